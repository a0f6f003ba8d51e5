//! A function's bias, RMS error and SFDR are reported truly, and the search reaches what is promised of them.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::support::{Folder, Type, count};

const OSCILLATOR: &str = "(x: unsigned(10, 10)) -> signed(10, 9)";
const SINE: &str = "value = sin_turn(x) * 511 / 512";
const RECIPROCAL: &str = "(x: unsigned(11, 11)) -> unsigned(12, 11)";

fn folder(types: &str, statements: &str) -> Folder {
    Folder::with(&format!("use std.functions\nfunction f{types} {{ {statements} }}"))
}

/// One output over a domain, in the ports' integers.
struct Measured {
    report: Value,
    first: i128,
    outputs: Vec<i128>,
}

impl Measured {
    fn over(types: &str, statements: &str, domain: Option<(i128, i128)>) -> Self {
        let folder = folder(types, statements);
        let report = folder.report();
        let (first, last) = domain.unwrap_or(Type::of_ports(&report["inputs"])[0].ends());
        let inputs: Vec<Vec<i128>> = (first..=last).map(|x| vec![x]).collect();
        let outputs = folder.model("case.lin", "f", &inputs).iter().map(|outputs| outputs[0]).collect();
        Self { report, first, outputs }
    }

    fn new(types: &str, statements: &str) -> Self {
        Self::over(types, statements, None)
    }

    fn at(&self, input: i128) -> i128 {
        self.outputs[(input - self.first) as usize]
    }

    /// The bias and the RMS error, once the report is seen to bound them closely.
    fn moments(&self, ideal: impl Fn(f64) -> f64) -> [f64; 2] {
        let errors: Vec<f64> = (self.first..).zip(&self.outputs).map(|(x, &y)| y as f64 - ideal(x as f64)).collect();
        let mean = |power: i32| errors.iter().map(|error| error.powi(power)).sum::<f64>() / errors.len() as f64;
        let moments = [mean(1).abs(), mean(2).sqrt()];
        for (field, seen) in ["bias", "rms"].into_iter().zip(moments) {
            let excess = self.report["error"][field].as_f64().unwrap() - seen;
            assert!((-1e-10..1e-5).contains(&excess), "{field} is {seen}: {}", self.report["error"]);
        }
        moments
    }

    /// By the definition of the transform, once the report is seen to bound it closely.
    fn sfdr(&self) -> f64 {
        let period = self.outputs.len();
        let waves: Vec<(f64, f64)> = (0..period).map(|step| (TAU * step as f64 / period as f64).sin_cos()).collect();
        let size = |line: usize| {
            let terms = self.outputs.iter().enumerate().map(|(place, &y)| (y as f64, waves[line * place % period]));
            let (odd, even) = terms.fold((0.0, 0.0), |sum, (y, wave)| (sum.0 + y * wave.0, sum.1 + y * wave.1));
            f64::hypot(odd, even)
        };
        let mut lines: Vec<f64> = (0..=period / 2).map(size).collect();
        lines.sort_by(|one, other| other.total_cmp(one));
        let seen = 20.0 * (lines[0] / lines[1]).log10();
        let shortfall = seen - self.report["sfdr"].as_f64().unwrap();
        assert!((0.0..0.001).contains(&shortfall), "{seen} dB, reported as {}", self.report["sfdr"]);
        seen
    }
}

fn reciprocal(x: f64) -> f64 {
    2048.0 / (1.0 + x / 2048.0)
}

#[test]
fn the_search_reaches_a_bias_and_an_rms_error() {
    let built = |promise: &str| Measured::new(RECIPROCAL, &format!("value = 1 / (1 + x); effort = fast; {promise}"));
    let plain = built("");
    let [bias, rms] = plain.moments(reciprocal);
    assert!(bias > 0.002 && rms > 0.32 && plain.report.get("sfdr").is_none(), "{bias} {rms}");
    assert!(built("require bias < 0.002 ulp").moments(reciprocal)[0] < 0.002);
    for promise in ["0.32 ulp", "0.32 / 2048"] {
        let quiet = built(&format!("require rms_error < {promise}"));
        assert!(quiet.moments(reciprocal)[1] < 0.32 && count(&quiet.report, "table_bits") < 2048 * 4);
    }
}

#[test]
fn a_pinned_table_keeps_its_bits_and_has_its_figures() {
    let table =
        Measured::new(RECIPROCAL, "value = 1 / (1 + x); method = table; rounding = floor; require bias < 1 ulp");
    assert!((0..2048).all(|x| table.at(x) == 2048 * 2048 / (2048 + x)) && table.moments(reciprocal)[0] > 0.4);
}

