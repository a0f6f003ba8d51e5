//! Follows a circuit, and finds each word as a linear form in the inputs and in what each rounding before it has added.
//!
//! Those are the *sources*. Each is bounded, and each of its samples is taken to be independent of all others. So a
//! form's range bounds its word, and an output's terms beyond the inputs bound its distance from the exact sum.

use linc_circuit::{Circuit, Fault, Op, PerWord, Tap, Word, WordId, ensure};
use linc_numbers::{FixedType, Int, IntExt, Range, Rational, Rounding, power_of_two, scale_of};

use super::claim::{LinearClaim, OutputClaim};
use super::form::LinearForm;
use super::integrators::Integrators;
use super::lanes::LaneResult;
use super::value::{Affine, Cut, WordValue};

pub(super) struct Analysis {
    /// One for each of the circuit's results.
    pub outcomes: Vec<Outcome>,
    pub never_wraps: bool,
}

#[derive(PartialEq)]
pub(super) enum Outcome {
    /// The result is the claim's exact sum, rounded once.
    RoundedOnce,
    Deviates(Deviation),
}

/// Bounds, in ulp, on a result before any clamp, less the claim's exact sum.
#[derive(PartialEq)]
pub(super) struct Deviation {
    pub whole: [Rational; 2],
    /// The width of the last rounding alone.
    pub last_drop: Rational,
    pub is_clamped: bool,
}

/// The circuit has passed its structural check, and has a result for each of `placed`.
pub(super) fn analyse(circuit: &Circuit, claim: &LinearClaim, placed: &[LaneResult]) -> Result<Analysis, Fault> {
    let results = circuit.results();
    let mut finder = FormFinder::new(circuit, claim, &results);
    let mut never_wraps = true;
    for (id, word) in circuit.words.iter_enumerated() {
        // The phases are results themselves.
        if circuit.is_interleaved(id) {
            finder.values.push(None);
            continue;
        }
        let mut value =
            finder.follow(id, word).ok_or_else(|| Fault(format!("`{}` loses bits, or is not linear", word.name)))?;
        value.wraps = finder.is_open(&value) || !word.format.range().covers(&value.range);
        never_wraps &= !value.wraps;
        finder.values.push(Some(value));
        finder.close_loops(id).ok_or_else(|| Fault(format!("the loop through `{}` is no integrator", word.name)))?;
    }
    let mut outcomes = Vec::new();
    for (number, (&word, &placed)) in results.iter().zip(placed).enumerate() {
        let value = finder.finite(word).ok_or_else(|| Fault(format!("output {number} grows without end")))?;
        outcomes.push(finder.outcome(value, placed).map_err(|Fault(fault)| Fault(format!("output {number} {fault}")))?);
    }
    Ok(Analysis { outcomes, never_wraps })
}

/// The bits that a word drops, and how it rounds.
pub(crate) fn rounding_of(op: &Op) -> Option<(usize, Rounding)> {
    match *op {
        Op::Slice { shift: shift @ ..0, .. } => Some((shift.unsigned_abs(), Rounding::Floor)),
        Op::Round { bits, mode, .. } => Some((bits, mode)),
        _ => None,
    }
}

/// What a rounding can add to its operand, so that the dropped bits are zero. It always includes 0.
pub(crate) fn added_by(bits: usize, mode: Rounding) -> Range {
    let most = power_of_two(bits) - Int::ONE;
    let half = power_of_two(bits - 1);
    match mode {
        Rounding::Floor => Range::new(-most, 0),
        Rounding::Nearest => Range::new(Int::ONE - &half, half),
        Rounding::NearestEven => Range::new(-&half, half),
        Rounding::TowardZero => Range::new(-&most, most),
    }
}

struct FormFinder<'a> {
    circuit: &'a Circuit,
    claim: &'a LinearClaim,
    /// The words of all lanes together.
    inputs: usize,
    periods: PerWord<Option<usize>>,
    /// The range of each input, and then of what each rounding adds. Those of the loops come last, and mean nothing.
    sources: Vec<Range>,
    /// The source of the next rounding.
    next_source: usize,
    /// The reads still to come of each word. The last one takes its value, so memory stays small.
    readers: PerWord<usize>,
    values: PerWord<Option<WordValue>>,
    /// The delays that read a later word, in order.
    loops: Vec<WordId>,
    integrators: Integrators,
}

