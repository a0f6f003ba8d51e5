//! What a planner says of a design. None of it is trusted.

use std::collections::BTreeMap;

use linc_numbers::Rational;
use linc_spec::design::{Design, Node, PerSignal, SignalId};
use linc_spec::{Curve, Tolerance};

use crate::recursive::Gain;

/// It holds no type: those follow from the tolerances and the gains, which the checker holds each part to.
#[derive(Clone, Debug)]
pub struct Plan {
    pub parts: Vec<PartPlan>,
    /// The fractional bits of each word that a part gives, and of each constant that is not binary.
    pub fractions: PerSignal<isize>,
    /// What the peak gain of each filter that is designed from its bands stays within.
    pub gains: BTreeMap<SignalId, Gain>,
}

/// One search. A sum that no part gives is merged into the sums that read it, and such a reciprocal makes quotients of
/// the products that read it.
#[derive(Clone, Debug, Default)]
pub struct PartPlan {
    /// Some sums, some coordinates of one point, or one product, curve or filter.
    /// A `Fit` here stands for its operand too.
    pub gives: Vec<SignalId>,
    /// Its own error stays below so many ulp, or is none where this is zero.
    pub tolerance: Rational,
    /// The most fractional bits that a curve reads of its operand.
    pub argument: isize,
    pub multipliers: usize,
    /// Whether a matrix, a function or a recurrence is offered the cycles between its samples.
    pub may_share: bool,
    /// The most that a folded part may take, where the whole would otherwise be late.
    pub latency: Option<usize>,
}

impl PartPlan {
    pub fn allowance(&self) -> Tolerance {
        Tolerance { ulp: self.tolerance.clone(), strict: !self.tolerance.is_zero() }
    }
}

/// Whether a node's word can only come from a search.
pub fn is_searched(node: &Node) -> bool {
    matches!(node, Node::Sum { .. } | Node::Product(_) | Node::Polar { .. } | Node::Curve { .. } | Node::Filter { .. })
}

/// What a signal is the reciprocal of.
pub fn inverted(design: &Design, signal: SignalId) -> Option<SignalId> {
    match design.node(signal) {
        Node::Curve { operand, curve: Curve::Formula(formula), .. } if formula.is_reciprocal() => Some(*operand),
        _ => None,
    }
}

/// The dividend and the divisor, where a signal is the product of a word and a reciprocal that has none.
pub fn division(design: &Design, signal: SignalId, has_word: impl Fn(SignalId) -> bool) -> Option<[SignalId; 2]> {
    let Node::Product([one, other]) = *design.node(signal) else { return None };
    let mut orders = [[one, other], [other, one]].into_iter();
    let [dividend, reciprocal] = orders.find(|&[dividend, reciprocal]| has_word(dividend) && !has_word(reciprocal))?;
    Some([dividend, inverted(design, reciprocal)?])
}

/// The x and the y of which all these signals are coordinates. A length may have the two in either order.
pub fn common_point(design: &Design, signals: &[SignalId]) -> Option<[SignalId; 2]> {
    let of = |&signal: &SignalId| match design.node(signal) {
        Node::Polar { operands, coordinate } => Some((coordinate.is_angle, *operands)),
        _ => None,
    };
    let all: Vec<(bool, [SignalId; 2])> = signals.iter().map(of).collect::<Option<_>>()?;
    let (_, [x, y]) = *all.iter().max()?;
    all.iter().all(|&(is_angle, own)| own == [x, y] || !is_angle && own == [y, x]).then_some([x, y])
}

/// What a part computes for one of its signals: the signal, or else what it fits to a type.
pub fn core_of(design: &Design, given: SignalId) -> SignalId {
    if let Node::Fit { operand, .. } = *design.node(given) { operand } else { given }
}

/// For each signal: whether a part that gives it must give the exact result, rounded once if at all. An output of a
/// design that is not pinned need not be so, unless it is exact, and can then share adders with the others.
pub fn pinned_signals(design: &Design) -> PerSignal<bool> {
    let is_pinned = |id: SignalId| design.is_exact(id) || design.is_exact(core_of(design, id));
    let mut pinned: PerSignal<bool> = design.signals.indices().map(is_pinned).collect();
    if !design.is_pinned() {
        design.outputs.iter().for_each(|&output| pinned[output] = design.is_exact(output));
    }
    pinned
}

/// For each signal: the most words on a path to it, its own included. One part's signals must all have the same.
pub fn depths(design: &Design, has_word: &PerSignal<bool>) -> PerSignal<usize> {
    let mut depths: PerSignal<usize> = PerSignal::with_capacity(design.signals.len());
    for (signal, &has_word) in design.signals.iter().zip(has_word) {
        let before = signal.node.operands().into_iter().map(|operand| depths[operand]).max().unwrap_or(0);
        depths.push(before + usize::from(has_word));
    }
    depths
}

impl Plan {
    /// For each signal: the part that gives it, and its place among that part's.
    pub fn givers(&self) -> PerSignal<Option<(usize, usize)>> {
        let mut givers: PerSignal<_> = self.fractions.iter().map(|_| None).collect();
        for (part, plan) in self.parts.iter().enumerate() {
            plan.gives.iter().enumerate().for_each(|(place, &signal)| givers[signal] = Some((part, place)));
        }
        givers
    }
}
