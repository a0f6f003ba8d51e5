//! Draws that the searches share.

use fastrand::Rng;

/// A random number between `low` and `high`, even in the logarithm.
pub(crate) fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * libm::pow(high / low, rng.f64())
}

/// A random index that is the same on 32-bit and 64-bit machines.
pub(crate) fn below(rng: &mut Rng, count: usize) -> usize {
    rng.u32(..count as u32) as usize
}

/// A random index that tends to be low.
pub(crate) fn low_index(rng: &mut Rng, count: usize) -> usize {
    below(rng, count).min(below(rng, count))
}
