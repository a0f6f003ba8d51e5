//! An operator's figures: the one value behind the JSON, the table, the header, the page and the editor.

mod bands;
mod parts;
mod signals;
mod stages;
mod summary;
mod text;
mod time;

use linc_circuit::Op;
use linc_numbers::{FixedType, Int, Rational, decimal_above, decimal_below};
use linc_spec::{Operation, Port};
use serde::Serialize;
use serde_json::Number;

pub(crate) use self::bands::{Band, bands};
pub(crate) use self::parts::{Part, part_declaration};
pub(crate) use self::signals::Signal;
use self::stages::{Stage, stages};
pub use self::summary::summary;
pub use self::text::table_report;
use self::time::{Estimate, Footprint, TimeAndParts};
use crate::{Hardware, spelt};

const JSON_VERSION: u32 = 1;

/// Fields are only ever added.
#[derive(Serialize)]
pub struct Report {
    pub name: String,
    pub kind: &'static str,
    /// What `error.approximation` comes from.
    #[serde(skip)]
    pub approximated: &'static str,
    #[serde(skip)]
    is_shared: bool,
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
    /// In decibels and rounded down, where it is promised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sfdr: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coefficients: Option<Coefficients>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taps: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer: Option<Transfer>,
    /// In samples, where the phase is linear.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_delay: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bands: Option<Vec<Band>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<Stage>,
    /// Only a design has these two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<Vec<Part>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signals: Option<Vec<Signal>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<Table>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<usize>,
    #[serde(flatten)]
    pub time: TimeAndParts,
    /// A generated file's header has none, so that it changes only with the design.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
}

#[derive(Serialize)]
pub struct Word {
    pub name: String,
    pub signed: bool,
    pub width: usize,
    pub fraction: isize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub control: bool,
}

impl Word {
    fn new(name: String, FixedType { signed, width, fraction }: FixedType) -> Self {
        Self { name, signed, width, fraction, control: false }
    }
}

/// Each is rounded up. The parts are in ulp, at the worst output.
#[derive(Serialize)]
pub struct Error {
    pub absolute: Number,
    pub ulp: Number,
    pub approximation: Number,
    pub truncation: Number,
    pub rounding: Number,
    /// These two are in ulp, each at its own worst output, for a function whose proof visits every input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bias: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rms: Option<Number>,
}

#[derive(Serialize)]
pub struct Coefficients {
    pub fraction: usize,
    pub integers: Integers,
}

