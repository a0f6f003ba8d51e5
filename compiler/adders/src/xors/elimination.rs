//! Row and column operations that thin a matrix out, each at the price of one XOR. They find the layers that a matrix
//! is a product of, where sharing sees only a dense whole.
//!
//! Each operation is the one that most lowers the product of the weights of all rows and columns. That favours lines
//! which are nearly done. Counting the inverse's lines too leads further on some matrices.

use fastrand::Rng;
use linc_numbers::Stop;

use super::bits::{BitMatrix, Operation, Side, ones};
use super::symmetry::butterflies;
use crate::Term;
use crate::sharing::{Ties, share};
use crate::sums::Sums;

/// Sharing takes over after each of this many equal parts of the operations, and the smallest circuit is kept.
const CUTS: usize = 8;
/// A gain is scaled by a random factor of up to one plus this, which breaks ties.
const NOISE: f32 = 0.02;
/// A smaller gain is an error of rounding.
const LEAST_GAIN: f32 = 1e-3;
/// How many bits are weighed for one unit of work.
const BITS_PER_WORK: usize = 10;

pub(super) struct Elimination<'a> {
    /// The most layers of butterflies that come first.
    pub layers: u64,
    pub minds_inverse: bool,
    pub max_depth: Option<usize>,
    /// The budget for choosing operations, in the walk's unit.
    pub work: u64,
    pub seed: u64,
    pub stop: &'a Stop,
}

impl Elimination<'_> {
    pub fn run(&self, matrix: &BitMatrix) -> Sums {
        let mut rng = Rng::with_seed(self.seed);
        let mut rest = matrix.clone();
        let mut operations = Vec::new();
        let mut best = None;
        for _ in 0..self.layers {
            let Some(layer) = butterflies(&rest, &mut rng) else { break };
            layer.iter().for_each(|&operation| rest.apply(operation));
            operations.extend(layer);
        }
        let fixed = operations.len();
        operations.extend(self.thinning(rest, &mut rng));
        for cut in 0..=CUTS {
            let taken = fixed + (operations.len() - fixed) * cut / CUTS;
            let Some(sums) = self.circuit(matrix, &operations[..taken]) else { break };
            if best.as_ref().is_none_or(|best: &Sums| sums.nodes.len() <= best.nodes.len()) {
                best = Some(sums);
            }
        }
        best.unwrap_or_else(|| self.shared(matrix, self.max_depth))
    }

    /// Operations chosen greedily, until none gains or the work is spent.
    fn thinning(&self, mut matrix: BitMatrix, rng: &mut Rng) -> Vec<Operation> {
        let mut dual = if self.minds_inverse { matrix.dual() } else { None };
        let longest = Side::BOTH.map(|side| matrix.lines(side).len()).into_iter().max().unwrap_or(0);
        let logarithms: Vec<f32> = (0..longest + 2).map(|weight| libm::logf((weight as f32).max(0.5))).collect();
        let mut operations = Vec::new();
        let mut work = 0;
        while work < self.work && !self.stop.requested() {
            let mut best = None;
            let mut best_gain = LEAST_GAIN;
            for side in Side::BOTH {
                let own = gains(&matrix, side, &logarithms, &mut work);
                let of_dual = dual.as_ref().map(|dual| gains(dual, side, &logarithms, &mut work));
                for (from, to) in (0..own.len()).flat_map(|from| (0..own.len()).map(move |to| (from, to))) {
                    let gain = own[from][to] + of_dual.as_ref().map_or(0.0, |gains| gains[to][from]);
                    if from == to || gain * (1.0 + NOISE) <= best_gain {
                        continue;
                    }
                    let gain = gain * (1.0 + NOISE * rng.f32());
                    if gain > best_gain {
                        best_gain = gain;
                        best = Some(Operation { side, from, to });
                    }
                }
            }
            let Some(operation) = best else { break };
            matrix.apply(operation);
            if let Some(dual) = &mut dual {
                dual.apply(operation.dual());
            }
            operations.push(operation);
        }
        operations
    }

    fn shared(&self, matrix: &BitMatrix, max_depth: Option<usize>) -> Sums {
        share(matrix.lines(Side::Columns).len(), &matrix.digit_rows(), max_depth, Ties::Random(self.seed), self.stop)
    }

    /// The column operations, then sharing for the matrix that is left, and then the row operations from the last to
    /// the first. There is no circuit where those may pass the depth limit.
    fn circuit(&self, matrix: &BitMatrix, operations: &[Operation]) -> Option<Sums> {
        let mut rest = matrix.clone();
        operations.iter().for_each(|&operation| rest.apply(operation));
        let on_side = |side: Side| operations.iter().filter(move |operation| operation.side == side);
        let mut depth_left = self.max_depth;
        if let Some(depth) = &mut depth_left {
            let before = depth_of(on_side(Side::Columns).map(|operation| operation.dual()), matrix);
            let after = depth_of(on_side(Side::Rows).rev().copied(), matrix);
            *depth = depth.checked_sub(before + after)?;
            if rest.lines(Side::Rows).iter().any(|row| ones(row).count() as u128 > 1 << *depth) {
                return None;
            }
        }

        let middle = self.shared(&rest, depth_left);
        let mut sums = Sums::new(middle.inputs);
        let mut terms: Vec<Term> = (0..middle.inputs).map(Term::of).collect();
        for &Operation { from, to, .. } in on_side(Side::Columns) {
            terms[from] = sums.add(terms[from], terms[to]);
        }
        for [one, other] in &middle.nodes {
            terms.push(sums.add(terms[one.index()], terms[other.index()]));
        }
        let mut outputs: Vec<_> = middle.outputs.iter().map(|output| output.map(|term| terms[term.index()])).collect();
        for &Operation { from, to, .. } in on_side(Side::Rows).rev() {
            outputs[to] = sums.total([outputs[to], outputs[from]].into_iter().flatten());
        }
        sums.outputs = outputs;
        Some(sums)
    }
}

