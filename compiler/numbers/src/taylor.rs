//! Taylor coefficients of a formula, enclosed over an interval.

use std::cmp::Ordering::{Equal, Greater, Less};

use crate::elementary::{Elementary, erf_slope, pi};
use crate::formula::Domain;
use crate::{Arithmetic, Comparison, Dyadic, Formula, Function, Int, IntExt, Interval, NumberError, Real, Refiner};

/// Encloses f⁽ᵏ⁾(x) × step^k / k! for every x in `at` and each k below `terms`.
///
/// `None` unless the formula is shown to be defined and smooth on all of `at`.
pub fn taylor_series(
    formula: &Formula,
    at: &Interval,
    step: &Dyadic,
    terms: usize,
    precision: usize,
    refiner: &mut Refiner,
) -> Result<Option<Vec<Interval>>, NumberError> {
    let variable = vec![at.clone(), Interval::exactly(step.clone())];
    match formula.run(&mut Expansion { variable, terms, precision, refiner }) {
        Ok(mut series) => {
            series.resize(terms, Interval::ZERO);
            Ok(Some(series))
        }
        Err(Halt::Number(NumberError::OutOfSteps)) => Err(NumberError::OutOfSteps),
        Err(_) => Ok(None),
    }
}

/// The leading coefficients, at least one; the others are zero.
type Series = Vec<Interval>;
type Outcome<T = Series> = Result<T, Halt>;

enum Halt {
    NotSmooth,
    Number(NumberError),
}

impl From<NumberError> for Halt {
    fn from(error: NumberError) -> Self {
        Self::Number(error)
    }
}

/// Beyond this order a coefficient is of no use, and its exponent must not grow further.
const LARGEST_ORDER: isize = 1 << 17;

struct Expansion<'a> {
    variable: Series,
    terms: usize,
    precision: usize,
    refiner: &'a mut Refiner,
}

