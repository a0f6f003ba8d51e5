//! Matrices and filters: chooses the coefficients, and searches for their adders or for hardware to share.

use std::sync::Arc;

use linc_adders::RoundedFactors;
use linc_circuit::Circuit;
use linc_filters::{Design, design};
use linc_numbers::{Effort, Rational, Stop};
use linc_prove::linear::{IdealWeights, LinearChecker, LinearClaim, check_terms};
use linc_prove::{Draft, Solution};
use linc_spec::{Algorithm, Built, Failure, MAX_DESIGNED_TAPS, Minimize, Pipeline, Shortfall, Spec};

use crate::adders::AdderSearch;
use crate::factored::{Factored, factored};
use crate::quantise::{cheapest_first, coarsest, entries, estimate, has_choice_of_roundings, keeps_bands, spare_error};
use crate::sharing::{self, MOST_DIGITS_COMPARED, Rank, Shared, digits, may_share};
use crate::trim::Allowance;
use crate::{MAX_DIGITS, Progress, combs, within_latency};

/// With more taps for each adder of their integrators and combs, no other form comes near those.
const FEW_TAPS_AN_ADDER: usize = 16;
/// A quick search foretells the area only roughly. So in a matrix of up to so many entries, several roundings get a full one.
const MOST_ENTRIES_FOR_RIVALS: usize = 256;
const RIVALS: usize = 3;
/// In a matrix of more entries, factors save so many adders that rounding the entries is not even tried.
const MOST_ENTRIES_COMPARED: usize = 4096;

pub(crate) fn solve(spec: &Spec, stop: &Stop, progress: Progress) -> Result<Solution, Failure> {
    let checker = LinearChecker::new(spec)?;
    let mut search = Search { spec, checker: &checker, stop, progress, first_fault: None };
    let outcome = search.run();
    // A faulty draft is a fault in linc, even where a sound one has followed it.
    search.first_fault.map_or(outcome, Err)
}

struct Search<'a, 'p> {
    spec: &'a Spec,
    checker: &'a LinearChecker<'a>,
    stop: &'a Stop,
    progress: Progress<'p>,
    first_fault: Option<Failure>,
}

/// The coefficients that are to be built.
#[derive(Clone)]
struct Choice {
    built: Built,
    shortfall: Option<Shortfall>,
    factors: Option<Arc<RoundedFactors>>,
}

impl Choice {
    fn of(built: Built) -> Self {
        Self { built, shortfall: None, factors: None }
    }

    fn of_design(design: &Design) -> Self {
        let built = Built::reduced(design.fraction, vec![design.integers.clone()], vec![Rational::ZERO]);
        Self { shortfall: design.shortfall, ..Self::of(built) }
    }

    fn draft(&self, circuit: Circuit) -> Draft {
        Draft { built: Some(self.built.clone()), shortfall: self.shortfall, ..circuit.into() }
    }

    fn shared_draft(&self, shared: Shared) -> Draft {
        Draft { form: Some(shared.form), ..self.draft(shared.circuit) }
    }
}

fn keeps_tolerance(spec: &Spec, solution: &Solution) -> bool {
    solution.errors.iter().all(|error| error.bound <= spec.tolerance(error.format))
}

