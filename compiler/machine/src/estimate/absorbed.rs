//! The cells that synthesis moves into a flip-flop, a DSP block or another adder.

use linc_circuit::{Op, Operand};
use linc_numbers::{Int, IntExt};
use linc_spec::Target;

use super::Survey;
use crate::{Cell, NodeId, PerNode, Update};

/// A multiplexer before a register, one side of which holds the register or loads a constant.
pub(super) struct FoldedMux {
    pub condition: NodeId,
    /// The other side, and the condition's value that picks it.
    pub passed: NodeId,
    pub passes_when: bool,
    pub holds: bool,
}

impl Survey<'_> {
    fn constant(&self, node: NodeId) -> Option<&Int> {
        match &self.machine.nodes[node].cell {
            Cell::Constant(value) | Cell::Arithmetic { op: Op::Constant(value), .. } => Some(value),
            _ => None,
        }
    }

    pub(super) fn folded_mux(&self, update: &Update, node: NodeId) -> Option<FoldedMux> {
        let Cell::Mux { condition, then, otherwise } = self.machine.nodes[node].cell else { return None };
        let fold = |(side, passed, passes_when): (NodeId, NodeId, bool)| {
            let holds = side == update.register;
            // A flip-flop has one reset value.
            let resets =
                self.constant(side).is_some_and(|value| update.initial.as_ref().is_none_or(|own| own == value));
            (holds || resets).then_some(FoldedMux { condition, passed, passes_when, holds })
        };
        [(then, otherwise, false), (otherwise, then, true)]
            .into_iter()
            .find_map(fold)
            .filter(|_| self.readers[node] == 1)
    }

    /// The sides of an adder with no carry in, and the bit at which its chain starts.
    fn chain(&self, node: NodeId) -> Option<([Operand<NodeId>; 2], usize)> {
        match self.machine.nodes[node].cell {
            Cell::Sum { left, right, subtract, carry: None }
            | Cell::Arithmetic {
                op: Op::Sum { left, right, subtract, carry: false, .. }, on_complements: false, ..
            } => Some(([left, right], Operand::untouched_bits(&left, &right, subtract))),
            _ => None,
        }
    }

    /// The bits of the adders that only this adder reads, and reads whole. Synthesis takes them off their carry chains
    /// and makes them rows of full adders, which need a second LUT for each bit.
    pub(super) fn carry_save_bits(&self, node: NodeId) -> usize {
        let Some((sides, low)) = self.chain(node) else { return 0 };
        let is_merged = |side: &Operand<NodeId>| {
            let format = self.machine.format(side.word);
            let is_whole = side.shift == low && (!format.signed || format.width + low == self.width(node));
            let is_one_chain = self.chain(side.word).is_some_and(|(_, own_low)| own_low == 0);
            is_whole && is_one_chain && self.readers[side.word] == 1
        };
        sides.into_iter().filter(is_merged).map(|side| self.width(side.word) - 1).sum()
    }

    /// The cells that a DSP block has beside its multiplier.
    pub(super) fn in_dsp_blocks(&self) -> PerNode<bool> {
        let mut is_absorbed: PerNode<bool> = self.machine.nodes.iter().map(|_| false).collect();
        for (id, node) in self.machine.nodes.iter_enumerated() {
            let absorbed = match node.cell {
                Cell::Product(one, other) => [self.pre_adder(one, other), None],
                _ => self.beside_product(id).map_or([None; 2], |addend| [Some(id), self.restart(addend)]),
            };
            absorbed.into_iter().flatten().for_each(|cell| is_absorbed[cell] = true);
        }
        is_absorbed
    }

    /// The sides of an adder that neither shifts, subtracts nor takes a carry.
    fn plain_sum(&self, node: NodeId) -> Option<[NodeId; 2]> {
        let (Cell::Sum { left, right, subtract: false, carry: None }
        | Cell::Arithmetic {
            op: Op::Sum { left, right, subtract: false, carry: false, .. },
            on_complements: false,
            ..
        }) = self.machine.nodes[node].cell
        else {
            return None;
        };
        (left.shift + right.shift == 0).then_some([left.word, right.word])
    }

    /// What a word comes from, before any change of width and at most one register. `None` where it has other readers.
    fn sole_source(&self, mut node: NodeId) -> Option<NodeId> {
        let mut is_past_register = false;
        while self.readers[node] == 1 {
            node = match (&self.machine.nodes[node].cell, self.updates[node]) {
                (&Cell::Shift { operand, shift: 0 }, _) => operand,
                (_, Some(update)) if !is_past_register => {
                    is_past_register = true;
                    update.next
                }
                _ => return Some(node),
            };
        }
        None
    }

    /// The other side of an adder that stands straight after a multiplier.
    fn beside_product(&self, node: NodeId) -> Option<NodeId> {
        let [left, right] = self.plain_sum(node).filter(|_| self.width(node) <= self.part.post_adder_bits())?;
        let is_product = |side: NodeId| self.sole_source(side).is_some_and(|source| self.is_whole_product(source));
        [(left, right), (right, left)].into_iter().find(|sides| is_product(sides.0)).map(|sides| sides.1)
    }

    /// Synthesis moves an even constant's zeros out of a product, and then finds no adder behind it.
    fn is_whole_product(&self, node: NodeId) -> bool {
        let Some([one, other]) = self.machine.nodes[node].cell.factors() else { return false };
        [one, other].into_iter().all(|factor| self.constant(factor).is_none_or(|value| value.bit_at(0)))
    }

    /// A multiplexer that starts an accumulator from zero.
    fn restart(&self, addend: NodeId) -> Option<NodeId> {
        let Cell::Mux { then, otherwise, .. } = self.machine.nodes[addend].cell else { return None };
        let has_zero = [then, otherwise].into_iter().any(|side| self.constant(side) == Some(&Int::ZERO));
        (has_zero && self.readers[addend] == 1).then_some(addend)
    }

    /// A Xilinx block has an adder before its wider factor.
    fn pre_adder(&self, one: NodeId, other: NodeId) -> Option<NodeId> {
        let wider = if self.width(one) >= self.width(other) { one } else { other };
        self.sole_source(wider).filter(|&source| self.part == Target::Xilinx && self.plain_sum(source).is_some())
    }
}
