//! One input and many constants, after Voronenko and Püschel: make every target that is one adder away, and
//! otherwise the multiple that brings the others nearest. Later runs keep most of the helpers of an earlier one.

use fastrand::Rng;
use linc_numbers::{Stop, digit_count};
use rustc_hash::FxHashMap;

use crate::multiples::{Constants, Reach};
use crate::sums::Sums;

/// Where no target is two adders away, so many successors are weighed against so many targets.
const WEIGHED: (usize, usize) = (1500, 10);
/// The table of successors stays below this many.
const MOST_SUCCESSORS: usize = 1 << 22;

/// So many of the smallest graphs are given back, since their signs may cost adders.
const KEPT: usize = 64;
/// Multiples below this are looked up in an array.
const DENSE: u64 = 1 << 19;

/// One more than the least depth of each multiple that is made, or is one adder away. Zero for the others.
struct Depths {
    dense: Vec<u8>,
    sparse: FxHashMap<u64, u8>,
}

impl Depths {
    fn get(&self, value: u64) -> Option<u32> {
        let known = self.dense.get(value as usize / 2).filter(|_| value < DENSE).or_else(|| self.sparse.get(&value));
        u32::from(*known?).checked_sub(1)
    }

    /// Whether the value is new.
    fn lower(&mut self, value: u64, depth: u32) -> bool {
        let known =
            if value < DENSE { &mut self.dense[value as usize / 2] } else { self.sparse.entry(value).or_default() };
        std::mem::replace(known, known.wrapping_sub(1).min(depth as u8) + 1) == 0
    }
}

struct Run<'a> {
    reach: Reach,
    max_depth: u32,
    /// Each with its depth.
    made: Vec<(u64, u32)>,
    depths: Depths,
    /// Those that have a depth, in the order found.
    successors: Vec<u64>,
    targets: Vec<u64>,
    rng: &'a mut Rng,
    /// In pairs of multiples combined.
    work: &'a mut u64,
}

/// The best graphs of the runs that fit the budget. There are none where no run gets there within the depth, or in as
/// many adders as plain digits take.
pub(crate) fn hcub(constants: &Constants, max_depth: Option<usize>, budget: u64, seed: u64, stop: &Stop) -> Vec<Sums> {
    let (reach, targets, mut rng) = (constants.reach, &constants.targets, Rng::with_seed(seed));
    if (targets.len().pow(2) * 40).min(reach.limit as usize / 2) > MOST_SUCCESSORS {
        return Vec::new();
    }
    let plain: usize = targets.iter().map(|&target| digit_count(target) as usize).sum();
    let (mut present, mut best): (Option<Vec<u64>>, Vec<Vec<u64>>) = (None, Vec::new());
    let mut work = 0;
    while work <= budget && !stop.requested() {
        let is_restart = work < budget / 5;
        let mut helpers = present.clone().filter(|_| !is_restart).unwrap_or_default();
        let most =
            present.as_ref().map_or(plain, |present| present.len() + usize::from(!is_restart && rng.u8(..) < 10));
        rng.shuffle(&mut helpers);
        helpers.truncate(helpers.len().saturating_sub(rng.u32(1..=3) as usize));
        let depths = Depths { dense: vec![0; reach.limit.min(DENSE) as usize / 2], sparse: FxHashMap::default() };
        let max_depth = max_depth.unwrap_or(usize::MAX).min(250) as u32;
        let run = Run {
            reach,
            max_depth,
            made: Vec::new(),
            depths,
            successors: Vec::new(),
            targets: targets.clone(),
            rng: &mut rng,
            work: &mut work,
        };
        present = run.helpers(helpers, most, stop).or(present);
        if let Some(mut found) =
            present.clone().filter(|found| best.first().is_none_or(|least| found.len() <= least.len()))
        {
            found.sort_unstable();
            best.retain(|other| other.len() == found.len() && *other != found);
            best.truncate(KEPT - 1);
            best.insert(0, found);
        }
        if best.first().is_some_and(Vec::is_empty) {
            break;
        }
    }
    best.iter().filter_map(|helpers| constants.graph(&[targets, &helpers[..]].concat())).collect()
}

impl Run<'_> {
    /// At most so many multiples that lead to every target. The `kept` ones are made as soon as no target can be.
    fn helpers(mut self, mut kept: Vec<u64>, most: usize, stop: &Stop) -> Option<Vec<u64>> {
        let mut helpers = Vec::new();
        self.make(1, 0);
        while !self.targets.is_empty() {
            // Shallow ones first, since they may give the others a shorter way.
            let ready = |values: &[u64]| {
                Some(values.iter().filter_map(|&value| Some((self.depths.get(value)?, value))).min()?.1)
            };
            let next = match ready(&self.targets) {
                Some(target) => target,
                None if helpers.len() == most || self.successors.len() > MOST_SUCCESSORS || stop.requested() => {
                    return None;
                }
                None => {
                    let helper = ready(&kept).or_else(|| self.most_wanted()).or_else(|| self.most_promising())?;
                    kept.retain(|&other| other != helper);
                    helpers.push(helper);
                    helper
                }
            };
            self.make(next, self.depths.get(next)?);
        }
        Some(helpers)
    }

    fn make(&mut self, value: u64, depth: u32) {
        self.made.push((value, depth));
        *self.work += self.made.len() as u64 * self.step_cost() + 20;
        self.depths.lower(value, depth);
        self.targets.retain(|&target| target != value);
        for &(other, other_depth) in self.made.iter().filter(|made| made.1.max(depth) < self.max_depth) {
            self.reach.each(value, other, |found| {
                if self.depths.lower(found, depth.max(other_depth) + 1) {
                    self.successors.push(found);
                }
            });
        }
    }

    fn step_cost(&self) -> u64 {
        if self.reach.limit > DENSE { 3 } else { 1 }
    }

    fn is_usable(&self, value: u64, adders_after: u32) -> bool {
        self.depths.get(value).is_some_and(|depth| depth + adders_after <= self.max_depth)
    }

    fn best(&mut self, scores: impl Iterator<Item = (u64, u64)>) -> Option<u64> {
        let fresh = scores.filter(|(value, score)| *score > 0 && self.made.iter().all(|made| made.0 != *value));
        fresh.map(|(value, score)| (score, self.rng.u32(..), value)).max().map(|best| best.2)
    }

    /// The successor that puts the most targets one adder away.
    fn most_wanted(&mut self) -> Option<u64> {
        *self.work += (self.targets.len() * (self.made.len() + 2)) as u64 * self.step_cost();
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
        *self.work += (weighed.len() * (self.targets.len().min(WEIGHED.1) + 1)) as u64 * 2 * self.step_cost();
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
