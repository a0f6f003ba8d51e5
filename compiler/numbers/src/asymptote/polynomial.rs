//! Polynomials with exact coefficients, so that equal terms cancel to nothing.

use crate::Real;

/// The coefficients, lowest power first. The last one is not zero.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Polynomial(Vec<Real>);

impl Polynomial {
    pub const ZERO: Self = Self(Vec::new());

    pub fn new(mut coefficients: Vec<Real>) -> Self {
        while coefficients.last() == Some(&Real::ZERO) {
            coefficients.pop();
        }
        Self(coefficients)
    }

    pub fn constant(value: Real) -> Self {
        Self::new(vec![value])
    }

    pub fn coefficients(&self) -> &[Real] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_constant(&self) -> Option<Real> {
        match self.coefficients() {
            [] => Some(Real::ZERO),
            [constant] => Some(constant.clone()),
            _ => None,
        }
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|coefficient| -coefficient).collect())
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut sum = self.0.clone();
        sum.resize(self.0.len().max(other.0.len()), Real::ZERO);
        for (total, addend) in sum.iter_mut().zip(&other.0) {
            *total = total.plus(addend);
        }
        Self::new(sum)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = vec![Real::ZERO; self.0.len() + other.0.len()];
        for (left_power, left) in self.0.iter().enumerate() {
            for (right_power, right) in other.0.iter().enumerate() {
                let total = &mut product[left_power + right_power];
                *total = total.plus(&left.times(right));
            }
        }
        Self::new(product)
    }
}
