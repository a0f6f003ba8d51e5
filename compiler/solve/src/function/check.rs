//! Proves a function's circuit against its specification, wherever the circuit came from.

use linc_circuit::{Op, verify_structure};
use linc_numbers::{FixedType, Range, Rational};
use linc_tables::{Evidence, Ideal, Target, Tolerance, prove};

use super::targets;
use crate::bound::one_rounding;
use crate::{Draft, Failure, Function, OutputError, Solution, Spec, refiner};

/// Enclosing an ideal of more bits than this, and than its type has, would be slow.
const GROSS_OVERFLOW_BITS: usize = 64;

pub(crate) fn verify(spec: &Spec, function: &Function, draft: Draft) -> Result<Solution, Failure> {
    let targets = targets(spec, function)?;
    check(spec, function, &ideals(spec, &targets)?, draft)
}

/// Fails where a value is undefined at an input, or overflows an output that neither saturates nor wraps.
pub(super) fn ideals<'a>(spec: &Spec, targets: &'a [Target]) -> Result<Vec<Ideal<'a>>, Failure> {
    let refiner = &mut refiner();
    if spec.must_fit() {
        let ranges = targets.iter().map(|target| target.sampled_range(refiner)).collect::<Result<Vec<_>, _>>()?;
        if targets.iter().zip(&ranges).any(|(target, range)| overflows_grossly(target, range)) {
            return Err(Failure::Overflow { ranges, is_sampled: true });
        }
    }
    let ideals = targets.iter().map(|target| Ideal::new(target, refiner)).collect::<Result<Vec<_>, _>>()?;
    if spec.must_fit() && !ideals.iter().all(Ideal::fits_plainly) {
        let ranges = ideals.iter().map(|ideal| ideal.rounded_range(refiner)).collect::<Result<Vec<_>, _>>()?;
        if targets.iter().zip(&ranges).any(|(target, range)| !target.output.range().covers(range)) {
            return Err(Failure::Overflow { ranges, is_sampled: false });
        }
    }
    Ok(ideals)
}

fn overflows_grossly(target: &Target, range: &Range) -> bool {
    FixedType::holding(range, 0).width > target.output.width.max(GROSS_OVERFLOW_BITS)
}

/// The error that the proof must decide exactly.
fn mark(spec: &Spec, format: FixedType) -> Tolerance {
    if spec.is_pinned() {
        Tolerance { ulp: one_rounding(spec.rounding), strict: false }
    } else {
        spec.tolerance(format)
    }
}

pub(super) fn check(spec: &Spec, function: &Function, ideals: &[Ideal], draft: Draft) -> Result<Solution, Failure> {
    let formats = spec.outputs.as_deref().unwrap_or_default();
    verify_structure(&draft.circuit, &spec.inputs, formats)?;
    if draft.circuit.words.iter().any(|word| matches!(word.op, Op::Delay { .. })) {
        return Err(Failure::Internal("a function's circuit has a delay".into()));
    }
    let marks: Vec<Tolerance> = formats.iter().map(|&format| mark(spec, format)).collect();
    let evidence = Evidence { marks: &marks, pinned: spec.is_pinned(), monotonic: function.monotonic };
    let findings = prove(&draft.circuit, ideals, &evidence, &mut refiner())?;
    if findings.iter().any(|finding| finding.misrounded.is_some() || finding.unclamped.is_some()) {
        return Err(Failure::Internal("a table does not hold the function's values".into()));
    }
    let reversal = findings.iter().find_map(|finding| finding.reversal);
    let mut errors = Vec::new();
    for (finding, &format) in findings.into_iter().zip(formats) {
        errors.push(OutputError {
            format,
            bound: finding.error,
            approximation: finding.approximation,
            // Tables are added in full.
            truncation: Rational::ZERO,
            rounding: finding.rounding,
            worst_input: Some(finding.worst_input),
        });
    }
    Ok(Solution { figures: draft.circuit.figures(), errors, response: None, reversal, draft })
}
