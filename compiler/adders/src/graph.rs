//! The result of a search.

/// ±node × 2^shift. The inputs are the first nodes, and the adders follow in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    pub node: u32,
    /// Where the shift is negative, the sum or output that the term stands in is a whole multiple all the same.
    pub shift: i32,
    pub negative: bool,
}

impl Term {
    pub(crate) fn of(node: usize) -> Self {
        Self { node: node as u32, shift: 0, negative: false }
    }

    /// A shift and a sign with no node of their own, to be applied with `scaled_like`.
    pub(crate) fn scale(shift: i32, negative: bool) -> Self {
        Self { node: 0, shift, negative }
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

    pub(crate) fn renumbered(self, new_numbers: &[usize]) -> Self {
        Self { node: new_numbers[self.index()] as u32, ..self }
    }

    /// This term with its node replaced by what a table has for it, where `None` is zero.
    pub(crate) fn resolved(self, table: &[Option<Self>]) -> Option<Self> {
        table[self.index()].map(|term| term.scaled_like(self))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adder {
    /// The first term is never negative.
    Sum(Term, Term),
    Negation(usize),
}

impl Adder {
    pub(crate) fn renumbered(self, new_numbers: &[usize]) -> Self {
        match self {
            Self::Sum(left, right) => Self::Sum(left.renumbered(new_numbers), right.renumbered(new_numbers)),
            Self::Negation(node) => Self::Negation(new_numbers[node]),
        }
    }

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
    /// An output is never negative, and is `None` for a row of zeros.
    pub outputs: Vec<Option<Term>>,
}

impl Graph {
    /// The most adders between an input and an output.
    pub fn depth(&self) -> usize {
        let depths = self.depths();
        self.outputs.iter().flatten().map(|term| depths[term.index()]).max().unwrap_or(0)
    }

    /// For each node, the most adders between an input and it.
    pub(crate) fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.inputs];
        for adder in &self.adders {
            let [left, right] = adder.operands();
            depths.push(1 + depths[left].max(depths[right]));
        }
        depths
    }

    /// Whether some sum is divided by a power of two.
    pub(crate) fn halves(&self) -> bool {
        let adder_halves = |adder: &Adder| match adder {
            Adder::Sum(left, right) => left.shift < 0 || right.shift < 0,
            Adder::Negation(_) => false,
        };
        self.adders.iter().any(adder_halves) || self.outputs.iter().flatten().any(|term| term.shift < 0)
    }

    /// For each node, whether it reaches an output.
    fn needed_nodes(&self) -> Vec<bool> {
        let mut is_needed = vec![false; self.inputs + self.adders.len()];
        for term in self.outputs.iter().flatten() {
            is_needed[term.index()] = true;
        }
        for (index, adder) in self.adders.iter().enumerate().rev() {
            if is_needed[self.inputs + index] {
                for operand in adder.operands() {
                    is_needed[operand] = true;
                }
            }
        }
        is_needed
    }

    /// Drops the adders that reach no output.
    pub(crate) fn pruned(self) -> Self {
        let is_needed = self.needed_nodes();
        let mut new_numbers: Vec<usize> = (0..self.inputs).collect();
        let mut adders = Vec::new();
        for (index, &adder) in self.adders.iter().enumerate() {
            new_numbers.push(self.inputs + adders.len());
            if !is_needed[self.inputs + index] {
                continue;
            }
            adders.push(adder.renumbered(&new_numbers));
        }
        let mut outputs = self.outputs;
        for term in outputs.iter_mut().flatten() {
            *term = term.renumbered(&new_numbers);
        }
        Self { inputs: self.inputs, adders, outputs }
    }
}
