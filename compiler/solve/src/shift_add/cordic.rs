//! A CORDIC in vectoring mode: the point is normalised where its angle is wanted, and then turned onto the x axis.

use linc_circuit::{Builder, Circuit, Op, Operand, WordId};
use linc_numbers::{Dyadic, FixedType, Int, IntExt, Interval, Range};
use linc_prove::shift_add::{Scaled, ShiftAddChecker};
use linc_spec::{Coordinate, OUTPUT, Spec, port_names};

use super::Recipe;
use super::coordinates::{self, Turn};
use super::wiring::{about_zero, bits_of, holding, in_steps, sign};

/// That of the gain, which has more bits than any output.
const PRECISION: usize = 2 * linc_prove::shift_add::MAX_RESULT_BITS;
/// With fewer, the last round leaves too wide an angle for the checker to bound.
const FEWEST_ROUNDS: isize = 3;

pub(super) struct Cordic<'a> {
    pub spec: &'a Spec,
    pub checker: &'a ShiftAddChecker<'a>,
    pub coordinates: &'a [Coordinate],
    /// Those of each table of turns.
    pub address_bits: usize,
    /// x keeps one fraction and y doubles in each round. Two adders can then do all the rounds, with one shifter.
    pub is_regular: bool,
}

/// The point between two rounds.
struct Point {
    x: Scaled,
    y: Scaled,
    /// By how much the rounds have stretched it.
    gain: Interval,
    /// Its greatest length before them.
    radius: Dyadic,
    /// By how much the bits that were dropped can have widened the range of y.
    slack: Dyadic,
}