impl<'a> FormFinder<'a> {
    fn new(circuit: &'a Circuit, claim: &'a LinearClaim, results: &[WordId]) -> Self {
        let mut readers: PerWord<usize> = circuit.words.iter().map(|_| 0).collect();
        let followed = circuit.words.indices().filter(|&id| !circuit.is_interleaved(id)).map(|id| &circuit.words[id]);
        followed.flat_map(|word| word.op.operands()).chain(results.iter().copied()).for_each(|word| readers[word] += 1);
        let mut sources = FixedType::ranges(&circuit.inputs);
        let roundings = circuit.words.iter().filter_map(|word| rounding_of(&word.op));
        sources.extend(roundings.map(|(bits, mode)| added_by(bits, mode)));
        let loops: Vec<WordId> = circuit.words.indices().filter(|&word| circuit.feeds_back(word)).collect();
        let integrators = Integrators::new(sources.len(), loops.len());
        sources.extend(loops.iter().map(|&delay| circuit.format(delay).range()));
        Self {
            circuit,
            loops,
            integrators,
            claim,
            inputs: circuit.inputs.len(),
            periods: circuit.periods(),
            sources,
            next_source: circuit.inputs.len(),
            readers,
            values: PerWord::new(),
        }
    }

    fn take(&mut self, word: WordId) -> WordValue {
        self.readers[word] -= 1;
        let slot = &mut self.values[word];
        let value = if self.readers[word] == 0 { slot.take() } else { slot.clone() };
        value.expect("every read was counted")
    }

    fn is_open(&self, value: &WordValue) -> bool {
        self.integrators.last_in(&value.sum().form, &self.sources).is_some()
    }

    /// A word's value with no integrator left in it. The word may still be too narrow for that.
    fn finite(&mut self, word: WordId) -> Option<WordValue> {
        let value = self.take(word);
        if !self.is_open(&value) {
            return Some(value);
        }
        let sum = self.integrators.finite(value.sum(), &self.sources)?;
        let mut value = value.of_same_sum(sum);
        value.wraps = !self.circuit.format(word).range().covers(&value.range);
        Some(value)
    }

    /// `None` for a word that is too narrow for its value.
    fn value(&mut self, word: WordId) -> Option<WordValue> {
        self.finite(word).filter(|value| !value.wraps)
    }

    /// A value that is right in at least its lowest `bits` bits.
    fn low_bits(&mut self, word: WordId, bits: usize) -> Option<WordValue> {
        if self.circuit.format(word).width >= bits { Some(self.take(word)) } else { self.value(word) }
    }

    /// The same as a sum. `None` for a word that a clamp may have changed.
    fn linear(&mut self, word: WordId, bits: usize) -> Option<Affine> {
        let value = self.low_bits(word, bits).filter(|value| !value.is_clamped())?;
        Some(value.unclamped(&self.sources))
    }

    /// The same with bounds on it.
    fn bounded(&mut self, word: WordId, bits: usize) -> Option<(Affine, Range)> {
        let value = self.low_bits(word, bits).filter(|value| !value.is_clamped())?;
        let bounds = value.range.clone();
        Some((value.unclamped(&self.sources), bounds))
    }

    fn close_loops(&mut self, word: WordId) -> Option<()> {
        for number in 0..self.loops.len() {
            let delay = self.loops[number];
            let (operand, samples) = self.circuit.words[delay].op.as_delay()?;
            if operand == word {
                let next = self.linear(word, 0)?;
                let source = self.integrators.first_source + number;
                self.integrators.close(source, next, samples * self.periods[delay]?, &self.sources)?;
            }
        }
        Some(())
    }

