//! Searches for the circuit of a specification. Every circuit that it gives has passed the checker.
//!
//! Everything here is pure: the same specification gives the same solution, on any number of threads.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod adders;
mod advice;
mod area;
mod block;
mod chain_cuts;
mod combs;
mod datapath;
mod design;
mod factored;
mod fir;
mod folding;
mod forms;
mod function;
mod lanes;
mod linear;
mod machines;
mod multiplier;
mod multistage;
mod naming;
mod nearest;
mod optimality;
mod prices;
mod products;
mod quantise;
mod recursive;
mod reorder;
mod sharing;
mod shift_add;
mod statistics;
mod thrift;
mod trim;
mod trimmed;

use linc_circuit::Circuit;
use linc_numbers::Stop;
use linc_prove::Solution;
use linc_spec::{Failure, Function, Operation, Pipeline, Spec};

pub use advice::{least_precision, worst_input};
pub use design::{MAX_ARGUMENT_BITS, PartSearch, solve_design};
pub use machines::{check_timing, draft_machine, machines};
pub use multiplier::multipliers_wanted;
pub use optimality::adder_bound;
pub use products::{sums_of_products, sums_of_samples};
pub use sharing::multipliers_needed;
pub use statistics::statistics_of_nearest;

/// The most signed digits in an operator's coefficients, all told.
pub const MAX_DIGITS: usize = 1 << 23;

/// Hears of each better solution while a search runs.
pub type Progress<'a> = Option<&'a mut (dyn FnMut(Solution) + 'a)>;

pub fn solve(spec: &Spec, stop: &Stop, progress: Progress) -> Result<Solution, Failure> {
    let outcome = match spec.flow.single_operation() {
        Some(Operation::Function(function)) => {
            let search =
                |spec: &Spec, function: &Function, progress: Progress| function::solve(spec, function, stop, progress);
            statistics::aim(spec, function, &search, progress)
        }
        Some(Operation::Product) => multiplier::solve(spec, stop),
        Some(Operation::Polar(_) | Operation::Quotient(_)) => shift_add::solve(spec, stop),
        Some(Operation::Filter(filter)) if filter.is_recursive() => recursive::solve(spec, filter, stop, progress),
        Some(Operation::Filter(filter)) if filter.is_multistage() => multistage::solve(spec, filter, stop, progress),
        Some(Operation::Design(design)) => solve_design(spec, design, &|part| solve(part, stop, None), progress),
        Some(_) => linear::solve(spec, stop, progress),
        None => Err(Failure::Internal("no search takes a flow of several parts".into())),
    };
    if stop.requested() { Err(Failure::Stopped) } else { outcome }
}

/// Calls `build` with ever lower depth limits, until the latency is as promised or can fall no further.
fn within_latency(
    spec: &Spec,
    mut build: impl FnMut(Option<usize>) -> Result<Circuit, Failure>,
) -> Result<Circuit, Failure> {
    let mut circuit = build(spec.goals.depth)?;
    let Some(most) = spec.goals.latency else { return Ok(circuit) };
    let steps = match spec.pipeline {
        Some(Pipeline::Every(steps)) => steps,
        // Under a clock, a stage is sure to hold only one adder. Fewer adders in a row need not speed up a function.
        Some(Pipeline::Auto) if !matches!(spec.operation(), Operation::Function(_)) => 1,
        _ => return Ok(circuit),
    };
    while let spare_cycles @ 1.. = linc_schedule::latency(&circuit, spec).saturating_sub(most) {
        let depth = circuit.figures().depth;
        // The last of the spare cycles may hold only one adder.
        let shallower = build(Some(depth.saturating_sub((spare_cycles - 1) * steps + 1)))?;
        if shallower.figures().depth >= depth {
            break;
        }
        circuit = shallower;
    }
    Ok(circuit)
}
