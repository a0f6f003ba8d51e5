//! One page for a design review. It needs no network and runs no script.

mod blocks;
mod chart;
mod design;
mod diagram;
mod factored;
mod frequency;
mod gain;
mod graph;
mod parts;
mod plane;
mod plot;
mod recursive;
mod spectrum;
mod stages;
mod taps;

use linc_numbers::{Rational, RationalExt, Refiner, bound_text, describe_rational, scale_of};
use linc_spec::Built;

pub use self::plot::small_plot;
use crate::lower::lower;
use crate::rtl::SignalKind;
use crate::verilog::verilog_instance;
use crate::vhdl::vhdl_instance;
use crate::{Hardware, Report};

/// A larger matrix is left to the JSON report.
const MOST_COEFFICIENTS: usize = 1024;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The cells are HTML already.
fn table(class: &str, heads: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut out = format!("<div class=\"wide\"><table class=\"{class}\">");
    if !heads.is_empty() {
        line!(out, "<tr><th>{}</th></tr>", heads.join("</th><th>"));
    }
    rows.into_iter().for_each(|row| line!(out, "<tr><td>{}</td></tr>", row.join("</td><td>")));
    out + "</table></div>"
}

/// One operator on a page that follows an editor.
pub struct PageEntry<'a> {
    pub name: &'a str,
    /// `None` while the operator has no circuit.
    pub hardware: Option<Hardware<'a>>,
    /// Why the design is missing, or is not what a build would give.
    pub notice: Option<&'a str>,
}

pub fn page(title: &str, modules: &[Hardware]) -> String {
    let entries: Vec<PageEntry> = modules
        .iter()
        .map(|&hardware| PageEntry { name: &hardware.declaration.name, hardware: Some(hardware), notice: None })
        .collect();
    page_with_notices(title, None, &entries)
}

/// `notice` is about the source as a whole.
pub fn page_with_notices(title: &str, notice: Option<&str>, entries: &[PageEntry]) -> String {
    let title = escape(title);
    let mut out = String::new();
    line!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">");
    line!(
        out,
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    );
    line!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>");
    line!(out, "<style>\n{}</style>\n</head>\n<body>\n<main>\n<h1>{title}</h1>", include_str!("style.css"));
    if let Some(notice) = notice {
        line!(out, "<p class=\"notice\">{}</p>", escape(notice));
    }
    if !entries.is_empty() {
        line!(out, "{}", table("", &["operator", "kind", "figures"], entries.iter().map(overview_row)));
    }
    for entry in entries {
        section(&mut out, entry);
    }
    out + "</main>\n</body>\n</html>\n"
}

fn overview_row(entry: &PageEntry) -> Vec<String> {
    let link = format!("<a href=\"#{0}\">{0}</a>", entry.name);
    let kind = entry.hardware.map_or("", |hardware| hardware.declaration.spec.operation().keyword());
    let mut figures = entry.hardware.map(|hardware| hardware.summary()).unwrap_or_default();
    if let Some(notice) = entry.notice {
        figures += &format!("<p class=\"notice\">{}</p>", escape(notice));
    }
    vec![link, kind.into(), figures]
}

fn section(mut out: &mut String, entry: &PageEntry) {
    let report = entry.hardware.map(Report::with_estimate);
    let kind = match &report {
        Some(report) if report.pinned => format!("pinned {}", report.kind),
        Some(report) => report.kind.to_string(),
        None => String::new(),
    };
    line!(out, "<section>\n<h2 id=\"{0}\">{0} <small>{kind}</small></h2>", entry.name);
    if let Some(notice) = entry.notice {
        line!(out, "<p class=\"notice\">{}</p>", escape(notice));
    }
    if let Some((hardware, report)) = entry.hardware.zip(report) {
        details(out, hardware, report);
    }
    line!(out, "</section>");
}

fn details(mut out: &mut String, hardware: Hardware, report: Report) {
    let declaration = hardware.declaration;
    if !declaration.doc.is_empty() {
        line!(out, "<p class=\"doc\">{}</p>", escape(&declaration.doc.join("\n")));
    }
    line!(out, "<p><code>{}</code></p>\n<p>{}.</p>", escape(&hardware.equation()), report.cost());
    match hardware.solution.design.as_deref() {
        Some(proved) => *out += &design::sections(hardware, proved, report),
        None => operator_sections(out, hardware, report),
    }
    port_sections(out, hardware);
}