impl Expansion<'_> {
    /// Σ a[j] b[k - j] over the j from `first` that both series have.
    fn convolve(&self, a: &[Interval], b: &[Interval], k: usize, first: usize) -> Interval {
        let shared = first.max((k + 1).saturating_sub(b.len()))..a.len().min(k + 1);
        shared.fold(Interval::ZERO, |sum, j| sum.plus(&a[j].times(&b[k - j], self.precision), self.precision))
    }

    fn add(&self, a: &[Interval], b: &[Interval]) -> Series {
        let term = |series: &[Interval], k: usize| series.get(k).cloned().unwrap_or(Interval::ZERO);
        (0..a.len().max(b.len())).map(|k| term(a, k).plus(&term(b, k), self.precision)).collect()
    }

    fn subtract(&self, a: &[Interval], b: &[Interval]) -> Series {
        self.add(a, &negated(b))
    }

    fn multiply(&self, a: &[Interval], b: &[Interval]) -> Series {
        (0..self.terms.min(a.len() + b.len() - 1)).map(|k| self.convolve(a, b, k, 0)).collect()
    }

    fn square(&self, a: &[Interval]) -> Series {
        let mut product = self.multiply(a, a);
        product[0] = a[0].squared(self.precision);
        product
    }

    fn divide(&self, a: &[Interval], b: &[Interval]) -> Outcome {
        let inverse = b[0].inverse(self.precision).ok_or(Halt::NotSmooth)?;
        let mut quotient = Series::new();
        for k in 0..if b.len() == 1 { a.len() } else { self.terms } {
            let rest = a.get(k).unwrap_or(&Interval::ZERO).minus(&self.convolve(b, &quotient, k, 1), self.precision);
            quotient.push(rest.times(&inverse, self.precision));
        }
        Ok(quotient)
    }

    fn first(&mut self, function: Elementary, x: &Interval) -> Outcome<Interval> {
        self.refiner.elementary(function, x, self.precision)?.ok_or(Halt::NotSmooth)
    }

    /// The chain rule: coefficient k of f(x), from those below k of f'(x).
    fn chain(&self, x: &[Interval], derivative: &[Interval], k: usize) -> Interval {
        let weighted: Series = x.iter().zip(0u8..).map(|(x, j)| x.times(&Interval::whole(j), self.precision)).collect();
        self.convolve(&weighted, derivative, k, 1).over(k, self.precision)
    }

    /// f(x), where f' is given in terms of the coefficients of f(x) found so far.
    fn solve(
        &mut self,
        function: Elementary,
        x: &[Interval],
        derivative: impl Fn(&Self, &[Interval]) -> Outcome,
    ) -> Outcome {
        let mut result = vec![self.first(function, &x[0])?];
        for k in 1..if x.len() == 1 { 1 } else { self.terms } {
            result.push(self.chain(x, &derivative(self, &result)?, k));
        }
        Ok(result)
    }

    fn sine_and_cosine(&mut self, x: &[Interval]) -> Outcome<(Series, Series)> {
        let mut sine = vec![self.first(Elementary::Sin, &x[0])?];
        let mut cosine = vec![self.first(Elementary::Cos, &x[0])?];
        for k in 1..self.terms {
            sine.push(self.chain(x, &cosine, k));
            cosine.push(self.chain(x, &sine, k).negated());
        }
        Ok((sine, cosine))
    }

    fn exp(&mut self, x: &[Interval]) -> Outcome {
        self.solve(Elementary::Exp, x, |_, y| Ok(y.to_vec()))
    }

    fn ln(&mut self, x: &[Interval]) -> Outcome {
        let derivative = self.divide(&[Interval::ONE], x)?;
        self.solve(Elementary::Ln, x, |_, _| Ok(derivative.clone()))
    }

    fn ln_of(&mut self, base: u8) -> Outcome {
        self.ln(&[Interval::whole(base)])
    }

    /// The derivative of an n-th root y of x is y / (n x).
    fn root(&mut self, function: Elementary, degree: u8, x: &[Interval]) -> Outcome {
        if x.len() == 1 {
            return Ok(vec![self.first(function, &x[0])?]);
        }
        let factor = self.divide(&[Interval::ONE], &self.multiply(x, &[Interval::whole(degree)]))?;
        self.solve(function, x, |this, y| Ok(this.multiply(y, &factor)))
    }

    fn asin(&mut self, x: &[Interval]) -> Outcome {
        let cosine = self.root(Elementary::Sqrt, 2, &self.subtract(&[Interval::ONE], &self.square(x)))?;
        let derivative = self.divide(&[Interval::ONE], &cosine)?;
        self.solve(Elementary::Asin, x, |_, _| Ok(derivative.clone()))
    }

    fn power(&mut self, base: &[Interval], exponent: &[Interval]) -> Outcome {
        let whole = exponent[0].low.floor_at(0);
        if exponent.len() > 1 || exponent[0] != Interval::whole(whole.clone()) || whole.bits() > 16 {
            let logarithm = self.ln(base)?;
            return self.exp(&self.multiply(&logarithm, exponent));
        }
        let mut result = vec![Interval::ONE];
        for index in (0..whole.bits()).rev() {
            result = self.square(&result);
            if whole.magnitude().bit_at(index) {
                result = self.multiply(&result, base);
            }
        }
        if whole.negative() { self.divide(&[Interval::ONE], &result) } else { Ok(result) }
    }

    fn checked(&mut self, series: Series, products: usize) -> Outcome {
        let words = self.precision as u64 / 64 + 1;
        self.refiner.spend(products as u64 * (24 + 4 * words + words * words / 4))?;
        if series.iter().all(|term| term.reach().order() < LARGEST_ORDER) { Ok(series) } else { Err(Halt::NotSmooth) }
    }
}

fn negated(series: &[Interval]) -> Series {
    series.iter().map(Interval::negated).collect()
}

/// A staircase is smooth only where it is flat.
fn stair(x: &[Interval], level: impl Fn(&Dyadic) -> Int) -> Outcome {
    let low = level(&x[0].low);
    if low == level(&x[0].high) { Ok(vec![Interval::whole(low)]) } else { Err(Halt::NotSmooth) }
}

