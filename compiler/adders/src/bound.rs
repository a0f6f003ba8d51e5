//! A lower bound on the adders of any circuit of shifts and two-input adders. The counting arguments are Gustafsson's,
//! and an exhaustive search sharpens them for one column of constants.

use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashSet;

use crate::Problem;
use crate::digits::signed_row;
use crate::exhaustive::Exhaustive;
use crate::multiples::Constants;

/// Up to here, helpers of at most one more bit are known to be enough for one constant, and five adders always do.
pub(crate) const ENUMERATED_BITS: u32 = 19;
/// Those five adders are the constant's own and four helpers.
const MOST_ENUMERATED_HELPERS: usize = 4;
const MOST_TARGETS_SEARCHED: usize = 256;

impl Problem {
    pub fn least_adders(&self) -> usize {
        let columns = self.columns();
        let by_rows = bound_for(&self.matrix, self.parity);
        // Reversing a circuit's edges gives one for the transpose, with as many more adders as it has more inputs.
        let for_transpose = bound_for(&columns, self.parity);
        let by_columns = (for_transpose + nonzero_rows(&columns)).saturating_sub(nonzero_rows(&self.matrix));
        by_rows.max(by_columns)
    }
}

fn nonzero_entries(row: &[Int]) -> usize {
    row.iter().filter(|entry| !entry.is_zero()).count()
}

fn nonzero_rows(matrix: &[Vec<Int>]) -> usize {
    matrix.iter().filter(|row| nonzero_entries(row) > 0).count()
}

fn bound_for(matrix: &[Vec<Int>], parity: bool) -> usize {
    let by_counting = bound_by_counting(matrix);
    if parity { by_counting } else { by_counting.max(bound_by_search(matrix)) }
}

/// Rows that differ by more than sign and shift each end in an adder of their own, and the first of them needs a
/// whole circuit before that.
fn bound_by_counting(matrix: &[Vec<Int>]) -> usize {
    let mut distinct = FxHashSet::default();
    let mut row_bounds = Vec::new();
    for row in matrix.iter().filter_map(|row| normalised(row)) {
        let digits = signed_row(&row).len();
        // An adder at most doubles the signed digits, and takes in at most one more input.
        let for_digits = digits.next_power_of_two().ilog2() as usize;
        let for_inputs = nonzero_entries(&row) - 1;
        if digits > 1 && distinct.insert(row) {
            row_bounds.push(for_digits.max(for_inputs));
        }
    }
    row_bounds.sort_unstable();
    let Some(&cheapest) = row_bounds.first() else { return 0 };
    let other_rows = row_bounds.len() - 1;
    let dearest = row_bounds[other_rows];
    dearest.max(cheapest + other_rows)
}

/// The row with no common factor of two, and its first nonzero entry positive. A row of zeros gives `None`.
fn normalised(row: &[Int]) -> Option<Vec<Int>> {
    let is_negated = row.iter().find(|entry| !entry.is_zero())?.negative();
    let zeros = row.iter().filter_map(Int::trailing_zeros).min()?;
    Some(row.iter().map(|entry| if is_negated { -entry >> zeros } else { entry >> zeros }).collect())
}

/// One column takes an adder for each target, and one for each helper that the search proves it needs.
fn bound_by_search(matrix: &[Vec<Int>]) -> usize {
    let may_halve = true;
    let Some(constants) = Constants::of_column(matrix, may_halve) else { return 0 };
    let targets = constants.targets.len();
    if targets > MOST_TARGETS_SEARCHED {
        return 0;
    }
    // Past what has been enumerated, a helper could be wider than the search tries. Only the need of one is proved.
    let is_enumerated = targets == 1 && constants.targets[0].ilog2() < ENUMERATED_BITS;
    let most_helpers = if is_enumerated { MOST_ENUMERATED_HELPERS } else { 1 };
    let is_enough = |&helpers: &usize| Exhaustive::new(&constants, None, u64::MAX).with_helpers(helpers).is_some();
    let helpers = (0..most_helpers).find(is_enough).unwrap_or(most_helpers);
    targets + helpers
}
