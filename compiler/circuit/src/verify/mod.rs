//! Proves a finished circuit against what it claims to compute. Nothing here trusts a search or a builder.

mod approximate;
mod form;
mod linear;
mod roles;
mod structure;
mod timing;

pub use approximate::{Deviation, verify_approximate};
pub use linear::{LinearClaim, OutputClaim, verify_linear};
pub use roles::verify_roles;
pub use structure::verify_structure;
pub use timing::{verify_serial, verify_timing};

/// Why a circuit was rejected: a fault in linc, never in the user's source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub String);

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault(fault())) }
}
