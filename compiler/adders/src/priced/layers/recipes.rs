//! Signed odd multiples of one input, and how one adder makes one of two others. No adder computes −a − b.

use linc_numbers::digit_count;

use crate::{Adder, Term};

/// (left × 2^left_shift) ± (right × 2^right_shift). Both shifts are negative where the sum is halved.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub left: i64,
    pub right: i64,
    left_shift: i8,
    right_shift: i8,
    subtracts: bool,
}

impl Recipe {
    /// The adder, where the operands are these nodes.
    pub fn adder(self, left: usize, right: usize) -> Adder {
        let is_negation = self.left == self.right && self.subtracts && (self.left_shift, self.right_shift) == (0, 1);
        if is_negation {
            return Adder::Negation(left);
        }
        let right = Term { negative: self.subtracts, ..Term::of(right).shifted(self.right_shift.into()) };
        Adder::Sum(Term::of(left).shifted(self.left_shift.into()), right)
    }
}

/// Which multiples and adders are allowed.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// Every multiple is smaller than this.
    pub limit: i64,
    pub may_halve: bool,
    /// Without a negative target, a negative multiple is of no use.
    pub has_negatives: bool,
}

impl Rules {
    /// Every partner with which `known`, unshifted, gives the target. No partner that is halved passes `largest`.
    #[inline]
    pub fn partners_of_plain(self, target: i64, known: i64, largest: i64, mut found: impl FnMut(i64, Recipe)) {
        self.complete(target, known, 0, 0, &mut found);
        let mut halvings = 1;
        while self.may_halve && target.abs() << halvings <= largest + known.abs() {
            self.complete(target << halvings, known, 0, halvings, &mut found);
            halvings += 1;
        }
    }

    /// Every partner with which `known` gives the target. Some may pass the limit.
    #[inline]
    pub fn partners(self, target: i64, known: i64, mut found: impl FnMut(i64, Recipe)) {
        self.partners_of_plain(target, known, self.limit, &mut found);
        let mut shift = 1;
        while known.abs() << shift < self.limit + target.abs() {
            self.complete(target, known, shift, 0, &mut found);
            shift += 1;
        }
    }

    /// The partners that make up the sum, once the known multiple is added or subtracted at this shift.
    #[inline]
    fn complete(self, sum: i64, known: i64, known_shift: i8, halvings: i8, found: &mut impl FnMut(i64, Recipe)) {
        let shift = known_shift - halvings;
        for subtracts in [false, true] {
            let rest = if subtracts { sum + (known << known_shift) } else { sum - (known << known_shift) };
            if rest == 0 {
                continue;
            }
            let partner = rest >> rest.trailing_zeros();
            let rest_shift = rest.trailing_zeros() as i8 - halvings;
            if partner > 0 || self.has_negatives {
                found(
                    partner,
                    Recipe { left: partner, left_shift: rest_shift, right: known, right_shift: shift, subtracts },
                );
            }
            if !subtracts && (partner < 0 || self.has_negatives) {
                let right = -partner;
                found(
                    right,
                    Recipe { left: known, left_shift: shift, right, right_shift: rest_shift, subtracts: true },
                );
            }
        }
    }

    /// Every multiple that gives the target in one adder with itself.
    pub fn factors(self, target: i64, mut found: impl FnMut(i64)) {
        for power in 1..=target.abs().ilog2() + 1 {
            let below = (1 << power) - 1;
            if target % (below + 2) == 0 {
                found(target / (below + 2));
            }
            if target % below == 0 {
                found(target / below);
                if self.has_negatives {
                    found(-target / below);
                }
            }
        }
    }
}

/// The leaves of the smallest tree of adders for a multiple: its signed digits, and one more if all are negative.
#[inline]
pub(super) fn leaves(value: i64) -> u32 {
    let size = value.unsigned_abs();
    let is_all_negative = value < 0 && size & (size >> 1) == 0;
    digit_count(size) + u32::from(is_all_negative)
}

/// Whether this many levels of adders can make the multiple.
#[inline]
pub(super) fn fits_level(value: i64, level: usize) -> bool {
    leaves(value).next_power_of_two().ilog2() as usize <= level
}

pub(super) fn signed_odd_part(value: i64) -> i64 {
    value >> value.trailing_zeros()
}
