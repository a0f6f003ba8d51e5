//! The language's functions on split values.

use std::cmp::Ordering;

use super::polynomial::Polynomial;
use super::split::{Dominated, Halt, Lead, Outcome, Split, Splitter, Tail, attempt, is_small};
use crate::elementary::{Elementary, erf_slope};
use crate::{Arithmetic, Dyadic, FormulaBuilder, Function, Int, IntExt, Interval, Real, Step, taylor_series};

/// A whole exponent with more bits goes through the logarithm.
const MOST_EXPONENT_BITS: usize = 16;

/// From zero to the furthest ends of the range.
fn from_zero(range: &Interval) -> Interval {
    Interval { low: range.low.clone().min(Dyadic::ZERO), high: range.high.clone().max(Dyadic::ZERO) }
}

impl Splitter<'_> {
    pub fn apply(&mut self, function: Function, x: &Split) -> Outcome {
        match function {
            Function::Exp => self.exp(x),
            Function::Exp2 => self.power(&Split::constant(2), x),
            Function::Ln => self.ln(x),
            Function::Log2 => self.logarithm_to(2, x),
            Function::Log10 => self.logarithm_to(10, x),
            Function::Sqrt if !x.lead.exponent.is_zero() => self.power(x, &Split::constant(Real::ratio(1, 2))),
            Function::Cosh => self.hyperbolic(Arithmetic::Add, x),
            Function::Sinh => self.odd(function, x, |this, x| this.hyperbolic(Arithmetic::Subtract, x)),
            Function::Tanh => self.odd(function, x, Self::far_tanh),
            Function::Erf => self.odd(function, x, Self::far_erf),
            Function::Atan => self.odd(function, x, Self::far_atan),
            Function::Abs => self.combine(Arithmetic::Max, x, &x.negated()),
            Function::Floor => self.floor(x),
            Function::Ceil => Ok(self.floor(&x.negated())?.negated()),
            _ => self.smooth(function, x),
        }
    }

    pub fn combine(&mut self, operation: Arithmetic, a: &Split, b: &Split) -> Outcome {
        match operation {
            Arithmetic::Add => self.sum(a, b),
            Arithmetic::Subtract => self.sum(a, &b.negated()),
            Arithmetic::Multiply => self.product(a, b),
            Arithmetic::Divide => self.quotient(a, b),
            Arithmetic::Remainder => {
                let quotient = self.quotient(a, b)?;
                let count = self.floor(&quotient)?;
                let multiple = self.product(b, &count)?;
                self.sum(a, &multiple.negated())
            }
            Arithmetic::Power => self.power(a, b),
            Arithmetic::Min => Ok(if self.compare(a, b)?.is_le() { a } else { b }.clone()),
            Arithmetic::Max => Ok(if self.compare(a, b)?.is_ge() { a } else { b }.clone()),
        }
    }

    fn quotient(&mut self, dividend: &Split, divisor: &Split) -> Outcome {
        let inverse = self.inverse(divisor)?;
        self.product(dividend, &inverse)
    }

    /// By the mean value theorem, exp(p + t) = exp(p) + exp(p) t exp(u), for some u between 0 and t.
    fn exp(&mut self, x: &Split) -> Outcome {
        let (exponent, rest) = self.polynomial_and_rest(x)?;
        let rest_range = self.enclose_tail(&rest)?;
        if !is_small(&rest_range) {
            return Ok(Split::only_tail(Tail { exponent, slack: rest_range, factor: Interval::ONE }));
        }
        let slope = self.enclose_exponential(&from_zero(&rest_range))?;
        let tail = Tail { exponent: rest.exponent.plus(&exponent), ..rest.scaled(&slope, self.precision) };
        Ok(Split { lead: Lead { exponent, factor: Polynomial::constant(Real::ONE) }, tail })
    }

    /// By the mean value theorem, ln(1 + s) = s / (1 + u), for some u between 0 and s.
    fn ln(&mut self, x: &Split) -> Outcome {
        let Some(Dominated { constant, share, share_range }) = self.dominated(x)? else {
            let whole = self.merged(x)?;
            let of_factor = self.refiner.elementary(Elementary::Ln, &whole.factor, self.precision)?;
            let rest = of_factor.ok_or(Halt::Unknown)?.plus(&whole.slack, self.precision);
            return Ok(Split { lead: Lead::plain(whole.exponent), tail: Tail::plain(rest) });
        };
        let of_constant = Polynomial::constant(self.refiner.apply(Function::Ln, &constant)?);
        let between = Interval::ONE.plus(&from_zero(&share_range), self.precision);
        let slope = between.inverse(self.precision).ok_or(Halt::Unknown)?;
        Ok(Split { lead: Lead::plain(x.lead.exponent.plus(&of_constant)), tail: share.scaled(&slope, self.precision) })
    }

    fn logarithm_to(&mut self, base: i64, x: &Split) -> Outcome {
        let natural = self.ln(x)?;
        let of_base = self.ln(&Split::constant(base))?;
        self.quotient(&natural, &of_base)
    }

    fn power(&mut self, base: &Split, exponent: &Split) -> Outcome {
        if let Some(constant) = exponent.as_constant()
            && let Some(whole) = constant.as_rational().filter(|rational| rational.is_int())
            && whole.numerator().bits() <= MOST_EXPONENT_BITS
        {
            return self.whole_power(base, whole.numerator());
        }
        let logarithm = self.ln(base)?;
        let scaled = self.product(&logarithm, exponent)?;
        self.exp(&scaled)
    }

    fn whole_power(&mut self, base: &Split, exponent: &Int) -> Outcome {
        let count = exponent.magnitude();
        let mut result = Split::constant(1);
        for index in (0..count.bits()).rev() {
            result = self.product(&result, &result)?;
            if count.bit_at(index) {
                result = self.product(&result, base)?;
            }
        }
        if exponent.negative() { self.inverse(&result) } else { Ok(result) }
    }

    /// Half the sum or difference of exp(x) and exp(-x).
    fn hyperbolic(&mut self, operation: Arithmetic, x: &Split) -> Outcome {
        let rising = self.exp(x)?;
        let falling = self.exp(&x.negated())?;
        let doubled = self.combine(operation, &rising, &falling)?;
        self.product(&Split::constant(Real::ratio(1, 2)), &doubled)
    }

    /// An odd function, of which `far` gives the values above 1.
    fn odd(&mut self, function: Function, x: &Split, far: fn(&mut Self, &Split) -> Outcome) -> Outcome {
        if self.is_above_one(x)? {
            return far(self, x);
        }
        let opposite = x.negated();
        if self.is_above_one(&opposite)? {
            return Ok(far(self, &opposite)?.negated());
        }
        self.smooth(function, x)
    }

    fn is_above_one(&mut self, x: &Split) -> Outcome<bool> {
        Ok(attempt(self.compare(x, &Split::constant(1)))? == Some(Ordering::Greater))
    }

    /// tanh(x) = 1 - 2 / (exp(2x) + 1).
    fn far_tanh(&mut self, x: &Split) -> Outcome {
        let doubled = self.product(&Split::constant(2), x)?;
        let growth = self.exp(&doubled)?;
        let divisor = self.sum(&growth, &Split::constant(1))?;
        let shortfall = self.quotient(&Split::constant(2), &divisor)?;
        self.sum(&Split::constant(1), &shortfall.negated())
    }

    /// erf(x) = 1 - exp(-x²) × (2 / sqrt(pi)) / (2x + u / x), for some u between 0 and 1. This follows from
    /// inequality 7.1.13 of Abramowitz and Stegun.
    fn far_erf(&mut self, x: &Split) -> Outcome {
        let range = self.enclose(x)?;
        // The inequality is loose, so one number keeps its own digits while those can tell it from 1.
        if x.as_constant().is_some() && &range.high * &range.high < Dyadic::new(self.precision, 0) {
            return self.smooth(Function::Erf, x);
        }
        let inverse = range.inverse(self.precision).ok_or(Halt::Unknown)?;
        let divisor = range.shifted(1).plus(&from_zero(&inverse), self.precision);
        let (slope, inverse_divisor) =
            erf_slope(self.precision).zip(divisor.inverse(self.precision)).ok_or(Halt::Unknown)?;
        let scale = Split::only_tail(Tail::plain(slope.times(&inverse_divisor, self.precision)));
        let square = self.product(x, x)?;
        let bell = self.exp(&square.negated())?;
        let shortfall = self.product(&scale, &bell)?;
        self.sum(&Split::constant(1), &shortfall.negated())
    }

    /// atan(x) = pi / 2 - atan(1 / x).
    fn far_atan(&mut self, x: &Split) -> Outcome {
        let inverse = self.inverse(x)?;
        let shortfall = self.smooth(Function::Atan, &inverse)?;
        self.sum(&Split::constant(Real::pi().times(&Real::ratio(1, 2))), &shortfall.negated())
    }

    /// The value must stay on one stair.
    fn floor(&mut self, x: &Split) -> Outcome {
        let range = self.enclose(x)?;
        let lowest = range.low.floor_at(0);
        let highest = range.high.floor_at(0);
        if lowest == highest || self.compare(x, &Split::constant(highest.clone()))?.is_ge() {
            return Ok(Split::constant(highest));
        }
        if &lowest + 1u8 == highest { Ok(Split::constant(lowest)) } else { Err(Halt::Unknown) }
    }

    /// Near a constant c, f(c + t) = f(c) + t f'(u) for some u between c and c + t. Elsewhere f is only enclosed.
    fn smooth(&mut self, function: Function, x: &Split) -> Outcome {
        if let Some(constant) = x.as_constant() {
            return Ok(Split::constant(self.refiner.apply(function, &constant)?));
        }
        let (polynomial, rest) = self.polynomial_and_rest(x)?;
        let rest_range = self.enclose_tail(&rest)?;
        let Some(constant) = polynomial.as_constant().filter(|_| is_small(&rest_range)) else {
            let range = self.enclose(x)?;
            let value = self.taylor_coefficient(function, 0, &range)?;
            return Ok(Split::only_tail(Tail::plain(value)));
        };
        let between = self.enclose_constant(&constant)?.plus(&from_zero(&rest_range), self.precision);
        let at_constant = Split::constant(self.refiner.apply(function, &constant)?);
        let tail = if self.is_peak(function, &constant)? {
            let half_curvature = self.taylor_coefficient(function, 2, &between)?;
            rest.times(&rest, self.precision).scaled(&half_curvature, self.precision)
        } else {
            let slope = self.taylor_coefficient(function, 1, &between)?;
            rest.scaled(&slope, self.precision)
        };
        Ok(Split { tail, ..at_constant })
    }

    /// Whether the function's slope is exactly zero there, so that only its curvature gives a tail a sign.
    fn is_peak(&mut self, function: Function, x: &Real) -> Outcome<bool> {
        let slope = match function {
            Function::Sin => Function::Cos,
            Function::Cos => Function::Sin,
            _ => return Ok(false),
        };
        Ok(self.refiner.apply(slope, x)? == Real::ZERO)
    }

    /// The derivative of that order, over its factorial.
    fn taylor_coefficient(&mut self, function: Function, order: usize, range: &Interval) -> Outcome<Interval> {
        let mut builder = FormulaBuilder::default();
        let variable = builder.push(Step::Variable);
        let result = builder.push(Step::Apply(function, variable));
        let terms = order.max(1) + 1;
        let series = taylor_series(&builder.formula(result), range, &Dyadic::ONE, terms, self.precision, self.refiner)?;
        Ok(series.ok_or(Halt::Unknown)?.swap_remove(order))
    }
}
