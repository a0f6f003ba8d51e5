//! Factors from a signed permutation of the rows and columns that leaves a matrix as it is.
//!
//! One that swaps pairs is either a mirror, which splits the matrix between butterflies, or a quarter turn, which makes
//! it a complex matrix of half the size. One with longer cycles, as in a circulant, shows two equal quarters, and
//! Karatsuba's method then needs three products for four.

use std::cmp::Reverse;

use num_complex::Complex64;

use super::labelling::{Labelling, signed, symmetries};
use super::lines::{by_scales, with_butterflies};
use super::matrix::{Factors, Matrix, Scalar, clean_sum, key, reversed};
use super::price::Entries;
use super::rectangles::by_classes;
use crate::Term;

/// No longer cycle is followed round.
const LONGEST_CYCLE: usize = 256;
/// So many mirrors are tried, and as many quarter turns.
const SWAPS_TRIED: usize = 2;

/// The factors from mirrors, those from quarter turns, and those by Karatsuba's method.
pub(super) fn by_symmetry(matrix: &Matrix, entries: Entries) -> [Vec<Factors>; 3] {
    let symmetries = symmetries(&matrix.map(key));
    let mut swaps: Vec<Labelling> = Vec::new();
    for swap in symmetries.iter().filter_map(power_that_swaps) {
        let has_same_pairs = |known: &Labelling| known.then(&swap).moved() == 0;
        if !swaps.iter().any(has_same_pairs) {
            swaps.push(swap);
        }
    }
    swaps.sort_by_key(|swap| Reverse(swap.moved()));
    let (turns, mirrors): (Vec<_>, Vec<_>) = swaps.iter().partition(|swap| swap.then(swap).rows[0].negative);

    let mirrored = mirrors.iter().take(SWAPS_TRIED).map(|mirror| between_butterflies(matrix, mirror)).collect();
    let turns = turns.iter().take(if entries == Entries::Exact { 0 } else { SWAPS_TRIED });
    let complex = turns.filter_map(|turn| Halves::of(turn)).flat_map(|halves| halves.as_complex(matrix, entries));
    // The longest cycles leave the most symmetry in the quarters.
    let halved = symmetries.iter().filter_map(|symmetry| Some((cycle_length(symmetry), Halves::of(symmetry)?)));
    let by_karatsuba = halved.max_by_key(|(length, _)| *length).map(|(_, halves)| halves.by_karatsuba(matrix));
    [mirrored, complex.collect(), by_karatsuba.unwrap_or_default()]
}

/// The power of a symmetry that only swaps pairs, if it has one.
fn power_that_swaps(symmetry: &Labelling) -> Option<Labelling> {
    let powers = std::iter::successors(Some(symmetry.clone()), |power| Some(power.then(symmetry)));
    powers.take(LONGEST_CYCLE).take_while(|power| power.moved() > 0).find(|power| power.then(power).moved() == 0)
}

fn cycle_length(symmetry: &Labelling) -> usize {
    let next = |&row: &usize| Some(symmetry.rows[row].index()).filter(|&next| next != 0);
    std::iter::successors(Some(0), next).count()
}

fn between_butterflies(matrix: &Matrix, mirror: &Labelling) -> Factors {
    let pairs = |lines: &[Term]| -> Vec<[usize; 2]> {
        lines.iter().enumerate().map(|(place, line)| [place, line.index()]).filter(|[one, other]| one < other).collect()
    };
    let by_rows = with_butterflies(matrix, pairs(&mirror.rows).into_iter());
    let mut factors = reversed(&with_butterflies(&by_rows[0].transposed(), pairs(&mirror.columns).into_iter()));
    factors.push(by_rows[1].clone());
    factors
}

/// An order in which the matrix is [[A, B], [C, A]].
struct Halves(Labelling);