/// The depth of a run of gates, each of which adds one wire to another.
fn depth_of(gates: impl Iterator<Item = Operation>, matrix: &BitMatrix) -> usize {
    let mut depths = Side::BOTH.map(|side| vec![0; matrix.lines(side).len()]);
    for Operation { side, from, to } in gates {
        let depths = &mut depths[side as usize];
        depths[to] = 1 + depths[to].max(depths[from]);
    }
    depths.into_iter().flatten().max().unwrap_or(0)
}

/// By how much the logarithm of the product of all weights falls, if the first line is added to the second.
fn gains(matrix: &BitMatrix, side: Side, logarithms: &[f32], work: &mut u64) -> Vec<Vec<f32>> {
    let lines = matrix.lines(side);
    let crossing = matrix.lines(side.other());
    let weight = |line: &Vec<bool>| line.iter().map(|&bit| usize::from(bit)).sum();
    let weights: Vec<usize> = lines.iter().map(weight).collect();
    let crossing_weights: Vec<usize> = crossing.iter().map(weight).collect();
    let mut all_gains = Vec::new();
    for (line, &own_weight) in lines.iter().zip(&weights) {
        let mut gains = vec![0.0; lines.len()];
        let mut common_ones = vec![0u32; lines.len()];
        for place in ones(line) {
            // The crossing line loses a one where it has one, and gets one elsewhere.
            let weight = crossing_weights[place];
            let if_set = logarithms[weight] - logarithms[weight - 1];
            let if_clear = logarithms[weight] - logarithms[weight + 1];
            for ((gain, common), &bit) in gains.iter_mut().zip(&mut common_ones).zip(&crossing[place]) {
                *gain += if bit { if_set } else { if_clear };
                *common += u32::from(bit);
            }
        }
        for ((gain, &common), &weight) in gains.iter_mut().zip(&common_ones).zip(&weights) {
            *gain += logarithms[weight] - logarithms[weight + own_weight - 2 * common as usize];
        }
        *work += (lines.len() + own_weight * lines.len() / BITS_PER_WORK) as u64;
        all_gains.push(gains);
    }
    all_gains
}
