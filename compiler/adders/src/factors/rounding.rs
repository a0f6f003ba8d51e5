//! Rounds a real matrix through its factors. Rounding its entries would lose every relation among them but equality.

use linc_numbers::{Effort, Int, IntExt, Stop};
use rayon::prelude::*;

use super::allot::Allotment;
use super::approximations::{Approximation, approximations};
use super::assemble::{BlockSearch, embed, evaluate, input_wires};
use super::matrix::{Matrix, exponent};
use super::network::{Influence, Network};
use super::plan::Wire;
use super::planner::plan;
use super::price::{Entries, price_with_error};
use super::{MOST_ENTRIES, MOST_PRICE_RATIO};
use crate::Term;
use crate::sums::Sums;

/// Doubles blur the relations among entries that must be rounded more finely.
const MOST_SIGNIFICANT_BITS: f64 = 34.0;
/// Entries and rooms stay within 2^±this, far from the ends of a double's range.
const MOST_EXPONENT: i32 = 100;

/// A matrix that may be rounded.
pub struct RealMatrix {
    pub rows: Vec<Vec<f64>>,
    /// The least and the greatest value of each input.
    pub inputs: Vec<[f64; 2]>,
    /// How far each output may drift.
    pub room: Vec<f64>,
}

/// Rounded factors, and their exact product.
#[derive(Debug)]
pub struct RoundedFactors {
    /// The product's entries count in units of 2^-fraction.
    pub fraction: usize,
    pub rows: Vec<Vec<Int>>,
    network: Network,
    /// The distinct rounded blocks, and each step's place among them.
    pieces: Vec<Approximation>,
    piece_of_step: Vec<usize>,
}

impl RealMatrix {
    /// Factors whose error should take at most this share of each room, which the caller must check. There are none
    /// where the matrix shows no structure.
    pub fn rounded_factors(&self, share: f64, stop: &Stop) -> Option<RoundedFactors> {
        let matrix = Matrix::from_fn(self.rows.len(), self.inputs.len(), |row, column| self.rows[row][column]);
        let is_moderate = |&value: &f64| exponent(value).abs() <= MOST_EXPONENT;
        let has_room = self.room.iter().all(|room| *room > 0.0 && is_moderate(room));
        let is_in_range = matrix.entries.iter().all(|entry| *entry == 0.0 || is_moderate(entry));
        if matrix.entries.len() > MOST_ENTRIES || !has_room || !is_in_range {
            return None;
        }
        let bits = self.significant_bits();
        if bits > MOST_SIGNIFICANT_BITS {
            return None;
        }
        let mut plan = plan(&matrix, Entries::Real { bits }, stop);
        let has_rotation = plan.whole.blocks().any(|block| plan.blocks[block].matrix.as_rotation().is_some());
        if plan.price_ratio() >= MOST_PRICE_RATIO && !has_rotation {
            return None;
        }
        plan.reprice(&|block| price_with_error(block, bits));
        let network = Network::new(&plan, matrix.columns);
        let influences = network.influences();
        let gains = self.gains(&network, &influences);
        let for_block = |number: usize| {
            let block = &network.blocks[number];
            let worst_at_one_bit = gains[number] * block.entries.len() as f64 / share;
            approximations(block, exponent(worst_at_one_bit) - 1, stop)
        };
        let lists: Vec<Vec<Approximation>> = (0..network.blocks.len()).into_par_iter().map(for_block).collect();
        let choices = Allotment::new(self, &network, &influences, &lists).run(&gains, share, stop)?;
        RoundedFactors::new(network, &lists, &choices, stop)
    }

    fn reach(&self, input: usize) -> f64 {
        self.inputs[input][0].abs().max(self.inputs[input][1].abs())
    }

    /// About how many bits of an entry matter, in the most demanding row.
    fn significant_bits(&self) -> f64 {
        let demand = |(row, room): (&Vec<f64>, &f64)| {
            row.iter().enumerate().map(|(input, entry)| entry.abs() * self.reach(input)).sum::<f64>() / room
        };
        libm::log2(self.rows.iter().zip(&self.room).map(demand).fold(2.0, f64::max)) - 1.0
    }

    /// For each block, roughly: the most of any output's room that all its copies take, for each unit of their error.
    fn gains(&self, network: &Network, influences: &[Influence]) -> Vec<f64> {
        let mut taken = Matrix::zeros(network.blocks.len(), self.room.len());
        for (step, Influence { rows, columns, after, before }) in network.steps.iter().zip(influences) {
            let size_of_read = |read: usize| -> f64 {
                before.row(read).iter().zip(columns).map(|(weight, &input)| weight.abs() * self.reach(input)).sum()
            };
            let reads: f64 = (0..before.rows).map(size_of_read).sum();
            let entries = network.blocks[step.block].entries.len() as f64;
            for (&row, gains) in rows.iter().zip(after.each_row()) {
                let writes: f64 = gains.iter().map(|gain| gain.abs()).sum();
                taken[[step.block, row]] += reads * writes / entries / self.room[row];
            }
        }
        taken.each_row().map(|shares| shares.iter().copied().fold(0.0, f64::max)).collect()
    }
}