    /// Each word equals its value modulo 2^width, so an operand need be right only in the bits that reach it.
    fn follow(&mut self, id: WordId, word: &Word) -> Option<WordValue> {
        let width = word.format.width;
        let affine = match word.op {
            Op::Input => Affine::whole(LinearForm::source(id.index(), &self.sources)),
            Op::Constant(ref value) => Affine::whole(LinearForm::constant(value.clone())),
            Op::Slice { operand, shift: 0 } => return self.low_bits(operand, width),
            Op::Down { operand, .. } => return Some(self.take(operand)),
            Op::Delay(operand) | Op::LongDelay { operand, .. } if operand >= id => {
                let source = self.integrators.first_source + self.loops.binary_search(&id).ok()?;
                Affine::whole(LinearForm::source(source, &self.sources))
            }
            Op::Delay(operand) | Op::LongDelay { operand, .. } => {
                let (_, samples) = word.op.as_delay()?;
                // Reset clears a delay, which is the form's value with every source at zero only if it has no constant.
                let Affine { form, fraction } =
                    self.linear(operand, width).filter(|sum| sum.form.constant.is_zero())?;
                Affine { form: form.delayed(samples * self.periods[id]?, &self.sources), fraction }
            }
            Op::Xor { left, right, .. } if self.claim.parity && self.loops.is_empty() => {
                let sum = self.linear(left, usize::MAX)?.plus(self.linear(right, usize::MAX)?, &self.sources);
                Affine::whole(sum.form.parity())
            }
            _ if self.claim.parity => return None,
            Op::Sum { left, right, subtract, carry, .. } => {
                let one = self.linear(left.word, width.saturating_sub(left.shift))?.scaled(left.shift, false);
                let mut other = self.linear(right.word, width.saturating_sub(right.shift))?;
                if carry {
                    other = other.plus(Affine::whole(LinearForm::constant(Int::ONE)), &self.sources);
                }
                one.plus(other.scaled(right.shift, subtract), &self.sources)
            }
            Op::Negate { operand, .. } => self.linear(operand, width)?.scaled(0, true),
            Op::Dot { ref operands, ref weights } => {
                let mut sum = Affine::whole(LinearForm::constant(Int::ZERO));
                // A sum grows fastest from its oldest samples to its newest.
                for (&operand, weight) in operands.iter().zip(weights.iter()).rev() {
                    let Affine { form, fraction } = self.linear(operand, width)?;
                    sum = sum.plus(Affine { form: form.times(weight), fraction }, &self.sources);
                }
                sum
            }
            Op::Slice { operand, shift: shift @ 1.. } => {
                let shift = shift.unsigned_abs();
                let (sum, bounds) = self.bounded(operand, width.saturating_sub(shift))?;
                return Some(WordValue::bounded(sum.scaled(shift, false), &bounds.map(|end| end << shift)));
            }
            Op::Slice { operand, .. } | Op::Round { operand, .. } => {
                let (bits, mode) = rounding_of(&word.op)?;
                let cut = Cut { bits, mode, source: self.next_source };
                self.next_source += 1;
                // Only the floor is the same whatever the bits above are.
                let needed = if mode == Rounding::Floor { width + bits } else { usize::MAX };
                let (sum, bounds) = self.bounded(operand, needed)?;
                return Some(WordValue::rounded(sum, &bounds, cut));
            }
            Op::Clamp { operand, ref limits } => return Some(self.value(operand)?.clamped(limits)),
            Op::Xor { .. }
            | Op::IsZero(_)
            | Op::SumOrDifference { .. }
            | Op::Product(..)
            | Op::Mirror { .. }
            | Op::Select { .. }
            | Op::Join(_)
            | Op::Table { .. }
            | Op::Interleave(_) => return None,
        };
        Some(WordValue::exact(affine))
    }

    /// The claim's sum, before any bit of it is dropped.
    fn claimed_sum(&self, output: &OutputClaim, placed: LaneResult) -> LinearForm {
        let term = |(tap, weight): (Tap, &Int)| (tap.age * self.sources.len() + tap.port, weight.clone());
        let mut terms: Vec<(usize, Int)> = placed.weights(output).map(term).collect();
        terms.sort_unstable_by_key(|(variable, _)| *variable);
        let sum = LinearForm::new(terms.into_iter(), output.offset.clone(), &self.sources);
        let sum = if self.claim.parity { sum.parity() } else { sum };
        sum.scaled(output.dropped.min(0).unsigned_abs(), false)
    }

