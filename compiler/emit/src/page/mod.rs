//! One page for a design review: what is promised and reached, how to connect the module, and then what is inside it.

mod budget;
mod chart;
mod circuit;
mod coefficients;
mod design;
mod figures;
mod function;
mod heat_map;
mod html;
mod instantiation;
mod interface;
mod parts;
mod plots;
mod ports;
mod promises;
mod response;
mod schematic;
mod sweep;

use self::html::{Section, code, document, escape, note, table};
pub use self::plots::small_plot;
use self::promises::Promises;
pub use self::sweep::{SweepPage, SweepPlot, SweepRow};
use crate::{Hardware, Report};

/// One operator on a page that follows an editor.
pub struct PageEntry<'a> {
    pub name: &'a str,
    /// `None` while the operator has no circuit.
    pub hardware: Option<Hardware<'a>>,
    /// Why the design is missing, or is not what a build would give.
    pub notice: Option<&'a str>,
}

/// An operator that has a circuit, with what both the overview and its own chapter say of it.
struct Review<'a> {
    hardware: Hardware<'a>,
    report: Report,
    promises: Promises,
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
    let reviews: Vec<Option<Review>> = entries.iter().map(|entry| entry.hardware.map(Review::new)).collect();
    let reviewed = || entries.iter().zip(reviews.iter().map(Option::as_ref));
    let mut body = notice_html(notice);
    if entries.len() > 1 {
        let rows = reviewed().map(|(entry, review)| overview_row(entry, review));
        body += &table(&["operator", "promises", "figures"], rows);
    }
    body.extend(reviewed().map(|(entry, review)| chapter(entry, review)));
    document(title, &body)
}

fn notice_html(notice: Option<&str>) -> String {
    notice.map(|notice| format!("<p class=\"notice\">{}</p>\n", escape(notice))).unwrap_or_default()
}

fn overview_row(entry: &PageEntry, review: Option<&Review>) -> Vec<String> {
    let link = format!("<a href=\"#{0}\">{0}</a>", entry.name);
    let tally = review.map(|review| review.promises.tally()).unwrap_or_default();
    let figures = review.map(|review| review.hardware.summary()).unwrap_or_default();
    vec![link, tally, figures + &notice_html(entry.notice)]
}

fn chapter(entry: &PageEntry, review: Option<&Review>) -> String {
    let kind = review.map_or("", |review| review.report.kind);
    let mut out = String::new();
    line!(out, "<section>\n<h2 id=\"{0}\">{0} <small>{kind}</small></h2>", entry.name);
    out += &notice_html(entry.notice);
    if let Some(review) = review {
        out += &review.introduction();
        out.extend(review.sections().iter().map(Section::html));
    }
    out + "</section>\n"
}

impl<'a> Review<'a> {
    fn new(hardware: Hardware<'a>) -> Self {
        let report = Report::with_estimate(hardware);
        Self { hardware, promises: Promises::new(hardware, &report), report }
    }

    fn introduction(&self) -> String {
        let declaration = self.hardware.declaration;
        let mut out = String::new();
        if !declaration.doc.is_empty() {
            line!(out, "<p class=\"doc\">{}</p>", escape(&declaration.doc.join("\n")));
        }
        line!(out, "<p>{}</p>", code(&self.hardware.equation()));
        out.extend(self.hardware.written_coefficients().map(|written| format!("<p>{}</p>\n", code(&written))));
        out + &note(&format!("From {}.", code(&declaration.source)))
    }

    fn sections(&self) -> Vec<Section> {
        let Self { hardware, ref report, .. } = *self;
        let mut sections = vec![
            self.promises.section(),
            figures::section(hardware, report),
            interface::section(hardware),
            instantiation::section(hardware),
        ];
        match hardware.solution.design.as_deref() {
            Some(proved) => sections.extend(design::sections(hardware, proved, report)),
            None => {
                sections.extend(plots::sections(hardware));
                sections.extend(response::stages(hardware, report));
                sections.push(budget::section(hardware, report));
                sections.extend(coefficients::sections(hardware));
                sections.extend(circuit::section(hardware));
            }
        }
        sections.extend(parts::section(hardware, report));
        sections
    }
}
