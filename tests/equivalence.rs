//! Yosys proves an operator's Verilog equivalent to what GHDL synthesises from its VHDL.

use crate::support::Folder;

const SCRIPT: &str = "read_verilog unit.v; rename unit verilog; read_verilog from_vhdl.v; rename unit vhdl; \
    proc; memory; async2sync; opt -fast; \
    equiv_make verilog vhdl both; hierarchy -top both; equiv_simple; equiv_induct; equiv_status -assert";

fn built(source: &str) -> Folder {
    let folder = Folder::with(source);
    folder.linc("build case.lin -o . --emit verilog,vhdl");
    folder.write("from_vhdl.v", folder.run("ghdl", &["--synth", "--out=verilog", "unit.vhd", "-e", "unit"]));
    folder
}

fn is_proved(folder: &Folder) -> bool {
    let finished = folder.attempt("yosys", &["-q", "-p", SCRIPT], "");
    assert!(finished.status == 0 || finished.err.contains("unproven"), "{}{}", finished.out, finished.err);
    finished.status == 0
}

#[test]
fn both_languages_describe_one_circuit() {
    for source in [
        "matrix unit(x: signed(5)) -> signed(6) { coefficients = [[23, -51]] / 16; overflow = saturate; rounding = nearest_even }",
        "matrix unit(x: signed(6)) { coefficients = [[23, -5]]; serial = 2 }",
        "filter unit(x: signed(4)) { coefficients = [3, -21, 45, 17, 5]; decimate = 2; interface = stream; sideband = 1 }",
        "filter unit(x: signed(4)) { coefficients = [3, -21, 45, 17, 5]; interpolate = 3; pipeline = stages(2); reset = async_low }",
        "function unit(x: unsigned(8, 8)) -> signed(9, 7) { value = sin(2 * pi * x); pipeline = stages(2); minimize = table_bits }",
        "function unit(x: unsigned(7)) -> signed(8) { value = 90 * atan((x - 50) / 20); domain = 10 to 90; require bias < 0.01 ulp }",
    ] {
        let folder = built(source);
        assert!(is_proved(&folder), "{source}");
        folder.write("unit.v", folder.read("unit.v").replace(" + ", " - "));
        assert!(!is_proved(&folder), "the proof misses a planted fault in {source}");
    }
}
