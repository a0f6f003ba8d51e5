//! Bands that a filter misses, in the units that engineers use.

use linc_solve::{BandFigures, Level, Shortfall, Solution, least_precision};

use crate::body::NAME;
use crate::diagnostic::{Mend, Problem};
use crate::operator::error_limits;
use crate::{Code, Operator};

/// "ripple 0.087 dB" or "attenuation 61.2 dB", rounded to the safe side.
pub fn band_figure(level: &Level, figures: &BandFigures) -> String {
    let decibels = figures.decibels(*level != Level::Stop);
    match level {
        Level::Stop => format!("attenuation {:.1} dB", (decibels * 10.0).floor() / 10.0),
        _ => format!("ripple {} ({} dB)", above(figures.reached), above(decibels)),
    }
}

fn above(value: f64) -> String {
    linc_numbers::Rational::try_from(value).map_or("∞".into(), |value| linc_numbers::decimal_above(&value, 3))
}

impl Operator {
    pub(super) fn frequency(&self, frequency: f64) -> String {
        let (value, unit) = match self.sample_rate.map(|rate| frequency * rate / 2.0) {
            None => (frequency, ""),
            Some(hertz) if hertz >= 1e6 => (hertz / 1e6, " MHz"),
            Some(hertz) if hertz >= 1e3 => (hertz / 1e3, " kHz"),
            Some(hertz) => (hertz, " Hz"),
        };
        format!("{}{unit}", format!("{value:.4}").trim_end_matches('0').trim_end_matches('.'))
    }

    pub(super) fn missed_bands(&self, solution: &Solution) -> Vec<Problem> {
        let (Some(response), Some(bands)) =
            (&solution.response, self.spec.filter().and_then(|filter| filter.bands.as_ref()))
        else {
            return Vec::new();
        };
        let is_missed = response.bands.iter().any(|figures| !figures.holds());
        let precision = is_missed.then(|| least_precision(&self.spec, &error_limits(&self.promises))).flatten();
        let miss = |((figures, band), &node): ((&BandFigures, &linc_solve::Band), _)| {
            let (reached, at) = (band_figure(&band.level, figures), self.frequency(figures.worst_frequency));
            let message =
                format!("this band is missed by {} dB: it has {reached}, near {at}", above(-figures.margin()));
            self.advise(self.problem(Code::BandMissed, node, message), solution.draft.shortfall, precision)
        };
        let missed = response.bands.iter().zip(&bands.bands).zip(&self.bands).filter(|band| !band.0.0.holds());
        let mut problems: Vec<Problem> = missed.map(miss).collect();
        if let Some((frequency, decibels)) = response.overshoot.filter(|_| !is_missed) {
            let message = format!(
                "near {}, between the bands, the gain is {decibels:.1} dB above the pass bands",
                self.frequency(frequency)
            );
            problems.push(
                self.problem(Code::Overshoot, NAME, message).help("make the gaps more alike, or add a band there"),
            );
        }
        problems
    }

    fn advise(&self, problem: Problem, shortfall: Option<Shortfall>, precision: Option<usize>) -> Problem {
        match (shortfall, precision) {
            (Some(Shortfall::Taps(taps)), _) => self.advise_taps(problem, taps),
            (Some(Shortfall::Rounding), _) => {
                problem.help("the taps are rounded too coarsely: raise `precision` or `terms`")
            }
            (Some(Shortfall::Method), _) => {
                problem.help("no length up to 4,096 taps helps this `method`: try another, or loosen the band")
            }
            (None, Some(precision)) => problem
                .help(format!("`precision = {precision}` is the least that keeps it"))
                .mend(Mend::Set("precision", precision.to_string())),
            (None, None) => problem.help("loosen the band, or leave out `coefficients` so that linc designs them"),
        }
    }

    pub(super) fn advise_taps(&self, problem: Problem, taps: usize) -> Problem {
        let problem = problem.help(format!("{taps} taps would do"));
        let cap = self
            .promises
            .iter()
            .find(|promise| matches!(promise.metric, crate::Metric::AtMost("taps", most) if most < taps));
        match cap {
            Some(cap) if self.place_of(&["taps"]) == NAME => {
                problem.mend(Mend::Replace(cap.node, format!("require taps <= {taps}")))
            }
            Some(_) => problem,
            None => problem.mend(Mend::Set("taps", taps.to_string())),
        }
    }
}
