//! What a pipeline costs: where its registers stand, which bits they share, and the adders that are spent on them.

use serde_json::Value;

use crate::support::{Folder, count};

const CONSTANTS: &str = "coefficients = column([29, -75, 212, 339, -401, 587, 730, 1021])";

fn built(settings: &str) -> Folder {
    Folder::with(&format!("matrix unit(x: signed(8)) {{ {settings} }}"))
}

/// The register bits without the valid flags.
fn data_bits(report: &Value) -> usize {
    count(report, "registers") - count(report, "latency")
}

#[test]
fn spare_stages_hold_the_narrowest_word() {
    // The input waits for four cycles, then 3x for one, and 45x is the output.
    assert_eq!(data_bits(&built("coefficients = 45; pipeline = stages(6)").report()), 4 * 8 + 10 + 14);
}

#[test]
fn an_adder_waits_for_the_stage_that_needs_it() {
    // 17x is made last, so only the input waits for it.
    let [alone, both] = ["[683]", "[683, 17]"].map(|constants| {
        data_bits(&built(&format!("coefficients = column({constants}); pipeline = every(1); algorithm = csd")).report())
    });
    assert!(both <= alone + 8 + 13, "{alone} and {both}");
}

#[test]
fn registers_share_the_low_bits_that_synthesis_would_merge() {
    let folder = built(&format!("{CONSTANTS}; pipeline = every(1); minimize = area"));
    folder.linc("test case.lin --simulator icarus,ghdl");
    let measured: Value = serde_json::from_str(&folder.linc("synth case.lin --no-timing --json")).unwrap();
    let (reported, kept) = (count(&folder.report(), "registers"), count(&measured["rows"][0], "registers"));
    assert!(reported.abs_diff(kept) <= 3, "{reported} and {kept}");
    assert!(reported <= 190, "{reported}");
}

#[test]
fn a_promise_on_the_adders_outweighs_the_registers() {
    let settings = format!("{CONSTANTS}; pipeline = every(1); minimize = area");
    let fewer = count(&built(&settings).report(), "adders") - 1;
    assert!(count(&built(&format!("{settings}; require adders <= {fewer}")).report(), "adders") <= fewer);
}

#[test]
fn a_pipelined_filter_spends_adders_on_a_shallower_block() {
    let taps = "[953, 822, -734, -19, -1339, 949, -1802, -1669, 460, 185, 1783, -338]";
    let folder = Folder::with(&format!("filter unit(x: signed(12)) {{ coefficients = {taps}; pipeline = every(1) }}"));
    folder.linc("test case.lin --simulator icarus");
    // The fewest adders stand in a chain that takes twice as long.
    assert_eq!(count(&folder.report(), "latency"), 4);
}

#[test]
fn a_promise_on_the_latency_is_aimed_for_under_a_clock() {
    let latency = |promise: &str| {
        let settings = format!("coefficients = hevc(8); clock = 150 MHz; target = ice40; effort = fast; {promise}");
        let folder = Folder::with(&format!("use std.transforms\nmatrix unit(x: signed(8)) {{ {settings} }}"));
        count(&folder.report(), "latency")
    };
    // Its factors save adders, but are deeper.
    assert!(latency("") > 5);
    assert!(latency("require latency <= 5") <= 5);
}

#[test]
fn a_promise_on_the_latency_outweighs_the_adders_under_a_clock() {
    let settings = format!("{CONSTANTS}; clock = 120 MHz; target = ice40; effort = fast");
    let shorter = count(&built(&settings).report(), "latency") - 1;
    assert!(count(&built(&format!("{settings}; require latency <= {shorter}")).report(), "latency") <= shorter);
}

#[test]
fn helpers_are_chosen_with_their_signs() {
    // Helpers that are chosen for the magnitudes leave a negation to pay for.
    assert!(count(&built("coefficients = column([-797, -147, -911, -270, -10, -441])").report(), "adders") <= 9);
}
