//! The exact function, enclosed at every input by short polynomials in integers.

use linc_numbers::{
    Dyadic, FixedType, Formula, Int, IntExt, Interval, NumberError, Range, Real, Refiner, Rounding, scale_of,
    taylor_series,
};

use crate::Failure;

/// An enclosure counts in steps of 2^-FRACTION ulp.
pub(crate) const FRACTION: usize = 32;
const TERMS: usize = 6;
const PRECISION: usize = 160;
const WIDEST_RADIUS: i128 = 1 << 8;
/// Keeps Horner's products within `i128`.
const COEFFICIENT_BITS: usize = 100;
const LONGEST_BLOCK: i64 = 1 << 20;
/// A block this short is cheaper point by point.
const SHORTEST_BLOCK: i64 = 8;
pub(crate) const CHORD_LENGTH: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Curve {
    Formula(Formula),
    /// The value at each input of the domain, in order.
    Samples(Vec<Real>),
}

/// One output of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub curve: Curve,
    pub input: FixedType,
    /// The first and last input that matter, as the port's integers.
    pub domain: (i64, i64),
    pub output: FixedType,
    pub rounding: Rounding,
    /// The ideal is clamped to these first.
    pub limits: Option<Range>,
    pub wraps: bool,
}

/// The least and greatest that the ideal can be. `None` where it is too large to say in 128 bits.
pub(crate) type Enclosure = Option<[i128; 2]>;

/// A line from which no enclosure in a run of inputs is further than `blur`.
#[derive(Clone, Copy)]
pub(crate) struct Chord {
    pub start: i128,
    pub slope: i128,
    pub blur: i128,
}

pub struct Ideal<'a> {
    pub(crate) target: &'a Target,
    blocks: Vec<Block>,
    limits: [i128; 2],
}

struct Block {
    first: i64,
    last: i64,
    shape: Shape,
}

enum Shape {
    /// In (x - centre) / 2^scale.
    Polynomial {
        centre: i64,
        scale: u32,
        coefficients: [i128; TERMS],
        radius: i128,
    },
    Constant(i128),
    Points(Vec<Enclosure>),
}

impl Target {
    /// The clamped ideal at an input, in ulp.
    pub fn exact(&self, input: i64, refiner: &mut Refiner) -> Result<Real, Failure> {
        let mut evaluate = || {
            let value = match &self.curve {
                Curve::Formula(formula) => formula.at(&self.input.value_of(&input.into()).into(), refiner)?,
                Curve::Samples(samples) => samples[(input - self.domain.0) as usize].clone(),
            };
            let value = value.scaled(&scale_of(self.output.fraction));
            let Some(limits) = &self.limits else { return Ok(value) };
            let (low, high) = (Real::from(limits.low.clone()), Real::from(limits.high.clone()));
            Ok(match refiner.compare(&value, &low)?.is_le() {
                true => low,
                false if refiner.compare(&value, &high)?.is_ge() => high,
                false => value,
            })
        };
        evaluate().map_err(|error| Failure::At { input, error })
    }

    fn round_exactly(&self, input: i64, mode: Rounding, refiner: &mut Refiner) -> Result<Int, Failure> {
        let value = self.exact(input, refiner)?;
        refiner.round(&value, mode).map_err(|error| Failure::At { input, error })
    }

    fn must_fit(&self) -> bool {
        self.limits.is_none() && !self.wraps
    }

    /// Refuses at once what is so far outside the output type that enclosing it everywhere would be slow.
    fn refuse_gross_overflow(&self, refiner: &mut Refiner) -> Result<(), Failure> {
        let (first, last) = self.domain;
        let mut seen = Range::only(self.round_exactly(first, self.rounding, refiner)?);
        for part in 1..=32 {
            // An undefined input is left for the full pass, which names the first one.
            if let Ok(value) = self.round_exactly(first + (last - first) * part / 32, self.rounding, refiner) {
                seen = seen.hull(&Range::only(value));
            }
        }
        let is_gross = FixedType::holding(&seen, 0).width > self.output.width.max(64);
        if is_gross { Err(Failure::Overflow(seen)) } else { Ok(()) }
    }
}

