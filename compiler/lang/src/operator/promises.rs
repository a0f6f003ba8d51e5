//! `require` statements, and the goals that they give a search.

use linc_numbers::{Range, Rational, RationalExt, Real};
pub use linc_spec::Metric;
use linc_spec::{
    Count, ErrorLimit, Goals, MAX_INPUTS_FOR_STATISTICS, Minimize, Operation, Spec, Statistic, StatisticLimit, Timing,
};

use super::reader::{Reader, one_of};
use crate::eval::{Evaluator, Outcome, expected, number, raise};
use crate::names::nearest;
use crate::settings::Meaning;
use crate::value::Measure;
use crate::{Choice, Code, METRICS, NodeId, Problem, Statement, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Promise {
    pub metric: Metric,
    /// The whole statement.
    pub node: NodeId,
}

/// The tightest promise on a counted metric.
pub(super) fn most(promises: &[Promise], count: Count) -> Option<usize> {
    promises
        .iter()
        .filter_map(
            |promise| {
                if let Metric::AtMost(own, most) = promise.metric { (own == count).then_some(most) } else { None }
            },
        )
        .min()
}

pub fn error_limits(promises: &[Promise]) -> Vec<ErrorLimit> {
    promises
        .iter()
        .filter_map(|promise| if let Metric::Error(limit) = &promise.metric { Some(limit.clone()) } else { None })
        .collect()
}

pub(super) fn statistic_limits(promises: &[Promise]) -> Vec<StatisticLimit> {
    promises
        .iter()
        .filter_map(|promise| if let Metric::Statistic(limit) = &promise.metric { Some(limit.clone()) } else { None })
        .collect()
}

pub(super) fn goals(spec: &Spec, promises: &[Promise]) -> Goals {
    let searches_tables = matches!(spec.operation(), Operation::Function(_)) && !spec.is_pinned();
    let is_linear = !matches!(spec.operation(), Operation::Function(_));
    let chooses_accuracy = searches_tables || is_linear && !spec.rounds_once();
    let chooses_form = spec.timing != Timing::default() || spec.filter().is_some();
    let spends_adders = spec.coefficients().is_some() && (spec.minimize == Minimize::Area || spec.pipeline.is_some());
    Goals {
        errors: if chooses_accuracy { error_limits(promises) } else { Vec::new() },
        depth: most(promises, Count::Depth),
        latency: most(promises, Count::Latency),
        adders: most(promises, Count::Adders).filter(|_| searches_tables || chooses_form || spends_adders),
        table_bits: most(promises, Count::TableBits).filter(|_| searches_tables),
        multipliers: most(promises, Count::Multipliers),
        memory_bits: most(promises, Count::MemoryBits),
        registers: most(promises, Count::Registers).filter(|_| chooses_form),
        statistics: statistic_limits(promises),
        may_clip_symmetrically: false,
    }
}

/// An irrational bound becomes a rational one just below it.
fn rational(evaluator: &mut Evaluator, value: &Real) -> Outcome<Rational> {
    match (value.as_rational(), evaluator.refiner.binary_fraction(value)?) {
        (Some(exact), _) => Ok(exact.clone()),
        (_, Some(exact)) => Ok(exact),
        _ => Ok(evaluator.refiner.enclose(value, 1200)?.low.to_rational()),
    }
}

/// A promise's bound, which no figure could keep if it were below zero.
fn bound(evaluator: &mut Evaluator, value: &Real, strict: bool) -> Outcome<Rational> {
    let value = rational(evaluator, value)?;
    if value.negative() || strict && value.is_zero() {
        return Err(raise(Code::SettingValue, "no circuit can meet this bound").help("every figure is at least 0"));
    }
    Ok(value)
}

pub(super) fn error_limit(evaluator: &mut Evaluator, value: &Value, strict: bool) -> Outcome<ErrorLimit> {
    let (limit, in_ulp) = match value {
        Value::Quantity(limit, Measure::Ulp) => (&**limit, true),
        Value::Quantity(..) => return Err(expected("a number, or a number of ulp", value)),
        other => (number(other)?, false),
    };
    Ok(ErrorLimit { value: bound(evaluator, limit, strict)?, in_ulp, strict })
}

fn statistic_limit(
    evaluator: &mut Evaluator,
    statistic: Statistic,
    value: &Value,
    strict: bool,
) -> Outcome<StatisticLimit> {
    match (statistic, value) {
        (Statistic::Bias, _) => error_limit(evaluator, value, strict).map(StatisticLimit::Bias),
        (Statistic::RmsError, _) => error_limit(evaluator, value, strict).map(StatisticLimit::RmsError),
        (Statistic::Sfdr, Value::Quantity(decibels, Measure::Decibel)) => {
            // A floor is rounded upwards.
            let decibels = -rational(evaluator, &-&**decibels)?;
            if decibels.negative() {
                let help = "it counts down from the strongest line, so spurs at -100 dBc are `sfdr > 100 dB`";
                return Err(raise(Code::SettingValue, "`sfdr` is never below 0 dB").help(help));
            }
            Ok(StatisticLimit::Sfdr { decibels, strict })
        }
        (Statistic::Sfdr, _) => Err(raise(Code::Unit, "`sfdr` is in decibels").help("write it as `100 dB`")),
    }
}

fn cap(evaluator: &mut Evaluator, count: Count, value: &Value, strict: bool) -> Outcome<Metric> {
    let limit = bound(evaluator, number(value)?, strict)?;
    let most = if strict { limit.ceil() - 1u8 } else { limit.floor() };
    Ok(Metric::AtMost(count, u32::try_from(most).unwrap_or(u32::MAX) as usize))
}

fn how_to_write(name: &str, takes_floor: bool) -> String {
    format!("write `require {name} {}`", if takes_floor { ">= … dB" } else { "<= …" })
}

impl Reader<'_> {
    pub fn promises(&mut self) -> Vec<Promise> {
        let mut promises = Vec::new();
        for statement in self.statements {
            if let Statement::Require { whole, metric: (name, mark), bound, is_floor } = statement {
                let metric =
                    self.metric_named(name, *mark).and_then(|metric| self.metric(metric, *whole, *bound, *is_floor));
                promises.extend(metric.map(|metric| Promise { metric, node: *whole }));
            }
        }
        promises
    }

    /// The statistics are proved by visiting every input.
    pub(super) fn check_inputs_for_statistics(&mut self, promises: &[Promise], domain: &Range) {
        let inputs = &domain.high - &domain.low + 1u8;
        if inputs <= MAX_INPUTS_FOR_STATISTICS.into() || self.header.is_template() {
            return;
        }
        for promise in promises {
            let Metric::Statistic(limit) = &promise.metric else { continue };
            let word = limit.statistic().word();
            let message = format!("`{word}` is proved for at most 2^24 inputs, and this function has {inputs}");
            let problem = self.problem(Code::Limit, promise.node, message);
            self.report(problem.help("narrow the input's type or the `domain`, or promise only `error`"));
        }
    }

    fn metric_named(&mut self, name: &str, mark: NodeId) -> Option<&'static Choice> {
        let kind = self.header.kind;
        let own = || METRICS.iter().filter(|metric| metric.kinds.contains(&kind));
        let found = own().find(|metric| metric.word == name);
        if found.is_none() {
            let unknown =
                self.problem(Code::UnknownSetting, mark, format!("a {} cannot promise `{name}`", kind.keyword()));
            let meant = nearest(name, own().map(|metric| metric.word));
            self.report(unknown.suggest(meant, format!("it can promise {}", one_of(own()))));
        }
        found
    }

    /// A promise with `>` for `<`, or the other way round.
    pub(super) fn wrong_side(&self, name: &str, whole: NodeId, takes_floor: bool) -> Problem {
        let side = if takes_floor { "a lower" } else { "an upper" };
        self.problem(Code::SettingValue, whole, format!("`{name}` takes {side} bound"))
            .help(how_to_write(name, takes_floor))
    }

    /// `bound` is whether the promise is strict, and its value.
    fn metric(
        &mut self,
        metric: &Choice,
        whole: NodeId,
        bound: Option<(bool, NodeId)>,
        is_floor: bool,
    ) -> Option<Metric> {
        let name = metric.word;
        let takes_floor = matches!(metric.meaning, Meaning::Statistic(Statistic::Sfdr));

        let problem = match (metric.meaning, bound) {
            (Meaning::Monotonic, None) => return Some(Metric::Monotonic),
            (Meaning::Error | Meaning::Count(_) | Meaning::Statistic(_), Some(_)) if is_floor != takes_floor => {
                self.wrong_side(name, whole, takes_floor)
            }
            (Meaning::Statistic(statistic), Some((strict, node))) => {
                let limit = self.read(node, |evaluator, value| statistic_limit(evaluator, statistic, &value, strict));
                return limit.map(Metric::Statistic);
            }
            (Meaning::Error, Some((strict, node))) => {
                return self.read(node, |evaluator, value| error_limit(evaluator, &value, strict)).map(Metric::Error);
            }
            (Meaning::Count(count), Some((strict, node))) => {
                return self.read(node, |evaluator, value| cap(evaluator, count, &value, strict));
            }
            (_, Some(_)) => self
                .problem(Code::SettingValue, whole, format!("`{name}` takes no bound"))
                .help(format!("write `require {name}`")),
            (_, None) => self
                .problem(Code::SettingValue, whole, "this promise has no bound")
                .help(how_to_write(name, takes_floor)),
        };
        self.report(problem);
        None
    }
}
