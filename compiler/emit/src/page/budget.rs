//! Each output's proved bound, and its causes.

use linc_numbers::bound_text;
use linc_prove::OutputError;
use linc_spec::Filter;

use super::html::{Section, code, folding, note, table};
use crate::{Hardware, Report};

/// A longer table starts closed.
const MOST_ROWS_SHOWN: usize = 16;

pub(super) fn section(hardware: Hardware, report: &Report) -> Section {
    let (spec, errors) = (&hardware.declaration.spec, &hardware.solution.errors);
    if errors.iter().all(|error| error.bound.ulp.is_zero()) {
        return Section::new("Error budget", "<p>Every output is proved to be exact.</p>\n".into());
    }
    // A design's causes are its parts, which have a table of their own.
    let has_causes = hardware.solution.design.is_none();
    let figures = |error: &OutputError| -> Vec<String> {
        let causes = [&error.approximation, &error.truncation, &error.rounding].into_iter().filter(|_| has_causes);
        causes.chain([&error.bound.ulp, &error.absolute()]).map(bound_text).collect()
    };
    let phases = errors.len() / spec.output_ports();
    let name = |result: usize| match (code(&report.outputs[result / phases].name), phases) {
        (port, 1) => port,
        (port, _) => format!("{port} phase {}", result % phases),
    };
    let results: Vec<(usize, Vec<String>)> = errors.iter().map(figures).enumerate().collect();
    let row = |alike: &[(usize, Vec<String>)]| {
        let names = match alike {
            [first, second] => format!("{}, {}", name(first.0), name(second.0)),
            [first, .., last] => format!("{} to {}", name(first.0), name(last.0)),
            _ => name(alike[0].0),
        };
        [vec![names], alike[0].1.clone()].concat()
    };
    let rows: Vec<Vec<String>> = results.chunk_by(|one, next| one.1 == next.1).map(row).collect();

    let causes = [report.approximated, "truncation", "rounding"].into_iter().filter(|_| has_causes);
    let heads: Vec<&str> = ["output"].into_iter().chain(causes).chain(["bound, ulp", "as a value"]).collect();
    let mut remark = String::from("Proved for every input, from port to port.");
    if has_causes {
        remark += " Each cause is bounded alone, in ulp, so they need not add up to the bound.";
    }
    if spec.filter().is_some_and(Filter::is_designed) {
        remark += " The ideal is the filter that linc designed, in exact arithmetic.";
    }
    if spec.output_lanes() > 1 {
        remark += " Each row holds for that output in every lane.";
    }
    let is_long = rows.len() > MOST_ROWS_SHOWN;
    let rows = table(&heads, rows);
    let rows = if is_long { folding("The bound of each output", false, &rows) } else { rows };
    Section::new("Error budget", note(&remark) + &rows)
}