impl Cordic<'_> {
    fn inputs(&self) -> [Scaled; 2] {
        [0, 1].map(|port| Scaled::input(port, self.spec.inputs[port]))
    }

    /// The signed type that holds both inputs.
    fn common_type(&self) -> FixedType {
        let [x, y] = [self.spec.inputs[0], self.spec.inputs[1]];
        let fraction = x.fraction.max(y.fraction);
        let width = |own: FixedType| own.signed_width() + (fraction - own.fraction).unsigned_abs();
        FixedType { signed: true, width: width(x).max(width(y)), fraction }
    }

    /// Every x and y is at most 2^this in size.
    fn whole_bits(&self) -> isize {
        self.common_type().width as isize - 1 - self.common_type().fraction
    }

    /// The bits of the ulp in a radian, or in a length of 1, at the finest such output.
    fn resolution(&self, of_angle: bool) -> Option<isize> {
        let scales = self.coordinates.iter().zip(&self.checker.scales).filter(|(own, _)| own.is_angle == of_angle);
        let least = if of_angle { 0 } else { -self.whole_bits() };
        scales.map(|(_, scale)| scale.reach().order().max(least)).max()
    }

    /// Shifts both inputs up until one has no more than a sign to spare. Gives each stage's condition and shift too.
    fn normalised(&self, builder: &mut Builder) -> ([Scaled; 2], Vec<(WordId, usize)>) {
        let common = self.common_type();
        let format = FixedType { fraction: 0, ..common };
        let mut point = self.inputs();
        let mut stages = Vec::new();
        let mut room = format.width.saturating_sub(2);
        if room == 0 {
            return (point, stages);
        }
        for (own, axis) in point.iter_mut().zip(["x", "y"]) {
            let aligned = Op::Slice { operand: own.word, shift: common.fraction - own.fraction };
            let Range { low, high } = format.range();
            let integers = Range::new(if own.integers.low.negative() { low } else { Int::ZERO }, high);
            *own = Scaled { word: builder.add_as(aligned, format, axis.into()), fraction: common.fraction, integers };
        }
        while room > 0 {
            let bits = room.div_ceil(2);
            room -= bits;
            let stage = stages.len();
            let tests = [0, 1].map(|axis| unlike_sign(builder, point[axis].word, bits));
            let condition = both_zero(builder, tests, format!("is_small{stage}"));
            for (own, axis) in point.iter_mut().zip(["x", "y"]) {
                let raised = Op::Slice { operand: own.word, shift: bits as isize };
                let then = builder.add_as(raised, format, format!("{axis}_raised{stage}"));
                let select = Op::Select { condition, then, otherwise: own.word };
                own.word = builder.add_as(select, format, format!("{axis}_normal{stage}"));
            }
            stages.push((condition, bits));
        }
        (point, stages)
    }

    /// One round, or for `None` the quarter turn. x gets no more fractional bits than `finest`.
    fn turn(
        &self,
        builder: &mut Builder,
        point: &mut Point,
        round: Option<usize>,
        finest: isize,
        moves_x: bool,
    ) -> Turn {
        let [angle, stretch] = self.checker.constants.of_round(round);
        point.gain = point.gain.times(&stretch, PRECISION);
        let condition = sign(builder, point.y.word);
        let steps = round.unwrap_or(0) as isize;
        // The margins cover what the rounds drop, and the rounding of the checker's own bounds.
        let longest = &point.radius * &point.gain.high;
        let longest = &(&longest + &longest.shifted(-24)) + &Dyadic::new(3 * steps + 12, -finest);

        let exact =
            |own: &Scaled, other: &Scaled| round.map_or(other.fraction, |_| own.fraction.max(other.fraction + steps));
        let [x_fraction, y_fraction] = match round {
            Some(_) if self.is_regular => [finest, finest + steps],
            _ => [exact(&point.x, &point.y).min(finest), exact(&point.y, &point.x).min(finest)],
        };
        if round.is_some() && y_fraction < exact(&point.y, &point.x) {
            // The first round may cut both words, in both its adders.
            let cuts = if steps == 0 { 4 } else { 1 };
            point.slack = &point.slack + &Dyadic::new(cuts, -y_fraction);
        }
        let suffix = round.map_or("turned".into(), |round| format!("round{round}"));
        let mut adder = |axis: &str, [own, other]: [&Scaled; 2], fraction: isize, integers: Range| {
            let left = match round {
                None => Operand::from(builder.constant(Int::ZERO)),
                Some(_) => in_steps(builder, own, fraction, format!("{axis}_top")),
            };
            let right = in_steps(builder, other, fraction - steps, format!("{axis}_step_{suffix}"));
            let op = Op::SumOrDifference { left, right, condition, subtracts_when: axis == "x" };
            Scaled { word: holding(builder, op, &integers, format!("{axis}_{suffix}")), fraction, integers }
        };
        let x_integers = Range::new(0, longest.floor_at(x_fraction));
        let y_integers = about_zero(&(&longest.shifted(-steps) + &point.slack), y_fraction);
        let x = moves_x.then(|| adder("x", [&point.x, &point.y], x_fraction, x_integers));
        point.y = adder("y", [&point.y, &point.x], y_fraction, y_integers);
        point.x = x.unwrap_or_else(|| point.x.clone());
        Turn { is_negative: condition, angle }
    }
}

