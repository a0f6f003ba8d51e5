//! Writes rows as other rows plus a difference with fewer digits, along a spanning forest that Prim's method grows.

use linc_numbers::{Int, digit_count};

use crate::Term;
use crate::digits::{DigitRow, signed_row};
use crate::sums::Sums;

/// Every pair of rows is compared, so rows² × columns stays below this.
const MOST_WORK: usize = 1 << 25;
/// Entries stay below 2^this, so that differences and their digits fit in a machine word.
const MOST_BITS: u32 = 56;
/// Adding a parent counts as this many digits.
const COST_OF_PARENT: u32 = 2;
/// The shifts and signs with which a parent is tried.
const PARENT_SCALES: [(i32, bool); 4] = [(0, false), (0, true), (1, false), (1, true)];

pub(crate) struct Forest {
    pub differences: Vec<DigitRow>,
    /// Each row comes after its parent.
    branches: Vec<Branch>,
    pub height: usize,
}

/// A way to join a row to the forest. The cheapest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    cost: u32,
    row: usize,
    /// The multiple of another row that this row adds. A root has none.
    parent: Option<Term>,
}

impl Branch {
    fn new(rows: &[Vec<i64>], row: usize, parent: Option<Term>) -> Self {
        let digits: u32 = difference(rows, row, parent).map(|entry| digit_count(entry.unsigned_abs())).sum();
        let cost = if parent.is_some() { digits + COST_OF_PARENT } else { digits };
        Self { cost, row, parent }
    }
}

/// The entries of a row, less those of its parent.
fn difference(rows: &[Vec<i64>], row: usize, parent: Option<Term>) -> impl Iterator<Item = i64> {
    let (parent_row, factor) = match parent {
        Some(parent) if parent.negative => (parent.index(), -1 << parent.shift),
        Some(parent) => (parent.index(), 1 << parent.shift),
        None => (row, 0),
    };
    rows[row].iter().zip(&rows[parent_row]).map(move |(own, inherited)| own - factor * inherited)
}

fn in_machine_words(row: &[Int]) -> Option<Vec<i64>> {
    let words: Vec<i64> = row.iter().map(|entry| i64::try_from(entry).ok()).collect::<Option<_>>()?;
    words.iter().all(|word| word.unsigned_abs() < 1 << MOST_BITS).then_some(words)
}

impl Forest {
    /// The result is `None` where no row gains, or the matrix is too large.
    pub fn new(matrix: &[Vec<Int>], max_height: usize) -> Option<Self> {
        if matrix.len().pow(2) * matrix[0].len() > MOST_WORK {
            return None;
        }
        let rows: Vec<Vec<i64>> = matrix.iter().map(|row| in_machine_words(row)).collect::<Option<_>>()?;
        let mut waiting: Vec<Branch> = (0..rows.len()).map(|row| Branch::new(&rows, row, None)).collect();
        let mut branches = Vec::new();
        let mut heights = vec![0; rows.len()];
        while let Some(cheapest) = (0..waiting.len()).min_by_key(|&place| waiting[place]) {
            let branch = waiting.swap_remove(cheapest);
            branches.push(branch);
            heights[branch.row] = branch.parent.map_or(0, |parent| heights[parent.index()] + 1);
            if heights[branch.row] >= max_height {
                continue;
            }
            for other in &mut waiting {
                for (shift, negative) in PARENT_SCALES {
                    let parent = Term { node: branch.row as u32, shift, negative };
                    *other = Branch::new(&rows, other.row, Some(parent)).min(*other);
                }
            }
        }
        let height = heights.into_iter().max()?;
        if height == 0 {
            return None;
        }
        let mut differences = vec![DigitRow::new(); rows.len()];
        for branch in &branches {
            let entries: Vec<Int> = difference(&rows, branch.row, branch.parent).map(Int::from).collect();
            differences[branch.row] = signed_row(&entries);
        }
        Some(Self { differences, branches, height })
    }

    /// Turns a graph for the differences into one for the rows.
    pub fn restore(&self, mut sums: Sums) -> Sums {
        for branch in &self.branches {
            let own = sums.outputs[branch.row];
            let inherited = branch.parent.and_then(|parent| parent.resolved(&sums.outputs));
            sums.outputs[branch.row] = sums.total([own, inherited].into_iter().flatten());
        }
        sums
    }
}
