//! What one output of a function is specified to be.

use std::cmp::Ordering;

use linc_numbers::{FixedType, Formula, Int, NumberError, Range, Rational, Real, Refiner, Rounding, scale_of};

/// How many stretches `sampled_range` cuts the domain into.
const SAMPLED_STRETCHES: i64 = 32;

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

/// The ideal is undefined at an input, or past a limit there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoValue {
    pub input: i64,
    pub error: NumberError,
}

impl NoValue {
    pub(super) fn at(input: i64) -> impl Fn(NumberError) -> Self {
        move |error| Self { input, error }
    }
}

/// A limit on the error, in ulp.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tolerance {
    pub ulp: Rational,
    pub strict: bool,
}

/// The tighter comes first.
impl Ord for Tolerance {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.ulp, !self.strict).cmp(&(&other.ulp, !other.strict))
    }
}

impl PartialOrd for Tolerance {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Target {
    /// The clamped ideal at an input, in ulp.
    pub fn exact(&self, input: i64, refiner: &mut Refiner) -> Result<Real, NoValue> {
        self.evaluate(input, refiner).map_err(NoValue::at(input))
    }

    fn evaluate(&self, input: i64, refiner: &mut Refiner) -> Result<Real, NumberError> {
        let value = match &self.curve {
            Curve::Formula(formula) => formula.at(&self.input.value_of(&input.into()).into(), refiner)?,
            Curve::Samples(samples) => samples[(input - self.domain.0) as usize].clone(),
        };
        let value = value.scaled(&scale_of(self.output.fraction));
        let Some(limits) = &self.limits else { return Ok(value) };
        let low = Real::from(limits.low.clone());
        if refiner.compare(&value, &low)?.is_le() {
            return Ok(low);
        }
        let high = Real::from(limits.high.clone());
        Ok(if refiner.compare(&value, &high)?.is_ge() { high } else { value })
    }

    pub(super) fn round_exactly(&self, input: i64, mode: Rounding, refiner: &mut Refiner) -> Result<Int, NoValue> {
        let value = self.exact(input, refiner)?;
        refiner.round(&value, mode).map_err(NoValue::at(input))
    }

    /// The range of the rounded ideal over a few evenly spaced inputs. The whole range may be wider.
    pub fn sampled_range(&self, refiner: &mut Refiner) -> Result<Range, NoValue> {
        let (first, last) = self.domain;
        let mut seen = Range::only(self.round_exactly(first, self.rounding, refiner)?);
        for stretch in 1..=SAMPLED_STRETCHES {
            let input = first + (last - first) * stretch / SAMPLED_STRETCHES;
            // An input with no value is left for `Ideal::new`, which names the first one.
            if let Ok(value) = self.round_exactly(input, self.rounding, refiner) {
                seen = seen.hull(&Range::only(value));
            }
        }
        Ok(seen)
    }
}
