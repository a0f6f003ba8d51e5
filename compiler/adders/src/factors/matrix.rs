//! Matrices of doubles, real or complex, in which numbers that differ by rounding noise count as equal.

use std::ops::{Div, Index, IndexMut, Mul};

use num_complex::Complex64;

/// A number this much smaller than those that it came from is what rounding has left of zero.
const NOISE: f64 = 1e-12;
/// The low bits of a double that a key leaves out.
const NOISY_BITS: u32 = 20;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const KEPT_MANTISSA: i64 = (1 << (MANTISSA_BITS - NOISY_BITS)) - 1;

/// The same for equal numbers, and opposite for opposite ones.
pub(super) fn key(value: f64) -> i64 {
    let size = ((value.abs().to_bits() + (1 << (NOISY_BITS - 1))) >> NOISY_BITS) as i64;
    if value < 0.0 { -size } else { size }
}

/// The same for numbers that differ only by a shift and a sign, and zero for a power of two.
pub(super) fn mantissa_key(value: f64) -> i64 {
    key(value).abs() & KEPT_MANTISSA
}

/// ⌊log₂ |value|⌋, where a number that is only noise below a power of two counts as that power.
pub(super) fn exponent(value: f64) -> i32 {
    (key(value).abs() >> (MANTISSA_BITS - NOISY_BITS)) as i32 - (f64::MAX_EXP - 1)
}

/// 2^shift
pub(super) fn power(shift: i32) -> f64 {
    f64::from_bits(((shift + f64::MAX_EXP - 1) as u64) << MANTISSA_BITS)
}

/// The sum, which is exactly zero where the two cancel.
pub(super) fn clean_sum(one: f64, other: f64) -> f64 {
    let sum = one + other;
    if sum.abs() < NOISE * one.abs() { 0.0 } else { sum }
}

pub(super) fn mixed(hash: u64, value: i64) -> u64 {
    let product = (hash ^ value as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ (product >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
}

pub(super) trait Scalar: Copy + PartialEq + From<f64> + Mul<Output = Self> + Div<Output = Self> {
    /// The real and the imaginary part.
    fn parts(self) -> [f64; 2];

    /// The same for equal numbers.
    fn key(self) -> i64;

    /// The same for numbers whose ratio takes no adder, and zero for those that take none themselves.
    fn class(self) -> i64;

    fn is_zero(self) -> bool {
        self == 0.0.into()
    }

    /// Orders numbers by their size.
    fn size_key(self) -> i64 {
        let [real, imaginary] = self.parts();
        key(real * real + imaginary * imaginary)
    }
}

impl Scalar for f64 {
    fn parts(self) -> [f64; 2] {
        [self, 0.0]
    }

    fn key(self) -> i64 {
        key(self)
    }

    fn class(self) -> i64 {
        mantissa_key(self)
    }
}

impl Scalar for Complex64 {
    fn parts(self) -> [f64; 2] {
        let size = self.re.abs() + self.im.abs();
        [self.re, self.im].map(|part| if part.abs() < NOISE * size { 0.0 } else { part })
    }

    fn key(self) -> i64 {
        let [real, imaginary] = self.parts();
        mixed(mixed(0, key(real)), key(imaginary)) as i64
    }

    fn class(self) -> i64 {
        match self.parts() {
            [part, 0.0] | [0.0, part] => mantissa_key(part),
            [real, imaginary] => {
                // A quarter turn swaps the parts, and changes whether their signs agree.
                let [first, second] =
                    if (real < 0.0) == (imaginary < 0.0) { [real, imaginary] } else { [imaginary, real] };
                mixed(mixed(0, mantissa_key(first)), key((second / first).abs())) as i64
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Matrix<T = f64> {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<T>,
}

impl<T> Index<[usize; 2]> for Matrix<T> {
    type Output = T;

    fn index(&self, [row, column]: [usize; 2]) -> &T {
        &self.entries[row * self.columns + column]
    }
}

impl<T> IndexMut<[usize; 2]> for Matrix<T> {
    fn index_mut(&mut self, [row, column]: [usize; 2]) -> &mut T {
        &mut self.entries[row * self.columns + column]
    }
}

impl<T: Copy> Matrix<T> {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self { rows, columns, entries }
    }

    pub fn map<U>(&self, change: impl Fn(T) -> U) -> Matrix<U> {
        let entries = self.entries.iter().map(|&entry| change(entry)).collect();
        Matrix { rows: self.rows, columns: self.columns, entries }
    }

    pub fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub fn each_row(&self) -> impl Iterator<Item = &[T]> {
        self.entries.chunks(self.columns)
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[[column, row]])
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        Self::from_fn(rows.len(), columns.len(), |row, column| self[[rows[row], columns[column]]])
    }
}

impl<T: Scalar> Matrix<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0.into(); rows * columns] }
    }

    pub fn diagonal(entries: &[T]) -> Self {
        Self::from_fn(entries.len(), entries.len(), |row, column| if row == column { entries[row] } else { 0.0.into() })
    }

    pub fn identity(size: usize) -> Self {
        Self::diagonal(&vec![1.0.into(); size])
    }

    pub fn nonzeros(&self) -> usize {
        nonzeros(&self.entries)
    }
}

