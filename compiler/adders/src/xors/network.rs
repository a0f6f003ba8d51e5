//! A circuit of XOR gates as a set of distinct values, in which each node knows every pair of others that gives it.
//!
//! A value is a node's output on random inputs of 64 bits, so the XOR of two values is the value of their gate.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::Term;
use crate::sums::Sums;

pub(super) type NodeId = u32;
pub(super) type Pair = [NodeId; 2];

const KEYS: usize = 1 << 16;
/// With this many keys for each node, few look-ups pass the filter in vain.
const KEYS_PER_NODE: usize = 256;
/// A scan tests this many nodes with one branch, and counts that as one unit of work.
const SCAN_STRIDE: usize = 8;
/// The work that adding a node and removing it count for, besides the scan.
const WORK_OF_NODE: u64 = 30;

#[derive(Default)]
pub(super) struct Node {
    /// Zero where the node is gone.
    pub value: u64,
    /// The pair that a gate reads.
    pub operands: Pair,
    /// The gates that read the node, and one more for a port, which therefore never goes.
    pub readers: u32,
    /// Above the levels of the operands, and so at least the depth.
    pub level: u32,
    /// Every pair of nodes whose XOR is this one. Among them is each reader, with its other operand.
    pub pairs: Vec<Pair>,
}

pub(super) struct Network {
    inputs: usize,
    pub max_depth: u32,
    /// The work done so far. A unit takes a few nanoseconds.
    pub work: u64,
    nodes: Vec<Node>,
    outputs: Vec<Option<NodeId>>,
    by_value: FxHashMap<u64, NodeId>,
    /// The low bits of each node's value, padded to whole strides.
    keys: Vec<[u16; SCAN_STRIDE]>,
    /// How many nodes have each key. This filter spares most look-ups.
    key_counts: Box<[u8; KEYS]>,
    key_mask: u16,
    /// Nodes that are gone, whose numbers can be used again.
    free: Vec<NodeId>,
    /// The nodes whose levels `make_room` has raised, each with its former level.
    raised: Vec<(NodeId, u32)>,
}

impl Network {
    pub fn new(sums: &Sums, max_depth: Option<u32>) -> Self {
        let keys = (sums.size() * KEYS_PER_NODE).next_power_of_two().min(KEYS);
        let mut this = Self {
            inputs: sums.inputs,
            max_depth: max_depth.unwrap_or(u32::MAX),
            work: 0,
            nodes: Vec::new(),
            outputs: Vec::new(),
            by_value: FxHashMap::default(),
            keys: Vec::new(),
            key_counts: Box::new([0; KEYS]),
            key_mask: (keys - 1) as u16,
            free: Vec::new(),
            raised: Vec::new(),
        };
        let mut rng = Rng::with_seed(0);
        let mut values: Vec<u64> = (0..sums.inputs).map(|_| rng.u64(1..)).collect();
        for &value in &values {
            let input = this.insert(value);
            this.hold(input);
        }
        for [one, other] in &sums.nodes {
            values.push(values[one.index()] ^ values[other.index()]);
        }

        // Of two nodes with one value, the shallower stays.
        let mut order: Vec<usize> = (sums.inputs..sums.size()).collect();
        order.sort_by_key(|&node| sums.depth_of(node as u32));
        let mut gates = Vec::new();
        for node in order {
            if values[node] != 0 && this.find(values[node]).is_none() {
                let gate = this.add_gate(sums.terms_of(node).map(|term| values[term.index()]));
                this.hold(gate);
                gates.push(gate);
            }
        }
        for output in &sums.outputs {
            let node = output.and_then(|term| this.find(values[term.index()]));
            if let Some(node) = node {
                this.hold(node);
            }
            this.outputs.push(node);
        }
        for gate in gates {
            this.release(gate);
        }
        this
    }

    pub fn sums(&self) -> Sums {
        let mut order: Vec<NodeId> = self.places().filter(|&gate| self.node(gate).value != 0).collect();
        order.sort_by_key(|&gate| self.node(gate).level);
        let mut sums = Sums::new(self.inputs);
        let mut terms: Vec<Term> = (0..self.nodes.len()).map(Term::of).collect();
        for gate in order {
            terms[gate as usize] = sums.push(self.node(gate).operands.map(|operand| terms[operand as usize]));
        }
        sums.outputs = self.outputs.iter().map(|output| output.map(|node| terms[node as usize])).collect();
        sums
    }

    pub fn gates(&self) -> usize {
        self.nodes.len() - self.free.len() - self.inputs
    }

    /// The numbers of the gates, and of those that are gone.
    pub fn places(&self) -> std::ops::Range<NodeId> {
        self.inputs as NodeId..self.nodes.len() as NodeId
    }

