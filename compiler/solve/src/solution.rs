//! What a search gives back.

use linc_circuit::{Circuit, Fault, Figures};
use linc_filters::{Response, Shortfall};
use linc_numbers::{FixedType, Int, NumberError, Range, Rational};
use linc_tables::Tolerance;
use serde::{Deserialize, Serialize};

use crate::ErrorLimit;

/// A search's result, which nothing has checked yet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Draft {
    pub circuit: Circuit,
    pub built: Option<Built>,
    /// Why a filter's taps miss its bands.
    pub shortfall: Option<Shortfall>,
    /// Whether its adders drop bits, so that it is not the exact result rounded once.
    pub is_trimmed: bool,
}

impl From<Circuit> for Draft {
    fn from(circuit: Circuit) -> Self {
        Self { circuit, built: None, shortfall: None, is_trimmed: false }
    }
}

/// The coefficients that a circuit uses, as integers times 2^-fraction.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Built {
    pub fraction: usize,
    pub rows: Vec<Vec<Int>>,
    /// Binary fractions, one for each row.
    pub offsets: Vec<Rational>,
}

/// A draft, and what the verifier proved of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub draft: Draft,
    pub figures: Figures,
    /// One for each output of the circuit.
    pub errors: Vec<OutputError>,
    pub response: Option<Response>,
    /// An input at which a function breaks `require monotonic`.
    pub reversal: Option<i64>,
}

/// A proved bound on one output's error. Each part bounds one cause alone, in ulp.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputError {
    pub format: FixedType,
    pub bound: Tolerance,
    /// From the coefficients, or from a function's tables.
    pub approximation: Rational,
    pub truncation: Rational,
    pub rounding: Rational,
    /// Where a function's error is greatest.
    pub worst_input: Option<i64>,
}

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
        input: i64,
        error: NumberError,
    },
    Number(NumberError),
    /// A pinned tap has more signed digits than `terms` allows.
    Terms {
        tap: usize,
        digits: usize,
    },
    TooManyDigits,
    TooManyInputs,
    TableTooLarge,
    Filter(linc_filters::Failure),
    /// The verifier rejected a circuit, or a search panicked: a fault in linc.
    Internal(String),
    Stopped,
}

impl From<NumberError> for Failure {
    fn from(error: NumberError) -> Self {
        Self::Number(error)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Internal(fault.0)
    }
}

impl From<linc_filters::Failure> for Failure {
    fn from(failure: linc_filters::Failure) -> Self {
        match failure {
            linc_filters::Failure::Number(error) => Self::Number(error),
            linc_filters::Failure::Stopped => Self::Stopped,
            other => Self::Filter(other),
        }
    }
}

impl OutputError {
    pub fn absolute(&self) -> Rational {
        &self.bound.ulp * self.format.step()
    }

    pub fn keeps(&self, limit: &ErrorLimit) -> bool {
        self.bound <= limit.at(self.format)
    }
}

impl Solution {
    pub fn circuit(&self) -> &Circuit {
        &self.draft.circuit
    }

    /// The output with the greatest error in ulp.
    pub fn worst_error(&self) -> &OutputError {
        self.errors.iter().max_by_key(|error| &error.bound).expect("there is an output")
    }

    pub fn absolute_error(&self) -> Rational {
        self.errors.iter().map(OutputError::absolute).max().unwrap_or_default()
    }
}
