//! Functions of one variable as sums of small tables, and their proof on every input.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod assemble;
mod beam;
mod cost;
mod design;
mod fold;
mod order;
mod peel;
mod permitted;
mod prover;
mod segments;
mod slopes;
mod wiring;

pub use cost::{Lut, Objective};
pub use design::{Aim, Method, check_size, design, fast_search_divides, plain_tables};
pub use permitted::is_out_of_reach;
pub use prover::{Curve, Evidence, Finding, Ideal, NoValue, Target, Tolerance, prove};

/// The most inputs that a proof visits, over all outputs.
pub const MAX_INPUTS: u64 = 1 << 25;
/// The most bits that tell the inputs of a domain apart.
pub const MAX_INDEX_BITS: u32 = 24;
pub const MAX_ADDRESS_BITS: u32 = 20;

/// Why a search has no circuit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    NoValue(NoValue),
    TooManyInputs,
    TableTooLarge,
    Stopped,
}

impl From<NoValue> for Failure {
    fn from(no_value: NoValue) -> Self {
        Self::NoValue(no_value)
    }
}
