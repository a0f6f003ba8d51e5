//! Bounds a design from port to port.
//!
//! - `ideals`: the range of each signal's ideal, by way of `combination`, `response` and `shape`.
//! - `plan`: what a planner hands in.
//! - `bounds`: each word's values, type and error under a plan.
//! - `tasks`: the specification of each part, at the `pace` of its rate.
//! - `check`: holds the parts to all of that.
//! - `blocks`: the parts and their `glue`, as the circuits that become machines.

mod argument;
mod blocks;
mod bounds;
mod check;
mod combination;
mod glue;
mod ideals;
mod outcome;
mod pace;
mod plan;
mod response;
mod shape;
mod spans;
mod survey;
mod survey_cells;
mod tasks;

pub use self::bounds::Bounds;
pub use self::check::{check, own_error};
pub use self::ideals::Ideals;
pub use self::outcome::{Block, Facts, Part, ProvedDesign, Wire, marked_signal, name_mark};
pub use self::pace::timing_at;
pub use self::plan::{PartPlan, Plan, common_point, core_of, depths, division, inverted, is_searched, pinned_signals};
pub use self::response::Response;
pub use self::spans::MAX_WORD_BITS;
pub(crate) use self::spans::{above, above_ratio};
pub use self::survey::Survey;
pub use self::tasks::{Row, Task, part_spec, tasks};