    pub fn is_gate(&self, node: NodeId) -> bool {
        node as usize >= self.inputs
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    fn node_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node as usize]
    }

    #[inline]
    fn key(&self, value: u64) -> u16 {
        value as u16 & self.key_mask
    }

    #[inline]
    pub fn find(&self, value: u64) -> Option<NodeId> {
        if self.key_counts[usize::from(self.key(value))] == 0 { None } else { self.by_value.get(&value).copied() }
    }

    /// The value must have a node.
    pub fn node_with(&self, value: u64) -> NodeId {
        self.by_value[&value]
    }

    /// Lists every pair of nodes whose XOR is this value.
    pub fn scan(&mut self, value: u64, pairs: &mut Vec<Pair>) {
        pairs.clear();
        self.work += self.keys.len() as u64;
        let key = self.key(value);
        for (stride, keys) in self.keys.iter().enumerate() {
            let may_pair = |other: u16| self.key_counts[usize::from(key ^ other)];
            if keys.iter().fold(0, |any, &other| any | may_pair(other)) == 0 {
                continue;
            }
            // Each pair is taken at the member with the lower key.
            let is_candidate = |other: u16| (may_pair(other) != 0) & (other <= key ^ other);
            let mut candidates = (0..SCAN_STRIDE).fold(0u32, |all, at| all | (u32::from(is_candidate(keys[at])) << at));
            while candidates != 0 {
                let one = stride * SCAN_STRIDE + candidates.trailing_zeros() as usize;
                candidates &= candidates - 1;
                if let Some(node) = self.nodes.get(one)
                    && node.value != 0
                    && let Some(&other) = self.by_value.get(&(value ^ node.value))
                    && (key != 0 || (one as NodeId) < other)
                {
                    pairs.push([one as NodeId, other]);
                }
            }
        }
    }

    /// A node with a new value, and with no operand or reader yet.
    fn insert(&mut self, value: u64) -> NodeId {
        let node = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.keys.resize(self.nodes.len().div_ceil(SCAN_STRIDE), [0; SCAN_STRIDE]);
            self.nodes.len() as NodeId - 1
        });
        let mut pairs = std::mem::take(&mut self.node_mut(node).pairs);
        self.scan(value, &mut pairs);
        for &[one, other] in &pairs {
            self.node_mut(one).pairs.push([node, other]);
            self.node_mut(other).pairs.push([node, one]);
        }
        *self.node_mut(node) = Node { value, pairs, ..Node::default() };
        let key = self.key(value);
        self.keys[node as usize / SCAN_STRIDE][node as usize % SCAN_STRIDE] = key;
        self.key_counts[usize::from(key)] += 1;
        self.by_value.insert(value, node);
        self.work += WORK_OF_NODE;
        node
    }

    /// A gate with no reader yet. Both values must have nodes, and their XOR must have none.
    pub fn add_gate(&mut self, values: [u64; 2]) -> NodeId {
        let gate = self.insert(values[0] ^ values[1]);
        self.connect(gate, values.map(|value| self.node_with(value)));
        gate
    }

    /// Has a gate read this pair, and leaves it to the caller to release the pair that it read before.
    pub fn connect(&mut self, gate: NodeId, operands: Pair) {
        operands.into_iter().for_each(|operand| self.hold(operand));
        self.node_mut(gate).operands = operands;
        self.measure(gate);
    }

    /// Has a gate read another pair that gives it. Returns false where a cycle or the depth limit is in the way.
    pub fn rewire(&mut self, gate: NodeId, operands: Pair) -> bool {
        let fits = self.make_room(gate, self.level_over(operands), &operands);
        if fits {
            let former = self.node(gate).operands;
            self.connect(gate, operands);
            former.into_iter().for_each(|operand| self.release(operand));
        }
        fits
    }

    /// Gives a gate the least level that its operands allow.
    #[inline]
    pub fn measure(&mut self, gate: NodeId) {
        self.node_mut(gate).level = self.level_over(self.node(gate).operands);
    }

    #[inline]
    fn level_over(&self, [one, other]: Pair) -> u32 {
        1 + self.node(one).level.max(self.node(other).level)
    }

    #[inline]
    pub fn hold(&mut self, node: NodeId) {
        self.node_mut(node).readers += 1;
    }

    /// Takes a reader from a node, and removes every gate that is then of no use.
    pub fn release(&mut self, node: NodeId) {
        self.node_mut(node).readers -= 1;
        if self.node(node).readers > 0 {
            return;
        }
        while let Some(pair) = self.node_mut(node).pairs.pop() {
            for member in pair {
                let pairs = &mut self.node_mut(member).pairs;
                let place = pairs.iter().position(|pair| pair.contains(&node)).expect("all three list the relation");
                pairs.swap_remove(place);
            }
        }
        let value = std::mem::take(&mut self.node_mut(node).value);
        self.key_counts[usize::from(self.key(value))] -= 1;
        self.by_value.remove(&value);
        self.free.push(node);
        for operand in self.node(node).operands {
            self.release(operand);
        }
    }

    /// Counts the gates that `release` would remove, and leaves them without readers until `restore`.
    pub fn discount(&mut self, node: NodeId) -> usize {
        self.node_mut(node).readers -= 1;
        if self.node(node).readers > 0 {
            return 0;
        }
        let [one, other] = self.node(node).operands;
        1 + self.discount(one) + self.discount(other)
    }

    pub fn restore(&mut self, node: NodeId) {
        if self.node(node).readers == 0 {
            self.node(node).operands.into_iter().for_each(|operand| self.restore(operand));
        }
        self.hold(node);
    }

    /// Raises a gate to this level, and its readers above it, so that it can read the sources, which are all lower.
    /// Where that would close a cycle or pass the depth limit, it changes nothing and returns false.
    pub fn make_room(&mut self, gate: NodeId, level: u32, sources: &[NodeId]) -> bool {
        self.raised.clear();
        let fits = self.raise(gate, level, sources);
        while !fits && let Some((node, former_level)) = self.raised.pop() {
            self.node_mut(node).level = former_level;
        }
        fits
    }

    fn raise(&mut self, gate: NodeId, level: u32, sources: &[NodeId]) -> bool {
        if self.node(gate).level >= level {
            return true;
        }
        if level > self.max_depth || sources.contains(&gate) {
            return false;
        }
        self.raised.push((gate, self.node(gate).level));
        self.node_mut(gate).level = level;
        for place in 0..self.node(gate).pairs.len() {
            self.work += 1;
            for member in self.node(gate).pairs[place] {
                let is_reader = self.is_gate(member) && self.node(member).operands.contains(&gate);
                if is_reader && !self.raise(member, level + 1, sources) {
                    return false;
                }
            }
        }
        true
    }
}
