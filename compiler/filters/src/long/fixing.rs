//! Turns real taps into integers, a window at a time. Between windows, Newton's method moves the taps that are still
//! free, to take back the peaks that the rounding has raised.

use linc_numbers::Stop;

use super::family::Length;
use super::prices::{Caps, Prices};
use super::sampling::{Sampling, exponential, greatest};
use super::window::Window;
use crate::cholesky::Cholesky;
use crate::simplex::{add_scaled, dot};

/// A window fixes one in so many of the free taps, and at least `FEWEST_FIXED`.
const WINDOWS: usize = 6;
const FEWEST_FIXED: usize = 6;
/// The beam looks at so many taps beyond those that it fixes.
const LOOKAHEAD: usize = 28;
const BREADTH: usize = 40;
/// The most of Newton's steps: from a shorter filter's taps, and between two windows.
const FIRST_STEPS: usize = 30;
const STEPS_BETWEEN: usize = 2;
/// Before the first window, small taps are drawn towards zero so many times.
const FIRST_REWEIGHTINGS: usize = 3;
/// No step is taken that promises less than this part of the tolerance.
const LEAST_GAIN: f64 = 0.001;
/// Every frequency has at least this part of the mean curvature, so that no band is flooded with noise.
const LEAST_CURVATURE: f64 = 0.2;
/// The sharpness rises as this power of all taps over the free ones, since less noise is still to come.
const SHARPENING: f64 = 0.45;
/// The parts of Newton's step that are tried after the whole.
const LONGER_STEPS: [f64; 2] = [1.7, 3.0];
const SHORTER_STEPS: [f64; 4] = [0.55, 0.3, 0.1, 0.03];
/// The structural adders that a tap of zero saves.
const WORTH_OF_A_ZERO: f64 = 2.0;

/// One run's settings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    /// The overall gain, in the taps' integers.
    pub scale: f64,
    /// The adders that the whole tolerance is worth.
    pub worth: f64,
    /// At first, an error counts e times as much as one that is smaller by one over this.
    pub sharpness: f64,
    /// How strongly small taps are drawn to zero before their turn.
    pub sparsity: f64,
    /// This part of the taps is fixed from the outside in, and then the rest from the middle out.
    pub outer_part: f64,
}

pub(super) struct Fixing<'a> {
    sampling: &'a Sampling,
    settings: Settings,
    half: Vec<f64>,
    /// The last is fixed first.
    free: Vec<usize>,
    errors: Vec<f64>,
    sharpness: f64,
    /// For each free tap: the curvature of the penalty that draws it to zero.
    ridges: Vec<f64>,
    pub work: u64,
}

/// The penalty is about ½ |Lᵀ change + pull|², plus a constant.
struct Model {
    factor: Cholesky,
    pull: Vec<f64>,
}

impl Model {
    fn promised_fall(&self) -> f64 {
        dot(&self.pull, &self.pull) / 2.0
    }
}

impl<'a> Fixing<'a> {
    pub fn new(length: &'a Length, settings: Settings) -> Self {
        let Length { sampling, start, movable } = length;
        let mut half: Vec<f64> = start.iter().map(|tap| libm::round(tap * settings.scale)).collect();
        for &tap in movable {
            half[tap] = start[tap] * settings.scale;
        }
        let (outer, inner) = movable.split_at((settings.outer_part * movable.len() as f64) as usize);
        let free: Vec<usize> = inner.iter().chain(outer.iter().rev()).copied().collect();
        let errors = sampling.errors(&half, settings.scale);
        let ridges = vec![0.0; free.len()];
        Self { sampling, settings, half, free, errors, sharpness: settings.sharpness, ridges, work: 0 }
    }

    /// The real taps with the least penalty, at a gain of 1.
    pub fn centred(&mut self, stop: &Stop) -> Option<Vec<f64>> {
        self.centre(FIRST_STEPS, stop)?;
        Some(self.half.iter().map(|tap| tap / self.settings.scale).collect())
    }

    /// `None` where the arithmetic fails, or the caps leave a tap no value.
    pub fn run(&mut self, caps: Caps, stop: &Stop) -> Option<Vec<i64>> {
        let largest = self.half.iter().fold(0.0, |most: f64, tap| most.max(tap.abs()));
        let mut prices = Prices::new(largest, caps);
        let count = self.free.len();
        let typical_diagonal = self.model()?.factor.rows[count / 2][count / 2];
        let greatest_square = 2.0 * WORTH_OF_A_ZERO / (typical_diagonal * typical_diagonal);
        while let left @ 1.. = self.free.len() {
            let fixed = (left / WINDOWS).max(FEWEST_FIXED).min(left);
            let first = left.saturating_sub(fixed + LOOKAHEAD);
            self.sharpness = self.settings.sharpness * libm::pow(count as f64 / left as f64, SHARPENING);
            let mut model = None;
            for _ in 0..if left == count { FIRST_REWEIGHTINGS } else { 1 } {
                self.draw_to_zero(first, greatest_square);
                model = self.centre(STEPS_BETWEEN, stop);
            }
            self.fix_window(&model?, first, fixed, &mut prices)?;
        }
        Some(self.half.iter().map(|&tap| tap as i64).collect())
    }

