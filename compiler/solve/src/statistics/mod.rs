//! Aims a function's search at its promises on `bias`, `rms_error` and `sfdr`.
//!
//! It is a loop around any search: that is given ever tighter bounds on the error, until the checker finds the promises
//! kept. The search may read them in its goals, and centre its constants.

mod halving;
mod symmetry;

use linc_numbers::{Rational, scale_of};
use linc_prove::function::{FunctionChecker, Ideal, Statistics, Target, Window};
use linc_prove::{Solution, refiner};
use linc_spec::{ErrorLimit, Failure, Function, Interface, Minimize, Spec, Statistic, TableMethod, Timing, Tolerance};

use self::symmetry::Symmetry;
use crate::{Progress, draft_machine};

/// Rounding every value of a larger function to the nearest takes a long search.
const MOST_INPUTS_FOR_NEAREST: u64 = 1 << 18;
/// No rung but that of the nearest values allows less than 2^this ulp beyond the half that rounding takes.
const FINEST_MARGIN: isize = -6;
/// Each rung allows so many parts in a hundred of the margin of the one before.
const MARGIN_KEPT: u32 = 75;

/// Gives a checked circuit within the bounds on the error that a specification has.
pub(crate) type Search<'a> = &'a dyn Fn(&Spec, &Function, Progress) -> Result<Solution, Failure>;

/// What each output of a function would have, were it the ideal rounded once to nearest.
pub fn statistics_of_nearest(spec: &Spec, has_spectrum: bool) -> Result<Vec<Statistics>, Failure> {
    nearest(&FunctionChecker::new(spec)?, has_spectrum)
}

fn nearest(checker: &FunctionChecker, has_spectrum: bool) -> Result<Vec<Statistics>, Failure> {
    let of_output = |ideal| Ok(Statistics::of_nearest(ideal, has_spectrum, &mut refiner())?);
    checker.ideals().iter().map(of_output).collect()
}

/// The cheapest circuit found that keeps the promises. Where none does, it is the most accurate one that was tried.
pub(crate) fn aim(spec: &Spec, function: &Function, search: Search, progress: Progress) -> Result<Solution, Failure> {
    if spec.goals.statistics.is_empty() || spec.is_pinned() {
        return search(spec, function, progress);
    }
    if !Window::around(function.domain).can_be_visited(function.curves.len()) {
        return Err(Failure::TooManyInputs);
    }
    let checker = FunctionChecker::new(spec)?;
    let symmetry = spec.goals.wants_errors_to_cancel().then(|| Symmetry::find(checker.ideals())).flatten();
    let aimer = Aimer { spec, function, search, checker: &checker, symmetry: symmetry.as_ref() };
    let loosest = aimer.cancelling(spec, search(spec, function, progress)?)?;
    if aimer.is_kept(&loosest) || !keeps_error(spec, &loosest) || aimer.is_hopeless()? {
        return Ok(loosest);
    }
    let mut found = aimer.tightened(loosest)?;
    if !aimer.is_kept(&found) {
        found = aimer.with_tables_alone()?.unwrap_or(found);
    }
    // The figures are those of the specification as it is written, as they are when the circuit comes from the cache.
    checker.check(found.draft())
}

fn keeps_error(spec: &Spec, solution: &Solution) -> bool {
    solution.reversal.is_none() && solution.errors.iter().all(|error| error.bound <= spec.tolerance(error.format))
}

fn keeps_caps(spec: &Spec, solution: &Solution) -> bool {
    let (goals, figures) = (&spec.goals, solution.figures);
    let counts = [(figures.adders, goals.adders), (figures.depth, goals.depth), (figures.table_bits, goals.table_bits)];
    counts.into_iter().all(|(count, cap)| cap.is_none_or(|most| count <= most))
        && goals.latency.is_none_or(|most| draft_machine(solution, spec, &Interface::default()).latency <= most)
}

struct Aimer<'a> {
    spec: &'a Spec,
    function: &'a Function,
    search: Search<'a>,
    checker: &'a FunctionChecker<'a>,
    /// Where the errors are to cancel, and the values do.
    symmetry: Option<&'a Symmetry>,
}

