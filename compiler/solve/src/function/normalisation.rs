//! Normalises an input by its leading one, so that a core need follow the ideal over only an octave or a few.
//!
//! A function with no law for that keeps all its octaves, but gets as many of the core's inputs for each.

use linc_circuit::{Circuit, PARAMETER, WordId};
use linc_numbers::{
    Arithmetic, Dyadic, FixedType, Formula, FormulaBuilder, Function, Int, IntExt, Rational, Refiner, Step, scale_of,
};
use linc_prove::function::Target;
use linc_spec::Curve;
use linc_tables::Words;

use super::goal::{Core, Goal, formula, nearest, probe};
use super::law::Law;
use super::shifter::{Normalised, Shifter, shifted_right};

/// A domain of fewer octaves gains nothing.
const FEWEST_OCTAVES: usize = 5;
/// A core that is rounded again gets bits until it has about this tolerance, of which its own rounding takes a half.
const GUARDED_TOLERANCE: f64 = 3.0;
/// A core needs no such bits where it would have this tolerance without them.
const UNGUARDED_TOLERANCE: f64 = 0.9;

#[derive(Clone)]
pub(super) struct Normalisation {
    input: FixedType,
    shifter: Shifter,
    restoring: Restoring,
    /// The output for an input of zero, where the domain has that.
    at_zero: Option<Int>,
}

/// How the output follows from the core's, which has `guard_bits` more.
#[derive(Clone)]
enum Restoring {
    /// Each group's term is added.
    Sum { terms: Vec<Int>, guard_bits: usize },
    /// Each group shifts it right by `stride` so many times, or else is past the limit.
    Shift { counts: Vec<Option<usize>>, stride: usize, guard_bits: usize, limit: Option<Int> },
    /// The core reads the group too, as the exponent of a floating-point number.
    Nothing,
}

/// Whether a goal's domain is one that `Normalisation::find` takes.
pub(super) fn has_many_octaves((first, last): (i128, i128)) -> bool {
    first >= 0 && last > 0 && Shifter::new((first, last), 1).groups >= FEWEST_OCTAVES
}

fn guard_bits(goal: Goal) -> usize {
    libm::ceil(libm::log2(GUARDED_TOLERANCE / goal.room())).max(0.0) as usize
}

/// The ideal on the inputs of group 0, with so many more fractional bits.
fn of_mantissa(target: &Target, shifter: Shifter, formula: Formula, more_bits: isize) -> Target {
    let width = target.output.width.saturating_add_signed(more_bits.clamp(0, 8));
    Target {
        curve: Curve::Formula(formula),
        input: FixedType { signed: false, width: shifter.bits, ..target.input },
        domain: shifter.inputs_of(0),
        output: FixedType { width, fraction: target.output.fraction + more_bits, ..target.output },
        limits: None,
        wraps: false,
        ..target.clone()
    }
}

fn with_constant(builder: &mut FormulaBuilder, operation: Arithmetic, operand: usize, constant: Rational) -> usize {
    let constant = builder.push(Step::Constant(constant.into()));
    builder.push(Step::Combine(operation, operand, constant))
}

impl Normalisation {
    pub fn find(goal: Goal, law: Law, refiner: &mut Refiner) -> Option<(Self, Core)> {
        let target = goal.target();
        let shifter = Shifter::new(target.domain, if let Law::Scales { stride, .. } = law { stride } else { 1 });
        let (restoring, core, tolerance) = match law {
            Law::Adds(added) => by_sum(goal, shifter, &added)?,
            Law::Scales { exponent, .. } => by_shift(goal, shifter, exponent)?,
            Law::None => (Restoring::Nothing, of_floating_point(target, shifter), goal.tolerance),
        };
        let at_zero = (target.domain.0 == 0).then(|| goal.output_at(0));
        Some((Self { input: target.input, shifter, restoring, at_zero }, Core::new(core, tolerance, refiner)?))
    }

    pub fn adders(&self) -> usize {
        usize::from(matches!(self.restoring, Restoring::Sum { .. }))
    }

