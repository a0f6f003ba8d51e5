//! Chooses which adders and registers work on complements, so that few bits need an inverter.
//!
//! A carry chain behind four-input LUTs cannot invert, so a − b needs b complemented, and its equal
//! ~(~a + b) needs a so instead. The LUT that makes a bit can give it either way round at no cost, but not both ways.

use std::ops::Range;

use fastrand::Rng;
use linc_circuit::{Op, Operand};

use crate::staged::{PerStaged, Source, Staged, StagedId};

/// An inverter costs this much, against the 1 that a complemented word costs its reader.
const INVERTER_COST: i32 = 4;
const LEAST_SWEEPS: usize = 4;
const MOST_SWEEPS: usize = 400;
const MOST_STEPS: usize = 400_000;

/// The number of the LUT, register or port that a bit comes from. `None` for a constant.
type Origin = Option<usize>;

/// One reader's need for one bit, while that reader is not complemented itself.
#[derive(Clone, Copy)]
struct Demand {
    origin: usize,
    is_inverted: bool,
}

struct Demands<'a> {
    staged: &'a Staged<'a>,
    /// For each origin: how often it is wanted as it is, and how often complemented.
    counts: Vec<[u32; 2]>,
    of_words: PerStaged<Vec<Demand>>,
    /// For each word: the origin of each bit.
    bits: PerStaged<Vec<Origin>>,
}

/// For each word: whether it works on complements. Simulated annealing turns one word over at a time.
pub(crate) fn complemented(staged: &Staged) -> PerStaged<bool> {
    let mut demands = Demands::new(staged);
    let can_turn = |id: &StagedId| {
        let source = &staged.words[*id].source;
        source.is_stored() || matches!(source, Source::Op(Op::Sum { .. }))
    };
    let candidates: Vec<StagedId> = staged.words.indices().filter(can_turn).collect();
    let sweeps = (MOST_STEPS / candidates.len().max(1)).clamp(LEAST_SWEEPS, MOST_SWEEPS);
    let mut rng = Rng::with_seed(0);
    let mut turned = staged.per_word(false);
    let mut cost = 0;
    let mut best_cost = cost;
    let mut best = turned.clone();
    for sweeps_left in (0..sweeps).rev() {
        let heat = 16 * INVERTER_COST * sweeps_left as i32 / sweeps as i32;
        for &word in &candidates {
            let change = demands.turn(word, &mut turned);
            // A product of two draws is seldom large, so that large steps up are rare.
            let allowed = rng.i32(0..=heat) * rng.i32(0..=16) / 16;
            if change <= allowed {
                cost += change;
            } else {
                cost += change + demands.turn(word, &mut turned);
            }
        }
        if cost < best_cost {
            (best_cost, best) = (cost, turned.clone());
        }
    }
    best
}

fn want(demands: &mut Vec<Demand>, bits: &[Origin], is_inverted: bool) {
    demands.extend(bits.iter().flatten().map(|&origin| Demand { origin, is_inverted }));
}

impl<'a> Demands<'a> {
    fn new(staged: &'a Staged) -> Self {
        let mut demands = Self { staged, counts: Vec::new(), of_words: PerStaged::new(), bits: PerStaged::new() };
        staged.words.indices().for_each(|word| demands.follow(word));
        // What a register stores may be a later word.
        for (id, word) in staged.words.iter_enumerated().filter(|(_, word)| word.source.is_stored()) {
            let mut wanted = Vec::new();
            let lent = staged.loan(id).map_or(0, |loan| loan.bits);
            word.source.operands().for_each(|operand| want(&mut wanted, &demands.bits[operand][lent..], false));
            demands.note(id, wanted);
        }
        for &result in &staged.results {
            demands.bits[result].iter().flatten().for_each(|&origin| demands.counts[origin][0] += 1);
        }
        demands
    }

    fn fresh_origins(&mut self, count: usize) -> Vec<Origin> {
        let first = self.counts.len();
        self.counts.resize(first + count, [0; 2]);
        (first..first + count).map(Some).collect()
    }

    /// The origins of these bits of a word times 2^shift, which has zeros below it, and its sign or zeros above.
    fn span(&self, word: StagedId, shift: isize, places: Range<usize>) -> Vec<Origin> {
        let bits = &self.bits[word];
        let extension = if self.staged.format(word).signed { bits.last().copied().flatten() } else { None };
        let origin = |place: usize| {
            let own_place = usize::try_from(place as isize - shift).ok()?;
            bits.get(own_place).copied().unwrap_or(extension)
        };
        places.map(origin).collect()
    }

    fn follow(&mut self, word: StagedId) {
        let width = self.staged.format(word).width;
        let source = &self.staged.words[word].source;
        let mut wanted = Vec::new();
        let bits = match *source {
            Source::Op(Op::Constant(_)) => vec![None; width],
            Source::Op(Op::Slice { operand, shift }) => self.span(operand, shift, 0..width),
            Source::Op(Op::Sum { left, right, subtract, .. }) => {
                let untouched = Operand::untouched_bits(&left, &right, subtract).min(width);
                let span = |side: Operand<StagedId>, places| self.span(side.word, side.shift as isize, places);
                want(&mut wanted, &span(left, untouched..width), false);
                want(&mut wanted, &span(right, untouched..width), subtract);
                let mut bits = span(Operand::lower(left, right, subtract), 0..untouched);
                bits.extend(self.fresh_origins(width - untouched));
                bits
            }
            Source::Op(Op::Input | Op::Delay(_)) | Source::Register(_) => {
                let mut bits =
                    self.staged.loan(word).map_or(Vec::new(), |loan| self.span(loan.lender, 0, 0..loan.bits));
                let own = self.fresh_origins(width - bits.len());
                want(&mut wanted, &own, false);
                bits.extend(own);
                bits
            }
            Source::Op(ref op @ (Op::Negate { operand, .. } | Op::Round { operand, .. })) => {
                want(&mut wanted, &self.bits[operand], matches!(op, Op::Negate { .. }));
                self.fresh_origins(width)
            }
            // Other logic takes its operands either way round.
            Source::Op(_) => self.fresh_origins(width),
        };
        self.of_words.push(Vec::new());
        self.note(word, wanted);
        self.bits.push(bits);
    }

    fn note(&mut self, word: StagedId, wanted: Vec<Demand>) {
        wanted.iter().for_each(|demand| self.counts[demand.origin][usize::from(demand.is_inverted)] += 1);
        self.of_words[word].splice(0..0, wanted);
    }

    /// Turns a word over, and gives the change in cost. A bit that is wanted both ways needs an inverter.
    fn turn(&mut self, word: StagedId, turned: &mut PerStaged<bool>) -> i32 {
        turned[word] ^= true;
        let mut change = if turned[word] { 1 } else { -1 };
        for demand in &self.of_words[word] {
            let counts = &mut self.counts[demand.origin];
            let new_way = usize::from(demand.is_inverted != turned[word]);
            let old_way = 1 - new_way;
            let had_inverter = counts[new_way] > 0;
            counts[new_way] += 1;
            counts[old_way] -= 1;
            let has_inverter = counts[old_way] > 0;
            change += INVERTER_COST * (i32::from(has_inverter) - i32::from(had_inverter));
        }
        change
    }
}
