//! The fewest taps with which a method keeps the bands.

use linc_numbers::Stop;

use crate::classic::Recipe;
use crate::mask::{Mask, Zone};
use crate::phase::Shape;

/// Real taps, scaled to sit in the middle of the pass bands.
#[derive(Clone)]
pub(crate) struct Prototype {
    pub shape: Shape,
    pub half: Vec<f64>,
    /// The worst error in a band, in tolerances.
    pub error: f64,
}

impl Prototype {
    pub fn new(recipe: &Recipe, mask: &Mask, shape: Shape) -> Option<Self> {
        let mut half = recipe.free_taps(mask, shape)?;
        let points = mask.grid(12.0 * shape.taps as f64).into_iter().filter(|point| point.in_band);
        let samples: Vec<_> = points.map(|point| (point, shape.amplitude(&half, point.frequency))).collect();
        let error = |scale: f64| {
            let errors = samples.iter().map(|(point, value)| (value * scale - point.level).abs() / point.tolerance);
            errors.fold(0.0, f64::max)
        };
        // The error is convex in the scale. A half-band's middle tap must stay a half.
        let (mut low, mut high) = if matches!(recipe, Recipe::Halfband(_)) { (1.0, 1.0) } else { (0.5, 2.0) };
        while high - low > 1e-12 {
            let third = (high - low) / 3.0;
            if error(low + third) < error(high - third) { high -= third } else { low += third }
        }
        half.iter_mut().for_each(|tap| *tap *= low);
        half.iter().all(|tap| tap.is_finite()).then(|| Self { shape, half, error: error(low) })
    }

    pub fn keeps_bands(&self) -> bool {
        self.error < 0.998
    }
}

/// Kaiser's estimate for the steepest step between neighbours, and the later of those two bands.
pub(crate) fn estimate(mask: &Mask) -> (f64, usize) {
    let taps = |(low, high): (&Zone, &Zone)| {
        let (before, after) = (low.at(low.to), high.at(high.from));
        let step = (before.level - after.level).abs();
        let decibels = 20.0 * libm::log10(step / (before.tolerance * after.tolerance).sqrt().max(1e-30));
        let needs_gap = step > before.tolerance + after.tolerance;
        let taps = if needs_gap { (decibels - 13.0).max(1.0) / (7.3 * (high.from - low.to)) + 1.0 } else { 1.0 };
        (taps, high.band.unwrap_or(0))
    };
    let steps = mask.bands().zip(mask.bands().skip(1)).map(taps);
    steps.fold((8.0, 0), |most, next| if next.0 > most.0 { next } else { most })
}

/// Among the lengths `first`, `first + stride`… up to `most`: the shortest that keeps the bands, or the nearest miss.
pub(crate) fn shortest(
    recipe: &Recipe,
    mask: &Mask,
    first: Shape,
    stride: usize,
    most: usize,
    stop: &Stop,
) -> Option<Prototype> {
    let last = most.checked_sub(first.taps)? / stride;
    let index_of = |taps: f64| (((taps - first.taps as f64) / stride as f64).max(0.0) as usize).min(last);
    // Lengths below `low` miss. Those from `high` on keep the bands, or are more than the arithmetic can bear.
    let (mut low, mut high) = (0, last + 1);
    let (mut best, mut next): (Option<Prototype>, _) = (None, index_of(estimate(mask).0));
    let decay = libm::log(1.0 / mask.tightest()).max(2.0);
    for round in 0..24 {
        let shape = Shape { taps: first.taps + stride * next, ..first };
        let found = Prototype::new(recipe, mask, shape);
        // The error falls about exponentially with the length.
        let growth = found.as_ref().map_or(0.7, |found| (1.0 + libm::log(found.error) / decay).clamp(0.5, 2.0));
        match &found {
            Some(found) if !found.keeps_bands() => low = next + 1,
            _ => high = next,
        }
        let rank =
            |design: &Prototype| if design.keeps_bands() { -1.0 / design.shape.taps as f64 } else { design.error };
        best = best.into_iter().chain(found).min_by(|one, other| rank(one).total_cmp(&rank(other)));
        if low + low / 128 >= high || stop.requested() {
            break;
        }
        next = match round {
            0..3 => index_of(shape.taps as f64 * growth),
            _ if high > last => low + (1 << (round - 3)).max(low / 8),
            _ => (low + high) / 2,
        };
        next = next.clamp(low, high - 1);
    }
    best
}
