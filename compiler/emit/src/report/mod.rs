//! An operator's figures: the one value behind the JSON, the table, the header, the page and the editor.

mod bands;

use linc_circuit::Op;
use linc_numbers::{Int, Rational, decimal_above};
use linc_solve::{AdderBound, Port};
use serde::Serialize;
use serde_json::Number;

use self::bands::{Band, bands};
use crate::Design;

const JSON_VERSION: u32 = 1;

/// Fields are only ever added.
#[derive(Serialize)]
pub struct Report {
    pub name: String,
    pub kind: &'static str,
    pub pinned: bool,
    pub inputs: Vec<Word>,
    pub outputs: Vec<Word>,
    pub clocked: bool,
    pub latency: usize,
    pub adders: usize,
    pub structural_adders: usize,
    pub rounding_adders: usize,
    pub depth: usize,
    pub registers: usize,
    pub table_bits: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub least_adders: Option<usize>,
    pub optimal: bool,
    pub error: Error,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coefficients: Option<Coefficients>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taps: Option<usize>,
    /// In samples, where the phase is linear.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_delay: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bands: Option<Vec<Band>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<Table>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<usize>,
}

#[derive(Serialize)]
pub struct Word {
    pub name: String,
    pub signed: bool,
    pub width: usize,
    pub fraction: isize,
}

/// Each is rounded up. The parts are in ulp, at the worst output.
#[derive(Serialize)]
pub struct Error {
    pub absolute: Number,
    pub ulp: Number,
    pub approximation: Number,
    pub truncation: Number,
    pub rounding: Number,
}

