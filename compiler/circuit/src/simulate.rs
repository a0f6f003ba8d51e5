//! Runs a circuit on many samples at once, a word at a time. One with feedback takes a sample at a time.
//!
//! Every word has a value at every input sample. A decimated word's means something only at the samples that it keeps.

use std::ops::Range;

use linc_numbers::{FixedType, Int, Resampling};

use crate::{Circuit, Op, Operand, PerWord, Sample, Word, WordId};

pub struct Simulator<'a, T> {
    circuit: &'a Circuit,
    periods: PerWord<Option<usize>>,
    sole_phases: PerWord<Option<usize>>,
    resampling: Resampling,
    channels: usize,
    results: Vec<WordId>,
    /// Whether only the branches that a batch selects need be worked out. A delay must see every sample.
    may_skip_branches: bool,
    /// The delays that read a later word.
    loops: Vec<WordId>,
    /// Each word's value at every sample of the last batch.
    columns: PerWord<Vec<T>>,
    /// A table's entries, a sum's weights, or what a delay holds for each channel.
    memories: PerWord<Vec<T>>,
    /// The numbers of the last batch's samples, counted from reset.
    taken: Range<usize>,
}

fn count_zeros<T: Sample>(column: &[T]) -> usize {
    column.iter().filter(|&value| *value == T::default()).count()
}

fn fill<T: Sample>(column: &mut Vec<T>, format: FixedType, values: impl Iterator<Item = T>) {
    column.extend(values.map(move |value| value.wrapped(format)));
}

/// Where in a batch the samples stand that a word with this period has, each with its channel.
fn places_at(batch: Range<usize>, channels: usize, period: usize) -> impl Iterator<Item = (usize, usize)> {
    let first_round = (batch.start / channels).next_multiple_of(period);
    let round_starts = (first_round * channels..batch.end).step_by(period * channels);
    let samples = round_starts.flat_map(move |start| (0..channels).map(move |channel| (start + channel, channel)));
    let start = batch.start;
    samples.filter(move |(sample, _)| batch.contains(sample)).map(move |(sample, channel)| (sample - start, channel))
}

impl<'a, T: Sample> Simulator<'a, T> {
    /// A circuit just reset, or `None` where a word is too wide for `T`.
    pub fn new(circuit: &'a Circuit) -> Option<Self> {
        Self::in_channels(circuit, 1)
    }

    /// The same for so many signals whose samples take turns, each with a history of its own.
    pub fn in_channels(circuit: &'a Circuit, channels: usize) -> Option<Self> {
        if circuit.words.iter().any(|word| word.format.width > T::WIDTH) {
            return None;
        }
        let memory = |word: &Word| match &word.op {
            Op::Table { entries, .. } | Op::Dot { weights: entries, .. } => {
                entries.iter().map(|entry| T::of(&word.format.wrap(entry))).collect()
            }
            Op::Delay(_) => vec![T::default(); channels],
            Op::LongDelay { samples, .. } => vec![T::default(); samples * channels],
            _ => Vec::new(),
        };
        let has_select = circuit.words.iter().any(|word| matches!(word.op, Op::Select { .. }));
        let has_delay = circuit.words.iter().any(|word| word.op.is_delay());
        Some(Self {
            circuit,
            periods: circuit.periods(),
            sole_phases: circuit.sole_phases(),
            resampling: circuit.resampling(),
            channels,
            results: circuit.results(),
            may_skip_branches: has_select && !has_delay,
            loops: circuit.words.indices().filter(|&word| circuit.feeds_back(word)).collect(),
            columns: circuit.words.iter().map(|_| Vec::new()).collect(),
            memories: circuit.words.iter().map(memory).collect(),
            taken: 0..0,
        })
    }

    /// How many samples to give `run` at a time, so that its columns stay small. Each channel has as many.
    pub fn batch(&self) -> usize {
        ((1 << 20) / self.columns.len()).clamp(1, 512).next_multiple_of(self.channels)
    }

    /// Takes the next `count` samples, as `input(sample, port)` gives them.
    pub fn run(&mut self, count: usize, input: impl Fn(usize, usize) -> T) {
        if !self.loops.is_empty() {
            return self.run_in_steps(count, &input);
        }
        self.taken = self.taken.end..self.taken.end + count;
        if self.may_skip_branches {
            let mut is_done: PerWord<bool> = self.columns.iter().map(|_| false).collect();
            self.circuit.outputs.iter().for_each(|&output| self.demand(output, &input, &mut is_done));
        } else {
            self.circuit.words.indices().for_each(|id| self.compute(id, &input));
        }
    }

