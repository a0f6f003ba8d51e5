//! Holds a plan and its parts' circuits to a design.
//!
//! The first pass takes each part to be as far off, and each designed filter as strong, as the plan allows. That gives
//! every type and every part's specification. Once the parts are proved to keep to those, no word can overflow, and a
//! second pass with their proved errors gives the bound.

use std::collections::BTreeMap;
use std::sync::Arc;

use linc_circuit::{Fault, Figures, ensure};
use linc_numbers::{Dyadic, Rational, fingerprint};
use linc_spec::design::{Design, Node, SignalId};
use linc_spec::{Failure, Spec, Tolerance};
use rayon::prelude::*;

use super::blocks::blocks;
use super::bounds::Bounds;
use super::ideals::Ideals;
use super::outcome::{Facts, Part, ProvedDesign};
use super::plan::{Plan, common_point, core_of, division, is_searched, pinned_signals};
use super::response::Response;
use super::tasks::{Task, tasks};
use crate::{Draft, OutputError, Solution, check_flow, internal, refiner, verify};

/// The proved error of one of a part's outputs: the worst of its phases.
pub fn own_error(spec: &Spec, solution: &Solution, output: usize) -> Tolerance {
    let of_output = solution.errors.iter().enumerate().filter(|&(result, _)| spec.port_of(result) == output);
    of_output.map(|(_, error)| error.bound.clone()).max().expect("each output has a result")
}

/// `drafts` has one for each of the plan's parts.
pub fn check(whole: &Spec, plan: &Plan, drafts: Vec<Draft>) -> Result<Solution, Failure> {
    check_flow(whole)?;
    let design = whole.design().ok_or_else(|| Failure::Internal("the flow is not a design".into()))?;
    check_plan(design, plan, drafts.len()).map_err(internal)?;
    let allowed = Ideals::within(design, &plan.gains)?;
    let planned = Bounds::as_planned(design, &allowed, plan)?;
    let mut parts = proved_parts(plan, tasks(whole, &allowed, plan, &planned)?, drafts)?;
    check_parts(design, plan, &parts).map_err(internal)?;

    let designed = designed_responses(design, plan, &parts)?;
    let with_designs = (!designed.is_empty()).then(|| Ideals::new(design, &designed, Some(&allowed))).transpose()?;
    let ideals = with_designs.as_ref().unwrap_or(&allowed);
    if let Some(overflow) = &ideals.overflow {
        return Err(overflow.clone());
    }
    let own_error = |part: usize, place: usize| own_error(&parts[part].spec, &parts[part].solution, place);
    let proved = Bounds::new(design, ideals, plan, &own_error)?;

    let errors: Vec<OutputError> =
        design.outputs.iter().map(|&output| output_error(&planned, &proved, output)).collect();
    let (&worst, error) =
        design.outputs.iter().zip(&errors).max_by_key(|(_, error)| &error.bound).expect("there is an output");
    let shares = proved.shares(worst);
    let share = |signal: SignalId| shares[signal].shifted(error.format.fraction).to_rational();
    for part in &mut parts {
        part.share = part.gives.iter().fold(Rational::ZERO, |all, &signal| all + share(signal));
    }
    let facts = |signal: SignalId| Facts {
        format: planned.get(signal).and_then(|bound| bound.format),
        ideal: ideals.range(signal).to_rationals(),
        error: proved.get(signal).map_or(Rational::ZERO, |bound| bound.error.to_rational()),
        share: share(signal),
    };
    let signals = design.signals.indices().map(|signal| ideals.is_bounded(signal).then(|| facts(signal))).collect();

    let blocks = blocks(whole, design, &planned, &parts)?;
    let last = &blocks[blocks.len() - 1].solution;
    let has_types = whole.outputs.as_ref().is_none_or(|outputs| errors.iter().map(|error| &error.format).eq(outputs));
    ensure(has_types, || "the outputs differ".into()).map_err(internal)?;
    let figures = blocks.iter().map(|block| block.solution.figures).fold(Figures::default(), Figures::beside);
    let solution = Solution::new(last.draft(), errors);
    Ok(Solution { figures, design: Some(Arc::new(ProvedDesign { signals, parts, blocks })), ..solution })
}

