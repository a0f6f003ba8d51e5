//! Chooses which adders and registers work on complements, so that few bits need an inverter.
//!
//! A carry chain behind four-input LUTs cannot invert, so a − b needs b complemented, and its equal
//! ~(~a + b) needs a so instead. The LUT that makes a bit can give it either way round at no cost, but not both ways.

use std::ops::Range;

use fastrand::Rng;
use linc_circuit::{Circuit, Op, Word};

use super::words::untouched_bits;

/// An inverter, against the 1 that a complemented word costs its reader.
const INVERTER: i32 = 4;
const SWEEPS: usize = 400;
const MOST_STEPS: usize = 400_000;

/// The LUT, register or port that a bit comes from. `None` for a constant.
type Origin = Option<usize>;

#[derive(Default)]
struct Demands {
    /// For each origin: how often it is wanted as it is, and complemented.
    counts: Vec<[u32; 2]>,
    /// For each word: the origins that it wants, and how, unless it is turned over.
    of_words: Vec<Vec<(usize, bool)>>,
    /// For each word: the origin of each bit.
    bits: Vec<Vec<Origin>>,
}

/// For each word: whether it is turned over.
pub(super) fn complemented(circuit: &Circuit) -> Vec<bool> {
    let mut demands = Demands::default();
    circuit.words.iter().for_each(|word| demands.follow(circuit, word));
    for &output in &circuit.outputs {
        demands.bits[output].iter().flatten().for_each(|&origin| demands.counts[origin][0] += 1);
    }
    let is_free = |id: &usize| matches!(circuit.words[*id].op, Op::Sum { .. } | Op::Register(_) | Op::Delay { .. });
    let free: Vec<usize> = (0..circuit.words.len()).filter(is_free).collect();
    let (mut turned, mut rng) = (vec![false; circuit.words.len()], Rng::with_seed(0));
    let sweeps = (MOST_STEPS / free.len().max(1)).clamp(4, SWEEPS);
    let (mut cost, mut best) = (0, (0, turned.clone()));
    for left in (0..sweeps).rev() {
        let heat = 16 * INVERTER * left as i32 / sweeps as i32;
        for &word in &free {
            let change = demands.turn(word, &mut turned);
            // A product of two draws is seldom large, so that large steps up are rare.
            let allowed = rng.i32(0..=heat) * rng.i32(0..=16) / 16;
            cost += change + if change <= allowed { 0 } else { demands.turn(word, &mut turned) };
        }
        if cost < best.0 {
            best = (cost, turned.clone());
        }
    }
    best.1
}

impl Demands {
    fn fresh(&mut self, count: usize) -> Vec<Origin> {
        self.counts.resize(self.counts.len() + count, [0; 2]);
        (self.counts.len() - count..self.counts.len()).map(Some).collect()
    }

    /// These bits of a word, which has zeros below it, and its sign or zeros above.
    fn span(&self, circuit: &Circuit, word: usize, places: Range<isize>) -> Vec<Origin> {
        let bits = &self.bits[word];
        let above = bits.last().copied().filter(|_| circuit.format(word).signed).flatten();
        places.map(|place| bits.get(usize::try_from(place).ok()?).copied().unwrap_or(above)).collect()
    }

    fn follow(&mut self, circuit: &Circuit, word: &Word) {
        let (width, mut wanted) = (word.format.width as isize, Vec::new());
        let mut want =
            |bits: &[Origin], inverted: bool| wanted.extend(bits.iter().flatten().map(|&bit| (bit, inverted)));
        let bits = match word.op {
            Op::Constant(_) => vec![None; width as usize],
            Op::Slice { operand, shift } => self.span(circuit, operand, -shift..width - shift),
            Op::Sum { left, right, subtract, .. } => {
                let (lower, untouched) = untouched_bits([left, right], subtract);
                let untouched = width.min(untouched as isize);
                let span = |side: linc_circuit::Operand, from: isize, to: isize| {
                    self.span(circuit, side.word, from - side.shift as isize..to - side.shift as isize)
                };
                want(&span(left, untouched, width), false);
                want(&span(right, untouched, width), subtract);
                [span([left, right][lower], 0, untouched), self.fresh((width - untouched) as usize)].concat()
            }
            Op::Input | Op::Register(_) | Op::Delay { .. } => {
                let own = self.fresh(width as usize);
                word.op.operands().for_each(|operand| want(&self.bits[operand], false));
                want(&own, false);
                own
            }
            Op::Negate { operand, .. } | Op::Round { operand, .. } => {
                want(&self.bits[operand], matches!(word.op, Op::Negate { .. }));
                self.fresh(width as usize)
            }
            // Other logic takes its operands either way round.
            _ => self.fresh(width as usize),
        };
        wanted.iter().for_each(|&(origin, inverted)| self.counts[origin][usize::from(inverted)] += 1);
        self.of_words.push(wanted);
        self.bits.push(bits);
    }

    /// Gives the change in cost.
    fn turn(&mut self, word: usize, turned: &mut [bool]) -> i32 {
        turned[word] ^= true;
        let mut change = if turned[word] { 1 } else { -1 };
        for &(origin, inverted) in &self.of_words[word] {
            let (counts, now) = (&mut self.counts[origin], usize::from(inverted != turned[word]));
            let needed_both = counts[now] > 0;
            (counts[now], counts[1 - now]) = (counts[now] + 1, counts[1 - now] - 1);
            change += INVERTER * (i32::from(counts[1 - now] > 0) - i32::from(needed_both));
        }
        change
    }
}
