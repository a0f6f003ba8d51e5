//! Integer matrix to adder graph. Nothing here is trusted: the finished circuit is verified elsewhere.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod bernstein;
mod bound;
mod digits;
mod exhaustive;
mod forest;
mod graph;
mod hcub;
mod multiples;
mod patterns;
mod problem;
mod regroup;
mod search;
mod sharing;
mod signs;
mod sums;

pub use graph::{Adder, Graph, Term};
pub use multiples::Reach;
pub use problem::{ALGORITHMS, Algorithm, Heuristic, Problem};
pub use search::search;
