//! Exact polynomials in a variable that runs from -1 to 1.

use linc_numbers::polynomial::product;
use linc_numbers::{Dyadic, Int, IntExt, Interval, Range};

/// A range is worked out in steps of 2^-this.
const RANGE_FRACTION: isize = 32;
/// It is too wide by little more than so many steps at each end.
const RANGE_EXCESS: u32 = 1 << 21;

/// The coefficients, lowest power first. There is at least one.
#[derive(Clone, Debug)]
pub(super) struct Polynomial(pub Vec<Dyadic>);

impl Polynomial {
    pub fn constant(value: Dyadic) -> Self {
        Self(vec![value])
    }

    pub fn line(offset: Dyadic, slope: Dyadic) -> Self {
        Self(vec![offset, slope])
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (longer, shorter) = if self.0.len() >= other.0.len() { (self, other) } else { (other, self) };
        let mut sum = longer.clone();
        sum.0.iter_mut().zip(&shorter.0).for_each(|(term, addend)| *term = &*term + addend);
        sum
    }

    pub fn scaled(&self, factor: &Dyadic) -> Self {
        Self(self.0.iter().map(|term| term * factor).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self(product(&self.0, &other.0))
    }

    /// This polynomial of another.
    pub fn of(&self, inner: &Self) -> Self {
        let mut terms = self.0.iter().rev().cloned().map(Self::constant);
        let highest = terms.next().expect("there is a coefficient");
        terms.fold(highest, |sum, term| sum.times(inner).plus(&term))
    }

    pub fn at(&self, variable: &Dyadic) -> Dyadic {
        self.0.iter().rev().fold(Dyadic::ZERO, |sum, term| &(&sum * variable) + term)
    }

    pub fn derivative(&self) -> Self {
        let terms: Vec<Dyadic> = self.0.iter().zip(0u8..).skip(1).map(|(term, k)| term * &Dyadic::new(k, 0)).collect();
        if terms.is_empty() { Self::constant(Dyadic::ZERO) } else { Self(terms) }
    }

    /// A quick bound on its magnitude.
    pub fn reach(&self) -> Dyadic {
        self.0.iter().map(Dyadic::magnitude).sum()
    }

    /// Holds all its values, and little more.
    pub fn range(&self) -> Interval {
        if self.0[1..].iter().all(Dyadic::is_zero) {
            return Interval::exactly(self.0[0].clone());
        }
        let terms: Vec<Int> = self.0.iter().map(|term| term.floor_at(RANGE_FRACTION)).collect();
        Interval::of_integers(&range_in_steps(&terms), RANGE_FRACTION)
    }
}

/// Halves the variable's span until each part is nearly flat, or has its extremes at its ends.
///
/// It holds every polynomial whose coefficients are within a step of these.
fn range_in_steps(terms: &[Int]) -> Range {
    let swing: Int = terms[1..].iter().map(Int::magnitude).sum();
    let most_change_of_slope: Int = terms.iter().enumerate().skip(2).map(|(k, term)| term.magnitude() * k).sum();
    let values = if terms[1].magnitude() >= most_change_of_slope {
        let even: Int = terms.iter().step_by(2).sum();
        let odd: Int = terms[1..].iter().step_by(2).sum();
        Range::spanning(&[&even - &odd, even + odd])
    } else if swing <= Int::from(RANGE_EXCESS) {
        Range::new(&terms[0] - &swing, &terms[0] + swing)
    } else {
        range_in_steps(&on_half(terms, false)).hull(&range_in_steps(&on_half(terms, true)))
    };
    Range::new(values.low - terms.len(), values.high + terms.len())
}

/// p((v ± 1) / 2), with each coefficient rounded down.
fn on_half(terms: &[Int], is_upper: bool) -> Vec<Int> {
    let degree = terms.len() - 1;
    let mut moved: Vec<Int> = terms.iter().enumerate().map(|(k, term)| term << (degree - k)).collect();
    for settled in 0..degree {
        for k in (settled..degree).rev() {
            moved[k] = if is_upper { &moved[k] + &moved[k + 1] } else { &moved[k] - &moved[k + 1] };
        }
    }
    moved.into_iter().map(|term| term >> degree).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_holds_every_value_and_little_more() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let terms = (0..rng.usize(2..8)).map(|_| Dyadic::new(rng.i32(-999..1000), -rng.isize(5..12)));
            let polynomial = Polynomial(terms.collect());
            let values = (-512..=512).map(|step| Interval::exactly(polynomial.at(&Dyadic::new(step, -9))));
            let seen = values.reduce(|all, value| all.hull(&value)).unwrap();
            let range = polynomial.range();
            assert!(range.covers(&seen), "{polynomial:?}");
            assert!((&range.width() - &seen.width()).approximate() < 0.004, "{polynomial:?}");
        }
    }
}
