//! Rounds real taps: the fewest bits first, over a sweep of the scales that the gain allows.

use linc_numbers::{Int, IntExt, power_of_two, signed_digits};

use crate::grid::{Point, SampledMask};
use crate::judge::{Accepted, Judge, fundamentals, structural_adders};
use crate::length::Prototype;
use crate::phase::Shape;
use crate::{Method, Symmetry};

/// Floats hold the taps to this many bits.
pub(crate) const MOST_BITS: i32 = 52;
/// Rounding tries up to so many bits more than the tightest band needs.
pub(crate) const MOST_SPARE_BITS: i32 = 20;
/// So many of the scales that seem to hold go on to the proof.
pub(crate) const FINALISTS: usize = 3;

/// The integer nearest `value` that has at most `terms` signed digits.
pub fn with_few_terms(value: &Int, terms: usize) -> Int {
    if signed_digits(value).count() <= terms {
        return value.clone();
    }
    let mut rest = value.clone();
    for _ in 0..terms {
        let size = rest.magnitude();
        let nearest = power_of_two(size.bits() - 1 + usize::from(size.bits() > 1 && size.bit_at(size.bits() - 2)));
        rest = if rest.negative() { rest + nearest } else { rest - nearest };
        if rest == Int::ZERO {
            break;
        }
    }
    value - rest
}

/// Puts first the taps whose stop bands are lowest, in their tolerances, against their pass bands.
fn by_attenuation(shape: Shape, halves: &mut [Vec<i64>], grid: &[Point]) {
    halves.sort_by_cached_key(|half| {
        let (taps, mut passed, mut leaked): (Vec<f64>, _, _) =
            (half.iter().map(|&tap| tap as f64).collect(), 0.0f64, 0.0f64);
        for (point, amplitude) in grid.iter().zip(shape.amplitudes(&taps, grid)) {
            let gain = amplitude.abs();
            if point.level > 0.0 {
                passed = passed.max(gain / point.level)
            } else {
                leaked = leaked.max(gain / point.tolerance)
            }
        }
        // Positive floats are in the order of their bits.
        (leaked / passed).to_bits()
    });
}

