//! The fast Fourier transform, with a bound on its rounding.

use std::f64::consts::PI;

use super::series::Complex;

/// What one stage can add to a value's error, in `f64::EPSILON` of the magnitudes that it sums. A rotation is within 5
/// for its angle and 6 for its sine and cosine, a complex product within 2, and a sum within 1.
const ROUNDINGS_OF_A_STAGE: usize = 16;

/// A transform whose size is a power of two.
pub struct Fourier {
    /// exp(-jπk / span) is at span + k, for each power of two `span` below the size.
    rotations: Vec<Complex>,
}

impl Fourier {
    pub fn new(size: usize) -> Self {
        assert!(size.is_power_of_two() && size > 1);
        let widest = size / 2;
        let mut rotations = vec![[0.0; 2]; size];
        for (step, rotation) in rotations[widest..].iter_mut().enumerate() {
            let angle = PI * step as f64 / widest as f64;
            *rotation = [libm::cos(angle), -libm::sin(angle)];
        }
        for place in (1..widest).rev() {
            rotations[place] = rotations[2 * place];
        }
        Self { rotations }
    }

    /// An output errs by at most so many `f64::EPSILON` of the sum of the inputs' magnitudes, since each input reaches
    /// it along one path, which has one rotation and one sum in each stage.
    pub(crate) fn roundings(&self) -> usize {
        ROUNDINGS_OF_A_STAGE * self.rotations.len().ilog2() as usize
    }

    /// Σ inputs[n] × exp(-2πjkn / size), for each k. Zeros follow the inputs, which are no more than the size.
    pub fn transform(&self, inputs: impl Iterator<Item = Complex>) -> Vec<Complex> {
        let size = self.rotations.len();
        let mut values = vec![[0.0; 2]; size];
        for (place, input) in inputs.enumerate() {
            assert!(place < size);
            values[place.reverse_bits() >> (usize::BITS - size.ilog2())] = input;
        }
        for span in (0..size.ilog2()).map(|stage| 1 << stage) {
            for block in values.chunks_exact_mut(2 * span) {
                let (evens, odds) = block.split_at_mut(span);
                for ((even, odd), [cosine, sine]) in evens.iter_mut().zip(odds).zip(&self.rotations[span..]) {
                    let turned = [odd[0] * cosine - odd[1] * sine, odd[1] * cosine + odd[0] * sine];
                    *odd = [even[0] - turned[0], even[1] - turned[1]];
                    *even = [even[0] + turned[0], even[1] + turned[1]];
                }
            }
        }
        values
    }
}
