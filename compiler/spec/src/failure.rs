//! Why a specification has no circuit.

use linc_numbers::{FixedType, NumberError, Range, Rational};

use crate::FilterFailure;
use crate::design::SignalId;

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The type of at least one output does not hold its rounded ideal.
    Overflow {
        /// The rounded ideal's values at each port.
        ranges: Vec<Range>,
        /// Whether they were taken at only some inputs, so that the true ranges may be wider.
        is_sampled: bool,
    },
    /// An output's type does not hold the ends of its clamp.
    Clamp {
        port: usize,
        format: FixedType,
    },
    /// A function has no value at this input.
    Undefined {
        input: i128,
        error: NumberError,
    },
    /// The proof of a function by segments has reached its limit at this input.
    Unprovable {
        input: i128,
        obstacle: Obstacle,
    },
    /// Its promise leaves a function next to no room beyond one rounding, and its inputs are too many to visit.
    TooFineForSegments,
    /// No tables hold a function. Polynomials do with so many multipliers, if any were found.
    NoRoute {
        multipliers: Option<usize>,
    },
    Number(NumberError),
    /// A pinned tap has more signed digits than `terms` allows.
    Terms {
        tap: usize,
        digits: usize,
    },
    /// A recursive filter has this pole, as its real and imaginary part, on or outside the unit circle.
    Unstable {
        section: usize,
        pole: [f64; 2],
    },
    /// Its response dies away too slowly for a proof.
    BarelyStable,
    /// A loop needs so many cycles to keep to the clock or the pipeline.
    LongLoop {
        cycles: usize,
    },
    /// They pass the limit for taps that integrators and combs cannot build.
    TooManyTaps,
    TooManyDigits,
    TooManyInputs,
    TableTooLarge,
    /// An angle, a length or a quotient has too many significant bits.
    TooManyRounds,
    Filter(FilterFailure),
    /// One of a design's signals cannot be built.
    Signal(SignalId, Box<SignalFailure>),
    /// A design takes so many cycles, which is more than its `stages`.
    TooFewStages {
        cycles: usize,
    },
    /// A checker rejected a circuit or a machine, or a search panicked: a fault in linc.
    Internal(String),
    Stopped,
}

/// What a proof by segments has spent its work on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The ideal's jumps and corners.
    Breaks,
    /// Its curvature.
    Bends,
    /// The circuit's segments and cells.
    Circuit,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SignalFailure {
    /// A written type does not hold these integers.
    Overflow { format: FixedType, range: Range },
    /// A function has no value, or none that is bounded, somewhere between these.
    Undefined { operand: [Rational; 2] },
    /// A function's operand, which runs between these, leaves its `domain`.
    OutsideDomain { operand: [Rational; 2] },
    /// It needs so many bits.
    TooWide(usize),
    /// The search for its part has failed.
    Part(Failure),
}

impl Failure {
    /// As a design's failure, where this is that of the part that gives a signal.
    pub fn at_signal(self, signal: SignalId) -> Self {
        match self {
            Self::Stopped | Self::Internal(_) | Self::Signal(..) => self,
            own => Self::Signal(signal, Box::new(own.into())),
        }
    }
}

impl From<NumberError> for Failure {
    fn from(error: NumberError) -> Self {
        Self::Number(error)
    }
}

impl From<FilterFailure> for Failure {
    fn from(failure: FilterFailure) -> Self {
        match failure {
            FilterFailure::Number(error) => Self::Number(error),
            FilterFailure::Stopped => Self::Stopped,
            other => Self::Filter(other),
        }
    }
}

impl From<Failure> for SignalFailure {
    fn from(failure: Failure) -> Self {
        Self::Part(failure)
    }
}
