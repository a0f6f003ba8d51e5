//! The `auto` algorithm: which methods run at each effort, and with what budgets.
//!
//! Each effort builds on the matrix's factors if it has any, runs greedy sharing, then the searches over multiples
//! if the matrix is one column or one row, and then regroups the best graphs so far. Modulo 2, a knockout among many
//! starts takes the place of regrouping. Last, where bits and registers have prices, the searches that count them run.

use std::cell::LazyCell;
use std::ops::Range;

use linc_numbers::{Effort, Int, Stop};

use crate::Problem;
use crate::bound::ENUMERATED_BITS;
use crate::digits::{DigitRow, digit_total, signed_rows};
use crate::exhaustive::Exhaustive;
use crate::factors::{Structure, computes};
use crate::forest::Forest;
use crate::hcub::hcub;
use crate::multiples::Constants;
use crate::priced::run_priced;
use crate::regroup::Regroup;
use crate::rounds::{AimedSums, Rounds};
use crate::sharing::{Ties, pairs_counted, share};
use crate::sums::Sums;
use crate::xors::run_knockouts;

/// Wider entries are not regrouped, since regrouping's hash tells values apart only below 2^61.
const MOST_BITS_REGROUPED: usize = 44;
/// A product of rounded factors is regrouped closer to that limit, and each result is tested.
const MOST_BITS_OF_PRODUCT: usize = 56;
/// Sharing this many pairs takes a millisecond or two.
const SMALL_PAIRS: usize = 1 << 16;
const ATTEMPTS_PER_ROUND: usize = 8;
/// Where the cost minds shape, graphs are also sought with these many levels above the least depth.
const SPARE_LEVELS: [usize; 3] = [0, 1, 3];
/// Regrouping at one of those extra depths gets the usual work divided by this.
pub(crate) const EXTRA_AIM_DIVISOR: u64 = 3;
/// The exhaustive search tries only fewer helpers than this.
const TOO_MANY_HELPERS: usize = 5;

/// The matrix or its transpose. Reversing every edge of a graph for one gives a graph for the other.
#[derive(Clone, Copy)]
struct Orientation<'a> {
    matrix: &'a [Vec<Int>],
    rows: &'a [DigitRow],
    is_transposed: bool,
}

impl Orientation<'_> {
    /// Turns a result for this orientation into one for the problem.
    fn upright(self, sums: Sums, aim: Option<usize>) -> AimedSums {
        let sums = if self.is_transposed { sums.transposed() } else { sums };
        AimedSums { aim, sums }
    }

    /// The constants, if the matrix is one column that the searches over multiples can take.
    fn constants(self, may_halve: bool) -> Option<Constants> {
        Constants::of_column(self.matrix, may_halve)
    }
}

pub(crate) fn run_portfolio(rounds: &mut Rounds, rows: &[DigitRow], mut structure: Option<&Structure>) {
    let problem = rounds.problem;
    let columns = problem.columns();
    let column_rows = signed_rows(&columns);
    let orientations = [
        Orientation { matrix: &problem.matrix, rows, is_transposed: false },
        Orientation { matrix: &columns, rows: &column_rows, is_transposed: true },
    ];
    let single_column = orientations.iter().find_map(|&way| Some((way, way.constants(problem.may_halve)?)));
    let aims = depths_to_aim_at(problem, rounds.max_depth);
    let pairs = pairs_counted(rows) + pairs_counted(&column_rows);
    // The lower bound is a search of its own, which `fast` does not pay for. Nor does it settle shape or runners-up.
    let stops_at_bound = problem.effort > Effort::Fast && !problem.minds_shape && problem.candidate == 0;
    let least_adders = LazyCell::new(|| problem.least_adders());

    let mut next_seed = 0;
    for effort in [Effort::Fast, Effort::Normal, Effort::Best] {
        if effort > problem.effort {
            return;
        }
        // Each extra depth needs a start.
        let least_seeds = u64::from(aims.len() > 1);
        let seeds = next_seed..next_seed + sharing_seeds(effort, pairs).max(least_seeds);
        next_seed = seeds.end;
        let aims = if effort == Effort::Fast { &aims[..1] } else { &aims };
        let mut factored_adders = None;
        for &aim in aims {
            let factored = structure.and_then(|structure| run_factors(rounds, structure, effort, aim));
            factored_adders = factored_adders.or(factored);
            let is_factored = factored.is_some() && rounds.has_sound_graph();
            // A product of rounded factors has far too many digits to share, so that is only a last resort.
            if problem.factors.is_none() || !is_factored && aim == rounds.max_depth {
                run_sharing(rounds, orientations, aim, seeds.clone());
            }
        }
        // Factors that plain sharing beats by a tenth were a coincidence.
        let is_coincidence = factored_adders.is_some_and(|adders| 9 * adders > 10 * rounds.best_adders());
        structure = structure.filter(|_| !is_coincidence || problem.factors.is_some());
        if let Some((orientation, constants)) = &single_column {
            run_hcub(rounds, *orientation, constants, effort);
            run_exhaustive(rounds, *orientation, constants, effort);
        }
        if stops_at_bound && rounds.best_adders() <= *least_adders {
            return;
        }
        if !(problem.parity && run_knockouts(rounds, effort)) {
            run_regrouping(rounds, effort);
        }
        run_priced(rounds, effort);
    }
}

