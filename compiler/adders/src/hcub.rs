//! One input and many constants, after Voronenko and Püschel: make every target that is one adder away, and
//! otherwise the multiple that brings the others nearest.

use fastrand::Rng;
use linc_numbers::Stop;
use rustc_hash::FxHashMap;

use crate::multiples::{Constants, Reach, digit_count};
use crate::sums::Sums;

/// Where no target is two adders away, so many successors are weighed against so many targets.
const WEIGHED: (usize, usize) = (1500, 10);
/// The table of successors stays below this many.
const MOST_SUCCESSORS: usize = 1 << 22;

struct Run {
    reach: Reach,
    max_depth: u32,
    /// Each with its depth.
    made: Vec<(u64, u32)>,
    /// The least depth of each multiple that is made, or is one adder away.
    depths: FxHashMap<u64, u32>,
    /// Those, in the order found.
    successors: Vec<u64>,
    targets: Vec<u64>,
    rng: Rng,
}

/// `None` where it does not get there within the depth, or within as many adders as plain digits take.
pub(crate) fn hcub(constants: &Constants, max_depth: Option<usize>, seed: u64, stop: &Stop) -> Option<Sums> {
    let (reach, targets) = (constants.reach, constants.targets.clone());
    if (targets.len().pow(2) * 40).min(reach.limit as usize / 2) > MOST_SUCCESSORS {
        return None;
    }
    let most = targets.iter().map(|&target| digit_count(target) as usize).sum();
    let (made, depths, successors) = Default::default();
    let mut run = Run {
        reach,
        max_depth: max_depth.unwrap_or(1000) as u32,
        made,
        depths,
        successors,
        targets,
        rng: Rng::with_seed(seed),
    };
    run.make(1, 0);
    while !run.targets.is_empty() {
        if run.made.len() > most || run.successors.len() > MOST_SUCCESSORS || stop.requested() {
            return None;
        }
        // Shallow ones first, since they may give the others a shorter way.
        let ready = run.targets.iter().filter_map(|target| Some((*run.depths.get(target)?, *target))).min();
        let next = ready.map(|ready| ready.1).or_else(|| run.most_wanted()).or_else(|| run.most_promising())?;
        run.make(next, run.depths[&next]);
    }
    constants.graph(&run.made.iter().map(|made| made.0).collect::<Vec<_>>())
}

impl Run {
    fn make(&mut self, value: u64, depth: u32) {
        self.made.push((value, depth));
        self.depths.insert(value, depth);
        self.targets.retain(|&target| target != value);
        for &(other, other_depth) in self.made.iter().filter(|made| made.1.max(depth) < self.max_depth) {
            let deeper = depth.max(other_depth) + 1;
            self.reach.each(value, other, |found| {
                let known = self.depths.entry(found).or_insert_with(|| {
                    self.successors.push(found);
                    deeper
                });
                *known = deeper.min(*known);
            });
        }
    }

    fn is_usable(&self, value: u64, adders_after: u32) -> bool {
        self.depths.get(&value).is_some_and(|&depth| depth + adders_after <= self.max_depth)
    }

    fn best(&mut self, scores: impl Iterator<Item = (u64, u64)>) -> Option<u64> {
        let fresh = scores.filter(|(value, score)| *score > 0 && self.made.iter().all(|made| made.0 != *value));
        fresh.map(|(value, score)| (score, self.rng.u32(..), value)).max().map(|best| best.2)
    }

    /// The successor that puts the most targets one adder away.
    fn most_wanted(&mut self) -> Option<u64> {
        let mut votes: Vec<(u64, u64)> = Vec::new();
        for &target in &self.targets {
            let mut vote = |value: u64| votes.extend(self.is_usable(value, 1).then_some((value, target)));
            Reach::factors(target, &mut vote);
            self.made
                .iter()
                .filter(|made| made.1 < self.max_depth)
                .for_each(|made| self.reach.partners(target, made.0, &mut vote));
        }
        votes.sort_unstable();
        votes.dedup();
        // Now and then a near miss wins, so that runs differ.
        let luck = if self.rng.u8(..4) == 0 { 6 } else { 1 };
        let scores: Vec<_> = votes
            .chunk_by(|one, other| one.0 == other.0)
            .map(|same| (same[0].0, 4 * same.len() as u64 + self.rng.u64(..luck)))
            .collect();
        self.best(scores.into_iter())
    }

    /// The successor after which the targets look cheapest, the nearest counting most.
    fn most_promising(&mut self) -> Option<u64> {
        self.rng.shuffle(&mut self.targets);
        let count = self.successors.len();
        let weighed: Vec<u64> = (0..count.min(WEIGHED.0))
            .map(|place| self.successors[if count > WEIGHED.0 { self.rng.u32(..count as u32) as usize } else { place }])
            .collect();
        let score = |&value: &u64| {
            let closeness = |&target: &u64| {
                let mut least = 30;
                let mut consider =
                    |rest: u64| least = least.min(if self.is_usable(rest, 1) { 1 } else { self.estimate(rest) });
                self.reach.partners(target, value, &mut consider);
                if target.is_multiple_of(value) {
                    least = least.min(self.estimate(target / value));
                }
                1 << (60 - 2 * least.min(29)) >> 4
            };
            (value, if self.is_usable(value, 1) { self.targets.iter().take(WEIGHED.1).map(closeness).sum() } else { 0 })
        };
        let scores: Vec<_> = weighed.iter().map(score).collect();
        self.best(scores.into_iter())
    }

    fn estimate(&self, value: u64) -> u32 {
        let digits = digit_count(value);
        if digits.next_power_of_two().ilog2() < self.max_depth { digits.max(3) - 1 } else { 30 }
    }
}
