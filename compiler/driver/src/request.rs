//! A build of one source in one call, for a caller that has nothing to say until it is over.

use std::path::Path;
use std::sync::Arc;

use linc_lang::{Database, Diagnostic, Host};
use linc_numbers::Stop;

use crate::{Build, Cache, Compiled, Define, Refusal, define};

pub struct Request<'a> {
    pub host: Arc<dyn Host>,
    pub path: &'a Path,
    pub defines: &'a [Define],
    /// The operators to build, or none for all.
    pub only: &'a [String],
    pub cache: Option<Cache>,
}

pub struct Reply {
    /// It holds the files that the diagnostics point into.
    pub db: Database,
    pub diagnostics: Vec<Diagnostic>,
    /// Empty where there is an error among the diagnostics.
    pub compiled: Vec<Compiled>,
}

impl Request<'_> {
    /// It needs a stack of `STACK_BYTES`. The error is what has no place in a source, such as an unknown name in `only`.
    pub fn build(self, stop: &Stop) -> Result<Reply, String> {
        let mut db = Database::new(self.host);
        let files = vec![db.file(self.path)];
        let edits = match define(&mut db, &files, self.defines) {
            Ok(edits) => edits,
            Err(Refusal::Syntax(diagnostics)) => return Ok(Reply { db, diagnostics, compiled: Vec::new() }),
            Err(Refusal::Name(reason)) => return Err(reason),
        };
        let build = Build { db, files, cache: self.cache };
        let has_error = |diagnostics: &[Diagnostic]| diagnostics.iter().any(Diagnostic::is_error);
        let mut diagnostics = build.check();
        let mut compiled = Vec::new();
        if !has_error(&diagnostics) {
            let operators = build.operators(self.only)?;
            for compilation in build.compile(&operators, stop, &()) {
                diagnostics.extend(compilation.diagnostics);
                compiled.extend(compilation.compiled);
            }
            if has_error(&diagnostics) {
                compiled.clear();
            } else if compiled.len() < operators.len() {
                return Err("a fault in linc: an operator was rejected with no message; please report it".into());
            }
        }
        let diagnostics = diagnostics.iter().map(|found| edits.restore(found)).collect();
        Ok(Reply { db: build.db, diagnostics, compiled })
    }
}
