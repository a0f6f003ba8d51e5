//! Runs a circuit on many samples at once. Registers pass their values straight on, so each input gives its output.

use linc_numbers::Int;

use crate::{Circuit, Op, Sample, Word};

pub struct Simulator<'a, T> {
    circuit: &'a Circuit,
    /// Each word's value at every sample of the last batch.
    columns: Vec<Vec<T>>,
    /// A table's entries, or the one value that a delay holds.
    memories: Vec<Vec<T>>,
    /// The samples before the last batch, and those up to its end.
    taken: std::ops::Range<usize>,
}

fn zeros<T: Sample>(column: &[T]) -> usize {
    column.iter().filter(|&value| *value == T::default()).count()
}

impl<'a, T: Sample> Simulator<'a, T> {
    /// A circuit just reset, or `None` where a word is too wide for `T`.
    pub fn new(circuit: &'a Circuit) -> Option<Self> {
        if circuit.words.iter().any(|word| word.format.width > T::WIDTH) {
            return None;
        }
        let memory = |word: &Word| match &word.op {
            Op::Table { entries, .. } => entries.iter().map(|entry| T::of(&word.format.wrap(entry))).collect(),
            Op::Delay { .. } => vec![T::default()],
            _ => Vec::new(),
        };
        let memories = circuit.words.iter().map(memory).collect();
        Some(Self { circuit, columns: vec![Vec::new(); circuit.words.len()], memories, taken: 0..0 })
    }

    /// How many samples to give `run` at a time, so that its columns stay small.
    pub fn batch(&self) -> usize {
        ((1 << 20) / self.columns.len()).clamp(1, 512)
    }

    /// Takes the next `count` samples, as `input(sample, port)` gives them.
    pub fn run(&mut self, count: usize, input: impl Fn(usize, usize) -> T) {
        self.taken = self.taken.end..self.taken.end + count;
        let words = &self.circuit.words;
        let has = |kind: fn(&Op) -> bool| words.iter().any(|word| kind(&word.op));
        if has(|op| matches!(op, Op::Select { .. })) && !has(|op| matches!(op, Op::Delay { .. })) {
            let mut is_done = vec![false; words.len()];
            self.circuit.outputs.iter().for_each(|&output| self.demand(output, count, &input, &mut is_done));
        } else {
            (0..words.len()).for_each(|id| self.compute(id, count, &input));
        }
    }

    /// Computes only what a word needs. Neighbouring inputs mostly fall in one of a function's segments.
    fn demand(&mut self, id: usize, count: usize, input: &impl Fn(usize, usize) -> T, is_done: &mut [bool]) {
        if std::mem::replace(&mut is_done[id], true) {
            return;
        }
        let op = &self.circuit.words[id].op;
        if let Op::Select { condition, then, otherwise } = *op {
            self.demand(condition, count, input, is_done);
            let zeros = zeros(&self.columns[condition]);
            for (branch, _) in [(then, count), (otherwise, 0)].into_iter().filter(|branch| branch.1 != zeros) {
                self.demand(branch, count, input, is_done);
            }
        } else {
            op.operands().for_each(|operand| self.demand(operand, count, input, is_done));
        }
        self.compute(id, count, input);
    }

    fn compute(&mut self, id: usize, count: usize, input: &impl Fn(usize, usize) -> T) {
        let word = &self.circuit.words[id];
        let (done, rest) = self.columns.split_at_mut(id);
        let (column, memory) = (&mut rest[0], &mut self.memories[id]);
        column.clear();
        let format = word.format;
        macro_rules! fill {
            ($values:expr) => {
                column.extend($values.map(move |value: T| value.wrapped(format)))
            };
        }
        let each = |word: usize| done[word].iter();
        match word.op {
            Op::Input => fill!((0..count).map(|sample| input(sample, id))),
            Op::Constant(ref value) => column.resize(count, T::of(&word.format.wrap(value))),
            Op::Sum { left, right, subtract, carry: true, .. } => {
                let (one, pairs) = (T::of(&Int::ONE), each(left.word).zip(each(right.word)));
                fill!(pairs.map(|(a, b)| {
                    a.shifted(left.shift as isize).plus(&b.plus(&one, false).shifted(right.shift as isize), subtract)
                }));
            }
            Op::Sum { left, right, subtract, .. } => {
                let (up_left, up_right) = (left.shift as isize, right.shift as isize);
                let pairs = each(left.word).zip(each(right.word));
                fill!(pairs.map(move |(a, b)| a.shifted(up_left).plus(&b.shifted(up_right), subtract)));
            }
            Op::Negate { operand, .. } => fill!(each(operand).map(|a| T::default().plus(a, true))),
            Op::Xor { left, right, .. } => fill!(each(left).zip(each(right)).map(|(a, b)| a.xor(b))),
            Op::Slice { operand, shift } => fill!(each(operand).map(move |a| a.shifted(shift))),
            Op::Round { operand, bits, mode } => fill!(each(operand).map(|a| a.rounded(bits, mode))),
            Op::Mirror { operand, condition } => {
                let one = T::of(&Int::ONE);
                fill!(each(operand).zip(each(condition)).map(|(a, keep)| a.xor(&keep.plus(&one, true))));
            }
            Op::Select { condition, then, otherwise } => match zeros(&done[condition]) {
                0 => fill!(each(then).cloned()),
                all if all == count => fill!(each(otherwise).cloned()),
                _ => {
                    let sides = each(condition).zip(each(then).zip(each(otherwise)));
                    fill!(sides.map(|(condition, (a, b))| if *condition == T::default() { b } else { a }.clone()));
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
                let (low, high) = (T::of(&limits.low), T::of(&limits.high));
                fill!(each(operand).map(|a| a.clamp(&low, &high).clone()));
            }
            Op::Table { ref address, .. } => {
                let mut places = vec![0; count];
                for &field in address {
                    let width = self.circuit.format(field).width;
                    places.iter_mut().zip(each(field)).for_each(|(high, low)| *high = *high << width | low.index());
                }
                column.extend(places.into_iter().map(|place| memory[place].clone()));
            }
            Op::Delay { operand, slow, .. } => {
                let period = if slow { self.circuit.decimation() } else { 1 };
                fill!(each(operand).zip(self.taken.clone()).map(|(a, sample)| match sample % period {
                    0 => std::mem::replace(&mut memory[0], a.clone()),
                    _ => memory[0].clone(),
                }));
            }
            Op::Register(operand) => fill!(each(operand).cloned()),
        }
    }

    /// The samples of the last batch that give outputs.
    pub fn kept(&self) -> impl Iterator<Item = usize> + use<T> {
        let (first, period) = (self.taken.start, self.circuit.decimation());
        (first.next_multiple_of(period) - first..self.taken.len()).step_by(period)
    }

    /// An output port's value at each sample of the last batch.
    pub fn output(&self, port: usize) -> &[T] {
        &self.columns[self.circuit.outputs[port]]
    }
}
