//! Picks the form of shared hardware that costs least on the target, by building each one and estimating it.

use linc_circuit::Circuit;
use linc_machine::{Delays, Form, Machine, Method, Multiplication};
use linc_numbers::{Effort, Stop, signed_digits};
use linc_prove::Solution;
use linc_prove::linear::LinearClaim;
use linc_schedule::{draft_machine, methods};
use linc_spec::{Algorithm, Interface, MAX_MULTIPLIERS, Minimize, Pipeline, Spec, Timing};
use rayon::prelude::*;

use crate::machines::{joined, machines};
use crate::products::{sums_of_products, sums_of_samples};

/// With more signed digits, a graph of adders is not tried where another form keeps every promise.
pub(crate) const MOST_DIGITS_COMPARED: usize = 4096;

/// What the parts of a machine are worth. A block RAM counts as about the LUTs that a part has for each. A multiplier
/// counts for little, since the source has offered it.
const LUT: usize = 4;
const FLIP_FLOP: usize = 2;
const MULTIPLIER: usize = 4 * LUT;
const SMALL_BLOCK_RAM: usize = 60 * LUT;
const LARGE_BLOCK_RAM: usize = 200 * LUT;

/// An earlier field outweighs all later ones, and less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    /// By how much the promises are missed, all told.
    excess: usize,
    is_too_large: bool,
    missing_megahertz: usize,
    /// Zero unless they are what is to be kept small.
    adders: usize,
    area: usize,
}

impl Rank {
    pub fn of(circuits: &[&Circuit], machine: &Machine, spec: &Spec) -> Self {
        let estimate = machine.estimate(spec.target);
        let resources = machine.resources();
        let figures = machine.figures(circuits);
        let goals = &spec.goals;
        let promises = [
            (machine.latency, goals.latency),
            (figures.adders, goals.adders),
            (figures.depth, goals.depth),
            (resources.memory_bits, goals.memory_bits),
            (resources.register_bits, goals.registers),
        ];
        let excess = |(reached, most): (usize, Option<usize>)| most.map_or(0, |most| reached.saturating_sub(most));
        let block_ram = if spec.target.has_distributed_ram() { LARGE_BLOCK_RAM } else { SMALL_BLOCK_RAM };
        let wanted_megahertz = spec.timing.clock.map_or(0, Delays::megahertz_to_aim_at);
        Self {
            excess: promises.into_iter().map(excess).sum(),
            is_too_large: estimate.excess(spec.target).is_some(),
            missing_megahertz: estimate.mhz.map_or(0, |reached| wanted_megahertz.saturating_sub(reached)),
            adders: 0,
            area: LUT * estimate.luts
                + FLIP_FLOP * estimate.flip_flops
                + MULTIPLIER * resources.multipliers
                + block_ram * estimate.block_rams,
        }
    }

    /// That of a circuit with an adder for each of its sums.
    pub fn in_parallel(circuit: &Circuit, spec: &Spec) -> Self {
        Self::of(&[circuit], &draft_machine(circuit, None, spec, &Interface::default()), spec)
    }

    pub fn of_solution(solution: &Solution, spec: &Spec) -> Self {
        let interface = Interface::default();
        let machine = joined(machines(solution, spec, &interface), solution, spec, &interface);
        Self::of(&solution.circuits(), &machine, spec)
    }

    /// With the adders before the area, where `minimize` says so.
    pub fn by_objective(self, solution: &Solution, spec: &Spec) -> Self {
        let adders =
            || crate::draft_machine(solution, spec, &Interface::default()).figures(&solution.circuits()).adders;
        Self { adders: if spec.minimize == Minimize::Adders { adders() } else { 0 }, ..self }
    }

    /// The best that a long search is likely to make of what a quick one has found.
    pub fn at_best(self) -> Self {
        Self { excess: 0, is_too_large: false, area: self.area * 2 / 3, ..self }
    }

    pub fn falls_short(self) -> bool {
        self.excess + self.missing_megahertz > 0
    }
}

pub(crate) struct Shared {
    pub circuit: Circuit,
    pub form: Form,
    pub rank: Rank,
}

/// Whether the source gives cycles or multipliers to share, and leaves the circuit to linc.
pub(crate) fn may_share(spec: &Spec) -> bool {
    let has_spare_cycles =
        spec.timing.cycles > 1 || spec.pipeline == Some(Pipeline::Auto) && spec.cadence().rate.down > 1;
    let is_left_to_linc = spec.algorithm == Algorithm::Auto && spec.candidate == 0;
    (has_spare_cycles || spec.timing.multipliers > 0) && is_left_to_linc && !spec.parity
}