impl Judge<'_> {
    /// The most signed digits that `terms` and the depth limit allow. A multiplier's depth owes nothing to them.
    pub fn most_terms(&self) -> Option<usize> {
        let max_depth = self.request.max_depth.filter(|_| !self.request.is_for_shared_hardware);
        self.request.terms.into_iter().chain(max_depth.map(|depth| 1 << depth.min(16))).min()
    }

    /// A gain that starts from zero allows no error there. Odd symmetry sees to that by itself.
    pub fn needs_exact_zero(&self) -> bool {
        self.request.symmetry == Symmetry::Even && self.mask.order_of_zero_at_origin().is_some()
    }

    pub fn scaled(&self, prototype: &Prototype, scale: f64, terms: Option<usize>) -> Vec<i64> {
        let round = |tap: &f64| {
            let whole = libm::round(tap * scale) as i64;
            terms.map_or(whole, |terms| with_few_terms(&whole.into(), terms).try_into().unwrap_or(whole))
        };
        let mut half: Vec<i64> = prototype.half.iter().map(round).collect();
        // The innermost tap takes up the others' roundings.
        let shape = prototype.shape;
        if terms.is_none() && self.needs_exact_zero() {
            let innermost = half.len() - 1;
            let others: i64 = half[..innermost].iter().sum();
            half[innermost] = -2 * others / shape.copies(innermost) as i64;
        }
        half
    }

    /// The fractional bits that resolve the tightest band with `spare_bits` to spare, as far as they are to be had.
    pub fn finest(&self, prototype: &Prototype, spare_bits: i32) -> usize {
        let [least_gain, most_gain] = self.mask.gain;
        let largest_tap = prototype.half.iter().fold(1e-9, |most: f64, tap| most.max(tap.abs())) * most_gain;
        let useful = libm::frexp(1.0 / (self.mask.tightest() * least_gain)).1 + spare_bits;
        let held_by_floats = MOST_BITS - libm::frexp(largest_tap).1;
        let fraction = useful.min(held_by_floats).max(0) as usize;
        fraction.min(self.request.precision.unwrap_or(usize::MAX))
    }

    /// The least and greatest scale worth trying. Even a fixed gain leaves the slack of the pass bands to scale by.
    pub fn scale_range(&self, prototype: &Prototype) -> [f64; 2] {
        let [least, most] = self.mask.gain;
        let ripple = self.mask.bands().filter(|zone| zone.passes()).map(|zone| zone.tolerance).fold(1.0, f64::min);
        let slack = ripple * (1.0 - prototype.error).max(0.0);
        [least.max(most / 2.0) * (1.0 - slack), most * (1.0 + slack)]
    }

    /// The power of two, within `precision`, that brings the allowed gains nearest to this scale.
    pub fn unit_near(&self, scale: f64) -> f64 {
        let [least, most] = self.mask.gain;
        let finest = self.request.precision.unwrap_or(usize::MAX).min(100) as f64;
        let middle_gain = (least * most).sqrt();
        libm::exp2(libm::round(libm::log2(scale / middle_gain)).clamp(0.0, finest))
    }

    /// The scale nearest to `wanted` that is an allowed gain times a power of two.
    pub fn nearest_scale(&self, wanted: f64) -> f64 {
        let [least, most] = self.mask.gain.map(|gain| gain * self.unit_near(wanted));
        wanted.max(least).min(most)
    }

    /// The cheapest rounding found, if it ranks before `rival`. A window's is chosen as in Rosa's thesis instead: among
    /// the scales that keep the ripple, the one that attenuates most.
    pub fn round(
        &self,
        prototype: &Prototype,
        terms: Option<usize>,
        rival: Option<&Accepted>,
        tame: bool,
    ) -> Option<Accepted> {
        let shape = prototype.shape;
        let grid = self.scattered_grid(prototype.shape);
        let sweep = (8192 / shape.taps).clamp(2, 128);
        let [low, high] = self.scale_range(prototype);
        let scales: Vec<f64> = [self.mask.gain[1]]
            .into_iter()
            .chain((0..sweep).map(|step| low + (high - low) * (step as f64 + 0.5) / sweep as f64))
            .collect();
        let mut best = None;
        let mut spare_bits = 1;
        for fraction in 0..=self.finest(prototype, MOST_SPARE_BITS) {
            let unit = libm::ldexp(1.0, fraction as i32);
            let gains = self.mask.gain.map(|gain| gain * unit);
            let mut rounded: Vec<Vec<i64>> =
                scales.iter().map(|scale| self.scaled(prototype, scale * unit, terms)).collect();
            rounded.sort_by_cached_key(|half| structural_adders(shape, half) + fundamentals(half).len());
            rounded.dedup();
            if matches!(self.request.method, Method::Window(_)) {
                rounded.retain(|half| self.seems_to_hold(shape, half, &grid, gains));
                by_attenuation(shape, &mut rounded, &grid);
                let Some(chosen) = rounded.iter().take(FINALISTS).find_map(|half| self.accept(shape, half, None, tame))
                else {
                    continue;
                };
                return rival.is_none_or(|rival| chosen.rank < rival.rank).then_some(chosen);
            }
            let mut holds = false;
            for half in rounded.iter().filter(|half| self.seems_to_hold(shape, half, &grid, gains)).take(FINALISTS) {
                best = self.accept(shape, half, best.as_ref().or(rival), tame).or(best);
                holds = true;
            }
            spare_bits -= i32::from(holds && best.as_ref().or(rival).is_some());
            if spare_bits < 0 || self.stop.requested() {
                break;
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attenuation_counts_against_the_pass_band() {
        let point = |frequency: f64, level: f64| Point { frequency, level, tolerance: 0.1, in_band: true };
        // At the Nyquist frequency these have 1/3, 1/21 and 1/7 of their gain at 0.
        let mut halves = [vec![1, 1], vec![5, 11], vec![2, 3]];
        by_attenuation(Shape { taps: 3, symmetry: Symmetry::Even }, &mut halves, &[point(0.0, 1.0), point(1.0, 0.0)]);
        assert_eq!(halves, [vec![5, 11], vec![2, 3], vec![1, 1]]);
    }
}
