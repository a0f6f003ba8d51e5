//! What a circuit costs, counted on the netlist itself.

use crate::{Circuit, Op, Role};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    pub adders: usize,
    /// Those of `adders` that join a filter's taps.
    pub structural_adders: usize,
    pub rounding_adders: usize,
    pub depth: usize,
    pub table_bits: usize,
}

impl Circuit {
    /// The bits in its delays and pipeline registers.
    pub fn stored_bits(&self) -> usize {
        let stores = self.words.iter().filter(|word| matches!(word.op, Op::Delay { .. } | Op::Register(_)));
        stores.map(|word| word.format.width).sum()
    }

    pub fn figures(&self) -> Figures {
        let mut figures = Figures::default();
        let mut depths: Vec<usize> = Vec::with_capacity(self.words.len());
        for word in &self.words {
            let role = word.op.role();
            let before = word.op.operands().map(|operand| depths[operand]).max().unwrap_or(0);
            depths.push(before + usize::from(role == Some(Role::Block)));
            figures.structural_adders += usize::from(role == Some(Role::Structural));
            match (&word.op, role) {
                (_, Some(Role::Block | Role::Structural)) => figures.adders += 1,
                (_, Some(Role::Rounding)) => figures.rounding_adders += 1,
                (Op::Table { entries, .. }, _) => figures.table_bits += entries.len() * word.format.width,
                _ => {}
            }
        }
        Figures { depth: depths.into_iter().max().unwrap_or(0), ..figures }
    }
}
