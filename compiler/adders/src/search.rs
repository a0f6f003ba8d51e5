//! Runs the methods in counted rounds, and keeps the cheapest graph.

use linc_numbers::{Effort, Stop};
use rayon::prelude::*;

use crate::digits::{Row, binary_row, signed_row, unshared};
use crate::sharing::{Ties, share, work};
use crate::signs::realise;
use crate::{Algorithm, Graph, Problem};

/// A deeper limit binds no graph that sharing makes, and this one keeps 2^depth in a machine word.
const DEEPEST_LIMIT: usize = 96;

#[derive(Clone, Copy)]
struct Attempt {
    transposed: bool,
    ties: Ties,
}

/// The graph of least `cost`, and among those the shallowest. `improved` hears of each better one on the way.
///
/// The result does not depend on the number of threads.
pub fn search(
    problem: &Problem,
    cost: &(dyn Fn(&Graph) -> u64 + Sync),
    stop: &Stop,
    improved: &mut dyn FnMut(&Graph),
) -> Graph {
    let inputs = problem.inputs();
    let limit = problem.max_depth.map(|depth| depth.max(problem.least_depth()).min(DEEPEST_LIMIT));
    let signed_rows = || problem.matrix.iter().map(|row| signed_row(row.iter()));
    match problem.algorithm {
        Algorithm::Binary => {
            return realise(&unshared(inputs, problem.matrix.iter().map(|row| binary_row(row))), limit);
        }
        Algorithm::Csd => return realise(&unshared(inputs, signed_rows()), limit),
        Algorithm::Auto => {}
    }
    let rows: Vec<Row> = signed_rows().collect();
    let columns: Vec<Row> =
        (0..inputs).map(|column| signed_row(problem.matrix.iter().map(|row| &row[column]))).collect();
    let run = |attempt: &Attempt| {
        let sums = match attempt.transposed {
            true => share(rows.len(), &columns, None, attempt.ties, stop).transposed(),
            false => share(inputs, &rows, limit.map(|depth| depth as u32), attempt.ties, stop),
        };
        let graph = realise(&sums, limit);
        let depth = graph.depth();
        ((limit.is_some_and(|limit| depth > limit), cost(&graph), depth), graph)
    };
    let mut best: Option<((bool, u64, usize), Graph)> = None;
    for round in rounds(problem.effort, limit.is_some(), work(&rows) + work(&columns)) {
        let results: Vec<_> = round.par_iter().map(run).collect();
        let winner = results.into_iter().min_by_key(|result| result.0);
        if let Some(winner) = winner.filter(|winner| best.as_ref().is_none_or(|best| winner.0 < best.0)) {
            improved(&winner.1);
            best = Some(winner);
        }
        if stop.requested() {
            break;
        }
    }
    best.expect("there is always a first round").1
}

/// Each effort's rounds begin with those of the effort below. `work` is the pairs of one attempt each way round.
fn rounds(effort: Effort, limited: bool, work: usize) -> Vec<Vec<Attempt>> {
    let (budget, most) = match effort {
        Effort::Fast => (0, 0),
        Effort::Normal => (1 << 23, 16),
        Effort::Best => (1 << 29, 512),
    };
    let both_ways = |ties| [false, true].map(|transposed| Attempt { transposed, ties });
    // A reversed graph meets a depth limit only by luck, so under one it waits for the second round.
    let [direct, reversed] = both_ways(Ties::Oldest);
    let first = if limited { vec![direct] } else { vec![direct, reversed] };
    let ties = [Ties::Newest].into_iter().chain((0..).map(Ties::Random)).take(most.min(budget / work.max(1)));
    let later: Vec<Attempt> = ties.flat_map(both_ways).collect();
    [first].into_iter().chain(later.chunks(8).map(<[_]>::to_vec)).collect()
}
