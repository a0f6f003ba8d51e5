//! The coefficients as built, with their row, column or tap numbers.

use linc_numbers::{Int, IntExt, Rational, RationalExt, describe_rational, scale_of};
use linc_spec::{Built, Coefficients, Transfer};

use super::chart::{Axis, Chart, Pen, SERIES, Shape, Theme};
use super::heat_map::heat_map;
use super::html::{Section, code, folding, note, table};
use crate::Hardware;

/// More numbers, or more rows of a matrix over `bit`, are left to the JSON report.
const MOST_LISTED: usize = 4096;
const MOST_PARITY_ENTRIES: usize = 1 << 16;
/// A longer table starts closed.
const MOST_SHOWN: usize = 256;
const MOST_PARITY_ROWS_SHOWN: usize = 32;
/// More would crowd on a narrow screen.
const MOST_DOTTED_TAPS: usize = 40;
/// A matrix with more rows or columns also gets a heat map.
const LONGEST_SMALL_SIDE: usize = 12;
/// In pixels: a digit, the space around a number, and a table that fits a narrow screen. Two such fit a printed page.
const DIGIT: usize = 8;
const PADDING: usize = 10;
const NARROW: usize = 350;
const TOO_MANY: &str = "There are too many to list here. The JSON report has them all.";

/// One coefficient, in units of the last bit.
struct Entry {
    built: String,
    /// Only where it differs.
    written: Option<String>,
}

impl Entry {
    fn html(&self) -> String {
        self.built.clone() + &self.written.as_ref().map_or(String::new(), |written| format!("<small>{written}</small>"))
    }

    fn pixels(&self) -> usize {
        (self.built.len() * DIGIT).max(self.written.as_ref().map_or(0, String::len) * (DIGIT - 1)) + PADDING
    }
}

pub(super) fn sections(hardware: Hardware) -> Vec<Section> {
    let (spec, solution) = (&hardware.declaration.spec, hardware.solution);
    if !solution.stages.is_empty() {
        let of_stage = |(number, stage): (usize, &linc_prove::cascade::Stage)| {
            Section::new(&format!("Taps of stage {number}"), taps(&stage.plan.taps.built(), None))
        };
        return solution.stages.iter().enumerate().map(of_stage).collect();
    }
    let section = match (&solution.recursion, &solution.built) {
        (Some(recursion), _) if spec.parity => Section::new("Polynomials", polynomials(&recursion.transfer)),
        (Some(recursion), _) => Section::new("Coefficients", transfer(&recursion.transfer)),
        (None, Some(built)) if spec.filter().is_some() => Section::new("Taps", taps(built, spec.coefficients())),
        (None, Some(built)) if spec.parity => Section::new("Coefficients", parity_matrix(built)),
        (None, Some(built)) => Section::new("Coefficients", matrix(built, spec.coefficients())),
        (None, None) => return Vec::new(),
    };
    vec![section]
}

/// `None` where there are too many.
fn entries(built: &Built, written: Option<&Coefficients>) -> Option<Vec<Vec<Entry>>> {
    let scale = scale_of(built.fraction as isize);
    let refiner = &mut linc_prove::refiner();
    let mut entry = |row: usize, column: usize| {
        let own = &built.rows[row][column];
        let wanted = written.and_then(|written| refiner.approximate(&written.rows[row][column].scaled(&scale)).ok());
        let differing = wanted.filter(|&wanted| wanted != Rational::from(own.clone()).approximate());
        Entry { built: own.to_string(), written: differing.map(|wanted| format!("{wanted:.2}")) }
    };
    let (rows, columns) = (built.rows.len(), built.rows[0].len());
    let all = (0..rows).map(|row| (0..columns).map(|column| entry(row, column)).collect());
    (rows * columns <= MOST_LISTED).then(|| all.collect())
}

fn unit_note(built: &Built, entries: Option<&Vec<Vec<Entry>>>) -> String {
    let unit =
        if built.fraction == 0 { String::new() } else { format!(", in units of 2<sup>−{}</sup>", built.fraction) };
    let differs = entries.into_iter().flatten().flatten().any(|entry| entry.written.is_some());
    let below = if differs { " Where the written one differs, it stands below." } else { "" };
    note(&format!("The integers as built{unit}.{below}"))
}

fn listed(count: usize, list: Option<String>) -> String {
    match list {
        Some(list) if count > MOST_SHOWN => folding(&format!("All {count} numbers"), false, &list),
        Some(list) => list,
        None => note(TOO_MANY),
    }
}

/// Cells that flow to the page's width, each under its number, such as `h[3]`.
fn numbered_cells(symbol: char, entries: &[Entry]) -> String {
    let widest = entries.iter().map(Entry::pixels).max().unwrap_or(0).clamp(62, NARROW - PADDING) + 2;
    let cell = |(number, entry): (usize, &Entry)| format!("<li><b>{symbol}[{number}]</b>{}</li>", entry.html());
    let cells: String = entries.iter().enumerate().map(cell).collect();
    format!(
        "<ul class=\"taps\" style=\"grid-template-columns:repeat(auto-fill,minmax({widest}px,1fr))\">{cells}</ul>\n"
    )
}

fn taps(built: &Built, written: Option<&Coefficients>) -> String {
    let entries = entries(built, written);
    let list = entries.as_ref().map(|rows| numbered_cells('h', &rows[0]));
    unit_note(built, entries.as_ref()) + &tap_plot(&built.rows[0]) + &listed(built.rows[0].len(), list)
}

