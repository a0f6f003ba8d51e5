//! Random recursive filters, scramblers, CIC filters, cascades and designed filters.

use super::case::{Case, Exact, scaled};
use super::{filtered, for_seeds};
use crate::recursive::{integers, random_sections, response};
use crate::support::{Folder, Type};

fn in_ulp(value: f64, input: Type, output: Type) -> Vec<Exact> {
    vec![scaled(((value * 2f64.powi(50)) as i128, 1 << 50), output.fraction - input.fraction)]
}

impl Case {
    fn decimation(&mut self) -> usize {
        self.interface.timing.down = self.count("decimate", &["", "", "", "2", "3", "4"]);
        self.interface.timing.down
    }

    /// Where a loop is too long for the pipeline or the clock, takes the cycles that the error offers.
    fn make_room_for_loops(&mut self, header: &str) {
        let diagnostics = Folder::with(&self.source(header)).diagnostics();
        let Some(error) = diagnostics.iter().find(|diagnostic| diagnostic["code"] == "E505") else { return };
        let cycles = error["message"].as_str().unwrap().split("needs ").nth(1).unwrap().split(' ').next().unwrap();
        self.settings.retain(|setting| !setting.starts_with("cycles") && !setting.starts_with("input_rate"));
        self.settings.push(format!("cycles = {cycles}"));
        self.interface.timing.cycles = cycles.parse().unwrap();
    }

    fn check_sections(mut self, input: Type, output: Type, sections: &[[f64; 6]], down: usize) {
        self.settings.push(format!("sections = {sections:?}"));
        let header = format!("filter unit(x: {input}) -> {output}");
        self.make_room_for_loops(&header);
        let samples = self.samples(&[input]);
        self.check(&header, &samples, 1e-4, |samples, _| {
            let ideal = response(sections, samples.iter().map(|sample| sample[0] as f64));
            ideal.into_iter().step_by(down).map(|value| in_ulp(value, input, output)).collect()
        });
    }
}

#[test]
fn recursive_filters() {
    for_seeds(8, |seed| {
        let mut case = Case::new(7000 + seed);
        let (input, output) = (case.random_type(14), case.rounded_output());
        let sections = random_sections(&mut case.rng, 2);
        let down = case.decimation();
        case.lay_out(1);
        case.check_sections(input, output, &sections, down);
    });
}

#[test]
fn recursive_filters_on_shared_hardware() {
    for_seeds(3, |seed| {
        let mut case = Case::new(8000 + seed);
        let width = case.rng.u32(10..=22);
        let input = Type { signed: case.rng.u8(..4) > 0, width, fraction: 0 };
        let sections = random_sections(&mut case.rng, 4);
        case.settings.retain(|setting| !["effort", "pipeline"].iter().any(|name| setting.starts_with(name)));
        case.settings.extend(["effort = fast".into(), "overflow = saturate".into()]);
        let down = case.decimation();
        case.share_hardware(60 * sections.len());
        case.check_sections(input, Type { signed: true, width: width + 24, fraction: 0 }, &sections, down);
    });
}

#[test]
fn scramblers() {
    for_seeds(5, |seed| {
        let mut case = Case::new(9000 + seed);
        let [numerator, mut denominator] =
            [6, 12].map(|longest| (0..case.rng.usize(1..=longest)).map(|_| case.rng.i128(0..=1)).collect::<Vec<_>>());
        denominator[0] = 1;
        case.settings.push(format!("coefficients = {numerator:?}\ndenominator = {denominator:?}"));
        let down = case.decimation();
        case.lay_out(1);
        case.make_room_for_loops("filter unit(x: bit)");
        let samples = case.samples(&[Type { signed: false, width: 1, fraction: 0 }]);
        case.check("filter unit(x: bit)", &samples, 0.0, |samples, _| {
            let mut outputs: Vec<i128> = Vec::new();
            for fed_in in filtered(&numerator, samples, (1, 1)) {
                let fed_back: i128 =
                    denominator[1..].iter().zip(outputs.iter().rev()).map(|(tap, bit)| tap * bit).sum();
                outputs.push((fed_in + fed_back) & 1);
            }
            outputs.into_iter().step_by(down).map(|bit| vec![(bit, 1)]).collect()
        });
    });
}

