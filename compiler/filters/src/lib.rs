//! Integer taps from bands, and recursive filters with few digits.
//!
//! The searches use IEEE arithmetic in a fixed order and `libm`, so every platform takes the same path.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod barycentric;
mod beam;
mod cholesky;
mod classic;
mod descent;
mod design;
mod fundamentals;
mod grid;
mod judge;
mod least_squares;
mod length;
mod long;
mod narrow;
mod phase;
mod random;
mod recursive;
mod reference;
mod remez;
mod restarts;
mod rounding;
mod simplex;
mod spectrum;

use linc_prove::bands::prove;
use linc_spec::{
    Bands, FilterFailure as Failure, FilterMethod as Method, MAX_DESIGNED_TAPS, Request, Shortfall, Symmetry, Window,
};

pub use design::design;
pub use recursive::{RecursiveDesign, recursive_designs};
pub use rounding::with_few_terms;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Design {
    pub integers: Vec<linc_numbers::Int>,
    pub fraction: usize,
    /// Set where these taps are only the nearest miss.
    pub shortfall: Option<Shortfall>,
}
