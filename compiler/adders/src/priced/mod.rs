//! The searches that count bits, registers and negations: when they run, and with what budgets.
//!
//! `prices` says what each part costs. `layers` builds a set of constants level by level, and `rewiring` anneals any
//! graph as a `network`.

mod layers;
mod network;
mod prices;
mod rewiring;

use linc_numbers::Effort;
use linc_spec::Pipeline;

use self::layers::{Column, Layering};
pub use self::prices::{BitPrice, Prices};
use self::rewiring::Rewiring;
use crate::Graph;
use crate::rounds::Rounds;

/// No deeper graph is layered.
const MOST_LEVELS: usize = 12;
/// Rewiring keeps a factor for each input in each node, and no more than these in all.
const MOST_FACTORS: usize = 1 << 22;
/// The temperatures at which rewiring starts, in typical bits.
const HOT: f64 = 6.0;
const COLD: f64 = 1.0;
const COLD_WORK_PER_ADDER: u64 = 30_000;

pub(crate) fn run_priced(rounds: &mut Rounds, effort: Effort) {
    let problem = rounds.problem;
    if problem.parity || rounds.best_adders() == 0 {
        return;
    }
    let column = Column::new(&problem.matrix, problem.may_halve);
    match (&problem.prices, column) {
        (Some(prices), column) => {
            if let Some(column) = column {
                run_layering(rounds, &column, prices, effort);
            }
            run_rewiring(rounds, prices, effort);
        }
        (None, Some(column)) if column.has_negatives() && effort > Effort::Fast && pays_for_signs(rounds) => {
            run_layering(rounds, &column, &Prices::in_adders(), effort);
        }
        (None, _) => {}
    }
}

/// Whether some graph would have fewer adders than the best one, if signs were free.
fn pays_for_signs(rounds: &Rounds) -> bool {
    rounds.starts.iter().any(|start| start.sums.nodes.len() < rounds.best_adders())
}

/// Runs from scratch at the depths that suit a pipeline, and then goes on from the best graph.
fn run_layering(rounds: &mut Rounds, column: &Column, prices: &Prices, effort: Effort) {
    let stop = rounds.stop;
    let normal_work = (column.digits().pow(2) * 1_000).min(6_000_000);
    let (runs, work) = match effort {
        Effort::Fast => (1, normal_work / 100),
        Effort::Normal => (2, normal_work),
        Effort::Best => (8, 8 * normal_work),
    };
    let seeds = (0..runs).map(|run| (run << 2) | effort as u64);
    let deepest = rounds.max_depth.unwrap_or(MOST_LEVELS).min(MOST_LEVELS);
    let least_depth = rounds.problem.least_depth().max(1);
    let mut attempts = Vec::new();
    for (spare, depth) in (least_depth..=deepest).take(1 + spare_levels(prices)).enumerate() {
        let work = if spare == 0 { work } else { work / 2 };
        attempts.extend(seeds.clone().map(|seed| Layering { column, prices, depth, start: None, work, seed }));
    }
    rounds.run_signed(&attempts, |attempt| Some(attempt.run(stop)));

    let best = rounds.best().clone();
    let depth = with_spare_level(rounds, prices, &best);
    if (least_depth..=deepest).contains(&depth) {
        let onward = |seed| Layering { column, prices, depth, start: Some(&best), work, seed };
        rounds.run_signed(&seeds.map(onward).collect::<Vec<_>>(), |attempt| Some(attempt.run(stop)));
    }
}

/// How many levels above the least depth are tried. A stage of several levels has room for more.
fn spare_levels(prices: &Prices) -> usize {
    match prices.pipeline {
        Some(Pipeline::Every(levels)) => levels.min(3),
        _ => 1,
    }
}

/// The depth that a search from this graph may use: one more level, unless that takes a stage or breaks the limit.
fn with_spare_level(rounds: &Rounds, prices: &Prices, graph: &Graph) -> usize {
    let depth = graph.depth();
    let fills_stages = prices.pipeline.is_some() && depth.is_multiple_of(prices.levels_in_stage(depth));
    let is_at_limit = rounds.max_depth.is_some_and(|limit| depth >= limit);
    depth + usize::from(!fills_stages && !is_at_limit)
}

fn run_rewiring(rounds: &mut Rounds, prices: &Prices, effort: Effort) {
    let stop = rounds.stop;
    let best = rounds.best();
    let adders = best.adders.len() as u64;
    if best.inputs * (best.inputs + best.adders.len()) > MOST_FACTORS {
        return;
    }
    let normal_work = (adders * 200_000).min(20_000_000 + adders * 10_000);
    // A hot run can lose a start that is hard to find again, so a short cold one follows.
    let (hot_runs, work) = match effort {
        Effort::Fast => (0, adders * 1_000),
        Effort::Normal => (1, normal_work),
        Effort::Best => (4, 16 * normal_work),
    };
    for (runs, heat, work) in [(hot_runs, HOT, work), (1, COLD, work.min(adders * COLD_WORK_PER_ADDER))] {
        let start = rounds.best().clone();
        let depth = with_spare_level(rounds, prices, &start);
        let attempt =
            |run: u64| Rewiring { prices, start: &start, depth, heat, work, seed: (run << 2) | effort as u64 };
        rounds.run_signed(&(0..runs).map(attempt).collect::<Vec<_>>(), |attempt| attempt.run(stop));
    }
}
