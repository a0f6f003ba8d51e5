//! What each result means for its operator. The advice in a verdict can take seconds, so it gets a thread.
//!
//! A verdict is not part of a search: operators with different promises or texts share one search.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use linc_ide::{Found, Item, Operator, Verdict};
use linc_spec::Failure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reports::{Reports, Wake};

const MOST_RUNNING: usize = 32;

struct Judged {
    operator: Arc<Operator>,
    found: Found,
    verdict: Verdict,
}

impl Judged {
    fn new(operator: Arc<Operator>, found: Found) -> Self {
        match catch_unwind(AssertUnwindSafe(|| Verdict::new(&operator, &found.outcome, found.is_final))) {
            Ok(verdict) => Self { operator, found, verdict },
            Err(panic) => Self::fault(operator, found, linc_driver::panic_message(&*panic)),
        }
    }

    fn fault(operator: Arc<Operator>, found: Found, message: String) -> Self {
        let verdict = Verdict::new(&operator, &Err(Failure::Internal(message)), true);
        Self { operator, found, verdict }
    }
}

pub struct Verdicts {
    judged: FxHashMap<Item, Judged>,
    /// An operator has one thread at a time, however fast its results or its edits come.
    running: FxHashSet<Item>,
    reports: Reports<Judged>,
}

impl Verdicts {
    pub fn new(wake: Wake) -> Self {
        Self { judged: FxHashMap::default(), running: FxHashSet::default(), reports: Reports::new(wake) }
    }

    /// It may be about an earlier result of the same search. That one holds only what no later result can mend.
    pub fn get(&self, operator: &Operator) -> Option<&Verdict> {
        let judged = self.judged.get(&operator.item)?;
        (std::ptr::eq(&*judged.operator, operator) || *judged.operator == *operator).then_some(&judged.verdict)
    }

    /// Starts on the verdict unless it is known. Where it cannot start yet, a report will come, and the caller asks again.
    pub fn want(&mut self, operator: &Arc<Operator>, found: Found) {
        let item = &operator.item;
        let is_known = self.get(operator).is_some() && self.judged[item].found.is(&found);
        if is_known || self.running.len() >= MOST_RUNNING || !self.running.insert(item.clone()) {
            return;
        }
        let report = self.reports.reporter();
        let own_operator = operator.clone();
        let own_found = found.clone();
        // Unlike a search, it keeps its priority: a diagnostic waits for it.
        let started = std::thread::Builder::new().stack_size(linc_ide::STACK_BYTES).spawn(move || {
            report(Judged::new(own_operator, own_found));
        });
        if let Err(error) = started {
            self.reports.reporter()(Judged::fault(operator.clone(), found, error.to_string()));
        }
    }

    pub fn retain(&mut self, is_wanted: impl Fn(&Item) -> bool) {
        self.judged.retain(|item, _| is_wanted(item));
    }

    /// Whether any verdict has come in.
    pub fn collect(&mut self) -> bool {
        let reports = self.reports.take();
        let has_any = !reports.is_empty();
        for judged in reports {
            self.running.remove(&judged.operator.item);
            self.judged.insert(judged.operator.item.clone(), judged);
        }
        has_any
    }
}
