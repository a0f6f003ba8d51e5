//! `linc synth`: what Yosys and nextpnr make of each operator.

use std::sync::Arc;

use linc_lang::{Code, Operator};
use linc_numbers::Stop;
use linc_spec::{Spec, Target};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::arguments::{Family, Synth, spelling};
use crate::placer::Placer;
use crate::project::{Compiled, Project, progress_bar};
use crate::tools::{Scratch, is_installed};
use crate::{Outcome, Stopped, say};

/// Each kind of cell: the starts of its names, and how many of the kind each one is.
const CELLS: [&[(&str, u64)]; 5] = [
    LUTS,
    &[("SB_CARRY", 1), ("CCU2C", 1), ("CARRY", 1), ("MISTRAL_ALUT_ARITH", 1)],
    &[("SB_DFF", 1), ("TRELLIS_FF", 1), ("FD", 1), ("MISTRAL_FF", 1)],
    &[("SB_RAM", 1), ("DP16KD", 1), ("PDPW16KD", 1), ("RAMB", 1), ("MISTRAL_M10K", 1)],
    &[("SB_MAC16", 1), ("MULT18X18D", 1), ("DSP48", 1), ("MISTRAL_MUL", 1)],
];

/// They include those that serve as memory.
const LUTS: &[(&str, u64)] = &[
    ("SB_LUT4", 1),
    ("LUT", 1),
    ("CCU2C", 2),
    ("TRELLIS_DPR16X4", 6),
    ("INV", 1),
    ("SRL", 1),
    ("RAM32X1S", 1),
    ("RAM64X1S", 1),
    ("RAM32X1D", 2),
    ("RAM64X1D", 2),
    ("RAM128X1S", 2),
    ("RAM32M", 4),
    ("RAM64M", 4),
    ("RAM128X1D", 4),
    ("RAM256X1S", 4),
    ("MISTRAL_ALUT", 1),
    ("MISTRAL_NOT", 1),
    ("MISTRAL_MLAB", 1),
];

struct Measured {
    /// LUTs, carries, registers, block RAMs and multipliers.
    counts: [u64; 5],
    megahertz: Option<f64>,
}

impl Family {
    /// Where the target names no part: an iCE40 HX, unless the operator needs multipliers, which that lacks.
    fn for_operator(compiled: &Compiled) -> Self {
        let has_multipliers = compiled.hardware().machine.resources().multipliers > 0;
        match compiled.operator.spec.target {
            Target::Lut4 if has_multipliers => Self::Ecp5,
            Target::Lut6 if has_multipliers => Self::Xilinx,
            Target::Lut4 | Target::Lut6 | Target::Ice40 => Self::Ice40,
            Target::Ice40Up => Self::Ice40up,
            Target::Ecp5 => Self::Ecp5,
            Target::Xilinx => Self::Xilinx,
            Target::Intel => Self::Intel,
        }
    }

    fn target(self) -> Target {
        match self {
            Self::Ice40 => Target::Ice40,
            Self::Ice40up => Target::Ice40Up,
            Self::Ecp5 => Target::Ecp5,
            Self::Xilinx => Target::Xilinx,
            Self::Intel => Target::Intel,
        }
    }

