//! Inputs for a test bench, and the outputs that the specification accepts. The circuit has no say in these.

mod design;
mod linear;
mod recursive;
mod signals;
mod stimuli;

use fastrand::Rng;
use linc_circuit::Simulator;
use linc_numbers::{FixedType, Int, Range, Rational, RationalExt, Real, Refiner};
use linc_spec::{Failure, Function, Operation, Output, Spec, Tolerance};

use crate::function::{Target, targets};
use crate::{Solution, refiner};

/// A function with no more inputs than this is tested on them all, in every lane.
const FUNCTION_VECTORS: usize = 4096;
/// A bench is made shorter to stay near so many cycles.
const USUAL_CYCLES: usize = 1 << 16;
/// Each channel repeats the work of the first, so several get fewer cycles in all.
const MOST_SHORTENING_BY_CHANNELS: usize = 8;
/// It is cut off here, even where that leaves a filter's history unfilled.
const MOST_CYCLES: usize = 1 << 22;

/// What the input port takes at once, and each output sample that it causes in the models. A range may pass the
/// port's type, where that wraps.
pub struct Vector {
    pub inputs: Vec<Int>,
    pub outputs: Vec<Vec<Range>>,
}

pub fn test_vectors(spec: &Spec, solution: &Solution) -> Result<Vec<Vector>, Failure> {
    let mut vectors = match spec.flow.single_operation() {
        Some(Operation::Function(function)) => function_vectors(spec, function)?,
        Some(Operation::Design(design)) => design::vectors(spec, design, solution)?,
        _ => linear::vectors(spec, solution)?,
    };
    vectors.truncate(MOST_CYCLES / spec.cadence().cycles);
    Ok(vectors)
}

/// The vectors that a simulator gets through in some seconds.
fn usual_vectors(spec: &Spec) -> usize {
    let cadence = spec.cadence();
    USUAL_CYCLES / cadence.cycles.max(cadence.channels.min(MOST_SHORTENING_BY_CHANNELS))
}

/// The vectors of so many rounds of the channels. `results` are each channel's words, sample by sample and port by port.
fn in_turns(
    spec: &Spec,
    rounds: usize,
    inputs: impl Fn(usize, usize) -> Vec<Int>,
    results: Vec<Vec<Range>>,
) -> Vec<Vector> {
    let cadence = spec.cadence().without_frames();
    let output_words = spec.output_ports() * spec.output_lanes();
    let mut results: Vec<_> = results.into_iter().map(Vec::into_iter).collect();
    let vector = |number: usize| {
        let next_of = |output: Output| results[output.sample % cadence.channels].by_ref().take(output_words).collect();
        Vector {
            inputs: inputs(number % cadence.channels, number / cadence.channels),
            outputs: cadence.outputs_after(number).into_iter().map(next_of).collect(),
        }
    };
    (0..rounds * cadence.channels).map(vector).collect()
}

