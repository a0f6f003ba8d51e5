//! A sweep's rows as a table for people, and as CSV.

use clap::ValueEnum;

use super::Row;
use super::figures::Column;
use super::ranking::Ranking;

/// A table has these where they say something. CSV has every column.
const CHIEF_COLUMNS: [Column; 13] = [
    Column::Adders,
    Column::Multipliers,
    Column::TableBits,
    Column::Taps,
    Column::Latency,
    Column::Luts,
    Column::BlockRams,
    Column::Mhz,
    Column::Error,
    Column::ErrorUlp,
    Column::RippleDb,
    Column::AttenuationDb,
    Column::SfdrDb,
];

/// The columns that rank the rows, and the chief ones in which some row has more than zero.
pub fn shown_columns(rows: &[Row], ranking: &Ranking) -> Vec<Column> {
    let figures = |column: Column| rows.iter().filter_map(move |row| row.figures.as_ref()?.get(column));
    let is_telling =
        |column: Column| CHIEF_COLUMNS.contains(&column) && figures(column).any(|figure| figure.value > 0.0);
    let is_shown = |column: &Column| ranking.columns.contains(column) || is_telling(*column);
    Column::value_variants().iter().copied().filter(is_shown).collect()
}

/// The swept names, then linc's own. One of the latter gives way where a `let` has its name, as `taps` often does.
pub fn headings(names: &[&str], own: impl Iterator<Item = String>) -> Vec<String> {
    let distinct = |mut heading: String| {
        while names.contains(&heading.as_str()) {
            heading.insert_str(0, "built_");
        }
        heading
    };
    names.iter().map(|name| name.to_string()).chain(own.map(distinct)).collect()
}

impl Row {
    /// Its figures as they are shown. One that was not built has none.
    pub fn cells(&self, columns: &[Column]) -> Vec<String> {
        let columns = columns.iter().filter(|_| self.figures.is_some());
        columns.map(|&column| self.cell(column).unwrap_or("-").into()).collect()
    }

    fn cell(&self, column: Column) -> Option<&str> {
        Some(self.figures.as_ref()?.get(column)?.text.as_str()).filter(|text| !text.is_empty())
    }
}

/// "a, b and c"
fn listed(columns: impl Iterator<Item = Column>) -> String {
    let mut names: Vec<String> = columns.map(Column::name).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// What the mark means, and which of the columns are only estimates.
pub fn legend(columns: &[Column], ranking: &Ranking) -> String {
    let ranked = listed(ranking.columns.iter().copied());
    let estimated = listed(columns.iter().copied().filter(|column| column.is_estimate()));
    let caveat = if estimated.is_empty() { String::new() } else { format!(" Estimated: {estimated}.") };
    format!("Best trade-offs (Pareto-optimal) in {ranked}.{caveat}")
}

pub fn table(names: &[&str], rows: &[Row], ranking: &Ranking) -> String {
    let has_figures = rows.iter().any(|row| row.figures.is_some());
    let columns = if has_figures { shown_columns(rows, ranking) } else { Vec::new() };
    let mut cells = vec![headings(names, columns.iter().map(|column| column.name()))];
    cells.extend(rows.iter().map(|row| [row.values.clone(), row.cells(&columns)].concat()));
    let aligned = linc_emit::in_columns(&cells, names.len());
    let mut lines = aligned.lines();
    let mut text = format!("  {}\n", lines.next().unwrap_or_default().trim_end());
    for ((line, row), &is_best) in lines.zip(rows).zip(&ranking.is_best) {
        let mark = if is_best { '*' } else { ' ' };
        text += format!("{mark} {line}  {}", row.message.as_deref().unwrap_or_default()).trim_end();
        text.push('\n');
    }
    if has_figures {
        text += &format!("\n* {}\n", legend(&columns, ranking));
    }
    text
}

pub fn csv(names: &[&str], rows: &[Row], ranking: &Ranking) -> String {
    let columns = Column::value_variants();
    let own = columns.iter().map(|column| column.name()).chain(["best", "status", "message"].map(String::from));
    let mut records = vec![headings(names, own)];
    for (row, &is_best) in rows.iter().zip(&ranking.is_best) {
        let mut record: Vec<String> = row.values.iter().map(|value| as_text(value)).collect();
        record.extend(columns.iter().map(|&column| row.cell(column).unwrap_or_default().into()));
        record.push(u8::from(is_best).to_string());
        record.push(if row.figures.is_some() { "ok" } else { "failed" }.into());
        record.push(row.message.clone().unwrap_or_default());
        records.push(record);
    }
    let line = |record: &Vec<String>| record.iter().map(|field| quoted(field)).collect::<Vec<_>>().join(",") + "\n";
    records.iter().map(line).collect()
}

/// Some spreadsheets split at a semicolon, and so could start a formula in the middle of a bare field.
fn quoted(field: &str) -> String {
    if field.contains([',', ';', '"']) { format!("\"{}\"", field.replace('"', "\"\"")) } else { field.into() }
}

/// A spreadsheet would take some values for formulas, but not after an apostrophe. A negative number stays a number.
fn as_text(value: &str) -> String {
    let is_number = value.parse::<f64>().is_ok_and(f64::is_finite);
    if value.starts_with(['=', '+', '-', '@']) && !is_number { format!("'{value}") } else { value.into() }
}
