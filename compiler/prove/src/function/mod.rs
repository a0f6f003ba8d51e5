//! Proves a function's circuit against its ideal on every input.
//!
//! - `target`: one output as specified, and its exact value at an input.
//! - `ideal`, `cover`, `block` and `enclosure`: the same values, enclosed quickly in 128-bit integers.
//! - `proof`: runs the circuit, and compares each output with the ideal.
//! - `probe`: exposes the bits that the circuit drops, so that the proof can bound each cause of error.
//! - `moments`, `spectrum` and `statistics`: the bias, the RMS error and the spurs of those outputs.
//! - `segments`: proves a run of inputs at a time, where they are too many to visit.
//! - `check`: holds a draft to all of that.

mod block;
mod check;
mod cover;
mod enclosure;
mod ideal;
mod lanes;
mod moments;
mod probe;
mod proof;
mod segments;
mod spectrum;
mod statistics;
mod target;
mod window;

pub use check::FunctionChecker;
pub use enclosure::{Enclosure, FRACTION};
pub use ideal::{Ideal, Point};
pub use proof::{Evidence, Finding, prove};
pub use segments::{Piece, Pieces, Run, STEPS_FOR_PIECES, bound as bound_by_segments};
pub use spectrum::Spectrum;
pub use statistics::Statistics;
pub use target::{NoValue, Target, targets};
pub use window::{MAX_VISITED_BITS, Window};
