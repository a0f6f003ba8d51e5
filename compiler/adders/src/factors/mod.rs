//! Finds a matrix's factors from its numbers alone, and builds graphs from them for regrouping to start from.
//!
//! `planner` splits a matrix into blocks recursively, by the methods of `rectangles`, `lines` and `symmetry`, and chooses
//! by `price`. For an exact matrix, `assemble` then searches each distinct block once. For a real one, `rounding`
//! gives each block some `approximations`, and `allot` shares the error among them.

mod allot;
mod approximations;
mod assemble;
mod labelling;
mod lines;
mod matrix;
mod network;
mod plan;
mod planner;
mod price;
mod pursuit;
mod rectangles;
mod rounding;
mod symmetry;

use linc_numbers::{Effort, IntExt, Stop};

pub use self::rounding::{RealMatrix, RoundedFactors};

pub(crate) use self::assemble::computes;

use self::assemble::Assembler;
use self::matrix::Matrix;
use self::plan::Plan;
use self::price::Entries;
use crate::Problem;
use crate::sums::Sums;

/// Doubles hold the sums and halves of entries this wide exactly.
const MOST_BITS: usize = 44;
/// No larger matrix is examined.
const MOST_ENTRIES: usize = 1 << 18;
/// Factors are built only where their estimate is below this part of the matrix's own.
const MOST_PRICE_RATIO: f64 = 0.95;

/// What is known of a problem's factors.
pub(crate) struct Structure<'a>(Source<'a>);

enum Source<'a> {
    /// The matrix is the product of these.
    Given(&'a RoundedFactors),
    Found(Plan),
}

impl<'a> Structure<'a> {
    pub fn of(problem: &'a Problem, stop: &Stop) -> Option<Self> {
        if let Some(factors) = &problem.factors {
            return Some(Self(Source::Given(factors)));
        }
        let [rows, columns] = [problem.matrix.len(), problem.inputs()];
        if problem.parity || problem.is_vector() || rows * columns > MOST_ENTRIES || problem.entry_bits() > MOST_BITS {
            return None;
        }
        let matrix = Matrix::from_fn(rows, columns, |row, column| problem.matrix[row][column].approximate());
        let plan = planner::plan(&matrix, Entries::Exact, stop);
        (plan.price_ratio() < MOST_PRICE_RATIO).then_some(Self(Source::Found(plan)))
    }

    /// A graph from the factors, unless none is shallow enough.
    pub fn graph(&self, problem: &Problem, effort: Effort, max_depth: Option<usize>, stop: &Stop) -> Option<Sums> {
        let sums = match &self.0 {
            Source::Given(factors) => factors.graph(&problem.matrix, effort, max_depth, stop)?,
            Source::Found(plan) => Assembler::new(plan, effort, stop).whole(problem.inputs(), max_depth)?,
        };
        // Planning takes nearly equal ratios for equal ones.
        computes(&sums, &problem.matrix).then_some(sums)
    }
}
