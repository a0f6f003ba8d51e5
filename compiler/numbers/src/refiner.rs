//! Decisions about real numbers, by ever tighter enclosures under a counted budget.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::decimal::decimal;
use crate::elementary::{Elementary, pi};
use crate::real::{Kind, Node};
use crate::{Dyadic, Int, Interval, Rational, RationalExt, Real, Rounding, describe_rational, scale_of};

pub const MAX_NUMBER_BITS: usize = 65_536;
/// A value that agrees with a boundary to this many bits lies on it, unless an exponential's tail shows otherwise.
const BOUNDARY_BITS: usize = 2048;
const FIRST_PRECISION: usize = 120;
/// The table of enclosures is emptied between questions once it is this full.
const MAX_REMEMBERED: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberError {
    /// What was asked for, such as "division by zero".
    Undefined(&'static str),
    TooLarge,
    OutOfSteps,
}

type Outcome<T> = Result<T, NumberError>;

/// Answers questions about [`Real`]s, and counts the work. A step is roughly ten nanoseconds.
pub struct Refiner {
    steps_left: u64,
    /// By node: the precision tried, and the enclosure if that precision gave one.
    known: FxHashMap<u128, (usize, Option<Interval>)>,
}

impl Refiner {
    pub fn new(steps: u64) -> Self {
        Self { steps_left: steps, known: FxHashMap::default() }
    }

    pub fn steps_left(&self) -> u64 {
        self.steps_left
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Outcome<()> {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.unwrap_or(0);
        left.map(drop).ok_or(NumberError::OutOfSteps)
    }

    pub fn sign(&mut self, value: &Real) -> Outcome<Ordering> {
        if value.can_split() {
            let at_a_glance = match self.at_precision(value, FIRST_PRECISION) {
                Err(NumberError::TooLarge) => None,
                found => found?.and_then(|found| found.sign()),
            };
            if let Some(sign) = at_a_glance {
                return Ok(sign);
            }
            if let Some(sign) = self.sign_by_split(value, FIRST_PRECISION)? {
                return Ok(sign);
            }
        }
        self.sign_by_digits(value)
    }

    pub(crate) fn sign_by_digits(&mut self, value: &Real) -> Outcome<Ordering> {
        if let Some(rational) = value.as_rational() {
            return Ok(rational.numerator().cmp(&Int::ZERO));
        }
        self.refine(value, |found, at_the_limit| match found {
            _ if found.positive() => Some(Ordering::Greater),
            _ if found.negative() => Some(Ordering::Less),
            _ => at_the_limit.then_some(Ordering::Equal),
        })
    }

    pub fn compare(&mut self, one: &Real, other: &Real) -> Outcome<Ordering> {
        self.spend(4 + (one.bits() + other.bits()) as u64 / 32)?;
        match (one.as_rational(), other.as_rational()) {
            (Some(one), Some(other)) => Ok(one.cmp(other)),
            _ => self.sign(&one.minus(other)),
        }
    }

    pub fn floor(&mut self, value: &Real) -> Outcome<Int> {
        if let Some(rational) = value.as_rational() {
            return Ok(rational.floor());
        }
        if value.can_split() {
            // The enclosure holds at most one whole number, and the value may hug it from either side.
            let found = self.enclose(value, 1)?;
            let floor = found.high.floor_at(0);
            let is_below = found.low.floor_at(0) < floor && self.compare(value, &floor.clone().into())?.is_lt();
            return Ok(floor - u8::from(is_below));
        }
        self.refine(value, |found, at_the_limit| {
            let floor = found.high.floor_at(0);
            (at_the_limit || found.low.floor_at(0) == floor).then_some(floor)
        })
    }

    pub fn ceil(&mut self, value: &Real) -> Outcome<Int> {
        Ok(-self.floor(&-value)?)
    }

    /// To nearest, ties away from zero.
    pub fn round_away(&mut self, value: &Real) -> Outcome<Int> {
        let halves = self.halves(value)?;
        Ok(if halves < Int::ZERO { -((-halves + 2u8) >> 2) } else { (halves + 2u8) >> 2 })
    }

    pub fn round(&mut self, value: &Real, mode: Rounding) -> Outcome<Int> {
        Ok(mode.drop_bits(&self.halves(value)?, 2))
    }

    /// floor(2v) + ceil(2v): the value in quarters, with the last bit set where anything lies below the halves.
    fn halves(&mut self, value: &Real) -> Outcome<Int> {
        let doubled = value.scaled(&2.into());
        Ok(self.floor(&doubled)? + self.ceil(&doubled)?)
    }

    /// The value as a binary fraction, where it is one: `cos(pi / 5) - cos(2 pi / 5)` is a half.
    pub fn binary_fraction(&mut self, value: &Real) -> Outcome<Option<Rational>> {
        if let Some(rational) = value.as_rational() {
            return Ok(rational.fraction_bits().map(|_| rational.clone()));
        }
        let grid = (BOUNDARY_BITS / 2) as isize;
        self.refine(value, |found, at_the_limit| {
            let candidate = Dyadic::new(found.high.floor_at(grid), -grid);
            if candidate < found.low { Some(None) } else { at_the_limit.then(|| Some(candidate.to_rational())) }
        })
    }

    /// The value as a whole number, where it is one.
    pub fn integer(&mut self, value: &Real) -> Outcome<Option<Int>> {
        let floor = self.floor(value)?;
        Ok((floor == self.ceil(value)?).then_some(floor))
    }

    /// An enclosure no wider than 2^-fraction.
    pub fn enclose(&mut self, value: &Real, fraction: isize) -> Outcome<Interval> {
        self.refine(value, |found, _| (found.width().order() <= -fraction).then(|| found.clone()))
    }

    /// The nearest double, or very nearly, for searches and for display.
    pub fn approximate(&mut self, value: &Real) -> Outcome<f64> {
        Ok(self.close_rational(value)?.approximate())
    }

    pub fn describe(&mut self, value: &Real) -> Outcome<String> {
        if let Some(rational) = value.as_rational() {
            return Ok(describe_rational(rational));
        }
        Ok(match self.binary_fraction(value)? {
            Some(exact) => describe_rational(&exact),
            None => format!("{}...", decimal(&self.close_rational(value)?, 8, Rational::round)),
        })
    }

    fn close_rational(&mut self, value: &Real) -> Outcome<Rational> {
        if let Some(rational) = value.as_rational() {
            return Ok(rational.clone());
        }
        self.refine(value, |found, at_the_limit| match found.width().order() < found.reach().order() - 64 {
            true => Some(found.middle().to_rational()),
            false => at_the_limit.then_some(Rational::ZERO),
        })
    }

    /// Offers tighter and tighter enclosures until `decide` answers. It is told when the boundary rule applies.
    fn refine<T>(&mut self, value: &Real, decide: impl Fn(&Interval, bool) -> Option<T>) -> Outcome<T> {
        let mut precision = FIRST_PRECISION;
        while precision <= 4 * MAX_NUMBER_BITS {
            if let Some(found) = self.enclose_at(value, precision)? {
                let at_the_limit = precision > BOUNDARY_BITS && found.width().order() <= -(BOUNDARY_BITS as isize);
                if let Some(answer) = decide(&found, at_the_limit) {
                    return Ok(answer);
                }
            }
            precision = match precision {
                FIRST_PRECISION => 384,
                384 => BOUNDARY_BITS + 128,
                _ => 2 * precision,
            };
        }
        Err(NumberError::TooLarge)
    }

    /// As `at_precision`, but a number on the way may be past the size limit.
    fn enclose_at(&mut self, value: &Real, precision: usize) -> Outcome<Option<Interval>> {
        let direct = self.at_precision(value, precision);
        if value.can_split()
            && matches!(direct, Ok(None) | Err(NumberError::TooLarge))
            && let Some(found) = self.enclose_by_split(value, precision)?
        {
            return Ok(Some(found));
        }
        direct
    }

    /// `None` where this precision is too low to bound the value at all.
    pub(crate) fn at_precision(&mut self, value: &Real, precision: usize) -> Outcome<Option<Interval>> {
        if self.known.len() > MAX_REMEMBERED {
            self.known.clear();
        }
        let mut pending: Vec<&Arc<Node>> = value.node.iter().collect();
        while let Some(&node) = pending.last() {
            let missing = |node: &&Arc<Node>| self.known.get(&node.identity).is_none_or(|known| known.0 < precision);
            if !missing(&node) {
                pending.pop();
            } else if let Some(operand) = node.operands.iter().filter_map(|operand| operand.node.as_ref()).find(missing)
            {
                pending.push(operand);
            } else {
                let found = self.evaluate(node, precision)?;
                self.known.insert(node.identity, (precision, found));
            }
        }
        self.spend(16 + precision as u64 / 16)?;
        Ok(self.recall(value, precision))
    }

    fn recall(&self, value: &Real, precision: usize) -> Option<Interval> {
        let scale = Interval::of_rational(&value.scale, precision);
        match &value.node {
            None => Some(scale),
            Some(node) => Some(self.known[&node.identity].1.as_ref()?.times(&scale, precision)),
        }
    }

    fn evaluate(&mut self, node: &Node, precision: usize) -> Outcome<Option<Interval>> {
        let operands: Option<Vec<_>> = node.operands.iter().map(|operand| self.recall(operand, precision)).collect();
        let words = precision as u64 / 64;
        self.spend(120 + 8 * words + words * words / 2)?;
        let Some(operands) = operands else { return Ok(None) };
        let found = match node.kind {
            Kind::Pi => {
                self.spend(series_steps(precision))?;
                Some(pi(precision))
            }
            Kind::Sum => Some(operands[0].plus(&operands[1], precision)),
            Kind::Product => Some(operands[0].times(&operands[1], precision)),
            Kind::Inverse => operands[0].inverse(precision),
            Kind::Of(function) if function.is_too_large(&operands[0]) => return Err(NumberError::TooLarge),
            Kind::Of(function) => self.elementary(function, &operands[0], precision)?,
        };
        match found {
            Some(huge) if huge.reach().order() > MAX_NUMBER_BITS as isize => match huge.positive() || huge.negative() {
                true => Err(NumberError::TooLarge),
                false => Ok(None),
            },
            _ => Ok(found),
        }
    }

    pub(crate) fn elementary(
        &mut self,
        function: Elementary,
        x: &Interval,
        precision: usize,
    ) -> Outcome<Option<Interval>> {
        let steps = match function {
            Elementary::Sqrt | Elementary::Cbrt => series_steps(precision) / 16,
            // Reducing a large angle takes as many more bits of pi.
            Elementary::Sin | Elementary::Cos => series_steps(precision + x.reach().order().max(0).unsigned_abs()),
            Elementary::Erf => 6 * series_steps(precision),
            _ => 2 * series_steps(precision),
        };
        self.spend(steps)?;
        Ok(function.over(x, precision))
    }

    /// value × 2^fraction, rounded to nearest with ties away from zero.
    pub fn quantise(&mut self, value: &Real, fraction: isize) -> Outcome<Int> {
        self.round_away(&value.scaled(&scale_of(fraction)))
    }
}

/// The cost of summing one series to the precision.
fn series_steps(precision: usize) -> u64 {
    let words = precision as u64 / 64 + 1;
    1000 * words + 30 * words * words
}
