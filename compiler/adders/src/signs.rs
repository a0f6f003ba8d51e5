//! From free signs to real adders: no adder computes −a − b, and no output may come out negated.
//!
//! Each node may be stored as itself or as its opposite. A local search chooses, and what it cannot settle costs an adder.

use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashMap;

use crate::sums::Sums;
use crate::{Adder, Graph, Term};

const WALKS: usize = 12;
const WALK_LENGTH: usize = 48;

pub(crate) fn realise(sums: &Sums, max_depth: Option<usize>) -> Graph {
    let mut signs = Signs::new(sums);
    signs.settle_outputs();
    let mut builder = Builder {
        graph: Graph { inputs: sums.inputs, adders: Vec::new(), outputs: Vec::new() },
        depths: vec![0; sums.inputs],
        opposites: FxHashMap::default(),
    };
    for node in sums.inputs..sums.size() {
        let [one, other] = signs.stored_terms(node);
        builder.push(if one.negative { Adder::Sum(other, one) } else { Adder::Sum(one, other) });
    }
    for output in &sums.outputs {
        let output = output.map(|term| match term.negative == signs.opposite[term.index()] {
            true => Term { negative: false, ..term },
            false => Term {
                shift: term.shift,
                ..Term::of(builder.opposite_of(term.index(), max_depth.unwrap_or(usize::MAX)))
            },
        });
        builder.graph.outputs.push(output);
    }
    builder.graph.pruned()
}

struct Signs<'a> {
    sums: &'a Sums,
    opposite: Vec<bool>,
    /// For a node that an output reads with the right sign already: how it must stay stored.
    promised: Vec<Option<bool>>,
    readers: Vec<Vec<u32>>,
    random: fastrand::Rng,
}

impl<'a> Signs<'a> {
    fn new(sums: &'a Sums) -> Self {
        let size = sums.size();
        let mut signs = Self {
            sums,
            opposite: vec![false; size],
            promised: vec![None; size],
            readers: vec![Vec::new(); size],
            random: fastrand::Rng::with_seed(0),
        };
        // With one input, storing every multiple as a positive one always works.
        let mut multiples = vec![Int::ONE];
        for (terms, node) in sums.nodes.iter().zip(sums.inputs..) {
            terms.iter().for_each(|term| signs.readers[term.index()].push(node as u32));
            if sums.inputs == 1 {
                let least = terms[0].shift.min(terms[1].shift);
                let value = |term: Term| -> Int {
                    (&multiples[term.index()] << (term.shift - least) as usize) * if term.negative { -1 } else { 1 }
                };
                multiples.push((value(terms[0]) + value(terms[1])).shifted(least as isize));
                signs.opposite[node] = multiples[node].negative();
            }
            signs.opposite[node] ^= signs.unbuildable(node);
        }
        signs
    }

    /// The node's terms over the stored values.
    fn stored_terms(&self, node: usize) -> [Term; 2] {
        let stored =
            |term: Term| Term { negative: term.negative ^ self.opposite[term.index()] ^ self.opposite[node], ..term };
        self.sums.nodes[node - self.sums.inputs].map(stored)
    }

    fn unbuildable(&self, node: usize) -> bool {
        self.stored_terms(node).iter().all(|term| term.negative)
    }

    fn settle_outputs(&mut self) {
        let outputs = || self.sums.outputs.iter().flatten();
        for term in outputs().filter(|term| term.negative == self.opposite[term.index()]) {
            self.promised[term.index()] = Some(term.negative);
        }
        for term in outputs() {
            let node = term.index();
            if node >= self.sums.inputs && self.promised[node].is_none() {
                self.promised[node] = Some(term.negative);
                if self.opposite[node] != term.negative && !(0..WALKS).any(|_| self.walk_from(node)) {
                    self.promised[node] = None;
                }
            }
        }
    }

