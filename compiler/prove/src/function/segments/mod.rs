//! Proves a function's circuit a run of inputs at a time, where the inputs are too many to visit.
//!
//! - `pieces`: the ideal, as a polynomial and a remainder on each piece of the domain.
//! - `follow` and `model`: the circuit on a run, as a polynomial and the bits that it drops.
//! - `cells`: the circuit on a run whose low bits it does not read, by simulation.
//!
//! Each piece is halved until one of the two can deal with it.

mod cells;
mod follow;
mod model;
mod pieces;
mod polynomial;

use linc_circuit::{Circuit, Op};
use linc_numbers::{Dyadic, Int, Interval, Range};
use linc_spec::{Failure, Obstacle, Tolerance};

use self::cells::{Cells, Runner};
use self::follow::{Follower, Output};
pub use self::pieces::{Piece, Pieces, STEPS_FOR_PIECES};
use self::polynomial::Polynomial;
use super::Target;

/// A run with more cells is halved first.
const MOST_CELLS_AT_ONCE: u128 = 1 << 12;
/// A run whose model breaks the promise is halved so many times, since its worst cases may not come together.
const MOST_DOUBTS: usize = 4;
/// The work allowed for one output, where a cell counts as one: some seconds.
const WORK: u128 = 1 << 26;
const WORK_FOR_A_RUN: u128 = 1 << 8;

/// The inputs from the first to the last.
pub type Run = (i128, i128);

/// Cuts at the highest bit in which the inputs differ, as a circuit's addresses do. There are at least two.
fn halves((first, last): Run) -> [Run; 2] {
    let bit = (first ^ last).cast_unsigned().ilog2();
    let upper = if first < 0 && last >= 0 { 0 } else { last >> bit << bit };
    [(first, upper - 1), (upper, last)]
}

fn middle((first, last): Run) -> Dyadic {
    Dyadic::new(first + last, -1)
}

/// Whether the error counts the shorter way round the output's range.
fn wraps(target: &Target) -> bool {
    target.wraps && target.limits.is_none()
}

/// A bound on the error of one output, at every input of the domain. It takes more trouble to stay within `mark`.
///
/// The circuit is well formed, and has one input and no history.
pub fn bound(circuit: &Circuit, port: usize, ideal: &Pieces, mark: &Tolerance) -> Result<Tolerance, Failure> {
    let circuit = &Circuit { outputs: vec![circuit.outputs[port]], ..circuit.clone() }.pruned();
    let mut judge = Judge {
        circuit,
        runner: Runner::new(circuit),
        has_products: circuit.words.iter().any(|word| matches!(word.op, Op::Product(..))),
        target: &ideal.target,
        mark,
        worst: Dyadic::ZERO,
        work_left: WORK,
    };
    ideal.pieces.iter().try_for_each(|piece| judge.see(piece, piece.run, 0))?;
    Ok(as_tolerance(&judge.worst))
}

fn as_tolerance(bound: &Dyadic) -> Tolerance {
    const FRACTION: isize = 32;
    Tolerance { ulp: Dyadic::new(bound.ceil_at(FRACTION), -FRACTION).to_rational(), strict: false }
}

struct Judge<'a> {
    circuit: &'a Circuit,
    runner: Runner<'a>,
    /// Any other circuit is of tables, whose cells are few enough to settle every doubt.
    has_products: bool,
    target: &'a Target,
    mark: &'a Tolerance,
    worst: Dyadic,
    work_left: u128,
}

impl Judge<'_> {
    fn see(&mut self, piece: &Piece, run: Run, doubts: usize) -> Result<(), Failure> {
        self.spend(WORK_FOR_A_RUN, run)?;
        let mut follower = Follower::new(self.circuit, run);
        let output = follower.output();
        let bound = output.as_ref().and_then(|output| self.bound_of_model(output, piece, run));
        let is_lost = || !self.is_within_mark(&self.worst);
        if bound.as_ref().is_some_and(|bound| *bound <= self.worst || self.is_within_mark(bound) || is_lost()) {
            return self.record(bound);
        }
        let grid = follower.grid();
        let count = grid.count(run);
        if count <= MOST_CELLS_AT_ONCE
            && let Some(cells) = Cells::new(piece, run, grid)
        {
            self.spend(count, run)?;
            let bound = cells.bound(self.target, &mut self.runner);
            return self.record(bound);
        }
        let doubts = doubts + usize::from(output.is_some() && self.has_products);
        if doubts > MOST_DOUBTS || run.0 == run.1 {
            return self.record(bound);
        }
        grid.halves(run).into_iter().try_for_each(|half| self.see(piece, half, doubts))
    }

    fn is_within_mark(&self, bound: &Dyadic) -> bool {
        as_tolerance(bound) <= *self.mark
    }

    fn spend(&mut self, work: u128, run: Run) -> Result<(), Failure> {
        let left = self.work_left.checked_sub(work);
        self.work_left = left.ok_or(Failure::Unprovable { input: run.0, obstacle: Obstacle::Circuit })?;
        Ok(())
    }

    fn record(&mut self, bound: Option<Dyadic>) -> Result<(), Failure> {
        let bound = bound.ok_or_else(|| Failure::Internal("an output may leave its limits".into()))?;
        self.worst = bound.max(self.worst.clone());
        Ok(())
    }

    /// `None` where the output may leave its limits, or its type.
    fn bound_of_model(&self, output: &Output, piece: &Piece, run: Run) -> Option<Dyadic> {
        let target = self.target;
        let mut gap = output.model.mean.plus(&piece.over(run).scaled(&Dyadic::new(-1, 0)));
        let blur = output.model.blur();
        let distance = |gap: &Polynomial| &(&gap.range().reach() + &blur) + &piece.radius;
        if wraps(target) && output.clamp.is_none() {
            let width = target.output.width as isize;
            let laps: Int = (gap.0[0].floor_at(1 - width) + 1u8) >> 1;
            gap.0[0] = &gap.0[0] - &Dyadic::new(laps, width);
            return Some(distance(&gap));
        }
        let permitted = target.limits.clone().unwrap_or_else(|| target.output.range());
        if output.clamp.is_none() && target.limits.is_none() && permitted.covers(&output.range) {
            return Some(distance(&gap));
        }

        let means = output.model.mean.range();
        let integers = Range::new((&means.low - &blur).ceil_at(0), (&means.high + &blur).floor_at(0));
        let mut outputs = integers.map(|end| output.range.clamp(end));
        let held = output.clamp.as_ref().unwrap_or(&permitted);
        if let Some(clamp) = &output.clamp {
            outputs = outputs.map(|end| clamp.clamp(end));
        }
        if !permitted.covers(&outputs) || !permitted.covers(held) {
            return None;
        }
        let mut ideals = piece.values(run);
        if let Some(limits) = &target.limits {
            ideals = ideals.clamped(&Interval::of_integers(limits, 0));
        }
        // Clamping brings an output no further from its ideal, unless the ideal is past the clamp.
        let held = Interval::of_integers(held, 0);
        let overshoot = (&ideals.high - &held.high).max(&held.low - &ideals.low);
        let outputs = Interval::of_integers(&outputs, 0);
        let farthest = (&ideals.high - &outputs.low).max(&outputs.high - &ideals.low);
        Some(distance(&gap).max(overshoot).min(farthest))
    }
}
