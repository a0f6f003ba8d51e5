//! A broken promise on `bias`, `rms_error` or `sfdr`: what was reached, and what the output type allows.

use linc_lang::{Code, NodeId, Problem};
use linc_numbers::{Rational, decimal_above, decimal_below, describe_rational, scale_of};
use linc_prove::Solution;
use linc_prove::function::Statistics;
use linc_solve::statistics_of_nearest;
use linc_spec::{ErrorLimit, Statistic, StatisticLimit};

use super::Judge;

/// The ideal is enclosed to better than 2^this ulp.
const RESOLUTION: isize = -22;

/// In the terms of a limit, and negated where more is better.
fn badness(output: &Statistics, limit: &StatisticLimit) -> Rational {
    let scaled =
        |ulp: &Rational, limit: &ErrorLimit| if limit.in_ulp { ulp.clone() } else { ulp * output.format.step() };
    match limit {
        StatisticLimit::Bias(limit) => scaled(&output.bias, limit),
        StatisticLimit::RmsError(limit) => scaled(&output.rms, limit),
        StatisticLimit::Sfdr { .. } => -output.sfdr().cloned().unwrap_or_default(),
    }
}

fn worst<'a>(outputs: &'a [Statistics], limit: &StatisticLimit) -> Option<(usize, &'a Statistics)> {
    outputs.iter().enumerate().rev().max_by_key(|(_, output)| badness(output, limit))
}

fn unit(limit: &StatisticLimit) -> &'static str {
    match limit {
        StatisticLimit::Bias(limit) | StatisticLimit::RmsError(limit) => limit.unit(),
        StatisticLimit::Sfdr { .. } => " dB",
    }
}

/// "0.312 ulp", rounded to the safe side.
fn figure(output: &Statistics, limit: &StatisticLimit) -> String {
    let badness = badness(output, limit);
    let number =
        if limit.statistic() == Statistic::Sfdr { decimal_below(&-badness, 4) } else { decimal_above(&badness, 3) };
    number + unit(limit)
}

/// That of the worst output.
pub(super) fn statistic_figure(solution: &Solution, limit: &StatisticLimit) -> String {
    worst(&solution.statistics, limit).map_or("unproved".into(), |(_, output)| figure(output, limit))
}

/// "must stay below 0.01 ulp"
fn demand(limit: &StatisticLimit) -> String {
    let (words, value) = match limit {
        StatisticLimit::Bias(limit) | StatisticLimit::RmsError(limit) => {
            (if limit.strict { "stay below" } else { "not exceed" }, &limit.value)
        }
        StatisticLimit::Sfdr { decibels, strict } => (if *strict { "be above" } else { "be at least" }, decibels),
    };
    format!("must {words} {}{}", describe_rational(value), unit(limit))
}

/// Whether the width of the ideal's enclosures may be all that breaks a promise.
fn is_below_enclosures(limit: &StatisticLimit, output: &Statistics) -> bool {
    let resolution = scale_of(RESOLUTION);
    match limit {
        StatisticLimit::Bias(_) => output.bias < resolution,
        StatisticLimit::RmsError(_) => output.rms < resolution,
        StatisticLimit::Sfdr { .. } => false,
    }
}

impl Judge<'_> {
    pub(super) fn missed_statistic(
        &self,
        solution: &Solution,
        limit: &StatisticLimit,
        node: NodeId,
    ) -> Option<Problem> {
        if solution.keeps_statistics(std::slice::from_ref(limit)) {
            return None;
        }
        let spec = &self.spec;
        let word = limit.statistic().word();
        let Some((port, output)) = worst(&solution.statistics, limit) else {
            return Some(self.problem(Code::Promise, node, format!("`{word}` is not proved for this circuit")));
        };
        let ports = solution.statistics.len();
        let of_port = if ports > 1 { format!(" of `{}`", self.output_names[port]) } else { String::new() };
        let reached = figure(output, limit);
        let mut problem =
            self.problem(Code::Promise, node, format!("`{word}`{of_port} is {reached}, and {}", demand(limit)));

        let spectrum = output.spectrum.as_ref().filter(|_| limit.statistic() == Statistic::Sfdr);
        problem.notes.extend(spectrum.map(|spectrum| {
            format!("the strongest line is {}, and the next {}", line_name(spectrum.carrier), line_name(spectrum.spur))
        }));
        let nearest = statistics_of_nearest(spec, spectrum.is_some()).unwrap_or_default();
        let nearest = worst(&nearest, limit).map(|(_, output)| output);
        problem
            .notes
            .extend(nearest.map(|best| format!("the ideal, rounded once to nearest, has {}", figure(best, limit))));

        let is_within_reach = nearest.is_some_and(|best| best.keeps(limit));
        Some(problem.help(match spectrum {
            Some(spectrum) if spectrum.peaks.is_empty() && !spectrum.sfdr.is_zero() => {
                "promise less: every spur is below the rounding of the transform that proves it"
            }
            _ if is_below_enclosures(limit, output) => "promise at least `1e-6 ulp`: the proof does not resolve less",
            Some(spectrum) if spectrum.carrier == 0 => {
                "DC counts as a line, so centre the value on zero, in a signed type"
            }
            _ if spec.is_pinned() && is_within_reach => "round to `nearest`, or remove `method = table`",
            _ if spec.is_pinned() && limit.statistic() == Statistic::Bias => "promise less, or remove `method = table`",
            _ if is_within_reach => "promise less: linc finds no circuit that comes so near to that",
            Some(_) => "promise less, or widen the output; the domain must hold whole periods of the value",
            None if unit(limit).is_empty() => "promise less, or give the output type more fractional bits",
            None => "promise less, or promise a plain number and give the output type more fractional bits",
        }))
    }
}

fn line_name(line: usize) -> String {
    match line {
        0 => "at DC".into(),
        1 => "at 1 cycle over the domain".into(),
        cycles => format!("at {cycles} cycles over the domain"),
    }
}