    fn run_in_steps(&mut self, count: usize, input: &impl Fn(usize, usize) -> T) {
        let mut results: Vec<Vec<T>> = vec![Vec::with_capacity(count); self.results.len()];
        for sample in 0..count {
            self.taken = self.taken.end..self.taken.end + 1;
            self.circuit.words.indices().for_each(|id| self.compute(id, &|_, port| input(sample, port)));
            for &delay in &self.loops {
                let (operand, _) = self.circuit.words[delay].op.as_delay().expect("a loop closes at a delay");
                for (place, slot) in self.slots(delay) {
                    self.memories[delay][slot] = self.columns[operand][place].clone();
                }
            }
            for (values, &word) in results.iter_mut().zip(&self.results) {
                values.push(self.columns[word][0].clone());
            }
        }
        for (values, &word) in results.into_iter().zip(&self.results) {
            self.columns[word] = values;
        }
    }

    /// The value of one of the circuit's `results` at each sample of the last batch. It means something only where
    /// the change of rate keeps it.
    pub fn output(&self, result: usize) -> &[T] {
        &self.columns[self.results[result]]
    }

    /// Computes only what a word needs. Neighbouring inputs mostly fall in one of a function's segments.
    fn demand(&mut self, id: WordId, input: &impl Fn(usize, usize) -> T, is_done: &mut PerWord<bool>) {
        if std::mem::replace(&mut is_done[id], true) {
            return;
        }
        let op = &self.circuit.words[id].op;
        if let Op::Select { condition, then, otherwise } = *op {
            self.demand(condition, input, is_done);
            let zeros = count_zeros(&self.columns[condition]);
            if zeros < self.taken.len() {
                self.demand(then, input, is_done);
            }
            if zeros > 0 {
                self.demand(otherwise, input, is_done);
            }
        } else {
            op.operands().for_each(|operand| self.demand(operand, input, is_done));
        }
        self.compute(id, input);
    }

    fn compute(&mut self, id: WordId, input: &impl Fn(usize, usize) -> T) {
        let mut column = std::mem::take(&mut self.columns[id]);
        column.clear();
        match self.circuit.words[id].op {
            Op::Input => {
                let samples = (0..self.taken.len()).map(|sample| input(sample, id.index()));
                fill(&mut column, self.circuit.format(id), samples);
            }
            Op::Delay(operand) if operand < id && self.periods[id] == Some(1) => self.shift(id, operand, &mut column),
            Op::Delay(operand) | Op::LongDelay { operand, .. } => self.delay(id, operand, &mut column),
            Op::Down { operand, .. } => column.extend_from_slice(&self.columns[operand]),
            // The phases are read from their own words.
            Op::Interleave(_) => {}
            _ => self.arithmetic(id, &mut column),
        }
        self.columns[id] = column;
    }

    /// For each of a delay's samples in the batch: its place there, and the slot of the memory that it goes through.
    fn slots(&self, delay: WordId) -> impl Iterator<Item = (usize, usize)> + use<T> {
        let Self { channels, taken: Range { start, .. }, .. } = *self;
        let period = self.periods[delay].unwrap_or(1);
        let length = self.memories[delay].len() / channels;
        let slot =
            move |place: usize, channel: usize| (start + place) / channels / period % length * channels + channel;
        places_at(self.taken.clone(), channels, period).map(move |(place, channel)| (place, slot(place, channel)))
    }

    fn delay(&mut self, id: WordId, operand: WordId, column: &mut Vec<T>) {
        column.resize(self.taken.len(), T::default());
        for (place, slot) in self.slots(id) {
            let held = &mut self.memories[id][slot];
            // A later word is stored once it is known.
            column[place] = if operand >= id {
                held.clone()
            } else {
                std::mem::replace(held, self.columns[operand][place].clone())
            };
        }
    }

    /// The same for a delay by one sample at the inputs' rate, which most are.
    fn shift(&mut self, id: WordId, operand: WordId, column: &mut Vec<T>) {
        let (held, values) = (&mut self.memories[id], &self.columns[operand]);
        // What is held stands in the order in which it leaves.
        column.append(held);
        column.extend_from_slice(values);
        held.extend(column.drain(values.len()..));
    }

