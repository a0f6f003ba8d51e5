//! Searches for the circuit of a function.
//!
//! - `tables`: the table search, on a function whose inputs can be visited.
//! - `planner`: lists other routes. Each is some range reductions around tables or a polynomial.
//! - `reflection`, `normalisation`, `split` and `truncation`: those reductions.
//! - `line`: a polynomial of the first degree, in adders.
//! - `choice`: builds the likeliest routes, and has them proved.

mod choice;
mod goal;
mod law;
mod line;
mod normalisation;
mod planner;
mod reflection;
mod route;
mod shifter;
mod split;
mod tables;
mod truncation;

use linc_numbers::{Refiner, Stop};
use linc_prove::function::{FunctionChecker, Pieces, STEPS_FOR_PIECES, Window};
use linc_prove::{Solution, refiner, unfolded};
use linc_spec::{Failure, Function, Spec, TableMethod};
use linc_tables::{MAX_ADDRESS_BITS, plain_tables};

use self::choice::{Candidate, Chooser, Merit, REACH_OF_TABLES};
use self::goal::Goal;
use self::planner::{MOST_PRODUCTS, Planner};
use self::route::{Context, Route};
use crate::Progress;
use crate::folding::products_served;

/// Nothing beats the tables of a function with so few input bits.
const MOST_BITS_FOR_TABLES_ALONE: u32 = 9;
/// Up to here the tables take so little time that they are searched whatever the guess at their cost.
const MOST_BITS_FOR_TABLES_ANYWAY: u32 = 16;
/// No route is built that is guessed to cost so many times what the tables do.
const HOPELESS_RATIO: f64 = 2.5;
/// Where tables can do, no more outputs than this are tried one by one.
const MOST_OUTPUTS_APART: usize = 8;

pub(crate) fn solve(spec: &Spec, function: &Function, stop: &Stop, progress: Progress) -> Result<Solution, Failure> {
    if function.method == TableMethod::Table && function.domain.1 - function.domain.0 >= 1 << MAX_ADDRESS_BITS {
        return Err(Failure::TableTooLarge);
    }
    let checker = &FunctionChecker::new(spec)?;
    let context = Context { spec, function, stop };
    if checker.ideals().is_empty() {
        return by_routes(context, checker);
    }
    if function.method == TableMethod::Table {
        return checker.check(unfolded(&plain_tables(checker.ideals(), true, &mut refiner())?, spec).into());
    }
    let rival = rival_of_tables(context, checker)?;
    let rival = match rival {
        Some(Rival { solution, is_sure_to_win: true, .. }) => return Ok(solution),
        rival => rival,
    };
    let tables = tables::of_whole(spec, function, checker, stop, progress);
    let Some(rival) = rival else { return checker.check(unfolded(&tables?, spec).into()) };
    match tables.ok().and_then(|tables| Candidate::new(&tables, context)) {
        Some(tables) if tables.merit <= rival.merit => checker.check(tables.draft),
        _ => Ok(rival.solution),
    }
}

/// The products that one lane may make.
fn products(context: Context) -> usize {
    let Context { spec, function, .. } = context;
    if function.method == TableMethod::Auto { products_served(spec) / spec.timing.lanes } else { 0 }
}

fn goals<'a>(spec: &Spec, ideals: &'a [Pieces]) -> Option<Vec<Goal<'a>>> {
    ideals.iter().map(|ideal| choice::goal(spec, ideal)).collect()
}

/// For a function whose inputs are too many to visit.
fn by_routes(context: Context, checker: &FunctionChecker) -> Result<Solution, Failure> {
    let Context { spec, function, stop } = context;
    let goals = &goals(spec, checker.pieces()).ok_or(Failure::TooFineForSegments)?;
    let routes = Planner::new(spec, true, stop).routes(goals, products(context));
    if let Some((_, solution)) = (Chooser { context, checker, goals }).best(routes)? {
        return Ok(solution);
    }
    let ample = if function.method == TableMethod::Auto { MOST_PRODUCTS * goals.len() } else { 0 };
    let routes_with = |products: usize| Planner::new(spec, true, stop).routes(goals, products);
    let fewest = routes_with(ample).iter().map(Route::products).min().filter(|&fewest| fewest > products(context));
    // A polynomial may end with fewer products than it was planned for.
    let needed = fewest.and_then(|fewest| (fewest..=ample).find(|&products| !routes_with(products).is_empty()));
    Err(Failure::NoRoute {
        multipliers: needed.map(|needed| (needed * spec.timing.lanes).div_ceil(spec.timing.cycles)),
    })
}

/// The best route to a function whose inputs can be visited, besides its own tables.
struct Rival {
    merit: Merit,
    solution: Solution,
    /// The tables would take long to search, and by the guess at their cost they would lose.
    is_sure_to_win: bool,
}

fn rival_of_tables(context: Context, checker: &FunctionChecker) -> Result<Option<Rival>, Failure> {
    let Context { spec, function, stop } = context;
    let bits = Window::around(function.domain).bits;
    let products = products(context);
    let is_worth_planning = function.method == TableMethod::Auto
        && bits > MOST_BITS_FOR_TABLES_ALONE
        && match checker.ideals() {
            [_] => true,
            several => products > 0 && several.len() <= MOST_OUTPUTS_APART,
        };
    if !is_worth_planning {
        return Ok(None);
    }
    // Without multipliers few functions have a rival, and so the attempt must cost little.
    let refiner = &mut Refiner::new(if products > 0 { STEPS_FOR_PIECES } else { STEPS_FOR_PIECES / 16 });
    let ideals = checker.ideals().iter().map(|ideal| Pieces::new(ideal.target.clone(), refiner).ok());
    let ideals: Option<Vec<Pieces>> = ideals.collect();
    let Some(goals) = &ideals.as_ref().and_then(|ideals| goals(spec, ideals)) else { return Ok(None) };

    let of_tables: f64 = goals.iter().map(|&goal| truncation::rough_luts(goal, spec.target.lut())).sum();
    let mut routes = Planner::new(spec, false, stop).routes(goals, products);
    let has_caps = spec.goals.table_bits.is_some() || spec.goals.adders.is_some() || spec.goals.memory_bits.is_some();
    routes.retain(|route| route.rough_luts < of_tables * HOPELESS_RATIO || has_caps);
    let is_far_cheaper = routes.first().is_some_and(|route| route.rough_luts * REACH_OF_TABLES < of_tables);
    let rival = |(merit, solution): (Merit, Solution)| {
        let is_sure_to_win = is_far_cheaper && bits > MOST_BITS_FOR_TABLES_ANYWAY && !merit.breaks_a_cap;
        Rival { merit, solution, is_sure_to_win }
    };
    Ok(Chooser { context, checker, goals }.best(routes)?.map(rival))
}
