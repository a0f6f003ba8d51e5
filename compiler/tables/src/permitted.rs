//! The sums that keep the promise, at each input.

use linc_numbers::{Int, Refiner, Rounding, scale_of};

use crate::{Aim, Failure, Ideal, Tolerance};
use linc_prove::function::{Enclosure, FRACTION, Window};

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

/// The ideal at one input, and the nearest output that it may have.
#[derive(Clone, Copy)]
struct Nearest {
    enclosure: Enclosure,
    output: i64,
}

fn small(value: &Int) -> i64 {
    i64::try_from(value).expect("its size was checked")
}

/// The greatest error that keeps the promise, in an enclosure's steps.
fn reach(tolerance: &Tolerance, output_width: usize) -> i128 {
    let scaled = &tolerance.ulp * scale_of(FRACTION as isize);
    let reach = if tolerance.strict { scaled.ceil() - Int::ONE } else { scaled.floor() };
    let whole_range = Int::ONE << (FRACTION + output_width);
    i128::try_from(reach.min(whole_range)).unwrap_or(0)
}

/// Whether the ideal at some input is too far from every integer, so that no circuit keeps the promise.
pub fn is_out_of_reach(ideal: &Ideal, tolerance: &Tolerance) -> bool {
    if tolerance.ulp >= scale_of(-1) {
        return false;
    }
    // One more step covers what `reach` has rounded off.
    let reach = reach(tolerance, ideal.target.output.width) + 1;
    let mut enclosures = ideal.points().filter_map(|point| point.enclosure);
    enclosures.any(|enclosure| (enclosure.high + reach) >> FRACTION << FRACTION < enclosure.low - reach)
}

/// Where no output keeps the promise, only the nearest is permitted. `None` where the ideal is too large for the search.
pub(crate) fn permitted(
    ideal: &Ideal,
    window: Window,
    tolerance: &Tolerance,
    aim: &Aim,
    refiner: &mut Refiner,
) -> Result<Option<Vec<Bounds>>, Failure> {
    let (target, monotonic) = (&ideal.target, aim.monotonic);
    if target.output.width > OUTPUT_BITS {
        return Ok(None);
    }
    let reach = reach(tolerance, target.output.width);
    let range = target.limits.clone().unwrap_or_else(|| target.output.range());
    let range = Bounds { low: small(&range.low), high: small(&range.high) };

    let mut outputs = vec![Bounds::FREE; 1 << window.bits];
    let mut previous: Option<Nearest> = None;
    for point in ideal.points() {
        let is_small = |enclosure: &Enclosure| enclosure.low.unsigned_abs() < 1 << (OUTPUT_BITS + FRACTION);
        let Some(enclosure) = point.enclosure.filter(is_small) else { return Ok(None) };
        let limits = if !target.wraps {
            range
        } else if monotonic {
            // An output that wrapped before or after its rounded ideal does would jump the wrong way.
            let rounded = ideal.rounded(point, target.rounding, refiner)?;
            let laps = small(&(&rounded - target.output.wrap(&rounded)));
            Bounds { low: range.low + laps, high: range.high + laps }
        } else {
            Bounds::FREE
        };
        let low = -((reach - enclosure.high) >> FRACTION) as i64;
        let mut high = ((enclosure.low + reach) >> FRACTION) as i64;
        if aim.shaping.clips_symmetrically && enclosure.low > i128::from(range.low) << FRACTION {
            high = high.max(range.low + 1);
        }
        let place = window.place_of(point.input);
        outputs[place] = Bounds { low, high }.meet(limits);
        if outputs[place].room() > 0 && !monotonic {
            continue;
        }
        let output = small(&ideal.rounded(point, Rounding::Nearest, refiner)?).clamp(limits.low, limits.high);
        if !(outputs[place].low..=outputs[place].high).contains(&output) {
            outputs[place] = Bounds { low: output, high: output };
        }
        let nearest = Nearest { enclosure, output };
        if monotonic && let Some(before) = previous.replace(nearest) {
            keep_in_order(&mut outputs[place - 1..=place], before, nearest);
        }
    }
    for bounds in outputs.iter_mut().filter(|bounds| !bounds.is_free()) {
        *bounds = Bounds { low: bounds.low * ONE_ULP, high: (bounds.high + 1) * ONE_ULP - 1 };
    }
    Ok(Some(outputs))
}

/// Narrows two neighbours to either side of one value, so that whatever each takes, they follow the ideal.
/// Where the ideal may be flat, both rules apply, and both neighbours get that value.
fn keep_in_order(pair: &mut [Bounds], before: Nearest, after: Nearest) {
    let half_ulp = 1 << (FRACTION - 1);
    let middle = (((before.enclosure.low + after.enclosure.high) / 2 + half_ulp) >> FRACTION) as i64;
    let cut = middle.clamp(before.output.min(after.output), before.output.max(after.output));
    let must_not_fall = after.enclosure.high >= before.enclosure.low && after.output >= before.output;
    if must_not_fall {
        pair[0].high = pair[0].high.min(cut);
        pair[1].low = pair[1].low.max(cut);
    }
    let must_not_rise = after.enclosure.low <= before.enclosure.high && after.output <= before.output;
    if must_not_rise {
        pair[0].low = pair[0].low.max(cut);
        pair[1].high = pair[1].high.min(cut);
    }
}
