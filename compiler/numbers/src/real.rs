//! Real numbers as a rational times a shared expression.

use std::hash::{Hash, Hasher};
use std::ops::Neg;
use std::sync::Arc;

use crate::elementary::Elementary;
use crate::{Int, Rational, RationalExt, fingerprint};

/// An exact real number. `==` compares the expressions; [`crate::Refiner`] compares the values.
///
/// Signs and rational factors are kept outside the expression, so equal and opposite entries of a transform share it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Real {
    pub(crate) scale: Rational,
    pub(crate) node: Option<Arc<Node>>,
}

pub(crate) struct Node {
    pub identity: u128,
    pub kind: Kind,
    pub operands: Vec<Real>,
    /// The longest chain of nodes from this one to an exponential, both counted. Zero where there is none.
    pub exponential_depth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Pi,
    Sum,
    Product,
    Inverse,
    Of(Elementary),
}

impl Real {
    pub const ZERO: Self = Self { scale: Rational::ZERO, node: None };
    pub const ONE: Self = Self { scale: Rational::ONE, node: None };

    pub fn pi() -> Self {
        Self::expression(Kind::Pi, Vec::new())
    }

    pub fn ratio(numerator: i64, denominator: u64) -> Self {
        Rational::from_parts(numerator.into(), denominator.into()).into()
    }

    /// The value, where it is known to be rational without refining anything.
    pub fn as_rational(&self) -> Option<&Rational> {
        self.node.is_none().then_some(&self.scale)
    }

    /// The size of the rational part, which is what arithmetic on it costs.
    pub fn bits(&self) -> usize {
        self.scale.bits()
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        self.with_scale(&self.scale * factor)
    }

    pub fn plus(&self, other: &Self) -> Self {
        if self.node == other.node {
            self.with_scale(&self.scale + &other.scale)
        } else if self.scale.is_zero() {
            other.clone()
        } else if other.scale.is_zero() {
            self.clone()
        } else if self.scale.negative() {
            -&(-self).plus(&-other)
        } else {
            Self::expression(Kind::Sum, vec![self.clone(), other.clone()])
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&-other)
    }

    pub fn times(&self, other: &Self) -> Self {
        let scale = &self.scale * &other.scale;
        match (&self.node, &other.node) {
            (_, None) => self.with_scale(scale),
            (None, _) => other.with_scale(scale),
            (Some(one), Some(two)) if one == two && one.kind == Kind::Of(Elementary::Sqrt) => {
                one.operands[0].scaled(&scale)
            }
            _ => Self::expression(Kind::Product, vec![self.unscaled(), other.unscaled()]).with_scale(scale),
        }
    }

    /// The caller has shown that the divisor is not zero.
    pub(crate) fn over(&self, divisor: &Self) -> Self {
        let scale = &self.scale / &divisor.scale;
        match &divisor.node {
            None => self.with_scale(scale),
            same if *same == self.node => scale.into(),
            _ => self.with_scale(scale).times(&Self::expression(Kind::Inverse, vec![divisor.unscaled()])),
        }
    }

    pub(crate) fn expression(kind: Kind, operands: Vec<Self>) -> Self {
        let identity = fingerprint(&(kind, &operands));
        let exponential_depth = match operands.iter().map(Self::exponential_depth).max() {
            Some(below @ 1..) => below.saturating_add(1),
            _ => u32::from(matches!(kind, Kind::Of(function) if function.is_exponential())),
        };
        Self { scale: Rational::ONE, node: Some(Arc::new(Node { identity, kind, operands, exponential_depth })) }
    }

    pub(crate) fn exponential_depth(&self) -> u32 {
        self.node.as_ref().map_or(0, |node| node.exponential_depth)
    }

    /// The q for which this is q × pi.
    pub(crate) fn as_multiple_of_pi(&self) -> Option<&Rational> {
        self.node.as_ref().map_or(self.scale.is_zero(), |node| node.kind == Kind::Pi).then_some(&self.scale)
    }

    pub(crate) fn unscaled(&self) -> Self {
        self.with_scale(Rational::ONE)
    }

    fn with_scale(&self, scale: Rational) -> Self {
        Self { node: if scale.is_zero() { None } else { self.node.clone() }, scale }
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        self.with_scale(-&self.scale)
    }
}

impl From<Rational> for Real {
    fn from(scale: Rational) -> Self {
        Self { scale, node: None }
    }
}

impl From<Int> for Real {
    fn from(value: Int) -> Self {
        Rational::from(value).into()
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Self {
        Rational::from(value).into()
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity
    }
}

impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity.hash(state);
    }
}

impl std::fmt::Debug for Node {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:?}#{:08x}", self.kind, self.identity as u32)
    }
}

impl Drop for Node {
    /// A long sum is a long chain, which recursion would follow off the stack.
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.operands);
        while let Some(operand) = pending.pop() {
            if let Some(mut last_owner) = operand.node.and_then(Arc::into_inner) {
                pending.append(&mut last_owner.operands);
            }
        }
    }
}
