//! A long filter's errors on a dense grid, and the derivatives of any penalty on them, by Fourier transforms.

use linc_prove::bands::{Mask, Zone};

use crate::Symmetry;
use crate::grid::{Point, SampledZone};
use crate::phase::Shape;
use crate::remez::vertex;
use crate::spectrum::Spectrum;

const LEAST_STEPS_A_TAP: f64 = 4.5;
/// Ripples crowd towards a band's edge, so there are further points so many times 1 / taps from it.
const NEAR_EDGE: [f64; 8] = [0.0, 0.15, 0.3, 0.45, 0.6, 0.9, 1.2, 1.5];
/// In a gap, only this part at the top of the ceiling counts as error.
const TOP_OF_CEILING: f64 = 0.08;
/// The diagonal is raised by this part of itself, which outweighs the transforms' rounding.
const REGULARISATION: f64 = 1e-11;

struct Sample {
    point: Point,
    /// Its step on the grid, if it lies on one.
    step: Option<usize>,
    /// The error that an amplitude of 1 adds.
    weight: f64,
    /// The part of the error that does not count.
    exempt: f64,
}

impl Sample {
    fn new(point: Point, step: Option<usize>) -> Self {
        let counted = if point.in_band { 1.0 } else { TOP_OF_CEILING };
        Self { point, step, weight: 1.0 / (counted * point.tolerance), exempt: (1.0 - counted) / counted }
    }
}

pub(super) struct Sampling {
    pub shape: Shape,
    /// Zone by zone, in order of frequency.
    samples: Vec<Sample>,
    /// Those that lie on no step.
    off_grid: Vec<Point>,
    spectrum: Spectrum,
    /// That of `doubled`.
    spectrum_of_products: Spectrum,
    steps: usize,
}

/// The second derivatives of a penalty. A product of two waves is a sum of two, so they form a Toeplitz matrix plus a
/// Hankel matrix.
pub(super) struct Hessian {
    shape: Shape,
    /// Σ curvature × cos(π × frequency × index)
    moments: Vec<f64>,
}

impl Hessian {
    pub fn entry(&self, one: usize, other: usize) -> f64 {
        let toeplitz = self.moments[one.abs_diff(other)] * if one == other { 1.0 + REGULARISATION } else { 1.0 };
        let hankel = self.moments[self.shape.taps - 1 - one - other];
        let sum = if self.shape.symmetry == Symmetry::Even { toeplitz + hankel } else { toeplitz - hankel };
        sum * (self.shape.copies(one) * self.shape.copies(other)) as f64 / 2.0
    }
}

/// The shape that has every product of two of this one's waves.
fn doubled(shape: Shape) -> Shape {
    Shape { taps: 2 * shape.taps - 1, symmetry: Symmetry::Even }
}

fn samples_of(zone: &Zone, taps: usize, steps: usize) -> Vec<Sample> {
    let on_step = |step: usize| Sample::new(zone.at(step as f64 / steps as f64), Some(step));
    let first = libm::ceil(zone.from * steps as f64) as usize;
    let mut samples: Vec<Sample> = (first..=(zone.to * steps as f64) as usize).map(on_step).collect();
    for (edge, inwards) in [(zone.from, 1.0), (zone.to, -1.0)] {
        if !zone.is_gap() && 0.0 < edge && edge < 1.0 {
            let distances = NEAR_EDGE.into_iter().map(|distance| distance / taps as f64);
            let within = distances.filter(|distance| 2.0 * distance <= zone.to - zone.from);
            samples.extend(within.map(|distance| Sample::new(zone.at(edge + inwards * distance), None)));
        }
    }
    samples.retain(|sample| sample.point.tolerance > 0.0);
    samples.sort_by(|one, other| one.point.frequency.total_cmp(&other.point.frequency));
    // Two points that nearly coincide would spoil the parabolas through the peaks.
    samples.dedup_by(|one, other| (one.point.frequency - other.point.frequency).abs() * (steps as f64) < 1e-4);
    samples
}

impl Sampling {
    pub fn new(mask: &Mask, shape: Shape) -> Self {
        let steps = ((LEAST_STEPS_A_TAP * shape.taps as f64) as usize).next_power_of_two();
        let samples: Vec<Sample> = mask.zones.iter().flat_map(|zone| samples_of(zone, shape.taps, steps)).collect();
        let off_grid = samples.iter().filter(|sample| sample.step.is_none()).map(|sample| sample.point).collect();
        let [spectrum, spectrum_of_products] = [shape, doubled(shape)].map(|shape| Spectrum::with_steps(shape, steps));
        Self { shape, samples, off_grid, spectrum, spectrum_of_products, steps }
    }

    /// The work of one transform, and of a pass over its samples.
    pub fn work(&self) -> u64 {
        (50 * self.steps + self.off_grid.len() * self.shape.half()) as u64
    }

    /// The error at each sample, in tolerances, of taps whose overall gain is to be `scale`.
    pub fn errors(&self, half: &[f64], scale: f64) -> Vec<f64> {
        let at_steps = self.spectrum.at_steps(half);
        let mut off_grid = self.shape.amplitudes(half, &self.off_grid).into_iter();
        let error = |sample: &Sample| {
            let amplitude = sample.step.map_or_else(|| off_grid.next().unwrap_or_default(), |step| at_steps[step]);
            (amplitude / scale - sample.point.level) * sample.weight
        };
        self.samples.iter().map(error).collect()
    }

