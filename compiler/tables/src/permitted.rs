//! The sums that keep the promise, at each input.

use linc_numbers::{Int, IntExt, Refiner, Rounding, scale_of};

use crate::ideal::{Enclosure, FRACTION};
use crate::{Failure, Ideal, Tolerance};

/// Sums count in steps of 2^-GUARD ulp. The output drops those bits.
pub(crate) const GUARD: u32 = 6;
pub(crate) const ONE_ULP: i64 = 1 << GUARD;
/// Outputs up to this size leave room in `i64` for the guard bits and the tables' biases.
pub(crate) const OUTPUT_BITS: usize = 46;

/// The least and greatest sum permitted. It is empty where `low > high`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    /// For an input outside the domain.
    pub const FREE: Self = Self { low: -(1 << 60), high: 1 << 60 };

    pub fn is_free(self) -> bool {
        self.room() > 1 << 59
    }

    /// How many sums it holds.
    pub fn room(self) -> i64 {
        self.high - self.low + 1
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The multiples of 2^grid that are within the bounds once `phase` is added, counted in that unit.
    pub fn on_grid(self, grid: u32, phase: i64) -> Self {
        Self { low: -((phase - self.low) >> grid), high: (self.high - phase) >> grid }
    }
}

/// A run of 2^bits inputs that holds the domain. It starts at a multiple of half its length, so an input's place
/// in it is the input's low bits, with the top one perhaps flipped.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub start: i64,
    pub bits: u32,
}

impl Window {
    pub fn around((first, last): (i64, i64)) -> Self {
        let window = |bits: u32| Self { start: first >> (bits - 1) << (bits - 1), bits };
        (1..).map(window).find(|window| last < window.start + (1 << window.bits)).expect("a domain is finite")
    }

    pub fn flips_top_bit(self) -> bool {
        self.start >> (self.bits - 1) & 1 == 1
    }
}

/// `None` where the ideal is too large for the search.
pub(crate) fn permitted(
    ideal: &Ideal,
    window: Window,
    tolerance: &Tolerance,
    monotonic: bool,
    refiner: &mut Refiner,
) -> Result<Option<Vec<Bounds>>, Failure> {
    let target = ideal.target;
    if target.output.width > OUTPUT_BITS {
        return Ok(None);
    }
    let scaled = &tolerance.ulp * scale_of(FRACTION as isize);
    let reach = if tolerance.strict { scaled.ceil() - Int::ONE } else { scaled.floor() };
    let reach = i128::try_from(reach.min(Int::ONE.shifted((FRACTION + target.output.width) as isize))).unwrap_or(0);
    let range = target.limits.clone().unwrap_or_else(|| target.output.range());
    let whole = |value: &Int| i64::try_from(value).expect("its size was checked");
    let limits = if target.wraps { Bounds::FREE } else { Bounds { low: whole(&range.low), high: whole(&range.high) } };
    let nearest = |point: (i64, Enclosure), refiner: &mut Refiner| {
        Ok(whole(&ideal.rounded(point, Rounding::Nearest, refiner)?).clamp(limits.low, limits.high))
    };

    let mut outputs = vec![Bounds::FREE; 1 << window.bits];
    let mut previous: Option<([i128; 2], i64)> = None;
    for point in ideal.enclosures() {
        let is_small = |ends: &[i128; 2]| ends[0].unsigned_abs() < 1 << (OUTPUT_BITS + FRACTION);
        let Some(ends @ [low, high]) = point.1.filter(is_small) else { return Ok(None) };
        let place = (point.0 - window.start) as usize;
        let near = Bounds { low: -((reach - high) >> FRACTION) as i64, high: ((low + reach) >> FRACTION) as i64 };
        outputs[place] = near.meet(limits);
        if outputs[place].room() <= 0 || monotonic {
            let value = nearest(point, refiner)?;
            if !(outputs[place].low..=outputs[place].high).contains(&value) {
                outputs[place] = Bounds { low: value, high: value };
            }
            if let Some(before) = previous.replace((ends, value)).filter(|_| monotonic) {
                keep_in_order(&mut outputs[place - 1..=place], before, (ends, value));
            }
        }
    }
    for bounds in outputs.iter_mut().filter(|bounds| !bounds.is_free()) {
        *bounds = Bounds { low: bounds.low * ONE_ULP, high: (bounds.high + 1) * ONE_ULP - 1 };
    }
    Ok(Some(outputs))
}

/// Narrows two neighbours to either side of one value, so that whatever each takes, they follow the ideal.
fn keep_in_order(pair: &mut [Bounds], (before, earlier): ([i128; 2], i64), (after, later): ([i128; 2], i64)) {
    let middle = (((before[0] + after[1]) / 2 + (1 << (FRACTION - 1))) >> FRACTION) as i64;
    let cut = middle.clamp(earlier.min(later), earlier.max(later));
    if after[1] > before[0] && later >= earlier {
        (pair[0].high, pair[1].low) = (pair[0].high.min(cut), pair[1].low.max(cut));
    }
    if after[0] < before[1] && later <= earlier {
        (pair[0].low, pair[1].high) = (pair[0].low.max(cut), pair[1].high.min(cut));
    }
}
