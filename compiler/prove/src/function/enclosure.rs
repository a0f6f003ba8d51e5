//! Bounds on the ideal at one input, in machine integers.

use std::cmp::Ordering;

use linc_numbers::{Dyadic, Int, IntExt, Interval, Range, Rounding};

/// An enclosure counts in steps of 2^-FRACTION ulp.
pub const FRACTION: usize = 32;
/// The most bits of a value in steps. It keeps the products of Horner's rule within `i128`.
pub(super) const VALUE_BITS: usize = 100;
/// Stands for a limit that no enclosure reaches.
const OUT_OF_REACH: i128 = 1 << (VALUE_BITS + 10);

/// The least and greatest that the ideal can be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Enclosure {
    pub low: i128,
    pub high: i128,
    /// The ideal is on neither end. So a value that hugs a rounding boundary still has a side.
    pub is_open: bool,
}

impl Enclosure {
    pub(super) fn closed(low: i128, high: i128) -> Self {
        Self { low, high, is_open: false }
    }

    /// From an interval in ulp. `None` where that is too large.
    pub(super) fn of(interval: &Interval) -> Option<Self> {
        if interval.reach().order() > (VALUE_BITS - FRACTION) as isize {
            return None;
        }
        let fraction = FRACTION as isize;
        let low = interval.low.floor_at(fraction).try_into().ok()?;
        let high = interval.high.ceil_at(fraction).try_into().ok()?;
        let is_open = Dyadic::new(low, -fraction) < interval.low && interval.high < Dyadic::new(high, -fraction);
        Some(Self { low, high, is_open })
    }

    pub(super) fn reach(self) -> i128 {
        self.low.abs().max(self.high.abs())
    }

    /// The least and greatest that the ideal can round to.
    pub(super) fn rounded(self, mode: Rounding) -> [i128; 2] {
        // Every rounding boundary is a whole step, so an open end rounds as the point half a step inside it does.
        let inset = i128::from(self.is_open);
        [round_half_steps(2 * self.low + inset, mode), round_half_steps(2 * self.high - inset, mode)]
    }

    /// The point within it at which the rounded value changes, if there is one. The enclosure is under half an ulp wide.
    pub(super) fn boundary(self, mode: Rounding) -> Option<i128> {
        let [low, high] = self.rounded(mode);
        let half_ulps = self.high >> (FRACTION - 1);
        (low != high).then_some(half_ulps << (FRACTION - 1))
    }

    /// The least and greatest distance of the ideal from a value. The least is negative where the value is inside.
    pub(super) fn distances_from(self, value: i128) -> [i128; 2] {
        [(self.low - value).max(value - self.high), (self.high - value).max(value - self.low)]
    }

    /// How its value compares with another's, where the ends tell.
    pub(super) fn compare(self, other: Self) -> Option<Ordering> {
        if self.low > other.high {
            Some(Ordering::Greater)
        } else if self.high < other.low {
            Some(Ordering::Less)
        } else {
            (self.low == self.high && other.low == other.high).then_some(Ordering::Equal)
        }
    }
}

fn round_half_steps(value: i128, mode: Rounding) -> i128 {
    const BITS: usize = FRACTION + 1;
    const ONE: i128 = 1 << BITS;
    let added = match mode {
        Rounding::Nearest => ONE / 2,
        Rounding::NearestEven => ONE / 2 - 1 + (value >> BITS & 1),
        Rounding::TowardZero if value < 0 => ONE - 1,
        Rounding::TowardZero | Rounding::Floor => 0,
    };
    (value + added) >> BITS
}

/// What the ideal is clamped to, in steps.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub low: i128,
    pub high: i128,
}

impl Limits {
    pub fn new(limits: Option<&Range>) -> Self {
        let Some(limits) = limits else { return Self { low: -OUT_OF_REACH, high: OUT_OF_REACH } };
        let in_steps = |limit: &Int| {
            let beyond = if limit.negative() { i128::MIN } else { i128::MAX };
            i128::try_from(limit << FRACTION).unwrap_or(beyond).clamp(-OUT_OF_REACH, OUT_OF_REACH)
        };
        Self { low: in_steps(&limits.low), high: in_steps(&limits.high) }
    }

    /// `None` where the clamped ideal is too large.
    pub fn clamp(self, enclosure: Enclosure) -> Option<Enclosure> {
        if self.low <= enclosure.low && enclosure.high <= self.high {
            return Some(enclosure);
        }
        let low = enclosure.low.clamp(self.low, self.high);
        let high = enclosure.high.clamp(self.low, self.high);
        Some(Enclosure::closed(low, high)).filter(|clamped| clamped.reach() < OUT_OF_REACH)
    }
}
