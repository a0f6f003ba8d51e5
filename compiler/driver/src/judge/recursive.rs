//! Why a recursive filter cannot be built: a pole, or a loop that is too slow.

use linc_lang::{Code, Mend, Metric, Problem, SettingId};
use linc_spec::{Count, Pipeline};

use super::Judge;

/// A part of a pole that is smaller is shown as zero.
const NEGLIGIBLE: f64 = 1e-12;
const RESPONSE: [SettingId; 3] = [SettingId::Sections, SettingId::Denominator, SettingId::Method];

/// To ten digits, so that a pole just outside the circle does not read as 1.
fn shown(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { format!("{value:.9e}").parse().unwrap_or(value) }
}

impl Judge<'_> {
    pub(super) fn unstable(&self, section: usize, [real, imaginary]: [f64; 2]) -> Problem {
        let radius = shown((real * real + imaginary * imaginary).sqrt());
        let [real, imaginary] = [real, imaginary.abs()].map(shown);
        let poles = match imaginary > 0.0 {
            true => format!("poles at {real} ± {imaginary}j"),
            false => format!("a pole at {real}"),
        };
        let place = match radius > 1.0 {
            true if imaginary > 0.0 => format!("outside the unit circle, at a radius of {radius}"),
            true => "outside the unit circle".into(),
            false => "on the unit circle".into(),
        };
        let is_one_of_several = self.spec.filter().is_some_and(|filter| filter.sections.len() > 1);
        let subject = if is_one_of_several { format!("section {section}") } else { "this filter".into() };
        let help = match (real, imaginary) {
            (1.0, 0.0) => {
                "a pole at 1 is an integrator: make it leaky, as `[1, -0.999]` does, use `accumulate` in a design, or write a CIC filter as its taps"
            }
            _ if radius > 1.0 => {
                "check the signs: a pole at p has the denominator `[1, -p]`; rounded coefficients can move a pole out too"
            }
            _ => "move it inside the circle, so that the response dies away",
        };
        self.problem(Code::Unstable, self.place_of(&RESPONSE), format!("{subject} has {poles}, {place}")).help(help)
    }

    pub(super) fn barely_stable(&self) -> Problem {
        let message = "a pole is so close to the unit circle that the response exceeds the limit of 2^44 samples";
        self.problem(Code::Unstable, self.place_of(&RESPONSE), message)
            .help("move it further in, or decimate before this filter")
    }

    pub(super) fn long_loop(&self, cycles: usize) -> Problem {
        let (setting, what) = match self.spec.pipeline {
            Some(Pipeline::Every(_)) => (SettingId::Pipeline, "this pipeline"),
            _ => (SettingId::Clock, "this clock, by an estimate of its delays"),
        };
        let lanes = self.spec.timing.lanes;
        let subject =
            if lanes > 1 { format!("the filter's loop through {lanes} lanes") } else { "the filter's loop".into() };
        let message = format!("{subject} needs {cycles} cycles to meet {what}, and has {}", self.spec.timing.cycles);
        let other_way = if setting == SettingId::Clock { "lower the clock" } else { "allow more adders in a stage" };
        self.problem(Code::LongLoop, self.place_of(&[setting]), message)
            .help(format!("write `cycles = {cycles}` if samples come that far apart, or {other_way}"))
            .mend(Mend::Set(SettingId::Cycles, cycles.to_string()))
    }

    pub(super) fn no_recursive_design(&self, order: Option<usize>) -> Problem {
        let is_too_low = |metric: &Metric| matches!(*metric, Metric::AtMost(Count::Order, most) if order.is_some_and(|order| most < order));
        let Some((cap, order)) = self.promises.iter().find(|promise| is_too_low(&promise.metric)).zip(order) else {
            let problem = self.problem(
                Code::BandMissed,
                self.place_of(&RESPONSE),
                "linc finds no recursive filter that meets these bands",
            );
            return problem
                .help("widen the transition bands or loosen the bands, give `sections`, or use `method = auto`");
        };
        let mended = format!("require order <= {order}");
        self.problem(Code::Promise, cap.node, format!("these bands need an order of {order}"))
            .help(format!("write `{mended}`, or loosen the bands"))
            .mend(Mend::Replace(cap.node, mended))
    }
}
