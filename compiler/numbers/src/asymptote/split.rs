//! A value split into an exact lead and an enclosed tail, and the arithmetic that keeps the two apart.

use std::cmp::Ordering;

use super::polynomial::Polynomial;
use crate::elementary::Elementary;
use crate::{Dyadic, Interval, NumberError, Real, Refiner};

/// A lead with more coefficients or longer ones is enclosed instead, which bounds the work.
const MOST_COEFFICIENTS: usize = 9;
const MOST_COEFFICIENT_BITS: usize = 4096;
/// What one sum or product costs, besides its enclosures.
const OPERATION_STEPS: u64 = 200;
/// An exponential that is too small to matter is bounded by a power of two no smaller than this.
const NEGLIGIBLE_ORDER: isize = -8192;

pub(super) enum Halt {
    /// The split cannot show that the operation is defined, or cannot enclose its result.
    Unknown,
    Number(NumberError),
}

impl From<NumberError> for Halt {
    fn from(error: NumberError) -> Self {
        Self::Number(error)
    }
}

pub(super) type Outcome<T = Split> = Result<T, Halt>;

/// `None` for every halt but the end of the budget, which no other method can get round either.
pub(super) fn attempt<T>(outcome: Outcome<T>) -> Result<Option<T>, NumberError> {
    match outcome {
        Ok(found) => Ok(Some(found)),
        Err(Halt::Number(NumberError::OutOfSteps)) => Err(NumberError::OutOfSteps),
        Err(_) => Ok(None),
    }
}

/// The sum of the two parts.
#[derive(Clone)]
pub(super) struct Split {
    pub lead: Lead,
    pub tail: Tail,
}

/// Exactly exp(exponent) × factor.
#[derive(Clone)]
pub(super) struct Lead {
    pub exponent: Polynomial,
    pub factor: Polynomial,
}

/// exp(exponent + slack) × factor. However small that is, it has the factor's sign.
#[derive(Clone)]
pub(super) struct Tail {
    pub exponent: Polynomial,
    /// The part of the exponent that is no polynomial.
    pub slack: Interval,
    pub factor: Interval,
}

impl Lead {
    pub const ZERO: Self = Self::plain(Polynomial::ZERO);

    pub const fn plain(factor: Polynomial) -> Self {
        Self { exponent: Polynomial::ZERO, factor }
    }

    fn is_too_long(&self) -> bool {
        let is_long = |polynomial: &Polynomial| {
            let coefficients = polynomial.coefficients();
            coefficients.len() > MOST_COEFFICIENTS || coefficients.iter().any(|one| one.bits() > MOST_COEFFICIENT_BITS)
        };
        is_long(&self.exponent) || is_long(&self.factor)
    }
}

impl Tail {
    pub const ZERO: Self = Self::plain(Interval::ZERO);

    pub const fn plain(factor: Interval) -> Self {
        Self { exponent: Polynomial::ZERO, slack: Interval::ZERO, factor }
    }

    pub fn scaled(&self, scale: &Interval, precision: usize) -> Self {
        Self { factor: self.factor.times(scale, precision), ..self.clone() }
    }

    pub fn times(&self, other: &Self, precision: usize) -> Self {
        Self {
            exponent: self.exponent.plus(&other.exponent),
            slack: self.slack.plus(&other.slack, precision),
            factor: self.factor.times(&other.factor, precision),
        }
    }

    /// `None` where it may have more than one.
    pub fn sign(&self) -> Option<Ordering> {
        self.factor.sign()
    }
}

impl Split {
    pub fn polynomial(polynomial: Polynomial) -> Self {
        Self { lead: Lead::plain(polynomial), tail: Tail::ZERO }
    }

    pub fn constant(value: impl Into<Real>) -> Self {
        Self::polynomial(Polynomial::constant(value.into()))
    }

    pub fn only_tail(tail: Tail) -> Self {
        Self { lead: Lead::ZERO, tail }
    }

    pub fn as_constant(&self) -> Option<Real> {
        let is_exact = self.lead.exponent.is_zero() && self.tail.factor.is_zero();
        self.lead.factor.as_constant().filter(|_| is_exact)
    }

    pub fn negated(&self) -> Self {
        let lead = Lead { exponent: self.lead.exponent.clone(), factor: self.lead.factor.negated() };
        let tail = Tail { factor: self.tail.factor.negated(), ..self.tail.clone() };
        Self { lead, tail }
    }
}

