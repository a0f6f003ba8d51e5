//! Functions whose inputs are too many to visit keep their bounds in the simulators, or are refused for a stated reason.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::support::{Folder, Type, count};

/// The types, the statements and the ideal.
type Case = (&'static str, &'static str, fn(f64) -> f64);

fn folder(types: &str, statements: &str) -> Folder {
    Folder::with(&format!("use std.functions\nfunction f(x: {types} {{ value = {statements}; effort = fast }}"))
}

/// Of every magnitude, and beside each power of two.
fn inputs(input: Type) -> Vec<Vec<i128>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let (least, greatest) = input.ends();
    let mut inputs: Vec<i128> =
        (0..4000).map(|count| rng.i128(least..=greatest) >> (count % 2 * rng.u32(..input.width))).collect();
    inputs.extend((0..input.width).flat_map(|bit| [-1, 0, 1].map(|step| (1 << bit) + step)).flat_map(|x| [x, -x]));
    inputs.into_iter().chain([least, greatest]).filter(|x| (least..=greatest).contains(x)).map(|x| vec![x]).collect()
}

/// Holds each output to the reported bound, and that to the promise. Gives the report.
fn keeps_its_bound(folder: &Folder, ideals: &[fn(f64) -> f64]) -> Value {
    let report = folder.report();
    let bound = report["error"]["ulp"].as_f64().unwrap();
    assert!(bound < 1.0, "{report}");
    let input = Type::of_ports(&report["inputs"])[0];
    let inputs = inputs(input);
    for (x, outputs) in inputs.iter().zip(folder.model("case.lin", "f", &inputs)) {
        for ((y, output), ideal) in outputs.into_iter().zip(Type::of_ports(&report["outputs"])).zip(ideals) {
            let (least, greatest) = output.ends();
            let ideal = ideal(x[0] as f64 / 2f64.powi(input.fraction)) * 2f64.powi(output.fraction);
            // An ideal that is not saturated may pass its type by half a step.
            let error = [ideal, ideal.clamp(least as f64, greatest as f64)].map(|ideal| (y as f64 - ideal).abs());
            assert!(error[0].min(error[1]) <= bound + 1e-4, "{}: {y} at {x:?}, for {ideal}", folder.read("case.lin"));
        }
    }
    report
}

fn passes_its_benches(folder: &Folder) {
    folder.linc("build case.lin -o . --emit verilog,vhdl,testbench");
    folder.run("iverilog", &["-g2005", "-o", "bench", "f.v", "f_tb.v"]);
    folder.run("vvp", &["-n", "bench"]);
    folder.run("ghdl", &["-a", "f.vhd", "f_tb.vhd"]);
    folder.run("ghdl", &["--elab-run", "f_tb", "--ieee-asserts=disable"]);
    folder.run("verilator", &["--lint-only", "-Wall", "f.v"]);
}

#[test]
fn an_oscillator_of_48_bits_is_two_polynomials_on_a_quarter_turn() {
    let statements = "[cos_turn(x), sin_turn(x)]; overflow = saturate; multipliers = 4; target = xilinx";
    let folder = folder("unsigned(48, 48)) -> signed(22, 21)", statements);
    let report = keeps_its_bound(&folder, &[|x| (TAU * x).cos(), |x| (TAU * x).sin()]);
    assert!(count(&report, "multipliers") == 4 && count(&report, "table_bits") < 8000, "{report}");
    passes_its_benches(&folder);
}

#[test]
fn a_logarithm_and_a_root_are_normalised() {
    let logarithm = folder("unsigned(64)) -> unsigned(14, 7)", "if x == 0 then 0 else log2(x)");
    assert!(count(&keeps_its_bound(&logarithm, &[|x| x.max(1.0).log2()]), "table_bits") < 1500);
    passes_its_benches(&logarithm);
    let root = folder("signed(32)) -> signed(12)", "cbrt(x); pipeline = every(2)");
    assert!(count(&keeps_its_bound(&root, &[f64::cbrt]), "table_bits") < 2000);
    passes_its_benches(&root);
}

