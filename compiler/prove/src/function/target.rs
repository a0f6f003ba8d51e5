//! What one output of a function is specified to be.

use linc_numbers::{FixedType, Int, NumberError, Range, Real, Refiner, Rounding, scale_of};
use linc_spec::{Curve, Failure, Function, Spec};

/// How many stretches `sampled_range` cuts the domain into.
const SAMPLED_STRETCHES: i128 = 32;

/// One output of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub curve: Curve,
    pub input: FixedType,
    /// The first and last input that matter, as the port's integers.
    pub domain: (i128, i128),
    pub output: FixedType,
    pub rounding: Rounding,
    /// The ideal is clamped to these first.
    pub limits: Option<Range>,
    pub wraps: bool,
}

/// The ideal is undefined at an input, or past a limit there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoValue {
    pub input: i128,
    pub error: NumberError,
}

impl NoValue {
    pub(super) fn at(input: impl Into<i128>) -> impl Fn(NumberError) -> Self {
        let input = input.into();
        move |error| Self { input, error }
    }
}

impl From<NoValue> for Failure {
    fn from(NoValue { input, error }: NoValue) -> Self {
        Self::Undefined { input, error }
    }
}

/// What each output of a function is specified to be.
pub fn targets(spec: &Spec, function: &Function) -> Result<Vec<Target>, Failure> {
    let formats = spec.outputs.as_deref().unwrap_or_default();
    let mut targets = Vec::new();
    for (port, (curve, &output)) in function.curves.iter().zip(formats).enumerate() {
        targets.push(Target {
            curve: curve.clone(),
            input: spec.inputs[0],
            domain: function.domain,
            output,
            rounding: spec.rounding,
            limits: spec.limits(port, output)?,
            wraps: spec.wraps(),
        });
    }
    Ok(targets)
}

impl Target {
    /// The clamped ideal at an input, in ulp.
    pub fn exact(&self, input: impl Into<i128>, refiner: &mut Refiner) -> Result<Real, NoValue> {
        let input = input.into();
        self.evaluate(input, refiner).map_err(NoValue::at(input))
    }

    fn evaluate(&self, input: i128, refiner: &mut Refiner) -> Result<Real, NumberError> {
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

    pub(super) fn round_exactly(&self, input: i128, mode: Rounding, refiner: &mut Refiner) -> Result<Int, NoValue> {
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
