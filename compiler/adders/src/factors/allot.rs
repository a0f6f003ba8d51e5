//! Chooses an approximation for each step of a network, for the fewest adders that keep every output within its room.
//!
//! Errors are small, so the matrix's error is taken as the sum of each step's. Annealing may overdraw an output, at a
//! price that rises as it cools.

use fastrand::Rng;
use linc_numbers::Stop;

use super::RealMatrix;
use super::approximations::Approximation;
use super::matrix::{Matrix, key};
use super::network::{Influence, Network};

/// The budget, in moves for each step that has a choice, and in entries of the error that are updated.
const MOVES_A_STEP: usize = 400;
const MOST_WORK: usize = 100_000_000;
/// A move goes at most so far along a block's list.
const STRIDE: usize = 5;
/// One move in so many changes every copy of a block.
const RARITY_OF_JOINT_MOVE: u32 = 16;
/// In adders.
const FIRST_HEAT: f64 = 0.7;
/// The price of overdrawing every output by its whole room, at the start, as a part of all the adders.
const FIRST_PRICE: f64 = 0.1;
/// The price rises by this factor in all.
const RISE_OF_PRICE: f64 = 100.0;

pub(super) struct Allotment<'a> {
    target: &'a RealMatrix,
    network: &'a Network,
    influences: &'a [Influence],
    /// For each block.
    approximations: &'a [Vec<Approximation>],
    /// For each step, a place in its block's list, or `None` while it is exact.
    choices: Vec<Option<usize>>,
    adders: f64,
    errors: Matrix,
    /// For each output: its drift at the middle of the inputs' ranges, and how far it can stray from that.
    drifts: Vec<[f64; 2]>,
    /// Each input's middle, and half its range.
    spans: Vec<[f64; 2]>,
    work: usize,
}

impl<'a> Allotment<'a> {
    pub fn new(
        target: &'a RealMatrix,
        network: &'a Network,
        influences: &'a [Influence],
        approximations: &'a [Vec<Approximation>],
    ) -> Self {
        Self {
            target,
            network,
            influences,
            approximations,
            choices: vec![None; network.steps.len()],
            adders: 0.0,
            errors: Matrix::zeros(target.room.len(), network.inputs),
            drifts: vec![[0.0; 2]; target.room.len()],
            spans: target.inputs.iter().map(|[low, high]| [(high + low) / 2.0, (high - low) / 2.0]).collect(),
            work: 0,
        }
    }

