//! What a search is asked for.

use std::sync::Arc;

use linc_numbers::{Effort, Int, IntExt, signed_digits};
pub use linc_spec::{ALGORITHMS, Algorithm, Heuristic};

use crate::{Prices, RoundedFactors};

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
    /// Whether a sum may be divided by a power of two, which a digit-serial circuit cannot do.
    pub may_halve: bool,
    /// Whether the cost minds width or depth, so that shallower graphs with more adders are worth offering.
    pub minds_shape: bool,
    /// What bits and registers cost, where the searches are to count them.
    pub prices: Option<Prices>,
    /// Which of the best graphs is wanted, from 0.
    pub candidate: usize,
    /// What the matrix is the product of, but for a shift of each column.
    pub factors: Option<Arc<RoundedFactors>>,
}

impl Problem {
    pub fn new(matrix: Vec<Vec<Int>>, effort: Effort) -> Self {
        let algorithm = Algorithm::Auto;
        Self {
            matrix,
            parity: false,
            algorithm,
            effort,
            max_depth: None,
            may_halve: true,
            minds_shape: false,
            prices: None,
            candidate: 0,
            factors: None,
        }
    }

    pub(crate) fn inputs(&self) -> usize {
        self.matrix[0].len()
    }

    /// Whether the matrix is one row or one column.
    pub(crate) fn is_vector(&self) -> bool {
        self.inputs() == 1 || self.matrix.len() == 1
    }

    /// The bits of the widest entry.
    pub(crate) fn entry_bits(&self) -> usize {
        self.matrix.iter().flatten().map(IntExt::bits).max().unwrap_or(0)
    }

    pub(crate) fn columns(&self) -> Vec<Vec<Int>> {
        (0..self.inputs()).map(|column| self.matrix.iter().map(|row| row[column].clone()).collect()).collect()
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
