//! What linc says of a design: its report, its page, and what its bench accepts.

use serde_json::Value;

use crate::support::{Folder, count};

const RECEIVER: &str = "
design unit(x: signed(10, 9), step: control(unsigned(8, 8))) -> signed(10, 8) {
    let phase = accumulate(step, unsigned(8, 8), wrap)
    let mixed = x * cos(2 * pi * phase)
    value = channel(mixed) * step
    target = xilinx; multipliers = 1; effort = fast
}
filter channel(x) {
    rate = 48 kHz
    pass 0 Hz to 2 kHz ripple 1 dB
    stop 10 kHz to 24 kHz attenuation 30 dB
    decimate = 2
}";

fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|own| own["name"] == name).unwrap_or_else(|| panic!("no {name} in {list:#}"))
}

#[test]
fn the_report_and_the_page_show_each_part() {
    let folder = Folder::with(RECEIVER);
    let report = folder.report();
    assert_eq!((&report["kind"], &report["pinned"]), (&"design".into(), &false.into()));
    assert_eq!(named(&report["inputs"], "step")["control"], true);
    assert!(named(&report["inputs"], "x").get("control").is_none());

    let parts = report["parts"].as_array().unwrap();
    let total = |field: &str| parts.iter().map(|part| count(part, field)).sum::<usize>();
    assert_eq!(total("multipliers"), count(&report, "multipliers"));
    assert_eq!(total("table_bits"), count(&report, "table_bits"));
    assert!(total("adders") <= count(&report, "adders") && total("registers") <= count(&report, "registers"));
    let shares: f64 = parts.iter().map(|part| part["share"].as_f64().unwrap()).sum();
    let bound = report["error"]["ulp"].as_f64().unwrap();
    assert!(shares > 0.0 && shares <= bound * 1.001, "{shares} of {bound}");

    // The filter that holds the control is not the operator's.
    assert_eq!(parts.iter().filter(|part| part["name"] == "channel").count(), 1);
    let channel = named(&report["parts"], "channel");
    assert_eq!(channel["coefficients"]["integers"].as_array().unwrap().len(), count(channel, "taps"));
    assert_eq!((&channel["bands"][1]["from"], &channel["inputs"][0]["name"]), (&10_000.0.into(), &"mixed".into()));
    assert_eq!(named(&report["parts"], "mixed")["kind"], "product");

    let phase = named(&report["signals"], "phase");
    assert_eq!((&phase["exact"], &phase["width"], &phase["error"]), (&true.into(), &8.into(), &0.into()));
    let mixed = named(&report["signals"], "mixed");
    assert!(mixed["range"][0] == -1 && mixed["error"].as_f64().unwrap() > 0.0, "{mixed}");

    let text = folder.linc("report case.lin");
    assert!(text.contains("part channel, a filter of") && text.contains("stop 10000 to 24000 Hz"), "{text}");
    for form in ["flow", "circuit", "machine"] {
        assert!(!folder.linc(&format!("report case.lin --show {form}")).contains('$'), "{form}");
    }
    folder.linc("build case.lin -o . --emit html");
    let page = folder.read("case.html");
    let diagram = page.split_once("<b>The whole design.</b>").unwrap().1.split_once("</svg>").unwrap().0;
    for shown in [">phase<", ">mixed<", ">channel<", ">control<", "unsigned(8, 8)", " at 1/2<", " ulp<"] {
        assert!(diagram.contains(shown), "{shown} in {diagram}");
    }
    assert!(page.contains("<h3>Response of <code>channel</code></h3>") && !page.contains('$'), "{page}");
}

#[test]
fn a_large_design_is_drawn_in_summary() {
    let folder = Folder::with(
        "fn chain(v, n) = if n == 0 then v else chain(max(delay(v, 1), -v), n - 1)
        design unit(x: [signed(3) for i in 0..12]) { value = [chain(v, 20) for v in x] }",
    );
    folder.linc("build case.lin -o . --emit html");
    let page = folder.read("case.html");
    let blocks = page.matches("\n<g class=").count();
    assert!((10..100).contains(&blocks) && page.contains("a block stands for several steps"), "{blocks}");
}

#[test]
fn every_algorithm_is_compared() {
    let folder =
        Folder::with("design unit(a: signed(6), b: signed(6)) { value = max(255 * a, 119 * b); effort = fast }");
    let rows: Value = serde_json::from_str(&folder.linc("compare case.lin --json")).unwrap();
    let adders = |method: &str| {
        count(rows["rows"].as_array().unwrap().iter().find(|row| row["method"] == method).unwrap(), "adders")
    };
    assert!(adders("auto") <= adders("csd") && adders("csd") < adders("binary"), "{rows}");
}

/// The bench of one design is run on the module of another that differs a little.
#[test]
fn a_bench_accepts_only_what_is_near_the_ideal() {
    let pairs = [
        ("a * b + delay(a, 70)", "a * b + delay(a, 71)"),
        ("quantise(a * b, signed(6, 4), nearest, wrap)", "quantise(a * b, signed(6, 4), nearest_even, wrap)"),
        ("sin(a) * b", "sin(a) * b + 0.012"),
        ("smooth(a) - b / 3", "1.02 * smooth(a) - b / 3"),
    ];
    for (right, wrong) in pairs {
        let source = |value: &str| {
            format!(
                "design unit(a: signed(7, 6), b: signed(5, 4)) -> signed(11, 8) {{ value = {value}; pipeline = stages(1) }}
                filter smooth(x) {{ coefficients = [0.2]; denominator = [1, -0.8] }}"
            )
        };
        let folder = Folder::with(&source(right));
        folder.write("wrong.lin", source(wrong));
        folder.linc("build case.lin -o . --emit verilog,testbench");
        folder.linc("build wrong.lin -o wrong");
        for (module, verdict) in [("unit.v", "PASS"), ("wrong/unit.v", "FAIL")] {
            folder.run("iverilog", &["-g2005", "-o", "bench", module, "unit_tb.v"]);
            let said = folder.attempt("vvp", &["-n", "bench"], "").out;
            assert!(said.contains(verdict), "{module} of {right}: {said}");
        }
    }
}
