//! Runs the algorithm that a problem names, and returns the cheapest graph.

use linc_numbers::{Effort, Stop};

use crate::bernstein::bernstein;
use crate::digits::{DigitRow, binary_row, digit_total, signed_rows, unshared};
use crate::factors::Structure;
use crate::patterns::{MatchRule, patterns};
use crate::portfolio::run_portfolio;
use crate::rounds::{AimedSums, Rounds};
use crate::{Algorithm, Cost, Graph, Problem};

const MATCHING_RUNS_PER_ROUND: usize = 16;

/// The graph of least `cost`, and among those the shallowest. `improved` hears of each better one on the way.
///
/// The result does not depend on the number of threads, and each effort's rounds begin with those of the one below.
pub fn search(
    problem: &Problem,
    cost: &(dyn Fn(&Graph) -> Cost + Sync),
    stop: &Stop,
    improved: &mut dyn FnMut(&Graph),
) -> Graph {
    let mut rounds = Rounds::new(problem, cost, stop, improved);
    let inputs = problem.inputs();
    let rows = signed_rows(&problem.matrix);
    match problem.algorithm {
        Algorithm::Auto => run_portfolio(&mut rounds, &rows, Structure::of(problem, stop).as_ref()),
        Algorithm::Binary => rounds.run_once(|| unshared(inputs, problem.matrix.iter().map(|row| binary_row(row)))),
        Algorithm::Csd => rounds.run_once(|| unshared(inputs, rows.iter().cloned())),
        Algorithm::Bernstein => rounds.run_once(|| bernstein(&problem.matrix)),
        Algorithm::Pairwise => run_matching(&mut rounds, &rows, MatchRule::Pairwise),
        Algorithm::Lefevre(heuristic) => run_matching(&mut rounds, &rows, MatchRule::Lefevre(heuristic)),
    }
    rounds.into_candidate()
}

/// Runs a matching method many times over, as the papers do, since it breaks ties at random.
fn run_matching(rounds: &mut Rounds, rows: &[DigitRow], rule: MatchRule) {
    let inputs = rounds.problem.inputs();
    let aim = rounds.max_depth;
    let stop = rounds.stop;
    let digits = digit_total(rows).max(1);
    let runs = match rounds.problem.effort {
        Effort::Fast => 1,
        Effort::Normal => (40_000 / digits).clamp(2, 64),
        Effort::Best => (2_000_000 / digits).clamp(8, 1024),
    };
    let seeds: Vec<u64> = (0..runs as u64).collect();
    for seeds in seeds.chunks(MATCHING_RUNS_PER_ROUND) {
        rounds.run(seeds, |&seed| vec![AimedSums { aim, sums: patterns(inputs, rows, rule, seed, stop) }]);
    }
}
