//! Rounds each coefficient by itself.

use linc_filters::with_few_terms;
use linc_numbers::{Int, IntExt, Range, Rational, Rounding, scale_of};
use linc_prove::linear::IdealWeights;
use linc_spec::{Built, Spec};

/// The nearest integer to the middle of an enclosure over 2^dropped. Opposite coefficients stay opposite.
fn nearest(range: &Range, dropped: usize) -> Int {
    let twice = &range.low + &range.high;
    let size = Rounding::Nearest.drop_bits(&twice.magnitude(), dropped as isize + 1);
    if twice.negative() { -size } else { size }
}

/// Each coefficient rounded by itself to `fraction` bits.
pub(crate) fn rounded(spec: &Spec, ideal: &IdealWeights, fraction: usize) -> Built {
    let dropped = ideal.fraction - fraction;
    let terms = spec.filter().and_then(|filter| filter.request.terms);
    let entry = |range: &Range| match terms {
        Some(terms) => with_few_terms(&nearest(range, dropped), terms),
        None => nearest(range, dropped),
    };
    // An offset costs the same however many bits it has, down to those of the sum.
    let offset_fraction = fraction as isize + spec.finest_input();
    let offset = |range: &Range| Rational::from(nearest(range, dropped)) * scale_of(-offset_fraction);
    let rows = ideal.rows.iter().map(|row| row.iter().map(entry).collect()).collect();
    Built::reduced(fraction, rows, ideal.offsets.iter().map(offset).collect())
}