/// The problem's own limit, then any shallower depths that are worth offering to the cost.
fn depths_to_aim_at(problem: &Problem, max_depth: Option<usize>) -> Vec<Option<usize>> {
    let mut aims = vec![max_depth];
    if problem.minds_shape && problem.effort > Effort::Fast {
        let least_depth = problem.least_depth();
        for spare in SPARE_LEVELS {
            let depth = least_depth + spare;
            if max_depth.is_none_or(|limit| depth < limit) {
                aims.push(Some(depth));
            }
        }
    }
    aims
}

/// Builds the matrix from its factors, and gives that graph's adders.
fn run_factors(rounds: &mut Rounds, structure: &Structure, effort: Effort, aim: Option<usize>) -> Option<usize> {
    let sums = structure.graph(rounds.problem, effort, aim, rounds.stop)?;
    rounds.run(&[()], |()| vec![AimedSums { aim, sums: sums.clone() }]);
    Some(sums.nodes.len())
}

/// How many seeds an effort adds to greedy sharing, where one seed counts this many pairs. On a large matrix the
/// first seed nearly always wins.
fn sharing_seeds(effort: Effort, pairs: usize) -> u64 {
    let affordable = |budget: usize| (budget / pairs.max(1)) as u64;
    match effort {
        Effort::Fast => 1,
        Effort::Normal => affordable(1 << 18).min(9),
        Effort::Best => affordable(1 << 29).min(256),
    }
}

/// One run of greedy sharing.
#[derive(Clone, Copy)]
struct SharingAttempt<'a> {
    orientation: Orientation<'a>,
    aim: Option<usize>,
    ties: Ties,
    /// With a height, the run shares the differences along a forest that is at most that high.
    forest_height: Option<usize>,
}

/// Greedy sharing, on the matrix and on its transpose, with and without a forest of differences.
fn run_sharing(rounds: &mut Rounds, orientations: [Orientation; 2], aim: Option<usize>, seeds: Range<u64>) {
    let spare_depth = aim.map_or(usize::MAX, |aim| aim - rounds.problem.least_depth());
    let may_use_forest = !rounds.problem.parity && spare_depth > 0;
    // A reversed graph meets a depth limit only by luck.
    let orientations = if aim.is_some() { &orientations[..1] } else { &orientations };
    let mut attempts = Vec::new();
    for seed in seeds {
        let ties = match seed {
            0 => Ties::Oldest,
            1 => Ties::Newest,
            _ => Ties::Random(seed),
        };
        let height = if seed % 2 == 1 { spare_depth.div_ceil(2) } else { spare_depth };
        for &orientation in orientations {
            let plain = SharingAttempt { orientation, aim, ties, forest_height: None };
            attempts.push(plain);
            if may_use_forest {
                attempts.push(SharingAttempt { forest_height: Some(height), ..plain });
            }
        }
    }
    let stop = rounds.stop;
    for attempts in attempts.chunks(ATTEMPTS_PER_ROUND) {
        rounds.run(attempts, |attempt| Vec::from_iter(attempt.run(stop)));
    }
}

impl SharingAttempt<'_> {
    /// There is no result where the attempt wants a forest, and none is worth a search.
    fn run(self, stop: &Stop) -> Option<AimedSums> {
        let Orientation { matrix, rows, .. } = self.orientation;
        let inputs = matrix[0].len();
        let Some(max_height) = self.forest_height else {
            let sums = share(inputs, rows, self.aim, self.ties, stop);
            return Some(self.orientation.upright(sums, self.aim));
        };
        let forest = Forest::new(matrix, max_height)?;
        let differences = &forest.differences;
        let depth_left = self.aim.map(|aim| aim - forest.height);
        let longest = differences.iter().map(Vec::len).max().unwrap_or(0);
        let fits = depth_left.is_none_or(|depth| longest as u128 <= 1 << depth);
        // A large matrix is worth a second search only for an eighth fewer digits.
        let pays = pairs_counted(rows) < SMALL_PAIRS || 8 * digit_total(differences) < 7 * digit_total(rows);
        if !fits || !pays {
            return None;
        }
        let sums = forest.restore(share(inputs, differences, depth_left, self.ties, stop));
        Some(self.orientation.upright(sums, self.aim))
    }
}

