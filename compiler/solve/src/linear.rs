//! Matrices and filters: chooses the coefficients, searches for the adders, and proves the result.

use linc_adders::{Graph, Problem, search};
use linc_circuit::{Circuit, LinearClaim, verify_linear};
use linc_filters::{Design, Shortfall, design, prove};
use linc_numbers::{Effort, Int, IntExt, Range, Rational, Stop, signed_digits};

use crate::block::adder_bits;
use crate::bound::{Ideal, output_error};
use crate::datapath::Datapath;
use crate::fir::Structure;
use crate::outputs::claim;
use crate::quantise::{check_terms, coarsest, first_overflow, overflow, pinned};
use crate::{Built, Draft, Failure, Form, MAX_DIGITS, Minimize, Progress, Solution, Spec, refiner};

pub(crate) fn solve(spec: &Spec, stop: &Stop, mut progress: Progress) -> Result<Solution, Failure> {
    let ideal = ideal(spec)?;
    let (built, shortfall) = match (spec.coefficients(), &ideal) {
        (Some(written), _) if written.is_pinned() => (pinned(written, written.precision, &mut refiner())?, None),
        (_, Some(ideal)) => (coarsest(spec, ideal)?, None),
        _ => designed(spec, stop, &mut progress)?,
    };
    check_terms(spec, &built)?;
    if built.rows.iter().flatten().map(|entry| signed_digits(entry).count()).sum::<usize>() > MAX_DIGITS {
        return Err(Failure::TooManyDigits);
    }
    let claim = checked_claim(spec, &built)?;
    let finish = |circuit: Circuit| {
        check(spec, Draft { circuit, built: Some(built.clone()), shortfall }, &claim, ideal.as_ref())
    };
    let circuit = spec.within_latency(|max_depth| {
        let is_watched = progress.is_some();
        let mut report =
            |circuit: Circuit| progress.iter_mut().zip(finish(circuit)).for_each(|(progress, found)| progress(found));
        Ok(Builder { spec, claim: &claim, max_depth, effort: spec.effort, stop }
            .circuit(is_watched.then_some(&mut report)))
    })?;
    finish(circuit)
}

pub(crate) fn verify(spec: &Spec, draft: Draft) -> Result<Solution, Failure> {
    let mismatch = || Failure::Internal("the coefficients are not those of the source".into());
    let built = draft.built.as_ref().ok_or_else(mismatch)?;
    let is_as_written = match spec.coefficients() {
        Some(written) if written.is_pinned() => *built == pinned(written, written.precision, &mut refiner())?,
        Some(written) => built.rows.iter().map(Vec::len).eq(written.rows.iter().map(Vec::len)),
        None => built.rows.len() == 1 && !built.rows[0].is_empty() && built.offsets == [Rational::ZERO],
    };
    if !is_as_written || built.offsets.len() != built.rows.len() {
        return Err(mismatch());
    }
    let (ideal, claim) = (ideal(spec)?, checked_claim(spec, built)?);
    check(spec, draft, &claim, ideal.as_ref())
}

/// `None` where the coefficients as built are themselves the ideal.
pub(crate) fn ideal(spec: &Spec) -> Result<Option<Ideal>, Failure> {
    let Some(written) = spec.coefficients().filter(|written| !written.binary || written.precision.is_some()) else {
        return Ok(None);
    };
    let refiner = &mut refiner();
    let ideal = Ideal::new(spec, written, refiner)?;
    if let Some(outputs) = spec.outputs.as_ref().filter(|_| spec.must_fit() && !written.is_pinned()) {
        let range = |index: usize| ideal.rounded_range(spec, index, outputs[spec.port_of(index)].fraction, refiner);
        let ranges: Vec<Range> = (0..ideal.outputs()).map(range).collect::<Result<_, _>>()?;
        first_overflow(spec, &ranges).map_or(Ok(()), Err)?;
    }
    Ok(Some(ideal))
}

fn checked_claim(spec: &Spec, built: &Built) -> Result<LinearClaim, Failure> {
    let claim = claim(spec, built)?;
    let is_free = spec.coefficients().is_some_and(|written| !written.is_pinned());
    overflow(spec, &claim).filter(|_| !is_free).map_or(Ok(claim), Err)
}

fn designed(spec: &Spec, stop: &Stop, progress: &mut Progress) -> Result<(Built, Option<Shortfall>), Failure> {
    let filter = spec.filter().expect("only a filter has no coefficients");
    let built = |design: &Design| Built::reduced(design.fraction, vec![design.integers.clone()], vec![Rational::ZERO]);
    let mut report = |design: &Design| {
        let (Some(progress), built) = (progress.as_mut(), built(design)) else { return };
        let Ok(claim) = checked_claim(spec, &built) else { return };
        let circuit =
            Builder { spec, claim: &claim, max_depth: spec.goals.depth, effort: Effort::Fast, stop }.circuit(None);
        check(spec, Draft { circuit, built: Some(built), shortfall: None }, &claim, None)
            .into_iter()
            .for_each(progress);
    };
    let found = design(filter.bands.as_ref().expect("a filter has taps or bands"), &filter.request, stop, &mut report)?;
    Ok((built(&found), found.shortfall))
}

