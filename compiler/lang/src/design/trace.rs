//! What the evaluator has done with signals, step by step.

use std::rc::Rc;
use std::sync::Arc;

use linc_numbers::{Arithmetic, Function, Real};
use linc_spec::design::{Fit, MAX_SIGNALS, Node, PerSignal, SignalId};

use crate::eval::{Outcome, raise};
use crate::{Call, Code, Item, Let, NAME, NodeId, Operator, Site, Value};

/// A matrix takes two steps for each coefficient.
const MAX_STEPS: usize = 1 << 19;

/// Its operands are earlier steps.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Node(Node),
    Reciprocal(SignalId),
    Apply(Function, SignalId),
    /// A power or a remainder.
    Combine(Arithmetic, [SignalId; 2]),
    /// A condition, and the two conditions that it chooses between.
    Logic([SignalId; 3]),
    Fit {
        operand: SignalId,
        fit: Box<Fit>,
        pinning: Pinning,
    },
}

/// When a rounding defines a signal's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pinning {
    Never,
    WhereExact,
    /// Where it rounds a curve of an exact signal.
    WhereTabulated,
    /// So its operand must be exact.
    Always,
}

/// A constant that meets a signal in the design's own body.
#[derive(Debug)]
pub(crate) struct Literal {
    pub value: Value,
    /// Its first and last node. For a divisor: the node before it, and its own.
    pub nodes: [NodeId; 2],
    pub is_divisor: bool,
}

/// Where a step is written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    /// In the design's own body.
    pub node: NodeId,
    /// Whether that node makes it, as opposed to calling what does.
    pub is_own: bool,
    pub call: Option<usize>,
    /// The line of a called design that makes it.
    pub inner: Option<Rc<Site>>,
    pub literal: Option<Rc<Literal>>,
}

pub(super) struct Entry {
    pub step: Step,
    pub place: Place,
    /// It is merged into no sum.
    pub is_cut: bool,
}

pub(crate) struct Trace {
    pub(super) entries: PerSignal<Entry>,
    /// That of the steps to come.
    pub place: Place,
    /// The design itself, and then each design whose call is in progress.
    pub open_designs: Vec<Item>,
    pub calls: Vec<Call>,
    /// The calls at every depth.
    unrolled_calls: usize,
    /// Their signals are steps.
    pub(super) lets: Vec<Let>,
    pub(super) constants: Vec<(NodeId, Value)>,
    /// What the design's own parameters and `let` lines call their steps.
    pub(super) own_names: Vec<(SignalId, String)>,
    /// The same of the designs that it calls.
    pub(super) inner_names: Vec<(SignalId, String)>,
    /// Each called filter's step, with the operator.
    pub filters: Vec<(SignalId, Arc<Operator>)>,
}

impl From<Node> for Step {
    fn from(node: Node) -> Self {
        Self::Node(node)
    }
}

impl Step {
    pub fn operands(&self) -> Vec<SignalId> {
        match *self {
            Self::Node(ref node) => node.operands(),
            Self::Reciprocal(operand) | Self::Apply(_, operand) | Self::Fit { operand, .. } => vec![operand],
            Self::Combine(_, operands) => operands.to_vec(),
            Self::Logic(operands) => operands.to_vec(),
        }
    }

    /// The same step on other operands.
    pub fn map(self, mut to: impl FnMut(SignalId) -> SignalId) -> Self {
        match self {
            Self::Node(node) => Self::Node(node.map(to)),
            Self::Reciprocal(operand) => Self::Reciprocal(to(operand)),
            Self::Apply(function, operand) => Self::Apply(function, to(operand)),
            Self::Combine(op, operands) => Self::Combine(op, operands.map(to)),
            Self::Logic(operands) => Self::Logic(operands.map(to)),
            Self::Fit { operand, fit, pinning } => Self::Fit { operand: to(operand), fit, pinning },
        }
    }

    pub fn constant(&self) -> Option<&Real> {
        if let Self::Node(Node::Constant(value)) = self { Some(value) } else { None }
    }

    pub fn is_sum(&self) -> bool {
        matches!(self, Self::Node(Node::Sum { .. }))
    }
}

impl Trace {
    pub fn new(design: Item) -> Self {
        Self {
            entries: PerSignal::new(),
            place: Place { node: NAME, ..Place::default() },
            open_designs: vec![design],
            calls: Vec::new(),
            unrolled_calls: 0,
            lets: Vec::new(),
            constants: Vec::new(),
            own_names: Vec::new(),
            inner_names: Vec::new(),
            filters: Vec::new(),
        }
    }

    pub fn push(&mut self, step: Step, is_own: bool) -> Outcome<SignalId> {
        if self.entries.len() == MAX_STEPS {
            let limit = raise(Code::Limit, "this design unrolls beyond the limit of 2^19 operations");
            return Err(limit.help("split it into several designs"));
        }
        let place = Place { is_own: is_own && self.place.call.is_none(), ..self.place.clone() };
        Ok(self.entries.push(Entry { step, place, is_cut: false }))
    }

    /// The condition of which this one is the opposite.
    pub fn negated(&self, flag: SignalId) -> Option<SignalId> {
        let Step::Logic([condition, then, otherwise]) = self.entries[flag].step else { return None };
        let is = |branch: SignalId, value: Real| self.entries[branch].step.constant() == Some(&value);
        (is(then, Real::ZERO) && is(otherwise, Real::ONE)).then_some(condition)
    }

    /// Starts the call of an operator. Gives the place to go back to.
    pub fn open_call(&mut self, name: &Arc<str>, filter: Option<Arc<Operator>>) -> Outcome<Place> {
        self.unrolled_calls += 1;
        if self.unrolled_calls > MAX_SIGNALS {
            return Err(raise(Code::Limit, "this design unrolls beyond the limit of 65,536 calls"));
        }
        let outer = self.place.clone();
        if outer.call.is_none() {
            self.place.call = Some(self.calls.len());
            self.calls.push(Call { name: name.clone(), node: outer.node, filter });
        }
        Ok(outer)
    }

    /// Names the signals in the value of a parameter or a `let`, and keeps each as a signal of its own.
    pub fn name(&mut self, name: &str, value: &Value) -> Vec<SignalId> {
        let leaves = if value.has_signal() { value.leaves() } else { Vec::new() };
        let names = if self.place.call.is_none() { &mut self.own_names } else { &mut self.inner_names };
        let mut signals = Vec::new();
        for (index, leaf) in leaves.iter().enumerate() {
            let (Value::Signal(signal) | Value::Flag(signal)) = **leaf else { continue };
            if !std::mem::replace(&mut self.entries[signal].is_cut, true) || self.place.call.is_none() {
                names.push((signal, linc_spec::port_name(name, index, leaves.len())));
            }
            signals.push(signal);
        }
        signals
    }

    /// Notes one of the design's own `let` lines.
    pub fn add_let(&mut self, name: &Arc<str>, binder: NodeId, value: &Value) {
        let signals = self.name(name, value);
        match signals.is_empty() {
            true => self.constants.push((binder, value.clone())),
            false => self.lets.push(Let { name: name.clone(), binder, signals }),
        }
    }
}