impl RoundedFactors {
    fn new(network: Network, lists: &[Vec<Approximation>], choices: &[usize], stop: &Stop) -> Option<Self> {
        let chosen: Vec<[usize; 2]> =
            network.steps.iter().zip(choices).map(|(step, &choice)| [step.block, choice]).collect();
        let mut distinct = chosen.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let pieces = distinct.iter().map(|&[block, choice]| lists[block][choice].clone()).collect();
        let piece_of_step = chosen.iter().map(|piece| distinct.partition_point(|other| other < piece)).collect();
        let mut factors = Self { fraction: 0, rows: Vec::new(), network, pieces, piece_of_step };

        let inputs = factors.network.inputs;
        let sums = factors.assembled(&input_wires(inputs), Effort::Fast, None, stop)?;
        let lowest_shift = sums.outputs.iter().flatten().map(|term| term.shift).min()?;
        factors.fraction = lowest_shift.min(0).unsigned_abs() as usize;
        factors.rows = vec![Vec::new(); sums.outputs.len()];
        for column in 0..inputs {
            let unit = (0..inputs).map(|input| Int::from(input == column) << factors.fraction).collect();
            factors.rows.iter_mut().zip(evaluate(&sums, unit)).for_each(|(row, entry)| row.push(entry));
        }
        Some(factors)
    }

    /// The depth of the shallowest graph that is built from these factors.
    pub fn least_depth(&self, stop: &Stop) -> usize {
        let shallowest = self.assembled(&input_wires(self.network.inputs), Effort::Fast, Some(0), stop);
        shallowest.map_or(usize::MAX, |sums| sums.depth() as usize)
    }

    /// With `spare_depth`, each block is at most that much deeper than it must be.
    fn assembled(&self, inputs: &[Wire], effort: Effort, spare_depth: Option<usize>, stop: &Stop) -> Option<Sums> {
        let graph = |(number, piece): (usize, &Approximation)| {
            let copies = self.piece_of_step.iter().filter(|&&other| other == number).count();
            let mut search = BlockSearch::new(&piece.matrix, effort, None);
            search.problem.max_depth = spare_depth.map(|spare| search.problem.least_depth() + spare);
            let is_shallow = |sums: &Sums| search.problem.max_depth.is_none_or(|limit| sums.depth() as usize <= limit);
            match piece.graph.clone().filter(is_shallow) {
                Some(sums) => Some(search.polished(sums, copies, stop)),
                None => search.searched(copies, stop),
            }
        };
        let graphs: Vec<Sums> = self.pieces.par_iter().enumerate().map(graph).collect::<Option<_>>()?;
        let mut sums = Sums::new(inputs.len());
        let mut wires = inputs.to_vec();
        let resolved = |terms: &[Wire], wires: &[Wire]| -> Vec<Wire> {
            terms.iter().map(|term| term.and_then(|term| term.resolved(wires))).collect()
        };
        for (step, &piece) in self.network.steps.iter().zip(&self.piece_of_step) {
            let reads = resolved(&step.reads, &wires);
            wires.extend(embed(&mut sums, &graphs[piece], &reads));
        }
        sums.outputs = resolved(&self.network.outputs, &wires);
        Some(sums)
    }

    /// The graph for a matrix that is the product with each column shifted, unless it is too deep.
    pub(super) fn graph(
        &self,
        matrix: &[Vec<Int>],
        effort: Effort,
        max_depth: Option<usize>,
        stop: &Stop,
    ) -> Option<Sums> {
        let wire = |column: usize| {
            let (own, wanted) = self.rows.iter().zip(matrix).find(|(own, _)| !own[column].is_zero())?;
            let shift = (wanted[column].bits() + self.fraction) as i32 - own[column].bits() as i32;
            Some(Term::of(column).shifted(shift))
        };
        let inputs: Vec<Wire> = (0..self.network.inputs).map(wire).collect();
        let fits = |sums: &Sums| max_depth.is_none_or(|limit| sums.depth() as usize <= limit);
        let with = |effort: Effort, spare: Option<usize>| self.assembled(&inputs, effort, spare, stop).filter(fits);
        let quick = |spare: Option<usize>| Some((spare, with(Effort::Fast, spare)?));
        let (spare, quick) = [None, Some(1), Some(0)].into_iter().find_map(quick)?;
        if effort == Effort::Fast { Some(quick) } else { with(effort, spare).or(Some(quick)) }
    }
}
