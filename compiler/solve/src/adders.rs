//! Searches for the adders of one choice of coefficients, and makes the circuit.

use std::sync::Arc;

use linc_adders::{Cost, Graph, Problem, RoundedFactors, search};
use linc_circuit::{Builder, Circuit, WordId};
use linc_numbers::{Effort, FixedType, Int, IntExt, Range, Stop};
use linc_prove::linear::LinearClaim;
use linc_schedule::stored_bits;
use linc_spec::{Algorithm, FilterForm, Minimize, OUTPUT, Pipeline, Spec, port_names};

use crate::area::{circuit_area, graph_area};
use crate::datapath::Datapath;
use crate::fir::Structure;
use crate::lanes;
use crate::prices::{adder_in_register_bits, area_with_registers, counts_cells, prices, weighs_registers};
use crate::reorder::reordered;
use crate::trim::{Allowance, annealed_trim, polished_trim, trim};

/// What a choice of coefficients is likely to cost. An earlier field outweighs the later one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Estimate {
    excess_depth: usize,
    cost: Cost,
}

impl Estimate {
    /// Whether a full search could bring this below the other.
    pub fn may_overtake(&self, other: &Self) -> bool {
        Self { cost: Cost { size: self.cost.size * 7 / 8, ..self.cost }, ..*self } < *other
    }
}

/// Hears of each better circuit while the search runs.
pub(crate) type Follower<'a> = Option<&'a mut dyn FnMut(Circuit)>;

#[derive(Clone, Copy)]
pub(crate) struct AdderSearch<'a> {
    pub spec: &'a Spec,
    pub claim: &'a LinearClaim,
    /// What the claim's weights are the product of.
    pub factors: Option<&'a Arc<RoundedFactors>>,
    /// What each output may lose, where the adders may drop bits.
    pub allowances: Option<&'a [Allowance]>,
    pub max_depth: Option<usize>,
    pub effort: Effort,
    pub stop: &'a Stop,
}

