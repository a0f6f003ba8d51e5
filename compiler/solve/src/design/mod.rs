//! Plans a design, and has each of its parts searched as an operator of its own.
//!
//! `gather` decides which sums become which matrices. `budget` shares the error out by what `costs` says that a bit is
//! worth in each part, and `multipliers` shares those out. `settle` runs the searches, and the checker gives the bound.

mod budget;
mod costs;
mod gather;
mod latency;
mod multipliers;
mod searches;
mod settle;
mod sizing;

use linc_numbers::Effort;
use linc_prove::Solution;
use linc_spec::design::Design;
use linc_spec::{Failure, Spec};

use self::gather::{Dividing, Gathering, Outline};
pub use self::searches::PartSearch;
use self::searches::Searches;
use self::settle::Planner;
pub use self::sizing::MAX_ARGUMENT_BITS;
use crate::Progress;
use crate::sharing::Rank;

/// The reciprocal of a wider divisor is not weighed against a recurrence.
const MOST_RECIPROCAL_BITS: usize = 16;

/// `search` is asked once for each distinct part, on any thread. It may answer from a cache.
pub fn solve_design(
    spec: &Spec,
    design: &Design,
    search: PartSearch,
    mut progress: Progress,
) -> Result<Solution, Failure> {
    let mut planner = Planner::new(spec, design, Searches::new(search))?;
    let dividing = better_dividing(spec, design, &mut planner);
    let as_written = Outline::new(design, Gathering::AsWritten, dividing);
    let whole = Outline::new(design, Gathering::Whole, dividing);
    let has_choice = whole.parts != as_written.parts && whole.is_worth_a_try_beside(&as_written);
    if !has_choice && (progress.is_none() || spec.effort == Effort::Fast) {
        return planner.build(&as_written, spec.effort);
    }

    let mut report = |quick: &Solution| progress.iter_mut().for_each(|progress| progress(quick.clone()));
    let first = planner.sketch(&as_written).inspect(&mut report);
    let second = has_choice.then(|| planner.sketch(&whole).ok()).flatten();
    let is_better =
        |second: &Solution| first.as_ref().ok().is_none_or(|first| standing(spec, second) < standing(spec, first));
    let best = second.filter(is_better).inspect(report).map_or(&as_written, |_| &whole);
    planner.build(best, spec.effort)
}

/// Sketches a design that divides both ways, unless the reciprocals are so wide that they would only waste the time.
fn better_dividing(spec: &Spec, design: &Design, planner: &mut Planner) -> Dividing {
    let outline = |dividing: Dividing| Outline::new(design, Gathering::AsWritten, dividing);
    let (recurrences, reciprocals) = (outline(Dividing::ByRecurrence), outline(Dividing::ByReciprocal));
    if recurrences.has_word == reciprocals.has_word {
        return Dividing::ByReciprocal;
    }
    let Ok(by_recurrence) = planner.sketch(&recurrences).map(|solution| standing(spec, &solution)) else {
        return Dividing::ByReciprocal;
    };
    let widest = planner.widest_argument(&reciprocals, |signal| !recurrences.has_word[signal]);
    let is_worth_a_try = widest.is_ok_and(|bits| bits <= MOST_RECIPROCAL_BITS);
    let by_reciprocal = is_worth_a_try.then(|| planner.sketch(&reciprocals).ok()).flatten();
    match by_reciprocal {
        Some(solution) if standing(spec, &solution) < by_recurrence => Dividing::ByReciprocal,
        _ => Dividing::ByRecurrence,
    }
}

/// Less is better.
fn standing(spec: &Spec, solution: &Solution) -> (bool, Rank) {
    let is_inaccurate = solution.errors.iter().any(|error| error.bound > spec.tolerance(error.format));
    (is_inaccurate, Rank::of_solution(solution, spec).by_objective(solution, spec))
}
