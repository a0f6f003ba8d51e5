//! Integer matrix to adder graph. Nothing here is trusted: the finished circuit is verified elsewhere.
//!
//! `search` is the way in, and `portfolio` chooses among the methods, each a file or a folder. A method gives `Sums`,
//! in which signs are free. `rounds` has `signs` turn those into a `Graph`, and keeps the cheapest. The methods of
//! `priced` count bits and registers as well, and settle their own signs.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod bernstein;
mod bound;
mod cost;
mod digits;
mod exhaustive;
mod factors;
mod forest;
mod graph;
mod hcub;
mod multiples;
mod pairs;
mod patterns;
mod portfolio;
mod priced;
mod problem;
mod regroup;
mod rounds;
mod search;
mod sharing;
mod signs;
mod smallest;
mod sums;
mod xors;

pub use cost::Cost;
pub use factors::{RealMatrix, RoundedFactors};
pub use graph::{Adder, Graph, Term};
pub use multiples::Reach;
pub use priced::{BitPrice, Prices};
pub use problem::{ALGORITHMS, Algorithm, Heuristic, Problem};
pub use search::search;
