//! Proves a finished circuit against what it claims to compute. Nothing here trusts a search or a builder.

mod approximate;
mod form;
mod linear;
mod structure;

pub use approximate::{Deviation, verify_approximate};
pub use linear::{LinearClaim, OutputClaim, verify_linear};
pub use structure::verify_structure;

/// Why a circuit was rejected: a fault in linc, never in the user's source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub String);

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault(fault())) }
}
