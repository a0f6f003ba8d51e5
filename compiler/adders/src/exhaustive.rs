//! The fewest adders for a few constants, by trying every set of helpers: multiples that are no target.

use rustc_hash::FxHashSet;

use crate::multiples::{Constants, Reach};

pub(crate) struct Exhaustive<'a> {
    constants: &'a Constants,
    max_depth: Option<usize>,
    /// Counted in sets of multiples.
    pub budget: u64,
}

impl<'a> Exhaustive<'a> {
    pub fn new(constants: &'a Constants, max_depth: Option<usize>, budget: u64) -> Self {
        Self { constants, max_depth, budget }
    }

    /// Multiples that give every target with at most so many helpers. `None` proves that there are none, if some
    /// budget is left and there is no depth limit.
    pub fn with_helpers(&mut self, helpers: usize) -> Option<Vec<u64>> {
        self.extend(vec![1], helpers, &FxHashSet::default())
    }

    /// `tried` were successors before the last helper, and below it: every set with one of them has been seen.
    fn extend(&mut self, mut made: Vec<u64>, helpers: usize, tried: &FxHashSet<u64>) -> Option<Vec<u64>> {
        self.budget = self.budget.checked_sub(1)?;
        let (reach, mut missing) = (self.constants.reach, self.constants.targets.clone());
        missing.retain(|target| !made.contains(target));
        let (mut successors, mut next) = (FxHashSet::with_capacity_and_hasher(512, Default::default()), 0);
        while next < made.len() {
            made[..=next].iter().for_each(|&other| reach.each(made[next], other, |found| _ = successors.insert(found)));
            made.extend(missing.extract_if(.., |target| successors.contains(target)));
            next += 1;
        }
        self.budget = self.budget.saturating_sub((made.len() * made.len() / 16) as u64);
        if missing.is_empty() {
            let is_shallow =
                |limit: usize| self.constants.graph(&made).is_some_and(|sums| sums.depth() as usize <= limit);
            return self.max_depth.is_none_or(is_shallow).then_some(made);
        }
        let mut choices = Vec::new();
        match helpers {
            0 => return None,
            // The last helper must give a target at once.
            1 => {
                let mut offer = |helper: u64| choices.extend(successors.contains(&helper).then_some(helper));
                for &target in &missing {
                    Reach::factors(target, &mut offer);
                    made.iter().for_each(|&known| reach.partners(target, known, &mut offer));
                }
            }
            _ => choices.extend(&successors),
        }
        choices.retain(|helper| !made.contains(helper) && !tried.contains(helper));
        choices.sort_unstable();
        choices.dedup();
        let mut tried = if helpers > 1 { tried.clone() } else { FxHashSet::default() };
        choices.into_iter().find_map(|helper| {
            tried.insert(helper);
            self.extend([&made[..], &[helper]].concat(), helpers - 1, &tried)
        })
    }
}
