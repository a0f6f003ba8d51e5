//! The structural check: whatever a circuit computes, its words are well typed and their rates agree.

use linc_numbers::{FixedType, Rounding};

use crate::{Circuit, Op, PARAMETER, Word, WordId};

/// Why a representation was rejected: a fault in linc, never in the user's source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub String);

pub fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault(fault())) }
}

impl Circuit {
    /// Everything else may rely on what this finds.
    pub fn check(&self) -> Result<(), Fault> {
        ensure(self.words.len() >= self.inputs.len(), || "an input has no word".into())?;
        // A delay may read a later word, so each change of rate is checked before any is followed.
        let reads_earlier = |(id, word): (WordId, &Word)| word.op.is_delay() || word.op.operands().all(|own| own < id);
        ensure(self.words.iter_enumerated().all(reads_earlier), || "a loop has no delay in it".into())?;
        for (id, word) in self.words.iter_enumerated() {
            ensure(has_usable_name(word), || format!("{:?} cannot be a name in the HDL", word.name))?;
            ensure(self.is_well_formed(id, word), || format!("`{}` is malformed", word.name))?;
        }
        let outputs_exist = !self.outputs.is_empty() && self.outputs.iter().all(|&output| output < self.words.len());
        ensure(outputs_exist, || "an output has no word".into())?;
        self.check_rates()
    }

    fn is_well_formed(&self, id: WordId, word: &Word) -> bool {
        let may_read_phases =
            |operand: WordId| matches!(word.op, Op::Down { .. }) && matches!(self.words[operand].op, Op::Interleave(_));
        let end = if word.op.is_delay() { self.words.next_idx() } else { id };
        let is_readable =
            |operand: WordId| operand < end && (may_read_phases(operand) || !self.is_interleaved(operand));
        let is_in_place = match self.inputs.get(id.index()) {
            Some(&format) => word.op == Op::Input && word.format == format,
            None => word.op != Op::Input,
        };
        is_in_place && word.op.operands().all(is_readable) && is_well_typed(&word.op, word.format, |id| self.format(id))
    }

    fn check_rates(&self) -> Result<(), Fault> {
        let periods = self.periods();
        for word in &self.words {
            let mut of_operands = word.op.operands().filter_map(|operand| periods[operand]);
            let first = of_operands.next();
            ensure(of_operands.all(|other| Some(other) == first), || format!("`{}` mixes two rates", word.name))?;
        }
        let resampling = self.resampling();
        let has_common_rate = |port: usize| {
            let period = periods[self.outputs[port]].unwrap_or(resampling.down);
            period == resampling.down && self.phases(port).len() == resampling.up
        };
        ensure((0..self.outputs.len()).all(has_common_rate), || "the outputs differ in rate".into())?;
        let divides_outputs = |word: WordId| {
            self.is_interleaved(word) || periods[word].is_none_or(|period| resampling.stride().is_multiple_of(period))
        };
        ensure(self.words.indices().all(divides_outputs), || "a word's rate is no multiple of the outputs'".into())
    }
}

/// A name reaches the HDL and the models as it is, apart from the parameter's mark. A constant needs none.
fn has_usable_name(word: &Word) -> bool {
    let is_spellable = |letter: char| letter.is_ascii_alphanumeric() || letter == '_' || letter == PARAMETER;
    let name = &word.name;
    let has_stray_underscore = name.ends_with('_') || name.contains("__");
    name.chars().all(is_spellable) && !name.starts_with(|first: char| first.is_ascii_digit()) && !has_stray_underscore
}

/// Whether an operation's operands and result have the types that its meaning needs.
pub fn is_well_typed<Id: Copy>(op: &Op<Id>, format: FixedType, format_of: impl Fn(Id) -> FixedType) -> bool {
    let has_same_bits =
        |operand: Id| (format_of(operand).signed, format_of(operand).width) == (format.signed, format.width);
    let unsigned_bits = |parts: &[Id]| {
        let are_unsigned = parts.iter().all(|&part| !format_of(part).signed);
        are_unsigned.then(|| parts.iter().map(|&part| format_of(part).width).sum::<usize>())
    };
    format.width > 0
        && match op {
            Op::Constant(value) => format.range().contains(value),
            Op::Sum { left, right, carry, .. } => !carry || left.shift <= right.shift,
            Op::Round { bits, mode, .. } => *bits > 0 && *mode != Rounding::Floor,
            Op::Mirror { condition, .. } | Op::Select { condition, .. } | Op::SumOrDifference { condition, .. } => {
                format_of(*condition) == FixedType::BIT
            }
            Op::IsZero(_) => format == FixedType::BIT,
            Op::Join(parts) => unsigned_bits(parts) == Some(format.width),
            Op::Clamp { operand, limits } => limits.low <= limits.high && format_of(*operand).range().covers(limits),
            Op::Table { address, entries } => {
                let range = format.range();
                let is_complete =
                    unsigned_bits(address).is_some_and(|bits| (1..32).contains(&bits) && entries.len() == 1 << bits);
                is_complete && entries.iter().all(|entry| range.contains(entry))
            }
            Op::Dot { operands, weights } => !operands.is_empty() && operands.len() == weights.len(),
            Op::Delay(operand) => has_same_bits(*operand),
            Op::LongDelay { operand, samples } => *samples > 1 && has_same_bits(*operand),
            Op::Down { operand, factor } => *factor > 1 && has_same_bits(*operand),
            Op::Interleave(phases) => phases.len() > 1 && phases.iter().all(|&phase| format_of(phase) == format),
            Op::Input | Op::Negate { .. } | Op::Xor { .. } | Op::Product(..) | Op::Slice { .. } => true,
        }
}
