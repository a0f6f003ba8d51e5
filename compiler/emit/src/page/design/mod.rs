//! What the page shows of a design: its block diagram, its parts and signals, and each filter's response.

mod blocks;
mod diagram;

use linc_numbers::bound_text;
use linc_prove::design::ProvedDesign;

use self::blocks::blocks;
use self::diagram::diagram;
use super::html::{Section, code, note, table};
use super::{budget, coefficients, plots, response};
use crate::report::{Part, Signal, part_declaration};
use crate::{Hardware, Report};

/// The rest are left to the JSON report.
const MOST_ROWS: usize = 64;
/// Of the filters and matrices that are called.
const MOST_SHOWN: usize = 8;

fn rest_note(shown: usize, all: usize) -> String {
    if shown < all { format!(" The JSON report has {} more.", all - shown) } else { String::new() }
}

pub(super) fn sections(hardware: Hardware, proved: &ProvedDesign, report: &Report) -> Vec<Section> {
    let parts = report.parts.as_deref().unwrap_or_default();
    let mut sections = vec![block_diagram(hardware, proved, parts), budget::section(hardware, report)];
    sections.extend((!parts.is_empty()).then(|| part_table(parts, proved)));
    sections.push(signal_table(report.signals.as_deref().unwrap_or_default()));
    sections.extend(called_operators(hardware, proved, parts));
    sections
}

fn block_diagram(hardware: Hardware, proved: &ProvedDesign, parts: &[Part]) -> Section {
    let (blocks, is_summary) = blocks(hardware, proved, parts);
    let summary = if is_summary { " The design is large, so a block stands for several steps." } else { "" };
    let how_to_read = "Each block has the type of its result, and its rate where that is not the inputs'. \
                       A bar is its share of the worst output's bound.";
    let drawing = diagram(&blocks, &hardware.solution.worst_error().bound.ulp, &hardware.declaration.name);
    Section::new("Block diagram", note(&format!("{how_to_read}{summary}")) + &drawing)
}

fn part_table(parts: &[Part], proved: &ProvedDesign) -> Section {
    let shown = Part::foremost(parts, MOST_ROWS);
    let row = |&number: &usize| {
        let part = &parts[number];
        let report = &part.report;
        let counts =
            [report.adders + report.rounding_adders, report.time.multipliers, report.table_bits, report.registers];
        let mut cells = vec![code(&report.name), part.describe()];
        cells.extend(counts.map(|count| count.to_string()));
        cells.push(bound_text(&proved.parts[number].share));
        cells
    };
    let heads = ["part", "kind", "adders", "multipliers", "table bits", "registers", "error"];
    let text =
        format!("The error is its share of the worst output's bound, in ulp.{}", rest_note(shown.len(), parts.len()));
    Section::new("Parts", note(&text) + &table(&heads, shown.iter().map(row)))
}

fn signal_table(signals: &[Signal]) -> Section {
    let shown: Vec<&Signal> =
        signals.iter().filter(|signal| signals.len() <= MOST_ROWS || signal.line.is_some()).take(MOST_ROWS).collect();
    let row = |signal: &&Signal| {
        vec![
            code(&signal.name),
            signal.format.map_or("merged".into(), |format| format.to_string()),
            signal.rate.as_ref().map_or(String::new(), |rate| match (rate.interpolate, rate.decimate) {
                (up, 1) => up.to_string(),
                (up, down) => format!("{up}/{down}"),
            }),
            format!("{} to {}", signal.range[0], signal.range[1]),
            match signal.format {
                _ if signal.exact => "exact".into(),
                Some(_) => signal.error.to_string(),
                None => String::new(),
            },
        ]
    };
    let text = format!(
        "The rate is against the inputs', the range is the ideal's, and the error is a value.{}",
        rest_note(shown.len(), signals.len())
    );
    Section::new("Signals", note(&text) + &table(&["signal", "type", "rate", "range", "error"], shown.iter().map(row)))
}

/// The response and the coefficients of each filter and matrix that is called. One with several calls is shown once.
fn called_operators(hardware: Hardware, proved: &ProvedDesign, parts: &[Part]) -> Vec<Section> {
    let design = hardware.declaration.spec.design().expect("it is a design");
    let mut sections = Vec::new();
    let mut seen = Vec::new();
    for (part, Part { report, .. }) in proved.parts.iter().zip(parts) {
        let transfer = part.solution.recursion.as_ref().map(|own| &own.transfer);
        let numbers = (&report.name, &part.solution.built, transfer);
        let is_linear = part.solution.built.is_some() || transfer.is_some();
        if !is_linear || design.signals[part.gives[0]].call.is_none() || seen.contains(&numbers) {
            continue;
        }
        seen.push(numbers);
        if seen.len() > MOST_SHOWN {
            continue;
        }
        let declaration = &part_declaration(hardware.declaration, part, report.name.clone());
        let alone = Hardware { declaration, solution: &part.solution, ..hardware };
        let own = plots::sections(alone).into_iter().chain(response::stages(alone, report));
        sections.extend(own.chain(coefficients::sections(alone)).map(|section| section.of(&code(&report.name))));
    }
    if let Some(last) = sections.last_mut().filter(|_| seen.len() > MOST_SHOWN) {
        last.body += &note(&format!("Of {} filters and matrices, these are the first {MOST_SHOWN}.", seen.len()));
    }
    sections
}
