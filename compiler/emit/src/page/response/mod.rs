//! A filter's response over frequency.

mod factored;
mod frequency;
mod gain;
mod mask;
mod plane;
mod recursive;
mod stages;
mod taps;

pub(super) use self::recursive::RecursiveResponse;
pub(super) use self::stages::stages;
pub(super) use self::taps::TapResponse;
