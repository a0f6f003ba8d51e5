//! Runs the methods in counted rounds, and keeps the cheapest graph.

use std::cell::OnceCell;

use linc_numbers::{Effort, Int, IntExt, Stop};
use rayon::prelude::*;

use crate::bernstein::bernstein;
use crate::bound::ENUMERATED_BITS;
use crate::digits::{Row, binary_row, signed_row, unshared};
use crate::exhaustive::Exhaustive;
use crate::forest::Forest;
use crate::hcub::hcub;
use crate::multiples::Constants;
use crate::patterns::{Rule, patterns};
use crate::regroup::{DEEPEST, Regroup};
use crate::sharing::{Ties, share, work};
use crate::signs::realise;
use crate::sums::Sums;
use crate::{Algorithm, Graph, Problem};

/// Wider entries are not regrouped, since its hash tells values apart only below 2^61.
const MOST_BITS_REGROUPED: usize = 44;
/// Sharing so many pairs takes a millisecond or two.
const SMALL_PAIRS: usize = 1 << 16;

/// Whether it breaks a rule, its cost, and its depth.
type Rank = (bool, u64, usize);

struct Search<'a> {
    problem: &'a Problem,
    cost: &'a (dyn Fn(&Graph) -> u64 + Sync),
    stop: &'a Stop,
    improved: &'a mut dyn FnMut(&Graph),
    limit: Option<usize>,
    /// Best first, as many as the wanted candidate needs.
    ranked: Vec<(Rank, Graph)>,
    /// For each depth that was aimed at: the graph with the fewest adders, for regrouping to start from.
    starts: Vec<(Option<usize>, Sums)>,
    least_adders: OnceCell<usize>,
}

/// The graph of least `cost`, and among those the shallowest. `improved` hears of each better one on the way.
///
/// The result does not depend on the number of threads, and each effort's rounds begin with those of the one below.
pub fn search(
    problem: &Problem,
    cost: &(dyn Fn(&Graph) -> u64 + Sync),
    stop: &Stop,
    improved: &mut dyn FnMut(&Graph),
) -> Graph {
    let (inputs, limit) =
        (problem.inputs(), problem.max_depth.map(|depth| depth.max(problem.least_depth()).min(DEEPEST as usize)));
    let mut search = Search {
        problem,
        cost,
        stop,
        improved,
        limit,
        ranked: Vec::new(),
        starts: Vec::new(),
        least_adders: OnceCell::new(),
    };
    let rows = signed_rows(&problem.matrix);
    match problem.algorithm {
        Algorithm::Auto => search.auto(&rows),
        Algorithm::Binary => {
            search.round(&[()], |()| vec![(limit, unshared(inputs, problem.matrix.iter().map(|row| binary_row(row))))])
        }
        Algorithm::Csd => search.round(&[()], |()| vec![(limit, unshared(inputs, rows.iter().cloned()))]),
        Algorithm::Bernstein => search.round(&[()], |()| vec![(limit, bernstein(&problem.matrix))]),
        Algorithm::Pairwise => search.matching(&rows, Rule::Pairwise),
        Algorithm::Lefevre(heuristic) => search.matching(&rows, Rule::Lefevre(heuristic)),
    }
    let sound = search.ranked.iter().filter(|(rank, _)| !rank.0).count();
    search.ranked.swap_remove(problem.candidate.min(sound.saturating_sub(1))).1
}

fn signed_rows(matrix: &[Vec<Int>]) -> Vec<Row> {
    matrix.iter().map(|row| signed_row(row.iter())).collect()
}

