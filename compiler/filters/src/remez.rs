//! Remez's exchange, with a ceiling on the gain in the gaps.
//!
//! The *level* is the error at every peak in a band, in tolerances. Each exchange raises it, until no other frequency
//! has a greater error. A peak in a gap rests on the ceiling, whatever the level.

use rayon::prelude::*;

use crate::barycentric::Interpolant;
use crate::grid::{Point, SampledZone};
use crate::phase::Shape;
use crate::reference::{Candidate, Guess, Peak, alternating, ends};
use linc_prove::bands::Mask;

const MAX_EXCHANGES: usize = 100;
/// A filter with up to so many peaks first tries a guess that needs no shorter filter.
const MOST_UNGUIDED_PEAKS: usize = 16;
/// Below this level the ceiling sinks in proportion. That keeps the level above zero for any reference, and keeps it
/// clear of the rounding errors where there are far more taps than the bands need.
const AMPLE_LEVEL: f64 = 0.01;
/// Taps are corrected until they are this close to the fit, in tolerances.
const NEGLIGIBLE_RESIDUAL: f64 = 1e-4;
const MAX_CORRECTIONS: usize = 4;

pub(crate) struct Equiripple {
    pub half: Vec<f64>,
    /// One more than the free taps, with alternating signs.
    pub peaks: Vec<Peak>,
}

/// The response whose error alternates at one level over a reference.
struct Fit {
    peaks: Vec<Peak>,
    response: Interpolant,
    level: f64,
    /// The part of the ceiling that the peaks in gaps reach.
    ceiling: f64,
}

/// The best response found, which the caller measures. `None` where the exchange converges from no guess.
pub(crate) fn remez(mask: &Mask, shape: Shape) -> Option<Equiripple> {
    let fit = exchange(mask, shape)?;
    let half = fit.taps(shape);
    half.iter().all(|tap| tap.is_finite()).then_some(Equiripple { half, peaks: fit.peaks })
}

fn exchange(mask: &Mask, shape: Shape) -> Option<Fit> {
    let from = |guess: Guess| converge(mask, shape, guess.peaks(mask, shape));
    if shape.half() < MOST_UNGUIDED_PEAKS {
        return from(Guess::Bands).or_else(|| from(Guess::Everywhere));
    }
    // A long filter's peaks lie much as those of one half its length.
    let shorter = Shape { taps: shape.taps / 4 * 2 + shape.taps % 2, ..shape };
    let guided = exchange(mask, shorter).and_then(|guide| from(Guess::Like(&guide.peaks)));
    guided.or_else(|| from(Guess::Everywhere)).or_else(|| from(Guess::Bands))
}

fn converge(mask: &Mask, shape: Shape, mut peaks: Vec<Peak>) -> Option<Fit> {
    let mut best: Option<(f64, Fit)> = None;
    let mut highest_level = 0.0;
    for _ in 0..MAX_EXCHANGES {
        let fit = Fit::new(shape, peaks);
        // A level that falls shows that rounding errors have taken over.
        if !fit.level.is_finite() || fit.level < 0.9 * highest_level {
            break;
        }
        highest_level = fit.level;
        let found = fit.candidates(mask, shape);
        let worst = found.iter().map(|candidate| candidate.size).fold(fit.level, f64::max);
        let next = alternating(found, fit.peaks.len());
        if worst <= fit.level * (1.0 + 1e-4) + 1e-9 || worst <= AMPLE_LEVEL {
            return Some(fit);
        }
        if best.as_ref().is_none_or(|(least_worst, _)| worst < *least_worst) {
            best = Some((worst, fit));
        }
        let Some(next) = next else { break };
        peaks = next;
    }
    let (worst, fit) = best?;
    (worst <= 2.0 * fit.level).then_some(fit)
}

impl Fit {
    /// The signs of the peaks are all turned over, if that makes the level positive.
    fn new(shape: Shape, mut peaks: Vec<Peak>) -> Self {
        let mut response = Interpolant::new(shape, peaks.iter().map(|peak| peak.point.frequency));
        let factors: Vec<f64> = peaks.iter().map(|peak| shape.factor(peak.point.frequency)).collect();

        // The polynomial has one term fewer than there are peaks, so the weighted sum of its values is zero:
        // wanted + level × in_bands + ceiling × in_gaps = 0.
        let mut wanted = 0.0;
        let mut in_bands = 0.0;
        let mut in_gaps = 0.0;
        for ((peak, factor), weight) in peaks.iter().zip(&factors).zip(&response.weights) {
            wanted += peak.point.level / factor * weight;
            let reach = peak.sign * peak.point.tolerance / factor * weight;
            if peak.point.in_band { in_bands += reach } else { in_gaps += reach }
        }
        if wanted * (in_bands + in_gaps) > 0.0 {
            peaks.iter_mut().for_each(|peak| peak.sign = -peak.sign);
        }
        let [wanted, in_bands, in_gaps] = [wanted, in_bands, in_gaps].map(f64::abs);
        let under_full_ceiling = (wanted - in_gaps) / in_bands;
        let under_sunken_ceiling = wanted / (in_bands + in_gaps / AMPLE_LEVEL);
        let level = under_full_ceiling.max(under_sunken_ceiling);
        let ceiling = (level / AMPLE_LEVEL).min(1.0);

        let value = |(peak, factor): (&Peak, &f64)| {
            let part = if peak.point.in_band { level } else { ceiling };
            peak.point.level / factor + part * (peak.sign * peak.point.tolerance / factor)
        };
        response.set_values(peaks.iter().zip(&factors).map(value).collect());
        Self { peaks, response, level, ceiling }
    }

