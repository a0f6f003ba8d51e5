//! Polynomials and recurrences whose rounds take turns on the same hardware.

use crate::support::{Folder, count};

const PORTS: &str = "(x: unsigned(28, 28)) -> signed(26, 24)";

/// A bench holds each output to the mathematics.
fn simulate(folder: &Folder) {
    for simulator in ["icarus", "ghdl"] {
        folder.linc(&format!("test case.lin --simulator {simulator}"));
    }
}

fn verilog(folder: &Folder) -> String {
    folder.linc("build case.lin -o .");
    folder.read("top.v")
}

#[test]
fn a_polynomial_makes_its_products_on_one_multiplier() {
    for settings in ["target = xilinx; cycles = 4; interface = stream", "target = ice40up; cycles = 16; clock = 24 MHz"]
    {
        let folder = Folder::with(&format!(
            "function top{PORTS} {{ value = sin(2 * pi * x); multipliers = 1; effort = fast; {settings} }}"
        ));
        let report = folder.report();
        let form = report["form"].as_str().unwrap();
        assert!(form.starts_with("polynomials, folded: ") && form.contains(" products on 1 multiplier"), "{form}");
        assert_eq!(count(&report, "multipliers"), 1);
        let verilog = verilog(&folder);
        assert!(verilog.contains("Form: polynomials, folded: "), "{verilog}");
        assert_eq!(verilog.lines().filter(|line| !line.starts_with("//") && line.contains(" * ")).count(), 1);
        simulate(&folder);
    }
}

#[test]
fn a_design_folds_its_functions() {
    let settings = "target = xilinx; cycles = 12; multipliers = 1; effort = fast";
    let folder = Folder::with(&format!("design top{PORTS} {{ value = exp(x) - x; {settings} }}"));
    assert_eq!(count(&folder.report(), "multipliers"), 1);
    assert!(folder.linc("report case.lin").contains("form: polynomials, folded: "));
    assert!(verilog(&folder).contains(": polynomials, folded: "));
    simulate(&folder);

    // The function reads only the top bits of x.
    let inputs: Vec<Vec<i128>> = (0..1 << 28).step_by(999_983).map(|x| vec![x]).collect();
    for (input, output) in inputs.iter().zip(folder.model("case.lin", "top", &inputs)) {
        let x = input[0] as f64 / 2f64.powi(28);
        assert!((output[0] as f64 - (x.exp() - x) * 2f64.powi(24)).abs() < 1.0, "at {x}");
    }
}

#[test]
fn folded_parts_in_a_row_share_the_latency_of_the_whole() {
    let design = |setting: &str| {
        let ports = "(a: signed(8), b: signed(8), c: unsigned(18)) -> unsigned(16, 8)";
        Folder::with(&format!(
            "design top{ports} {{ value = hypot(a, b) / max(c, 1); cycles = 40; effort = fast; {setting} }}"
        ))
    };
    let free = design("").report();
    assert!(count(&free, "latency") > 20, "{free}");
    let promised = design("require latency <= 20").report();
    assert!(count(&promised, "latency") <= 20 && promised["parts"].to_string().contains("folded: "), "{promised}");
    let stated = design("pipeline = stages(14)");
    assert_eq!(count(&stated.report(), "latency"), 14);
    simulate(&stated);
    assert!(count(&design("require latency <= 2").report(), "latency") <= 2);
}
