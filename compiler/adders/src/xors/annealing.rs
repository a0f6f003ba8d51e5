//! The schedule of a walk: how long it runs, how often it climbs, and when the circuit is reversed.

use linc_numbers::Stop;

use super::network::Network;
use super::walk::Walk;
use crate::regroup::{DEEPEST, Regroup};
use crate::sums::Sums;

/// The sweeps in one leg. Without a depth limit, each leg ends by reversing the circuit.
const SWEEPS: usize = 60;
/// The work that rebuilding the network after a leg counts for, besides its nodes.
const WORK_OF_REBUILDING: u64 = 500;
/// The chance of a step that adds a gate, at the start and at the end of a walk.
const CLIMBS: [f64; 2] = [0.0015, 0.0];
/// A depth limit leaves fewer steps that cost nothing, so more must climb.
const CLIMBS_WITHIN_DEPTH: [f64; 2] = [0.015, 0.002];
/// A larger circuit climbs less often at each gate, so that as few of its gates are spare at a time.
const MOST_GATES_AT_FULL_HEAT: f64 = 120.0;
/// Regrouping gets half of the work in a circuit of this many gates, and more in a larger one: a step of the walk
/// scans all nodes, and sees only one order of each sum.
const GATES_FOR_HALF: u64 = 300;

pub(super) struct Annealing<'a> {
    pub max_depth: Option<u32>,
    pub work: u64,
    pub seed: u64,
    pub stop: &'a Stop,
}

impl Annealing<'_> {
    /// Regroups and then walks. The result is no larger than the start.
    pub fn run(&self, start: &Sums) -> Sums {
        let Self { max_depth, seed, stop, .. } = *self;
        let gates = start.nodes.len() as u64;
        let work = self.work * gates / (gates + GATES_FOR_HALF);
        let regrouped = Regroup { parity: true, ceiling: 1, max_depth, work, seed, stop }.run(start).pop();
        let start = regrouped.filter(|sums| sums.nodes.len() <= start.nodes.len()).unwrap_or_else(|| start.clone());
        self.walk(start, self.work - work)
    }

    /// The last circuit seen with the fewest gates.
    fn walk(&self, start: Sums, work: u64) -> Sums {
        let climbs = if self.max_depth.is_some() { CLIMBS_WITHIN_DEPTH } else { CLIMBS };
        let cooling = (MOST_GATES_AT_FULL_HEAT / start.nodes.len().max(1) as f64).min(1.0);
        let [first_chance, last_chance] = climbs.map(|chance| chance * cooling);
        let mut walk = Walk::new(self.seed);
        let mut sums = start.clone();
        let mut best = start;
        let mut is_reversed = false;
        let mut spent = 0;
        while spent < work && !self.stop.requested() {
            let climb_chance = first_chance + (last_chance - first_chance) * (spent as f64 / work as f64);
            let mut network = Network::new(&sums, self.max_depth);
            for _ in 0..SWEEPS {
                walk.sweep(&mut network, climb_chance);
                if !is_reversed && network.gates() < best.nodes.len() {
                    best = network.sums();
                }
            }
            spent += network.work + WORK_OF_REBUILDING;
            sums = network.sums();
            let reversed = self.max_depth.is_none().then(|| sums.transposed());
            let upright = reversed.as_ref().filter(|_| is_reversed).unwrap_or(&sums);
            if upright.nodes.len() <= best.nodes.len() {
                best = upright.clone();
            }
            if let Some(reversed) = reversed {
                sums = reversed;
                is_reversed = !is_reversed;
            }
        }
        best
    }

    /// Walks on with no climb. No gate may rise to the circuit's depth, so those that fall from there stay down.
    pub fn lower_depth(&self, mut sums: Sums) -> Sums {
        let mut walk = Walk::new(self.seed);
        let mut spent = 0;
        while spent < self.work && (2..=DEEPEST).contains(&sums.depth()) && !self.stop.requested() {
            let mut network = Network::new(&sums, Some(sums.depth() - 1));
            for _ in 0..SWEEPS {
                walk.sweep(&mut network, 0.0);
            }
            spent += network.work + WORK_OF_REBUILDING;
            sums = network.sums();
        }
        sums
    }
}
