//! The range of each signal's ideal, which no choice of word lengths changes.

use std::collections::BTreeMap;
use std::sync::Arc;

use linc_numbers::{Dyadic, FixedType, Interval, Rational, Real, Refiner, fingerprint, scale_of};
use linc_spec::design::{Design, Fit, Node, PerSignal, SignalId};
use linc_spec::{Curve, Failure, Filter, Overflow, SignalFailure};
use rustc_hash::FxHashMap;

use super::combination::Combination;
use super::response::Response;
use super::shape::Shape;
use super::spans::{self, MAX_WORD_BITS, PRECISION, enclosed};
use crate::recursive::Gain;
use crate::refiner;

/// A longer sum stands for itself in the sums that read it.
const MOST_TERMS: usize = 128;
/// A sum is weighed against the candidates of so many maxima or minima in it, and against so many of each.
const MOST_EXTREMES: usize = 2;
const MOST_CANDIDATES: usize = 256;
/// The enclosures of coefficients leave a range in doubt by less than 2^-this.
const BLURRED_BITS: isize = 96;
/// The work for all the curves that no output needs, whose ranges are only shown.
const STEPS_FOR_DISPLAY: u64 = 20_000_000;

pub struct Ideals {
    /// `None` for a signal that no output needs, and that cannot be bounded.
    signals: PerSignal<Option<Ideal>>,
    /// The first written type that does not hold its ideal. The ranges after it are those that hold if it does.
    pub overflow: Option<Failure>,
}

struct Ideal {
    range: Interval,
    combination: Arc<Combination>,
    /// A signal, and the response by which this one follows from it.
    filtered: Option<(SignalId, Arc<Response>)>,
    rule: Rule,
}

/// What passes an operand's values and errors on to a signal.
pub(super) enum Rule {
    Plain,
    Sum {
        weights: Vec<Interval>,
        offset: Interval,
    },
    Curve(Arc<Shape>),
    /// With the coordinate's factor.
    Polar(Interval),
    Filter(Gain),
}

impl Ideals {
    /// Those that hold for any designs of the filters, within these gains.
    pub fn within(design: &Design, gains: &BTreeMap<SignalId, Gain>) -> Result<Self, Failure> {
        let designed = gains.iter().map(|(&signal, gain)| (signal, Response::Within(gain.clone())));
        Self::new(design, &designed.collect(), None)
    }

    /// `designed` has the response of each filter that is designed from its bands. Where the parts have been built
    /// for wider ranges, the curves keep those.
    pub(super) fn new(
        design: &Design,
        designed: &BTreeMap<SignalId, Response>,
        built_for: Option<&Self>,
    ) -> Result<Self, Failure> {
        let ideals = Self { signals: PerSignal::with_capacity(design.signals.len()), overflow: None };
        let mut walk = Walk {
            design,
            designed,
            built_for,
            ideals,
            refiner: refiner(),
            for_display: Refiner::new(STEPS_FOR_DISPLAY),
            shapes: FxHashMap::default(),
            gains: FxHashMap::default(),
        };
        for (id, is_needed) in design.needed().into_iter_enumerated() {
            let ideal = match walk.ideal(id, is_needed) {
                Err(failure) if is_needed => return Err(Failure::Signal(id, Box::new(failure))),
                outcome => outcome.ok().flatten(),
            };
            walk.ideals.signals.push(ideal);
        }
        let mut ideals = walk.ideals;
        if matches!(ideals.overflow, Some(Failure::Signal(signal, _)) if design.outputs.contains(&signal)) {
            // One remedy is to cover all the outputs.
            let ranges = design.outputs.iter().filter_map(|&output| match design.node(output) {
                Node::Fit { operand, fit } => {
                    Some(spans::rounded(ideals.range(*operand), fit.format.fraction, fit.rounding))
                }
                _ => None,
            });
            ideals.overflow = Some(Failure::Overflow { ranges: ranges.collect(), is_sampled: false });
        }
        Ok(ideals)
    }

    fn of(&self, signal: SignalId) -> &Ideal {
        self.signals[signal].as_ref().expect("what a bounded signal reads is bounded")
    }

    pub(super) fn is_bounded(&self, signal: SignalId) -> bool {
        self.signals[signal].is_some()
    }

