//! Bands that a filter misses, in the units that engineers use.

use linc_lang::{Code, Mend, Metric, NAME, Problem, SettingId, error_limits};
use linc_numbers::{Rational, Real, Refiner, decimal_above};
use linc_prove::Solution;
use linc_prove::bands::{BandFigures, Overshoot};
use linc_solve::least_precision;
use linc_spec::{Count, FrequencyUnit, Level, Shortfall};

use super::Judge;

/// A limit that is met exactly is a float's last digits away from what was written, and must not be rounded past that.
const TIE: f64 = 1e-13;

/// "ripple 0.005 (0.087 dB)" or "attenuation 61.2 dB", rounded to the safe side. A plain ripple is the greatest
/// deviation, and one in dB is from peak to peak, as in a source.
pub fn band_figure(level: &Level, figures: &BandFigures) -> String {
    match level {
        Level::Stop => format!("attenuation {:.1} dB", (figures.decibels() * 10.0 + TIE).floor() / 10.0),
        _ => format!("ripple {} ({} dB)", above(figures.reached), above(figures.decibels())),
    }
}

/// To four digits, so that a limit reads as it was written.
fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

fn above(value: f64) -> String {
    Rational::try_from(value * (1.0 - TIE)).map_or("∞".into(), |value| decimal_above(&value, 3))
}

impl Judge<'_> {
    pub(super) fn frequency(&self, frequency: f64) -> String {
        let shown = |value: f64| format!("{value:.4}").trim_end_matches('0').trim_end_matches('.').to_owned();
        let Some(hertz) = self.sample_rate.map(|rate| frequency * rate / 2.0) else { return shown(frequency) };
        let unit = FrequencyUnit::suiting(hertz);
        format!("{} {}", shown(hertz / unit.hertz), unit.name)
    }

    pub(super) fn missed_bands(&self, solution: &Solution) -> Vec<Problem> {
        let Some(response) = &solution.response else { return Vec::new() };
        if response.holds() {
            return response.overshoot.iter().map(|overshoot| self.overshoot(overshoot)).collect();
        }
        let precision = least_precision(&self.spec, &error_limits(&self.promises));
        let mut problems = Vec::new();
        for (figures, &node) in response.bands.iter().zip(&self.bands).filter(|(figures, _)| !figures.holds()) {
            let problem = self.problem(Code::BandMissed, node, self.miss(figures));
            problems.push(match (solution.shortfall, precision) {
                (Some(shortfall), _) => self.advise_design(problem, shortfall),
                (None, Some(bits)) => advise_precision(problem, bits),
                (None, None) if solution.recursion.is_some() => {
                    problem.help("loosen the band, or let `method = iir` design the filter")
                }
                (None, None) => problem.help("loosen the band, or leave out `coefficients` so that linc designs them"),
            });
        }
        problems
    }

    fn miss(&self, figures: &BandFigures) -> String {
        let near = self.frequency(figures.worst_frequency);
        if figures.passes {
            let deviation = above(100.0 * figures.reached);
            let limit = short(100.0 * figures.allowed);
            format!("this band is missed: near {near} the gain is off by {deviation}%, and the ripple allows {limit}%")
        } else {
            let shortfall = above(-figures.margin());
            let reached = band_figure(&Level::Stop, figures);
            format!("this band is missed by {shortfall} dB: it has {reached}, near {near}")
        }
    }

    fn overshoot(&self, overshoot: &Overshoot) -> Problem {
        let bands = self.spec.filter().and_then(|filter| filter.bands.as_ref()).map_or(&[][..], |all| &all.bands);
        let is_below =
            |edge: &Real| Refiner::new(u64::MAX).approximate(edge).is_ok_and(|edge| edge < overshoot.frequency);
        let bands_below = bands.iter().filter(|band| is_below(&band.from)).count();
        let place = match bands.len() {
            1 => "outside the band",
            count if bands_below == 0 || bands_below == count => "outside the bands",
            _ => "between the bands",
        };
        let near = self.frequency(overshoot.frequency);
        let height = overshoot.decibels;
        let message = format!("near {near}, {place}, the gain is {height:.1} dB above the pass band's limit");
        let help = match self.spec.coefficients() {
            Some(_) => "if that is meant, add a band there",
            None => "allow more taps, add a band there, or use `method = auto`",
        };
        self.problem(Code::Overshoot, NAME, message).help(help)
    }

    fn advise_design(&self, problem: Problem, shortfall: Shortfall) -> Problem {
        match shortfall {
            Shortfall::Taps(taps) => self.advise_taps(problem, taps),
            Shortfall::Precision(bits) => advise_precision(problem, bits),
            Shortfall::Terms(terms) => problem
                .help(format!("the taps have too few signed digits: `terms = {terms}` meets every band"))
                .mend(Mend::Set(SettingId::Terms, terms.to_string())),
            Shortfall::Rounding => problem.help(
                "no quantisation of the taps meets this band: leave out `precision` and `terms`, or loosen the band",
            ),
            Shortfall::Method if self.place_of(&[SettingId::Method]) == NAME => problem
                .help("linc finds no number of taps that meets this band: loosen it, or widen the transition band"),
            Shortfall::Method => {
                problem.help("no reasonable length helps this `method`: try another, or loosen the band")
            }
        }
    }

    pub(super) fn advise_taps(&self, problem: Problem, taps: usize) -> Problem {
        let problem = if self.place_of(&[SettingId::Precision, SettingId::Terms]) == NAME {
            problem.help(format!("{taps} taps would do"))
        } else {
            problem.help(format!("{taps} taps would do, if they are rounded finely enough"))
        };
        let is_too_few = |metric: &Metric| matches!(*metric, Metric::AtMost(Count::Taps, most) if most < taps);
        match self.promises.iter().find(|promise| is_too_few(&promise.metric)) {
            Some(cap) if self.place_of(&[SettingId::Taps]) == NAME => {
                problem.mend(Mend::Replace(cap.node, format!("require taps <= {taps}")))
            }
            Some(_) => problem,
            None => problem.mend(Mend::Set(SettingId::Taps, taps.to_string())),
        }
    }
}

fn advise_precision(problem: Problem, bits: usize) -> Problem {
    problem
        .help(format!("the taps have too few fractional bits: `precision = {bits}` meets every band"))
        .mend(Mend::Set(SettingId::Precision, bits.to_string()))
}
