//! The server's one thread: it takes tasks in order, and decides when to start searches and tell the client.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use linc_driver::Cache;
use linc_ide::{Analysis, File, Item, Operator, Searches};
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp::lsp_types::{self as lsp, Url};

use crate::background::Background;
use crate::capabilities::Support;
use crate::diagnostics;
use crate::library::Library;
use crate::outgoing::Outgoing;
use crate::sources::Sources;

/// Searches and diagnostics wait for so short a pause in the typing,
const PAUSE: Duration = Duration::from_millis(15);
/// but never for longer than this.
const LONGEST_WAIT: Duration = Duration::from_millis(200);
/// Old diagnostics stay so long while a new search has no verdict yet, so that they do not flicker.
const PATIENCE: Duration = Duration::from_millis(250);
/// Searches rest for so long after each edit.
const TYPING: Duration = Duration::from_millis(50);
const POLL: Duration = Duration::from_millis(500);

pub type Task = Box<dyn FnOnce(&mut Workspace) + Send>;

#[derive(PartialEq)]
struct Published {
    version: i32,
    diagnostics: Vec<lsp::Diagnostic>,
}

/// When things changed, since the client was last brought up to date.
#[derive(Clone, Copy)]
struct Changes {
    first: Instant,
    last: Instant,
}

pub struct Workspace {
    pub sources: Sources,
    pub client: Support,
    /// Whether the client wants to hear when previews change.
    pub shows_previews: bool,
    background: Background,
    outbox: UnboundedSender<Outgoing>,
    published: FxHashMap<Url, Published>,
    /// What the last panic said. It is shown until the next edit.
    fault: Option<String>,
    changes: Option<Changes>,
    /// When diagnostics that are held back must go.
    held_until: Option<Instant>,
    /// When searches may go on.
    paused_until: Option<Instant>,
    next_poll: Instant,
}

#[expect(clippy::disallowed_methods, reason = "it times the server's replies, and no result")]
fn now() -> Instant {
    Instant::now()
}

impl Workspace {
    pub fn new(tasks: Sender<Task>, outbox: UnboundedSender<Outgoing>) -> Self {
        Self::with_cache(tasks, outbox, Cache::open())
    }

    pub fn with_cache(tasks: Sender<Task>, outbox: UnboundedSender<Outgoing>, cache: Option<Cache>) -> Self {
        let wake = move || _ = tasks.send(Box::new(Self::collect_reports));
        Self {
            sources: Sources::new(Library::new(cache.as_ref())),
            client: Support::default(),
            shows_previews: false,
            background: Background::new(cache, Arc::new(wake)),
            outbox,
            published: FxHashMap::default(),
            fault: None,
            changes: None,
            held_until: None,
            paused_until: None,
            next_poll: now() + POLL,
        }
    }

