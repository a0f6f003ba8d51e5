//! Follows a circuit over a run of inputs: each word's range, and a model of it where the run makes no choice.

use linc_circuit::{Circuit, Op, Operand, PerWord, Word, WordId};
use linc_numbers::{Dyadic, FixedType, Int, IntExt, Interval, Range, Rounding, power_of_two};

use super::Run;
use super::cells::Grid;
use super::model::{Model, Symbol};

pub(super) struct Follower<'a> {
    circuit: &'a Circuit,
    run: Run,
    /// Holds each word's result before it is wrapped to its type.
    results: PerWord<Range>,
    /// Holds each word.
    ranges: PerWord<Range>,
    /// How many of each word's lowest bits are zero.
    zeros: PerWord<usize>,
    /// Those that have been worked out.
    models: PerWord<Option<Model>>,
}

/// The output before it is clamped, or wrapped to its type.
pub(super) struct Output {
    pub model: Model,
    pub range: Range,
    pub clamp: Option<Range>,
}

/// What wrapping adds to every value of a range. `None` where that differs between them.
fn lap(format: FixedType, range: &Range) -> Option<Int> {
    let added = format.wrap(&range.low) - &range.low;
    format.range().contains(&(&range.high + &added)).then_some(added)
}

impl<'a> Follower<'a> {
    /// The circuit has one input, one output and no history.
    pub fn new(circuit: &'a Circuit, run: Run) -> Self {
        let models = circuit.words.iter().map(|_| None).collect();
        let mut follower =
            Self { circuit, run, results: PerWord::new(), ranges: PerWord::new(), zeros: PerWord::new(), models };
        for word in &circuit.words {
            let result = follower.result(&word.op, word.format);
            let wrapped = lap(word.format, &result).map(|added| result.map(|end| end + &added));
            follower.ranges.push(wrapped.unwrap_or_else(|| word.format.range()));
            follower.results.push(result);
            follower.zeros.push(follower.low_zeros(&word.op));
        }
        follower
    }

    /// Whether a word is other than zero. `None` unless it has one value on the whole run.
    fn settled(&self, word: WordId) -> Option<bool> {
        self.ranges[word].single_value().map(|value| !value.is_zero())
    }

    /// The cells on which the output cannot change.
    pub fn grid(&self) -> Grid {
        let input = WordId::new(0);
        let lowest_read = |source: WordId| self.circuit.lowest_bit_read(source, |word| self.settled(word));
        // The magnitude of a negative input is the complement of one less, so its cells begin one input later.
        let moved = |(id, word): (WordId, &Word)| {
            let Op::Sum { left, right, subtract: true, carry: false, .. } = word.op else { return None };
            let origin = i128::try_from(self.ranges[right.word].single_value()?).ok()?;
            let is_input_less_a_bit =
                left == input.into() && right.shift == 0 && (0..=1).contains(&origin) && word.format != FixedType::BIT;
            let but_for_sum = |other: WordId| if other == id { Some(true) } else { self.settled(other) };
            let is_sole_reader = is_input_less_a_bit && self.circuit.lowest_bit_read(input, but_for_sum).is_none();
            is_sole_reader.then(|| Grid { origin, bits: lowest_read(id).unwrap_or(0) })
        };
        let unmoved = || Grid { origin: 0, bits: lowest_read(input).unwrap_or(0) };
        self.circuit.words.iter_enumerated().find_map(moved).unwrap_or_else(unmoved)
    }

    /// `None` where the run is too long for one model: it spans entries of a table, or both sides of a choice.
    pub fn output(&mut self) -> Option<Output> {
        let circuit = self.circuit;
        let output = circuit.outputs[0];
        if let Op::Slice { operand: clamped, shift: 0 } = circuit.words[output].op
            && let Op::Clamp { operand, ref limits } = circuit.words[clamped].op
            && [output, clamped].iter().all(|&word| circuit.format(word).range().covers(limits))
        {
            let model = self.model(operand)?;
            return Some(Output { model, range: self.ranges[operand].clone(), clamp: Some(limits.clone()) });
        }
        Some(Output { model: self.unwrapped(output)?, range: self.results[output].clone(), clamp: None })
    }

    fn result(&self, op: &Op, format: FixedType) -> Range {
        let range = |word: WordId| &self.ranges[word];
        let shifted = |word: WordId, shift: isize| range(word).map(|end| end.shifted(shift));
        let negated = |range: &Range| range.times(&Int::NEG_ONE);
        match *op {
            Op::Input => Range::new(self.run.0, self.run.1),
            Op::Constant(ref value) => Range::only(value.clone()),
            Op::Sum { left, right, subtract, carry, .. } => {
                let addend = range(right.word).map(|end| (end + u8::from(carry)) << right.shift);
                shifted(left.word, left.shift as isize).plus(&if subtract { negated(&addend) } else { addend })
            }
            Op::Negate { operand, .. } => negated(range(operand)),
            Op::Product(one, other) => range(one).product(range(other)),
            Op::Slice { operand, shift } => shifted(operand, shift),
            Op::Round { operand, bits, mode } => range(operand).map(|end| mode.drop_bits(end, bits as isize)),
            Op::Clamp { operand, ref limits } => range(operand).map(|end| limits.clamp(end)),
            Op::IsZero(operand) if !range(operand).contains(&Int::ZERO) => Range::only(Int::ZERO),
            Op::IsZero(operand) => Range::new(u8::from(self.settled(operand).is_some()), 1),
            Op::Mirror { operand, condition } => {
                self.chosen(condition, range(operand), &negated(range(operand)).map(|end| end - 1u8))
            }
            Op::Select { condition, then, otherwise } => self.chosen(condition, range(then), range(otherwise)),
            Op::Join(ref parts) => self.joined(parts),
            Op::Table { ref address, ref entries } => match self.joined(address).single_value() {
                Some(place) => Range::only(entries[usize::try_from(place).expect("an address is small")].clone()),
                None => format.range(),
            },
            // Any other is left to the simulator. Its wrapped value is all that `unwrapped` ever claims for it.
            _ => format.range(),
        }
    }

