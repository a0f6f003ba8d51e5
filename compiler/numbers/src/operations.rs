//! The language's arithmetic and functions on real numbers, with their domains checked.

use std::cmp::Ordering;

use dashu_base::UnsignedAbs;

use crate::elementary::Elementary;
use crate::real::Kind;
use crate::{Int, IntExt, MAX_NUMBER_BITS, NumberError, Rational, RationalExt, Real, Refiner};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Exp2,
    Ln,
    Log2,
    Log10,
    Sqrt,
    Cbrt,
    Erf,
    Abs,
    Floor,
    Ceil,
    Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// With the divisor's sign.
    Remainder,
    Power,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

type Outcome = Result<Real, NumberError>;

/// What building one node of an expression costs, in time and in memory.
const NODE_STEPS: u64 = 48;

impl Refiner {
    pub fn combine(&mut self, operation: Arithmetic, left: &Real, right: &Real) -> Outcome {
        self.spend(arithmetic_steps(operation, left, right))?;
        let result = match operation {
            Arithmetic::Add => left.plus(right),
            Arithmetic::Subtract => left.minus(right),
            Arithmetic::Multiply => left.times(right),
            Arithmetic::Divide => self.divide(left, right)?,
            Arithmetic::Remainder => {
                let quotient = self.divide(left, right)?;
                left.minus(&right.times(&self.floor(&quotient)?.into()))
            }
            Arithmetic::Power => self.power(left, right)?,
            Arithmetic::Min => if self.compare(left, right)?.is_le() { left } else { right }.clone(),
            Arithmetic::Max => if self.compare(left, right)?.is_ge() { left } else { right }.clone(),
        };
        if result.node.is_some() && result.node != left.node && result.node != right.node {
            self.spend(NODE_STEPS)?;
        }
        if result.bits() > MAX_NUMBER_BITS { Err(NumberError::TooLarge) } else { Ok(result) }
    }

    pub fn apply(&mut self, function: Function, x: &Real) -> Outcome {
        let is_rounding = matches!(function, Function::Abs | Function::Floor | Function::Ceil | Function::Round);
        self.spend(arithmetic_steps(Arithmetic::Divide, x, x) + if is_rounding { 0 } else { 2 * NODE_STEPS })?;
        Ok(match function {
            Function::Sin => sine(x),
            Function::Cos => cosine(x),
            Function::Tan if self.sign(&cosine(x))?.is_eq() => {
                return Err(NumberError::Undefined("the tangent of an odd multiple of pi / 2"));
            }
            Function::Tan => sine(x).over(&cosine(x)),
            Function::Asin => self.arcsine(x)?,
            Function::Acos => right_angle().minus(&self.arcsine(x)?),
            Function::Atan => odd(Elementary::Atan, x),
            Function::Sinh => odd(Elementary::Sinh, x),
            Function::Cosh => exponential(x).plus(&exponential(&-x)).times(&Real::ratio(1, 2)),
            Function::Tanh => odd(Elementary::Tanh, x),
            Function::Exp => exponential(x),
            Function::Exp2 => self.power(&2.into(), x)?,
            Function::Ln => self.logarithm(x)?,
            Function::Log2 => self.logarithm_to(2, x)?,
            Function::Log10 => self.logarithm_to(10, x)?,
            Function::Sqrt => self.square_root(x)?,
            Function::Cbrt if self.sign(x)?.is_eq() => Real::ZERO,
            Function::Cbrt => exact_root(x, 3).unwrap_or_else(|| odd(Elementary::Cbrt, x)),
            Function::Erf => odd(Elementary::Erf, x),
            Function::Abs => x.scaled(&(self.sign(x)? as i8).into()),
            Function::Floor => self.floor(x)?.into(),
            Function::Ceil => self.ceil(x)?.into(),
            Function::Round => self.round_away(x)?.into(),
        })
    }

    fn divide(&mut self, dividend: &Real, divisor: &Real) -> Outcome {
        match self.sign(divisor)? {
            Ordering::Equal => Err(NumberError::Undefined("division by zero")),
            _ => Ok(dividend.over(divisor)),
        }
    }

    fn power(&mut self, base: &Real, exponent: &Real) -> Outcome {
        if let Some(whole) = self.integer(exponent)? {
            return self.whole_power(base, &whole);
        }
        match self.sign(base)? {
            Ordering::Less => Err(NumberError::Undefined("a fractional power of a negative number")),
            Ordering::Equal if self.sign(exponent)?.is_gt() => Ok(Real::ZERO),
            Ordering::Equal => Err(NumberError::Undefined("division by zero")),
            Ordering::Greater => {
                let root = match exponent.as_rational().and_then(|ratio| u8::try_from(ratio.denominator()).ok()) {
                    Some(2) => Some(self.square_root(base)?),
                    Some(degree) => exact_root(base, degree.into()),
                    None => None,
                };
                match root {
                    Some(root) => self.whole_power(&root, exponent.scale.numerator()),
                    None => self.power_by_logarithm(base, exponent),
                }
            }
        }
    }

    fn whole_power(&mut self, base: &Real, exponent: &Int) -> Outcome {
        let count = exponent.magnitude();
        let mut result = Real::ONE;
        for index in (0..count.bits()).rev() {
            result = self.combine(Arithmetic::Multiply, &result, &result)?;
            if count.bit_at(index) {
                result = self.combine(Arithmetic::Multiply, &result, base)?;
            }
        }
        if exponent.negative() { self.divide(&Real::ONE, &result) } else { Ok(result) }
    }

    /// The base is positive.
    pub(crate) fn power_by_logarithm(&mut self, base: &Real, exponent: &Real) -> Outcome {
        Ok(exponential(&self.logarithm(base)?.times(exponent)))
    }

