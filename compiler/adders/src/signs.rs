//! From free signs to real adders: no adder computes −a − b, and no output may come out negated.
//!
//! Each node may be stored as itself or as its opposite. A local search of random walks chooses, and what it cannot
//! settle costs an adder.

use fastrand::Rng;
use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashMap;

use crate::sums::Sums;
use crate::{Adder, Graph, Term};

/// The most walks for one output, and the most nodes that one walk turns over.
const WALKS: usize = 12;
const WALK_LENGTH: usize = 48;

pub(crate) fn realise(sums: &Sums, max_depth: Option<usize>) -> Graph {
    let mut signs = Signs::new(sums);
    signs.settle_outputs();

    let mut builder = GraphBuilder::new(sums.inputs);
    for node in sums.inputs..sums.size() {
        let [one, other] = signs.stored_terms(node);
        builder.push(if one.negative { Adder::Sum(other, one) } else { Adder::Sum(one, other) });
    }
    let max_depth = max_depth.unwrap_or(usize::MAX);
    for &output in &sums.outputs {
        let output = output.map(|term| {
            let node =
                if signs.comes_out_right(term) { term.index() } else { builder.opposite_of(term.index(), max_depth) };
            Term::of(node).shifted(term.shift)
        });
        builder.graph.outputs.push(output);
    }
    builder.graph.pruned()
}

struct Signs<'a> {
    sums: &'a Sums,
    /// For each node, whether it is stored as its opposite.
    is_opposite: Vec<bool>,
    /// For each node, whether an output relies on how it is stored.
    is_pinned: Vec<bool>,
    readers: Vec<Vec<u32>>,
    rng: Rng,
}

impl<'a> Signs<'a> {
    /// A first choice of signs, in which every adder can be built.
    fn new(sums: &'a Sums) -> Self {
        let size = sums.size();
        // With one input, storing every multiple as a positive one always works.
        let is_opposite = if sums.inputs == 1 { negative_multiples(sums) } else { vec![false; size] };
        let mut signs = Self {
            sums,
            is_opposite,
            is_pinned: vec![false; size],
            readers: vec![Vec::new(); size],
            rng: Rng::with_seed(0),
        };
        for node in sums.inputs..size {
            for term in sums.terms_of(node) {
                signs.readers[term.index()].push(node as u32);
            }
            if signs.is_unbuildable(node) {
                signs.turn_over(node);
            }
        }
        signs
    }

    fn turn_over(&mut self, node: usize) {
        self.is_opposite[node] = !self.is_opposite[node];
    }

    /// The node's terms over the stored values.
    fn stored_terms(&self, node: usize) -> [Term; 2] {
        self.sums.terms_of(node).map(|term| {
            let negative = term.negative ^ self.is_opposite[term.index()] ^ self.is_opposite[node];
            Term { negative, ..term }
        })
    }

    fn is_unbuildable(&self, node: usize) -> bool {
        self.stored_terms(node).iter().all(|term| term.negative)
    }

    /// Whether the output's node is stored with the sign that the output needs.
    fn comes_out_right(&self, output: Term) -> bool {
        output.negative == self.is_opposite[output.index()]
    }

    fn may_turn(&self, node: usize) -> bool {
        node >= self.sums.inputs && !self.is_pinned[node]
    }

    /// Pins the outputs that come out right, then tries to turn over the node of each of the others.
    fn settle_outputs(&mut self) {
        let outputs = &self.sums.outputs;
        for &output in outputs.iter().flatten() {
            if self.comes_out_right(output) {
                self.is_pinned[output.index()] = true;
            }
        }
        for &output in outputs.iter().flatten() {
            let node = output.index();
            if self.may_turn(node) {
                // The node is pinned during the walks, so that none turns it back.
                self.is_pinned[node] = true;
                let is_settled = self.comes_out_right(output) || (0..WALKS).any(|_| self.walk_from(node));
                self.is_pinned[node] = is_settled;
            }
        }
    }

    /// Turns the node over, then others until every adder can be built again. Undoes it all where that fails.
    fn walk_from(&mut self, start: usize) -> bool {
        let mut turned = Vec::new();
        let mut broken = Vec::new();
        let mut node = start;
        while turned.len() < WALK_LENGTH {
            self.turn_over(node);
            turned.push(node);
            broken.extend(self.readers[node].iter().map(|&reader| reader as usize));
            broken.push(node);
            broken.retain(|&other| self.is_unbuildable(other));
            let Some(&adder) = broken.last() else { return true };
            let Some(next) = self.node_to_mend(adder, node) else { break };
            node = next;
        }
        for node in turned {
            self.turn_over(node);
        }
        false
    }

