//! What a search aims for, and how.

use std::cmp::Ordering;

use linc_numbers::{FixedType, Rational, Rounding};

use crate::{Statistic, StatisticLimit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Minimize {
    Adders,
    Area,
    TableBits,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Algorithm {
    #[default]
    Auto,
    /// One adder for each set bit, and no sharing.
    Binary,
    /// One adder for each canonical signed digit, and no sharing.
    Csd,
    /// Each constant apart, by steps of ± 1 and factors of 2^k ± 1.
    Bernstein,
    /// Potkonjak's iterative matching of digits in the same places.
    Pairwise,
    /// The heaviest pattern of digits that occurs twice, at any shift.
    Lefevre(Heuristic),
}

/// How Lefèvre's method chooses among equally heavy patterns that want the same digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Heuristic {
    Random,
    Graph,
    Optimal,
}

/// Each algorithm, as the language spells it.
pub const ALGORITHMS: [(&str, Algorithm); 8] = [
    ("auto", Algorithm::Auto),
    ("binary", Algorithm::Binary),
    ("csd", Algorithm::Csd),
    ("bernstein", Algorithm::Bernstein),
    ("pairwise", Algorithm::Pairwise),
    ("lefevre(random)", Algorithm::Lefevre(Heuristic::Random)),
    ("lefevre(graph)", Algorithm::Lefevre(Heuristic::Graph)),
    ("lefevre(optimal)", Algorithm::Lefevre(Heuristic::Optimal)),
];

/// The promises that steer the search. Those that are only checked are not here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Goals {
    pub errors: Vec<ErrorLimit>,
    pub depth: Option<usize>,
    pub latency: Option<usize>,
    pub adders: Option<usize>,
    pub table_bits: Option<usize>,
    pub multipliers: Option<usize>,
    pub memory_bits: Option<usize>,
    pub registers: Option<usize>,
    /// A pinned function has these too, since they say what its proof must work out.
    pub statistics: Vec<StatisticLimit>,
    /// Set by the search for those, whose own bound on the error is tighter than the source's. Where the ideal is less
    /// than 1 ulp above a signed type's least value, the output may be the next one, which has a negation in the type.
    pub may_clip_symmetrically: bool,
}

impl Goals {
    pub fn limits(&self, statistic: Statistic) -> bool {
        self.statistics.iter().any(|limit| limit.statistic() == statistic)
    }

    /// Whether a function's errors are to cancel wherever its values do.
    pub fn wants_errors_to_cancel(&self) -> bool {
        self.limits(Statistic::Bias) || self.limits(Statistic::Sfdr)
    }
}

/// A promise on the error, as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ErrorLimit {
    pub value: Rational,
    pub in_ulp: bool,
    pub strict: bool,
}

impl ErrorLimit {
    /// What holds where an operator states no promise on its error.
    pub fn implied(rounding: Rounding) -> Self {
        Self { value: Rational::from(if rounding.to_nearest() { 1 } else { 2 }), in_ulp: true, strict: true }
    }

    /// What follows a figure of this limit in a message.
    pub fn unit(&self) -> &'static str {
        if self.in_ulp { " ulp" } else { "" }
    }

    pub fn at(&self, output: FixedType) -> Tolerance {
        let ulp = if self.in_ulp { self.value.clone() } else { &self.value / output.step() };
        Tolerance { ulp, strict: self.strict }
    }
}

/// A limit on the error, in ulp.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tolerance {
    pub ulp: Rational,
    pub strict: bool,
}

/// The tighter comes first.
impl Ord for Tolerance {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.ulp, !self.strict).cmp(&(&other.ulp, !other.strict))
    }
}

impl PartialOrd for Tolerance {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
