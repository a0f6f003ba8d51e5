//! Local moves on a filter whose taps are all integers. A move chooses one window of taps again.
//!
//! The moves lower the adders plus a penalty, in which each frequency has a weight of its own. All weights fall while
//! the bands are kept, and otherwise those rise where they are missed. So the filter keeps crossing the limit.

use fastrand::Rng;
use linc_numbers::Stop;

use super::family::Length;
use super::fixing::Settings;
use super::prices::{Caps, Prices, estimated_adders};
use super::sampling::{Hessian, Sampling, exponential};
use super::window::Window;
use crate::cholesky::Cholesky;
use crate::random::{below, between};

const MOST_SWEEPS: usize = 200;
/// A run ends after so many sweeps in a row that miss the bands.
const PATIENCE: usize = 30;
const TAPS_A_WINDOW: usize = 16;
const BREADTH: usize = 6;
/// So many of a window's best choices are measured.
const TRIES: usize = 2;
/// The usual rise, in adders, that a move is allowed.
const HEAT: f64 = 0.05;
/// The range of the sharpness, over the root of the taps. A step of a longer filter's tap moves the errors less.
const SHARPNESSES: [f64; 2] = [0.55, 1.3];
/// The range of the first penalty, in the worth that the taps were fixed with.
const FIRST_WORTHS: [f64; 2] = [0.3, 1.0];
/// What a sweep adds to the logarithm of a weight: where the bands are kept, everywhere if not, and where they are missed.
const AFTER_SUCCESS: f64 = -0.18;
const AFTER_FAILURE: f64 = 0.05;
const AT_MISS: f64 = 0.3;
/// The part of its lead over the others that a weight keeps at such a sweep. Else a few would drown out the rest.
const MEMORY: f64 = 0.88;
/// An error within this of the limit counts as part of a miss.
const NEAR_MISS: f64 = 0.01;
/// Every frequency has at least this part of the mean curvature.
const LEAST_CURVATURE: f64 = 0.05;
/// The grid's peaks must stay under this, for the proof to follow.
const MOST_ERROR: f64 = 0.9995;

pub(super) struct Polish<'a> {
    sampling: &'a Sampling,
    movable: &'a [usize],
    scale: f64,
    sharpness: f64,
    half: Vec<f64>,
    errors: Vec<f64>,
    /// For each sample: the logarithm of its penalty at the limit, in `unit`.
    weights: Vec<f64>,
    /// In adders.
    unit: f64,
    /// For each sample, in adders.
    penalties: Vec<f64>,
    prices: Prices,
    /// The cheapest taps that have seemed to keep the bands, and their estimated adders.
    best: Option<(f64, Vec<i64>)>,
    rng: Rng,
    pub work: u64,
}

impl<'a> Polish<'a> {
    pub fn new(length: &'a Length, half: &[i64], settings: Settings, caps: Caps, mut rng: Rng) -> Self {
        let Length { sampling, movable, .. } = length;
        let prices = Prices::of_taps(half, caps);
        let half: Vec<f64> = half.iter().map(|&tap| tap as f64).collect();
        let errors = sampling.errors(&half, settings.scale);
        let sharpness = between(&mut rng, SHARPNESSES[0], SHARPNESSES[1]) * (movable.len() as f64).sqrt();
        let worth = between(&mut rng, FIRST_WORTHS[0], FIRST_WORTHS[1]) * settings.worth;
        let total: f64 = sampling.sizes(&errors).iter().map(|size| libm::exp(sharpness * (size - 1.0))).sum();
        Self {
            sampling,
            movable,
            scale: settings.scale,
            sharpness,
            half,
            weights: vec![0.0; errors.len()],
            errors,
            unit: worth / sharpness / total,
            penalties: Vec::new(),
            prices,
            best: None,
            rng,
            work: 0,
        }
    }

    /// The cheapest taps met that seem to keep the bands.
    pub fn run(&mut self, most_work: u64, stop: &Stop) -> Option<Vec<i64>> {
        let mut misses = 0;
        for _ in 0..MOST_SWEEPS {
            let has_kept_bands = self.sweep();
            self.reweigh(has_kept_bands);
            misses = if has_kept_bands { 0 } else { misses + 1 };
            if misses == PATIENCE || self.work >= most_work || stop.requested() {
                break;
            }
        }
        self.best.take().map(|(_, half)| half)
    }

