//! Searches a plan's parts, and plans again until each keeps to what was assumed of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use linc_numbers::{Dyadic, Effort, FixedType, Rational, Resampling, scale_of};
use linc_prove::design::{
    Bounds, Ideals, PartPlan, Plan, Response, Task, check, core_of, own_error, part_spec, tasks, timing_at,
};
use linc_prove::recursive::Gain;
use linc_prove::{Solution, refiner};
use linc_spec::design::{Design, Node, SignalId};
use linc_spec::{Failure, Operation, Overflow, Spec, Timing, Tolerance};

use super::budget::{Budget, budget};
use super::gather::Outline;
use super::latency::hurry_foldings;
use super::multipliers::share_out;
use super::searches::Searches;
use super::sizing::Sizer;

const MOST_TRIES: usize = 8;
/// The types with which a filter is first designed, to learn its gain.
const TRIAL_INPUT: FixedType = FixedType { signed: true, width: 12, fraction: 11 };
const TRIAL_OUTPUT: FixedType = FixedType { signed: true, width: 20, fraction: 12 };
/// The last parts' tolerances are multiples of 2^-this ulp.
const TOLERANCE_BITS: isize = 6;

pub(super) struct Planner<'a> {
    spec: &'a Spec,
    design: &'a Design,
    searches: Searches<'a>,
    /// What each designed filter's gain is taken to stay within, and the ranges that follow.
    gains: BTreeMap<SignalId, Gain>,
    ideals: Arc<Ideals>,
}

/// With a margin, since the next design will differ a little.
fn gain_of(solution: &Solution, rate: Resampling) -> Result<[Gain; 2], Failure> {
    let gain = Response::as_built(solution, rate).gain(&mut refiner())?;
    let margin = gain.peak().shifted(-4);
    let with_margin = |own: &Dyadic| -&(-&(own + &margin)).rounded_down(6);
    let allowed = Gain { positive: with_margin(&gain.positive), negative: with_margin(&gain.negative) };
    Ok([gain, allowed])
}

impl<'a> Planner<'a> {
    pub fn new(spec: &'a Spec, design: &'a Design, mut searches: Searches<'a>) -> Result<Self, Failure> {
        let quick = Spec { effort: Effort::Fast, ..spec.clone() };
        let mut trials: Vec<(SignalId, Spec)> = Vec::new();
        for (id, is_needed) in design.needed().into_iter_enumerated() {
            if let Node::Filter { operand, filter } = design.node(id)
                && is_needed
                && filter.is_designed()
            {
                let timing = timing_at(spec, design.signals[*operand].rate.unwrap_or(Resampling::NONE))?;
                let timing = Timing { multipliers: spec.timing.multipliers, ..timing };
                let trial = part_spec(&quick, Operation::Filter((**filter).clone()), vec![TRIAL_INPUT], timing);
                trials.push((id, Spec { outputs: Some(vec![TRIAL_OUTPUT]), overflow: Some(Overflow::Wrap), ..trial }));
            }
        }
        let solutions = searches.run(&trials.iter().map(|(id, spec)| (*id, spec)).collect::<Vec<_>>())?;
        let mut gains = BTreeMap::new();
        for ((id, trial), solution) in trials.iter().zip(solutions) {
            let [_, allowed] = gain_of(&solution, trial.resampling())?;
            gains.insert(*id, allowed);
        }
        let ideals = Arc::new(Ideals::within(design, &gains)?);
        match &ideals.overflow {
            Some(overflow) if gains.is_empty() => Err(overflow.clone()),
            _ => Ok(Self { spec, design, searches, gains, ideals }),
        }
    }

    /// A quick build. The later ones learn nothing from it, or they would depend on whether anybody had asked for it.
    pub fn sketch(&mut self, outline: &Outline) -> Result<Solution, Failure> {
        let known = (self.gains.clone(), self.ideals.clone());
        let outcome = self.build(outline, Effort::Fast);
        (self.gains, self.ideals) = known;
        outcome
    }

    /// The most bits that any of these signals' parts would read.
    pub fn widest_argument(&self, outline: &Outline, counts: impl Fn(SignalId) -> bool) -> Result<usize, Failure> {
        let plan = self.plan(self.spec, outline)?.plan;
        let tasks = self.tasks(self.spec, &plan)?;
        let counted = plan.parts.iter().zip(&tasks).filter(|(part, _)| counts(part.gives[0]));
        Ok(counted.map(|(_, task)| task.spec.inputs[0].width).max().unwrap_or(0))
    }

    pub fn build(&mut self, outline: &Outline, effort: Effort) -> Result<Solution, Failure> {
        let spec = &Spec { effort, ..self.spec.clone() };
        let Budget { mut plan, mut targets } = self.plan(spec, outline)?;
        for _ in 0..MOST_TRIES {
            let mut attempt = plan.clone();
            let solutions = self.search(spec, outline, &mut attempt, &targets)?;
            if self.raise_gains(&attempt, &solutions)? {
                Budget { plan, targets } = self.plan(spec, outline)?;
            } else if !raise_tolerances(&mut plan, &attempt, &solutions) {
                let solution = check(spec, &attempt, solutions.iter().map(|solution| solution.draft()).collect())?;
                if hurry_foldings(spec, &mut plan, &solution) {
                    continue;
                }
                crate::check_timing(&solution, spec)?;
                return Ok(solution);
            }
        }
        Err(Failure::Internal("the parts do not settle on a plan".into()))
    }

