//! Angles, lengths and quotients of two signals, against the mathematics and in both simulators.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Folder, Type, count};

type Ideal = fn(f64, f64) -> Vec<f64>;

/// Every small pair, the ends, and random pairs of every size.
fn pairs(formats: &[Type]) -> Vec<Vec<i128>> {
    let random = &mut fastrand::Rng::with_seed(1);
    let near = |format: Type| {
        let (low, high) = format.ends();
        (-4..=4).chain([low, low + 1, high]).filter(move |word| (low..=high).contains(word))
    };
    let mut pairs: Vec<Vec<i128>> = near(formats[0]).flat_map(|a| near(formats[1]).map(move |b| vec![a, b])).collect();
    for _ in 0..3000 {
        let shift = random.u32(..formats[0].width) * u32::from(random.bool());
        pairs.push(formats.iter().map(|format| random.i128(format.ends().0..=format.ends().1) >> shift).collect());
    }
    pairs
}

/// Holds the model to the ideal and the bound. Gives the folder and the report.
fn checked(design: &str, ideal: Ideal) -> (Folder, Value) {
    let folder = Folder::with(&format!("design top{design}"));
    let report = folder.report();
    let [inputs, outputs] = ["inputs", "outputs"].map(|ports| Type::of_ports(&report[ports]));
    let pairs = pairs(&inputs);
    let mut worst: f64 = 0.0;
    for (pair, found) in pairs.iter().zip(folder.model("case.lin", "top", &pairs)) {
        let [a, b] = [0, 1].map(|port| pair[port] as f64 / 2f64.powi(inputs[port].fraction));
        for ((ideal, found), format) in ideal(a, b).into_iter().zip(found).zip(&outputs) {
            let error = (found as f64 - ideal * 2f64.powi(format.fraction)).abs();
            let other_way_round = (2f64.powi(format.width as i32) - error).abs();
            worst = worst.max(if design.contains("wrap") { error.min(other_way_round) } else { error });
        }
    }
    let bound = report["error"]["ulp"].as_f64().unwrap();
    assert!(0.45 < worst && worst <= bound + 1e-4 && bound < 1.0, "{worst} of {bound}: {design}");
    (folder, report)
}

fn kinds(report: &Value) -> Vec<&str> {
    let kinds = report["parts"].as_array().unwrap().iter().map(|part| part["kind"].as_str().unwrap());
    kinds.filter(|&kind| kind != "matrix").collect()
}

fn polar(bits: usize, settings: &str) -> (Folder, Value) {
    let types = format!("(i: signed({bits}), q: signed({bits})) -> [unsigned({bits}), signed({bits}, {bits} - 1)]");
    let design = format!("{types} {{ value = [hypot(q, i), atan2(q, i) / pi]; overflow = wrap; {settings} }}");
    checked(&design, |i, q| vec![i.hypot(q), q.atan2(i) / PI])
}

#[test]
fn one_cordic_gives_the_length_and_the_angle_of_points_of_every_size() {
    for bits in [4, 16, 32] {
        let (_, report) = polar(bits, "pipeline = every(1)");
        assert_eq!(report["parts"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn spare_cycles_make_the_rounds_take_turns() {
    let quotient = |settings: &str| {
        let design = format!("(a: signed(9), b: unsigned(9)) -> signed(12, 2) {{ value = a / (-1 - b); {settings} }}");
        checked(&design, |a, b| vec![a / (-1.0 - b)])
    };
    for [unrolled, folded] in [
        ["pipeline = every(1)", "cycles = 12"].map(|settings| polar(9, settings)),
        ["pipeline = every(1)", "cycles = 5"].map(quotient),
    ] {
        assert!(3 * count(&folded.1, "adders") < 2 * count(&unrolled.1, "adders"), "{}", folded.1);
        for (folder, _) in [unrolled, folded] {
            for simulator in ["icarus", "ghdl"] {
                folder.linc(&format!("test case.lin --simulator {simulator}"));
            }
        }
    }
}

#[test]
fn operands_may_be_inexact_constant_or_of_unlike_types() {
    let cases: [(&str, Ideal); 5] = [
        ("[atan2(0.3 * a, 1.2 + 0.7 * b), hypot(a / 3, 0.9 * b)]", |a, b| {
            vec![(0.3 * a).atan2(1.2 + 0.7 * b), (a / 3.0).hypot(0.9 * b)]
        }),
        ("[atan2(a, b), atan2(b, a), -0.7 * hypot(a, b)]", |a, b| vec![a.atan2(b), b.atan2(a), -0.7 * a.hypot(b)]),
        ("[atan2(a, -1), atan2(a, 2), atan2(1, a), atan2(b - b, a - a)]", |a, _| {
            vec![a.atan2(-1.0), a.atan2(2.0), 1f64.atan2(a), 0.0]
        }),
        ("(atan2(a, b) - atan2(b, a)) / pi + 1", |a, b| vec![(a.atan2(b) - b.atan2(a)) / PI + 1.0]),
        ("0.3 * a / (0.7 * b + 0.1)", |a, b| vec![0.3 * a / (0.7 * b + 0.1)]),
    ];
    for (value, ideal) in cases {
        checked(
            &format!("(a: signed(10, 9), b: unsigned(7, 5)) -> signed(12, 8) {{ value = {value}; effort = fast }}"),
            ideal,
        );
    }
}

#[test]
fn a_division_is_a_recurrence_unless_a_reciprocal_is_smaller() {
    let wide = "(a: unsigned(32), b: unsigned(32)) -> unsigned(32) { value = a / max(b, 1) }";
    assert_eq!(kinds(&checked(wide, |a, b| vec![a / b.max(1.0)]).1), ["quotient"]);
    let narrow =
        "(a: signed(16), b: unsigned(5)) -> signed(16) { value = a / (b + 3); target = xilinx; multipliers = 1 }";
    assert_eq!(kinds(&checked(narrow, |a, b| vec![a / (b + 3.0)]).1), ["function", "product"]);
}

#[test]
fn what_cannot_be_built_is_refused_at_its_line() {
    for (output, value, cause) in [
        ("signed(10, 7)", "atan2(0.3 * a, b)", "jumps at the origin"),
        ("signed(10, 7)", "atan2(0.3 * a, -1 - abs(b))", "negative x axis"),
        ("signed(300, 200)", "hypot(a, b)", "limit of 128 bits"),
        ("signed(16)", "a / b", "a divisor"),
    ] {
        let source = format!("design top(a: signed(8), b: signed(8)) -> {output} {{\nlet s = {value}\nvalue = s\n}}");
        let said = Folder::with(&source).diagnostics().swap_remove(0);
        assert!(said["line"] == 2 && said.to_string().contains(cause), "{said}");
    }
}
