//! A graph that can be edited, and whose edits can be priced and undone. Each adder has a level, which decides its stage.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::prices::width_for;
use crate::{Adder, Graph, Prices, Term};

/// No factor of a node, shifted, has more bits than this.
const MOST_BITS: u32 = 60;
/// An edit that moves more nodes than this to other levels is given up.
const MOST_MOVED: usize = 24;

/// The factor of each input.
type Value = Vec<i64>;

/// The value of each node of a graph. The result is `None` where one is too wide.
pub(super) fn values_of(graph: &Graph) -> Option<Vec<Value>> {
    let unit = |input: usize| (0..graph.inputs).map(|other| i64::from(other == input)).collect();
    let mut values: Vec<Value> = (0..graph.inputs).map(unit).collect();
    for &adder in &graph.adders {
        let mut value = Value::new();
        compute(adder, |node| &values[node], &mut value)?;
        values.push(value);
    }
    Some(values)
}

/// Works out the value of an adder, unless that could overflow.
fn compute<'a>(adder: Adder, value_of: impl Fn(usize) -> &'a Value, result: &mut Value) -> Option<()> {
    result.clear();
    let Adder::Sum(left, right) = adder else {
        result.extend(value_of(adder.operands()[0]).iter().map(|factor| -factor));
        return Some(());
    };
    let halvings = -left.shift.min(right.shift).min(0);
    let scale = |term: Term| {
        let shift = (term.shift + halvings) as u32;
        let sizes = value_of(term.index()).iter().fold(1, |sizes, factor| sizes | factor.unsigned_abs());
        (sizes.ilog2() + shift < MOST_BITS).then(|| if term.negative { -1 << shift } else { 1 << shift })
    };
    let (left_scale, right_scale): (i64, i64) = (scale(left)?, scale(right)?);
    let factors = value_of(left.index()).iter().zip(value_of(right.index()));
    result.extend(factors.map(|(left, right)| (left * left_scale + right * right_scale) >> halvings));
    Some(())
}

#[derive(Default)]
pub(super) struct Node {
    /// An input has none, nor has a node that is gone.
    pub adder: Option<Adder>,
    /// An input's is 0, and an adder's is above those of its operands.
    pub level: u32,
    /// The adders that read it, once for each operand that does.
    pub readers: Vec<u32>,
    pub is_output: bool,
    /// The value at some random inputs, modulo 2^64.
    pub hash: u64,
    value: Value,
    width: u32,
    /// That of its adder and of the registers that take it to its last reader, less what its readers share.
    price: i64,
}

/// A change, with what it replaced.
enum Edit {
    Created(usize),
    Defined(usize, Option<Adder>),
    Moved(usize, u32),
    Priced(usize, i64),
}

pub(super) struct Network<'a> {
    pub nodes: Vec<Node>,
    pub inputs: usize,
    pub depth: u32,
    /// The work done so far, counted in nodes visited.
    pub work: u64,
    prices: &'a Prices,
    outputs: Vec<Option<Term>>,
    /// The stage of each level, and lastly that of the outputs.
    stages: Vec<u32>,
    input_hashes: Vec<u64>,
    /// A node for each value, by its key.
    index: FxHashMap<u32, u32>,
    /// Nodes that are gone, whose numbers can be used again.
    free: Vec<usize>,
    journal: Vec<Edit>,
    /// The nodes whose price the edits may have changed.
    touched: Vec<usize>,
    scratch: Value,
}

/// The low bits of a hash's odd part, which a shift leaves as they are.
fn odd_bits(hash: u64) -> u32 {
    hash.unbounded_shr(hash.trailing_zeros()) as u32
}

/// The key in the index, which is the same for all shifts of a value and of its opposite.
fn key(hash: u64) -> u32 {
    odd_bits(hash).min(odd_bits(hash).wrapping_neg())
}

impl<'a> Network<'a> {
    /// The graph, with room for this many levels. The result is `None` where a value is too wide.
    pub fn new(graph: &Graph, prices: &'a Prices, depth: usize) -> Option<Self> {
        let levels_in_stage = prices.levels_in_stage(depth);
        let mut stages: Vec<u32> =
            (0..=depth).map(|level| (level.saturating_sub(1) / levels_in_stage) as u32).collect();
        stages.push(stages[depth] + u32::from(prices.pipeline.is_some()));
        let mut rng = Rng::with_seed(0);
        let mut network = Self {
            nodes: Vec::new(),
            inputs: graph.inputs,
            depth: depth as u32,
            work: 0,
            prices,
            outputs: graph.outputs.clone(),
            stages,
            input_hashes: (0..graph.inputs).map(|_| rng.u64(..) | 1).collect(),
            index: FxHashMap::default(),
            free: Vec::new(),
            journal: Vec::new(),
            touched: Vec::new(),
            scratch: Value::new(),
        };
        for input in 0..graph.inputs {
            network.scratch = (0..graph.inputs).map(|other| i64::from(other == input)).collect();
            network.open(0);
        }
        for &adder in &graph.adders {
            network.create(adder)?;
        }
        for output in graph.outputs.iter().flatten() {
            network.nodes[output.index()].is_output = true;
        }
        network.reprice();
        network.commit();
        Some(network)
    }

