//! Puts a matrix's rows and columns in an order, and gives them signs, that depend on the numbers alone.
//!
//! Each line has a colour: a hash of its entries' sizes, and of its entries in the lines picked so far. Lines are picked
//! by colour, and one is picked by choice only where none stands out. Two matrices that differ in order and signs then
//! nearly always come out the same, and two choices that make the same of one matrix show a symmetry.

use fastrand::Rng;

use super::matrix::{Matrix, mixed};
use crate::Term;

/// So many random choices are compared with the first.
const SYMMETRIES_SOUGHT: usize = 10;

/// A signed permutation of the rows, and one of the columns.
#[derive(Clone, PartialEq)]
pub(super) struct Labelling {
    pub rows: Vec<Term>,
    pub columns: Vec<Term>,
}

pub(super) fn signed(value: f64, negative: bool) -> f64 {
    if negative { -value } else { value }
}

impl Labelling {
    /// The matrix is one block, given by its entries' keys.
    pub fn canonical(keys: &Matrix<i64>) -> Self {
        Picker::new(keys).run(&mut |_| 0)
    }

    /// The matrix in this order and with these signs.
    pub fn applied_to<T: Copy + std::ops::Neg<Output = T>>(&self, matrix: &Matrix<T>) -> Matrix<T> {
        Matrix::from_fn(self.rows.len(), self.columns.len(), |row, column| {
            let [row, column] = [self.rows[row], self.columns[column]];
            let entry = matrix[[row.index(), column.index()]];
            if row.negative == column.negative { entry } else { -entry }
        })
    }

    pub fn then(&self, next: &Self) -> Self {
        let follow = |first: &[Term], second: &[Term]| -> Vec<Term> {
            first.iter().map(|&line| second[line.index()].scaled_like(line)).collect()
        };
        Self { rows: follow(&self.rows, &next.rows), columns: follow(&self.columns, &next.columns) }
    }

    fn inverse(&self) -> Self {
        let invert = |lines: &[Term]| {
            let mut inverse = lines.to_vec();
            for (place, &line) in lines.iter().enumerate() {
                inverse[line.index()] = Term::of(place).scaled_like(line);
            }
            inverse
        };
        Self { rows: invert(&self.rows), columns: invert(&self.columns) }
    }

    /// How many rows and columns change places.
    pub fn moved(&self) -> usize {
        let moved = |lines: &[Term]| lines.iter().enumerate().filter(|(place, line)| line.index() != *place).count();
        moved(&self.rows) + moved(&self.columns)
    }
}

/// Some of the signed permutations that leave a block as it is.
pub(super) fn symmetries(keys: &Matrix<i64>) -> Vec<Labelling> {
    let start = Picker::new(keys);
    let mut had_choice = false;
    let first = start.clone().run(&mut |_| {
        had_choice = true;
        0
    });
    if !had_choice {
        return Vec::new();
    }
    let canonical = first.applied_to(keys);
    let back = first.inverse();
    let mut rng = Rng::with_seed(0);
    let mut found = Vec::new();
    for _ in 0..SYMMETRIES_SOUGHT {
        let other = start.clone().run(&mut |choices| rng.u32(..choices as u32) as usize);
        let symmetry = back.then(&other);
        if symmetry.moved() > 0 && !found.contains(&symmetry) && other.applied_to(keys) == canonical {
            found.push(symmetry);
        }
    }
    found
}

/// The lines are numbered with the rows first.
#[derive(Clone)]
struct Picker<'a> {
    keys: &'a Matrix<i64>,
    colours: Vec<u64>,
    /// A line gets its sign from the first picked line that it meets in an entry other than zero.
    is_negated: Vec<Option<bool>>,
    is_picked: Vec<bool>,
    labelling: Labelling,
}

impl<'a> Picker<'a> {
    fn new(keys: &'a Matrix<i64>) -> Self {
        let mut colours = [vec![0u64; keys.rows], vec![1; keys.columns]].concat();
        for (row, entries) in keys.each_row().enumerate() {
            for (column, key) in entries.iter().enumerate() {
                let hash = mixed(0, key.abs());
                colours[row] = colours[row].wrapping_add(hash);
                colours[keys.rows + column] = colours[keys.rows + column].wrapping_add(hash);
            }
        }
        let lines = colours.len();
        let labelling = Labelling { rows: Vec::new(), columns: Vec::new() };
        Self { keys, colours, is_negated: vec![None; lines], is_picked: vec![false; lines], labelling }
    }

    /// `choose` is given the number of lines that look alike, and says which to pick.
    fn run(mut self, choose: &mut dyn FnMut(usize) -> usize) -> Labelling {
        let mut candidates: Vec<usize> = (0..self.keys.rows).collect();
        while !candidates.is_empty() {
            candidates.sort_by_key(|&line| self.colours[line]);
            let alike = || candidates.chunk_by(|&one, &other| self.colours[one] == self.colours[other]);
            let mut picks: Vec<usize> = alike().filter(|lines| lines.len() == 1).map(|lines| lines[0]).collect();
            if picks.is_empty() {
                picks.extend(alike().min_by_key(|lines| lines.len()).map(|lines| lines[choose(lines.len())]));
            }
            // Only the very first line may take its sign freely.
            if self.labelling.rows.is_empty() {
                picks.truncate(1);
            }
            for line in picks {
                self.pick(line);
            }
            candidates.clear();
            let lines = 0..self.colours.len();
            candidates.extend(lines.filter(|&line| !self.is_picked[line] && self.is_negated[line].is_some()));
        }
        self.labelling
    }

    fn pick(&mut self, line: usize) {
        let Matrix { rows, columns, .. } = *self.keys;
        let negative = self.is_negated[line].unwrap_or(false);
        self.is_picked[line] = true;
        let turn = (self.labelling.rows.len() + self.labelling.columns.len()) as u64;
        let crossing = if line < rows {
            self.labelling.rows.push(Term { negative, ..Term::of(line) });
            rows..rows + columns
        } else {
            self.labelling.columns.push(Term { negative, ..Term::of(line - rows) });
            0..rows
        };
        for other in crossing {
            let key = self.keys[[line.min(other), line.max(other) - rows]];
            if key != 0 && !self.is_picked[other] {
                let key = if negative { -key } else { key };
                let is_negated = *self.is_negated[other].get_or_insert(key < 0);
                self.colours[other] =
                    mixed(self.colours[other].wrapping_add(turn), if is_negated { -key } else { key });
            }
        }
    }
}
