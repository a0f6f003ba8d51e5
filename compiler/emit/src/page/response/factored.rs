//! A transfer function by its poles and zeros. Floats keep its response in this form, where a polynomial of them would
//! lose it to roots that crowd at 1.

use std::f64::consts::PI;

use linc_numbers::Dyadic;
use linc_numbers::polynomial::{Complex, roots};
use linc_prove::recursive::approximated;
use linc_spec::{Section, Transfer};

/// The fractional bits that written coefficients are taken to, and those of them that survive divisions by z ± 1.
const WRITTEN_BITS: usize = 320;
const TRUSTED_BITS: isize = 250;
/// A root that is nearer to the real axis or to the unit circle is on it.
const NEGLIGIBLE: f64 = 1e-15;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Root {
    /// 1 less the radius, which keeps its digits where the radius would not.
    pub gap: f64,
    /// In radians, above −π.
    pub angle: f64,
}

/// The response at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Response {
    /// The natural logarithm, since a product of 64 factors can leave a float's range.
    log_gain: f64,
    /// In radians. It jumps only at a zero on the unit circle.
    pub phase: f64,
    /// In samples.
    pub group_delay: f64,
}

/// scale × z^−delay × Π (1 − zero / z) / Π (1 − pole / z)
pub(super) struct Factored {
    scale: f64,
    delay: usize,
    pub zeros: Vec<Root>,
    pub poles: Vec<Root>,
}

impl Response {
    pub fn gain(self) -> f64 {
        libm::exp(self.log_gain)
    }

    /// The size of the difference of two responses, as complex numbers.
    pub fn distance(self, other: Self) -> f64 {
        let chord = 2.0 * libm::sin((self.phase - other.phase) / 2.0) * (self.gain() * other.gain()).sqrt();
        libm::hypot(self.gain() - other.gain(), chord)
    }

    /// With another to the power of 1 or −1.
    fn times(self, other: Self, power: f64) -> Self {
        Self {
            log_gain: self.log_gain + power * other.log_gain,
            phase: self.phase + power * other.phase,
            group_delay: self.group_delay + power * other.group_delay,
        }
    }
}

impl Root {
    fn new(root: &Complex) -> Self {
        let or_zero = |value: f64| if value.abs() < NEGLIGIBLE { 0.0 } else { value };
        let [real, imaginary] = root.approximate();
        let gap = (&Dyadic::ONE - &root.norm()).approximate() / (1.0 + libm::hypot(real, imaginary));
        Self { gap: or_zero(gap), angle: libm::atan2(or_zero(imaginary), real) }
    }

    pub fn radius(self) -> f64 {
        1.0 - self.gap
    }

    pub fn is_real(self) -> bool {
        self.angle == 0.0 || self.angle == PI
    }

    /// Its real and imaginary parts, less 1.
    pub fn offset_from_one(self) -> (f64, f64) {
        let half_sine = libm::sin(self.angle / 2.0);
        (-self.gap - 2.0 * self.radius() * half_sine * half_sine, self.radius() * libm::sin(self.angle))
    }

    /// Of 1 − root / z, at an angle of z.
    fn response(self, angle: f64) -> Response {
        let (radius, apart) = (self.radius(), self.angle - angle);
        let half_sine = libm::sin(apart / 2.0);
        let versine = 2.0 * half_sine * half_sine;
        let size = libm::hypot(self.gap + radius * versine, radius * libm::sin(apart));
        // Each form has a real part that is never negative, so its angle needs no unwrapping.
        let phase = match self.gap < 0.0 {
            true => PI + apart + libm::atan2(libm::sin(apart), versine - self.gap),
            false => libm::atan2(-radius * libm::sin(apart), self.gap + radius * versine),
        };
        let group_delay = if self.gap == 0.0 { 0.5 } else { radius * (versine - self.gap) / (size * size) };
        Response { log_gain: libm::log(size), phase, group_delay }
    }
}

/// The quotient by z − 1 or z + 1, where the remainder is within the tolerance.
fn without_root(polynomial: &[Dyadic], root: &Dyadic, tolerance: &Dyadic) -> Option<Vec<Dyadic>> {
    let mut quotient = polynomial.to_vec();
    for place in 1..quotient.len() {
        quotient[place] = &quotient[place] + &(root * &quotient[place - 1]);
    }
    let remainder = quotient.pop()?;
    (!quotient.is_empty() && remainder.magnitude() <= *tolerance).then_some(quotient)
}

/// Low and high passes have all their zeros at −1 or 1. An iteration would be slow to find so many in one place.
fn roots_of(mut polynomial: Vec<Dyadic>, tolerance: &Dyadic) -> Vec<Root> {
    let mut found = Vec::new();
    for (root, angle) in [(Dyadic::ONE, 0.0), (-&Dyadic::ONE, PI)] {
        while let Some(quotient) = without_root(&polynomial, &root, tolerance) {
            polynomial = quotient;
            found.push(Root { gap: 0.0, angle });
        }
    }
    found.extend(roots(&polynomial).iter().map(Root::new));
    found
}

