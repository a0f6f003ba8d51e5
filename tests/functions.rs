//! Functions keep their promises on every input, and symmetry is found.

use serde_json::Value;

use crate::support::{Folder, Type, count};

/// With the output at every input, in order.
fn built(types: &str, statements: &str) -> (Value, Vec<(f64, i128)>) {
    let folder = Folder::with(&format!("use std.functions\nfunction f{types} {{ {statements} }}"));
    let report = folder.report();
    let input = Type::of_ports(&report["inputs"])[0];
    let inputs: Vec<Vec<i128>> = (input.ends().0..=input.ends().1).map(|x| vec![x]).collect();
    let outputs = inputs
        .iter()
        .zip(folder.model("case.lin", "f", &inputs))
        .map(|(x, y)| (x[0] as f64 / 2f64.powi(input.fraction), y[0]))
        .collect();
    (report, outputs)
}

fn worst(outputs: &[(f64, i128)], ideal: impl Fn(f64) -> f64) -> f64 {
    outputs.iter().map(|&(x, y)| (y as f64 - ideal(x)).abs()).fold(0.0, f64::max)
}

#[test]
fn the_16_bit_sine_beats_the_published_tables() {
    let (report, outputs) = built(
        "(x: unsigned(16, 16)) -> unsigned(16, 16)",
        "value = sin(pi / 4 * x); minimize = table_bits; require adders <= 4",
    );
    let seen = worst(&outputs, |x| (std::f64::consts::FRAC_PI_4 * x).sin() * 65536.0);
    assert!(seen < 1.0 && (report["error"]["ulp"].as_f64().unwrap() - seen).abs() < 1e-5);
    let listed: usize = report["tables"]
        .as_array()
        .unwrap()
        .iter()
        .map(|table| count(table, "width") << count(table, "address_bits"))
        .sum();
    assert!(listed == count(&report, "table_bits") && listed < 6272);
}

#[test]
fn a_looser_promise_buys_smaller_tables() {
    let sizes = [("0.6 ulp", 0.6), ("1 ulp", 1.0), ("2^-9", 4.0)].map(|(promise, ulp)| {
        let (report, outputs) = built(
            "(x: unsigned(11, 11)) -> unsigned(12, 11)",
            &format!("value = 1 / (1 + x); minimize = table_bits; require error < {promise}"),
        );
        assert!(worst(&outputs, |x| 2048.0 / (1.0 + x)) < ulp);
        count(&report, "table_bits")
    });
    assert!(sizes[0] > sizes[1] && sizes[1] > sizes[2], "{sizes:?}");
}

#[test]
fn monotonic_holds() {
    let (_, outputs) = built("(x: signed(12, 9)) -> unsigned(10, 10)", "value = sigmoid(x); require monotonic");
    assert!(outputs.is_sorted_by_key(|output| output.1) && worst(&outputs, |x| 1024.0 / (1.0 + (-x).exp())) < 1.0);
}

#[test]
fn a_knee_and_a_steep_start_are_segmented() {
    let (report, outputs) = built(
        "(x: unsigned(12, 12)) -> unsigned(12, 12)",
        "value = srgb_encode(x); overflow = saturate; minimize = table_bits",
    );
    let curve =
        |x: f64| (4096.0 * if x <= 0.0031308 { 12.92 * x } else { 1.055 * x.powf(1.0 / 2.4) - 0.055 }).min(4095.0);
    assert!(worst(&outputs, curve) < 1.0 && count(&report, "table_bits") < 4096);
}

#[test]
fn a_whole_turn_costs_little_more_than_a_quarter() {
    let bits = |types: &str, value: &str| {
        count(&built(types, &format!("value = {value}; minimize = table_bits; overflow = saturate")).0, "table_bits")
    };
    let quarter = bits("(x: unsigned(12, 14)) -> signed(14, 13)", "sin_turn(x)");
    for value in ["sin_turn(x)", "[cos_turn(x), sin_turn(x)]"] {
        let whole = bits("(x: unsigned(14, 14)) -> signed(14, 13)", value);
        assert!(2 * whole < 3 * quarter, "{value}: {whole} bits, and a quarter {quarter}");
    }
}

#[test]
fn a_plain_table_rounds_ties_exactly() {
    let (_, outputs) = built(
        "(x: signed(4)) -> signed(4)",
        "value = x * cos(pi / 5) - x * cos(2 * pi / 5); method = table; rounding = nearest_even",
    );
    assert!(outputs.iter().all(|&(x, y)| y as f64 == (x / 2.0).round_ties_even()), "{outputs:?}");
}
