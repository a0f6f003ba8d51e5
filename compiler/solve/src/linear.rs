//! Matrices and filters: chooses the coefficients, searches for the adders, and proves the result.

use linc_adders::Algorithm;
use linc_circuit::{Circuit, LinearClaim, verify_approximate, verify_linear};
use linc_filters::{Design, Shortfall, design, prove};
use linc_numbers::{Effort, Range, Rational, Stop, signed_digits};
use rayon::prelude::*;

use crate::bound::{Ideal, output_error, trimmed_error};
use crate::builder::Builder;
use crate::outputs::claim;
use crate::quantise::{check_terms, coarsest, first_overflow, keeps_bands, keeps_error, overflow, pinned};
use crate::thrift::thrifty;
use crate::trim::Allowance;
use crate::trimmed::allowances;
use crate::{Built, Draft, Failure, MAX_DIGITS, Minimize, Progress, Solution, Spec, refiner};

/// Up to so many coefficients, several roundings are tried, and adders may drop bits.
const MOST_ENTRIES_TUNED: usize = 1024;

pub(crate) fn solve(spec: &Spec, stop: &Stop, mut progress: Progress) -> Result<Solution, Failure> {
    let ideal = ideal(spec)?;
    let (built, shortfall) = match (spec.coefficients(), &ideal) {
        (Some(written), _) if written.is_pinned() => (pinned(written, written.precision, &mut refiner())?, None),
        (_, Some(ideal)) => (cheapest(spec, ideal, stop)?, None),
        _ => designed(spec, stop, &mut progress)?,
    };
    check_terms(spec, &built)?;
    if built.rows.iter().flatten().map(|entry| signed_digits(entry).count()).sum::<usize>() > MAX_DIGITS {
        return Err(Failure::TooManyDigits);
    }
    let claim = checked_claim(spec, &built)?;
    // A filter that misses its bands is never written, so the plainest circuit does for its figures.
    let is_hopeless = !keeps_bands(spec, &built)?;
    let hasty = is_hopeless.then(|| Spec { algorithm: Algorithm::Csd, effort: Effort::Fast, ..spec.clone() });
    let steering = hasty.as_ref().unwrap_or(spec);
    let attempt = Attempt { spec, steering, built: &built, shortfall, claim: &claim, ideal: ideal.as_ref(), stop };

    // Dropping bits is planned in floating point. Where the proved bound passes the promise, none is dropped.
    if let Some(allowances) = ideal.as_ref().and_then(|ideal| spare_error(spec, &claim, ideal)) {
        let trimmed = attempt.run(Some(&allowances), &mut progress)?;
        if keeps_tolerance(spec, &trimmed) {
            return Ok(trimmed);
        }
    }
    attempt.run(None, &mut progress)
}

fn keeps_tolerance(spec: &Spec, solution: &Solution) -> bool {
    solution.errors.iter().all(|error| error.bound <= spec.tolerance(error.format))
}

/// One search for the adders of coefficients that are settled.
struct Attempt<'a> {
    spec: &'a Spec,
    /// The specification that the search for adders follows.
    steering: &'a Spec,
    built: &'a Built,
    shortfall: Option<Shortfall>,
    claim: &'a LinearClaim,
    ideal: Option<&'a Ideal>,
    stop: &'a Stop,
}

impl Attempt<'_> {
    /// `allowances` is given where the adders may drop bits.
    fn run(&self, allowances: Option<&[Allowance]>, progress: &mut Progress) -> Result<Solution, Failure> {
        let is_trimmed = allowances.is_some();
        let circuit = self.spec.within_latency(|max_depth| {
            let Self { steering, claim, stop, .. } = *self;
            let builder = Builder { spec: steering, claim, allowances, max_depth, effort: steering.effort, stop };
            let Some(progress) = progress else { return Ok(builder.circuit(None)) };
            let mut first_fault = None;
            let mut report = |circuit: Circuit| match self.prove(circuit, is_trimmed) {
                Ok(draft) if is_trimmed && !keeps_tolerance(self.spec, &draft) => {}
                Ok(draft) => progress(draft),
                Err(fault) => _ = first_fault.get_or_insert(fault),
            };
            let circuit = builder.circuit(Some(&mut report));
            first_fault.map_or(Ok(circuit), Err)
        })?;
        self.prove(circuit, is_trimmed)
    }

    fn prove(&self, circuit: Circuit, is_trimmed: bool) -> Result<Solution, Failure> {
        let draft = Draft { circuit, built: Some(self.built.clone()), shortfall: self.shortfall, is_trimmed };
        check(self.spec, draft, self.claim, self.ideal)
    }
}

fn is_tuned(spec: &Spec) -> bool {
    spec.coefficients()
        .is_some_and(|written| !written.is_pinned() && written.rows.len() * written.rows[0].len() <= MOST_ENTRIES_TUNED)
}

/// What the adders may lose, where they are to be trimmed.
fn spare_error(spec: &Spec, claim: &LinearClaim, ideal: &Ideal) -> Option<Vec<Allowance>> {
    let may_trim = is_tuned(spec) && spec.minimize == Minimize::Area && keeps_error(spec, claim, ideal);
    may_trim.then(|| allowances(spec, claim, ideal))?
}