    fn logarithm(&mut self, x: &Real) -> Outcome {
        match self.sign(x)? {
            Ordering::Less => Err(NumberError::Undefined("the logarithm of a negative number")),
            Ordering::Equal => Err(NumberError::Undefined("the logarithm of zero")),
            Ordering::Greater => Ok(if *x == Real::ONE { Real::ZERO } else { of(Elementary::Ln, x) }),
        }
    }

    fn logarithm_to(&mut self, base: i64, x: &Real) -> Outcome {
        let natural = self.logarithm(x)?;
        // Both bases hold one factor of two, so the twos in an exact power give its exponent.
        let twos = x.scale.numerator().trailing_zeros().unwrap_or(0) as isize
            - x.scale.denominator().trailing_zeros().unwrap_or(0) as isize;
        if x.as_rational() == Some(&Rational::from(base).pow(twos)) {
            return Ok((twos as i64).into());
        }
        Ok(natural.over(&of(Elementary::Ln, &base.into())))
    }

    fn square_root(&mut self, x: &Real) -> Outcome {
        match (self.sign(x)?, x.as_rational()) {
            (Ordering::Less, _) => Err(NumberError::Undefined("the square root of a negative number")),
            (Ordering::Equal, _) => Ok(Real::ZERO),
            (_, Some(rational)) => Ok(exact_root(x, 2).unwrap_or_else(|| surd(rational))),
            (_, None) => Ok(of(Elementary::Sqrt, x)),
        }
    }

    fn arcsine(&mut self, x: &Real) -> Outcome {
        match (self.compare(x, &(-1).into())?, self.compare(x, &Real::ONE)?) {
            (Ordering::Equal, _) => Ok(-&right_angle()),
            (_, Ordering::Equal) => Ok(right_angle()),
            (Ordering::Greater, Ordering::Less) => Ok(odd(Elementary::Asin, x)),
            _ => Err(NumberError::Undefined("the arcsine or arccosine of a number outside -1 to 1")),
        }
    }
}

/// Whole numbers add in linear time; products and the common divisors of fractions take quadratic time.
fn arithmetic_steps(operation: Arithmetic, left: &Real, right: &Real) -> u64 {
    let one = left.bits() as u64 / 64 + 1;
    let other = right.bits() as u64 / 64 + 1;
    let whole = left.scale.is_int() && right.scale.is_int();
    match operation {
        Arithmetic::Add | Arithmetic::Subtract if whole => 4 + 2 * (one + other),
        Arithmetic::Multiply if whole => 4 + 2 * (one + other) + one * other / 8,
        _ => 8 * (one + other) + one * other / 2,
    }
}

fn of(function: Elementary, x: &Real) -> Real {
    Real::expression(Kind::Of(function), vec![x.clone()])
}

/// It may be past the size limit, which only matters to a decision that needs its digits.
fn exponential(x: &Real) -> Real {
    if x.scale.is_zero() { Real::ONE } else { of(Elementary::Exp, x) }
}

fn odd(function: Elementary, x: &Real) -> Real {
    match x.scale.numerator().cmp(&Int::ZERO) {
        Ordering::Less => -&of(function, &-x),
        Ordering::Equal => Real::ZERO,
        Ordering::Greater => of(function, x),
    }
}

fn right_angle() -> Real {
    Real::pi().times(&Real::ratio(1, 2))
}

fn fraction(numerator: i64, denominator: u64) -> Rational {
    Real::ratio(numerator, denominator).scale
}

fn sine(x: &Real) -> Real {
    x.as_multiple_of_pi().map_or_else(|| odd(Elementary::Sin, x), |turns| cosine_of_pi_times(turns - fraction(1, 2)))
}

fn cosine(x: &Real) -> Real {
    match x.as_multiple_of_pi() {
        Some(turns) => cosine_of_pi_times(turns.clone()),
        None => of(Elementary::Cos, &if x.scale.negative() { -x } else { x.clone() }),
    }
}

/// Folds the angle into the first quadrant, so that equal and opposite values are one expression.
fn cosine_of_pi_times(angle: Rational) -> Real {
    let half_turns = angle.round();
    let folded = (angle - &half_turns).magnitude();
    let value = match (folded.numerator().is_one(), u8::try_from(folded.denominator())) {
        _ if folded.is_zero() => Real::ONE,
        (true, Ok(2)) => Real::ZERO,
        (true, Ok(3)) => Real::ratio(1, 2),
        (true, Ok(4)) => surd(&fraction(1, 2)),
        (true, Ok(6)) => surd(&fraction(3, 4)),
        _ => of(Elementary::Cos, &Real::pi().scaled(&folded)),
    };
    if half_turns.bit_at(0) { -&value } else { value }
}

fn exact_root(x: &Real, degree: usize) -> Option<Real> {
    let value = x.as_rational()?;
    let numerator = Int::from(value.numerator().unsigned_abs().nth_root(degree)) * value.numerator().signum();
    let root = Rational::from_parts(numerator, value.denominator().nth_root(degree));
    (root.pow(degree as isize) == *value).then(|| root.into())
}

/// The square root of a positive rational, as a rational times the root of a whole number without small squares.
fn surd(value: &Rational) -> Real {
    let mut radicand = value.numerator() * value.denominator();
    let pairs = radicand.trailing_zeros().unwrap_or(0) / 2;
    let mut outside = Int::ONE << pairs;
    radicand >>= 2 * pairs;
    for prime in [3u8, 5, 7] {
        while radicand.bits() <= 128 && (&radicand % Int::from(prime * prime)).is_zero() {
            radicand /= prime * prime;
            outside *= prime;
        }
    }
    of(Elementary::Sqrt, &radicand.into()).scaled(&Rational::from_parts(outside, value.denominator().clone()))
}
