//! Bounds the range and the error of a circuit whose flow is linear: any graph of matrices and filters.
//!
//! - `gather`: the whole flow as one sum for each output.
//! - `ideal`: those sums' coefficients, enclosed.
//! - `claim`: the same sums with the coefficients as built, and each output's rounding and limits.
//! - `lanes`: which of those sums each result is, where several samples come in a cycle.
//! - `words`, `value` and `form`: each word of the circuit as a sum of inputs and of what the roundings before it have lost.
//! - `integrators`: the loops whose sums wrap.
//! - `error`: the distance between the two.

mod claim;
mod error;
mod form;
mod gather;
mod ideal;
mod integrators;
mod lanes;
mod pinning;
mod value;
mod words;

use std::borrow::Cow;

use linc_circuit::Fault;
use linc_numbers::{Range, Rational};
use linc_spec::{Built, Coefficients, Failure, Operation, Spec};

pub(crate) use self::claim::check_fit;
pub use self::claim::{LinearClaim, OutputClaim, phases, sum_range};
pub use self::error::{drift, one_rounding, output_error};
pub use self::ideal::{IdealWeights, SPARE_BITS};
use self::lanes::LaneResult;
pub use self::pinning::{check_terms, pinned};
use self::words::Outcome;
pub(crate) use self::words::{added_by, rounding_of};
use crate::bands::{self, Response};
use crate::{Draft, OutputError, Solution, check_flow, check_shape, internal, refiner};

/// What can be worked out from a specification alone, for any number of drafts.
pub struct LinearChecker<'a> {
    spec: &'a Spec,
    /// The flow's coefficients. `None` for a filter whose taps linc designs.
    written: Option<Cow<'a, Coefficients>>,
    /// `None` where the coefficients as built are themselves the ideal.
    ideal: Option<IdealWeights>,
}

impl<'a> LinearChecker<'a> {
    /// Fails where the rounded ideal overflows an output.
    pub fn new(spec: &'a Spec) -> Result<Self, Failure> {
        check_flow(spec)?;
        let written = gather::as_written(&spec.flow)?;
        let Some(inexact) = written.as_deref().filter(|written| !written.binary || written.precision.is_some()) else {
            return Ok(Self { spec, written, ideal: None });
        };
        let refiner = &mut refiner();
        let ideal = IdealWeights::new(spec, inexact, refiner)?;
        if let Some(formats) = spec.outputs.as_ref().filter(|_| spec.must_fit() && !spec.is_pinned()) {
            let mut ranges: Vec<Range> = Vec::new();
            for result in 0..ideal.results() {
                let fraction = formats[spec.port_of(result)].fraction;
                ranges.push(ideal.rounded_range(spec, inexact, result, fraction, refiner)?);
            }
            claim::check_fit(spec, &ranges)?;
        }
        Ok(Self { spec, written, ideal: Some(ideal) })
    }

    pub fn ideal(&self) -> Option<&IdealWeights> {
        self.ideal.as_ref()
    }

    /// The only coefficients that a pinned flow may be built with.
    pub fn pinned(&self) -> Result<Option<Built>, Failure> {
        self.spec.is_pinned().then(|| gather::as_pinned(&self.spec.flow)).transpose()
    }

    /// What a circuit with these coefficients must compute. Fails where they overflow an output, and are
    /// pinned or are themselves the ideal.
    pub fn claim(&self, built: &Built) -> Result<LinearClaim, Failure> {
        let claim = LinearClaim::new(self.spec, built)?;
        if self.spec.rounds_once() || self.written.is_none() {
            claim.check_fit(self.spec)?;
        }
        Ok(claim)
    }

    pub fn check(&self, draft: Draft) -> Result<Solution, Failure> {
        let spec = self.spec;
        let built = draft.built.as_ref().ok_or_else(|| Failure::Internal("the coefficients are missing".into()))?;
        self.check_coefficients(built)?;
        let claim = self.claim(built)?;
        let port_formats = claim.outputs.iter().step_by(spec.resampling().up).map(|output| output.format);
        check_shape(spec, &draft.circuit, port_formats).map_err(internal)?;

        let results = LaneResult::all(spec);
        let analysis = words::analyse(&draft.circuit, &claim, &results).map_err(internal)?;
        let errors = self.worst_of_lanes(&claim, results.into_iter().zip(analysis.outcomes)).map_err(internal)?;
        let response = response(spec, built)?;
        Ok(Solution { response, never_wraps: analysis.never_wraps, ..Solution::new(draft, errors) })
    }

    fn check_coefficients(&self, built: &Built) -> Result<(), Failure> {
        let is_as_written = match (self.pinned()?, &self.written) {
            (Some(pinned), _) => *built == pinned,
            (None, Some(written)) => built.rows.iter().map(Vec::len).eq(written.rows.iter().map(Vec::len)),
            (None, None) => built.rows.len() == 1 && !built.rows[0].is_empty() && built.offsets == [Rational::ZERO],
        };
        if !is_as_written || built.offsets.len() != built.rows.len() {
            return Err(Failure::Internal("the coefficients are not those of the source".into()));
        }
        check_terms(self.spec, built)
    }

    /// An error for each of the claim's outputs. A phase that no lane gives counts as it would with one lane.
    fn worst_of_lanes(
        &self,
        claim: &LinearClaim,
        outcomes: impl Iterator<Item = (LaneResult, Outcome)>,
    ) -> Result<Vec<OutputError>, Fault> {
        let mut found: Vec<Vec<Outcome>> = claim.outputs.iter().map(|_| Vec::new()).collect();
        outcomes.for_each(|(placed, outcome)| found[placed.result].push(outcome));
        let worst = |(result, mut outcomes): (usize, Vec<Outcome>)| {
            outcomes.dedup();
            let errors = outcomes.into_iter().map(|outcome| self.error(claim, result, outcome));
            let worst =
                errors.collect::<Result<Vec<_>, _>>()?.into_iter().max_by(|one, other| one.bound.cmp(&other.bound));
            worst.map_or_else(|| self.error(claim, result, Outcome::RoundedOnce), Ok)
        };
        found.into_iter().enumerate().map(worst).collect()
    }

    fn error(&self, claim: &LinearClaim, result: usize, outcome: Outcome) -> Result<OutputError, Fault> {
        match (outcome, self.ideal()) {
            (Outcome::RoundedOnce, ideal) => Ok(output_error(self.spec, claim, result, ideal)),
            (Outcome::Deviates(deviation), ideal) if !self.spec.rounds_once() => {
                Ok(error::with_deviation(self.spec, claim, result, ideal, &deviation))
            }
            _ => Err(Fault(format!("output {result} is not the exact result rounded once"))),
        }
    }
}

/// What a filter's built taps reach in each of its bands, where it has any.
pub fn response(spec: &Spec, built: &Built) -> Result<Option<Response>, Failure> {
    let Some(Operation::Filter(filter)) = spec.flow.single_operation() else { return Ok(None) };
    let Some(bands) = &filter.bands else { return Ok(None) };
    Ok(Some(bands::prove(bands, &built.rows[0], built.fraction as isize, &mut refiner())?))
}
