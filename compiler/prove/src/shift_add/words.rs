//! The words that a round reads and writes.

use linc_circuit::{Circuit, Fault, Op, Operand, WordId, ensure};
use linc_numbers::{Dyadic, FixedType, IntExt, Interval, Range};

/// A word that counts steps of 2^-fraction, and the integers that it can have.
#[derive(Clone, Debug)]
pub struct Scaled {
    pub word: WordId,
    pub fraction: isize,
    pub integers: Range,
}

/// An operand that is a word's value in steps of 2^-fraction, less anything up to `loss` steps.
pub(super) struct Read {
    pub fraction: isize,
    pub loss: Dyadic,
}

impl Scaled {
    pub fn input(port: usize, format: FixedType) -> Self {
        Self { word: WordId::new(port), fraction: format.fraction, integers: format.range() }
    }

    /// A word that is known to stay among these values, unless it wraps.
    pub(super) fn within(circuit: &Circuit, word: WordId, fraction: isize, values: &Interval) -> Result<Self, Fault> {
        let integers = Range::new(values.low.ceil_at(fraction), values.high.floor_at(fraction));
        let fits = circuit.format(word).range().covers(&integers);
        ensure(fits, || format!("`{}` may overflow", circuit.words[word].name))?;
        Ok(Self { word, fraction, integers })
    }

    pub fn values(&self) -> Interval {
        Interval::of_integers(&self.integers, self.fraction)
    }

    /// `None` unless the operand is this word, or a slice of it that does not wrap.
    pub(super) fn read_by(&self, circuit: &Circuit, operand: Operand) -> Option<Read> {
        let shift = match circuit.words[operand.word].op {
            _ if operand.word == self.word => 0,
            Op::Slice { operand: source, shift } if source == self.word => shift,
            _ => return None,
        };
        let fits = circuit.format(operand.word).range().covers(&self.integers.map(|end| end.shifted(shift)));
        let raised = operand.shift as isize;
        fits.then(|| Read { fraction: self.fraction + shift + raised, loss: most_dropped(shift).shifted(raised) })
    }

    /// The sides of the adder which this word's sign steers, and which subtracts for that sign.
    pub(super) fn steered(&self, circuit: &Circuit, when_negative: bool) -> Option<(WordId, [Operand; 2])> {
        circuit.words.iter_enumerated().skip(self.word.index()).find_map(|(id, word)| match word.op {
            Op::SumOrDifference { left, right, condition, subtracts_when }
                if subtracts_when == when_negative && sign_source(circuit, condition) == Some(self.word) =>
            {
                Some((id, [left, right]))
            }
            _ => None,
        })
    }
}

/// The most by which ⌊n × 2^shift⌋ is below n × 2^shift.
pub(super) fn most_dropped(shift: isize) -> Dyadic {
    &Dyadic::ONE - &Dyadic::new(1, shift.min(0))
}

/// The word that is negative where this bit is 1.
pub(super) fn sign_source(circuit: &Circuit, bit: WordId) -> Option<WordId> {
    let Op::Slice { operand, shift } = circuit.words[bit].op else { return None };
    let (own, source) = (circuit.format(bit), circuit.format(operand));
    let is_sign = !own.signed && own.width == 1 && -shift >= source.signed_width() as isize - 1;
    is_sign.then_some(operand)
}

/// The lowest bit and the number of bits, where a word is an unsigned field of `source`.
pub(super) fn field_of(circuit: &Circuit, word: WordId, source: WordId) -> Option<[usize; 2]> {
    let format = circuit.format(word);
    match circuit.words[word].op {
        Op::Slice { operand, shift: shift @ ..=0 } if operand == source && !format.signed => {
            Some([shift.unsigned_abs(), format.width])
        }
        _ => None,
    }
}

/// The two words that are both zero where this bit is 1.
pub(super) fn both_zero(circuit: &Circuit, bit: WordId) -> Option<[WordId; 2]> {
    let Op::IsZero(joined) = circuit.words[bit].op else { return None };
    let Op::Join(parts) = &circuit.words[joined].op else { return None };
    parts[..].try_into().ok()
}

pub(super) fn is_zero(circuit: &Circuit, word: WordId) -> bool {
    circuit.constant_value(word).is_some_and(|value| value.is_zero())
}
