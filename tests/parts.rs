//! Clocks and estimates, held to what Yosys and nextpnr make of them.

use serde_json::Value;

use crate::support::{Folder, LINC, count};

const ROTATION: &str = "matrix m(x: signed(12)) -> signed(13) { coefficients = [[0.8, -0.6], [0.6, 0.8]]";

/// It lacks its closing brace, so that settings can follow.
fn low_pass(taps: usize) -> String {
    let coefficients = format!("[round(2000 * sin(k / 3) / k) for k in 1..{}]", taps + 1);
    format!("filter f(x: signed(12)) {{ coefficients = {coefficients}")
}

fn folder(source: &str, settings: &str) -> Folder {
    Folder::with(&format!("{source}; effort = fast; {settings} }}"))
}

fn synthesised(folder: &Folder, flags: &str) -> Value {
    let printed = folder.linc(format!("synth case.lin --json {flags}").trim_end());
    serde_json::from_str::<Value>(&printed).unwrap()["rows"][0].take()
}

fn assert_luts_as_estimated(row: &Value) {
    let luts = count(row, "luts");
    assert!(4 * luts.abs_diff(count(row, "estimated_luts")) <= luts, "{row}");
}

#[test]
fn a_clock_is_met_after_placement_and_not_twice_over() {
    let serial = format!("{}; cycles = 12", low_pass(16));
    for (source, target, clocks) in
        [(ROTATION, "ice40", [60, 125]), (ROTATION, "ice40up", [24, 48]), (&serial, "ice40", [70, 115])]
    {
        let latencies = clocks.map(|mhz: u32| {
            let folder = folder(source, &format!("target = {target}; clock = {mhz} MHz"));
            let reached = synthesised(&folder, "")["mhz"].as_f64().unwrap() / f64::from(mhz);
            assert!((1.0..2.0).contains(&reached), "{source} on {target}: {reached} times {mhz} MHz");
            count(&folder.report(), "latency")
        });
        assert!(latencies[0] < latencies[1], "{source} on {target}: {latencies:?}");
    }
}

#[test]
fn a_clock_and_a_rate_give_the_cycles() {
    let folder = folder(&low_pass(40), "target = ice40up; multipliers = 1; clock = 12 MHz; input_rate = 48 kHz");
    let report = folder.report();
    assert_eq!([count(&report, "cycles"), count(&report, "multipliers")], [250, 1]);
    assert!(count(&report["estimate"], "mhz") >= 12, "{report}");
    folder.linc("test case.lin --simulator icarus");
}

#[test]
fn a_clock_out_of_reach_is_a_warning() {
    let said =
        |target: &str| folder(ROTATION, &format!("target = {target}; clock = 900 MHz")).try_linc("build case.lin -o .");
    for (target, is_unchecked) in [("ice40", false), ("ecp5", false), ("xilinx", true), ("intel", true)] {
        let finished = said(target);
        assert!(finished.status == 0 && finished.err.contains("W606"), "{}", finished.err);
        assert_eq!(finished.err.contains("unchecked"), is_unchecked, "{}", finished.err);
    }
}

#[test]
fn each_part_gives_its_multiplier_and_its_block_ram() {
    for target in ["ice40up", "ecp5", "xilinx", "intel"] {
        let folder = folder(&low_pass(1000), &format!("target = {target}; cycles = 1024; multipliers = 1"));
        let row = synthesised(&folder, "--no-timing");
        assert!(row["family"] == target && row["multipliers"] == 1 && row["mhz"].is_null(), "{row}");
        assert!(count(&row, "block_rams") > 0 && count(&row, "registers") < 400, "{row}");
        assert_eq!(row["estimated_luts"], folder.report()["estimate"]["luts"]);
    }
}

#[test]
fn a_long_pipeline_becomes_shift_registers() {
    let folder = folder("matrix m(x: signed(8)) { coefficients = 5", "target = xilinx; pipeline = stages(12)");
    let row = synthesised(&folder, "--no-timing");
    // The input waits for 11 stages, then comes the output, and each stage has a valid flag.
    assert_eq!(count(&folder.report(), "registers"), 11 * 8 + 11 + 12);
    assert!(count(&row, "registers") < 30, "{row}");
    assert_luts_as_estimated(&row);
}

#[test]
fn the_estimate_of_luts_is_within_a_quarter_of_yosys() {
    let sine = "function f(x: unsigned(12, 12)) -> unsigned(12, 12) { value = sin(pi / 4 * x)";
    let cases = [
        (ROTATION, "target = ecp5"),
        (sine, "target = ice40"),
        (&low_pass(12), "target = ice40; interface = stream"),
        (&low_pass(24), "target = ice40; cycles = 12"),
        (&low_pass(40), "target = ice40up; cycles = 40; multipliers = 1"),
        (&low_pass(40), "target = xilinx; cycles = 40; multipliers = 1"),
    ];
    for (source, settings) in cases {
        assert_luts_as_estimated(&synthesised(&folder(source, settings), "--no-timing"));
    }
}