    pub fn rough_luts(&self, core: Goal) -> f64 {
        let width = core.target().output.width;
        let restoring = match &self.restoring {
            Restoring::Sum { .. } => 3 * width,
            Restoring::Shift { .. } => (2 + self.shifter.group_bits()) * width / 2,
            Restoring::Nothing => 0,
        };
        self.shifter.rough_luts(width + 2) + restoring as f64
    }

    pub fn around(&self, core: &Circuit) -> Circuit {
        let mut words = Words::new(self.input);
        let shifter = self.shifter;
        let unread = core.lowest_bit_read(Words::INPUT, |_| None).unwrap_or(shifter.bits);
        let kept_bits = shifter.bits.saturating_sub(unread).max(shifter.stride + 1).min(shifter.bits);
        let Normalised { group, mantissa } = shifter.normalise(&mut words, kept_bits);
        let argument = match self.restoring {
            Restoring::Nothing => {
                let mut parts: Vec<WordId> = group.iter().map(|&bit| words.complement(bit)).collect();
                parts.push(words.field(mantissa, 0, kept_bits - 1));
                words.join(parts, &format!("{PARAMETER}_floating"))
            }
            _ => mantissa,
        };
        let whole = FixedType::unsigned(core.inputs[0].width);
        let argument =
            words.slice(argument, (shifter.bits - kept_bits) as isize, whole, &format!("{PARAMETER}_normal"));
        let value = words.append(core, argument, "")[0];
        let mut value = self.restored(&mut words, value, &group);
        if let Some(at_zero) = &self.at_zero {
            let is_zero = shifter.is_zero(&mut words, mantissa);
            let at_zero = words.constant(at_zero.clone());
            value = words.select(is_zero, at_zero, value, "with_zero");
        }
        words.finish(vec![value])
    }

    fn restored(&self, words: &mut Words, value: WordId, group: &[WordId]) -> WordId {
        // The groups below the domain repeat its last.
        let by_group = |entry: &dyn Fn(usize) -> Int| {
            (0..1 << group.len()).map(|own| entry(own.min(self.shifter.groups - 1))).collect::<Vec<_>>()
        };
        match self.restoring {
            Restoring::Nothing => value,
            Restoring::Sum { ref terms, guard_bits } => {
                let term = words.table(group, by_group(&|own| terms[own].clone()), "octave_term");
                let sum = words.sum(term.into(), value.into(), "with_octave");
                words.scaled(sum, -(guard_bits as isize), "rounded")
            }
            Restoring::Shift { ref counts, stride, guard_bits, ref limit } => {
                // Any further shift leaves the same.
                let most = (words.format(value).width + 2).div_ceil(stride);
                let mut count = group.to_vec();
                if counts.iter().enumerate().any(|(own, count)| count.is_some_and(|count| count != own)) {
                    let table =
                        words.table(group, by_group(&|own| counts[own].unwrap_or(0).min(most).into()), "shift_count");
                    count = (0..words.format(table).width).rev().map(|bit| words.field(table, bit, 1)).collect();
                }
                // The bit that decides the rounding is kept through the shift.
                let guarded = words.scaled(value, isize::from(guard_bits == 0), "guarded");
                let shifted = shifted_right(words, guarded, &count, stride);
                let rounded = words.rounded(shifted, guard_bits.max(1), "rounded");
                let Some(limit) = limit else { return rounded };
                let is_past = words.table(group, by_group(&|own| counts[own].is_none().into()), "is_past_limit");
                let limit = words.constant(limit.clone());
                words.select(is_past, limit, rounded, "with_limit")
            }
        }
    }
}

