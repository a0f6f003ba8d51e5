//! The linear program that guides the beam: the most margin that the free taps can still give.
//!
//! Its variables are the slack, the gain and the free taps, all relative to the least gain allowed. The dual simplex
//! method moves between vertices, so a child starts from its parent's.

use multiversion::multiversion;

use crate::grid::{Point, SampledMask};
use crate::phase::Shape;
use crate::reference::Peak;
use linc_prove::bands::Mask;

const SLACK: usize = 0;
const GAIN: usize = 1;
const FIRST_TAP: usize = 2;
/// A violation this small is not worth a pivot.
const NEGLIGIBLE: f64 = 1e-3;
const POINTS_A_TAP: f64 = 7.0;

/// Four sums side by side, in a fixed order that vectorises.
#[inline(always)]
pub(crate) fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((ones, one_rest), (others, other_rest)) = (one.as_chunks::<4>(), other.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in ones.iter().zip(others) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + one_rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[inline(always)]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, addend: &[f64]) {
    sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum += factor * addend);
}

// These are also built for wider vectors, which do the same operations in the same order, and give the same bits.

#[multiversion(targets("x86_64+avx2"))]
fn add_columns(sums: &mut [f32], columns: &[Vec<f32>], factors: &[f32]) {
    let ((fours, columns), (four_factors, factors)) = (columns.as_chunks::<4>(), factors.as_chunks::<4>());
    for ([a, b, c, d], factor) in fours.iter().zip(four_factors) {
        for ((((sum, a), b), c), d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *sum += (factor[0] * a + factor[1] * b) + (factor[2] * c + factor[3] * d);
        }
    }
    for (column, factor) in columns.iter().zip(factors) {
        sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn dots<'a>(products: &mut Vec<f64>, vector: &[f64], rows: impl Iterator<Item = &'a [f64]>) {
    products.clear();
    for row in rows {
        products.push(dot(vector, row));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_to_rows(rows: &mut [f64], factors: &[f64], addend: &[f64]) {
    for (row, &factor) in rows.chunks_exact_mut(addend.len()).zip(factors) {
        add_scaled(row, factor, addend);
    }
}

/// The constraints over the variables that are still free.
#[derive(Clone)]
pub(crate) struct Program {
    /// For each point: how each variable moves its error, in tolerances.
    rows: Vec<Vec<f64>>,
    /// The same by variable. Steps are small, so single precision follows them well enough.
    columns: Vec<Vec<f32>>,
    /// 1 in a band, and 0 in a gap, which needs no margin.
    in_band: Vec<f32>,
    /// Which tap each variable from `FIRST_TAP` on is.
    pub taps: Vec<usize>,
    pub most_gain: f64,
}

#[derive(Clone)]
pub(crate) struct Vertex {
    values: Vec<f64>,
    /// One way off each constraint that holds with equality, each as long as `values`.
    edges: Vec<f64>,
    errors: Vec<f32>,
}

impl Program {
    /// The program of one length, and its best vertex, starting from the peaks of the equiripple design.
    pub fn new(mask: &Mask, shape: Shape, peaks: &[Peak], most_gain: f64) -> Option<(Self, Vertex)> {
        let row = |point: &Point| {
            let taps = (0..shape.half()).map(|tap| shape.basis(tap, point.frequency) / point.tolerance);
            [0.0, -point.level / point.tolerance].into_iter().chain(taps).collect::<Vec<f64>>()
        };
        let points = mask.grid(POINTS_A_TAP * shape.taps as f64);
        let rows: Vec<Vec<f64>> = points.iter().map(row).collect();
        let count = shape.half() + FIRST_TAP;
        let columns = (0..count).map(|variable| rows.iter().map(|row| row[variable] as f32).collect()).collect();
        let in_band = points.iter().map(|point| f32::from(point.in_band)).collect();
        let program = Self { rows, columns, in_band, taps: (0..shape.half()).collect(), most_gain };

        let mut active: Vec<Vec<f64>> =
            peaks.iter().map(|peak| constraint(&row(&peak.point), peak.sign, f32::from(peak.point.in_band))).collect();
        active.push((0..count).map(|variable| f64::from(variable == GAIN)).collect());
        let inverse = inverse(active)?;
        let mut edges: Vec<f64> = (0..count).flat_map(|edge| inverse.iter().map(move |row| -row[edge])).collect();
        // The gain rests on whichever of its bounds the slack prefers.
        let last = &mut edges[(count - 1) * count..];
        let gain = if last[SLACK] >= 0.0 { most_gain } else { 1.0 };
        let values: Vec<f64> = last.iter().map(|step| -step * gain).collect();
        if last[SLACK] < 0.0 {
            last.iter_mut().for_each(|step| *step = -*step);
        }
        let errors = program.rows.iter().map(|row| dot(row, &values) as f32).collect();
        let vertex = Vertex { values, edges, errors };
        Some((program, vertex))
    }

    /// Forgets a free tap, as `Vertex::forget` does.
    pub fn forget(&mut self, free: usize) {
        self.taps.swap_remove(free);
        self.columns.swap_remove(FIRST_TAP + free);
        self.rows.iter_mut().for_each(|row| _ = row.swap_remove(FIRST_TAP + free));
    }
}

/// sign × error - gain - slack ≤ 0
fn constraint(row: &[f64], sign: f64, in_band: f32) -> Vec<f64> {
    let mut normal: Vec<f64> = row.iter().map(|entry| sign * entry).collect();
    (normal[SLACK], normal[GAIN]) = (-f64::from(in_band), normal[GAIN] - 1.0);
    normal
}

/// By Gauss and Jordan, with partial pivoting.
fn inverse(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let count = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..count).map(|column| f64::from(column == index)));
    }
    for column in 0..count {
        let best =
            (column..count).max_by(|&one, &other| rows[one][column].abs().total_cmp(&rows[other][column].abs()))?;
        rows.swap(column, best);
        let pivot = Some(rows[column][column]).filter(|pivot| pivot.is_normal())?;
        let scaled: Vec<f64> = rows[column].iter().map(|entry| entry / pivot).collect();
        for row in &mut rows {
            let factor = -row[column];
            add_scaled(row, factor, &scaled);
        }
        rows[column] = scaled;
    }
    Some(rows.into_iter().map(|row| row[count..].to_vec()).collect())
}

