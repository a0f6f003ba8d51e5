//! Exact numbers, enclosures of irrational ones, and fixed-point types.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod asymptote;
mod decimal;
mod dyadic;
mod effort;
mod elementary;
mod fingerprint;
mod fixed;
mod formula;
mod image;
mod integer;
mod interval;
mod operations;
mod plane;
pub mod polynomial;
mod real;
mod refiner;
mod resampling;
mod taylor;

pub use asymptote::{Asymptote, Stretch, asymptote};
pub use decimal::{bound_text, decimal_above, decimal_below, describe_rational, parse_decimal};
pub use dyadic::Dyadic;
pub use effort::{Effort, Stop};
pub use fingerprint::fingerprint;
pub use fixed::{FixedType, Range, Rounding};
pub use formula::{Formula, FormulaBuilder, Step, StepId};
pub use image::image;
pub use integer::{Int, IntExt, Rational, RationalExt, digit_count, odd_part, power_of_two, scale_of, signed_digits};
pub use interval::Interval;
pub use operations::{Arithmetic, Comparison, Function};
pub use real::Real;
pub use refiner::{MAX_NUMBER_BITS, NumberError, Refiner};
pub use resampling::Resampling;
pub use taylor::taylor_series;
