//! Graphs as the searches build them, where signs cost nothing yet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Term;

#[derive(Clone, Debug)]
pub(crate) struct Sums {
    pub inputs: usize,
    /// The two terms of each adder.
    pub nodes: Vec<[Term; 2]>,
    pub outputs: Vec<Option<Term>>,
    depths: Vec<u32>,
}

impl Sums {
    pub fn new(inputs: usize) -> Self {
        Self { inputs, nodes: Vec::new(), outputs: Vec::new(), depths: vec![0; inputs] }
    }

    /// The number of nodes: inputs and adders together.
    pub fn size(&self) -> usize {
        self.depths.len()
    }

    pub fn depth_of(&self, node: u32) -> u32 {
        self.depths[node as usize]
    }

    /// The two terms of a node that is no input.
    pub fn terms_of(&self, node: usize) -> [Term; 2] {
        self.nodes[node - self.inputs]
    }

    /// Adds two terms. The shift that both terms share stays outside the adder.
    pub fn add(&mut self, one: Term, other: Term) -> Term {
        let shift = one.shift.min(other.shift);
        let sum = self.push([one.shifted(-shift), other.shifted(-shift)]);
        sum.shifted(shift)
    }

    /// A node that is exactly this sum.
    pub fn push(&mut self, terms: [Term; 2]) -> Term {
        self.nodes.push(terms);
        self.depths.push(1 + self.depth_of(terms[0].node).max(self.depth_of(terms[1].node)));
        Term::of(self.size() - 1)
    }

    pub fn depth(&self) -> u32 {
        self.outputs.iter().flatten().map(|term| self.depth_of(term.node)).max().unwrap_or(0)
    }

    /// The shallowest tree over the terms. Among equals it joins neighbouring shifts, which keeps the words narrow.
    pub fn total(&mut self, terms: impl IntoIterator<Item = Term>) -> Option<Term> {
        let entry = |sums: &Self, term: Term| Reverse((sums.depth_of(term.node), term.shift, term));
        let mut waiting: BinaryHeap<_> = terms.into_iter().map(|term| entry(self, term)).collect();
        loop {
            let Reverse((.., first)) = waiting.pop()?;
            let Some(Reverse((.., second))) = waiting.pop() else { return Some(first) };
            let sum = self.add(first, second);
            waiting.push(entry(self, sum));
        }
    }

    /// The graph of the transposed matrix: every edge is reversed, so forks become sums and sums become forks.
    pub fn transposed(&self) -> Self {
        let mut reversed = Self::new(self.outputs.len());
        let mut arriving: Vec<Vec<Term>> = vec![Vec::new(); self.size()];
        for (index, output) in self.outputs.iter().enumerate() {
            if let Some(edge) = *output {
                arriving[edge.index()].push(Term::of(index).scaled_like(edge));
            }
        }
        for (index, edges) in self.nodes.iter().enumerate().rev() {
            let terms = std::mem::take(&mut arriving[self.inputs + index]);
            let Some(sum) = reversed.total(terms) else { continue };
            for &edge in edges {
                arriving[edge.index()].push(sum.scaled_like(edge));
            }
        }
        for terms in arriving.into_iter().take(self.inputs) {
            let output = reversed.total(terms);
            reversed.outputs.push(output);
        }
        reversed
    }
}