impl Search<'_> {
    fn by_effort<T>(&self, fast: T, normal: T, best: T) -> impl Iterator<Item = T> + use<T> {
        [fast, normal, best].into_iter().take(self.problem.effort as usize + 1)
    }

    /// Runs attempts side by side. Each gives graphs, with the depth that they were aimed at.
    fn round<T: Sync>(&mut self, attempts: &[T], run: impl Fn(&T) -> Vec<(Option<usize>, Sums)> + Sync) {
        if self.stop.requested() && !self.ranked.is_empty() {
            return;
        }
        let (problem, limit, cost) = (self.problem, self.limit, self.cost);
        let judge = |(aim, sums): (Option<usize>, Sums)| {
            let graph = realise(&sums, aim);
            let (depth, breaks_rule) = (graph.depth(), !problem.may_halve && graph.halves());
            ((breaks_rule || limit.is_some_and(|limit| depth > limit), cost(&graph), depth), graph, aim, sums)
        };
        let results: Vec<Vec<_>> =
            attempts.par_iter().with_max_len(1).map(|attempt| run(attempt).into_iter().map(judge).collect()).collect();
        let before = self.ranked.first().map(|best| best.0);
        for (rank, graph, aim, sums) in results.into_iter().flatten() {
            if aim.is_none_or(|aim| sums.depth() as usize <= aim) && (problem.may_halve || !rank.0) {
                match self.starts.iter_mut().find(|start| start.0 == aim) {
                    Some(start) if sums.nodes.len() < start.1.nodes.len() => start.1 = sums,
                    Some(_) => {}
                    None => self.starts.push((aim, sums)),
                }
            }
            if self.ranked.iter().all(|other| other.1 != graph) {
                self.ranked.insert(self.ranked.partition_point(|other| other.0 <= rank), (rank, graph));
                self.ranked.truncate(problem.candidate + 1);
            }
        }
        self.ranked.first().filter(|best| Some(best.0) != before).into_iter().for_each(|best| (self.improved)(&best.1));
    }

    /// The papers run these methods many times over, since they break ties at random.
    fn matching(&mut self, rows: &[Row], rule: Rule) {
        let (inputs, limit, stop, digits) =
            (self.problem.inputs(), self.limit, self.stop, rows.iter().map(Vec::len).sum::<usize>().max(1));
        let runs =
            self.by_effort(1, (40_000 / digits).clamp(2, 64), (2_000_000 / digits).clamp(8, 1024)).last().unwrap_or(1);
        for seeds in (0..runs as u64).collect::<Vec<_>>().chunks(16) {
            self.round(seeds, |&seed| vec![(limit, patterns(inputs, rows, rule, seed, 1 << 30, stop))]);
        }
    }

    fn auto(&mut self, rows: &[Row]) {
        let (problem, columns) = (self.problem, self.problem.columns());
        let column_rows = signed_rows(&columns);
        let sides = [(&problem.matrix[..], rows), (&columns[..], &column_rows[..])];
        let constants = [&columns, &problem.matrix]
            .map(|lines| Constants::new(&lines[0], problem.may_halve).filter(|_| lines.len() == 1));
        let least = problem.least_depth();
        let shallower = [least, least + 1, least + 3]
            .into_iter()
            .filter(|&depth| problem.minds_shape && self.limit.is_none_or(|limit| depth < limit));
        let aims: Vec<Option<usize>> =
            [self.limit].into_iter().chain(shallower.filter(|_| problem.effort > Effort::Fast).map(Some)).collect();
        let (pairs, mut seeds) = (work(rows) + work(&column_rows), 0..0);
        for effort in self.by_effort(Effort::Fast, Effort::Normal, Effort::Best) {
            let (budget, most) = [(0, 0), (1 << 20, 8), (1 << 29, 256)][effort as usize];
            seeds = seeds.end..seeds.end + (budget / pairs.max(1)).min(most) as u64 + u64::from(effort != Effort::Best);
            for &aim in if effort == Effort::Fast { &aims[..1] } else { &aims } {
                self.share(sides, aim, seeds.clone());
            }
            if let Some((constants, reversed)) =
                constants.iter().zip([false, true]).find_map(|(found, reversed)| Some((found.as_ref()?, reversed)))
            {
                self.multiples(constants, reversed, effort);
            }
            if self.is_optimal() {
                return;
            }
            self.regroup(effort);
        }
    }

    fn is_optimal(&self) -> bool {
        let Problem { minds_shape, candidate, effort, .. } = *self.problem;
        let is_wanted = !minds_shape && candidate == 0 && effort > Effort::Fast;
        is_wanted && self.ranked[0].1.adders.len() <= *self.least_adders.get_or_init(|| self.problem.least_adders())
    }

    /// Greedy sharing, on the matrix and on its transpose, with and without a forest of differences.
    fn share(&mut self, sides: [(&[Vec<Int>], &[Row]); 2], aim: Option<usize>, seeds: std::ops::Range<u64>) {
        let (stop, parity, spare) =
            (self.stop, self.problem.parity, aim.map_or(usize::MAX, |aim| aim - self.problem.least_depth()));
        // A reversed graph meets a depth limit only by luck.
        let ways = if aim.is_some() { &[false][..] } else { &[false, true] };
        let attempts = seeds.flat_map(|seed| {
            ways.iter().flat_map(move |&reversed| [false, true].map(|in_forest| (seed, reversed, in_forest)))
        });
        let attempts: Vec<_> = attempts.filter(|&(.., in_forest)| !(in_forest && (parity || spare == 0))).collect();
        let run = |&(seed, reversed, in_forest): &(u64, bool, bool)| {
            let ((matrix, rows), ties) = (
                sides[usize::from(reversed)],
                [Ties::Oldest, Ties::Newest].get(seed as usize).copied().unwrap_or(Ties::Random(seed)),
            );
            let forest =
                in_forest.then(|| Forest::new(matrix, if seed % 2 == 1 { spare.div_ceil(2) } else { spare })).flatten();
            let room = |forest: &Forest| aim.map(|aim| aim - forest.height);
            let fits = |forest: &Forest| {
                room(forest).is_none_or(|room| forest.differences.iter().all(|row| row.len() as u128 <= 1 << room))
            };
            // A large matrix is worth a second search only for far fewer digits.
            let digits = |rows: &[Row]| rows.iter().map(Vec::len).sum::<usize>();
            let pays = |forest: &Forest| work(rows) < SMALL_PAIRS || 8 * digits(&forest.differences) < 7 * digits(rows);
            let sums = match forest.filter(fits).filter(pays) {
                Some(forest) => forest.restore(share(
                    matrix[0].len(),
                    &forest.differences,
                    room(&forest).map(|room| room as u32),
                    ties,
                    stop,
                )),
                None if in_forest => return Vec::new(),
                None => share(matrix[0].len(), rows, aim.map(|aim| aim as u32), ties, stop),
            };
            vec![(aim, if reversed { sums.transposed() } else { sums })]
        };
        attempts.chunks(8).for_each(|attempts| self.round(attempts, run));
    }

    /// For one input, or for one output by way of the transpose.
    fn multiples(&mut self, constants: &Constants, reversed: bool, effort: Effort) {
        let (limit, stop, count) = (self.limit, self.stop, constants.targets.len());
        let finish = |sums: Sums| (limit, if reversed { sums.transposed() } else { sums });
        let normal = (count as u64 * u64::from(constants.reach.limit.ilog2()).pow(3) * 30).min(2_000_000);
        let (chains, budget) = [(1, 0), (4, normal), (32, 8 * normal)][effort as usize];
        for seeds in (0..chains).map(|chain| chain << 2 | effort as u64).collect::<Vec<_>>().chunks(8) {
            self.round(seeds, |&seed| hcub(constants, limit, budget, seed, stop).into_iter().map(finish).collect());
        }
        let is_enumerable = count == 1 && constants.reach.limit <= 2 << ENUMERATED_BITS;
        let budget = if is_enumerable {
            400_000
        } else {
            [if count == 1 { 5_000 } else { 0 }, 60_000, 20_000_000][effort as usize]
        };
        let joins =
            if reversed { self.problem.matrix[0].iter().filter(|entry| !entry.is_zero()).count() - 1 } else { 0 };
        let helpers = (self.ranked[0].1.adders.len() - joins).saturating_sub(count);
        let mut exhaustive = Exhaustive::new(constants, limit, budget);
        let found =
            (0..helpers.min(5)).take_while(|_| !stop.requested()).find_map(|helpers| exhaustive.with_helpers(helpers));
        self.round(found.as_slice(), |multiples| constants.graph(multiples).into_iter().map(finish).collect());
    }

    fn regroup(&mut self, effort: Effort) {
        let (problem, stop, limit) = (self.problem, self.stop, self.limit);
        let bits = problem.matrix.iter().flatten().map(IntExt::bits).max().unwrap_or(0);
        let (size, is_line) = (self.ranked[0].1.adders.len() as u64, problem.inputs().min(problem.matrix.len()) == 1);
        if bits > MOST_BITS_REGROUPED || size == 0 || effort == Effort::Fast && is_line {
            return;
        }
        let (parity, ceiling) = (problem.parity, bits as i32 + 1 - i32::from(problem.minds_shape));
        let each = if is_line { 50_000 } else { (size * 10_000).min(250_000) };
        let normal = (size * each).min(30_000_000 + size * 12_000).min(400_000_000);
        // Each round: how many runs, and the work that they share.
        let rounds = match effort {
            Effort::Fast => vec![(1, size * 800)],
            Effort::Normal => vec![(if size <= 40 { 4 } else { 1 + u64::from(size <= 150) }, normal)],
            Effort::Best => vec![(8, 16 * normal), (4, 32 * normal), (2, 64 * normal)],
        };
        for (round, (runs, work)) in rounds.into_iter().enumerate() {
            let starts = self.starts.clone();
            let attempts: Vec<_> = starts.iter().flat_map(|start| (0..runs).map(move |run| (start, run))).collect();
            self.round(&attempts, |&((aim, start), run)| {
                let work = work / runs / if *aim == limit { 1 } else { 3 };
                let (max_depth, seed) = (aim.map(|aim| aim as u32), (effort as u64) << 16 | (round as u64) << 8 | run);
                let found = Regroup { parity, ceiling, max_depth, work, seed, stop }.run(start);
                found.into_iter().map(|sums| (*aim, sums)).collect()
            });
        }
    }
}