fn check(spec: &Spec, draft: Draft, claim: &LinearClaim, ideal: Option<&Ideal>) -> Result<Solution, Failure> {
    verify_linear(&draft.circuit, claim)?;
    let built = draft.built.as_ref().expect("the claim came from these");
    let bands = spec.filter().and_then(|filter| filter.bands.as_ref());
    let response =
        bands.map(|bands| prove(bands, &built.rows[0], built.fraction as isize, &mut refiner())).transpose()?;
    let errors = (0..claim.outputs.len()).map(|index| output_error(spec, claim, index, ideal)).collect();
    let weights = || claim.outputs.iter().map(|output| output.weights.clone()).collect();
    let least_adders = spec
        .filter()
        .is_none()
        .then(|| Problem { parity: spec.parity, ..Problem::new(weights(), Effort::Fast) }.least_adders());
    Ok(Solution { figures: draft.circuit.figures(), errors, response, reversal: None, least_adders, draft })
}

/// Makes the circuit for one choice of coefficients.
pub(crate) struct Builder<'a> {
    pub spec: &'a Spec,
    pub claim: &'a LinearClaim,
    pub max_depth: Option<usize>,
    pub effort: Effort,
    pub stop: &'a Stop,
}

impl Builder<'_> {
    fn problem(&self, matrix: Vec<Vec<Int>>) -> Problem {
        let Self { spec, effort, max_depth, .. } = *self;
        let Spec { parity, algorithm, candidate, .. } = *spec;
        let minds_shape = spec.minimize == Minimize::Area || spec.pipeline.is_some() && spec.filter().is_none();
        Problem { matrix, parity, algorithm, effort, max_depth, may_halve: !spec.is_serial, minds_shape, candidate }
    }

    pub fn circuit(&self, report: Option<&mut dyn FnMut(Circuit)>) -> Circuit {
        let Some(filter) = self.spec.filter() else {
            let problem = self.problem(self.claim.outputs.iter().map(|output| output.weights.clone()).collect());
            return self.search(&problem, &|graph| self.matrix(graph), report);
        };
        let structure = Structure::new(self.claim, filter.form);
        let problem = self.problem(structure.matrix.clone());
        if filter.form == Form::Transposed || self.max_depth.is_none_or(|limit| problem.least_depth() <= limit) {
            return self.search(
                &problem,
                &|graph| self.spec.timed(structure.circuit(std::slice::from_ref(graph))),
                report,
            );
        }
        let multiplier = |column: usize| {
            let problem = self.problem(problem.matrix.iter().map(|row| vec![row[column].magnitude()]).collect());
            search(
                &Problem { effort: Effort::Fast, ..problem },
                &|graph| graph.adders.len() as u64,
                self.stop,
                &mut |_| {},
            )
        };
        let graphs: Vec<Graph> = (0..problem.matrix[0].len()).map(multiplier).collect();
        self.spec.timed(structure.split().circuit(&graphs))
    }

    fn search(
        &self,
        problem: &Problem,
        circuit: &(dyn Fn(&Graph) -> Circuit + Sync),
        mut report: Option<&mut dyn FnMut(Circuit)>,
    ) -> Circuit {
        let inputs: Vec<Range> = self.spec.input_ranges().into_iter().cycle().take(problem.matrix[0].len()).collect();
        let cost = |graph: &Graph| {
            let registers = if self.spec.pipeline.is_some() { circuit(graph).stored_bits() as u64 } else { 0 };
            match self.spec.minimize {
                Minimize::Area => 2 * adder_bits(graph, &inputs) + registers,
                _ => (graph.adders.len() as u64) << 32 | registers.min(u32::MAX.into()),
            }
        };
        circuit(&search(problem, &cost, self.stop, &mut |graph| {
            report.iter_mut().for_each(|report| report(circuit(graph)))
        }))
    }

    fn matrix(&self, graph: &Graph) -> Circuit {
        let (mut path, ports) = (Datapath::new(self.claim), self.claim.outputs.len());
        let inputs: Vec<usize> = (0..graph.inputs).collect();
        let sums = path.block(graph, &inputs, |port| if ports == 1 { "y".into() } else { format!("y{port}") });
        for (port, (sum, output)) in sums.into_iter().zip(&self.claim.outputs).enumerate() {
            path.output(sum, output, if ports == 1 { "y".into() } else { format!("y_{port}") });
        }
        self.spec.timed(path.builder.finish())
    }
}
