//! Factors that act on whole rows: scales, and sums of pairs.

use std::cmp::Reverse;

use super::matrix::{Factors, Matrix, Scalar, clean_sum, nonzeros};
use super::price::Entries;

/// Every pair of rows is combined only in a matrix of up to so many entries.
const MOST_ENTRIES_PAIRED: usize = 256;
/// A pair is combined only to save so many adders, beyond those that undo it.
const LEAST_SAVING: f64 = 1.0;

/// The matrix without these scales of its rows, and then the scales.
fn unscaled<T: Scalar>(matrix: &Matrix<T>, scales: &[T]) -> Factors<T> {
    let rest = Matrix::from_fn(matrix.rows, matrix.columns, |row, column| matrix[[row, column]] / scales[row]);
    vec![rest, Matrix::diagonal(scales)]
}

/// The column with no zero that has the most entries which take no adder.
fn plainest_column<T: Scalar>(matrix: &Matrix<T>) -> Option<Vec<T>> {
    let columns = matrix.transposed();
    let full = columns.each_row().filter(|column| nonzeros(column) == column.len());
    let plainest = full.min_by_key(|column| column.iter().filter(|entry| entry.class() != 0).count());
    plainest.map(<[T]>::to_vec)
}

/// Takes a scale out of each row, and perhaps one out of each column too. These are the twiddle factors of an FFT.
pub(super) fn by_scales<T: Scalar>(matrix: &Matrix<T>, entries: Entries) -> Vec<Factors<T>> {
    let mut found = Vec::new();
    let costs_adders = |scales: &[T]| scales.iter().any(|scale| scale.class() != 0);
    let common: Vec<T> = matrix.each_row().map(|row| entries.common_factor(row.iter().copied())).collect();
    if costs_adders(&common) {
        found.push(unscaled(matrix, &common));
    }
    if entries == Entries::Exact {
        return found;
    }
    let Some(scales) = plainest_column(matrix).filter(|scales| costs_adders(scales)) else { return found };
    let factors = unscaled(matrix, &scales);
    let turned = factors[0].transposed();
    if let Some(column_scales) = plainest_column(&turned).filter(|scales| costs_adders(scales)) {
        let core = unscaled(&turned, &column_scales)[0].transposed();
        found.push(vec![Matrix::diagonal(&column_scales), core, factors[1].clone()]);
    }
    found.push(factors);
    found
}

/// Two rows in terms of two new ones.
#[derive(Clone, Copy)]
enum Pairing {
    /// The rows are the sum and the difference of the new ones.
    Butterfly,
    /// The second row stays, and the first is a new one plus this multiple of it.
    Shear(f64),
}

impl Pairing {
    fn new_entries(self, one: f64, other: f64) -> [f64; 2] {
        match self {
            Self::Butterfly => [clean_sum(one, other) / 2.0, clean_sum(one, -other) / 2.0],
            Self::Shear(multiple) => [clean_sum(one, -multiple * other), other],
        }
    }

    /// The matrix that gives the old rows back, and its adders.
    fn undoing(self) -> ([f64; 4], f64) {
        match self {
            Self::Butterfly => ([1.0, 1.0, 1.0, -1.0], 2.0),
            Self::Shear(multiple) => ([1.0, multiple, 0.0, 1.0], 1.0),
        }
    }
}

/// The matrix with some disjoint pairs of rows replaced, and then the factor that restores them.
fn paired(matrix: &Matrix, pairs: impl Iterator<Item = ([usize; 2], Pairing)>) -> Factors {
    let mut rest = matrix.clone();
    let mut restoring = Matrix::identity(matrix.rows);
    for ([one, other], pairing) in pairs {
        for column in 0..matrix.columns {
            let entries = pairing.new_entries(matrix[[one, column]], matrix[[other, column]]);
            [rest[[one, column]], rest[[other, column]]] = entries;
        }
        let places = [[one, one], [one, other], [other, one], [other, other]];
        for (place, entry) in places.into_iter().zip(pairing.undoing().0) {
            restoring[place] = entry;
        }
    }
    vec![rest, restoring]
}

pub(super) fn with_butterflies(matrix: &Matrix, pairs: impl Iterator<Item = [usize; 2]>) -> Factors {
    paired(matrix, pairs.map(|pair| (pair, Pairing::Butterfly)))
}

/// Adds and subtracts pairs of rows where entries then cancel, become plain or come to be equal.
pub(super) fn by_cancelling(matrix: &Matrix, entries: Entries) -> Option<Factors> {
    if matrix.entries.len() > MOST_ENTRIES_PAIRED {
        return None;
    }
    let price = |row: &[f64]| entries.price_of_row(row);
    let prices: Vec<f64> = matrix.each_row().map(price).collect();
    let mut savings = Vec::new();
    for one in 0..matrix.rows {
        for other in (0..matrix.rows).filter(|&other| other != one) {
            let butterfly = (one < other).then_some(Pairing::Butterfly);
            for pairing in [Pairing::Shear(1.0), Pairing::Shear(-1.0)].into_iter().chain(butterfly) {
                let pairs = matrix.row(one).iter().zip(matrix.row(other));
                let (first, second): (Vec<f64>, Vec<f64>) =
                    pairs.map(|(&one, &other)| <(f64, f64)>::from(pairing.new_entries(one, other))).unzip();
                let saving = prices[one] + prices[other] - price(&first) - price(&second) - pairing.undoing().1;
                if saving >= LEAST_SAVING {
                    savings.push((Reverse(saving.key()), [one, other], pairing));
                }
            }
        }
    }
    savings.sort_by_key(|&(saving, ..)| saving);
    let mut is_taken = vec![false; matrix.rows];
    savings.retain(|&(_, [one, other], _)| {
        let is_free = !is_taken[one] && !is_taken[other];
        is_taken[one] |= is_free;
        is_taken[other] |= is_free;
        is_free
    });
    (!savings.is_empty()).then(|| paired(matrix, savings.into_iter().map(|(_, pair, pairing)| (pair, pairing))))
}