impl Vertex {
    /// The part of every tolerance that is still to spare. It only falls as the vertex moves.
    pub fn margin(&self) -> f64 {
        -self.values[SLACK]
    }

    pub fn tap(&self, free: usize) -> f64 {
        self.values[FIRST_TAP + free]
    }

    pub fn forget(&mut self, free: usize) {
        let count = self.values.len();
        let variable = FIRST_TAP + free;
        self.values.swap_remove(variable);
        for edge in 0..self.edges.len() / count {
            self.edges.swap(edge * count + variable, (edge + 1) * count - 1);
            self.edges.copy_within(edge * count..(edge + 1) * count - 1, edge * (count - 1));
        }
        self.edges.truncate(self.edges.len() / count * (count - 1));
    }

    /// An upper bound on the margin once a tap is moved by `step`, which costs no pivot.
    pub fn margin_after(&self, free: usize, step: f64) -> f64 {
        let edges = self.edges.chunks_exact(self.values.len());
        let rates = edges
            .filter(|edge| edge[FIRST_TAP + free] * step > 0.0)
            .map(|edge| edge[SLACK].max(0.0) / edge[FIRST_TAP + free].abs());
        if step == 0.0 { self.margin() } else { self.margin() - step.abs() * rates.fold(f64::INFINITY, f64::min) }
    }

    /// The best vertex with a free tap held at `value`, unless its margin is below `least_margin`.
    pub fn with_tap(
        &self,
        program: &Program,
        free: usize,
        value: f64,
        least_margin: f64,
        work: &mut u64,
    ) -> Option<Self> {
        let mut child = self.clone();
        let count = self.values.len();
        let mut normal = vec![0.0; count];
        let excess = self.tap(free) - value;
        normal[FIRST_TAP + free] = if excess < 0.0 { -1.0 } else { 1.0 };
        let left = child.pivot(&normal, excess.abs(), work)?;
        let last = child.edges.len() - count;
        child.edges.copy_within(last.., left * count);
        child.edges.truncate(last);
        child.settle(program, self.values.clone(), least_margin, work)
    }

    pub fn solved(self, program: &Program, work: &mut u64) -> Option<Self> {
        let priced = self.values.clone();
        self.settle(program, priced, 0.0, work)
    }

