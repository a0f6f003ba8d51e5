//! Remez's exchange, with a ceiling on the gain between bands.

use std::f64::consts::PI;

use rayon::prelude::*;

use crate::mask::{Mask, Point};
use crate::phase::Shape;

const MAX_EXCHANGES: usize = 60;
/// Keeps zones apart from each other, and from a shape's zeros.
const INSET: f64 = 1e-7;

/// A frequency where the error peaks, and which way.
#[derive(Clone, Copy)]
pub(crate) struct Peak {
    pub zone: usize,
    pub point: Point,
    pub sign: f64,
}

pub(crate) struct Equiripple {
    pub half: Vec<f64>,
    /// One more than the free taps, with alternating signs.
    pub peaks: Vec<Peak>,
}

/// A polynomial through the peaks, in barycentric form.
struct Fit {
    shape: Shape,
    nodes: Vec<f64>,
    weights: Vec<f64>,
    values: Vec<f64>,
    /// The error at every peak in a band, in tolerances.
    level: f64,
}

/// The best response found. The caller measures it: far more taps than the bands need defeat the arithmetic.
pub(crate) fn remez(mask: &Mask, shape: Shape) -> Option<Equiripple> {
    let (fit, peaks) = exchange(mask, shape)?;
    let half = shape.taps_of(|frequency| fit.amplitude(frequency));
    half.iter().all(|tap| tap.is_finite()).then_some(Equiripple { half, peaks })
}

fn exchange(mask: &Mask, shape: Shape) -> Option<(Fit, Vec<Peak>)> {
    let count = shape.half() + 1;
    // A long filter's peaks lie much as those of one half its length.
    let shorter = Shape { taps: shape.taps / 4 * 2 + shape.taps % 2, ..shape };
    let guide = (count > 16).then(|| exchange(mask, shorter)).flatten().map(|(_, peaks)| peaks);
    let scaled = guide.and_then(|peaks| converge(mask, shape, spread(mask, shape, &peaks, count)));
    scaled.or_else(|| converge(mask, shape, spread(mask, shape, &[], count)))
}

fn converge(mask: &Mask, shape: Shape, mut peaks: Vec<Peak>) -> Option<(Fit, Vec<Peak>)> {
    if Fit::new(shape, &peaks).level < 0.0 {
        peaks.iter_mut().for_each(|peak| peak.sign = -peak.sign);
    }
    let mut best: Option<(f64, Fit, Vec<Peak>)> = None;
    let mut highest = 0.0;
    for _ in 0..MAX_EXCHANGES {
        let fit = Fit::new(shape, &peaks);
        // Each exchange raises the level, until rounding errors take over.
        if !fit.level.is_finite() || fit.level < 0.9 * highest {
            break;
        }
        highest = fit.level;
        let found = fit.peaks(mask, &peaks);
        let worst = found.iter().map(|peak| peak.1).fold(0.0, f64::max);
        let next = alternating(found, peaks.len());
        let is_done = worst <= fit.level * (1.0 + 1e-4) + 1e-9;
        if best.as_ref().is_none_or(|best| worst < best.0) || is_done {
            best = Some((worst, fit, peaks));
        }
        match next {
            Some(next) if !is_done => peaks = next,
            _ => break,
        }
    }
    best.filter(|(worst, fit, _)| *worst <= 2.0 * fit.level + 1e-3).map(|(_, fit, peaks)| (fit, peaks))
}

/// A zone's ends, where a polynomial may be fitted.
fn ends(mask: &Mask, shape: Shape, zone: usize) -> (f64, f64) {
    let zone = &mask.zones[zone];
    let inset = |edge: f64| {
        let is_zero = shape.factor(edge).abs() < 1e-6 || zone.at(edge).tolerance <= 0.0;
        let wanted = if is_zero { 0.05 / shape.taps as f64 } else { INSET };
        wanted.min((zone.to - zone.from) / 4.0)
    };
    (zone.from + inset(zone.from), zone.to - inset(zone.to))
}