    pub fn run(mut self, inbox: &Receiver<Task>) {
        loop {
            self.paused_until = self.paused_until.filter(|&until| now() < until);
            self.background.jobs.pause(self.paused_until.is_some());
            let deadlines = [self.next_update(), self.paused_until];
            let wake = deadlines.into_iter().flatten().fold(self.next_poll, Instant::min);
            let task = inbox.recv_timeout(wake.saturating_duration_since(now())).ok();
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| self.step(task))) {
                self.note_fault(linc_driver::panic_message(&*panic));
            }
        }
    }

    fn step(&mut self, task: Option<Task>) {
        if let Some(task) = task {
            task(self);
        }
        if self.next_update().is_some_and(|update| now() >= update) {
            self.update();
        }
        if now() >= self.next_poll {
            self.next_poll = now() + POLL;
            self.poll_disk();
            if self.background.jobs.expire(now()) {
                self.touch();
            }
        }
    }

    fn next_update(&self) -> Option<Instant> {
        let settled = self.changes.map(|changes| (changes.last + PAUSE).min(changes.first + LONGEST_WAIT));
        [settled, self.held_until].into_iter().flatten().min()
    }

    pub fn analysis(&self) -> Analysis<'_> {
        Analysis { db: &self.sources.db, searches: &self.background }
    }

    /// Notes that the client is no longer up to date.
    fn touch(&mut self) {
        let last = now();
        self.changes = Some(Changes { first: self.changes.map_or(last, |changes| changes.first), last });
    }

    fn send(&self, message: Outgoing) {
        // The receiver is gone only while the process ends.
        let _ = self.outbox.send(message);
    }

    pub fn note_fault(&mut self, message: String) {
        // Telling the client may itself be what panics, so the same fault is told only once.
        if self.fault.as_ref() != Some(&message) {
            self.fault = Some(message);
            self.touch();
        }
    }

    fn collect_reports(&mut self) {
        if self.background.collect() {
            self.touch();
        }
    }

    pub fn initialize(&mut self, params: lsp::InitializeParams) {
        self.client = Support::of(&params);
        self.shows_previews = self.client.has_preview_command;
        for folder in params.workspace_folders.unwrap_or_default() {
            self.add_root(&folder.uri);
        }
        if let Some(root) = params.root_uri {
            self.add_root(&root);
        }
    }

    fn add_root(&mut self, uri: &Url) {
        if let Ok(root) = uri.to_file_path()
            && !self.sources.roots.contains(&root)
        {
            self.sources.roots.push(root);
        }
    }

    pub fn change_folders(&mut self, event: lsp::WorkspaceFoldersChangeEvent) {
        for removed in event.removed.iter().filter_map(|folder| folder.uri.to_file_path().ok()) {
            self.sources.roots.retain(|root| *root != removed);
        }
        for folder in &event.added {
            self.add_root(&folder.uri);
        }
    }

    pub fn open(&mut self, document: lsp::TextDocumentItem) {
        self.published.remove(&document.uri);
        self.sources.open(document);
        self.touch();
    }

    pub fn change(&mut self, params: lsp::DidChangeTextDocumentParams) {
        self.paused_until = Some(now() + TYPING);
        self.background.jobs.pause(true);
        self.sources.change(&params.text_document.uri, params.text_document.version, params.content_changes);
        self.fault = None;
        self.touch();
    }

    pub fn close(&mut self, uri: Url) {
        self.sources.close(&uri);
        self.published.remove(&uri);
        self.send(Outgoing::Diagnostics(uri, Vec::new(), None));
        self.touch();
    }

    pub fn poll_disk(&mut self) {
        if self.sources.poll_disk() {
            self.touch();
        }
    }

    /// Starts and stops searches, and tells the client what has changed.
    fn update(&mut self) {
        let has_changed = self.changes.take().is_some();
        let held_until = self.held_until.take();
        let may_hold = held_until.is_none_or(|until| now() < until);
        let waiting = self.direct_searches();
        let uris: Vec<Url> = self.sources.documents().map(|(uri, _)| uri.clone()).collect();
        for uri in uris {
            let Some(document) = self.sources.document(&uri) else { continue };
            let new = Published { version: document.version, diagnostics: self.diagnostics(document.file) };
            let old = self.published.get(&uri);
            let loses_some = old.is_some_and(|old| old.diagnostics.len() > new.diagnostics.len());
            if loses_some && may_hold && waiting.contains(&document.file) {
                self.held_until = held_until.or(Some(now() + PATIENCE));
            } else if old != Some(&new) {
                self.send(Outgoing::Diagnostics(uri.clone(), new.diagnostics.clone(), Some(new.version)));
                self.published.insert(uri, new);
            }
        }
        if has_changed && self.client.refreshes_hints {
            self.send(Outgoing::RefreshHints);
        }
        if has_changed && self.shows_previews {
            self.send(Outgoing::RefreshPreviews);
        }
    }

    /// Tells the background what the open documents need, and gives the files that still wait for a verdict.
    fn direct_searches(&mut self) -> FxHashSet<File> {
        let mut operators = Vec::new();
        for (_, document) in self.sources.documents() {
            operators.extend(self.operators(document.file));
        }
        self.background.want(&operators, now());
        let mut waiting = FxHashSet::default();
        for operator in operators.iter().filter_map(|(_, operator)| operator.as_ref()) {
            if self.background.has_news(operator)
                && let Some(snapshot) = self.analysis().snapshot(&operator.item)
            {
                self.background.remember(snapshot);
            }
            if self.background.verdict(operator).is_none() {
                waiting.insert(operator.item.file);
            }
        }
        waiting
    }

    /// A panic here comes again in `diagnostics`, which reports it.
    fn operators(&self, file: File) -> Vec<(Item, Option<Arc<Operator>>)> {
        catch_unwind(AssertUnwindSafe(|| self.analysis().operators(file))).unwrap_or_default()
    }

    fn diagnostics(&self, file: File) -> Vec<lsp::Diagnostic> {
        let mut found = match catch_unwind(AssertUnwindSafe(|| self.analysis().diagnostics(file))) {
            Ok(found) => found,
            Err(panic) => vec![Analysis::fault(file, &linc_driver::panic_message(&*panic))],
        };
        if let Some(fault) = &self.fault {
            found.push(Analysis::fault(file, fault));
        }
        let lines = self.sources.lines(file);
        found.iter().map(|diagnostic| diagnostics::convert(diagnostic, &lines, &self.sources, self.client)).collect()
    }
}
