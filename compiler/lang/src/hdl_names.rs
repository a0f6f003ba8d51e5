//! The names that Verilog, SystemVerilog and VHDL do not allow.

pub use linc_circuit::objection;
