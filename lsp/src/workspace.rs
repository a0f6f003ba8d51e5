//! The open documents, the database and the searches, on their one thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant, SystemTime};

use linc_host::Disk;
use linc_ide::{Analysis, Database, Diagnostic, File, Found, Operator, Searches};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp::lsp_types::{self as lsp, Url};

use crate::convert::Lines;
use crate::jobs::Jobs;
use crate::{Outgoing, Task};

/// Searches and diagnostics wait for so short a pause in the typing, but never longer than the second figure.
const PAUSE: (Duration, Duration) = (Duration::from_millis(15), Duration::from_millis(200));
/// Old diagnostics stay so long while a new search has no figure yet, so that they do not flicker.
const PATIENCE: Duration = Duration::from_millis(250);
/// Searches rest for so long after each edit.
const TYPING: Duration = Duration::from_millis(50);
const POLL: Duration = Duration::from_millis(500);
/// Bounds the look for sources that are not open.
const MOST_FOLDER_ENTRIES: usize = 50_000;

pub struct Document {
    pub file: File,
    pub version: i32,
    published: Option<(i32, Vec<lsp::Diagnostic>)>,
}

/// What a result was found to mean, kept while neither it nor the operator's text moves.
struct Verdict {
    operator: Arc<Operator>,
    found: Found,
    problems: linc_ide::Verdict,
}

pub struct Workspace {
    pub db: Database,
    pub jobs: Jobs,
    pub documents: FxHashMap<Url, Document>,
    pub shows_previews: bool,
    outbox: UnboundedSender<Outgoing>,
    roots: Vec<PathBuf>,
    refreshes_hints: bool,
    /// The size and time of each file on disk, when it was last read.
    stamps: FxHashMap<File, Option<(u64, SystemTime)>>,
    verdicts: FxHashMap<linc_ide::Item, Verdict>,
    fault: Option<String>,
    /// The first and the last change since the client was brought up to date.
    changed: Option<(Instant, Instant)>,
    /// When diagnostics that are held back must go.
    due: Option<Instant>,
    /// When searches may go on.
    resume: Option<Instant>,
}

#[expect(clippy::disallowed_methods, reason = "it times the server's replies, and no result")]
fn now() -> Instant {
    Instant::now()
}

impl Workspace {
    pub fn new(tasks: Sender<Task>, outbox: UnboundedSender<Outgoing>) -> Self {
        let (documents, roots, stamps, verdicts, fault, changed, due) = Default::default();
        let (db, jobs) = (Database::new(Arc::new(Disk)), Jobs::new(tasks));
        Self {
            db,
            jobs,
            documents,
            shows_previews: false,
            outbox,
            roots,
            refreshes_hints: false,
            stamps,
            verdicts,
            fault,
            changed,
            due,
            resume: None,
        }
    }

    pub fn run(mut self, inbox: &Receiver<Task>) {
        let mut next_poll = now() + POLL;
        loop {
            let update = self
                .changed
                .map(|(first, last)| (last + PAUSE.0).min(first + PAUSE.1))
                .into_iter()
                .chain(self.due)
                .min();
            self.resume = self.resume.filter(|&resume| now() < resume);
            self.jobs.pause(self.resume.is_some());
            let wake = update.into_iter().chain(self.resume).fold(next_poll, Instant::min);
            let task = inbox.recv_timeout(wake.saturating_duration_since(now())).ok();
            let step = || {
                task.into_iter().for_each(|task| task(&mut self));
                if update.is_some_and(|update| now() >= update) {
                    self.update();
                }
                if now() >= next_poll {
                    next_poll = now() + POLL;
                    self.poll_disk();
                    self.jobs.expire(now());
                }
            };
            if let Err(panic) = catch_unwind(AssertUnwindSafe(step)) {
                self.note_fault(linc_host::panic_message(&*panic));
            }
        }
    }

