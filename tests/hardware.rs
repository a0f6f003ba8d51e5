//! Test benches, synthesis and comparison.

use serde_json::Value;

use crate::support::{Folder, count};

fn rows(folder: &Folder, command: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(&folder.linc(command)).unwrap()["rows"].as_array().unwrap().clone()
}

#[test]
fn verilator_runs_a_bench() {
    let folder = Folder::with("filter unit(x: signed(8)) { coefficients = [3, -7, 11]; interface = stream }");
    assert_eq!(folder.linc("test case.lin --simulator verilator"), "pass  unit in verilator\n");
}

#[test]
fn the_latency_is_a_constant_of_the_hdl() {
    let folder = Folder::with("matrix unit(x: signed(8)) { coefficients = 45; pipeline = stages(3) }");
    folder.linc("build case.lin -o . --emit verilog,vhdl");
    assert!(
        folder.read("unit.v").contains("`define UNIT_LATENCY 3")
            && folder.read("unit.vhd").contains("UNIT_LATENCY : natural := 3")
    );
}

#[test]
fn candidates_are_ranked_and_can_be_named() {
    let source = "matrix m(x: signed(6)) { coefficients = [[23, 51], [37, -11]] }";
    let folder = Folder::with(source);
    let ranked = rows(&folder, "synth case.lin --candidates 3 --no-timing --json");
    assert!(ranked.len() == 3 && ranked.is_sorted_by_key(|row| count(row, "luts")) && count(&ranked[0], "carries") > 0);
    folder.write("case.lin", source.replace(" }", &format!("; candidate = {} }}", ranked[2]["candidate"])));
    let named = rows(&folder, "synth case.lin --family ice40,ecp5,xilinx --json");
    assert_eq!(named[0]["luts"], ranked[2]["luts"]);
    assert!(named[0]["mhz"].as_f64().unwrap() > 10.0 && named.iter().all(|row| count(row, "luts") > 10));
}

#[test]
fn a_pipeline_leaves_a_large_table_to_block_ram() {
    let folder = Folder::with(
        "function f(x: unsigned(9, 9)) -> unsigned(12, 12) { value = sin(x); method = table; pipeline = stages(1) }",
    );
    let measured = &rows(&folder, "synth case.lin --no-timing --json")[0];
    assert!(count(measured, "block_rams") > 0 && count(measured, "luts") < 20, "{measured}");
}

#[test]
fn minimizing_area_saves_luts() {
    let source = |aim: &str| {
        format!(
            "matrix {aim}(x: signed(12)) -> signed(13) {{ coefficients = [[cos(1), -sin(1)], [sin(1), cos(1)]]; minimize = {aim} }}\n"
        )
    };
    let measured = rows(&Folder::with(&(source("adders") + &source("area"))), "synth case.lin --no-timing --json");
    assert!(count(&measured[1], "luts") < count(&measured[0], "luts"), "{measured:?}");
}

#[test]
fn complemented_adders_and_registers_spare_inverters() {
    let source = |target: &str| {
        format!(
            "filter {target}(x: signed(12)) {{ coefficients = [1, -1, 1, -1, 1, 1]; minimize = area; target = {target} }}\n"
        )
    };
    let folder = Folder::with(&(source("lut4") + &source("lut6")));
    folder.linc("test case.lin --simulator icarus,ghdl");
    let measured = rows(&folder, "synth case.lin --no-timing --json");
    assert!(count(&measured[0], "luts") + 10 <= count(&measured[1], "luts"), "{measured:?}");
}

#[test]
fn a_filter_spends_its_error_on_narrower_adders() {
    for shape in ["form = transposed", "form = direct", "decimate = 2", "interpolate = 2"] {
        let source = |aim: &str| {
            format!(
                "filter {aim}(x: signed(12, 11)) -> signed(12, 9) {{ coefficients = [sin(k) / k / 2 for k in 1..12]; {shape}; effort = fast; minimize = {aim} }}\n"
            )
        };
        let folder = Folder::with(&(source("area") + &source("adders")));
        assert!(folder.report()["error"]["truncation"].as_f64().unwrap() > 0.0, "{shape}");
        folder.linc("test case.lin --only area --simulator icarus");
        let luts: Vec<usize> =
            rows(&folder, "synth case.lin --no-timing --json").iter().map(|row| count(row, "luts")).collect();
        assert!(10 * luts[0] < 9 * luts[1], "{shape}: {luts:?}");
    }
}

#[test]
fn compare_lists_every_algorithm_and_the_bound() {
    let listed = rows(&Folder::with("matrix m(x: signed(8)) { coefficients = 111463 }"), "compare case.lin --json");
    let adders = |method: &str| count(listed.iter().find(|row| row["method"] == method).unwrap(), "adders");
    assert_eq!(["binary", "csd", "auto", "lower bound"].map(adders), [10, 7, 4, 4]);
    assert!(adders("bernstein") <= 5 && adders("lefevre(graph)") == 4);
}

#[test]
fn the_header_names_the_source_and_maps_a_bus() {
    let folder = Folder::with("matrix m(x: [signed(12), unsigned(8)]) { coefficients = [[3, 5]]; interface = stream }");
    folder.linc("build case.lin -o .");
    let text = folder.read("m.v");
    let wanted = [
        "Source: case.lin",
        "[11:0] x_0, sign-extended to 16 bits\n",
        "[23:16] x_1\n",
        "ASSOCIATED_BUSIF s_axis:m_axis",
    ];
    assert!(wanted.iter().all(|line| text.contains(line)), "{text}");
}

#[test]
fn every_register_of_a_serial_matrix_drives_something() {
    let folder = Folder::with("matrix m(x: signed(8)) { coefficients = 45; serial = 2; pipeline = stages(4) }");
    folder.linc("build case.lin -o .");
    assert!(!folder.read("m.v").contains("digit_s4"), "{}", folder.read("m.v"));
}

#[test]
fn only_pinned_coefficients_are_called_optimal() {
    let report = |coefficient: &str| {
        Folder::with(&format!("matrix m(x: signed(14)) -> signed(15) {{ coefficients = {coefficient} }}")).report()
    };
    assert_eq!(report("1501 / 10007")["optimal"], false);
    assert_eq!(report("19656 / 2^17")["optimal"], true);
}

#[test]
fn auto_precision_unpins_floats_unless_the_file_has_that_name() {
    let report = |start: &str, precision: &str| {
        let weights = "[[13915062 / 2^27, 16541359 / 2^26], [-13118013 / 2^25, 9113607 / 2^25]]";
        let body = format!("coefficients = {weights}; precision = {precision}");
        Folder::with(&format!("{start}\nmatrix m(x: signed(8, 6)) -> signed(10, 4) {{ {body} }}")).report()
    };
    let (pinned, free) = (report("", "27"), report("", "auto"));
    assert!(free["pinned"] == false && 2 * count(&free, "adders") < count(&pinned, "adders"));
    assert_eq!(report("let auto = 27", "auto"), pinned);
}
