//! Prints a verified circuit: HDL, test benches, models, reports and pages. Nothing here decides a bit.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

/// Appends a line to a `String`, which cannot fail.
macro_rules! line {
    ($out:expr) => {
        $out.push('\n')
    };
    ($out:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $out, format_args!($($format)*));
        $out.push('\n')
    }};
}

mod bench;
mod c;
mod columns;
mod header;
mod lower;
mod model;
mod names;
mod page;
mod python;
mod report;
mod rtl;
mod verilog;
mod vhdl;

pub use bench::{Bench, timing_harness};
pub use c::{WIDEST_C_WORD, c_model};
pub use columns::in_columns;
pub use page::*;
pub use python::python_model;
pub use report::{Report, json_report, summary, table_report};
pub use verilog::{verilog, verilog_include};
pub use vhdl::vhdl;

use linc_circuit::Circuit;
use linc_solve::{Declaration, Solution};

/// An operator and its circuit.
#[derive(Clone, Copy)]
pub struct Design<'a> {
    pub declaration: &'a Declaration,
    pub solution: &'a Solution,
}

impl<'a> Design<'a> {
    pub fn circuit(&self) -> &'a Circuit {
        self.solution.circuit()
    }
}