    fn outcome(&self, found: WordValue, placed: LaneResult) -> Result<Outcome, Fault> {
        let output = &self.claim.outputs[placed.result];
        ensure(output.wraps || !found.wraps, || "overflows".into())?;
        let sum = self.claimed_sum(output, placed);
        let bits = output.dropped.max(0).unsigned_abs();
        // No later word reads this rounding, so it needs no source of its own.
        let cut = Cut { bits, mode: self.claim.rounding, source: 0 };
        let mut wanted = WordValue::rounded(Affine::whole(sum.clone()), &sum.range, cut);
        if let Some(limits) = &output.limits {
            wanted = wanted.clamped(limits);
        }
        if found.equals(&wanted) {
            return Ok(Outcome::RoundedOnce);
        }
        ensure(!self.claim.parity, || "has other coefficients".into())?;
        self.deviation(found, Affine { form: sum, fraction: bits }, output).map(Outcome::Deviates)
    }

    fn deviation(&self, found: WordValue, exact: Affine, output: &OutputClaim) -> Result<Deviation, Fault> {
        // A clamp that is left out, or stops short of its limits, must make no difference.
        let limits = output.limits.clone().unwrap_or(output.format.range());
        let is_clamped = found.is_clamped();
        if let Some(constant) = found.range.single_value().filter(|_| !found.wraps) {
            let limits = (!output.wraps).then_some(&limits);
            ensure(limits.is_none_or(|limits| limits.contains(constant)), || "is clamped wrongly".into())?;
            return Ok(deviation_of_constant(constant, &exact, limits));
        }
        let is_held = if output.wraps {
            !is_clamped
        } else {
            found.range == found.unclamped_range().map(|end| limits.clamp(end))
        };
        ensure(is_held, || "is clamped wrongly".into())?;

        let gap = found.unclamped(&self.sources).plus(exact.scaled(0, true), &self.sources);
        let source_of = |variable: isize| variable.unsigned_abs() % self.sources.len();
        let reads_an_input = gap.form.terms().any(|(variable, _)| source_of(variable) < self.inputs);
        ensure(!reads_an_input, || "has other coefficients".into())?;

        let last_source = gap.form.terms().map(|(variable, _)| source_of(variable)).max();
        let of_last = gap.form.terms().filter(|(variable, _)| Some(source_of(*variable)) == last_source);
        let width = |(variable, factor): (isize, &Int)| {
            (self.sources[source_of(variable)].count() - Int::ONE) * factor.magnitude()
        };
        let in_ulp = |value: Int| Rational::from(value) * scale_of(-(gap.fraction as isize));
        let last_drop = in_ulp(of_last.map(width).sum());
        let Range { low, high } = gap.form.range.clone();
        Ok(Deviation { whole: [low, high].map(in_ulp), last_drop, is_clamped })
    }
}

/// A result that never leaves one value has lost its form. At a limit, it stands for every sum beyond that limit too.
fn deviation_of_constant(constant: &Int, exact: &Affine, limits: Option<&Range>) -> Deviation {
    let in_ulp = |sum: &Int| Rational::from(sum.clone()) * scale_of(-(exact.fraction as isize));
    let mut whole =
        [&exact.form.range.high, &exact.form.range.low].map(|sum| Rational::from(constant.clone()) - in_ulp(sum));
    let is_lowest = limits.is_some_and(|limits| limits.low == *constant);
    let is_highest = limits.is_some_and(|limits| limits.high == *constant);
    if is_lowest {
        whole = whole.map(|gap| gap.min(Rational::ZERO));
    }
    if is_highest {
        whole = whole.map(|gap| gap.max(Rational::ZERO));
    }
    Deviation { whole, last_drop: Rational::ZERO, is_clamped: is_lowest || is_highest }
}