    pub fn graph(&self) -> Graph {
        let mut order: Vec<usize> = (0..self.nodes.len()).filter(|&node| self.nodes[node].adder.is_some()).collect();
        order.sort_by_key(|&node| self.nodes[node].level);
        let mut numbers: Vec<usize> = (0..self.nodes.len()).collect();
        for (place, &node) in order.iter().enumerate() {
            numbers[node] = self.inputs + place;
        }
        let adders = order.iter().filter_map(|&node| self.nodes[node].adder).map(|adder| adder.renumbered(&numbers));
        let outputs = self.outputs.iter().map(|output| output.map(|term| term.renumbered(&numbers)));
        Graph { inputs: self.inputs, adders: adders.collect(), outputs: outputs.collect() }.pruned()
    }

    /// A term that has this hash, and so most likely the value.
    #[inline]
    pub fn find(&self, hash: u64) -> Option<Term> {
        let node = *self.index.get(&key(hash))?;
        let found = self.nodes[node as usize].hash;
        let shift = hash.trailing_zeros().checked_sub(found.trailing_zeros())?;
        Some(Term { node, shift: shift as i32, negative: odd_bits(hash) != odd_bits(found) })
    }

    /// The lowest level at which the adder can stand.
    pub fn earliest(&self, adder: Adder) -> u32 {
        let [left, right] = adder.operands();
        1 + self.nodes[left].level.max(self.nodes[right].level)
    }