impl AdderSearch<'_> {
    pub fn circuit(&self, follower: Follower) -> Circuit {
        if self.spec.timing.lanes == 1 { self.in_one_lane(follower) } else { lanes::circuit(self, follower) }
    }

    pub fn in_one_lane(&self, follower: Follower) -> Circuit {
        let Some(filter) = self.spec.filter() else {
            let graph = self.search(&self.problem(self.weights()), &|graph| self.matrix(graph, Effort::Fast), follower);
            return self.matrix(&graph, self.effort);
        };
        let structure = Structure::new(self.claim, filter.form);
        let problem = self.problem(structure.matrix.clone());
        let is_too_deep = filter.form == FilterForm::Direct && self.excess_depth(&problem) > 0;
        if !is_too_deep {
            let circuit = |graph: &Graph| self.filter(&structure, graph);
            return circuit(&self.search(&problem, &circuit, follower));
        }
        // Each tap gets a multiplier of its own, whose sum then lies outside the depth limit.
        let columns = 0..problem.matrix[0].len();
        let graphs: Vec<Graph> = columns.map(|column| self.multiplier(&problem.matrix, column)).collect();
        structure.split().circuit(&graphs)
    }

    /// What a quick search makes of these coefficients, to choose between several.
    pub fn estimate(&self) -> Estimate {
        let structure = self.spec.filter().map(|filter| Structure::new(self.claim, filter.form));
        let matrix = structure.as_ref().map_or_else(|| self.weights(), |structure| structure.matrix.clone());
        let problem = Problem { effort: Effort::Fast, candidate: 0, prices: None, ..self.problem(matrix) };
        let cost = |graph: &Graph| match &structure {
            Some(structure) if self.allowances.is_some() => self.cost(graph, || self.filter(structure, graph)),
            Some(structure) => Cost::of(structure.circuit(std::slice::from_ref(graph)).figures().adders as u64),
            None => self.in_best_order(graph, |graph| self.cost(graph, || self.matrix(graph, Effort::Fast))).0,
        };
        let graph = search(&problem, &cost, self.stop, &mut |_| {});
        Estimate { excess_depth: self.excess_depth(&problem), cost: cost(&graph) }
    }

    fn weights(&self) -> Vec<Vec<Int>> {
        self.claim.outputs.iter().map(|output| output.weights.clone()).collect()
    }

    pub fn problem(&self, matrix: Vec<Vec<Int>>) -> Problem {
        let Self { spec, effort, max_depth, .. } = *self;
        let Spec { parity, algorithm, candidate, .. } = *spec;
        let minds_shape = spec.minimize == Minimize::Area || weighs_registers(spec);
        let may_halve = !spec.is_serial && self.allowances.is_none();
        let prices = prices(spec, matrix[0].len());
        let factors = self.factors.cloned();
        Problem { matrix, parity, algorithm, effort, max_depth, may_halve, minds_shape, prices, candidate, factors }
    }

    fn excess_depth(&self, problem: &Problem) -> usize {
        self.max_depth.map_or(0, |limit| problem.least_depth().saturating_sub(limit))
    }

    fn multiplier(&self, matrix: &[Vec<Int>], column: usize) -> Graph {
        let sizes = matrix.iter().map(|row| vec![row[column].magnitude()]).collect();
        let problem = Problem { effort: Effort::Fast, prices: None, ..self.problem(sizes) };
        search(&problem, &Cost::in_adders, self.stop, &mut |_| {})
    }

    fn search(&self, problem: &Problem, circuit: &(dyn Fn(&Graph) -> Circuit + Sync), mut follower: Follower) -> Graph {
        let in_best_order = |graph: &Graph| self.in_best_order(graph, |graph| self.cost(graph, || circuit(graph)));
        let mut improved = |graph: &Graph| {
            if let Some(follower) = &mut follower {
                follower(circuit(&in_best_order(graph).1));
            }
        };
        in_best_order(&search(problem, &|graph| in_best_order(graph).0, self.stop, &mut improved)).1
    }

    /// The graph, or else one with its sums in another order where that has less area.
    fn in_best_order(&self, graph: &Graph, cost: impl Fn(&Graph) -> Cost) -> (Cost, Graph) {
        let spec = self.spec;
        let as_found = (cost(graph), graph.clone());
        if spec.minimize != Minimize::Area
            || spec.filter().is_some()
            || spec.parity
            || spec.algorithm != Algorithm::Auto
        {
            return as_found;
        }
        let inputs = FixedType::ranges(&spec.inputs);
        let plan = self.allowances.and_then(|allowances| trim(graph, &inputs, allowances, spec.target.lut()));
        let other = reordered(graph, &inputs, &plan.unwrap_or_default().cuts);
        if self.max_depth.is_some_and(|limit| other.depth() > limit.max(graph.depth())) {
            return as_found;
        }
        std::cmp::min_by_key(as_found, (cost(&other), other), |choice| choice.0)
    }

    /// A graph that breaks a promise on the adders or the latency is unusable, and the less it misses by the better.
    fn cost(&self, graph: &Graph, circuit: impl Fn() -> Circuit) -> Cost {
        let cost = self.cost_of_size(graph, &circuit);
        if let Some(latency) = self.excessive_latency(&circuit) {
            return Cost { is_unusable: true, size: latency as u64, tie_break: cost.size };
        }
        let Some(most) = self.spec.goals.adders.filter(|_| self.spec.timing.lanes == 1) else { return cost };
        let adders = if self.spec.filter().is_some() { circuit().figures().adders } else { graph.adders.len() };
        if adders > most { Cost { is_unusable: true, size: adders as u64, tie_break: cost.size } } else { cost }
    }

    /// The latency, if it breaks a promise under a clock. There it depends on the widths, so no limit on depth ensures it.
    fn excessive_latency(&self, circuit: impl Fn() -> Circuit) -> Option<usize> {
        let spec = self.spec;
        let most = spec.goals.latency.filter(|_| spec.pipeline == Some(Pipeline::Auto) && spec.timing.lanes == 1)?;
        Some(linc_schedule::latency(&circuit(), spec)).filter(|&latency| latency > most)
    }

    fn cost_of_size(&self, graph: &Graph, circuit: impl Fn() -> Circuit) -> Cost {
        let spec = self.spec;
        let registers = || if spec.pipeline.is_some() { stored_bits(&circuit(), spec) as u64 } else { 0 };
        let adders = graph.adders.len() as u64;
        let is_filter = spec.filter().is_some();
        if spec.minimize != Minimize::Area && !weighs_registers(spec) {
            return Cost { tie_break: registers(), ..Cost::of(adders) };
        }
        if spec.minimize != Minimize::Area {
            return Cost::of(adder_in_register_bits(spec) * adders + registers());
        }
        let inputs =
            || -> Vec<Range> { spec.inputs.iter().cycle().take(graph.inputs).map(|input| input.range()).collect() };
        let adder_area = match self.allowances {
            Some(_) if is_filter => Some(circuit_area(&circuit(), spec.target.lut())),
            Some(allowances) => trim(graph, &inputs(), allowances, spec.target.lut()).map(|trim| trim.area),
            None => Some(graph_area(graph, &inputs(), spec.target.lut())),
        };
        let is_unusable = adder_area.is_none();
        let area = adder_area.unwrap_or(0);
        if spec.pipeline.is_none() {
            return Cost { is_unusable, ..Cost::of(area) };
        }
        let circuit = circuit();
        // Registers also share cells with the adders around the graph, so all are counted.
        let area = if counts_cells(spec) { circuit_area(&circuit, spec.target.lut()) } else { area };
        Cost { is_unusable, ..Cost::of(area_with_registers(&circuit, spec, area)) }
    }

    fn filter(&self, structure: &Structure, graph: &Graph) -> Circuit {
        let trimmed =
            self.allowances.and_then(|allowances| structure.trimmed(graph, allowances, self.spec.target.lut()));
        trimmed.unwrap_or_else(|| structure.circuit(std::slice::from_ref(graph)))
    }

    /// The effort is that of choosing which bits to drop.
    fn matrix(&self, graph: &Graph, effort: Effort) -> Circuit {
        let mut path = Datapath::new(self.claim);
        let ports = self.claim.outputs.len();
        let inputs: Vec<WordId> = (0..graph.inputs).map(Builder::input).collect();
        let label = |port: usize| if ports == 1 { OUTPUT.into() } else { format!("{OUTPUT}{port}") };
        let plan = |allowances| {
            let ranges = FixedType::ranges(&self.spec.inputs);
            let lut = self.spec.target.lut();
            let polished = polished_trim(graph, &ranges, allowances, lut)?;
            Some(if effort == Effort::Fast {
                polished
            } else {
                annealed_trim(graph, &ranges, allowances, lut, polished)
            })
        };
        if let Some(plan) = self.allowances.and_then(plan) {
            path.trimmed(graph, &inputs, &plan, label);
        } else {
            let sums = path.block(graph, &inputs, label);
            for ((sum, output), name) in sums.into_iter().zip(&self.claim.outputs).zip(port_names(OUTPUT, ports)) {
                path.output(sum, output, name);
            }
        }
        path.builder.finish()
    }
}
