//! Rows as sums of shifted inputs, and the methods that share nothing.

use linc_numbers::{Int, IntExt, signed_digits};

use crate::Term;
use crate::sums::Sums;

/// The terms of one output, sorted by node and then by shift.
pub(crate) type Row = Vec<Term>;

pub(crate) fn signed_row<'a>(entries: impl Iterator<Item = &'a Int>) -> Row {
    let digits = |(column, entry)| {
        signed_digits(entry).map(move |(shift, negative)| Term { shift: shift as i32, negative, ..Term::of(column) })
    };
    entries.enumerate().flat_map(digits).collect()
}

pub(crate) fn binary_row(entries: &[Int]) -> Row {
    let digits = |(column, entry): (usize, &Int)| {
        let (magnitude, negative) = (entry.magnitude(), entry.negative());
        let set = (0..entry.bits()).filter(move |&shift| magnitude.bit_at(shift));
        set.map(move |shift| Term { shift: shift as i32, negative, ..Term::of(column) })
    };
    entries.iter().enumerate().flat_map(digits).collect()
}

pub(crate) fn unshared(inputs: usize, rows: impl Iterator<Item = Row>) -> Sums {
    let mut sums = Sums::new(inputs);
    sums.outputs = rows.map(|row| sums.total(row)).collect();
    sums
}
