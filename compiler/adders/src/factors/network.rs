//! A plan's best factors, unfolded into one list of blocks that are built as they are.

use super::assemble::input_wires;
use super::labelling::signed;
use super::matrix::{Matrix, clean_sum, power};
use super::plan::{Plan, Wire};
use crate::Term;

/// One copy of a block. The wires are numbered with the inputs first, and then each step's outputs in turn.
#[derive(Debug)]
pub(super) struct Step {
    pub block: usize,
    pub reads: Vec<Wire>,
    pub first_output: usize,
}

#[derive(Debug)]
pub(super) struct Network {
    pub inputs: usize,
    pub blocks: Vec<Matrix>,
    pub steps: Vec<Step>,
    pub outputs: Vec<Wire>,
    wires: usize,
}

/// How the errors of one step's entries reach the matrix: as `after` × errors × `before`, in some rows and columns.
pub(super) struct Influence {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    pub after: Matrix,
    pub before: Matrix,
}

fn weight(term: Term) -> f64 {
    signed(power(term.shift), term.negative)
}

/// Adds a multiple of one row to another.
fn accumulate(matrix: &mut Matrix, to: usize, from: usize, factor: f64) {
    for column in (0..matrix.columns).filter(|_| factor != 0.0) {
        matrix[[to, column]] = clean_sum(matrix[[to, column]], factor * matrix[[from, column]]);
    }
}

/// The columns that are not all zeros, and the matrix of those alone.
fn without_zero_columns(matrix: &Matrix) -> (Vec<usize>, Matrix) {
    let is_used = |&column: &usize| matrix.each_row().any(|row| row[column] != 0.0);
    let columns: Vec<usize> = (0..matrix.columns).filter(is_used).collect();
    let kept = Matrix::from_fn(matrix.rows, columns.len(), |row, place| matrix[[row, columns[place]]]);
    (columns, kept)
}

impl Network {
    pub fn new(plan: &Plan, inputs: usize) -> Self {
        let mut network = Self { inputs, blocks: Vec::new(), steps: Vec::new(), outputs: Vec::new(), wires: inputs };
        network.outputs =
            plan.whole.apply(&input_wires(inputs), &mut |block, reads| network.unfold(plan, block, reads));
        network
    }

    fn unfold(&mut self, plan: &Plan, block: usize, reads: &[Wire]) -> Vec<Wire> {
        let planned = &plan.blocks[block];
        if let Some(product) = planned.best_product() {
            return product.apply(reads, &mut |block, reads| self.unfold(plan, block, reads));
        }
        let matrix = &planned.matrix;
        if let &[entry] = matrix.entries.as_slice()
            && clean_sum(entry, -1.0) == 0.0
        {
            return reads.to_vec();
        }
        let block = self.blocks.iter().position(|known| known == matrix).unwrap_or_else(|| {
            self.blocks.push(matrix.clone());
            self.blocks.len() - 1
        });
        let first_output = self.wires;
        self.steps.push(Step { block, reads: reads.to_vec(), first_output });
        self.wires += matrix.rows;
        (first_output..self.wires).map(|wire| Some(Term::of(wire))).collect()
    }

    /// Each entry of each step in order: the wire that it adds to, the wire that it reads, and its weight.
    fn edges(&self) -> impl DoubleEndedIterator<Item = (usize, usize, f64)> {
        self.steps.iter().flat_map(move |step| {
            let block = &self.blocks[step.block];
            block.entries.iter().enumerate().filter_map(move |(place, entry)| {
                let read = step.reads[place % block.columns]?;
                Some((step.first_output + place / block.columns, read.index(), entry * weight(read)))
            })
        })
    }

    /// One for each step.
    pub fn influences(&self) -> Vec<Influence> {
        // A row for each wire: its weights in the inputs, and its weight in each output.
        let mut values = Matrix::from_fn(self.wires, self.inputs, |wire, input| f64::from(wire == input));
        let mut gains = Matrix::zeros(self.wires, self.outputs.len());
        for (to, from, factor) in self.edges() {
            accumulate(&mut values, to, from, factor);
        }
        for (output, wire) in self.outputs.iter().enumerate() {
            if let Some(term) = *wire {
                gains[[term.index(), output]] = weight(term);
            }
        }
        for (to, from, factor) in self.edges().rev() {
            accumulate(&mut gains, from, to, factor);
        }
        let influence = |step: &Step| {
            let block = &self.blocks[step.block];
            let read = |read: usize, input: usize| {
                step.reads[read].map_or(0.0, |term| weight(term) * values[[term.index(), input]])
            };
            let gain = |write: usize, output: usize| gains[[step.first_output + write, output]];
            let (columns, before) = without_zero_columns(&Matrix::from_fn(block.columns, self.inputs, read));
            let (rows, after) = without_zero_columns(&Matrix::from_fn(block.rows, self.outputs.len(), gain));
            Influence { rows, columns, after: after.transposed(), before }
        };
        self.steps.iter().map(influence).collect()
    }
}
