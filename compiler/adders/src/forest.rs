//! Writes rows as other rows plus a difference with fewer digits, along a spanning forest.

use linc_numbers::{Int, digit_count};

use crate::Term;
use crate::digits::{Row, signed_row};
use crate::sums::Sums;

/// Every pair of rows is compared, so rows² × columns stays below this.
const MOST_WORK: usize = 1 << 25;

pub(crate) struct Forest {
    pub differences: Vec<Row>,
    /// Each row after its parent, with the multiple of the parent that it adds.
    order: Vec<(usize, Option<Term>)>,
    pub height: usize,
}

impl Forest {
    /// By Prim's method. `None` where no row gains.
    pub fn new(matrix: &[Vec<Int>], max_height: usize) -> Option<Self> {
        let small = |entry: &Int| i64::try_from(entry).ok().filter(|entry| entry.unsigned_abs() < 1 << 56);
        let rows = Some(matrix).filter(|_| matrix.len().pow(2) * matrix[0].len() <= MOST_WORK)?;
        let rows: Vec<Vec<i64>> = rows.iter().map(|row| row.iter().map(small).collect()).collect::<Option<_>>()?;
        let less = |row: usize, parent: Option<Term>| {
            let factor = parent.map_or(0, |parent| if parent.negative { -1 } else { 1 } << parent.shift);
            rows[row].iter().zip(&rows[parent.map_or(row, Term::index)]).map(move |(own, other)| own - factor * other)
        };
        let cost = |row: usize, parent: Option<Term>| {
            less(row, parent).map(|entry| digit_count(entry.unsigned_abs())).sum::<u32>()
                + 2 * u32::from(parent.is_some())
        };
        let mut waiting: Vec<(u32, usize, Option<Term>)> =
            (0..rows.len()).map(|row| (cost(row, None), row, None)).collect();
        let (mut order, mut heights) = (Vec::new(), vec![0; rows.len()]);
        while let Some(place) = (0..waiting.len()).min_by_key(|&place| waiting[place]) {
            let (_, row, parent) = waiting.swap_remove(place);
            heights[row] = parent.map_or(0, |parent| heights[parent.index()] + 1);
            order.push((row, parent));
            for other in waiting.iter_mut().filter(|_| heights[row] < max_height) {
                for (shift, negative) in [(0, false), (0, true), (1, false), (1, true)] {
                    let parent = Some(Term { node: row as u32, shift, negative });
                    *other = (*other).min((cost(other.1, parent), other.1, parent));
                }
            }
        }
        let mut differences = vec![Row::new(); rows.len()];
        for &(row, parent) in &order {
            differences[row] = signed_row(less(row, parent).map(Int::from).collect::<Vec<_>>().iter());
        }
        Some(Self { differences, order, height: heights.into_iter().max().filter(|&height| height > 0)? })
    }

    /// From a graph for the differences to one for the rows.
    pub fn restore(&self, mut sums: Sums) -> Sums {
        for &(row, parent) in &self.order {
            let inherited = parent.and_then(|parent| Some(sums.outputs[parent.index()]?.scaled_like(parent)));
            sums.outputs[row] = sums.total(sums.outputs[row].into_iter().chain(inherited));
        }
        sums
    }
}
