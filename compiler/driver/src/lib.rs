//! From sources to proved hardware that keeps its promises. The command, the server and Python all go through here.
//!
//! It owns the disk and the cache, runs the searches and the checkers, and judges each outcome against its source.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.
#![expect(clippy::disallowed_methods, reason = "this crate is where files are touched")]

mod build;
mod cache;
mod defines;
mod files;
mod judge;
mod model;
mod request;
mod signals;
mod snapshot;
mod solved;

pub use build::{Build, Compilation, Compiled, Watcher};
pub use cache::Cache;
pub use defines::{Define, Edits, Refusal, check_defined_names, define};
pub use files::{Disk, PendingFile, holds, write_together};
pub use judge::{Verdict, band_figure, promise_figure};
pub use model::Model;
pub use request::{Reply, Request};
pub use snapshot::Snapshot;
pub use solved::{Solved, panic_message, solve};
