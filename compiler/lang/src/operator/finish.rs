//! The types of a design's ports, and what is done to results before they leave.

use linc_numbers::{Arithmetic, FixedType, Rational, Rounding};
use linc_spec::design::{Fit, MAX_SIGNALS, SignalId};
use linc_spec::{ErrorLimit, Overflow};

use super::types::types;
use super::{Operator, error_limits};
use crate::design::{Pinning, Step};
use crate::eval::{Evaluator, Outcome, expected, raise};
use crate::{Code, Value};

/// What an operator or a design does to its results before they leave.
pub(super) struct Finish {
    /// One for each result, where there is an output type.
    pub formats: Option<Vec<FixedType>>,
    pub rounding: Rounding,
    pub overflow: Option<Overflow>,
    /// Empty, or a range for each result.
    pub clamps: Vec<[Rational; 2]>,
    pub errors: Vec<ErrorLimit>,
}

impl Finish {
    pub fn of(operator: &Operator) -> Self {
        let spec = &operator.spec;
        Self {
            formats: spec.outputs.clone(),
            rounding: spec.rounding,
            overflow: spec.overflow,
            clamps: spec.clamps.clone(),
            errors: error_limits(&operator.promises),
        }
    }

    pub fn fits(&self) -> Option<Vec<Fit>> {
        let fit = |(place, &format): (usize, &FixedType)| Fit {
            rounding: self.rounding,
            overflow: self.overflow,
            clamp: self.clamps.get(place).cloned(),
            tolerance: self.errors.iter().map(|limit| limit.at(format)).min(),
            ..Fit::plain(format)
        };
        Some(self.formats.as_ref()?.iter().enumerate().map(fit).collect())
    }

    pub fn check_clamps(&self) -> Outcome<()> {
        for (format, ends) in self.formats.iter().flatten().zip(&self.clamps) {
            let integers = ends.each_ref().map(|end| end / format.step());
            if !integers.iter().all(|end| end.is_int() && format.range().contains(&end.floor())) {
                return Err(raise(Code::SettingValue, format!("a clamp's ends must be values of {format}")));
            }
        }
        Ok(())
    }

    /// A signal for each result. With no type to round to, a clamp is two comparisons.
    pub fn before_rounding(&self, evaluator: &mut Evaluator, results: &Value) -> Outcome<Vec<SignalId>> {
        let mut signals = Vec::new();
        for (place, result) in results.leaves().into_iter().enumerate() {
            let mut result = result.clone();
            if let Some([low, high]) = self.clamps.get(place).filter(|_| self.formats.is_none()) {
                result = evaluator.combine(Arithmetic::Max, &result, &Value::Number(low.clone().into()))?;
                result = evaluator.combine(Arithmetic::Min, &result, &Value::Number(high.clone().into()))?;
            }
            signals.push(evaluator.signal_of(&result)?);
        }
        Ok(signals)
    }

    /// The results as the caller gets them, in the same shape.
    pub fn apply(&self, evaluator: &mut Evaluator, results: &Value, pinning: Pinning) -> Outcome {
        self.check_clamps()?;
        let mut signals = self.before_rounding(evaluator, results)?;
        for (signal, fit) in signals.iter_mut().zip(self.fits().into_iter().flatten()) {
            *signal = evaluator.record(Step::Fit { operand: *signal, fit: Box::new(fit), pinning })?;
        }
        let mut signals = signals.into_iter().map(Value::Signal);
        evaluator.map_leaves(results, &mut |_, _| Ok(signals.next().expect("each result has a signal")))
    }
}

/// A parameter's type or types, and whether they stand in `control(…)`.
pub(super) fn without_control(written: &Value) -> (&Value, bool) {
    if let Value::Word("control", Some(types)) = written { (types, true) } else { (written, false) }
}

/// The types within a design's type, in order.
pub(super) fn formats_in(written: &Value) -> Outcome<Vec<FixedType>> {
    let format = |leaf: &Value| match leaf {
        Value::Bit => Err(raise(Code::Type, "a design's signals are numbers, so none has the type `bit`")
            .help("a one-bit number is `unsigned(1)`")),
        _ => Ok(types(leaf)?.for_ports(1, "ports")?[0]),
    };
    match written.leaves() {
        leaves if leaves.is_empty() => Err(expected("a type", written)),
        leaves => leaves.into_iter().map(format).collect(),
    }
}

/// The type of each of a design's outputs. One type may stand for all.
pub(super) fn output_formats(written: &Value, outputs: usize) -> Outcome<Vec<FixedType>> {
    match formats_in(written)? {
        formats if written.items().is_none() => Ok(formats.repeat(outputs)),
        formats if formats.len() == outputs => Ok(formats),
        formats => Err(raise(
            Code::Shape,
            format!("this gives {} types, and the number of outputs is {outputs}", formats.len()),
        )),
    }
}

/// Refuses a design's `value` that is not one or more numbers.
pub(super) fn outputs_in(evaluator: &mut Evaluator, value: &Value) -> Outcome<()> {
    if value.entries() > MAX_SIGNALS {
        return Err(raise(Code::Limit, "the outputs exceed the limit of 65,536 signals"));
    }
    let leaves = value.leaves();
    if leaves.len() != value.entries() {
        return Err(raise(Code::Shape, "an empty list gives no output"));
    }
    let mut others = leaves.into_iter().filter(|leaf| !matches!(leaf, Value::Number(_)));
    others.try_for_each(|leaf| evaluator.signal_of(leaf).map(drop))
}
