//! Adds words to a circuit, each as narrow as its range allows.

use linc_numbers::{FixedType, Int, Range};

use crate::{Circuit, Op, PARAMETER, Rate, Word, WordId};

pub struct Builder {
    circuit: Circuit,
    ranges: Vec<Range>,
}

impl Builder {
    /// Input `i` is word `i`.
    pub fn new(inputs: &[FixedType]) -> Self {
        let input = |(index, &format): (usize, &FixedType)| {
            let name = if inputs.len() == 1 { PARAMETER.to_string() } else { format!("{PARAMETER}_{index}") };
            Word { op: Op::Input, format, name }
        };
        let words = inputs.iter().enumerate().map(input).collect();
        Self {
            circuit: Circuit { inputs: inputs.to_vec(), words, outputs: Vec::new(), latency: 0, rate: Rate::Same },
            ranges: inputs.iter().map(|input| input.range()).collect(),
        }
    }

    pub fn range(&self, word: WordId) -> &Range {
        &self.ranges[word]
    }

    pub fn word(&self, word: WordId) -> &Word {
        &self.circuit.words[word]
    }

    /// The caller states the range, and the verifier checks it later. A word with one value becomes a constant.
    pub fn add(&mut self, op: Op, range: Range, name: String) -> WordId {
        let op = range.single_value().map_or(op, |value| Op::Constant(value.clone()));
        self.push(Word { op, format: FixedType::holding(&range, 0), name }, range)
    }

    /// A word that may wrap, or hold any value of its type.
    pub fn add_as(&mut self, op: Op, format: FixedType, name: String) -> WordId {
        self.push(Word { op, format, name }, format.range())
    }

    pub fn constant(&mut self, value: Int) -> WordId {
        self.add(Op::Constant(value.clone()), Range::only(value), String::new())
    }

    /// Bits `low..low + width` of a word, as an unsigned one.
    pub fn field(&mut self, operand: WordId, low: usize, width: usize, name: String) -> WordId {
        let format = FixedType::unsigned(width);
        self.add_as(Op::Slice { operand, shift: -(low as isize) }, format, name)
    }

    /// Makes the next output: ⌊word × 2^shift⌋, wrapped to the port's type.
    pub fn output(&mut self, operand: WordId, shift: isize, format: FixedType, name: String) {
        let word = self.add_as(Op::Slice { operand, shift }, format, name);
        self.circuit.outputs.push(word);
    }

    pub fn finish(self) -> Circuit {
        self.circuit.pruned()
    }

    fn push(&mut self, word: Word, range: Range) -> WordId {
        self.circuit.words.push(word);
        self.ranges.push(range);
        self.ranges.len() - 1
    }
}
