//! Recursive filters, on the inputs that are worst for them.

use std::f64::consts::PI;

use fastrand::Rng;
use serde_json::Value;

use crate::random_operators::for_seeds;
use crate::support::{Folder, count};

pub fn integers(list: &Value) -> Vec<i128> {
    list.as_array().unwrap().iter().map(|number| number.to_string().parse().unwrap()).collect()
}

fn floats(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Stable sections of every kind: of the first order, with real poles, with poles near 1 or −1, and with a delay.
pub fn random_sections(rng: &mut Rng, most: usize) -> Vec<[f64; 6]> {
    let section = |rng: &mut Rng| {
        let radius = *rng.choice(&[0.3, 0.7, 0.9, 0.97]).unwrap() - 0.05 * rng.f64();
        let angle = PI * rng.choice(&[0.02, 0.1, 0.45, 0.9]).unwrap() * (1.0 + 0.1 * rng.f64());
        let [a1, a2] = match rng.u8(..5) {
            0 => [-radius * angle.cos().signum(), 0.0],
            1 => [-radius * (1.0 + angle.cos()), radius * radius * angle.cos()],
            _ => [-2.0 * radius * angle.cos(), radius * radius],
        };
        let numerators = [
            [1.0, 2.0, 1.0],
            [1.0, -2.0, 1.0],
            [1.0, -1.0, 0.0],
            [1.0, 0.0, 0.0],
            [0.0, 1.0, 0.5],
            [1.0, a1, 0.8],
            [1.0, rng.f64(), 1.0],
        ];
        let gain = (1.0 - radius) * (rng.f64() + 0.2) * if rng.u8(..4) == 0 { -1.0 } else { 1.0 };
        let [b0, b1, b2] = rng.choice(numerators).unwrap().map(|tap| tap * gain);
        [b0, b1, b2, 1.0, a1, a2]
    };
    (0..rng.usize(1..=most)).map(|_| section(rng)).collect()
}

fn recursed(numerator: &[f64], denominator: &[f64], inputs: &[f64]) -> Vec<f64> {
    let mut outputs: Vec<f64> = Vec::new();
    for now in 0..inputs.len() {
        let fed_in: f64 = numerator.iter().zip(inputs[..=now].iter().rev()).map(|(weight, value)| weight * value).sum();
        let fed_back: f64 =
            denominator[1..].iter().zip(outputs.iter().rev()).map(|(weight, value)| weight * value).sum();
        outputs.push((fed_in - fed_back) / denominator[0]);
    }
    outputs
}

pub fn response(sections: &[[f64; 6]], inputs: impl Iterator<Item = f64>) -> Vec<f64> {
    sections.iter().fold(inputs.collect(), |signal: Vec<f64>, section| recursed(&section[..3], &section[3..], &signal))
}

fn as_built(report: &Value, inputs: &[f64]) -> Vec<f64> {
    recursed(&floats(&report["transfer"]["numerator"]), &floats(&report["transfer"]["denominator"]), inputs)
}

fn impulse(length: usize) -> Vec<f64> {
    (0..length).map(|now| f64::from(now == 0)).collect()
}

fn outputs(folder: &Folder, inputs: &[f64]) -> Vec<f64> {
    let samples: Vec<Vec<i128>> = inputs.iter().map(|&value| vec![value as i128]).collect();
    folder.model("case.lin", "unit", &samples).iter().map(|sample| sample[0] as f64).collect()
}

fn worst_error(found: &[f64], ideal: &[f64]) -> f64 {
    assert_eq!(found.len(), ideal.len());
    found.iter().zip(ideal).map(|(found, ideal)| (found - ideal).abs()).fold(0.0, f64::max)
}

fn bound(report: &Value) -> f64 {
    report["error"]["ulp"].as_f64().unwrap()
}

#[test]
fn the_worst_input_comes_near_the_bound_and_never_passes_it() {
    const LENGTH: usize = 400;
    const MOST_RUNS: usize = 40;
    for_seeds(10, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let sections = random_sections(rng, 2);
        let minimize = ["adders", "area"][seed as usize % 2];
        let source = format!(
            "filter unit(x: signed(14)) -> signed(26) {{ sections = {sections:?}; minimize = {minimize}; effort = fast }}"
        );
        let folder = Folder::with(&source);
        let report = folder.report();
        let written = response(&sections, impulse(LENGTH).into_iter());
        let drift: Vec<f64> =
            as_built(&report, &impulse(LENGTH)).iter().zip(&written).map(|(built, written)| built - written).collect();
        // Gives the greatest error, and the inputs that have led up to it.
        let run = |mut inputs: Vec<f64>| {
            inputs.extend([0.0; 4 * LENGTH]);
            let found = outputs(&folder, &inputs);
            let ideal = response(&sections, inputs.iter().copied());
            let error = worst_error(&found, &ideal);
            assert!(error <= bound(&report) + 1e-6 && bound(&report) <= 1.0, "{error} of {}: {source}", bound(&report));
            assert!(
                found[found.len() - LENGTH..].iter().all(|&value| value == 0.0),
                "silence ends in a limit cycle: {source}"
            );
            let end = 1 + (0..found.len()).position(|now| (found[now] - ideal[now]).abs() == error).unwrap();
            (error, inputs[end.saturating_sub(LENGTH)..end].to_vec())
        };
        // The signs of a response, turned round, are its worst input. The low bits vary, to meet the roundings' worst too.
        let corner = |is_high: bool, inwards: u8| {
            if is_high { 8191.0 - f64::from(inwards) } else { f64::from(inwards) - 8192.0 }
        };
        let mut inputs: Vec<f64> = Vec::new();
        for (turn, taps) in [&written, &written].into_iter().chain([&drift; 200]).enumerate() {
            let sample = |tap: &f64| corner((*tap > 0.0) == (turn % 2 == 0), if turn < 2 { 0 } else { rng.u8(..) });
            inputs.extend(taps.iter().rev().map(sample));
        }
        // Many roundings seldom all err one way by chance. So each run keeps the start of the worst input so far.
        let (mut error, mut worst) = run(inputs);
        let comes_near = (0..MOST_RUNS).any(|_| {
            let mut inputs: Vec<f64> = Vec::new();
            for _ in 0..200 {
                let (kept, varied) = worst.split_at(worst.len().saturating_sub(rng.usize(1..=32)));
                inputs.extend(kept.iter().copied().chain(varied.iter().map(|&value| corner(value > 0.0, rng.u8(..)))));
            }
            (error, worst) =
                std::cmp::max_by((error, worst.clone()), run(inputs), |one, other| one.0.total_cmp(&other.0));
            error > 0.6 * bound(&report)
        });
        assert!(comes_near, "{error} of {}: {source}", bound(&report));
    });
}

