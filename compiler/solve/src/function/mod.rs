//! Functions of one variable: `search` finds tables within the caps, and `check` proves them on every input.

mod check;
mod search;

use linc_tables::{NoValue, Target, check_size};

pub(crate) use self::check::verify;
pub(crate) use self::search::solve;
use crate::{Failure, Function, Spec};

impl From<NoValue> for Failure {
    fn from(NoValue { input, error }: NoValue) -> Self {
        Self::Undefined { input, error }
    }
}

impl From<linc_tables::Failure> for Failure {
    fn from(failure: linc_tables::Failure) -> Self {
        match failure {
            linc_tables::Failure::NoValue(no_value) => no_value.into(),
            linc_tables::Failure::TooManyInputs => Self::TooManyInputs,
            linc_tables::Failure::TableTooLarge => Self::TableTooLarge,
            linc_tables::Failure::Stopped => Self::Stopped,
        }
    }
}

/// What each output is specified to be.
pub(crate) fn targets(spec: &Spec, function: &Function) -> Result<Vec<Target>, Failure> {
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
    check_size(function.domain, targets.len(), function.method)?;
    Ok(targets)
}
