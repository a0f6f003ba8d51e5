//! The graph of words, and their sample rates.

use index_vec::IndexVec;
use linc_numbers::{FixedType, Int, IntExt, Resampling};
use serde::{Deserialize, Serialize};

use crate::{Op, Operand};

/// Stands for the operator's parameter in a word's name, so that a rename changes no circuit.
pub const PARAMETER: char = '$';

index_vec::define_index_type! {
    /// The position of a word in its circuit.
    pub struct WordId = u32;
    DISPLAY_FORMAT = "w{}";
}

pub type PerWord<T> = IndexVec<WordId, T>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Circuit {
    /// The first words are these inputs, in order.
    pub inputs: Vec<FixedType>,
    /// Each word reads earlier ones only, except that a delay may read any. That is how a loop closes.
    pub words: PerWord<Word>,
    /// A word for each output port, of that port's type.
    pub outputs: Vec<WordId>,
}

/// An integer for every sample: the result of `op`, wrapped to `format`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Word {
    pub op: Op,
    pub format: FixedType,
    /// A suggestion, which a back end makes unique.
    pub name: String,
}

/// An input as it was `age` samples ago.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tap {
    pub age: usize,
    pub port: usize,
}

impl Circuit {
    pub fn format(&self, word: WordId) -> FixedType {
        self.words[word].format
    }