impl<'a> Ideal<'a> {
    /// Fails where the value is undefined at an input, or overflows an output that neither saturates nor wraps.
    pub fn new(target: &'a Target, refiner: &mut Refiner) -> Result<Self, Failure> {
        if target.must_fit() {
            target.refuse_gross_overflow(refiner)?;
        }
        let scaled = |limit: &Int| {
            let beyond = if limit.negative() { i128::MIN } else { i128::MAX };
            i128::try_from(limit << FRACTION).unwrap_or(beyond)
        };
        let limits = target.limits.as_ref().map_or([i128::MIN, i128::MAX], |r| [scaled(&r.low), scaled(&r.high)]);
        let mut ideal = Self { target, blocks: Vec::new(), limits };
        ideal.cover(target.domain.0, target.domain.1, refiner)?;
        if target.must_fit() && !ideal.fits_plainly() {
            let range = ideal.rounded_range(refiner)?;
            if !target.output.range().covers(&range) {
                return Err(Failure::Overflow(range));
            }
        }
        Ok(ideal)
    }

    fn block(&self, input: i64) -> &Block {
        &self.blocks[self.blocks.partition_point(|block| block.last < input)]
    }

    pub(crate) fn enclosure(&self, input: i64) -> Enclosure {
        self.within(self.block(input), input)
    }

    /// `None` unless one polynomial covers these inputs, clear of the limits.
    pub(crate) fn chord(&self, first: i64, last: i64) -> Option<Chord> {
        let block = Some(self.block(first)).filter(|block| first < last && last <= block.last)?;
        let Shape::Polynomial { scale, ref coefficients, radius, .. } = block.shape else { return None };
        let (steps, [start, _], [end, _]) =
            (i128::from(last - first), self.within(block, first)?, self.within(block, last)?);
        // The polynomial strays from its chord by at most its second derivative times an eighth of the length squared.
        let bend: i128 = coefficients.iter().zip(0..).map(|(term, power)| term.abs() * power * (power - 1)).sum();
        let sag = ((bend >> (2 * scale)) + 1).checked_mul(steps * steps)? / 8;
        // Besides: the enclosures of both ends and of the point, and the slope's remainder.
        let blur = sag + 4 * (radius + TERMS as i128) + steps;
        let is_clear = self.limits[0] < start.min(end) - blur && start.max(end) + blur < self.limits[1];
        is_clear.then_some(Chord { start, slope: (end - start) / steps, blur })
    }

    /// Whether every enclosure rounds to a value of the output type.
    fn fits_plainly(&self) -> bool {
        let ((first, last), range) = (self.target.domain, self.target.output.range());
        let fits = |value: i128| range.contains(&round(value, self.target.rounding).into());
        (first..=last).step_by(CHORD_LENGTH).all(|from| {
            let to = last.min(from + CHORD_LENGTH as i64 - 1);
            let ends = |chord: Chord| {
                [chord.start, chord.start + chord.slope * i128::from(to - from)]
                    .map(|end| [end - chord.blur, end + chord.blur])
            };
            self.chord(from, to).is_some_and(|chord| ends(chord).into_iter().flatten().all(fits))
                || (from..=to).all(|input| self.enclosure(input).is_some_and(|ends| ends.into_iter().all(fits)))
        })
    }