#[test]
fn the_search_reaches_an_sfdr() {
    let [easy, hard] = [40, 76].map(|floor| Measured::new(OSCILLATOR, &format!("{SINE}; require sfdr > {floor} dB")));
    assert!(easy.sfdr() < 76.0 && hard.sfdr() > 76.0, "{} {}", easy.sfdr(), hard.sfdr());
    hard.moments(|x| 511.0 * (TAU * x / 1024.0).sin());
    assert!((0..512).all(|x| easy.at(x) == -easy.at(x + 512) && hard.at(x) == -hard.at(x + 512)));
}

#[test]
fn a_sine_that_saturates_stays_folded() {
    let built = |promise: &str| {
        let statements = format!("value = sin_turn(x); overflow = saturate; {promise}");
        Measured::new("(x: unsigned(12, 12)) -> signed(10, 9)", &statements)
    };
    let [easy, hard] = ["require sfdr > 40 dB", "require sfdr > 76 dB"].map(built);
    assert!(easy.sfdr() < 76.0 && hard.sfdr() > 76.0 && hard.report["error"]["ulp"].as_f64().unwrap() <= 1.0);
    assert!(count(&hard.report, "table_bits") < 2 * count(&easy.report, "table_bits"));
}

#[test]
fn a_period_need_not_be_a_power_of_two() {
    let statements = "value = 500 * sin_turn(x / 360); domain = 0 to 359; require sfdr > 65 dB";
    let degrees = Measured::over("(x: unsigned(9)) -> signed(10)", statements, Some((0, 359)));
    assert!(degrees.sfdr() > 65.0 && (0..180).all(|x| degrees.at(x) == -degrees.at(x + 180)));
}

#[test]
fn errors_cancel_where_the_ideal_is_odd() {
    let promise = "effort = fast; require bias < 0.01 ulp";
    for method in ["auto", "multipartite"] {
        let statements = format!("value = tanh(x); method = {method}; {promise}");
        let odd = Measured::new("(x: signed(10, 8)) -> signed(10, 9)", &statements);
        assert!((1..512).all(|x| odd.at(x) == -odd.at(-x)), "{method}");
    }
    let raised = Measured::new("(x: signed(10, 7)) -> unsigned(9, 9)", &format!("value = sigmoid(x); {promise}"));
    assert!((1..512).all(|x| raised.at(x) + raised.at(-x) == 512));
    let statements = format!("value = 90 * atan((x - 300) / 100); domain = 100 to 500; {promise}");
    let off_centre = Measured::over("(x: unsigned(9)) -> signed(9)", &statements, Some((100, 500)));
    assert!((1..=200).all(|x| off_centre.at(300 + x) == -off_centre.at(300 - x)));
}

#[test]
fn a_wrapped_error_counts_the_short_way_round() {
    let wrapped = Measured::new("(x: unsigned(9)) -> unsigned(4)", "value = x / 3; overflow = wrap; method = table");
    let ideal = |x: f64| x / 3.0 - 16.0 * ((x / 3.0).round() / 16.0).floor();
    assert!(wrapped.moments(ideal)[1] < 0.3);
}

#[test]
fn a_promise_that_cannot_be_kept_says_why() {
    let cases = [
        (OSCILLATOR, &*format!("{SINE}; require sfdr > 120 dB"), ["and must be above 120 dB", "widen the output"]),
        (OSCILLATOR, &format!("{SINE}; require rms_error < 0.2 ulp"), ["to nearest, has 0.2", "fractional bits"]),
        (RECIPROCAL, "value = 1 / (1 + x); require sfdr > 60 dB", ["strongest line is at DC", "centre the value"]),
        (
            RECIPROCAL,
            "value = 1 / (1 + x); method = table; rounding = floor; require bias <= 0.1 ulp",
            ["`bias` is 0.4", "round to `nearest`"],
        ),
        (OSCILLATOR, &format!("{SINE}; require bias <= 0"), ["must not exceed 0", "at least `1e-6 ulp`"]),
        ("(x: unsigned(6, 6)) -> signed(80, 78)", "value = sin_turn(x); require sfdr > 300 dB", ["is 25", "transform"]),
        (OSCILLATOR, &format!("{SINE}; require sfdr < 60 dB"), ["takes a lower bound", "require sfdr >= … dB"]),
        (OSCILLATOR, &format!("{SINE}; require error > 1 ulp"), ["takes an upper bound", "require error <= …"]),
        (OSCILLATOR, &format!("{SINE}; require sfdr > 60"), ["is in decibels", "100 dB"]),
        ("(x: unsigned(25, 25)) -> signed(10, 8)", "value = x; require bias < 1 ulp", ["at most 2^24", "33554432"]),
    ];
    for (types, statements, parts) in cases {
        let finished = folder(types, statements).try_linc("check case.lin");
        assert!(finished.status == 1 && parts.iter().all(|part| finished.err.contains(part)), "{}", finished.err);
    }
    let template = Folder::with("design d(x) -> signed(8) { value = x / 3; require error > 1 ulp }");
    assert!(template.try_linc("check case.lin").err.contains("takes an upper bound"));
}