    /// Tries a move in each window. Whether the bands were kept at any time.
    fn sweep(&mut self) -> bool {
        self.penalties = self.penalties_of(&self.errors);
        let hessian = self.hessian();
        let mut gradient = self.gradient();
        let (first, rest) = self.movable.split_at(below(&mut self.rng, TAPS_A_WINDOW.min(self.movable.len())));
        let mut windows: Vec<Vec<usize>> = rest.chunks(TAPS_A_WINDOW).chain([first]).map(Vec::from).collect();
        let mut has_kept_bands = self.record();
        while !windows.is_empty() {
            let mut taps = windows.swap_remove(below(&mut self.rng, windows.len()));
            if self.rng.bool() {
                taps.reverse();
            }
            taps.iter().for_each(|&tap| self.prices.remove(self.half[tap] as i64));
            let has_moved = self.try_move(&taps, &gradient, &hessian);
            taps.iter().for_each(|&tap| self.prices.add(self.half[tap] as i64));
            if has_moved {
                gradient = self.gradient();
                has_kept_bands |= self.record();
            }
        }
        has_kept_bands
    }

    fn reweigh(&mut self, has_kept_bands: bool) {
        if has_kept_bands {
            self.unit *= libm::exp(AFTER_SUCCESS);
            return;
        }
        self.unit *= libm::exp(AFTER_FAILURE);
        for (weight, size) in self.weights.iter_mut().zip(self.sampling.sizes_with_true_peaks(&self.errors)) {
            *weight = MEMORY * *weight + AT_MISS * ((size - 1.0) / NEAR_MISS + 1.0).clamp(0.0, 1.0);
        }
    }

    /// Whether the taps seem to keep the bands. The cheapest that do are kept.
    fn record(&mut self) -> bool {
        if self.sampling.worst(&self.errors) > MOST_ERROR {
            return false;
        }
        let half: Vec<i64> = self.half.iter().map(|&tap| tap as i64).collect();
        let adders = estimated_adders(self.sampling.shape, &half, self.prices.caps);
        self.work += self.sampling.work();
        if self.best.as_ref().is_none_or(|(fewest, _)| adders < *fewest) {
            self.best = Some((adders, half));
        }
        true
    }

    fn penalties_of(&self, errors: &[f64]) -> Vec<f64> {
        let penalty = |(size, weight): (f64, &f64)| self.unit * exponential(self.sharpness * (size - 1.0) + weight);
        self.sampling.sizes(errors).into_iter().zip(&self.weights).map(penalty).collect()
    }

    fn gradient(&mut self) -> Vec<f64> {
        self.work += self.sampling.work();
        let slope = |(penalty, error): (&f64, &f64)| self.sharpness * penalty.copysign(*error);
        self.sampling.gradient(self.penalties.iter().zip(&self.errors).map(slope), self.scale)
    }

    fn hessian(&mut self) -> Hessian {
        self.work += self.sampling.work();
        let least = LEAST_CURVATURE * self.penalties.iter().sum::<f64>() / self.penalties.len() as f64;
        let curvature = |penalty: &f64| self.sharpness * self.sharpness * (penalty + least);
        self.sampling.hessian(self.penalties.iter().map(curvature), self.scale)
    }

    /// The derivatives propose other values for these taps, and the true penalty decides.
    fn try_move(&mut self, taps: &[usize], gradient: &[f64], hessian: &Hessian) -> bool {
        let Some(factor) = Cholesky::new(taps.len(), |row, column| hessian.entry(taps[row], taps[column])) else {
            return false;
        };
        let pull = factor.forward(taps.iter().map(|&tap| gradient[tap]).collect());
        let values = taps.iter().map(|&tap| self.half[tap]).collect();
        let window = Window { shape: self.sampling.shape, taps, values, rows: &factor.rows, pull: &pull };
        self.work += window.work(BREADTH);
        let present = window.unchanged(&self.prices);
        let allowed_rise = -HEAT * libm::log(self.rng.f64() + 1e-9);
        let others = window.choices(&self.prices, BREADTH).into_iter().filter(|choice| choice.values != present.values);
        for choice in others.take(TRIES).filter(|choice| choice.score < present.score + allowed_rise) {
            let mut half = self.half.clone();
            taps.iter().rev().zip(&choice.values).for_each(|(&tap, &value)| half[tap] = value as f64);
            let errors = self.sampling.errors(&half, self.scale);
            let penalties = self.penalties_of(&errors);
            self.work += self.sampling.work();
            let rise_of_penalty = penalties.iter().sum::<f64>() - self.penalties.iter().sum::<f64>();
            if rise_of_penalty + choice.adders - present.adders < allowed_rise {
                (self.half, self.errors, self.penalties) = (half, errors, penalties);
                return true;
            }
        }
        false
    }
}
