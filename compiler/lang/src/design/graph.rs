//! Adds to a `Design` the steps that its outputs and its `let` lines need.

use std::sync::Arc;

use linc_numbers::{Arithmetic, Real, Refiner, scale_of};
use linc_spec::Curve;
use linc_spec::design::{Design, Fit, Node, PerSignal, SignalId, last_bit};
use rustc_hash::FxHashMap;

use super::curves::Curves;
use super::gather::{Gathered, Gathering};
use super::names::role;
use super::trace::{Pinning, Place, Step, Trace};
use crate::eval::{Halt, Outcome, Routine, raise};
use crate::{Code, Let, NodeId, Operator, Origin, Origins};

/// The most fractional bits of an exact signal. A square doubles them.
const MAX_FRACTION: usize = 1 << 16;
const MAX_RATE_CHANGE: usize = 1 << 16;

/// What a design gives.
pub(crate) struct Outputs {
    /// Steps of the trace.
    pub values: Vec<SignalId>,
    /// `None` where there is no output type.
    pub fits: Option<Vec<Fit>>,
    /// That of `value`.
    pub node: NodeId,
}

/// A design's signals, and where they come from.
pub(crate) struct Graph {
    pub design: Design,
    /// Until `name_signals`, each name is only the signal's role.
    pub origins: Origins,
    /// Each called filter's signal, with the operator.
    pub filters: Vec<(SignalId, Arc<Operator>)>,
    /// The names that the source gives, of which a signal takes the first.
    pub(super) given_names: Vec<(SignalId, String)>,
}

pub(super) struct Builder<'a> {
    pub code: &'a Routine<'a>,
    pub refiner: &'a mut Refiner,
    pub design: Design,
    /// For each of the design's signals: the step that it is made for.
    pub sources: PerSignal<&'a Gathered>,
    known: FxHashMap<Node, SignalId>,
}

fn needed(steps: &PerSignal<Gathered>, curves: &Curves, wanted: impl Iterator<Item = SignalId>) -> PerSignal<bool> {
    let mut is_needed: PerSignal<bool> = steps.iter().map(|_| false).collect();
    wanted.for_each(|step| is_needed[step] = true);
    for (id, gathered) in steps.iter_enumerated().rev() {
        if is_needed[id] {
            let operands = curves.roots[id].map_or_else(|| gathered.step.operands(), |root| vec![root]);
            operands.into_iter().for_each(|operand| is_needed[operand] = true);
        }
    }
    is_needed
}

impl Graph {
    /// `ports` has the parameters, whose signals are the trace's first steps too.
    pub fn new(ports: Design, trace: Trace, outputs: Outputs, code: &Routine, refiner: &mut Refiner) -> Outcome<Self> {
        let of_lets = trace.lets.iter().flat_map(|line| &line.signals);
        let wanted: Vec<SignalId> = outputs.values.iter().chain(of_lets).copied().collect();
        let gathering = Gathering::new(&trace, &wanted, refiner, &code.item)?;
        let steps = &gathering.steps;
        let results: Vec<SignalId> = outputs.values.iter().map(|&value| gathering.kept(value)).collect();
        let curves = Curves::new(steps, &results);
        let is_needed = needed(steps, &curves, wanted.iter().map(|&step| gathering.kept(step)));

        let mut signals: PerSignal<Option<SignalId>> = ports.signals.indices().map(Some).collect();
        let sources = steps.iter().take(signals.len()).collect();
        let mut builder = Builder { code, refiner, design: ports, sources, known: FxHashMap::default() };
        for (id, gathered) in steps.iter_enumerated().skip(signals.len()) {
            let built = |operand: SignalId| signals[operand].expect("an operand is needed");
            let step = is_needed[id].then(|| match curves.roots[id] {
                Some(root) => {
                    let curve = Curve::Formula(curves.formula(id, root));
                    Node::Curve { operand: built(root), curve, domain: None }.into()
                }
                None => gathered.step.clone().map(built),
            });
            let signal = step.map(|step| builder.add(step, gathered)).transpose();
            signals.push(signal.map_err(|halt| halt.at(&code.item, gathered.place.node))?);
        }

        let signal_of = |traced: SignalId| signals[gathering.of_traced[traced]?];
        let values: Vec<SignalId> = outputs.values.iter().filter_map(|&value| signal_of(value)).collect();
        let place = Place { node: outputs.node, ..Place::default() };
        let value = Gathered { step: Node::Constant(Real::ZERO).into(), place, inexact_constant: None };
        builder
            .design
            .set_outputs(&values, outputs.fits)
            .map_err(|misfit| builder.refusal(misfit, None, &value.place))?;
        builder.sources.resize(builder.design.signals.len(), &value);

        let line = |line: Let| Let { signals: line.signals.into_iter().filter_map(signal_of).collect(), ..line };
        let origins = Origins {
            signals: builder.sources.iter_enumerated().map(|(signal, source)| builder.origin(signal, source)).collect(),
            lets: trace.lets.into_iter().map(line).collect(),
            constants: trace.constants,
            calls: trace.calls,
        };
        let names = trace.own_names.into_iter().chain(trace.inner_names);
        Ok(Self {
            design: builder.design,
            origins,
            filters: trace.filters.into_iter().filter_map(|(step, filter)| Some((signal_of(step)?, filter))).collect(),
            given_names: names.filter_map(|(step, name)| Some((signal_of(step)?, name))).collect(),
        })
    }
}

