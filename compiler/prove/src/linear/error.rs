//! An output's proved error: how far its coefficients drift from the ideal, plus what its roundings lose.

use linc_numbers::{FixedType, Int, IntExt, Range, Rational, RationalExt, Rounding, power_of_two, scale_of};
use linc_spec::{Spec, Tolerance};

use super::claim::{LinearClaim, OutputClaim, sum_range};
use super::ideal::IdealWeights;
use super::words::Deviation;
use crate::OutputError;

/// The least and greatest value of one cause of error, in ulp.
type Spread = [Rational; 2];

fn reach([low, high]: &Spread) -> Rational {
    low.magnitude().max(high.magnitude())
}

fn together(one: &Spread, other: &Spread) -> Spread {
    [&one[0] + &other[0], &one[1] + &other[1]]
}

/// The most that one rounding can be off by, in ulp.
pub fn one_rounding(mode: Rounding) -> Rational {
    if mode.to_nearest() { scale_of(-1) } else { Rational::ONE }
}

/// The rounded sum less the sum.
fn rounding_error(output: &OutputClaim, mode: Rounding, inputs: &[Range]) -> Spread {
    let Ok(dropped @ 1..) = usize::try_from(output.dropped) else { return Spread::default() };
    let one = power_of_two(dropped);
    let half = power_of_two(dropped - 1);
    // The sum moves in steps of 2^step, so it meets only some of the remainders.
    let step = output.weights.iter().filter_map(Int::trailing_zeros).fold(dropped, usize::min);
    let floor_after_adding = |added: &Int| {
        let least_remainder = (&output.offset + added).low_bits(step);
        let greatest_remainder = &one - power_of_two(step) + &least_remainder;
        Range::new(added - greatest_remainder, added - least_remainder)
    };
    let downwards = floor_after_adding(&Int::ZERO);
    let range = match mode {
        Rounding::Floor => downwards,
        Rounding::Nearest => floor_after_adding(&half),
        Rounding::NearestEven => match floor_after_adding(&half) {
            // A tie can arise, and may go either way.
            range if range.high == half => Range::new(-&half, half),
            range => range,
        },
        Rounding::TowardZero => {
            let upwards = floor_after_adding(&(&one - Int::ONE));
            match sum_range(&output.weights, inputs).map(|end| end + &output.offset) {
                sums if !sums.low.negative() => downwards,
                sums if !sums.high.positive() => upwards,
                _ => downwards.hull(&upwards),
            }
        }
    };
    [range.low, range.high].map(|end| Rational::from(end) * scale_of(-output.dropped))
}

/// A result's exact sum less its ideal. With no `ideal`, the coefficients as built are the ideal.
pub fn drift(spec: &Spec, result: usize, output: &OutputClaim, ideal: Option<&IdealWeights>) -> [Rational; 2] {
    ideal.map_or_else(Spread::default, |ideal| ideal.drift(result, spec.port_of(result), output))
}

/// The bound at a result that is its exact sum rounded once.
pub fn output_error(spec: &Spec, claim: &LinearClaim, result: usize, ideal: Option<&IdealWeights>) -> OutputError {
    let output = &claim.outputs[result];
    let inputs = FixedType::ranges(&spec.inputs);
    let drift = drift(spec, result, output, ideal);
    let rounding = rounding_error(output, claim.rounding, &inputs);
    let mut ulp = reach(&together(&drift, &rounding));
    // A clamp moves the output no further from a clamped ideal. Here the ideal is not clamped, but it rounds to a
    // value that fits, so it is within one rounding of the limit.
    let has_type_to_fit = spec.must_fit() && spec.outputs.is_some();
    if has_type_to_fit && !output.format.range().covers(&claim.rounded_range(output, &inputs)) {
        ulp = ulp.max(one_rounding(claim.rounding));
    }
    OutputError {
        format: output.format,
        bound: Tolerance { ulp, strict: false },
        approximation: reach(&drift),
        truncation: Rational::ZERO,
        rounding: reach(&rounding),
        worst_input: None,
    }
}

/// The bound at a result that has dropped bits on its way.
pub(super) fn with_deviation(
    spec: &Spec,
    claim: &LinearClaim,
    result: usize,
    ideal: Option<&IdealWeights>,
    deviation: &Deviation,
) -> OutputError {
    let output = &claim.outputs[result];
    let drift = drift(spec, result, output, ideal);
    let mut ulp = reach(&together(&drift, &deviation.whole));
    if deviation.is_clamped || output.limits.is_some() {
        ulp = ulp.max(one_rounding(claim.rounding));
    }
    // The bias is offset as a whole, so each cause counts for half its width.
    let rounding = &deviation.last_drop * scale_of(-1);
    let truncation = (reach(&deviation.whole) - &rounding).max(Rational::ZERO);
    OutputError {
        format: output.format,
        bound: Tolerance { ulp, strict: false },
        approximation: reach(&drift),
        truncation,
        rounding,
        worst_input: None,
    }
}
