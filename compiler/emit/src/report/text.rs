//! The report as text.

use super::bands::Band;
use super::time::Estimate;
use super::{Error, Part, Report, Signal, counted};
use crate::Hardware;

/// A design with more parts lists those that add most to the error.
const MOST_PARTS_LISTED: usize = 24;
const MOST_SIGNALS_LISTED: usize = 24;

impl Report {
    /// "bias at most 0.002 ulp, RMS error at most 0.31 ulp, SFDR at least 110.2 dB"
    pub(crate) fn statistics(&self) -> Option<String> {
        let (bias, rms) = self.error.bias.as_ref().zip(self.error.rms.as_ref())?;
        let sfdr = self.sfdr.as_ref().map_or(String::new(), |sfdr| format!(", SFDR at least {sfdr} dB"));
        Some(format!("bias at most {bias} ulp, RMS error at most {rms} ulp{sfdr}"))
    }

    /// What the table has no column for.
    pub fn details(&self) -> Vec<String> {
        let (mut lines, Error { approximation, truncation, rounding, .. }) = (Vec::new(), &self.error);
        let source = self.approximated;
        lines.push(match self.parts {
            Some(_) => format!("error in ulp: {rounding} from the last step, {truncation} from all before it"),
            None => format!(
                "error in ulp: {approximation} from the {source}, {truncation} from truncation, {rounding} from rounding"
            ),
        });
        lines.extend(self.statistics().map(|statistics| format!("over the domain: {statistics}")));
        if let Some(least) = self.least_adders {
            let coefficients = if self.pinned { "these coefficients" } else { "the coefficients as built" };
            lines.push(format!("the exact product with {coefficients} takes at least {}", counted(least, "adder")));
        }
        if let Some(taps) = self.taps {
            let delay = self.group_delay.map_or(String::new(), |delay| format!(", a group delay of {delay} samples"));
            let gain = self.gain.map_or(String::new(), |gain| format!(", an overall gain of {gain}"));
            lines.push(format!("{}{delay}{gain}", counted(taps, "tap")));
        }
        if let Some(order) = self.order.filter(|_| self.transfer.is_some()) {
            let gain = self.gain.map_or(String::new(), |gain| format!(", an overall gain of {gain}"));
            lines.push(format!("recursive, of order {order}{gain}"));
        }
        if self.is_shared {
            let parts = [counted(self.time.multipliers, "multiplier"), counted(self.time.memory_bits, "memory bit")];
            let has_neither = self.time.multipliers + self.time.memory_bits == 0;
            lines.extend((self.parts.is_none() || !has_neither).then(|| parts.join(", ")));
        } else if self.taps.is_some() {
            lines.push(format!(
                "adders: {} in the multiplier block, {} structural",
                self.adders - self.structural_adders,
                self.structural_adders
            ));
        }
        lines.extend(
            self.stages.iter().enumerate().map(|(number, stage)| format!("stage {number} {}", stage.describe())),
        );
        lines.extend(self.bands.iter().flatten().map(Band::describe));
        lines.extend(self.parts.iter().flat_map(|parts| part_lines(parts, self.outputs.len())));
        lines.extend(self.signals.iter().flat_map(|signals| signal_lines(signals)));
        lines.extend(
            self.tables.iter().filter(|_| self.parts.is_none()).map(|table| {
                format!("table {}: {} address bits, {} wide", table.name, table.address_bits, table.width)
            }),
        );
        lines.extend(self.digits.map(|digits| format!("{} a word", counted(digits, "digit"))));
        lines.push(self.time.describe());
        lines.extend(self.estimate.as_ref().map(Estimate::describe));
        lines
    }
}

fn part_lines(parts: &[Part], outputs: usize) -> Vec<String> {
    let to = if outputs > 1 { " to the worst output" } else { "" };
    let mut lines = Vec::new();
    let listed = Part::foremost(parts, MOST_PARTS_LISTED);
    for part in listed.iter().map(|&number| &parts[number]) {
        let Part { report, share, .. } = part;
        lines.push(format!("part {}, {}: {}; it adds {share} ulp{to}", report.name, part.describe(), report.cost()));
        let stages = report
            .stages
            .iter()
            .enumerate()
            .map(|(number, stage)| format!("stage {number} {} of the part's own", stage.describe()));
        let bands = report.bands.iter().flatten().map(Band::describe);
        let form = part.is_folded.then(|| report.time.describe());
        lines.extend(form.into_iter().chain(stages).chain(bands).map(|line| format!("  {line}")));
    }
    let others = parts.len() - listed.len();
    lines.extend((others > 0).then(|| format!("{} that the JSON report lists", counted(others, "more part"))));
    lines
}

fn signal_lines(signals: &[Signal]) -> Vec<String> {
    let named: Vec<&Signal> = signals.iter().filter(|signal| signal.line.is_some()).collect();
    let mut lines: Vec<String> = named.iter().take(MOST_SIGNALS_LISTED).map(|signal| signal.describe()).collect();
    let others = named.len() - lines.len();
    lines.extend((others > 0).then(|| format!("{} that the JSON report lists", counted(others, "more signal"))));
    lines
}

/// A row for each operator, and then each one's details.
pub fn table_report(modules: &[Hardware]) -> String {
    let reports: Vec<Report> = modules.iter().map(|&hardware| Report::with_estimate(hardware)).collect();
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