    fn synthesis(self) -> &'static str {
        match self {
            Self::Ice40 => "synth_ice40",
            Self::Ice40up => "synth_ice40 -dsp",
            Self::Ecp5 => "synth_ecp5",
            Self::Xilinx => "synth_xilinx -flatten -noiopad -noclkbuf",
            Self::Intel => "synth_intel_alm -family cyclonev -noiopad -noclkbuf",
        }
    }

    fn measure(self, compiled: &Compiled, is_timed: bool) -> Outcome<Measured> {
        let hardware = compiled.hardware();
        let name = &hardware.declaration.name;
        let scratch = Scratch::with_files(&[
            ("module.v".into(), linc_emit::verilog(hardware)),
            ("harness.v".into(), linc_emit::timing_harness(hardware)),
        ])?;
        let target = compiled.operator.spec.target;
        let advice = match compiled.solved().resources.rams > 0 && self != Self::for_operator(compiled) {
            true => format!("\nIts RAMs are chosen for `target = {}`: name this family there too.", target.word()),
            false => String::new(),
        };
        let yosys = |script: String| match scratch.run("yosys", &["-q", "-p", &script])? {
            finished if finished.succeeded => Ok(()),
            finished => Err(Stopped::Trouble(format!("yosys failed on `{name}`:\n{}{advice}", finished.last_lines()))),
        };
        yosys(format!("read_verilog module.v; {} -top {name}; tee -q -o cells.json stat -json", self.synthesis()))?;
        let statistics = scratch.read_json("cells.json")?;
        let cells = statistics["design"]["num_cells_by_type"].as_object().cloned().unwrap_or_default();
        let starting = |start: &str| -> u64 {
            cells.iter().filter(|cell| cell.0.starts_with(start)).filter_map(|cell| cell.1.as_u64()).sum()
        };
        let counts = CELLS.map(|kind| kind.iter().map(|&(start, each)| each * starting(start)).sum());
        let Some(placer) = Placer::of(self).filter(|_| is_timed) else {
            return Ok(Measured { counts, megahertz: None });
        };
        yosys(format!("read_verilog module.v harness.v; {} -top {name}_harness -json netlist.json", self.synthesis()))?;
        let megahertz = placer.megahertz(&scratch, name, compiled.operator.spec.timing.clock)?;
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
    for compilation in project.build.compile(&operators, &Stop::default(), &()) {
        if let Some(fault) = compilation.diagnostics.iter().find(|diagnostic| diagnostic.code == Code::Internal) {
            return Err(Stopped::Trouble(format!("`{}`: {}", compiled.declaration.name, fault.message)));
        }
        let is_new = |new: &Compiled| {
            found.iter().all(|other| other.solved().solution.circuits() != new.solved().solution.circuits())
        };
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
    let families = |group: &[Compiled]| match arguments.family.is_empty() {
        true => group.first().map(Family::for_operator).into_iter().collect(),
        false => arguments.family.clone(),
    };
    let rankings = groups.iter().flat_map(|group| families(group).into_iter().map(move |family| (group, family)));
    let runs: Vec<(usize, &Compiled, Family)> = rankings
        .enumerate()
        .flat_map(|(ranking, (group, family))| group.iter().map(move |compiled| (ranking, compiled, family)))
        .collect();
    let bar = progress_bar(runs.len());
    let measure = |&(_, compiled, family): &(usize, &Compiled, Family)| {
        family.measure(compiled, !arguments.no_timing).inspect(|_| bar.inc(1))
    };
    let measured: Outcome<Vec<Measured>> = runs.par_iter().with_max_len(1).map(measure).collect();
    bar.finish_and_clear();
    let mut results: Vec<_> = runs.into_iter().zip(measured?).collect();
    results.sort_by_key(|((ranking, ..), measured)| (*ranking, measured.counts[0], measured.counts[2]));
    let row = |((_, compiled, family), measured): &((usize, &Compiled, Family), Measured)| -> [Value; 12] {
        let estimate = compiled.hardware().machine.estimate(family.target());
        let [luts, carries, registers, rams, multipliers] = measured.counts.map(Value::from);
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
            multipliers,
            json!(estimate.luts),
            json!(estimate.mhz),
        ]
    };
    let columns = [
        "operator",
        "family",
        "candidate",
        "adders",
        "LUTs",
        "carries",
        "registers",
        "block RAMs",
        "MHz",
        "multipliers",
        "estimated LUTs",
        "estimated MHz",
    ];
    super::print_rows(columns, 2, &results.iter().map(row).collect::<Vec<_>>(), arguments.json)?;
    if arguments.candidates.is_some() && !arguments.json {
        say("Each operator's smallest is first. To keep one, set `candidate` to its number in the source.");
    }
    Ok(())
}