/// `None` where no form fits the cycles, the multipliers and the pipeline.
pub(crate) fn best(spec: &Spec, claim: &LinearClaim, stop: &Stop) -> Option<Shared> {
    let of_products = best_form(spec, sums_of_products(&claim.in_lanes(spec)), stop);
    // A word that wraps has no digit-serial form.
    if spec.wraps() || digits(spec, claim) > MOST_DIGITS_COMPARED {
        return of_products;
    }
    let digit_serial = |effort: Effort| best_form(spec, sums_of_samples(spec, claim, effort, stop), stop);
    let is_promising = |quick: &Shared| of_products.as_ref().is_none_or(|other| quick.rank.at_best() < other.rank);
    let of_adders = digit_serial(Effort::Fast).filter(is_promising).and_then(|_| digit_serial(spec.effort));
    of_products.into_iter().chain(of_adders).min_by_key(|shared| shared.rank)
}

/// The signed digits of the coefficients, in all the lanes.
pub(crate) fn digits(spec: &Spec, claim: &LinearClaim) -> usize {
    let weights = claim.outputs.iter().flat_map(|output| &output.weights);
    spec.timing.lanes * weights.map(|weight| signed_digits(weight).count()).sum::<usize>()
}

fn best_form(spec: &Spec, circuit: Circuit, stop: &Stop) -> Option<Shared> {
    let (rank, form) = best_of(spec, &circuit, methods(&circuit, spec), stop)?;
    Some(Shared { circuit, form, rank })
}

/// The best way to pipeline any of these methods. `None` where none fits the cycles and the pipeline.
pub(crate) fn best_of(spec: &Spec, circuit: &Circuit, methods: Vec<Method>, stop: &Stop) -> Option<(Rank, Form)> {
    let forms: Vec<Form> = methods.into_iter().flat_map(|method| forms(spec, method)).collect();
    best_among(spec, circuit, &forms, stop)
}

/// `None` where none of the forms fits the cycles and the pipeline.
pub(crate) fn best_among(spec: &Spec, circuit: &Circuit, forms: &[Form], stop: &Stop) -> Option<(Rank, Form)> {
    let ranked = |(place, &form): (usize, &Form)| {
        let machine = (!stop.requested()).then(|| draft_machine(circuit, Some(form), spec, &Interface::default()))?;
        let is_in_time = machine.sharing.as_ref().is_none_or(|sharing| sharing.busy_cycles <= sharing.available_cycles);
        (is_in_time && machine.has_pipeline(spec.pipeline)).then(|| (Rank::of(&[circuit], &machine, spec), place))
    };
    let (rank, place) = forms.par_iter().enumerate().filter_map(ranked).min()?;
    Some((rank, forms[place]))
}

fn forms(spec: &Spec, method: Method) -> Vec<Form> {
    let form = |&steps_a_stage: &Option<usize>| Form { method, steps_a_stage, halves_wide_sums: false };
    let mut forms: Vec<Form> = pipelining(spec, method).iter().map(form).collect();
    if spec.timing.clock.is_some() && matches!(method, Method::Accumulation(_) | Method::Recurrence(_)) {
        forms.push(Form { method, steps_a_stage: Some(1), halves_wide_sums: true });
    }
    forms
}

/// The steps to a stage that are worth a try.
fn pipelining(spec: &Spec, method: Method) -> &'static [Option<usize>] {
    let is_unconstrained = spec.timing.clock.is_none() && spec.goals.latency.is_none();
    match (spec.pipeline, method) {
        (None, _) => &[None],
        // With no clock to meet, a long path is not worth the few flip-flops that it saves.
        (Some(Pipeline::Auto), Method::Accumulation(_) | Method::Distributed(_) | Method::Recurrence(_))
            if is_unconstrained =>
        {
            &[Some(1)]
        }
        (Some(Pipeline::Auto), _) if spec.timing.clock.is_some() => &[Some(1), Some(2), Some(4), None],
        _ => &[Some(1), None],
    }
}

/// More multipliers than are offered, where the fewest that make all the products in time would beat this machine.
pub fn multipliers_needed(spec: &Spec, solution: &Solution, machine: &Machine) -> Option<usize> {
    let claim = LinearClaim::new(spec, solution.built.as_ref()?)
        .ok()
        .filter(|_| may_share(spec) && solution.stages.is_empty())?;
    let circuit = sums_of_products(&claim.in_lanes(spec));
    let offering = |multipliers: usize| Spec { timing: Timing { multipliers, ..spec.timing }, ..spec.clone() };
    let uses_multipliers =
        |method: &Method| matches!(method, Method::Accumulation(own) if own.multiplication != Multiplication::ByDigits);
    let are_too_few = |&multipliers: &usize| !methods(&circuit, &offering(multipliers)).iter().any(uses_multipliers);
    let counts: Vec<usize> = (1..=MAX_MULTIPLIERS).collect();
    let needed =
        *counts.get(counts.partition_point(are_too_few)).filter(|&&needed| needed > spec.timing.multipliers)?;
    let with_them = best_form(&offering(needed), circuit, &Stop::default())?;
    (uses_multipliers(&with_them.form.method) && with_them.rank < Rank::of(&[&solution.circuit], machine, spec))
        .then_some(needed)
}
