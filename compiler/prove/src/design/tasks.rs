//! The specification of each part, as the design and the plan's types imply it.

use std::collections::BTreeMap;

use linc_numbers::{FixedType, Int, Interval, Real, Resampling, Rounding};
use linc_spec::design::{Design, Fit, Node, PerSignal, SignalId, last_bit};
use linc_spec::{
    Coefficients, ErrorLimit, Failure, Filter, Flow, Goals, Minimize, Operation, Overflow, SignalFailure, Spec,
    TableMethod, Timing,
};

use super::bounds::Bounds;
use super::ideals::Ideals;
use super::pace::{inner_pipeline, timing_at};
use super::plan::{PartPlan, Plan, common_point, core_of, division, pinned_signals};
use super::spans;

/// What one search must do.
#[derive(Clone, Debug)]
pub struct Task {
    /// A signal for each of its inputs.
    pub reads: Vec<SignalId>,
    pub spec: Spec,
}

/// A sum in the words that it reads, with the sums that have none multiplied out.
pub struct Row {
    pub terms: BTreeMap<SignalId, Real>,
    pub offset: Real,
}

impl Row {
    pub fn new(design: &Design, has_word: &PerSignal<bool>, sum: SignalId) -> Self {
        let mut row = Self { terms: BTreeMap::new(), offset: Real::ZERO };
        // The latest comes first, so that each has its whole weight by the time it is opened.
        let mut merged: BTreeMap<SignalId, Real> = [(sum, Real::ONE)].into();
        while let Some((signal, factor)) = merged.pop_last() {
            let Node::Sum { terms, offset } = design.node(signal) else { unreachable!("only a sum is merged") };
            row.offset = row.offset.plus(&factor.times(offset));
            for (operand, weight) in terms {
                let total = if has_word[*operand] { &mut row.terms } else { &mut merged }.entry(*operand).or_default();
                *total = total.plus(&factor.times(weight));
            }
        }
        row
    }

    pub fn is_binary(&self) -> bool {
        self.terms.values().chain([&self.offset]).all(|number| last_bit(number).is_some())
    }
}

pub fn tasks(whole: &Spec, ideals: &Ideals, plan: &Plan, bounds: &Bounds) -> Result<Vec<Task>, Failure> {
    let design = whole.design().ok_or_else(|| Failure::Internal("the flow is not a design".into()))?;
    let tasks = Tasks { whole, design, ideals, bounds, has_word: bounds.has_word(), is_pinned: pinned_signals(design) };
    let task = |part: &PartPlan| tasks.task(part).map_err(|failure| failure.at_signal(part.gives[0]));
    plan.parts.iter().map(task).collect()
}

/// What a part takes over from the whole, with its own operation and inputs.
pub fn part_spec(whole: &Spec, operation: Operation, inputs: Vec<FixedType>, timing: Timing) -> Spec {
    let is_function = matches!(operation, Operation::Function(_));
    let operation = match operation {
        Operation::Filter(mut filter) => {
            filter.request.effort = whole.effort;
            Operation::Filter(filter)
        }
        other => other,
    };
    Spec {
        pipeline: inner_pipeline(whole),
        algorithm: whole.algorithm,
        effort: whole.effort,
        minimize: if whole.minimize == Minimize::TableBits && !is_function { Minimize::Area } else { whole.minimize },
        target: whole.target,
        timing,
        goals: Goals { depth: whole.goals.depth, latency: whole.most_latency(), ..Goals::default() },
        ..Spec::new(Flow::of(operation), inputs)
    }
}

struct Tasks<'a> {
    whole: &'a Spec,
    design: &'a Design,
    ideals: &'a Ideals,
    bounds: &'a Bounds,
    has_word: PerSignal<bool>,
    is_pinned: PerSignal<bool>,
}