    /// Turns the node over, then others until every adder can be built again. Undoes it all where that fails.
    fn walk_from(&mut self, start: usize) -> bool {
        let (mut turned, mut broken) = (Vec::new(), Vec::new());
        let mut next = Some(start);
        while let Some(node) = next.filter(|_| turned.len() < WALK_LENGTH) {
            self.opposite[node] ^= true;
            turned.push(node);
            broken.extend(self.readers[node].iter().map(|&reader| reader as usize).chain([node]));
            broken.retain(|&other| self.unbuildable(other));
            let Some(&adder) = broken.last() else { return true };
            let [left, right] = self.sums.nodes[adder - self.sums.inputs].map(Term::index);
            let is_free =
                |other: &usize| *other >= self.sums.inputs && self.promised[*other].is_none() && *other != node;
            let mut choices: Vec<usize> = [adder, left, right].into_iter().filter(is_free).collect();
            next = match choices.iter().position(|&choice| self.turns_freely(choice)) {
                Some(harmless) => Some(choices[harmless]),
                None => {
                    (!choices.is_empty()).then(|| choices.swap_remove(self.random.u32(..choices.len() as u32) as usize))
                }
            };
        }
        turned.into_iter().for_each(|node| self.opposite[node] ^= true);
        false
    }

    fn turns_freely(&mut self, node: usize) -> bool {
        self.opposite[node] ^= true;
        let harmless =
            !self.unbuildable(node) && !self.readers[node].iter().any(|&reader| self.unbuildable(reader as usize));
        self.opposite[node] ^= true;
        harmless
    }
}

struct Builder {
    graph: Graph,
    depths: Vec<usize>,
    opposites: FxHashMap<usize, usize>,
}

impl Builder {
    fn push(&mut self, adder: Adder) -> usize {
        let [left, right] = adder.operands();
        self.depths.push(1 + self.depths[left].max(self.depths[right]));
        self.graph.adders.push(adder);
        self.depths.len() - 1
    }

    fn terms(&self, node: usize) -> Option<(Term, Term)> {
        match self.graph.adders[node.checked_sub(self.graph.inputs)?] {
            Adder::Sum(left, right) => Some((left, right)),
            Adder::Negation(_) => None,
        }
    }

    fn known_opposite(&self, node: usize, max_depth: usize) -> Option<usize> {
        self.opposites.get(&node).copied().filter(|&known| self.depths[known] <= max_depth)
    }

    /// The adders that the opposite of a node takes within the depth; `None` where it does not fit.
    fn cost_of_opposite(&self, node: usize, max_depth: usize) -> Option<usize> {
        match self.terms(node) {
            _ if self.known_opposite(node, max_depth).is_some() => Some(0),
            _ if self.depths[node] != max_depth => (self.depths[node] < max_depth).then_some(1),
            Some((_, right)) if right.negative => Some(1),
            Some((left, right)) => self.cheaper_side(left, right, max_depth).map(|(cost, ..)| cost + 1),
            None => None,
        }
    }

    fn cheaper_side(&self, left: Term, right: Term, max_depth: usize) -> Option<(usize, Term, Term)> {
        let side =
            |(turned, kept): (Term, Term)| Some((self.cost_of_opposite(turned.index(), max_depth - 1)?, turned, kept));
        [(left, right), (right, left)].into_iter().filter_map(side).min()
    }

    fn opposite_of(&mut self, node: usize, max_depth: usize) -> usize {
        if let Some(known) = self.known_opposite(node, max_depth) {
            return known;
        }
        let subtracted = |term: Term| Term { negative: true, ..term };
        let adder = match self.terms(node) {
            Some((left, right)) if right.negative => Adder::Sum(Term { negative: false, ..right }, subtracted(left)),
            // With no depth to spare, the negation moves towards the inputs: −(a + b) = (−a) − b.
            Some((left, right))
                if self.depths[node] == max_depth
                    && let Some((_, turned, kept)) = self.cheaper_side(left, right, max_depth) =>
            {
                let opposite = Term::of(self.opposite_of(turned.index(), max_depth - 1));
                Adder::Sum(opposite.scaled_like(turned), subtracted(kept))
            }
            _ => Adder::Negation(node),
        };
        let opposite = self.push(adder);
        self.opposites.insert(node, opposite);
        opposite
    }
}