pub(super) fn nonzeros<T: Scalar>(line: &[T]) -> usize {
    line.iter().filter(|entry| !entry.is_zero()).count()
}

impl Matrix {
    pub fn largest(&self) -> f64 {
        self.entries.iter().fold(0.0, |largest, entry| entry.abs().max(largest))
    }

    /// The rows and columns of each block, where the matrix is block diagonal in some order. Lines of zeros are in none.
    pub fn blocks(&self) -> Vec<[Vec<usize>; 2]> {
        let mut has_row = vec![false; self.rows];
        let mut has_column = vec![false; self.columns];
        let mut blocks = Vec::new();
        for first in 0..self.rows {
            if std::mem::replace(&mut has_row[first], true) {
                continue;
            }
            let [mut rows, mut columns] = [vec![first], Vec::new()];
            let mut waiting = vec![first];
            while let Some(row) = waiting.pop() {
                for column in (0..self.columns).filter(|&column| self[[row, column]] != 0.0) {
                    if std::mem::replace(&mut has_column[column], true) {
                        continue;
                    }
                    columns.push(column);
                    for other in (0..self.rows).filter(|&other| self[[other, column]] != 0.0) {
                        if !std::mem::replace(&mut has_row[other], true) {
                            rows.push(other);
                            waiting.push(other);
                        }
                    }
                }
            }
            if !columns.is_empty() {
                rows.sort_unstable();
                columns.sort_unstable();
                blocks.push([rows, columns]);
            }
        }
        blocks
    }

    /// The number that the matrix multiplies by, if it is 1×1 or a rotation.
    pub fn as_constant(&self) -> Option<Complex64> {
        if let &[entry] = self.entries.as_slice() { Some(entry.into()) } else { self.as_rotation() }
    }

    /// The number by which a 2×2 matrix multiplies x₀ + i x₁, if its first row is the real part of that product and its
    /// second is the imaginary part or the opposite.
    pub fn as_rotation(&self) -> Option<Complex64> {
        let (2, &[a, b, c, d]) = (self.rows, self.entries.as_slice()) else { return None };
        let second_row = [key(c), key(d)];
        (second_row == [key(-b), key(a)] || second_row == [key(b), key(-a)]).then(|| Complex64::new(a, -b))
    }
}

/// Matrices whose product is another, in the order in which they act on its inputs.
pub(super) type Factors<T = f64> = Vec<Matrix<T>>;

/// The factors of the transpose.
pub(super) fn reversed<T: Copy>(factors: &[Matrix<T>]) -> Factors<T> {
    factors.iter().rev().map(Matrix::transposed).collect()
}
