//! Follows adders and slices back to the words that are not linear.

use std::collections::BTreeMap;

use linc_circuit::{Circuit, Fault, Op, Operand, PerWord, WordId};
use linc_numbers::{Dyadic, IntExt, Interval, Range};

use super::EXACT;
use super::words::{most_dropped, sign_source};

/// Σ weight × word + something in `offset`.
#[derive(Clone)]
pub(super) struct Sum {
    pub terms: BTreeMap<WordId, Dyadic>,
    pub offset: Interval,
    integers: Range,
}

/// One for each word. A word that is not linear, or that may wrap, is its own only term.
pub(super) struct Sums(PerWord<Sum>);

impl Sum {
    /// ⌊self × 2^shift⌋
    pub fn shifted(&self, shift: isize) -> Self {
        let offset = self.offset.shifted(shift);
        Self {
            terms: self.terms.iter().map(|(&word, weight)| (word, weight.shifted(shift))).collect(),
            offset: Interval { low: &offset.low - &most_dropped(shift), ..offset },
            integers: self.integers.map(|end| end.shifted(shift)),
        }
    }

    fn negated(&self) -> Self {
        Self {
            terms: self.terms.iter().map(|(&word, weight)| (word, -weight)).collect(),
            offset: self.offset.negated(),
            integers: self.integers.map(|end| -end),
        }
    }

    fn plus(mut self, other: Self) -> Self {
        for (word, weight) in other.terms {
            let total = self.terms.entry(word).or_default();
            *total = &*total + &weight;
        }
        Self { offset: self.offset.plus(&other.offset, EXACT), integers: self.integers.plus(&other.integers), ..self }
    }
}

impl Sums {
    pub fn new(circuit: &Circuit) -> Self {
        let mut sums = Self(PerWord::with_capacity(circuit.words.len()));
        for (id, word) in circuit.words.iter_enumerated() {
            let all = word.format.range();
            let linear = sums.follow(circuit, id).filter(|sum| all.covers(&sum.integers));
            sums.0.push(linear.unwrap_or_else(|| Sum {
                terms: [(id, Dyadic::ONE)].into(),
                offset: Interval::ZERO,
                integers: all,
            }));
        }
        sums
    }

    pub fn of(&self, word: WordId) -> &Sum {
        &self.0[word]
    }

    fn follow(&self, circuit: &Circuit, id: WordId) -> Option<Sum> {
        let placed = |side: Operand| self.of(side.word).shifted(side.shift as isize);
        match circuit.words[id].op {
            Op::Constant(ref value) => Some(Sum {
                terms: BTreeMap::new(),
                offset: Interval::whole(value.clone()),
                integers: Range::only(value.clone()),
            }),
            Op::Slice { operand, shift } if sign_source(circuit, id).is_none() => Some(self.of(operand).shifted(shift)),
            Op::Sum { left, right, subtract, carry: false, .. } => {
                Some(placed(left).plus(if subtract { placed(right).negated() } else { placed(right) }))
            }
            Op::Negate { operand, .. } => Some(self.of(operand).negated()),
            Op::Join(ref parts) => {
                let mut joined = self.of(*parts.first()?).clone();
                for &part in &parts[1..] {
                    joined = joined.shifted(circuit.format(part).width as isize).plus(self.of(part).clone());
                }
                Some(joined)
            }
            _ => None,
        }
    }
}

/// The word and the shift of which an output is a slice. That slice alone may wrap.
pub(super) fn output_slice(circuit: &Circuit, port: usize) -> Result<(WordId, isize), Fault> {
    match circuit.words[circuit.outputs[port]].op {
        Op::Slice { operand, shift } => Ok((operand, shift)),
        _ => Err(Fault("an output is no slice".into())),
    }
}

/// What an output's own slice drops, about its middle.
pub(super) fn last_rounding(circuit: &Circuit, port: usize) -> Dyadic {
    output_slice(circuit, port).map_or(Dyadic::ZERO, |(_, shift)| most_dropped(shift).shifted(-1))
}
