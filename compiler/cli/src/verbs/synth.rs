//! `linc synth`: what Yosys and nextpnr make of each operator.

use std::sync::Arc;

use linc_emit::Hardware;
use linc_lang::{Code, Operator};
use linc_spec::Spec;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::arguments::{Family, Synth, spelling};
use crate::project::{Compiled, Project, progress_bar};
use crate::tools::{Scratch, is_installed};
use crate::{Outcome, Stopped, say};

/// Each kind of cell, by the starts of its names.
const CELLS: [&[&str]; 4] = [
    &["SB_LUT4", "LUT", "INV", "SRL"],
    &["SB_CARRY", "CCU2C", "CARRY"],
    &["SB_DFF", "TRELLIS_FF", "FD"],
    &["SB_RAM", "DP16KD", "PDPW16KD", "RAMB"],
];

struct Measured {
    /// LUTs, carries, registers and block RAMs.
    counts: [u64; 4],
    megahertz: Option<f64>,
}

impl Family {
    fn synthesis(self) -> &'static str {
        match self {
            Self::Ice40 => "synth_ice40",
            Self::Ecp5 => "synth_ecp5",
            Self::Xilinx => "synth_xilinx -flatten -noiopad -noclkbuf",
        }
    }

    /// The placer, and the part that it is given.
    fn placer(self) -> Option<(&'static str, [&'static str; 3])> {
        match self {
            Self::Ice40 => Some(("nextpnr-ice40", ["--hx8k", "--package", "ct256"])),
            Self::Ecp5 => Some(("nextpnr-ecp5", ["--85k", "--package", "CABGA381"])),
            Self::Xilinx => None,
        }
    }

    fn measure(self, hardware: Hardware, is_timed: bool) -> Outcome<Measured> {
        let name = &hardware.declaration.name;
        let scratch = Scratch::with_files(&[
            ("module.v".into(), linc_emit::verilog(hardware)),
            ("harness.v".into(), linc_emit::timing_harness(hardware)),
        ])?;
        let yosys = |script: String| match scratch.run("yosys", &["-q", "-p", &script])? {
            finished if finished.succeeded => Ok(()),
            finished => Err(Stopped::Trouble(format!("yosys failed on `{name}`:\n{}", finished.last_lines()))),
        };
        yosys(format!("read_verilog module.v; {} -top {name}; tee -q -o cells.json stat -json", self.synthesis()))?;
        let statistics = scratch.read_json("cells.json")?;
        let cells = statistics["design"]["num_cells_by_type"].as_object().cloned().unwrap_or_default();
        let count = |starts: &[&str]| {
            cells
                .iter()
                .filter(|cell| starts.iter().any(|start| cell.0.starts_with(start)))
                .filter_map(|cell| cell.1.as_u64())
                .sum::<u64>()
        };
        let mut counts = CELLS.map(count);
        // An ECP5 carry cell is two LUTs.
        counts[0] += 2 * count(&["CCU2C"]);
        let Some((placer, part)) = self.placer().filter(|placer| is_timed && is_installed(placer.0)) else {
            return Ok(Measured { counts, megahertz: None });
        };
        yosys(format!("read_verilog module.v harness.v; {} -top {name}_harness -json netlist.json", self.synthesis()))?;
        let rest = ["--json", "netlist.json", "--seed", "1", "--timing-allow-fail", "--report", "timing.json"];
        let placed = scratch.run(placer, &[&part[..], &rest].concat())?;
        if !placed.succeeded {
            let errors: Vec<&str> = placed.said.lines().filter(|line| line.starts_with("ERROR")).collect();
            let cause = if errors.is_empty() { placed.last_lines() } else { errors.join("\n") };
            say(format_args!("{placer} gave no clock rate for `{name}`:\n{cause}"));
            return Ok(Measured { counts, megahertz: None });
        }
        let megahertz = scratch.read_json("timing.json")?["fmax"]
            .as_object()
            .and_then(|clocks| clocks.values().next()?["achieved"].as_f64());
        Ok(Measured { counts, megahertz })
    }
}

/// An operator's distinct circuits that keep its promises, by their `candidate` numbers.
fn candidates(project: &Project, compiled: &Compiled, count: u8) -> Outcome<Vec<Compiled>> {
    let numbered = |candidate: u8| {
        Arc::new(compiled.operator.with_spec(Spec { candidate: candidate.into(), ..(*compiled.operator.spec).clone() }))
    };
    let operators: Vec<Arc<Operator>> = (0..count).map(numbered).collect();
    let mut found: Vec<Compiled> = Vec::new();
    for compilation in project.build.compile(&operators, &()) {
        if let Some(fault) = compilation.diagnostics.iter().find(|diagnostic| diagnostic.code == Code::Internal) {
            return Err(Stopped::Trouble(format!("`{}`: {}", compiled.declaration.name, fault.message)));
        }
        let is_new = |new: &Compiled| found.iter().all(|other| other.hardware().circuit() != new.hardware().circuit());
        found.extend(compilation.compiled.filter(is_new));
    }
    Ok(found)
}

pub fn synth(arguments: &Synth) -> Outcome {
    let mut project = Project::load(&arguments.sources)?;
    if !is_installed("yosys") {
        return Err(Stopped::Trouble(
            "Yosys is not installed: install it, as with `apt install yosys nextpnr-ice40`".into(),
        ));
    }
    let groups = project.compile()?.into_iter().map(|compiled| match arguments.candidates {
        Some(count) => candidates(&project, &compiled, count),
        None => Ok(vec![compiled]),
    });
    let groups: Vec<Vec<Compiled>> = groups.collect::<Outcome<_>>()?;
    let runs: Vec<(usize, &Compiled, Family)> =
        (groups.iter().flat_map(|group| arguments.family.iter().map(move |&family| (group, family))).enumerate())
            .flat_map(|(ranking, (group, family))| group.iter().map(move |compiled| (ranking, compiled, family)))
            .collect();
    let bar = progress_bar(runs.len());
    let measure = |&(_, compiled, family): &(usize, &Compiled, Family)| {
        family.measure(compiled.hardware(), !arguments.no_timing).inspect(|_| bar.inc(1))
    };
    let measured: Outcome<Vec<Measured>> = runs.par_iter().with_max_len(1).map(measure).collect();
    bar.finish_and_clear();
    let mut results: Vec<_> = runs.into_iter().zip(measured?).collect();
    results.sort_by_key(|((ranking, ..), measured)| (*ranking, measured.counts[0], measured.counts[2]));
    let row = |((_, compiled, family), measured): &((usize, &Compiled, Family), Measured)| -> [Value; 9] {
        let [luts, carries, registers, rams] = measured.counts.map(Value::from);
        let number = compiled.operator.spec.candidate + 1;
        let megahertz = measured.megahertz.map(|rate| (rate * 10.0).round() / 10.0);
        [
            json!(compiled.declaration.name),
            json!(spelling(*family)),
            json!(number),
            json!(compiled.solved().solution.figures.adders),
            luts,
            carries,
            registers,
            rams,
            json!(megahertz),
        ]
    };
    let columns = ["operator", "family", "candidate", "adders", "LUTs", "carries", "registers", "block RAMs", "MHz"];
    super::print_rows(columns, 2, &results.iter().map(row).collect::<Vec<_>>(), arguments.json)?;
    if arguments.candidates.is_some() && !arguments.json {
        say("Each operator's smallest is first. To keep one, set `candidate` to its number in the source.");
    }
    Ok(())
}
