//! Least squared error, each band weighted by its tolerance. The gaps count just enough to stay tame.

use std::f64::consts::PI;

use linc_prove::bands::{Fourier, Mask};

use crate::Symmetry;
use crate::cholesky::Cholesky;
use crate::grid::{Point, SampledZone};
use crate::phase::Shape;
use crate::simplex::dot;

const POINTS_A_TAP: usize = 8;
/// The diagonal is raised by this factor, to stay positive through the rounding.
const RIDGE: f64 = 1.0 + 1e-13;

pub(crate) fn least_squares(mask: &Mask, shape: Shape) -> Option<Vec<f64>> {
    if shape.is_very_long() { by_transforms(mask, shape) } else { by_sums(mask, shape) }
}

/// The weight of a point that stands for a range of frequency.
fn weight(point: Point, width: f64) -> f64 {
    width / (point.tolerance * point.tolerance).max(1e-30) * if point.in_band { 1.0 } else { 0.01 }
}

/// Over all the taps, the normal equations have a Toeplitz matrix, and two transforms give both their sides.
fn by_transforms(mask: &Mask, shape: Shape) -> Option<Vec<f64>> {
    let steps = (POINTS_A_TAP * shape.taps).next_power_of_two();
    let mut weights = vec![0.0; steps + 1];
    let mut weighted_levels = vec![0.0; steps + 1];
    for zone in &mask.zones {
        let [from, to] = [zone.from, zone.to].map(|edge| edge * steps as f64);
        for step in (from + 0.5) as usize..=(to + 0.5) as usize {
            let [low, high] = [-0.5, 0.5].map(|side| (step as f64 + side).clamp(from, to) / steps as f64);
            let point = zone.at((low + high) / 2.0);
            weights[step] += weight(point, high - low);
            weighted_levels[step] += weight(point, high - low) * point.level;
        }
    }
    // At this size, the outputs count distances in half taps.
    let fourier = Fourier::new(4 * steps);
    let transform = |values: Vec<f64>| fourier.transform(values.into_iter().map(|value| [value, 0.0]));
    let mut moments: Vec<f64> = transform(weights).iter().step_by(2).take(shape.taps).map(|sum| sum[0]).collect();
    moments[0] *= RIDGE;
    let levels = transform(weighted_levels);
    let right = |tap: usize| {
        let distance = shape.distance(tap);
        let [real, imaginary] = levels[(2.0 * distance.abs()) as usize];
        if shape.symmetry == Symmetry::Even { real } else { -imaginary * distance.signum() }
    };
    let taps = solve_toeplitz(&moments, &(0..shape.taps).map(right).collect::<Vec<_>>())?;
    // The roundings leave the two halves a little apart.
    let sign = if shape.symmetry == Symmetry::Even { 1.0 } else { -1.0 };
    Some((0..shape.half()).map(|tap| (taps[tap] + sign * taps[shape.taps - 1 - tap]) / 2.0).collect())
}

/// By Levinson's recursion. The matrix is symmetric, with `row` as its first row.
fn solve_toeplitz(row: &[f64], right: &[f64]) -> Option<Vec<f64>> {
    let reversed_row: Vec<f64> = row.iter().rev().copied().collect();
    // The leading block of the matrix takes this to zeros, and then `pivot`.
    let mut predictor = vec![1.0];
    let mut pivot = row[0];
    let mut solution = vec![right[0] / pivot];
    for size in 1..row.len() {
        let reflection = -dot(&row[1..=size], &predictor) / pivot;
        predictor.insert(0, 0.0);
        let pairs = predictor.iter().zip(predictor.iter().rev());
        predictor = pairs.map(|(value, mirrored)| value + reflection * mirrored).collect();
        pivot = Some(pivot * (1.0 - reflection * reflection)).filter(|&pivot| pivot > 0.0)?;

        let last_row = &reversed_row[row.len() - 1 - size..][..size];
        let part = (right[size] - dot(last_row, &solution)) / pivot;
        solution.push(0.0);
        solution.iter_mut().zip(&predictor).for_each(|(value, direction)| *value += part * direction);
    }
    Some(solution)
}

fn by_sums(mask: &Mask, shape: Shape) -> Option<Vec<f64>> {
    let count = shape.half();
    // Products of two waves are sums of cosines, so these moments give every entry of the normal equations.
    let mut moments = vec![0.0; shape.taps];
    let mut right = vec![0.0; count];
    for zone in &mask.zones {
        let steps = ((zone.to - zone.from) * POINTS_A_TAP as f64 * shape.taps as f64) as usize + 8;
        let step = (zone.to - zone.from) / steps as f64;
        for point in (0..steps).map(|index| zone.at(zone.from + (index as f64 + 0.5) * step)) {
            let weight = weight(point, step);
            let twice_cosine = 2.0 * libm::cos(PI * point.frequency);
            let mut wave = 1.0;
            let mut before = twice_cosine / 2.0;
            for moment in &mut moments {
                *moment += weight * wave;
                (wave, before) = (twice_cosine * wave - before, wave);
            }
            if point.level != 0.0 {
                (0..count).for_each(|tap| right[tap] += weight * point.level * shape.basis(tap, point.frequency));
            }
        }
    }
    let sign = if shape.symmetry == Symmetry::Even { 1.0 } else { -1.0 };
    let entry = |row: usize, column: usize| {
        let sum = moments[row - column] + sign * moments[shape.taps - 1 - row - column];
        (shape.copies(row) * shape.copies(column)) as f64 * sum / 2.0 * if row == column { RIDGE } else { 1.0 }
    };
    solve_positive(entry, right)
}

/// By Cholesky's factors. `entry` gives the lower triangle.
fn solve_positive(entry: impl Fn(usize, usize) -> f64, right: Vec<f64>) -> Option<Vec<f64>> {
    let factor = Cholesky::new(right.len(), entry)?;
    Some(factor.backward(factor.forward(right)))
}

#[cfg(test)]
mod tests {
    use linc_prove::bands::Zone;

    use super::*;

    #[test]
    fn transforms_and_sums_give_the_same_taps() {
        let band =
            |from, to, levels: &[f64]| Zone { from, to, band: Some(0), levels: levels.to_vec(), tolerance: 0.01 };
        let mask = Mask::with_gaps(vec![band(0.1, 0.4, &[1.0]), band(0.5, 1.0, &[])], [1.0; 2]);
        for (taps, symmetry) in [(40, Symmetry::Even), (41, Symmetry::Even), (40, Symmetry::Odd), (41, Symmetry::Odd)] {
            let [one, other] = [by_sums, by_transforms].map(|solve| solve(&mask, Shape { taps, symmetry }).unwrap());
            assert!(one.iter().zip(other).all(|(one, other)| (one - other).abs() < 1e-3), "{taps} {symmetry:?}");
        }
    }
}
