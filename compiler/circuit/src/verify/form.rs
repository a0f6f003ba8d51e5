//! Exact linear forms in the present and earlier inputs.

use linc_numbers::{Int, IntExt, Range};

/// constant + Σ coefficient × variable, where variable `age × inputs + port` is that port's value `age` samples ago.
#[derive(Clone, Debug)]
pub(super) struct Form {
    /// By falling variable, less `base`, with no zero coefficient. So a delay, and the sum that follows it in a
    /// transposed filter, cost nothing however long the form is.
    terms: Vec<(isize, Int)>,
    base: isize,
    pub constant: Int,
    /// Exact, since the variables are independent.
    pub range: Range,
}

impl Form {
    /// `terms` come by rising variable.
    pub fn new(terms: impl DoubleEndedIterator<Item = (usize, Int)>, constant: Int, inputs: &[Range]) -> Self {
        let terms = terms.rev().filter(|term| !term.1.is_zero()).map(|(variable, factor)| (variable as isize, factor));
        Self::measured(terms.collect(), constant, inputs)
    }

    fn measured(terms: Vec<(isize, Int)>, constant: Int, inputs: &[Range]) -> Self {
        let mut range = Range::only(constant.clone());
        for (variable, factor) in &terms {
            let input = &inputs[variable.unsigned_abs() % inputs.len()];
            let (least, most) = if factor.negative() { (&input.high, &input.low) } else { (&input.low, &input.high) };
            range.low += least * factor;
            range.high += most * factor;
        }
        Self { terms, base: 0, constant, range }
    }

    /// By falling variable.
    pub fn terms(&self) -> impl Iterator<Item = (isize, &Int)> {
        self.terms.iter().map(|(variable, factor)| (variable + self.base, factor))
    }

    pub fn delayed(self, inputs: usize) -> Self {
        Self { base: self.base + inputs as isize, ..self }
    }

    pub fn scaled(mut self, shift: usize, negate: bool) -> Self {
        if shift > 0 || negate {
            let scale = |value: &Int| if negate { -(value << shift) } else { value << shift };
            self.terms.iter_mut().for_each(|term| term.1 = scale(&term.1));
            (self.constant, self.range) = (scale(&self.constant), self.range.map(scale));
        }
        self
    }

    /// Whether every value of it is a multiple of 2^bits.
    pub fn is_multiple(&self, bits: usize) -> bool {
        self.terms
            .iter()
            .map(|term| &term.1)
            .chain([&self.constant])
            .filter_map(Int::trailing_zeros)
            .all(|zeros| zeros >= bits)
    }

    /// It is a multiple of 2^bits.
    pub fn divided(mut self, bits: usize) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 >>= bits);
        Self { constant: self.constant >> bits, range: self.range.map(|end| end >> bits), ..self }
    }

    pub fn plus(mut self, other: Self, inputs: &[Range]) -> Self {
        let newest = self.terms.last().map_or(isize::MAX, |term| term.0 + self.base);
        if other.terms().next().is_none_or(|oldest| oldest.0 < newest) {
            self.terms.extend(other.terms.into_iter().map(|(at, factor)| (at + other.base - self.base, factor)));
            return Self { constant: self.constant + other.constant, range: self.range.plus(&other.range), ..self };
        }
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let (mut left, mut right) = (self.terms().peekable(), other.terms().peekable());
        while let Some(variable) = left.peek().map(|term| term.0).max(right.peek().map(|term| term.0)) {
            let sides = [left.next_if(|term| term.0 == variable), right.next_if(|term| term.0 == variable)];
            let factor: Int = sides.into_iter().flatten().map(|term| term.1).sum();
            if !factor.is_zero() {
                terms.push((variable, factor));
            }
        }
        Self::measured(terms, &self.constant + &other.constant, inputs)
    }

    /// The same form over the field of two elements. Its range says only whether it is a constant.
    pub fn parity(mut self) -> Self {
        self.terms.retain(|term| term.1.bit_at(0));
        self.terms.iter_mut().for_each(|term| term.1 = Int::ONE);
        self.constant = self.constant.low_bits(1);
        self.range = if self.terms.is_empty() { Range::only(self.constant.clone()) } else { Range::new(0, 1) };
        self
    }
}