/// Every other line of each cycle, and then their images. There are none where a cycle is odd.
fn alternating(images: &[Term]) -> Option<Vec<Term>> {
    let mut is_placed = vec![false; images.len()];
    let mut firsts = Vec::new();
    for start in 0..images.len() {
        let mut line = start;
        while !std::mem::replace(&mut is_placed[line], true) {
            let image = images[line].index();
            if std::mem::replace(&mut is_placed[image], true) {
                return None;
            }
            firsts.push(line);
            line = images[image].index();
        }
    }
    Some(firsts.iter().map(|&line| Term::of(line)).chain(firsts.iter().map(|&line| images[line])).collect())
}

impl Halves {
    fn of(symmetry: &Labelling) -> Option<Self> {
        Some(Self(Labelling { rows: alternating(&symmetry.rows)?, columns: alternating(&symmetry.columns)? }))
    }

    /// Turns factors of the matrix in this order into factors of the matrix as it was.
    fn restored(&self, mut factors: Factors) -> Factors {
        let with_rows_at = |factor: &Matrix, lines: &[Term]| {
            let mut moved = factor.clone();
            for (row, line) in lines.iter().enumerate() {
                for column in 0..factor.columns {
                    moved[[line.index(), column]] = signed(factor[[row, column]], line.negative);
                }
            }
            moved
        };
        let last = factors.len() - 1;
        factors[0] = with_rows_at(&factors[0].transposed(), &self.0.columns).transposed();
        factors[last] = with_rows_at(&factors[last], &self.0.rows);
        factors
    }

    /// The factors of the complex matrix A + iC, where B is −C.
    fn as_complex(&self, matrix: &Matrix, entries: Entries) -> Vec<Factors> {
        let ordered = self.0.applied_to(matrix);
        let [rows, columns] = [matrix.rows / 2, matrix.columns / 2];
        let entry = |row: usize, column: usize| Complex64::new(ordered[[row, column]], ordered[[rows + row, column]]);
        let complex = Matrix::from_fn(rows, columns, entry);
        let of_rows = |matrix: &Matrix<Complex64>| [by_classes(matrix, entries), by_scales(matrix, entries)].concat();
        let mut found = of_rows(&complex);
        found.extend(of_rows(&complex.transposed()).iter().map(|factors| reversed(factors)));
        found.iter().map(|factors| self.restored(factors.iter().map(as_real).collect())).collect()
    }

    /// With s = ±1, the halves of the result are t + (B − sA) x₁ and st + (C − sA) x₀, where t = A (x₀ + s x₁).
    fn by_karatsuba(&self, matrix: &Matrix) -> Vec<Factors> {
        let ordered = self.0.applied_to(matrix);
        let [rows, columns] = [matrix.rows / 2, matrix.columns / 2];
        let with_sign = |sign: f64| {
            let products = Matrix::from_fn(3 * rows, 3 * columns, |row, column| {
                let [top, left] = [row % rows, column % columns];
                let shared = ordered[[top, left]];
                match [row / rows, column / columns] {
                    [0, 0] => shared,
                    [1, 1] => clean_sum(ordered[[top, columns + left]], -sign * shared),
                    [2, 2] => clean_sum(ordered[[rows + top, left]], -sign * shared),
                    _ => 0.0,
                }
            });
            let before = spread(&[&[1.0, sign], &[0.0, 1.0], &[1.0, 0.0]], columns);
            let after = spread(&[&[1.0, 1.0, 0.0], &[sign, 0.0, 1.0]], rows);
            self.restored(vec![before, products, after])
        };
        vec![with_sign(1.0), with_sign(-1.0)]
    }
}

/// The Kronecker product of a pattern and the identity of this size.
fn spread(pattern: &[&[f64]], size: usize) -> Matrix {
    let entry = |row: usize, column: usize| {
        if row % size == column % size { pattern[row / size][column / size] } else { 0.0 }
    };
    Matrix::from_fn(pattern.len() * size, pattern[0].len() * size, entry)
}

/// With the real parts of a vector first, and then the imaginary ones.
fn as_real(complex: &Matrix<Complex64>) -> Matrix {
    let Matrix { rows, columns, .. } = *complex;
    Matrix::from_fn(2 * rows, 2 * columns, |row, column| {
        let [real, imaginary] = complex[[row % rows, column % columns]].parts();
        [[real, -imaginary], [imaginary, real]][row / rows][column / columns]
    })
}
