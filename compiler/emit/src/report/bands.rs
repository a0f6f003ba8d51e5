//! What each of a filter's bands reaches.

use linc_numbers::Refiner;
use linc_spec::FrequencyUnit;
use serde::Serialize;

use crate::Hardware;
use crate::columns::significant;

/// Frequencies are in hertz where the filter has a rate.
#[derive(Serialize)]
pub struct Band {
    pub kind: &'static str,
    #[serde(skip)]
    pub passes: bool,
    pub from: f64,
    pub to: f64,
    /// `from` and `to`, with all their digits.
    #[serde(skip)]
    edges: [f64; 2],
    #[serde(skip)]
    pub unit: &'static str,
    /// The greatest deviation as a part of the gain, or the greatest gain in a stop band.
    pub reached: f64,
    pub allowed: f64,
    /// The ripple from peak to peak, or the attenuation.
    pub decibels: f64,
    /// The limit on `decibels`.
    pub allowed_decibels: f64,
    /// `allowed` over `reached`.
    pub margin_decibels: f64,
}

impl Band {
    /// `decibels`, rounded to the safe side, but never past a limit that the band keeps.
    pub fn rounded_decibels(&self) -> f64 {
        let limit = tidy(self.allowed_decibels);
        let holds = self.reached <= self.allowed;
        if self.passes {
            let rounded = (self.decibels * 1e4).ceil() / 1e4;
            if holds { rounded.min(limit) } else { rounded }
        } else {
            let rounded = (self.decibels * 100.0).floor() / 100.0;
            if holds { rounded.max(limit) } else { rounded }
        }
    }

    /// "10.6999 to 10.7001 MHz"
    pub(crate) fn span(&self) -> String {
        let unit = Some(FrequencyUnit::suiting(self.to)).filter(|_| !self.unit.is_empty());
        let [from, to] = self.edges.map(|edge| significant(edge / unit.map_or(1.0, |unit| unit.hertz), 10));
        format!("{from} to {to}{}", unit.map_or(String::new(), |unit| format!(" {}", unit.name)))
    }

    pub fn describe(&self) -> String {
        let Self { kind, from, to, unit, .. } = self;
        let limit = tidy(self.allowed_decibels);
        let decibels = self.rounded_decibels();
        let figure = if self.passes {
            format!("ripple {decibels} dB peak to peak")
        } else {
            format!("attenuation {decibels} dB")
        };
        format!("{kind} {from} to {to}{unit}, {figure} (limit {limit} dB)")
    }
}

/// To six digits, so that a figure reads as it was written.
fn tidy(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

pub(crate) fn bands(hardware: Hardware) -> Option<Vec<Band>> {
    let bands = hardware.declaration.spec.filter()?.bands.as_ref()?;
    let response = hardware.solution.response.as_ref()?;
    let (scale, unit) = hardware.declaration.sample_rate.map_or((1.0, ""), |rate| (rate / 2.0, " Hz"));
    let band = |(band, figures): (&linc_spec::Band, &linc_prove::bands::BandFigures)| {
        let edges = [&band.from, &band.to].map(|edge| Refiner::new(u64::MAX).approximate(edge).unwrap_or(0.0) * scale);
        let [from, to] = edges.map(tidy);
        Band {
            kind: if figures.passes { "pass" } else { "stop" },
            passes: figures.passes,
            from,
            to,
            edges,
            unit,
            reached: figures.reached,
            allowed: figures.allowed,
            decibels: figures.decibels(),
            allowed_decibels: figures.allowed_decibels(),
            margin_decibels: figures.margin(),
        }
    };
    Some(bands.bands.iter().zip(&response.bands).map(band).collect())
}
