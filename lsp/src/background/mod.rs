//! The work that runs beside the server's thread, and its results.

mod jobs;
mod reports;
mod verdicts;

use std::sync::Arc;
use std::time::Instant;

use linc_driver::Cache;
use linc_ide::{Found, Item, Operator, Searches, Snapshot, Verdict};
use rustc_hash::FxHashMap;

use self::jobs::Jobs;
pub use self::reports::Wake;
use self::verdicts::Verdicts;

pub struct Background {
    pub jobs: Jobs,
    verdicts: Verdicts,
    /// Each operator as it last stood with no error.
    latest: FxHashMap<Item, Arc<Operator>>,
    /// Each operator as it last stood with a result.
    previous: FxHashMap<Item, Snapshot>,
}

impl Searches for Background {
    fn found(&self, key: u128) -> Option<Found> {
        self.jobs.found(key)
    }

    fn verdict(&self, operator: &Operator) -> Option<&Verdict> {
        self.verdicts.get(operator)
    }

    fn previous(&self, item: &Item) -> Option<&Snapshot> {
        self.previous.get(item)
    }
}

impl Background {
    /// `wake` is called on another thread whenever there is something to `collect`.
    pub fn new(cache: Option<Cache>, wake: Wake) -> Self {
        Self {
            jobs: Jobs::new(cache, wake.clone()),
            verdicts: Verdicts::new(wake),
            latest: FxHashMap::default(),
            previous: FxHashMap::default(),
        }
    }

    /// Starts what these operators need, and stops what none needs any more. A broken one keeps its search.
    pub fn want(&mut self, operators: &[(Item, Option<Arc<Operator>>)], now: Instant) {
        let mut earlier = std::mem::take(&mut self.latest);
        let mut wanted = Vec::new();
        for (item, operator) in operators {
            if let Some(operator) = operator.clone().or_else(|| earlier.remove(item)) {
                self.latest.insert(item.clone(), operator.clone());
                wanted.push(operator);
            }
        }
        self.previous.retain(|item, _| self.latest.contains_key(item));
        self.verdicts.retain(|item| self.latest.contains_key(item));
        self.jobs.want(&wanted, now);
        for operator in &wanted {
            if let Some(found) = self.jobs.found(operator.key) {
                self.verdicts.want(operator, found);
            }
        }
    }

    /// Takes in what the other threads have reported, and says whether there was anything.
    pub fn collect(&mut self) -> bool {
        let has_results = self.jobs.collect();
        let has_verdicts = self.verdicts.collect();
        has_results || has_verdicts
    }

    /// Whether the operator has a result that `remember` has not been given.
    pub fn has_news(&self, operator: &Arc<Operator>) -> bool {
        let Some(found) = self.jobs.found(operator.key) else { return false };
        self.previous.get(&operator.item).is_none_or(|known| !known.found.is(&found) || known.operator != *operator)
    }

    pub fn remember(&mut self, snapshot: Snapshot) {
        self.previous.insert(snapshot.operator.item.clone(), snapshot);
    }
}