    fn chosen(&self, condition: WordId, then: &Range, otherwise: &Range) -> Range {
        match self.settled(condition) {
            Some(true) => then.clone(),
            Some(false) => otherwise.clone(),
            None => then.hull(otherwise),
        }
    }

    fn joined(&self, parts: &[WordId]) -> Range {
        let append = |high: Range, &part: &WordId| {
            high.map(|end| end << self.circuit.format(part).width).plus(&self.ranges[part])
        };
        parts.iter().fold(Range::only(Int::ZERO), append)
    }

    fn low_zeros(&self, op: &Op) -> usize {
        match *op {
            Op::Slice { operand, shift } => self.zeros[operand].saturating_add_signed(shift),
            Op::Select { condition, then, otherwise } => {
                self.settled(condition).map_or(0, |holds| self.zeros[if holds { then } else { otherwise }])
            }
            _ => 0,
        }
    }

    fn model(&mut self, word: WordId) -> Option<Model> {
        if let Some(value) = self.ranges[word].single_value() {
            return Some(Model::constant(value.clone()));
        }
        if self.models[word].is_none() {
            self.models[word] = Some(self.wrapped(word)?);
        }
        self.models[word].clone()
    }

    fn wrapped(&mut self, word: WordId) -> Option<Model> {
        let format = self.circuit.format(word);
        match (lap(format, &self.results[word]), &self.circuit.words[word].op) {
            (Some(added), _) => Some(self.unwrapped(word)?.plus(&Model::constant(added))),
            // The low part of a factor that is too wide for one DSP block.
            (None, &Op::Slice { operand, shift: shift @ ..=0 }) if !format.signed => {
                let below = self.low_bits(operand, shift.unsigned_abs());
                Some(self.low_bits(operand, shift.unsigned_abs() + format.width).plus(&below.negated()).shifted(shift))
            }
            (None, _) => None,
        }
    }

    fn low_bits(&self, word: WordId, bits: usize) -> Model {
        Model::field(Symbol { word, bits }, power_of_two(bits) - power_of_two(self.zeros[word].min(bits)))
    }

    fn unwrapped(&mut self, word: WordId) -> Option<Model> {
        if let Some(value) = self.results[word].single_value() {
            return Some(Model::constant(value.clone()));
        }
        let circuit = self.circuit;
        Some(match circuit.words[word].op {
            Op::Input => Model::input(self.run),
            Op::Sum { left, right: Operand { word: right, shift }, subtract, carry, .. } => {
                let addend = self.model(right)?.plus(&Model::constant(carry.into())).shifted(shift as isize);
                let addend = if subtract { addend.negated() } else { addend };
                self.model(left.word)?.shifted(left.shift as isize).plus(&addend)
            }
            Op::Negate { operand, .. } => self.model(operand)?.negated(),
            Op::Product(one, other) => self.model(one)?.times(&self.model(other)?),
            Op::Slice { operand, shift: shift @ 0.. } => self.model(operand)?.shifted(shift),
            Op::Slice { operand, shift } => {
                let dropped = self.low_bits(operand, shift.unsigned_abs());
                self.model(operand)?.plus(&dropped.negated()).shifted(shift)
            }
            Op::Round { operand, bits, mode: Rounding::Nearest } => {
                // A tie goes up.
                let half = power_of_two(bits - 1);
                let moves = Interval { low: Dyadic::new(1u8 - &half, 0), high: half.into() };
                let is_exact = self.zeros[operand] >= bits;
                let moves = if is_exact { Interval::ZERO } else { moves };
                self.model(operand)?.plus(&Model::within(&moves)).shifted(-(bits as isize))
            }
            Op::Mirror { operand, condition } => match self.settled(condition)? {
                true => self.model(operand)?,
                false => self.model(operand)?.negated().plus(&Model::constant(Int::NEG_ONE)),
            },
            Op::Select { condition, then, otherwise } => {
                self.model(if self.settled(condition)? { then } else { otherwise })?
            }
            Op::Join(ref parts) => {
                let mut joined = Model::constant(Int::ZERO);
                for &part in parts {
                    joined = joined.shifted(circuit.format(part).width as isize).plus(&self.model(part)?);
                }
                joined
            }
            _ => return None,
        })
    }
}
