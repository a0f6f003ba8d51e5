//! Holds a circuit to the rate, the pipeline and the digit-serial form that its specification asks for.

use super::{Fault, ensure};
use crate::{Circuit, Op, Pipeline, Rate};

pub fn verify_timing(circuit: &Circuit, rate: Rate, pipeline: Option<Pipeline>) -> Result<(), Fault> {
    ensure(circuit.rate == rate, || "the rate differs".into())?;
    let is_as_asked = match pipeline {
        None => circuit.latency == 0,
        Some(Pipeline::Stages(stages)) => circuit.latency == stages,
        Some(Pipeline::Every(steps)) => circuit.latency > 0 && longest_stage(circuit) <= steps,
    };
    ensure(is_as_asked, || "the pipeline is not as specified".into())
}

/// The most adders, tables and saturations between two registers.
fn longest_stage(circuit: &Circuit) -> usize {
    let mut steps: Vec<usize> = Vec::with_capacity(circuit.words.len());
    for word in &circuit.words {
        let before = word.op.operands().map(|operand| steps[operand]).max().unwrap_or(0);
        let is_stored = matches!(word.op, Op::Register(_) | Op::Delay { .. });
        steps.push(if is_stored { 0 } else { before + usize::from(word.op.takes_time()) });
    }
    steps.into_iter().max().unwrap_or(0)
}

/// Digits arrive least significant first, so a digit-serial word can depend only on bits that are no higher.
pub fn verify_serial(circuit: &Circuit) -> Result<(), Fault> {
    for word in &circuit.words {
        let has_serial_form = match word.op {
            Op::Input | Op::Constant(_) | Op::Register(_) | Op::Negate { .. } => true,
            Op::Sum { carry, .. } => !carry,
            Op::Slice { shift, .. } => shift >= 0,
            _ => false,
        };
        ensure(has_serial_form, || format!("`{}` has no digit-serial form", word.name))?;
    }
    Ok(())
}
