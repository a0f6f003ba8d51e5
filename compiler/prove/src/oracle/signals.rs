//! Evaluates a design's ideal on a bench's samples, signal by signal as it is written.
//!
//! Each value is enclosed between two binary fractions, which are equal where the signal is exact. Of the circuit it takes
//! only the filters that linc has designed, since those are their own specification.

use linc_numbers::{Dyadic, FixedType, Int, Interval, Range, Rational, Real, Refiner, Resampling, image, scale_of};
use linc_spec::design::{Design, Fit, Node, PerSignal, SignalId};
use linc_spec::{Curve, Failure, Filter, Overflow, Spec};

use super::recursive::Recursive;
use crate::design::ProvedDesign;
use crate::{Solution, refiner};

/// The significant bits of what is not exact.
const PRECISION: usize = 192;
const UNROUNDED: usize = usize::MAX;

/// A value for each sample. A constant has only one.
type Samples = Vec<Interval>;

pub(super) struct Evaluator<'a> {
    spec: &'a Spec,
    design: &'a Design,
    proved: &'a ProvedDesign,
    samples: &'a [Vec<Int>],
    values: PerSignal<Samples>,
}

/// The solution of the part that builds a filter.
pub(super) fn filter_part<'a>(design: &Design, proved: &'a ProvedDesign, filter: SignalId) -> Option<&'a Solution> {
    let is_own = |&given: &SignalId| {
        given == filter || matches!(*design.node(given), Node::Fit { operand, .. } if operand == filter)
    };
    let part = proved.parts.iter().find(|part| part.spec.filter().is_some() && part.gives.iter().any(is_own))?;
    Some(&part.solution)
}

/// A rounded value, after the clamp and the overflow.
pub(super) fn fitted(fit: &Fit, rounded: Int) -> Int {
    let limits = fit.limits().map(|ends| ends.map(|end| end / fit.format.step()));
    let clamped = limits.map(|[low, high]| Range::new(low.ceil(), high.floor()).clamp(&rounded));
    fit.format.wrap(&clamped.unwrap_or(rounded))
}

fn word(integer: Int, format: FixedType) -> Interval {
    Interval::exactly(Dyadic::new(integer, -format.fraction))
}

fn between([low, high]: &[Rational; 2]) -> Interval {
    Interval::of_rational(low, PRECISION).hull(&Interval::of_rational(high, PRECISION))
}

fn extreme(one: &Interval, other: &Interval, is_greater: bool) -> Interval {
    let pick = if is_greater { Dyadic::max } else { Dyadic::min };
    Interval { low: pick(one.low.clone(), other.low.clone()), high: pick(one.high.clone(), other.high.clone()) }
}

fn clamped(value: &Interval, limits: &[Rational; 2]) -> Interval {
    let [low, high] = limits.each_ref().map(|end| Interval::of_rational(end, PRECISION));
    extreme(&extreme(value, &low, true), &high, false)
}

/// Between the type's last value and its first, either end may come out.
fn wrapped(value: &Interval, format: FixedType) -> Interval {
    let Range { low, high } = format.range();
    let laps = (value.low.floor_at(format.fraction) - &low) >> format.width;
    let moved = value.minus(&word(laps << format.width, format), UNROUNDED);
    match moved.high <= word(high.clone(), format).high {
        true => moved,
        false => word(low - 1u8, format).hull(&word(high + 1u8, format)),
    }
}

fn enclosed(number: &Real, refiner: &mut Refiner) -> Result<Interval, Failure> {
    match number.as_rational() {
        Some(rational) => Ok(Interval::of_rational(rational, PRECISION)),
        None => Ok(refiner.enclose(number, PRECISION as isize)?),
    }
}

fn all_enclosed<'a>(numbers: impl IntoIterator<Item = &'a Real>) -> Result<Vec<Interval>, Failure> {
    let refiner = &mut refiner();
    numbers.into_iter().map(|number| enclosed(number, refiner)).collect()
}

impl<'a> Evaluator<'a> {
    pub fn new(spec: &'a Spec, design: &'a Design, proved: &'a ProvedDesign, samples: &'a [Vec<Int>]) -> Self {
        Self { spec, design, proved, samples, values: PerSignal::new() }
    }

