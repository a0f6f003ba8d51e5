//! The four kinds of linear phase. A filter is held as its first half, outermost tap first.

use std::array;
use std::f64::consts::PI;
use std::iter::successors;

use crate::Symmetry;
use crate::grid::{Point, SampledZone};
use crate::spectrum::Spectrum;
use linc_prove::bands::Mask;

/// Beyond this many taps, plain sums take too long, and transforms and series take their place.
pub(crate) const MOST_SUMMED_TAPS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub taps: usize,
    pub symmetry: Symmetry,
}

impl Shape {
    /// How many taps are free to choose.
    pub fn half(self) -> usize {
        if self.symmetry == Symmetry::Even { self.taps.div_ceil(2) } else { self.taps / 2 }
    }

    pub fn is_very_long(self) -> bool {
        self.taps > MOST_SUMMED_TAPS
    }

    /// How often a free tap stands in the filter.
    pub fn copies(self, tap: usize) -> usize {
        if 2 * tap + 1 == self.taps { 1 } else { 2 }
    }

    fn wave(self, distance: f64, frequency: f64) -> f64 {
        let angle = PI * frequency * distance;
        if self.symmetry == Symmetry::Even { libm::cos(angle) } else { libm::sin(angle) }
    }

    /// A free tap's distance from the middle.
    pub fn distance(self, tap: usize) -> f64 {
        (self.taps - 1) as f64 / 2.0 - tap as f64
    }

    /// What a free tap of 1 adds to the amplitude.
    pub fn basis(self, tap: usize, frequency: f64) -> f64 {
        self.copies(tap) as f64 * self.wave(self.distance(tap), frequency)
    }

    /// The amplitude is this times a polynomial in cos(πf).
    pub fn factor(self, frequency: f64) -> f64 {
        self.wave(self.distance(self.half() - 1), frequency)
    }

    pub fn amplitude(self, half: &[f64], frequency: f64) -> f64 {
        self.amplitudes_at(half, [frequency])[0]
    }

    /// Faster than one at a time, since the recurrences run side by side.
    pub fn amplitudes(self, half: &[f64], points: &[Point]) -> Vec<f64> {
        if self.is_very_long() {
            return Spectrum::new(self).amplitudes(half, points);
        }
        let (chunks, rest) = points.as_chunks::<8>();
        let mut amplitudes = Vec::with_capacity(points.len());
        for chunk in chunks {
            amplitudes.extend(self.amplitudes_at(half, chunk.map(|point| point.frequency)));
        }
        amplitudes.extend(rest.iter().map(|point| self.amplitude(half, point.frequency)));
        amplitudes
    }

    /// By Clenshaw's recurrence.
    fn amplitudes_at<const N: usize>(self, half: &[f64], frequencies: [f64; N]) -> [f64; N] {
        let twice_cosines = frequencies.map(|frequency| 2.0 * libm::cos(PI * frequency));
        let mut last = [0.0; N];
        let mut before = [0.0; N];
        for (tap, value) in half.iter().enumerate() {
            let weight = self.copies(tap) as f64 * value;
            let next = array::from_fn(|lane| weight + twice_cosines[lane] * last[lane] - before[lane]);
            before = std::mem::replace(&mut last, next);
        }
        let innermost = self.distance(half.len() - 1);
        array::from_fn(|lane| {
            let frequency = frequencies[lane];
            last[lane] * self.wave(innermost, frequency) - before[lane] * self.wave(innermost - 1.0, frequency)
        })
    }

    /// For each free tap, adds Σ weight × `basis` over pairs of a frequency and a weight.
    pub fn add_correlations(self, sums: &mut [f64], weighted: &[(f64, f64)]) {
        let innermost = self.distance(self.half() - 1);
        for chunk in weighted.chunks(8) {
            let pairs: [(f64, f64); 8] = array::from_fn(|lane| chunk.get(lane).copied().unwrap_or_default());
            let twice_cosines = pairs.map(|(frequency, _)| 2.0 * libm::cos(PI * frequency));
            let mut waves = pairs.map(|(frequency, weight)| weight * self.wave(innermost, frequency));
            let mut before = pairs.map(|(frequency, weight)| weight * self.wave(innermost - 1.0, frequency));
            for (tap, sum) in sums.iter_mut().enumerate().rev() {
                *sum += self.copies(tap) as f64 * waves.iter().sum::<f64>();
                let next = array::from_fn(|lane| twice_cosines[lane] * waves[lane] - before[lane]);
                before = std::mem::replace(&mut waves, next);
            }
        }
    }

    /// The free taps whose amplitude is `amplitude`.
    pub fn taps_of(self, amplitude: impl Fn(f64) -> f64) -> Vec<f64> {
        let count = self.half() + 1;
        let samples: Vec<f64> = (0..count).map(|index| amplitude((index as f64 + 0.5) / count as f64)).collect();
        let waves: Vec<f64> = (0..8 * count).map(|turn| self.wave(0.25, turn as f64 / count as f64)).collect();
        let tap = |tap: usize| {
            // The wave of each sample is at (2 × index + 1) × distance, modulo the table's length.
            let distance = self.taps - 1 - 2 * tap;
            let wrapped = |place: usize| if place < waves.len() { place } else { place - waves.len() };
            let places = successors(Some(distance), |place| Some(wrapped(place + 2 * distance)));
            samples.iter().zip(places).map(|(sample, place)| sample * waves[place]).sum::<f64>() / count as f64
        };
        (0..self.half()).map(tap).collect()
    }

    pub fn whole(self, half: &[i64]) -> Vec<i64> {
        let sign = if self.symmetry == Symmetry::Even { 1 } else { -1 };
        let tap = |tap: usize| half.get(tap).copied().or(half.get(self.taps - 1 - tap).map(|value| sign * value));
        (0..self.taps).map(|index| tap(index).unwrap_or(0)).collect()
    }

    /// A pass band in which this shape has a zero, whatever its taps.
    pub fn blocked_band(self, mask: &Mask) -> Option<usize> {
        let is_odd = self.symmetry == Symmetry::Odd;
        let zeros = [(0.0, is_odd), (1.0, is_odd == (self.taps % 2 == 1))];
        let blocks = |zone: &&linc_prove::bands::Zone| {
            zeros
                .iter()
                .any(|&(at, is_zero)| is_zero && (zone.from..=zone.to).contains(&at) && zone.at(at).level > 1e-12)
        };
        mask.zones.iter().find(blocks).and_then(|zone| zone.band)
    }
}
