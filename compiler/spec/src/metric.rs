//! What a `require` line can promise.

use crate::{ErrorLimit, StatisticLimit};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Metric {
    Error(ErrorLimit),
    /// A figure, and the most that it may be.
    AtMost(Count, usize),
    Monotonic,
    Statistic(StatisticLimit),
}

/// Each is a whole number. The error, the statistics and `monotonic` are promises of their own kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Adders,
    Depth,
    Latency,
    Registers,
    Taps,
    Order,
    TableBits,
    Multipliers,
    MemoryBits,
}

impl Count {
    /// The word that names this figure after `require`.
    pub const fn word(self) -> &'static str {
        match self {
            Self::Adders => "adders",
            Self::Depth => "depth",
            Self::Latency => "latency",
            Self::Registers => "registers",
            Self::Taps => "taps",
            Self::Order => "order",
            Self::TableBits => "table_bits",
            Self::Multipliers => "multipliers",
            Self::MemoryBits => "memory_bits",
        }
    }
}
