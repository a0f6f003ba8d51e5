//! Integer FIR taps from bands, and the proof that taps keep their bands.
//!
//! The searches use IEEE arithmetic in a fixed order and `libm`, so every platform takes the same path.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod barycentric;
mod beam;
mod classic;
mod design;
mod fundamentals;
mod grid;
mod judge;
mod length;
mod mask;
mod phase;
mod proof;
mod reference;
mod remez;
mod restarts;
mod rounding;
mod simplex;
mod spec;

pub use design::design;
pub use proof::{BandFigures, Overshoot, Response, prove};
pub use rounding::with_few_terms;
pub use spec::{Band, Bands, Design, Failure, Level, Method, Request, Shortfall, Symmetry, Window};

pub const MAX_DESIGNED_TAPS: usize = 4096;
