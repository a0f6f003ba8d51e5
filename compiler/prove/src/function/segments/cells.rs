//! Where a circuit reads only the input's higher bits, its output stays the same on each *cell* of inputs that share
//! those. One simulation a cell then shows all that it does.

use linc_circuit::{Circuit, Sample, Simulator};
use linc_numbers::{Dyadic, FixedType, Int, IntExt, Range};

use super::pieces::Piece;
use super::{Run, halves, wraps};
use crate::function::Target;

/// The ideal is worked out in floats, where it moves by less than 2^this ulp.
const SWING_ORDER: isize = 32;
/// Horner's rule on 14 terms, with its coefficients and its variable rounded too, is off by under 2^-46 of the sum of
/// the terms' magnitudes. This leaves room for the few steps after it.
const FLOAT_ERROR: f64 = 1.0 / (1u64 << 44) as f64;
/// Between the ends of a cell, the ideal leaves the straight line by less than 2^this ulp.
const SAG_ORDER: isize = -12;

/// Cells of 2^bits inputs, one of which begins at `origin`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub origin: i128,
    pub bits: usize,
}

/// The cells of a run, and the ideal on them.
pub(super) struct Cells {
    run: Run,
    grid: Grid,
    /// The ideal is this whole number plus the polynomial, give or take `doubt`.
    base: Int,
    terms: Vec<f64>,
    doubt: f64,
}

impl Grid {
    /// How many cells a run meets.
    pub fn count(self, (first, last): Run) -> u128 {
        self.cell_of(last).abs_diff(self.cell_of(first)) + 1
    }

    /// Cuts a run of at least two inputs between cells, if it has several.
    pub fn halves(self, (first, last): Run) -> [Run; 2] {
        halves((first - self.origin, last - self.origin)).map(|(first, last)| (first + self.origin, last + self.origin))
    }

    fn cell_of(self, input: i128) -> i128 {
        (input - self.origin) >> self.bits
    }

    /// The parts of a run in each cell.
    fn cells(self, (first, last): Run) -> Vec<Run> {
        let start = |cell: i128| (cell << self.bits) + self.origin;
        let part = |cell: i128| (start(cell).max(first), last.min(start(cell + 1) - 1));
        (self.cell_of(first)..=self.cell_of(last)).map(part).collect()
    }
}

impl Cells {
    /// `None` where the run is too long for the ideal to be told from its values at the ends of the cells.
    pub fn new(piece: &Piece, run: Run, grid: Grid) -> Option<Self> {
        let mut polynomial = piece.over(run);
        let base = polynomial.0[0].floor_at(0);
        polynomial.0[0] = &polynomial.0[0] - &base.clone().into();
        let swing = polynomial.reach();
        // A chord of length h is within h²/8 of the greatest second derivative, and the variable's span is 2.
        let run_order = Int::from(run.1 - run.0).bits() as isize - 1;
        let sag = match grid.bits {
            0 => Dyadic::ZERO,
            bits => polynomial.derivative().derivative().reach().shifted(2 * (bits as isize - run_order) - 1),
        };
        if swing.order() > SWING_ORDER || sag.order() > SAG_ORDER {
            return None;
        }
        let doubt = (&sag + &piece.radius).approximate() + swing.approximate() * FLOAT_ERROR;
        Some(Self { run, grid, base, terms: polynomial.0.iter().map(Dyadic::approximate).collect(), doubt })
    }

    /// A bound on the error. `None` where an output is outside its limits.
    pub fn bound(&self, target: &Target, runner: &mut Runner) -> Option<Dyadic> {
        let cells = self.grid.cells(self.run);
        let outputs = runner.outputs(&cells);
        // Floats count from a number within the limits, or else a limit and an output would cancel in them.
        let anchor = target.limits.as_ref().map_or(self.base.clone(), |limits| limits.clamp(&self.base));
        let beyond = (&self.base - &anchor).approximate();
        let [least, greatest] = match &target.limits {
            Some(limits) if !limits.covers(&Range::spanning(&outputs)) => return None,
            Some(limits) => [&limits.low, &limits.high].map(|limit| (limit - &anchor).approximate()),
            None => [f64::NEG_INFINITY, f64::INFINITY],
        };
        let mut worst: f64 = 0.0;
        for (cell, output) in cells.into_iter().zip(outputs) {
            let [start, end] = [cell.0, cell.1].map(|input| beyond + self.ideal_at(input));
            let low = (start.min(end) - self.doubt).clamp(least, greatest);
            let high = (start.max(end) + self.doubt).clamp(least, greatest);
            let mut output = output - &anchor;
            if wraps(target) {
                let near = Int::from(libm::round(low) as i64);
                output = FixedType { signed: true, ..target.output }.wrap(&(output - &near)) + near;
            }
            let output = output.approximate();
            worst = worst.max(high - output).max(output - low);
        }
        Dyadic::of_float(worst * (1.0 + FLOAT_ERROR))
    }

    fn ideal_at(&self, input: i128) -> f64 {
        let (first, last) = self.run;
        let variable = (2 * input - first - last) as f64 / (last - first).max(1) as f64;
        self.terms.iter().rev().fold(0.0, |sum, term| sum * variable + term)
    }
}

/// A simulator with the narrowest integers that hold the circuit's words.
pub(super) enum Runner<'a> {
    Narrow(Simulator<'a, i64>),
    Wide(Simulator<'a, Int>),
}

impl<'a> Runner<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let wide = || Self::Wide(Simulator::new(circuit).expect("any width fits"));
        Simulator::new(circuit).map_or_else(wide, Self::Narrow)
    }

    /// The output at the first input of each cell.
    fn outputs(&mut self, cells: &[Run]) -> Vec<Int> {
        match self {
            Self::Narrow(simulator) => simulated(simulator, cells),
            Self::Wide(simulator) => simulated(simulator, cells),
        }
    }
}

fn simulated<T: Sample + Into<Int>>(simulator: &mut Simulator<T>, cells: &[Run]) -> Vec<Int> {
    let mut outputs = Vec::with_capacity(cells.len());
    for batch in cells.chunks(simulator.batch()) {
        simulator.run(batch.len(), |sample, _| T::of(&batch[sample].0.into()));
        outputs.extend(simulator.output(0).iter().cloned().map(T::into));
    }
    outputs
}