#[cfg(unix)]
#[test]
fn a_router_that_loops_is_ended_and_given_another_seed() {
    use std::os::unix::fs::PermissionsExt;

    let folder = folder("matrix m(x: signed(4)) { coefficients = 5", "target = ecp5");
    let synth_with_good_seed = |seed: &str| {
        let stand_in = format!(
            r#"#!/bin/sh
case "$*" in *"--seed {seed} "*) echo '{{"fmax": {{"clk": {{"achieved": 77}}}}}}' > timing.json; exit;; esac
while echo 'Info: 71000 | 68297 2180 | 1000 0 | 2696| 0.27 21.73|' >&2; do :; done
"#
        );
        folder.write("nextpnr-ecp5", stand_in);
        std::fs::set_permissions(folder.path().join("nextpnr-ecp5"), std::fs::Permissions::from_mode(0o755)).unwrap();
        let path = format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap());
        let output = folder.command(LINC).env("PATH", path).args(["synth", "case.lin", "--json"]).output().unwrap();
        let printed: Value = serde_json::from_slice(&output.stdout).unwrap();
        (printed["rows"][0]["mhz"].as_f64(), String::from_utf8(output.stderr).unwrap())
    };
    assert_eq!(synth_with_good_seed("3"), (Some(77.0), String::new()));
    let (mhz, said) = synth_with_good_seed("none");
    assert!(mhz.is_none() && said.contains("got stuck with each of 4 seeds"), "{said}");
}

#[test]
fn a_wide_accumulator_keeps_its_multiplier_at_the_oscillator_s_48_mhz() {
    let source = low_pass(100).replace("signed(12)", "signed(16)").replace("2000", "90000");
    let folder = folder(&source, "target = ice40up; multipliers = 1; clock = 48 MHz; input_rate = 400 kHz");
    let row = synthesised(&folder, "");
    assert!(row["multipliers"] == 1 && count(&row, "registers") < 500 && row["mhz"].as_f64().unwrap() >= 48.0, "{row}");
    folder.linc("test case.lin --simulator icarus,ghdl");
}

#[test]
fn what_overfills_its_part_is_a_warning_and_shows_its_flip_flops() {
    let built = folder(&low_pass(7), "target = ice40; channels = 256").try_linc("build case.lin -o .");
    assert!(built.status == 0 && built.err.contains("W608") && built.err.contains("7680"), "{}", built.err);
    assert!(built.out.contains(" flip-flops · "), "{}", built.out);
    let in_ram = folder(&low_pass(7), "target = ice40; channels = 256; cycles = 8").try_linc("build case.lin -o .");
    assert!(in_ram.err.is_empty() && in_ram.out.contains(" RAM"), "{}{}", in_ram.err, in_ram.out);
}

#[test]
fn multipliers_that_cannot_be_used_are_a_warning_whose_advice_works() {
    let said = |settings: &str| folder(&low_pass(40), settings).try_linc("check case.lin --message-format short").err;
    assert!(said("target = xilinx; cycles = 10; multipliers = 1").contains("write `multipliers = 4`"));
    assert_eq!(
        count(&folder(&low_pass(40), "target = xilinx; cycles = 10; multipliers = 4").report(), "multipliers"),
        4
    );
    assert!(said("cycles = 40; multipliers = 1; algorithm = csd").contains("remove `algorithm`"));
    assert!(said("cycles = 40; multipliers = 1; pipeline = stages(2)").contains("remove `pipeline`"));
}

#[test]
fn promises_choose_among_the_forms() {
    let report = |promise: &str| {
        folder(&low_pass(40), &format!("target = ice40up; cycles = 64; multipliers = 1; {promise}")).report()
    };
    assert!(count(&report(""), "memory_bits") > 0 && count(&report(""), "latency") > 40);
    assert_eq!(count(&report("require memory_bits <= 0"), "memory_bits"), 0);
    assert_eq!(count(&report("require multipliers <= 0"), "multipliers"), 0);
    assert_eq!(count(&report("require latency <= 1"), "latency"), 1);
}

#[test]
fn a_long_history_is_stored_about_once_however_many_multipliers_read_it() {
    let report = folder(&low_pass(512), "target = xilinx; cycles = 24; multipliers = 24").report();
    assert!(count(&report, "multipliers") > 16 && count(&report, "memory_bits") < 2 * 512 * 12, "{report}");
}

#[test]
fn many_channels_wait_in_shift_registers() {
    let folder = folder(&low_pass(4), "target = xilinx; channels = 16");
    let row = synthesised(&folder, "--no-timing");
    assert!(8 * count(&row, "registers") < count(&folder.report(), "registers"), "{row}");
    assert_luts_as_estimated(&row);
}