    /// A long sum is most of a resampler's work, and few of its values are kept.
    fn dot(&self, id: WordId, operands: &[WordId]) -> Vec<T> {
        let mut sums = vec![T::default(); self.taken.len()];
        let terms = operands.iter().map(|&operand| &self.columns[operand]).zip(&self.memories[id]);
        let add = |sum: &T, value: &T, weight: &T| sum.plus(&value.times(weight), false);
        let Some(phase) = self.sole_phases[id] else {
            for (values, weight) in terms {
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum = add(sum, value, weight));
            }
            return sums;
        };
        for (place, sample) in self.taken.clone().enumerate() {
            if self.resampling.keeps(sample / self.channels, phase) {
                sums[place] =
                    terms.clone().fold(T::default(), |sum, (values, weight)| add(&sum, &values[place], weight));
            }
        }
        sums
    }

    fn arithmetic(&self, id: WordId, column: &mut Vec<T>) {
        let Word { ref op, format, .. } = self.circuit.words[id];
        let count = self.taken.len();
        let each = |word: WordId| self.columns[word].iter();
        match *op {
            Op::Constant(ref value) => column.resize(count, T::of(&format.wrap(value))),
            Op::Sum { left, right, subtract, carry, .. } => {
                let pairs = each(left.word).zip(each(right.word));
                let sum = move |a: &T, b: &T| shifted(a, left).plus(&shifted(b, right), subtract);
                if carry {
                    let one = T::of(&Int::ONE);
                    fill(column, format, pairs.map(|(a, b)| sum(a, &b.plus(&one, false))));
                } else {
                    fill(column, format, pairs.map(move |(a, b)| sum(a, b)));
                }
            }
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                let subtracts = each(condition).map(|condition| (*condition != T::default()) == subtracts_when);
                let sides = each(left.word).zip(each(right.word)).zip(subtracts);
                fill(
                    column,
                    format,
                    sides.map(|((a, b), subtract)| shifted(a, left).plus(&shifted(b, right), subtract)),
                );
            }
            Op::Negate { operand, .. } => fill(column, format, each(operand).map(|a| T::default().plus(a, true))),
            Op::Xor { left, right, .. } => fill(column, format, each(left).zip(each(right)).map(|(a, b)| a.xor(b))),
            Op::IsZero(operand) => {
                let [zero, one] = [Int::ZERO, Int::ONE].map(|value| T::of(&value));
                column.extend(each(operand).map(|a| if *a == zero { &one } else { &zero }).cloned());
            }
            Op::Product(one, other) => fill(column, format, each(one).zip(each(other)).map(|(a, b)| a.times(b))),
            Op::Slice { operand, shift } => fill(column, format, each(operand).map(move |a| a.shifted(shift))),
            Op::Round { operand, bits, mode } => fill(column, format, each(operand).map(|a| a.rounded(bits, mode))),
            Op::Mirror { operand, condition } => {
                // A condition of 0, less one, has every bit set.
                let one = T::of(&Int::ONE);
                let pairs = each(operand).zip(each(condition));
                fill(column, format, pairs.map(|(a, keep)| a.xor(&keep.plus(&one, true))));
            }
            Op::Select { condition, then, otherwise } => match count_zeros(&self.columns[condition]) {
                0 => fill(column, format, each(then).cloned()),
                zeros if zeros == count => fill(column, format, each(otherwise).cloned()),
                _ => {
                    let sides = each(condition).zip(each(then).zip(each(otherwise)));
                    let chosen = sides.map(|(condition, (a, b))| if *condition == T::default() { b } else { a });
                    fill(column, format, chosen.cloned());
                }
            },
            Op::Join(ref parts) => {
                column.resize(count, T::default());
                for &part in parts {
                    let width = self.circuit.format(part).width as isize;
                    column.iter_mut().zip(each(part)).for_each(|(high, low)| *high = high.shifted(width).xor(low));
                }
            }
            Op::Clamp { operand, ref limits } => {
                let low = T::of(&limits.low);
                let high = T::of(&limits.high);
                fill(column, format, each(operand).map(|a| a.clamp(&low, &high).clone()));
            }
            Op::Table { ref address, .. } => {
                let mut places = vec![0; count];
                for &field in address {
                    let width = self.circuit.format(field).width;
                    places.iter_mut().zip(each(field)).for_each(|(high, low)| *high = *high << width | low.index());
                }
                let entries = &self.memories[id];
                column.extend(places.into_iter().map(|place| entries[place].clone()));
            }
            Op::Dot { ref operands, .. } => fill(column, format, self.dot(id, operands).into_iter()),
            Op::Input | Op::Delay(_) | Op::LongDelay { .. } | Op::Down { .. } | Op::Interleave(_) => {
                unreachable!("`compute` deals with these")
            }
        }
    }
}

#[inline]
fn shifted<T: Sample>(value: &T, operand: Operand) -> T {
    value.shifted(operand.shift as isize)
}
