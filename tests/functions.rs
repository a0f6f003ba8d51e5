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
fn a_fast_search_divides_a_wide_function_that_runs_along_its_limit() {
    let source =
        "function f(x: signed(22, 17)) -> signed(16, 15) { value = tanh(x); overflow = saturate; effort = fast }";
    let report = Folder::with(source).report();
    assert!(count(&report, "table_bits") < 50_000, "{report}");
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
fn monotonic_holds_where_the_ideal_is_flat() {
    let cases = [
        ("signed(8, 7)", "value = tanh(x); overflow = saturate; rounding = floor"),
        ("signed(8, 5)", "value = x; clamp = -1 to 2; require error <= 3 ulp"),
        ("signed(9, 5)", "value = max(x, 1 / 3)"),
        ("signed(9, 5)", "value = floor(2 * x) / 3; require error < 2 ulp"),
        ("unsigned(8, 8)", "value = sigmoid(4 * x); overflow = wrap; rounding = floor"),
    ];
    for (output, statements) in cases {
        let (_, outputs) =
            built(&format!("(x: signed(10, 7)) -> {output}"), &format!("{statements}; require monotonic"));
        assert!(outputs.is_sorted_by_key(|output| output.1), "{statements}");
    }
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

/// A curve that closes in on an asymptote. At each x it is the asymptote's value, plus a sign times a distance.
struct Saturating {
    value: &'static str,
    parts: fn(f64) -> (f64, f64, f64),
}

fn sigmoid_parts(x: f64) -> (f64, f64, f64) {
    (if x >= 0.0 { 1.0 } else { 0.0 }, -x.signum(), 1.0 / (1.0 + x.abs().exp()))
}

const SATURATING: [Saturating; 9] = [
    Saturating { value: "tanh(x)", parts: |x| (x.signum(), -x.signum(), 2.0 / (1.0 + (2.0 * x.abs()).exp())) },
    Saturating { value: "erf(x)", parts: |x| (x.signum(), -x.signum(), libm::erfc(x.abs())) },
    Saturating { value: "sigmoid(x)", parts: sigmoid_parts },
    Saturating { value: "exp(x) / (1 + exp(x))", parts: sigmoid_parts },
    Saturating { value: "-exp(-x * x)", parts: |x| (0.0, -1.0, (-x * x).exp()) },
    Saturating { value: "1 - 1 / cosh(x)", parts: |x| (1.0, -1.0, 1.0 / x.cosh()) },
    Saturating { value: "1 - 1 / (2 + x^8)", parts: |x| (1.0, -1.0, 1.0 / (2.0 + x.powi(8))) },
    Saturating { value: "softplus(x)", parts: |x| (x.max(0.0), 1.0, (-x.abs()).exp().ln_1p()) },
    Saturating {
        value: "gelu(x)",
        parts: |x| (x.max(0.0), -x.abs().min(1.0).ceil(), x.abs() * libm::erfc(x.abs() / 2f64.sqrt()) / 2.0),
    },
];
const ROUNDINGS: [&str; 4] = ["nearest", "nearest_even", "floor", "toward_zero"];

impl Saturating {
    /// In ulp. A distance too small for a double to add is raised to one that rounds the same way.
    fn ideal(&self, x: f64, fraction: i32) -> f64 {
        let (asymptote, sign, distance) = (self.parts)(x);
        let scale = 2f64.powi(fraction);
        asymptote * scale + sign * (distance * scale).max(1e-7)
    }
}

fn rounded(value: f64, rounding: &str) -> i128 {
    let whole = match rounding {
        "nearest" => (value + 0.5).floor(),
        "nearest_even" => value.round_ties_even(),
        "floor" => value.floor(),
        _ => value.trunc(),
    };
    whole as i128
}

#[test]
fn a_table_is_rounded_rightly_far_out() {
    for curve in &SATURATING {
        for (rounding, input) in
            ROUNDINGS.into_iter().zip(["signed(9, -9)", "signed(9, 2)", "signed(11)", "signed(9, -9)"])
        {
            let statements = format!("value = {}; rounding = {rounding}; method = table", curve.value);
            let (report, outputs) = built(&format!("(x: {input}) -> signed(28, 8)"), &statements);
            for &(x, y) in &outputs {
                assert_eq!(y, rounded(curve.ideal(x, 8), rounding), "{statements}, at {x}");
            }
            // The table holds the ideal rounded once, so rounding is all of its error.
            let error = &report["error"];
            let seen = worst(&outputs, |x| curve.ideal(x, 8));
            assert!((error["rounding"].as_f64().unwrap() - seen).abs() < 1e-5, "{statements}: {error}");
            assert_eq!([&error["approximation"], &error["truncation"]].map(Value::as_f64), [Some(0.0); 2]);
        }
    }
}

/// Whether it builds. The only good reason not to is an overflow.
fn builds(source: &str) -> bool {
    let diagnostics = Folder::with(source).diagnostics();
    assert!(diagnostics.iter().all(|diagnostic| diagnostic["code"] == "E501"), "{source}\n{diagnostics:?}");
    diagnostics.is_empty()
}

#[test]
fn a_narrower_domain_or_a_looser_promise_builds_too() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut built_count = 0;
    for curve in &SATURATING {
        for rounding in ROUNDINGS {
            let input = Type { signed: true, width: random.u32(8..=14), fraction: random.i32(-6..=6) };
            let fraction = random.i32(4..=8);
            let output = Type { signed: true, width: fraction as u32 + random.u32(1..=2), fraction };
            let saturates = random.bool();
            let value_of = |integer: i128| integer as f64 / 2f64.powi(input.fraction);
            let source = |(first, last): (i128, i128), ulp: u32| {
                let (first, last) = (value_of(first), value_of(last));
                let overflow = if saturates { "; overflow = saturate" } else { "" };
                format!(
                    "use std.functions\nfunction f(x: {input}) -> {output} {{ value = {}; rounding = {rounding}; \
                     domain = {first} to {last}; require error < {ulp} ulp; effort = fast{overflow} }}",
                    curve.value
                )
            };
            let fits = |(first, last): (i128, i128)| {
                let range = output.ends().0..=output.ends().1;
                (first..=last)
                    .all(|integer| range.contains(&rounded(curve.ideal(value_of(integer), fraction), rounding)))
            };
            let whole = input.ends();
            let start = random.i128(whole.0..=whole.1);
            let narrower = (start, random.i128(start..=whole.1));
            // What fits on the whole domain fits on a part of it, so agreeing with `fits` gives the property.
            for (domain, ulp) in [(whole, 1), (narrower, 1), (whole, random.u32(2..=5))] {
                let source = source(domain, ulp);
                assert_eq!(builds(&source), saturates || fits(domain), "{source}");
                built_count += usize::from(saturates || fits(domain));
            }
        }
    }
    assert!((60..108).contains(&built_count), "{built_count}");
}

#[test]
fn a_hopeless_function_is_refused_for_its_reason() {
    let cases = [
        ("(x: unsigned(24)) -> signed(12, 10) { value = sin(x * x) }", "not smooth enough"),
        ("(x: unsigned(14, 14)) -> unsigned(14, 14) { value = sin(x); require error < 0.3 ulp }", "reach 0.5 ulp"),
        ("(x: unsigned(14, 14)) -> unsigned(14, 14) { value = sin(x); require table_bits <= 9 }", "at most 9"),
    ];
    for (operator, reason) in cases {
        let refused = Folder::with(&format!("function f{operator}")).try_linc("check case.lin");
        assert!(refused.status == 1 && refused.err.contains(reason), "{operator}: {}", refused.err);
    }
}

#[test]
fn the_type_that_fits_covers_every_output() {
    let function = "function f(x: unsigned(4)) -> TYPE { value = [x, -x, 8 * x] }";
    let matrix = "matrix m(x: unsigned(4)) -> TYPE { coefficients = [[1], [-1], [8]] }";
    let cases = [
        ("unsigned(3)", "signed(8)"),
        ("unsigned(7)", "signed(8)"),
        ("[unsigned(3), signed(9), signed(4, 1)]", "[unsigned(4), signed(9), signed(9, 1)]"),
    ];
    for operator in [function, matrix] {
        for (given, fitting) in cases {
            let diagnostics = Folder::with(&operator.replace("TYPE", given)).diagnostics();
            let fixes = diagnostics[0]["fixes"].to_string();
            assert!(fixes.contains(&format!("change to `{fitting}`")), "{given}: {fixes}");
            assert!(builds(&operator.replace("TYPE", fitting)));
        }
    }
}
