//! Finds the steps that are a curved function of one signal, and writes each as a formula.

use std::collections::{BTreeMap, BTreeSet};

use linc_numbers::{Arithmetic, Comparison, Formula, FormulaBuilder, Real, Step as Term, StepId};
use linc_spec::design::{Node, PerSignal, SignalId};

use super::gather::Gathered;
use super::trace::Step;

/// A curve of more steps is cut in two, so that a long chain takes time in step with its length.
const MOST_STEPS: usize = 48;

/// How a step depends on one signal alone.
#[derive(Clone, Copy)]
struct Descent {
    /// The latest step through which all its operands come.
    from: SignalId,
    /// The steps since the earliest such one. Those that are read twice count twice.
    size: usize,
    is_curved: bool,
}

pub(super) struct Curves<'a> {
    steps: &'a PerSignal<Gathered>,
    descents: PerSignal<Option<Descent>>,
    /// For each step that is built as a curve: its operand.
    pub roots: PerSignal<Option<SignalId>>,
}

fn is_curved(step: &Step) -> bool {
    matches!(step, Step::Reciprocal(_) | Step::Apply(..) | Step::Combine(..))
}

fn is_condition(step: &Step) -> bool {
    matches!(step, Step::Logic(_) | Step::Node(Node::IsNegative(_)))
}

fn is_smooth(step: &Step) -> bool {
    matches!(step, Step::Node(Node::Sum { .. } | Node::Product(_)))
}

/// Whether a formula can hold it.
fn is_pure(step: &Step) -> bool {
    let has_corner = matches!(step, Step::Node(Node::Extreme { .. } | Node::Magnitude(_) | Node::Select { .. }));
    is_curved(step) || is_condition(step) || is_smooth(step) || has_corner
}

impl<'a> Curves<'a> {
    pub fn new(steps: &'a PerSignal<Gathered>, outputs: &[SignalId]) -> Self {
        let mut readers: PerSignal<usize> = steps.iter().map(|_| 0).collect();
        let read = steps.iter().flat_map(|gathered| gathered.step.operands());
        read.chain(outputs.iter().copied()).for_each(|operand| readers[operand] += 1);

        let mut curves = Self { steps, descents: PerSignal::new(), roots: PerSignal::new() };
        for Gathered { step, .. } in steps {
            let operands = curves.varying_operands(step);
            let descent = is_pure(step).then(|| curves.descent(step, &operands)).flatten();
            // An adder after a table that is there anyway costs less than a second table.
            let follows_tables = step.is_sum()
                && operands.iter().all(|&operand| curves.roots[operand].is_none() || readers[operand] > 1)
                && operands.iter().any(|&operand| curves.roots[operand].is_some());
            let root = match descent {
                Some(descent) if descent.size > MOST_STEPS => is_curved(step).then_some(descent.from),
                Some(descent) if descent.is_curved && !is_condition(step) && !follows_tables => {
                    Some(curves.root(descent.from))
                }
                _ => None,
            };
            curves.roots.push(root);
            curves.descents.push(descent.filter(|descent| descent.size <= MOST_STEPS));
        }
        curves.keep_divisors();
        curves
    }

    /// Where one signal divides another, a divisor that is only a sum stays a signal. A recurrence can then read it.
    fn keep_divisors(&mut self) {
        for (id, gathered) in self.steps.iter_enumerated() {
            let Step::Node(Node::Product(factors)) = gathered.step else { continue };
            if self.roots[id].is_some() {
                continue;
            }
            for factor in factors {
                if let Step::Reciprocal(divisor) = self.steps[factor].step
                    && self.roots[factor].is_some_and(|root| self.is_sum_of(divisor, root))
                {
                    self.roots[factor] = Some(divisor);
                }
            }
        }
    }

    /// Whether only sums lie between a step and its root.
    fn is_sum_of(&self, step: SignalId, root: SignalId) -> bool {
        let own = &self.steps[step].step;
        step == root || own.is_sum() && own.operands().into_iter().all(|operand| self.is_sum_of(operand, root))
    }

    fn varying_operands(&self, step: &Step) -> Vec<SignalId> {
        let mut operands = step.operands();
        operands.retain(|&operand| self.steps[operand].step.constant().is_none());
        operands
    }

