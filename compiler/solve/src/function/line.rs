//! A function whose values lie on a straight line needs only shifts and adders.

use linc_circuit::{Circuit, PARAMETER};
use linc_numbers::{Dyadic, Int, signed_digits};
use linc_tables::Words;

use super::goal::{Goal, agree, nearest, probe};

/// Enough for the slope of a line across 64 bits of input and of output.
const PRECISION: usize = 192;

/// The output is ⌊(slope × input + offset) / 2^fraction⌋.
struct Line {
    slope: Int,
    offset: Int,
    fraction: isize,
}

/// `None` unless the ideal seems to be straight. The proof later decides.
pub(super) fn straight(goal: Goal) -> Option<Circuit> {
    let line = Line::find(goal)?;
    let mut words = Words::new(goal.target().input);
    let mut digits: Vec<(usize, bool)> = signed_digits(&line.slope).collect();
    // A sum that begins with a positive term needs no negation.
    digits.sort_by_key(|&(_, is_negative)| is_negative);
    let mut sum = words.constant(line.offset);
    for (count, (place, is_negative)) in digits.into_iter().enumerate() {
        let term = words.scaled(Words::INPUT, place as isize, &format!("{PARAMETER}_shifted{place}"));
        let name = format!("line{count}");
        sum = if is_negative { words.difference(sum, term, &name) } else { words.sum(sum.into(), term.into(), &name) };
    }
    let output = words.scaled(sum, -line.fraction, "rounded");
    Some(words.finish(vec![output]))
}

impl Line {
    fn find(goal: Goal) -> Option<Self> {
        let target = goal.target();
        let (first, last) = target.domain;
        let length = Dyadic::new((last - first).max(1), 0);
        let start = probe(target, first)?;
        let end = probe(target, last)?;
        let slope = (&end - &start).over(&length, PRECISION);
        let is_on_line = |input: i128| {
            let expected = &start + &(&slope * &Dyadic::new(input - first, 0));
            probe(target, input).is_some_and(|value| agree(&value, &expected))
        };
        if !goal.probes().into_iter().all(is_on_line) {
            return None;
        }

        // The line is right in the middle of the domain, and a shorter slope tilts it about there.
        let shortened = |fraction: isize| Dyadic::new(nearest(&slope.shifted(fraction)), -fraction);
        let tilt = |fraction: isize| (&(&slope - &shortened(fraction)) * &length).magnitude().approximate() / 2.0;
        let fraction = (0..PRECISION as isize).find(|&fraction| tilt(fraction) < goal.room())?;
        let slope = shortened(fraction);
        let twice_offset = &(&start + &end) - &(&slope * &Dyadic::new(first + last, 0));
        // Dropping the fraction then rounds.
        let half = Dyadic::new((Int::ONE << fraction as usize) - 1u8, -1);
        let offset = nearest(&(&twice_offset.shifted(fraction - 1) + &half));
        Some(Self { slope: slope.floor_at(fraction), offset, fraction })
    }
}