    /// How large each error counts as. None may pass 1.
    pub fn sizes(&self, errors: &[f64]) -> Vec<f64> {
        errors.iter().zip(&self.samples).map(|(error, sample)| error.abs() - sample.exempt).collect()
    }

    /// The sizes, with each peak raised to the top of the parabola through it and its neighbours.
    pub fn sizes_with_true_peaks(&self, errors: &[f64]) -> Vec<f64> {
        let sizes = self.sizes(errors);
        let mut raised = sizes.clone();
        for (first, (values, samples)) in sizes.windows(3).zip(self.samples.windows(3)).enumerate() {
            if values[1] < values[0].max(values[2]) {
                continue;
            }
            let at = [0, 1, 2].map(|place| samples[place].point.frequency);
            // Two zones meet at one frequency, and no parabola spans them.
            let is_in_one_zone =
                at[0] < at[1] && at[1] < at[2] && samples.iter().all(|other| other.exempt == samples[0].exempt);
            if let Some(turn) = vertex(&at, values).filter(|_| is_in_one_zone) {
                let [early, late] = [0, 1].map(|step| (values[step + 1] - values[step]) / (at[step + 1] - at[step]));
                raised[first + 1] += (early - late) / (at[2] - at[0]) * (turn - at[1]) * (turn - at[1]);
            }
        }
        raised
    }

    /// The greatest size, on the grid or between its points.
    pub fn worst(&self, errors: &[f64]) -> f64 {
        greatest(&self.sizes_with_true_peaks(errors))
    }

    /// A penalty's derivative by each free tap, given that by each error.
    pub fn gradient(&self, slopes: impl Iterator<Item = f64>, scale: f64) -> Vec<f64> {
        let weights = slopes.zip(&self.samples).map(|(slope, sample)| slope * sample.weight / scale);
        self.correlations(self.shape, &self.spectrum, weights)
    }

    /// A penalty's second derivatives by the free taps, given that by each error.
    pub fn hessian(&self, curvatures: impl Iterator<Item = f64>, scale: f64) -> Hessian {
        let weight = |(curvature, sample): (f64, &Sample)| curvature * sample.weight * sample.weight / (scale * scale);
        let products = doubled(self.shape);
        let sums = self.correlations(products, &self.spectrum_of_products, curvatures.zip(&self.samples).map(weight));
        let moments = sums.iter().enumerate().rev().map(|(tap, sum)| sum / products.copies(tap) as f64).collect();
        Hessian { shape: self.shape, moments }
    }

    fn correlations(&self, shape: Shape, spectrum: &Spectrum, weights: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut off_grid = Vec::new();
        let on_grid = self.samples.iter().zip(weights).filter_map(|(sample, weight)| {
            let pair = (sample.point.frequency, weight);
            if sample.step.is_none() {
                off_grid.push(pair);
            }
            sample.step.map(|_| pair)
        });
        let mut sums = spectrum.correlations(on_grid);
        shape.add_correlations(&mut sums, &off_grid);
        sums
    }
}

pub(super) fn greatest(values: &[f64]) -> f64 {
    values.iter().fold(f64::NEG_INFINITY, |most, &value| if value > most { value } else { most })
}

/// e^exponent, or zero where that is negligible beside 1.
pub(super) fn exponential(exponent: f64) -> f64 {
    if exponent < -14.0 { 0.0 } else { libm::exp(exponent) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_and_the_worst_error_agree_with_plain_sums_in_all_four_kinds() {
        let zone =
            |from, to, levels: &[f64], tolerance| Zone { from, to, band: Some(0), levels: levels.into(), tolerance };
        let mask = Mask::with_gaps(vec![zone(0.1, 0.33, &[1.0], 0.5), zone(0.41, 1.0, &[], 0.01)], [1.0; 2]);
        let rng = &mut fastrand::Rng::with_seed(1);
        let is_close = |found: f64, wanted: f64, part: f64| (found - wanted).abs() <= part * wanted.abs();
        for (taps, symmetry) in [(50, Symmetry::Even), (51, Symmetry::Even), (50, Symmetry::Odd), (51, Symmetry::Odd)] {
            let shape = Shape { taps, symmetry };
            let sampling = Sampling::new(&mask, shape);
            let factors: Vec<f64> = sampling.samples.iter().map(|_| rng.f64()).collect();
            let gradient = sampling.gradient(factors.iter().copied(), 3.0);
            let hessian = sampling.hessian(factors.iter().copied(), 3.0);
            let effect = |tap: usize, sample: &Sample| shape.basis(tap, sample.point.frequency) * sample.weight / 3.0;
            let sum = |term: &dyn Fn(&Sample) -> f64| -> f64 {
                sampling.samples.iter().zip(&factors).map(|(sample, factor)| factor * term(sample)).sum()
            };
            for (one, other) in [(0, 0), (3, 17), (shape.half() - 1, 5)] {
                assert!(is_close(gradient[one], sum(&|sample| effect(one, sample)), 1e-8));
                assert!(is_close(
                    hessian.entry(one, other),
                    sum(&|sample| effect(one, sample) * effect(other, sample)),
                    1e-8
                ));
            }

            let half: Vec<f64> = (0..shape.half()).map(|_| rng.f64() - 0.5).collect();
            let stopped = (0..=5000).map(|step| shape.amplitude(&half, 0.41 + 0.59 * f64::from(step) / 5000.0).abs());
            let wanted = stopped.fold(0.0, f64::max) / 3.0 / 0.01;
            assert!(is_close(sampling.worst(&sampling.errors(&half, 3.0)), wanted, 5e-4));
        }
    }
}
