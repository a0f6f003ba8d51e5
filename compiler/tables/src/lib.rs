//! Functions of one variable as sums of small tables, and as piecewise polynomials.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod assemble;
mod beam;
mod centre;
mod cost;
mod design;
mod fold;
mod order;
mod peel;
mod permitted;
mod polynomial;
mod segments;
mod slopes;
mod wiring;
mod words;

use linc_prove::function::{Ideal, NoValue, Target};
use linc_spec::{Lut, Tolerance};

pub use cost::Objective;
pub use design::{Aim, Shaping, design, fast_search_divides, plain_tables};
pub use permitted::is_out_of_reach;
pub use polynomial::{PolynomialAim, polynomials, products_in};
pub use words::Words;

pub const MAX_ADDRESS_BITS: u32 = 20;

/// Why a search has no circuit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    NoValue(NoValue),
    TableTooLarge,
    Stopped,
}

impl From<NoValue> for Failure {
    fn from(no_value: NoValue) -> Self {
        Self::NoValue(no_value)
    }
}

impl From<Failure> for linc_spec::Failure {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::NoValue(no_value) => no_value.into(),

            Failure::TableTooLarge => Self::TableTooLarge,
            Failure::Stopped => Self::Stopped,
        }
    }
}