/// Where several taps share a pixel, one stem spans them all.
fn tap_plot(taps: &[Int]) -> String {
    let values: Vec<f64> = taps.iter().map(IntExt::approximate).collect();
    let across = Axis::linear([-0.5, taps.len() as f64 - 0.5], "tap").padded().of_integers();
    let up = Axis::around(values.iter().copied().chain([0.0]), 1.0, "value").of_integers();
    let mut chart = Chart::new(Theme::Page, across, up);
    let stride = taps.len().div_ceil(Theme::Page.columns());
    let stem = |(place, run): (usize, &[f64])| {
        [f64::min, f64::max].map(|extreme| ((place * stride) as f64, run.iter().copied().fold(0.0, extreme)))
    };
    chart.draw_pieces(Pen::Line(SERIES[0]), values.chunks(stride).enumerate().map(stem));
    for (tap, &value) in values.iter().enumerate().filter(|_| taps.len() <= MOST_DOTTED_TAPS) {
        chart.mark(Shape::Dot, SERIES[0], (tap as f64, value), &format!("h[{tap}] = {}", taps[tap]));
    }
    chart.finish("The impulse response", "Tap 0 weighs the newest sample.")
}

fn transfer(transfer: &Transfer) -> String {
    let side = |symbol, numbers: &[Int]| {
        let entries: Vec<Entry> = numbers.iter().map(|own| Entry { built: own.to_string(), written: None }).collect();
        numbered_cells(symbol, &entries)
    };
    let remark = "The whole filter as built, multiplied out, as exact integers in one scale.";
    note(remark) + &side('b', &transfer.numerator) + &side('a', &transfer.denominator)
}

/// A filter over `bit` has no frequencies, so its polynomials say it all.
fn polynomials(transfer: &Transfer) -> String {
    let polynomial = |coefficients: &[Int]| {
        let term = |age: usize| if age == 0 { "1".into() } else { format!("z<sup>−{age}</sup>") };
        let terms: Vec<String> = set_places(coefficients).map(term).collect();
        if terms.is_empty() { "0".into() } else { terms.join(" + ") }
    };
    let rows = [("numerator", &transfer.numerator), ("denominator", &transfer.denominator)];
    note("Modulo 2.") + &table(&[], rows.map(|(name, side)| vec![name.into(), polynomial(side)]))
}

fn set_places(coefficients: &[Int]) -> impl Iterator<Item = usize> {
    (0..coefficients.len()).filter(|&place| !coefficients[place].is_zero())
}

fn parity_matrix(built: &Built) -> String {
    let row = |(number, row): (usize, &Vec<Int>)| {
        let mask = set_places(row).fold(Int::ZERO, |mask, column| mask + (Int::ONE << column));
        let mut terms: Vec<String> = set_places(row).map(|column| column.to_string()).collect();
        terms.extend((!built.offsets[number].is_zero()).then(|| "inverted".into()));
        vec![number.to_string(), code(&format!("{mask:00$x}", row.len().div_ceil(4))), terms.join(", ")]
    };
    let list = || table(&["row", "mask", "XOR of the inputs"], built.rows.iter().enumerate().map(row));
    let list = match built.rows.len() {
        rows if rows * built.rows[0].len() > MOST_PARITY_ENTRIES => note(TOO_MANY),
        rows => {
            let summary = "Each row; its mask is hexadecimal, with input 0 in bit 0";
            folding(summary, rows <= MOST_PARITY_ROWS_SHOWN, &list())
        }
    };
    heat_map(built, true) + &list
}

fn matrix(built: &Built, written: Option<&Coefficients>) -> String {
    let (rows, columns) = (built.rows.len(), built.rows[0].len());
    let entries = entries(built, written);
    let mut out = unit_note(built, entries.as_ref());
    if rows.max(columns) > LONGEST_SMALL_SIDE && rows.min(columns) > 1 {
        out += &heat_map(built, false);
    }
    out += &listed(rows * columns, entries.as_deref().map(matrix_tables));
    if built.offsets.iter().any(|offset| !offset.is_zero()) {
        let entry = |offset| Entry { built: describe_rational(offset), written: None };
        out += &note("The offset that each row adds, as a value.");
        out += &numbered_cells('c', &built.offsets.iter().map(entry).collect::<Vec<_>>());
    }
    out
}

/// The columns are dealt to tables that fit a narrow screen. On a wide one, each pair of those reads as one.
fn matrix_tables(entries: &[Vec<Entry>]) -> String {
    const ROW_HEAD: usize = 58;
    let columns: Vec<usize> = (0..entries[0].len()).collect();
    let widest = entries.iter().flatten().map(Entry::pixels).fold(3 * DIGIT + PADDING, usize::max);
    let pair_count = columns.len().div_ceil(2 * ((NARROW - ROW_HEAD) / widest).max(1));
    let is_narrow = ROW_HEAD + columns.len() * widest <= NARROW;
    let in_a_table = if is_narrow { columns.len() } else { columns.len().div_ceil(2 * pair_count) };

    let one_table = |own: &[usize]| {
        let heads: String = own.iter().map(|column| format!("<th>{column}</th>")).collect();
        let mut out = format!("<table><thead><tr><th>column</th>{heads}</tr></thead>\n");
        for (number, row) in entries.iter().enumerate() {
            // A row is equally high in every table.
            let is_high = row.iter().any(|entry| entry.written.is_some());
            let filler = |entry: &Entry| if is_high && entry.written.is_none() { "<small>&nbsp;</small>" } else { "" };
            let cell = |&column: &usize| format!("<td>{}{}</td>", row[column].html(), filler(&row[column]));
            line!(out, "<tr><th>row&nbsp;{number}</th>{}</tr>", own.iter().map(cell).collect::<String>());
        }
        out + "</table>"
    };
    let pair = |own: &[usize]| {
        format!("<div class=\"matrix\">{}</div>\n", own.chunks(in_a_table).map(one_table).collect::<String>())
    };
    columns.chunks(2 * in_a_table).map(pair).collect()
}
