//! The table that opens a page.

use super::reading::{headings, number, page_of, table};
use crate::support::Folder;

/// The number in "≤ 0.76 ulp".
fn figure(cell: &str) -> f64 {
    number(cell.split(' ').nth(1).unwrap().trim_end_matches('%'))
}

fn column(rows: &[Vec<String>], column: usize) -> Vec<&str> {
    rows.iter().map(|row| &*row[column]).collect()
}

#[test]
fn a_page_opens_with_every_promise_beside_what_was_reached() {
    let folder = Folder::with(
        "function f(x: unsigned(8, 8)) -> signed(8, 7) {
            value = 0.9 * sin(2 * pi * x); target = ice40; clock = 20 MHz
            require adders < 9; require bias < 0.01 ulp; require rms_error <= 0.004; require sfdr > 45 dB
            require latency <= 6
        }",
    );
    let (page, report) = (page_of(&folder), folder.report());
    assert_eq!(headings(&page)[..4], ["Promises", "Figures", "Interface", "Instantiation"]);
    let rows = table(&page, "Promises");
    let promised = ["adders ≤ 8", "bias < 0.01 ulp", "rms_error ≤ 0.004", "sfdr > 45 dB", "latency ≤ 6"];
    assert_eq!(column(&rows, 0)[1..6], promised);
    assert_eq!([&rows[0][0], &rows[6][0]], ["error < 1 ulp | the default", "clock ≥ 20 MHz on ice40"]);
    assert_eq!(column(&rows, 2), ["holds", "holds", "holds", "holds", "holds", "holds", "likely"]);
    assert_eq!(column(&rows, 3), ["proved", "counted", "proved", "proved", "proved", "counted", "estimate"]);

    assert_eq!([&*rows[1][1], &*rows[5][1]], [report["adders"].to_string(), report["latency"].to_string()]);
    assert_eq!(rows[6][1], format!("about {} MHz", report["estimate"]["mhz"]));
    let error = |field: &str| report["error"][field].as_f64().unwrap();
    let sfdr = report["sfdr"].as_f64().unwrap();
    for (row, exact) in [(0, error("ulp")), (2, error("bias")), (3, error("rms") / 128.0), (4, sfdr)] {
        assert!((0.9999 * exact..=1.01 * exact).contains(&figure(&rows[row][1])), "{:?}: {exact}", rows[row]);
    }
}

#[test]
fn bands_are_promises_in_a_filter_and_in_a_design_that_calls_it() {
    // The gain is cos²(π f / 2): 0.97553 at 0.1, and 0.024472 at 0.9.
    let body = "coefficients = [1, 2, 1] / 4; pass 0 to 0.1 ripple 0.03; stop 0.9 to 1 attenuation 30 dB";
    let alone = format!("filter low(x: signed(6)) {{ {body} }}");
    let called =
        format!("filter low(x) {{ {body} }}\ndesign top(a: signed(6), b: signed(6)) {{ value = low([a, b]) }}");
    for (source, owner) in [(alone, ""), (called, "low, ")] {
        let rows = table(&page_of(&Folder::with(&source)), "Promises");
        let [pinned, pass, stop] = &rows[..] else { panic!("{rows:?}") };
        assert!(pinned[0].starts_with("bit-exact outputs") && pinned[1] == "no error", "{pinned:?}");
        assert!(
            pass[0].starts_with(&format!("{owner}pass 0 to 0.1: gain within 3% of 1 | ripple ≤ 0.5213")),
            "{pass:?}"
        );
        assert_eq!(stop[0], format!("{owner}stop 0.9 to 1: attenuation ≥ 30 dB"));
        assert!((2.4472..2.46).contains(&figure(&pass[1])) && (32.2..32.227).contains(&figure(&stop[1])), "{rows:?}");
    }
}

#[test]
fn a_clock_that_is_out_of_reach_is_not_passed_as_kept() {
    let settings = "coefficients = 12345; target = ice40; clock = 900 MHz; pipeline = stages(2)";
    let rows = table(&page_of(&Folder::with(&format!("matrix m(x: signed(16)) {{ {settings} }}"))), "Promises");
    assert_eq!(rows[1], ["a pipeline of 2 stages", "latency 2", "holds", "counted"]);
    assert_eq!(rows[2][2..], ["unlikely", "estimate"]);
}
