//! Curves over frequency. Until it is drawn, a frequency is a part of the Nyquist frequency.

use linc_spec::FrequencyUnit;

use crate::Hardware;
use crate::page::chart::{Axis, Chart, Pen, SERIES, Theme};

/// A logarithmic axis starts at least so many times below the lowest feature.
const ROOM_BELOW: f64 = 5.0;

/// The corners of an area, as frequencies and values.
pub(super) type Outline = Vec<(f64, f64)>;

/// The frequencies that a plot spans.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub theme: Theme,
    pub span: [f64; 2],
    is_logarithmic: bool,
    /// In hertz.
    nyquist: Option<f64>,
}

pub(super) struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
    /// For one that lies on another.
    pub is_dashed: bool,
}

impl Curve {
    pub fn solid(name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { name: name.into(), points, is_dashed: false }
    }
}

pub(super) fn values(curves: &[Curve]) -> impl Iterator<Item = f64> {
    curves.iter().flat_map(|curve| &curve.points).map(|point| point.1)
}

impl Sweep {
    pub fn whole(hardware: Hardware, theme: Theme) -> Self {
        let nyquist = hardware.declaration.sample_rate.map(|rate| rate / 2.0);
        Self { theme, span: [0.0, 1.0], is_logarithmic: false, nyquist }
    }

    /// From a power of ten, well below the lowest frequency at which anything happens.
    pub fn logarithmic(self, lowest_feature: f64) -> Self {
        let scale = self.nyquist.unwrap_or(1.0);
        let start = libm::pow(10.0, libm::floor(libm::log10(lowest_feature * scale / ROOM_BELOW)));
        Self { span: [start / scale, 1.0], is_logarithmic: true, ..self }
    }

    pub fn enlarged(self, span: [f64; 2]) -> Self {
        Self { span, is_logarithmic: false, ..self }
    }

    /// The edges of the pixels, from one end to the other.
    pub fn grid(&self) -> Vec<f64> {
        let ([from, to], columns) = (self.span, self.theme.columns());
        let at = |part: f64| match self.is_logarithmic {
            true => from * libm::pow(to / from, part),
            false => from + (to - from) * part,
        };
        (0..columns).map(|column| at(column as f64 / columns as f64)).chain([to]).collect()
    }

    /// What a frequency is multiplied by to be shown, and the unit that it then has.
    fn unit(&self) -> (f64, &'static str) {
        match self.nyquist {
            None => (1.0, "1 = Nyquist"),
            Some(nyquist) if self.is_logarithmic => (nyquist, "Hz"),
            Some(nyquist) => {
                let unit = FrequencyUnit::suiting(nyquist * self.span[1]);
                (nyquist / unit.hertz, unit.name)
            }
        }
    }

    /// The curves lie over the forbidden areas.
    pub fn chart(&self, up: Axis, forbidden: &[Outline], curves: &[Curve]) -> Chart {
        let (scale, unit) = self.unit();
        let (range, title) = (self.span.map(|end| end * scale), format!("frequency, {unit}"));
        let across = if self.is_logarithmic { Axis::logarithmic(range, title) } else { Axis::linear(range, title) };
        let mut chart = Chart::new(self.theme, across, up);
        let shown = |&(frequency, value): &(f64, f64)| (frequency * scale, value);
        chart.draw_pieces(Pen::Forbidden, forbidden.iter().map(|outline| outline.iter().map(shown)));
        for (curve, &colour) in curves.iter().zip(SERIES.iter().cycle()) {
            let pen = if curve.is_dashed { Pen::Dashed(colour) } else { Pen::Line(colour) };
            chart.draw(pen, curve.points.iter().map(shown));
            chart.key(pen, &curve.name);
        }
        if !forbidden.is_empty() {
            chart.key(Pen::Forbidden, "forbidden by a band");
        }
        chart
    }
}
