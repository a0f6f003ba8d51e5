//! A matrix over GF(2), and the operations that add one of its rows or columns to another.

use crate::Term;
use crate::digits::DigitRow;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Rows,
    Columns,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Rows, Self::Columns];

    pub fn other(self) -> Self {
        if self == Self::Rows { Self::Columns } else { Self::Rows }
    }
}

/// Adds one line, which is a row or a column, to another. One XOR undoes it.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub side: Side,
    pub from: usize,
    pub to: usize,
}

impl Operation {
    /// What this operation does to the transpose of the inverse.
    pub fn dual(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }
}

pub(super) fn ones(line: &[bool]) -> impl Iterator<Item = usize> {
    (0..line.len()).filter(|&place| line[place])
}

#[derive(Clone)]
pub(super) struct BitMatrix {
    /// The same bits by rows and by columns.
    lines: [Vec<Vec<bool>>; 2],
}

impl BitMatrix {
    /// There must be a row.
    pub fn new(rows: Vec<Vec<bool>>) -> Self {
        let columns = (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect();
        Self { lines: [rows, columns] }
    }

    pub fn lines(&self, side: Side) -> &[Vec<bool>] {
        &self.lines[side as usize]
    }

    pub fn digit_rows(&self) -> Vec<DigitRow> {
        self.lines(Side::Rows).iter().map(|row| ones(row).map(Term::of).collect()).collect()
    }

    pub fn apply(&mut self, Operation { side, from, to }: Operation) {
        let added = self.lines(side)[from].clone();
        for crossing in ones(&added) {
            self.lines[side as usize][to][crossing] ^= true;
            self.lines[side.other() as usize][crossing][to] ^= true;
        }
    }

    /// The transpose of the inverse, if there is an inverse. It is found by Gauss and Jordan's elimination.
    pub fn dual(&self) -> Option<Self> {
        let size = self.lines(Side::Rows).len();
        if self.lines(Side::Columns).len() != size {
            return None;
        }
        let mut left = Self::new(self.lines(Side::Columns).to_vec());
        let mut right = Self::new((0..size).map(|row| (0..size).map(|column| row == column).collect()).collect());
        for pivot in 0..size {
            let column = left.lines(Side::Columns)[pivot].clone();
            let mut add = |from: usize, to: usize| {
                left.apply(Operation { side: Side::Rows, from, to });
                right.apply(Operation { side: Side::Rows, from, to });
            };
            if !column[pivot] {
                add(ones(&column).find(|&row| row > pivot)?, pivot);
            }
            ones(&column).filter(|&row| row != pivot).for_each(|row| add(pivot, row));
        }
        Some(right)
    }
}
