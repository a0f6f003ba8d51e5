//! The integers that a source pins.

use linc_numbers::{Int, NumberError, Rational, RationalExt, Real, Refiner, scale_of, signed_digits};
use linc_spec::{Built, Coefficients, Failure, Operation, Spec};

fn fraction_bits(value: &Real) -> usize {
    value.as_rational().and_then(Rational::fraction_bits).unwrap_or(0)
}

/// The value times 2^fraction, with ties away from zero.
fn integer(value: &Real, fraction: usize, refiner: &mut Refiner) -> Result<Int, NumberError> {
    match value.as_rational().filter(|value| value.is_int()) {
        Some(whole) => Ok(whole.numerator() << fraction),
        None => refiner.quantise(value, fraction as isize),
    }
}

/// The coefficients rounded to `precision`. With none they are binary fractions, and are kept as they are.
pub fn pinned(written: &Coefficients, precision: Option<usize>, refiner: &mut Refiner) -> Result<Built, Failure> {
    let fraction = precision.unwrap_or_else(|| written.rows.iter().flatten().map(fraction_bits).max().unwrap_or(0));
    let mut rows = Vec::new();
    for row in &written.rows {
        rows.push(row.iter().map(|value| integer(value, fraction, refiner)).collect::<Result<_, _>>()?);
    }
    let mut offsets = Vec::new();
    for offset in &written.offsets {
        let fraction = precision.unwrap_or_else(|| fraction_bits(offset));
        offsets.push(Rational::from(integer(offset, fraction, refiner)?) * scale_of(-(fraction as isize)));
    }
    Ok(Built::reduced(fraction, rows, offsets))
}

/// Holds each tap of a filter to its `terms`.
pub fn check_terms(spec: &Spec, built: &Built) -> Result<(), Failure> {
    let Some(Operation::Filter(filter)) = spec.flow.single_operation() else { return Ok(()) };
    let Some(terms) = filter.request.terms else { return Ok(()) };
    for (tap, value) in built.rows[0].iter().enumerate() {
        let digits = signed_digits(value).count();
        if digits > terms {
            return Err(Failure::Terms { tap, digits });
        }
    }
    Ok(())
}
