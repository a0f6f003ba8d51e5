//! Searches by their specification's key, each on threads of its own.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use linc_host::Cache;
use linc_ide::{Found, Item, Operator, Searches};
use linc_numbers::Stop;
use linc_solve::{Failure, Solution};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Task;

/// A search that nothing wants goes on so long, in case an undo wants it again.
const GRACE: Duration = Duration::from_secs(2);
/// Only the newest so many get that grace, and only so many results are kept for an undo.
const MOST_UNWANTED: (usize, usize) = (2, 32);
const MOST_RUNNING: usize = 12;

struct Job {
    /// Tells its reports from those of an earlier job with the same key.
    serial: u64,
    stop: Stop,
    found: Option<Found>,
}

impl Job {
    fn is_running(&self) -> bool {
        self.found.as_ref().is_none_or(|found| !found.is_final)
    }
}

pub struct Jobs {
    tasks: Sender<Task>,
    pub cache: Option<Cache>,
    jobs: FxHashMap<u128, Job>,
    /// Oldest first, with when each was last wanted.
    unwanted: VecDeque<(u128, Instant)>,
    /// Each operator as it last stood with no error.
    latest: FxHashMap<Item, Arc<Operator>>,
    previous: FxHashMap<Item, (Arc<Operator>, Found)>,
    serial: u64,
    paused: Arc<AtomicBool>,
}

impl Searches for Jobs {
    fn found(&self, key: u128) -> Option<Found> {
        self.jobs.get(&key)?.found.clone()
    }

    fn previous(&self, item: &Item) -> Option<(Arc<Operator>, Found)> {
        self.previous.get(item).cloned()
    }
}

impl Jobs {
    pub fn new(tasks: Sender<Task>) -> Self {
        let (jobs, unwanted, latest, previous) = Default::default();
        Self { tasks, cache: Cache::open(), jobs, unwanted, latest, previous, serial: 0, paused: Arc::default() }
    }

    /// Leaves the processor to the keystrokes, also where a thread's priority counts for nothing.
    pub fn pause(&self, paused: bool) {
        self.paused.store(paused, Ordering::Relaxed);
    }

    /// Starts what these operators need, and stops what none needs any more. A broken one keeps its search.
    pub fn want(&mut self, operators: Vec<(Item, Option<Arc<Operator>>)>, now: Instant) {
        let mut earlier = std::mem::take(&mut self.latest);
        let operators: Vec<Arc<Operator>> =
            operators.into_iter().filter_map(|(item, operator)| operator.or_else(|| earlier.remove(&item))).collect();
        self.latest = operators.iter().map(|operator| (operator.item.clone(), operator.clone())).collect();
        self.previous.retain(|item, _| self.latest.contains_key(item));
        let wanted: FxHashSet<u128> = operators.iter().map(|operator| operator.key).collect();
        self.unwanted.retain(|(key, _)| !wanted.contains(key));
        let dropped: Vec<u128> = self
            .jobs
            .keys()
            .copied()
            .filter(|key| !wanted.contains(key) && self.unwanted.iter().all(|other| other.0 != *key))
            .collect();
        self.unwanted.extend(dropped.into_iter().map(|key| (key, now)));
        self.expire(now);
        let mut running = self.jobs.values().filter(|job| job.is_running()).count();
        for operator in operators {
            if let Some(found) = self.found(operator.key) {
                self.previous.insert(operator.item.clone(), (operator, found));
            } else if running < MOST_RUNNING && !self.jobs.contains_key(&operator.key) {
                running += 1;
                self.start(operator);
            }
        }
    }

    pub fn expire(&mut self, now: Instant) {
        let (mut running, mut finished) = (0, 0);
        for place in (0..self.unwanted.len()).rev() {
            let (key, since) = self.unwanted[place];
            let is_running = self.jobs[&key].is_running();
            *(if is_running { &mut running } else { &mut finished }) += 1;
            if if is_running { running > MOST_UNWANTED.0 || now - since > GRACE } else { finished > MOST_UNWANTED.1 } {
                self.unwanted.remove(place);
                self.jobs.remove(&key).inspect(|job| job.stop.request());
            }
        }
    }

    /// Whether the report was for a job that still exists.
    pub fn record(&mut self, key: u128, serial: u64, found: Found) -> bool {
        self.jobs.get_mut(&key).filter(|job| job.serial == serial).map(|job| job.found = Some(found)).is_some()
    }

    fn start(&mut self, operator: Arc<Operator>) {
        self.serial += 1;
        let (key, serial, stop, cache, tasks) =
            (operator.key, self.serial, Stop::pausing_on(self.paused.clone()), self.cache.clone(), self.tasks.clone());
        self.jobs.insert(key, Job { serial, stop: stop.clone(), found: None });
        let report = move |outcome: Result<Solution, Failure>, is_final: bool| {
            let found = Found { outcome: Arc::new(outcome), is_final };
            let _ = tasks.send(Box::new(move |workspace| workspace.record(key, serial, found)));
        };
        // In a shared pool, a long round of one search would keep another's first figure waiting.
        match rayon::ThreadPoolBuilder::new().start_handler(|_| yield_to_typing()).build() {
            Ok(pool) => pool.spawn(move || {
                let outcome = linc_host::solve(
                    &operator,
                    cache.as_ref(),
                    &stop,
                    Some(&mut |solution| report(Ok(solution), false)),
                );
                report(outcome, true);
            }),
            Err(error) => report(Err(Failure::Internal(error.to_string())), true),
        }
    }
}

/// Only on Linux does a thread have a priority of its own to lower.
fn yield_to_typing() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