#[test]
fn poles_at_twenty_hertz_of_192_kilohertz() {
    let warp = (PI * 20.0 / 192_000.0).tan();
    let leading = 1.0 + 2f64.sqrt() * warp + warp * warp;
    let poles = [2.0 * (warp * warp - 1.0), 1.0 - 2f64.sqrt() * warp + warp * warp].map(|weight| weight / leading);
    let sections = [[1.0 / leading, -2.0 / leading, 1.0 / leading, 1.0, poles[0], poles[1]]];
    let folder = Folder::with(
        "use std.iir
        filter unit(x: signed(18)) -> signed(20) { sections = butterworth_high_pass(2, 20 Hz / nyquist(192 kHz)); effort = fast }",
    );
    let signs = response(&sections, impulse(40_000).into_iter());
    let inputs: Vec<f64> = signs
        .iter()
        .rev()
        .map(|tap| if *tap > 0.0 { 131_071.0 } else { -131_072.0 })
        .chain(vec![0.0; 60_000])
        .collect();
    let found = outputs(&folder, &inputs);
    assert!(worst_error(&found, &response(&sections, inputs.into_iter())) <= bound(&folder.report()) + 0.01);
    assert_eq!(found.last(), Some(&0.0));
    assert!(count(&folder.report(), "adders") < 24);
}

#[test]
fn a_smoother_with_a_gain_of_one_fits_its_inputs_type_however_slow_it_is() {
    let folder =
        Folder::with("filter unit(x: signed(12)) -> signed(12) { coefficients = [1e-8]; denominator = [1, 1e-8 - 1] }");
    assert!(bound(&folder.report()) <= 1.0);
}

#[test]
fn a_long_denominator_is_its_sections_multiplied_out() {
    let sections =
        [[0.01, 0.02, 0.01, 1.0, -1.6, 0.68], [1.0, 2.0, 1.0, 1.0, -1.7, 0.85], [0.0, 1.0, 0.5, 2.0, -1.0, 0.0]];
    let side = |from: usize| {
        sections.iter().fold("[1]".into(), |all: String, own| format!("convolve({all}, {:?})", &own[from..from + 3]))
    };
    let body = format!("coefficients = {}; denominator = {}; effort = fast", side(0), side(3));
    let folder = Folder::with(&format!("use std.filters\nfilter unit(x: signed(12)) -> signed(20, 1) {{ {body} }}"));
    let rng = &mut Rng::with_seed(1);
    let inputs: Vec<f64> = (0..2000).map(|_| f64::from(rng.i16(-2048..2048))).collect();
    let ideal = response(&sections, inputs.iter().map(|value| 2.0 * value));
    assert!(worst_error(&outputs(&folder, &inputs), &ideal) <= bound(&folder.report()) + 1e-6);
    assert_eq!(folder.report()["order"], 6);
}

