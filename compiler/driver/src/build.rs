//! A whole build: checks some files together, and compiles their operators in parallel.

use std::sync::Arc;

use linc_emit::Hardware;
use linc_lang::{Code, Database, Diagnostic, File, Item, Operator};
use linc_machine::Machine;
use linc_numbers::Stop;
use linc_prove::Proved;
use linc_spec::{Declaration, Failure};
use rayon::prelude::*;

use crate::{Cache, Solved, Verdict, solve};

/// The most names that a message lists.
pub(crate) const MOST_NAMES_LISTED: usize = 20;

pub struct Build {
    pub db: Database,
    /// The files whose operators are built, each once.
    pub files: Vec<File>,
    pub cache: Option<Cache>,
}

/// An operator that keeps every promise. Only a build makes one.
pub struct Compiled {
    pub operator: Arc<Operator>,
    pub declaration: Declaration,
    solved: Arc<Result<Solved, Failure>>,
    machine: Arc<Proved<Machine>>,
}

/// How one operator has fared.
pub struct Compilation {
    pub diagnostics: Vec<Diagnostic>,
    /// `None` where there is an error among the diagnostics.
    pub compiled: Option<Compiled>,
}

/// Follows a build, as a progress bar does. It is called on the searches' threads.
pub trait Watcher: Sync {
    fn expect_searches(&self, _count: usize) {}
    fn search_starts(&self, _operator: &Operator) {}
    fn search_ends(&self) {}
}

impl Watcher for () {}

impl Compiled {
    pub fn solved(&self) -> &Solved {
        self.solved.as_ref().as_ref().expect("an operator with a machine has a circuit")
    }

    pub fn hardware(&self) -> Hardware<'_> {
        let Solved { solution, adder_bound, .. } = self.solved();
        Hardware { declaration: &self.declaration, solution, machine: &self.machine, adder_bound: *adder_bound }
    }
}

impl Build {
    /// Everything that can be said of the files, and of those that they use, without a search.
    pub fn check(&self) -> Vec<Diagnostic> {
        // This comes first, since checking each file in turn could pass the limits that they share.
        let of_all = linc_lang::clashes(&self.db, &self.files);
        if of_all.iter().any(|diagnostic| diagnostic.code == Code::Limit) {
            return of_all;
        }
        let mut checked = self.files.clone();
        for used in self.files.iter().flat_map(|&file| linc_lang::used_files(&self.db, file)) {
            if !checked.contains(&used) {
                checked.push(used);
            }
        }
        let of_each = checked.iter().flat_map(|file| linc_lang::check(&self.db, *file, self.files.contains(file)));
        let mut found: Vec<Diagnostic> = of_each.chain(of_all).collect();
        if self.items().is_empty() {
            found.extend(self.files.iter().flat_map(|&file| linc_lang::uncalled_templates(&self.db, file)));
        }
        found
    }

    /// The files' operators, in the order of the text.
    pub fn items(&self) -> Vec<Item> {
        self.files.iter().flat_map(|&file| linc_lang::operators(&self.db, file)).collect()
    }

    /// The operators that `only` names, or all where it is empty. The error says which name is unknown.
    pub fn chosen(&self, only: &[String]) -> Result<Vec<Item>, String> {
        let mut items = self.items();
        if let Some(unknown) = only.iter().find(|name| !items.iter().any(|item| *item.name == **name)) {
            let known: Vec<&str> = items.iter().take(MOST_NAMES_LISTED).map(|item| &*item.name).collect();
            return Err(format!("no operator is called `{unknown}`; there are: {}", known.join(", ")));
        }
        items.retain(|item| only.is_empty() || only.iter().any(|name| **name == *item.name));
        Ok(items)
    }

    /// The same, ready to compile, once `check` has found no error.
    pub fn operators(&self, only: &[String]) -> Result<Vec<Arc<Operator>>, String> {
        let operator = |item: &Item| {
            let fault =
                || format!("a fault in linc, in `{}`: it was rejected with no message; please report it", item.name);
            linc_lang::operator(&self.db, item).ok_or_else(fault)
        };
        self.chosen(only)?.iter().map(operator).collect()
    }

    /// Gives a compilation for each operator. Those with equal specifications share one search.
    pub fn compile(&self, operators: &[Arc<Operator>], stop: &Stop, watcher: &impl Watcher) -> Vec<Compilation> {
        let outcomes = search_all(operators, self.cache.as_ref(), stop, watcher);
        let judge = |(operator, outcome): (&Arc<Operator>, &Arc<Result<Solved, Failure>>)| {
            Verdict::new(operator, outcome, true)
        };
        let verdicts: Vec<Verdict> = operators.par_iter().zip(&outcomes).map(judge).collect();
        let items = self.items();
        let mut compilations = Vec::new();
        for ((operator, solved), verdict) in operators.iter().zip(outcomes).zip(verdicts) {
            let compiled = verdict.sound_machine().map(|machine| {
                let mut declaration = linc_lang::declaration(&self.db, operator);
                let of_other_files = items.iter().filter(|item| item.file != operator.item.file);
                declaration.meet(of_other_files.map(|item| &*item.name));
                Compiled { operator: operator.clone(), declaration, solved, machine }
            });
            compilations.push(Compilation { diagnostics: verdict.diagnostics(&self.db), compiled });
        }
        compilations
    }
}

fn search_all(
    operators: &[Arc<Operator>],
    cache: Option<&Cache>,
    stop: &Stop,
    watcher: &impl Watcher,
) -> Vec<Arc<Result<Solved, Failure>>> {
    let mut distinct: Vec<&Operator> = operators.iter().map(|operator| &**operator).collect();
    distinct.sort_by_key(|operator| operator.key);
    distinct.dedup_by_key(|operator| operator.key);
    watcher.expect_searches(distinct.len());
    let search = |operator: &&Operator| {
        watcher.search_starts(operator);
        let outcome = solve(operator, cache, stop, None);
        watcher.search_ends();
        Arc::new(outcome)
    };
    let outcomes: Vec<_> = distinct.par_iter().with_max_len(1).map(search).collect();
    let outcome_of =
        |operator: &Arc<Operator>| outcomes[distinct.partition_point(|other| other.key < operator.key)].clone();
    operators.iter().map(outcome_of).collect()
}
