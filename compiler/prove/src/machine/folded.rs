//! Follows a folded machine bit by bit.
//!
//! The circuit's words for the present sample are spelt in gates, and so is what each cell gives in each step of the job.
//! An output is right where its bits are the very gates of the circuit's. So it does not matter which cell has made a word,
//! how wide that cell is, or where the word has waited.

use std::rc::Rc;

use linc_circuit::{Op, PerWord, WordId};
use linc_machine::{Cell, NodeId};
use linc_numbers::{FixedType, Int};

use super::datapath::Term;
use super::gates::{Bit, Gates, Vector, constant};
use super::logic::Logic;
use super::value::Value;

#[derive(Default)]
pub(super) struct Folded {
    gates: Gates,
    sample: usize,
    /// Those of that sample. There are none before the first, and none in a machine that is not folded.
    words: PerWord<Vector>,
}

impl Logic<'_> {
    pub(super) fn expect_bits(&mut self, sample: usize) {
        let Folded { gates, words, .. } = &mut self.folded;
        gates.forget();
        words.raw.clear();
        for word in &self.subject.circuit.words {
            let bits = match word.op.is_arithmetic() {
                true => gates.apply(&word.op.map(|operand| words[operand].clone()), word.format.width),
                false => gates.unknown(word.format.width),
            };
            words.push(Vector { bits, signed: word.format.signed });
        }
        self.folded.sample = sample;
    }

    /// Whether a value of a word's type is that word, for this sample.
    pub(super) fn has_bits_of(&self, value: &Value, word: WordId, sample: usize) -> bool {
        let wanted = self.folded.words.get(word).filter(|_| sample == self.folded.sample);
        wanted.is_some_and(|wanted| self.bits_of(value, wanted.bits.len()).is_some_and(|bits| bits == wanted.bits))
    }

    /// What a cell gives that works on the sample's bits. `None` for the control, and for what only passes a word on.
    pub(super) fn bit_by_bit(&mut self, id: NodeId) -> Option<Value> {
        let machine = self.subject.machine;
        let cell = &machine.nodes[id].cell;
        let is_data =
            |node: NodeId| matches!(self.value(node), Value::Bits(_) | Value::Data { term: Term::Word(_), .. });
        let is_unknown = |node: NodeId| *self.value(node) == Value::Unknown;
        let op = match *cell {
            Cell::Arithmetic { .. } if cell.operands().any(is_unknown) => return None,
            Cell::Arithmetic { ref op, .. } => op.clone(),
            // A shift register that is still filling has some bits that are known.
            Cell::Join(ref parts) if parts.iter().any(|&part| !is_unknown(part)) => Op::Join(parts.clone()),
            _ if !cell.operands().any(is_data) => return None,
            Cell::Shift { operand, shift } => Op::Slice { operand, shift },
            Cell::Bits { operand, low } => Op::Slice { operand, shift: -(low as isize) },
            _ => return None,
        };
        let op = op.map(|operand| self.vector(operand));
        let format = machine.format(id);
        Some(value_of(self.folded.gates.apply(&op, format.width), format))
    }

    fn bits_of(&self, value: &Value, width: usize) -> Option<Rc<[Bit]>> {
        match *value {
            Value::Number(ref number) => Some(constant(number, width)),
            Value::Bits(ref bits) => Some(bits.clone()),
            Value::Data { term: Term::Word(word), sample }
                if sample.is_none_or(|own| own == self.folded.sample as i64) =>
            {
                self.folded.words.get(word).map(|vector| vector.bits.clone())
            }
            _ => None,
        }
    }

    fn vector(&mut self, node: NodeId) -> Vector {
        let FixedType { signed, width, .. } = self.subject.machine.format(node);
        let known = self.bits_of(self.value(node), width);
        Vector { bits: known.unwrap_or_else(|| self.folded.gates.unknown(width)), signed }
    }
}

fn value_of(bits: Rc<[Bit]>, format: FixedType) -> Value {
    let above = |upper: Int, bit: &Bit| Some((upper << 1) + u8::from(bit.level()?));
    match bits.iter().rev().try_fold(Int::ZERO, above) {
        Some(number) => Value::Number(format.wrap(&number)),
        None => Value::Bits(bits),
    }
}
