//! A recursive filter's gain, phase and group delay, as built and as written.

use std::f64::consts::{PI, TAU};

use linc_spec::Transfer;

use super::factored::{Factored, Response};
use super::frequency::{Curve, Sweep, values};
use super::gain::{Masks, decibels};
use super::plane;
use crate::Hardware;
use crate::page::chart::{Axis, Theme};
use crate::page::html::{Section, side_by_side};

/// A filter with a pole or a band's edge below this frequency gets a logarithmic axis.
const LOW_FREQUENCY: f64 = 0.05;
/// A resonance can be narrower than a pixel. It is sampled at these multiples of its root's distance from the circle.
const AROUND_A_ROOT: [f64; 11] = [-8.0, -4.0, -2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0, 4.0, 8.0];
/// The phase has no value at a zero on the circle, so samples stay this far from one.
const BESIDE_A_ZERO: f64 = 1e-13;
/// The group delay's axis holds its values wherever the gain is above this part of its peak.
const AUDIBLE: f64 = 0.03;
/// A difference below this part of the peak gain may be the floats' own.
const LEAST_DIFFERENCE: f64 = 1e-12;

pub(crate) struct RecursiveResponse<'a> {
    hardware: Hardware<'a>,
    built: Factored,
    written: Option<Factored>,
    masks: Masks<'a>,
    whole: Sweep,
}

impl<'a> RecursiveResponse<'a> {
    pub fn new(hardware: Hardware<'a>, transfer: &Transfer, theme: Theme) -> Self {
        let built = Factored::built(transfer);
        let written = hardware.declaration.spec.filter().and_then(|filter| Factored::written(&filter.sections));
        let masks = Masks::new(hardware);
        let corners = built.poles.iter().map(|pole| libm::hypot(pole.gap, pole.angle) / PI);
        let low_feature =
            corners.chain(masks.lowest_edge()).filter(|&at| at > 0.0 && at < LOW_FREQUENCY).reduce(f64::min);
        let whole = Sweep::whole(hardware, theme);
        let whole = low_feature.map_or(whole, |feature| whole.logarithmic(feature));
        Self { hardware, built, written, masks, whole }
    }

    fn gains(&self, sweep: &Sweep) -> Vec<Curve> {
        let reference = self.masks.reference();
        self.curves(sweep, |form, at| decibels(form.at(at).gain() / reference))
    }

    pub fn gain_plot(&self) -> String {
        self.masks.whole_plot(self.whole, &self.gains(&self.whole))
    }

    pub fn sections(&self) -> Vec<Section> {
        let mut response = self.gain_plot() + &self.masks.band_plots(self.whole, |sweep| self.gains(sweep));
        response.extend(self.difference_plot());
        response += &side_by_side([self.phase_plot(), self.group_delay_plot()]);
        let (written, sample_rate) = (self.written.as_ref(), self.hardware.declaration.sample_rate);
        let roots = plane::diagrams(&self.built, written) + &plane::root_table(&self.built, written, sample_rate);
        vec![Section::new("Response", response), Section::new("Poles and zeros", roots)]
    }

    fn frequencies(&self, sweep: &Sweep) -> Vec<f64> {
        let [from, to] = [sweep.span[0] + BESIDE_A_ZERO, sweep.span[1] - BESIDE_A_ZERO];
        let mut frequencies: Vec<f64> = sweep.grid().into_iter().map(|at| at.max(from).min(to)).collect();
        for root in self.built.poles.iter().chain(&self.built.zeros).filter(|root| root.angle >= 0.0) {
            let offsets = match root.gap == 0.0 {
                true => vec![-BESIDE_A_ZERO, BESIDE_A_ZERO],
                false => AROUND_A_ROOT.map(|steps| steps * root.gap / PI).into(),
            };
            let around = offsets.into_iter().map(|offset| root.angle / PI + offset);
            frequencies.extend(around.filter(|at| (from..to).contains(at)));
        }
        frequencies.sort_by(f64::total_cmp);
        frequencies
    }

    fn curves(&self, sweep: &Sweep, value: impl Fn(&Factored, f64) -> f64) -> Vec<Curve> {
        let frequencies = self.frequencies(sweep);
        let points = |form: &Factored| frequencies.iter().map(|&at| (at, value(form, at))).collect();
        let written = |form| Curve { is_dashed: true, ..Curve::solid("as written", points(form)) };
        [Curve::solid("as built", points(&self.built))].into_iter().chain(self.written.as_ref().map(written)).collect()
    }

    /// The frequency of the greatest gain, and the response there.
    fn peak(&self) -> (f64, Response) {
        let responses = self.frequencies(&self.whole).into_iter().map(|at| (at, self.built.at(at)));
        responses.max_by(|one, other| one.1.gain().total_cmp(&other.1.gain())).expect("a sweep has frequencies")
    }

    fn difference_plot(&self) -> Option<String> {
        let written = self.written.as_ref()?;
        let overall = self.masks.reference();
        let difference = |at: f64| (at, decibels(self.built.at(at).distance(written.at(at)) / overall));
        let curves = [Curve::solid("difference", self.frequencies(&self.whole).into_iter().map(difference).collect())];
        let top = values(&curves).fold(f64::MIN, f64::max);
        let up = Axis::linear([top - 60.0, top + 8.0], "difference, dB");
        let is_real = top > decibels(LEAST_DIFFERENCE * self.peak().1.gain() / overall) + 1.0;
        let caption = "The size of the difference, phase included, with 0 dB as for the gain.";
        is_real
            .then(|| self.whole.chart(up, &[], &curves).finish("The response as built, less that as written", caption))
    }

    /// Whole turns are taken off, so that it is nearest to 0 where the gain is greatest.
    fn phase_plot(&self) -> String {
        let (anchor, peak) = self.peak();
        let at_anchor = libm::remainder(peak.phase, TAU);
        let curves = self.curves(&self.whole, |form, at| {
            let turns = libm::round((form.at(anchor).phase - at_anchor) / TAU);
            (form.at(at).phase - turns * TAU).to_degrees()
        });
        let up = Axis::around(values(&curves), 1.0, "phase, degrees");
        self.whole.chart(up, &[], &curves).finish("The phase", "Unwrapped.")
    }

    /// A zero beside the circle makes a spike that would flatten the rest, at a frequency that hardly passes.
    fn group_delay_plot(&self) -> String {
        let least_gain = AUDIBLE * self.peak().1.gain();
        let responses = self.frequencies(&self.whole).into_iter().map(|at| self.built.at(at));
        let passed = responses.filter(|response| response.gain() >= least_gain);
        let delays: Vec<f64> = passed.map(|response| response.group_delay).chain([0.0]).collect();
        let longest = delays.iter().map(|delay| delay.abs()).fold(1.0, f64::max);
        let (scale, unit) = match self.hardware.declaration.sample_rate {
            Some(rate) => time_unit(longest, rate),
            None => (1.0, "samples"),
        };
        let up = Axis::around(delays.iter().map(|delay| delay * scale), scale, format!("group delay, {unit}"));
        let curves = self.curves(&self.whole, |form, at| form.at(at).group_delay * scale);
        self.whole.chart(up, &[], &curves).finish("The group delay", "Without the latency.")
    }
}

/// The length of a sample, in a unit that suits so many of them.
fn time_unit(samples: f64, rate: f64) -> (f64, &'static str) {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (seconds, name) = units.into_iter().find(|&(seconds, _)| samples / rate >= seconds).unwrap_or((1e-9, "ns"));
    (1.0 / (rate * seconds), name)
}
