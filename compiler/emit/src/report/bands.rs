//! What each of a filter's bands reaches.

use linc_numbers::Refiner;
use linc_solve::Level;
use serde::Serialize;

use crate::Design;

/// Frequencies are in hertz where the filter has a rate.
#[derive(Serialize)]
pub struct Band {
    pub kind: &'static str,
    pub from: f64,
    pub to: f64,
    #[serde(skip)]
    pub unit: &'static str,
    /// The ripple as a part of the gain, or the greatest gain in a stop band.
    pub reached: f64,
    pub allowed: f64,
    /// The ripple from peak to peak, or the attenuation.
    pub decibels: f64,
    pub margin_decibels: f64,
}

impl Band {
    pub fn describe(&self) -> String {
        let Self { kind, from, to, unit, decibels, margin_decibels, .. } = self;
        let figure = match *kind {
            "pass" => format!("ripple {} dB", (decibels * 1e4).ceil() / 1e4),
            _ => format!("attenuation {:.2} dB", (decibels * 100.0).floor() / 100.0),
        };
        format!(
            "{kind} {from} to {to}{unit}, {figure}, with {:.2} dB to spare",
            (margin_decibels * 100.0).floor() / 100.0
        )
    }
}

/// To six digits, so that a figure reads as it was written.
fn tidy(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

pub(super) fn bands(design: Design) -> Option<Vec<Band>> {
    let (bands, response) = (design.declaration.spec.filter()?.bands.as_ref()?, design.solution.response.as_ref()?);
    let (scale, unit) = design.declaration.sample_rate.map_or((1.0, ""), |rate| (rate / 2.0, " Hz"));
    let band = |(band, figures): (&linc_solve::Band, &linc_solve::BandFigures)| {
        let [from, to] =
            [&band.from, &band.to].map(|edge| tidy(Refiner::new(u64::MAX).approximate(edge).unwrap_or(0.0) * scale));
        let passes = band.level != Level::Stop;
        Band {
            kind: if passes { "pass" } else { "stop" },
            from,
            to,
            unit,
            reached: figures.reached,
            allowed: figures.allowed,
            decibels: figures.decibels(passes),
            margin_decibels: figures.margin(),
        }
    };
    Some(bands.bands.iter().zip(&response.bands).map(band).collect())
}
