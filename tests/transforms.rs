//! Transforms that are built from rounded factors keep their promises in every simulator, and beat the textbook.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Folder, count};

fn transform(ports: &str, statements: &str) -> Folder {
    Folder::with(&format!("use std.transforms\nmatrix m{ports} {{ {statements} }}"))
}

fn dct8(statements: &str) -> Value {
    transform("(x: signed(12)) -> signed(16)", &format!("coefficients = sqrt(8) * dct(8); {statements}")).report()
}

#[test]
fn a_cosine_transform_is_within_an_ulp_at_its_worst_inputs() {
    let folder = transform("(x: signed(8)) -> signed(11)", "coefficients = dct(16); effort = fast");
    let report = folder.report();
    // Rounding the entries takes over 200 adders.
    assert!(count(&report, "adders") <= 150, "{}", report["adders"]);
    assert!(folder.linc("test case.lin").contains("pass  "));

    let ideal = |k: usize, n: usize| {
        let scale = if k == 0 { 0.25 } else { 0.125f64.sqrt() };
        scale * (PI * (k * (2 * n + 1)) as f64 / 32.0).cos()
    };
    let coefficients = &report["coefficients"];
    let unit = 0.5f64.powi(count(coefficients, "fraction") as i32);
    let is_high = |k: usize, n: usize| coefficients["integers"][k][n].as_f64().unwrap() * unit > ideal(k, n);
    let corner = |k: usize, upward: bool| (0..16).map(|n| if is_high(k, n) == upward { 127 } else { -128 }).collect();
    let samples: Vec<Vec<i128>> = (0..16).flat_map(|k| [corner(k, true), corner(k, false)]).collect();
    for (inputs, outputs) in samples.iter().zip(folder.model("case.lin", "m", &samples)) {
        for (k, output) in outputs.into_iter().enumerate() {
            let exact: f64 = inputs.iter().enumerate().map(|(n, &x)| ideal(k, n) * x as f64).sum();
            assert!((output as f64 - exact).abs() < 1.0, "output {k} of {inputs:?}");
        }
    }
}

#[test]
fn loeffler_s_count_is_beaten_and_limits_on_depth_and_latency_still_hold() {
    assert!(count(&dct8(""), "adders") < 64);
    for depth in [6, 9] {
        assert!(count(&dct8(&format!("effort = fast; require depth <= {depth}")), "depth") <= depth);
    }
    assert!(count(&dct8("effort = fast; pipeline = every(2); require latency <= 4"), "latency") <= 4);
}

#[test]
fn factors_take_inputs_of_several_scales_and_offsets() {
    let ports = "(x: [signed(8), unsigned(6, 2), signed(10, 4), signed(8)]) -> signed(14, 2)";
    let folder = transform(ports, "coefficients = idct(4); offset = [1 / 3, 2, 0, -pi]; effort = fast");
    assert!(folder.linc("test case.lin").contains("pass  "));
}
