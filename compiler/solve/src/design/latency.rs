//! Keeps folded parts from taking up a latency that the whole design has to share.

use linc_machine::Method;
use linc_prove::Solution;
use linc_prove::design::{Part, Plan};
use linc_spec::{Interface, Spec};

use crate::draft_machine;

/// Where the design is late, each folded part must be quicker by as much. One that has been hurried before is no longer
/// folded. Gives whether the plan has changed.
pub(super) fn hurry_foldings(spec: &Spec, plan: &mut Plan, solution: &Solution) -> bool {
    let is_folded = |part: &Part| part.solution.form.is_some_and(|form| matches!(form.method, Method::Folded(_)));
    let parts = &solution.design.as_ref().expect("it is a design").parts;
    let Some(most) = spec.most_latency().filter(|_| parts.iter().any(is_folded)) else { return false };
    let latency_of = |solution: &Solution, spec: &Spec| draft_machine(solution, spec, &Interface::default()).latency;
    let late_by = latency_of(solution, spec).saturating_sub(most);
    if late_by == 0 {
        return false;
    }
    for (planned, part) in plan.parts.iter_mut().zip(parts).filter(|(_, part)| is_folded(part)) {
        planned.may_share = planned.latency.is_none();
        planned.latency = Some(latency_of(&part.solution, &part.spec).saturating_sub(late_by).max(1));
    }
    true
}
