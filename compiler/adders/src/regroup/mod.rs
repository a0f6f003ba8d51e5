//! Regrouping: simulated annealing over flattened sums, which improves a graph from another search.
//!
//! This file is the schedule. `groups` holds the flattened graph, `moves` changes it, `levels` keeps it within a depth
//! limit, and `residue` hashes its values.

mod groups;
mod levels;
mod moves;
mod residue;

use std::cmp::Ordering;

use fastrand::Rng;
use linc_numbers::Stop;

use self::groups::Groups;
use self::moves::Moves;
use self::residue::HashField;
use crate::smallest::Smallest;
use crate::sums::Sums;

/// The sweeps over all parts in one leg. Without a depth limit, each leg ends by reversing the graph.
const SWEEPS: usize = 12;
/// The chance of a move that adds an adder, at the start, where each adder has `AMPLE_WORK`.
const HOTTEST: f64 = 0.03;
const AMPLE_WORK: f64 = 1e5;
/// A graph with fewer nodes than this climbs more often, by a factor of up to `MOST_HEAT`.
const SMALL_GRAPH: f64 = 400.0;
const MOST_HEAT: f64 = 8.0;
/// A run is stale, and ends, once this share of its work has gone to legs that only came back to the fewest adders.
const STALE_SHARE: f64 = 0.3;
/// The share of the work, at the end, in which no move adds an adder.
const COLD_SHARE: f64 = 0.03;
/// The work that rebuilding the graph after a leg counts for, for each node.
const WORK_OF_REBUILDING: u64 = 30;
/// Lowering the depth afterwards gets the annealing's work divided by this.
const LOWERING_DIVISOR: u64 = 12;
/// The most graphs that are given back.
const MOST_KEPT: usize = 12;
/// The deepest limit that is heeded. It keeps 2^depth within 128 bits.
pub(crate) const DEEPEST: u32 = 96;

pub(crate) struct Regroup<'a> {
    pub parity: bool,
    /// No move puts a digit at this place or above.
    pub ceiling: i32,
    pub max_depth: Option<u32>,
    /// The budget, in pairs hashed.
    pub work: u64,
    pub seed: u64,
    pub stop: &'a Stop,
}

impl Regroup<'_> {
    /// The last graphs seen with the fewest adders. There are none where the start is too large to index.
    pub fn run(&self, start: &Sums) -> Vec<Sums> {
        let mut moves = Moves { parity: self.parity, ceiling: self.ceiling, rng: Rng::with_seed(self.seed) };
        let mut best = Smallest::new();
        self.anneal(start, &mut moves, &mut best);
        self.lower_depth(&mut moves, &mut best);
        best.results
    }

    fn flattened(&self, sums: &Sums, max_depth: Option<u32>) -> Option<Groups> {
        Groups::new(sums, HashField { parity: self.parity }, max_depth)
    }

    fn anneal(&self, start: &Sums, moves: &mut Moves, best: &mut Smallest<Sums>) {
        // The less work there is for each adder, the less of it can go to climbing.
        let work_per_node = self.work as f64 / start.size() as f64;
        let heat = (SMALL_GRAPH / start.size() as f64).sqrt().clamp(1.0, MOST_HEAT);
        let first_chance = HOTTEST * heat * (work_per_node / AMPLE_WORK).sqrt().min(1.0);
        let mut is_reversed = false;
        let mut spent = 0;
        let mut stale_work = 0;
        let mut next_leg = self.flattened(start, self.max_depth);
        while let Some(mut groups) = next_leg {
            for _ in 0..SWEEPS {
                let share_left = 1.0 - (spent + groups.work) as f64 / self.work as f64;
                if share_left > 0.0 && !self.stop.requested() {
                    moves.sweep(&mut groups, first_chance * (share_left - COLD_SHARE));
                }
            }
            let sums = groups.sums();
            let transposed = self.max_depth.is_none().then(|| sums.transposed());
            let upright = transposed.as_ref().filter(|_| is_reversed).unwrap_or(&sums);
            let leg_work = groups.work + WORK_OF_REBUILDING * sums.size() as u64;
            spent += leg_work;
            match upright.nodes.len().cmp(&best.size()) {
                Ordering::Less => stale_work = 0,
                Ordering::Equal => stale_work += leg_work,
                Ordering::Greater => {}
            }
            keep(best, upright);
            let is_stale = stale_work as f64 > STALE_SHARE * self.work as f64;
            if spent >= self.work || is_stale || self.stop.requested() {
                return;
            }
            // The old index goes before the next is built, since each can be large.
            drop(groups);
            next_leg = transposed.and_then(|transposed| self.flattened(&transposed, None));
            if next_leg.is_some() {
                is_reversed = !is_reversed;
            } else {
                next_leg = self.flattened(&sums, self.max_depth);
            }
        }
    }

    /// Walks on from the shallowest graph. No group may rise to its depth, so those that fall from there stay down.
    fn lower_depth(&self, moves: &mut Moves, best: &mut Smallest<Sums>) {
        let Some(mut sums) = best.results.iter().min_by_key(|sums| sums.depth()).cloned() else { return };
        let budget = self.work / LOWERING_DIVISOR;
        let mut spent = 0;
        while spent < budget && (2..=DEEPEST).contains(&sums.depth()) && !self.stop.requested() {
            let Some(mut groups) = self.flattened(&sums, Some(sums.depth() - 1)) else { return };
            for _ in 0..SWEEPS {
                if spent + groups.work < budget {
                    moves.sweep(&mut groups, 0.0);
                }
            }
            spent += groups.work;
            sums = groups.sums();
            keep(best, &sums);
        }
    }
}

/// Keeps a graph if none is smaller. In a full list it replaces the oldest of the deepest.
fn keep(best: &mut Smallest<Sums>, sums: &Sums) {
    if !best.admits(sums.nodes.len()) {
        return;
    }
    let kept = &mut best.results;
    if kept.len() == MOST_KEPT {
        let deepest = (0..MOST_KEPT).rev().max_by_key(|&place| kept[place].depth()).unwrap_or(0);
        kept.remove(deepest);
    }
    kept.push(sums.clone());
}
