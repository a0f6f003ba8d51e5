//! The intervals and the upper bounds that a design's proof is made of.

use linc_numbers::{Dyadic, FixedType, Interval, Range, Rational, Real, Refiner, Rounding};
use linc_spec::Failure;
use linc_spec::design::Fit;

/// The widest word, and the most whole bits of any value.
pub const MAX_WORD_BITS: usize = 1024;
/// An interval's ends have so many significant bits, which holds those of any word exactly.
pub(super) const PRECISION: usize = MAX_WORD_BITS + 64;
const COEFFICIENT_FRACTION: isize = 128;
const ERROR_PRECISION: usize = 64;
/// That of the ranges of angles and lengths.
const POLAR_PRECISION: usize = 160;

pub(super) fn enclosed(number: &Real, refiner: &mut Refiner) -> Result<Interval, Failure> {
    Ok(refiner.enclose(number, COEFFICIENT_FRACTION)?)
}

/// A short number that is not below this one.
pub(crate) fn above(bound: Dyadic) -> Dyadic {
    Interval::exactly(bound).widened(&Dyadic::ZERO, ERROR_PRECISION).high
}

pub(super) fn above_rational(bound: &Rational) -> Dyadic {
    Interval::of_rational(bound, ERROR_PRECISION).high
}

pub(super) fn between(ends: &[Rational; 2]) -> Interval {
    Interval::of_rational(&ends[0], PRECISION).hull(&Interval::of_rational(&ends[1], PRECISION))
}

pub(super) fn values_of(format: FixedType) -> Interval {
    Interval::of_integers(&format.range(), format.fraction)
}

/// The integers with this fraction that lie in an interval. There is always one.
pub(super) fn integers_in(values: &Interval, fraction: isize) -> Range {
    Range::spanning(&[values.low.ceil_at(fraction), values.high.floor_at(fraction)])
}

/// The integers that the values round to, in a type's steps.
pub(super) fn rounded(values: &Interval, fraction: isize, mode: Rounding) -> Range {
    let round = |end: &Dyadic| mode.drop_bits(&end.mantissa, -end.exponent - fraction);
    Range::new(round(&values.low), round(&values.high))
}

/// The clamp, or else the ends of a type that saturates.
pub(super) fn limits_of(fit: &Fit) -> Option<Interval> {
    fit.limits().as_ref().map(between)
}

pub(super) fn extreme([one, other]: [&Interval; 2], is_greater: bool) -> Interval {
    let pick = |one: &Dyadic, other: &Dyadic| if is_greater { one.max(other) } else { one.min(other) }.clone();
    Interval { low: pick(&one.low, &other.low), high: pick(&one.high, &other.high) }
}

/// Those of a flag that is 1 where the values are below zero.
pub(super) fn signs(values: &Interval) -> Interval {
    let [low, high] = [&values.high, &values.low].map(|end| Dyadic::new(u8::from(end.negative()), 0));
    Interval { low, high }
}

pub(super) fn product(values: [&Interval; 2], is_square: bool) -> Interval {
    if is_square { values[0].magnitudes().squared(PRECISION) } else { values[0].times(values[1], PRECISION) }
}

/// The angles or the lengths of the points (x, y).
pub(super) fn polar([x, y]: [&Interval; 2], is_angle: bool) -> Interval {
    if is_angle { Interval::atan2(y, x, POLAR_PRECISION) } else { Interval::hypot(x, y, POLAR_PRECISION) }
}

/// A short number that is not below a quotient. `None` where the divisor is zero.
pub(crate) fn above_ratio(dividend: &Dyadic, divisor: &Dyadic) -> Option<Dyadic> {
    let inverse = Interval::exactly(divisor.clone()).inverse(ERROR_PRECISION)?;
    Some(above(dividend * &inverse.high))
}