/// A recursive filter as built, as integers in one scale.
#[derive(Serialize)]
pub struct Transfer {
    pub numerator: Vec<Number>,
    pub denominator: Vec<Number>,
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

fn numbers(integers: &[Int]) -> Vec<Number> {
    integers.iter().map(|integer| number(integer.to_string())).collect()
}

fn above(value: &Rational) -> Number {
    number(decimal_above(value, 6))
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Report {
    pub fn with_estimate(hardware: Hardware) -> Self {
        Self { estimate: Some(Estimate::new(hardware)), ..Self::new(hardware) }
    }

    /// Only what is counted or proved.
    pub fn new(hardware: Hardware) -> Self {
        let mut report = Self::with_footprint(hardware, &Footprint::of_whole(hardware));
        if let Some((design, proved)) = hardware.declaration.spec.design().zip(hardware.solution.design.as_deref()) {
            let words = design.input_words(hardware.declaration.spec.timing.lanes);
            report.inputs.iter_mut().zip(words).for_each(|(input, (_, lane))| input.control = lane.is_none());
            report.parts = Some(parts::parts(hardware, design, proved));
            report.signals = Some(signals::signals(hardware.declaration, design, proved));
        }
        report
    }

    /// Of the machine, this reads only the footprint.
    fn with_footprint(hardware: Hardware, footprint: &Footprint) -> Self {
        let declaration = hardware.declaration;
        let solution = hardware.solution;
        let circuit = hardware.circuit();
        let spec = &declaration.spec;
        let figures = footprint.figures;
        let worst = solution.worst_error();
        let words = |ports: Vec<Port>| ports.into_iter().map(|port| Word::new(port.name, port.format)).collect();
        let taps = spec.filter().and(solution.built.as_ref()).map(|built| &built.rows[0]);
        let bound = hardware.adder_bound;
        let table = |prefix: &str, word: &linc_circuit::Word| match &word.op {
            Op::Table { entries, .. } => {
                let is_design = solution.design.is_some();
                let name =
                    if is_design { spelt(declaration, &format!("{prefix}{}", word.name)) } else { word.name.clone() };
                Some(Table { name, address_bits: entries.len().ilog2(), width: word.format.width })
            }
            _ => None,
        };
        Self {
            name: declaration.name.clone(),
            kind: spec.operation().keyword(),
            approximated: if matches!(spec.operation(), Operation::Function(_)) { "tables" } else { "coefficients" },
            is_shared: solution.form.is_some()
                || !solution.stages.is_empty()
                || solution.design.is_some()
                || circuit.has_feedback() && footprint.resources.rams > 0,
            pinned: spec.is_pinned(),
            inputs: words(declaration.inputs()),
            outputs: words(hardware.outputs()),
            clocked: footprint.latency > 0,
            latency: footprint.latency,
            adders: figures.adders,
            structural_adders: figures.structural_adders,
            rounding_adders: figures.rounding_adders,
            depth: figures.depth,
            registers: footprint.resources.register_bits,
            table_bits: figures.table_bits,
            least_adders: bound.map(|bound| bound.least),
            optimal: bound.is_some_and(|bound| bound.is_optimal),
            error: Error {
                absolute: above(&solution.absolute_error()),
                ulp: above(&worst.bound.ulp),
                approximation: above(&worst.approximation),
                truncation: above(&worst.truncation),
                rounding: above(&worst.rounding),
                bias: solution.bias().map(above),
                rms: solution.rms_error().map(above),
            },
            sfdr: solution.sfdr().map(|sfdr| number(decimal_below(sfdr, 6))),
            coefficients: solution.built.as_ref().map(|built| Coefficients {
                fraction: built.fraction,
                integers: taps.map_or_else(
                    || Integers::Rows(built.rows.iter().map(|row| numbers(row)).collect()),
                    |taps| Integers::Taps(numbers(taps)),
                ),
            }),
            taps: taps.map(Vec::len),
            order: spec.filter().map(|_| solution.order()),
            transfer: solution.recursion.as_ref().map(|recursion| Transfer {
                numerator: numbers(&recursion.transfer.numerator),
                denominator: numbers(&recursion.transfer.denominator),
            }),
            group_delay: taps.and_then(|taps| group_delay(taps)),
            gain: solution.response.as_ref().map(|response| response.gain),
            bands: bands(hardware),
            stages: stages(hardware, footprint.links),
            parts: None,
            signals: None,
            tables: match &solution.design {
                Some(proved) => (proved.blocks.iter())
                    .flat_map(|block| block.solution.circuit.words.iter().filter_map(|word| table(&block.prefix, word)))
                    .collect(),
                None => circuit.words.iter().filter_map(|word| table("", word)).collect(),
            },
            digits: hardware.digits(),
            time: TimeAndParts::new(hardware, footprint),
            estimate: None,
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
        parts.extend((self.time.multipliers > 0).then(|| counted(self.time.multipliers, "multiplier")));
        parts.push(format!("depth {}", self.depth));
        parts.extend((self.table_bits > 0).then(|| counted(self.table_bits, "table bit")));
        parts.extend(
            (self.is_shared && self.time.memory_bits > 0).then(|| counted(self.time.memory_bits, "memory bit")),
        );
        parts.extend((self.registers > 0).then(|| counted(self.registers, "register bit")));
        parts.join(", ")
    }
}

fn group_delay(taps: &[Int]) -> Option<f64> {
    let first = taps.iter().position(|tap| !tap.is_zero())?;
    let last = taps.iter().rposition(|tap| !tap.is_zero())?;
    let pairs = || taps[first..=last].iter().zip(taps[first..=last].iter().rev());
    (pairs().all(|(one, other)| one == other) || pairs().all(|(one, other)| *one == -other))
        .then(|| (first + last) as f64 / 2.0)
}

pub fn json_report(modules: &[Hardware]) -> String {
    #[derive(Serialize)]
    struct Document {
        version: u32,
        operators: Vec<Report>,
    }
    let document = Document {
        version: JSON_VERSION,
        operators: modules.iter().map(|&hardware| Report::with_estimate(hardware)).collect(),
    };
    serde_json::to_string_pretty(&document).expect("a report is plain data") + "\n"
}
