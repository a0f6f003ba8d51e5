//! What one band allows of the gain, and a plot of that band alone.

use linc_numbers::{Rational, Real, Refiner};
use linc_spec::{Band, Level};

use super::frequency::{Curve, Outline, Sweep};
use super::gain::decibels;
use crate::page::chart::Axis;

/// A band whose gain varies is outlined in so many steps.
const CURVE_STEPS: u32 = 48;
/// The work allowed for one band's curve.
const STEPS: u64 = 50_000_000;
/// In dB: how far a stop band's plot goes below its limit, and above.
const BELOW_THE_LIMIT: f64 = 40.0;
const ABOVE_THE_LIMIT: f64 = 10.0;
/// In dB. Against a lower gain, as at a differentiator's 0, a deviation is only the floats' noise.
const LEAST_WANTED: f64 = -180.0;

pub(super) struct Mask<'a> {
    pub span: [f64; 2],
    level: &'a Level,
    tolerance: f64,
}

impl<'a> Mask<'a> {
    pub fn new(band: &'a Band) -> Option<Self> {
        let refiner = &mut Refiner::new(STEPS);
        let [from, to, tolerance] = [&band.from, &band.to, &band.tolerance].map(|own| refiner.approximate(own).ok());
        Some(Self { span: [from?, to?], level: &band.level, tolerance: tolerance? })
    }

    /// In dB. `None` for a pass band.
    pub fn ceiling(&self) -> Option<f64> {
        (*self.level == Level::Stop).then(|| decibels(self.tolerance))
    }

    /// In dB, at the nearest frequency in the band. A stop band is measured from a gain of 1.
    fn wanted(&self, frequency: f64, refiner: &mut Refiner) -> Option<f64> {
        let level = match self.level {
            Level::Stop => return Some(0.0),
            Level::Flat(level) => level.clone(),
            Level::Curve(formula) => {
                let inside = Rational::try_from(frequency.clamp(self.span[0], self.span[1])).ok()?;
                formula.at(&Real::from(inside), refiner).ok()?
            }
        };
        refiner.approximate(&level).ok().map(decibels)
    }

    /// The areas that the band forbids, about these frequencies and wanted gains.
    fn forbidden_about(&self, wanted: &[(f64, f64)]) -> Vec<Outline> {
        let limits = match self.ceiling() {
            Some(ceiling) => vec![(ceiling, f64::MAX)],
            None => vec![(decibels(1.0 + self.tolerance), f64::MAX), (decibels(1.0 - self.tolerance), f64::MIN)],
        };
        let outline = |(limit, beyond): (f64, f64)| {
            let corners = [wanted.last()?.0, wanted.first()?.0].map(|at| (at, beyond));
            Some(wanted.iter().map(|&(at, level)| (at, level + limit)).chain(corners).collect())
        };
        limits.into_iter().filter_map(outline).collect()
    }

    pub fn forbidden(&self) -> Vec<Outline> {
        let refiner = &mut Refiner::new(STEPS);
        let [from, to] = self.span;
        let steps = if let Level::Curve(_) = self.level { CURVE_STEPS } else { 1 };
        let frequencies = (0..=steps).map(|step| from + (to - from) * f64::from(step) / f64::from(steps));
        let wanted: Vec<(f64, f64)> = frequencies.filter_map(|at| Some((at, self.wanted(at, refiner)?))).collect();
        self.forbidden_about(&wanted)
    }

    /// The gain less the wanted gain, so that the limits are level however the band slopes. `gains` are in dB.
    pub fn plot(&self, whole: Sweep, title: &str, gains: impl Fn(&Sweep) -> Vec<Curve>) -> String {
        let [from, to] = self.span;
        let sweep = whole.enlarged(self.span);
        let mut curves = gains(&sweep);
        for curve in &mut curves {
            let refiner = &mut Refiner::new(STEPS);
            let deviation = |&(at, gain): &(f64, f64)| {
                let wanted = self.wanted(at, refiner).filter(|&wanted| wanted > LEAST_WANTED)?;
                Some((at, gain - wanted))
            };
            curve.points = curve.points.iter().filter_map(deviation).collect();
        }
        let (up, caption) = match self.ceiling() {
            Some(ceiling) => {
                let up = Axis::linear([ceiling - BELOW_THE_LIMIT, ceiling + ABOVE_THE_LIMIT], "gain, dB");
                (up, "The gain near its limit.")
            }
            None => {
                let (high, low) = (decibels(1.0 + self.tolerance), decibels(1.0 - self.tolerance).max(-60.0));
                let margin = (high - low) / 5.0;
                (Axis::linear([low - margin, high + margin], "deviation, dB"), "0 dB is the wanted gain.")
            }
        };
        sweep.chart(up, &self.forbidden_about(&[(from, 0.0), (to, 0.0)]), &curves).finish(title, caption)
    }
}
