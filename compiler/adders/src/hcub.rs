//! One input and many constants, after Voronenko and Püschel's Hcub: make every target that is one adder away, and
//! otherwise the multiple that brings the others nearest.
//!
//! A helper is a multiple that is made but is no target. A successor is a multiple that one more adder can make.
//! The runs form a chain, in which each later run keeps most of the helpers of an earlier one.

use fastrand::Rng;
use linc_numbers::{Stop, digit_count};
use rustc_hash::FxHashMap;

use crate::multiples::{Constants, MOST_OF_ONE_PAIR, Reach};
use crate::smallest::Smallest;
use crate::sums::Sums;

/// Where no target is two adders away, this many successors are weighed against this many targets.
const SUCCESSORS_WEIGHED: usize = 1500;
const TARGETS_WEIGHED: usize = 10;
/// The table of successors stays below this size.
const MOST_SUCCESSORS: usize = 1 << 22;
/// About how many successors each pair of targets gives.
const SUCCESSORS_PER_PAIR: usize = 40;
/// The most graphs that are given back.
const MOST_KEPT: usize = 64;
/// How many runs in 256 may take one helper more than the run that they follow.
const UPHILL_RUNS: u8 = 6;
/// The runs start afresh until the budget divided by this is spent.
const FRESH_DIVISOR: u64 = 15;
/// A chain is stale, and ends, once the budget divided by this has brought no gain.
const STALE_DIVISOR: u64 = 3;
/// Multiples below this are looked up in an array.
const DENSE: u64 = 1 << 19;
/// The deepest limit that is heeded, so that a depth fits in a byte.
const DEEPEST: usize = 250;
/// The distance, in adders, of a multiple that is out of reach.
const FAR: u32 = 30;

/// The least depth of each multiple that is made, or is one adder away. An entry is the depth plus one, or else zero.
struct DepthTable {
    dense: Vec<u8>,
    sparse: FxHashMap<u64, u8>,
}

impl DepthTable {
    fn new(limit: u64) -> Self {
        Self { dense: vec![0; limit.min(DENSE) as usize / 2], sparse: FxHashMap::default() }
    }

    #[inline]
    fn entry(&self, odd: u64) -> u8 {
        let entry = if odd < DENSE { self.dense.get(odd as usize / 2) } else { self.sparse.get(&odd) };
        entry.copied().unwrap_or(0)
    }

    fn get(&self, odd: u64) -> Option<u32> {
        u32::from(self.entry(odd)).checked_sub(1)
    }

    /// Records that the multiple can be made at this depth, and returns whether the multiple is new.
    #[inline]
    fn lower(&mut self, odd: u64, depth: u32) -> bool {
        let entry = if odd < DENSE { &mut self.dense[odd as usize / 2] } else { self.sparse.entry(odd).or_default() };
        let is_new = *entry == 0;
        // An empty entry wraps to the greatest depth.
        let known_depth = entry.wrapping_sub(1);
        *entry = known_depth.min(depth as u8) + 1;
        is_new
    }
}

/// The best graphs of the runs that fit the budget. There are none where no run gets there within the depth, or in as
/// many adders as plain digits take.
pub(crate) fn hcub(constants: &Constants, max_depth: Option<usize>, budget: u64, seed: u64, stop: &Stop) -> Vec<Sums> {
    let targets = &constants.targets;
    let odd_multiples = constants.reach.limit as usize / 2;
    if (targets.len().pow(2) * SUCCESSORS_PER_PAIR).min(odd_multiples) > MOST_SUCCESSORS {
        return Vec::new();
    }
    let plain_digits: usize = targets.iter().map(|&target| digit_count(target) as usize).sum();
    let mut rng = Rng::with_seed(seed);
    let mut work = 0;
    let mut last_gain = 0;
    let mut latest: Option<Vec<u64>> = None;
    let mut best = Smallest::new();
    while work <= budget && work - last_gain <= budget / STALE_DIVISOR && !stop.requested() {
        let starts_afresh = work < budget / FRESH_DIVISOR;
        let (mut inherited, most_helpers) = match &latest {
            None => (Vec::new(), plain_digits),
            Some(helpers) if starts_afresh => (Vec::new(), helpers.len()),
            Some(helpers) => (helpers.clone(), helpers.len() + usize::from(rng.u8(..) < UPHILL_RUNS)),
        };
        rng.shuffle(&mut inherited);
        let dropped = rng.u32(1..=3) as usize;
        inherited.truncate(inherited.len().saturating_sub(dropped));

        let run = HcubRun::new(constants, max_depth, &mut rng, &mut work);
        latest = run.find_helpers(inherited, most_helpers, stop).or(latest);
        if let Some(helpers) = &latest {
            if helpers.len() < best.size() {
                last_gain = work;
            }
            keep(&mut best, helpers);
            if helpers.is_empty() {
                break;
            }
        }
    }
    best.results.iter().filter_map(|helpers| constants.graph(&[targets, &helpers[..]].concat())).collect()
}

