//! Runs of inputs on which one polynomial in integers encloses the ideal.

use std::cmp::Ordering;

use linc_numbers::{Dyadic, IntExt, Interval, Rational, scale_of};

use super::enclosure::{Enclosure, FRACTION, VALUE_BITS};

pub(super) const TERMS: usize = 6;
/// The most that a polynomial may leave out, in steps. Its own rounding may add as much again.
pub(super) const LARGEST_REMAINDER: i128 = 1 << 8;

/// The inputs from `first` to `last`.
pub(super) struct Block {
    pub first: i64,
    pub last: i64,
    pub description: Description,
}

pub(super) enum Description {
    /// With the line that the ideal hugs, if there is one.
    Polynomial(Polynomial, Option<Line>),
    /// The ideal is clamped to this value throughout.
    Clamped(i128),
    Points(Vec<Option<Enclosure>>),
}

/// A block's inputs as the variable (input - centre) / 2^scale, which stays within -1 to 1.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub centre: i64,
    pub scale: u32,
}

/// In the frame's variable, lowest power first. The ideal is within `radius` steps of it.
#[derive(Clone)]
pub(super) struct Polynomial {
    frame: Frame,
    coefficients: [i128; TERMS],
    radius: i128,
}

/// Exactly (start + slope × (input - centre)) / divisor steps. The ideal stays on one `side` of it.
pub(super) struct Line {
    centre: i64,
    start: i128,
    slope: i128,
    divisor: i128,
    side: Ordering,
}

impl Block {
    /// The ideal before it is clamped, unless the whole block is. `None` where it is too large.
    pub fn enclosure(&self, input: i64) -> Option<Enclosure> {
        match &self.description {
            Description::Polynomial(polynomial, None) => Some(polynomial.enclosure(input)),
            Description::Polynomial(polynomial, Some(line)) => Some(line.trim(polynomial.enclosure(input), input)),
            Description::Clamped(value) => Some(Enclosure::closed(*value, *value)),
            Description::Points(points) => points[(input - self.first) as usize],
        }
    }
}

impl Frame {
    pub fn around(first: i64, last: i64) -> Self {
        let centre = first + (last - first) / 2;
        Self { centre, scale: ((last - centre) as u64).next_power_of_two().trailing_zeros() }
    }

    pub fn variable_at(self, input: i64) -> Dyadic {
        Dyadic::new(input - self.centre, -(self.scale as isize))
    }
}

impl Polynomial {
    /// The size in steps of what a polynomial leaves out. `None` where that is too much.
    pub fn remainder(left_out: &Interval) -> Option<i128> {
        Some(Enclosure::of(left_out)?.reach()).filter(|&reach| reach <= LARGEST_REMAINDER)
    }

    /// `terms` are in ulp, and `remainder` is in steps. `None` where the result is too large or too loose.
    pub fn new(frame: Frame, terms: &[Interval], remainder: i128) -> Option<Self> {
        let mut coefficients = [0; TERMS];
        let mut radius = remainder;
        for (power, term) in terms.iter().enumerate() {
            let term = Enclosure::of(term)?;
            *coefficients.get_mut(power)? = term.low;
            radius += term.high - term.low;
        }
        // Each step of Horner's rule that carries something drops less than one unit.
        radius += coefficients.iter().rposition(|&coefficient| coefficient != 0).unwrap_or(0) as i128;
        (radius <= 2 * LARGEST_REMAINDER).then_some(Self { frame, coefficients, radius })
    }

    pub fn value(&self, input: i64) -> i128 {
        let offset = i128::from(input - self.frame.centre);
        let mut sum: i128 = 0;
        for &coefficient in self.coefficients.iter().rev() {
            sum = (sum.wrapping_mul(offset) >> self.frame.scale).wrapping_add(coefficient);
        }
        sum
    }

    pub fn enclosure(&self, input: i64) -> Enclosure {
        let value = self.value(input);
        Enclosure::closed(value - self.radius, value + self.radius)
    }

    /// How far an enclosure can be from the chord between two values that are `length` inputs apart.
    pub fn blur(&self, length: i128) -> Option<i128> {
        // A polynomial strays from its chord by at most its second derivative times an eighth of the length squared.
        let bend: i128 = self.coefficients.iter().zip(0..).map(|(term, power)| term.abs() * power * (power - 1)).sum();
        let sag = ((bend >> (2 * self.frame.scale)) + 1).checked_mul(length * length)? / 8;
        // The rest allows for the radius, for rounding in Horner's rule, and for the remainder of the chord's slope.
        Some(sag + 4 * (self.radius + TERMS as i128) + length)
    }
}

impl Line {
    /// The terms are in ulp, and in the frame's variable. `None` where they are too long.
    pub fn new(frame: Frame, [constant, linear]: [Rational; 2], side: Ordering) -> Option<Self> {
        let start = constant * scale_of(FRACTION as isize);
        let slope = linear * scale_of(FRACTION as isize - frame.scale as isize);
        let divisor = Rational::from(start.denominator() * slope.denominator());
        let whole = |value: Rational| {
            let numerator = value.numerator();
            i128::try_from(numerator).ok().filter(|_| numerator.bits() <= VALUE_BITS)
        };
        let start = whole(start * &divisor)?;
        let slope = whole(slope * &divisor)?;
        Some(Self { centre: frame.centre, start, slope, divisor: whole(divisor)?, side })
    }

    /// A horizontal line at so many steps.
    pub fn level(steps: i128, side: Ordering) -> Self {
        Self { centre: 0, start: steps, slope: 0, divisor: 1, side }
    }

    /// Cuts off the part of an enclosure that is on the wrong side.
    fn trim(&self, enclosure: Enclosure, input: i64) -> Enclosure {
        let numerator = self.start + self.slope * i128::from(input - self.centre);
        let (floor, ceiling) = match self.divisor {
            1 => (numerator, numerator),
            divisor => (numerator.div_euclid(divisor), -(-numerator).div_euclid(divisor)),
        };
        // The far end moves out by a step, which makes it open too.
        match self.side {
            Ordering::Greater if floor >= enclosure.low => {
                Enclosure { low: floor, high: enclosure.high + 1, is_open: true }
            }
            Ordering::Less if ceiling <= enclosure.high => {
                Enclosure { low: enclosure.low - 1, high: ceiling, is_open: true }
            }
            Ordering::Equal => Enclosure::closed(floor, ceiling),
            _ => enclosure,
        }
    }
}