/// `count` first guesses in the bands, spaced as `like` is.
fn spread(mask: &Mask, shape: Shape, like: &[Peak], count: usize) -> Vec<Peak> {
    let bands: Vec<usize> = (0..mask.zones.len()).filter(|&zone| mask.zones[zone].band.is_some()).collect();
    let known = |zone: usize| like.iter().filter(move |peak| peak.zone == zone).map(|peak| peak.point.frequency);
    let share = |zone: usize| match like.is_empty() {
        true => (mask.zones[zone].to - mask.zones[zone].from) * count as f64 + 0.5,
        false => (known(zone).count() as f64 - 0.5).max(0.5),
    };
    let mut counts = vec![0usize; bands.len()];
    let shares: Vec<f64> = bands.iter().map(|&zone| share(zone)).collect();
    for _ in 0..count {
        let need = |band: usize| shares[band] / (counts[band] as f64 + 1e-9);
        let neediest = (0..bands.len()).max_by(|&one, &other| need(one).total_cmp(&need(other))).unwrap_or(0);
        counts[neediest] += 1;
    }
    let mut peaks = Vec::with_capacity(count);
    for (&zone, &count) in bands.iter().zip(&counts) {
        let (from, to) = ends(mask, shape, zone);
        let mut marks: Vec<f64> = known(zone).collect();
        if marks.len() < 3 {
            marks = vec![from, to];
        }
        for index in 0..count {
            let part = if count == 1 { 0.5 } else { index as f64 / (count - 1) as f64 };
            let place = part * (marks.len() - 1) as f64;
            let step = (place as usize).min(marks.len() - 2);
            let frequency = marks[step] + (marks[step + 1] - marks[step]) * (place - step as f64);
            let sign = if peaks.len() % 2 == 0 { 1.0 } else { -1.0 };
            peaks.push(Peak { zone, point: mask.zones[zone].at(frequency), sign });
        }
    }
    peaks
}

/// The `count` greatest peaks that alternate in sign.
fn alternating(found: Vec<(Peak, f64)>, count: usize) -> Option<Vec<Peak>> {
    let mut kept: Vec<(Peak, f64)> = Vec::with_capacity(found.len());
    for next in found {
        match kept.last_mut() {
            Some(last) if last.0.sign == next.0.sign => *last = if next.1 > last.1 { next } else { *last },
            _ => kept.push(next),
        }
    }
    while kept.len() > count {
        let last = kept.len() - 1;
        let least = (0..=last).min_by(|&one, &other| kept[one].1.total_cmp(&kept[other].1))?;
        if kept.len() == count + 1 || least == 0 || least == last {
            kept.remove(if kept[0].1 < kept[last].1 { 0 } else { last });
        } else {
            let first = if kept[least - 1].1 < kept[least + 1].1 { least - 1 } else { least };
            kept.drain(first..first + 2);
        }
    }
    (kept.len() == count).then(|| kept.into_iter().map(|peak| peak.0).collect())
}

impl Fit {
    fn new(shape: Shape, peaks: &[Peak]) -> Self {
        let nodes: Vec<f64> = peaks.iter().map(|peak| libm::cos(PI * peak.point.frequency)).collect();
        let weights = barycentric_weights(&nodes);
        // A peak's value is fixed + level × moving.
        let parts = |&Peak { point, sign, .. }: &Peak| {
            let (factor, reach) = (shape.factor(point.frequency), sign * point.tolerance);
            if point.in_band { (point.level / factor, reach / factor) } else { (reach / factor, 0.0) }
        };
        let parts: Vec<(f64, f64)> = peaks.iter().map(parts).collect();
        let total =
            |part: fn(&(f64, f64)) -> f64| parts.iter().zip(&weights).map(|(all, w)| part(all) * w).sum::<f64>();
        let level = -total(|part| part.0) / total(|part| part.1);
        let values = parts.iter().map(|(fixed, moving)| fixed + level * moving).collect();
        Self { shape, nodes, weights, values, level }
    }