/// The cycles that the integrators need to keep to `every`, where they have fewer. Each lane adds an adder to their loops.
fn long_loop(spec: &Spec, solution: &Solution) -> Option<usize> {
    let is_bound = solution.form.is_none() && matches!(spec.pipeline, Some(Pipeline::Every(_)));
    let cycles = is_bound.then(|| linc_schedule::cycles_for_loops(&solution.circuit, spec));
    cycles.filter(|&cycles| cycles > spec.timing.cycles)
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<Solution, Failure> {
        let spec = self.spec;
        let taps = spec.filter().and(spec.coefficients()).map_or(0, |written| written.rows[0].len());
        let Some(with_combs) = combs::solve(spec, self.checker, self.stop)? else {
            return if taps > MAX_DESIGNED_TAPS { Err(Failure::TooManyTaps) } else { self.tap_by_tap() };
        };
        if let Some(cycles) = long_loop(spec, &with_combs) {
            return if taps > MAX_DESIGNED_TAPS { Err(Failure::LongLoop { cycles }) } else { self.tap_by_tap() };
        }
        let rank = |solution: &Solution| {
            let rank = Rank::of_solution(solution, spec);
            (
                !keeps_tolerance(spec, solution) && !spec.is_pinned(),
                if may_share(spec) { rank } else { rank.by_objective(solution, spec) },
            )
        };
        let of_combs = rank(&with_combs);
        let are_many = taps > FEW_TAPS_AN_ADDER * with_combs.figures.adders.max(2) && spec.timing.multipliers == 0;
        if taps > MAX_DESIGNED_TAPS || are_many && !of_combs.0 && !of_combs.1.falls_short() {
            return Ok(with_combs);
        }
        // The follower keeps the combs until something has beaten them.
        if let Some(progress) = self.progress.take() {
            progress(with_combs.clone());
        }
        let other = self.tap_by_tap()?;
        Ok(if rank(&other) <= of_combs { other } else { with_combs })
    }

    /// With a product for each coefficient.
    fn tap_by_tap(&mut self) -> Result<Solution, Failure> {
        let spec = self.spec;
        let plain = self.plain_choice()?;
        check_terms(spec, &plain.built)?;
        if !may_share(spec) {
            return self.in_parallel(plain);
        }
        let claim = self.checker.claim(&plain.built)?;
        let Some(shared) = sharing::best(spec, &claim, self.stop) else { return self.in_parallel(plain) };
        let rank = shared.rank;
        let solution = self.checker.check(plain.shared_draft(shared))?;
        if !self.may_be_bettered(&claim, rank) {
            return Ok(solution);
        }
        // The follower keeps the shared form until the adders have beaten it.
        if let Some(progress) = self.progress.take() {
            progress(solution.clone());
        }
        let parallel = self.in_parallel(plain)?;
        Ok(if Rank::in_parallel(&parallel.circuit, spec) < rank { parallel } else { solution })
    }

    /// Whether a full search for adders could beat shared hardware of this rank.
    fn may_be_bettered(&self, claim: &LinearClaim, rank: Rank) -> bool {
        let most_digits = if rank.falls_short() { MAX_DIGITS } else { MOST_DIGITS_COMPARED };
        digits(self.spec, claim) <= most_digits
            && Rank::in_parallel(&self.quick_adders(claim), self.spec).at_best() < rank
    }

    fn quick_adders(&self, claim: &LinearClaim) -> Circuit {
        let Self { spec, stop, .. } = *self;
        let max_depth = spec.goals.depth;
        AdderSearch { spec, claim, factors: None, allowances: None, max_depth, effort: Effort::Fast, stop }
            .circuit(None)
    }

    /// The circuit with an adder for each of its sums.
    fn in_parallel(&mut self, plain: Choice) -> Result<Solution, Failure> {
        let spec = self.spec;
        let Some(ideal) = self.checker.ideal().filter(|_| !spec.is_pinned()) else { return self.with_adders(plain) };
        // Choosing among roundings takes a dozen quick searches, which the first figure does not wait for.
        if has_choice_of_roundings(spec, ideal) {
            self.report_quickly(&plain);
        }
        match factored(spec, ideal, &plain.built, self.stop) {
            Some(factored) => self.factored_or_not(ideal, factored, plain.built),
            None => self.entry_by_entry(ideal, cheapest_first(spec, ideal, plain.built, self.stop)),
        }
    }

    /// Rounds the factors or the entries, whichever a quick search prefers. The other gets its turn if it is close
    /// behind, or if a promise is missed.
    fn factored_or_not(&mut self, ideal: &IdealWeights, factored: Factored, plain: Built) -> Result<Solution, Failure> {
        let Self { spec, stop, .. } = *self;
        let counts_only_adders = spec.minimize == Minimize::Adders && spec.pipeline.is_none();
        let Factored { built, factors } = factored;
        let choice = Choice { factors: Some(factors), ..Choice::of(built) };
        if counts_only_adders && entries(ideal) > MOST_ENTRIES_COMPARED {
            return self.with_adders(choice);
        }
        let roundings = cheapest_first(spec, ideal, plain, stop);
        let of_factors = estimate(spec, ideal, &choice.built, choice.factors.as_ref(), stop);
        let of_entries = estimate(spec, ideal, &roundings[0], None, stop);
        let Some((of_factors, of_entries)) = of_factors.zip(of_entries) else {
            return self.entry_by_entry(ideal, roundings);
        };
        let factors_lead = of_factors < of_entries;
        let is_close = of_factors.may_overtake(&of_entries) && of_entries.may_overtake(&of_factors);
        let is_comparable = counts_only_adders || spec.minimize == Minimize::Area;
        let rank = |solution: &Solution| {
            (!keeps_tolerance(spec, solution), Rank::of_solution(solution, spec).by_objective(solution, spec))
        };
        let build = |search: &mut Self, from_factors: bool| match from_factors {
            true => search.with_adders(choice.clone()),
            false => search.entry_by_entry(ideal, roundings.clone()),
        };
        let first = build(self, factors_lead)?;
        let first_rank = rank(&first);
        let has_rival = is_close && is_comparable && spec.effort > Effort::Fast && spec.candidate == 0;
        if !has_rival && !first_rank.1.falls_short() {
            return Ok(first);
        }
        // The follower keeps the first until the best is known.
        self.progress = None;
        let second = build(self, !factors_lead)?;
        Ok(if rank(&second) < first_rank { second } else { first })
    }

    /// With each coefficient rounded by itself. The likeliest of the roundings comes first.
    fn entry_by_entry(&mut self, ideal: &IdealWeights, roundings: Vec<Built>) -> Result<Solution, Failure> {
        let spec = self.spec;
        let is_small_matrix = spec.filter().is_none() && entries(ideal) <= MOST_ENTRIES_FOR_RIVALS;
        let has_rivals =
            is_small_matrix && spec.minimize == Minimize::Area && spec.effort > Effort::Fast && spec.candidate == 0;
        let mut solutions = Vec::new();
        for built in roundings.into_iter().take(if has_rivals { RIVALS } else { 1 }) {
            solutions.push(self.with_adders(Choice::of(built))?);
            // The follower keeps the first until the best is known.
            self.progress = None;
        }
        if solutions.len() > 1 {
            solutions
                .sort_by_cached_key(|solution| (!keeps_tolerance(spec, solution), Rank::of_solution(solution, spec)));
        }
        Ok(solutions.swap_remove(0))
    }

    fn with_adders(&mut self, choice: Choice) -> Result<Solution, Failure> {
        let spec = self.spec;
        let stop = self.stop;
        let claim = self.checker.claim(&choice.built)?;
        if digits(spec, &claim) > MAX_DIGITS {
            return Err(Failure::TooManyDigits);
        }
        // A filter that misses its bands is never written, so the plainest circuit does for its figures.
        let is_hopeless = !keeps_bands(spec, &choice.built)?;
        let hasty = is_hopeless.then(|| Spec { algorithm: Algorithm::Csd, effort: Effort::Fast, ..spec.clone() });
        let steering = hasty.as_ref().unwrap_or(spec);
        let exact = AdderSearch {
            spec: steering,
            claim: &claim,
            factors: choice.factors.as_ref(),
            allowances: None,
            max_depth: None,
            effort: steering.effort,
            stop,
        };

        // Dropping bits is planned in floating point. Where the proved bound passes the promise, none is dropped.
        let allowances: Option<Vec<Allowance>> = spare_error(spec, &claim, self.checker.ideal());
        if allowances.is_some() {
            let trimmed = self.build(&choice, AdderSearch { allowances: allowances.as_deref(), ..exact })?;
            if keeps_tolerance(spec, &trimmed) {
                return Ok(trimmed);
            }
        }
        self.build(&choice, exact)
    }

    /// The coefficients as pinned or designed, or else rounded to the fewest bits.
    fn plain_choice(&mut self) -> Result<Choice, Failure> {
        if let Some(built) = self.checker.pinned()? {
            return Ok(Choice::of(built));
        }
        if let Some(ideal) = self.checker.ideal() {
            return Ok(Choice::of(coarsest(self.spec, ideal)?));
        }
        let filter = self.spec.filter().expect("only a filter has no coefficients");
        let bands = filter.bands.as_ref().expect("a filter has taps or bands");
        let found = design(bands, &filter.request, self.stop, &mut |design| self.report_design(design))?;
        Ok(Choice::of_design(&found))
    }

    fn build(&mut self, choice: &Choice, adders: AdderSearch) -> Result<Solution, Failure> {
        let is_followed = self.progress.is_some();
        let drops_bits = adders.allowances.is_some();
        let circuit = within_latency(self.spec, |max_depth| {
            let mut report = |circuit: Circuit| self.report(choice.draft(circuit), drops_bits);
            Ok(AdderSearch { max_depth, ..adders }.circuit(is_followed.then_some(&mut report)))
        })?;
        self.checker.check(choice.draft(circuit))
    }

    fn report_design(&mut self, design: &Design) {
        self.report_quickly(&Choice { shortfall: None, ..Choice::of_design(design) });
    }

    /// Gives whoever follows the search a quick circuit for coefficients that may yet be bettered.
    fn report_quickly(&mut self, choice: &Choice) {
        if self.progress.is_none() {
            return;
        }
        // These may overflow the output where the final ones do not.
        let Ok(claim): Result<LinearClaim, _> = self.checker.claim(&choice.built) else { return };
        let shared = may_share(self.spec).then(|| sharing::best(self.spec, &claim, self.stop)).flatten();
        let draft =
            shared.map_or_else(|| choice.draft(self.quick_adders(&claim)), |shared| choice.shared_draft(shared));
        self.report(draft, false);
    }

    fn report(&mut self, draft: Draft, drops_bits: bool) {
        match (self.checker.check(draft), &mut self.progress) {
            (Ok(solution), _) if drops_bits && !keeps_tolerance(self.spec, &solution) => {}
            (Ok(solution), Some(progress)) => progress(solution),
            (Ok(_), None) => {}
            (Err(fault), _) => _ = self.first_fault.get_or_insert(fault),
        }
    }
}
