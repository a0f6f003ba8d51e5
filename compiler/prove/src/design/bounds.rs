//! Follows a design from its ports: the values that each word can have, and how far they can be from its ideal.

use linc_numbers::{Dyadic, FixedType, Int, Interval, Range, Rounding};
use linc_spec::design::{Design, Fit, Node, PerSignal, SignalId};
use linc_spec::{Failure, Overflow, SignalFailure, Tolerance};

use super::argument::Argument;
use super::ideals::{Ideals, Rule};
use super::plan::{Plan, core_of, division, is_searched, pinned_signals};
use super::spans::{self, MAX_WORD_BITS, PRECISION, above, above_ratio, above_rational};

/// What a curve changes by over 2^-this of its operand's error counts as a jump of its own.
const JUMP_BITS: isize = 40;

/// One for each signal that an output needs.
pub struct Bounds(PerSignal<Option<Bound>>);

/// Its error is at most Σ slope × the error of an operand + `added`.
#[derive(Clone, Debug)]
pub struct Bound {
    /// What the hardware computes, which for a merged sum is exact in the words that it reads.
    pub values: Interval,
    /// `None` where it has no word.
    pub format: Option<FixedType>,
    pub slopes: Vec<(SignalId, Dyadic)>,
    pub added: Dyadic,
    pub error: Dyadic,
    /// The integers of a `Fit`, before it is clamped or wrapped.
    pub(super) unlimited: Option<Range>,
    pub argument: Option<Argument>,
}

impl Bound {
    fn new(values: Interval, slopes: Vec<(SignalId, Dyadic)>) -> Self {
        let [added, error] = Default::default();
        Self { values, format: None, slopes, added, error, unlimited: None, argument: None }
    }

    fn adding(self, more: &Dyadic) -> Self {
        Self { added: above(&self.added + more), ..self }
    }

    /// The integers that lie within an error of its values.
    fn integers_within(&self, fraction: isize, own: &Tolerance) -> Range {
        let reached = self.values.shifted(fraction).widened(&above_rational(&own.ulp), PRECISION);
        match own.strict {
            true => Range::spanning(&[reached.low.floor_at(0) + Int::ONE, reached.high.ceil_at(0) - Int::ONE]),
            false => spans::integers_in(&reached, 0),
        }
    }
}

impl std::ops::Index<SignalId> for Bounds {
    type Output = Bound;

    fn index(&self, signal: SignalId) -> &Bound {
        self.0[signal].as_ref().expect("what a needed signal reads is needed")
    }
}

impl Bounds {
    /// With each part as far off as the plan allows.
    pub fn as_planned(design: &Design, ideals: &Ideals, plan: &Plan) -> Result<Self, Failure> {
        Self::new(design, ideals, plan, &|part, _| plan.parts[part].allowance())
    }

    /// `own_error` is that of one of a part's results, against the exact result for the words that it reads.
    pub fn new(
        design: &Design,
        ideals: &Ideals,
        plan: &Plan,
        own_error: &dyn Fn(usize, usize) -> Tolerance,
    ) -> Result<Self, Failure> {
        let mut is_output: PerSignal<bool> = design.signals.iter().map(|_| false).collect();
        design.outputs.iter().for_each(|&output| is_output[output] = true);
        let bounds = Self(PerSignal::with_capacity(design.signals.len()));
        let mut walk = Walk {
            design,
            ideals,
            plan,
            givers: plan.givers(),
            own_error,
            is_output,
            is_pinned: pinned_signals(design),
            bounds,
        };
        for (id, is_needed) in design.needed().into_iter_enumerated() {
            let has_bound = is_needed || matches!(design.node(id), Node::Port(_));
            let bound = has_bound.then(|| walk.bound(id)).transpose();
            walk.bounds.0.push(bound.map_err(|failure| Failure::Signal(id, Box::new(failure)))?);
        }
        Ok(walk.bounds)
    }