/// Among the plain rounding and thriftier ones that keep the promises: the one with the cheapest graph.
fn cheapest(spec: &Spec, ideal: &Ideal, stop: &Stop) -> Result<Built, Failure> {
    let plain = coarsest(spec, ideal)?;
    if !is_tuned(spec) || spec.filter().is_some_and(|filter| filter.request.terms.is_some()) {
        return Ok(plain);
    }
    let shares = if spec.minimize == Minimize::Area { [0.75, 0.6, 0.45, 0.3] } else { [0.999; 4] };
    let tries: Vec<(usize, u64)> =
        (1..=3).flat_map(|more| (0..4).map(move |seed| (plain.fraction + more, seed))).collect();
    let mut choices = vec![plain];
    choices.par_extend(tries.par_iter().filter_map(|&(fraction, seed)| {
        thrifty(spec, ideal, fraction.min(ideal.finest()), shares[seed as usize], seed)
    }));
    let estimate = |(place, built): (usize, &Built)| {
        let claim = claim(spec, built).ok()?;
        let is_sound = place == 0
            || keeps_error(spec, &claim, ideal) && overflow(spec, &claim).is_none() && keeps_bands(spec, built).ok()?;
        let allowances = is_sound.then(|| spare_error(spec, &claim, ideal))?;
        Some((
            Builder {
                spec,
                claim: &claim,
                allowances: allowances.as_deref(),
                max_depth: spec.goals.depth,
                effort: Effort::Fast,
                stop,
            }
            .estimate(),
            place,
        ))
    };
    let best = choices.par_iter().enumerate().filter_map(estimate).min().map_or(0, |best| best.1);
    Ok(choices.swap_remove(best))
}

pub(crate) fn verify(spec: &Spec, draft: Draft) -> Result<Solution, Failure> {
    let mismatch = || Failure::Internal("the coefficients are not those of the source".into());
    let built = draft.built.as_ref().ok_or_else(mismatch)?;
    let is_as_written = match spec.coefficients() {
        Some(written) if written.is_pinned() => *built == pinned(written, written.precision, &mut refiner())?,
        Some(written) => built.rows.iter().map(Vec::len).eq(written.rows.iter().map(Vec::len)),
        None => built.rows.len() == 1 && !built.rows[0].is_empty() && built.offsets == [Rational::ZERO],
    };
    if !is_as_written || built.offsets.len() != built.rows.len() {
        return Err(mismatch());
    }
    check_terms(spec, built)?;
    let (ideal, claim) = (ideal(spec)?, checked_claim(spec, built)?);
    check(spec, draft, &claim, ideal.as_ref())
}

/// `None` where the coefficients as built are themselves the ideal.
pub(crate) fn ideal(spec: &Spec) -> Result<Option<Ideal>, Failure> {
    let Some(written) = spec.coefficients().filter(|written| !written.binary || written.precision.is_some()) else {
        return Ok(None);
    };
    let refiner = &mut refiner();
    let ideal = Ideal::new(spec, written, refiner)?;
    if let Some(outputs) = spec.outputs.as_ref().filter(|_| spec.must_fit() && !written.is_pinned()) {
        let range = |index: usize| ideal.rounded_range(spec, index, outputs[spec.port_of(index)].fraction, refiner);
        let ranges: Vec<Range> = (0..ideal.outputs()).map(range).collect::<Result<_, _>>()?;
        first_overflow(spec, &ranges).map_or(Ok(()), Err)?;
    }
    Ok(Some(ideal))
}

fn checked_claim(spec: &Spec, built: &Built) -> Result<LinearClaim, Failure> {
    let claim = claim(spec, built)?;
    let is_free = spec.coefficients().is_some_and(|written| !written.is_pinned());
    overflow(spec, &claim).filter(|_| !is_free).map_or(Ok(claim), Err)
}

fn designed(spec: &Spec, stop: &Stop, progress: &mut Progress) -> Result<(Built, Option<Shortfall>), Failure> {
    let filter = spec.filter().expect("only a filter has no coefficients");
    let built = |design: &Design| Built::reduced(design.fraction, vec![design.integers.clone()], vec![Rational::ZERO]);
    let mut first_fault = None;
    let mut report = |design: &Design| {
        let (Some(progress), built) = (progress.as_mut(), built(design)) else { return };
        let Ok(claim) = checked_claim(spec, &built) else { return };
        let circuit =
            Builder { spec, claim: &claim, allowances: None, max_depth: spec.goals.depth, effort: Effort::Fast, stop }
                .circuit(None);
        match check(spec, Draft { built: Some(built), ..circuit.into() }, &claim, None) {
            Ok(draft) => progress(draft),
            Err(fault) => _ = first_fault.get_or_insert(fault),
        }
    };
    let found = design(filter.bands.as_ref().expect("a filter has taps or bands"), &filter.request, stop, &mut report)?;
    first_fault.map_or(Ok((built(&found), found.shortfall)), Err)
}

fn check(spec: &Spec, draft: Draft, claim: &LinearClaim, ideal: Option<&Ideal>) -> Result<Solution, Failure> {
    let errors = match ideal.filter(|_| draft.is_trimmed && !spec.is_pinned()) {
        Some(ideal) => {
            let deviations = verify_approximate(&draft.circuit, claim)?;
            deviations
                .iter()
                .enumerate()
                .map(|(index, deviation)| trimmed_error(spec, claim, index, ideal, deviation))
                .collect()
        }
        None => {
            verify_linear(&draft.circuit, claim)?;
            (0..claim.outputs.len()).map(|index| output_error(spec, claim, index, ideal)).collect()
        }
    };
    let built = draft.built.as_ref().expect("the claim came from these");
    let bands = spec.filter().and_then(|filter| filter.bands.as_ref());
    let response =
        bands.map(|bands| prove(bands, &built.rows[0], built.fraction as isize, &mut refiner())).transpose()?;
    Ok(Solution { figures: draft.circuit.figures(), errors, response, reversal: None, draft })
}
