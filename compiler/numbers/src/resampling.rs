//! A change of sample rate by a ratio.

use std::fmt;

/// `up` samples come out for every `down` that go in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resampling {
    /// The interpolation factor.
    pub up: usize,
    /// The decimation factor: samples 0, `down`, 2 × `down` … are kept.
    pub down: usize,
}

impl Resampling {
    pub const NONE: Self = Self { up: 1, down: 1 };

    pub fn decimation(factor: usize) -> Self {
        Self { up: 1, down: factor }
    }

    pub fn interpolation(factor: usize) -> Self {
        Self { up: factor, down: 1 }
    }

    /// This change of rate, and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self { up: self.up * next.up, down: self.down * next.down }
    }
}

impl fmt::Display for Resampling {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.down == 1 { write!(out, "{}", self.up) } else { write!(out, "{}/{}", self.up, self.down) }
    }
}
