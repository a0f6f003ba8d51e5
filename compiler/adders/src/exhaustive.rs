//! The fewest adders for a few constants, by a depth-first search over every set of helpers: multiples that are no
//! target. The search is exact for as long as its budget lasts.

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::multiples::{Constants, Reach};

pub(crate) struct Exhaustive<'a> {
    constants: &'a Constants,
    max_depth: Option<usize>,
    /// The work that is left, counted in sets of multiples.
    budget: u64,
}

impl<'a> Exhaustive<'a> {
    pub fn new(constants: &'a Constants, max_depth: Option<usize>, budget: u64) -> Self {
        Self { constants, max_depth, budget }
    }

    /// Multiples that give every target with at most this many helpers. `None` proves that there are none, if some
    /// budget is left and there is no depth limit.
    pub fn with_helpers(&mut self, helpers: usize) -> Option<Vec<u64>> {
        self.extend(vec![1], helpers, &FxHashSet::default())
    }

    /// `tried` were successors before the last helper, and below it: every set with one of them has been seen.
    fn extend(&mut self, mut made: Vec<u64>, helpers: usize, tried: &FxHashSet<u64>) -> Option<Vec<u64>> {
        self.budget = self.budget.checked_sub(1)?;
        let mut missing = self.constants.targets.clone();
        missing.retain(|target| !made.contains(target));
        let successors = self.make_reachable(&mut made, &mut missing);
        // A large set counts for more, since all its pairs were combined.
        self.budget = self.budget.saturating_sub((made.len() * made.len() / 16) as u64);
        if missing.is_empty() {
            return self.is_shallow_enough(&made).then_some(made);
        }

        let mut choices = match helpers {
            0 => return None,
            1 => self.last_helpers(&made, &missing, &successors),
            _ => successors.into_iter().collect(),
        };
        choices.retain(|helper| !made.contains(helper) && !tried.contains(helper));
        choices.sort_unstable();
        choices.dedup();
        let mut tried = if helpers > 1 { tried.clone() } else { FxHashSet::default() };
        for helper in choices {
            tried.insert(helper);
            let with_helper = [&made[..], &[helper]].concat();
            if let Some(found) = self.extend(with_helper, helpers - 1, &tried) {
                return Some(found);
            }
        }
        None
    }

    /// Moves each target that needs no helper from `missing` to `made`. Returns all that one more adder can make.
    fn make_reachable(&self, made: &mut Vec<u64>, missing: &mut Vec<u64>) -> FxHashSet<u64> {
        let mut successors = FxHashSet::with_capacity_and_hasher(512, FxBuildHasher);
        let mut next = 0;
        while next < made.len() {
            for &other in &made[..=next] {
                self.constants.reach.each(made[next], other, |successor| {
                    successors.insert(successor);
                });
            }
            made.extend(missing.extract_if(.., |target| successors.contains(target)));
            next += 1;
        }
        successors
    }

    /// The successors that give a missing target at once, as the last helper must.
    fn last_helpers(&self, made: &[u64], missing: &[u64], successors: &FxHashSet<u64>) -> Vec<u64> {
        let mut helpers = Vec::new();
        let mut offer = |helper: u64| {
            if successors.contains(&helper) {
                helpers.push(helper);
            }
        };
        for &target in missing {
            Reach::factors(target, &mut offer);
            for &known in made {
                self.constants.reach.partners(target, known, &mut offer);
            }
        }
        helpers
    }

    fn is_shallow_enough(&self, multiples: &[u64]) -> bool {
        let Some(limit) = self.max_depth else { return true };
        self.constants.graph(multiples).is_some_and(|sums| sums.depth() as usize <= limit)
    }
}