impl Aimer<'_> {
    fn is_kept(&self, solution: &Solution) -> bool {
        solution.keeps_statistics(&self.spec.goals.statistics)
    }

    /// Tighter bounds lead only to the nearest values. Their bias proves nothing, since a search can balance its errors.
    fn is_hopeless(&self) -> Result<bool, Failure> {
        let goals = &self.spec.goals;
        let outputs = nearest(self.checker, goals.limits(Statistic::Sfdr))?;
        let mut limits = goals.statistics.iter().filter(|limit| limit.statistic() != Statistic::Bias);
        Ok(limits.any(|limit| !outputs.iter().all(|output| output.keeps(limit))))
    }

    /// The cheapest circuit under a tighter bound that keeps the promises, or else the most accurate one.
    fn tightened(&self, loosest: Solution) -> Result<Solution, Failure> {
        let rungs = self.rungs(&loosest);
        if self.may_clip_symmetrically()
            && let Some(kept) = self.climb(&rungs, true)?.filter(|solution| self.is_kept(solution))
        {
            return Ok(kept);
        }
        Ok(self.climb(&rungs, false)?.unwrap_or(loosest))
    }

    /// Tables have many more constants to balance than polynomials do. `None` unless they keep every promise.
    fn with_tables_alone(&self) -> Result<Option<Solution>, Failure> {
        if self.spec.timing.multipliers == 0 || self.function.method != TableMethod::Auto {
            return Ok(None);
        }
        let spec = Spec { timing: Timing { multipliers: 0, ..self.spec.timing }, ..self.spec.clone() };
        let found = unless_past_a_limit(aim(&spec, self.function, self.search, None))?;
        Ok(found.filter(|found| self.is_kept(found) && keeps_error(&spec, found) && keeps_caps(&spec, found)))
    }

    /// A sine that saturates at its positive peak alone has no symmetry under a tight bound, and its tables would be
    /// several times larger. The source's own bound may allow both peaks to be cut alike.
    fn may_clip_symmetrically(&self) -> bool {
        let below_one_ulp = Tolerance { ulp: Rational::ONE, strict: true };
        let allows_it = |ideal: &Ideal| {
            let Target { output, limits, .. } = &ideal.target;
            output.signed && *limits == Some(output.range()) && self.spec.tolerance(*output) >= below_one_ulp
        };
        self.symmetry.is_none() && self.checker.ideals().iter().all(allows_it)
    }

    /// Ever tighter bounds on the error, in ulp, from below that of a circuit.
    fn rungs(&self, loosest: &Solution) -> Vec<Rational> {
        let half = scale_of(-1);
        let finest = scale_of(FINEST_MARGIN);
        let ratio = Rational::from(MARGIN_KEPT) / Rational::from(100);
        let shrunk = |margin: &Rational| Some(Rational::from((margin * &ratio * scale_of(16)).floor()) * scale_of(-16));
        let margins = std::iter::successors(Some(&loosest.worst_error().bound.ulp - &half), shrunk).skip(1);
        let mut rungs: Vec<Rational> =
            margins.take_while(|margin| *margin >= finest).map(|margin| margin + &half).collect();
        let (first, last) = self.function.domain;
        rungs.extend((last.abs_diff(first) < MOST_INPUTS_FOR_NEAREST.into()).then_some(half));
        rungs
    }

    /// Takes ever longer strides until a rung keeps the promises, and then halves its way back to the first that does.
    fn climb(&self, rungs: &[Rational], clips: bool) -> Result<Option<Solution>, Failure> {
        let mut kept: Option<Solution> = None;
        let mut missed = None;
        let mut untried = 0..rungs.len();
        let mut stride = 1;
        while !untried.is_empty() {
            let is_climbing = untried.end == rungs.len();
            let rung = untried.start + if is_climbing { stride.min(untried.len()) - 1 } else { untried.len() / 2 };
            stride *= 2;
            match self.within(&rungs[rung], clips)? {
                Some(found) if self.is_kept(&found) => {
                    untried.end = rung;
                    kept = kept.into_iter().chain([found]).min_by_key(|solution| self.cost(solution));
                }
                Some(found) => {
                    untried.start = rung + 1;
                    missed = Some(found);
                }
                None => untried.end = rung,
            }
        }
        Ok(kept.or(missed.filter(|solution| keeps_caps(self.spec, solution))))
    }

    fn cost(&self, solution: &Solution) -> (bool, usize, usize) {
        let figures = solution.figures;
        let luts = || draft_machine(solution, self.spec, &Interface::default()).estimate(self.spec.target).luts;
        let (first, second) = match self.spec.minimize {
            Minimize::Adders => (figures.adders, figures.table_bits),
            Minimize::Area => (luts(), figures.table_bits),
            Minimize::TableBits => (figures.table_bits, figures.adders),
        };
        (!keeps_caps(self.spec, solution), first, second)
    }

    /// `None` where no circuit is so accurate.
    fn within(&self, ulp: &Rational, clips: bool) -> Result<Option<Solution>, Failure> {
        let mut spec = self.spec.clone();
        spec.goals.may_clip_symmetrically = clips;
        if spec.goals.errors.is_empty() {
            spec.goals.errors.push(ErrorLimit::implied(spec.rounding));
        }
        spec.goals.errors.push(ErrorLimit { value: ulp.clone(), in_ulp: true, strict: false });
        let found = unless_past_a_limit((self.search)(&spec, self.function, None))?;
        let found = found.filter(|solution| keeps_error(self.spec, solution));
        found.map(|solution| self.cancelling(&spec, solution)).transpose()
    }

    /// The same circuit if its errors cancel, and otherwise one that is built on half of the domain.
    fn cancelling(&self, spec: &Spec, whole: Solution) -> Result<Solution, Failure> {
        let Some(symmetry) = self.symmetry.filter(|symmetry| !symmetry.holds_in(&whole.circuit)) else {
            return Ok(whole);
        };
        let Some(circuit) =
            unless_past_a_limit(halving::circuit(spec, self.function, symmetry, self.search))?.flatten()
        else {
            return Ok(whole);
        };
        let halved = self.checker.check(circuit.into())?;
        let breaks_a_cap = !keeps_caps(spec, &halved) && keeps_caps(spec, &whole);
        let breaks_a_promise = !keeps_error(self.spec, &halved) || !self.is_kept(&halved) && self.is_kept(&whole);
        Ok(if breaks_a_cap || breaks_a_promise { whole } else { halved })
    }
}

/// A search that the source did not ask for may pass a limit with no harm done.
fn unless_past_a_limit<T>(outcome: Result<T, Failure>) -> Result<Option<T>, Failure> {
    match outcome {
        Err(Failure::TableTooLarge | Failure::TooManyInputs | Failure::Undefined { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}