    /// Pivots until nothing is violated. `priced` is where the errors were last worked out.
    fn settle(mut self, program: &Program, mut priced: Vec<f64>, least_margin: f64, work: &mut u64) -> Option<Self> {
        let count = self.values.len();
        let mut moved = vec![0.0; count];
        let mut normal = vec![0.0; count];
        let mut pivots_left = 8 * count + 32;
        let mut changes = Vec::new();
        loop {
            if self.margin() < least_margin {
                return None;
            }
            let steps: Vec<f32> = self.values.iter().zip(&priced).map(|(now, before)| (now - before) as f32).collect();
            add_columns(&mut self.errors, &program.columns[GAIN..], &steps[GAIN..]);
            priced.copy_from_slice(&self.values);
            *work += (self.errors.len() * (count + 12) / 2) as u64;
            // Pivots answer the worst peaks first, and only then is every point looked at again.
            let peaks = self.peaks(program);
            let before = pivots_left;
            loop {
                moved.iter_mut().zip(self.values.iter().zip(&priced)).for_each(|(step, (now, was))| *step = now - was);
                let mut worst = (NEGLIGIBLE, None);
                dots(&mut changes, &moved, peaks.iter().map(|&point| &program.rows[point][..]));
                for (&point, change) in peaks.iter().zip(&changes) {
                    let error = f64::from(self.errors[point]) + change;
                    let excess =
                        error.abs() - self.values[GAIN] - self.values[SLACK] * f64::from(program.in_band[point]);
                    if excess > worst.0 {
                        worst = (excess, Some((point, error.signum())));
                    }
                }
                *work += (peaks.len() * (count + 8)) as u64;
                let gain_excess = (self.values[GAIN] - program.most_gain).max(1.0 - self.values[GAIN]);
                if gain_excess > 1e-10 {
                    normal.fill(0.0);
                    normal[GAIN] = if self.values[GAIN] < 1.0 { -1.0 } else { 1.0 };
                    worst.0 = gain_excess;
                } else if let Some((point, sign)) = worst.1 {
                    normal = constraint(&program.rows[point], sign, program.in_band[point]);
                } else {
                    break;
                }
                pivots_left = pivots_left.checked_sub(1)?;
                self.pivot(&normal, worst.0, work).filter(|_| self.margin() >= least_margin)?;
            }
            if pivots_left == before {
                return Some(self);
            }
        }
    }

    /// The points where the error peaks above its limit.
    fn peaks(&self, program: &Program) -> Vec<usize> {
        let gain = self.values[GAIN] as f32;
        let slack = self.values[SLACK] as f32;
        let excesses =
            self.errors.iter().zip(&program.in_band).map(|(error, in_band)| error.abs() - gain - slack * in_band);
        let excesses: Vec<f32> = [0.0].into_iter().chain(excesses).chain([0.0]).collect();
        let mut peaks = Vec::new();
        for (point, &[before, here, after]) in excesses.array_windows().enumerate() {
            // One branch, which is seldom taken.
            if (here > NEGLIGIBLE as f32) & (here >= before) & (here >= after) {
                peaks.push(point);
            }
        }
        peaks
    }

    /// Moves onto a constraint that is violated by `excess`, along the edge that costs the least slack.
    fn pivot(&mut self, normal: &[f64], excess: f64, work: &mut u64) -> Option<usize> {
        let count = self.values.len();
        *work += 2 * self.edges.len() as u64 + 200;
        let mut rates = Vec::with_capacity(count);
        dots(&mut rates, normal, self.edges.chunks_exact(count));
        let least_rate = rates.iter().fold(0.0, |most: f64, rate| most.max(rate.abs())) * 1e-9;
        let price = |edge: usize| (self.edges[edge * count + SLACK].max(0.0) + 1e-12) / -rates[edge];
        let helps = (0..rates.len()).filter(|&edge| rates[edge] < -least_rate);
        let leaving = helps.map(|edge| (price(edge), edge)).min_by(|one, other| one.0.total_cmp(&other.0))?.1;
        let along: Vec<f64> =
            self.edges[leaving * count..][..count].iter().map(|step| step / -rates[leaving]).collect();
        add_scaled(&mut self.values, excess, &along);
        add_to_rows(&mut self.edges, &rates, &along);
        self.edges[leaving * count..][..count].copy_from_slice(&along);
        Some(leaving)
    }
}
