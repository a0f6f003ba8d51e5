//! Proves a function's circuit against its specification, wherever the circuit came from.

use linc_circuit::{Circuit, Op};
use linc_numbers::{FixedType, Range, Rational, Refiner};
use linc_spec::{Failure, Function, Operation, Spec, Statistic, Tolerance};

use super::lanes::common_lane;
use super::statistics::{Statistics, spectrum_of};
use super::{
    Evidence, Finding, Ideal, NoValue, Pieces, STEPS_FOR_PIECES, Target, Window, bound_by_segments, prove, targets,
};
use crate::linear::one_rounding;
use crate::{Draft, OutputError, Solution, check_flow, check_shape, internal, refiner};

/// Enclosing an ideal of more bits than this, and than its type has, would be slow.
const GROSS_OVERFLOW_BITS: usize = 64;

/// What can be worked out from a specification alone, for any number of drafts.
pub struct FunctionChecker<'a> {
    spec: &'a Spec,
    function: &'a Function,
    /// One for each output where the inputs can be visited, and otherwise none.
    ideals: Vec<Ideal>,
    /// One for each output where they cannot.
    pieces: Vec<Pieces>,
}

fn overflows_grossly(target: &Target, range: &Range) -> bool {
    FixedType::holding(range, 0).width > target.output.width.max(GROSS_OVERFLOW_BITS)
}

impl<'a> FunctionChecker<'a> {
    /// Fails where a value is undefined at an input, or overflows an output that neither saturates nor wraps.
    pub fn new(spec: &'a Spec) -> Result<Self, Failure> {
        check_flow(spec)?;
        let (Some(Operation::Function(function)), Some(formats)) = (spec.flow.single_operation(), &spec.outputs) else {
            return Err(Failure::Internal("the flow is not one function with an output type".into()));
        };
        let refiner = &mut refiner();
        let targets = targets(spec, function)?;
        if spec.must_fit() {
            let ranges = targets.iter().map(|target| target.sampled_range(refiner)).collect::<Result<Vec<_>, _>>()?;
            if targets.iter().zip(&ranges).any(|(target, range)| overflows_grossly(target, range)) {
                return Err(Failure::Overflow { ranges, is_sampled: true });
            }
        }
        let mut checker = Self { spec, function, ideals: Vec::new(), pieces: Vec::new() };
        let is_visited = Window::around(function.domain).can_be_visited(formats.len());
        if is_visited {
            checker.ideals = targets.into_iter().map(|target| Ideal::new(target, refiner)).collect::<Result<_, _>>()?;
        } else if function.monotonic || spec.is_pinned() {
            return Err(Failure::TooManyInputs);
        } else {
            let refiner = &mut Refiner::new(STEPS_FOR_PIECES);
            checker.pieces =
                targets.into_iter().map(|target| Pieces::new(target, refiner)).collect::<Result<_, _>>()?;
        }
        if spec.must_fit() && !(is_visited && checker.ideals.iter().all(Ideal::fits_plainly)) {
            let ranges = checker.rounded_ranges(refiner)?;
            if formats.iter().zip(&ranges).any(|(format, range)| !format.range().covers(range)) {
                return Err(Failure::Overflow { ranges, is_sampled: !is_visited });
            }
        }
        Ok(checker)
    }

    fn rounded_ranges(&self, refiner: &mut Refiner) -> Result<Vec<Range>, NoValue> {
        match self.ideals.is_empty() {
            true => self.pieces.iter().map(|pieces| pieces.rounded_range(refiner)).collect(),
            false => self.ideals.iter().map(|ideal| ideal.rounded_range(refiner)).collect(),
        }
    }

    /// Empty where the inputs are too many to visit.
    pub fn ideals(&self) -> &[Ideal] {
        &self.ideals
    }

    /// Empty where the inputs can be visited.
    pub fn pieces(&self) -> &[Pieces] {
        &self.pieces
    }

    pub fn check(&self, draft: Draft) -> Result<Solution, Failure> {
        let formats = || self.spec.outputs.iter().flatten().copied();
        check_shape(self.spec, &draft.circuit, formats()).map_err(internal)?;
        if draft.circuit.words.iter().any(|word| word.op != Op::Input && !word.op.is_arithmetic()) {
            return Err(Failure::Internal("a function's circuit has a history".into()));
        }
        let marks: Vec<Tolerance> = formats().map(|format| self.mark(format)).collect();
        let evidence = Evidence { marks: &marks, pinned: self.spec.is_pinned(), monotonic: self.function.monotonic };
        let lane = common_lane(&draft.circuit).map_err(internal)?;
        if self.ideals.is_empty() {
            let error = |(port, pieces)| error_by_segments(&lane, port, pieces, &marks[port]);
            let errors = self.pieces.iter().enumerate().map(error).collect::<Result<_, _>>()?;
            return Ok(Solution::new(draft, errors));
        }
        let findings = prove(&lane, &self.ideals, &evidence, &mut refiner())?;
        if findings.iter().any(|finding| finding.misrounded.is_some() || finding.unclamped.is_some()) {
            return Err(Failure::Internal("a table does not hold the function's values".into()));
        }
        let reversal = findings.iter().find_map(|finding| finding.reversal);
        let statistics =
            findings.iter().enumerate().map(|(port, finding)| self.statistics(&lane, port, finding)).collect();
        let errors = findings.into_iter().zip(formats()).map(output_error).collect();
        Ok(Solution { reversal, statistics, ..Solution::new(draft, errors) })
    }

    fn statistics(&self, lane: &Circuit, port: usize, finding: &Finding) -> Statistics {
        let Ideal { target, domain, .. } = &self.ideals[port];
        let spectrum = self.spec.goals.limits(Statistic::Sfdr).then(|| spectrum_of(lane, port, *domain));
        Statistics { format: target.output, bias: finding.bias.clone(), rms: finding.rms.clone(), spectrum }
    }

    /// The error that the proof must decide exactly.
    fn mark(&self, format: FixedType) -> Tolerance {
        if self.spec.is_pinned() {
            Tolerance { ulp: one_rounding(self.spec.rounding), strict: false }
        } else {
            self.spec.tolerance(format)
        }
    }
}

fn output_error((finding, format): (Finding, FixedType)) -> OutputError {
    OutputError {
        format,
        bound: finding.error,
        approximation: finding.approximation,
        // Tables are added in full, and what a polynomial drops on its way counts as its approximation.
        truncation: Rational::ZERO,
        rounding: finding.rounding,
        worst_input: Some(finding.worst_input.into()),
    }
}

/// This proof does not tell the causes of error apart.
fn error_by_segments(lane: &Circuit, port: usize, pieces: &Pieces, mark: &Tolerance) -> Result<OutputError, Failure> {
    let bound = bound_by_segments(lane, port, pieces, mark)?;
    Ok(OutputError { approximation: bound.ulp.clone(), bound, ..OutputError::none(pieces.target.output) })
}