    /// The error in tolerances. In a gap it is scaled to equal the level at the ceiling.
    fn error(&self, point: Point) -> f64 {
        let error = (self.response.amplitude(point.frequency) - point.level) / point.tolerance;
        if point.in_band { error } else { error * self.level.max(AMPLE_LEVEL) }
    }

    /// Every local peak of the error that reaches the level, in order of frequency.
    fn candidates(&self, mask: &Mask, shape: Shape) -> Vec<Candidate> {
        let mut found = Vec::new();
        for (index, zone) in mask.zones.iter().enumerate() {
            let grid = self.grid(index, ends(zone, shape));
            let errors: Vec<f64> = grid.par_iter().with_min_len(512).map(|&at| self.error(zone.at(at))).collect();
            let least_size = self.level * if zone.is_gap() { 1.0 - 1e-6 } else { 0.9 };
            for (place, &error) in errors.iter().enumerate() {
                let sign = error.signum();
                let neighbours = &errors[place.saturating_sub(1)..errors.len().min(place + 2)];
                if neighbours.iter().any(|other| sign * other > sign * error) {
                    continue;
                }
                let mut point = zone.at(grid[place]);
                let mut size = sign * error;
                let first = place.clamp(1, grid.len() - 2) - 1;
                if let Some(frequency) = vertex(&grid[first..first + 3], &errors[first..first + 3]) {
                    let size_at_vertex = sign * self.error(zone.at(frequency));
                    if size_at_vertex > size {
                        point = zone.at(frequency);
                        size = size_at_vertex;
                    }
                }
                if size >= least_size {
                    found.push(Candidate { peak: Peak { zone: index, point, sign }, size });
                }
            }
        }
        found.sort_by(|one, other| one.peak.point.frequency.total_cmp(&other.peak.point.frequency));
        found
    }

    /// The frequencies at which to look for a zone's peaks. They are closest where the present peaks crowd.
    fn grid(&self, zone: usize, (from, to): (f64, f64)) -> Vec<f64> {
        let present = self.peaks.iter().filter(|peak| peak.zone == zone).map(|peak| peak.point.frequency);
        let mut marks: Vec<f64> = present.filter(|&mark| from < mark && mark < to).collect();
        marks.push(to);
        let mut grid = vec![from];
        for mark in marks {
            let start = grid[grid.len() - 1];
            let steps = ((mark - start) * 4.0 * self.peaks.len() as f64).max(5.0) as usize;
            grid.extend((1..steps).map(|step| start + (mark - start) * step as f64 / steps as f64));
            grid.push(mark);
        }
        grid
    }

    /// The free taps. Turning the fit into taps reads it in the gaps too, where it is least accurate, and that would
    /// spoil a deep stop band. So what the taps miss at the peaks is fitted in turn, and added.
    fn taps(&self, shape: Shape) -> Vec<f64> {
        let mut half = self.response.taps();
        let points: Vec<Point> = self.peaks.iter().map(|peak| peak.point).collect();
        for _ in 0..MAX_CORRECTIONS {
            let mut missed = self.peaks.clone();
            for (peak, amplitude) in missed.iter_mut().zip(shape.amplitudes(&half, &points)) {
                let Point { level, tolerance, in_band, .. } = peak.point;
                let fitted = level + peak.sign * tolerance * if in_band { self.level } else { self.ceiling };
                peak.point.level = fitted - amplitude;
            }
            if missed.iter().all(|peak| peak.point.level.abs() <= NEGLIGIBLE_RESIDUAL * peak.point.tolerance) {
                break;
            }
            let correction = Self::new(shape, missed).response.taps();
            half.iter_mut().zip(correction).for_each(|(tap, correction)| *tap += correction);
        }
        half
    }
}

/// Where a parabola through three points turns, if between them.
pub(crate) fn vertex(at: &[f64], values: &[f64]) -> Option<f64> {
    let [early, late] = [0, 1].map(|step| (values[step + 1] - values[step]) / (at[step + 1] - at[step]));
    let turn = (at[0] + at[1]) / 2.0 + early / (early - late) * (at[2] - at[0]) / 2.0;
    (at[0] < turn && turn < at[2]).then_some(turn)
}