    /// Turning over a broken adder or either operand mends it. This picks one that breaks nothing, or else any.
    fn node_to_mend(&mut self, adder: usize, just_turned: usize) -> Option<usize> {
        let [left, right] = self.sums.terms_of(adder).map(Term::index);
        let mut choices = vec![adder, left, right];
        choices.retain(|&node| self.may_turn(node) && node != just_turned);
        if choices.is_empty() {
            return None;
        }
        let harmless = choices.iter().position(|&node| self.turns_freely(node));
        let place = harmless.unwrap_or_else(|| self.rng.u32(..choices.len() as u32) as usize);
        Some(choices[place])
    }

    fn turns_freely(&mut self, node: usize) -> bool {
        self.turn_over(node);
        let breaks_some =
            self.is_unbuildable(node) || self.readers[node].iter().any(|&reader| self.is_unbuildable(reader as usize));
        self.turn_over(node);
        !breaks_some
    }
}

/// For each node of a graph with one input, whether it is a negative multiple of that input.
fn negative_multiples(sums: &Sums) -> Vec<bool> {
    let mut multiples = vec![Int::ONE];
    for &[one, other] in &sums.nodes {
        // A shift may be negative, so the common one is applied only to the sum.
        let common_shift = one.shift.min(other.shift);
        let value = |term: Term| {
            let shifted: Int = &multiples[term.index()] << (term.shift - common_shift) as usize;
            if term.negative { -shifted } else { shifted }
        };
        let sum = value(one) + value(other);
        multiples.push(sum.shifted(common_shift as isize));
    }
    multiples.iter().map(IntExt::negative).collect()
}

/// The opposite of a sum, as −(a + b) = (−a) − b. The cheapest sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct InwardNegation {
    /// The adders that −a takes.
    adders: usize,
    negated: Term,
    subtracted: Term,
}

struct GraphBuilder {
    graph: Graph,
    depths: Vec<usize>,
    /// For a node whose opposite has been built, the node of that opposite.
    opposites: FxHashMap<usize, usize>,
}

impl GraphBuilder {
    fn new(inputs: usize) -> Self {
        let graph = Graph { inputs, adders: Vec::new(), outputs: Vec::new() };
        Self { graph, depths: vec![0; inputs], opposites: FxHashMap::default() }
    }

    fn push(&mut self, adder: Adder) -> usize {
        let [left, right] = adder.operands();
        self.depths.push(1 + self.depths[left].max(self.depths[right]));
        self.graph.adders.push(adder);
        self.depths.len() - 1
    }

    /// The terms of a node, if it is a sum.
    fn terms(&self, node: usize) -> Option<(Term, Term)> {
        match self.graph.adders[node.checked_sub(self.graph.inputs)?] {
            Adder::Sum(left, right) => Some((left, right)),
            Adder::Negation(_) => None,
        }
    }

    fn known_opposite(&self, node: usize, max_depth: usize) -> Option<usize> {
        self.opposites.get(&node).copied().filter(|&known| self.depths[known] <= max_depth)
    }

    /// The adders that the opposite of a node takes within the depth, or `None` where it does not fit.
    fn cost_of_opposite(&self, node: usize, max_depth: usize) -> Option<usize> {
        if self.known_opposite(node, max_depth).is_some() {
            return Some(0);
        }
        if self.depths[node] < max_depth {
            return Some(1);
        }
        if self.depths[node] > max_depth {
            return None;
        }
        let (left, right) = self.terms(node)?;
        if right.negative {
            return Some(1);
        }
        let inward = self.inward_negation(left, right, max_depth)?;
        Some(inward.adders + 1)
    }

    /// The cheaper of the two ways to negate a sum through one of its terms.
    fn inward_negation(&self, left: Term, right: Term, max_depth: usize) -> Option<InwardNegation> {
        let through = |negated: Term, subtracted: Term| {
            let adders = self.cost_of_opposite(negated.index(), max_depth - 1)?;
            Some(InwardNegation { adders, negated, subtracted })
        };
        [through(left, right), through(right, left)].into_iter().flatten().min()
    }

    /// Builds the opposite of a node, within the depth if that can be done.
    fn opposite_of(&mut self, node: usize, max_depth: usize) -> usize {
        if let Some(known) = self.known_opposite(node, max_depth) {
            return known;
        }
        let adder = match self.terms(node) {
            Some((left, right)) if right.negative => Adder::Sum(right.negated(), left.negated()),
            // With no depth to spare, the negation moves towards the inputs.
            Some((left, right))
                if self.depths[node] == max_depth
                    && let Some(inward) = self.inward_negation(left, right, max_depth) =>
            {
                let opposite = Term::of(self.opposite_of(inward.negated.index(), max_depth - 1));
                Adder::Sum(opposite.scaled_like(inward.negated), inward.subtracted.negated())
            }
            _ => Adder::Negation(node),
        };
        let opposite = self.push(adder);
        self.opposites.insert(node, opposite);
        opposite
    }
}