/// Keeps a set of helpers if none is smaller. The list has each set once, and the newest first.
fn keep(best: &mut Smallest<Vec<u64>>, helpers: &[u64]) {
    if !best.admits(helpers.len()) {
        return;
    }
    let mut helpers = helpers.to_vec();
    helpers.sort_unstable();
    best.results.retain(|other| *other != helpers);
    best.results.truncate(MOST_KEPT - 1);
    best.results.insert(0, helpers);
}

#[derive(Clone, Copy)]
struct MadeMultiple {
    value: u64,
    depth: u32,
}

struct ScoredMultiple {
    value: u64,
    score: u64,
}

struct HcubRun<'a> {
    reach: Reach,
    max_depth: u32,
    made: Vec<MadeMultiple>,
    depths: DepthTable,
    /// The successors, in the order found.
    successors: Vec<u64>,
    /// The targets that are not made yet.
    targets: Vec<u64>,
    rng: &'a mut Rng,
    /// The chain's work, counted in pairs of multiples combined.
    work: &'a mut u64,
}

impl<'a> HcubRun<'a> {
    fn new(constants: &Constants, max_depth: Option<usize>, rng: &'a mut Rng, work: &'a mut u64) -> Self {
        Self {
            reach: constants.reach,
            max_depth: max_depth.unwrap_or(DEEPEST).min(DEEPEST) as u32,
            made: Vec::new(),
            depths: DepthTable::new(constants.reach.limit),
            successors: Vec::new(),
            targets: constants.targets.clone(),
            rng,
            work,
        }
    }

    /// At most `most` helpers that lead to every target. The `inherited` ones are made as soon as no target can be.
    fn find_helpers(mut self, mut inherited: Vec<u64>, most: usize, stop: &Stop) -> Option<Vec<u64>> {
        let mut helpers = Vec::new();
        self.make(1, 0);
        while !self.targets.is_empty() {
            if let Some(target) = self.shallowest_successor(&self.targets) {
                self.make(target, self.depths.get(target)?);
                continue;
            }
            if helpers.len() == most || self.successors.len() > MOST_SUCCESSORS || stop.requested() {
                return None;
            }
            let ready = self.shallowest_successor(&inherited);
            let helper = ready.or_else(|| self.most_wanted()).or_else(|| self.most_promising())?;
            inherited.retain(|&other| other != helper);
            helpers.push(helper);
            self.make(helper, self.depths.get(helper)?);
        }
        Some(helpers)
    }

    /// Shallow multiples are made first, since they may give the others a shorter way.
    fn shallowest_successor(&self, values: &[u64]) -> Option<u64> {
        let with_depths = values.iter().filter_map(|&value| Some((self.depths.get(value)?, value)));
        with_depths.min().map(|(_, value)| value)
    }

    /// Makes a multiple, and records the successors that it gives with each one made.
    fn make(&mut self, value: u64, depth: u32) {
        self.made.push(MadeMultiple { value, depth });
        *self.work += self.made.len() as u64 * self.work_of_pair() + 20;
        self.depths.lower(value, depth);
        self.targets.retain(|&target| target != value);
        let mut found = [0; MOST_OF_ONE_PAIR];
        for other in &self.made {
            let sum_depth = depth.max(other.depth) + 1;
            if sum_depth > self.max_depth {
                continue;
            }
            // Each is written down, and only a new one is counted: a branch on that would be mispredicted.
            let mut count = 0;
            self.reach.each(value, other.value, |successor| {
                found[count] = successor;
                count += usize::from(self.depths.lower(successor, sum_depth));
            });
            self.successors.extend_from_slice(&found[..count]);
        }
    }

