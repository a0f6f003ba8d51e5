//! How an operator is laid out in time, and what it is likely to take of its part.

use linc_circuit::{Circuit, Figures, Op};
use linc_machine::{Link, Resources, Sharing};
use linc_spec::{Operation, Spec, Target};
use serde::Serialize;

use super::counted;
use crate::Hardware;

#[derive(Serialize)]
pub struct TimeAndParts {
    pub cycles: usize,
    pub channels: usize,
    pub lanes: usize,
    pub multipliers: usize,
    pub memory_bits: usize,
    pub form: String,
    /// "33 of 64 cycles", where hardware is shared over several.
    #[serde(skip)]
    pub busy: Option<String>,
}

#[derive(Serialize)]
pub struct Estimate {
    pub luts: usize,
    pub flip_flops: usize,
    pub block_rams: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mhz: Option<usize>,
    #[serde(skip)]
    target: Target,
}

/// What an operator, or one part of a design, has of a machine.
pub(super) struct Footprint<'a> {
    pub figures: Figures,
    pub latency: usize,
    pub resources: Resources,
    pub sharing: Option<&'a Sharing>,
    /// Those of its stages.
    pub links: &'a [Link],
}

impl<'a> Footprint<'a> {
    pub fn of_whole(Hardware { solution, machine, .. }: Hardware<'a>) -> Self {
        Self {
            figures: solution.figures,
            latency: machine.latency,
            resources: machine.resources(),
            sharing: machine.sharing.as_ref(),
            links: &machine.links,
        }
    }
}

/// How one circuit is built, in words.
pub(super) fn form(spec: &Spec, circuit: &Circuit, sharing: Option<&Sharing>) -> String {
    let has = |is_kind: fn(&Op) -> bool| circuit.words.iter().any(|word| is_kind(&word.op));
    let form = match spec.operation() {
        Operation::Function(_) if has(|op| matches!(op, Op::Product(..))) => "polynomials",
        Operation::Function(_) => "tables",
        Operation::Product if !has(|op| matches!(op, Op::Product(..))) => "rows of adders",
        Operation::Product if has(|op| matches!(op, Op::Select { .. })) => "DSP blocks and rows of adders",
        Operation::Product => "DSP blocks",
        Operation::Quotient(_) => "non-restoring division",
        Operation::Polar(_) => "CORDIC",
        _ if spec.is_serial => "digit-serial adders",
        _ if circuit.has_feedback() && spec.recursive_filter().is_none() => "integrators and combs",
        _ => "adders in parallel",
    };
    match sharing {
        Some(sharing) if sharing.is_folded => format!("{form}, {}", sharing.form),
        Some(sharing) => sharing.form.clone(),
        None => form.into(),
    }
}

impl TimeAndParts {
    pub(super) fn new(hardware: Hardware, &Footprint { resources, sharing, .. }: &Footprint) -> Self {
        let spec = &hardware.declaration.spec;
        let form = match (&hardware.solution.design, hardware.solution.stages.len()) {
            (Some(proved), _) => {
                format!("{} in {}", counted(proved.parts.len(), "part"), counted(proved.blocks.len(), "block"))
            }
            (None, 0) => form(spec, hardware.circuit(), sharing),
            (None, stages) => format!("a cascade of {}", counted(stages, "stage")),
        };
        Self {
            cycles: spec.cadence().cycles,
            channels: spec.timing.channels,
            lanes: spec.timing.lanes,
            multipliers: resources.multipliers,
            memory_bits: resources.memory_bits,
            form,
            busy: sharing.and_then(|sharing| sharing.cycles_in_words()),
        }
    }

    /// "form: multiply-accumulate, busy for 33 of 64 cycles; 2 channels"
    pub fn describe(&self) -> String {
        let busy = self.busy.as_ref().map_or(String::new(), |busy| format!("; busy for {busy}"));
        let mut text = format!("form: {}{busy}", self.form);
        for (count, noun) in [(self.channels, "channel"), (self.lanes, "lane")] {
            if count > 1 {
                text += &format!("; {}", counted(count, noun));
            }
        }
        text
    }
}

impl Estimate {
    pub fn new(hardware: Hardware) -> Self {
        let target = hardware.declaration.spec.target;
        let linc_machine::Estimate { luts, flip_flops, block_rams, mhz } = hardware.machine.estimate(target);
        Self { luts, flip_flops, block_rams, mhz, target }
    }

    /// "estimate for ice40up: 120 LUTs, 2 block RAMs, 54 MHz"
    pub fn describe(&self) -> String {
        format!("estimate for {}: {}", self.target.word(), self.figures())
    }

    pub(crate) fn figures(&self) -> String {
        let mut parts = vec![counted(self.luts, "LUT")];
        parts.extend((self.flip_flops > 0).then(|| counted(self.flip_flops, "flip-flop")));
        parts.extend((self.block_rams > 0).then(|| counted(self.block_rams, "block RAM")));
        let doubt = if self.target.is_timing_checked() { "" } else { " by a model of delays that is unchecked" };
        parts.extend(self.mhz.map(|mhz| format!("{mhz} MHz{doubt}")));
        parts.join(", ")
    }
}
