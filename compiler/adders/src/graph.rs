//! The result of a search.

/// ±node × 2^shift. The inputs are the first nodes, and the adders follow in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    pub node: u32,
    /// Where it is negative, the sum or output that it stands in is a whole multiple all the same.
    pub shift: i32,
    pub negative: bool,
}

impl Term {
    pub(crate) fn of(node: usize) -> Self {
        Self { node: node as u32, shift: 0, negative: false }
    }

    pub fn index(self) -> usize {
        self.node as usize
    }

    pub(crate) fn negated(self) -> Self {
        Self { negative: !self.negative, ..self }
    }

    pub(crate) fn shifted(self, shift: i32) -> Self {
        Self { shift: self.shift + shift, ..self }
    }

    /// This term with the other's shift and sign applied as well.
    pub(crate) fn scaled_like(self, other: Self) -> Self {
        Self { node: self.node, shift: self.shift + other.shift, negative: self.negative != other.negative }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adder {
    /// The first term is never negative.
    Sum(Term, Term),
    Negation(usize),
}

impl Adder {
    pub fn operands(self) -> [usize; 2] {
        match self {
            Self::Sum(left, right) => [left.index(), right.index()],
            Self::Negation(node) => [node, node],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    pub inputs: usize,
    pub adders: Vec<Adder>,
    /// Never negative; `None` for a row of zeros.
    pub outputs: Vec<Option<Term>>,
}

impl Graph {
    /// The most adders between an input and an output.
    pub fn depth(&self) -> usize {
        let mut depths = vec![0; self.inputs];
        for adder in &self.adders {
            let [left, right] = adder.operands();
            depths.push(1 + depths[left].max(depths[right]));
        }
        self.outputs.iter().flatten().map(|term| depths[term.index()]).max().unwrap_or(0)
    }

    /// Whether some sum is divided by a power of two.
    pub(crate) fn halves(&self) -> bool {
        let terms = self
            .adders
            .iter()
            .flat_map(|adder| if let Adder::Sum(left, right) = *adder { Some([left, right]) } else { None });
        terms.flatten().chain(self.outputs.iter().flatten().copied()).any(|term| term.shift < 0)
    }

    /// Drops the adders that reach no output.
    pub(crate) fn pruned(self) -> Self {
        let mut needed = vec![false; self.inputs + self.adders.len()];
        self.outputs.iter().flatten().for_each(|term| needed[term.index()] = true);
        for (index, adder) in self.adders.iter().enumerate().rev() {
            if needed[self.inputs + index] {
                adder.operands().into_iter().for_each(|operand| needed[operand] = true);
            }
        }
        let (mut places, mut adders): (Vec<usize>, _) = ((0..self.inputs).collect(), Vec::new());
        let moved = |term: Term, places: &[usize]| Term { node: places[term.index()] as u32, ..term };
        for (&adder, &needed) in self.adders.iter().zip(&needed[self.inputs..]) {
            places.push(self.inputs + adders.len());
            adders.extend(needed.then(|| match adder {
                Adder::Sum(left, right) => Adder::Sum(moved(left, &places), moved(right, &places)),
                Adder::Negation(node) => Adder::Negation(places[node]),
            }));
        }
        let outputs = self.outputs.iter().map(|output| output.map(|term| moved(term, &places))).collect();
        Self { inputs: self.inputs, adders, outputs }
    }
}
