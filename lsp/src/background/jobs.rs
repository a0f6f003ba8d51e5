//! Searches by their specification's key, each on threads of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use linc_driver::{Cache, Solved};
use linc_ide::{Found, Operator};
use linc_numbers::Stop;
use linc_spec::Failure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reports::{Reports, Wake};

/// A search that nothing wants goes on so long, in case an undo wants it again.
const GRACE: Duration = Duration::from_secs(2);
/// Only the newest so many searches get that grace.
const MOST_UNWANTED_SEARCHES: usize = 2;
/// So many finished results are kept for an undo.
const MOST_UNWANTED_RESULTS: usize = 32;
const MOST_RUNNING: usize = 12;

struct Job {
    /// Tells its reports from those of an earlier job with the same key.
    serial: u64,
    stop: Stop,
    found: Option<Found>,
    unwanted_since: Option<Instant>,
}

impl Job {
    fn is_running(&self) -> bool {
        self.found.as_ref().is_none_or(|found| !found.is_final)
    }
}

struct Report {
    key: u128,
    serial: u64,
    found: Found,
}

pub struct Jobs {
    cache: Option<Cache>,
    jobs: FxHashMap<u128, Job>,
    reports: Reports<Report>,
    last_serial: u64,
    paused: Arc<AtomicBool>,
}

impl Jobs {
    pub fn new(cache: Option<Cache>, wake: Wake) -> Self {
        Self { cache, jobs: FxHashMap::default(), reports: Reports::new(wake), last_serial: 0, paused: Arc::default() }
    }

    pub fn found(&self, key: u128) -> Option<Found> {
        self.jobs.get(&key)?.found.clone()
    }

    /// Leaves the processor to the keystrokes, also where a thread's priority counts for nothing.
    pub fn pause(&self, paused: bool) {
        self.paused.store(paused, Ordering::Relaxed);
    }

    /// Starts the searches of these operators, and gives notice to all others.
    pub fn want(&mut self, operators: &[Arc<Operator>], now: Instant) {
        let wanted: FxHashSet<u128> = operators.iter().map(|operator| operator.key).collect();
        for (key, job) in &mut self.jobs {
            job.unwanted_since = if wanted.contains(key) { None } else { job.unwanted_since.or(Some(now)) };
        }
        self.expire(now);
        let mut running = self.jobs.values().filter(|job| job.is_running()).count();
        for operator in operators {
            if running < MOST_RUNNING && !self.jobs.contains_key(&operator.key) {
                running += 1;
                self.start(operator.clone());
            }
        }
    }

    /// Drops the unwanted jobs that are too old or too many. Says whether that made room for another search.
    pub fn expire(&mut self, now: Instant) -> bool {
        let mut searches = self.unwanted(Job::is_running);
        let in_grace = searches.iter().take_while(|(since, _)| now - *since <= GRACE).count();
        let stopped = searches.split_off(in_grace.min(MOST_UNWANTED_SEARCHES));
        for (_, key) in &stopped {
            self.jobs[key].stop.request();
            self.jobs.remove(key);
        }
        let results = self.unwanted(|job| !job.is_running());
        for (_, key) in results.iter().skip(MOST_UNWANTED_RESULTS) {
            self.jobs.remove(key);
        }
        !stopped.is_empty()
    }

    /// The keys of such jobs that nothing wants, each with since when, newest first.
    fn unwanted(&self, is_such: impl Fn(&Job) -> bool) -> Vec<(Instant, u128)> {
        let such = self.jobs.iter().filter(|(_, job)| is_such(job));
        let mut unwanted: Vec<_> = such.filter_map(|(&key, job)| Some((job.unwanted_since?, key))).collect();
        unwanted.sort_unstable_by(|one, other| other.cmp(one));
        unwanted
    }

    /// Whether any job that still exists has reported.
    pub fn collect(&mut self) -> bool {
        let mut has_any = false;
        for report in self.reports.take() {
            if let Some(job) = self.jobs.get_mut(&report.key).filter(|job| job.serial == report.serial) {
                job.found = Some(report.found);
                has_any = true;
            }
        }
        has_any
    }

    fn start(&mut self, operator: Arc<Operator>) {
        self.last_serial += 1;
        let serial = self.last_serial;
        let key = operator.key;
        let stop = Stop::pausing_on(self.paused.clone());
        self.jobs.insert(key, Job { serial, stop: stop.clone(), found: None, unwanted_since: None });

        let send = self.reports.reporter();
        let report = move |outcome: Result<Solved, Failure>, is_final: bool| {
            send(Report { key, serial, found: Found { outcome: Arc::new(outcome), is_final } });
        };
        let cache = self.cache.clone();
        // In a shared pool, a long round of one search would keep another's first figure waiting.
        match rayon::ThreadPoolBuilder::new().start_handler(|_| yield_to_typing()).build() {
            Ok(pool) => pool.spawn(move || {
                let mut report_progress = |solved| report(Ok(solved), false);
                let outcome = linc_driver::solve(&operator, cache.as_ref(), &stop, Some(&mut report_progress));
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
