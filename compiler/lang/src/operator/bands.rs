//! A filter's bands, brought to frequencies from 0 to 1 and to plain tolerances.

use std::sync::Arc;

use linc_numbers::{Arithmetic, Real, Step};
use linc_spec::{Band, Bands, Level};

use super::reader::{Reader, ends};
use crate::eval::{Evaluator, Outcome, expected, number, raise};
use crate::names::nearest;
use crate::settings::{ATTENUATION_CLAUSE, GAIN_CLAUSE, RIPPLE_CLAUSE};
use crate::value::Measure;
use crate::{Code, Item, NodeId, SettingId, Statement, Value};

const MAX_BANDS: usize = 256;
/// 240 dB. The proof's own rounding is not far below.
const LEAST_TOLERANCE: f64 = 0.999e-12;

type Clause = ((Arc<str>, NodeId), NodeId);

/// A positive number of a size that floating point handles well.
pub(super) fn moderate(evaluator: &mut Evaluator, value: &Real, what: &str) -> Outcome<Real> {
    match evaluator.refiner.approximate(value)? {
        size if size <= 0.0 => Err(raise(Code::SettingValue, format!("{what} must be above 0"))),
        size if !(1e-12..=1e12).contains(&size) => {
            Err(raise(Code::Limit, format!("{what} exceeds the limits of 1e-12 and 1e12")))
        }
        _ => Ok(value.clone()),
    }
}

fn frequency(evaluator: &mut Evaluator, value: &Value, rate: Option<&Real>) -> Outcome<Real> {
    match (value, rate) {
        (Value::Quantity(hertz, Measure::Hertz), Some(rate)) => {
            Ok(evaluator.refiner.combine(Arithmetic::Divide, &hertz.plus(hertz), rate)?)
        }
        (Value::Number(plain), _) if rate.is_none() || *plain == Real::ZERO => Ok(plain.clone()),
        (Value::Number(_), _) => {
            Err(raise(Code::Unit, "this filter has a `rate`, so its bands need a unit")
                .help("write `Hz`, `kHz` or `MHz`"))
        }
        (Value::Quantity(_, Measure::Hertz), None) => Err(raise(Code::Unit, "a band in hertz needs the sample rate")
            .help("add the sample rate, such as `rate = 48 kHz`")),
        (other, _) => Err(expected("a frequency", other)),
    }
}

fn edges(evaluator: &mut Evaluator, value: &Value, rate: Option<&Real>) -> Outcome<[Real; 2]> {
    let Value::Between(ends) = value else { return Err(expected("a range", value).help("write it as `A to B`")) };
    let from = frequency(evaluator, &ends[0], rate)?;
    let to = frequency(evaluator, &ends[1], rate)?;
    let refiner = &mut evaluator.refiner;
    if refiner.compare(&from, &to)?.is_ge() {
        return Err(raise(Code::Band, "a band's edges must be in ascending order").help("put the lower edge first"));
    }
    if refiner.sign(&from)?.is_lt() || refiner.compare(&to, &Real::ONE)?.is_gt() {
        let nyquist = rate.map_or(Value::Number(Real::ONE), |rate| {
            Value::Quantity(Arc::new(rate.times(&Real::ratio(1, 2))), Measure::Hertz)
        });
        return Err(raise(
            Code::Band,
            format!("a band must lie between 0 and the Nyquist frequency, which is {}", nyquist.describe()),
        ));
    }
    if refiner.approximate(&to.minus(&from))? < 1e-9 {
        return Err(raise(Code::Limit, "this band is narrower than the limit of 1e-9 of the Nyquist frequency"));
    }
    Ok([from, to])
}

/// 10^(decibels / 20)
fn amplitude(evaluator: &mut Evaluator, decibels: &Real) -> Outcome<Real> {
    if evaluator.refiner.approximate(decibels)?.abs() > 1000.0 {
        return Err(raise(Code::Limit, "this exceeds the limit of 240 dB"));
    }
    Ok(evaluator.refiner.combine(Arithmetic::Power, &10.into(), &decibels.times(&Real::ratio(1, 20)))?)
}

fn tolerance(evaluator: &mut Evaluator, value: &Value, passes: bool) -> Outcome<Real> {
    let tolerance = match (value, passes) {
        (Value::Quantity(decibels, Measure::Decibel), true) => {
            let ratio = amplitude(evaluator, decibels)?;
            evaluator.refiner.combine(Arithmetic::Divide, &ratio.minus(&Real::ONE), &ratio.plus(&Real::ONE))?
        }
        (Value::Quantity(decibels, Measure::Decibel), false) => amplitude(evaluator, &-&**decibels)?,
        (Value::Number(_), false) => {
            return Err(raise(Code::Unit, "an attenuation is in decibels").help("write it as `60 dB`"));
        }
        (other, _) => number(other)?.clone(),
    };
    match evaluator.refiner.approximate(&tolerance)? {
        size if size >= 1.0 && !passes => Err(raise(Code::Band, "an attenuation must be above 0 dB")),
        size if size <= 0.0 && passes || size >= 1.0 => Err(raise(Code::Band, "a ripple must be above 0 and below 1")),
        size if size < LEAST_TOLERANCE => Err(raise(Code::Limit, "this exceeds the limit of 240 dB, or 1e-12")),
        _ => Ok(tolerance),
    }
}

