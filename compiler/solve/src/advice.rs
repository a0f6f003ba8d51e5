//! What would mend a broken promise, and an input that shows it.

use fastrand::Rng;
use linc_numbers::{Int, IntExt, Rational, RationalExt, scale_of};

use crate::bound::{Ideal, SPARE_BITS, output_error};
use crate::outputs::claim;
use crate::quantise::{keeps_bands, overflow, pinned};
use crate::{Coefficients, ErrorLimit, Solution, Spec, refiner};

/// Bounds the time that advice on a large operator takes.
const MOST_ENTRIES_ROUNDED: usize = 1 << 19;
const TRIES: usize = 4000;

/// The least `precision` above the present one that keeps every limit and band, and overflows nothing.
pub fn least_precision(spec: &Spec, limits: &[ErrorLimit]) -> Option<usize> {
    let (written, refiner) = (spec.coefficients()?, &mut refiner());
    let present = written.precision?;
    let unrounded = Coefficients { precision: Some(present + SPARE_BITS), ..written.clone() };
    let ideal = Ideal::new(spec, &unrounded, refiner).ok()?;
    let mut keeps = |precision: usize| {
        let built = pinned(written, Some(precision), refiner).ok()?;
        let claim = claim(spec, &built).ok()?;
        let mut errors = (0..claim.outputs.len()).map(|index| output_error(spec, &claim, index, Some(&ideal)));
        let is_accurate = errors.all(|error| limits.iter().all(|limit| error.keeps(limit)));
        (is_accurate && overflow(spec, &claim).is_none() && keeps_bands(spec, &built).ok()?).then_some(())
    };
    let last = (ideal.fraction - SPARE_BITS).min(1024);
    keeps(last)?;
    let tries = MOST_ENTRIES_ROUNDED / (written.rows.len() * written.rows[0].len());
    (present + 1..=last).take(tries).find(|&precision| keeps(precision).is_some())
}

/// An input that comes close to an output's bound, as the ports' integers, and the error there in ulp.
/// For a filter it is the samples from the newest back.
pub fn worst_input(spec: &Spec, solution: &Solution, index: usize) -> Option<(Vec<Int>, f64)> {
    let error = &solution.errors[index];
    if let Some(input) = error.worst_input {
        return Some((vec![input.into()], error.bound.ulp.approximate()));
    }
    let claim = claim(spec, solution.draft.built.as_ref()?).ok()?;
    let output = &claim.outputs[index];
    let (gaps, offset_gap) = match crate::linear::ideal(spec).ok()? {
        Some(ideal) => ideal.gaps(index, spec.port_of(index), output),
        None => (vec![Rational::ZERO; output.weights.len()], Rational::ZERO),
    };
    let gaps: Vec<f64> = gaps.iter().map(Rational::approximate).collect();
    let ranges: Vec<_> = spec.input_ranges().into_iter().cycle().take(gaps.len()).collect();
    let error_at = |sum: &Int, drift: f64| {
        let (rounded, exact) =
            (claim.rounding.drop_bits(sum, output.dropped), Rational::from(sum.clone()) * scale_of(-output.dropped));
        let Some(limits) = output.limits.as_ref() else {
            return ((Rational::from(rounded) - exact).approximate() + drift).abs();
        };
        let result = Rational::from(limits.clamp(&rounded));
        let [low, high] =
            [&limits.low, &limits.high].map(|limit| (Rational::from(limit.clone()) - &result).approximate());
        ((exact - result).approximate() - drift).clamp(low, high).abs()
    };
    // The corners give the most drift, and small steps from them look for the worst rounding.
    let (mut rng, mut best) = (Rng::with_seed(1), (Vec::new(), -1.0));
    for upward in [true, false] {
        let corner = |(gap, range): (&f64, &linc_numbers::Range)| {
            if (*gap > 0.0) == upward { range.high.clone() } else { range.low.clone() }
        };
        let mut input: Vec<Int> = gaps.iter().zip(&ranges).map(corner).collect();
        let mut sum =
            input.iter().zip(&output.weights).map(|(value, weight)| value * weight).sum::<Int>() + &output.offset;
        let mut drift = offset_gap.approximate()
            + input.iter().zip(&gaps).map(|(value, gap)| value.approximate() * gap).sum::<f64>();
        let mut error = error_at(&sum, drift);
        for _ in 0..if input.is_empty() { 0 } else { TRIES } {
            let place = rng.u32(..input.len() as u32) as usize;
            let jump = Int::from(rng.i32(-8..=8)) << rng.u32(..ranges[place].count().bits() as u32) as usize >> 3usize;
            let step = ranges[place].clamp(&(&input[place] + jump)) - &input[place];
            let (next_sum, next_drift) =
                (&sum + &step * &output.weights[place], drift + step.approximate() * gaps[place]);
            let next = error_at(&next_sum, next_drift);
            if next >= error {
                (sum, drift, error) = (next_sum, next_drift, next);
                input[place] += step;
            }
        }
        if error > best.1 {
            best = (input, error);
        }
    }
    Some(best)
}