impl Factored {
    const ONE: Self = Self { scale: 1.0, delay: 0, zeros: Vec::new(), poles: Vec::new() };

    pub fn built(transfer: &Transfer) -> Self {
        let [numerator, denominator] =
            [&transfer.numerator, &transfer.denominator].map(|side| side.iter().cloned().map(Dyadic::from).collect());
        Self::ONE.times(numerator, denominator, &Dyadic::ZERO)
    }

    /// `None` where there are no sections, or their numbers take too long.
    pub fn written(sections: &[Section]) -> Option<Self> {
        let refiner = &mut linc_prove::refiner();
        let mut whole = (!sections.is_empty()).then_some(Self::ONE)?;
        for section in sections {
            let numerator = approximated(&section.numerator, WRITTEN_BITS, refiner).ok()?;
            let denominator = approximated(&section.denominator, WRITTEN_BITS, refiner).ok()?;
            whole = whole.times(numerator, denominator, &Dyadic::new(1, -TRUSTED_BITS));
        }
        Some(whole)
    }

    /// The numerator's coefficients are known only to the tolerance.
    fn times(mut self, mut numerator: Vec<Dyadic>, denominator: Vec<Dyadic>, tolerance: &Dyadic) -> Self {
        let matters = |coefficient: &Dyadic| coefficient.magnitude() > *tolerance;
        let first = numerator.iter().position(matters);
        if let Some((first, last)) = first.zip(numerator.iter().rposition(matters)) {
            self.scale *= numerator[first].over(&denominator[0], 64).approximate();
            self.delay += first;
            self.zeros.extend(roots_of(numerator.drain(first..=last).collect(), tolerance));
        } else {
            self.scale = 0.0;
        }
        self.poles.extend(roots_of(denominator, &Dyadic::ZERO));
        self
    }

    /// At a part of the Nyquist frequency.
    pub fn at(&self, frequency: f64) -> Response {
        let (angle, delay) = (PI * frequency, self.delay as f64);
        let sign = if self.scale < 0.0 { PI } else { 0.0 };
        let start = Response { log_gain: libm::log(self.scale.abs()), phase: sign - delay * angle, group_delay: delay };
        let with_zeros = self.zeros.iter().fold(start, |all, zero| all.times(zero.response(angle), 1.0));
        self.poles.iter().fold(with_zeros, |all, pole| all.times(pole.response(angle), -1.0))
    }
}

#[cfg(test)]
mod tests {
    use linc_numbers::Int;
    use linc_numbers::polynomial::product;

    use super::*;

    fn integers(coefficients: &[i64]) -> Vec<Int> {
        coefficients.iter().map(|&coefficient| coefficient.into()).collect()
    }

    #[test]
    fn gain_phase_and_delay_are_those_of_the_polynomials() {
        // A delay, a negative scale, and zeros inside, on and outside the circle.
        let numerator = [0, -2, 1, -9, -4, 3, -5];
        let denominator = [16, -20, 13, -3];
        let factored =
            Factored::built(&Transfer { numerator: integers(&numerator), denominator: integers(&denominator) });
        let polar = |side: &[i64], angle: f64| {
            let sum = |wave: fn(f64) -> f64| -> f64 {
                side.iter().enumerate().map(|(age, &weight)| weight as f64 * wave(-angle * age as f64)).sum()
            };
            (libm::hypot(sum(libm::cos), sum(libm::sin)), libm::atan2(sum(libm::sin), sum(libm::cos)))
        };
        for frequency in (1..100).map(|step| f64::from(step) / 100.0) {
            let [above, below] = [&numerator[..], &denominator[..]].map(|side| polar(side, PI * frequency));
            let response = factored.at(frequency);
            assert!((response.gain() - above.0 / below.0).abs() < 1e-12);
            assert!(libm::cos(response.phase - above.1 + below.1) > 1.0 - 1e-12);
            let slope = (factored.at(frequency + 1e-7).phase - factored.at(frequency - 1e-7).phase) / (2e-7 * PI);
            assert!((response.group_delay + slope).abs() < 1e-4, "{frequency}");
        }
    }

    #[test]
    fn poles_that_crowd_at_one_keep_their_gain() {
        let smoother = |bits: i64| integers(&[1 << bits, 1 - (1 << bits)]);
        let denominator = (20..28).fold(vec![Int::ONE], |all, bits| product::<Int>(&all, &smoother(bits)));
        let factored = Factored::built(&Transfer { numerator: vec![Int::ONE], denominator });
        let response = factored.at(0.0);
        let delay: f64 = (20..28).map(|bits| f64::from(1 << bits) - 1.0).sum();
        assert!((response.gain() - 1.0).abs() < 1e-12 && (response.group_delay / delay - 1.0).abs() < 1e-12);
    }
}