impl<'a> Builder<'a> {
    /// The step's operands are signals of the design.
    fn add(&mut self, step: Step, source: &'a Gathered) -> Outcome<SignalId> {
        let node = match step {
            Step::Node(Node::IsNegative(operand)) => Node::IsNegative(self.with_exact_sign(operand, source)?),
            Step::Node(node) => node,
            Step::Logic([condition, then, otherwise]) => Node::Select { condition, then, otherwise },
            Step::Fit { operand, fit, pinning } => {
                let defines_bits = match (pinning, self.design.node(operand)) {
                    (Pinning::Never, _) => false,
                    (Pinning::WhereTabulated, &Node::Curve { operand, .. }) => self.design.is_exact(operand),
                    _ => self.design.is_exact(operand),
                };
                if pinning == Pinning::Always && !defines_bits {
                    return Err(self.inexact(operand, "`quantise` takes an exact signal", &source.place).into());
                }
                let tolerance = fit.tolerance.filter(|_| !defines_bits);
                Node::Fit { operand, fit: Fit { defines_bits, tolerance, ..*fit } }
            }
            Step::Combine(Arithmetic::Power, _) => {
                let help = "for a base above 0, write `exp(b * ln(a))`";
                return Err(raise(
                    Code::Type,
                    "a power cannot have one signal as its base and another as its exponent",
                )
                .help(help));
            }
            Step::Combine(..) => return Err(raise(Code::Type, "`%` cannot divide one signal by another")),
            Step::Reciprocal(_) | Step::Apply(..) => unreachable!("a function of one signal is a curve"),
        };
        self.push(node, source)
    }

    fn push(&mut self, node: Node, source: &'a Gathered) -> Outcome<SignalId> {
        if let Some(&known) = self.known.get(&node) {
            return Ok(known);
        }
        let pushed = self.design.push(node.clone(), source.place.call);
        let signal = pushed.map_err(|misfit| self.refusal(misfit, Some(&node), &source.place))?;
        // A control that it reads may have got a signal to hold it.
        self.sources.resize(self.design.signals.len(), source);
        self.known.insert(node, signal);
        self.check_size(signal).map(|()| signal)
    }

    fn check_size(&self, signal: SignalId) -> Result<(), Halt> {
        let signal = &self.design.signals[signal];
        if signal.exact_fraction.is_some_and(|fraction| fraction.unsigned_abs() > MAX_FRACTION) {
            let limit = raise(Code::Limit, "this signal exceeds the limit of 65,536 fractional bits");
            return Err(limit.help("shorten it on the way with `quantise`"));
        }
        if signal.rate.is_some_and(|rate| rate.up.max(rate.down) > MAX_RATE_CHANGE) {
            return Err(raise(Code::Limit, "the filters up to here exceed the limit of 65,536 on a change of rate"));
        }
        Ok(())
    }

    /// A signal that is negative where this one is. An exact signal moves in steps, so its comparison with any constant
    /// is one with a binary constant: `x < 0.3` is exact.
    fn with_exact_sign(&mut self, signal: SignalId, source: &'a Gathered) -> Outcome<SignalId> {
        let Node::Sum { mut terms, mut offset } = self.design.node(signal).clone() else { return Ok(signal) };
        if self.design.is_exact(signal) {
            return Ok(signal);
        }
        if let [(_, weight)] = &mut terms[..]
            && last_bit(weight).is_none()
        {
            let size = self.refiner.apply(linc_numbers::Function::Abs, weight)?;
            offset = self.refiner.combine(Arithmetic::Divide, &offset, &size)?;
            *weight = (self.refiner.sign(weight)? as i64).into();
        }
        let varying = Node::Sum { terms: terms.clone(), offset: Real::ZERO };
        let Some(fraction) = varying.natural_fraction(|operand| self.design.signals[operand].exact_fraction) else {
            return Ok(signal);
        };
        let steps = self.refiner.floor(&offset.scaled(&scale_of(fraction)))?;
        self.push(Node::Sum { terms, offset: Real::from(steps).scaled(&scale_of(-fraction)) }, source)
    }

    fn origin(&self, signal: SignalId, source: &Gathered) -> Origin {
        let place = &source.place;
        let has_type = matches!(self.design.node(signal), Node::Fit { .. } | Node::Accumulate { .. });
        let is_reciprocal = |&factor: &SignalId| matches!(self.sources[factor].step, Step::Reciprocal(_));
        let name = match self.design.node(signal) {
            Node::Product(factors) if factors.iter().any(is_reciprocal) => "quotient".into(),
            node => role(node, &source.step),
        };
        Origin { name, node: place.node, written_type: self.written_type(place).filter(|_| has_type) }
    }

    /// The second argument, where the place is a call of `quantise` or `accumulate`.
    pub fn written_type(&self, place: &Place) -> Option<NodeId> {
        let crate::Node::Call(_, arguments) = &self.code.body.nodes[place.node as usize] else { return None };
        arguments.get(1).copied().filter(|_| place.is_own)
    }
}
