//! From source files to specifications and diagnostics, as a salsa database.
//!
//! No search runs in a query. A caller solves each [`Operator`]'s specification, and a [`Verdict`] joins the outcome to
//! the source.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod body;
mod builtins;
mod check;
mod codes;
mod database;
mod diagnostic;
mod eval;
mod hdl_names;
mod judge;
mod library;
mod lower;
mod names;
mod operator;
mod settings;
mod value;

pub use body::{Body, Node, NodeId, Shape, Statement};
pub use builtins::{BUILTINS, Builtin};
pub use check::{check, clashes, text_errors, used_files};
pub use codes::{CODES, Code};
pub use database::{Content, Database, Db, File, Host, MAX_FILE_BYTES, beside, parsed, text};
pub use diagnostic::{Diagnostic, Fix, Label, set_setting};
pub use eval::{glance, value_of};
pub use hdl_names::objection;
pub use judge::{Verdict, band_figure, promise_figure};
pub use library::{LIBRARY, library_file};
pub use lower::{Item, Lowered, lowered};
pub use names::{Binding, Import, import_spans, imports, resolve, scope};
pub use operator::{Metric, Operator, Promise, declaration, operator, operators};
pub use settings::{CLAUSES, Choice, LOAD_OPTIONS, METRICS, SETTINGS, Setting};
pub use value::Value;

/// The stack that a thread needs to run queries: `let` items may depend on each other a thousand deep.
pub const STACK_BYTES: usize = 256 << 20;
