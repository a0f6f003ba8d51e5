//! A design as text: a line for each signal.

use std::fmt::{self, Display, Formatter};

use linc_numbers::Real;

use super::{Design, Node, SignalId};
use crate::Curve;
use crate::flow::text::{listed, number};

impl Display for Node {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let operands = listed(&self.operands(), SignalId::to_string);
        match self {
            Self::Port(format) => write!(out, "port of {format}"),
            Self::Constant(value) => write!(out, "{}", number(value)),
            Self::Sum { terms, offset } => {
                let terms = listed(terms, |(signal, coefficient)| format!("{} × {signal}", number(coefficient)));
                let offset = if *offset == Real::ZERO { String::new() } else { format!(" + {}", number(offset)) };
                write!(out, "sum({terms}){offset}")
            }
            Self::Product(_) => write!(out, "product({operands})"),
            Self::Polar { operands: [x, y], coordinate } => match coordinate.is_angle {
                true => write!(out, "{} × atan2({y}, {x})", number(&coordinate.factor)),
                false => write!(out, "{} × hypot({x}, {y})", number(&coordinate.factor)),
            },
            Self::Curve { curve: Curve::Formula(formula), .. } => write!(out, "function({operands}): {formula}"),
            Self::Curve { curve: Curve::Samples(values), .. } => {
                write!(out, "function({operands}): [{}]", listed(values, number))
            }
            Self::Filter { .. } => write!(out, "filter({operands})"),
            Self::Fit { fit, .. } if fit.defines_bits => write!(out, "quantise({operands}, {})", fit.format),
            Self::Fit { fit, .. } => write!(out, "{operands} in {}", fit.format),
            Self::Extreme { is_greater, .. } => write!(out, "{}({operands})", if *is_greater { "max" } else { "min" }),
            Self::Magnitude(_) => write!(out, "abs({operands})"),
            Self::IsNegative(_) => write!(out, "{operands} < 0"),
            Self::Select { condition, then, otherwise } => write!(out, "if {condition} then {then} else {otherwise}"),
            Self::Delay { samples, .. } => write!(out, "delay({operands}, {samples})"),
            Self::Accumulate { format, .. } => write!(out, "accumulate({operands}) in {format}"),
        }
    }
}

impl Display for Design {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (id, signal) in self.signals.iter_enumerated() {
            let exactness = if signal.exact_fraction.is_some() { ", exact" } else { "" };
            let rate = signal.rate.map_or("any rate".into(), |rate| format!("rate {rate}"));
            writeln!(out, "    {id} = {} ({rate}{exactness})", signal.node)?;
        }
        writeln!(out, "    gives {}", listed(&self.outputs, SignalId::to_string))
    }
}