    fn descent(&self, step: &Step, operands: &[SignalId]) -> Option<Descent> {
        let (&first, rest) = operands.split_first()?;
        let from = rest.iter().try_fold(first, |common, &next| self.common_source(common, next))?;
        let earlier = || operands.iter().filter_map(|&operand| self.descents[operand]);
        Some(Descent {
            from,
            size: 1 + earlier().map(|descent| descent.size).sum::<usize>(),
            is_curved: is_curved(step) || earlier().any(|descent| descent.is_curved),
        })
    }

    fn common_source(&self, mut one: SignalId, mut other: SignalId) -> Option<SignalId> {
        while one != other {
            (one, other) = (one.min(other), self.descents[one.max(other)]?.from);
        }
        Some(one)
    }

    /// A curve takes in the smooth steps before it. It stops at a corner, which logic builds exactly and which narrows
    /// the range.
    fn root(&self, mut root: SignalId) -> SignalId {
        while let Some(descent) = self.descents[root]
            && (descent.is_curved || is_smooth(&self.steps[root].step))
        {
            root = descent.from;
        }
        root
    }

    /// A step as a function of its root.
    pub fn formula(&self, result: SignalId, root: SignalId) -> Formula {
        let mut inside = BTreeSet::new();
        let mut pending = vec![result];
        while let Some(id) = pending.pop() {
            if id != root && inside.insert(id) {
                pending.extend(self.steps[id].step.operands());
            }
        }
        let mut builder = FormulaBuilder::default();
        let mut terms = BTreeMap::from([(root, builder.push(Term::Variable))]);
        for id in inside {
            let term = self.term(id, root, &terms, &mut builder);
            terms.insert(id, term);
        }
        builder.formula(terms[&result])
    }

    fn term(
        &self,
        id: SignalId,
        root: SignalId,
        terms: &BTreeMap<SignalId, StepId>,
        builder: &mut FormulaBuilder,
    ) -> StepId {
        let divisor = |factor: SignalId| match self.steps[factor].step {
            Step::Reciprocal(divisor) if factor != root => Some(divisor),
            _ => None,
        };
        let term = match self.steps[id].step {
            Step::Reciprocal(x) => {
                Term::Combine(Arithmetic::Divide, builder.push(Term::Constant(Real::ONE)), terms[&x])
            }
            Step::Apply(function, x) => Term::Apply(function, terms[&x]),
            Step::Combine(op, [one, other]) => Term::Combine(op, terms[&one], terms[&other]),
            Step::Logic([condition, then, otherwise]) | Step::Node(Node::Select { condition, then, otherwise }) => {
                Term::Select { condition: terms[&condition], then: terms[&then], otherwise: terms[&otherwise] }
            }
            Step::Node(Node::Constant(ref value)) => Term::Constant(value.clone()),
            Step::Node(Node::Sum { terms: ref weighted, ref offset }) => {
                return sum(weighted.iter().map(|(signal, weight)| (terms[signal], weight)), offset, builder);
            }
            Step::Node(Node::Product([one, other])) => {
                match Some(one).zip(divisor(other)).or(Some(other).zip(divisor(one))) {
                    Some((dividend, divisor)) => Term::Combine(Arithmetic::Divide, terms[&dividend], terms[&divisor]),
                    None => Term::Combine(Arithmetic::Multiply, terms[&one], terms[&other]),
                }
            }
            Step::Node(Node::Extreme { operands: [one, other], is_greater }) => {
                Term::Combine(if is_greater { Arithmetic::Max } else { Arithmetic::Min }, terms[&one], terms[&other])
            }
            Step::Node(Node::Magnitude(x)) => Term::Apply(linc_numbers::Function::Abs, terms[&x]),
            Step::Node(Node::IsNegative(x)) => {
                Term::Compare(Comparison::Less, terms[&x], builder.push(Term::Constant(Real::ZERO)))
            }
            Step::Node(_) | Step::Fit { .. } => unreachable!("only pure steps lie between a curve and its root"),
        };
        builder.push(term)
    }
}

fn sum<'a>(terms: impl Iterator<Item = (StepId, &'a Real)>, offset: &Real, builder: &mut FormulaBuilder) -> StepId {
    let mut addends = Vec::new();
    for (term, weight) in terms {
        let factor = (*weight != Real::ONE).then(|| builder.push(Term::Constant(weight.clone())));
        addends.push(factor.map_or(term, |factor| builder.push(Term::Combine(Arithmetic::Multiply, factor, term))));
    }
    addends.extend((*offset != Real::ZERO).then(|| builder.push(Term::Constant(offset.clone()))));
    let total = addends.into_iter().reduce(|total, next| builder.push(Term::Combine(Arithmetic::Add, total, next)));
    total.expect("a sum has a term")
}
