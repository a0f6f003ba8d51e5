//! Proves a function's circuit against its specification, wherever the circuit came from.

use linc_circuit::{Circuit, Op};
use linc_numbers::{FixedType, Range, Rational};
use linc_spec::{Failure, Function, Operation, Spec, Statistic, Tolerance};

use super::lanes::common_lane;
use super::statistics::{Statistics, spectrum_of};
use super::{Evidence, Finding, Ideal, Target, prove, targets};
use crate::linear::one_rounding;
use crate::{Draft, OutputError, Solution, check_flow, check_shape, internal, refiner};

/// Enclosing an ideal of more bits than this, and than its type has, would be slow.
const GROSS_OVERFLOW_BITS: usize = 64;

/// What can be worked out from a specification alone, for any number of drafts.
pub struct FunctionChecker<'a> {
    spec: &'a Spec,
    function: &'a Function,
    ideals: Vec<Ideal>,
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
        let ideals = targets.into_iter().map(|target| Ideal::new(target, refiner)).collect::<Result<Vec<_>, _>>()?;
        if spec.must_fit() && !ideals.iter().all(Ideal::fits_plainly) {
            let ranges = ideals.iter().map(|ideal| ideal.rounded_range(refiner)).collect::<Result<Vec<_>, _>>()?;
            if formats.iter().zip(&ranges).any(|(format, range)| !format.range().covers(range)) {
                return Err(Failure::Overflow { ranges, is_sampled: false });
            }
        }
        Ok(Self { spec, function, ideals })
    }

    pub fn ideals(&self) -> &[Ideal] {
        &self.ideals
    }

    pub fn check(&self, draft: Draft) -> Result<Solution, Failure> {
        let formats = || self.ideals.iter().map(|ideal| ideal.target.output);
        check_shape(self.spec, &draft.circuit, formats()).map_err(internal)?;
        if draft.circuit.words.iter().any(|word| word.op != Op::Input && !word.op.is_arithmetic()) {
            return Err(Failure::Internal("a function's circuit has a history".into()));
        }
        let marks: Vec<Tolerance> = formats().map(|format| self.mark(format)).collect();
        let evidence = Evidence { marks: &marks, pinned: self.spec.is_pinned(), monotonic: self.function.monotonic };
        let lane = common_lane(&draft.circuit).map_err(internal)?;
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
        // Tables are added in full.
        truncation: Rational::ZERO,
        rounding: finding.rounding,
        worst_input: Some(finding.worst_input.into()),
    }
}