/// A value whose lead is exp(exponent) × `constant`, and whose tail is a small `share` of that.
pub(super) struct Dominated {
    pub constant: Real,
    pub share: Tail,
    pub share_range: Interval,
}

/// Works on splits whose polynomials have their variable anywhere in `span`.
pub(super) struct Splitter<'a> {
    pub span: Interval,
    pub precision: usize,
    pub refiner: &'a mut Refiner,
}

/// Whether every value is below a half in magnitude.
pub(super) fn is_small(range: &Interval) -> bool {
    range.reach().order() < 0
}

impl Splitter<'_> {
    pub fn enclose_constant(&mut self, value: &Real) -> Outcome<Interval> {
        self.refiner.at_precision(value, self.precision)?.ok_or(Halt::Unknown)
    }

    fn enclose_polynomial(&mut self, polynomial: &Polynomial) -> Outcome<Interval> {
        let mut range = Interval::ZERO;
        for coefficient in polynomial.coefficients().iter().rev() {
            let coefficient = self.enclose_constant(coefficient)?;
            range = range.times(&self.span, self.precision).plus(&coefficient, self.precision);
        }
        Ok(range)
    }

    pub fn enclose_exponential(&mut self, exponent: &Interval) -> Outcome<Interval> {
        if exponent.is_zero() {
            return Ok(Interval::ONE);
        }
        if Elementary::Exp.is_too_large(exponent) {
            return Err(NumberError::TooLarge.into());
        }
        let below_precision = -2 * self.precision as isize;
        if exponent.high < Dyadic::new(below_precision, 0) {
            // For a negative x, exp(x) is below 2^x.
            let least_order = NEGLIGIBLE_ORDER.min(below_precision);
            let order = isize::try_from(exponent.high.ceil_at(0)).unwrap_or(least_order).max(least_order);
            return Ok(Interval { low: Dyadic::ZERO, high: Dyadic::new(1, order) });
        }
        self.refiner.elementary(Elementary::Exp, exponent, self.precision)?.ok_or(Halt::Unknown)
    }

    pub fn enclose_tail(&mut self, tail: &Tail) -> Outcome<Interval> {
        if tail.factor.is_zero() {
            return Ok(Interval::ZERO);
        }
        let exponent = self.enclose_polynomial(&tail.exponent)?.plus(&tail.slack, self.precision);
        Ok(self.enclose_exponential(&exponent)?.times(&tail.factor, self.precision))
    }

    pub fn enclose(&mut self, value: &Split) -> Outcome<Interval> {
        let lead = self.as_tail(&value.lead)?;
        let lead = self.enclose_tail(&lead)?;
        let tail = self.enclose_tail(&value.tail)?;
        Ok(lead.plus(&tail, self.precision))
    }

    pub fn sign(&mut self, value: &Split) -> Outcome<Ordering> {
        self.merged(value)?.sign().ok_or(Halt::Unknown)
    }

    pub fn compare(&mut self, one: &Split, other: &Split) -> Outcome<Ordering> {
        let difference = self.sum(one, &other.negated())?;
        self.sign(&difference)
    }

    fn as_tail(&mut self, lead: &Lead) -> Outcome<Tail> {
        let factor = self.enclose_polynomial(&lead.factor)?;
        Ok(Tail { exponent: lead.exponent.clone(), slack: Interval::ZERO, factor })
    }

    /// Both parts as one tail.
    pub fn merged(&mut self, value: &Split) -> Outcome<Tail> {
        let lead = self.as_tail(&value.lead)?;
        self.sum_of_tails(&lead, &value.tail)
    }

    /// The value as a polynomial, which may be zero, and what is left.
    pub fn polynomial_and_rest(&mut self, value: &Split) -> Outcome<(Polynomial, Tail)> {
        if value.lead.exponent.is_zero() {
            return Ok((value.lead.factor.clone(), value.tail.clone()));
        }
        Ok((Polynomial::ZERO, self.merged(value)?))
    }

    /// The sum keeps the greater exponent, so that the other term shrinks into its factor.
    fn sum_of_tails(&mut self, one: &Tail, other: &Tail) -> Outcome<Tail> {
        if one.factor.is_zero() {
            return Ok(other.clone());
        }
        if other.factor.is_zero() {
            return Ok(one.clone());
        }
        let slack = one.slack.minus(&other.slack, self.precision);
        let gap = self.enclose_polynomial(&one.exponent.minus(&other.exponent))?.plus(&slack, self.precision);
        let (greater, lesser, shrinkage) =
            if gap.middle().negative() { (other, one, gap) } else { (one, other, gap.negated()) };
        let shrunk = self.enclose_exponential(&shrinkage)?.times(&lesser.factor, self.precision);
        Ok(Tail { factor: greater.factor.plus(&shrunk, self.precision), ..greater.clone() })
    }

    /// Leads with one exponent add exactly. Otherwise the lesser lead joins the tail.
    pub fn sum(&mut self, one: &Split, other: &Split) -> Outcome {
        self.refiner.spend(OPERATION_STEPS)?;
        let tail = self.sum_of_tails(&one.tail, &other.tail)?;
        if one.lead.factor.is_zero() {
            return Ok(Split { lead: other.lead.clone(), tail });
        }
        if other.lead.factor.is_zero() {
            return Ok(Split { lead: one.lead.clone(), tail });
        }
        let gap = one.lead.exponent.minus(&other.lead.exponent);
        if gap.is_zero() {
            let factor = one.lead.factor.plus(&other.lead.factor);
            return self.checked(Lead { exponent: one.lead.exponent.clone(), factor }, tail);
        }
        let is_other_greater = self.enclose_polynomial(&gap)?.middle().negative();
        let (greater, lesser) = if is_other_greater { (other, one) } else { (one, other) };
        let lesser = self.as_tail(&lesser.lead)?;
        Ok(Split { lead: greater.lead.clone(), tail: self.sum_of_tails(&lesser, &tail)? })
    }

    /// (a + s)(b + t) = ab + (at + s(b + t)).
    pub fn product(&mut self, one: &Split, other: &Split) -> Outcome {
        self.refiner.spend(OPERATION_STEPS)?;
        let exponent = one.lead.exponent.plus(&other.lead.exponent);
        let factor = one.lead.factor.times(&other.lead.factor);
        let mut tail = self.as_tail(&one.lead)?.times(&other.tail, self.precision);
        if !one.tail.factor.is_zero() {
            let from_own_tail = one.tail.times(&self.merged(other)?, self.precision);
            tail = self.sum_of_tails(&tail, &from_own_tail)?;
        }
        self.checked(Lead { exponent, factor }, tail)
    }

    fn checked(&mut self, lead: Lead, tail: Tail) -> Outcome {
        if lead.factor.is_zero() {
            return Ok(Split::only_tail(tail));
        }
        let value = Split { lead, tail };
        if value.lead.is_too_long() { Ok(Split::only_tail(self.merged(&value)?)) } else { Ok(value) }
    }

    /// `None` unless the lead's factor is a constant other than zero, and the lead is most of the value.
    pub fn dominated(&mut self, value: &Split) -> Outcome<Option<Dominated>> {
        let Some(constant) = value.lead.factor.as_constant() else { return Ok(None) };
        let Some(inverse) = self.enclose_constant(&constant)?.inverse(self.precision) else { return Ok(None) };
        let exponent = value.tail.exponent.minus(&value.lead.exponent);
        let share = Tail { exponent, ..value.tail.scaled(&inverse, self.precision) };
        let share_range = attempt(self.enclose_tail(&share))?.filter(is_small);
        Ok(share_range.map(|share_range| Dominated { constant, share, share_range }))
    }

    /// 1 / (1 + s) = 1 - s / (1 + s).
    pub fn inverse(&mut self, value: &Split) -> Outcome {
        let Some(Dominated { constant, share, share_range }) = self.dominated(value)? else {
            let whole = self.merged(value)?;
            let factor = whole.factor.inverse(self.precision).ok_or(Halt::Unknown)?;
            let tail = Tail { exponent: whole.exponent.negated(), slack: whole.slack.negated(), factor };
            return Ok(Split::only_tail(tail));
        };
        let damping = Interval::ONE.plus(&share_range, self.precision).inverse(self.precision).ok_or(Halt::Unknown)?;
        let near_one = Split { tail: share.scaled(&damping.negated(), self.precision), ..Split::constant(1) };
        let lead =
            Lead { exponent: value.lead.exponent.negated(), factor: Polynomial::constant(Real::ONE.over(&constant)) };
        self.product(&Split { lead, tail: Tail::ZERO }, &near_one)
    }
}
