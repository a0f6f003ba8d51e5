//! Cholesky's factor L of a positive definite matrix L Lᵀ.

use std::array;

use multiversion::multiversion;

use crate::simplex::{add_scaled, dot};

/// So many rows are worked out together, so that each earlier row is read once for them all.
const ROWS_AT_ONCE: usize = 4;

/// A leading block of the factor is the factor of the matrix's leading block.
pub(crate) struct Cholesky {
    /// Each ends on the diagonal.
    pub rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// `entry` gives the lower triangle. `None` where rounding leaves the matrix indefinite.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let lower_row = |row: usize| (0..=row).map(|column| entry(row, column)).collect();
        let mut rows: Vec<Vec<f64>> = (0..size).map(lower_row).collect();
        for first in (0..size).step_by(ROWS_AT_ONCE) {
            let (above, rest) = rows.split_at_mut(first);
            let together = rest.first_chunk_mut().map(|group| eliminate(above, group));
            let first_column = if together.is_some() { first } else { 0 };
            for index in first..size.min(first + ROWS_AT_ONCE) {
                let (above, rest) = rows.split_at_mut(index);
                let row = &mut rest[0];
                for (column, above) in above.iter().enumerate().skip(first_column) {
                    row[column] = (row[column] - dot(&row[..column], &above[..column])) / above[column];
                }
                let square = row[index] - dot(&row[..index], &row[..index]);
                row[index] = Some(square).filter(|&square| square > 0.0)?.sqrt();
            }
        }
        Some(Self { rows })
    }

    /// Solves L x = values, in the leading block of their size.
    pub fn forward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (index, row) in self.rows[..values.len()].iter().enumerate() {
            values[index] = (values[index] - dot(&row[..index], &values[..index])) / row[index];
        }
        values
    }

    /// Solves Lᵀ x = values, in the leading block of their size.
    pub fn backward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (index, row) in self.rows[..values.len()].iter().enumerate().rev() {
            let value = values[index] / row[index];
            values[index] = value;
            add_scaled(&mut values[..index], -value, row);
        }
        values
    }
}

/// Works out the group's entries under the rows above it. Each sum has the order of `dot`.
#[multiversion(targets("x86_64+avx2"))]
fn eliminate(above: &[Vec<f64>], group: &mut [Vec<f64>; ROWS_AT_ONCE]) {
    for (column, above) in above.iter().enumerate() {
        let (chunks, rest) = above[..column].as_chunks::<4>();
        let [first, second, third, fourth] = group.each_ref().map(|row| row[..column].as_chunks::<4>().0);
        let mut sums = [[0.0; 4]; ROWS_AT_ONCE];
        for ((((chunk, first), second), third), fourth) in chunks.iter().zip(first).zip(second).zip(third).zip(fourth) {
            for (sum, own) in sums.iter_mut().zip([first, second, third, fourth]) {
                *sum = array::from_fn(|lane| sum[lane] + own[lane] * chunk[lane]);
            }
        }
        for (row, sum) in group.iter_mut().zip(sums) {
            let tail: f64 = row[column - rest.len()..].iter().zip(rest).map(|(own, other)| own * other).sum();
            row[column] = (row[column] - ((sum[0] + sum[2]) + (sum[1] + sum[3]) + tail)) / above[column];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_system_of_any_size_and_refuses_an_indefinite_one() {
        let entry = |row: usize, column: usize| 1.0 / (1 + row.abs_diff(column)) as f64;
        for size in [1, 4, 7, 22] {
            let wanted: Vec<f64> = (0..size).map(|index| index as f64 - 2.5).collect();
            let product = |row: usize| (0..size).map(|column| entry(row, column) * wanted[column]).sum();
            let factor = Cholesky::new(size, entry).unwrap();
            let found = factor.backward(factor.forward((0..size).map(product).collect()));
            assert!(found.iter().zip(&wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-10));
        }
        assert!(Cholesky::new(2, |row, column| if row == column { 1.0 } else { 2.0 }).is_none());
    }
}