#[test]
fn other_shapes_find_a_route() {
    let cases: [Case; 7] = [
        ("unsigned(32, 16)) -> unsigned(10, 4)", "exp(x); overflow = saturate", f64::exp),
        (
            "unsigned(32, 16)) -> unsigned(20, 12)",
            "if x == 0 then 256 else 1 / x; overflow = saturate; multipliers = 2",
            |x| 1.0 / x,
        ),
        ("signed(32, 16)) -> unsigned(10, 9)", "sigmoid(x)", |x| 1.0 / (1.0 + (-x).exp())),
        ("unsigned(32, 4)) -> unsigned(12, 7)", "ln(1 + x)", f64::ln_1p),
        ("unsigned(36, 32)) -> signed(10, 8)", "sin_turn(x)", |x| (TAU * x).sin()),
        ("unsigned(32, 32)) -> signed(10, 8)", "if x < 0.3 then x else -exp(-x)", |x| {
            if x < 0.3 { x } else { -(-x).exp() }
        }),
        ("unsigned(32, 32)) -> unsigned(32, 32)", "sin(x); multipliers = 1; cycles = 8; target = xilinx", f64::sin),
    ];
    for (types, statements, ideal) in cases {
        let report = keeps_its_bound(&folder(types, statements), &[ideal]);
        assert!(count(&report, "table_bits") < 12_000, "{statements}: {report}");
    }
}

#[test]
fn straight_pieces_need_neither_tables_nor_multipliers() {
    let cases: [Case; 3] = [
        ("signed(32)) -> signed(32)", "max(x, x / 8)", |x| x.max(x / 8.0)),
        ("signed(32, 8)) -> signed(32, 6)", "7 - 0.3 * x", |x| 7.0 - 0.3 * x),
        ("unsigned(64)) -> unsigned(30)", "x; overflow = saturate", |x| x),
    ];
    for (types, statements, ideal) in cases {
        let report = keeps_its_bound(&folder(types, statements), &[ideal]);
        assert_eq!(count(&report, "table_bits"), 0, "{statements}: {report}");
    }
}

#[test]
fn a_loose_promise_needs_only_small_tables() {
    let report = folder("unsigned(32, 32)) -> unsigned(32, 32)", "sin(x); require error < 0.0001").report();
    assert!(report["error"]["absolute"].as_f64().unwrap() < 0.0001 && count(&report, "table_bits") < 4000, "{report}");
}

#[test]
fn a_design_reads_a_wide_argument_where_it_must() {
    let folder = Folder::with(
        "design f(x: unsigned(32, 32)) -> unsigned(28, 26) { value = exp(x) + x; multipliers = 4; target = xilinx; effort = fast }",
    );
    keeps_its_bound(&folder, &[|x| x.exp() + x]);
}

#[test]
fn what_has_no_route_is_refused_with_its_cause() {
    let fine = "unsigned(32, 32)) -> unsigned(30, 30)";
    let coarse = "unsigned(32, 32)) -> signed(12, 10)";
    let cases = [
        (coarse, "x * 100003 - floor(x * 100003)", ["too many jumps", "at the input 0.0"]),
        ("unsigned(40, 10)) -> signed(12, 10)", "sin(x * x)", ["bends too fast", "at the input"]),
        (coarse, "ln(abs(x - 0.375)) / 16", ["logarithm of zero", "at the input 0.375"]),
        (coarse, "2 * sin_turn(x)", ["overflows", "signed(13, 10)"]),
        (coarse, "x; require monotonic", ["proved exhaustively", "2^24"]),
        (coarse, "x; require error <= 0.5 ulp", ["0.51 ulp", "2^24"]),
        (fine, "sin(x); target = ice40", ["no table", "no multiplier"]),
        (fine, "sin(x); method = multipartite", ["no table", "remove `method`"]),
    ];
    for (types, statements, words) in cases {
        let refused = folder(types, statements).try_linc("check case.lin");
        assert!(
            refused.status == 1 && words.iter().all(|word| refused.err.contains(word)),
            "{statements}: {}",
            refused.err
        );
    }
}

#[test]
fn the_multipliers_that_a_refusal_names_are_enough() {
    let types = "unsigned(28, 28)) -> unsigned(27, 27)";
    let message = folder(types, "sin(x)").diagnostics()[0]["message"].to_string();
    let needed = message.split("needs ").nth(1).and_then(|rest| rest.split(' ').next()).expect(&message);
    let report = keeps_its_bound(&folder(types, &format!("sin(x); multipliers = {needed}")), &[f64::sin]);
    assert_eq!(count(&report, "multipliers").to_string(), needed);
}