    pub fn range(&self, signal: SignalId) -> &Interval {
        &self.of(signal).range
    }

    pub(super) fn rule(&self, signal: SignalId) -> &Rule {
        &self.of(signal).rule
    }

    pub fn shape(&self, signal: SignalId) -> Option<&Arc<Shape>> {
        if let Rule::Curve(shape) = &self.signals[signal].as_ref()?.rule { Some(shape) } else { None }
    }

    fn range_of(&self, combination: &Combination) -> Interval {
        combination.range(|signal| self.range(signal))
    }

    /// `[slope, rest]`, where the ideals of two signals differ by at most slope × |compared| + rest. So the branches of
    /// an `if` that meet where its comparison turns are found to have no jump.
    pub(super) fn gap(&self, [one, other]: [SignalId; 2], compared: Option<SignalId>) -> [Dyadic; 2] {
        let mut difference = Combination::clone(&self.of(one).combination);
        difference.add(&self.of(other).combination, &Interval::whole(-1));
        let slope = compared.and_then(|compared| {
            let compared = &self.of(compared).combination;
            let (signal, weight) = compared.terms.iter().find(|(_, weight)| weight.positive() || weight.negative())?;
            let ratio = difference.terms.get(signal)?.middle().over(&weight.middle(), 96);
            difference.add(compared, &Interval::exactly(-&ratio));
            Some(ratio.magnitude())
        });
        [slope.unwrap_or_default(), self.range_of(&difference).reach()]
    }
}

struct Walk<'a> {
    design: &'a Design,
    designed: &'a BTreeMap<SignalId, Response>,
    built_for: Option<&'a Ideals>,
    ideals: Ideals,
    refiner: Refiner,
    for_display: Refiner,
    /// By fingerprint, since a list runs one curve or one filter on many signals.
    shapes: FxHashMap<u128, Arc<Shape>>,
    gains: FxHashMap<u128, Gain>,
}

type Outcome<T> = Result<T, SignalFailure>;

