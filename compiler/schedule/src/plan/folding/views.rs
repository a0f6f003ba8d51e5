//! Sees through slices, joins and constants, which cost nothing and so are never shared.

use linc_circuit::{Circuit, Op, PerWord, WordId};
use linc_numbers::{FixedType, IntExt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bit {
    Constant(bool),
    /// A place in a word that is no wire.
    Of(WordId, usize),
}

impl Bit {
    pub fn word(self) -> Option<WordId> {
        if let Self::Of(word, _) = self { Some(word) } else { None }
    }
}

/// Lowest first. `None` for a bit that does not matter, or that nothing is known of.
pub(crate) type Bits = Vec<Option<Bit>>;

/// What a signal must carry in some of the steps.
#[derive(Clone)]
pub(crate) struct Demand {
    pub format: FixedType,
    /// By rising step.
    pub wanted: Vec<(usize, Bits)>,
}

pub(super) fn is_wires(op: &Op) -> bool {
    matches!(op, Op::Constant(_) | Op::Slice { .. } | Op::Join(_))
}

pub(crate) struct Views<'a> {
    circuit: &'a Circuit,
    of_words: PerWord<Vec<Bit>>,
}

impl<'a> Views<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let mut views = Self { circuit, of_words: PerWord::with_capacity(circuit.words.len()) };
        for (id, word) in circuit.words.iter_enumerated() {
            let places = 0..word.format.width;
            let bits = match word.op {
                Op::Constant(ref value) => places.map(|place| Bit::Constant(value.bit_at(place))).collect(),
                Op::Slice { operand, shift } => places.map(|place| views.at(operand, place as isize - shift)).collect(),
                Op::Join(ref parts) => parts.iter().rev().flat_map(|&part| views.of(part)).copied().collect(),
                _ => places.map(|place| Bit::Of(id, place)).collect(),
            };
            views.of_words.push(bits);
        }
        views
    }

    pub fn of(&self, word: WordId) -> &[Bit] {
        &self.of_words[word]
    }

    /// The place may lie outside the word.
    pub fn at(&self, word: WordId, place: isize) -> Bit {
        let bits = self.of(word);
        let extension = if self.circuit.format(word).signed { bits[bits.len() - 1] } else { Bit::Constant(false) };
        usize::try_from(place).map_or(Bit::Constant(false), |place| *bits.get(place).unwrap_or(&extension))
    }

    /// The words whose bits an operation reads.
    pub fn sources(&self, op: &Op) -> Vec<WordId> {
        let bits = op.operands().flat_map(|operand| self.of(operand));
        let mut words: Vec<WordId> = bits.filter_map(|bit| bit.word()).collect();
        words.sort_unstable();
        words.dedup();
        words
    }
}
