//! Bounds the spectrum of an output, with the domain as one period.
//!
//! A period of any length is padded to a power of two. Each of its lines then lies within half a bin of that transform's
//! grid, and Taylor's series in that distance gives it from the transforms of the outputs times powers of time.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use linc_numbers::Rational;

use crate::bands::Fourier;

type Complex = [f64; 2];

/// They leave out less than the transforms' own rounding.
const TERMS: usize = 18;
/// In `f64::EPSILON`, besides those of the transform: for the outputs, the powers of time and of the distance, the
/// parting of even and odd samples, the sum of the terms, and the magnitude.
const OTHER_ROUNDINGS: usize = 64 + 8 * TERMS;
/// More than the sum of (π/2)^n / n!, by which the terms can multiply an error.
const GAIN_OF_TERMS: f64 = 5.0;
/// A plot has no more columns than this.
const MOST_PEAKS: usize = 1024;
/// `sfdr` is rounded down to so many parts of a decibel.
const PARTS_OF_A_DECIBEL: i64 = 1_000_000;

/// A line's number is its cycles in one period.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum {
    /// In decibels. The true figure is at least this.
    pub sfdr: Rational,
    /// The strongest line, and the next.
    pub carrier: usize,
    pub spur: usize,
    /// For plots: the strongest line in each of some runs, with its level in decibels against the carrier.
    pub peaks: Vec<(usize, f64)>,
}

impl Spectrum {
    /// Each output may have been rounded once.
    pub(super) fn new(outputs: Vec<f64>) -> Self {
        let (lines, doubt) = lines(outputs);
        let stronger = |one: usize, other: usize| if lines[other] > lines[one] { other } else { one };
        let carrier = (0..lines.len()).fold(0, stronger);
        let spur = (0..lines.len()).filter(|&line| line != carrier).reduce(stronger);

        // No line is further than `doubt` from its true size, so neither is the greatest or the second.
        let ratio = (lines[carrier] - doubt) / (spur.map_or(0.0, |spur| lines[spur]) + doubt);
        // One part less covers the rounding of the quotient and the logarithm.
        let parts = if ratio > 1.0 { (decibels(ratio) * PARTS_OF_A_DECIBEL as f64) as i64 - 1 } else { 0 };
        let sfdr = Rational::from(parts.max(0)) / Rational::from(PARTS_OF_A_DECIBEL);

        let run = lines.len().div_ceil(MOST_PEAKS);
        let peak =
            |start: usize| (start..lines.len().min(start + run)).filter(|&line| line != carrier).reduce(stronger);
        let peaks = (0..lines.len()).step_by(run).filter_map(peak).filter(|&line| lines[line] > doubt);
        let peaks = peaks.map(|line| (line, decibels(lines[line] / lines[carrier]))).collect();
        Self { sfdr, carrier, spur: spur.unwrap_or(carrier), peaks }
    }
}

fn decibels(ratio: f64) -> f64 {
    20.0 * libm::log10(ratio)
}

fn times(one: Complex, other: Complex) -> Complex {
    [one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]]
}

/// The size of each line from DC to half the period, and the most that any is off by.
fn lines(mut samples: Vec<f64>) -> (Vec<f64>, f64) {
    let period = samples.len();
    let size = period.next_power_of_two().max(4);
    let total: f64 = samples.iter().map(|sample| sample.abs()).sum();
    let transform = RealTransform::new(size);
    let count = period / 2 + 1;
    let terms = if size.is_multiple_of(period) { 1 } else { TERMS };

    let bin_of = |line: usize| ((line as u64 * size as u64 + period as u64 / 2) / period as u64) as usize;
    let distance_of =
        |line: usize| (line as i64 * size as i64 - bin_of(line) as i64 * period as i64) as f64 / period as f64;
    let mut sums = vec![[0.0; 2]; count];
    let mut weights = vec![1.0; count];
    for term in 0..terms {
        let packed = transform.packed(&samples);
        let quarter_turns = [[1.0, 0.0], [0.0, -1.0], [-1.0, 0.0], [0.0, 1.0]][term % 4];
        for (line, (sum, weight)) in sums.iter_mut().zip(&mut weights).enumerate() {
            let value = times(transform.bin(&packed, bin_of(line)), quarter_turns);
            *sum = [sum[0] + *weight * value[0], sum[1] + *weight * value[1]];
            *weight *= TAU * distance_of(line) / (term + 1) as f64;
        }
        // Time counts from the middle, which turns a line and leaves its size. So no angle passes π/2.
        for (place, sample) in samples.iter_mut().enumerate() {
            *sample *= place as f64 / size as f64 - 0.5;
        }
    }

    // A bin takes in two values of the packed transform, each at up to √2 of its size. The rest of the 3 covers the
    // rounding of `total`.
    let rounding = 3.0 * (transform.fourier.roundings() + OTHER_ROUNDINGS) as f64 * f64::EPSILON;
    let left_out: f64 = (1..=TERMS).map(|term| FRAC_PI_2 / term as f64).product();
    let doubt = total * if terms == 1 { rounding } else { GAIN_OF_TERMS * rounding + left_out };
    weights.iter_mut().zip(sums).for_each(|(size, [real, imaginary])| *size = libm::hypot(real, imaginary));
    (weights, doubt)
}

