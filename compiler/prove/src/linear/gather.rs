//! Gathers a linear flow into one sum for each output, exactly.
//!
//! Coefficient `age × inputs + port` of a sum is for that input so many samples ago. After an interpolator, ages count
//! its faster samples, as if zeros stood between the inputs.

use std::borrow::Cow;

use index_vec::IndexVec;
use linc_numbers::{Real, Resampling};
use linc_spec::{Built, Coefficients, Failure, Flow, Operation, PartId, Signal};

use super::pinning::pinned;
use crate::refiner;

/// `None` for a filter whose taps linc designs.
pub(super) fn as_written(flow: &Flow) -> Result<Option<Cow<'_, Coefficients>>, Failure> {
    if let Some(operation) = flow.single_operation() {
        return Ok(operation.coefficients().map(Cow::Borrowed));
    }
    let parts: Vec<&Coefficients> = flow.operations().map(given_coefficients).collect::<Result<_, _>>()?;
    let is_binary = parts.iter().all(|part| part.binary && part.precision.is_none());
    Ok(Some(Cow::Owned(Coefficients { binary: is_binary, ..gather(flow, &parts)? })))
}

/// Each part's coefficients are rounded to its own precision first.
pub(super) fn as_pinned(flow: &Flow) -> Result<Built, Failure> {
    let refiner = &mut refiner();
    let mut round = |written: &Coefficients| pinned(written, written.precision, refiner);
    if let Some(written) = flow.single_operation().and_then(Operation::coefficients) {
        return round(written);
    }
    let mut parts = Vec::new();
    for operation in flow.operations() {
        parts.push(round(given_coefficients(operation)?)?.coefficients());
    }
    round(&gather(flow, &parts.iter().collect::<Vec<_>>())?)
}

fn unsupported(what: &str) -> Failure {
    Failure::Internal(format!("the checker has no rule for {what}"))
}

/// The built coefficients are the whole flow's, so they cannot show what one of several parts reaches.
fn given_coefficients(operation: &Operation) -> Result<&Coefficients, Failure> {
    if matches!(operation, Operation::Filter(filter) if filter.bands.is_some() || filter.request.terms.is_some()) {
        return Err(unsupported("bands or `terms` among several parts"));
    }
    operation.coefficients().ok_or_else(|| unsupported("a function among several parts"))
}

#[derive(Clone, Default)]
struct Sum {
    coefficients: Vec<Real>,
    offset: Real,
}

impl Sum {
    fn add(&mut self, place: usize, value: &Real) {
        if self.coefficients.len() <= place {
            self.coefficients.resize(place + 1, Real::ZERO);
        }
        self.coefficients[place] = self.coefficients[place].plus(value);
    }
}

/// `parts` has the coefficients of each of the flow's parts.
fn gather(flow: &Flow, parts: &[&Coefficients]) -> Result<Coefficients, Failure> {
    let mut results: IndexVec<PartId, Vec<Sum>> = IndexVec::new();
    let sum_of = |results: &IndexVec<PartId, Vec<Sum>>, signal: Signal| match signal {
        Signal::Result(part, result) => results[part][result].clone(),
        Signal::Input(port) => {
            let mut sum = Sum::default();
            sum.add(port, &Real::ONE);
            sum
        }
    };
    for (part, coefficients) in flow.parts.iter().zip(parts) {
        let operands: Vec<Sum> = part.operands.iter().map(|&operand| sum_of(&results, operand)).collect();
        let rows = coefficients.rows.iter().zip(&coefficients.offsets);
        results.push(match &part.operation {
            Operation::Filter(filter) => {
                let rates = [flow.rate_of(part.operands[0]), filter.resampling];
                vec![filtered(&operands[0], &coefficients.rows[0], rates, flow.inputs)?]
            }
            _ => rows.map(|(row, offset)| combined(&operands, row, offset)).collect(),
        });
    }
    let sums: Vec<Sum> = flow.outputs.iter().map(|&output| sum_of(&results, output)).collect();
    let columns = sums.iter().map(|sum| sum.coefficients.len()).max().unwrap_or(0).next_multiple_of(flow.inputs);
    let padded =
        |sum: &Sum| sum.coefficients.iter().cloned().chain(std::iter::repeat(Real::ZERO)).take(columns).collect();
    let offsets = sums.iter().map(|sum| sum.offset.clone()).collect();
    Ok(Coefficients { rows: sums.iter().map(padded).collect(), offsets, precision: None, binary: true })
}

fn combined(operands: &[Sum], row: &[Real], offset: &Real) -> Sum {
    let mut sum = Sum { coefficients: Vec::new(), offset: offset.clone() };
    for (operand, factor) in operands.iter().zip(row) {
        for (place, coefficient) in operand.coefficients.iter().enumerate() {
            sum.add(place, &coefficient.times(factor));
        }
        sum.offset = sum.offset.plus(&operand.offset.times(factor));
    }
    sum
}

/// By the noble identities, a filter after a decimator has its taps further apart, and so has all before an interpolator.
fn filtered(operand: &Sum, taps: &[Real], [before, own]: [Resampling; 2], inputs: usize) -> Result<Sum, Failure> {
    let after = before.then(own);
    if after.up > 1 && after.down > 1 {
        return Err(unsupported("interpolation together with decimation"));
    }
    // The history starts from zero, so a filtered constant is no constant.
    if operand.offset != Real::ZERO {
        return Err(unsupported("an offset before a filter"));
    }
    let mut sum = Sum::default();
    for (place, coefficient) in operand.coefficients.iter().enumerate() {
        for (number, tap) in taps.iter().enumerate() {
            let age = place / inputs * own.up + number * before.down;
            sum.add(age * inputs + place % inputs, &coefficient.times(tap));
        }
    }
    Ok(sum)
}
