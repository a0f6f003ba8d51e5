//! Shares the DSP blocks out. A function too wide for tables cannot do without, and a product of two signals gains most
//! from one, so those come first. Filters and matrices follow, and other functions get what is left.

use linc_prove::design::{Plan, Task, timing_at};
use linc_prove::function::Window;
use linc_spec::design::Design;
use linc_spec::{Failure, Operation, Spec};

use super::costs::{filter_load, samples_a_cycle};
use crate::multipliers_wanted;

/// A matrix with fewer coefficients gains less by sharing than a block of its own costs.
const FEWEST_SHARED_COEFFICIENTS: usize = 6;
/// In a folded polynomial that has to meet a clock: one for the factors, one for the product and one for the sum.
const CYCLES_FOR_A_PRODUCT: usize = 3;

/// Sets each part's `multipliers` and `may_share`. The tasks are those of the plan without them.
pub(super) fn share_out(spec: &Spec, design: &Design, plan: &mut Plan, tasks: &[Task]) -> Result<(), Failure> {
    let mut left = spec.most_multipliers();
    let rate = |part: usize| tasks[part].reads.iter().find_map(|&signal| design.signals[signal].rate);

    let timing = |part: usize| timing_at(spec, rate(part).unwrap_or(linc_numbers::Resampling::NONE));
    let lanes = |part: usize| timing(part).map(|timing| timing.lanes);
    // The cycles over which a part may be folded.
    let cycles =
        |part: usize| timing(part).map(|own| if spec.pipeline.is_some() && own.lanes == 1 { own.cycles } else { 1 });
    let give_to_functions = |plan: &mut Plan, left: &mut usize, are_visited: bool| -> Result<(), Failure> {
        for (part, task) in tasks.iter().enumerate() {
            if let Operation::Function(function) = task.spec.operation()
                && Window::around(function.domain).can_be_visited(1) == are_visited
            {
                let turns = (cycles(part)? / CYCLES_FOR_A_PRODUCT).max(1);
                plan.parts[part].multipliers = for_a_polynomial(&task.spec).div_ceil(turns).min(*left / lanes(part)?);
                *left -= plan.parts[part].multipliers * lanes(part)?;
            }
        }
        Ok(())
    };
    give_to_functions(plan, &mut left, false)?;

    let mut products: Vec<usize> =
        (0..tasks.len()).filter(|&part| *tasks[part].spec.operation() == Operation::Product).collect();
    products.sort_by_key(|&part| {
        std::cmp::Reverse(tasks[part].spec.inputs.iter().map(|input| input.width).product::<usize>())
    });
    // The first block of each product saves more adders than the second of any.
    for most in [1, usize::MAX] {
        for &part in &products {
            let lanes = lanes(part)?;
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
    while left > 0 {
        let claim = |&(part, load): &(usize, f64)| load / (plan.parts[part].multipliers + 1) as f64;
        let Some(&(part, _)) = loads.iter().min_by(|one, other| claim(other).total_cmp(&claim(one))) else { break };
        plan.parts[part].multipliers += 1;
        left -= 1;
    }
    give_to_functions(plan, &mut left, true)?;
    for (part, _) in loads {
        plan.parts[part].may_share = plan.parts[part].multipliers > 0 || samples_a_cycle(spec, rate(part)) < 1.0;
    }
    for (part, task) in tasks.iter().enumerate() {
        let has_rounds = match task.spec.operation() {
            Operation::Polar(_) | Operation::Quotient(_) => true,
            Operation::Function(_) => plan.parts[part].multipliers > 0,
            _ => false,
        };
        if has_rounds {
            plan.parts[part].may_share = cycles(part)? > 1;
        }
    }
    Ok(())
}

/// About the DSP blocks that a function's polynomial can use. A narrow function is better off with tables.
fn for_a_polynomial(spec: &Spec) -> usize {
    const FEWEST_BITS: usize = 16;
    const BITS_FOR_A_BLOCK: usize = 4;
    let bits =
        spec.outputs.iter().flatten().map(|output| output.width).max().unwrap_or(0).min(spec.inputs[0].width + 8);
    bits.checked_sub(FEWEST_BITS).map_or(0, |more| 1 + more / BITS_FOR_A_BLOCK)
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