impl Domain for Expansion<'_> {
    type Value = Series;
    type Error = Halt;

    fn variable(&mut self) -> Series {
        self.variable.clone()
    }

    fn constant(&mut self, value: &Real) -> Outcome {
        Ok(vec![self.refiner.at_precision(value, self.precision)?.ok_or(Halt::NotSmooth)?])
    }

    fn apply(&mut self, function: Function, x: &Series) -> Outcome {
        let one = [Interval::ONE];
        let result = match function {
            Function::Sin => self.sine_and_cosine(x)?.0,
            Function::Cos => self.sine_and_cosine(x)?.1,
            Function::Tan => self.sine_and_cosine(x).and_then(|(sine, cosine)| self.divide(&sine, &cosine))?,
            Function::Asin => self.asin(x)?,
            Function::Acos => self.asin(x).map(|angle| self.subtract(&[pi(self.precision).shifted(-1)], &angle))?,
            Function::Atan => {
                let derivative = self.divide(&one, &self.add(&one, &self.square(x)))?;
                self.solve(Elementary::Atan, x, |_, _| Ok(derivative.clone()))?
            }
            Function::Sinh | Function::Cosh => {
                let up = self.exp(x)?;
                let down = self.exp(&negated(x))?;
                let doubled = if function == Function::Cosh { self.add(&up, &down) } else { self.subtract(&up, &down) };
                doubled.iter().map(|term| term.shifted(-1)).collect()
            }
            Function::Tanh => self.solve(Elementary::Tanh, x, |this, y| Ok(this.subtract(&one, &this.square(y))))?,
            Function::Exp => self.exp(x)?,
            Function::Exp2 => self.ln_of(2).and_then(|scale| self.exp(&self.multiply(x, &scale)))?,
            Function::Ln => self.ln(x)?,
            Function::Log2 | Function::Log10 => {
                let natural = self.ln(x)?;
                let scale = self.ln_of(if function == Function::Log2 { 2 } else { 10 })?;
                self.divide(&natural, &scale)?
            }
            Function::Sqrt => self.root(Elementary::Sqrt, 2, x)?,
            Function::Cbrt => self.root(Elementary::Cbrt, 3, x)?,
            Function::Erf => {
                let bell = self.exp(&negated(&self.square(x)))?;
                let derivative = self.multiply(&bell, &[erf_slope(self.precision).ok_or(Halt::NotSmooth)?]);
                self.solve(Elementary::Erf, x, |_, _| Ok(derivative.clone()))?
            }
            Function::Abs => self.combine(Arithmetic::Max, x, &negated(x))?,
            Function::Floor => stair(x, |end| end.floor_at(0))?,
            Function::Ceil => stair(x, |end| end.ceil_at(0))?,
            Function::Round => stair(x, |end| ((end.magnitude().floor_at(1) + 1u8) >> 1) * end.mantissa.signum())?,
        };
        let products = 2 * result.len() * result.len();
        self.checked(result, products)
    }

    fn combine(&mut self, operation: Arithmetic, a: &Series, b: &Series) -> Outcome {
        let result = match operation {
            Arithmetic::Add => self.add(a, b),
            Arithmetic::Subtract => self.subtract(a, b),
            Arithmetic::Multiply if std::ptr::eq(a, b) => self.square(a),
            Arithmetic::Multiply => self.multiply(a, b),
            Arithmetic::Divide => self.divide(a, b)?,
            Arithmetic::Remainder => {
                self.subtract(a, &self.multiply(b, &stair(&self.divide(a, b)?, |end| end.floor_at(0))?))
            }
            Arithmetic::Power => self.power(a, b)?,
            Arithmetic::Min | Arithmetic::Max => {
                let a_is_less = match (a[0].high <= b[0].low, b[0].high <= a[0].low) {
                    (false, false) => return Err(Halt::NotSmooth),
                    (less, _) => less,
                };
                if a_is_less == (operation == Arithmetic::Min) { a } else { b }.clone()
            }
        };
        let products = result.len() * b.len();
        self.checked(result, products)
    }

    fn holds(&mut self, comparison: Comparison, a: &Series, b: &Series) -> Outcome<bool> {
        let least = a[0].low.cmp(&b[0].high);
        let most = a[0].high.cmp(&b[0].low);
        let possible = [Less, Equal, Greater].into_iter().filter(|order| (least..=most).contains(order));
        let answer = comparison.holds(least);
        possible.into_iter().all(|order| comparison.holds(order) == answer).then_some(answer).ok_or(Halt::NotSmooth)
    }
}
