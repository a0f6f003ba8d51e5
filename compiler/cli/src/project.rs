//! From the files on the command line to solved operators. Every verb that compiles starts here.

use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
pub use linc_driver::Compiled;
use linc_driver::{Build, Cache, Disk, Edits, Refusal, Watcher};
use linc_lang::{Database, Diagnostic, File, Operator};
use linc_numbers::Stop;

use crate::arguments::{Options, Sources};
use crate::{Outcome, Stopped, messages, trouble};

/// Rust's default, which is enough for a thread that evaluates no source.
const SEARCH_STACK_BYTES: usize = 2 << 20;

/// Sources with no error that can be found without a search.
pub struct Project<'a> {
    pub build: Build,
    edits: Edits,
    operators: Vec<Arc<Operator>>,
    options: &'a Options,
    has_warned: bool,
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

impl Options {
    pub fn start_threads(&self, stack_bytes: usize) -> Outcome {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.map_or(0, usize::from));
        pool.stack_size(stack_bytes).build_global().map_err(trouble("start the threads"))
    }

    pub fn cache(&self) -> Option<Cache> {
        if self.no_cache { None } else { Cache::open() }
    }
}

impl<'a> Project<'a> {
    pub fn load(Sources { files, only, options }: &'a Sources) -> Outcome<Self> {
        options.start_threads(SEARCH_STACK_BYTES)?;
        let mut db = Database::new(Arc::new(Disk));
        let files = open(&db, files)?;
        let defined = linc_driver::define(&mut db, &files, &options.defines);
        let edits = defined.map_err(|refusal| refused(&db, refusal, options))?;
        let build = Build { db, files, cache: options.cache() };
        let mut project = Self { build, edits, operators: Vec::new(), options, has_warned: false };
        project.report(&project.build.check())?;
        project.operators = project.build.operators(only).map_err(Stopped::Trouble)?;
        Ok(project)
    }

    /// Fails if there is an error among them.
    pub fn report(&mut self, diagnostics: &[Diagnostic]) -> Outcome {
        let as_written: Vec<Diagnostic> = diagnostics.iter().map(|found| self.edits.restore(found)).collect();
        messages::write(&self.build.db, &as_written, self.options.message_format);
        self.has_warned |= !diagnostics.is_empty();
        if diagnostics.iter().any(Diagnostic::is_error) { Err(Stopped::Rejected) } else { Ok(()) }
    }

    pub fn compile(&mut self) -> Outcome<Vec<Compiled>> {
        let bar = Bar(progress_bar(0));
        let mut compilations = self.build.compile(&self.operators, &Stop::default(), &bar);
        bar.0.finish_and_clear();
        let diagnostics: Vec<Diagnostic> =
            compilations.iter_mut().flat_map(|each| each.diagnostics.drain(..)).collect();
        self.report(&diagnostics)?;
        if self.has_warned && self.options.deny_warnings {
            return Err(Stopped::Rejected);
        }
        let pairs = compilations.into_iter().zip(&self.operators);
        pairs
            .map(|(compilation, operator)| compilation.compiled.ok_or_else(|| unexplained(&operator.item.name)))
            .collect()
    }
}

/// Says what is wrong with the `-D` flags.
pub fn refused(db: &Database, refusal: Refusal, options: &Options) -> Stopped {
    match refusal {
        Refusal::Name(reason) => Stopped::Trouble(format!("-D: {reason}")),
        Refusal::Syntax(errors) => {
            messages::write(db, &errors, options.message_format);
            Stopped::Rejected
        }
    }
}

fn unexplained(operator: &str) -> Stopped {
    Stopped::fault(operator, "it was rejected with no message")
}

struct Bar(ProgressBar);

impl Watcher for Bar {
    fn expect_searches(&self, count: usize) {
        self.0.set_length(count as u64);
    }

    fn search_starts(&self, operator: &Operator) {
        self.0.set_message(operator.item.name.to_string());
    }

    fn search_ends(&self) {
        self.0.inc(1);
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