    /// A new node with the value in `scratch`.
    fn open(&mut self, level: u32) -> usize {
        let number = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        });
        let node = &mut self.nodes[number];
        std::mem::swap(&mut node.value, &mut self.scratch);
        let (mut low, mut high, mut hash) = (0.0, 0.0, 0u64);
        for ((&factor, range), input_hash) in node.value.iter().zip(&self.prices.inputs).zip(&self.input_hashes) {
            let [one, other] = range.map(|end| end * factor as f64);
            low += if one < other { one } else { other };
            high += if one < other { other } else { one };
            hash = hash.wrapping_add(input_hash.wrapping_mul(factor as u64));
        }
        (node.hash, node.width, node.level) = (hash, width_for(low, high), level);
        self.work += self.inputs as u64 / 2;
        self.journal.push(Edit::Created(number));
        self.touched.push(number);
        number
    }

    fn compute_scratch(&mut self, adder: Adder) -> Option<()> {
        compute(adder, |node| &self.nodes[node].value, &mut self.scratch)
    }

    /// A new node at its earliest level, unless that is too deep or the value is too wide.
    pub fn create(&mut self, adder: Adder) -> Option<usize> {
        let level = Some(self.earliest(adder)).filter(|&level| level <= self.depth)?;
        self.compute_scratch(adder)?;
        let node = self.open(level);
        self.define(node, Some(adder));
        Some(node)
    }

    /// Gives a node another adder, and removes what only the old one read. It fails if the value would change, or if
    /// no level is left for the node.
    pub fn redefine(&mut self, node: usize, adder: Adder) -> Option<()> {
        self.compute_scratch(adder)?;
        if self.scratch != self.nodes[node].value {
            return None;
        }
        let former = self.nodes[node].adder;
        self.define(node, Some(adder));
        former.into_iter().flat_map(Adder::operands).for_each(|operand| self.remove_if_unread(operand));
        self.move_to(node, self.nodes[node].level.max(self.earliest(adder)))
    }

    fn remove_if_unread(&mut self, node: usize) {
        if let Node { adder: Some(adder), readers, is_output: false, .. } = &self.nodes[node]
            && readers.is_empty()
        {
            let operands = adder.operands();
            self.define(node, None);
            operands.into_iter().for_each(|operand| self.remove_if_unread(operand));
        }
    }

    fn define(&mut self, node: usize, adder: Option<Adder>) {
        let former = self.link(node, adder);
        self.journal.push(Edit::Defined(node, former));
        self.touched.push(node);
        self.touched.extend([former, adder].into_iter().flatten().flat_map(Adder::operands));
    }

    /// Replaces a node's adder, and keeps the lists of readers right.
    fn link(&mut self, node: usize, adder: Option<Adder>) -> Option<Adder> {
        let former = std::mem::replace(&mut self.nodes[node].adder, adder);
        for operand in former.into_iter().flat_map(Adder::operands) {
            let readers = &mut self.nodes[operand].readers;
            let place =
                readers.iter().rposition(|&reader| reader as usize == node).expect("the node reads its operand");
            readers.swap_remove(place);
        }
        for operand in adder.into_iter().flat_map(Adder::operands) {
            self.nodes[operand].readers.push(node as u32);
        }
        former
    }

    /// Moves an adder to a level, and pushes its readers up or its operands down as far as needed.
    pub fn move_to(&mut self, node: usize, level: u32) -> Option<()> {
        let former = self.nodes[node].level;
        if level == former {
            return Some(());
        }
        let moved = self.journal.iter().filter(|edit| matches!(edit, Edit::Moved(..))).count();
        let adder = self.nodes[node].adder.filter(|_| (1..=self.depth).contains(&level) && moved < MOST_MOVED)?;
        self.nodes[node].level = level;
        self.journal.push(Edit::Moved(node, former));
        self.touched.push(node);
        for operand in adder.operands() {
            self.touched.push(operand);
            self.move_to(operand, self.nodes[operand].level.min(level - 1))?;
        }
        for place in 0..self.nodes[node].readers.len() {
            let reader = self.nodes[node].readers[place] as usize;
            self.move_to(reader, self.nodes[reader].level.max(level + 1))?;
        }
        Some(())
    }

    fn price_of(&self, number: usize) -> i64 {
        let node = &self.nodes[number];
        if number >= self.inputs && node.adder.is_none() {
            return 0;
        }
        let (mut first, mut last) = (self.depth + 1, if node.is_output { self.depth + 1 } else { node.level });
        for &reader in &node.readers {
            let level = self.nodes[reader as usize].level;
            (first, last) = (first.min(level), last.max(level));
        }
        let [own, first, last] = [node.level, first, last].map(|level| self.stages[level as usize]);
        let logic = node.adder.map_or(0, |adder| self.prices.of_adder(adder, node.width, first > own));
        let stored = i64::from((last - own) * node.width) - i64::from(self.bits_shared_by_readers(number, last));
        logic as i64 + stored * self.prices.register_bit as i64
    }

    /// The low bits of a node that its readers' first registers need not store. After the last stage that has the node
    /// itself, one of them must.
    fn bits_shared_by_readers(&self, number: usize, last_stage: u32) -> u32 {
        let node = &self.nodes[number];
        let (mut shared, mut kept) = (0, 0);
        for &reader in &node.readers {
            let Node { adder, level, .. } = self.nodes[reader as usize];
            let stage = self.stages[level as usize];
            if let Some((operand, bits)) = adder.and_then(|adder| self.prices.shared_bits(adder))
                && operand == number
                && self.stages[level as usize + 1] > stage
            {
                shared += bits.min(node.width);
                if stage == last_stage {
                    kept = kept.max(bits.min(node.width));
                }
            }
        }
        shared - kept
    }

    /// Brings the prices up to date, and returns how much the edits have added.
    pub fn reprice(&mut self) -> i64 {
        self.touched.sort_unstable();
        self.touched.dedup();
        let mut rise = 0;
        while let Some(node) = self.touched.pop() {
            let price = self.price_of(node);
            let former = std::mem::replace(&mut self.nodes[node].price, price);
            self.journal.push(Edit::Priced(node, former));
            self.work += 4 + self.nodes[node].readers.len() as u64 / 4;
            rise += price - former;
        }
        rise
    }

    /// Keeps the edits, which must have been priced.
    pub fn commit(&mut self) {
        for edit in self.journal.iter().rev() {
            match *edit {
                Edit::Defined(node, Some(_)) if self.nodes[node].adder.is_none() && !self.free.contains(&node) => {
                    let key = key(self.nodes[node].hash);
                    if self.index.get(&key) == Some(&(node as u32)) {
                        self.index.remove(&key);
                    }
                    self.free.push(node);
                }
                _ => {}
            }
        }
        for edit in self.journal.drain(..) {
            if let Edit::Created(node) | Edit::Defined(node, _) = edit
                && (node < self.inputs || self.nodes[node].adder.is_some())
            {
                self.index.entry(key(self.nodes[node].hash)).or_insert(node as u32);
            }
        }
    }

    pub fn undo(&mut self) {
        self.touched.clear();
        while let Some(edit) = self.journal.pop() {
            match edit {
                Edit::Created(node) => self.free.push(node),
                Edit::Defined(node, former) => _ = self.link(node, former),
                Edit::Moved(node, former) => self.nodes[node].level = former,
                Edit::Priced(node, former) => self.nodes[node].price = former,
            }
        }
    }
}