fn operator_sections(mut out: &mut String, hardware: Hardware, mut report: Report) {
    let is_cascade = !hardware.solution.stages.is_empty();
    let stage_table = is_cascade.then(|| stages::stage_table(hardware, &report));
    // The table says more of them than the list would.
    report.stages.clear();
    line!(out, "<ul><li>{}</li></ul>", report.details()[1..].join("</li><li>"));
    out.extend(plot::sections(hardware));
    if let Some(table) = stage_table {
        line!(out, "<h3>Stages</h3>\n{table}\n{}", stages::stage_plot(hardware).unwrap_or_default());
    }
    line!(
        out,
        "<h3>Error budget</h3>\n<p class=\"note\">In ulp, proved for every input. Each part bounds one cause alone.</p>\n{}",
        budget(hardware, &report)
    );
    if let Some(built) = hardware.solution.built.as_ref().filter(|_| !is_cascade) {
        line!(out, "<h3>Coefficients</h3>\n{}", coefficients(hardware, built));
    }
    for (number, stage) in hardware.solution.stages.iter().enumerate() {
        line!(out, "<h3>Coefficients of stage {number}</h3>\n{}", coefficients(hardware, &stage.plan.taps.built()));
    }
    if hardware.solution.form.is_none() && !is_cascade {
        line!(out, "<h3>Circuit</h3>\n{}", drawing(hardware, &report));
    } else if let Some(parts) = parts::parts(hardware) {
        line!(out, "<h3>Multipliers and memories</h3>\n{parts}");
    }
}

fn port_sections(mut out: &mut String, hardware: Hardware) {
    let module = lower(hardware);
    let port = |port: &crate::rtl::Signal| {
        vec![
            format!("<code>{}</code>", port.name),
            if port.role == SignalKind::Input { "in" } else { "out" }.into(),
            port.width.to_string(),
            port.remark.clone(),
        ]
    };
    line!(out, "<h3>Ports</h3>\n{}", table("", &["port", "direction", "bits", "type"], module.ports().map(port)));
    line!(
        out,
        "<h3>Instantiation</h3>\n<pre>{}</pre>\n<pre>{}</pre>",
        escape(&verilog_instance(&module)),
        escape(&vhdl_instance(&module))
    );
}

fn drawing(hardware: Hardware, report: &Report) -> String {
    let graph = graph::graph(hardware.circuit(), hardware.machine, &hardware.declaration.parameters[0]);
    let graph = graph.unwrap_or_else(|| "<p>It is too large to draw.</p>".into());
    let legend = match report.taps {
        _ if hardware.circuit().has_feedback() => " A green one feeds back into a delay.",
        Some(_) => " A transposed filter's chain of delays is not drawn.",
        None => "",
    };
    format!(
        "<p class=\"note\">A red edge is subtracted.{legend} Point at a node for its name.</p>\n<div class=\"wide\">{graph}</div>"
    )
}

fn budget(hardware: Hardware, report: &Report) -> String {
    let row = |(index, error): (usize, &linc_prove::OutputError)| {
        let name = report.outputs.get(index).filter(|_| report.outputs.len() == hardware.solution.errors.len());
        let parts = [&error.approximation, &error.truncation, &error.rounding, &error.bound.ulp, &error.absolute()]
            .map(bound_text);
        [name.map_or(format!("phase {index}"), |word| word.name.clone())].into_iter().chain(parts).collect()
    };
    let source = report.approximated;
    table(
        "numbers",
        &["output", source, "truncation", "rounding", "bound", "as a value"],
        hardware.solution.errors.iter().enumerate().map(row),
    )
}

/// Each as built, above the one that was written.
fn coefficients(hardware: Hardware, built: &Built) -> String {
    if built.rows.len() * built.rows[0].len() > MOST_COEFFICIENTS {
        return "<p>There are too many to show: the JSON report has them all.</p>".into();
    }
    let written = hardware.declaration.spec.coefficients();
    let step = scale_of(-(built.fraction as isize));
    let refiner = &mut Refiner::new(400_000_000);
    let mut cell = |row: usize, column: usize| {
        let wanted = written
            .and_then(|written| refiner.approximate(&written.rows[row][column].scaled(&(Rational::ONE / &step))).ok());
        let differs = wanted.filter(|&wanted| wanted != Rational::from(built.rows[row][column].clone()).approximate());
        format!(
            "{}{}",
            built.rows[row][column],
            differs.map_or(String::new(), |wanted| format!("<small>{wanted:.2}</small>"))
        )
    };
    let mut rows: Vec<Vec<String>> =
        (0..built.rows.len()).map(|row| (0..built.rows[0].len()).map(|column| cell(row, column)).collect()).collect();
    if hardware.declaration.spec.filter().is_some() {
        rows = rows[0].chunks(12).map(<[_]>::to_vec).collect();
    }
    let offsets = match built.offsets.iter().any(|offset| !offset.is_zero()) {
        true => {
            format!("<p>Offsets: {}.</p>", built.offsets.iter().map(describe_rational).collect::<Vec<_>>().join(", "))
        }
        false => String::new(),
    };
    let below = if written.is_some() { " Where the written one differs, it stands below." } else { "" };
    let note = format!("As built, in units of 2<sup>−{}</sup>.{below}", built.fraction);
    format!("<p class=\"note\">{note}</p>\n{}{offsets}", table("numbers", &[], rows))
}
