//! From a specification to a verified circuit and its figures.
//!
//! Everything here is pure: the same specification gives the same solution, on any number of threads.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod advice;
mod block;
mod bound;
mod builder;
mod datapath;
mod declaration;
mod fir;
mod function;
mod linear;
mod optimality;
mod oracle;
mod outputs;
mod quantise;
mod solution;
mod spec;
mod stimuli;
mod thrift;
mod trim;
mod trimmed;

pub use advice::{least_precision, worst_input};
pub use declaration::{Declaration, Port, port_names};
pub use linc_adders::{ALGORITHMS, Algorithm};
pub use linc_filters::{
    Band, BandFigures, Bands, Failure as FilterFailure, Level, MAX_DESIGNED_TAPS, Method as FilterMethod, Request,
    Response, Shortfall, Symmetry, Window,
};
pub use linc_tables::{Curve, Lut, MAX_ADDRESS_BITS, MAX_INDEX_BITS, Method as TableMethod, Tolerance};
pub use optimality::AdderBound;
pub use oracle::{Vector, function_errors, test_vectors};
pub use solution::{Built, Draft, Failure, OutputError, Solution};
pub use spec::{Coefficients, ErrorLimit, Filter, Form, Function, Goals, Kind, Minimize, Overflow, Spec};
pub use {linc_filters as filters, linc_tables as tables};

use linc_circuit::{Circuit, Pipeline, schedule, verify_roles, verify_serial, verify_timing};
use linc_numbers::{Refiner, Stop};

/// The most signed digits in an operator's coefficients, all told.
pub const MAX_DIGITS: usize = 1 << 23;
/// The work allowed for the numbers of one pass over an operator: some seconds.
const STEPS: u64 = 400_000_000;

/// Hears of each better solution while a search runs.
pub type Progress<'a> = Option<&'a mut (dyn FnMut(Solution) + 'a)>;

pub fn solve(spec: &Spec, stop: &Stop, mut progress: Progress) -> Result<Solution, Failure> {
    // A faulty draft is a fault in linc, even where a sound one follows it.
    let mut first_fault = None;
    let is_watched = progress.is_some();
    let mut pass_on = |solution: Solution| match (verify_form(spec, &solution), progress.as_mut()) {
        (Ok(()), Some(progress)) => progress(solution),
        (Ok(()), None) => {}
        (Err(fault), _) => _ = first_fault.get_or_insert(fault),
    };
    let checked_progress: Progress = if is_watched { Some(&mut pass_on) } else { None };
    let outcome = match &spec.kind {
        Kind::Function(function) => function::solve(spec, function, stop, checked_progress),
        _ => linear::solve(spec, stop, checked_progress),
    };
    if stop.requested() {
        return Err(Failure::Stopped);
    }
    if let Some(fault) = first_fault {
        return Err(fault);
    }
    let solution = outcome?;
    verify_form(spec, &solution)?;
    Ok(solution)
}

/// Proves a draft against its specification, wherever the draft came from.
pub fn verify(spec: &Spec, draft: Draft) -> Result<Solution, Failure> {
    let solution = match &spec.kind {
        Kind::Function(function) => function::verify(spec, function, draft)?,
        _ => linear::verify(spec, draft)?,
    };
    verify_form(spec, &solution)?;
    Ok(solution)
}

/// What every kind of operator must meet, beside its values.
fn verify_form(spec: &Spec, solution: &Solution) -> Result<(), Failure> {
    let circuit = solution.circuit();
    verify_timing(circuit, spec.rate(), spec.pipeline)?;
    verify_roles(circuit, spec.filter().is_some())?;
    if spec.is_serial {
        verify_serial(circuit)?;
    }
    Ok(())
}

fn refiner() -> Refiner {
    Refiner::new(STEPS)
}

impl Spec {
    fn timed(&self, circuit: Circuit) -> Circuit {
        match self.pipeline {
            Some(pipeline) => schedule(&circuit, pipeline),
            None => circuit,
        }
    }

    /// Calls `build` with ever lower depth limits, until the latency is as promised or can fall no further.
    fn within_latency(
        &self,
        mut build: impl FnMut(Option<usize>) -> Result<Circuit, Failure>,
    ) -> Result<Circuit, Failure> {
        let mut circuit = build(self.goals.depth)?;
        let (Some(Pipeline::Every(steps)), Some(most)) = (self.pipeline, self.goals.latency) else {
            return Ok(circuit);
        };
        while circuit.latency > most {
            let depth = circuit.figures().depth;
            let shallower = build(Some(depth.saturating_sub((circuit.latency - most - 1) * steps + 1)))?;
            if shallower.figures().depth >= depth {
                break;
            }
            circuit = shallower;
        }
        Ok(circuit)
    }
}
