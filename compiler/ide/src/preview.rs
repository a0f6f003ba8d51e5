//! An operator's HDL or a file's review page, with a notice wherever it is not what a build would give.

use linc_emit::PageEntry;
use linc_lang::{lowered, parsed};

use crate::figures::Progress;
use crate::{Analysis, Diagnostic, File, Item, Snapshot};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Verilog,
    Vhdl,
    Html,
}

/// What a preview shows. It holds nothing of the database, so another thread can print it.
pub struct Preview {
    language: Language,
    title: String,
    /// About the source as a whole.
    notice: Option<String>,
    /// At most one, except on a page.
    entries: Vec<Entry>,
}

struct Entry {
    name: String,
    /// It has a circuit.
    snapshot: Option<Snapshot>,
    is_out_of_date: bool,
    notice: Option<String>,
}

impl Preview {
    /// For a source that the editor has closed.
    pub fn of_closed_source(file_name: &str, language: Language) -> Self {
        let notice = format!("{file_name} is closed. Open it, and this preview follows it again.");
        Self { language, title: file_name.into(), notice: Some(notice), entries: Vec::new() }
    }

    /// Whether it is HDL with no circuit for the source as it stands.
    pub fn lacks_circuit(&self) -> bool {
        let has_circuit = self.entries.iter().any(|entry| entry.snapshot.is_some() && !entry.is_out_of_date);
        self.language != Language::Html && !has_circuit
    }

    pub fn print(&self) -> String {
        match self.language {
            Language::Verilog => self.hdl("//", linc_emit::verilog),
            Language::Vhdl => self.hdl("--", linc_emit::vhdl),
            Language::Html => self.page(),
        }
    }

    fn hdl(&self, comment_mark: &str, print: fn(linc_emit::Hardware) -> String) -> String {
        let entry = self.entries.first();
        let mut out = String::new();
        if let Some(notice) = entry.map_or(&self.notice, |entry| &entry.notice) {
            // A message may quote the user's text, which must not end the comment.
            out += &format!("{comment_mark} {}\n\n", notice.replace(char::is_control, " "));
        }
        if let Some(hardware) = entry.and_then(Entry::hardware) {
            out += &print(hardware);
        }
        out
    }

    fn page(&self) -> String {
        let entries: Vec<PageEntry> = self
            .entries
            .iter()
            .map(|entry| PageEntry { name: &entry.name, hardware: entry.hardware(), notice: entry.notice.as_deref() })
            .collect();
        linc_emit::page_with_notices(&self.title, self.notice.as_deref(), &entries)
    }
}

impl Entry {
    fn hardware(&self) -> Option<linc_emit::Hardware<'_>> {
        self.snapshot.as_ref()?.hardware()
    }
}

impl Analysis<'_> {
    /// The HDL of the operator with this name, or the page of the whole file.
    pub fn preview(&self, file: File, name: &str, language: Language) -> Preview {
        let mut errors = self.diagnostics(file);
        errors.retain(Diagnostic::is_error);
        let mut items = linc_lang::operators(self.db, file);
        items.retain(|item| language == Language::Html || *item.name == *name);
        let notice = if language == Language::Html {
            errors.first().map(|error| format!("The source does not build. {}", self.cite(error)))
        } else if items.is_empty() {
            Some(format!("{} has no operator `{name}`: it was renamed or removed.", self.file_name(file)))
        } else {
            None
        };
        let title = file.path(self.db).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let entries = items.iter().map(|item| self.entry(item, &errors)).collect();
        Preview { language, title, notice, entries }
    }

    fn entry(&self, item: &Item, errors: &[Diagnostic]) -> Entry {
        let progress = self.progress(item);
        let snapshot = self.snapshot(item).or_else(|| self.searches.previous(item).cloned());
        let snapshot = snapshot.filter(|snapshot| snapshot.found.solved().is_some());
        let own_error = errors.iter().find(|error| self.is_within(item, error));
        let (state, error) = match (progress, snapshot.is_some()) {
            // The error may be in something that the operator names.
            (Progress::Broken, true) => (Some("Out of date: the source has an error."), own_error.or(errors.first())),
            (Progress::Broken, false) => (Some("No circuit: the source has an error."), own_error.or(errors.first())),
            (Progress::NoResultYet, true) => (Some("Out of date: searching for the new circuit."), None),
            (Progress::NoResultYet, false) => (Some("No circuit yet: searching."), None),
            (_, false) => (Some("No circuit."), own_error),
            _ if own_error.is_some() => (Some("This circuit does not build."), own_error),
            (Progress::Improving, true) => (Some("Not final: still searching."), None),
            (Progress::Final, true) => (None, None),
        };
        let notice = state.map(|state| match error {
            Some(error) => format!("{state} {}", self.cite(error)),
            None => state.into(),
        });
        Entry { name: item.name.to_string(), snapshot, is_out_of_date: progress.is_out_of_date(), notice }
    }

    fn is_within(&self, item: &Item, diagnostic: &Diagnostic) -> bool {
        let Some(lowered) = lowered(self.db, item.file).get(item) else { return false };
        let whole = parsed(self.db, item.file).items[lowered.syntax].span;
        diagnostic.file == item.file && whole.touches(diagnostic.span.start)
    }

    fn cite(&self, error: &Diagnostic) -> String {
        let line = self.line_number(error.file, error.span.start);
        format!("{}, line {line}: {}", self.file_name(error.file), error.message)
    }
}
