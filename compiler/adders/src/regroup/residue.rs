//! A hash of a linear form that is itself linear: its value at random inputs, modulo the prime 2^61 − 1.

use fastrand::Rng;

use super::groups::Part;
use crate::Term;

const BITS: i32 = 61;
const PRIME: u64 = (1 << BITS) - 1;

#[derive(Clone, Copy)]
pub(super) struct Field {
    /// The arithmetic is modulo 2, and there is no shift or sign.
    pub parity: bool,
}

/// Doubling is a rotation, since 2^61 is 1. No shift comes near 61 either way.
fn doubled(hash: u64, times: i32) -> u64 {
    let times = (times + (times >> 31 & BITS)).clamp(0, BITS);
    (hash << times & PRIME) | hash >> (BITS - times)
}

impl Field {
    pub fn random(self, rng: &mut Rng) -> u64 {
        rng.u64(1..PRIME)
    }

    pub fn plus(self, one: u64, other: u64) -> u64 {
        if self.parity { one ^ other } else { (one + other).min((one + other).wrapping_sub(PRIME)) }
    }

    pub fn minus(self, one: u64, other: u64) -> u64 {
        self.plus(one, if self.parity { other } else { PRIME - other })
    }

    /// Times the term's sign and shift.
    pub fn scaled(self, hash: u64, term: Term) -> u64 {
        doubled(if term.negative { PRIME - hash } else { hash }, term.shift)
    }

    /// Divided by 2^shift.
    pub fn lowered(self, hash: u64, shift: i32) -> u64 {
        doubled(hash, -shift)
    }

    /// The same for a value and its opposite.
    pub fn key(self, hash: u64) -> u64 {
        if self.parity { hash } else { hash.min(PRIME - hash) }
    }

    /// The sum, without the shift that both share.
    #[inline]
    pub fn pair(self, one: Part, other: Part) -> u64 {
        self.lowered(self.plus(one.hash, other.hash), one.term.shift.min(other.term.shift))
    }

    #[inline]
    pub fn pair_key(self, one: Part, other: Part) -> u64 {
        self.key(self.pair(one, other))
    }
}
