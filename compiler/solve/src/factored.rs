//! Chooses an unpinned matrix's coefficients as the product of rounded factors.

use std::sync::Arc;

use linc_adders::{RealMatrix, RoundedFactors};
use linc_numbers::{FixedType, IntExt, Range, Rational, RationalExt, Stop, scale_of};
use linc_prove::linear::{IdealWeights, LinearClaim, sum_range};
use linc_spec::{Algorithm, Built, Pipeline, Spec};

use crate::nearest::rounded;
use crate::quantise::{is_sound, may_drop_bits};

/// The parts of the room for drift that the factors are given, in turn. Their errors are planned only to the first order.
const SHARES: [f64; 2] = [0.99, 0.85];
/// The part of that where the adders want some of the room too.
const SHARE_BESIDE_TRIMMING: f64 = 0.5;
/// The offsets get so many more bits than in the plain rounding, so that they take next to none of the room.
const EXTRA_OFFSET_BITS: usize = 6;
/// The product has the bits of all its factors. This keeps its sums within what the C model holds.
const MOST_BITS_OF_SUM: usize = 120;

pub(crate) struct Factored {
    pub built: Built,
    pub factors: Arc<RoundedFactors>,
}

/// `None` where the matrix shows no structure, or its factors break a promise. `plain` is its plain rounding.
pub(crate) fn factored(spec: &Spec, ideal: &IdealWeights, plain: &Built, stop: &Stop) -> Option<Factored> {
    if spec.filter().is_some() || spec.algorithm != Algorithm::Auto {
        return None;
    }
    let matrix = real_matrix(spec, ideal)?;
    let offsets = rounded(spec, ideal, (plain.fraction + EXTRA_OFFSET_BITS).min(ideal.fraction)).offsets;
    let part = if may_drop_bits(spec, Some(ideal)) { SHARE_BESIDE_TRIMMING } else { 1.0 };
    for share in SHARES {
        let factors = matrix.rounded_factors(share * part, stop)?;
        let built = Built { fraction: factors.fraction, rows: factors.rows.clone(), offsets: offsets.clone() };
        let is_too_deep = most_depth(spec).is_some_and(|limit| factors.least_depth(stop) > limit);
        if is_too_deep || widest_sum(spec, &built)? > MOST_BITS_OF_SUM {
            return None;
        }
        if is_sound(spec, ideal, &built) {
            return Some(Factored { built, factors: Arc::new(factors) });
        }
    }
    None
}

/// In the inputs' and outputs' own units.
fn real_matrix(spec: &Spec, ideal: &IdealWeights) -> Option<RealMatrix> {
    let unit = scale_of(-(ideal.fraction as isize)).approximate();
    let entry = |range: &Range| {
        let may_be_zero = !range.low.positive() && !range.high.negative();
        if may_be_zero { 0.0 } else { range.low.approximate() * unit }
    };
    let ends =
        |input: &FixedType| [input.range().low, input.range().high].map(|end| input.value_of(&end).approximate());
    let rounding_error = if spec.rounding.to_nearest() { scale_of(-1) } else { Rational::ONE };
    let room = |&output: &FixedType| ((spec.tolerance(output).ulp - &rounding_error) * output.step()).approximate();
    Some(RealMatrix {
        rows: ideal.rows.iter().map(|row| row.iter().map(entry).collect()).collect(),
        inputs: spec.inputs.iter().map(ends).collect(),
        room: spec.outputs.as_ref()?.iter().map(room).collect(),
    })
}

/// No deeper graph keeps the promises on depth and latency.
fn most_depth(spec: &Spec) -> Option<usize> {
    let by_latency = match (spec.pipeline, spec.goals.latency) {
        (Some(Pipeline::Every(steps)), Some(latency)) => Some(steps.saturating_mul(latency)),
        _ => None,
    };
    spec.goals.depth.into_iter().chain(by_latency).min()
}

fn widest_sum(spec: &Spec, built: &Built) -> Option<usize> {
    let inputs = FixedType::ranges(&spec.inputs);
    let sums =
        LinearClaim::new(spec, built).ok()?.outputs.into_iter().map(|output| sum_range(&output.weights, &inputs));
    sums.map(|range| range.low.bits().max(range.high.bits())).max()
}