/// The integers within the tolerance of any value between `ends`.
fn accepted(ends: [Rational; 2], tolerance: &Tolerance) -> Range {
    let low = &ends[0] - &tolerance.ulp;
    let high = &ends[1] + &tolerance.ulp;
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
fn spread((first, last): (i128, i128), count: usize) -> Vec<i128> {
    let mut rng = Rng::with_seed(1);
    let inputs = last - first + 1;
    let count = inputs.min(count as i128);
    let pick = |part: i128| match part {
        0 => first,
        _ if part == count - 1 => last,
        _ => first + rng.i128(inputs * part / count..inputs * (part + 1) / count),
    };
    (0..count).map(pick).collect()
}

/// Inputs of every magnitude, and those beside each power of two. An even spread meets none of a wide input's low octaves.
fn in_octaves((first, last): (i128, i128)) -> impl Iterator<Item = i128> {
    const FROM_AN_OCTAVE: usize = 6;
    let mut rng = Rng::with_seed(3);
    let of_octave = move |bit: usize| -> Vec<i128> {
        let power = 1i128 << bit;
        (0..FROM_AN_OCTAVE).map(|_| rng.i128(power..2 * power)).chain([power - 1, power]).collect()
    };
    let magnitudes = (0..Function::MAX_INPUT_BITS).flat_map(of_octave);
    magnitudes.flat_map(|magnitude| [magnitude, -magnitude]).filter(move |input| (first..=last).contains(input))
}

fn function_vectors(spec: &Spec, function: &Function) -> Result<Vec<Vector>, Failure> {
    let targets = targets(spec, function)?;
    let count = FUNCTION_VECTORS.min(usual_vectors(spec)).max(2 * spec.timing.channels);
    let mut inputs = spread(function.domain, count);
    if inputs.len() as i128 <= function.domain.1 - function.domain.0 {
        inputs.extend(in_octaves(function.domain));
    }
    Rng::with_seed(2).shuffle(&mut inputs);
    let mut outputs: Vec<Vec<Range>> = Vec::new();
    for &input in &inputs {
        let refiner = &mut refiner();
        outputs.push(targets.iter().map(|target| allowed(spec, target, input, refiner)).collect::<Result<_, _>>()?);
    }
    // Each lane starts one input further on. Every channel has its turn twice, however small the domain.
    let vector = |number: usize| {
        let places = (number..number + spec.timing.lanes).map(|place| place % inputs.len());
        Vector {
            inputs: places.clone().map(|place| inputs[place].into()).collect(),
            outputs: vec![places.flat_map(|place| outputs[place].clone()).collect()],
        }
    };
    Ok((0..inputs.len().max(2 * spec.timing.channels)).map(vector).collect())
}

/// The port's integers that the specification accepts at one input of a function.
fn allowed(spec: &Spec, target: &Target, input: i128, refiner: &mut Refiner) -> Result<Range, Failure> {
    const ENCLOSED_BITS: isize = 80;
    let ideal = target.exact(input, refiner)?;
    let range = if spec.is_pinned() {
        Range::only(refiner.round(&ideal, spec.rounding)?)
    } else {
        let interval = refiner.enclose(&ideal, ENCLOSED_BITS)?;
        let ends = match ideal.as_rational() {
            Some(exact) => [exact.clone(), exact.clone()],
            None => [interval.low, interval.high].map(|end| end.to_rational()),
        };
        accepted(ends, &spec.tolerance(target.output))
    };
    Ok(held(spec, range, target.output, target.limits.as_ref()))
}

/// A function's error in ulp at so many of its inputs, for each output. It is for a plot, and proves nothing.
pub fn function_errors(spec: &Spec, solution: &Solution, count: usize) -> Option<Vec<Vec<(i128, f64)>>> {
    let Operation::Function(function) = spec.flow.single_operation()? else { return None };
    let inputs = spread(function.domain, count);
    let mut simulator = Simulator::<Int>::new(&solution.circuit)?;
    simulator.run(inputs.len(), |sample, _| inputs[sample].into());
    let refiner = &mut refiner();
    let mut errors = Vec::new();
    for (port, target) in targets(spec, function).ok()?.iter().enumerate() {
        let point = |(&input, output): (&i128, &Int)| Some((input, error_at(target, input, output, refiner)?));
        errors.push(inputs.iter().zip(simulator.output(port)).map(point).collect::<Option<_>>()?);
    }
    Some(errors)
}

fn error_at(target: &Target, input: i128, output: &Int, refiner: &mut Refiner) -> Option<f64> {
    const PLOTTED_BITS: isize = 20;
    let mut gap = Real::from(output.clone()).minus(&target.exact(input, refiner).ok()?);
    if target.wraps {
        // The distance counts the shorter way round.
        let whole = refiner.round_away(&gap).ok()?;
        let shorter = FixedType { signed: true, ..target.output }.wrap(&whole);
        gap = gap.plus(&(shorter - whole).into());
    }
    Some(refiner.enclose(&gap, PLOTTED_BITS).ok()?.middle().to_rational().approximate())
}
