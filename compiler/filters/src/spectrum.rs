//! A long filter's amplitude at many frequencies at once, by the fast Fourier transform.

use std::array;
use std::f64::consts::PI;

use linc_prove::bands::Fourier;

use crate::Symmetry;
use crate::grid::Point;
use crate::phase::Shape;

/// The amplitude between two steps is interpolated from so many on either side.
const REACH: usize = 8;

/// A grid of equal steps of frequency, with at least two a tap.
pub(crate) struct Spectrum {
    shape: Shape,
    steps: usize,
    fourier: Fourier,
    /// What turns the transform of the free taps into their amplitude, from `REACH` steps below the frequency 0.
    rotations: Vec<[f64; 2]>,
}

impl Spectrum {
    pub fn new(shape: Shape) -> Self {
        Self::with_steps(shape, (2 * shape.taps).next_power_of_two().max(256))
    }

    /// `steps` is a power of two.
    pub fn with_steps(shape: Shape, steps: usize) -> Self {
        let rotation = |place: usize| {
            let angle = PI * shape.distance(shape.half() - 1) * (place as f64 - REACH as f64) / steps as f64;
            let (sine, cosine) = libm::sincos(angle);
            if shape.symmetry == Symmetry::Even { [cosine, -sine] } else { [sine, cosine] }
        };
        let rotations = (0..=steps + 2 * REACH).map(rotation).collect();
        Self { shape, steps, fourier: Fourier::new(2 * steps), rotations }
    }

    /// The amplitude at each step, from `REACH` steps below the frequency 0.
    fn samples(&self, half: &[f64]) -> Vec<f64> {
        let inputs = half.iter().enumerate().rev().map(|(tap, value)| [self.shape.copies(tap) as f64 * value, 0.0]);
        let outputs = self.fourier.transform(inputs);
        let sample = |(place, rotation): (usize, &[f64; 2])| {
            let [real, imaginary] = outputs[(place + outputs.len() - REACH) & (outputs.len() - 1)];
            real * rotation[0] - imaginary * rotation[1]
        };
        self.rotations.iter().enumerate().map(sample).collect()
    }

    /// The amplitude at each step, from the frequency 0.
    pub fn at_steps(&self, half: &[f64]) -> Vec<f64> {
        self.samples(half).split_off(REACH)
    }

    pub fn amplitudes(&self, half: &[f64], points: &[Point]) -> Vec<f64> {
        let samples = self.samples(half);
        let weights = lagrange_weights();
        let amplitude = |point: &Point| {
            let place = point.frequency * self.steps as f64;
            let step = place as usize;
            interpolate(&samples[step + 1..][..2 * REACH], &weights, place - step as f64)
        };
        points.iter().map(amplitude).collect()
    }

    /// For each free tap, about Σ weight × `Shape::basis` over pairs of a frequency and a weight. Each frequency is
    /// taken at its nearest step.
    pub fn correlations(&self, weighted: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
        let mut weights = vec![0.0; self.steps + 1];
        for (frequency, weight) in weighted {
            weights[(frequency * self.steps as f64 + 0.5) as usize] += weight;
        }
        let inputs = weights.iter().zip(&self.rotations[REACH..]);
        let outputs = self.fourier.transform(inputs.map(|(weight, rotation)| rotation.map(|part| weight * part)));
        let half = self.shape.half();
        (0..half).map(|tap| self.shape.copies(tap) as f64 * outputs[half - 1 - tap][0]).collect()
    }
}

/// The barycentric weights of equal steps: binomial coefficients with alternating signs.
fn lagrange_weights() -> [f64; 2 * REACH] {
    let mut weights = [1.0; 2 * REACH];
    for index in 1..2 * REACH {
        weights[index] = -weights[index - 1] * (2 * REACH - index) as f64 / index as f64;
    }
    weights
}

/// The value that lies `part` of the way between the middle two samples.
fn interpolate(samples: &[f64], weights: &[f64; 2 * REACH], part: f64) -> f64 {
    if part < f64::EPSILON {
        return samples[REACH - 1];
    }
    let pulls: [f64; 2 * REACH] = array::from_fn(|index| weights[index] / (part + ((REACH - 1) as f64 - index as f64)));
    pulls.iter().zip(samples).map(|(pull, sample)| pull * sample).sum::<f64>() / pulls.iter().sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_sum_of_waves_in_all_four_kinds() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (taps, symmetry) in [(90, Symmetry::Even), (91, Symmetry::Even), (90, Symmetry::Odd), (91, Symmetry::Odd)] {
            let shape = Shape { taps, symmetry };
            let spectrum = Spectrum::new(shape);
            let half: Vec<f64> = (0..shape.half()).map(|_| rng.f64() - 0.5).collect();
            let points = [0.0, 0.001, 0.25, 0.377, 0.9999, 1.0].map(|frequency| Point {
                frequency,
                level: 0.0,
                tolerance: 1.0,
                in_band: true,
            });
            for (point, amplitude) in points.iter().zip(spectrum.amplitudes(&half, &points)) {
                assert!((amplitude - shape.amplitude(&half, point.frequency)).abs() < 1e-8);
            }
            for (tap, correlation) in spectrum.correlations([(0.375, 3.0)].into_iter()).into_iter().enumerate() {
                assert!((correlation - 3.0 * shape.basis(tap, 0.375)).abs() < 1e-12);
            }
        }
    }
}
