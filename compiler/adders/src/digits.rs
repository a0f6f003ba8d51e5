//! Rows as sums of shifted inputs, and the methods that share nothing.

use linc_numbers::{Int, IntExt, signed_digits};

use crate::Term;
use crate::sums::Sums;

/// The terms of one output, sorted by node and then by shift.
pub(crate) type DigitRow = Vec<Term>;

/// A row in canonical signed digits.
pub(crate) fn signed_row(entries: &[Int]) -> DigitRow {
    let mut row = DigitRow::new();
    for (column, entry) in entries.iter().enumerate() {
        for (shift, negative) in signed_digits(entry) {
            row.push(Term { node: column as u32, shift: shift as i32, negative });
        }
    }
    row
}

pub(crate) fn signed_rows(matrix: &[Vec<Int>]) -> Vec<DigitRow> {
    matrix.iter().map(|row| signed_row(row)).collect()
}

/// A row with one digit for each set bit of each entry's magnitude.
pub(crate) fn binary_row(entries: &[Int]) -> DigitRow {
    let mut row = DigitRow::new();
    for (column, entry) in entries.iter().enumerate() {
        let magnitude = entry.magnitude();
        for shift in (0..entry.bits()).filter(|&shift| magnitude.bit_at(shift)) {
            row.push(Term { node: column as u32, shift: shift as i32, negative: entry.negative() });
        }
    }
    row
}

pub(crate) fn digit_total(rows: &[DigitRow]) -> usize {
    rows.iter().map(Vec::len).sum()
}

/// One tree of adders for each row.
pub(crate) fn unshared(inputs: usize, rows: impl Iterator<Item = DigitRow>) -> Sums {
    let mut sums = Sums::new(inputs);
    sums.outputs = rows.map(|row| sums.total(row)).collect();
    sums
}
