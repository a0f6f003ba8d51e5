//! `require` statements, and the goals that they give a search.

use linc_numbers::{Rational, RationalExt, Real};
use linc_solve::{ErrorLimit, Goals, Kind, Spec};

use super::reader::{Reader, one_of};
use crate::eval::{Evaluator, Outcome, expected, number, raise};
use crate::names::nearest;
use crate::value::Measure;
use crate::{Code, METRICS, NodeId, Statement, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Promise {
    pub metric: Metric,
    /// The whole statement.
    pub node: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Metric {
    Error(ErrorLimit),
    /// A metric's name, and the most that it may be.
    AtMost(&'static str, usize),
    Monotonic,
}

/// The tightest promise on a counted metric.
pub(super) fn most(promises: &[Promise], name: &str) -> Option<usize> {
    promises
        .iter()
        .filter_map(
            |promise| if let Metric::AtMost(own, most) = promise.metric { (own == name).then_some(most) } else { None },
        )
        .min()
}

pub(crate) fn error_limits(promises: &[Promise]) -> Vec<ErrorLimit> {
    promises
        .iter()
        .filter_map(|promise| if let Metric::Error(limit) = &promise.metric { Some(limit.clone()) } else { None })
        .collect()
}

pub(super) fn goals(spec: &Spec, promises: &[Promise]) -> Goals {
    let searches_tables = matches!(spec.kind, Kind::Function(_)) && !spec.is_pinned();
    let chooses_accuracy = searches_tables || spec.coefficients().is_some() && !spec.is_pinned();
    Goals {
        errors: if chooses_accuracy { error_limits(promises) } else { Vec::new() },
        depth: most(promises, "depth"),
        latency: most(promises, "latency"),
        adders: most(promises, "adders").filter(|_| searches_tables),
        table_bits: most(promises, "table_bits").filter(|_| searches_tables),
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

fn metric(evaluator: &mut Evaluator, name: &'static str, strict: bool, value: &Value) -> Outcome<Metric> {
    let (bound, in_ulp) = match value {
        Value::Quantity(bound, Measure::Ulp) if name == "error" => (&**bound, true),
        Value::Quantity(..) if name == "error" => return Err(expected("a number, or a number of ulp", value)),
        other => (number(other)?, false),
    };
    let value = rational(evaluator, bound)?;
    if value.negative() || strict && value.is_zero() {
        return Err(raise(Code::SettingValue, "nothing can keep this bound").help("every figure is at least 0"));
    }
    let most = if strict { value.ceil() - 1u8 } else { value.floor() };
    Ok(match name {
        "error" => Metric::Error(ErrorLimit { value, in_ulp, strict }),
        _ => Metric::AtMost(name, u32::try_from(most).unwrap_or(u32::MAX) as usize),
    })
}

impl Reader<'_> {
    pub fn promises(&mut self) -> Vec<Promise> {
        let (mut promises, kind) = (Vec::new(), self.header.kind);
        let own = || METRICS.iter().filter(|metric| metric.kinds.contains(&kind));
        for statement in self.statements {
            let &Statement::Require { whole, metric: (ref name, mark), bound } = statement else { continue };
            let found = match (own().find(|metric| *metric.word == **name).map(|metric| metric.word), bound) {
                (Some("monotonic"), None) => Ok(Some(Metric::Monotonic)),
                (Some("monotonic"), Some(_)) => Err(self
                    .problem(Code::SettingValue, whole, "`monotonic` takes no bound")
                    .help("write `require monotonic`")),
                (Some(name), Some((strict, node))) => {
                    Ok(self.read(node, |evaluator, value| metric(evaluator, name, strict, &value)))
                }
                (Some(_), None) => Err(self
                    .problem(Code::SettingValue, whole, "this promise has no bound")
                    .help(format!("write `require {name} <= …`"))),
                (None, _) => {
                    let unknown = self.problem(
                        Code::UnknownSetting,
                        mark,
                        format!("a {} cannot promise `{name}`", kind.keyword()),
                    );
                    Err(unknown.suggest(
                        nearest(name, own().map(|metric| metric.word)),
                        format!("it can promise {}", one_of(own())),
                    ))
                }
            };
            match found {
                Ok(metric) => promises.extend(metric.map(|metric| Promise { metric, node: whole })),
                Err(problem) => self.report(problem),
            }
        }
        promises
    }
}
