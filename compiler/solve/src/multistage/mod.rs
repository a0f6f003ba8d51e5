//! A filter from bands in several stages.
//!
//! `layout` lists the ways to split the bands' `outline`. The likeliest few get taps by `design` and types by `words`, and
//! each stage is then searched as any filter with given taps is.

mod design;
mod layout;
mod outline;
mod words;

use linc_numbers::{Effort, Resampling, Stop};
use linc_prove::bands::Mask;
use linc_prove::cascade::{self, StagePlan, Taps};
use linc_prove::linear::LinearClaim;
use linc_prove::{Draft, Solution, refiner};
use linc_spec::{Failure, Filter, FilterFailure, Interface, MAX_TAPS_WITH_COMBS, Pipeline, Shortfall, Spec};
use rayon::prelude::*;

use self::design::Designer;
use self::layout::{Kind, Layout, Splitter, Step, TRUST};
use self::outline::Outline;
use crate::quantise::keeps_bands;
use crate::sharing::Rank;
use crate::{Progress, draft_machine};

/// No form of a stage has a use for more cycles, and the checker follows them all.
const MOST_USEFUL_CYCLES: usize = 4096;
/// The layouts that are built under each effort, and those that are tried at the most while none has worked.
const BUILT: [usize; 3] = [1, 6, 16];
const MOST_TRIED: usize = 24;
/// A layout whose rough cost is so many times the cheapest that has worked is not built.
const HOPELESS: f64 = 1.6;

struct Search<'a> {
    spec: &'a Spec,
    designer: Designer<'a>,
    outline: Option<Outline>,
    stop: &'a Stop,
}

/// A cascade that has been built. An earlier field of `standing` outweighs the later ones.
struct Found<'a> {
    standing: (bool, Rank),
    layout: &'a Layout,
    solution: Solution,
}

pub(crate) fn solve(spec: &Spec, filter: &Filter, stop: &Stop, mut progress: Progress) -> Result<Solution, Failure> {
    let bands = filter.bands.as_ref().expect("a filter has taps or bands");
    let mask = &Mask::new(bands, &mut refiner())?;
    let designer =
        Designer { bands, mask, request: &filter.request, has_multipliers: spec.timing.multipliers > 0, stop };
    let search = Search { spec, designer, outline: Outline::new(mask), stop };
    let mut layouts = Splitter { spec, outline: search.outline }.layouts();
    let single = layouts
        .iter()
        .find(|layout| layout.steps.len() == 1)
        .expect("one stage suits any lanes that the whole does")
        .clone();
    layouts.retain(|layout| search.has_its_timing(layout));

    let mut best: Option<Found> = None;
    let mut built = 0;
    for pair in layouts[..layouts.len().min(MOST_TRIED)].chunks(2) {
        let is_hopeless =
            best.as_ref().is_some_and(|best| !best.standing.0 && pair[0].cost() > HOPELESS * best.layout.cost());
        if built >= BUILT[spec.effort as usize] || is_hopeless {
            break;
        }
        let outcomes: Vec<_> = pair.par_iter().map(|layout| search.attempt(layout, Effort::Fast)).collect();
        for found in outcomes.into_iter().filter_map(Result::transpose) {
            built += 1;
            keep_better(&mut best, found?, &mut progress);
        }
    }
    let Some(layout) = best.as_ref().map(|best| best.layout) else { return search.nearest_miss(&single) };
    if spec.effort > Effort::Fast
        && let Some(found) = search.attempt(layout, spec.effort)?
    {
        keep_better(&mut best, found, &mut progress);
    }
    Ok(best.expect("one has worked").solution)
}

fn keep_better<'a>(best: &mut Option<Found<'a>>, found: Found<'a>, progress: &mut Progress) {
    if best.as_ref().is_none_or(|best| found.standing < best.standing) {
        progress.iter_mut().for_each(|progress| progress(found.solution.clone()));
        *best = Some(found);
    }
}