/// Transforms real samples in half the memory, with the odd ones as the imaginary parts of the even ones.
struct RealTransform {
    fourier: Fourier,
    /// A bin's rotation is the product of one for its high bits and one for its low bits.
    coarse: Vec<Complex>,
    fine: Vec<Complex>,
}

impl RealTransform {
    const FINE_STEPS: usize = 1 << 10;

    fn new(size: usize) -> Self {
        let half = size / 2;
        let rotation = |bin: usize| {
            let angle = PI * bin as f64 / half as f64;
            [libm::cos(angle), -libm::sin(angle)]
        };
        Self {
            fourier: Fourier::new(half),
            coarse: (0..=half).step_by(Self::FINE_STEPS).map(rotation).collect(),
            fine: (0..Self::FINE_STEPS.min(half + 1)).map(rotation).collect(),
        }
    }

    fn packed(&self, samples: &[f64]) -> Vec<Complex> {
        self.fourier.transform(samples.chunks(2).map(|pair| [pair[0], pair.get(1).copied().unwrap_or(0.0)]))
    }

    /// `bin` is at most half the size.
    fn bin(&self, packed: &[Complex], bin: usize) -> Complex {
        let mask = packed.len() - 1;
        let [own, mirrored] = [packed[bin & mask], packed[bin.wrapping_neg() & mask]];
        let even = [(own[0] + mirrored[0]) / 2.0, (own[1] - mirrored[1]) / 2.0];
        let odd = [(own[1] + mirrored[1]) / 2.0, (mirrored[0] - own[0]) / 2.0];
        let turned = times(odd, times(self.coarse[bin / Self::FINE_STEPS], self.fine[bin % Self::FINE_STEPS]));
        [even[0] + turned[0], even[1] + turned[1]]
    }
}

#[cfg(test)]
mod tests {
    use linc_numbers::RationalExt;

    use super::*;

    #[test]
    fn every_line_is_within_the_doubt_of_its_sum() {
        let mut random = fastrand::Rng::with_seed(1);
        for period in (1..40).chain([255, 256, 257, 1000, 2049]) {
            let samples: Vec<f64> = (0..period).map(|_| f64::from(random.i32(-1000..3000))).collect();
            let (lines, doubt) = lines(samples.clone());
            assert!(lines.len() == period / 2 + 1 && doubt < 1e-8 * period as f64);
            for (line, size) in lines.into_iter().enumerate() {
                let angle = |place: usize| TAU * (line * place % period) as f64 / period as f64;
                let sum = |wave: fn(f64) -> f64| (0..period).map(|place| samples[place] * wave(angle(place))).sum();
                assert!((libm::hypot(sum(libm::cos), sum(libm::sin)) - size).abs() <= doubt, "{line} of {period}");
            }
        }
    }

    #[test]
    fn the_range_is_never_overstated() {
        let wave = |place: i32| 1e5 * libm::sin(TAU * f64::from(3 * place) / 360.0) + 0.5;
        let spectrum = Spectrum::new((0..360).map(wave).collect());
        assert_eq!((spectrum.carrier, spectrum.spur), (3, 0));
        assert!((99.999..100.0).contains(&spectrum.sfdr.approximate()));
        assert_eq!(Spectrum::new(vec![0.0; 8]).sfdr, Rational::ZERO);
    }
}
