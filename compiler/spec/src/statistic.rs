//! The promises on a function's outputs over its whole domain.

use linc_numbers::Rational;

use crate::ErrorLimit;

/// The most inputs of a function that makes such a promise. Its proof visits them all.
pub const MAX_INPUTS_FOR_STATISTICS: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Statistic {
    /// The size of the mean error.
    Bias,
    RmsError,
    /// The strongest line of the outputs' spectrum over the next, with the domain as one period.
    Sfdr,
}

impl Statistic {
    /// The word that names this figure after `require`.
    pub const fn word(self) -> &'static str {
        match self {
            Self::Bias => "bias",
            Self::RmsError => "rms_error",
            Self::Sfdr => "sfdr",
        }
    }
}

/// It holds for each output alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StatisticLimit {
    Bias(ErrorLimit),
    RmsError(ErrorLimit),
    Sfdr { decibels: Rational, strict: bool },
}

impl StatisticLimit {
    pub fn statistic(&self) -> Statistic {
        match self {
            Self::Bias(_) => Statistic::Bias,
            Self::RmsError(_) => Statistic::RmsError,
            Self::Sfdr { .. } => Statistic::Sfdr,
        }
    }
}
