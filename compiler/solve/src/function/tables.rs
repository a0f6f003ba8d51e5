//! Runs the table search under one objective after another, until a circuit is within the promised caps.

use linc_circuit::Circuit;
use linc_numbers::{Effort, Rational, Stop};
use linc_prove::function::{FunctionChecker, Ideal};
use linc_prove::unfolded;
use linc_prove::{Solution, refiner};
use linc_spec::{Failure, Function, Goals, Minimize, Spec, Tolerance};
use linc_tables::{Aim, Objective, design, fast_search_divides, is_out_of_reach};

use crate::{Progress, within_latency};

/// Proving each draft of a larger function would take as long as the search.
const MOST_INPUTS_FOR_EVERY_DRAFT: i128 = 1 << 18;
/// More adders than this an output never help.
const MOST_ADDERS: usize = 12;
/// Rounding every value of a larger function to the nearest takes a long search.
const MOST_INPUTS_FOR_NEAREST: i128 = 1 << 18;
/// Below this many bits, one lucky table can make up any factor.
const FEWEST_BITS_FOR_ESTIMATE: usize = 512;

/// One lane's tables for a function whose inputs can be visited.
pub(super) fn of_whole(
    spec: &Spec,
    function: &Function,
    checker: &FunctionChecker,
    stop: &Stop,
    progress: Progress,
) -> Result<Circuit, Failure> {
    let ideals = checker.ideals();
    let mut search = Search {
        spec,
        goals: &of_one_lane(&spec.goals, spec.timing.lanes),
        function,
        ideals,
        tolerances: ideals.iter().map(|ideal| spec.tolerance(ideal.target.output)).collect(),
        stop,
        follower: progress.map(|progress| (checker, progress)),
        drafts: 0,
    };
    match search.counterexample()? {
        Some(circuit) => Ok(circuit),
        None => within_latency(spec, |depth| search.within_caps(depth)),
    }
}

/// The tables for what is left of a function once its range is reduced, within what is left of the caps.
pub(super) fn of_core(
    spec: &Spec,
    function: &Function,
    (ideals, tolerances): (&[Ideal], Vec<Tolerance>),
    goals: &Goals,
    stop: &Stop,
) -> Result<Circuit, Failure> {
    Search { spec, goals, function, ideals, tolerances, stop, follower: None, drafts: 0 }.within_caps(goals.depth)
}

/// The caps count every lane, and the search builds one.
pub(super) fn of_one_lane(goals: &Goals, lanes: usize) -> Goals {
    let share = |cap: Option<usize>| cap.map(|cap| cap / lanes);
    Goals { adders: share(goals.adders), table_bits: share(goals.table_bits), ..goals.clone() }
}

/// The settings of one run of the table search.
#[derive(Clone, Copy)]
struct Attempt {
    objective: Objective,
    adders: Option<usize>,
    effort: Effort,
}

struct Search<'a, 'p> {
    spec: &'a Spec,
    /// For one lane.
    goals: &'a Goals,
    function: &'a Function,
    ideals: &'a [Ideal],
    tolerances: Vec<Tolerance>,
    stop: &'a Stop,
    /// Who hears of each draft, and what proves it first.
    follower: Option<(&'a FunctionChecker<'a>, &'p mut (dyn FnMut(Solution) + 'p))>,
    /// How many circuits the runs have offered.
    drafts: usize,
}

impl Search<'_, '_> {
    fn most_adders(&self) -> usize {
        self.goals.adders.unwrap_or(usize::MAX).min(MOST_ADDERS * self.ideals.len())
    }

    fn inputs(&self) -> i128 {
        let (first, last) = self.ideals[0].target.domain;
        last - first + 1
    }

    fn fewest_bits(&self, adders: Option<usize>) -> Attempt {
        Attempt { objective: Objective::TableBits, adders, effort: self.spec.effort }
    }

    fn quickest(&self) -> Attempt {
        Attempt { effort: Effort::Fast, ..self.fewest_bits(self.goals.adders) }
    }

    /// Where a promise plainly cannot be kept: a circuit that shows by how much, found without the full search.
    fn counterexample(&mut self) -> Result<Option<Circuit>, Failure> {
        let depth = self.goals.depth;
        if self.ideals.iter().zip(&self.tolerances).any(|(ideal, tolerance)| is_out_of_reach(ideal, tolerance)) {
            if self.inputs() > MOST_INPUTS_FOR_NEAREST {
                self.tolerances.fill(Tolerance { ulp: Rational::ONE, strict: true });
            }
            return self.run(self.quickest(), depth);
        }
        let can_estimate = fast_search_divides(self.function.domain);
        let Some(most_bits) = self.goals.table_bits.filter(|_| can_estimate) else { return Ok(None) };
        // A longer search gains some parts in a hundred, and never halves the tables.
        let hopeless_bits = most_bits.saturating_mul(2).max(FEWEST_BITS_FOR_ESTIMATE);
        Ok(self.run(self.quickest(), depth)?.filter(|circuit| circuit.figures().table_bits > hopeless_bits))
    }

