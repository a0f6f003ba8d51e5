//! The clocked module: a circuit's arithmetic among registers, multiplexers and the logic that steers them.
//!
//! A machine also says what it is meant to do: which word of the circuit each cell computes, and what each register
//! holds. That is its witness. The checker trusts none of it, and needs it only to know what to try to prove.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod cell;
mod check;
mod text;

use index_vec::IndexVec;
use linc_numbers::FixedType;

pub use cell::{Cell, Holds, Pin};

index_vec::define_index_type! {
    /// The position of a node in its machine.
    pub struct NodeId = u32;
    DISPLAY_FORMAT = "n{}";
}

pub type PerNode<T> = IndexVec<NodeId, T>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Machine {
    /// Each node reads earlier ones only. Loops close through `updates`.
    pub nodes: PerNode<Node>,
    /// One for each register.
    pub updates: Vec<Update>,
    /// The cycles from a sample to its first output. Zero for a machine with no clock.
    pub latency: usize,
    /// In a stream: where the core ends and the shell begins.
    pub core: Option<Core>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub cell: Cell,
    pub format: FixedType,
    /// Whether it is one control bit, as opposed to a word of one bit.
    pub is_flag: bool,
    /// A suggestion, which a back end makes unique. A node with none is written out where it is read.
    pub name: Option<String>,
}

/// How a register changes at the clock's edge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Update {
    pub register: NodeId,
    pub next: NodeId,
    /// `None` where it changes in every cycle.
    pub enable: Option<NodeId>,
    /// Gives it its initial value again, whatever the enable.
    pub clear: Option<NodeId>,
    /// Every bit's value after reset. `None` where reset leaves it alone.
    pub initial: Option<bool>,
    pub purpose: Purpose,
}

/// What a register is for. It groups the registers in the HDL, and the checker does not read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Pipeline,
    History,
    ValidFlags,
    DecimatorPhase,
    InterpolatorPause,
    PhaseQueue,
    QueueMarks,
    QueueSideband,
    DigitCounter,
    WithinWord,
    ParkedFlag,
    ParkedOutput,
}

/// A stream's core is a machine with no back-pressure, which stands still unless `advance` is high.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Core {
    pub advance: NodeId,
    pub beat: Beat,
}

/// An output sample on its way to the ports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Beat {
    pub words: Vec<NodeId>,
    /// `None` in a machine with no clock.
    pub valid: Option<NodeId>,
    pub user: Option<NodeId>,
}

impl Machine {
    pub fn format(&self, node: NodeId) -> FixedType {
        self.nodes[node].format
    }

    /// Every bit that the module stores: data, sideband and control.
    pub fn register_bits(&self) -> usize {
        self.updates.iter().map(|update| self.format(update.register).width).sum()
    }

    /// Each output pin, with the node that drives it.
    pub fn outputs(&self) -> impl Iterator<Item = (Pin, NodeId)> + '_ {
        self.nodes
            .iter()
            .filter_map(|node| if let Cell::Output(pin, value) = node.cell { Some((pin, value)) } else { None })
    }

    /// What to call a node in a message.
    pub fn describe(&self, node: NodeId) -> String {
        self.nodes[node].name.as_ref().map_or(node.to_string(), |name| format!("`{name}`"))
    }
}
