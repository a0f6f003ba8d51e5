//! Integer matrix to adder graph. Nothing here is trusted: the finished circuit is verified elsewhere.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod digits;
mod graph;
mod problem;
mod search;
mod sharing;
mod signs;
mod sums;

pub use graph::{Adder, Graph, Term};
pub use problem::{Algorithm, Problem};
pub use search::search;