    fn amplitude(&self, frequency: f64) -> f64 {
        let at = libm::cos(PI * frequency);
        let (mut above, mut below) = (0.0, 0.0);
        for ((node, weight), value) in self.nodes.iter().zip(&self.weights).zip(&self.values) {
            if at == *node {
                return value * self.shape.factor(frequency);
            }
            let pull = weight / (at - node);
            (above, below) = (above + pull * value, below + pull);
        }
        above / below * self.shape.factor(frequency)
    }

    /// In a gap, scaled to equal the level at the ceiling.
    fn error(&self, point: Point) -> f64 {
        (self.amplitude(point.frequency) - point.level) / point.tolerance * if point.in_band { 1.0 } else { self.level }
    }

    /// Every local peak that reaches the level, with its size. The grid is finest where the old peaks crowd.
    fn peaks(&self, mask: &Mask, old: &[Peak]) -> Vec<(Peak, f64)> {
        let mut found = Vec::new();
        for (index, zone) in mask.zones.iter().enumerate() {
            let (from, to) = ends(mask, self.shape, index);
            let inner = old.iter().filter(|peak| peak.zone == index).map(|peak| peak.point.frequency);
            let mut grid = vec![from];
            for mark in inner.filter(|&mark| from < mark && mark < to).chain([to]) {
                let start = grid[grid.len() - 1];
                let steps = ((mark - start) * 4.0 * old.len() as f64).max(5.0) as usize;
                grid.extend((1..steps).map(|step| start + (mark - start) * step as f64 / steps as f64).chain([mark]));
            }
            let errors: Vec<f64> = grid.par_iter().with_min_len(512).map(|&at| self.error(zone.at(at))).collect();
            for (place, &error) in errors.iter().enumerate() {
                let sign = error.signum();
                let beaten = |other: usize| errors.get(other).is_some_and(|other| sign * other > sign * error);
                if beaten(place.wrapping_sub(1)) || beaten(place + 1) {
                    continue;
                }
                let first = place.clamp(1, grid.len() - 2) - 1;
                let vertex = vertex(&grid[first..first + 3], &errors[first..first + 3]);
                let better =
                    vertex.map(|at| (at, sign * self.error(zone.at(at)))).filter(|better| better.1 > sign * error);
                let (frequency, size) = better.unwrap_or((grid[place], sign * error));
                if size >= self.level * if zone.band.is_some() { 0.9 } else { 1.0 - 1e-6 } {
                    found.push((Peak { zone: index, point: zone.at(frequency), sign }, size));
                }
            }
        }
        found.sort_by(|one, other| one.0.point.frequency.total_cmp(&other.0.point.frequency));
        found
    }
}

/// Where a parabola through three points turns, if between them.
fn vertex(at: &[f64], values: &[f64]) -> Option<f64> {
    let [early, late] = [0, 1].map(|step| (values[step + 1] - values[step]) / (at[step + 1] - at[step]));
    let turn = (at[0] + at[1]) / 2.0 + early / (early - late) * (at[2] - at[0]) / 2.0;
    (at[0] < turn && turn < at[2]).then_some(turn)
}

/// 1 / Π (xᵢ - xⱼ), up to a common factor. The exponents are kept apart, since they leave a float's range.
fn barycentric_weights(nodes: &[f64]) -> Vec<f64> {
    let product = |index: usize| {
        let (mut mantissa, mut exponent) = (1.0, 0);
        for (other, node) in nodes.iter().enumerate().filter(|&(other, _)| other != index) {
            mantissa *= nodes[index] - node;
            if other % 8 == 0 {
                let (kept, moved) = libm::frexp(mantissa);
                (mantissa, exponent) = (kept, exponent + moved);
            }
        }
        (mantissa, exponent)
    };
    let products: Vec<(f64, i32)> = (0..nodes.len()).map(product).collect();
    let least = products.iter().map(|product| product.1).min().unwrap_or(0);
    products.into_iter().map(|(mantissa, exponent)| libm::ldexp(1.0 / mantissa, least - exponent)).collect()
}
