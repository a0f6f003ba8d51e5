//! From a source to operators and diagnostics.

use std::path::PathBuf;
use std::sync::Arc;

use linc_cli::{MessageFormat, rendered};
use linc_driver::{Cache, Define, Request, Snapshot};
use linc_lang::Diagnostic;
use pyo3::prelude::*;

use crate::operator::Operator;
use crate::worker::interruptibly;

#[pyclass(frozen, get_all, module = "linc._native")]
#[derive(Default)]
pub struct Reply {
    operators: Vec<Operator>,
    /// All that the command would print, where the build has failed.
    error: Option<String>,
    /// Each diagnostic as a line of JSON, where it has failed.
    diagnostics: Vec<String>,
    /// Each warning as it is drawn, where it has not.
    warnings: Vec<String>,
}

impl From<linc_driver::Reply> for Reply {
    fn from(linc_driver::Reply { db, diagnostics, compiled }: linc_driver::Reply) -> Self {
        let drawn = rendered(&db, &diagnostics, MessageFormat::Human, false);
        if diagnostics.iter().any(Diagnostic::is_error) {
            let diagnostics = rendered(&db, &diagnostics, MessageFormat::Json, false);
            return Self { error: Some(drawn.concat()), diagnostics, ..Self::default() };
        }
        Self { operators: compiled.into_iter().map(Operator::from).collect(), warnings: drawn, ..Self::default() }
    }
}

/// With a `text`, that stands in for the file at `path`. `jobs` is 0 for one a core.
#[pyfunction]
pub fn compile(
    py: Python,
    path: PathBuf,
    text: Option<String>,
    defines: Vec<(String, String)>,
    only: Vec<String>,
    jobs: usize,
    cache: bool,
) -> PyResult<Reply> {
    let define =
        |(name, expression): (String, String)| Define { origin: format!("defines[{name:?}]"), name, expression };
    let defines: Vec<Define> = defines.into_iter().map(define).collect();
    let host = Arc::new(text.map_or_else(Snapshot::default, |text| Snapshot::with_text(&path, &text)));
    // The environment is read here, where no Python thread can be changing it.
    let cache = if cache { Cache::open() } else { None };
    interruptibly(py, jobs, move |stop| {
        let built = Request { host, path: &path, defines: &defines, only: &only, cache }.build(stop);
        built.map_or_else(|reason| Reply { error: Some(reason), ..Reply::default() }, Reply::from)
    })
}
