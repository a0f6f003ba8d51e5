//! Enclosures of the elementary functions over an interval.

use dashu_float::round::mode::HalfEven;
use dashu_float::{Context, Repr};

use crate::interval::SMALLEST_ORDER;
use crate::{Dyadic, Function, Interval, MAX_NUMBER_BITS};

/// The functions from which all others are built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Elementary {
    Sin,
    Cos,
    Asin,
    Atan,
    Sinh,
    Tanh,
    Exp,
    Ln,
    Sqrt,
    Cbrt,
    Erf,
}

impl From<Elementary> for Function {
    fn from(function: Elementary) -> Self {
        match function {
            Elementary::Sin => Self::Sin,
            Elementary::Cos => Self::Cos,
            Elementary::Asin => Self::Asin,
            Elementary::Atan => Self::Atan,
            Elementary::Sinh => Self::Sinh,
            Elementary::Tanh => Self::Tanh,
            Elementary::Exp => Self::Exp,
            Elementary::Ln => Self::Ln,
            Elementary::Sqrt => Self::Sqrt,
            Elementary::Cbrt => Self::Cbrt,
            Elementary::Erf => Self::Erf,
        }
    }
}

/// exp of more than this is past the size limit; exp of less than twice its opposite is merged with zero.
pub(crate) const LARGEST_EXPONENT: i32 = (MAX_NUMBER_BITS * 7 / 10) as i32;

pub(crate) fn pi(precision: usize) -> Interval {
    around(Context::<HalfEven>::new(precision).pi::<2>(None).value().into_repr(), precision)
}

/// The library rounds to nearest; two units in the last place leave room for it to be off by one.
fn around(value: Repr<2>, precision: usize) -> Interval {
    let (mantissa, exponent) = value.into_parts();
    let value = Dyadic::new(mantissa, exponent);
    let radius = Dyadic::new(2, value.order().max(SMALLEST_ORDER) - precision as isize);
    Interval::exactly(value).widened(&radius, precision)
}

impl Elementary {
    /// Whether it grows, or closes in on a limit, as fast as an exponential.
    pub(crate) fn is_exponential(self) -> bool {
        matches!(self, Self::Exp | Self::Sinh | Self::Tanh | Self::Erf)
    }

    /// Whether its value is past the size limit at every point of the interval.
    pub(crate) fn is_too_large(self, x: &Interval) -> bool {
        let largest = Dyadic::new(LARGEST_EXPONENT, 0);
        match self {
            Self::Exp => x.low > largest,
            Self::Sinh => x.low > largest || -&x.high > largest,
            _ => false,
        }
    }

    /// `None` where the interval leaves the function's domain, or the result would be huge.
    pub(crate) fn over(self, x: &Interval, precision: usize) -> Option<Interval> {
        let inside = match self {
            Self::Sin | Self::Cos => return self.wave(x, precision),
            Self::Asin => x.reach() <= Dyadic::ONE,
            Self::Ln => x.positive(),
            Self::Sqrt => !x.low.negative(),
            Self::Exp => x.high <= Dyadic::new(LARGEST_EXPONENT, 0),
            Self::Sinh => x.reach() <= Dyadic::new(LARGEST_EXPONENT, 0),
            Self::Atan | Self::Tanh | Self::Cbrt | Self::Erf => true,
        };
        if !inside {
            return None;
        }
        // All of these rise, so the ends decide.
        let at_low = self.at(&x.low, precision)?;
        Some(if x.low == x.high {
            at_low
        } else {
            Interval { low: at_low.low, high: self.at(&x.high, precision)?.high }
        })
    }

    /// Sine and cosine move no faster than their argument.
    fn wave(self, x: &Interval, precision: usize) -> Option<Interval> {
        let low = -&Dyadic::ONE;
        let high = Dyadic::ONE;
        let radius = x.width().shifted(-1);
        if radius.order() > 1 {
            return Some(Interval { low, high });
        }
        let wide = self.at(&x.middle(), precision)?.widened(&radius, precision);
        Some(Interval { low: wide.low.max(low), high: wide.high.min(high) })
    }

