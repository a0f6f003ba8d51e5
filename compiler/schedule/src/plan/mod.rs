//! Plans shared hardware: which product is made where, and in which cycle. No node is built here.

mod candidates;
mod cascade;
mod digits;
pub(crate) mod folding;
mod integrators;
mod recurrence;
mod serial_graph;
mod serial_sums;
mod steps;
mod sums;
mod terms;

pub use self::candidates::methods;
pub(crate) use self::cascade::{Cascade, Reads, lag};
pub(crate) use self::digits::Digits;
pub(crate) use self::integrators::Integrators;
pub use self::integrators::has_integrators;
pub use self::recurrence::recurrence_methods;
pub(crate) use self::recurrence::{RING_BITS, Rows, Timetable};
pub(crate) use self::serial_graph::SerialGraph;
pub(crate) use self::serial_sums::{Row, SerialSums};
pub(crate) use self::steps::{Accumulator, Steps};
pub(crate) use self::sums::sum_of;
pub(crate) use self::terms::{Parts, Split, Term, reads};
