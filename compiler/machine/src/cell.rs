//! What a node can be.

use linc_circuit::{Op, WordId};
use linc_numbers::Int;
use linc_spec::Control;

use crate::NodeId;

/// A port, or one word of a port that several share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pin {
    Control(Control),
    /// An input or output word, by its number. In a digit-serial machine it carries one digit.
    Word(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell {
    Input(Pin),
    Output(Pin, NodeId),
    /// Its `Update` says how it changes.
    Register(Holds),
    /// One operation of the circuit.
    Arithmetic {
        op: Op<NodeId>,
        /// The witness: which word it computes.
        word: WordId,
        /// Whether a sum is written on its operands' complements, which gives the same value.
        on_complements: bool,
    },

    /// The value is not negative.
    Constant(Int),
    /// The operand's bits from `low` up, with zeros above them.
    Bits {
        operand: NodeId,
        low: usize,
    },
    Not(NodeId),
    And(NodeId, NodeId),
    Or(NodeId, NodeId),
    Equals(NodeId, usize),
    /// The operand plus or minus one, which wraps.
    Count {
        operand: NodeId,
        down: bool,
    },
    Mux {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    },

    /// left + right + carry, or with the complement of `right`. Its top bit is the carry for the next digit.
    DigitSum {
        left: NodeId,
        right: NodeId,
        carry: NodeId,
        subtract: bool,
        /// The witness: whose digits it computes.
        word: WordId,
    },
    /// A digit above the bits that came before it, so that a shifted word's digit is a part of it.
    DigitWindow {
        digit: NodeId,
        earlier: NodeId,
    },
    /// The digit of `value` at `position`, or its lowest.
    DigitOfConstant {
        value: Int,
        position: Option<NodeId>,
    },
}

/// A register's witness. `stage` counts the pipeline registers between the inputs and the register's own logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// What its input was a cycle ago: a pipeline register.
    LastCycle,
    /// One of the circuit's delays, or its complement.
    History { word: WordId, is_complemented: bool, stage: usize },
    /// The carry of a digit-serial sum, or the earlier bits of a window.
    WithinWord { stage: usize },
    /// A counter, a flag, or a word that waits its turn. The checker finds what it holds by running the machine.
    State { stage: usize },
    /// The same, in a stream's shell.
    ShellState,
}

impl Cell {
    /// The nodes that it reads within a cycle.
    pub fn operands(&self) -> impl Iterator<Item = NodeId> + '_ {
        let few = match *self {
            Self::Input(_) | Self::Register(_) | Self::Constant(_) | Self::Arithmetic { .. } => [None; 3],
            Self::Output(_, operand)
            | Self::Bits { operand, .. }
            | Self::Not(operand)
            | Self::Equals(operand, _)
            | Self::Count { operand, .. } => [Some(operand), None, None],
            Self::And(one, other) | Self::Or(one, other) => [Some(one), Some(other), None],
            Self::Mux { condition, then, otherwise } => [condition, then, otherwise].map(Some),
            Self::DigitSum { left, right, carry, .. } => [left, right, carry].map(Some),
            Self::DigitWindow { digit, earlier } => [Some(digit), Some(earlier), None],
            Self::DigitOfConstant { position, .. } => [position, None, None],
        };
        let op = if let Self::Arithmetic { op, .. } = self { Some(op) } else { None };
        few.into_iter().flatten().chain(op.into_iter().flat_map(Op::operands))
    }
}