impl Search<'_> {
    /// The steps as the samples pass them, each with its taps.
    fn in_time(&self, layout: &Layout, taps: &[Taps]) -> Vec<(Step, Taps)> {
        let mut stages: Vec<(Step, Taps)> =
            layout.in_time().into_iter().map(|place| (layout.steps[place], taps[place].clone())).collect();
        // An interpolator's stages need cycles that divide evenly. One that only keeps the pace gives them those.
        let cycles = self.spec.cadence().cycles;
        if stages[0].0.cycles != cycles {
            let pace = Step { kind: Kind::Taps, spread: 1, rate: Resampling::NONE, cycles, cost: 0.0, ..stages[0].0 };
            stages.insert(0, (pace, Taps::identity()));
        }
        stages
    }

    /// The plans with the specification of each. `None` where the stages cannot keep the whole's timing.
    fn specs(&self, mut plans: Vec<StagePlan>) -> Option<Vec<(StagePlan, Spec)>> {
        let specs = |plans: &[StagePlan]| {
            let mut specs: Vec<Spec> = Vec::new();
            for plan in plans {
                specs.push(plan.spec(self.spec, specs.last(), specs.len() + 1 == plans.len())?);
            }
            Some(specs)
        };
        let cadences: Vec<_> = specs(&plans)?.iter().map(Spec::cadence).collect();
        let wait = cascade::wait(self.spec.cadence(), &cadences).ok()?;
        if let Some(Pipeline::Stages(latency)) = self.spec.pipeline {
            let count = plans.len();
            let latency = latency.checked_sub(wait).filter(|&left| left >= count)?;
            plans.iter_mut().enumerate().for_each(|(place, plan)| plan.latency = Some((latency + place) / count));
        }
        let specs = specs(&plans)?;
        Some(plans.into_iter().zip(specs).collect())
    }

    fn has_its_timing(&self, layout: &Layout) -> bool {
        let stand_ins: Vec<Taps> =
            layout.steps.iter().map(|step| Taps { rate: step.rate, ..Taps::identity() }).collect();
        // Nearly every layout has it otherwise, and there may be thousands.
        let is_in_doubt = self.spec.timing.lanes > 1 || matches!(self.spec.pipeline, Some(Pipeline::Stages(_)));
        !is_in_doubt || self.specs(words::plans(self.spec, &self.in_time(layout, &stand_ins))).is_some()
    }

    /// `None` where the layout has no taps that keep the bands, or cannot keep the timing.
    fn attempt<'l>(&self, layout: &'l Layout, effort: Effort) -> Result<Option<Found<'l>>, Failure> {
        for trust in [TRUST, 0.0].into_iter().take(layout.steps.len()) {
            let taps = match self.designer.stages(layout, self.outline.as_ref(), trust, effort) {
                Ok((taps, None)) => taps,
                Ok(_) | Err(Failure::Filter(_)) => return Ok(None),
                Err(failure) => return Err(failure),
            };
            let stages = self.in_time(layout, &taps);
            let whole = Taps::equivalent(stages.iter().map(|(_, taps)| taps)).built();
            if whole.rows[0].len() > MAX_TAPS_WITH_COMBS || !keeps_bands(self.spec, &whole)? {
                continue;
            }
            LinearClaim::new(self.spec, &whole)?.check_fit(self.spec)?;
            let Some(solution) = self.build(&stages, None, effort)? else { return Ok(None) };
            let error = solution.worst_error();
            let standing = (error.bound > self.spec.tolerance(error.format), Rank::of_solution(&solution, self.spec));
            return Ok(Some(Found { standing, layout, solution }));
        }
        Ok(None)
    }

    fn build(
        &self,
        stages: &[(Step, Taps)],
        shortfall: Option<Shortfall>,
        effort: Effort,
    ) -> Result<Option<Solution>, Failure> {
        let Some(mut planned) = self.specs(words::plans(self.spec, stages)) else { return Ok(None) };
        // The costliest stage has the first call on the multipliers.
        let mut order: Vec<usize> = (0..stages.len()).collect();
        order.sort_by(|&one, &other| stages[other].0.cost.total_cmp(&stages[one].0.cost));
        let mut multipliers = self.spec.most_multipliers();
        let mut drafts: Vec<Option<Draft>> = vec![None; stages.len()];
        for place in order {
            let (plan, spec) = &mut planned[place];
            if !matches!(stages[place].0.kind, Kind::Combs(_)) {
                (plan.multipliers, spec.timing.multipliers) = (multipliers, multipliers);
            }
            let solution = crate::solve(&Spec { effort, ..spec.clone() }, self.stop, None)?;
            if multipliers > 0 {
                multipliers -= draft_machine(&solution, spec, &Interface::default()).resources().multipliers;
            }
            drafts[place] = Some(solution.draft());
        }
        let stages: Vec<(StagePlan, Draft)> =
            planned.into_iter().map(|(plan, _)| plan).zip(drafts.into_iter().flatten()).collect();
        let last = stages[stages.len() - 1].1.clone();
        cascade::check(self.spec, Draft { stages, shortfall, ..last }).map(Some)
    }

    /// No layout has worked, so one stage shows what is wrong.
    fn nearest_miss(&self, single: &Layout) -> Result<Solution, Failure> {
        let (taps, shortfall) =
            self.designer.stages(single, None, 0.0, Effort::Fast).map_err(|failure| match failure {
                Failure::Filter(FilterFailure::TooSteep { band, .. }) => FilterFailure::NoSplit { band }.into(),
                other => other,
            })?;
        let solution = self.build(&self.in_time(single, &taps), shortfall, Effort::Fast)?;
        solution.ok_or_else(|| Failure::Internal("one stage does not keep its own timing".into()))
    }
}
