//! Every form of shared hardware prints as HDL that the tools accept and that passes its bench, also a form that no
//! search would pick for so small an operator. `LINC_SEEDS=0..50` takes random operators instead.
#![expect(clippy::disallowed_methods, reason = "the test writes files, and runs simulators on them")]

use std::collections::BTreeSet;
use std::process::Command;

use linc_emit::{Bench, Hardware};
use linc_machine::Machine;
use linc_prove::validate;
use linc_spec::Declaration;

use crate::shared::{Case, SOURCES, random_source};

/// Each of these fails on a warning.
const COMMANDS: [&str; 5] = [
    "verilator --lint-only -Wall f.v",
    "iverilog -g2005 -o bench f.v f_tb.v",
    "vvp -n bench",
    "ghdl -a --std=93 -Werror f.vhd f_tb.vhd",
    "ghdl --elab-run --std=93 f_tb --ieee-asserts=disable",
];

fn declaration(case: &Case) -> Declaration {
    Declaration {
        name: "f".into(),
        parameters: vec!["x".into()],
        signal_names: Default::default(),
        calls: Vec::new(),
        call_rates: Vec::new(),
        lets: Vec::new(),
        source: "case.lin".into(),
        neighbours: Vec::new(),
        doc: Vec::new(),
        promises: Vec::new(),
        formula: None,
        sample_rate: None,
        interface: case.operator.interface,
        output_names: case.operator.output_names.clone(),
        spec: case.operator.spec.clone(),
    }
}

/// What the first tool that fails has to say.
pub fn complaint(case: &Case, machine: Machine) -> Option<String> {
    let declaration = &declaration(case);
    let machine = &validate(machine, &case.solution, &declaration.spec, &declaration.interface).unwrap();
    let hardware = Hardware { declaration, solution: &case.solution, machine, adder_bound: None };
    let bench = Bench::new(hardware).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let texts = [linc_emit::verilog(hardware), bench.verilog(), linc_emit::vhdl(hardware), bench.vhdl()];
    for (name, text) in ["f.v", "f_tb.v", "f.vhd", "f_tb.vhd"].into_iter().zip(texts) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    COMMANDS.into_iter().find_map(|command| {
        let (program, arguments) = command.split_once(' ').unwrap();
        let output = Command::new(program).args(arguments.split(' ')).current_dir(&folder).output().expect(program);
        let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        (!output.status.success()).then(|| format!("{command}\n{said}"))
    })
}

#[test]
fn every_form_passes_its_bench_in_both_languages() {
    let sources: Vec<String> = match std::env::var("LINC_SEEDS").ok().as_deref().and_then(|ends| ends.split_once(".."))
    {
        Some((first, end)) => (first.parse().unwrap()..end.parse().unwrap()).map(random_source).collect(),
        None => SOURCES.map(String::from).into(),
    };
    let mut faults = Vec::new();
    let mut printed = 0;
    let cases_of = |(number, source)| Case::both(source).into_iter().map(move |case| (number, source, case));
    for (number, source, case) in sources.iter().map(String::as_str).enumerate().flat_map(cases_of) {
        // Forms that differ only in their counts are printed alike, and the sources take turns to have pipelines.
        let mut kinds = BTreeSet::new();
        for (form, machine) in
            case.machines().into_iter().filter(|(form, _)| form.steps_a_stage == [Some(1), None, Some(2)][number % 3])
        {
            if kinds.insert(machine.sharing.as_ref().unwrap().form.replace(char::is_numeric, "")) {
                faults.extend(complaint(&case, machine).map(|said| format!("{source}\n{form:?}\n{said}")));
            }
        }
        printed += kinds.len();
    }
    assert!(printed > sources.len(), "only {printed} forms");
    assert!(faults.is_empty(), "{} of {printed} fail\n{}", faults.len(), faults.join("\n"));
}
