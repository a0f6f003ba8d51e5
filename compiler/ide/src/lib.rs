//! The editor's questions, answered as plain data with byte offsets.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod actions;
mod completion;
mod hints;
mod hover;
mod navigation;
mod outline;

pub use actions::Action;
pub use completion::{Completion, Signature};
pub use hints::Hint;
pub use linc_lang::{Content, Database, Diagnostic, File, Item, Operator, STACK_BYTES, Verdict, text};
pub use linc_syntax::Span;
pub use navigation::Place;
pub use outline::{Kind, Symbol};

use std::sync::Arc;

use linc_emit::Design;
use linc_lang::{Code, Lowered, lowered, parsed};
use linc_solve::{Failure, Solution};
use linc_syntax::tree::{self, ItemKind};

/// What a search has found so far.
#[derive(Clone)]
pub struct Found {
    pub outcome: Arc<Result<Solution, Failure>>,
    pub is_final: bool,
}

/// The searches, which run elsewhere.
pub trait Searches {
    /// By the specification's key.
    fn found(&self, key: u128) -> Option<Found>;
    /// An operator as it last stood with a result, for while it is broken or its new search has none.
    fn previous(&self, item: &Item) -> Option<(Arc<Operator>, Found)>;
}

#[derive(Clone, Copy)]
pub struct Analysis<'a> {
    pub db: &'a Database,
    pub searches: &'a dyn Searches,
}

/// One of a file's operators, as written.
#[derive(Clone, Copy)]
struct Written<'a> {
    lowered: &'a Lowered,
    source: &'a tree::Item,
    syntax: &'a tree::Operator,
}

impl<'a> Analysis<'a> {
    fn written(&self, file: File) -> impl Iterator<Item = Written<'a>> + use<'a> {
        let items = &parsed(self.db, file).items;
        lowered(self.db, file).items.iter().filter_map(|lowered| match &items[lowered.syntax] {
            source @ tree::Item { kind: ItemKind::Operator(syntax), .. } => Some(Written { lowered, source, syntax }),
            _ => None,
        })
    }

    /// Each of a file's operators, with its specification unless it is broken.
    pub fn operators(&self, file: File) -> Vec<(Item, Option<Arc<Operator>>)> {
        linc_lang::operators(self.db, file)
            .into_iter()
            .map(|item| (item.clone(), linc_lang::operator(self.db, &item)))
            .collect()
    }

    /// The operator as it stands now, once its search has a result.
    fn current(&self, item: &Item) -> Option<(Arc<Operator>, Found)> {
        let operator = linc_lang::operator(self.db, item)?;
        Some((operator.clone(), self.searches.found(operator.key)?))
    }

    fn with_design<T>(&self, item: &Item, show: impl FnOnce(Design) -> T) -> Option<T> {
        let (operator, found) = self.current(item)?;
        Some(show(Design {
            declaration: &linc_lang::declaration(self.db, &operator),
            solution: found.outcome.as_ref().as_ref().ok()?,
        }))
    }

    /// What needs no search. An error in a used file stands at the `use`.
    pub fn check(&self, file: File) -> Vec<Diagnostic> {
        let (db, mut found) = (self.db, linc_lang::check(self.db, file, true));
        found.extend(linc_lang::clashes(db, &[file]));
        for (span, import) in linc_lang::import_spans(db, file).zip(linc_lang::imports(db, file)) {
            let Some(used) = import.file.filter(|used| !import.is_library && used.content(db).is_ok()) else {
                continue;
            };
            let files = [used].into_iter().chain(linc_lang::used_files(db, used)).filter(|&other| other != file);
            if let Some(error) = files.flat_map(|other| linc_lang::check(db, other, false)).find(Diagnostic::is_error) {
                let label = linc_lang::Label { file: error.file, span: error.span, message: error.message.clone() };
                found.push(Diagnostic {
                    labels: vec![label],
                    ..Diagnostic::new(Code::Import, file, span, format!("this file has an error: {}", error.message))
                });
            }
        }
        found
    }

    /// Stands in for the diagnostics that a panic kept from being found.
    pub fn fault(file: File, message: &str) -> Diagnostic {
        Diagnostic::new(Code::Internal, file, Span::default(), format!("a fault in linc: {message}"))
    }

    /// The whole text, where it parses and would change.
    pub fn format(&self, file: File) -> Option<String> {
        linc_syntax::format(text(self.db, file), parsed(self.db, file)).filter(|tidy| tidy != text(self.db, file))
    }

    /// An operator's `verilog` or `vhdl`, or the file's `html`. `None` while there is no circuit.
    pub fn preview(&self, file: File, name: &str, language: &str) -> Option<String> {
        if language != "html" {
            let item = Item { file, name: name.into(), is_operator: true };
            return self.with_design(&item, if language == "vhdl" { linc_emit::vhdl } else { linc_emit::verilog });
        }
        let found: Vec<_> =
            self.written(file).map(|written| self.current(&written.lowered.item)).collect::<Option<_>>()?;
        let declarations: Vec<_> =
            found.iter().map(|(operator, _)| linc_lang::declaration(self.db, operator)).collect();
        let designs = declarations.iter().zip(&found).filter_map(|(declaration, (_, found))| {
            Some(Design { declaration, solution: found.outcome.as_ref().as_ref().ok()? })
        });
        Some(linc_emit::page(&file.path(self.db).file_stem()?.to_string_lossy(), &designs.collect::<Vec<_>>()))
    }
}
