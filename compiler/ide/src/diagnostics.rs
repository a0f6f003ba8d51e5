//! Everything that is known to be wrong with a file.

use linc_lang::{Code, Label};

use crate::{Analysis, Diagnostic, File, Span};

impl Analysis<'_> {
    /// What needs no search, and then the verdicts that are ready.
    pub fn diagnostics(&self, file: File) -> Vec<Diagnostic> {
        let mut found = linc_lang::check(self.db, file, true);
        found.extend(linc_lang::clashes(self.db, &[file]));
        found.extend(self.errors_of_used_files(file));
        for (_, operator) in self.operators(file) {
            if let Some(verdict) = operator.and_then(|operator| self.searches.verdict(&operator)) {
                found.extend(verdict.diagnostics(self.db));
            }
        }
        found
    }

    /// The first error that each `use` leads to, placed at that `use`.
    fn errors_of_used_files(&self, file: File) -> Vec<Diagnostic> {
        let db = self.db;
        let mut found = Vec::new();
        for (span, import) in linc_lang::import_spans(db, file).zip(linc_lang::imports(db, file)) {
            let Some(used) = import.file.filter(|used| !import.is_library && used.content(db).is_ok()) else {
                continue;
            };
            let mut reached = linc_lang::used_files(db, used);
            reached.insert(0, used);
            reached.retain(|&other| other != file);
            let mut theirs = reached.into_iter().flat_map(|other| linc_lang::check(db, other, false));
            if let Some(error) = theirs.find(Diagnostic::is_error) {
                let message = format!("this file has an error: {}", error.message);
                let label = Label { file: error.file, span: error.span, message: error.message };
                found.push(Diagnostic { labels: vec![label], ..Diagnostic::new(Code::Import, file, span, message) });
            }
        }
        found
    }

    /// Stands in for the diagnostics that a panic kept from being found.
    pub fn fault(file: File, message: &str) -> Diagnostic {
        Diagnostic::new(Code::Internal, file, Span::default(), format!("a fault in linc: {message}"))
    }
}
