//! Functions of one variable as sums of small tables, and their proof on every input.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod assemble;
mod beam;
mod cost;
mod design;
mod fold;
mod ideal;
mod order;
mod peel;
mod permitted;
mod proof;
mod segments;
mod slopes;
mod wiring;

pub use cost::{Lut, Objective};
pub use design::{Aim, Method, design, plain_tables};
pub use ideal::{Curve, Ideal, Target};
pub use proof::{Evidence, Finding, prove};

use linc_numbers::{NumberError, Range, Rational};

/// The most inputs that a proof visits, over all outputs.
pub const MAX_INPUTS: u64 = 1 << 25;
/// The most bits that tell the inputs of a domain apart.
pub const MAX_INDEX_BITS: u32 = 24;
pub const MAX_ADDRESS_BITS: u32 = 20;

/// A limit on the error, in ulp.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tolerance {
    pub ulp: Rational,
    pub strict: bool,
}

/// The tighter comes first.
impl Ord for Tolerance {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (&self.ulp, !self.strict).cmp(&(&other.ulp, !other.strict))
    }
}

impl PartialOrd for Tolerance {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The value has no number at this input.
    At {
        input: i64,
        error: NumberError,
    },
    /// The rounded ideal takes these values, and the output type does not.
    Overflow(Range),
    TooManyInputs,
    TableTooLarge,
    Stopped,
}