    /// Gives the first `count` free taps the cost x² / (x² + `greatest_square`) of not being zero, as the parabola that
    /// touches it from above. A tap is worth zeroing up to about that square.
    fn draw_to_zero(&mut self, count: usize, greatest_square: f64) {
        let height = self.settings.sparsity * WORTH_OF_A_ZERO;
        let ridge = |&tap: &usize| {
            let spread = self.half[tap] * self.half[tap] + greatest_square;
            2.0 * height * greatest_square / (spread * spread)
        };
        self.ridges = self.free[..count].iter().map(ridge).collect();
        self.ridges.resize(self.free.len(), 0.0);
    }

    /// Takes up to so many of Newton's steps, and gives the model where they end.
    fn centre(&mut self, most_steps: usize, stop: &Stop) -> Option<Model> {
        for _ in 0..most_steps {
            let model = self.model().filter(|_| !stop.requested())?;
            if model.promised_fall() < LEAST_GAIN * self.settings.worth || !self.step(&model) {
                return Some(model);
            }
        }
        self.model()
    }

    /// Searches the free taps from `first` on, and fixes the last `fixed` of them.
    fn fix_window(&mut self, model: &Model, first: usize, fixed: usize, prices: &mut Prices) -> Option<()> {
        let taps = &self.free[first..];
        let values = taps.iter().map(|&tap| self.half[tap]).collect();
        let (rows, pull) = (&model.factor.rows[first..], &model.pull[first..]);
        let window = Window { shape: self.sampling.shape, taps, values, rows, pull };
        prices.expect(self.free[..first].iter().map(|&tap| self.half[tap]));
        let choice = window.choices(prices, BREADTH).into_iter().next()?;
        self.work += window.work(BREADTH) + self.sampling.work();

        let mut pull = vec![0.0; self.free.len() - fixed];
        for &value in &choice.values[..fixed] {
            let tap = self.free.pop()?;
            add_scaled(&mut pull, value as f64 - self.half[tap], &model.factor.rows[self.free.len()]);
            self.half[tap] = value as f64;
            prices.add(value);
        }
        for (&tap, change) in self.free.iter().zip(model.factor.backward(pull)) {
            self.half[tap] -= change;
        }
        self.errors = self.sampling.errors(&self.half, self.settings.scale);
        Some(())
    }

    /// A smooth stand-in for the greatest error, and the share that each error has in it.
    fn soft_maximum(&self, errors: &[f64]) -> (f64, Vec<f64>) {
        let mut shares = self.sampling.sizes(errors);
        let worst = greatest(&shares);
        shares.iter_mut().for_each(|size| *size = exponential(self.sharpness * (*size - worst)));
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        (worst + libm::log(total) / self.sharpness, shares)
    }

    fn penalty(&self, half: &[f64], errors: &[f64]) -> f64 {
        let of_ridges: f64 =
            self.free.iter().zip(&self.ridges).map(|(&tap, ridge)| ridge * half[tap] * half[tap]).sum();
        self.settings.worth * self.soft_maximum(errors).0 + of_ridges / 2.0
    }

    fn model(&mut self) -> Option<Model> {
        let Settings { scale, worth, .. } = self.settings;
        let (_, shares) = self.soft_maximum(&self.errors);
        let slopes = shares.iter().zip(&self.errors).map(|(share, error)| worth * share.copysign(*error));
        let gradient = self.sampling.gradient(slopes, scale);
        let floor = LEAST_CURVATURE / shares.len() as f64;
        let hessian = self.sampling.hessian(shares.iter().map(|share| worth * self.sharpness * (share + floor)), scale);

        let entry = |row: usize, column: usize| {
            hessian.entry(self.free[row], self.free[column]) + if row == column { self.ridges[row] } else { 0.0 }
        };
        let size = self.free.len();
        self.work += 2 * self.sampling.work() + (size as u64).pow(2) * (size as u64 / 30 + 2);
        let factor = Cholesky::new(size, entry)?;
        let slope = |(&tap, ridge): (&usize, &f64)| gradient[tap] + ridge * self.half[tap];
        let pull = factor.forward(self.free.iter().zip(&self.ridges).map(slope).collect());
        Some(Model { factor, pull })
    }

    /// Moves towards the model's minimum, as far as the penalty falls. `false` if it does not.
    fn step(&mut self, model: &Model) -> bool {
        let mut target = self.half.clone();
        for (&tap, change) in self.free.iter().zip(model.factor.backward(model.pull.clone())) {
            target[tap] -= change;
        }
        let target_errors = self.sampling.errors(&target, self.settings.scale);
        self.work += 2 * self.sampling.work();
        let along = |part: f64| {
            let between = |from: &[f64], to: &[f64]| -> Vec<f64> {
                from.iter().zip(to).map(|(from, to)| from + part * (to - from)).collect()
            };
            let (half, errors) = (between(&self.half, &target), between(&self.errors, &target_errors));
            (self.penalty(&half, &errors), half, errors)
        };
        let present = self.penalty(&self.half, &self.errors);
        let mut best = along(1.0);
        // An exponential is flatter than its model on the way down, and steeper on the way up.
        let is_flatter = present - best.0 > 1.1 * model.promised_fall();
        let parts: &[f64] = if is_flatter { &LONGER_STEPS } else { &SHORTER_STEPS };
        for &part in parts {
            let next = along(part);
            if next.0 >= best.0 && best.0 < present {
                break;
            }
            best = next;
        }
        let has_fallen = best.0 < present;
        if has_fallen {
            (_, self.half, self.errors) = best;
        }
        has_fallen
    }
}