    /// A pair counts for more where its successors go to the hash table.
    fn work_of_pair(&self) -> u64 {
        if self.reach.limit > DENSE { 3 } else { 1 }
    }

    /// Whether the multiple is made or a successor, with depth to spare for an adder after it.
    fn is_usable(&self, value: u64) -> bool {
        // An empty entry wraps to the greatest depth.
        u32::from(self.depths.entry(value).wrapping_sub(1)) < self.max_depth
    }

    /// The multiple with the highest score above zero that is not made yet. Ties are broken at random.
    fn highest(&mut self, scored: &[ScoredMultiple]) -> Option<u64> {
        let mut best: Option<(u64, u32, u64)> = None;
        for &ScoredMultiple { value, score } in scored {
            let may_win = score > 0 && best.is_none_or(|(highest, ..)| score >= highest);
            if may_win && self.made.iter().all(|made| made.value != value) {
                let tie_break = self.rng.u32(..);
                best = best.max(Some((score, tie_break, value)));
            }
        }
        best.map(|(_, _, value)| value)
    }

    /// The successor that puts the most targets one adder away.
    fn most_wanted(&mut self) -> Option<u64> {
        *self.work += (self.targets.len() * (self.made.len() + 2)) as u64 * self.work_of_pair();
        // A vote is a successor, and a target that it would put one adder away.
        let mut votes: Vec<(u64, u64)> = Vec::new();
        for &target in &self.targets {
            let mut vote = |successor: u64| {
                if self.is_usable(successor) {
                    votes.push((successor, target));
                }
            };
            Reach::factors(target, &mut vote);
            for made in self.made.iter().filter(|made| made.depth < self.max_depth) {
                self.reach.partners(target, made.value, &mut vote);
            }
        }
        votes.sort_unstable();
        votes.dedup();

        // One time in four, luck can outweigh a vote, so that runs differ.
        const POINTS_PER_VOTE: u64 = 4;
        let luck = if self.rng.u8(..4) == 0 { POINTS_PER_VOTE + 2 } else { 1 };
        let mut scored = Vec::new();
        for its_votes in votes.chunk_by(|(one, _), (other, _)| one == other) {
            let (value, _) = its_votes[0];
            let score = POINTS_PER_VOTE * its_votes.len() as u64 + self.rng.u64(..luck);
            scored.push(ScoredMultiple { value, score });
        }
        self.highest(&scored)
    }

    /// The successor after which the targets look cheapest, the nearest counting most.
    fn most_promising(&mut self) -> Option<u64> {
        self.rng.shuffle(&mut self.targets);
        let targets = &self.targets[..self.targets.len().min(TARGETS_WEIGHED)];
        let successors = self.successors.len();
        let weighed = successors.min(SUCCESSORS_WEIGHED);
        *self.work += (weighed * (targets.len() + 1)) as u64 * 2 * self.work_of_pair();

        let mut scored = Vec::with_capacity(weighed);
        for turn in 0..weighed {
            let place = if weighed < successors { self.rng.u32(..successors as u32) as usize } else { turn };
            let value = self.successors[place];
            if self.is_usable(value) {
                let score = targets.iter().map(|&target| self.closeness(target, value)).sum();
                scored.push(ScoredMultiple { value, score });
            }
        }
        self.highest(&scored)
    }

    /// How near the target looks once the helper is made. Each further adder divides the closeness by four.
    fn closeness(&self, target: u64, helper: u64) -> u64 {
        let mut is_near = false;
        let mut fewest_digits = FAR;
        self.reach.partners(target, helper, |partner| {
            is_near |= self.is_usable(partner);
            fewest_digits = fewest_digits.min(digit_count(partner));
        });
        let mut distance = if is_near { 1 } else { self.estimated_adders(fewest_digits) };
        if target.is_multiple_of(helper) {
            distance = distance.min(self.estimated_adders(digit_count(target / helper)));
        }
        (1 << 56) >> (2 * distance)
    }

    /// The adders that a multiple of so many signed digits takes, but at least two.
    fn estimated_adders(&self, digits: u32) -> u32 {
        let depth = digits.next_power_of_two().ilog2();
        if depth < self.max_depth { digits.max(3) - 1 } else { FAR }
    }
}
