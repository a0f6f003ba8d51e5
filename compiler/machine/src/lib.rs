//! The clocked module: a circuit's arithmetic among registers, multiplexers and the logic that steers them.
//!
//! A machine also says what it is meant to do: which word of the circuit each cell computes, and what each register
//! holds. That is its witness. The checker trusts none of it, and needs it only to know what to try to prove.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod cell;
mod check;
mod estimate;
mod form;
mod join;
mod resources;
mod steps;
mod text;

use index_vec::IndexVec;
use linc_numbers::{FixedType, Int};
use linc_spec::Control;

pub use cell::{Cell, Contents, Feed, Holds, Pin};
pub use estimate::{Arrival, Delays, Estimate};
pub use form::{
    Accumulation, Distributed, Folding, Form, Method, Multiplication, Pairing, Pieces, Recurrence, Sharing, Storage,
};
pub use join::{Link, Member, Slot, Wire, without_stage};
pub use resources::Resources;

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
    /// One for each register and each RAM.
    pub updates: Vec<Update>,
    /// The cycles from a sample to its first output. Zero for a machine with no clock.
    pub latency: usize,
    /// In a stream: where the core ends and the shell begins.
    pub core: Option<Core>,
    /// `None` in a machine with no clock.
    pub intake: Option<Intake>,
    /// A witness that spares the checker from filling long delay lines.
    pub before_reset: Vec<BeforeReset>,
    /// How its arithmetic is shared, where it is. It describes the machine, and the checker does not read it.
    pub sharing: Option<Sharing>,
    /// What each stage of a cascade, or each block of a design, was as a machine of its own.
    pub links: Vec<Link>,
}

/// Says that a register's initial value stands for an input word from before reset, which counts as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BeforeReset {
    pub register: NodeId,
    pub port: usize,
    /// The samples from that one to the first after reset.
    pub age: usize,
}

/// The witness of when things begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Intake {
    /// Whether a sample comes in.
    pub take: NodeId,
    /// Whether that sample starts a *job*: work that goes on for some cycles, whatever the input does meanwhile.
    pub start: Option<NodeId>,
    /// Whether a job starts a *burst*, which goes on whatever the input and the jobs do meanwhile.
    pub handover: Option<NodeId>,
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
    /// Its value after reset. `None` where reset leaves it alone.
    pub initial: Option<Int>,
    /// In a RAM: which word is written.
    pub address: Option<NodeId>,
    pub purpose: Purpose,
}

/// What a register is for. It groups the registers in the HDL, and the checker does not read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Pipeline,
    Waiting,
    History,
    ValidFlags,
    SampleCounter,
    Pace,
    PerChannel,
    RamPointer,
    RamWrite,

    Sequencer,
    Operands,
    Accumulator,
    Results,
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
    /// What drives each of `Control::TAGS` that the module has, in that order.
    pub tags: Vec<(Control, NodeId)>,
}

impl Beat {
    /// The words, and then the tags.
    pub fn data(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.words.iter().copied().chain(self.tags.iter().map(|tag| tag.1))
    }
}

impl Update {
    fn map(&self, to: impl Fn(NodeId) -> NodeId) -> Self {
        let [enable, clear, address] = [self.enable, self.clear, self.address].map(|node| node.map(&to));
        Self { register: to(self.register), next: to(self.next), enable, clear, address, ..self.clone() }
    }

    /// The nodes that decide how the register changes.
    pub fn read(&self) -> impl Iterator<Item = NodeId> + use<> {
        [Some(self.next), self.enable, self.clear, self.address].into_iter().flatten()
    }
}

impl Machine {
    pub fn format(&self, node: NodeId) -> FixedType {
        self.nodes[node].format
    }

    /// Every bit that the module stores in flip-flops: data, sideband and control.
    pub fn register_bits(&self) -> usize {
        let of_registers = self.updates.iter().filter(|update| update.address.is_none());
        of_registers.map(|update| self.format(update.register).width).sum()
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
