//! A lower bound on the adders of any circuit of shifts and two-input adders.

use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashSet;

use crate::Problem;
use crate::digits::signed_row;
use crate::exhaustive::Exhaustive;
use crate::multiples::Constants;

/// Up to here, helpers of at most one more bit are known to be enough for one constant, and five adders always do.
pub(crate) const ENUMERATED_BITS: u32 = 19;
const MOST_TARGETS_CHAINED: usize = 256;

impl Problem {
    pub fn least_adders(&self) -> usize {
        let columns = self.columns();
        let used = |lines: &[Vec<Int>]| lines.iter().filter(|line| line.iter().any(|entry| !entry.is_zero())).count();
        // Reversing a circuit's edges gives one for the transpose, with as many more adders as it has more inputs.
        let by_transpose = (of_rows(&columns, self.parity) + used(&columns)).saturating_sub(used(&self.matrix));
        of_rows(&self.matrix, self.parity).max(by_transpose)
    }
}

/// Rows that differ by more than sign and shift each end in an adder of their own, and the first of them needs a
/// whole circuit before that.
fn of_rows(rows: &[Vec<Int>], parity: bool) -> usize {
    let mut distinct = FxHashSet::default();
    let mut alone = Vec::new();
    for row in rows {
        let (Some(first), Some(zeros)) =
            (row.iter().find(|entry| !entry.is_zero()), row.iter().filter_map(Int::trailing_zeros).min())
        else {
            continue;
        };
        let plain: Vec<Int> =
            row.iter().map(|entry| if first.negative() { -entry >> zeros } else { entry >> zeros }).collect();
        let (digits, inputs) = (signed_row(plain.iter()).len(), plain.iter().filter(|entry| !entry.is_zero()).count());
        if digits > 1 && distinct.insert(plain) {
            alone.push((digits.next_power_of_two().ilog2() as usize).max(inputs - 1));
        }
    }
    let (Some(least), Some(&most)) = (alone.iter().min(), alone.iter().max()) else { return 0 };
    let column: Vec<Int> = rows.iter().map(|row| row[0].clone()).collect();
    let constants = Constants::new(&column, true)
        .filter(|constants| rows[0].len() == 1 && !parity && constants.targets.len() <= MOST_TARGETS_CHAINED);
    let by_search = constants.map_or(0, |constants| {
        let most_helpers =
            if matches!(constants.targets[..], [only] if only.ilog2() < ENUMERATED_BITS) { 4 } else { 1 };
        let is_enough = |&helpers: &usize| Exhaustive::new(&constants, None, u64::MAX).with_helpers(helpers).is_some();
        constants.targets.len() + (0..most_helpers).find(is_enough).unwrap_or(most_helpers)
    });
    (least + alone.len() - 1).max(most).max(by_search)
}
