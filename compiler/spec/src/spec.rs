//! What an operator must do: a closed value, with no name and no place in a file.

use linc_numbers::{Effort, FixedType, Range, Rational, Resampling, Rounding};

use crate::design::Design;
use crate::{
    Algorithm, Built, Cadence, Coefficients, ErrorLimit, Failure, Filter, Flow, Goals, Minimize, Operation, Pipeline,
    Target, Timing, Tolerance,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spec {
    pub flow: Flow,
    /// A type for each of the flow's inputs, which are those of one lane.
    pub inputs: Vec<FixedType>,
    /// A type for each of the flow's outputs. `None` where nothing is rounded, and the types are inferred.
    pub outputs: Option<Vec<FixedType>>,
    /// The arithmetic is modulo 2.
    pub parity: bool,
    pub rounding: Rounding,
    pub overflow: Option<Overflow>,
    /// Empty, or a range for each output.
    pub clamps: Vec<[Rational; 2]>,
    pub pipeline: Option<Pipeline>,
    /// The circuit is to be made digit-serial.
    pub is_serial: bool,
    pub algorithm: Algorithm,
    pub effort: Effort,
    /// Which of the best circuits is wanted, from 0.
    pub candidate: usize,
    pub minimize: Minimize,
    pub target: Target,
    pub timing: Timing,
    pub goals: Goals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    Saturate,
    Wrap,
}

impl Spec {
    /// The plainest specification of a flow: nothing is rounded, clocked or promised.
    pub fn new(flow: Flow, inputs: Vec<FixedType>) -> Self {
        Self {
            flow,
            inputs,
            outputs: None,
            parity: false,
            rounding: Rounding::default(),
            overflow: None,
            clamps: Vec::new(),
            pipeline: None,
            is_serial: false,
            algorithm: Algorithm::default(),
            effort: Effort::Normal,
            candidate: 0,
            minimize: Minimize::Adders,
            target: Target::default(),
            timing: Timing::default(),
            goals: Goals::default(),
        }
    }

    /// What a source's operator computes: the operation of its flow's one part. The searches and the reports take no
    /// other flow. The checker does not use this.
    pub fn operation(&self) -> &Operation {
        &self.flow.parts[0].operation
    }

    pub fn with_operation(&self, operation: Operation) -> Self {
        Self { flow: Flow::of(operation), ..self.clone() }
    }

    pub fn coefficients(&self) -> Option<&Coefficients> {
        self.operation().coefficients()
    }

    pub fn filter(&self) -> Option<&Filter> {
        if let Operation::Filter(filter) = self.operation() { Some(filter) } else { None }
    }

    pub fn design(&self) -> Option<&Design> {
        if let Some(Operation::Design(design)) = self.flow.single_operation() { Some(design) } else { None }
    }

    /// Whether the outputs are defined bit for bit.
    pub fn is_pinned(&self) -> bool {
        self.parity || self.flow.operations().all(Operation::is_pinned)
    }

    /// Whether each output must be an exact sum rounded once. So it must where linc designs the taps of one stage,
    /// unless it is to save area and has an output type.
    pub fn rounds_once(&self) -> bool {
        let is_designed = |operation: &Operation| {
            let Operation::Filter(filter) = operation else { return false };
            let drops_bits = filter.is_multistage() || self.minimize == Minimize::Area;
            let rounds_inside = filter.is_recursive() || drops_bits && self.outputs.is_some();
            filter.is_designed() && !rounds_inside
        };
        self.parity || self.flow.operations().all(|operation| operation.is_pinned() || is_designed(operation))
    }

    /// The filter, where the whole flow is one that is recursive.
    pub fn recursive_filter(&self) -> Option<&Filter> {
        let Operation::Filter(filter) = self.flow.single_operation()? else { return None };
        filter.is_recursive().then_some(filter)
    }

    pub fn resampling(&self) -> Resampling {
        self.flow.resampling()
    }

    /// Those that are offered, and that no promise forbids.
    pub fn most_multipliers(&self) -> usize {
        self.timing.multipliers.min(self.goals.multipliers.unwrap_or(usize::MAX))
    }

    /// The most that a promise and a stated pipeline allow.
    pub fn most_latency(&self) -> Option<usize> {
        let stages = if let Some(Pipeline::Stages(stages)) = self.pipeline { Some(stages) } else { None };
        self.goals.latency.into_iter().chain(stages).min()
    }

    /// What the module promises at its ports.
    pub fn cadence(&self) -> Cadence {
        let Timing { cycles, channels, has_frames, .. } = self.timing;
        let (_, rate) = self.in_lanes();
        Cadence { rate, cycles: cycles.max(rate.burst()), channels, has_frames }
    }

    pub fn output_lanes(&self) -> usize {
        self.in_lanes().0
    }

    fn in_lanes(&self) -> (usize, Resampling) {
        self.timing.in_lanes(self.resampling()).expect("a source's lanes suit its change of rate")
    }

    /// The type of each input word of every lane, in the order of the ports.
    pub fn input_words(&self) -> Vec<FixedType> {
        match self.design() {
            Some(design) => {
                design.input_words(self.timing.lanes).into_iter().map(|(port, _)| self.inputs[port]).collect()
            }
            None => self.inputs.repeat(self.timing.lanes),
        }
    }

    /// The outputs of one lane.
    pub fn output_ports(&self) -> usize {
        self.flow.outputs.len()
    }

    /// The port that one of a circuit's results leaves by. An interpolator has a result for each phase.
    pub fn port_of(&self, result: usize) -> usize {
        result / self.resampling().up
    }

    pub fn finest_input(&self) -> isize {
        self.inputs.iter().map(|input| input.fraction).max().unwrap_or(0)
    }

    pub fn wraps(&self) -> bool {
        self.overflow == Some(Overflow::Wrap)
    }

    /// Whether a result outside the output type is the user's error.
    pub fn must_fit(&self) -> bool {
        self.overflow.is_none() && self.clamps.is_empty() && !self.parity
    }

    /// What both an output and its ideal are clamped to, in the output's integers.
    pub fn limits(&self, port: usize, format: FixedType) -> Result<Option<Range>, Failure> {
        let Some(ends) = self.clamps.get(port) else {
            let saturates = self.overflow == Some(Overflow::Saturate) && self.outputs.is_some();
            return Ok(saturates.then(|| format.range()));
        };
        let [low, high] = ends.each_ref().map(|end| end / format.step());
        let range = Range::new(low.floor(), high.floor());
        let is_held = self.outputs.is_none() || format.range().covers(&range);
        if low.is_int() && high.is_int() && is_held { Ok(Some(range)) } else { Err(Failure::Clamp { port, format }) }
    }

    /// The tightest promise on one output's error.
    pub fn tolerance(&self, output: FixedType) -> Tolerance {
        let stated = self.goals.errors.iter().map(|limit| limit.at(output)).min();
        stated.unwrap_or_else(|| ErrorLimit::implied(self.rounding).at(output))
    }

    /// A matrix or filter with these coefficients, so that nothing is left to choose but adders.
    pub fn frozen(&self, built: &Built) -> Self {
        let operation = match self.filter() {
            Some(filter) => {
                Operation::Filter(Filter { taps: Some(built.coefficients()), bands: None, ..filter.clone() })
            }
            None => Operation::Matrix(built.coefficients()),
        };
        let overflow = if self.parity { None } else { self.overflow.or(Some(Overflow::Saturate)) };
        Self { overflow, ..self.with_operation(operation) }
    }
}