impl Tasks<'_> {
    fn task(&self, part: &PartPlan) -> Result<Task, Failure> {
        let first = part.gives[0];
        let core = core_of(self.design, first);
        let formats = |reads: &[SignalId]| reads.iter().map(|&signal| self.bounds.format(signal)).collect();
        let mut reads = self.design.node(core).operands();
        let (operation, inputs) = match self.design.node(core) {
            Node::Product(_) if let Some(operands) = division(self.design, core, |own| self.has_word[own]) => {
                reads = operands.into();
                (self.quotient(first, operands)?, formats(&reads))
            }
            Node::Product(_) => (Operation::Product, formats(&reads)),
            Node::Polar { .. } => {
                let polar;
                (reads, polar) = self.polar(part)?;
                (polar, formats(&reads))
            }
            Node::Filter { filter, .. } => (Operation::Filter(Filter::clone(filter)), formats(&reads)),
            Node::Curve { curve, domain, .. } => {
                let argument = self.bounds[first].argument.as_ref().expect("a curve has an argument");
                let shape = self.ideals.shape(core).expect("a curve has a shape");
                let method = if self.design.is_exact(first) { TableMethod::Table } else { TableMethod::Auto };
                let (function, input) = argument.function(curve, domain.as_ref(), shape, method)?;
                (Operation::Function(function), vec![input])
            }
            _ => {
                let matrix;
                (reads, matrix) = self.matrix(part);
                (Operation::Matrix(matrix), formats(&reads))
            }
        };
        let timing = self.timing(part, &operation, &reads)?;
        let mut spec = part_spec(self.whole, operation, inputs, timing);
        spec.goals.latency = part.latency.or(spec.goals.latency);
        self.set_outputs(&mut spec, part)?;
        Ok(Task { reads, spec })
    }

    fn quotient(&self, given: SignalId, operands: [SignalId; 2]) -> Result<Operation, Failure> {
        let ranges = operands.map(|operand| self.bounds.integers(operand));
        if ranges[1].contains(&Int::ZERO) {
            let operand = self.bounds[operands[1]].values.to_rationals();
            return Err(Failure::Signal(given, Box::new(SignalFailure::Undefined { operand })));
        }
        Ok(Operation::Quotient(ranges))
    }

    fn polar(&self, part: &PartPlan) -> Result<(Vec<SignalId>, Operation), Failure> {
        let cores: Vec<SignalId> = part.gives.iter().map(|&given| core_of(self.design, given)).collect();
        let point = common_point(self.design, &cores);
        let point = point.ok_or_else(|| Failure::Internal("a part's coordinates are of several points".into()))?;
        let coordinates = cores.iter().filter_map(|&core| match self.design.node(core) {
            Node::Polar { coordinate, .. } => Some(coordinate.clone()),
            _ => None,
        });
        Ok((point.into(), Operation::Polar(coordinates.collect())))
    }

    fn matrix(&self, part: &PartPlan) -> (Vec<SignalId>, Coefficients) {
        let cores = || part.gives.iter().map(|&given| core_of(self.design, given));
        let rows: Vec<Row> = cores().map(|sum| Row::new(self.design, &self.has_word, sum)).collect();
        let mut reads: Vec<SignalId> = rows.iter().flat_map(|row| row.terms.keys().copied()).collect();
        reads.sort_unstable();
        reads.dedup();
        let dense = |row: &Row| reads.iter().map(|read| row.terms.get(read).cloned().unwrap_or_default()).collect();
        // Binary coefficients are rounded once. Without that mark the search may drop bits anywhere.
        let has_bits_to_keep = part.tolerance.is_zero() || part.gives.iter().any(|&given| self.is_pinned[given]);
        let matrix = Coefficients {
            rows: rows.iter().map(dense).collect(),
            offsets: rows.iter().map(|row| row.offset.clone()).collect(),
            precision: None,
            binary: has_bits_to_keep && rows.iter().all(Row::is_binary),
        };
        (reads, matrix)
    }

    /// What has no history and shares nothing is searched in one lane, whatever the design's timing is.
    fn timing(&self, part: &PartPlan, operation: &Operation, reads: &[SignalId]) -> Result<Timing, Failure> {
        let rate = reads.iter().find_map(|&signal| self.design.signals[signal].rate).unwrap_or(Resampling::NONE);
        let timing = match operation {
            Operation::Filter(_) => timing_at(self.whole, rate)?,
            _ if part.may_share => timing_at(self.whole, rate)?,
            _ => Timing { clock: self.whole.timing.clock, ..Timing::default() },
        };
        Ok(Timing { multipliers: part.multipliers, ..timing })
    }

    /// A part knows only its inputs' types, for which its outputs might overflow. They do not, so they may wrap.
    fn set_outputs(&self, spec: &mut Spec, part: &PartPlan) -> Result<(), Failure> {
        let is_function = matches!(spec.operation(), Operation::Function(_));
        spec.outputs = Some(part.gives.iter().map(|&signal| self.bounds.format(signal)).collect());
        spec.overflow = Some(if is_function { Overflow::Saturate } else { Overflow::Wrap });
        spec.rounding = if part.tolerance.is_zero() { Rounding::Floor } else { Rounding::Nearest };
        let allowance = part.allowance();
        spec.goals.errors = vec![ErrorLimit { value: allowance.ulp, in_ulp: true, strict: allowance.strict }];

        let fit_of =
            |&signal: &SignalId| if let Node::Fit { fit, .. } = self.design.node(signal) { Some(fit) } else { None };
        let fits: Vec<&Fit> = part.gives.iter().filter_map(fit_of).collect();
        let Some(first) = fits.first() else { return Ok(()) };
        let settings = |fit: &Fit| (fit.rounding, fit.overflow, fit.clamp.is_some());
        if fits.len() < part.gives.len() || fits.iter().any(|fit| settings(fit) != settings(first)) {
            return Err(Failure::Internal("one part's outputs are rounded or limited in different ways".into()));
        }
        spec.rounding = first.rounding;
        let reaches_limits = |(&signal, fit): (&SignalId, &&Fit)| {
            let unlimited = self.bounds[signal].unlimited.as_ref().expect("a fit has its integers");
            let limits = spans::limits_of(fit).unwrap_or_else(|| spans::values_of(fit.format));
            !limits.covers(&Interval::of_integers(unlimited, fit.format.fraction))
        };
        if is_function || part.gives.iter().zip(&fits).any(reaches_limits) {
            spec.overflow = first.overflow.or(Some(Overflow::Saturate));
            spec.clamps = fits.iter().filter_map(|fit| fit.clamp.clone()).collect();
        }
        Ok(())
    }
}