    pub(super) fn get(&self, signal: SignalId) -> Option<&Bound> {
        self.0[signal].as_ref()
    }

    pub(super) fn has_word(&self) -> PerSignal<bool> {
        self.0.iter().map(|bound| bound.as_ref().is_some_and(|bound| bound.format.is_some())).collect()
    }

    /// That of a signal which has a word.
    pub fn format(&self, signal: SignalId) -> FixedType {
        self[signal].format.expect("only a sum or a fit reads what has no word")
    }

    pub(super) fn integers(&self, signal: SignalId) -> Range {
        spans::integers_in(&self[signal].values, self.format(signal).fraction)
    }

    /// What each signal adds to the error of one, as a value.
    pub(super) fn shares(&self, of: SignalId) -> PerSignal<Dyadic> {
        let mut weights: PerSignal<Dyadic> = self.0.iter().map(|_| Dyadic::ZERO).collect();
        weights[of] = Dyadic::ONE;
        for (id, bound) in self.0.iter_enumerated().rev() {
            let Some(bound) = bound else { continue };
            for (operand, slope) in &bound.slopes {
                weights[*operand] = above(&weights[*operand] + &(slope * &weights[id]));
            }
            weights[id] = &weights[id] * &bound.added;
        }
        weights
    }
}

struct Walk<'a> {
    design: &'a Design,
    ideals: &'a Ideals,
    plan: &'a Plan,
    givers: PerSignal<Option<(usize, usize)>>,
    own_error: &'a dyn Fn(usize, usize) -> Tolerance,
    is_output: PerSignal<bool>,
    is_pinned: PerSignal<bool>,
    bounds: Bounds,
}

