//! A random walk among circuits of about one size. A step writes a gate as the XOR of a few nodes, by relations that
//! hold among the values, and joins those nodes in another way. Terms may cancel, and a gate with no reader goes.

use fastrand::Rng;

use super::network::{Network, NodeId, Pair};

const MOST_TERMS: usize = 6;
/// The work that a step counts for, besides its scans and new gates.
const WORK_OF_STEP: u64 = 10;
/// How often in 256 a node is split into its own operands, and not into any pair that gives it.
const OWN_OPERANDS: u8 = 77;
/// How often in 256 a gate reads another pair that gives it, as that pair stands.
const NO_SPLIT: u8 = 51;
/// How often in 256 one more term is split.
const FURTHER_SPLIT: u8 = 115;

/// A node, or a gate that a step would add.
#[derive(Clone, Copy)]
struct Signal {
    value: u64,
    level: u32,
    node: Option<NodeId>,
}

impl Signal {
    fn of(network: &Network, node: NodeId) -> Self {
        Self { value: network.node(node).value, level: network.node(node).level, node: Some(node) }
    }
}

/// A second gate that can read a step's new value with a partner, and so free a gate.
#[derive(Clone, Copy)]
struct Follower {
    gate: NodeId,
    value: u64,
    partner: NodeId,
}

/// The lists describe the step in hand, and are kept to save allocations.
pub(super) struct Walk {
    rng: Rng,
    /// The terms that are still to be joined. In the end they are the gate's new operands.
    terms: Vec<Signal>,
    /// The values of each new gate's operands.
    new_gates: Vec<[u64; 2]>,
    /// The nodes that the gate and the new gates would read.
    sources: Vec<NodeId>,
    pairs: Vec<Pair>,
}

impl Walk {
    pub fn new(seed: u64) -> Self {
        let rng = Rng::with_seed(seed);
        Self { rng, terms: Vec::new(), new_gates: Vec::new(), sources: Vec::new(), pairs: Vec::new() }
    }

    /// Tries a step at each gate. `climb_chance` is that of taking a step which adds a gate.
    pub fn sweep(&mut self, network: &mut Network, climb_chance: f64) {
        for gate in network.places() {
            if network.node(gate).value == 0 {
                continue;
            }
            network.work += WORK_OF_STEP;
            network.measure(gate);
            if self.split(network, gate).and_then(|()| self.join(network, gate)).is_some() {
                self.weigh(network, gate, climb_chance);
            }
        }
    }

    fn happens(&mut self, in_256: u8) -> bool {
        self.rng.u8(..) < in_256
    }

    fn place(&mut self, length: usize) -> usize {
        (usize::from(self.rng.u16(..)) * length) >> 16
    }

    fn take_term(&mut self) -> Signal {
        let place = self.place(self.terms.len());
        self.terms.swap_remove(place)
    }

    /// Fills `terms` with nodes whose XOR is the gate.
    fn split(&mut self, network: &Network, gate: NodeId) -> Option<()> {
        let node = network.node(gate);
        let pair = if self.happens(OWN_OPERANDS) { node.operands } else { node.pairs[self.place(node.pairs.len())] };
        self.terms.clear();
        self.terms.extend(pair.map(|member| Signal::of(network, member)));
        if !pair.contains(&node.operands[0]) && self.happens(NO_SPLIT) {
            return Some(());
        }
        loop {
            let whole = self.take_term().node?;
            for half in self.halves(network, whole, gate)? {
                if let Some(twin) = self.terms.iter().position(|term| term.node == Some(half)) {
                    self.terms.swap_remove(twin);
                } else {
                    self.terms.push(Signal::of(network, half));
                }
            }
            if self.terms.len() == MOST_TERMS || !self.happens(FURTHER_SPLIT) {
                return Some(());
            }
        }
    }

    /// A pair that gives the whole, and does not have the gate in it.
    fn halves(&mut self, network: &Network, whole: NodeId, gate: NodeId) -> Option<Pair> {
        let node = network.node(whole);
        if network.is_gate(whole) && self.happens(OWN_OPERANDS) {
            return Some(node.operands).filter(|pair| !pair.contains(&gate));
        }
        // At most one pair has the gate, so the one before it does not.
        let place = self.place(node.pairs.len());
        let before = place.checked_sub(1).unwrap_or(node.pairs.len() - 1);
        [node.pairs[place], node.pairs[before]].into_iter().find(|pair| !pair.contains(&gate))
    }

