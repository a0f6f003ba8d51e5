//! Searches for the adders of one choice of coefficients, and makes the circuit.

use linc_adders::{Graph, Problem, search};
use linc_circuit::{Circuit, LinearClaim};
use linc_numbers::{Effort, Int, IntExt, Range, Stop};

use crate::block::{adder_area, circuit_area};
use crate::datapath::Datapath;
use crate::fir::Structure;
use crate::trim::{Allowance, trim};
use crate::{Form, Minimize, Spec, port_names};

/// A register bit, in sixteenths of a LUT. Many share a cell with the adder before them.
const REGISTER_AREA: u64 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Builder<'a> {
    pub spec: &'a Spec,
    pub claim: &'a LinearClaim,
    /// Given where the adders may drop bits.
    pub allowances: Option<&'a [Allowance]>,
    pub max_depth: Option<usize>,
    pub effort: Effort,
    pub stop: &'a Stop,
}

impl Builder<'_> {
    fn problem(&self, matrix: Vec<Vec<Int>>) -> Problem {
        let Self { spec, effort, max_depth, .. } = *self;
        let Spec { parity, algorithm, candidate, .. } = *spec;
        let minds_shape = spec.minimize == Minimize::Area || spec.pipeline.is_some() && spec.filter().is_none();
        Problem {
            matrix,
            parity,
            algorithm,
            effort,
            max_depth,
            may_halve: !spec.is_serial && self.allowances.is_none(),
            minds_shape,
            candidate,
        }
    }

    pub fn circuit(&self, report: Option<&mut dyn FnMut(Circuit)>) -> Circuit {
        let Some(filter) = self.spec.filter() else {
            let problem = self.problem(self.claim.outputs.iter().map(|output| output.weights.clone()).collect());
            return self.search(&problem, &|graph| self.matrix(graph), report);
        };
        let structure = Structure::new(self.claim, filter.form);
        let problem = self.problem(structure.matrix.clone());
        if filter.form == Form::Transposed || self.max_depth.is_none_or(|limit| problem.least_depth() <= limit) {
            return self.search(&problem, &|graph| self.filter(&structure, graph), report);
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
        let cost = |graph: &Graph| self.cost(graph, || circuit(graph));
        circuit(&search(problem, &cost, self.stop, &mut |graph| {
            report.iter_mut().for_each(|report| report(circuit(graph)))
        }))
    }

    fn cost(&self, graph: &Graph, circuit: impl Fn() -> Circuit) -> u64 {
        let registers = if self.spec.pipeline.is_some() { circuit().stored_bits() as u64 } else { 0 };
        if self.spec.minimize != Minimize::Area {
            // In a pipeline, an adder is worth about as much as the registers of two words.
            let word = self.spec.inputs.iter().map(|input| input.width as u64).max().unwrap_or(1) + 8;
            return if self.spec.filter().is_none() {
                2 * word * graph.adders.len() as u64 + registers
            } else {
                (graph.adders.len() as u64) << 32 | registers
            };
        }
        if self.spec.filter().is_some() && self.allowances.is_some() {
            let circuit = circuit();
            return circuit_area(&circuit, self.spec.target) + REGISTER_AREA * circuit.stored_bits() as u64;
        }
        let inputs: Vec<Range> = self.spec.input_ranges().into_iter().cycle().take(graph.inputs).collect();
        let adders = match self.allowances {
            Some(allowances) => {
                trim(graph, &inputs, allowances, self.spec.target, false).map_or(1 << 40, |trim| trim.cost)
            }
            None => adder_area(graph, &inputs, self.spec.target),
        };
        adders + REGISTER_AREA * registers
    }

    /// What a quick search makes of these coefficients, to choose between several.
    pub fn estimate(&self) -> u64 {
        let weights = || self.claim.outputs.iter().map(|output| output.weights.clone()).collect();
        let structure = self.spec.filter().map(|filter| Structure::new(self.claim, filter.form));
        let problem = Problem {
            effort: Effort::Fast,
            candidate: 0,
            ..self.problem(structure.as_ref().map_or_else(weights, |structure| structure.matrix.clone()))
        };
        let cost = |graph: &Graph| match &structure {
            Some(structure) if self.allowances.is_some() => self.cost(graph, || self.filter(structure, graph)),
            Some(structure) => structure.circuit(std::slice::from_ref(graph)).figures().adders as u64,
            None => self.cost(graph, || self.matrix(graph)),
        };
        let too_deep = self.max_depth.map_or(0, |limit| problem.least_depth().saturating_sub(limit));
        ((too_deep as u64) << 48) + cost(&search(&problem, &cost, self.stop, &mut |_| {}))
    }

    fn filter(&self, structure: &Structure, graph: &Graph) -> Circuit {
        let trimmed = self.allowances.and_then(|allowances| structure.trimmed(graph, allowances, self.spec.target));
        self.spec.timed(trimmed.unwrap_or_else(|| structure.circuit(std::slice::from_ref(graph))))
    }

    fn matrix(&self, graph: &Graph) -> Circuit {
        let (mut path, ports) = (Datapath::new(self.claim), self.claim.outputs.len());
        let inputs: Vec<usize> = (0..graph.inputs).collect();
        let label = |port: usize| if ports == 1 { "y".into() } else { format!("y{port}") };
        let plan = |allowances| trim(graph, &self.spec.input_ranges(), allowances, self.spec.target, true);
        if let Some(plan) = self.allowances.and_then(plan) {
            path.trimmed(graph, &inputs, &plan, label);
        } else {
            let sums = path.block(graph, &inputs, label);
            for ((sum, output), name) in sums.into_iter().zip(&self.claim.outputs).zip(port_names("y", ports)) {
                path.output(sum, output, name);
            }
        }
        self.spec.timed(path.builder.finish())
    }
}
