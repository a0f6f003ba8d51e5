//! Works out one cycle of the control, with numbers for its own signals and terms for the data that it steers.
//!
//! Whatever is not given is unknown, and a result is known only if it is the same for every value of the unknowns.

use linc_machine::{Cell, Holds, NodeId, PerNode, Update};
use linc_spec::Control;
use rustc_hash::FxHashMap;

use super::Subject;
use super::cells::Affine;
use super::datapath::Datapath;
use super::folded::Folded;
use super::ram::{RamValue, Written};
use super::recurrence::Recurrence;
use super::scratch::Scratch;
use super::sum::Quotients;
use super::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PipelineRegisters {
    AsWires,
    AfterReset,
    Unknown,
}

/// Values for some nodes, which hold whatever those nodes read.
pub(super) type Given = Vec<(NodeId, Value)>;

impl Subject<'_> {
    pub(super) fn give(&self, given: &mut Given, control: Control, value: Value) {
        given.extend(self.ports.readers(control).map(|reader| (reader, value.clone())));
    }

    pub(super) fn give_reset(&self, given: &mut Given, is_active: bool) {
        self.give(given, Control::Reset, Value::of(is_active != self.interface.reset.active_low));
    }

    /// What holds in every cycle in which the core moves.
    pub(super) fn moving(&self) -> Given {
        let mut given: Given = self.machine.core.iter().map(|core| (core.advance, Value::of(true))).collect();
        self.give_reset(&mut given, false);
        given
    }

    /// A register's value after reset.
    pub(super) fn initial(&self, update: &Update) -> Value {
        let is_tally = matches!(self.machine.nodes[update.register].cell, Cell::Register(Holds::Tally { .. }));
        match &update.initial {
            // A tally that is cleared later on would count from another sample.
            Some(value) if is_tally && value.is_zero() && update.clear.is_none() => Value::Ram(RamValue::Tally(0)),
            Some(value) => Value::Number(value.clone()),
            None => Value::Unknown,
        }
    }

    /// The updates of the registers whose witness is of one kind.
    pub(super) fn updates_of(&self, is_wanted: impl Fn(Holds) -> bool) -> Vec<&Update> {
        let is_of_kind = |update: &&Update| matches!(self.machine.nodes[update.register].cell, Cell::Register(holds) if is_wanted(holds));
        self.machine.updates.iter().filter(is_of_kind).collect()
    }
}

pub(super) struct Logic<'a> {
    pub subject: &'a Subject<'a>,
    pub datapath: &'a Datapath,
    /// Every node that is not of the datapath, in order.
    control: Vec<NodeId>,
    /// The nodes of the datapath that the control or an output reads.
    pub data: Vec<NodeId>,
    pub affine_tables: FxHashMap<NodeId, Affine>,
    pub quotients: Quotients,
    pub written: Option<Written>,
    pub scratch: Scratch<'a>,
    pub recurrence: Recurrence,
    pub folded: Folded,
    values: PerNode<Value>,
    is_given: PerNode<bool>,
}

impl<'a> Logic<'a> {
    pub fn new(subject: &'a Subject, datapath: &'a Datapath) -> Self {
        let nodes = &subject.machine.nodes;
        let control: Vec<NodeId> = nodes.indices().filter(|&id| datapath.terms[id].is_none()).collect();
        let mut data: Vec<NodeId> = Vec::new();
        for &id in &control {
            data.extend(nodes[id].cell.operands());
            data.extend(subject.updates[id].map(|update| update.next));
        }
        data.extend(subject.ports.produced.data());
        data.retain(|&id| datapath.terms[id].is_some());
        data.sort_unstable();
        data.dedup();
        let values = nodes.iter().map(|_| Value::Unknown).collect();
        let affine_table = |&id: &NodeId| match &nodes[id].cell {
            Cell::Rom { entries, .. } => Some((id, Affine::of(entries)?)),
            _ => None,
        };
        Self {
            subject,
            datapath,
            affine_tables: control.iter().filter_map(affine_table).collect(),
            control,
            data,
            quotients: Quotients::default(),
            written: None,
            scratch: Scratch::new(subject),
            recurrence: Recurrence::default(),
            folded: Folded::default(),
            values,
            is_given: nodes.iter().map(|_| false).collect(),
        }
    }

    /// Leaves out the nodes that these do not read within a cycle.
    pub fn only_for(mut self, roots: Vec<NodeId>) -> Self {
        let nodes = &self.subject.machine.nodes;
        let mut is_read: PerNode<bool> = nodes.iter().map(|_| false).collect();
        roots.into_iter().for_each(|root| is_read[root] = true);
        for (id, node) in nodes.iter_enumerated().rev() {
            if is_read[id] {
                node.cell.operands().for_each(|operand| is_read[operand] = true);
            }
        }
        self.control.retain(|&node| is_read[node]);
        self.data.retain(|&node| is_read[node]);
        self
    }

    pub fn value(&self, node: NodeId) -> &Value {
        &self.values[node]
    }

    pub fn level(&self, node: NodeId) -> Option<bool> {
        self.values[node].level()
    }

    /// Works out every node of the control.
    pub fn settle(&mut self, given: Given, pipeline: PipelineRegisters) {
        self.data.iter().for_each(|&node| self.values[node] = Value::Unknown);
        let given_nodes: Vec<NodeId> = given.iter().map(|pair| pair.0).collect();
        for (node, value) in given {
            self.values[node] = value;
            self.is_given[node] = true;
        }
        for place in 0..self.control.len() {
            let node = self.control[place];
            if !self.is_given[node] {
                self.values[node] = self.value_from_operands(node, pipeline);
            }
        }
        given_nodes.into_iter().for_each(|node| self.is_given[node] = false);
    }

    /// A register's value after the clock's edge.
    pub fn next(&self, update: &Update) -> Value {
        let is_cleared = update.clear.map_or(Some(false), |clear| self.level(clear));
        let is_enabled = update.enable.map_or(Some(true), |enable| self.level(enable));
        match (is_cleared, is_enabled) {
            (Some(true), _) => self.subject.initial(update),
            (Some(false), Some(true)) => self.values[update.next].clone(),
            (Some(false), Some(false)) => self.values[update.register].clone(),
            _ => Value::Unknown,
        }
    }

    fn value_from_operands(&mut self, id: NodeId, pipeline: PipelineRegisters) -> Value {
        let subject = self.subject;
        // Where the stages are not seen in step, a register that has moved is just the register.
        if let Cell::Updated(register) = subject.machine.nodes[id].cell
            && pipeline != PipelineRegisters::AsWires
        {
            return self.values[register].clone();
        }
        if subject.machine.nodes[id].cell != Cell::Register(Holds::LastCycle) {
            return self.compute(id).unwrap_or(Value::Unknown);
        }
        match pipeline {
            PipelineRegisters::AsWires => self.values[subject.update_of(id).next].clone(),
            PipelineRegisters::AfterReset => subject.initial(subject.update_of(id)),
            PipelineRegisters::Unknown => Value::Unknown,
        }
    }
}