    /// Every input of the domain, in order.
    pub(crate) fn enclosures(&self) -> impl Iterator<Item = (i64, Enclosure)> + '_ {
        self.blocks.iter().flat_map(move |block| (block.first..block.last + 1).map(move |x| (x, self.within(block, x))))
    }

    /// The ideal rounded once, with no doubt.
    pub(crate) fn rounded(
        &self,
        (input, enclosure): (i64, Enclosure),
        mode: Rounding,
        refiner: &mut Refiner,
    ) -> Result<Int, Failure> {
        match enclosure.map(|ends| ends.map(|end| round(end, mode))) {
            Some([low, high]) if low == high => Ok(low.into()),
            _ => self.target.round_exactly(input, mode, refiner),
        }
    }

    fn rounded_range(&self, refiner: &mut Refiner) -> Result<Range, Failure> {
        let mode = self.target.rounding;
        let (mut least, mut greatest) = (i128::MAX, i128::MIN);
        for [low, high] in self.enclosures().filter_map(|point| point.1) {
            (least, greatest) = (least.min(high), greatest.max(low));
        }
        let (least, greatest) = (round(least, mode), round(greatest, mode));
        let mut range = (least <= greatest).then(|| Range::new(least, greatest));
        for point in self.enclosures() {
            if point.1.is_none_or(|[low, high]| round(low, mode) < least || round(high, mode) > greatest) {
                let value = Range::only(self.rounded(point, mode, refiner)?);
                range = Some(range.map_or(value.clone(), |range| range.hull(&value)));
            }
        }
        Ok(range.expect("a domain is not empty"))
    }

    fn within(&self, block: &Block, input: i64) -> Enclosure {
        let ends = match &block.shape {
            Shape::Polynomial { centre, scale, coefficients, radius } => {
                let offset = i128::from(input - centre);
                let horner = |sum: i128, next: &i128| (sum.wrapping_mul(offset) >> scale).wrapping_add(*next);
                let value = coefficients.iter().rev().fold(0, horner);
                [value - radius, value + radius]
            }
            Shape::Constant(value) => [*value; 2],
            Shape::Points(points) => points[(input - block.first) as usize]?,
        };
        Some(ends.map(|end| end.clamp(self.limits[0], self.limits[1])))
    }

    fn cover(&mut self, first: i64, last: i64, refiner: &mut Refiner) -> Result<(), Failure> {
        let shape = match &self.target.curve {
            Curve::Formula(_) if last - first >= LONGEST_BLOCK => None,
            Curve::Formula(formula) if last - first >= SHORTEST_BLOCK => {
                self.expand(formula, first, last, refiner).map_err(|error| Failure::At { input: first, error })?
            }
            _ => Some(Shape::Points((first..=last).map(|x| self.point(x, refiner)).collect::<Result<_, _>>()?)),
        };
        if let Some(shape) = shape {
            self.blocks.push(Block { first, last, shape });
            return Ok(());
        }
        let middle = first + (last - first) / 2;
        self.cover(first, middle, refiner)?;
        self.cover(middle + 1, last, refiner)
    }

    fn point(&self, input: i64, refiner: &mut Refiner) -> Result<Enclosure, Failure> {
        let value = self.target.exact(input, refiner)?;
        let interval = refiner.enclose(&value, FRACTION as isize).map_err(|error| Failure::At { input, error })?;
        Ok(in_steps(&interval))
    }

    /// Taylor's polynomial about the middle, with Lagrange's remainder. `None` where that is not tight.
    fn expand(
        &self,
        formula: &Formula,
        first: i64,
        last: i64,
        refiner: &mut Refiner,
    ) -> Result<Option<Shape>, NumberError> {
        let (input, output) = (self.target.input, self.target.output);
        let centre = first + (last - first) / 2;
        let scale = ((last - centre) as u64).next_power_of_two().trailing_zeros();
        let value_of = |x: i64| Dyadic::new(x, -input.fraction);
        let mut series = |low: i64, high: i64, terms: usize| {
            let at = Interval { low: value_of(low), high: value_of(high) };
            let series = taylor_series(formula, &at, &value_of(1 << scale), terms, PRECISION, refiner)?;
            Ok(series.map(|series| series.iter().map(|term| term.shifted(output.fraction)).collect::<Vec<_>>()))
        };
        let Some(over_block) = series(first, last, TERMS + 1)? else { return Ok(None) };
        if let Some(limits) = &self.target.limits {
            let (low, high) = (Interval::whole(limits.low.clone()), Interval::whole(limits.high.clone()));
            let values = &over_block[0];
            let reached = if values.high <= low.low { Some(low) } else { (values.low >= high.high).then_some(high) };
            if let Some([limit, _]) = reached.as_ref().and_then(in_steps) {
                return Ok(Some(Shape::Constant(limit)));
            }
        }
        let Some(remainder) = in_steps(&over_block[TERMS]) else { return Ok(None) };
        let mut radius = remainder[0].abs().max(remainder[1].abs());
        if radius > WIDEST_RADIUS {
            return Ok(None);
        }
        let Some(at_centre) = series(centre, centre, TERMS)? else { return Ok(None) };
        let mut coefficients = [0; TERMS];
        for (power, term) in at_centre.iter().enumerate() {
            let Some([low, high]) = in_steps(term) else { return Ok(None) };
            coefficients[power] = low;
            radius += high - low;
        }
        // Each step of Horner's rule that carries something drops less than one unit.
        radius += coefficients.iter().rposition(|&coefficient| coefficient != 0).unwrap_or(0) as i128;
        Ok((radius <= 2 * WIDEST_RADIUS).then_some(Shape::Polynomial { centre, scale, coefficients, radius }))
    }
}

