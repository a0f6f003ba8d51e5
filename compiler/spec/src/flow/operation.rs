//! What one part of a flow computes.

use linc_numbers::{Formula, Range, Real, Resampling};

use crate::design::Design;
use crate::{Bands, FilterMethod, Request};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(clippy::large_enum_variant, reason = "a flow has few parts")]
pub enum Operation {
    Matrix(Coefficients),
    Filter(Filter),
    Function(Function),
    /// Of two signals. Only a design has one as a part.
    Product,
    /// Of a dividend and a divisor whose integers stay in these ranges. The divisor's does not hold zero.
    /// Only a design has one as a part.
    Quotient([Range; 2]),
    /// Some coordinates of the point (x, y). Only a design has one as a part.
    Polar(Vec<Coordinate>),
    Design(Design),
}

/// A point's angle in radians, or else its distance from the origin, times a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coordinate {
    pub is_angle: bool,
    pub factor: Real,
}

/// A matrix has a row for each result. A filter's taps are one row.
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
    /// Either taps or sections may be given. With neither, the filter is designed from its bands.
    pub taps: Option<Coefficients>,
    pub sections: Vec<Section>,
    pub bands: Option<Bands>,
    pub request: Request,
    pub form: FilterForm,
    pub resampling: Resampling,
}

/// One factor of a recursive filter: Σ denominator[k] y[n − k] = Σ numerator[k] x[n − k]. The denominator starts with 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Section {
    pub numerator: Vec<Real>,
    pub denominator: Vec<Real>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FilterForm {
    #[default]
    Transposed,
    Direct,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    /// One for each result.
    pub curves: Vec<Curve>,
    /// The first and last input that matter, as the port's integers.
    pub domain: (i128, i128),
    pub method: TableMethod,
    pub monotonic: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Curve {
    Formula(Formula),
    /// The value at each input of the domain, in order.
    Samples(Vec<Real>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum TableMethod {
    #[default]
    Auto,
    Table,
    Bipartite,
    Multipartite,
}

impl Function {
    pub const MAX_INPUT_BITS: usize = 64;
}

impl Coefficients {
    pub fn is_pinned(&self) -> bool {
        self.binary || self.precision.is_some()
    }

    fn is_rectangular(&self) -> bool {
        let columns = self.rows.first().map_or(0, Vec::len);
        columns > 0 && self.rows.iter().all(|row| row.len() == columns) && self.offsets.len() == self.rows.len()
    }
}

impl Filter {
    /// A filter with these taps, and nothing else to say.
    pub fn of_taps(taps: Coefficients, resampling: Resampling) -> Self {
        Self {
            taps: Some(taps),
            sections: Vec::new(),
            bands: None,
            request: Request::default(),
            form: FilterForm::default(),
            resampling,
        }
    }

    pub fn is_designed(&self) -> bool {
        self.taps.is_none() && self.sections.is_empty()
    }

    pub fn is_recursive(&self) -> bool {
        !self.sections.is_empty() || self.request.method == FilterMethod::Recursive
    }

    pub fn is_multistage(&self) -> bool {
        self.request.method == FilterMethod::Multistage
    }
}

impl Operation {
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Matrix(_) => "matrix",
            Self::Filter(_) => "filter",
            Self::Function(_) => "function",
            Self::Product => "product",
            Self::Quotient(_) => "quotient",
            Self::Polar(_) => "polar",
            Self::Design(_) => "design",
        }
    }

    /// How many signals it reads.
    pub fn operands(&self) -> usize {
        match self {
            Self::Matrix(coefficients) => coefficients.rows[0].len(),
            Self::Filter(_) | Self::Function(_) => 1,
            Self::Product | Self::Quotient(_) | Self::Polar(_) => 2,
            Self::Design(design) => design.ports().len(),
        }
    }

    /// How many signals it gives.
    pub fn results(&self) -> usize {
        match self {
            Self::Matrix(coefficients) => coefficients.rows.len(),
            Self::Filter(_) | Self::Product | Self::Quotient(_) => 1,
            Self::Polar(coordinates) => coordinates.len(),
            Self::Design(design) => design.outputs.len(),
            Self::Function(function) => function.curves.len(),
        }
    }

    pub fn resampling(&self) -> Resampling {
        match self {
            Self::Filter(filter) => filter.resampling,
            Self::Design(design) => design.resampling(),
            _ => Resampling::NONE,
        }
    }

    /// `None` for a function, and for a filter that is recursive or is designed from its bands.
    pub fn coefficients(&self) -> Option<&Coefficients> {
        match self {
            Self::Matrix(coefficients) => Some(coefficients),
            Self::Filter(filter) => filter.taps.as_ref(),
            Self::Function(_) | Self::Product | Self::Quotient(_) | Self::Polar(_) | Self::Design(_) => None,
        }
    }

    /// Whether it leaves linc no choice that could change a bit.
    pub fn is_pinned(&self) -> bool {
        match self {
            Self::Function(function) => function.method == TableMethod::Table,
            Self::Design(design) => design.is_pinned(),
            _ => self.coefficients().is_some_and(Coefficients::is_pinned),
        }
    }

    pub(super) fn is_well_formed(&self) -> bool {
        match self {
            Self::Matrix(coefficients) => coefficients.is_rectangular(),
            Self::Product => true,
            Self::Quotient([_, divisor]) => !divisor.contains(&0.into()),
            Self::Polar(coordinates) => !coordinates.is_empty(),
            Self::Design(design) => design.is_well_formed(),
            Self::Filter(filter) => {
                let has_rate = filter.resampling.up > 0 && filter.resampling.down > 0;
                let has_response = match &filter.taps {
                    Some(taps) => taps.is_rectangular() && taps.rows.len() == 1 && taps.offsets == [Real::ZERO],
                    None => filter.bands.is_some() || !filter.sections.is_empty(),
                };
                let is_whole = |own: &Section| !own.numerator.is_empty() && own.denominator.first() == Some(&Real::ONE);
                has_rate && has_response && filter.sections.iter().all(is_whole)
            }
            Self::Function(Function { curves, domain: (first, last), .. }) => {
                let covers_domain = |curve: &Curve| match curve {
                    Curve::Formula(_) => true,
                    Curve::Samples(values) => values.len() as i128 == last - first + 1,
                };
                first <= last && !curves.is_empty() && curves.iter().all(covers_domain)
            }
        }
    }
}
