//! A word's value over a run of inputs: a polynomial in the input, and what each dropped field of bits adds to that.

use linc_circuit::WordId;
use linc_numbers::{Dyadic, Int, Interval};

use super::polynomial::Polynomial;
use super::{Run, middle};

/// Stands for a number from -1 to 1, which says where a word's lowest bits are between their least and their greatest.
/// The same bits have the same symbol wherever they are read, so they cancel where the parts of a word meet again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Symbol {
    pub word: WordId,
    pub bits: usize,
}

/// mean(u) + Σ weight(u) × symbol, give or take `slack`. u is -1 at the run's first input and 1 at its last.
#[derive(Clone)]
pub(super) struct Model {
    pub mean: Polynomial,
    noise: Vec<(Symbol, Polynomial)>,
    slack: Dyadic,
}

impl Model {
    fn exactly(mean: Polynomial) -> Self {
        Self { mean, noise: Vec::new(), slack: Dyadic::ZERO }
    }

    pub fn constant(value: Int) -> Self {
        Self::exactly(Polynomial::constant(value.into()))
    }

    pub fn input(run: Run) -> Self {
        Self::exactly(Polynomial::line(middle(run), Dyadic::new(run.1 - run.0, -1)))
    }

    /// Any value of an interval.
    pub fn within(values: &Interval) -> Self {
        Self { slack: values.width().shifted(-1), ..Self::exactly(Polynomial::constant(values.middle())) }
    }

    /// The bits that a symbol stands for, as a number from 0 to `greatest`.
    pub fn field(symbol: Symbol, greatest: Int) -> Self {
        let half = Polynomial::constant(Dyadic::new(greatest, -1));
        Self { noise: vec![(symbol, half.clone())], ..Self::exactly(half) }
    }

    /// The most that the value is off its mean.
    pub fn blur(&self) -> Dyadic {
        &self.slack + &self.noise.iter().map(|(_, weight)| weight.reach()).sum()
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.mean = self.mean.plus(&other.mean);
        self.slack = &self.slack + &other.slack;
        other.noise.iter().for_each(|(symbol, weight)| self.add_noise(*symbol, weight.clone()));
        self
    }

    pub fn negated(&self) -> Self {
        self.scaled(&Dyadic::new(-1, 0))
    }

    pub fn shifted(&self, shift: isize) -> Self {
        self.scaled(&Dyadic::new(1, shift))
    }

    fn scaled(&self, factor: &Dyadic) -> Self {
        Self {
            mean: self.mean.scaled(factor),
            noise: self.noise.iter().map(|(symbol, weight)| (*symbol, weight.scaled(factor))).collect(),
            slack: &self.slack * &factor.magnitude(),
        }
    }

    /// The products of two symbols go into the slack.
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::exactly(self.mean.times(&other.mean));
        product.slack = &self.blur() * &other.blur();
        for (one, another) in [(self, other), (other, self)] {
            product.slack = &product.slack + &(&one.slack * &another.mean.reach());
            one.noise.iter().for_each(|(symbol, weight)| product.add_noise(*symbol, weight.times(&another.mean)));
        }
        product
    }

    fn add_noise(&mut self, symbol: Symbol, weight: Polynomial) {
        match self.noise.iter_mut().find(|(own, _)| *own == symbol) {
            Some((_, own)) => *own = own.plus(&weight),
            None => self.noise.push((symbol, weight)),
        }
    }
}
