//! The stages that shift a small point's x and y up together, so that the rounds lose no more of its angle than of a
//! large one's.

use linc_circuit::{Circuit, Op, WordId};
use linc_numbers::{Dyadic, Int, IntExt, Range};

use super::words::{Scaled, both_zero, field_of, is_zero, sign_source};

pub(super) struct Normalised {
    pub point: [Scaled; 2],
    /// Each stage's condition, and the bits by which the point is shifted where that is 1.
    pub stages: Vec<(WordId, usize)>,
    /// Unless the point is the origin, its x or its y is at least this in size.
    pub least: Dyadic,
}

/// One word of a stage: `shifted` is `unshifted`, times 2^bits where the condition holds.
struct Shifter {
    unshifted: WordId,
    shifted: Scaled,
    condition: WordId,
    bits: usize,
}

impl Normalised {
    /// The inputs, after as many stages as the circuit has.
    pub fn new(circuit: &Circuit) -> Self {
        let point = [0, 1].map(|port| Scaled::input(port, circuit.inputs[port]));
        let least = Dyadic::new(1, -point[0].fraction.max(point[1].fraction));
        let mut normalised = Self { point, stages: Vec::new(), least };
        while normalised.pass_stage(circuit).is_some() {}
        normalised
    }

    fn pass_stage(&mut self, circuit: &Circuit) -> Option<()> {
        let [x, y] = [shifter(circuit, &self.point[0])?, shifter(circuit, &self.point[1])?];
        let outline =
            |own: &Shifter| (own.condition, own.bits, own.shifted.fraction, circuit.format(own.unshifted).width);
        let tested = both_zero(circuit, x.condition)?;
        if outline(&x) != outline(&y) || !tests_room(circuit, tested[0], &x) || !tests_room(circuit, tested[1], &y) {
            return None;
        }
        // A point that is not shifted has no room to be.
        let (_, bits, fraction, width) = outline(&x);
        let without_room = Dyadic::new(1, (width - 1 - bits) as isize - fraction);
        self.least = self.least.shifted(bits as isize).min(without_room);
        self.stages.push((x.condition, bits));
        self.point = [x.shifted, y.shifted];
        Some(())
    }

    /// Whether a bit is 1 at the origin, and nowhere else. It need only test the bits from `least` up.
    pub fn marks_origin(&self, circuit: &Circuit, bit: WordId) -> bool {
        let tests_all = |(field, own): (WordId, &Scaled)| {
            field_of(circuit, field, own.word).is_some_and(|[low, width]| {
                let is_low_enough = low == 0 || Dyadic::new(1, low as isize - own.fraction) <= self.least;
                let own_width = circuit.format(own.word).width;
                is_low_enough && low < own_width && low + width >= own_width
            })
        };
        both_zero(circuit, bit).is_some_and(|fields| fields.into_iter().zip(&self.point).all(tests_all))
    }
}

/// The word that picks between this one and its multiple, in one signed type.
fn shifter(circuit: &Circuit, source: &Scaled) -> Option<Shifter> {
    circuit.words.iter_enumerated().find_map(|(id, word)| {
        let Op::Select { condition, then, otherwise } = word.op else { return None };
        let Op::Slice { operand, shift: bits @ 1.. } = circuit.words[then].op else { return None };
        let read = source.read_by(circuit, otherwise.into()).filter(|read| read.loss.is_zero())?;
        let format = word.format;
        let has_one_type = [then, otherwise].iter().all(|&branch| circuit.format(branch) == format);
        let bits = bits.unsigned_abs();
        let Range { low, high } = format.range();
        let integers = Range::new(if source.integers.low.negative() { low } else { Int::ZERO }, high);
        let shifted = Scaled { word: id, fraction: read.fraction, integers };
        let is_sound = operand == otherwise && has_one_type && format.signed && bits < format.width;
        is_sound.then_some(Shifter { unshifted: otherwise, shifted, condition, bits })
    })
}

/// Whether a word is zero just where the bits that a shift pushes out all equal the sign.
fn tests_room(circuit: &Circuit, test: WordId, shifter: &Shifter) -> bool {
    let Op::Mirror { operand: top, condition: keeps } = circuit.words[test].op else { return false };
    let Op::Mirror { operand: sign, condition: never } = circuit.words[keeps].op else { return false };
    let width = circuit.format(shifter.unshifted).width;
    is_zero(circuit, never)
        && sign_source(circuit, sign) == Some(shifter.unshifted)
        && field_of(circuit, top, shifter.unshifted) == Some([width - 1 - shifter.bits, shifter.bits])
        && circuit.format(test).width == shifter.bits
}
