//! The graph of words that every back end prints.

use linc_numbers::{FixedType, Int, Range, Rounding};
use serde::{Deserialize, Serialize};

/// Stands for the operator's parameter in a word's name, so that a rename changes no circuit.
pub const PARAMETER: char = '$';

/// The position of a word in its circuit.
pub type WordId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Circuit {
    /// The first words are these inputs, in order.
    pub inputs: Vec<FixedType>,
    /// Each reads earlier ones only.
    pub words: Vec<Word>,
    /// Each has its port's type.
    pub outputs: Vec<WordId>,
    /// Zero for a circuit with no clock.
    pub latency: usize,
    pub rate: Rate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rate {
    #[default]
    Same,
    /// Only the first of every so many samples gives an output.
    Decimate(usize),
    /// The circuit has this many outputs, which leave through one port on consecutive cycles.
    Interpolate(usize),
}

/// An integer: the result of `op`, wrapped to `format`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Word {
    pub op: Op,
    pub format: FixedType,
    /// A suggestion, which a back end makes unique.
    pub name: String,
}

/// A word times 2^shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operand {
    pub word: WordId,
    pub shift: usize,
}

impl From<WordId> for Operand {
    fn from(word: WordId) -> Self {
        Self { word, shift: 0 }
    }
}

/// Which figure an adder counts towards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// `adders` and `depth`.
    Block,
    /// `adders` alone: it joins a filter's taps.
    Structural,
    /// `rounding_adders`.
    Rounding,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Input,
    Constant(Int),
    Sum {
        left: Operand,
        right: Operand,
        subtract: bool,
        /// One is added to the right word first. Its shift is then the greater, or equal.
        carry: bool,
        role: Role,
    },
    Negate {
        operand: WordId,
        role: Role,
    },
    Xor {
        left: WordId,
        right: WordId,
        role: Role,
    },
    /// ⌊operand × 2^shift⌋: wires only.
    Slice {
        operand: WordId,
        shift: isize,
    },
    /// Drops at least one bit, and adds one where the mode says so.
    Round {
        operand: WordId,
        bits: usize,
        mode: Rounding,
    },
    /// The operand, with every bit complemented where the one-bit `condition` is 0.
    Mirror {
        operand: WordId,
        condition: WordId,
    },
    /// One of two words, by a one-bit `condition`.
    Select {
        condition: WordId,
        then: WordId,
        otherwise: WordId,
    },
    /// The bits of unsigned words side by side, most significant first.
    Join(Vec<WordId>),
    /// Each limit is a value of the operand's type.
    Clamp {
        operand: WordId,
        limits: Range,
    },
    /// The address words are unsigned, most significant first, and there is an entry for every address.
    Table {
        address: Vec<WordId>,
        entries: Vec<Int>,
    },
    /// z⁻¹: zero after reset, and moved by each valid sample that passes this stage of the pipeline.
    Delay {
        operand: WordId,
        stage: usize,
        /// In a decimator: only the samples that give an output move it.
        slow: bool,
    },
    /// Costs a cycle and changes no value.
    Register(WordId),
}

impl Op {
    pub fn operands(&self) -> impl Iterator<Item = WordId> + '_ {
        let (few, rest): ([Option<WordId>; 3], &[WordId]) = match *self {
            Self::Input | Self::Constant(_) => ([None; 3], &[]),
            Self::Sum { left, right, .. } => ([Some(left.word), Some(right.word), None], &[]),
            Self::Xor { left, right, .. } | Self::Mirror { operand: left, condition: right } => {
                ([Some(left), Some(right), None], &[])
            }
            Self::Select { condition, then, otherwise } => ([condition, then, otherwise].map(Some), &[]),
            Self::Negate { operand, .. }
            | Self::Slice { operand, .. }
            | Self::Round { operand, .. }
            | Self::Clamp { operand, .. }
            | Self::Delay { operand, .. }
            | Self::Register(operand) => ([Some(operand), None, None], &[]),
            Self::Table { address: ref words, .. } | Self::Join(ref words) => ([None; 3], words),
        };
        few.into_iter().flatten().chain(rest.iter().copied())
    }

    pub(crate) fn rewire(&mut self, mut moved: impl FnMut(WordId) -> WordId) {
        let mut rewire = |word: &mut WordId| *word = moved(*word);
        match self {
            Self::Input | Self::Constant(_) => {}
            Self::Sum { left: Operand { word: left, .. }, right: Operand { word: right, .. }, .. }
            | Self::Xor { left, right, .. }
            | Self::Mirror { operand: left, condition: right } => [left, right].into_iter().for_each(rewire),
            Self::Negate { operand, .. }
            | Self::Slice { operand, .. }
            | Self::Round { operand, .. }
            | Self::Clamp { operand, .. }
            | Self::Delay { operand, .. }
            | Self::Register(operand) => rewire(operand),
            Self::Select { condition, then, otherwise } => [condition, then, otherwise].into_iter().for_each(rewire),
            Self::Table { address: words, .. } | Self::Join(words) => words.iter_mut().for_each(rewire),
        }
    }

    /// `None` for what is not an adder.
    pub fn role(&self) -> Option<Role> {
        match *self {
            Self::Sum { role, .. } | Self::Negate { role, .. } | Self::Xor { role, .. } => Some(role),
            Self::Round { .. } => Some(Role::Rounding),
            _ => None,
        }
    }

    /// Whether `every(n)` counts it.
    pub(crate) fn takes_time(&self) -> bool {
        self.role().is_some() || matches!(self, Self::Table { .. } | Self::Clamp { .. })
    }
}

impl Word {
    /// Whether it is a table so large that a pipeline should leave it to a memory.
    pub fn suits_block_ram(&self) -> bool {
        matches!(&self.op, Op::Table { entries, .. } if entries.len() >= 256 && entries.len() * self.format.width >= 2048)
    }
}

impl Circuit {
    pub fn format(&self, word: WordId) -> FixedType {
        self.words[word].format
    }

    /// An interpolator's last registers are those that send its outputs in turn, which are not words.
    pub fn output_stage(&self) -> usize {
        self.latency.saturating_sub(usize::from(matches!(self.rate, Rate::Interpolate(_))))
    }

    /// How many samples come in for each that gives outputs.
    pub fn decimation(&self) -> usize {
        if let Rate::Decimate(factor) = self.rate { factor } else { 1 }
    }

    pub fn output_formats(&self) -> impl Iterator<Item = FixedType> + '_ {
        self.outputs.iter().map(|&word| self.format(word))
    }

    /// Drops the words that reach no output. Inputs stay, since they are ports.
    pub(crate) fn pruned(mut self) -> Self {
        let mut needed = vec![false; self.words.len()];
        (0..self.inputs.len()).chain(self.outputs.iter().copied()).for_each(|word| needed[word] = true);
        for (id, word) in self.words.iter().enumerate().rev() {
            if needed[id] {
                word.op.operands().for_each(|operand| needed[operand] = true);
            }
        }
        let (mut places, mut kept) = (Vec::with_capacity(needed.len()), 0);
        self.words.retain_mut(|word| {
            let keep = needed[places.len()];
            word.op.rewire(|operand| places[operand]);
            places.push(kept);
            kept += usize::from(keep);
            keep
        });
        self.outputs.iter_mut().for_each(|output| *output = places[*output]);
        self
    }
}