    /// In order of preference.
    fn attempts(&self) -> Vec<Attempt> {
        let cap = self.goals.adders;
        let mut attempts = match self.spec.minimize {
            Minimize::Adders => (0..self.most_adders()).map(|adders| self.fewest_bits(Some(adders))).collect(),
            Minimize::Area => {
                vec![Attempt { objective: Objective::Area(self.spec.target.lut()), ..self.fewest_bits(cap) }]
            }
            Minimize::TableBits => Vec::new(),
        };
        attempts.push(self.fewest_bits(cap));
        attempts
    }

    /// Where the caps cannot be kept, it is the nearest circuit that was found.
    fn within_caps(&mut self, depth: Option<usize>) -> Result<Circuit, Failure> {
        let most_bits = self.goals.table_bits.unwrap_or(usize::MAX);
        let mut too_large = Vec::new();
        for attempt in self.attempts() {
            match self.run(attempt, depth)? {
                Some(circuit) if circuit.figures().table_bits <= most_bits => return Ok(circuit),
                found => too_large.extend(found),
            }
        }
        if let Some(smallest) = too_large.into_iter().min_by_key(|circuit| circuit.figures().table_bits) {
            return Ok(smallest);
        }
        // No tables fit in so few adders, so the message is to say how many it takes.
        for adders in self.most_adders() + 1..=MOST_ADDERS {
            if let Some(circuit) = self.run(self.fewest_bits(Some(adders)), depth)? {
                return Ok(circuit);
            }
        }
        Err(Failure::TableTooLarge)
    }

    /// `None` where every circuit would need a table past the limit.
    fn run(&mut self, attempt: Attempt, depth: Option<usize>) -> Result<Option<Circuit>, Failure> {
        let tolerances = self.tolerances.clone();
        let aim = Aim {
            tolerances: &tolerances,
            monotonic: self.function.monotonic,
            method: self.function.method,
            objective: attempt.objective,
            adders: attempt.adders,
            depth,
            effort: attempt.effort,
            shaping: linc_tables::Shaping::of(self.goals),
        };
        let mut drafts_outcome = Ok(());
        let outcome = design(self.ideals, &aim, &mut refiner(), self.stop, &mut |draft| {
            if drafts_outcome.is_ok() {
                drafts_outcome = self.report(draft);
            }
        });
        drafts_outcome?;
        match outcome {
            Ok(circuit) => Ok(Some(circuit)),
            Err(linc_tables::Failure::TableTooLarge) => Ok(None),
            Err(failure) => Err(failure.into()),
        }
    }

    /// Proves a draft for whoever follows the search. A draft that the proof rejects is a fault in linc.
    fn report(&mut self, draft: &Circuit) -> Result<(), Failure> {
        let is_affordable = self.drafts == 0 || self.inputs() <= MOST_INPUTS_FOR_EVERY_DRAFT;
        self.drafts += 1;
        let Some((checker, progress)) = self.follower.as_mut().filter(|_| is_affordable) else { return Ok(()) };
        match checker.check(unfolded(draft, self.spec).into()) {
            Ok(solution) => progress(solution),
            // A proof that passes a limit has rejected nothing, and the result must not depend on who follows.
            Err(Failure::Undefined { .. }) => {}
            Err(fault) => return Err(fault),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use linc_circuit::Op;
    use linc_numbers::{FixedType, Real};
    use linc_spec::{Curve, Flow, Operation, TableMethod};
    use linc_tables::plain_tables;

    use super::*;

    #[test]
    fn a_draft_that_fails_its_proof_is_a_fault() {
        let curves = vec![Curve::Samples((0..4).map(Real::from).collect())];
        let function = Function { curves, domain: (0, 3), method: TableMethod::Auto, monotonic: false };
        let spec = Spec {
            outputs: Some(vec![FixedType::unsigned(2)]),
            clamps: vec![[Rational::ZERO, Rational::from(2)]],
            ..Spec::new(Flow::of(Operation::Function(function.clone())), vec![FixedType::unsigned(2)])
        };
        let checker = FunctionChecker::new(&spec).unwrap();
        let sound = plain_tables(checker.ideals(), false, &mut refiner()).unwrap();
        let mut past_the_clamp = sound.clone();
        for word in &mut past_the_clamp.words {
            if let Op::Table { entries, .. } = &mut word.op {
                *entries = [&entries[..3], &[3.into()]].concat().into();
            }
        }

        let mut heard = 0;
        let mut search = Search {
            spec: &spec,
            goals: &spec.goals,
            function: &function,
            ideals: checker.ideals(),
            tolerances: Vec::new(),
            stop: &Stop::default(),
            follower: Some((&checker, &mut |_| heard += 1)),
            drafts: 0,
        };
        assert_eq!(search.report(&sound), Ok(()));
        assert!(matches!(search.report(&past_the_clamp), Err(Failure::Internal(_))));
        assert_eq!(heard, 1);
    }
}