#[test]
fn taps_with_runs_of_ones() {
    for_seeds(8, |seed| {
        let mut case = Case::new(10_000 + seed);
        let input = case.random_type(16);
        let ratio = case.rng.usize(3..=8);
        let rate_change = [(1, ratio), (ratio, 1), (1, ratio), (1, 1)][seed as usize % 4];
        (case.interface.timing.up, case.interface.timing.down) = rate_change;
        let mut runs = vec![ratio * case.rng.usize(1..=2); case.rng.usize(1..=4)];
        runs.extend((seed % 4 == 3 || seed % 8 == 2).then(|| case.rng.usize(30..=70)));
        let rest: Vec<i128> =
            (0..*case.rng.choice(&[1, 1, 1, 3]).unwrap()).map(|_| case.rng.i128(-5..=5) | 1).collect();
        let with_run = |taps: Vec<i128>, &run: &usize| {
            (0..taps.len() + run - 1)
                .map(|end| taps.iter().take(end + 1).skip((end + 1).saturating_sub(run)).sum())
                .collect()
        };
        let taps = runs.iter().fold(rest, with_run);
        let gain = runs.iter().product::<usize>() as i128;
        let denominator = *case.rng.choice(&[1, 64, 3 * gain, 3 * gain]).unwrap();
        let (up, down) = rate_change;
        case.settings.push(format!("coefficients = {taps:?} / {denominator}\ninterpolate = {up}\ndecimate = {down}"));
        let output = if denominator == 1 { String::new() } else { format!(" -> {}", case.rounded_output()) };
        case.lay_out(1);
        let samples = case.samples(&[input]);
        case.check(&format!("filter unit(x: {input}){output}"), &samples, 0.0, |samples, outputs| {
            let in_ulp = |sum: i128| vec![scaled((sum, denominator), outputs[0].fraction - input.fraction)];
            filtered(&taps, samples, rate_change).map(in_ulp).collect()
        });
    });
}

fn check_bands(method: &str, first_seed: u64, seed: u64) {
    let mut case = Case::new(first_seed + seed);
    let input = case.random_type(12);
    let ratio = *case.rng.choice(&[4, 6, 8, 12]).unwrap();
    let rate_change @ (up, down) =
        [(1, ratio), (ratio, 1), (1, 1), (1, ratio), (ratio, 1), (1, ratio), (ratio, 1), (3, 2 * ratio)]
            [seed as usize % 8];
    (case.interface.timing.up, case.interface.timing.down) = rate_change;
    let edge = 1.0 / ratio.max(down) as f64;
    let [pass, stop] = [0.55 * edge, 0.95 * edge];
    let bands = match seed % 5 {
        4 => format!("pass {} to 1 ripple 0.05\nstop 0 to {} attenuation 35 dB", 1.0 - pass, 1.0 - stop),
        _ => format!("pass 0 to {pass} ripple 0.05\nstop {stop} to 1 attenuation 35 dB"),
    };
    case.settings.retain(|setting| !setting.starts_with("effort"));
    case.settings.push(format!("{bands}\nmethod = {method}\neffort = fast\ninterpolate = {up}\ndecimate = {down}"));
    let output = if seed % 7 == 3 { String::new() } else { format!(" -> {}", case.rounded_output()) };
    case.lay_out(1);
    // A rate would ask for bands in hertz.
    if let Some(rate) = case.settings.iter_mut().find(|setting| setting.starts_with("input_rate")) {
        *rate = format!("cycles = {}", case.interface.timing.cycles);
    }
    let samples = case.samples(&[input]);
    case.check_by_report(&format!("filter unit(x: {input}){output}"), &samples, 0.0, |samples, outputs, report| {
        let built = &report["coefficients"];
        let exponent = outputs[0].fraction - input.fraction - built["fraction"].as_i64().unwrap() as i32;
        filtered(&integers(&built["integers"]), samples, rate_change)
            .map(|sum| vec![scaled((sum, 1), exponent)])
            .collect()
    });
}

#[test]
fn cascades() {
    for_seeds(5, |seed| check_bands("multistage", 11_000, seed));
}

#[test]
fn designed_filters() {
    for_seeds(3, |seed| check_bands("auto", 12_000, seed));
}
