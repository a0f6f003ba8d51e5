//! What a word can be made of. The clocked machine uses the same operations, on its own nodes.

use std::sync::Arc;

use linc_numbers::{Int, Range, Rounding};
use serde::{Deserialize, Serialize};

use crate::WordId;

/// A word times 2^shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operand<Id = WordId> {
    pub word: Id,
    pub shift: usize,
}

impl From<WordId> for Operand {
    fn from(word: WordId) -> Self {
        Self { word, shift: 0 }
    }
}

impl<Id> Operand<Id> {
    /// How many of a sum's low bits pass by the adder, since only one operand has any there. A subtracted operand's
    /// low bits never do.
    pub fn untouched_bits(left: &Self, right: &Self, subtract: bool) -> usize {
        if subtract { right.shift } else { left.shift.max(right.shift) }
    }

    /// The operand that gives a sum its untouched bits.
    pub fn lower(left: Self, right: Self, subtract: bool) -> Self {
        if subtract || left.shift <= right.shift { left } else { right }
    }
}

/// A table's contents or a sum's weights, which a circuit and its machine share.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Int>", into = "Vec<Int>")]
pub struct Entries(Arc<[Int]>);

impl From<Vec<Int>> for Entries {
    fn from(entries: Vec<Int>) -> Self {
        Self(entries.into())
    }
}

impl From<Entries> for Vec<Int> {
    fn from(entries: Entries) -> Self {
        entries.to_vec()
    }
}

impl std::ops::Deref for Entries {
    type Target = [Int];

    fn deref(&self) -> &[Int] {
        &self.0
    }
}

/// Which figure an adder counts towards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// It counts towards `adders` and `depth`.
    Block,
    /// It joins a filter's taps, and counts towards `adders` alone.
    Structural,
    /// It counts towards `rounding_adders`.
    Rounding,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op<Id = WordId> {
    Input,
    Constant(Int),
    Sum {
        left: Operand<Id>,
        right: Operand<Id>,
        subtract: bool,
        /// One is added to the right word first. Its shift is then the greater, or equal.
        carry: bool,
        role: Role,
    },
    /// left − right where the one-bit `condition` is as `subtracts_when` says, and otherwise left + right. It is one adder.
    SumOrDifference {
        left: Operand<Id>,
        right: Operand<Id>,
        condition: Id,
        subtracts_when: bool,
    },
    Negate {
        operand: Id,
        role: Role,
    },
    Xor {
        left: Id,
        right: Id,
        role: Role,
    },
    /// One bit, which is 1 where the operand is 0.
    IsZero(Id),
    /// The product of two words, in one DSP block. As signed words they must fit its operands.
    Product(Id, Id),
    /// ⌊operand × 2^shift⌋: wires only.
    Slice {
        operand: Id,
        shift: isize,
    },
    /// Drops at least one bit, and adds one where the mode says so.
    Round {
        operand: Id,
        bits: usize,
        mode: Rounding,
    },
    /// The operand, with every bit complemented where the one-bit `condition` is 0.
    Mirror {
        operand: Id,
        condition: Id,
    },
    /// One of two words, by a one-bit `condition`.
    Select {
        condition: Id,
        then: Id,
        otherwise: Id,
    },
    /// The bits of unsigned words side by side, most significant first.
    Join(Vec<Id>),
    /// Each limit is a value of the operand's type.
    Clamp {
        operand: Id,
        limits: Range,
    },
    /// The address words are unsigned, most significant first, and there is an entry for every address.
    Table {
        address: Vec<Id>,
        entries: Entries,
    },
    /// Σ weight × operand, exactly. How the products share hardware is the machine's choice.
    Dot {
        operands: Vec<Id>,
        weights: Entries,
    },
    /// z⁻¹: the operand's previous sample at its own rate, and zero for the first.
    Delay(Id),
    /// So many delays in a row, at least two, which a machine keeps in a RAM.
    LongDelay {
        operand: Id,
        samples: usize,
    },
    /// The operand's samples 0, `factor`, 2 × `factor` and so on.
    Down {
        operand: Id,
        factor: usize,
    },
    /// A sample of each word in turn, at so many times their rate. Only an output may be one, or the operand of an
    /// output that is a `Down`.
    Interleave(Vec<Id>),
}

