//! The steps of a design, other than its filters.

use super::graph::{Graph, Signal};
use crate::support::Type;

/// An exact product with more fractional bits might not fit a double.
const FINEST_PRODUCT: i32 = 22;

/// The text with `#` for its argument, the function, and a bound on its magnitude up to an argument of 4.
type Curve = (&'static str, fn(f64) -> f64, f64);

const CURVES: [Curve; 7] = [
    ("sin(2 * #)", |x| (2.0 * x).sin(), 1.0),
    ("tanh(#)", f64::tanh, 1.0),
    ("exp(# / 4)", |x| (x / 4.0).exp(), 2.8),
    ("sqrt(abs(#) + 0.3)", |x| (x.abs() + 0.3).sqrt(), 2.1),
    ("1 / (1 + exp(-#))", |x| 1.0 / (1.0 + (-x).exp()), 1.0),
    ("ln(# + 5)", |x| (x + 5.0).ln(), 2.2),
    ("cos(pi * #) * # / 4", |x| (std::f64::consts::PI * x).cos() * x / 4.0, 1.0),
];

fn finest(signals: &[&Signal]) -> Option<i32> {
    signals.iter().try_fold(i32::MIN, |finest, signal| Some(finest.max(signal.fraction?)))
}

fn fitted(value: f64, format: Type, rounding: &str, overflow: &str) -> f64 {
    let in_ulp = value * 2f64.powi(format.fraction);
    let rounded = match rounding {
        "floor" => in_ulp.floor(),
        "toward_zero" => in_ulp.trunc(),
        "nearest_even" => in_ulp.round_ties_even(),
        _ => (in_ulp + 0.5).floor(),
    } as i128;
    let (low, high) = format.ends();
    (if overflow == "wrap" { format.wrap(rounded) } else { rounded.clamp(low, high) }) as f64
        / 2f64.powi(format.fraction)
}

fn reach_of(format: Type) -> f64 {
    2f64.powi(format.width as i32 - i32::from(format.signed) - format.fraction)
}

impl Graph {
    pub fn add_step(&mut self) {
        let lines = self.lines.len();
        // A step may find no operand that suits it.
        while self.lines.len() == lines {
            match self.rng.u8(..if self.may_be_inexact { 19 } else { 14 }) {
                0..3 => self.sum(),
                3..5 => self.product(),
                5 => self.extreme(),
                6 => self.magnitude(),
                7 => self.choice(),
                8 => self.argmax(),
                9 => self.delay(),
                10 => self.accumulator(),
                11 => self.quantiser(),
                12 => self.matrix(),
                13 => self.called_design(),
                14 => self.quotient(),
                15 => self.called_function(),
                16 => self.coordinate(),
                _ => self.curve(),
            }
        }
    }

    /// A number from -1.5 to 1.5 as text and as a value, with its fractional bits where it is binary.
    pub fn constant(&mut self) -> (String, f64, Option<i32>) {
        let sign = if self.rng.bool() { 1.0 } else { -1.0 };
        match self.rng.u8(..6) {
            0 if self.may_be_inexact => (format!("({sign} / sqrt(3))"), sign / 3f64.sqrt(), None),
            1..3 if self.may_be_inexact => {
                // No multiple of 5, so it is not binary.
                let value = sign * f64::from(5 * self.rng.i32(0..30) + self.rng.i32(1..5)) / 100.0;
                (format!("({value})"), value, None)
            }
            _ => {
                let eighths = sign * f64::from(self.rng.i32(1..=12));
                (format!("({eighths} / 8)"), eighths / 8.0, Some(3))
            }
        }
    }

    fn sum(&mut self) {
        let operands: Vec<Signal> =
            (0..self.rng.usize(1..=3)).map(|term| if term == 0 { self.pick() } else { self.pick_other() }).collect();
        let weights: Vec<_> = operands.iter().map(|_| self.constant()).collect();
        let (offset_text, offset, mut fraction) =
            if self.rng.u8(..3) == 0 { self.constant() } else { ("0".into(), 0.0, Some(0)) };
        let (mut text, mut reach) = (offset_text, offset.abs());
        for (operand, (written, weight, bits)) in operands.iter().zip(&weights) {
            text += &format!(" + {written} * {}", operand.name);
            reach += weight.abs() * operand.reach;
            fraction = fraction.zip(operand.fraction).zip(*bits).map(|((finest, own), bits)| finest.max(own + bits));
        }
        let value = move |x: &[f64]| offset + x.iter().zip(&weights).map(|(x, weight)| x * weight.1).sum::<f64>();
        self.add_pointwise(text, &operands.iter().collect::<Vec<_>>(), (fraction, reach), value);
    }

    fn product(&mut self) {
        let (one, other) = (self.pick(), self.pick_other());
        let fraction = one.fraction.zip(other.fraction).map(|(one, other)| one + other);
        if fraction.is_none_or(|bits| bits <= FINEST_PRODUCT) {
            let text = format!("{} * {}", one.name, other.name);
            self.add_pointwise(text, &[&one, &other], (fraction, one.reach * other.reach), |x| x[0] * x[1]);
        }
    }

    fn quotient(&mut self) {
        let (one, other) = (self.pick(), self.pick_other());
        let text = format!("{} / (abs({}) + 0.75)", one.name, other.name);
        self.add_pointwise(text, &[&one, &other], (None, one.reach / 0.75), |x| x[0] / (x[1].abs() + 0.75));
    }

    /// An angle's x stays above 0, since the ideal in floating point could be on either side of a jump.
    fn coordinate(&mut self) {
        let (one, other) = (self.pick(), self.pick_other());
        if self.rng.bool() {
            let text = format!("hypot({}, {})", one.name, other.name);
            self.add_pointwise(text, &[&one, &other], (None, one.reach + other.reach), |x| x[0].hypot(x[1]));
        } else {
            let text = format!("atan2({}, abs({}) + 0.5)", one.name, other.name);
            self.add_pointwise(text, &[&one, &other], (None, 1.6), |x| x[0].atan2(x[1].abs() + 0.5));
        }
    }

    fn extreme(&mut self) {
        let (one, other) = (self.pick(), self.pick_other());
        let (name, pick): (&str, fn(f64, f64) -> f64) =
            if self.rng.bool() { ("max", f64::max) } else { ("min", f64::min) };
        if self.rng.bool() {
            let facts = (finest(&[&one, &other]), one.reach.max(other.reach));
            self.add_pointwise(format!("{name}({}, {})", one.name, other.name), &[&one, &other], facts, move |x| {
                pick(x[0], x[1])
            });
        } else {
            let (written, limit, bits) = self.constant();
            let facts = (one.fraction.zip(bits).map(|(own, bits)| own.max(bits + 2)), one.reach.max(0.4));
            self.add_pointwise(format!("{name}({}, {written} / 4)", one.name), &[&one], facts, move |x| {
                pick(x[0], limit / 4.0)
            });
        }
    }

    fn magnitude(&mut self) {
        let one = self.pick();
        self.add_pointwise(format!("abs({})", one.name), &[&one], (one.fraction, one.reach), |x| x[0].abs());
    }

    /// No bound survives a jump on what is not exact.
    fn choice(&mut self) {
        let Some((left, right)) = self.pick_exact().zip(self.pick_exact()) else { return };
        let (then, otherwise) = (self.pick(), self.pick_other());
        type Comparison = fn(&f64, &f64) -> bool;
        let comparisons: [(&str, Comparison); 6] =
            [("<", f64::lt), ("<=", f64::le), (">", f64::gt), (">=", f64::ge), ("==", f64::eq), ("!=", f64::ne)];
        let (sign, holds) = comparisons[self.rng.usize(..6)];
        let text = format!("if {} {sign} {} / 2 then {} else -{}", left.name, right.name, then.name, otherwise.name);
        let facts = (finest(&[&then, &otherwise]), then.reach.max(otherwise.reach));
        let value = move |x: &[f64]| if holds(&x[0], &(x[1] / 2.0)) { x[2] } else { -x[3] };
        self.add_pointwise(text, &[&left, &right, &then, &otherwise], facts, value);
    }

    fn argmax(&mut self) {
        let Some((one, other)) = self.pick_exact().zip(self.pick_exact()) else { return };
        let text = format!("argmax([{0}, {1}, -{0}])", one.name, other.name);
        let first_greatest = |x: &[f64]| {
            let values = [x[0], x[1], -x[0]];
            values.iter().position(|own| values.iter().all(|other| own >= other)).unwrap() as f64
        };
        self.add_pointwise(text, &[&one, &other], (Some(0), 2.0), first_greatest);
    }

    fn delay(&mut self) {
        let Signal { number, name, fraction, reach } = self.pick();
        let samples = *self.rng.choice(&[1, 1, 2, 5, 40]).unwrap();
        self.add(format!("delay({name}, {samples})"), fraction, reach, move |values, _| {
            std::iter::repeat_n(0.0, samples).chain(values[number].iter().copied()).take(values[number].len()).collect()
        });
    }

    fn accumulator(&mut self) {
        let Some((one, other)) = self.pick_exact().zip(self.pick_exact()) else { return };
        let fraction = one.fraction.unwrap() + self.rng.i32(0..=1);
        let format =
            Type { signed: self.rng.u8(..4) > 0, width: (fraction + self.rng.i32(1..=4)).max(2) as u32, fraction };
        let overflow = *self.rng.choice(&["wrap", "saturate"]).unwrap();
        let clears = self.rng.u8(..3) == 0;
        let condition = if clears { format!(", {} > 1 / 4", other.name) } else { String::new() };
        self.has_accumulator = true;
        let text = format!("accumulate({}, {format}, {overflow}{condition})", one.name);
        self.add(text, Some(fraction), reach_of(format), move |values, _| {
            let step = |sum: &mut f64, (value, other): (&f64, &f64)| {
                let next = if clears && *other > 0.25 { 0.0 } else { fitted(*sum + value, format, "floor", overflow) };
                Some(std::mem::replace(sum, next))
            };
            values[one.number].iter().zip(&values[other.number]).scan(0.0, step).collect()
        });
    }

    fn narrow_type(&mut self) -> (Type, &'static str, &'static str) {
        let width = self.rng.u32(2..=7);
        let format = Type { signed: self.rng.u8(..4) > 0, width, fraction: width as i32 - self.rng.i32(0..=3) };
        let rounding = *self.rng.choice(&["nearest", "nearest_even", "floor", "toward_zero"]).unwrap();
        (format, rounding, self.rng.choice(["wrap", "saturate"]).unwrap())
    }

    fn quantiser(&mut self) {
        let Some(one) = self.pick_exact() else { return };
        let (format, rounding, overflow) = self.narrow_type();
        let text = format!("quantise({}, {format}, {rounding}, {overflow})", one.name);
        let facts = (Some(format.fraction), reach_of(format));
        self.add_pointwise(text, &[&one], facts, move |x| fitted(x[0], format, rounding, overflow));
    }

    /// A template with an output type, which on exact signals defines its bits.
    fn matrix(&mut self) {
        let Some((one, other)) = self.pick_exact().zip(self.pick_exact()) else { return };
        let (format, rounding, overflow) = self.narrow_type();
        let name = format!("mix{}", self.callees.len());
        let rows = [(); 2].map(|()| [(); 2].map(|()| self.rng.i32(1..=9) * self.rng.choice([1, -1]).unwrap()));
        self.callees.push(format!(
            "matrix {name}(x) -> {format} {{ coefficients = {rows:?} / 8; rounding = {rounding}; overflow = {overflow} }}\n"
        ));
        self.lines.push(format!("let of_{name} = {name}([{}, {}])", one.name, other.name));
        for (row, [first, second]) in rows.into_iter().enumerate() {
            let value = move |x: &[f64]| {
                fitted((f64::from(first) * x[0] + f64::from(second) * x[1]) / 8.0, format, rounding, overflow)
            };
            self.add_pointwise(
                format!("of_{name}[{row}]"),
                &[&one, &other],
                (Some(format.fraction), reach_of(format)),
                value,
            );
        }
    }

    fn called_design(&mut self) {
        let (one, other) = (self.pick(), self.pick_other());
        let name = format!("spread{}", self.callees.len());
        self.callees.push(format!("design {name}(p, q) {{ let top = max(p, q); value = top - q / 2 }}\n"));
        let facts = (finest(&[&one, &other]).map(|bits| bits + 1), one.reach.max(other.reach) + other.reach / 2.0);
        self.add_pointwise(format!("{name}({}, {})", one.name, other.name), &[&one, &other], facts, |x| {
            x[0].max(x[1]) - x[1] / 2.0
        });
    }

    fn curve(&mut self) {
        let one = self.pick();
        let (text, curve, reach) = CURVES[self.rng.usize(..CURVES.len())];
        self.add_pointwise(text.replace('#', &one.name), &[&one], (None, reach), move |x| curve(x[0]));
    }

    fn called_function(&mut self) {
        let one = self.pick();
        let (text, curve, reach) = CURVES[self.rng.usize(..CURVES.len())];
        let name = format!("bend{}", self.callees.len());
        self.callees.push(format!("function {name}(x) {{ value = {} }}\n", text.replace('#', "x")));
        self.add_pointwise(format!("{name}({})", one.name), &[&one], (None, reach), move |x| curve(x[0]));
    }
}
