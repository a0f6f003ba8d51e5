//! What the searches have found for an operator, and whether that still describes its source.

use std::sync::{Arc, OnceLock};

use linc_driver::Solved;
use linc_emit::Hardware;
use linc_machine::Machine;
use linc_prove::Proved;
use linc_spec::{Declaration, Failure};

use crate::{Analysis, File, Item, Operator, Verdict};

/// What a search has found so far.
#[derive(Clone)]
pub struct Found {
    pub outcome: Arc<Result<Solved, Failure>>,
    pub is_final: bool,
}

impl Found {
    pub(crate) fn solved(&self) -> Option<&Solved> {
        self.outcome.as_ref().as_ref().ok()
    }

    /// Whether both are the same report of a search.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.outcome, &other.outcome)
    }
}

/// An operator with a result, as it stood at one moment. It can be printed whatever has become of its source.
#[derive(Clone)]
pub struct Snapshot {
    pub operator: Arc<Operator>,
    pub found: Found,
    declaration: Arc<Declaration>,
    /// It is built and validated when it is first printed, which is not on the server's thread.
    machine: Arc<OnceLock<Option<Proved<Machine>>>>,
}

impl Snapshot {
    pub(crate) fn hardware(&self) -> Option<Hardware<'_>> {
        let solved = self.found.solved()?;
        let machine = self.machine.get_or_init(|| solved.machine(&self.operator).ok()).as_ref()?;
        Some(Hardware {
            declaration: &self.declaration,
            solution: &solved.solution,
            machine,
            adder_bound: solved.adder_bound,
        })
    }
}

/// The searches, which run elsewhere.
pub trait Searches {
    /// By the specification's key.
    fn found(&self, key: u128) -> Option<Found>;
    /// What the result means for exactly this operator, once that is worked out.
    fn verdict(&self, operator: &Operator) -> Option<&Verdict>;
    /// An operator as it last stood with a result, for while it is broken or its new search has none.
    fn previous(&self, item: &Item) -> Option<&Snapshot>;
}

/// How far an operator's search has come with the source as it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    /// The source has an error, so nothing is searched.
    Broken,
    NoResultYet,
    Improving,
    Final,
}

impl Progress {
    /// Whether any figures on show belong to an earlier text.
    pub(crate) fn is_out_of_date(self) -> bool {
        matches!(self, Self::Broken | Self::NoResultYet)
    }

    pub(crate) fn is_searching(self) -> bool {
        matches!(self, Self::NoResultYet | Self::Improving)
    }
}

impl Analysis<'_> {
    pub(crate) fn progress(&self, item: &Item) -> Progress {
        let Some(operator) = linc_lang::operator(self.db, item) else { return Progress::Broken };
        match self.searches.found(operator.key) {
            None => Progress::NoResultYet,
            Some(found) if found.is_final => Progress::Final,
            Some(_) => Progress::Improving,
        }
    }

    /// Whether any figure of the file may still change with no edit.
    pub fn is_searching(&self, file: File) -> bool {
        linc_lang::operators(self.db, file).iter().any(|item| self.progress(item).is_searching())
    }

    /// The operator as it stands now, once its search has a result.
    pub(crate) fn current(&self, item: &Item) -> Option<(Arc<Operator>, Found)> {
        let operator = linc_lang::operator(self.db, item)?;
        let found = self.searches.found(operator.key)?;
        Some((operator, found))
    }

    /// The same, with what printing it needs of its text.
    pub fn snapshot(&self, item: &Item) -> Option<Snapshot> {
        let (operator, found) = self.current(item)?;
        let declaration = Arc::new(linc_lang::declaration(self.db, &operator));
        Some(Snapshot { operator, found, declaration, machine: Arc::default() })
    }
}
