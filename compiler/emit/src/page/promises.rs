//! Each promise, stated or implied, beside what was reached and how that is known.

use linc_numbers::{Rational, Refiner, bound_text, decimal_above, decimal_below, describe_rational, parse_decimal};
use linc_prove::OutputError;
use linc_prove::function::Statistics;
use linc_spec::{Count, ErrorLimit, Level, Metric, Pipeline, StatisticLimit};

use super::chart::significant;
use super::html::{Section, code, escape, note, table};
use crate::report::Band;
use crate::{Hardware, Report};

/// How a figure is known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Basis {
    Proved,
    Counted,
    Estimated,
}

struct Promise {
    /// These two are HTML.
    demand: String,
    reached: String,
    basis: Basis,
    holds: bool,
}

pub(super) struct Promises(Vec<Promise>);

impl Promise {
    fn new(demand: &str, reached: &str, basis: Basis, holds: bool) -> Self {
        Self { demand: escape(demand), reached: escape(reached), basis, holds }
    }

    fn with_remark(self, remark: &str) -> Self {
        Self { demand: format!("{}<small>{remark}</small>", self.demand), ..self }
    }

    fn row(&self) -> Vec<String> {
        let (class, verdict) = match (self.basis, self.holds) {
            (Basis::Estimated, true) => ("doubt", "likely"),
            (Basis::Estimated, false) => ("broken", "unlikely"),
            (_, true) => ("holds", "holds"),
            (_, false) => ("broken", "broken"),
        };
        let basis = match self.basis {
            Basis::Proved => "proved",
            Basis::Counted => "counted",
            Basis::Estimated => "estimate",
        };
        vec![self.demand.clone(), self.reached.clone(), format!("<b class=\"{class}\">{verdict}</b>"), basis.into()]
    }
}

impl Promises {
    pub fn new(hardware: Hardware, report: &Report) -> Self {
        let mut all: Vec<Promise> = implied(hardware).into_iter().collect();
        all.extend(hardware.declaration.promises.iter().map(|metric| stated(hardware, report, metric)));
        all.extend(of_bands(&hardware.declaration.spec, report));
        all.extend(of_called_filters(hardware, report));
        all.extend(of_settings(hardware, report));
        Self(all)
    }

    /// "3 kept, 1 likely"
    pub fn tally(&self) -> String {
        let count = |is_estimate: bool, holds: bool| {
            self.0.iter().filter(|own| (own.basis == Basis::Estimated, own.holds) == (is_estimate, holds)).count()
        };
        let kinds = [
            (count(false, false), "broken", "broken"),
            (count(false, true), "holds", "kept"),
            (count(true, true), "doubt", "likely"),
            (count(true, false), "broken", "unlikely"),
        ];
        let present = kinds.into_iter().filter(|(count, ..)| *count > 0);
        let texts = present.map(|(count, class, word)| format!("<b class=\"{class}\">{count}&nbsp;{word}</b>"));
        texts.collect::<Vec<_>>().join(", ")
    }

    pub fn section(&self) -> Section {
        let rows = table(&["promise", "reached", "verdict", "basis"], self.0.iter().map(Promise::row));
        let terms = "<i>Proved</i> holds for every input, or every frequency of a band. <i>Counted</i> is read off the \
                     generated hardware, before synthesis. An <i>estimate</i> comes from a model of the part: confirm \
                     it with your own tools. An <i>ulp</i> is the weight of an output's last bit, its LSB.";
        Section::new("Promises", rows + &note(terms))
    }
}

/// What holds of the error where the source says nothing of it.
fn implied(hardware: Hardware) -> Option<Promise> {
    let spec = &hardware.declaration.spec;
    if spec.is_pinned() {
        let bound = &hardware.solution.worst_error().bound.ulp;
        let reached = if bound.is_zero() { "no error".into() } else { format!("error ≤ {} ulp", bound_text(bound)) };
        let promise = Promise::new("bit-exact outputs", &reached, Basis::Proved, true);
        return Some(promise.with_remark("pinned: the source defines every bit"));
    }
    let is_stated = hardware.declaration.promises.iter().any(|metric| matches!(metric, Metric::Error(_)));
    (!is_stated).then(|| error(hardware, &ErrorLimit::implied(spec.rounding)).with_remark("the default"))
}

