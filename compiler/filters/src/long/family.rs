//! The lengths that the search tries, and its first guess at their settings.

use super::fixing::{Fixing, Settings};
use super::sampling::Sampling;
use crate::grid::{SampledMask, SampledZone};
use crate::judge::Judge;
use crate::length::Prototype;
use crate::phase::{MOST_SUMMED_TAPS, Shape};

/// The lengths exceed the shortest by these parts of it. A longer filter has more margin, and more taps that can be zero.
pub(super) const GROWTHS: [f64; 10] = [0.005, 0.02, 0.04, 0.06, 0.08, 0.1, 0.13, 0.17, 0.22, 0.3];
/// The rounding's noise at the usual scale, as a root mean square in tolerances.
const USUAL_NOISE: f64 = 0.1;
/// The arithmetic gives no band more than so many times the noise of another.
const MOST_SHAPING: f64 = 1e4;
const USUAL_SHARPNESS: f64 = 8.0;
const USUAL_SPARSITY: f64 = 0.6;
/// The 13 dB that Kaiser's formula takes off the attenuation, as a natural logarithm.
const KAISER_OFFSET: f64 = 1.5;
/// Polishing turns about this part of a spare margin's worth into adders.
const PART_OF_MARGIN_REGAINED: f64 = 0.7;
/// An excess error costs twice its worth to mend where it is this great.
const STUBBORN_EXCESS: f64 = 0.07;

/// Filters whose lengths are all odd or all even, or else half-bands.
pub(crate) struct Family {
    shortest: Prototype,
    is_halfband: bool,
    most_taps: usize,
    pub(super) usual: Settings,
}

/// What the runs of one length share.
pub(super) struct Length {
    pub sampling: Sampling,
    /// Real taps with a gain of 1.
    pub start: Vec<f64>,
    /// The taps to choose. A half-band keeps its zeros and its middle.
    pub movable: Vec<usize>,
}

impl Family {
    pub fn new(judge: &Judge, shortest: &Prototype, is_halfband: bool, most_taps: usize) -> Self {
        let mask = judge.mask;
        // Noise can be moved between bands until it meets their geometric mean, but a half-band's is symmetric.
        let mut covered = 0.0;
        let mut logarithms = 0.0;
        for zone in mask.bands() {
            covered += zone.to - zone.from;
            let tolerance = zone.at((zone.from + zone.to) / 2.0).tolerance.min(MOST_SHAPING * mask.tightest());
            logarithms += (zone.to - zone.from) * libm::log(tolerance);
        }
        let tolerance = if is_halfband { mask.tightest() } else { libm::exp(logarithms / covered) };
        let taps = used_taps(shortest.shape, is_halfband) as f64;
        let usual = Settings {
            scale: (taps / 12.0).sqrt() / (USUAL_NOISE * tolerance),
            // By Kaiser's formula, so many more taps divide the error by e.
            worth: taps / (-libm::log(tolerance) - KAISER_OFFSET).max(1.0),
            sharpness: USUAL_SHARPNESS,
            sparsity: USUAL_SPARSITY,
            outer_part: 0.0,
        };
        Self { shortest: shortest.clone(), is_halfband, most_taps: most_taps.min(MOST_SUMMED_TAPS), usual }
    }

    /// The taps of the shortest filter that need not be zero.
    pub fn used_taps(&self) -> usize {
        used_taps(self.shortest.shape, self.is_halfband)
    }

    /// About how many adders it takes to bring an error to 1. A margin gives some back.
    pub(super) fn adders_to_mend(&self, error: f64) -> f64 {
        let excess = libm::log(error);
        let factor = if excess > 0.0 { 1.0 + excess / STUBBORN_EXCESS } else { PART_OF_MARGIN_REGAINED };
        self.usual.worth * excess * factor
    }

    /// `growth` is a place in `GROWTHS`.
    pub(super) fn length(&self, judge: &Judge, growth: usize, work: &mut u64) -> Option<Length> {
        let Prototype { shape, half, .. } = &self.shortest;
        let stride = if self.is_halfband { 4 } else { 2 };
        let wanted = (shape.taps as f64 * GROWTHS[growth]) as usize;
        let extra = wanted.min(self.most_taps.checked_sub(shape.taps)?) / stride * stride;
        let shape = Shape { taps: shape.taps + extra, ..*shape };
        let is_movable = |&tap: &usize| !self.is_halfband || shape.distance(tap) as usize % 2 == 1;
        let padded = Length {
            sampling: Sampling::new(judge.mask, shape),
            start: [&vec![0.0; extra / 2][..], half].concat(),
            movable: (0..shape.half()).filter(is_movable).collect(),
        };
        let mut fixing = Fixing::new(&padded, self.usual);
        let start = fixing.centred(judge.stop);
        *work += fixing.work;
        Some(Length { start: start?, ..padded })
    }
}

fn used_taps(shape: Shape, is_halfband: bool) -> usize {
    if is_halfband { shape.taps / 2 + 2 } else { shape.taps }
}