/// The core has what the ideal gains within the top octave.
fn by_sum(goal: Goal, shifter: Shifter, added: &Dyadic) -> Option<(Restoring, Target, f64)> {
    let target = goal.target();
    let guard_bits = guard_bits(goal);
    let base = Dyadic::from(probe(target, shifter.inputs_of(0).0)?.floor_at(0));
    let mut builder = FormulaBuilder::default();
    let variable = builder.push(Step::Variable);
    let value = builder.inline(formula(target), variable);
    let gain =
        with_constant(&mut builder, Arithmetic::Subtract, value, base.shifted(-target.output.fraction).to_rational());
    // Each term has the half that turns dropping the guard bits into a rounding.
    let half = Dyadic::new((Int::ONE << guard_bits) - 1u8, -1);
    let term =
        |group: usize| nearest(&(&(&base - &(added * &Dyadic::new(group, 0))).shifted(guard_bits as isize) + &half));
    let restoring = Restoring::Sum { terms: (0..shifter.groups).map(term).collect(), guard_bits };
    let core = of_mantissa(target, shifter, builder.formula(gain), guard_bits as isize);
    Some((restoring, core, libm::scalbn(goal.room(), guard_bits as i32)))
}

/// The core has the values of the group in which they are greatest, of those that are not all past a limit.
fn by_shift(goal: Goal, shifter: Shifter, exponent: isize) -> Option<(Restoring, Target, f64)> {
    let target = goal.target();
    let (first, last) = target.domain;
    let limit_of = |group: usize| {
        let inputs = shifter.inputs_of(group);
        goal.limit_passed((inputs.0.max(first), inputs.1.min(last))).filter(|limit| limit.bits() > 0)
    };
    let limits: Vec<Option<&Int>> = (0..shifter.groups).map(limit_of).collect();
    let scale_of_group = |group: usize| -exponent * group as isize;
    let live = (0..shifter.groups).filter(|&group| limits[group].is_none());
    let greatest = live.map(scale_of_group).max()?;
    // A clamp at the other limit deals with the groups whose values are too small.
    let count = |group: usize| usize::try_from((greatest - scale_of_group(group)) / exponent.abs()).ok();
    let counts: Vec<Option<usize>> = (0..shifter.groups).map(count).collect();
    let limit = counts.iter().position(Option::is_none).and_then(|group| limits[group].cloned());

    // Any shift shrinks the core's error before the rounding adds its half.
    let unguarded = goal.tolerance.min(libm::scalbn(goal.room(), exponent.abs() as i32));
    let guard_bits = if unguarded >= UNGUARDED_TOLERANCE { 0 } else { guard_bits(goal) };
    let tolerance = if guard_bits == 0 { unguarded } else { libm::scalbn(goal.room(), guard_bits as i32) };
    let core = of_mantissa(target, shifter, formula(target).clone(), greatest + guard_bits as isize);
    Some((Restoring::Shift { counts, stride: exponent.unsigned_abs(), guard_bits, limit }, core, tolerance))
}

/// The ideal by a number whose whole part is the input's octave, and whose fraction is its place in that octave.
fn of_floating_point(target: &Target, shifter: Shifter) -> Target {
    let fraction = shifter.bits - 1;
    let top_octave = (1 << shifter.group_bits()) - 1;
    let encoded = |input: i128| {
        let group = fraction - input.ilog2() as usize;
        ((top_octave - group as i128 - 1) << fraction) + (input << group)
    };
    let mut builder = FormulaBuilder::default();
    let variable = builder.push(Step::Variable);
    let octave = builder.push(Step::Apply(Function::Floor, variable));
    let place = builder.push(Step::Combine(Arithmetic::Subtract, variable, octave));
    let mantissa = with_constant(&mut builder, Arithmetic::Add, place, Rational::ONE);
    let power = builder.push(Step::Apply(Function::Exp2, octave));
    let scaled = builder.push(Step::Combine(Arithmetic::Multiply, mantissa, power));
    let unit = scale_of(fraction as isize - top_octave as isize - target.input.fraction);
    let input = with_constant(&mut builder, Arithmetic::Multiply, scaled, unit);
    let value = builder.inline(formula(target), input);
    Target {
        curve: Curve::Formula(builder.formula(value)),
        input: FixedType { signed: false, width: shifter.group_bits() + fraction, fraction: fraction as isize },
        domain: (encoded(target.domain.0.max(1)), encoded(target.domain.1)),
        ..target.clone()
    }
}