impl Walk<'_> {
    fn ideal(&mut self, id: SignalId, is_needed: bool) -> Outcome<Option<Ideal>> {
        let signal = &self.design.signals[id];
        if !signal.node.operands().into_iter().all(|operand| self.ideals.is_bounded(operand)) {
            return Ok(None);
        }
        let range = |operand: SignalId| self.ideals.range(operand);
        let plain = |range: Interval| Ideal::of_its_own(id, range, Rule::Plain);
        let mut ideal = match signal.node {
            Node::Port(format) | Node::Accumulate { format, .. } => plain(spans::values_of(format)),
            Node::Constant(ref value) => {
                let value = enclosed(value, &mut self.refiner)?;
                Ideal { combination: Arc::new(Combination::constant(value.clone())), ..plain(value) }
            }
            Node::Sum { ref terms, ref offset } => self.sum(id, terms, offset)?,
            Node::Product([one, other]) => plain(self.product([one, other])),
            Node::Polar { operands, ref coordinate } => {
                let unscaled = spans::polar(operands.map(range), coordinate.is_angle);
                let factor = enclosed(&coordinate.factor, &mut self.refiner)?;
                Ideal::of_its_own(id, unscaled.times(&factor, PRECISION), Rule::Polar(factor))
            }
            Node::Curve { operand, ref curve, ref domain } => {
                self.curve(id, operand, curve, domain.as_ref(), is_needed)?
            }
            Node::Filter { ref filter, .. } if filter.is_designed() && !is_needed => return Ok(None),
            Node::Filter { operand, ref filter } => self.filter(id, operand, filter)?,
            Node::Fit { operand, ref fit } => self.fit(id, operand, fit, is_needed)?,
            Node::Extreme { operands, is_greater } => plain(spans::extreme(operands.map(range), is_greater)),
            Node::Magnitude(operand) => plain(range(operand).magnitudes()),
            Node::IsNegative(operand) => plain(spans::signs(range(operand))),
            Node::Select { then, otherwise, .. } => plain(range(then).hull(range(otherwise))),
            Node::Delay { operand, .. } => plain(range(operand).hull(&Interval::ZERO)),
        };
        let bits = ideal.range.reach().order() + signal.exact_fraction.unwrap_or(0);
        if bits > MAX_WORD_BITS as isize {
            return Err(SignalFailure::TooWide(bits.unsigned_abs()));
        }
        if let Some(fraction) = signal.exact_fraction {
            ideal.range = Interval::of_integers(&spans::integers_in(&ideal.range, fraction), fraction);
        }
        Ok(Some(ideal))
    }

    fn sum(&mut self, id: SignalId, terms: &[(SignalId, Real)], offset: &Real) -> Outcome<Ideal> {
        let offset = enclosed(offset, &mut self.refiner)?;
        let weights = terms.iter().map(|(_, weight)| enclosed(weight, &mut self.refiner));
        let weights = weights.collect::<Result<Vec<_>, _>>()?;
        let mut combination = Combination::constant(offset.clone());
        let mut as_written = offset.clone();
        for (&(operand, _), weight) in terms.iter().zip(&weights) {
            let operand = self.ideals.of(operand);
            combination.add(&operand.combination, weight);
            as_written = as_written.plus(&weight.times(&operand.range, PRECISION), PRECISION);
        }
        let range = self.beside_extremes(&combination).clamped(&as_written);
        let ideal = Ideal::of_its_own(id, range, Rule::Sum { weights, offset });
        Ok(if combination.terms.len() > MOST_TERMS {
            ideal
        } else {
            Ideal { combination: Arc::new(combination), ..ideal }
        })
    }

    /// Two multiples of one signal make a square, which has one sign.
    fn product(&self, factors: [SignalId; 2]) -> Interval {
        let range = spans::product(factors.map(|factor| self.ideals.range(factor)), factors[0] == factors[1]);
        match factors.map(|factor| self.ideals.of(factor).combination.as_multiple()) {
            [Some((root, one)), Some((same, other))] if root == same => {
                let square = spans::product([self.ideals.range(root); 2], true);
                square.times(&one.times(other, PRECISION), PRECISION).clamped(&range)
            }
            _ => range,
        }
    }

    /// A sum's range, given that a maximum is not below any of its candidates: `x - max(x, y)` is never positive.
    fn beside_extremes(&self, sum: &Combination) -> Interval {
        let mut range = self.ideals.range_of(sum);
        let direction = |signal: SignalId| match *self.design.node(signal) {
            Node::Extreme { is_greater, .. } => Some((signal, is_greater)),
            _ => None,
        };
        let extremes: Vec<(SignalId, bool)> = sum.terms.keys().copied().filter_map(direction).collect();
        if extremes.len() > MOST_EXTREMES {
            return range;
        }
        for (extreme, is_greater) in extremes {
            let mut others = sum.clone();
            let weight = others.terms.remove(&extreme).expect("it is one of the terms");
            let Some(sign) = weight.sign() else { continue };
            let mut candidates = self.design.node(extreme).operands();
            for _ in 0..MOST_CANDIDATES {
                let Some(candidate) = candidates.pop() else { break };
                if direction(candidate) == Some((candidate, is_greater)) {
                    candidates.extend(self.design.node(candidate).operands());
                }
                let mut with_candidate = others.clone();
                with_candidate.add(&self.ideals.of(candidate).combination, &weight);
                let own = self.ideals.range_of(&with_candidate).clamped(&range);
                if sign.is_gt() == is_greater { range.low = own.low } else { range.high = own.high }
            }
        }
        range
    }

    fn curve(
        &mut self,
        id: SignalId,
        operand: SignalId,
        curve: &Curve,
        domain: Option<&[Rational; 2]>,
        is_needed: bool,
    ) -> Outcome<Ideal> {
        let values = self.ideals.range(operand).clone();
        let ends = values.to_rationals();
        // A formula is surveyed over the whole range anyway, so the blur of an enclosure may pass its `domain`.
        let blur = if let Curve::Formula(_) = curve { scale_of(-BLURRED_BITS) } else { Rational::ZERO };
        if domain.is_some_and(|[low, high]| &ends[0] + &blur < *low || &ends[1] - &blur > *high) {
            return Err(SignalFailure::OutsideDomain { operand: ends });
        }
        let exact_fraction = self.design.signals[operand].exact_fraction;
        let key = fingerprint(&(curve, &ends, exact_fraction));
        let shape = match self.built_for.and_then(|earlier| earlier.shape(id)).or(self.shapes.get(&key)) {
            Some(shape) => shape.clone(),
            None => {
                let own = &mut refiner();
                let shape =
                    Shape::new(curve, values, exact_fraction, if is_needed { own } else { &mut self.for_display })?;
                let shape = Arc::new(shape.ok_or(SignalFailure::Undefined { operand: ends })?);
                self.shapes.insert(key, shape.clone());
                shape
            }
        };
        Ok(Ideal::of_its_own(id, shape.values.clone(), Rule::Curve(shape)))
    }

    fn filter(&mut self, id: SignalId, operand: SignalId, filter: &Filter) -> Outcome<Ideal> {
        let written = Response::as_written(filter, &mut self.refiner)?;
        let response = written.or_else(|| self.designed.get(&id).cloned());
        let response = response.ok_or_else(|| Failure::Internal("a designed filter has no response".into()))?;
        let gain = self.gain(&response)?;
        let mut range = gain.swing(self.ideals.range(operand));
        let before = self.ideals.of(operand).filtered.as_ref();
        let filtered = match before.and_then(|(source, before)| Some((*source, before.then(&response)?))) {
            Some((source, whole)) => {
                range = self.gain(&whole)?.swing(self.ideals.range(source)).clamped(&range);
                (source, Arc::new(whole))
            }
            None => (operand, Arc::new(response)),
        };
        Ok(Ideal { filtered: Some(filtered), ..Ideal::of_its_own(id, range, Rule::Filter(gain)) })
    }

    fn gain(&mut self, response: &Response) -> Result<Gain, Failure> {
        let Response::Sections(sections, _) = response else { return response.gain(&mut self.refiner) };
        let key = fingerprint(sections);
        let gain = self.gains.get(&key).cloned().map_or_else(|| response.gain(&mut refiner()), Ok)?;
        self.gains.insert(key, gain.clone());
        Ok(gain)
    }

    fn fit(&mut self, id: SignalId, operand: SignalId, fit: &Fit, is_needed: bool) -> Outcome<Ideal> {
        let format = fit.format;
        let all = spans::values_of(format);
        let limits = spans::limits_of(fit);
        let is_a_value = |end: &Rational| (end / format.step()).is_int();
        if !fit.clamp.iter().flatten().all(is_a_value) || limits.as_ref().is_some_and(|limits| !all.covers(limits)) {
            return Err(Failure::Clamp { port: 0, format }.into());
        }
        let before = self.ideals.range(operand).clone();
        let integers = spans::rounded(&before, format.fraction, fit.rounding);
        let is_rounded =
            fit.defines_bits && self.design.signals[operand].exact_fraction.is_none_or(|own| own > format.fraction);
        let values = if is_rounded { Interval::of_integers(&integers, format.fraction) } else { before.clone() };
        let beside_type = || self.beside_type(id, format);
        let range = match limits {
            Some(limits) => values.clamped(&limits),
            None if all.covers(&values) => values,
            None if fit.overflow == Some(Overflow::Wrap) => beside_type(),
            None => {
                let range = values.clamped(&beside_type());
                if is_needed && !format.range().covers(&integers) {
                    let overflow = SignalFailure::Overflow { format, range: integers };
                    self.ideals.overflow.get_or_insert(Failure::Signal(id, Box::new(overflow)));
                }
                range
            }
        };
        let is_unchanged = !is_rounded && range == before && (all.covers(&before) || fit.overflow.is_none());
        let Ideal { combination, filtered, .. } = self.ideals.of(operand);
        Ok(match is_unchanged {
            true => Ideal { range, combination: combination.clone(), filtered: filtered.clone(), rule: Rule::Plain },
            false => Ideal::of_its_own(id, range, Rule::Plain),
        })
    }

    /// What an ideal that rounds to a value of a type lies within.
    fn beside_type(&self, id: SignalId, format: FixedType) -> Interval {
        let margin = if self.design.is_exact(id) { Dyadic::ZERO } else { Dyadic::new(1, -format.fraction) };
        spans::values_of(format).widened(&margin, PRECISION)
    }
}

impl Ideal {
    /// That of a signal with nothing in it that could cancel.
    fn of_its_own(id: SignalId, range: Interval, rule: Rule) -> Self {
        Self { range, combination: Arc::new(Combination::of(id)), filtered: None, rule }
    }
}
