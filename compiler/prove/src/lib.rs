//! The checkers. Nothing here depends on a search, and only they can make a [`Proved`] value.
//!
//! - [`verify`] holds a circuit to its flow: no word overflows, and each output is within a bound of its ideal.
//! - [`validate`] holds a machine to its circuit: the same values, at the stated latency.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

pub mod bands;
mod blocks;
pub mod cascade;
pub mod design;
pub mod function;
pub mod linear;
mod machine;
mod oracle;
mod product;
pub mod recursive;
mod roles;
pub mod shift_add;
mod solution;
mod unfold;

use linc_circuit::{Circuit, Fault, ensure};
use linc_numbers::{FixedType, Refiner};
use linc_spec::{Failure, Operation, Spec};

pub use self::blocks::{BlockOf, joined};
pub use self::machine::{validate, validate_blocks};
pub use self::oracle::{Vector, function_errors, test_vectors};
pub use self::solution::{Draft, OutputError, Solution};
pub use self::unfold::unfolded;

/// The work allowed for the numbers of one pass over an operator: some seconds.
const STEPS: u64 = 400_000_000;

/// A circuit or a machine that has passed its checker. The printers take nothing else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proved<T>(T);

impl<T> std::ops::Deref for Proved<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// Proves a draft against its specification, wherever the draft came from.
pub fn verify(spec: &Spec, draft: Draft) -> Result<Solution, Failure> {
    match spec.flow.single_operation() {
        Some(Operation::Function(_)) => function::FunctionChecker::new(spec)?.check(draft),
        Some(Operation::Product) => product::check(spec, draft),
        Some(Operation::Polar(_) | Operation::Quotient(_)) => shift_add::ShiftAddChecker::new(spec)?.check(draft),
        Some(Operation::Filter(filter)) if filter.is_recursive() => {
            recursive::RecursiveChecker::new(spec)?.check(draft)
        }
        Some(Operation::Filter(filter)) if filter.is_multistage() => cascade::check(spec, draft),
        _ => linear::LinearChecker::new(spec)?.check(draft),
    }
}

/// A refiner with the budget of one pass over an operator.
pub fn refiner() -> Refiner {
    Refiner::new(STEPS)
}

fn internal(fault: Fault) -> Failure {
    Failure::Internal(fault.0)
}

fn check_flow(spec: &Spec) -> Result<(), Failure> {
    spec.flow.check().map_err(Failure::Internal)?;
    let has_types = spec.inputs.len() == spec.flow.inputs
        && spec.outputs.as_ref().is_none_or(|outputs| outputs.len() == spec.output_ports());
    ensure(has_types, || "the flow's ports and their types differ in number".into()).map_err(internal)
}

/// What every circuit must meet, whatever it computes. `outputs` are those of one lane.
fn check_shape(spec: &Spec, circuit: &Circuit, outputs: impl Iterator<Item = FixedType>) -> Result<(), Fault> {
    circuit.check()?;
    ensure(!circuit.runs_free(), || "a delay has no rate to move at".into())?;
    ensure(circuit.inputs == spec.input_words(), || "the inputs differ".into())?;
    let outputs = outputs.collect::<Vec<_>>().repeat(spec.output_lanes());
    ensure(circuit.output_formats().eq(outputs), || "the outputs differ".into())?;
    ensure(circuit.resampling() == spec.cadence().rate, || "the rate differs".into())?;
    let has_filter = spec.flow.operations().any(|operation| matches!(operation, Operation::Filter(_)));
    roles::check(circuit, has_filter, spec.timing.lanes > 1)
}
