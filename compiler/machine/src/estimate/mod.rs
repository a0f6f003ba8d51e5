//! Estimates of what synthesis and placement will make of a machine. Nothing here is a bound.
//!
//! `benchmarks/estimates.py` sets them beside Yosys and nextpnr.

mod absorbed;
mod blast;
mod delays;
mod gates;
mod mapping;
mod memory;
mod period;

use linc_circuit::Op;
use linc_spec::{Capacity, Target};

pub use self::delays::{Arrival, Delays};
use crate::{Cell, Machine, NodeId, PerNode, Update};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Estimate {
    /// They include those that serve as memory.
    pub luts: usize,
    /// The register bits, less those that shift registers in LUTs stand for.
    pub flip_flops: usize,
    /// In the part's smallest block: 4 kbit on an iCE40, 10 kbit on an Intel part, and otherwise 18 kbit.
    pub block_rams: usize,
    /// With a register on every port. `None` with no clock, and where the target names no part.
    pub mhz: Option<usize>,
}

impl Estimate {
    /// What the family's largest part is most short of: how many are needed, how many it has, and its name.
    pub fn excess(&self, target: Target) -> Option<(usize, usize, &'static str)> {
        let Capacity { cells, block_rams } = target.capacity()?;
        let needs = [
            (self.luts, cells, "LUTs"),
            (self.flip_flops, cells, "flip-flops"),
            (self.block_rams, block_rams, "block RAMs"),
        ];
        let shortages = needs.into_iter().filter(|(needed, available, _)| needed > available);
        shortages.max_by(|one, other| (one.0 * other.1).cmp(&(other.0 * one.1)))
    }
}

impl Machine {
    pub fn estimate(&self, target: Target) -> Estimate {
        let survey = Survey::new(self, target);
        let netlist = blast::netlist(&survey);
        let memories = survey.memories();
        let carry_save: usize = self.nodes.indices().map(|node| survey.carry_save_bits(node)).sum();
        let mapped = mapping::mapped(&netlist, survey.part);
        let luts = mapped.luts + memories.luts + carry_save;
        let is_timed = target.is_part() && self.latency > 0;
        let mhz = is_timed.then(|| (1_000_000 / period::picoseconds(&survey)).max(1) as usize);
        Estimate {
            luts,
            flip_flops: self.register_bits().saturating_sub(mapped.bits_in_shift_registers),
            block_rams: memories.blocks,
            mhz,
        }
    }
}

/// A machine on a part, with what every estimate asks of its wiring.
struct Survey<'a> {
    machine: &'a Machine,
    part: Target,
    updates: PerNode<Option<&'a Update>>,
    /// The cells and the updates that read each node.
    readers: PerNode<usize>,
    /// Whether a node goes into registers and nowhere else.
    is_registered: PerNode<bool>,
    is_in_dsp_block: PerNode<bool>,
}

impl<'a> Survey<'a> {
    fn new(machine: &'a Machine, target: Target) -> Self {
        let mut updates: PerNode<Option<&Update>> = machine.nodes.iter().map(|_| None).collect();
        machine.updates.iter().for_each(|update| updates[update.register] = Some(update));
        let mut readers: PerNode<usize> = machine.nodes.iter().map(|_| 0).collect();
        let operands = machine.nodes.iter().flat_map(|node| node.cell.operands());
        operands.chain(machine.updates.iter().flat_map(Update::read)).for_each(|node| readers[node] += 1);
        let part = target.typical_part();
        let is_registered = is_registered(machine);
        let survey = Self { machine, part, updates, readers, is_registered, is_in_dsp_block: PerNode::new() };
        Self { is_in_dsp_block: survey.in_dsp_blocks(), ..survey }
    }

    fn width(&self, node: NodeId) -> usize {
        self.machine.format(node).width
    }
}

fn is_wires(cell: &Cell) -> bool {
    match cell {
        Cell::Arithmetic { op, .. } => matches!(op, Op::Slice { .. } | Op::Join(_)),
        _ => matches!(cell, Cell::Bits { .. } | Cell::Shift { .. } | Cell::Join(_)),
    }
}

fn is_registered(machine: &Machine) -> PerNode<bool> {
    let mut is_registered: PerNode<bool> = machine.nodes.iter().map(|_| true).collect();
    machine.updates.iter().flat_map(|update| update.read().skip(1)).for_each(|control| is_registered[control] = false);
    for (id, node) in machine.nodes.iter_enumerated().rev() {
        if !(is_wires(&node.cell) && is_registered[id]) {
            node.cell.operands().for_each(|operand| is_registered[operand] = false);
        }
    }
    is_registered
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_excess_is_the_worst_shortage() {
        let estimate = |luts, block_rams| Estimate { luts, block_rams, ..Estimate::default() };
        let short_of = |estimate: Estimate| estimate.excess(Target::Ice40).map(|(.., things)| things);
        assert_eq!(short_of(estimate(9_000, 4_000)), Some("block RAMs"));
        assert_eq!(short_of(estimate(90_000, 40)), Some("LUTs"));
        assert_eq!(short_of(estimate(900, 4)), None);
    }
}
