//! The search for XOR circuits: a knockout among many starts, each of which is annealed for twice as long as in the
//! stage before. The size of a start says little about where it ends, but a short annealing says much.
//!
//! `elimination` makes the starts, with the help of `symmetry` and `bits`. `annealing` has `walk` change a `network`.

mod annealing;
mod bits;
mod elimination;
mod network;
mod symmetry;
mod walk;

use linc_numbers::Effort;
use rayon::prelude::*;

use self::annealing::Annealing;
use self::bits::BitMatrix;
use self::elimination::Elimination;
use crate::portfolio::EXTRA_AIM_DIVISOR;
use crate::rounds::{AimedSums, Rounds};
use crate::sums::Sums;

/// Choosing the starts' operations gets at most the work divided by this.
const ELIMINATION_DIVISOR: u64 = 2;
/// Lowering the winner's depth gets the work divided by this.
const LOWERING_DIVISOR: u64 = 12;
/// The most layers of butterflies in a start.
const MOST_LAYERS: u64 = 3;

/// Runs a knockout for each depth that is aimed at. Returns false, and runs none, at `fast` and for a circuit so large
/// that the work is better spent on regrouping one start.
pub(crate) fn run_knockouts(rounds: &mut Rounds, effort: Effort) -> bool {
    let gates = rounds.best_adders() as u64;
    let ports = rounds.problem.inputs() + rounds.problem.matrix.len();
    let normal_work = (gates * gates * 10_000).min(gates * 250_000).min(30_000_000 + gates * 12_000);
    let (entrants, work) = match (effort, gates as usize + ports) {
        (Effort::Normal, ..=200) => (8, normal_work),
        (Effort::Normal, ..=750) => (4, normal_work),
        (Effort::Best, ..=1200) => (64, 80 * normal_work),
        (Effort::Best, ..=3000) => (8, 80 * normal_work),
        _ => return false,
    };
    for start in rounds.starts.clone() {
        let divisor = if start.aim == rounds.max_depth { 1 } else { EXTRA_AIM_DIVISOR };
        run_knockout(rounds, &start, entrants, work / divisor);
    }
    true
}

/// Runs a knockout among this start and others for the same depth, and offers the leader of each stage.
fn run_knockout(rounds: &mut Rounds, start: &AimedSums, entrants: u64, work: u64) {
    let Rounds { problem, stop, .. } = *rounds;
    let aim = start.aim;
    let matrix =
        BitMatrix::new(problem.matrix.iter().map(|row| row.iter().map(|bit| !bit.is_zero()).collect()).collect());
    let enter = |number: u64| {
        if number == 0 {
            return start.sums.clone();
        }
        let layers = number / 2 % (MOST_LAYERS + 1);
        let minds_inverse = number % 2 == 1;
        let work = work / ELIMINATION_DIVISOR / entrants;
        Elimination { layers, minds_inverse, max_depth: aim, work, seed: number, stop }.run(&matrix)
    };
    let mut field: Vec<Sums> = (0..entrants).into_par_iter().map(enter).collect();

    let max_depth = aim.map(|aim| aim as u32);
    let stages = u64::from(entrants.ilog2());
    for stage in 0..stages {
        let work = work / stages / field.len() as u64;
        let anneal = |(place, sums): (usize, &Sums)| {
            let seed = (entrants << 32) | (stage << 16) | place as u64;
            Annealing { max_depth, work, seed, stop }.run(sums)
        };
        field = field.par_iter().with_max_len(1).enumerate().map(anneal).collect();
        field.sort_by_key(|sums| sums.nodes.len());
        rounds.run(&field[..1], |sums| vec![AimedSums { aim, sums: sums.clone() }]);
        // Where many starts all end at one size, more work is unlikely to find a smaller.
        let is_settled = stage == 0 && field.iter().all(|sums| sums.nodes.len() == field[0].nodes.len());
        field.truncate(field.len() / 2);
        if is_settled || stop.requested() {
            break;
        }
    }
    let lowering = Annealing { max_depth, work: work / LOWERING_DIVISOR, seed: entrants, stop };
    rounds.run(&field[..1], |sums| vec![AimedSums { aim, sums: lowering.lower_depth(sums.clone()) }]);
}
