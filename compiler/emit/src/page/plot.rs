//! Plots as SVG: a filter's response over its mask, and a function's error. They illustrate, and prove nothing.

use std::f64::consts::PI;

use linc_numbers::{IntExt, RationalExt, Real, Refiner};
use linc_prove::function_errors;
use linc_spec::{Band, FrequencyUnit, Level};

use crate::Hardware;

const MARGINS: [f64; 4] = [52.0, 14.0, 12.0, 34.0];
const SERIES: [&str; 4] = ["#2f7fd6", "#d9822b", "#2e9e6b", "#a463d6"];

/// Where a plot is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Theme {
    Page,
    /// Small, and legible on a dark or a light ground.
    Hover,
}

struct Axis {
    range: [f64; 2],
    title: String,
}

struct Chart {
    size: [f64; 2],
    axes: [Axis; 2],
    marks: String,
}

impl Axis {
    /// Round values, about five of them.
    fn ticks(&self) -> Vec<f64> {
        let rough = (self.range[1] - self.range[0]) / 5.0;
        let power = libm::pow(10.0, libm::floor(libm::log10(rough)));
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|&step| step >= 0.9 * rough)
            .unwrap_or(power);
        let first = libm::ceil(self.range[0] / step - 1e-9);
        (0..12)
            .map(|count| (first + f64::from(count)) * step)
            .take_while(|&tick| tick <= self.range[1] + step * 1e-9)
            .collect()
    }
}

impl Chart {
    fn new(theme: Theme, x: Axis, y: Axis) -> Self {
        Self {
            size: if theme == Theme::Page { [860.0, 280.0] } else { [420.0, 170.0] },
            axes: [x, y],
            marks: String::new(),
        }
    }

    fn place(&self, point: (f64, f64)) -> (f64, f64) {
        let part =
            |axis: &Axis, value: f64| ((value - axis.range[0]) / (axis.range[1] - axis.range[0])).clamp(0.0, 1.0);
        let [left, right, top, bottom] = MARGINS;
        (
            left + part(&self.axes[0], point.0) * (self.size[0] - left - right),
            top + (1.0 - part(&self.axes[1], point.1)) * (self.size[1] - top - bottom),
        )
    }

    fn path(&mut self, points: impl Iterator<Item = (f64, f64)>, step: &str, style: &str) {
        let places = points.map(|point| self.place(point)).filter(|(x, y)| x.is_finite() && y.is_finite());
        let steps: Vec<String> = places.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        let end = if step == "L" { "" } else { "h0" };
        line!(self.marks, "<path d=\"M{}{end}\" {style}/>", steps.join(step));
    }

    fn finish(self, title: &str) -> String {
        let ([width, height], [left, right, top, bottom]) = (self.size, MARGINS);
        let mut out = String::new();
        line!(
            out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" role=\"img\" font-family=\"sans-serif\" font-size=\"11\" fill=\"#7d8590\"><title>{title}</title>"
        );
        let label =
            |tick: f64| format!("{tick:.4e}").parse::<f64>().map_or(String::new(), |tick| (tick + 0.0).to_string());
        for tick in self.axes[0].ticks() {
            let x = self.place((tick, 0.0)).0;
            line!(
                out,
                "<path d=\"M{x:.1} {top}V{}\" stroke=\"#8884\"/><text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{}</text>",
                height - bottom,
                height - bottom + 14.0,
                label(tick)
            );
        }
        for tick in self.axes[1].ticks() {
            let y = self.place((0.0, tick)).1;
            line!(
                out,
                "<path d=\"M{left} {y:.1}H{}\" stroke=\"#8884\"/><text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{}</text>",
                width - right,
                left - 5.0,
                y + 4.0,
                label(tick)
            );
        }
        line!(
            out,
            "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{}</text>",
            (width + left) / 2.0,
            height - 4.0,
            self.axes[0].title
        );
        line!(
            out,
            "<text transform=\"translate(11 {}) rotate(-90)\" text-anchor=\"middle\">{}</text>",
            (height - bottom + top) / 2.0,
            self.axes[1].title
        );
        out + &self.marks + "</svg>"
    }
}

/// The plots that suit an operator, the main one first. A matrix has none.
pub fn plot(hardware: Hardware, theme: Theme) -> Vec<String> {
    match hardware.declaration.spec.filter() {
        Some(_) if !hardware.declaration.spec.parity => response(hardware, theme).unwrap_or_default(),
        _ => error(hardware, theme).into_iter().collect(),
    }
}

fn error(hardware: Hardware, theme: Theme) -> Option<String> {
    let spec = &hardware.declaration.spec;
    let bound = hardware.solution.worst_error().bound.ulp.approximate();
    let count = if theme == Theme::Page { 4096 } else { 400 } / spec.output_ports() as i64;
    let errors = function_errors(spec, hardware.solution, count.max(2))?;
    let step = spec.inputs[0].step().approximate();
    let ends =
        [errors[0].first()?.0, errors[0].last()?.0.max(errors[0].first()?.0 + 1)].map(|input| input as f64 * step);
    let reach = bound.max(0.5) * 1.15;
    let mut chart = Chart::new(
        theme,
        Axis { range: ends, title: hardware.declaration.parameter.clone() },
        Axis { range: [-reach, reach], title: "error, ulp".into() },
    );
    for (series, colour) in errors.iter().zip(SERIES.iter().cycle()) {
        let style = format!("stroke=\"{colour}\" stroke-width=\"2\" stroke-linecap=\"round\" opacity=\".7\"");
        chart.path(series.iter().map(|&(input, error)| (input as f64 * step, error)), "h0M", &style);
    }
    for limit in [bound, -bound] {
        chart.path(ends.into_iter().map(|end| (end, limit)), "L", "stroke=\"#d6453d\" stroke-dasharray=\"5 3\"");
    }
    Some(chart.finish("The error at sampled inputs, within its proved bound"))
}

