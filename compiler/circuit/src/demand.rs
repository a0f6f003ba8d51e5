//! What the outputs do not depend on: words that matter at only some samples, and an input's low bits.

use linc_numbers::Resampling;

use crate::{Circuit, Op, PerWord, WordId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Never,
    Phase(usize),
    Always,
}

impl Demand {
    fn add(&mut self, other: Self) {
        *self = if *self == Self::Never || *self == other { other } else { Self::Always };
    }
}

impl Circuit {
    /// For each word that matters only at the samples where one phase of the outputs is kept: that phase. A decimator's
    /// one phase is 0.
    pub fn sole_phases(&self) -> PerWord<Option<usize>> {
        let Resampling { up, down } = self.resampling();
        if up == 1 || down == 1 {
            return self.periods().iter().map(|&period| (down > 1 && period == Some(down)).then_some(0)).collect();
        }
        let mut demands: PerWord<Demand> = self.words.iter().map(|_| Demand::Never).collect();
        for port in 0..self.outputs.len() {
            for (phase, &word) in self.phases(port).iter().enumerate() {
                demands[word].add(Demand::Phase(phase));
            }
        }
        for (id, word) in self.words.iter_enumerated().rev() {
            let passed_on = match (&word.op, demands[id]) {
                (_, Demand::Never) => continue,
                (op, _) if op.is_delay() => Demand::Always,
                (_, demand) => demand,
            };
            word.op.operands().for_each(|operand| demands[operand].add(passed_on));
        }
        demands.iter().map(|&demand| if let Demand::Phase(phase) = demand { Some(phase) } else { None }).collect()
    }
}

impl Circuit {
    /// The lowest bit of a word that the outputs depend on, in a circuit with no history. `settled` says of each word
    /// that is known to keep one value whether that is other than zero.
    pub fn lowest_bit_read(&self, source: WordId, settled: impl Fn(WordId) -> Option<bool>) -> Option<usize> {
        let mut lowest: PerWord<Option<usize>> = self.words.iter().map(|_| None).collect();
        self.outputs.iter().for_each(|&output| lowest[output] = Some(0));
        for (id, word) in self.words.iter_enumerated().rev() {
            let Some(bit) = lowest[id].filter(|_| settled(id).is_none()) else { continue };
            let mut read = |operand: WordId, bit: usize| {
                // A signed word's top bit stands for all those above it.
                let bit = bit.min(self.format(operand).width - 1);
                lowest[operand] = Some(lowest[operand].map_or(bit, |other| other.min(bit)));
            };
            match word.op {
                Op::Slice { operand, shift } => read(operand, bit.saturating_add_signed(-shift)),
                Op::Mirror { operand, condition } => {
                    read(operand, bit);
                    read(condition, 0);
                }
                Op::Select { condition, then, otherwise } => match settled(condition) {
                    Some(holds) => read(if holds { then } else { otherwise }, bit),
                    None => {
                        read(then, bit);
                        read(otherwise, bit);
                        read(condition, 0);
                    }
                },
                Op::Join(ref parts) => {
                    let mut below = 0;
                    for &part in parts.iter().rev() {
                        let above = below + self.format(part).width;
                        if above > bit {
                            read(part, bit.saturating_sub(below));
                        }
                        below = above;
                    }
                }
                _ => word.op.operands().for_each(|operand| read(operand, 0)),
            }
        }
        lowest[source]
    }
}
