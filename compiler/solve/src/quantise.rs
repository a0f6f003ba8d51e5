//! From the coefficients as written to integers.

use linc_circuit::LinearClaim;
use linc_filters::{prove, with_few_terms};
use linc_numbers::{Int, IntExt, Range, Rational, RationalExt, Real, Refiner, Rounding, scale_of, signed_digits};

use crate::bound::{Ideal, SPARE_BITS, output_error};
use crate::outputs::{claim, rounded_range};
use crate::{Built, Coefficients, Failure, Spec};

/// So many more bits are tried, to keep an output from overflowing, before it is made to saturate.
const BITS_AGAINST_OVERFLOW: usize = 3;

impl Built {
    /// With the fewest fractional bits that hold every coefficient.
    pub(crate) fn reduced(fraction: usize, mut rows: Vec<Vec<Int>>, offsets: Vec<Rational>) -> Self {
        let spare = rows.iter().flatten().filter_map(Int::trailing_zeros).fold(fraction, usize::min);
        if spare > 0 {
            rows.iter_mut().flatten().for_each(|entry| *entry >>= spare);
        }
        Self { fraction: fraction - spare, rows, offsets }
    }
}

/// The coefficients of a pinned operator, or those that `precision` would pin.
pub(crate) fn pinned(
    coefficients: &Coefficients,
    precision: Option<usize>,
    refiner: &mut Refiner,
) -> Result<Built, Failure> {
    let bits = |value: &Real| value.as_rational().and_then(Rational::fraction_bits).unwrap_or(0);
    let fraction = precision.unwrap_or_else(|| coefficients.rows.iter().flatten().map(bits).max().unwrap_or(0));
    let mut integer = |value: &Real, fraction: usize| match value.as_rational().filter(|value| value.is_int()) {
        Some(whole) => Ok(whole.numerator() << fraction),
        None => refiner.quantise(value, fraction as isize),
    };
    let row = |row: &Vec<Real>| row.iter().map(|value| integer(value, fraction)).collect();
    let rows = coefficients.rows.iter().map(row).collect::<Result<_, _>>()?;
    let offset = |value: &Real| {
        let fraction = precision.unwrap_or_else(|| bits(value));
        integer(value, fraction).map(|offset| Rational::from(offset) * scale_of(-(fraction as isize)))
    };
    Ok(Built::reduced(fraction, rows, coefficients.offsets.iter().map(offset).collect::<Result<_, _>>()?))
}

pub(crate) fn check_terms(spec: &Spec, built: &Built) -> Result<(), Failure> {
    let Some(terms) = spec.filter().and_then(|filter| filter.request.terms) else { return Ok(()) };
    let mut counts = built.rows[0].iter().map(|tap| signed_digits(tap).count()).enumerate();
    counts.find(|&(_, digits)| digits > terms).map_or(Ok(()), |(tap, digits)| Err(Failure::Terms { tap, digits }))
}

/// The failure, where the built coefficients overflow an output.
pub(crate) fn overflow(spec: &Spec, claim: &LinearClaim) -> Option<Failure> {
    let inputs = spec.input_ranges();
    let ranges: Vec<Range> = claim.outputs.iter().map(|output| rounded_range(claim, output, &inputs)).collect();
    first_overflow(spec, &ranges)
}

/// `ranges` has one for each output of the circuit. An interpolator's outputs share a port.
pub(crate) fn first_overflow(spec: &Spec, ranges: &[Range]) -> Option<Failure> {
    let formats = spec.outputs.as_ref().filter(|_| spec.must_fit())?;
    let mut by_port = ranges[..formats.len()].to_vec();
    for (output, range) in ranges.iter().enumerate() {
        let port = spec.port_of(output);
        by_port[port] = by_port[port].hull(range);
    }
    let all_fit = formats.iter().zip(&by_port).all(|(format, range)| format.range().covers(range));
    (!all_fit).then_some(Failure::Overflow { ranges: by_port, is_sampled: false })
}

impl Ideal {
    /// Opposite coefficients stay opposite.
    pub fn rounded(&self, spec: &Spec, fraction: usize) -> Built {
        let nearest = |range: &Range, dropped: usize| {
            let twice = &range.low + &range.high;
            let size = Rounding::Nearest.drop_bits(&twice.magnitude(), dropped as isize + 1);
            if twice.negative() { -size } else { size }
        };
        let (dropped, terms) = (self.fraction - fraction, spec.filter().and_then(|filter| filter.request.terms));
        let entry = |range: &Range| match terms {
            Some(terms) => with_few_terms(&nearest(range, dropped), terms),
            None => nearest(range, dropped),
        };
        // An offset costs the same however many bits it has, down to those of the sum.
        let offset_fraction = fraction as isize + spec.finest_input();
        let offset = |range: &Range| Rational::from(nearest(range, dropped)) * scale_of(-offset_fraction);
        let rows = self.rows.iter().map(|row| row.iter().map(entry).collect()).collect();
        Built::reduced(fraction, rows, self.offsets.iter().map(offset).collect())
    }

    /// Past this, more bits change no output by as much as 2^-40 ulp.
    pub fn finest(&self) -> usize {
        self.fraction - SPARE_BITS + 40
    }
}

pub(crate) fn keeps_error(spec: &Spec, claim: &LinearClaim, ideal: &Ideal) -> bool {
    let keeps = |index: usize| {
        output_error(spec, claim, index, Some(ideal)).bound <= spec.tolerance(claim.outputs[index].format)
    };
    (0..claim.outputs.len()).all(keeps)
}

pub(crate) fn keeps_bands(spec: &Spec, built: &Built) -> Result<bool, Failure> {
    let Some(bands) = spec.filter().and_then(|filter| filter.bands.as_ref()) else { return Ok(true) };
    let response = prove(bands, &built.rows[0], built.fraction as isize, &mut crate::refiner())?;
    Ok(response.bands.iter().all(|band| band.holds()))
}

/// The fewest bits that keep the promise on the error, and the bands if any number of bits does.
/// Where none keeps the promise: enough bits that the rounding is nearly all of the error.
pub(crate) fn coarsest(spec: &Spec, ideal: &Ideal) -> Result<Built, Failure> {
    let finest = ideal.rounded(spec, ideal.finest());
    if !keeps_error(spec, &claim(spec, &finest)?, ideal) {
        return Ok(ideal.rounded(spec, ideal.fraction - SPARE_BITS + 10));
    }
    let minds_bands = keeps_bands(spec, &finest)?;
    // Drift falls with the bits, though not at every step: halving finds the neighbourhood of a large operator's least.
    let is_large = ideal.rows.len() * ideal.rows[0].len() > 1024;
    let (mut first, mut enough) = (0, if is_large { ideal.finest() } else { 0 });
    while first < enough {
        let middle = (first + enough) / 2;
        if keeps_error(spec, &claim(spec, &ideal.rounded(spec, middle))?, ideal) {
            enough = middle
        } else {
            first = middle + 1
        }
    }
    let mut saturating: Option<(usize, Built)> = None;
    for fraction in first..ideal.finest() {
        if saturating.as_ref().is_some_and(|(since, _)| fraction > since + BITS_AGAINST_OVERFLOW) {
            break;
        }
        let built = ideal.rounded(spec, fraction);
        let claim = claim(spec, &built)?;
        if keeps_error(spec, &claim, ideal) && (!minds_bands || keeps_bands(spec, &built)?) {
            if overflow(spec, &claim).is_none() {
                return Ok(built);
            }
            saturating.get_or_insert((fraction, built));
        }
    }
    Ok(saturating.map_or(finest, |(_, built)| built))
}