/// Each needed signal is given once at the most, by a part of the right kind, and has a word wherever one is read.
fn check_plan(design: &Design, plan: &Plan, drafts: usize) -> Result<(), Fault> {
    let is_needed = design.needed();
    let given = || plan.parts.iter().flat_map(|part| &part.gives);
    let is_whole = plan.fractions.len() == design.signals.len() && plan.parts.len() == drafts;
    ensure(is_whole && given().all(|&signal| is_needed.get(signal) == Some(&true)), || {
        "the plan is of another design".into()
    })?;
    let givers = plan.givers();
    ensure(givers.iter().flatten().count() == given().count(), || "two parts give one signal".into())?;

    let is_sum = |signal: SignalId| matches!(design.node(signal), Node::Sum { .. });
    for part in &plan.parts {
        let cores: Vec<SignalId> = part.gives.iter().map(|&given| core_of(design, given)).collect();
        let is_of_a_kind = match cores[..] {
            [] => false,
            [core] => is_searched(design.node(core)),
            _ if common_point(design, &cores).is_some() => true,
            [first, ..] => {
                cores.iter().all(|&core| is_sum(core) && design.signals[core].rate == design.signals[first].rate)
            }
        };
        ensure(is_of_a_kind, || "a part is of no one kind".into())?;
    }
    let has_word = |signal: SignalId| givers[signal].is_some() || !is_searched(design.node(signal));
    for id in is_needed.indices().filter(|&id| is_needed[id]) {
        let node = design.node(id);
        let is_fit = matches!(node, Node::Fit { .. });
        let can_read = |operand: SignalId| match has_word(operand) {
            // The bits of a curve that a source defines come from a table of their own.
            true => !is_fit || givers[id].is_some() || !design.is_exact(id) || design.is_exact(operand),
            false if is_fit => givers[id].is_some(),
            false => is_sum(id) && is_sum(operand) || division(design, id, has_word).is_some(),
        };
        ensure(node.operands().into_iter().all(can_read), || format!("{id} reads a signal that has no word"))?;
    }
    ensure(design.outputs.iter().all(|&output| has_word(output)), || "an output has no word".into())
}

/// Parts with equal specifications and circuits are proved once.
fn proved_parts(plan: &Plan, tasks: Vec<Task>, drafts: Vec<Draft>) -> Result<Vec<Part>, Failure> {
    let mut first_with: BTreeMap<u128, usize> = BTreeMap::new();
    let twin = |(number, task): (usize, &Task)| {
        let first = *first_with.entry(fingerprint(&task.spec)).or_insert(number);
        if tasks[first].spec == task.spec && drafts[first] == drafts[number] { first } else { number }
    };
    let twins: Vec<usize> = tasks.iter().enumerate().map(twin).collect();
    let prove = |(number, draft): (usize, Draft)| (twins[number] == number).then(|| verify(&tasks[number].spec, draft));
    let outcomes: Vec<_> = drafts.into_par_iter().enumerate().map(prove).collect();
    let mut parts = Vec::new();
    for ((Task { reads, spec }, twin), planned) in tasks.into_iter().zip(twins).zip(&plan.parts) {
        let outcome = outcomes[twin].clone().expect("the first of equal parts is proved");
        let solution = outcome.map_err(|failure| failure.at_signal(planned.gives[0]))?;
        parts.push(Part { reads, gives: planned.gives.clone(), spec, solution, share: Rational::ZERO });
    }
    Ok(parts)
}

/// Each part keeps its tolerance, and the bits that the source defines.
fn check_parts(design: &Design, plan: &Plan, parts: &[Part]) -> Result<(), Fault> {
    let is_pinned = pinned_signals(design);
    for (Part { gives, spec, solution, .. }, planned) in parts.iter().zip(&plan.parts) {
        ensure(solution.worst_error().bound <= planned.allowance(), || format!("{} passes its tolerance", gives[0]))?;
        let keeps_bits = |&signal: &SignalId| match core_of(design, signal) {
            core if core == signal => !design.is_exact(signal) || planned.tolerance.is_zero(),
            _ => !is_pinned[signal] || spec.is_pinned(),
        };
        ensure(gives.iter().all(keeps_bits), || format!("{} does not keep its bits", gives[0]))?;
    }
    Ok(())
}

/// What linc has designed is each such filter's ideal.
fn designed_responses(design: &Design, plan: &Plan, parts: &[Part]) -> Result<BTreeMap<SignalId, Response>, Failure> {
    let mut responses = BTreeMap::new();
    for part in parts.iter().filter(|part| part.spec.filter().is_some_and(|filter| filter.is_designed())) {
        let signal = core_of(design, part.gives[0]);
        let response = Response::as_built(&part.solution, part.spec.resampling());
        let is_sound = plan.gains[&signal].covers(&response.gain(&mut refiner())?) && !responses.contains_key(&signal);
        ensure(is_sound, || format!("{signal} has more gain than is planned, or two designs")).map_err(internal)?;
        responses.insert(signal, response);
    }
    Ok(responses)
}

/// The last rounding is told apart from all that comes before it.
fn output_error(planned: &Bounds, proved: &Bounds, output: SignalId) -> OutputError {
    let format = planned.format(output);
    let in_ulp = |value: &Dyadic| value.shifted(format.fraction).to_rational();
    let ulp = in_ulp(&proved[output].error);
    let rounding = in_ulp(&proved[output].added);
    let truncation = &ulp - &rounding;
    OutputError { bound: Tolerance { ulp, strict: false }, truncation, rounding, ..OutputError::none(format) }
}