fn response(hardware: Hardware, theme: Theme) -> Option<Vec<String>> {
    let built = hardware.solution.built.as_ref()?;
    let bands = hardware.declaration.spec.filter()?.bands.as_ref();
    let overall = hardware
        .solution
        .response
        .as_ref()
        .zip(bands)
        .map_or(1.0, |(response, bands)| response.gain * bands.divisor as f64);
    let taps: Vec<f64> =
        built.rows[0].iter().map(|tap| libm::ldexp(tap.approximate(), -(built.fraction as i32)) / overall).collect();
    let decibels = |gain: f64| 20.0 * libm::log10(gain.max(1e-15));
    let gain = |frequency: f64| {
        let cosine = libm::cos(PI * frequency);
        let sine = libm::sin(PI * frequency);
        let (real, imaginary) =
            taps.iter().fold((0.0, 0.0), |(a, b), tap| (a * cosine - b * sine + tap, a * sine + b * cosine));
        decibels(libm::hypot(real, imaginary))
    };
    let (scale, title) = match hardware.declaration.sample_rate.map(|rate| rate / 2.0) {
        None => (1.0, "frequency, as a part of the Nyquist frequency".into()),
        Some(nyquist) => {
            let unit = FrequencyUnit::suiting(nyquist);
            (nyquist / unit.hertz, format!("frequency, {}", unit.name))
        }
    };
    let steps = if theme == Theme::Page { (8 * taps.len()).clamp(800, 4000) } else { 400 };
    let curve = |[from, to]: [f64; 2]| {
        (0..=steps)
            .map(move |step| from + (to - from) * step as f64 / steps as f64)
            .map(|at| (at * scale, gain(at)))
            .collect::<Vec<_>>()
    };
    let masks: Vec<Mask> = bands.iter().flat_map(|bands| &bands.bands).filter_map(Mask::new).collect();
    let draw = |span: [f64; 2], points: Vec<(f64, f64)>, range: [f64; 2], name: &str| {
        let mut chart = Chart::new(
            theme,
            Axis { range: span.map(|end| end * scale), title: title.clone() },
            Axis { range, title: "gain, dB".into() },
        );
        for (edge, beyond) in masks.iter().flat_map(|mask| [(&mask.upper, range[1]), (&mask.lower, range[0])]) {
            let (Some(first), Some(last)) = (edge.first(), edge.last()) else { continue };
            let outline = edge
                .iter()
                .map(|&(at, limit)| (at * scale, decibels(limit)))
                .chain([last.0, first.0].map(|at| (at * scale, beyond)));
            chart.path(outline, "L", "fill=\"#d6453d\" opacity=\".2\"");
        }
        chart.path(points.into_iter(), "L", &format!("fill=\"none\" stroke=\"{}\" stroke-width=\"1.5\"", SERIES[0]));
        chart.finish(name)
    };
    let whole = curve([0.0, 1.0]);
    let top = whole.iter().map(|point| point.1).fold(-290.0, f64::max);
    let floor = masks
        .iter()
        .filter(|mask| mask.lower.is_empty())
        .map(|mask| decibels(mask.upper[0].1) - 25.0)
        .reduce(f64::min)
        .unwrap_or(top - 80.0);
    let mut plots =
        vec![draw([0.0, 1.0], whole, [floor.min(top - 20.0), top + 8.0], "The gain, with what the bands forbid")];
    for mask in masks.iter().filter(|mask| !mask.lower.is_empty() && theme == Theme::Page).take(4) {
        let span = [mask.upper.first()?.0, mask.upper.last()?.0];
        let high = decibels(mask.upper.iter().map(|point| point.1).fold(0.0, f64::max));
        let low = decibels(mask.lower.iter().map(|point| point.1).fold(f64::MAX, f64::min)).max(high - 60.0);
        plots.push(draw(
            span,
            curve(span),
            [low - (high - low) / 5.0, high + (high - low) / 5.0],
            "A pass band, enlarged",
        ));
    }
    Some(plots)
}

/// A band's limits, as frequencies and gains. A stop band has no lower one.
struct Mask {
    upper: Vec<(f64, f64)>,
    lower: Vec<(f64, f64)>,
}

impl Mask {
    fn new(band: &Band) -> Option<Self> {
        let refiner = &mut Refiner::new(50_000_000);
        let tolerance = refiner.approximate(&band.tolerance).ok()?;
        let steps = if let Level::Curve(_) = band.level { 48 } else { 1 };
        let mut mask = Self { upper: Vec::new(), lower: Vec::new() };
        for step in 0..=steps {
            let frequency = band.from.plus(&band.to.minus(&band.from).times(&Real::ratio(step, steps as u64)));
            let level = match &band.level {
                Level::Stop => None,
                Level::Flat(level) => Some(level.clone()),
                Level::Curve(formula) => Some(formula.at(&frequency, refiner).ok()?),
            };
            let at = refiner.approximate(&frequency).ok()?;
            let level = level.and_then(|level| refiner.approximate(&level).ok());
            mask.upper.push((at, level.map_or(tolerance, |level| level * (1.0 + tolerance))));
            mask.lower.extend(level.map(|level| (at, level * (1.0 - tolerance))));
        }
        Some(mask)
    }
}