    fn plan(&self, spec: &Spec, outline: &Outline) -> Result<Budget, Failure> {
        let part = |gives: &Vec<SignalId>| PartPlan { gives: gives.clone(), ..PartPlan::default() };
        let fractions = self.design.signals.iter().map(|_| 0).collect();
        let blank = Plan { parts: outline.parts.iter().map(part).collect(), fractions, gains: self.gains.clone() };
        let mut budget = budget(spec, Sizer::new(spec, self.design, &self.ideals, outline, blank))?;
        let tasks = self.tasks(spec, &budget.plan)?;
        share_out(spec, self.design, &mut budget.plan, &tasks)?;
        Ok(budget)
    }

    fn tasks(&self, spec: &Spec, plan: &Plan) -> Result<Vec<Task>, Failure> {
        tasks(spec, &self.ideals, plan, &Bounds::as_planned(self.design, &self.ideals, plan)?)
    }

    /// The inner parts come first. The last ones then get all that those have left of the targets.
    fn search(
        &mut self,
        spec: &Spec,
        outline: &Outline,
        plan: &mut Plan,
        targets: &[Rational],
    ) -> Result<Vec<Arc<Solution>>, Failure> {
        let can_gain = |part: &PartPlan| {
            let is_pinned = outline.is_pinned[part.gives[0]];
            outline.is_last(&part.gives) && !is_pinned && !part.tolerance.is_zero() && !targets.is_empty()
        };
        let (last, inner): (Vec<usize>, Vec<usize>) =
            (0..plan.parts.len()).partition(|&part| can_gain(&plan.parts[part]));
        let mut tasks = self.tasks(spec, plan)?;
        if !last.is_empty() {
            let found: BTreeMap<usize, Arc<Solution>> =
                inner.iter().copied().zip(self.run(plan, &tasks, &inner)?).collect();
            let proved = |part: usize, place: usize| Some(own_error(&tasks[part].spec, found.get(&part)?, place));
            let planned = plan.clone();
            for (&part, spare) in last.iter().zip(self.spare_ulp(outline, plan, &last, targets, &proved)?) {
                let tolerance = &mut plan.parts[part].tolerance;
                let steps = ((&*tolerance + spare) * scale_of(TOLERANCE_BITS)).ceil() - 1u8;
                *tolerance = tolerance.clone().max(Rational::from(steps) * scale_of(-TOLERANCE_BITS));
            }
            // Beside the end of a type, a whole ulp more can cost more than itself.
            for (&part, spare) in last.iter().zip(self.spare_ulp(outline, plan, &last, targets, &proved)?) {
                if spare <= Rational::ZERO {
                    plan.parts[part] = planned.parts[part].clone();
                }
            }
            tasks = self.tasks(spec, plan)?;
        }
        self.run(plan, &tasks, &(0..tasks.len()).collect::<Vec<_>>())
    }

    /// For each of the last parts: the least that any of its outputs has left of its target.
    fn spare_ulp(
        &self,
        outline: &Outline,
        plan: &Plan,
        last: &[usize],
        targets: &[Rational],
        proved: &dyn Fn(usize, usize) -> Option<Tolerance>,
    ) -> Result<Vec<Rational>, Failure> {
        let spent = |part: usize, place: usize| proved(part, place).unwrap_or_else(|| plan.parts[part].allowance());
        let bounds = Bounds::new(self.design, &self.ideals, plan, &spent)?;
        let target_of: BTreeMap<SignalId, &Rational> = self.design.outputs.iter().copied().zip(targets).collect();
        let of_signal = |&id: &SignalId| {
            let output = outline.fits[id].expect("a last part gives outputs");
            (target_of[&output] - bounds[output].error.to_rational()) / bounds.format(output).step()
        };
        Ok(last.iter().map(|&part| plan.parts[part].gives.iter().map(of_signal).min().unwrap_or_default()).collect())
    }

    fn run(&mut self, plan: &Plan, tasks: &[Task], parts: &[usize]) -> Result<Vec<Arc<Solution>>, Failure> {
        let specs: Vec<(SignalId, &Spec)> =
            parts.iter().map(|&part| (plan.parts[part].gives[0], &tasks[part].spec)).collect();
        self.searches.run(&specs)
    }

    /// Whether a designed filter has turned out stronger than was planned.
    fn raise_gains(&mut self, plan: &Plan, solutions: &[Arc<Solution>]) -> Result<bool, Failure> {
        let mut has_risen = false;
        for (part, solution) in plan.parts.iter().zip(solutions) {
            let core = core_of(self.design, part.gives[0]);
            let (Some(planned), Node::Filter { filter, .. }) = (self.gains.get_mut(&core), self.design.node(core))
            else {
                continue;
            };
            let [gain, allowed] = gain_of(solution, filter.resampling)?;
            if !planned.covers(&gain) {
                planned.positive = planned.positive.clone().max(allowed.positive);
                planned.negative = planned.negative.clone().max(allowed.negative);
                has_risen = true;
            }
        }
        if has_risen {
            self.ideals = Arc::new(Ideals::within(self.design, &self.gains)?);
        }
        Ok(has_risen)
    }
}

/// Allows each part that has missed its tolerance what it has reached. Gives whether there is one.
fn raise_tolerances(plan: &mut Plan, attempt: &Plan, solutions: &[Arc<Solution>]) -> bool {
    let mut has_risen = false;
    for ((part, tried), solution) in plan.parts.iter_mut().zip(&attempt.parts).zip(solutions) {
        let reached @ Tolerance { ulp, .. } = &solution.worst_error().bound;
        if *reached > tried.allowance() {
            part.tolerance = ulp + ulp * scale_of(-4);
            has_risen = true;
        }
    }
    has_risen
}
