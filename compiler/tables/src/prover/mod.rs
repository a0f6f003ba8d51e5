//! Proves a function's circuit against its ideal on every input. Nothing here depends on the searches.
//!
//! - `target`: one output as specified, and its exact value at an input.
//! - `ideal`, `cover`, `block` and `enclosure`: the same values, enclosed quickly in 128-bit integers.
//! - `proof`: runs the circuit, and compares each output with the ideal.
//! - `probe`: exposes the bits that the circuit drops, so that the proof can bound each cause of error.

mod block;
mod cover;
mod enclosure;
mod ideal;
mod probe;
mod proof;
mod target;

pub(crate) use enclosure::{Enclosure, FRACTION};
pub use ideal::Ideal;
pub use proof::{Evidence, Finding, prove};
pub use target::{Curve, NoValue, Target, Tolerance};
