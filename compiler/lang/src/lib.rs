//! From source files to specifications and diagnostics, as a salsa database.
//!
//! No search runs in a query. The driver solves each [`Operator`]'s specification, and states what is wrong with the
//! outcome as [`Problem`]s.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod body;
mod builtins;
mod check;
mod codes;
mod database;
mod design;
mod diagnostic;
mod eval;
mod library;
mod lower;
mod names;
mod operator;
mod settings;
mod value;

pub use body::{Body, Global, NAME, Node, NodeId, Root, Statement};
pub use builtins::{BUILTINS, Builtin};
pub use check::{check, clashes, text_errors, uncalled_templates, used_files};
pub use codes::{CODES, Code};
pub use database::{Content, Database, Db, File, Host, MAX_FILE_BYTES, beside, parsed, text};
pub use diagnostic::{Diagnostic, Fix, Label, Mend, Problem, Site, set_setting};
pub use eval::{MAX_TYPE_BITS, glance, value_of};
pub use library::{LIBRARY, library_file};
pub use lower::{Item, Lowered, lowered};
pub use names::{Binding, Import, bindings, callable, import_spans, imports, nearest, resolve, resolve_in, scope};
pub use operator::{
    Call, Let, Metric, Operator, Origin, Origins, Promise, declaration, error_limits, operator, operators,
};
pub use settings::{CLAUSES, Choice, LOAD_OPTIONS, METRICS, SETTINGS, Setting, SettingId};
pub use value::Value;

/// The stack that a thread needs to run queries: `let` items may depend on each other a thousand deep.
pub const STACK_BYTES: usize = 256 << 20;