    pub fn analysis(&self) -> Analysis<'_> {
        Analysis { db: &self.db, searches: &self.jobs }
    }

    fn touch(&mut self) {
        self.changed = Some((self.changed.map_or_else(now, |changed| changed.0), now()));
    }

    pub fn note_fault(&mut self, message: String) {
        // Telling the client may itself be what panics.
        if self.fault.replace(message) != self.fault {
            self.touch();
        }
    }

    pub fn record(&mut self, key: u128, serial: u64, found: Found) {
        if self.jobs.record(key, serial, found) {
            self.touch();
        }
    }

    pub fn initialize(&mut self, params: lsp::InitializeParams) {
        let hints = params.capabilities.workspace.and_then(|workspace| workspace.inlay_hint);
        self.refreshes_hints = hints.and_then(|hints| hints.refresh_support).unwrap_or(false);
        self.shows_previews = params.initialization_options.is_some_and(|options| options["previews"] == true);
        let folders = params.workspace_folders.into_iter().flatten().map(|folder| folder.uri);
        self.roots = folders.chain(params.root_uri).filter_map(|uri| uri.to_file_path().ok()).collect();
        self.roots.dedup();
    }

    pub fn open(&mut self, document: lsp::TextDocumentItem) {
        // A document that is not saved yet gets a path that no file has.
        let path = document.uri.to_file_path().ok().filter(|_| document.uri.scheme() == "file");
        let file = self.db.file(&path.unwrap_or_else(|| {
            self.roots.first().cloned().unwrap_or_default().join(document.uri.as_str().replace('/', ":"))
        }));
        self.db.update(file, Ok(document.text.as_bytes().into()));
        self.documents.insert(document.uri, Document { file, version: document.version, published: None });
        self.touch();
    }

    pub fn change(&mut self, params: lsp::DidChangeTextDocumentParams) {
        self.resume = Some(now() + TYPING);
        self.jobs.pause(true);
        let Some(document) = self.documents.get_mut(&params.text_document.uri) else { return };
        let mut text =
            String::from_utf8_lossy(document.file.content(&self.db).as_deref().unwrap_or_default()).into_owned();
        for change in params.content_changes {
            let range = change.range.map_or(0..text.len(), |range| Lines::new(&text).span(range).range());
            text.replace_range(range, &change.text);
        }
        document.version = params.text_document.version;
        self.db.update(document.file, Ok(text.as_bytes().into()));
        self.fault = None;
        self.touch();
    }

    pub fn close(&mut self, uri: &Url) {
        if let Some(document) = self.documents.remove(uri) {
            self.db.reload(document.file);
            let _ = self.outbox.send(Outgoing::Diagnostics(uri.clone(), Vec::new(), None));
            self.touch();
        }
    }

    /// Reads again what has changed on disk. Looking, and not being told, works with every editor.
    pub fn poll_disk(&mut self) {
        for file in self.db.files() {
            let stamp =
                file.path(&self.db).metadata().ok().and_then(|found| Some((found.len(), found.modified().ok()?)));
            let is_open = self.documents.values().any(|document| document.file == file);
            if self.stamps.insert(file, stamp) != Some(stamp) && !is_open && self.db.reload(file) {
                self.touch();
            }
        }
    }

    /// Every source that is open, used, or in the client's folders.
    pub fn sources(&self) -> Vec<File> {
        let (mut folders, mut budget) = (self.roots.clone(), MOST_FOLDER_ENTRIES);
        let is_source = |path: &Path| path.extension().is_some_and(|extension| extension == "lin");
        while let Some(folder) = folders.pop() {
            for entry in folder.read_dir().into_iter().flatten().flatten().take(budget) {
                budget -= 1;
                let is_skipped = entry
                    .file_name()
                    .to_str()
                    .is_none_or(|name| name.starts_with('.') || matches!(name, "target" | "node_modules"));
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.extend((!is_skipped).then(|| entry.path()));
                } else if is_source(&entry.path()) {
                    self.db.file(&entry.path());
                }
            }
        }
        let is_open = |file: File| self.documents.values().any(|document| document.file == file);
        self.db.files().into_iter().filter(|&file| is_source(file.path(&self.db)) || is_open(file)).collect()
    }

    pub fn diagnostics(&mut self, file: File) -> Vec<Diagnostic> {
        let analysis = Analysis { db: &self.db, searches: &self.jobs };
        let mut found = analysis.check(file);
        for operator in analysis.operators(file).into_iter().filter_map(|operator| operator.1) {
            let Some(result) = self.jobs.found(operator.key) else { continue };
            let is_fresh = |verdict: &Verdict| {
                Arc::ptr_eq(&verdict.found.outcome, &result.outcome) && verdict.operator == operator
            };
            if !self.verdicts.get(&operator.item).is_some_and(is_fresh) {
                let problems = linc_ide::Verdict::new(&operator, &result.outcome, result.is_final);
                self.verdicts
                    .insert(operator.item.clone(), Verdict { operator: operator.clone(), found: result, problems });
            }
            found.extend(self.verdicts[&operator.item].problems.diagnostics(&self.db));
        }
        found
    }

    /// Starts and stops searches, and tells the client what has changed.
    fn update(&mut self) {
        let is_overdue = self.due.is_some_and(|due| now() >= due);
        let (has_changed, due) = (self.changed.take().is_some(), self.due.take());
        let files: Vec<(Url, File)> =
            self.documents.iter().map(|(uri, document)| (uri.clone(), document.file)).collect();
        let listed = catch_unwind(AssertUnwindSafe(|| {
            files.iter().flat_map(|file| self.analysis().operators(file.1)).collect::<Vec<_>>()
        }));
        let operators = listed.unwrap_or_default();
        self.verdicts.retain(|item, _| operators.iter().any(|operator| operator.0 == *item));
        let waiting: Vec<File> = operators
            .iter()
            .filter_map(|operator| operator.1.as_ref())
            .filter(|operator| self.jobs.found(operator.key).is_none())
            .map(|operator| operator.item.file)
            .collect();
        self.jobs.want(operators, now());
        for (uri, file) in files {
            let found = catch_unwind(AssertUnwindSafe(|| self.diagnostics(file)));
            let mut found =
                found.unwrap_or_else(|panic| vec![Analysis::fault(file, &linc_host::panic_message(&*panic))]);
            found.extend(self.fault.iter().map(|fault| Analysis::fault(file, fault)));
            let lines = Lines::new(linc_ide::text(&self.db, file));
            let diagnostics: Vec<lsp::Diagnostic> =
                found.iter().map(|diagnostic| self.diagnostic(diagnostic, &lines)).collect();
            let Some(document) = self.documents.get_mut(&uri) else { continue };
            let loses_some = document.published.as_ref().is_some_and(|published| published.1.len() > diagnostics.len());
            if loses_some && waiting.contains(&file) && !is_overdue {
                self.due = due.or(Some(now() + PATIENCE));
            } else if document
                .published
                .as_ref()
                .is_none_or(|published| (published.0, &published.1) != (document.version, &diagnostics))
            {
                document.published = Some((document.version, diagnostics.clone()));
                let _ = self.outbox.send(Outgoing::Diagnostics(uri, diagnostics, Some(document.version)));
            }
        }
        if has_changed {
            let _ = self.outbox.send(Outgoing::Changed { refresh_hints: self.refreshes_hints });
        }
    }
}
