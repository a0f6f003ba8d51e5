//! A flow as text: a line for each part, with its numbers below it.

use std::fmt::{self, Display, Formatter};

use linc_numbers::{Real, Refiner};

use super::{Coefficients, Curve, Flow, Operation, Signal};
use crate::{Band, Level};

/// A longer list shows only its start.
const MOST_SHOWN: usize = 16;
const STEPS_A_NUMBER: u64 = 10_000_000;

pub(crate) fn number(value: &Real) -> String {
    Refiner::new(STEPS_A_NUMBER).describe(value).unwrap_or_else(|_| "…".into())
}

pub(crate) fn listed<T>(items: &[T], spell: impl Fn(&T) -> String) -> String {
    let mut shown: Vec<String> = items.iter().take(MOST_SHOWN).map(spell).collect();
    if items.len() > MOST_SHOWN {
        shown.push(format!("… {} in all", items.len()));
    }
    shown.join(", ")
}

impl Display for Signal {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Input(number) => write!(out, "in{number}"),
            Self::Result(part, result) => write!(out, "{part}.{result}"),
        }
    }
}

fn write_coefficients(out: &mut Formatter, coefficients: &Coefficients) -> fmt::Result {
    for (row, offset) in coefficients.rows.iter().zip(&coefficients.offsets).take(MOST_SHOWN) {
        let offset = if *offset == Real::ZERO { String::new() } else { format!(" + {}", number(offset)) };
        writeln!(out, "    [{}]{offset}", listed(row, number))?;
    }
    if coefficients.rows.len() > MOST_SHOWN {
        writeln!(out, "    … {} rows in all", coefficients.rows.len())?;
    }
    coefficients.precision.map_or(Ok(()), |bits| writeln!(out, "    built with {bits} fractional bits"))
}

fn write_band(out: &mut Formatter, band: &Band) -> fmt::Result {
    let level = match &band.level {
        Level::Stop => "0".into(),
        Level::Flat(level) => number(level),
        Level::Curve(_) => "a formula".into(),
    };
    writeln!(
        out,
        "    from {} to {}: gain {level}, tolerance {}",
        number(&band.from),
        number(&band.to),
        number(&band.tolerance)
    )
}

impl Display for Flow {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (id, part) in self.parts.iter_enumerated() {
            let operands = listed(&part.operands, Signal::to_string);
            let rate = self.rate_of(Signal::Result(id, 0));
            writeln!(out, "{id} = {}({operands}) at rate {rate}", part.operation.keyword())?;
            if let Some(coefficients) = part.operation.coefficients() {
                write_coefficients(out, coefficients)?;
            }
            match &part.operation {
                Operation::Matrix(_) | Operation::Product | Operation::Quotient(_) | Operation::Polar(_) => {}
                Operation::Design(design) => design.fmt(out)?,
                Operation::Filter(filter) => {
                    for section in &filter.sections {
                        let [above, below] =
                            [&section.numerator, &section.denominator].map(|side| listed(side, number));
                        writeln!(out, "    [{above}] / [{below}]")?;
                    }
                    filter.bands.iter().flat_map(|bands| &bands.bands).try_for_each(|band| write_band(out, band))?;
                }
                Operation::Function(function) => {
                    let (first, last) = function.domain;
                    for curve in &function.curves {
                        let values = match curve {
                            Curve::Formula(formula) => formula.to_string(),
                            Curve::Samples(values) => format!("[{}]", listed(values, number)),
                        };
                        writeln!(out, "    {values}, for the port's integers {first} to {last}")?;
                    }
                }
            }
        }
        writeln!(out, "outputs {}", listed(&self.outputs, Signal::to_string))
    }
}
