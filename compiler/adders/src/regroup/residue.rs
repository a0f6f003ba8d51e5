//! A hash of a linear form that is itself linear: its value at random inputs, modulo the prime 2^61 − 1.

use fastrand::Rng;

use crate::Term;

const BITS: i32 = 61;
const PRIME: u64 = (1 << BITS) - 1;

/// A term, with the hash of its value.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Part {
    pub term: Term,
    pub hash: u64,
}

/// The arithmetic of hashes.
#[derive(Clone, Copy)]
pub(super) struct HashField {
    /// The arithmetic is modulo 2, and there is no shift or sign.
    pub parity: bool,
}

/// The hash times 2^times. Doubling is a rotation, since 2^61 is 1. No shift comes near 61 either way.
fn doubled(hash: u64, times: i32) -> u64 {
    let full_turn_if_negative = (times >> 31) & BITS;
    let rotation = (times + full_turn_if_negative).clamp(0, BITS);
    ((hash << rotation) & PRIME) | (hash >> (BITS - rotation))
}

impl HashField {
    pub fn random(self, rng: &mut Rng) -> u64 {
        rng.u64(1..PRIME)
    }

    pub fn plus(self, one: u64, other: u64) -> u64 {
        if self.parity {
            return one ^ other;
        }
        // The subtraction wraps to a huge number just where the sum needs no reduction.
        let sum = one + other;
        sum.min(sum.wrapping_sub(PRIME))
    }

    pub fn minus(self, one: u64, other: u64) -> u64 {
        let opposite = if self.parity { other } else { PRIME - other };
        self.plus(one, opposite)
    }

    /// The hash times the term's sign and shift.
    pub fn scaled(self, hash: u64, term: Term) -> u64 {
        let signed = if term.negative { PRIME - hash } else { hash };
        doubled(signed, term.shift)
    }

    /// The hash divided by 2^shift.
    pub fn lowered(self, hash: u64, shift: i32) -> u64 {
        doubled(hash, -shift)
    }

    /// The key in the index, which is the same for a value and its opposite.
    pub fn key(self, hash: u64) -> u64 {
        if self.parity { hash } else { hash.min(PRIME - hash) }
    }

    /// The hash of the sum, without the shift that both parts share.
    #[inline]
    pub fn pair(self, one: Part, other: Part) -> u64 {
        let common_shift = one.term.shift.min(other.term.shift);
        self.lowered(self.plus(one.hash, other.hash), common_shift)
    }

    #[inline]
    pub fn pair_key(self, one: Part, other: Part) -> u64 {
        self.key(self.pair(one, other))
    }
}