    /// A signal that no output needs has no samples.
    pub fn run(mut self) -> Result<PerSignal<Samples>, Failure> {
        for (id, is_needed) in self.design.needed().into_iter_enumerated() {
            let own = if is_needed { self.signal(id)? } else { Samples::new() };
            self.values.push(own);
        }
        Ok(self.values)
    }

    fn length(&self, signal: SignalId) -> usize {
        let Resampling { up, down } = self.design.signals[signal].rate.unwrap_or(Resampling::NONE);
        (self.samples.len() * up).div_ceil(down)
    }

    fn at(&self, signal: SignalId, now: usize) -> &Interval {
        let values = &self.values[signal];
        &values[if matches!(self.design.node(signal), Node::Constant(_)) { 0 } else { now }]
    }

    fn signal(&self, id: SignalId) -> Result<Samples, Failure> {
        let precision = if self.design.is_exact(id) { UNROUNDED } else { PRECISION };
        let times = 0..self.length(id);
        Ok(match *self.design.node(id) {
            Node::Port(format) => times.map(|now| word(self.samples[now][id.index()].clone(), format)).collect(),
            Node::Constant(ref value) => all_enclosed([value])?,
            Node::Sum { ref terms, ref offset } => {
                let weights = all_enclosed(terms.iter().map(|(_, weight)| weight))?;
                let offset = enclosed(offset, &mut refiner())?;
                let sum = |now: usize| {
                    let products =
                        terms.iter().zip(&weights).map(|(term, weight)| weight.times(self.at(term.0, now), precision));
                    products.fold(offset.clone(), |sum, product| sum.plus(&product, precision))
                };
                times.map(sum).collect()
            }
            Node::Product([one, other]) => {
                times.map(|now| self.at(one, now).times(self.at(other, now), precision)).collect()
            }
            Node::Polar { operands: [x, y], ref coordinate } => {
                let factor = enclosed(&coordinate.factor, &mut refiner())?;
                let unscaled = |now: usize| match coordinate.is_angle {
                    true => Interval::atan2(self.at(y, now), self.at(x, now), precision),
                    false => Interval::hypot(self.at(x, now), self.at(y, now), precision),
                };
                times.map(|now| unscaled(now).times(&factor, precision)).collect()
            }
            Node::Curve { .. } => times.map(|now| self.curve(id, now)).collect::<Result<_, _>>()?,
            Node::Filter { operand, ref filter } => self.filter(id, operand, filter, precision)?,
            Node::Fit { operand, ref fit } => {
                times.map(|now| self.fit(id, operand, fit, now)).collect::<Result<_, _>>()?
            }
            Node::Extreme { operands: [one, other], is_greater } => {
                times.map(|now| extreme(self.at(one, now), self.at(other, now), is_greater)).collect()
            }
            Node::Magnitude(operand) => times.map(|now| self.at(operand, now).magnitudes()).collect(),
            Node::IsNegative(operand) => {
                let of = |end: &Dyadic| Interval::whole(u8::from(end.negative()));
                times.map(|now| self.at(operand, now)).map(|value| of(&value.low).hull(&of(&value.high))).collect()
            }
            Node::Select { condition, then, otherwise } => {
                let pick = |now: usize| {
                    let of = |end: &Dyadic| self.at(if end.positive() { then } else { otherwise }, now);
                    let Interval { low, high } = self.at(condition, now);
                    of(low).hull(of(high))
                };
                times.map(pick).collect()
            }
            Node::Delay { operand, samples } => {
                let late =
                    |now: usize| now.checked_sub(samples).map_or(Interval::ZERO, |then| self.at(operand, then).clone());
                times.map(late).collect()
            }
            Node::Accumulate { operand, format, overflow, clear } => {
                let mut sum = Int::ZERO;
                let step = |now: usize| {
                    let total = &sum + self.at(operand, now).low.floor_at(format.fraction);
                    let next = match overflow {
                        _ if clear.is_some_and(|clear| self.at(clear, now).positive()) => Int::ZERO,
                        Overflow::Saturate => format.range().clamp(&total),
                        Overflow::Wrap => format.wrap(&total),
                    };
                    word(std::mem::replace(&mut sum, next), format)
                };
                times.map(step).collect()
            }
        })
    }

