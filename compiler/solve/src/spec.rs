//! What an operator must do: a closed value, with no name and no place in a file.

use linc_adders::Algorithm;
use linc_circuit::{Pipeline, Rate};
use linc_filters::{Bands, Request};
use linc_numbers::{Effort, FixedType, Int, Rational, Real, Rounding, scale_of};
use linc_tables::{Curve, Lut, Method, Tolerance};

use crate::Solution;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spec {
    pub kind: Kind,
    pub inputs: Vec<FixedType>,
    /// `None` where nothing is rounded, and the types are inferred.
    pub outputs: Option<Vec<FixedType>>,
    /// The arithmetic is modulo 2.
    pub parity: bool,
    pub rounding: Rounding,
    pub overflow: Option<Overflow>,
    /// None, or one for each output.
    pub clamps: Vec<[Rational; 2]>,
    pub pipeline: Option<Pipeline>,
    /// The circuit is to be made digit-serial.
    pub is_serial: bool,
    pub algorithm: Algorithm,
    pub effort: Effort,
    /// Which of the best circuits, from 0.
    pub candidate: usize,
    pub minimize: Minimize,
    pub target: Lut,
    pub goals: Goals,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(clippy::large_enum_variant, reason = "there is one for each operator, behind a pointer")]
pub enum Kind {
    Matrix(Coefficients),
    Filter(Filter),
    Function(Function),
}

/// A filter's taps are one row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coefficients {
    pub rows: Vec<Vec<Real>>,
    /// One for each row.
    pub offsets: Vec<Real>,
    pub precision: Option<usize>,
    /// Every number is a rational whose denominator is a power of two, and is to be built as it is.
    pub binary: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Filter {
    /// At least one of these two is given.
    pub taps: Option<Coefficients>,
    pub bands: Option<Bands>,
    pub request: Request,
    pub form: Form,
    pub rate: Rate,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub curves: Vec<Curve>,
    /// The first and last input that matter, as the port's integers.
    pub domain: (i64, i64),
    pub method: Method,
    pub monotonic: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Form {
    #[default]
    Transposed,
    Direct,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    Saturate,
    Wrap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Minimize {
    Adders,
    Area,
    TableBits,
}

/// The promises that steer the search. Those that are only checked are not here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Goals {
    pub errors: Vec<ErrorLimit>,
    pub depth: Option<usize>,
    pub latency: Option<usize>,
    pub adders: Option<usize>,
    pub table_bits: Option<usize>,
}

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

    pub fn at(&self, output: FixedType) -> Tolerance {
        Tolerance {
            ulp: if self.in_ulp { self.value.clone() } else { &self.value / output.step() },
            strict: self.strict,
        }
    }
}

impl Coefficients {
    pub fn is_pinned(&self) -> bool {
        self.binary || self.precision.is_some()
    }
}

impl Spec {
    /// Whether the outputs are defined bit for bit.
    pub fn is_pinned(&self) -> bool {
        match &self.kind {
            Kind::Function(function) => function.method == Method::Table,
            _ => self.coefficients().is_some_and(Coefficients::is_pinned),
        }
    }

    pub fn coefficients(&self) -> Option<&Coefficients> {
        match &self.kind {
            Kind::Matrix(coefficients) => Some(coefficients),
            Kind::Filter(filter) => filter.taps.as_ref(),
            Kind::Function(_) => None,
        }
    }

    pub fn filter(&self) -> Option<&Filter> {
        if let Kind::Filter(filter) = &self.kind { Some(filter) } else { None }
    }

    pub fn rate(&self) -> Rate {
        self.filter().map_or(Rate::Same, |filter| filter.rate)
    }

    /// A matrix or filter whose coefficients are those of a solution, so that nothing is left to choose but adders.
    pub fn frozen(&self, solution: &Solution) -> Self {
        let Some(built) = &solution.draft.built else { return self.clone() };
        let row = |row: &Vec<Int>| {
            row.iter().map(|entry| Real::from(entry.clone()).scaled(&scale_of(-(built.fraction as isize)))).collect()
        };
        let (rows, offsets) =
            (built.rows.iter().map(row).collect(), built.offsets.iter().cloned().map(Real::from).collect());
        let coefficients = Coefficients { rows, offsets, precision: None, binary: true };
        let kind = match self.filter() {
            Some(filter) => Kind::Filter(Filter { taps: Some(coefficients), bands: None, ..filter.clone() }),
            None => Kind::Matrix(coefficients),
        };
        Self { kind, overflow: self.overflow.or(Some(Overflow::Saturate)).filter(|_| !self.parity), ..self.clone() }
    }

    /// The tightest promise on one output's error.
    pub(crate) fn tolerance(&self, output: FixedType) -> Tolerance {
        let stated = self.goals.errors.iter().map(|limit| limit.at(output)).min();
        stated.unwrap_or_else(|| ErrorLimit::implied(self.rounding).at(output))
    }
}
