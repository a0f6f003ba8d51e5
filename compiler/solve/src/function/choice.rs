//! Builds the likeliest routes to a function, and takes the best of them that the checker passes.

use linc_circuit::Circuit;
use linc_numbers::{Range, RationalExt};
use linc_prove::function::{FunctionChecker, Pieces};
use linc_prove::{Draft, Solution, unfolded};
use linc_spec::{Failure, Goals, Minimize, OUTPUT, Spec, port_name};
use linc_tables::Words;

use super::goal::Goal;
use super::route::{Context, Route};
use super::tables::of_one_lane;
use crate::sharing::Rank;
use crate::{folding, within_latency};

/// The search stays below the tolerance by a share of the room for error, and by at least so many ulp. That is for the
/// proof's own roundings, and for what the search only estimates.
const MARGIN_SHARE: f64 = 1.0 / 64.0;
const LEAST_MARGIN: f64 = 1.0 / 256.0;
/// A greater promise, in ulp, counts as this. It keeps the searches' floats finite.
const GREATEST_TOLERANCE: f64 = (1u64 << 60) as f64;
/// How many routes are built and compared at a time, and how many in all.
const ROUTES_AT_ONCE: usize = 6;
const MOST_ROUTES: usize = 18;
/// A route is compared with the cheapest one up to so many times its rough cost. Tables take long to search.
const REACH_OF_POLYNOMIALS: f64 = 2.0;
pub(super) const REACH_OF_TABLES: f64 = 1.3;

/// An earlier field outweighs all later ones, and less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Merit {
    pub breaks_a_cap: bool,
    /// What `minimize` names, unless that is the area.
    count: usize,
    rank: Rank,
}

pub(super) struct Candidate {
    pub merit: Merit,
    pub draft: Draft,
}

impl Candidate {
    /// From one lane's circuit. `None` where its products do not fit the multipliers.
    pub fn new(lane: &Circuit, context: Context) -> Option<Self> {
        let spec = context.spec;
        let circuit = unfolded(lane, spec);
        let figures = circuit.figures();
        let (rank, draft) = folding::draft(spec, circuit, context.stop)?;
        let count = match spec.minimize {
            Minimize::Adders => figures.adders,
            Minimize::TableBits => figures.table_bits,
            Minimize::Area => 0,
        };
        let breaks_a_cap = rank.falls_short() || spec.goals.table_bits.is_some_and(|most| figures.table_bits > most);
        Some(Self { merit: Merit { breaks_a_cap, count, rank }, draft })
    }
}

/// `None` where the promise leaves next to no room beyond one rounding, which only the nearest values could keep.
pub(super) fn goal<'a>(spec: &Spec, ideal: &'a Pieces) -> Option<Goal<'a>> {
    let promised = spec.tolerance(ideal.target.output).ulp.approximate().min(GREATEST_TOLERANCE);
    let tolerance = promised - LEAST_MARGIN.max((promised - 0.5) * MARGIN_SHARE);
    (tolerance - 0.5 >= LEAST_MARGIN).then_some(Goal { ideal, tolerance })
}

pub(super) struct Chooser<'a> {
    pub context: Context<'a>,
    pub checker: &'a FunctionChecker<'a>,
    pub goals: &'a [Goal<'a>],
}

impl Chooser<'_> {
    /// The routes come cheapest first. Where each breaks a cap, it is the nearest. `None` where none keeps to its error.
    pub fn best(&self, mut routes: Vec<Route>) -> Result<Option<(Merit, Solution)>, Failure> {
        let mut best: Option<(Merit, Solution)> = None;
        let mut tried = 0;
        while tried < MOST_ROUTES && !routes.is_empty() && best.as_ref().is_none_or(|(merit, _)| merit.breaks_a_cap) {
            let batch = self.next_batch(&mut routes);
            tried += batch.len();
            let mut candidates: Vec<Candidate> = batch.iter().filter_map(|route| self.built(route)).collect();
            candidates.sort_by_key(|candidate| candidate.merit);
            candidates.retain(|candidate| best.as_ref().is_none_or(|(merit, _)| candidate.merit < *merit));
            for Candidate { merit, draft } in candidates {
                if self.context.stop.requested() {
                    return Err(Failure::Stopped);
                }
                if let Some(solution) = self.proved(draft) {
                    best = Some((merit, solution));
                    break;
                }
            }
        }
        Ok(best)
    }

    /// Takes out the cheapest route, and those that may turn out better.
    fn next_batch(&self, routes: &mut Vec<Route>) -> Vec<Route> {
        let least = routes[0].rough_luts;
        let is_by_area = self.context.spec.minimize == Minimize::Area;
        let is_near = |route: &mut Route| match route.has_tables() {
            true => route.rough_luts <= least * REACH_OF_TABLES,
            false => route.rough_luts <= least * REACH_OF_POLYNOMIALS || !is_by_area,
        };
        routes.extract_if(.., is_near).take(if is_by_area { ROUTES_AT_ONCE } else { MOST_ROUTES }).collect()
    }

    fn built(&self, route: &Route) -> Option<Candidate> {
        let spec = self.context.spec;
        let caps = of_one_lane(&spec.goals, spec.timing.lanes);
        let build = |depth: Option<usize>| {
            let circuit =
                route.circuit(self.context, &Goals { depth, ..caps.clone() }).ok_or(Failure::TableTooLarge)?;
            Ok(self.fitted(route, &circuit))
        };
        Candidate::new(&within_latency(spec, build).ok()?, self.context)
    }

    /// With each output in its port's type, behind a clamp where it could leave that or its limits.
    fn fitted(&self, route: &Route, circuit: &Circuit) -> Circuit {
        let mut words = Words::new(circuit.inputs[0]);
        for (port, mut value) in words.append(circuit, Words::INPUT, "").into_iter().enumerate() {
            let goal = self.goals[port];
            let target = goal.target();
            let name = port_name(OUTPUT, port, self.goals.len());
            let permitted = target.limits.clone().or_else(|| (!target.wraps).then(|| target.output.range()));
            let may_leave = |permitted: &Range| !route.is_fitted(port) && !permitted.covers(&goal.likely_outputs());
            if let Some(permitted) = permitted.filter(may_leave) {
                value = words.clamped(value, &permitted, &format!("{name}_held"));
            }
            words.builder.output(value, 0, target.output, name);
        }
        words.builder.finish()
    }

    /// A route rests on samples and guesses, so a circuit that fails its proof is no fault.
    fn proved(&self, draft: Draft) -> Option<Solution> {
        let spec = self.context.spec;
        let keeps = |solution: &Solution| {
            solution.reversal.is_none()
                && solution.errors.iter().all(|error| error.bound <= spec.tolerance(error.format))
        };
        self.checker.check(draft).ok().filter(keeps)
    }
}
