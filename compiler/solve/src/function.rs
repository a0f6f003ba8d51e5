//! Functions: encloses the ideal, searches for tables within the caps, and proves the result on every input.

use linc_circuit::{Circuit, verify_structure};
use linc_numbers::{Rational, Rounding, Stop};
use linc_tables::{Aim, Evidence, Ideal, Method, Objective, Target, Tolerance, design, plain_tables, prove};

use crate::bound::one_rounding;
use crate::{Draft, Failure, Function, Minimize, OutputError, Progress, Solution, Spec, refiner};

/// Proving each draft of a larger function would take as long as the search.
const MOST_INPUTS_FOR_EVERY_DRAFT: i64 = 1 << 18;
/// More adders than this an output never help.
const MOST_ADDERS: usize = 12;

pub(crate) fn failure(port: usize) -> impl Fn(linc_tables::Failure) -> Failure {
    move |failure| match failure {
        linc_tables::Failure::At { input, error } => Failure::Undefined { input, error },
        linc_tables::Failure::Overflow(range) => Failure::Overflow { port, range },
        linc_tables::Failure::TooManyInputs => Failure::TooManyInputs,
        linc_tables::Failure::TableTooLarge => Failure::TableTooLarge,
        linc_tables::Failure::Stopped => Failure::Stopped,
    }
}

pub(crate) fn targets(spec: &Spec, function: &Function) -> Result<Vec<Target>, Failure> {
    let target = |(port, (curve, &output)): (usize, (&linc_tables::Curve, _))| {
        let (limits, input, domain) = (spec.limits(port, output)?, spec.inputs[0], function.domain);
        let target = Target {
            curve: curve.clone(),
            input,
            domain,
            output,
            rounding: spec.rounding,
            limits,
            wraps: spec.wraps(),
        };
        target.check_size(function.curves.len(), function.method).map_err(failure(port))?;
        Ok(target)
    };
    function.curves.iter().zip(spec.outputs.iter().flatten()).enumerate().map(target).collect()
}

pub(crate) fn ideals(targets: &[Target]) -> Result<Vec<Ideal<'_>>, Failure> {
    let refiner = &mut refiner();
    targets.iter().enumerate().map(|(port, target)| Ideal::new(target, refiner).map_err(failure(port))).collect()
}

pub(crate) fn solve(
    spec: &Spec,
    function: &Function,
    stop: &Stop,
    mut progress: Progress,
) -> Result<Solution, Failure> {
    let targets = targets(spec, function)?;
    let ideals = ideals(&targets)?;
    let finish = |circuit: Circuit| check(spec, function, &ideals, circuit.into());
    if function.method == Method::Table {
        return finish(spec.timed(plain_tables(&ideals, true, &mut refiner()).map_err(failure(0))?));
    }
    let tolerances: Vec<Tolerance> = targets.iter().map(|target| spec.tolerance(target.output)).collect();
    let mut drafts = 0;
    let mut report = |circuit: &Circuit| {
        let is_cheap = drafts == 0 || function.domain.1 - function.domain.0 < MOST_INPUTS_FOR_EVERY_DRAFT;
        if let Some(progress) = progress.as_mut().filter(|_| is_cheap) {
            finish(spec.timed(circuit.clone())).into_iter().for_each(progress);
        }
        drafts += 1;
    };
    let circuit = spec.within_latency(|depth| {
        let mut search = |objective: Objective, adders: Option<usize>| {
            let Function { monotonic, method, .. } = *function;
            let aim = Aim { tolerances: &tolerances, monotonic, method, objective, adders, depth, effort: spec.effort };
            design(&ideals, &aim, &mut refiner(), stop, &mut report)
        };
        let bits = |circuit: &Circuit| circuit.figures().table_bits;
        let is_small = |circuit: &Circuit| spec.goals.table_bits.is_none_or(|most| bits(circuit) <= most);
        let most_adders = spec.goals.adders.unwrap_or(usize::MAX).min(MOST_ADDERS * targets.len());
        let mut tries = match spec.minimize {
            Minimize::Adders => (0..most_adders).map(|adders| (Objective::TableBits, Some(adders))).collect(),
            Minimize::Area => vec![(Objective::Area(spec.target), spec.goals.adders)],
            Minimize::TableBits => Vec::new(),
        };
        // Where a cap cannot be kept, the last tries give the nearest that can.
        tries.push((Objective::TableBits, spec.goals.adders));
        let mut smallest: Option<Circuit> = None;
        for (objective, adders) in tries {
            match search(objective, adders) {
                Ok(circuit) if is_small(&circuit) => return Ok(spec.timed(circuit)),
                Ok(circuit) => smallest = smallest.into_iter().chain([circuit]).min_by_key(bits),
                Err(linc_tables::Failure::TableTooLarge) => {}
                Err(other) => return Err(failure(0)(other)),
            }
        }
        let mut looser = (most_adders + 1..=MOST_ADDERS).map(|adders| search(Objective::TableBits, Some(adders)));
        smallest
            .or_else(|| looser.find_map(Result::ok))
            .map(|circuit| spec.timed(circuit))
            .ok_or(Failure::TableTooLarge)
    })?;
    finish(circuit)
}

pub(crate) fn verify(spec: &Spec, function: &Function, draft: Draft) -> Result<Solution, Failure> {
    check(spec, function, &ideals(&targets(spec, function)?)?, draft)
}

fn check(spec: &Spec, function: &Function, ideals: &[Ideal], draft: Draft) -> Result<Solution, Failure> {
    let (formats, pinned) = (spec.outputs.as_deref().unwrap_or_default(), spec.is_pinned());
    verify_structure(&draft.circuit, &spec.inputs, formats)?;
    let has_state = draft.circuit.words.iter().any(|word| matches!(word.op, linc_circuit::Op::Delay { .. }));
    let one_rounding = one_rounding(if pinned { spec.rounding } else { Rounding::Nearest });
    let mark =
        |&format| if pinned { Tolerance { ulp: one_rounding.clone(), strict: false } } else { spec.tolerance(format) };
    let marks: Vec<Tolerance> = formats.iter().map(mark).collect();
    let evidence = Evidence { marks: &marks, pinned, monotonic: function.monotonic };
    let findings = prove(&draft.circuit, ideals, &evidence, &mut refiner()).map_err(failure(0))?;
    if has_state || findings.iter().any(|finding| finding.misrounded.or(finding.unclamped).is_some()) {
        return Err(Failure::Internal("a table does not hold the function's values".into()));
    }
    let reversal = findings.iter().find_map(|finding| finding.reversal);
    let error = |(finding, &format): (linc_tables::Finding, _)| {
        let rounding = finding.error.ulp.clone().min(one_rounding.clone());
        let (approximation, worst_input) = (&finding.error.ulp - &rounding, Some(finding.worst_input));
        OutputError { format, bound: finding.error, approximation, truncation: Rational::ZERO, rounding, worst_input }
    };
    let errors = findings.into_iter().zip(formats).map(error).collect();
    Ok(Solution { figures: draft.circuit.figures(), errors, response: None, reversal, draft })
}
