//! Seeded random operators, with random types and settings, in every form against exact arithmetic.
//!
//! `LINC_SEEDS=100..400` runs other seeds.

use fastrand::Rng;

use crate::driver::{Driver, Interface};
use crate::support::{Folder, Type};

/// An output in ulp, as a numerator and a positive denominator.
type Exact = (i128, i128);

struct Case {
    rng: Rng,
    settings: Vec<String>,
    interface: Interface,
    rounding: &'static str,
    overflow: &'static str,
    clamp: Option<(i128, i128)>,
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    let given = std::env::var("LINC_SEEDS").ok();
    given
        .as_deref()
        .and_then(|range| range.split_once(".."))
        .map_or(0..count, |(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

fn scaled((numerator, denominator): Exact, exponent: i32) -> Exact {
    (numerator << exponent.max(0), denominator << (-exponent).max(0))
}

impl Case {
    fn new(seed: u64) -> Self {
        let interface = Interface { interpolation: 1, ..Interface::default() };
        let mut case = Self {
            rng: Rng::with_seed(seed),
            settings: Vec::new(),
            interface,
            rounding: "nearest",
            overflow: "",
            clamp: None,
        };
        case.set("effort", &["fast", "normal"]);
        case.set("minimize", &["adders", "area", "area"]);
        case.set("pipeline", &["", "", "every(1)", "every(2)", "stages(1)", "stages(3)"]);
        case.interface.stream = case.set("interface", &["", "", "valid", "stream"]) == "stream";
        case.interface.packed = case.set("ports", &["", "packed"]) == "packed";
        case.interface.sideband = case.set("sideband", &["", "", "", "1", "5"]).parse().unwrap_or(0);
        case.interface.active_low = case.set("reset", &["", "sync_low", "async_high", "async_low"]).ends_with("low");
        case
    }

    /// An empty choice leaves the setting out.
    fn set(&mut self, name: &str, choices: &[&'static str]) -> &'static str {
        let choice = *self.rng.choice(choices).unwrap();
        self.settings.extend((!choice.is_empty()).then(|| format!("{name} = {choice}")));
        choice
    }

    fn random_type(&mut self, widest: u32) -> Type {
        Type { signed: self.rng.bool(), width: self.rng.u32(1..=widest), fraction: self.rng.i32(-2..=8) }
    }

    fn rounded_output(&mut self) -> Type {
        let output = self.random_type(16);
        self.rounding = self.set("rounding", &["nearest", "nearest", "nearest_even", "floor", "toward_zero"]);
        self.overflow = self.set("overflow", &["saturate", "wrap"]);
        if self.overflow == "saturate" && self.rng.u8(..3) == 0 {
            let low = self.rng.i128(output.ends().0..=output.ends().1);
            let high = self.rng.i128(low..=output.ends().1);
            self.settings.push(format!("clamp = {low} * 2^{0} to {high} * 2^{0}", -output.fraction));
            self.clamp = Some((low, high));
        }
        output
    }

    fn coefficient(&mut self) -> i128 {
        let size = 1 << self.rng.u32(..10);
        if self.rng.u8(..5) == 0 { 0 } else { self.rng.i128(-size..=size) }
    }

    fn samples(&mut self, inputs: &[Type]) -> Vec<Vec<i128>> {
        let mut value = |input: &Type, at_end: bool| match (at_end, input.ends()) {
            (true, (low, high)) => {
                if self.rng.bool() {
                    low
                } else {
                    high
                }
            }
            (false, (low, high)) => self.rng.i128(low..=high),
        };
        (0..120).map(|count| inputs.iter().map(|input| value(input, count < 40)).collect()).collect()
    }

    fn round(&self, (numerator, denominator): Exact) -> i128 {
        let (below, twice_rest) = (numerator.div_euclid(denominator), 2 * numerator.rem_euclid(denominator));
        match self.rounding {
            "floor" => below,
            "toward_zero" => numerator / denominator,
            "nearest_even" if twice_rest == denominator => below + (below & 1),
            _ => below + i128::from(twice_rest >= denominator),
        }
    }

    /// `ideal` gives every output sample, given the outputs' types. `slack` allows for its own inexactness.
    fn check(&self, header: &str, samples: &[Vec<i128>], slack: f64, ideal: impl Fn(&[Type]) -> Vec<Vec<Exact>>) {
        let folder = Folder::with(&format!("{header} {{\n{}\n}}\n", self.settings.join("\n")));
        let (report, source) = (folder.report(), folder.read("case.lin"));
        let (outputs, bound) = (Type::of_ports(&report["outputs"]), report["error"]["ulp"].as_f64().unwrap());
        let forms = Driver::new(&folder, &report, self.interface).run(samples);
        for (form, found) in &forms {
            assert_eq!(*found, forms[0].1, "{form} differs from `linc run`:\n{source}");
        }
        let width = |line: &str| {
            line.split_once('[').map_or(1, |(_, range)| range.split(':').next().unwrap().parse::<u64>().unwrap() + 1)
        };
        let stored: u64 = folder
            .read("unit.v")
            .lines()
            .filter(|line| line.starts_with("    reg ") && !line.contains("_rom"))
            .map(width)
            .sum();
        assert_eq!(report["registers"], stored, "{source}");
        let ideal = ideal(&outputs);
        assert_eq!(forms[0].1.len(), ideal.len(), "{source}");
        assert!(bound <= if self.rounding.starts_with("nearest") { 1.0 } else { 2.0 }, "{source}");
        for ((&found, &exact), output) in
            forms[0].1.iter().flatten().zip(ideal.iter().flatten()).zip(outputs.iter().cycle())
        {
            let (low, high) = self.clamp.unwrap_or(output.ends());
            let (exact, found) = match self.overflow {
                "saturate" => ((exact.0.clamp(low * exact.1, high * exact.1), exact.1), found),
                "wrap" => {
                    let above = self.round(exact) + (found - self.round(exact)).rem_euclid(1 << output.width);
                    (
                        exact,
                        [above, above - (1 << output.width)]
                            .into_iter()
                            .min_by_key(|y| (y * exact.1 - exact.0).abs() * i128::from(*y != self.round(exact)))
                            .unwrap(),
                    )
                }
                _ => (exact, found),
            };
            let error = ((found * exact.1 - exact.0) as f64 / exact.1 as f64).abs();
            assert!(error <= bound + slack, "{found} is {error} from {exact:?}, and the bound is {bound}:\n{source}");
            assert!(
                report["pinned"] == false || slack > 0.0 || found == self.round(exact),
                "{found} is not {exact:?} rounded:\n{source}"
            );
        }
        folder.linc("test case.lin --simulator icarus,ghdl");
    }
}

#[test]
fn matrices() {
    for seed in seeds(36) {
        let mut case = Case::new(seed);
        let (height, width, denominator) =
            (case.rng.usize(1..=4), case.rng.usize(1..=4), *case.rng.choice(&[1, 1, 8, 64, 7, 100, 1000]).unwrap());
        let inputs: Vec<Type> = (0..width).map(|_| case.random_type(10)).collect();
        let rows: Vec<Vec<i128>> = (0..height).map(|_| (0..width).map(|_| case.coefficient()).collect()).collect();
        let offsets: Vec<i128> = (0..height).map(|_| if seed % 3 == 0 { case.coefficient() } else { 0 }).collect();
        case.settings.extend([
            format!("coefficients = {rows:?} / {denominator}"),
            format!("offset = {offsets:?} / {denominator}"),
        ]);
        case.set(
            "algorithm",
            &["", "", "", "", "binary", "csd", "bernstein", "pairwise", "lefevre", "lefevre(optimal)"],
        );
        let is_exact = denominator < 100 && denominator != 7 && case.rng.bool();
        let output = if is_exact { String::new() } else { format!(" -> {}", case.rounded_output()) };
        case.interface.serial = is_exact.then(|| case.set("serial", &["", "1", "3", "8", "40"]).parse().ok()).flatten();
        let header =
            format!("matrix unit(x: [{}]){output}", inputs.iter().map(Type::to_string).collect::<Vec<_>>().join(", "));
        let samples = case.samples(&inputs);
        case.check(&header, &samples, 0.0, |outputs| {
            let output = |sample: &[i128], row: usize| {
                let products = rows[row]
                    .iter()
                    .zip(sample)
                    .zip(&inputs)
                    .map(|((weight, value), input)| (weight * value) << (8 - input.fraction));
                scaled((products.sum::<i128>() + (offsets[row] << 8), denominator), outputs[row].fraction - 8)
            };
            samples.iter().map(|sample| (0..height).map(|row| output(sample, row)).collect()).collect()
        });
    }
}

#[test]
fn filters() {
    for seed in seeds(28) {
        let mut case = Case::new(1000 + seed);
        let (input, denominator) = (case.random_type(10), *case.rng.choice(&[1, 32, 300, 300]).unwrap());
        let mut taps: Vec<i128> = (0..case.rng.usize(1..=7)).map(|_| case.coefficient()).collect();
        let sign = case.rng.i128(-1..=1);
        taps.extend(taps.clone().iter().rev().map(|tap| sign * tap).filter(|_| sign != 0));
        case.settings.push(format!("coefficients = {taps:?} / {denominator}"));
        case.set("form", &["transposed", "direct"]);
        let down = case.set("decimate", &["", "", "", "2", "3", "9"]).parse().unwrap_or(1);
        let up = if down == 1 { case.set("interpolate", &["", "", "2", "3", "9"]).parse().unwrap_or(1) } else { 1 };
        case.interface.interpolation = up;
        let output = if denominator != 300 && case.rng.bool() {
            String::new()
        } else {
            format!(" -> {}", case.rounded_output())
        };
        let samples = case.samples(&[input]);
        case.check(&format!("filter unit(x: {input}){output}"), &samples, 0.0, |outputs| {
            let stuffed = |at: usize| if at.is_multiple_of(up) { samples[at / up][0] } else { 0 };
            let sum = |now: usize| taps.iter().zip((0..=now).rev()).map(|(tap, at)| tap * stuffed(at)).sum::<i128>();
            (0..samples.len() * up)
                .step_by(down)
                .map(|now| vec![scaled((sum(now), denominator), outputs[0].fraction - input.fraction)])
                .collect()
        });
    }
}

#[test]
fn functions() {
    type Curve = fn(f64) -> f64;
    let curves: [(&str, Curve); 7] = [
        ("sin(3 * x)", |x| (3.0 * x).sin()),
        ("cos(2 * pi * x)", |x| (std::f64::consts::TAU * x).cos()),
        ("tanh(4 * x)", |x| (4.0 * x).tanh()),
        ("sqrt(abs(x))", |x| x.abs().sqrt()),
        ("if x < 0.3 then x^2 else 1 - x", |x| if x < 0.3 { x * x } else { 1.0 - x }),
        ("1 / (2 + x)", |x| 1.0 / (2.0 + x)),
        ("[3, -5, 1][floor(abs(x) * 2)] / 8", |x| [3.0, -5.0, 1.0][(x.abs() * 2.0) as usize] / 8.0),
    ];
    for seed in seeds(24) {
        let mut case = Case::new(2000 + seed);
        let (signed, width) = (case.rng.bool(), case.rng.u32(1..=11));
        let (input, output) =
            (Type { signed, width, fraction: (width - u32::from(signed)) as i32 }, case.rounded_output());
        let chosen: Vec<_> = (0..case.rng.usize(1..=2)).map(|_| *case.rng.choice(&curves).unwrap()).collect();
        case.settings.push(format!("value = [{}]", chosen.iter().map(|curve| curve.0).collect::<Vec<_>>().join(", ")));
        case.set("method", &["", "", "table", "bipartite", "multipartite"]);
        let mut samples = case.samples(&[input]);
        if case.rng.u8(..3) == 0 {
            let (low, high) = (samples[50][0].min(samples[51][0]), samples[50][0].max(samples[51][0]));
            case.settings.push(format!("domain = {low} / 2^{0} to {high} / 2^{0}", input.fraction));
            samples.iter_mut().for_each(|sample| sample[0] = sample[0].clamp(low, high));
        }
        let value = |curve: Curve, x: i128| {
            scaled(((curve(x as f64 / 2f64.powi(input.fraction)) * 2f64.powi(50)) as i128, 1 << 50), output.fraction)
        };
        case.check(&format!("function unit(x: {input}) -> {output}"), &samples, 1e-9, |_| {
            samples.iter().map(|sample| chosen.iter().map(|curve| value(curve.1, sample[0])).collect()).collect()
        });
    }
}

#[test]
fn parities() {
    for seed in seeds(5) {
        let mut case = Case::new(3000 + seed);
        let width = case.rng.usize(1..=12);
        let rows: Vec<Vec<i128>> =
            (0..case.rng.usize(1..=12)).map(|_| (0..width).map(|_| case.rng.i128(-1..=2)).collect()).collect();
        case.settings.push(format!("coefficients = {rows:?}\noffset = {}", seed % 2));
        let samples = case.samples(&vec![Type { signed: false, width: 1, fraction: 0 }; width]);
        let parity = |row: &[i128], sample: &[i128]| {
            ((row.iter().zip(sample).map(|(a, b)| a * b).sum::<i128>() + i128::from(seed)) & 1, 1)
        };
        case.check("matrix unit(x: bit)", &samples, 0.0, |_| {
            samples.iter().map(|sample| rows.iter().map(|row| parity(row, sample)).collect()).collect()
        });
    }
}