fn in_steps(interval: &Interval) -> Enclosure {
    if interval.reach().order() > (COEFFICIENT_BITS - FRACTION) as isize {
        return None;
    }
    let (low, high) = (interval.low.floor_at(FRACTION as isize), interval.high.ceil_at(FRACTION as isize));
    Some([low.try_into().ok()?, high.try_into().ok()?])
}

fn round(value: i128, mode: Rounding) -> i128 {
    let (half, below_one) = (1 << (FRACTION - 1), (1 << FRACTION) - 1);
    let added = match mode {
        Rounding::Nearest => half,
        Rounding::NearestEven => half - 1 + (value >> FRACTION & 1),
        Rounding::TowardZero if value < 0 => below_one,
        Rounding::TowardZero | Rounding::Floor => 0,
    };
    value.saturating_add(added) >> FRACTION
}

#[cfg(test)]
mod tests {
    use linc_numbers::{FormulaBuilder, Function, Step};

    use super::*;

    #[test]
    fn a_chord_holds_every_enclosure_of_its_run() {
        for (function, bits) in [(Function::Exp, 14), (Function::Sqrt, 16), (Function::Tanh, 12)] {
            let mut formula = FormulaBuilder::default();
            let variable = formula.push(Step::Variable);
            let value = formula.push(Step::Apply(function, variable));
            let target = Target {
                curve: Curve::Formula(formula.formula(value)),
                input: FixedType { signed: false, width: bits, fraction: bits as isize - 2 },
                domain: (0, (1 << bits) - 1),
                output: FixedType { signed: false, width: 24, fraction: 22 },
                rounding: Rounding::Nearest,
                limits: Some(Range::new(1 << 20, 3 << 22)),
                wraps: false,
            };
            let (ideal, mut chords) = (Ideal::new(&target, &mut Refiner::new(u64::MAX)).unwrap(), 0);
            for first in (0..target.domain.1 - 20).step_by(7) {
                let Some(Chord { start, slope, blur }) = ideal.chord(first, first + 20) else { continue };
                let ends = |step: i64| {
                    ideal.enclosure(first + step).unwrap().map(|end| end - start - slope * i128::from(step))
                };
                assert!((0..=20).flat_map(ends).all(|gap| gap.abs() <= blur), "{function:?} at {first}");
                chords += 1;
            }
            assert!(chords > 20, "{function:?}");
        }
    }
}
