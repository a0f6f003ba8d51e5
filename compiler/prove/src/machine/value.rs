//! What the checker can know of a node in one cycle.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use linc_circuit::Op;
use linc_numbers::{FixedType, Int};

use super::datapath::Term;
use super::gates::Bit;
use super::ram::RamValue;
use super::sum::Sum;

/// Samples are numbered from reset, all channels together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Unknown,
    Number(Int),
    /// A term of the datapath, for one sample. A constant has none.
    Data {
        term: Term,
        sample: Option<i64>,
    },
    Sum(Rc<Sum>),
    /// A word of a folded machine, lowest bit first.
    Bits(Rc<[Bit]>),
    /// Unsigned parts with their widths, lowest first.
    Joined(Rc<[(Value, usize)]>),
    /// A step of the rounding, which is only ever compared with the circuit's.
    Applied(Rc<Applied>),
    /// Whether a frame ends with any of one channel's samples from `first` to `last`.
    Marks {
        first: i64,
        last: i64,
    },
    Ram(RamValue),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Applied {
    pub op: Op<()>,
    pub operands: Vec<Value>,
    pub format: FixedType,
}

impl Hash for Applied {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.operands.hash(state);
    }
}

impl Value {
    pub fn of(level: bool) -> Self {
        Self::Number(u8::from(level).into())
    }

    pub fn level(&self) -> Option<bool> {
        self.number().map(|number| !number.is_zero())
    }

    pub fn number(&self) -> Option<&Int> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }
}

impl From<Sum> for Value {
    fn from(sum: Sum) -> Self {
        if sum.terms.is_empty() { Self::Number(sum.constant) } else { Self::Sum(Rc::new(sum)) }
    }
}