#[derive(Serialize)]
pub struct Coefficients {
    pub fraction: usize,
    pub integers: Integers,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Integers {
    Rows(Vec<Vec<Number>>),
    Taps(Vec<Number>),
}

#[derive(Serialize)]
pub struct Table {
    pub name: String,
    pub address_bits: u32,
    pub width: usize,
}

fn number(text: String) -> Number {
    text.parse().expect("a decimal is a JSON number")
}

fn above(value: &Rational) -> Number {
    number(decimal_above(value, 6))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Report {
    pub fn new(design: Design) -> Self {
        let (declaration, solution, circuit) = (design.declaration, design.solution, design.circuit());
        let (spec, figures, worst) = (&declaration.spec, solution.figures, solution.worst_error());
        let words = |ports: Vec<Port>| {
            let word = |Port { name, format }| Word {
                name,
                signed: format.signed,
                width: format.width,
                fraction: format.fraction,
            };
            ports.into_iter().map(word).collect()
        };
        let numbers = |row: &Vec<Int>| row.iter().map(|entry| number(entry.to_string())).collect();
        let taps = spec.filter().and(solution.draft.built.as_ref()).map(|built| &built.rows[0]);
        let bound = AdderBound::new(spec, solution);
        let table = |word: &linc_circuit::Word| match &word.op {
            Op::Table { entries, .. } => {
                Some(Table { name: word.name.clone(), address_bits: entries.len().ilog2(), width: word.format.width })
            }
            _ => None,
        };
        Self {
            name: declaration.name.clone(),
            kind: spec.keyword(),
            pinned: spec.is_pinned(),
            inputs: words(declaration.inputs()),
            outputs: words(declaration.outputs(circuit)),
            clocked: circuit.latency > 0,
            latency: circuit.latency,
            adders: figures.adders,
            structural_adders: figures.structural_adders,
            rounding_adders: figures.rounding_adders,
            depth: figures.depth,
            registers: declaration.interface.registers(circuit),
            table_bits: figures.table_bits,
            least_adders: bound.map(|bound| bound.least),
            optimal: bound.is_some_and(|bound| bound.is_optimal),
            error: Error {
                absolute: above(&solution.absolute_error()),
                ulp: above(&worst.bound.ulp),
                approximation: above(&worst.approximation),
                truncation: above(&worst.truncation),
                rounding: above(&worst.rounding),
            },
            coefficients: solution.draft.built.as_ref().map(|built| Coefficients {
                fraction: built.fraction,
                integers: taps.map_or_else(
                    || Integers::Rows(built.rows.iter().map(numbers).collect()),
                    |taps| Integers::Taps(numbers(taps)),
                ),
            }),
            taps: taps.map(Vec::len),
            group_delay: taps.and_then(|taps| group_delay(taps)),
            gain: solution.response.as_ref().map(|response| response.gain),
            bands: bands(design),
            tables: circuit.words.iter().filter_map(table).collect(),
            digits: declaration.interface.digits(circuit),
        }
    }

    /// "58 adders, 8 more for rounding, depth 6"
    pub fn cost(&self) -> String {
        let mut parts = vec![counted(self.adders, "adder")];
        if self.structural_adders > 0 {
            parts[0] += &format!(
                " ({} in the block, {} structural)",
                self.adders - self.structural_adders,
                self.structural_adders
            );
        }
        parts.extend((self.rounding_adders > 0).then(|| format!("{} more for rounding", self.rounding_adders)));
        parts.push(format!("depth {}", self.depth));
        parts.extend((self.table_bits > 0).then(|| counted(self.table_bits, "table bit")));
        parts.extend((self.registers > 0).then(|| counted(self.registers, "register bit")));
        parts.join(", ")
    }
}

impl Design<'_> {
    pub fn summary(&self) -> String {
        summary(&self.declaration.spec, self.solution)
    }
}

/// "58 adders · depth 6 · error ≤ 0.76 ulp"
pub fn summary(spec: &linc_solve::Spec, solution: &linc_solve::Solution) -> String {
    let latency = solution.circuit().latency;
    let mut parts = vec![
        counted(solution.figures.adders, "adder") + if AdderBound::is_met(spec, solution) { " (optimal)" } else { "" },
    ];
    parts.push(format!("depth {}", solution.figures.depth));
    let taps = spec.filter().and(solution.draft.built.as_ref());
    parts.extend(taps.map(|built| counted(built.rows[0].len(), "tap")));
    parts.extend((solution.figures.table_bits > 0).then(|| counted(solution.figures.table_bits, "table bit")));
    parts.extend((latency > 0).then(|| format!("latency {latency}")));
    parts.push(match &solution.worst_error().bound.ulp {
        zero if zero.is_zero() => "error 0 ulp".into(),
        bound => format!("error ≤ {} ulp", linc_numbers::bound_text(bound)),
    });
    parts.join(" · ")
}

fn group_delay(taps: &[Int]) -> Option<f64> {
    let (first, last) = (taps.iter().position(|tap| !tap.is_zero())?, taps.iter().rposition(|tap| !tap.is_zero())?);
    let pairs = || taps[first..=last].iter().zip(taps[first..=last].iter().rev());
    (pairs().all(|(one, other)| one == other) || pairs().all(|(one, other)| *one == -other))
        .then(|| (first + last) as f64 / 2.0)
}

pub fn json_report(designs: &[Design]) -> String {
    #[derive(Serialize)]
    struct Document {
        version: u32,
        operators: Vec<Report>,
    }
    let document =
        Document { version: JSON_VERSION, operators: designs.iter().map(|&design| Report::new(design)).collect() };
    serde_json::to_string_pretty(&document).expect("a report is plain data") + "\n"
}

impl Report {
    /// What the table has no column for.
    pub fn details(&self) -> Vec<String> {
        let (mut lines, Error { approximation, truncation, rounding, .. }) = (Vec::new(), &self.error);
        let source = if self.kind == "function" { "tables" } else { "coefficients" };
        lines.push(format!(
            "error in ulp: {approximation} from the {source}, {truncation} from truncation, {rounding} from rounding"
        ));
        if let Some(least) = self.least_adders {
            let coefficients = if self.pinned { "these coefficients" } else { "the coefficients as built" };
            lines.push(format!("the exact product with {coefficients} takes at least {}", counted(least, "adder")));
        }
        if let Some(taps) = self.taps {
            let delay = self.group_delay.map_or(String::new(), |delay| format!(", a group delay of {delay} samples"));
            let gain = self.gain.map_or(String::new(), |gain| format!(", an overall gain of {gain}"));
            lines.push(format!("{}{delay}{gain}", counted(taps, "tap")));
            lines.push(format!(
                "adders: {} in the block, {} structural",
                self.adders - self.structural_adders,
                self.structural_adders
            ));
        }
        lines.extend(self.bands.iter().flatten().map(Band::describe));
        lines.extend(
            self.tables.iter().map(|table| {
                format!("table {}: {} address bits, {} wide", table.name, table.address_bits, table.width)
            }),
        );
        lines.extend(self.digits.map(|digits| format!("{} a word", counted(digits, "digit"))));
        lines
    }
}

/// A row for each operator, and then each one's details.
pub fn table_report(designs: &[Design]) -> String {
    let reports: Vec<Report> = designs.iter().map(|&design| Report::new(design)).collect();
    let mut rows = vec![
        ["operator", "kind", "adders", "rounding", "depth", "latency", "registers", "table bits", "error (ulp)"]
            .map(String::from),
    ];
    rows.extend(reports.iter().map(|report| {
        let counts =
            [report.adders, report.rounding_adders, report.depth, report.latency, report.registers, report.table_bits];
        let [a, b, c, d, e, f] = counts.map(|count| count.to_string());
        [report.name.clone(), report.kind.into(), a, b, c, d, e, f, report.error.ulp.to_string()]
    }));
    let mut out = crate::in_columns(&rows, 2);
    for report in &reports {
        line!(out, "\n{}\n  {}", report.name, report.details().join("\n  "));
    }
    out
}
