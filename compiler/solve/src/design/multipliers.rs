//! Shares the DSP blocks out. A product of two signals gains most from one, so those come first.

use linc_prove::design::{Plan, Task, timing_at};
use linc_spec::design::Design;
use linc_spec::{Failure, Operation, Spec};

use super::costs::{filter_load, samples_a_cycle};
use crate::multipliers_wanted;

/// A matrix with fewer coefficients gains less by sharing than a block of its own costs.
const FEWEST_SHARED_COEFFICIENTS: usize = 6;

/// Sets each part's `multipliers` and `may_share`. The tasks are those of the plan without them.
pub(super) fn share_out(spec: &Spec, design: &Design, plan: &mut Plan, tasks: &[Task]) -> Result<(), Failure> {
    let mut left = spec.timing.multipliers.min(spec.goals.multipliers.unwrap_or(usize::MAX));
    let rate = |part: usize| tasks[part].reads.iter().find_map(|&signal| design.signals[signal].rate);

    let mut products: Vec<usize> =
        (0..tasks.len()).filter(|&part| *tasks[part].spec.operation() == Operation::Product).collect();
    products.sort_by_key(|&part| {
        std::cmp::Reverse(tasks[part].spec.inputs.iter().map(|input| input.width).product::<usize>())
    });
    // The first block of each product saves more adders than the second of any.
    for most in [1, usize::MAX] {
        for &part in &products {
            let lanes = timing_at(spec, rate(part).unwrap_or(linc_numbers::Resampling::NONE))?.lanes;
            let given = &mut plan.parts[part].multipliers;
            let more = (multipliers_wanted(&tasks[part].spec).min(most) - *given).min(left / lanes);
            *given += more;
            left -= more * lanes;
        }
    }

    let load = |part: usize| match tasks[part].spec.operation() {
        _ if spec.pipeline.is_none() => 0.0,
        Operation::Filter(filter) if filter.taps.as_ref().is_none_or(|taps| hard_coefficients(taps) > 0) => {
            filter_load(spec, filter, rate(part))
        }
        Operation::Matrix(matrix) if hard_coefficients(matrix) >= FEWEST_SHARED_COEFFICIENTS => {
            hard_coefficients(matrix) as f64 * samples_a_cycle(spec, rate(part))
        }
        _ => 0.0,
    };
    let loads: Vec<(usize, f64)> =
        (0..tasks.len()).map(|part| (part, load(part))).filter(|&(_, load)| load > 0.0).collect();
    // D'Hondt's method: each goes to the part that would then have the most products for each.
    for _ in 0..left {
        let claim = |&(part, load): &(usize, f64)| load / (plan.parts[part].multipliers + 1) as f64;
        let Some(&(part, _)) = loads.iter().min_by(|one, other| claim(other).total_cmp(&claim(one))) else { break };
        plan.parts[part].multipliers += 1;
    }
    for (part, _) in loads {
        plan.parts[part].may_share = plan.parts[part].multipliers > 0 || samples_a_cycle(spec, rate(part)) < 1.0;
    }
    for (part, task) in tasks.iter().enumerate() {
        if let Operation::Polar(_) | Operation::Quotient(_) = task.spec.operation() {
            let timing = timing_at(spec, rate(part).unwrap_or(linc_numbers::Resampling::NONE))?;
            plan.parts[part].may_share = spec.pipeline.is_some() && timing.cycles > 1 && timing.lanes == 1;
        }
    }
    Ok(())
}

/// Those that are neither zero nor a power of two.
fn hard_coefficients(coefficients: &linc_spec::Coefficients) -> usize {
    let is_hard = |weight: &&linc_numbers::Real| match weight
        .as_rational()
        .filter(|_| linc_spec::design::last_bit(weight).is_some())
    {
        Some(binary) => linc_numbers::signed_digits(binary.numerator()).count() > 1,
        None => true,
    };
    coefficients.rows.iter().flatten().filter(is_hard).count()
}
