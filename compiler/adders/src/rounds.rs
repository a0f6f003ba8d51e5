//! Runs attempts side by side, and ranks their graphs in a fixed order, so that the number of threads never shows.

use linc_numbers::Stop;
use rayon::prelude::*;

use crate::regroup::DEEPEST;
use crate::signs::realise;
use crate::sums::Sums;
use crate::{Cost, Graph, Problem};

/// A method's result, with the depth that it was aimed at.
#[derive(Clone)]
pub(crate) struct AimedSums {
    pub aim: Option<usize>,
    pub sums: Sums,
}

/// The fields are in order of importance, and less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The graph is too deep, or halves a sum where it may not.
    breaks_rule: bool,
    cost: Cost,
    depth: usize,
}

struct RankedGraph {
    rank: Rank,
    graph: Graph,
}

pub(crate) struct Rounds<'a> {
    pub problem: &'a Problem,
    pub stop: &'a Stop,
    /// The problem's depth limit, raised to one that can be met.
    pub max_depth: Option<usize>,
    /// For each depth that was aimed at: the result with the fewest adders, for regrouping to start from.
    pub starts: Vec<AimedSums>,
    cost: &'a (dyn Fn(&Graph) -> Cost + Sync),
    improved: &'a mut dyn FnMut(&Graph),
    /// The best graphs in order, as many as the wanted candidate needs.
    ranking: Vec<RankedGraph>,
}

impl<'a> Rounds<'a> {
    pub fn new(
        problem: &'a Problem,
        cost: &'a (dyn Fn(&Graph) -> Cost + Sync),
        stop: &'a Stop,
        improved: &'a mut dyn FnMut(&Graph),
    ) -> Self {
        let max_depth = problem.max_depth.map(|depth| depth.max(problem.least_depth()).min(DEEPEST as usize));
        Self { problem, stop, max_depth, starts: Vec::new(), cost, improved, ranking: Vec::new() }
    }

    /// Runs one round. After a request to stop, it runs only if there is no graph yet.
    pub fn run<T: Sync>(&mut self, attempts: &[T], method: impl Fn(&T) -> Vec<AimedSums> + Sync) {
        if self.stop.requested() && !self.ranking.is_empty() {
            return;
        }
        let may_halve = self.problem.may_halve;
        let ranked = self.ranker();
        let judge = |found: AimedSums| {
            let graph = realise(&found.sums, found.aim);
            (found, ranked(graph))
        };
        let run_and_judge = |attempt: &T| method(attempt).into_iter().map(judge).collect();
        let results: Vec<Vec<_>> = attempts.par_iter().with_max_len(1).map(run_and_judge).collect();

        let rank_before = self.ranking.first().map(|best| best.rank);
        for (found, ranked) in results.into_iter().flatten() {
            let meets_aim = found.aim.is_none_or(|aim| found.sums.depth() as usize <= aim);
            if meets_aim && (may_halve || !ranked.rank.breaks_rule) {
                self.offer_start(found);
            }
            self.offer_graph(ranked);
        }
        self.report_if_better_than(rank_before);
    }

    /// Runs a round of methods that settle their own signs.
    pub fn run_signed<T: Sync>(&mut self, attempts: &[T], method: impl Fn(&T) -> Option<Graph> + Sync) {
        if self.stop.requested() {
            return;
        }
        let ranked = self.ranker();
        let results: Vec<_> = attempts.par_iter().with_max_len(1).map(|attempt| method(attempt).map(&ranked)).collect();
        let rank_before = self.ranking.first().map(|best| best.rank);
        results.into_iter().flatten().for_each(|ranked| self.offer_graph(ranked));
        self.report_if_better_than(rank_before);
    }

    fn ranker(&self) -> impl Fn(Graph) -> RankedGraph + Sync + use<'a> {
        let Self { problem, max_depth, cost, .. } = *self;
        move |graph| {
            let depth = graph.depth();
            let is_too_deep = max_depth.is_some_and(|limit| depth > limit);
            let breaks_rule = is_too_deep || (!problem.may_halve && graph.halves());
            RankedGraph { rank: Rank { breaks_rule, cost: cost(&graph), depth }, graph }
        }
    }

    fn report_if_better_than(&mut self, rank_before: Option<Rank>) {
        if let Some(best) = self.ranking.first()
            && Some(best.rank) != rank_before
        {
            (self.improved)(&best.graph);
        }
    }

    /// Runs a round of one attempt, aimed at the problem's depth limit.
    pub fn run_once(&mut self, method: impl Fn() -> Sums + Sync) {
        let aim = self.max_depth;
        self.run(&[()], |()| vec![AimedSums { aim, sums: method() }]);
    }

    fn offer_start(&mut self, found: AimedSums) {
        match self.starts.iter_mut().find(|start| start.aim == found.aim) {
            Some(start) if found.sums.nodes.len() < start.sums.nodes.len() => *start = found,
            Some(_) => {}
            None => self.starts.push(found),
        }
    }

    /// Among graphs of equal rank, the earlier one stays ahead.
    fn offer_graph(&mut self, new: RankedGraph) {
        if self.ranking.iter().any(|known| known.graph == new.graph) {
            return;
        }
        let place = self.ranking.partition_point(|known| known.rank <= new.rank);
        self.ranking.insert(place, new);
        self.ranking.truncate(self.problem.candidate + 1);
    }

    pub fn has_sound_graph(&self) -> bool {
        self.ranking.first().is_some_and(|best| !best.rank.breaks_rule)
    }

    /// A round must have run.
    pub fn best(&self) -> &Graph {
        &self.ranking[0].graph
    }

    /// The adders of the best graph. A round must have run.
    pub fn best_adders(&self) -> usize {
        self.best().adders.len()
    }

    /// The wanted candidate, or else the last that keeps the rules, or else the best of those that break one.
    pub fn into_candidate(mut self) -> Graph {
        let sound = self.ranking.iter().filter(|ranked| !ranked.rank.breaks_rule).count();
        let place = self.problem.candidate.min(sound.saturating_sub(1));
        self.ranking.swap_remove(place).graph
    }
}
