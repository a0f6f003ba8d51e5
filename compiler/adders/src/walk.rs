//! A random walk over graphs that compute the same thing. Most steps keep the number of adders; one that makes a sum
//! which exists already loses an adder; and a rare one adds an adder, to get out of a hollow.

use fastrand::Rng;
use linc_numbers::Stop;

use crate::Term;
use crate::network::{Found, Network, Rules};
use crate::sums::Sums;

/// The depth that a graph may have where no limit is given.
const DEEPEST: u32 = 96;
/// A walk has this many legs. Without a depth limit, each ends by reversing the graph, which mixes it.
const LEGS: u64 = 600;
/// The chance of a step that adds an adder, in 2^-32, at the start. It falls to a thirtieth.
const FIRST_CHANCE: f64 = 1.3e6;
/// So many of the smallest graphs are given back, since their signs may cost adders.
const KEPT: usize = 12;

pub(crate) struct Walk<'a> {
    pub rules: Rules,
    pub max_depth: Option<u32>,
    pub steps: u64,
    pub seed: u64,
    pub stop: &'a Stop,
}

impl Walk<'_> {
    /// The last graphs seen with the fewest adders. There are none where the start is beyond the walk's rules.
    pub fn run(&self, start: &Sums) -> Vec<Sums> {
        let limit = self.max_depth.unwrap_or(DEEPEST);
        let import = |sums: &Sums| Network::new(sums, self.rules).filter(|_| sums.depth() <= limit);
        let Some(mut network) = import(start).filter(|network| !network.adders.is_empty()) else { return Vec::new() };
        let (mut rng, mut is_reversed, mut best) = (Rng::with_seed(self.seed), false, vec![network.sums()]);
        let legs = LEGS.min(self.steps / (30 * network.adders.len() as u64)).max(1);
        for leg in 0..legs {
            let cooling = 1.0 + 4.5 * leg as f64 / legs as f64;
            let chance = FIRST_CHANCE / (cooling * cooling);
            self.wander(&mut network, &mut rng, self.steps / legs, limit, chance as u32);
            let sums = network.sums();
            let reversed = self.max_depth.is_none().then(|| sums.transposed());
            let forward = if is_reversed { reversed.as_ref() } else { Some(&sums) };
            keep(&mut best, forward.expect("only a walk with no limit reverses"));
            if let Some(other_way) = reversed.as_ref().and_then(import).filter(|network| !network.adders.is_empty()) {
                (network, is_reversed) = (other_way, !is_reversed);
            }
            if self.stop.requested() {
                return best;
            }
        }
        self.flatten(best, &mut rng)
    }

    /// Walks on from the shallowest, and never lets it grow deeper again.
    fn flatten(&self, mut best: Vec<Sums>, rng: &mut Rng) -> Vec<Sums> {
        let shallowest = best.iter().min_by_key(|sums| sums.depth()).expect("the start was kept");
        let (mut limit, size) = (shallowest.depth(), shallowest.nodes.len() as u64);
        let Some(mut network) = Network::new(shallowest, self.rules) else { return best };
        for _ in 0..(self.steps / (200 * size.max(1))).min(LEGS) {
            self.wander(&mut network, rng, 8 * size, limit, 0);
            let sums = network.sums();
            limit = sums.depth();
            keep(&mut best, &sums);
        }
        best
    }

    fn wander(&self, network: &mut Network, rng: &mut Rng, steps: u64, limit: u32, chance: u32) {
        let stride = network.adders.len() as u64 * if limit == DEEPEST { 32 } else { 8 };
        for _ in 0..steps.div_ceil(stride.max(1)) {
            network.raise_levels(limit as i32);
            for _ in 0..stride.min(steps) {
                step(network, rng, chance);
            }
        }
    }
}

fn keep(best: &mut Vec<Sums>, sums: &Sums) {
    best.retain(|other| other.nodes.len() <= sums.nodes.len());
    if best.first().is_none_or(|other| other.nodes.len() == sums.nodes.len()) {
        if best.len() == KEPT {
            let deepest = (0..KEPT).rev().max_by_key(|&place| best[place].depth()).unwrap_or(0);
            best.remove(deepest);
        }
        best.push(sums.clone());
    }
}

/// Takes a node `p + q`, writes `p` as `a + b`, and makes the node `(a + q) + b`.
#[inline]
fn step(network: &mut Network, rng: &mut Rng, chance: u32) -> Option<()> {
    let dice = rng.u64(..);
    let bit = |place: u32| (dice >> place & 1) as usize;
    let node = network.adders[(((dice >> 32) * network.adders.len() as u64) >> 32) as usize];
    let (terms, level) = (network.nodes[node as usize].terms, network.nodes[node as usize].level);
    let (p, q) = (terms[bit(0)], terms[1 - bit(0)]);
    let inner = &network.nodes[p.index()];
    let (a, b, frees_one) = match dice >> 2 & 15 {
        0..11 if p.index() >= network.inputs => {
            (inner.terms[bit(1)].scaled_like(p), inner.terms[1 - bit(1)].scaled_like(p), inner.readers == 1)
        }
        0..14 if !network.rules.parity && bit(6) + bit(7) > 0 => {
            if bit(8) + bit(9) > 0 {
                (p.negated(), p.shifted(1), false)
            } else {
                (p.shifted(1), p.negated(), false)
            }
        }
        0..14 if !network.rules.parity => (p.shifted(-1), p.shifted(-1), false),
        _ => {
            // Any other node may be `b`, if the node less it, or `p` less it, exists.
            let other = rng.u32(..(network.inputs + network.adders.len()) as u32) as usize;
            let other = other.checked_sub(network.inputs).map_or(other as u32, |adder| network.adders[adder]);
            let b = match network.rules.parity {
                true => Term { node: other, ..p },
                false => Term {
                    node: other,
                    shift: p.shift + (dice >> 10 & 3) as i32 - (dice >> 12 & 3) as i32,
                    negative: bit(1) == 1,
                },
            };
            let minus_b = if network.rules.parity { b } else { b.negated() };
            if let Found::Existing(rest) = network.find(Term::of(node as usize), minus_b) {
                return settle(network, node, level, [rest, b]);
            }
            let Found::Existing(a) = network.find(p, minus_b) else { return None };
            (a, b, network.nodes[p.index()].readers == 1)
        }
    };
    match network.find(a, q) {
        Found::Existing(sum) => settle(network, node, level, [sum, b]),
        Found::New(unbuilt) if frees_one || rng.u32(..) < chance => {
            let fits = network.lower(a.node, level - 2, node)
                && network.lower(q.node, level - 2, node)
                && network.lower(b.node, level - 1, node);
            let sum = fits.then(|| network.build(unbuilt))??;
            network.nodes[sum.index()].level = level - 1;
            network.redefine(node, [sum, b]);
            Some(())
        }
        _ => None,
    }
}

fn settle(network: &mut Network, node: u32, level: i32, terms: [Term; 2]) -> Option<()> {
    let halves = terms[0].shift.min(terms[1].shift) < 0;
    let fits =
        (network.rules.may_halve || !halves) && terms.iter().all(|term| network.lower(term.node, level - 1, node));
    fits.then(|| network.redefine(node, terms))
}
