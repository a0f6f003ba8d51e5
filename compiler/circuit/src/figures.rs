//! What a circuit costs, counted on the netlist itself.

use crate::{Circuit, Op, Role};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    pub adders: usize,
    pub rounding_adders: usize,
    pub depth: usize,
    /// In bits, the valid flags included.
    pub registers: usize,
    pub table_bits: usize,
}

impl Circuit {
    pub fn figures(&self) -> Figures {
        let mut figures = Figures { registers: self.latency, ..Figures::default() };
        let mut depths: Vec<usize> = Vec::with_capacity(self.words.len());
        for word in &self.words {
            let role = word.op.role();
            let before = word.op.operands().map(|operand| depths[operand]).max().unwrap_or(0);
            depths.push(before + usize::from(role == Some(Role::Block)));
            match (&word.op, role) {
                (_, Some(Role::Block | Role::Structural)) => figures.adders += 1,
                (_, Some(Role::Rounding)) => figures.rounding_adders += 1,
                (Op::Delay { .. } | Op::Register(_), _) => figures.registers += word.format.width,
                (Op::Table { entries, .. }, _) => figures.table_bits += entries.len() * word.format.width,
                _ => {}
            }
        }
        Figures { depth: depths.into_iter().max().unwrap_or(0), ..figures }
    }
}