/// Each band as its edges, its gain and how far it may be off.
fn assert_designs(bands: &[[f64; 4]], settings: &str) -> Value {
    let line = |&[from, to, gain, most]: &[f64; 4]| match gain {
        0.0 => format!("stop {from} to {to} attenuation (-20 * log10({most})) dB"),
        _ => format!("pass {from} to {to} gain {gain} ripple ({most} / {gain})"),
    };
    let lines = bands.iter().map(line).collect::<Vec<_>>().join("\n");
    let folder =
        Folder::with(&format!("filter unit(x: signed(12)) -> signed(16) {{\n{lines}\nmethod = iir\n{settings}\n}}"));
    let report = folder.report();
    let taps = as_built(&report, &impulse(3000));
    for &[from, to, gain, most] in bands {
        for frequency in (0..=300).map(|step| from + (to - from) * f64::from(step) / 300.0) {
            let part = |wave: fn(f64) -> f64| {
                taps.iter().zip(0..).map(|(tap, age)| tap * wave(PI * frequency * f64::from(age))).sum::<f64>()
            };
            let off = (part(f64::cos).hypot(part(f64::sin)) - gain).abs();
            assert!(off <= most * (1.0 + 1e-6), "off by {off} at {frequency}: {lines}");
        }
    }
    let inputs: Vec<f64> = taps.iter().rev().map(|tap| if *tap > 0.0 { 2047.0 } else { -2048.0 }).collect();
    assert!(worst_error(&outputs(&folder, &inputs), &as_built(&report, &inputs)) <= bound(&report) + 1e-4);
    report
}

#[test]
fn bands_of_every_shape() {
    let shapes: [&[[f64; 4]]; 6] = [
        &[[0.0, 0.1, 1.0, 0.02], [0.2, 1.0, 0.0, 0.003]],
        &[[0.0, 0.7, 0.0, 0.01], [0.8, 1.0, 0.5, 0.01]],
        &[[0.0, 0.2, 0.0, 0.03], [0.3, 0.4, 1.0, 0.05], [0.55, 1.0, 0.0, 0.03]],
        &[[0.0, 0.2, 1.0, 0.05], [0.3, 0.35, 0.0, 0.02], [0.5, 1.0, 1.0, 0.05]],
        &[[0.0, 0.1, 2.0, 0.1], [0.3, 1.0, 1.0, 0.05]],
        &[[0.0, 0.1, 1.0, 0.1], [0.2, 0.3, 0.0, 0.05], [0.45, 0.6, 1.0, 0.1], [0.8, 1.0, 0.0, 0.05]],
    ];
    for bands in shapes {
        assert_designs(bands, "effort = fast");
    }
}

#[test]
fn a_loose_low_pass_takes_few_adders_and_keeps_its_promised_order() {
    let bands = [[0.0, 0.25, 1.0, 0.1], [0.7, 1.0, 0.0, 0.1]];
    assert!(count(&assert_designs(&bands, ""), "adders") <= 4);
    assert_eq!(assert_designs(&bands, "require order <= 2")["order"], 2);
}

#[test]
fn a_long_moving_sum_keeps_its_samples_in_a_ram() {
    let folder = Folder::with("use std.filters\nfilter unit(x: signed(10)) { coefficients = cic(20000, 1) }");
    let report = folder.report();
    assert_eq!((count(&report, "adders"), count(&report, "memory_bits")), (2, 10 << 15));
    let inputs: Vec<f64> = (0..45_000).map(|now| if now < 22_000 { -512.0 } else { f64::from(now % 500) }).collect();
    let window = |now: usize| inputs[now.saturating_sub(19_999)..=now].iter().sum::<f64>();
    let found = outputs(&folder, &inputs);
    assert!((0..45_000).step_by(997).all(|now| found[now] == window(now)));
}

#[test]
fn an_unpinned_cic_is_pruned() {
    let registers = |precision: &str| {
        let body = format!("coefficients = cic(64, 5) / 64^5; decimate = 64{precision}");
        let report =
            Folder::with(&format!("use std.filters\nfilter unit(x: signed(16)) -> signed(17) {{ {body} }}")).report();
        assert_eq!((report["form"].as_str(), count(&report, "adders")), (Some("integrators and combs"), 10));
        count(&report, "registers")
    };
    assert!(4 * registers("; precision = auto") < 3 * registers(""));
}

#[test]
fn integrators_whose_lanes_do_not_fit_the_pipeline() {
    let cic = |ratio: usize, order: usize| {
        let body = format!("coefficients = cic({ratio}, {order}); decimate = {ratio}; lanes = 4; pipeline = every(1)");
        Folder::with(&format!("use std.filters\nfilter unit(x: signed(8)) {{ {body} }}"))
    };
    assert_eq!(cic(16, 3).report()["form"], "adders in parallel");
    let too_long_for_that = cic(8192, 4).diagnostics();
    assert!(too_long_for_that[0]["message"].as_str().unwrap().contains("4 lanes needs 4 cycles"));
}