    pub fn output_formats(&self) -> impl Iterator<Item = FixedType> + '_ {
        self.outputs.iter().map(|&word| self.format(word))
    }

    /// The words that leave through an output port in turn: an interpolator's phases, or else the output itself.
    pub fn phases(&self, port: usize) -> &[WordId] {
        match &self.words[self.before_decimation(self.outputs[port])].op {
            Op::Interleave(phases) => phases,
            _ => std::slice::from_ref(&self.outputs[port]),
        }
    }

    /// Whether a word is some phases in turn, or a selection of those. Its values are those of the phases' own words.
    pub fn is_interleaved(&self, word: WordId) -> bool {
        matches!(self.words[self.before_decimation(word)].op, Op::Interleave(_))
    }

    /// For each word that only repeats an input: which one, and how late.
    pub fn taps(&self) -> PerWord<Option<Tap>> {
        let mut taps: PerWord<Option<Tap>> = PerWord::with_capacity(self.words.len());
        for ((id, word), period) in self.words.iter_enumerated().zip(self.periods()) {
            taps.push(match word.op {
                Op::Input => Some(Tap { age: 0, port: id.index() }),
                Op::Down { operand, .. } => taps[operand],
                Op::Delay(operand) if operand < id => {
                    taps[operand].zip(period).map(|(tap, period)| Tap { age: tap.age + period, ..tap })
                }
                _ => None,
            });
        }
        taps
    }

    /// Every port's phases, port by port.
    pub fn results(&self) -> Vec<WordId> {
        (0..self.outputs.len()).flat_map(|port| self.phases(port)).copied().collect()
    }

    /// For each word: how many input samples pass for each of its own. `None` for a constant, which has every rate.
    /// A delay that no input reaches, as a counter's, moves with each sample.
    pub fn periods(&self) -> PerWord<Option<usize>> {
        let mut periods = self.periods_from_inputs();
        let free = self.free_delays(&periods);
        if free.is_empty() {
            return periods;
        }
        free.into_iter().for_each(|delay| periods[delay] = Some(1));
        self.carried_on(periods)
    }

    /// Whether it has a delay that no input reaches.
    pub fn runs_free(&self) -> bool {
        !self.free_delays(&self.periods_from_inputs()).is_empty()
    }

    fn free_delays(&self, periods: &PerWord<Option<usize>>) -> Vec<WordId> {
        self.words.indices().filter(|&word| periods[word].is_none() && self.words[word].op.is_delay()).collect()
    }

    fn periods_from_inputs(&self) -> PerWord<Option<usize>> {
        self.carried_on(self.words.iter().map(|_| None).collect())
    }

    /// Gives each word that has no period that of its operands.
    fn carried_on(&self, mut periods: PerWord<Option<usize>>) -> PerWord<Option<usize>> {
        // Each pass carries the rates across one more of the delays that read a later word.
        let mut is_settled = false;
        let has_feedback = self.has_feedback();
        while !is_settled {
            is_settled = true;
            for (id, word) in self.words.iter_enumerated() {
                let of_operands = word.op.operands().find_map(|operand| periods[operand]);
                let period = match word.op {
                    Op::Input => Some(1),
                    Op::Down { operand, factor }
                        if of_operands.is_some() || !has_feedback || self.constant_value(operand).is_some() =>
                    {
                        Some(of_operands.unwrap_or(1).saturating_mul(factor))
                    }
                    _ => of_operands,
                };
                if periods[id].is_none() && period.is_some() {
                    periods[id] = period;
                    is_settled = !has_feedback;
                }
            }
        }
        periods
    }

    /// Whether a word is a delay that reads itself, or a later word.
    pub fn feeds_back(&self, word: WordId) -> bool {
        self.words[word].op.as_delay().is_some_and(|(operand, _)| operand >= word)
    }

    pub fn has_feedback(&self) -> bool {
        self.words.indices().any(|word| self.feeds_back(word))
    }

    /// For each word: whether it saturates an accumulator. Such a loop has one adder, this, and perhaps a clear.
    pub fn saturations_of_accumulators(&self) -> PerWord<bool> {
        let origin = |mut word: WordId| {
            while let Op::Slice { operand, .. } = self.words[word].op {
                word = operand;
            }
            word
        };
        let mut saturates: PerWord<bool> = self.words.iter().map(|_| false).collect();
        for (delay, word) in self.words.iter_enumerated() {
            let Op::Delay(stored) = word.op else { continue };
            let kept = match self.words[origin(stored)].op {
                Op::Select { then, otherwise, .. } => [then, otherwise],
                _ => [stored; 2],
            };
            for saturation in kept.map(origin) {
                let Op::Clamp { operand, .. } = self.words[saturation].op else { continue };
                let sum @ Op::Sum { .. } = &self.words[origin(operand)].op else { continue };
                saturates[saturation] |= sum.operands().any(|side| origin(side) == delay);
            }
        }
        saturates
    }

    /// The inputs, and each word that an output depends on by way of the reads that `counts(reader, operand)`.
    pub fn needed_words(&self, counts: impl Fn(WordId, WordId) -> bool) -> PerWord<bool> {
        let mut is_needed: PerWord<bool> = self.words.iter().map(|word| word.op == Op::Input).collect();
        let mut pending = self.outputs.clone();
        while let Some(word) = pending.pop() {
            if !std::mem::replace(&mut is_needed[word], true) {
                pending.extend(self.words[word].op.operands().filter(|&operand| counts(word, operand)));
            }
        }
        is_needed
    }

    /// The outputs' rate against the inputs'.
    pub fn resampling(&self) -> Resampling {
        let periods = self.periods();
        let down = self.outputs.iter().find_map(|&output| periods[output]).unwrap_or(1);
        Resampling { up: self.phases(0).len(), down }
    }

    /// The word whose samples this one selects from. In hardware the two are one signal.
    pub fn before_decimation(&self, mut word: WordId) -> WordId {
        while let Op::Down { operand, .. } = self.words[word].op {
            word = operand;
        }
        word
    }

    /// For each bit of a word, from the lowest: the word that first has it in that place. A sum only passes on the bits
    /// that its shift leaves untouched.
    pub fn origins_of_bits(&self, word: WordId) -> Vec<WordId> {
        let mut origins = vec![word; self.format(word).width];
        let (mut origin, mut passed) = (word, origins.len());
        while let Op::Sum { left, right, subtract, carry: false, .. } = self.words[origin].op {
            let lower = Operand::lower(left, right, subtract);
            origin = lower.word;
            passed = passed.min(Operand::untouched_bits(&left, &right, subtract)).min(self.format(origin).width);
            if passed == 0 || lower.shift > 0 || self.constant_value(origin).is_some() {
                break;
            }
            origins[..passed].fill(origin);
        }
        origins
    }

    /// The value of a constant, or of a slice of one.
    pub fn constant_value(&self, word: WordId) -> Option<Int> {
        match self.words[word].op {
            Op::Constant(ref value) => Some(value.clone()),
            Op::Slice { operand, shift } => Some(self.format(word).wrap(&self.constant_value(operand)?.shifted(shift))),
            _ => None,
        }
    }

    /// Drops the words that reach no output. Inputs stay, since they are ports.
    pub fn pruned(self) -> Self {
        let is_needed = self.needed_words(|_, _| true);
        let mut new_ids: PerWord<WordId> = PerWord::with_capacity(self.words.len());
        let mut count = 0;
        for &is_needed in &is_needed {
            new_ids.push(WordId::new(count));
            count += usize::from(is_needed);
        }
        let needed = self.words.into_iter().zip(is_needed).filter(|(_, is_needed)| *is_needed);
        let kept = needed.map(|(word, _)| Word { op: word.op.map(|operand| new_ids[operand]), ..word }).collect();
        let outputs = self.outputs.iter().map(|&output| new_ids[output]).collect();
        Self { inputs: self.inputs, words: kept, outputs }
    }
}
