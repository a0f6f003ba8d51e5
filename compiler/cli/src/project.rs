//! From the files on the command line to solved operators. Every verb that compiles starts here.

use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use linc_emit::Design;
use linc_host::{Cache, Disk};
use linc_lang::{Code, Database, Diagnostic, File, Operator};
use linc_numbers::Stop;
use linc_solve::{Declaration, Failure, Solution};
use rayon::prelude::*;

use crate::arguments::{Options, Sources};
use crate::{Outcome, Stopped, messages, trouble};

/// Sources with no error that can be found without a search.
pub struct Project<'a> {
    pub db: Database,
    pub files: Vec<File>,
    pub operators: Vec<Arc<Operator>>,
    options: &'a Options,
    cache: Option<Cache>,
    has_warned: bool,
}

/// An operator that keeps every promise.
pub struct Compiled {
    pub operator: Arc<Operator>,
    pub declaration: Declaration,
    pub solution: Solution,
}

impl Compiled {
    pub fn design(&self) -> Design<'_> {
        Design { declaration: &self.declaration, solution: &self.solution }
    }
}

/// The files that the command line names, each once.
pub fn open(db: &Database, paths: &[std::path::PathBuf]) -> Outcome<Vec<File>> {
    let mut files = Vec::new();
    for path in paths {
        let file = db.file(path);
        file.content(db).as_ref().map_err(trouble(format!("read {}", path.display())))?;
        files.extend((!files.contains(&file)).then_some(file));
    }
    Ok(files)
}

impl<'a> Project<'a> {
    pub fn load(Sources { files, only, options }: &'a Sources) -> Outcome<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(options.jobs.map_or(0, usize::from));
        pool.build_global().map_err(trouble("start the threads"))?;
        let db = Database::new(Arc::new(Disk));
        let files = open(&db, files)?;
        let mut checked = files.clone();
        for used in files.iter().flat_map(|&file| linc_lang::used_files(&db, file)) {
            checked.extend((!checked.contains(&used)).then_some(used));
        }
        // This comes first, since checking each file in turn could pass the limits that they share.
        let mut diagnostics = linc_lang::clashes(&db, &files);
        if diagnostics.iter().all(|diagnostic| diagnostic.code != Code::Limit) {
            let of_files = checked.iter().flat_map(|file| linc_lang::check(&db, *file, files.contains(file)));
            diagnostics.splice(..0, of_files);
        }
        let cache = (!options.no_cache).then(Cache::open).flatten();
        let mut project = Self { db, files, operators: Vec::new(), options, cache, has_warned: false };
        project.report(&diagnostics)?;
        let items: Vec<_> = project.files.iter().flat_map(|&file| linc_lang::operators(&project.db, file)).collect();
        if let Some(unknown) = only.iter().find(|name| !items.iter().any(|item| *item.name == **name)) {
            let known: Vec<&str> = items.iter().take(20).map(|item| &*item.name).collect();
            return Err(Stopped::Trouble(format!(
                "no operator is called `{unknown}`; there are: {}",
                known.join(", ")
            )));
        }
        for item in items.iter().filter(|item| only.is_empty() || only.iter().any(|name| **name == *item.name)) {
            let unexplained =
                || Stopped::Trouble(format!("a fault in linc: `{}` was rejected with no message", item.name));
            project.operators.push(linc_lang::operator(&project.db, item).ok_or_else(unexplained)?);
        }
        Ok(project)
    }

    /// Fails if there is an error among them.
    pub fn report(&mut self, diagnostics: &[Diagnostic]) -> Outcome {
        messages::write(&self.db, diagnostics, self.options.message_format);
        self.has_warned |= !diagnostics.is_empty();
        if diagnostics.iter().any(Diagnostic::is_error) { Err(Stopped::Rejected) } else { Ok(()) }
    }

    /// In parallel. Operators with equal specifications share one search.
    pub fn solve(&self, operators: &[Arc<Operator>]) -> Vec<Result<Solution, Failure>> {
        let mut distinct: Vec<&Operator> = operators.iter().map(|operator| &**operator).collect();
        distinct.sort_by_key(|operator| operator.key);
        distinct.dedup_by_key(|operator| operator.key);
        let (bar, cache) = (progress_bar(distinct.len()), self.cache.as_ref());
        let solve = |operator: &&Operator| {
            bar.set_message(operator.item.name.to_string());
            let outcome = linc_host::solve(operator, cache, &Stop::default(), None);
            bar.inc(1);
            outcome
        };
        let outcomes: Vec<_> = distinct.par_iter().with_max_len(1).map(solve).collect();
        bar.finish_and_clear();
        operators
            .iter()
            .map(|operator| outcomes[distinct.partition_point(|other| other.key < operator.key)].clone())
            .collect()
    }

    pub fn compile(&mut self) -> Outcome<Vec<Compiled>> {
        let outcomes = self.solve(&self.operators);
        let judged = self
            .operators
            .iter()
            .zip(&outcomes)
            .flat_map(|(operator, outcome)| linc_lang::Verdict::new(operator, outcome, true).diagnostics(&self.db));
        self.report(&judged.collect::<Vec<_>>())?;
        if self.has_warned && self.options.deny_warnings {
            return Err(Stopped::Rejected);
        }
        let compiled = |(operator, outcome): (&Arc<Operator>, Result<Solution, Failure>)| {
            let solution = outcome.map_err(|failure| Stopped::Trouble(format!("a fault in linc: {failure:?}")))?;
            let mut declaration = linc_lang::declaration(&self.db, operator);
            let of_other_files = self.operators.iter().filter(|other| other.item.file != operator.item.file);
            declaration.meet(of_other_files.map(|other| &*other.item.name));
            Ok(Compiled { operator: operator.clone(), declaration, solution })
        };
        self.operators.iter().zip(outcomes).map(compiled).collect()
    }
}

/// It is drawn only on a terminal.
pub fn progress_bar(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} [{bar:24}] {pos}/{len} {elapsed} {wide_msg}")
        .expect("the template is valid");
    let bar = ProgressBar::new(steps as u64).with_style(style.progress_chars("=> "));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar
}
