//! The disk, as the command and the server share it: sources, the cache, and files written whole.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.
#![expect(clippy::disallowed_methods, reason = "this crate is where files are touched")]

mod cache;
mod files;
mod signals;

pub use cache::Cache;
pub use files::{Disk, Staged, holds, write_together};

use std::panic::{AssertUnwindSafe, catch_unwind};

use linc_lang::Operator;
use linc_numbers::Stop;
use linc_solve::{Failure, Progress, Solution};

/// What a panic said.
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("it stopped unexpectedly").into()
}

/// An operator's solution, from the cache if that has one which verifies. A panic becomes a failure.
pub fn solve(operator: &Operator, cache: Option<&Cache>, stop: &Stop, progress: Progress) -> Result<Solution, Failure> {
    let cached = || linc_solve::verify(&operator.spec, cache?.load(operator.key)?).ok();
    if let Ok(Some(solution)) = catch_unwind(AssertUnwindSafe(cached)) {
        return Ok(solution);
    }
    let outcome = catch_unwind(AssertUnwindSafe(|| linc_solve::solve(&operator.spec, stop, progress)));
    let solution = outcome.unwrap_or_else(|panic| Err(Failure::Internal(panic_message(&*panic))))?;
    cache.inspect(|cache| cache.store(operator.key, &solution.draft));
    Ok(solution)
}