impl Recipe for Cordic<'_> {
    /// The fractional bits of x and y; the rounds that change x; those whose turns count; the significant bits of a
    /// length's constant; and the bits below an ulp in the sums of a length and of an angle.
    fn sizes(&self, bits: isize) -> Vec<isize> {
        let whole_bits = self.whole_bits();
        let angle_bits = self.resolution(true).map(|own| (own + bits).max(0));
        let length_bits = self.resolution(false).map(|own| (own + whole_bits + bits).max(0));
        let turns = angle_bits.map_or(0, |own| own + 2).max(FEWEST_ROUNDS);
        let x_rounds = (turns / 3 + 3).max(length_bits.map_or(0, |own| own / 2 + 3));
        let of_angle = angle_bits.map(|own| own + bits_of(turns) + 3);
        let of_length = length_bits.map(|own| own + bits_of(x_rounds) + 2);
        let finest = of_angle.max(of_length).unwrap_or(0) - whole_bits;
        vec![finest, x_rounds, turns, length_bits.unwrap_or(0) + 4, (bits + 5).max(0), (bits + 4).max(0)]
    }

    fn circuit(&self, sizes: &[isize], biases: &[Dyadic]) -> Option<Circuit> {
        let &[finest, x_rounds, turns, gain_bits, length_bits, angle_bits] = sizes else { return None };
        let has_enough_rounds = x_rounds >= 1 && turns >= FEWEST_ROUNDS;
        let has_enough_bits = finest + self.whole_bits() >= 2 && gain_bits >= 1 && length_bits.min(angle_bits) >= 0;
        if !has_enough_rounds || !has_enough_bits {
            return None;
        }
        let mut builder = Builder::new(&self.spec.inputs);
        let has_angle = self.resolution(true).is_some();
        let (start, stages) = if has_angle { self.normalised(&mut builder) } else { (self.inputs(), Vec::new()) };
        let radius = Interval::hypot(&start[0].values(), &start[1].values(), PRECISION).high;
        let [x, y] = start.clone();
        let mut point = Point { x, y, gain: Interval::ONE, radius, slack: Dyadic::ZERO };
        let mut all_turns = Vec::new();
        if point.x.integers.low.negative() {
            all_turns.push(self.turn(&mut builder, &mut point, None, finest, true));
        }
        let counted_turns = all_turns.len() + turns.unsigned_abs();
        let mut gain = Interval::ONE;
        for round in 0..turns.max(x_rounds) {
            all_turns.push(self.turn(&mut builder, &mut point, Some(round.unsigned_abs()), finest, round < x_rounds));
            if round < x_rounds {
                gain = point.gain.clone();
            }
        }

        let is_origin = is_origin(&mut builder, &start, !stages.is_empty());
        let length = coordinates::shifted_back(&mut builder, point.x, &stages);
        let per_gain = gain.inverse(PRECISION)?;
        let formats = self.spec.outputs.as_ref()?;
        for (port, name) in port_names(OUTPUT, formats.len()).enumerate() {
            let scale = &self.checker.scales[port];
            let output = coordinates::Output { name, format: formats[port], bias: &biases[port] };
            if self.coordinates[port].is_angle {
                let groups = all_turns[..counted_turns].chunks(self.address_bits);
                output.angle(&mut builder, groups, &scale.middle(), is_origin, angle_bits);
            } else {
                let factor = scale.times(&per_gain, PRECISION).middle();
                output.length(&mut builder, &length, &factor, gain_bits, length_bits);
            }
        }
        Some(builder.finish())
    }
}

/// The bits below a word's sign, each 1 where it differs from the sign.
fn unlike_sign(builder: &mut Builder, word: WordId, bits: usize) -> WordId {
    let own = builder.word(word).clone();
    let top = builder.field(word, own.format.width - 1 - bits, bits, format!("{}_top", own.name));
    let flipped = Op::Mirror { operand: sign(builder, word), condition: builder.constant(Int::ZERO) };
    let condition = builder.add_as(flipped, FixedType::BIT, format!("{}_not_negative", own.name));
    builder.add_as(Op::Mirror { operand: top, condition }, FixedType::unsigned(bits), format!("{}_used", own.name))
}

fn both_zero(builder: &mut Builder, fields: [WordId; 2], name: String) -> WordId {
    let width = fields.iter().map(|&field| builder.word(field).format.width).sum();
    let joined = builder.add_as(Op::Join(fields.into()), FixedType::unsigned(width), format!("{name}_bits"));
    builder.add_as(Op::IsZero(joined), FixedType::BIT, name)
}

/// Any other point that is normalised has a 1 among the top two bits of its x or its y.
fn is_origin(builder: &mut Builder, point: &[Scaled; 2], is_normalised: bool) -> WordId {
    let fields = point.each_ref().map(|own| {
        let word = builder.word(own.word).clone();
        let bits = if is_normalised { 2 } else { word.format.width };
        builder.field(own.word, word.format.width - bits, bits, format!("{}_top", word.name))
    });
    both_zero(builder, fields, "is_origin".into())
}
