//! Halves the inputs wherever the halves, each with tables of its own, cost less than the whole.

use crate::beam::{Rules, Sum, search};
use crate::slopes::Segment;

/// Halving stops this far down, which bounds the work on a function that is rough everywhere.
const MAX_SEGMENTS: usize = 256;

#[derive(Clone, Debug)]
pub(crate) enum Plan {
    Whole(Sum),
    /// The lower half and the upper.
    Halves(Box<[Plan; 2]>, u64),
    /// Only the lower or only the upper half matters.
    Half {
        upper: bool,
        plan: Box<Plan>,
    },
}

impl Plan {
    pub fn cost(&self) -> u64 {
        match self {
            Self::Whole(sum) => sum.cost,
            Self::Halves(_, cost) => *cost,
            Self::Half { plan, .. } => plan.cost(),
        }
    }

    fn halves(halves: [Self; 2], rules: &Rules) -> Self {
        let cost = halves[0].cost() + halves[1].cost() + rules.objective.segment(rules.sum_width);
        Self::Halves(Box::new(halves), cost)
    }
}

/// One set of tables for the whole segment, short of a half that does not matter.
pub(crate) fn undivided(segment: Segment, rules: Rules) -> Option<Plan> {
    if let Some((upper, half)) = only_half(segment) {
        return Some(Plan::Half { upper, plan: Box::new(undivided(half, rules)?) });
    }
    // A narrow search gives the broad one a bound to prune by.
    let rough = search(segment, Rules { breadth: 1, ..rules }, u64::MAX);
    let bound = rough.as_ref().map_or(u64::MAX, |sum| sum.cost);
    (rules.breadth > 1).then(|| search(segment, rules, bound)).flatten().or(rough).map(Plan::Whole)
}

/// `whole` is the plan to beat.
pub(crate) fn divided(segment: Segment, rules: Rules, whole: Option<Plan>) -> Option<Plan> {
    // Each level of even halves costs a whole search again, so a wide input gets few.
    let even_levels = 26u32.saturating_sub(segment.bits()) / 2;
    divide(segment, rules, whole, MAX_SEGMENTS, even_levels)
}

fn divide(segment: Segment, rules: Rules, whole: Option<Plan>, allowance: usize, even_levels: u32) -> Option<Plan> {
    if let Some(Plan::Half { upper, plan }) = whole {
        let plan = divide(segment.halves()[usize::from(upper)], rules, Some(*plan), allowance, even_levels)?;
        return Some(Plan::Half { upper, plan: Box::new(plan) });
    }
    let to_beat = whole.as_ref().map_or(u64::MAX, Plan::cost);
    let is_small = to_beat <= 2 * rules.objective.segment(rules.sum_width);
    if is_small || segment.bits() < 2 || allowance < 2 || rules.stop.requested() {
        return whole;
    }
    let [lower, upper] = segment.halves();
    let (low_plan, high_plan) = rayon::join(|| undivided(lower, rules), || undivided(upper, rules));
    let [low_cost, high_cost] = [&low_plan, &high_plan].map(|plan| plan.as_ref().map_or(1 << 40, Plan::cost));
    let split = low_cost + high_cost + rules.objective.segment(rules.sum_width);
    let is_lopsided = low_cost.max(high_cost) > 2 * low_cost.min(high_cost);
    let is_worth_going_on = whole.is_none() || is_lopsided || even_levels > 0 && split < to_beat + to_beat / 16;
    let even_levels = if split < to_beat { even_levels.saturating_sub(u32::from(!is_lopsided)) } else { 0 };
    let allowance = if is_worth_going_on { allowance } else { 2 };
    // The dearer half gets more of the segments.
    let low_share = (allowance as u64 * low_cost / (low_cost + high_cost).max(1)) as usize;
    let low_share = low_share.clamp(1, allowance - 1);
    let (low_plan, high_plan) = rayon::join(
        || divide(lower, rules, low_plan, low_share, even_levels),
        || divide(upper, rules, high_plan, allowance - low_share, even_levels),
    );
    let halves = low_plan.zip(high_plan).map(|(low, high)| Plan::halves([low, high], &rules));
    halves.filter(|plan| plan.cost() < to_beat).or(whole)
}

/// The same segments, each searched again under `rules`.
pub(crate) fn refined(segment: Segment, rules: Rules, plan: Plan) -> Plan {
    match plan {
        Plan::Whole(sum) => Plan::Whole(search(segment, rules, sum.cost).unwrap_or(sum)),
        Plan::Half { upper, plan } => {
            Plan::Half { upper, plan: Box::new(refined(segment.halves()[usize::from(upper)], rules, *plan)) }
        }
        Plan::Halves(halves, _) => {
            let ([lower, upper], [low_plan, high_plan]) = (segment.halves(), *halves);
            let (low, high) = rayon::join(|| refined(lower, rules, low_plan), || refined(upper, rules, high_plan));
            Plan::halves([low, high], &rules)
        }
    }
}

fn only_half(segment: Segment) -> Option<(bool, Segment)> {
    let halves = (segment.bits() > 0).then(|| segment.halves())?;
    let unused = halves.iter().position(|half| half.bounds.iter().all(|bounds| bounds.is_free()))?;
    Some((unused == 0, halves[1 - unused]))
}
