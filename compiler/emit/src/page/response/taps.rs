//! The response of taps, of which there may be a hundred thousand.

use std::f64::consts::PI;

use linc_numbers::IntExt;
use linc_prove::bands::Fourier;
use linc_spec::Built;

use super::frequency::{Curve, Sweep};
use super::gain::{Masks, decibels};
use crate::Hardware;
use crate::page::chart::Theme;
use crate::page::html::Section;

/// With so many bins for each tap, a lobe's highest bin is within 0.2 dB of its peak.
const BINS_FOR_A_TAP: usize = 8;
const LEAST_BINS: usize = 4096;
/// Where bins are further apart than pixels, the gain is worked out once in so many pixels.
const PIXELS_FOR_A_POINT: usize = 3;
/// A response with a feature below this frequency gets a logarithmic axis.
const LOW_FREQUENCY: f64 = 0.02;

pub(super) struct Spectrum {
    taps: Vec<f64>,
    /// Evenly spaced, from 0 to the Nyquist frequency.
    gains: Vec<f64>,
}

impl Spectrum {
    pub fn new(built: &Built) -> Self {
        let value = |tap: &linc_numbers::Int| libm::ldexp(tap.approximate(), -(built.fraction as i32));
        let taps: Vec<f64> = built.rows[0].iter().map(value).collect();
        let size = (BINS_FOR_A_TAP * taps.len()).next_power_of_two().max(LEAST_BINS);
        let bins = Fourier::new(size).transform(taps.iter().map(|&tap| [tap, 0.0]));
        let gains = bins[..=size / 2].iter().map(|&[real, imaginary]| libm::hypot(real, imaginary)).collect();
        Self { taps, gains }
    }

    pub fn peak(&self) -> f64 {
        self.gains.iter().copied().fold(0.0, f64::max)
    }

    fn steps(&self) -> f64 {
        (self.gains.len() - 1) as f64
    }

    /// Where the gain first crosses half of its greatest power.
    fn corner(&self) -> Option<f64> {
        let half_power = self.peak() * std::f64::consts::FRAC_1_SQRT_2;
        let starts_above = self.gains[0] > half_power;
        let bin = self.gains.iter().position(|&gain| (gain > half_power) != starts_above)?;
        Some(bin as f64 / self.steps())
    }

    /// Horner's rule, at all the frequencies side by side so that no step waits for the one before.
    fn gains_at(&self, frequencies: &[f64]) -> Vec<f64> {
        let turn = |frequency: &f64| [libm::cos(PI * frequency), libm::sin(PI * frequency)];
        let turns: Vec<[f64; 2]> = frequencies.iter().map(turn).collect();
        let mut sums = vec![[0.0; 2]; turns.len()];
        for tap in &self.taps {
            for (sum, [cosine, sine]) in sums.iter_mut().zip(&turns) {
                *sum = [sum[0] * cosine - sum[1] * sine + tap, sum[0] * sine + sum[1] * cosine];
            }
        }
        sums.into_iter().map(|[real, imaginary]| libm::hypot(real, imaginary)).collect()
    }

    /// Frequencies, and gains in dB over `reference`. Between two edges it keeps the least and the greatest, so no lobe
    /// is lost however many share a pixel.
    pub fn outline(&self, edges: &[f64], reference: f64) -> Vec<(f64, f64)> {
        let bin_from = |frequency: f64| (libm::ceil(frequency * self.steps()) as usize).min(self.gains.len());
        let mut points = Vec::new();
        let mut between_bins: Vec<f64> = edges.first().into_iter().chain(edges.last()).copied().collect();
        for (pixel, pair) in edges.windows(2).enumerate() {
            let bins = (bin_from(pair[0])..bin_from(pair[1])).map(|bin| (bin as f64 / self.steps(), self.gains[bin]));
            if bins.len() == 0 && pixel % PIXELS_FOR_A_POINT == 0 {
                between_bins.push(pair[0]);
            }
            points.extend(bins.clone().min_by(|one, other| one.1.total_cmp(&other.1)));
            points.extend(bins.max_by(|one, other| one.1.total_cmp(&other.1)));
        }
        points.extend(between_bins.iter().copied().zip(self.gains_at(&between_bins)));
        points.sort_by(|one, other| one.0.total_cmp(&other.0));
        points.into_iter().map(|(frequency, gain)| (frequency, decibels(gain / reference))).collect()
    }
}

pub(crate) struct TapResponse<'a> {
    spectrum: Spectrum,
    masks: Masks<'a>,
    whole: Sweep,
}

impl<'a> TapResponse<'a> {
    pub fn new(hardware: Hardware<'a>, built: &Built, theme: Theme) -> Self {
        let spectrum = Spectrum::new(built);
        let masks = Masks::new(hardware);
        let low_feature = masks.lowest_edge().or_else(|| spectrum.corner()).filter(|&feature| feature < LOW_FREQUENCY);
        let whole = Sweep::whole(hardware, theme);
        let whole = low_feature.map_or(whole, |feature| whole.logarithmic(feature));
        Self { spectrum, masks, whole }
    }

    fn gains(&self, sweep: &Sweep) -> Vec<Curve> {
        vec![Curve::solid("as built", self.spectrum.outline(&sweep.grid(), self.masks.reference()))]
    }

    pub fn gain_plot(&self) -> String {
        self.masks.whole_plot(self.whole, &self.gains(&self.whole))
    }

    pub fn section(&self) -> Section {
        Section::new("Response", self.gain_plot() + &self.masks.band_plots(self.whole, |sweep| self.gains(sweep)))
    }
}

#[cfg(test)]
mod tests {
    use linc_numbers::{Int, Rational};

    use super::*;

    #[test]
    fn an_outline_keeps_every_lobe_of_a_long_moving_sum() {
        const LENGTH: usize = 20_000;
        let built = Built { fraction: 0, rows: vec![vec![Int::ONE; LENGTH]], offsets: vec![Rational::ZERO] };
        let spectrum = Spectrum::new(&built);
        let edges = |to: f64| (0..=100).map(|step| to * f64::from(step) / 100.0).collect::<Vec<_>>();
        let envelope = |frequency: f64| 1.0 / libm::sin(PI * frequency / 2.0);

        let whole = spectrum.outline(&edges(1.0), 1.0);
        for pixel in edges(1.0)[1..].windows(2) {
            let inside = whole.iter().filter(|point| (pixel[0]..pixel[1]).contains(&point.0));
            let highest = inside.map(|point| point.1).fold(f64::MIN, f64::max);
            assert!((highest - decibels(envelope(pixel[0]))).abs() < 0.2, "{pixel:?}");
        }

        let main_lobe = spectrum.outline(&edges(1.0 / LENGTH as f64), 1.0);
        assert!(main_lobe.len() > 30);
        for &(frequency, gain) in main_lobe.iter().filter(|point| point.0 > 0.0) {
            let exact = libm::sin(PI * frequency * LENGTH as f64 / 2.0) * envelope(frequency);
            assert!((gain - decibels(exact)).abs() < 1e-6, "{frequency}");
        }
    }
}
