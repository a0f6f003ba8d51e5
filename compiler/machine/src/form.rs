//! The ways to share hardware among a circuit's products. A search picks one, and the scheduler builds it.

use linc_circuit::{Circuit, Figures};
use serde::{Deserialize, Serialize};

use crate::Machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Form {
    pub method: Method,
    /// The steps of the arithmetic from one register to the next. `None` where one stage holds them all.
    pub steps_a_stage: Option<usize>,
    /// Whether the carry chain of a wide sum is cut in two by a register.
    pub halves_wide_sums: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    Accumulation(Accumulation),
    Distributed(Distributed),
    /// The circuit's own adders, each as wide as a digit. Unlike the others, it is for a circuit with no sum of products.
    DigitSerial {
        digit_bits: usize,
    },
    /// A recursive filter's sums one after another, with their results in a RAM.
    Recurrence(Recurrence),
    /// An interpolator's phases, by combs at the input's rate and integrators at the output's.
    Integrators,
    /// For a circuit with no history: its products, and the words of its rounds, take turns in a few cells.
    Folded(Folding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Folding {
    /// The rounds that have hardware of their own. `None` where all do.
    pub rounds: Option<usize>,
    /// Those that the products share. `None` where each has its own.
    pub multipliers: Option<usize>,
    /// The registers that a product passes: 1 after its multiplier, or 2 with those before it.
    pub product_registers: usize,
    /// Whether the first step only loads the registers.
    pub loads_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recurrence {
    /// `None` with no multiplier, where a product is an operand times one signed digit of its weight.
    pub pieces: Option<Pieces>,
    /// Those that are made in each cycle.
    pub products: usize,
    pub is_in_block_ram: bool,
}

/// How a product is cut to the size of a multiplier. Each piece of a factor but the top one has so many bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pieces {
    pub operand_bits: usize,
    pub weight_bits: usize,
}

impl Pieces {
    /// Those of a signed operand of this width.
    pub fn parts(self, width: usize) -> usize {
        (width - 1).div_ceil(self.operand_bits).max(1)
    }
}

/// A few products a cycle, added up over many cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Accumulation {
    /// The output words are dealt among them.
    pub accumulators: usize,
    /// The products that each accumulator takes in a cycle.
    pub products: usize,
    pub multiplication: Multiplication,
    pub pairing: Option<Pairing>,
    /// Whether zero weights keep their steps, so that every sum reads its operands in the same order.
    pub keeps_zeros: bool,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Multiplication {
    /// A product that is too wide for one multiplier takes several.
    SideBySide,
    /// Such a product takes several cycles.
    OverTime,
    /// With no multiplier, a product is an operand times one signed digit of its weight.
    ByDigits,
}

/// How two operands with weights of one size are joined before their product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pairing {
    Add,
    Subtract,
}

/// Where a filter's history waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Storage {
    Registers,
    DistributedRam,
    BlockRam,
    /// As partial sums, between the multipliers of a systolic chain.
    Chain,
}

/// Distributed arithmetic: a few bits of every operand a cycle address tables of the weights' sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Distributed {
    pub digit_bits: usize,
    pub table_inputs: usize,
    /// Whether two operands with equal weights are added first.
    pub pairs_operands: bool,
}

/// What a report says of shared hardware.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sharing {
    /// The form, in words.
    pub form: String,
    /// Whether that only says how the circuit is folded, and not what it is.
    pub is_folded: bool,
    /// They stand for the circuit's. The adders are those of the arithmetic, without those that count or make addresses.
    pub figures: Figures,
    /// The cycles in which the arithmetic works, of every `available_cycles`.
    pub busy_cycles: usize,
    pub available_cycles: usize,
}

impl Machine {
    /// Those of its arithmetic, where it has been built from these circuits: one, or one for each of its links.
    pub fn figures(&self, circuits: &[&Circuit]) -> Figures {
        let sharings: Vec<&Option<Sharing>> = if self.links.is_empty() {
            vec![&self.sharing]
        } else {
            self.links.iter().map(|link| &link.sharing).collect()
        };
        let own = |(sharing, circuit): (&Option<Sharing>, &&Circuit)| {
            sharing.as_ref().map_or_else(|| circuit.figures(), |own| own.figures)
        };
        sharings.into_iter().zip(circuits).map(own).fold(Figures::default(), Figures::beside)
    }
}

impl Sharing {
    /// "33 of 64 cycles". `None` where a sample has only one.
    pub fn cycles_in_words(&self) -> Option<String> {
        (self.available_cycles > 1).then(|| format!("{} of {} cycles", self.busy_cycles, self.available_cycles))
    }
}
