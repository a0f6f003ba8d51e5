//! What holds for every circuit: it is well formed, and its pipeline keeps each sample together.

use linc_numbers::{FixedType, Rounding};

use super::{Fault, ensure};
use crate::{Circuit, Op, PARAMETER, Word};

/// After this, a register may be read as a wire: all paths to a word cross equally many.
pub fn verify_structure(circuit: &Circuit, inputs: &[FixedType], outputs: &[FixedType]) -> Result<(), Fault> {
    ensure(circuit.inputs == inputs && circuit.words.len() >= inputs.len(), || "the inputs differ".into())?;
    // `None` for a constant, which is right in any stage.
    let mut stages: Vec<Option<usize>> = Vec::with_capacity(circuit.words.len());
    for (id, word) in circuit.words.iter().enumerate() {
        ensure(is_well_formed(circuit, id, word), || format!("`{}` is malformed", word.name))?;
        ensure(has_usable_name(word), || format!("{:?} cannot be a name in the HDL", word.name))?;
        let mut arrivals = word.op.operands().filter_map(|operand| stages[operand]);
        let stage = arrivals.next();
        ensure(arrivals.all(|other| Some(other) == stage), || format!("`{}` mixes two samples", word.name))?;
        stages.push(match word.op {
            Op::Input => Some(0),
            Op::Register(_) => Some(stage.ok_or_else(|| Fault(format!("`{}` holds a constant", word.name)))? + 1),
            Op::Delay { operand, stage: enabled, slow } => {
                // Past its inputs, a decimator's words mean nothing at the samples that it drops.
                let is_input_line = matches!(circuit.words[operand].op, Op::Input | Op::Delay { slow: false, .. });
                let is_at_its_rate = slow || is_input_line || circuit.decimation() == 1;
                let in_step = stage == Some(enabled) && enabled < circuit.latency && is_at_its_rate;
                ensure(in_step, || format!("`{}` moves at the wrong time", word.name))?;
                stage
            }
            _ => stage,
        });
    }
    let on_time =
        |&word: &usize| stages.get(word).is_some_and(|stage| stage.is_none_or(|at| at == circuit.output_stage()));
    ensure(circuit.outputs.iter().all(on_time), || "an output is early or late".into())?;
    ensure(circuit.output_formats().eq(outputs.iter().copied()), || "the outputs differ".into())
}

/// A name reaches the HDL and the models as it is, apart from the parameter's mark. A constant needs none.
fn has_usable_name(word: &Word) -> bool {
    let is_spellable = |letter: char| letter.is_ascii_alphanumeric() || letter == '_' || letter == PARAMETER;
    let name = &word.name;
    let has_stray_underscore = name.ends_with('_') || name.contains("__");
    name.chars().all(is_spellable) && !name.starts_with(|first: char| first.is_ascii_digit()) && !has_stray_underscore
}

fn is_well_formed(circuit: &Circuit, id: usize, word: &Word) -> bool {
    let is_input = circuit.inputs.get(id).is_some();
    if word.format.width == 0 || is_input != (word.op == Op::Input) || word.op.operands().any(|operand| operand >= id) {
        return false;
    }
    match &word.op {
        Op::Input => word.format == circuit.inputs[id],
        Op::Constant(value) => word.format.range().contains(value),
        Op::Round { bits, mode, .. } => *bits > 0 && *mode != Rounding::Floor,
        Op::Mirror { condition, .. } | Op::Select { condition, .. } => circuit.format(*condition) == FixedType::BIT,
        Op::Join(parts) => {
            parts.iter().all(|&part| !circuit.format(part).signed)
                && parts.iter().map(|&part| circuit.format(part).width).sum::<usize>() == word.format.width
        }
        Op::Clamp { operand, limits } => limits.low <= limits.high && circuit.format(*operand).range().covers(limits),
        Op::Table { address, entries } => {
            let bits: usize = address.iter().map(|&field| circuit.format(field).width).sum();
            let range = word.format.range();
            address.iter().all(|&field| !circuit.format(field).signed)
                && (1..32).contains(&bits)
                && entries.len() == 1 << bits
                && entries.iter().all(|entry| range.contains(entry))
        }
        Op::Delay { operand, .. } | Op::Register(operand) => {
            let source = circuit.format(*operand);
            (source.signed, source.width) == (word.format.signed, word.format.width)
        }
        Op::Sum { left, right, carry, .. } => !carry || left.shift <= right.shift,
        Op::Negate { .. } | Op::Xor { .. } | Op::Slice { .. } => true,
    }
}
