//! What a search is asked for.

use linc_numbers::{Effort, Int, signed_digits};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Algorithm {
    #[default]
    Auto,
    /// One adder for each set bit, and no sharing.
    Binary,
    /// One adder for each canonical signed digit, and no sharing.
    Csd,
}

#[derive(Clone, Debug)]
pub struct Problem {
    /// One row an output; at least one row and one column.
    pub matrix: Vec<Vec<Int>>,
    /// The entries are 0 or 1, and the arithmetic is modulo 2. The graph then has only plain sums.
    pub parity: bool,
    pub algorithm: Algorithm,
    pub effort: Effort,
    /// A limit that no circuit can meet is read as the least that one can.
    pub max_depth: Option<usize>,
}

impl Problem {
    pub(crate) fn inputs(&self) -> usize {
        self.matrix[0].len()
    }

    /// No circuit is shallower: d levels gather at most 2^d signed digits, and a row with no positive digit needs
    /// room for a negation.
    pub fn least_depth(&self) -> usize {
        let row_depth = |row: &Vec<Int>| {
            let digits = row.iter().flat_map(signed_digits);
            let (count, all_negative) = digits.fold((0, true), |(count, all), digit| (count + 1, all && digit.1));
            (count + usize::from(all_negative)).next_power_of_two().ilog2() as usize
        };
        self.matrix.iter().map(row_depth).max().unwrap_or(0)
    }
}