impl<Id: Copy> Op<Id> {
    pub fn operands(&self) -> impl Iterator<Item = Id> + '_ {
        let (few, rest): ([Option<Id>; 3], &[Id]) = match *self {
            Self::Input | Self::Constant(_) => ([None; 3], &[]),
            Self::Sum { left, right, .. } => ([Some(left.word), Some(right.word), None], &[]),
            Self::SumOrDifference { left, right, condition, .. } => ([left.word, right.word, condition].map(Some), &[]),
            Self::Xor { left, right, .. } | Self::Product(left, right) => ([Some(left), Some(right), None], &[]),
            Self::Mirror { operand, condition } => ([Some(operand), Some(condition), None], &[]),
            Self::Select { condition, then, otherwise } => ([condition, then, otherwise].map(Some), &[]),
            Self::Negate { operand, .. }
            | Self::Slice { operand, .. }
            | Self::Round { operand, .. }
            | Self::Clamp { operand, .. }
            | Self::IsZero(operand)
            | Self::Delay(operand)
            | Self::LongDelay { operand, .. }
            | Self::Down { operand, .. } => ([Some(operand), None, None], &[]),
            Self::Table { address: ref words, .. }
            | Self::Dot { operands: ref words, .. }
            | Self::Join(ref words)
            | Self::Interleave(ref words) => ([None; 3], words),
        };
        few.into_iter().flatten().chain(rest.iter().copied())
    }

    /// The same operation on other operands, which are asked for in the order of `operands`.
    pub fn map<Other>(&self, mut to: impl FnMut(Id) -> Other) -> Op<Other> {
        match *self {
            Self::Input => Op::Input,
            Self::Constant(ref value) => Op::Constant(value.clone()),
            Self::Sum { left, right, subtract, carry, role } => {
                let left = Operand { word: to(left.word), shift: left.shift };
                let right = Operand { word: to(right.word), shift: right.shift };
                Op::Sum { left, right, subtract, carry, role }
            }
            Self::SumOrDifference { left, right, condition, subtracts_when } => {
                let left = Operand { word: to(left.word), shift: left.shift };
                let right = Operand { word: to(right.word), shift: right.shift };
                Op::SumOrDifference { left, right, condition: to(condition), subtracts_when }
            }
            Self::Negate { operand, role } => Op::Negate { operand: to(operand), role },
            Self::Xor { left, right, role } => Op::Xor { left: to(left), right: to(right), role },
            Self::IsZero(operand) => Op::IsZero(to(operand)),
            Self::Product(one, other) => Op::Product(to(one), to(other)),
            Self::Slice { operand, shift } => Op::Slice { operand: to(operand), shift },
            Self::Round { operand, bits, mode } => Op::Round { operand: to(operand), bits, mode },
            Self::Mirror { operand, condition } => Op::Mirror { operand: to(operand), condition: to(condition) },
            Self::Select { condition, then, otherwise } => {
                Op::Select { condition: to(condition), then: to(then), otherwise: to(otherwise) }
            }
            Self::Join(ref parts) => Op::Join(parts.iter().copied().map(to).collect()),
            Self::Clamp { operand, ref limits } => Op::Clamp { operand: to(operand), limits: limits.clone() },
            Self::Table { ref address, ref entries } => {
                Op::Table { address: address.iter().copied().map(to).collect(), entries: entries.clone() }
            }
            Self::Dot { ref operands, ref weights } => {
                Op::Dot { operands: operands.iter().copied().map(to).collect(), weights: weights.clone() }
            }
            Self::Delay(operand) => Op::Delay(to(operand)),
            Self::LongDelay { operand, samples } => Op::LongDelay { operand: to(operand), samples },
            Self::Down { operand, factor } => Op::Down { operand: to(operand), factor },
            Self::Interleave(ref phases) => Op::Interleave(phases.iter().copied().map(to).collect()),
        }
    }

    /// A delay by at least one sample.
    pub fn delay(operand: Id, samples: usize) -> Self {
        if samples == 1 { Self::Delay(operand) } else { Self::LongDelay { operand, samples } }
    }

    /// What a delay of any length reads, and by how many samples it is late.
    pub fn as_delay(&self) -> Option<(Id, usize)> {
        match *self {
            Self::Delay(operand) => Some((operand, 1)),
            Self::LongDelay { operand, samples } => Some((operand, samples)),
            _ => None,
        }
    }

    pub fn is_delay(&self) -> bool {
        self.as_delay().is_some()
    }

    /// `None` for what is not an adder.
    pub fn role(&self) -> Option<Role> {
        match *self {
            Self::Sum { role, .. } | Self::Negate { role, .. } | Self::Xor { role, .. } => Some(role),
            Self::SumOrDifference { .. } => Some(Role::Block),
            Self::Round { .. } => Some(Role::Rounding),
            _ => None,
        }
    }

    /// Whether `every(n)` counts it.
    pub fn takes_time(&self) -> bool {
        self.role().is_some()
            || matches!(self, Self::IsZero(_) | Self::Product(..) | Self::Table { .. } | Self::Clamp { .. })
    }

    /// Whether one cell of a machine can compute it, from its operands' values for the same sample.
    pub fn is_arithmetic(&self) -> bool {
        match self {
            Self::Input
            | Self::Dot { .. }
            | Self::Delay(_)
            | Self::LongDelay { .. }
            | Self::Down { .. }
            | Self::Interleave(_) => false,
            Self::Constant(_)
            | Self::Sum { .. }
            | Self::SumOrDifference { .. }
            | Self::Negate { .. }
            | Self::Xor { .. }
            | Self::IsZero(_)
            | Self::Product(..)
            | Self::Slice { .. }
            | Self::Round { .. }
            | Self::Clamp { .. }
            | Self::Mirror { .. }
            | Self::Select { .. }
            | Self::Join(_)
            | Self::Table { .. } => true,
        }
    }

    /// Whether it is a table, of entries this wide, so large that a pipeline should leave it to a memory.
    pub fn suits_block_ram(&self, width: usize) -> bool {
        matches!(self, Self::Table { entries, .. } if Self::is_worth_block_ram(entries.len(), width))
    }

    /// The same of a table with so many entries.
    pub fn is_worth_block_ram(entries: usize, width: usize) -> bool {
        entries >= 256 && entries * width >= 2048
    }
}
