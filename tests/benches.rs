//! The emitted test benches fail on HDL with one fault planted in it.

use crate::support::Folder;

/// Text to find in the HDL, and what to put in its place.
type Mutation = (&'static str, &'static str);

struct Language {
    file: &'static str,
    passes: fn(&Folder) -> bool,
}

const VERILOG: Language = Language {
    file: "unit.v",
    passes: |folder| {
        folder.run("iverilog", &["-g2005", "-o", "bench", "unit.v", "unit_tb.v"]);
        folder.attempt("vvp", &["-n", "bench"], "").status == 0
    },
};

const VHDL: Language = Language {
    file: "unit.vhd",
    passes: |folder| {
        folder.run("ghdl", &["-a", "unit.vhd", "unit_tb.vhd"]);
        folder.attempt("ghdl", &["--elab-run", "unit_tb", "--ieee-asserts=disable"], "").status == 0
    },
};

/// Plants each mutation at each place where it applies, one at a time. Every mutation must apply somewhere.
fn catches(source: &str, language: &Language, mutations: &[Mutation]) {
    let folder = Folder::with(source);
    folder.linc("build case.lin -o . --emit verilog,vhdl,testbench");
    let sound = folder.read(language.file);
    assert!((language.passes)(&folder), "{source}");
    let mut survivors = Vec::new();
    for (from, to) in mutations {
        let line_at = |at: usize| sound[sound[..at].rfind('\n').unwrap() + 1..].lines().next().unwrap().trim();
        let is_code = |&at: &usize| !["//", "--", "(*", "wire unused"].iter().any(|mark| line_at(at).starts_with(mark));
        let places: Vec<usize> = sound.match_indices(from).map(|(at, _)| at).filter(is_code).collect();
        assert!(!places.is_empty(), "no `{from}` in\n{sound}");
        for at in places {
            folder.write(language.file, format!("{}{to}{}", &sound[..at], &sound[at + from.len()..]));
            if (language.passes)(&folder) {
                survivors.push(format!("`{from}` to `{to}` in: {}", line_at(at)));
            }
        }
    }
    assert!(survivors.is_empty(), "{source}\n{}\n{sound}", survivors.join("\n"));
}

#[test]
fn faults_in_the_arithmetic() {
    let matrix =
        "matrix unit(x: signed(8)) -> signed(10) { coefficients = [[0.7, 1.3]]; precision = 9; pipeline = every(1) }";
    catches(matrix, &VERILOG, &[(" + ", " - "), (" - ", " + ")]);
    catches(matrix, &VHDL, &[(" - ", " + ")]);
    let table = "function unit(x: unsigned(6, 6)) -> unsigned(8, 8) { value = sin(x); method = table }";
    catches(table, &VERILOG, &[("= 8'h4;", "= 8'h5;")]);
    catches(table, &VHDL, &[("x\"04\"", "x\"05\"")]);
}

/// One random input in 2^14 meets a tie here.
#[test]
fn a_wrong_rounding_of_ties() {
    for operator in [
        "matrix unit(x: signed(12)) -> signed(14) { coefficients = [[11585, -4433, 6270]] / 2^14",
        "filter unit(x: signed(12)) -> signed(14) { coefficients = [11585, -4433, 6270] / 2^14",
    ] {
        let modes = ["nearest", "nearest_even", "floor", "toward_zero"];
        let built = |mode: &str, emit: &str| {
            let folder = Folder::with(&format!("{operator}; rounding = {mode}; effort = fast }}"));
            folder.linc(&format!("build case.lin -o . --emit {emit}"));
            folder
        };
        let modules = modes.map(|mode| built(mode, "verilog").read("unit.v"));
        for (bench_mode, mode) in modes.iter().enumerate() {
            let folder = built(mode, "verilog,testbench");
            for (module_mode, module) in modules.iter().enumerate() {
                folder.write("unit.v", module);
                assert_eq!((VERILOG.passes)(&folder), bench_mode == module_mode, "{mode}, {}", modes[module_mode]);
            }
        }
    }
}

#[test]
fn a_limit_that_is_one_step_off() {
    let source =
        "matrix unit(x: signed(16)) -> signed(18) { coefficients = [[93, -37]] / 64; clamp = -20000 to 30001 }";
    catches(
        source,
        &VERILOG,
        &[("$signed(18'h7531)", "$signed(18'h7532)"), ("$signed(18'h3b1e0)", "$signed(18'h3b1df)")],
    );
}

#[test]
fn faults_in_the_reset() {
    for form in ["decimate = 3; interface = stream", "interpolate = 3; interface = stream", "form = direct"] {
        let source = |reset: &str| {
            format!(
                "filter unit(x: signed(8)) {{ coefficients = [3, -7, 11, 5, 9]; pipeline = stages(3); {form}; reset = {reset} }}"
            )
        };
        catches(&source("async_high"), &VERILOG, &[(" or posedge rst", ""), ("if (rst)", "if ($time < 5)")]);
        catches(
            &source("sync_low"),
            &VERILOG,
            &[
                ("if (!rst_n)", "if ($time < 5)"),
                ("posedge clk) begin\n        if (!rst_n)", "posedge clk or negedge rst_n) begin\n        if (!rst_n)"),
            ],
        );
        catches(&source("async_high"), &VHDL, &[("process (clk, rst)", "process (clk)")]);
    }
}

#[test]
fn faults_in_the_handshake() {
    let stream = "filter unit(x: signed(8)) { coefficients = [3, -7, 11]; pipeline = stages(2); interface = stream; sideband = 3 }";
    let mutations = [
        ("if (advance)", "if (1)"),
        ("if (~parked)", "if (1)"),
        (" & ~rst", ""),
        (" & ~m_axis_tready", ""),
        (" | parked", ""),
        ("parked ? ", "1'b0 ? "),
    ];
    catches(stream, &VERILOG, &mutations);
    catches(stream, &VHDL, &[(" and not rst", ""), (" or parked", "")]);
    catches(&stream.replace("stages(2)", "stages(1)"), &VERILOG, &[("s_axis_tvalid & advance", "s_axis_tvalid")]);
    let serial = "matrix unit(x: signed(8)) { coefficients = [[23, -51]]; serial = 2; pipeline = stages(2) }";
    catches(serial, &VERILOG, &[(" || word_ends_s0", ""), ("if (valid_s1)", "if (1)")]);
}

#[test]
fn a_stream_that_overruns_or_waits_for_ready() {
    for form in ["decimate = 4; pipeline = stages(2)", "decimate = 8; pipeline = stages(3)"] {
        let source = format!("filter unit(x: signed(8)) {{ coefficients = [3, 5, 7, 9]; interface = stream; {form} }}");
        catches(
            &source,
            &VERILOG,
            &[("advance = ~parked", "advance = 1'b1"), ("tvalid = offering", "tvalid = m_axis_tready & offering")],
        );
        catches(
            &source,
            &VHDL,
            &[
                ("advance <= not parked", "advance <= '1'"),
                ("tvalid <= offering", "tvalid <= m_axis_tready and offering"),
            ],
        );
    }
}