    fn list(&self, step: usize) -> &'a [Approximation] {
        &self.approximations[self.network.steps[step].block]
    }

    fn choose(&mut self, step: usize, choice: usize) {
        let list = self.list(step);
        let former = self.choices[step].replace(choice).map(|place| &list[place]);
        let old = former.map_or(&self.network.blocks[self.network.steps[step].block], |former| &former.matrix);
        let new = &list[choice].matrix;
        self.adders += list[choice].adders - former.map_or(0.0, |former| former.adders);
        if old == new {
            return;
        }
        let Influence { rows, columns, after, before } = &self.influences[step];
        let through = |write: usize, place: usize| -> f64 {
            (0..new.columns).map(|read| (new[[write, read]] - old[[write, read]]) * before[[read, place]]).sum()
        };
        let at_writes = Matrix::from_fn(new.rows, columns.len(), through);
        let mut changes = vec![0.0; columns.len()];
        for (&row, gains) in rows.iter().zip(after.each_row()) {
            changes.fill(0.0);
            for (write, &gain) in gains.iter().enumerate().filter(|&(_, &gain)| gain != 0.0) {
                changes.iter_mut().zip(at_writes.row(write)).for_each(|(change, value)| *change += gain * value);
            }
            let [mut centre, mut spread] = self.drifts[row];
            for (&column, &change) in columns.iter().zip(&changes) {
                let [middle, half] = self.spans[column];
                let error = &mut self.errors[[row, column]];
                centre += change * middle;
                spread += ((*error + change).abs() - error.abs()) * half;
                *error += change;
            }
            self.drifts[row] = [centre, spread];
        }
        self.work += (rows.len() + new.entries.len()) * columns.len();
    }

    /// The sum over the outputs of the part of its room by which each is overdrawn.
    fn overdraft(&self, share: f64) -> f64 {
        let excess = |([centre, spread], room): (&[f64; 2], &f64)| ((centre.abs() + spread) / room - share).max(0.0);
        self.drifts.iter().zip(&self.target.room).map(excess).sum()
    }

    /// Makes all steps finer together until they fit. `gains` has the most that each block's error can take of a room.
    fn start(&mut self, gains: &[f64], share: f64) -> Option<()> {
        let mut allowed = 64.0;
        loop {
            let mut can_go_on = false;
            for step in 0..self.choices.len() {
                let list = self.list(step);
                let gain = gains[self.network.steps[step].block];
                let finest = (0..list.len()).min_by_key(|&place| key(list[place].error))?;
                let choice = list.iter().position(|each| each.error * gain <= allowed).unwrap_or(finest);
                can_go_on |= list[choice].error > list[finest].error;
                self.choose(step, choice);
            }
            if self.overdraft(share) == 0.0 {
                return Some(());
            }
            can_go_on.then_some(())?;
            allowed *= 0.7;
        }
    }

    /// The choice for each step, such that each output takes at most this share of its room.
    pub fn run(mut self, gains: &[f64], share: f64, stop: &Stop) -> Option<Vec<usize>> {
        self.start(gains, share)?;
        let mut best = (self.adders, self.choices.clone());
        let free: Vec<usize> = (0..self.choices.len()).filter(|&step| self.list(step).len() > 1).collect();
        let first_price = FIRST_PRICE * self.adders / self.drifts.len() as f64;
        let moves = MOVES_A_STEP * free.len();
        let mut rng = Rng::with_seed(0);
        let mut overdraft = 0.0;
        self.work = 0;
        for number in 0..moves {
            let progress = (number as f64 / moves as f64).max(self.work as f64 / MOST_WORK as f64);
            if progress >= 1.0 || stop.requested() {
                break;
            }
            let adders_before = self.adders;
            let undoing = self.make_move(&free, &mut rng);
            let new_overdraft = self.overdraft(share);
            let price = first_price * libm::pow(RISE_OF_PRICE, progress);
            let change = self.adders - adders_before + price * (new_overdraft - overdraft);
            if change > -FIRST_HEAT * (1.0 - progress) * libm::log(rng.f64()) {
                undoing.into_iter().for_each(|(step, choice)| self.choose(step, choice));
                continue;
            }
            overdraft = new_overdraft;
            if overdraft == 0.0 && self.adders < best.0 {
                best = (self.adders, self.choices.clone());
            }
        }
        best.1.into_iter().collect()
    }

    /// Changes one step, or every copy of its block. Gives those steps with their former choices.
    fn make_move(&mut self, free: &[usize], rng: &mut Rng) -> Vec<(usize, usize)> {
        let steps = &self.network.steps;
        let step = free[rng.u32(..free.len() as u32) as usize];
        let now = self.choices[step].unwrap_or(0);
        let last = (now + STRIDE).min(self.list(step).len() - 1);
        let choice = rng.u32(now.saturating_sub(STRIDE) as u32..=last as u32) as usize;
        let is_joint = rng.u32(..RARITY_OF_JOINT_MOVE) == 0;
        let moved = free.iter().filter(|&&other| other == step || is_joint && steps[other].block == steps[step].block);
        let undoing: Vec<(usize, usize)> = moved.map(|&other| (other, self.choices[other].unwrap_or(0))).collect();
        undoing.iter().for_each(|&(other, _)| self.choose(other, choice));
        undoing
    }
}
