//! Each segment's coefficients: by least squares on Chebyshev's points, which comes close to the least peak error.
//!
//! They are rounded one at a time from the highest, and each is fitted to what the rounded ones have left.

use super::samples::{Samples, Segment, overshoot};
use super::shape::{Lookup, Shape, power};

pub(super) struct Fit {
    /// For each segment that the domain meets: its coefficients in ulp, lowest power first, with its base left out.
    pub coefficients: Vec<Option<Vec<f64>>>,
    /// About the most that a polynomial is off the ideal.
    pub error: f64,
}

/// Beyond this many ulp in one segment, floats are too coarse.
const GREATEST_VALUE: f64 = (1u64 << 45) as f64;

/// What the circuit does to a coefficient, and to the offset that multiplies it.
#[derive(Clone, Copy, Default)]
struct Term {
    /// Zero for no rounding.
    step: f64,
    shortfall: f64,
    offset_loss: f64,
}

impl Fit {
    /// With no rounding.
    pub fn exact(samples: &Samples, degree: usize, lookup: Option<Lookup>) -> Self {
        Self::of_terms(samples, &vec![Term::default(); degree + 1], lookup)
    }

    pub fn rounded(samples: &Samples, shape: &Shape) -> Self {
        let term = |level: usize| match shape.is_looked_up(level) {
            // The table's entries are for the middles of its cells.
            true => Term::default(),
            false => Term {
                step: power(shape.levels[level].coefficient_step),
                shortfall: shape.shortfall(level),
                offset_loss: if level == 0 { 0.0 } else { shape.offset_loss(level) },
            },
        };
        Self::of_terms(samples, &(0..=shape.degree()).map(term).collect::<Vec<_>>(), shape.lookup)
    }

    fn of_terms(samples: &Samples, terms: &[Term], lookup: Option<Lookup>) -> Self {
        let degree = terms.len() - 1;
        let mut fit = Self { coefficients: Vec::new(), error: 0.0 };
        let group_bits = samples.address_bits - lookup.map_or(0, |lookup| lookup.address_bits);
        for group in samples.segments.chunks(1 << group_bits) {
            let highest = lookup.map(|_| {
                let (least, greatest) = span(group.iter().flatten().map(|own| own.nodes.leading(&own.values, degree)));
                (least + greatest) / 2.0
            });
            for segment in group {
                let fitted = segment.as_ref().map(|segment| fitted(segment, terms, highest));
                fit.error = fitted.as_ref().map_or(fit.error, |(_, error)| fit.error.max(*error));
                fit.coefficients.push(fitted.map(|(coefficients, _)| coefficients));
            }
        }
        fit
    }

    /// The greatest magnitude of one power's coefficients.
    pub fn greatest(&self, level: usize) -> f64 {
        self.coefficients.iter().flatten().map(|coefficients| coefficients[level].abs()).fold(0.0, f64::max)
    }
}

fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, greatest), value| (least.min(value), greatest.max(value)))
}

/// The coefficients and their error. `highest` is that coefficient, where it is given.
fn fitted(segment: &Segment, terms: &[Term], highest: Option<f64>) -> (Vec<f64>, f64) {
    let degree = terms.len() - 1;
    let mut coefficients = vec![0.0; terms.len()];
    if segment.values.iter().any(|value| value.abs() > GREATEST_VALUE) {
        return (coefficients, f64::INFINITY);
    }
    let rounded = |wanted: f64, term: Term| match term.step > 0.0 {
        true => libm::round((wanted + term.shortfall) / term.step) * term.step,
        false => wanted,
    };
    let mut left = segment.values.clone();
    for level in (1..=degree).rev() {
        let wanted = highest.filter(|_| level == degree).unwrap_or_else(|| segment.nodes.leading(&left, level));
        coefficients[level] = rounded(wanted, terms[level]);
        let effective = coefficients[level] - terms[level].shortfall;
        for (value, offset) in left.iter_mut().zip(&segment.nodes.offsets) {
            *value -= terms[1..=level].iter().fold(effective, |product, term| product * (offset - term.offset_loss));
        }
    }
    let (least, greatest) = span(left.into_iter());
    let middle = (least + greatest) / 2.0;
    coefficients[0] = rounded(middle, terms[0]);
    let error = (greatest - least) / 2.0 * overshoot(degree) + (coefficients[0] - terms[0].shortfall - middle).abs();
    (coefficients, error)
}