fn stated(hardware: Hardware, report: &Report, metric: &Metric) -> Promise {
    match metric {
        Metric::Error(limit) => error(hardware, limit),
        &Metric::AtMost(count, most) => cap(report, count, most),
        Metric::Statistic(limit) => statistic(hardware, limit),
        Metric::Monotonic => {
            let holds = hardware.solution.reversal.is_none();
            let reached = if holds { "never moves against the ideal" } else { "moves against the ideal" };
            Promise::new("monotonic", reached, Basis::Proved, holds)
        }
    }
}

/// "error < 1 ulp"
fn demand(word: &str, limit: &ErrorLimit) -> String {
    format!("{word} {} {}{}", if limit.strict { '<' } else { '≤' }, describe_rational(&limit.value), limit.unit())
}

/// A bound, rounded up to three digits, or to as many more as keep it under a limit that it is under.
fn bound_under(bound: &Rational, limit: &Rational) -> String {
    let is_under = |text: &String| parse_decimal(text).is_some_and(|read| read.is_ok_and(|shown| shown < *limit));
    (3..=12).map(|digits| decimal_above(bound, digits)).find(is_under).unwrap_or_else(|| decimal_above(bound, 3))
}

fn error(hardware: Hardware, limit: &ErrorLimit) -> Promise {
    let errors = &hardware.solution.errors;
    let measured = |error: &OutputError| if limit.in_ulp { error.bound.ulp.clone() } else { error.absolute() };
    let worst = errors.iter().max_by_key(|error| (measured(error), !error.bound.strict)).expect("there is an output");
    let shown = bound_under(&measured(worst), &limit.value);
    let holds = errors.iter().all(|error| error.keeps(limit));
    let is_at_limit = shown == describe_rational(&limit.value);
    let sign = if holds && limit.strict && is_at_limit { '<' } else { '≤' };
    Promise::new(&demand("error", limit), &format!("{sign} {shown}{}", limit.unit()), Basis::Proved, holds)
}

fn cap(report: &Report, count: Count, most: usize) -> Promise {
    let reached = match count {
        Count::Adders => report.adders,
        Count::Depth => report.depth,
        Count::Latency => report.latency,
        Count::Registers => report.registers,
        Count::Taps => report.taps.unwrap_or(0),
        Count::Order => report.order.unwrap_or(0),
        Count::TableBits => report.table_bits,
        Count::Multipliers => report.time.multipliers,
        Count::MemoryBits => report.time.memory_bits,
    };
    Promise::new(&format!("{} ≤ {most}", count.word()), &reached.to_string(), Basis::Counted, reached <= most)
}

fn statistic(hardware: Hardware, limit: &StatisticLimit) -> Promise {
    let (solution, word) = (hardware.solution, limit.statistic().word());
    let worst = |own: &ErrorLimit, figure: fn(&Statistics) -> &Rational| {
        let scale = |output: &Statistics| if own.in_ulp { Rational::ONE } else { output.format.step() };
        let greatest = solution.statistics.iter().map(|output| figure(output) * scale(output)).max();
        (demand(word, own), greatest.map(|value| format!("≤ {}{}", bound_under(&value, &own.value), own.unit())))
    };
    let (demand, reached) = match limit {
        StatisticLimit::Bias(own) => worst(own, |output| &output.bias),
        StatisticLimit::RmsError(own) => worst(own, |output| &output.rms),
        StatisticLimit::Sfdr { decibels, strict } => (
            format!("{word} {} {} dB", if *strict { '>' } else { '≥' }, describe_rational(decibels)),
            solution.sfdr().map(|sfdr| format!("≥ {} dB", decimal_below(sfdr, 6))),
        ),
    };
    let holds = solution.keeps_statistics(std::slice::from_ref(limit));
    Promise::new(&demand, reached.as_deref().unwrap_or("unknown"), Basis::Proved, holds)
}