    fn at(self, x: &Dyadic, precision: usize) -> Option<Interval> {
        if let Some(known) = self.without_series(x, precision) {
            return Some(known);
        }
        let context = Context::<HalfEven>::new(precision);
        let argument = Repr::<2>::new(x.mantissa.clone(), x.exponent);
        let result = match self {
            Self::Sin => context.sin(&argument, None),
            Self::Cos => context.cos(&argument, None),
            Self::Asin => context.asin(&argument, None),
            Self::Atan => context.atan(&argument, None),
            Self::Sinh => context.sinh(&argument, None),
            Self::Tanh => context.tanh(&argument, None),
            Self::Exp => context.exp(&argument, None),
            Self::Ln => context.ln(&argument, None),
            Self::Sqrt => context.sqrt(&argument),
            Self::Cbrt => context.cbrt(&argument),
            Self::Erf => return erf(x, precision),
        };
        Some(around(result.ok()?.value().into_repr(), precision))
    }

    /// Arguments so small or so large that the leading term is within the precision.
    fn without_series(self, x: &Dyadic, precision: usize) -> Option<Interval> {
        let tiny = x.order() < -(precision as isize);
        let last_place = Dyadic::new(1, -(precision as isize));
        let limit = Dyadic::new(precision, 0);
        let nearly_one = || {
            let near = Interval { low: &Dyadic::ONE - &last_place, high: Dyadic::ONE };
            if x.negative() { near.negated() } else { near }
        };
        Some(match self {
            Self::Ln if *x == Dyadic::ONE => Interval::ZERO,
            Self::Sqrt | Self::Cbrt | Self::Erf if x.mantissa.is_zero() => Interval::ZERO,
            Self::Cos | Self::Exp if tiny => Interval::ONE.widened(&x.magnitude().shifted(1), precision),
            Self::Sin | Self::Asin | Self::Atan | Self::Sinh | Self::Tanh if tiny => {
                Interval::exactly(x.clone()).widened(&(&x.magnitude() * &last_place), precision)
            }
            Self::Exp if *x < Dyadic::new(-LARGEST_EXPONENT, 1) => {
                Interval { low: Dyadic::ZERO, high: Dyadic::new(1, SMALLEST_ORDER) }
            }
            // 1 - tanh(x) < 2 exp(-2x), and 1 - erf(x) < exp(-x^2).
            Self::Tanh if x.magnitude() > limit => nearly_one(),
            Self::Erf if x * x > limit => nearly_one(),
            _ => return None,
        })
    }
}

/// erf(x) = 2 / sqrt(pi) × exp(-x²) × Σ x (2x²)^n / (1 × 3 × … × (2n + 1)), whose terms all have one sign.
fn erf(x: &Dyadic, precision: usize) -> Option<Interval> {
    let working = precision + 16;
    let mut term = Interval::exactly(x.clone());
    let square = term.squared(working);
    let ratio = square.shifted(1);
    let mut sum = term.clone();
    for odd in (3..).step_by(2) {
        term = term.times(&ratio, working).over(odd, working);
        sum = sum.plus(&term, working);
        // Once each term is under half of the one before, the rest is below the last.
        let halving = ratio.high.shifted(1) < Dyadic::new(odd, 0);
        if halving && term.reach().order() <= (sum.reach().order() - working as isize).max(SMALLEST_ORDER + 1) {
            break;
        }
    }
    let scale = Elementary::Exp.over(&square.negated(), working)?.times(&erf_slope(working)?, working);
    Some(sum.widened(&term.reach(), working).times(&scale, precision))
}

/// 2 / sqrt(pi).
pub(crate) fn erf_slope(precision: usize) -> Option<Interval> {
    Some(Elementary::Sqrt.over(&pi(precision), precision)?.inverse(precision)?.shifted(1))
}
