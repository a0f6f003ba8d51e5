//! Chooses integers for coefficients that are not pinned.

use std::sync::Arc;

use linc_adders::RoundedFactors;
use linc_numbers::{Effort, Stop};
use linc_prove::linear::{IdealWeights, LinearClaim, SPARE_BITS, output_error, response};
use linc_spec::{Built, Failure, Minimize, Spec};
use rayon::prelude::*;

use crate::adders::{AdderSearch, Estimate};
use crate::nearest::rounded;
use crate::thrift::thrifty;
use crate::trim::Allowance;
use crate::trimmed::allowances;

/// Up to so many coefficients, several roundings are tried, and adders may drop bits.
const MOST_ENTRIES_TUNED: usize = 1024;
/// So many more bits are tried, to keep an output from overflowing, before it is made to saturate.
const BITS_AGAINST_OVERFLOW: usize = 3;
/// Thriftier roundings are tried with up to so many more bits than the plain one.
const MOST_EXTRA_BITS: usize = 3;
/// The parts of the error budget that those give to the coefficients, where the adders want some of it too.
const SHARES_BESIDE_TRIMMING: [f64; 4] = [0.75, 0.6, 0.45, 0.3];
const WHOLE_SHARES: [f64; 4] = [0.999; 4];

/// Past this many bits, more change no output by as much as 2^-40 ulp.
fn finest(ideal: &IdealWeights) -> usize {
    ideal.fraction - SPARE_BITS + 40
}

pub(crate) fn entries(ideal: &IdealWeights) -> usize {
    ideal.rows.len() * ideal.rows[0].len()
}

fn keeps_error(spec: &Spec, claim: &LinearClaim, ideal: Option<&IdealWeights>) -> bool {
    let keeps =
        |result: usize| output_error(spec, claim, result, ideal).bound <= spec.tolerance(claim.outputs[result].format);
    (0..claim.outputs.len()).all(keeps)
}

pub(crate) fn keeps_bands(spec: &Spec, built: &Built) -> Result<bool, Failure> {
    Ok(response(spec, built)?.is_none_or(|response| response.holds()))
}

/// What the adders may lose, where they are to drop bits. Designed taps have no `ideal` but themselves.
pub(crate) fn spare_error(spec: &Spec, claim: &LinearClaim, ideal: Option<&IdealWeights>) -> Option<Vec<Allowance>> {
    let may_trim = may_drop_bits(spec, ideal) && keeps_error(spec, claim, ideal);
    if may_trim { allowances(spec, claim, ideal) } else { None }
}

pub(crate) fn has_choice_of_roundings(spec: &Spec, ideal: &IdealWeights) -> bool {
    let has_digit_cap = spec.filter().is_some_and(|filter| filter.request.terms.is_some());
    entries(ideal) <= MOST_ENTRIES_TUNED && !has_digit_cap
}

pub(crate) fn may_drop_bits(spec: &Spec, ideal: Option<&IdealWeights>) -> bool {
    let is_tuned = ideal.is_none_or(|ideal| entries(ideal) <= MOST_ENTRIES_TUNED);
    is_tuned && spec.minimize == Minimize::Area && !spec.rounds_once()
}

/// What a quick search makes of these coefficients.
pub(crate) fn estimate(
    spec: &Spec,
    ideal: &IdealWeights,
    built: &Built,
    factors: Option<&Arc<RoundedFactors>>,
    stop: &Stop,
) -> Option<Estimate> {
    let claim = LinearClaim::new(spec, built).ok()?;
    let allowances = spare_error(spec, &claim, Some(ideal));
    let allowances = allowances.as_deref();
    let max_depth = spec.goals.depth;
    Some(AdderSearch { spec, claim: &claim, factors, allowances, max_depth, effort: Effort::Fast, stop }.estimate())
}

/// The plain rounding and thriftier ones that keep the promises, from the one with the cheapest quick graph on.
pub(crate) fn cheapest_first(spec: &Spec, ideal: &IdealWeights, plain: Built, stop: &Stop) -> Vec<Built> {
    if !has_choice_of_roundings(spec, ideal) {
        return vec![plain];
    }
    let shares = if spec.minimize == Minimize::Area { SHARES_BESIDE_TRIMMING } else { WHOLE_SHARES };
    let fractions = (1..=MOST_EXTRA_BITS).map(|extra| (plain.fraction + extra).min(finest(ideal)));
    let tries: Vec<(usize, usize)> =
        fractions.flat_map(|fraction| (0..shares.len()).map(move |seed| (fraction, seed))).collect();
    let thrifty_choice = |&(fraction, seed): &(usize, usize)| {
        thrifty(spec, ideal, fraction, shares[seed], seed as u64).filter(|built| is_sound(spec, ideal, built))
    };
    let mut choices = vec![plain];
    choices.par_extend(tries.par_iter().filter_map(thrifty_choice));

    let ranked = |(place, built): (usize, &Built)| Some((estimate(spec, ideal, built, None, stop)?, place));
    let mut ranking: Vec<_> = choices.par_iter().enumerate().filter_map(ranked).collect();
    ranking.sort();
    let mut ordered: Vec<Built> = Vec::new();
    for place in ranking.into_iter().map(|(_, place)| place).chain([0]) {
        if !ordered.contains(&choices[place]) {
            ordered.push(choices[place].clone());
        }
    }
    ordered
}

pub(crate) fn is_sound(spec: &Spec, ideal: &IdealWeights, built: &Built) -> bool {
    let Ok(claim) = LinearClaim::new(spec, built) else { return false };
    keeps_error(spec, &claim, Some(ideal)) && claim.check_fit(spec).is_ok() && keeps_bands(spec, built) == Ok(true)
}

/// The fewest bits that keep the promise on the error, and the bands if any number of bits does.
/// Where none keeps the promise: enough bits that the rounding is nearly all of the error.
pub(crate) fn coarsest(spec: &Spec, ideal: &IdealWeights) -> Result<Built, Failure> {
    let is_accurate = |built: &Built| Ok::<_, Failure>(keeps_error(spec, &LinearClaim::new(spec, built)?, Some(ideal)));
    let finest_rounding = rounded(spec, ideal, finest(ideal));
    if !is_accurate(&finest_rounding)? {
        return Ok(rounded(spec, ideal, ideal.fraction - SPARE_BITS + 10));
    }
    let minds_bands = keeps_bands(spec, &finest_rounding)?;

    // Drift falls with the bits, though not at every step: halving finds the neighbourhood of a large operator's least.
    let mut first = 0;
    let mut enough = if entries(ideal) > MOST_ENTRIES_TUNED { finest(ideal) } else { 0 };
    while first < enough {
        let middle = (first + enough) / 2;
        if is_accurate(&rounded(spec, ideal, middle))? {
            enough = middle;
        } else {
            first = middle + 1;
        }
    }

    let mut saturating: Option<Built> = None;
    let mut end = usize::MAX;
    for fraction in first..finest(ideal) {
        if fraction >= end {
            break;
        }
        let built = rounded(spec, ideal, fraction);
        let claim = LinearClaim::new(spec, &built)?;
        if !keeps_error(spec, &claim, Some(ideal)) || minds_bands && !keeps_bands(spec, &built)? {
            continue;
        }
        if claim.check_fit(spec).is_ok() {
            return Ok(built);
        }
        if saturating.is_none() {
            saturating = Some(built);
            end = fraction + BITS_AGAINST_OVERFLOW + 1;
        }
    }
    Ok(saturating.unwrap_or(finest_rounding))
}