impl Walk<'_> {
    fn bound(&self, id: SignalId) -> Result<Bound, SignalFailure> {
        let node = self.design.node(id);
        let (mut bound, fraction) = match (self.givers[id], node) {
            (Some(giver), _) => self.of_part(id, giver),
            (None, node) if is_searched(node) => (self.unrounded(id, None), None),
            (None, Node::Fit { operand, fit }) => (self.of_fit(id, *operand, fit), Some(fit.format.fraction)),
            (None, Node::Constant(_)) => self.of_constant(id),
            (None, node) => {
                (self.unrounded(id, None), node.natural_fraction(|own| Some(self.bounds.format(own).fraction)))
            }
        };
        if self.design.is_exact(id) {
            (bound.slopes, bound.added) = Default::default();
        }
        bound.error = self.error_of(&bound);
        // A word that wraps is near its ideal only modulo its type.
        if !matches!(node, Node::Fit { fit: Fit { overflow: Some(Overflow::Wrap), .. }, .. }) {
            bound.values = bound.values.clamped(&self.ideals.range(id).widened(&bound.error, PRECISION));
        }
        let bits = bound.values.reach().order().max(bound.error.order()) + fraction.unwrap_or(0);
        if bits > MAX_WORD_BITS as isize {
            return Err(SignalFailure::TooWide(bits.unsigned_abs()));
        }
        if let Some(fraction) = fraction {
            let integers = spans::integers_in(&bound.values, fraction);
            bound.values = Interval::of_integers(&integers, fraction);
            bound.format = Some(bound.format.unwrap_or_else(|| FixedType::holding(&integers, fraction)));
        }
        Ok(bound)
    }

    /// A node's exact result for the words that it reads. A curve reads no more fractional bits than `argument`.
    fn unrounded(&self, id: SignalId, argument: Option<isize>) -> Bound {
        let values = |operand: SignalId| &self.bounds[operand].values;
        let passing = |values: Interval, operand: SignalId| Bound::new(values, vec![(operand, Dyadic::ONE)]);
        match (self.design.node(id), self.ideals.rule(id)) {
            (&(Node::Port(format) | Node::Accumulate { format, .. }), _) => {
                Bound { format: Some(format), ..Bound::new(spans::values_of(format), Vec::new()) }
            }
            (Node::Sum { terms, .. }, Rule::Sum { weights, offset }) => {
                let terms = || terms.iter().map(|term| term.0).zip(weights);
                let products = terms().map(|(operand, weight)| weight.times(values(operand), PRECISION));
                let sums = products.fold(offset.clone(), |sum, product| sum.plus(&product, PRECISION));
                let inexact = terms().filter(|(operand, _)| !self.design.is_exact(*operand));
                Bound::new(sums, inexact.map(|(operand, weight)| (operand, above(weight.reach()))).collect())
            }
            (Node::Product(_), _)
                if let Some(operands) = division(self.design, id, |own| self.bounds[own].format.is_some()) =>
            {
                self.of_quotient(id, operands)
            }
            (&Node::Polar { operands, ref coordinate }, Rule::Polar(factor)) => {
                self.of_polar(id, operands, coordinate.is_angle, factor)
            }
            (&Node::Product([one, other]), _) => {
                let slopes = vec![(one, above(self.ideals.range(other).reach())), (other, above(values(one).reach()))];
                Bound::new(spans::product([one, other].map(values), one == other), slopes)
            }
            (&Node::Curve { operand, .. }, _) => self.of_curve(id, operand, argument),
            (&Node::Filter { operand, .. }, Rule::Filter(gain)) => {
                Bound::new(gain.swing(values(operand)), vec![(operand, above(gain.peak()))])
            }
            (&Node::Extreme { operands, is_greater }, _) => {
                passing(spans::extreme(operands.map(values), is_greater), self.less_accurate(operands))
            }
            (&Node::Magnitude(operand), _) => passing(values(operand).magnitudes(), operand),
            (&Node::IsNegative(operand), _) => {
                let signs = spans::signs(values(operand));
                let may_differ =
                    !self.bounds[operand].error.is_zero() && !signs.hull(self.ideals.range(id)).width().is_zero();
                Bound::new(signs, Vec::new()).adding(&Dyadic::new(u8::from(may_differ), 0))
            }
            (&Node::Select { condition, then, otherwise }, _) => {
                let branches = [then, otherwise];
                self.with_jump(
                    passing(values(then).hull(values(otherwise)), self.less_accurate(branches)),
                    condition,
                    branches,
                )
            }
            (&Node::Delay { operand, .. }, _) => {
                Bound { format: self.bounds[operand].format, ..passing(values(operand).hull(&Interval::ZERO), operand) }
            }
            (node, _) => unreachable!("{node:?} has a bound of its own"),
        }
    }

    fn less_accurate(&self, [one, other]: [SignalId; 2]) -> SignalId {
        if self.bounds[one].error >= self.bounds[other].error { one } else { other }
    }

    /// Adds what it costs to take the wrong branch. A comparison errs only within its operand's error of zero.
    fn with_jump(&self, mut bound: Bound, condition: SignalId, branches: [SignalId; 2]) -> Bound {
        if self.bounds[condition].error.is_zero() {
            return bound;
        }
        let [_, whole_gap] = self.ideals.gap(branches, None);
        if let Node::IsNegative(compared) = *self.design.node(condition) {
            let [slope, rest] = self.ideals.gap(branches, Some(compared));
            if &(&slope * &self.bounds[compared].error) + &rest < whole_gap {
                bound.slopes.push((compared, above(slope)));
                return bound.adding(&rest);
            }
        }
        bound.adding(&whole_gap)
    }

    /// a / b is off its ideal q by (the error of a − q × the error of b) / b.
    fn of_quotient(&self, id: SignalId, [dividend, divisor]: [SignalId; 2]) -> Bound {
        let ideal = self.ideals.range(id);
        let Some(inverse) = self.bounds[divisor].values.inverse(PRECISION) else {
            // No part is built for a divisor that can be zero. This bound only steers a plan away from one.
            let inverse = self.ideals.range(divisor).inverse(PRECISION).unwrap_or(Interval::ONE).reach();
            let slopes = vec![(dividend, above(inverse.clone())), (divisor, above(&inverse * &ideal.reach()))];
            return Bound::new(ideal.clone(), slopes).adding(&ideal.reach());
        };
        let slopes = vec![(dividend, above(inverse.reach())), (divisor, above(&inverse.reach() * &ideal.reach()))];
        Bound::new(self.bounds[dividend].values.times(&inverse, PRECISION), slopes)
    }

    /// A length moves no further than its point does. An angle moves by that over the distance from the origin, but it
    /// jumps there, and across the negative x axis.
    fn of_polar(&self, id: SignalId, operands: [SignalId; 2], is_angle: bool, factor: &Interval) -> Bound {
        let values = spans::polar(operands.map(|own| &self.bounds[own].values), is_angle).times(factor, PRECISION);
        let is_off = operands.map(|own| !self.bounds[own].error.is_zero());
        let slope = match is_angle && is_off.contains(&true) {
            false => Some(above(factor.reach())),
            true => {
                let [x, y] = operands.map(|own| self.bounds[own].values.hull(self.ideals.range(own)));
                let nearest = spans::polar([&x, &y], false).low;
                let may_cross_cut = is_off[1] && Interval::crosses_cut(&y, &x);
                above_ratio(&factor.reach(), &nearest).filter(|_| !may_cross_cut)
            }
        };
        match slope {
            Some(slope) => Bound::new(values, operands.map(|own| (own, slope.clone())).into()),
            None => {
                let jump = values.hull(self.ideals.range(id)).width();
                Bound::new(values, Vec::new()).adding(&jump)
            }
        }
    }

    fn of_curve(&self, id: SignalId, operand: SignalId, most_fraction: Option<isize>) -> Bound {
        let shape = self.ideals.shape(id).expect("a curve has a shape");
        let fraction = self.bounds.format(operand).fraction;
        let dropped = most_fraction.filter(|_| shape.is_surveyed()).map_or(0, |most| (fraction - most).max(0));
        let argument = Argument::new(&self.bounds.integers(operand), fraction, dropped.unsigned_abs());
        let distance = &self.bounds[operand].error + &argument.centre;
        let mut bound = Bound::new(shape.values.clone(), Vec::new());
        if !distance.is_zero() {
            let change = shape.change(&distance);
            let jump = shape.change(&distance.shifted(-JUMP_BITS)).min(change.clone());
            let slope = above_rational(&((&change - &jump).to_rational() / distance.to_rational()));
            bound = bound.adding(&(&jump + &(&slope * &argument.centre)));
            bound.slopes.push((operand, slope));
        }
        Bound { argument: Some(argument), ..bound }
    }

    fn of_constant(&self, id: SignalId) -> (Bound, Option<isize>) {
        let ideal = self.ideals.range(id);
        let fraction = self.design.signals[id].exact_fraction.unwrap_or(self.plan.fractions[id]);
        let nearest = spans::rounded(&Interval::exactly(ideal.middle()), fraction, Rounding::Nearest);
        let value = Interval::of_integers(&nearest, fraction);
        let error = value.minus(ideal, PRECISION).reach();
        (Bound::new(value, Vec::new()).adding(&error), Some(fraction))
    }

    fn of_part(&self, id: SignalId, (part, place): (usize, usize)) -> (Bound, Option<isize>) {
        let core = core_of(self.design, id);
        let own = (self.own_error)(part, place);
        let argument = (!self.design.is_exact(id)).then_some(self.plan.parts[part].argument);
        let exact = self.unrounded(core, argument);
        let own_value = |fraction: isize| above_rational(&own.ulp).shifted(-fraction);
        if let Node::Fit { fit, .. } = self.design.node(id) {
            let fraction = fit.format.fraction;
            let unlimited = match self.is_pinned[id] {
                true => spans::rounded(&exact.values.clamped(self.ideals.range(core)), fraction, fit.rounding),
                false => self.aimed_at(&exact, core, fit).integers_within(fraction, &own),
            };
            let whole_steps = Bound::new(Interval::ZERO, Vec::new()).integers_within(0, &own).high;
            let shortfall = Dyadic::new(whole_steps, -fraction);
            return (self.limited(id, fit, exact.adding(&own_value(fraction)), unlimited, &shortfall), Some(fraction));
        }
        let fraction = self.design.signals[id].exact_fraction.unwrap_or(self.plan.fractions[id]);
        let mut integers = exact.integers_within(fraction, &own);
        let mut format = None;
        if exact.argument.is_some() {
            // A function saturates to a type that just holds its values.
            let held = Range::new(exact.values.low.floor_at(fraction), exact.values.high.ceil_at(fraction));
            let held = FixedType::holding(&held, fraction);
            integers = integers.map(|end| held.range().clamp(end));
            format = Some(held);
        }
        let values = Interval::of_integers(&integers, fraction);
        (Bound { values, format, ..exact.adding(&own_value(fraction)) }, Some(fraction))
    }

    /// What a part's result is within its own error of: the exact result of its `core`, or that result clamped.
    fn aimed_at(&self, exact: &Bound, core: SignalId, fit: &Fit) -> Bound {
        let near_ideal = self.ideals.range(core).widened(&self.error_of(exact), PRECISION);
        let values = exact.values.clamped(&near_ideal);
        let limits = spans::limits_of(fit).unwrap_or_else(|| spans::values_of(fit.format));
        Bound::new(values.hull(&values.clamped(&limits)), Vec::new())
    }

    fn error_of(&self, bound: &Bound) -> Dyadic {
        let passed_on: Dyadic = bound.slopes.iter().map(|(operand, slope)| slope * &self.bounds[*operand].error).sum();
        above(&passed_on + &bound.added)
    }

    /// That of a `Fit` of a word.
    fn of_fit(&self, id: SignalId, operand: SignalId, fit: &Fit) -> Bound {
        let before = &self.bounds[operand];
        let [step, own_step] = [fit.format, self.bounds.format(operand)].map(|format| Dyadic::new(1, -format.fraction));
        let rounding = match fit.rounding.to_nearest() {
            _ if own_step >= step => Dyadic::ZERO,
            true => step.shifted(-1),
            false => &step - &own_step,
        };
        let bound = Bound::new(before.values.clone(), vec![(operand, Dyadic::ONE)]).adding(&rounding);
        self.limited(id, fit, bound, spans::rounded(&before.values, fit.format.fraction, fit.rounding), &Dyadic::ZERO)
    }

    /// Clamps or wraps the integers that a rounding gives. A clamp moves no value further from a clamped ideal.
    /// A part that is to saturate may stay short of the limit by its `shortfall`.
    fn limited(&self, id: SignalId, fit: &Fit, mut bound: Bound, unlimited: Range, shortfall: &Dyadic) -> Bound {
        let format = fit.format;
        let all = spans::values_of(format);
        let values = Interval::of_integers(&unlimited, format.fraction);
        let ideal = self.ideals.range(id);
        bound.values = match spans::limits_of(fit) {
            Some(limits) => values.clamped(&limits),
            None if fit.overflow == Some(Overflow::Wrap) => {
                // An output's error is taken modulo its type. Anywhere else, only one of the two may have wrapped.
                if !(self.is_output[id] || all.covers(&values.hull(ideal))) {
                    bound = bound.adding(&all.hull(ideal).width());
                }
                if all.covers(&values) { values } else { all }
            }
            None => {
                // It saturates where its ideal, which is not clamped, is less than a step beyond the type.
                let beyond = (&ideal.high - &all.high).max(&all.low - &ideal.low);
                if beyond.positive() {
                    let more = &(&beyond + shortfall) - &self.error_of(&bound);
                    bound = bound.adding(&more.max(Dyadic::ZERO));
                }
                values.clamped(&all)
            }
        };
        Bound { format: Some(format), unlimited: Some(unlimited), ..bound }
    }
}