fn of_band(band: &Band, level: &Level) -> Promise {
    let (name, limit, reached) =
        (format!("{} {}", band.kind, band.span()), significant(band.allowed_decibels, 6), band.rounded_decibels());
    let holds = band.reached <= band.allowed;
    let wanted = match level {
        Level::Stop => {
            let demand = format!("{name}: attenuation ≥ {limit} dB");
            return Promise::new(&demand, &format!("≥ {reached} dB"), Basis::Proved, holds);
        }
        Level::Flat(gain) => significant(Refiner::new(u64::MAX).approximate(gain).unwrap_or(0.0), 6),
        Level::Curve(_) => "its curve".into(),
    };
    // It is the deviation that is promised: a gain that is off centre can miss a band with little ripple.
    let allowed = significant(100.0 * band.allowed, 4);
    let deviation = Rational::try_from(100.0 * band.reached).map(|deviation| decimal_above(&deviation, 4));
    let deviation = deviation.ok().filter(|shown| !holds || shown.parse::<f64>().ok() <= allowed.parse().ok());
    let demand = format!("{name}: gain within {allowed}% of {wanted}");
    let mut promise = Promise::new(&demand, &format!("≤ {}%", deviation.unwrap_or(allowed)), Basis::Proved, holds);
    promise.reached += &format!("<small>ripple ≤ {reached} dB</small>");
    promise.with_remark(&format!("ripple ≤ {limit} dB, peak to peak"))
}

fn of_bands(spec: &linc_spec::Spec, report: &Report) -> Vec<Promise> {
    let Some(bands) = spec.filter().and_then(|filter| filter.bands.as_ref()) else { return Vec::new() };
    let figures = report.bands.iter().flatten().zip(&bands.bands);
    let mut all: Vec<Promise> = figures.map(|(band, stated)| of_band(band, &stated.level)).collect();
    let ends = bands.gain.each_ref().map(|end| Refiner::new(u64::MAX).approximate(end).unwrap_or(0.0));
    if let Some(gain) = report.gain.filter(|_| ends != [1.0; 2]) {
        let [least, most, reached] = [ends[0], ends[1], gain].map(|value| significant(value, 6));
        let demand =
            if least == most { format!("overall gain {least}") } else { format!("overall gain {least} to {most}") };
        // The checker chooses the gain within its range, and proves the bands against that.
        all.push(Promise::new(&demand, &reached, Basis::Proved, true).with_remark("the bands are relative to it"));
    }
    all
}

/// A filter that is called several times to the same effect is listed once.
fn of_called_filters(hardware: Hardware, report: &Report) -> Vec<Promise> {
    let parts = hardware.solution.design.iter().flat_map(|proved| &proved.parts).zip(report.parts.iter().flatten());
    let mut all: Vec<Promise> = Vec::new();
    for (part, figures) in parts {
        let Some(filter) = part.spec.filter() else { continue };
        let caps = [(Count::Taps, filter.request.max_taps), (Count::Order, filter.request.max_order)];
        let caps = caps.into_iter().filter_map(|(count, most)| Some(cap(&figures.report, count, most?)));
        for mut promise in of_bands(&part.spec, &figures.report).into_iter().chain(caps) {
            promise.demand = format!("{}, {}", code(&figures.report.name), promise.demand);
            if all.iter().all(|earlier| earlier.row() != promise.row()) {
                all.push(promise);
            }
        }
    }
    all
}

/// The settings that limit the hardware.
fn of_settings(hardware: Hardware, report: &Report) -> Vec<Promise> {
    let spec = &hardware.declaration.spec;
    let mut all = Vec::new();
    // One stage is what a clocked operator has where its source says nothing.
    if let Some(Pipeline::Stages(stages @ 2..)) = spec.pipeline {
        let demand = format!("a pipeline of {stages} stages");
        let reached = format!("latency {}", report.latency);
        all.push(Promise::new(&demand, &reached, Basis::Counted, report.latency == stages));
    }
    if spec.timing.multipliers > 0 {
        all.push(cap(report, Count::Multipliers, spec.timing.multipliers).with_remark("as many as are offered"));
    }
    let estimated_mhz = report.estimate.as_ref().and_then(|estimate| estimate.mhz);
    if let Some((hertz, mhz)) = spec.timing.clock.zip(estimated_mhz) {
        let demand = format!("clock ≥ {} MHz on {}", significant(hertz as f64 / 1e6, 7), spec.target.word());
        let doubt = if spec.target.is_timing_checked() { "" } else { ", by an unchecked model" };
        let holds = mhz as u64 * 1_000_000 >= hertz;
        all.push(Promise::new(&demand, &format!("about {mhz} MHz{doubt}"), Basis::Estimated, holds));
    }
    all
}