/// A `fn` is given the frequency in the band's own terms: a plain number of hertz where there is a rate.
fn level(evaluator: &mut Evaluator, value: &Value, rate: Option<&Real>, caller: &Item) -> Outcome<Level> {
    let value = match value {
        Value::Fn(_) | Value::Builtin(_) => {
            let mut frequency = evaluator.symbol(Step::Variable)?;
            if let Some(rate) = rate {
                let nyquist = evaluator.symbol(Step::Constant(rate.times(&Real::ratio(1, 2))))?;
                frequency = evaluator.symbol(Step::Combine(Arithmetic::Multiply, frequency, nyquist))?;
            }
            evaluator.call(value, vec![Value::Symbol(frequency)], caller)?
        }
        Value::Quantity(decibels, Measure::Decibel) => Value::Number(amplitude(evaluator, decibels)?),
        other => other.clone(),
    };
    match value {
        Value::Symbol(step) => Ok(Level::Curve(evaluator.formula.formula(step))),
        other => Ok(Level::Flat(moderate(evaluator, number(&other)?, "a gain")?)),
    }
}

impl Reader<'_> {
    /// `None` where there are none.
    pub fn bands(&mut self, input_rate: Option<&Real>, divisor: usize) -> Option<Bands> {
        let rate = input_rate.map(|rate| rate.times(&Real::ratio(divisor as i64, 1)));
        if rate.is_none() && self.node_of(SettingId::Rate).or(self.node_of(SettingId::InputRate)).is_some() {
            return None;
        }
        self.sample_rate = rate.as_ref().and_then(|rate| self.evaluator.refiner.approximate(rate).ok());
        let gain = self.setting(SettingId::Gain, |evaluator, value| {
            let [least, most] =
                if let Value::Number(only) = value { [only.clone(), only] } else { ends(evaluator, &value)? };
            Ok([moderate(evaluator, &least, "a gain")?, moderate(evaluator, &most, "a gain")?])
        });
        let mut bands: Vec<Band> = Vec::new();
        for statement in self.statements {
            let &Statement::Band { whole, passes, edges, ref clauses } = statement else { continue };
            if bands.len() == MAX_BANDS {
                self.report(self.problem(Code::Limit, whole, "this filter exceeds the limit of 256 bands"));
                break;
            }
            let Some(band) = self.band(whole, passes, edges, clauses, rate.as_ref()) else { continue };
            let refiner = &mut self.evaluator.refiner;
            let mut is_below = |one: &Real, other: &Real| refiner.compare(one, other).is_ok_and(|order| order.is_lt());
            if let Some(other) =
                bands.iter().position(|other| is_below(&band.from, &other.to) && is_below(&other.from, &band.to))
            {
                let overlap =
                    self.problem(Code::Band, edges, "this band overlaps another").help("leave a gap between them");
                self.report(overlap.label(self.code.item.at(self.band_nodes[other]), "this one"));
            }
            bands.push(band);
            self.band_nodes.push(whole);
        }
        if bands.is_empty() && !self.has_failed {
            self.exclude(SettingId::Gain, "`gain` is what bands are relative to, and this filter has none");
        }
        (!bands.is_empty()).then(|| Bands { bands, gain: gain.unwrap_or([Real::ONE, Real::ONE]), divisor })
    }

    fn band(
        &mut self,
        whole: NodeId,
        passes: bool,
        range: NodeId,
        clauses: &[Clause],
        rate: Option<&Real>,
    ) -> Option<Band> {
        let (kind, own): (_, &[&str]) = if passes {
            ("pass", &[RIPPLE_CLAUSE.word, GAIN_CLAUSE.word])
        } else {
            ("stop", &[ATTENUATION_CLAUSE.word])
        };
        for (place, ((name, mark), _)) in clauses.iter().enumerate().take(8) {
            if !own.contains(&&**name) {
                let unknown = self.problem(Code::UnknownSetting, *mark, format!("a {kind} band has no `{name}`"));
                self.report(
                    unknown.suggest(nearest(name, own.iter().copied()), format!("it has `{}`", own.join("` and `"))),
                );
            } else if clauses[..place].iter().any(|earlier| earlier.0.0 == *name) {
                self.report(
                    self.problem(Code::Duplicate, *mark, format!("`{name}` is given twice")).help("remove one of them"),
                );
            }
        }
        let clause = |name: &str| clauses.iter().find(|clause| *clause.0.0 == *name).map(|clause| clause.1);
        let range = self.read(range, |evaluator, value| edges(evaluator, &value, rate));
        let item = &self.code.item;
        let Some(node) = clause(own[0]) else {
            let example = if passes {
                "add the allowed ripple, such as `ripple 0.1 dB`"
            } else {
                "add the attenuation, such as `attenuation 60 dB`"
            };
            self.report(self.problem(Code::Missing, whole, format!("this band has no `{}`", own[0])).help(example));
            return None;
        };
        let tolerance = self.read(node, |evaluator, value| tolerance(evaluator, &value, passes));
        let level = match clause(GAIN_CLAUSE.word) {
            Some(node) => self.read(node, |evaluator, value| level(evaluator, &value, rate, item))?,
            None if passes => Level::Flat(Real::ONE),
            None => Level::Stop,
        };
        let [from, to] = range?;
        Some(Band { from, to, level, tolerance: tolerance? })
    }
}
