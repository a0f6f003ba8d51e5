//! Inputs for a test bench, and the outputs that the specification accepts. The circuit has no say in these.

use fastrand::Rng;
use linc_circuit::{Rate, Simulator};
use linc_numbers::{FixedType, Int, IntExt, Range, Rational, Real};
use linc_tables::Tolerance;

use crate::function::targets;
use crate::outputs::claim;
use crate::stimuli::stimuli;
use crate::{Failure, Function, Kind, Solution, Spec, refiner};

/// A function with no more inputs than this is tested on them all.
const FUNCTION_VECTORS: i64 = 4096;

/// One sample, and each output sample that it causes. A range may pass the port's type, where that wraps.
pub struct Vector {
    pub inputs: Vec<Int>,
    pub outputs: Vec<Vec<Range>>,
}

pub fn test_vectors(spec: &Spec, solution: &Solution) -> Result<Vec<Vector>, Failure> {
    match &spec.kind {
        Kind::Function(function) => function_vectors(spec, function),
        _ => linear_vectors(spec, solution),
    }
}

/// The integers within the tolerance of any value between `ends`.
fn accepted(ends: [Rational; 2], tolerance: &Tolerance) -> Range {
    let (low, high) = (&ends[0] - &tolerance.ulp, &ends[1] + &tolerance.ulp);
    if tolerance.strict {
        Range::new(low.floor() + 1u8, high.ceil() - 1u8)
    } else {
        Range::new(low.ceil(), high.floor())
    }
}

fn held(spec: &Spec, range: Range, format: FixedType, limits: Option<&Range>) -> Range {
    let fitting = format.range();
    if spec.wraps() { range } else { range.map(|end| limits.unwrap_or(&fitting).clamp(end)) }
}

/// Evenly spread over the domain, each somewhere in its own stretch, with both ends.
fn spread((first, last): (i64, i64), count: i64) -> Vec<i64> {
    let (mut rng, inputs) = (Rng::with_seed(1), last - first + 1);
    let count = count.min(inputs);
    let pick = |part: i64| match part {
        0 => first,
        _ if part == count - 1 => last,
        _ => first + rng.i64(inputs * part / count..inputs * (part + 1) / count),
    };
    (0..count).map(pick).collect()
}

fn function_vectors(spec: &Spec, function: &Function) -> Result<Vec<Vector>, Failure> {
    let targets = targets(spec, function)?;
    let vector = |input: i64| {
        let refiner = &mut refiner();
        let range = |target: &linc_tables::Target| {
            let ideal = target.exact(input, refiner)?;
            let range = match spec.is_pinned() {
                true => Range::only(refiner.round(&ideal, spec.rounding)?),
                false => {
                    let interval = refiner.enclose(&ideal, 80)?;
                    let ends = ideal
                        .as_rational()
                        .map_or([interval.low, interval.high].map(|end| end.to_rational()), |exact| {
                            [exact.clone(), exact.clone()]
                        });
                    accepted(ends, &spec.tolerance(target.output))
                }
            };
            Ok(held(spec, range, target.output, target.limits.as_ref()))
        };
        Ok(Vector {
            inputs: vec![input.into()],
            outputs: vec![targets.iter().map(range).collect::<Result<_, Failure>>()?],
        })
    };
    let mut inputs = spread(function.domain, FUNCTION_VECTORS);
    Rng::with_seed(2).shuffle(&mut inputs);
    inputs.into_iter().map(vector).collect()
}

/// A function's error in ulp at so many of its inputs, for each output. It is for a plot, and proves nothing.
pub fn function_errors(spec: &Spec, solution: &Solution, count: i64) -> Option<Vec<Vec<(i64, f64)>>> {
    let Kind::Function(function) = &spec.kind else { return None };
    let (inputs, refiner) = (spread(function.domain, count), &mut refiner());
    let mut simulator = Simulator::<Int>::new(solution.circuit())?;
    simulator.run(inputs.len(), |sample, _| inputs[sample].into());
    let errors = |(port, target): (usize, &linc_tables::Target)| {
        let error = |(&input, output): (&i64, &Int)| {
            let mut gap = Real::from(output.clone()).minus(&target.exact(input, refiner).ok()?);
            if target.wraps {
                let whole = refiner.round_away(&gap).ok()?;
                gap = gap.plus(&(FixedType { signed: true, ..target.output }.wrap(&whole) - whole).into());
            }
            let error = refiner.enclose(&gap, 20).ok()?.middle().to_rational();
            Some((input, linc_numbers::RationalExt::approximate(&error)))
        };
        inputs.iter().zip(simulator.output(port)).map(error).collect()
    };
    targets(spec, function).ok()?.iter().enumerate().map(errors).collect()
}

fn linear_vectors(spec: &Spec, solution: &Solution) -> Result<Vec<Vector>, Failure> {
    // Pinned coefficients, and the taps of a design, are themselves the specification.
    let claim = claim(spec, solution.draft.built.as_ref().expect("a matrix or filter has coefficients"))?;
    let ideal = crate::linear::ideal(spec)?.filter(|_| !spec.is_pinned());
    let samples = stimuli(&claim, spec.filter().is_some());
    let vector = |(now, inputs): (usize, &Vec<Int>)| {
        let variables = || samples[..=now].iter().rev().flatten();
        let range = |(index, output): (usize, &linc_circuit::OutputClaim)| {
            let range = match &ideal {
                Some(ideal) => {
                    let ends = ideal.at(index, spec.port_of(index), variables(), output.format.fraction);
                    let ends = ends.map(|end| {
                        output.limits.as_ref().map_or(end.clone(), |limits| {
                            end.clamp(limits.low.clone().into(), limits.high.clone().into())
                        })
                    });
                    accepted(ends, &spec.tolerance(output.format))
                }
                None => {
                    let sum = output.weights.iter().zip(variables()).map(|(weight, value)| weight * value).sum::<Int>()
                        + &output.offset;
                    Range::only(if spec.parity {
                        sum.low_bits(1)
                    } else {
                        claim.rounding.drop_bits(&sum, output.dropped)
                    })
                }
            };
            held(spec, range, output.format, output.limits.as_ref())
        };
        let ranges = claim.outputs.iter().enumerate().map(range);
        let outputs = match spec.rate() {
            Rate::Decimate(factor) if now % factor != 0 => Vec::new(),
            Rate::Interpolate(_) => ranges.map(|range| vec![range]).collect(),
            _ => vec![ranges.collect()],
        };
        Vector { inputs: inputs.clone(), outputs }
    };
    Ok(samples.iter().enumerate().map(vector).collect())
}
