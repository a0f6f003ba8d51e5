//! A non-restoring division of a by b.
//!
//! Each round adds or subtracts b × 2^place, so as to move the remainder towards zero, and the next has the place below.
//! A remainder within 2^(place + 1) × |b| of zero is then within half of that. The bits that the rounds drop widen this
//! by their sum, and a − q × b is off the remainder by as much.

use std::collections::BTreeMap;

use linc_circuit::{Circuit, Fault, WordId, ensure};
use linc_numbers::{Dyadic, IntExt, Interval, Range};

use super::EXACT;
use super::sums::{Sums, output_slice};
use super::words::{Scaled, sign_source};
use crate::design::above_ratio;

/// What the output less the quotient lies in, in ulp.
pub(super) fn error(circuit: &Circuit, sums: &Sums, ranges: &[Range; 2]) -> Result<Interval, Fault> {
    let input = |port: usize| Scaled { integers: ranges[port].clone(), ..Scaled::input(port, circuit.inputs[port]) };
    let divisor = input(1);
    let (places, residue) = rounds(circuit, input(0), &divisor)?;

    // The quotient is Σ ±2^place, with the minus where that round's remainder and the divisor differ in sign.
    let fraction = circuit.format(circuit.outputs[0]).fraction;
    let direction = if divisor.integers.high.negative() { -1 } else { 1 };
    let digit = |place: isize| Dyadic::new(direction, place + fraction);
    let mut unmatched: BTreeMap<WordId, Dyadic> =
        places.iter().map(|(&word, &place)| (word, digit(place + 1))).collect();
    let (operand, shift) = output_slice(circuit, 0)?;
    let output = sums.of(operand).shifted(shift);
    for (&bit, weight) in &output.terms {
        let total = sign_source(circuit, bit).and_then(|remainder| unmatched.get_mut(&remainder));
        let total = total.ok_or_else(|| Fault(format!("`{}` is no digit of the quotient", circuit.words[bit].name)))?;
        *total = &*total + weight;
    }
    let all_positive: Dyadic = places.values().map(|&place| digit(place)).sum();
    let mut error = output.offset.minus(&Interval::exactly(all_positive), EXACT);
    for weight in unmatched.into_values() {
        error = error.plus(&Interval::exactly(weight).hull(&Interval::ZERO), EXACT);
    }
    Ok(error.widened(&residue.shifted(fraction), EXACT))
}

/// The place of the digit that each remainder's sign gives, and the most by which those digits miss the quotient.
fn rounds(circuit: &Circuit, dividend: Scaled, divisor: &Scaled) -> Result<(BTreeMap<WordId, isize>, Dyadic), Fault> {
    let sizes = divisor.values().magnitudes();
    let mut places = BTreeMap::new();
    let mut remainder = dividend;
    let mut next_place = None;
    let mut dropped = Dyadic::ZERO;
    while let Some((word, [left, right])) = remainder.steered(circuit, divisor.integers.high.negative()) {
        let name = &circuit.words[word].name;
        let reads = remainder.read_by(circuit, left).zip(divisor.read_by(circuit, right));
        let (kept, term) = reads.ok_or_else(|| Fault(format!("`{name}` is no round of a division")))?;
        let place = term.fraction - kept.fraction;
        let converges = match next_place {
            Some(next) => place == next,
            None => remainder.values().reach() <= sizes.low.shifted(place + 1),
        };
        ensure(converges, || format!("`{name}` shifts the divisor wrongly"))?;
        dropped = &dropped + &(&kept.loss + &term.loss).shifted(-kept.fraction);
        let reach = &sizes.high.shifted(place) + &dropped;
        places.insert(remainder.word, place);
        remainder = Scaled::within(circuit, word, kept.fraction, &Interval::ZERO.widened(&reach, EXACT))?;
        next_place = Some(place - 1);
    }
    // The last digit needs no remainder after it.
    let last = next_place.ok_or_else(|| Fault("a division has no rounds".into()))?;
    places.insert(remainder.word, last);
    let drift = above_ratio(&dropped.shifted(1), &sizes.low).ok_or_else(|| Fault("the divisor can be zero".into()))?;
    Ok((places, &Dyadic::new(1, last) + &drift))
}
