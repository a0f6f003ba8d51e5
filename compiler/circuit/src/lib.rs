//! One netlist for every kind of operator, with its pipeliner, simulator and verifier.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod builder;
mod figures;
mod hdl_names;
mod interface;
mod netlist;
mod sample;
mod schedule;
mod simulate;
mod verify;

pub use builder::Builder;
pub use figures::Figures;
pub use hdl_names::{is_reserved, objection};
pub use interface::{Interface, Reset, counter_width};
pub use netlist::{Circuit, Op, Operand, PARAMETER, Rate, Role, Word, WordId};
pub use sample::Sample;
pub use schedule::{Pipeline, schedule};
pub use simulate::Simulator;
pub use verify::{
    Deviation, Fault, LinearClaim, OutputClaim, verify_approximate, verify_linear, verify_roles, verify_serial,
    verify_structure, verify_timing,
};
