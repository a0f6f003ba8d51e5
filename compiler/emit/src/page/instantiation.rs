//! A module around the operator's own, in both languages, to copy from.

use super::html::{Section, escape, folding, side_by_side};
use crate::Hardware;
use crate::lower::lower;
use crate::names::Names;
use crate::verilog::verilog_example;
use crate::vhdl::vhdl_example;

/// With more, the listings start closed.
const MOST_PORTS_SHOWN: usize = 20;

pub(super) fn section(hardware: Hardware) -> Section {
    let module = lower(hardware);
    let wrapper = hardware.declaration.companion("example");
    let label = Names::new(module.ports().map(|port| &*port.name)).fresh(&format!("u_{}", module.name));
    let listing = |(language, text): (&str, String)| {
        format!("<figure><figcaption><b>{language}</b></figcaption><pre>{}</pre></figure>\n", escape(&text))
    };
    let texts =
        [("Verilog", verilog_example(&module, &wrapper, &label)), ("VHDL", vhdl_example(&module, &wrapper, &label))];
    let is_open = module.ports().count() <= MOST_PORTS_SHOWN;
    let summary = "Each compiles as it stands, beside the generated file";
    Section::new("Instantiation", folding(summary, is_open, &side_by_side(texts.map(listing))))
}