fn run_hcub(rounds: &mut Rounds, orientation: Orientation, constants: &Constants, effort: Effort) {
    let aim = rounds.max_depth;
    let stop = rounds.stop;
    let bits = u64::from(constants.reach.limit.ilog2());
    let normal_budget = (constants.targets.len() as u64 * bits.pow(3) * 45).min(3_000_000);
    let (chains, budget) = match effort {
        Effort::Fast => (1, 0),
        Effort::Normal => (4, normal_budget),
        Effort::Best => (32, 8 * normal_budget),
    };
    let seeds: Vec<u64> = (0..chains).map(|chain| (chain << 2) | effort as u64).collect();
    let run_chain = |&seed: &u64| {
        let found = hcub(constants, aim, budget, seed, stop);
        found.into_iter().map(|sums| orientation.upright(sums, aim)).collect()
    };
    for seeds in seeds.chunks(ATTEMPTS_PER_ROUND) {
        rounds.run(seeds, run_chain);
    }
}

/// Looks for a graph with fewer helpers than the best one has.
fn run_exhaustive(rounds: &mut Rounds, orientation: Orientation, constants: &Constants, effort: Effort) {
    let aim = rounds.max_depth;
    let targets = constants.targets.len();
    let is_enumerable = targets == 1 && constants.reach.limit <= 2 << ENUMERATED_BITS;
    let budget = match effort {
        _ if is_enumerable => 400_000,
        Effort::Fast if targets == 1 => 5_000,
        Effort::Fast => 0,
        Effort::Normal => 60_000,
        Effort::Best => 20_000_000,
    };
    // The graph for one row also has the adders that join its products.
    let joins = if orientation.is_transposed {
        rounds.problem.matrix[0].iter().filter(|entry| !entry.is_zero()).count() - 1
    } else {
        0
    };
    let helpers_to_beat = (rounds.best_adders() - joins).saturating_sub(targets);
    // With several targets, this budget cannot reach the sets that are nearly as large as the best one.
    if targets > 1 && effort < Effort::Best && helpers_to_beat > TOO_MANY_HELPERS {
        return;
    }
    let mut exhaustive = Exhaustive::new(constants, aim, budget);
    for helpers in 0..helpers_to_beat.min(TOO_MANY_HELPERS) {
        if rounds.stop.requested() {
            return;
        }
        if let Some(multiples) = exhaustive.with_helpers(helpers) {
            let found = constants.graph(&multiples);
            rounds.run(found.as_slice(), |sums| vec![orientation.upright(sums.clone(), aim)]);
            return;
        }
    }
}

/// One round of regrouping: the runs from each start, and the work that they share.
struct RegroupingRound {
    runs: u64,
    work: u64,
}

/// `is_vector` says that the matrix is one row or one column, where regrouping gains little.
fn regrouping_rounds(effort: Effort, adders: u64, is_vector: bool) -> Vec<RegroupingRound> {
    let work_per_adder = if is_vector { 50_000 } else { (adders * 10_000).min(250_000) };
    let normal_work = (adders * work_per_adder).min(30_000_000 + adders * 12_000).min(400_000_000);
    let normal_runs = match adders {
        ..=40 => 4,
        41..=150 => 2,
        _ => 1,
    };
    match effort {
        Effort::Fast if is_vector => vec![],
        Effort::Fast => vec![RegroupingRound { runs: 1, work: adders * 800 }],
        Effort::Normal if normal_runs > 1 => vec![RegroupingRound { runs: normal_runs, work: normal_work * 4 / 5 }],
        Effort::Normal => vec![RegroupingRound { runs: normal_runs, work: normal_work }],
        Effort::Best => vec![
            RegroupingRound { runs: 8, work: 16 * normal_work },
            RegroupingRound { runs: 4, work: 32 * normal_work },
            RegroupingRound { runs: 2, work: 64 * normal_work },
        ],
    }
}

fn run_regrouping(rounds: &mut Rounds, effort: Effort) {
    let Rounds { problem, stop, max_depth, .. } = *rounds;
    let bits = problem.entry_bits();
    let adders = rounds.best_adders() as u64;
    let most_bits = if problem.factors.is_some() { MOST_BITS_OF_PRODUCT } else { MOST_BITS_REGROUPED };
    if bits > most_bits || adders == 0 {
        return;
    }
    // A digit above the widest entry can save an adder, but it widens the words.
    let ceiling = if problem.minds_shape { bits } else { bits + 1 };
    for (number, round) in regrouping_rounds(effort, adders, problem.is_vector()).into_iter().enumerate() {
        let starts = rounds.starts.clone();
        let mut attempts = Vec::new();
        for start in &starts {
            let divisor = if start.aim == max_depth { 1 } else { EXTRA_AIM_DIVISOR };
            for run in 0..round.runs {
                let regroup = Regroup {
                    parity: problem.parity,
                    ceiling: ceiling as i32,
                    max_depth: start.aim.map(|aim| aim as u32),
                    work: round.work / round.runs / divisor,
                    seed: ((effort as u64) << 16) | ((number as u64) << 8) | run,
                    stop,
                };
                attempts.push((regroup, start));
            }
        }
        rounds.run(&attempts, |(regroup, start)| {
            let mut found = regroup.run(&start.sums);
            found.retain(|sums| bits <= MOST_BITS_REGROUPED || computes(sums, &problem.matrix));
            found.into_iter().map(|sums| AimedSums { aim: start.aim, sums }).collect()
        });
    }
}