    /// `None` unless the signal is a curve, and its operand has one value at that sample.
    fn exact_curve(&self, id: SignalId, now: usize, refiner: &mut Refiner) -> Result<Option<Real>, Failure> {
        let Node::Curve { operand, ref curve, ref domain } = *self.design.node(id) else { return Ok(None) };
        let argument = self.at(operand, now);
        if argument.low != argument.high {
            return Ok(None);
        }
        let argument = argument.low.to_rational();
        Ok(match curve {
            Curve::Formula(formula) => Some(formula.at(&argument.into(), refiner)?),
            Curve::Samples(values) => {
                let start = domain.as_ref().map(|[low, _]| low).zip(self.design.signals[operand].exact_fraction);
                let place = start.map(|(low, fraction)| ((argument - low) * scale_of(fraction)).floor());
                place.and_then(|place| values.get(usize::try_from(place).ok()?)).cloned()
            }
        })
    }

    fn curve(&self, id: SignalId, now: usize) -> Result<Interval, Failure> {
        let refiner = &mut refiner();
        if let Some(value) = self.exact_curve(id, now, refiner)? {
            return enclosed(&value, refiner);
        }
        if let Node::Curve { operand, curve: Curve::Formula(formula), .. } = self.design.node(id) {
            // An enclosure may pass the end of the formula's domain by a hair, though its ideal does not.
            let argument = self.at(*operand, now);
            let inside = self.proved.signals[*operand].as_ref().map(|facts| clamped(argument, &facts.ideal));
            for argument in [argument].into_iter().chain(&inside) {
                if let Some(value) = image(formula, argument, PRECISION, refiner)? {
                    return Ok(value);
                }
            }
        }
        let facts = self.proved.signals[id].as_ref();
        facts.map(|facts| between(&facts.ideal)).ok_or_else(|| Failure::Internal("a curve has no value".into()))
    }

    fn fit(&self, id: SignalId, operand: SignalId, fit: &Fit, now: usize) -> Result<Interval, Failure> {
        let value = self.at(operand, now);
        if !self.design.is_exact(id) {
            let value = fit.limits().map_or_else(|| value.clone(), |limits| clamped(value, &limits));
            return Ok(if fit.overflow == Some(Overflow::Wrap) { wrapped(&value, fit.format) } else { value });
        }
        let round = |end: &Dyadic| fit.rounding.drop_bits(&end.mantissa, -end.exponent - fit.format.fraction);
        let mut rounded = round(&value.low);
        if rounded != round(&value.high) {
            let refiner = &mut refiner();
            let exact = self.exact_curve(operand, now, refiner)?;
            let exact = exact.ok_or_else(|| Failure::Internal("what defines bits is not exact".into()))?;
            rounded = refiner.round(&exact.scaled(&scale_of(fit.format.fraction)), fit.rounding)?;
        }
        Ok(word(fitted(fit, rounded), fit.format))
    }

    fn filter(&self, id: SignalId, operand: SignalId, filter: &Filter, precision: usize) -> Result<Samples, Failure> {
        let inputs: Samples = (0..self.length(operand)).map(|now| self.at(operand, now).clone()).collect();
        let Resampling { up, down } = filter.resampling;
        let part = filter_part(self.design, self.proved, id);
        let missing = || Failure::Internal("a filter that linc designs has no part".into());
        if filter.is_recursive() {
            let designed = part.and_then(|part| part.recursion.as_ref()).map(|recursion| &recursion.transfer);
            if filter.is_designed() && designed.is_none() {
                return Err(missing());
            }
            let outputs = Recursive::new(self.spec, &filter.sections, designed)?.response_to(&inputs);
            return Ok(outputs.iter().step_by(down).map(|output| output.plus(&Interval::ZERO, precision)).collect());
        }
        let taps = match &filter.taps {
            Some(taps) => all_enclosed(&taps.rows[0])?,
            None => {
                all_enclosed(&part.and_then(|part| part.built.as_ref()).ok_or_else(missing)?.coefficients().rows[0])?
            }
        };
        // Zeros stand between the samples of an interpolator.
        let at = |now: usize| {
            let meeting_samples = (now % up..taps.len().min(now + 1)).step_by(up);
            let products = meeting_samples.map(|tap| taps[tap].times(&inputs[(now - tap) / up], precision));
            products.fold(Interval::ZERO, |sum, product| sum.plus(&product, precision))
        };
        Ok((0..inputs.len() * up).step_by(down).map(at).collect())
    }
}