    /// Joins terms at random until two are left. It fails if they are too deep, or are what the gate reads now.
    fn join(&mut self, network: &Network, gate: NodeId) -> Option<()> {
        self.new_gates.clear();
        self.sources.clear();
        while self.terms.len() > 2 {
            let pair = [self.take_term(), self.take_term()];
            let sum = self.sum_of(network, pair)?;
            if sum.node == Some(gate) || sum.level >= network.max_depth {
                return None;
            }
            self.terms.push(sum);
        }
        self.sources.extend(self.terms.iter().filter_map(|term| term.node));
        let present = Some(network.node(gate).operands[0]);
        self.terms.iter().all(|term| term.node != present && term.level < network.max_depth).then_some(())
    }

    /// The node that is the XOR of two signals, or else a new gate. It fails where a new gate would be wasted.
    fn sum_of(&mut self, network: &Network, [one, other]: [Signal; 2]) -> Option<Signal> {
        let value = one.value ^ other.value;
        if let Some(node) = network.find(value) {
            return one.node.and(other.node).map(|_| Signal::of(network, node));
        }
        if value == 0 || self.new_gates.iter().any(|[left, right]| left ^ right == value) {
            return None;
        }
        self.new_gates.push([one.value, other.value]);
        self.sources.extend(one.node.into_iter().chain(other.node));
        Some(Signal { value, level: 1 + one.level.max(other.level), node: None })
    }

    /// Takes the step if it adds no gate, if a follower makes up for the one that it adds, or else by luck.
    fn weigh(&mut self, network: &mut Network, gate: NodeId, climb_chance: f64) {
        // For a while, the counts of readers are those that the step would leave.
        let [left, right] = network.node(gate).operands;
        self.sources.iter().for_each(|&source| network.hold(source));
        let freed = network.discount(left) + network.discount(right);
        let growth = self.new_gates.len().saturating_sub(freed);
        let is_taken = (0..growth).all(|_| self.rng.f64() < climb_chance);
        let follower = if !is_taken && growth == 1 { self.follower(network, gate) } else { None };
        network.restore(right);
        network.restore(left);
        self.sources.iter().for_each(|&source| network.release(source));

        let level = 1 + self.terms[0].level.max(self.terms[1].level);
        if (is_taken || follower.is_some()) && network.make_room(gate, level, &self.sources) {
            self.take(network, gate, follower);
        }
    }

    fn follower(&mut self, network: &mut Network, leader: NodeId) -> Option<Follower> {
        for &[left, right] in &self.new_gates {
            let value = left ^ right;
            network.scan(value, &mut self.pairs);
            let stays = |node: NodeId| network.node(node).readers > 0;
            for [gate, partner] in self.pairs.iter().flat_map(|&[one, other]| [[one, other], [other, one]]) {
                let may_change =
                    gate != leader && network.is_gate(gate) && stays(gate) && !self.sources.contains(&gate);
                let may_be_read = stays(partner) && network.node(partner).level < network.max_depth;
                let is_freed = |&operand: &NodeId| operand != partner && network.node(operand).readers == 1;
                if may_change && may_be_read && network.node(gate).operands.iter().any(is_freed) {
                    return Some(Follower { gate, value, partner });
                }
            }
        }
        None
    }

    /// Makes the step. If its follower then turns out to close a cycle or to be too deep, the step is taken back.
    fn take(&self, network: &mut Network, gate: NodeId, follower: Option<Follower>) {
        for &values in &self.new_gates {
            network.add_gate(values);
        }
        let former = network.node(gate).operands;
        network.connect(gate, [0, 1].map(|side| network.node_with(self.terms[side].value)));
        if let Some(follower) = follower
            && !network.rewire(follower.gate, [network.node_with(follower.value), follower.partner])
        {
            network.rewire(gate, former);
        }
        former.into_iter().for_each(|operand| network.release(operand));
    }
}
