//! Estimates the adders that a search would give a matrix, to choose among factorisations without one.

use linc_numbers::digit_count;

use super::matrix::{Matrix, Scalar, mantissa_key, nonzeros};
use super::pursuit::{Chain, pursue};

/// What a rotation's pursuit takes, beside rounding it and searching.
const SHARE_OF_PURSUIT: f64 = 0.9;

/// A factor's relative error is usually about so many bits below the last one that matters in the matrix.
const BITS_OF_USUAL_ERROR: f64 = 2.2;
/// An error of that size in one word costs so many adders elsewhere.
const PRICE_OF_ERROR: f64 = 0.45;
/// The same for a sum of several rounded products.
const PRICE_OF_ERROR_IN_SUM: f64 = 0.9;
/// The quick pursuit's width, and the bits that it may use beyond those that matter.
const BEAM: usize = 200;
const SPARE_BITS: i32 = 8;

/// What the entries of a matrix are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Entries {
    /// Binary fractions, to be built as they are.
    Exact,
    /// Real numbers, to be rounded to about so many significant bits.
    Real { bits: f64 },
}

impl Entries {
    /// The constants here are fitted to the counts for random matrices from 1×1 to 32×32.
    pub fn price(self, matrix: &Matrix) -> f64 {
        let mut classes = Vec::new();
        let additions: f64 = matrix.each_row().map(additions).sum();
        let by_rows: f64 = matrix.each_row().map(|row| self.products(row.iter().copied(), &mut classes)).sum();
        let column = |column: usize| (0..matrix.rows).map(move |row| matrix[[row, column]]);
        let by_columns: f64 = (0..matrix.columns).map(|place| self.products(column(place), &mut classes)).sum();
        let is_pursued = self != Self::Exact && matrix.as_rotation().is_some();
        additions + by_rows.min(by_columns) * if is_pursued { SHARE_OF_PURSUIT } else { 1.0 }
    }

    pub fn price_of_row(self, row: &[f64]) -> f64 {
        additions(row) + self.products(row.iter().copied(), &mut Vec::new())
    }

    /// The adders for the distinct constants of one row or column. `classes` is scratch space.
    fn products(self, line: impl Iterator<Item = f64>, classes: &mut Vec<i64>) -> f64 {
        classes.clear();
        classes.extend(line.map(mantissa_key).filter(|&class| class != 0));
        classes.sort_unstable();
        classes.dedup();
        let extra_digits: f64 = classes.iter().map(|&class| self.digits(class) - 1.0).sum();
        extra_digits * (0.33 + 0.45 / classes.len().max(1) as f64)
    }

    fn digits(self, mantissa: i64) -> f64 {
        let leading_one = mantissa_key(1.5) << 1;
        let exact = f64::from(digit_count((leading_one + mantissa) as u64));
        match self {
            Self::Exact => exact,
            Self::Real { bits } => exact.min(bits / 3.0 + 0.5).max(1.5),
        }
    }

    /// The factor to take out of these numbers: their greatest common divisor, or else the commonest of them.
    pub fn common_factor<T: Scalar>(self, values: impl Iterator<Item = T>) -> T {
        let values = values.filter(|value| !value.is_zero());
        if self == Self::Exact {
            return values.map(|value| value.parts()[0].abs()).reduce(common_divisor).unwrap_or(1.0).into();
        }
        let mut values: Vec<T> = values.collect();
        values.sort_by_cached_key(|value| (value.class(), value.size_key()));
        let runs = values.chunk_by(|one, other| one.class() == other.class());
        let commonest = runs.max_by_key(|run| (run.len(), run[0].class() == 0, run[run.len() - 1].size_key()));
        commonest.map_or(1.0.into(), |run| run[run.len() - 1])
    }
}

/// The adders of a real block, and what its error will cost elsewhere. Some constants are far cheaper than others of
/// their precision, so a constant is priced by a quick pursuit.
pub(super) fn price_with_error(block: &Matrix, bits: f64) -> f64 {
    let Some(constant) = block.as_constant() else {
        let inexact_rows =
            |matrix: &Matrix| matrix.each_row().filter(|row| row.iter().any(|entry| entry.class() != 0)).count();
        let inexact_lines = inexact_rows(block).min(inexact_rows(&block.transposed()));
        return Entries::Real { bits }.price(block) + PRICE_OF_ERROR_IN_SUM * inexact_lines as f64;
    };
    let usual_error = constant.norm_sqr().sqrt() * libm::exp2(-bits - BITS_OF_USUAL_ERROR);
    let price = |chain: &Chain| {
        let error = (chain.value() - constant).norm_sqr().sqrt();
        block.rows as f64 * (chain.additions() as f64 + PRICE_OF_ERROR * error / usual_error)
    };
    pursue(constant, bits as i32 + SPARE_BITS, BEAM).iter().map(price).fold(f64::INFINITY, f64::min)
}

/// The longer the rows, the more of their sums they share.
fn additions(row: &[f64]) -> f64 {
    let terms = nonzeros(row).max(1) as f64;
    (terms - 1.0) * (0.55 + 1.8 / terms).min(1.0)
}

/// Euclid's algorithm, which is exact in doubles.
fn common_divisor(one: f64, other: f64) -> f64 {
    if other == 0.0 { one } else { common_divisor(other, one % other) }
}
