//! A design's bench: its samples, and the outputs that lie within the proved bound of the ideal.

use linc_numbers::{FixedType, Int, Interval, Range, Rational, Resampling};
use linc_spec::design::{Design, Node, PerSignal, SignalId};
use linc_spec::{Failure, Spec, Tolerance};

use super::signals::{Evaluator, filter_part, fitted};
use super::stimuli::mixed;
use super::{Vector, accepted, held, in_turns, usual_vectors};
use crate::Solution;
use crate::design::ProvedDesign;

/// The outputs that a bench checks once the history is full, where it can afford them.
const USUAL_OUTPUTS: usize = 1024;
const LEAST_OUTPUTS: usize = 16;
/// Bounds a bench's size, in products of two enclosures.
const MOST_WORK: usize = 1 << 22;
/// What a formula costs in those.
const CURVE_WORK: usize = 400;
/// A loop has no end to its history, so this many of its samples stand for it.
const LOOP_HISTORY: usize = 128;

pub(super) fn vectors(spec: &Spec, design: &Design, solution: &Solution) -> Result<Vec<Vector>, Failure> {
    let proved = solution.design.as_deref().ok_or_else(|| Failure::Internal("the solution is no design's".into()))?;
    let lanes = spec.timing.lanes;
    let (length, history) = length_and_history(spec, design, proved);
    let words = design.input_words(lanes);
    let formats: Vec<FixedType> = solution.circuit.output_formats().take(design.outputs.len()).collect();
    let mut channels = Vec::new();
    let mut results = Vec::new();
    for channel in 0..spec.timing.channels {
        let mut samples = mixed(&spec.inputs, length, history, channel as u64 + 1);
        // The lanes share a control.
        for &(port, _) in words.iter().filter(|(_, lane)| lane.is_none()) {
            (0..length).for_each(|now| samples[now][port] = samples[now - now % lanes][port].clone());
        }
        let values = Evaluator::new(spec, design, proved, &samples).run()?;
        let of_port = |(port, &format): (usize, &FixedType)| {
            let error = solution.errors.get(port).filter(|_| solution.errors.len() == formats.len());
            let bound = &error.unwrap_or(solution.worst_error()).bound;
            allowed(spec, design, &values, design.outputs[port], format, bound)
        };
        let ports: Vec<Vec<Range>> = formats.iter().enumerate().map(of_port).collect();
        let Resampling { up, down } = design.resampling();
        // A constant has one value, which stands for every sample.
        let sample = |now: usize| ports.iter().map(move |port| port[now.min(port.len() - 1)].clone());
        results.push((0..(length * up).div_ceil(down)).flat_map(sample).collect());
        channels.push(samples);
    }
    let inputs = |channel: usize, round: usize| {
        let word = |&(port, lane): &(usize, Option<usize>)| &channels[channel][round * lanes + lane.unwrap_or(0)][port];
        words.iter().map(word).cloned().collect::<Vec<Int>>()
    };
    Ok(in_turns(spec, length / lanes, inputs, results))
}

/// The integers that one output may give at each sample.
fn allowed(
    spec: &Spec,
    design: &Design,
    values: &PerSignal<Vec<Interval>>,
    output: SignalId,
    format: FixedType,
    bound: &Tolerance,
) -> Vec<Range> {
    let (source, fit) = match design.node(output) {
        Node::Fit { operand, fit } if !design.is_exact(output) => (*operand, Some(fit)),
        _ => (output, None),
    };
    let limits = fit.and_then(|fit| fit.limits()).map(|ends| ends.map(|end| end / format.step()));
    let whole_limits = limits.as_ref().map(|[low, high]| Range::new(low.ceil(), high.floor()));
    let one = |value: &Interval| match fit {
        None => Range::only(value.low.floor_at(format.fraction)),
        Some(fit) if design.is_pinned() => {
            Range::only(fitted(fit, fit.rounding.drop_bits(&value.low.mantissa, -value.low.exponent - format.fraction)))
        }
        Some(_) => {
            let clamped =
                |end: Rational| limits.iter().fold(end, |end, [low, high]| end.clamp(low.clone(), high.clone()));
            let ends = [&value.low, &value.high].map(|end| clamped(end.shifted(format.fraction).to_rational()));
            held(spec, accepted(ends, bound), format, whole_limits.as_ref())
        }
    };
    values[source].iter().map(one).collect()
}

/// The samples of one channel, and how many of them an output depends on.
fn length_and_history(spec: &Spec, design: &Design, proved: &ProvedDesign) -> (usize, usize) {
    let mut histories: PerSignal<usize> = PerSignal::with_capacity(design.signals.len());
    let mut work = 1;
    for ((id, signal), is_needed) in design.signals.iter_enumerated().zip(design.needed()) {
        let operands = signal.node.operands();
        // Both are for one sample at the signal's own rate.
        let (own_history, own_work) = match &signal.node {
            Node::Delay { samples, .. } => (*samples, 1),
            Node::Accumulate { .. } => (LOOP_HISTORY, 2),
            Node::Curve { .. } | Node::Polar { .. } => (0, CURVE_WORK),
            Node::Filter { filter, .. } if filter.is_recursive() => (LOOP_HISTORY, CURVE_WORK),
            Node::Filter { filter, .. } => {
                let built = filter_part(design, proved, id).and_then(|part| part.built.as_ref());
                let taps = filter.taps.as_ref().map(|taps| taps.rows[0].len());
                let taps = taps.or(built.map(|built| built.rows[0].len())).unwrap_or(1);
                (taps.div_ceil(filter.resampling.down), taps.div_ceil(filter.resampling.up))
            }
            _ => (0, operands.len()),
        };
        let Resampling { up, down } = signal.rate.unwrap_or(Resampling::NONE);
        let before = operands.iter().map(|&operand| histories[operand]).max().unwrap_or(0);
        histories.push(before.saturating_add((own_history * down).div_ceil(up)));
        work += usize::from(is_needed) * (own_work * up).div_ceil(down);
    }
    let history = design.outputs.iter().map(|&output| histories[output]).max().unwrap_or(0);
    let Resampling { up, down } = design.resampling();
    let inputs_for = |outputs: usize| (outputs * down).div_ceil(up);
    let (lanes, channels) = (spec.timing.lanes, spec.timing.channels);
    let affordable = (MOST_WORK / work).min(usual_vectors(spec) * lanes) / channels;
    let wanted = history.saturating_mul(2).saturating_add(inputs_for(USUAL_OUTPUTS));
    // A history that is never full would leave its far end untested, so that may take a few times as long.
    let least = history.min(4 * affordable) + inputs_for(LEAST_OUTPUTS).min(affordable.max(2 * down));
    (wanted.min(affordable).max(least).next_multiple_of(lanes), history)
}
