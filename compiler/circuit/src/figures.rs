//! What a circuit's arithmetic costs, counted on its words. Registers are counted on the machine.

use crate::{Circuit, Op, PerWord, Role};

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
    pub fn figures(&self) -> Figures {
        let mut figures = Figures::default();
        let mut depths: PerWord<usize> = PerWord::with_capacity(self.words.len());
        for word in &self.words {
            let role = word.op.role();
            let before = word.op.operands().map(|operand| depths[operand]).max().unwrap_or(0);
            let depth = before + usize::from(role == Some(Role::Block));
            depths.push(depth);
            figures.depth = figures.depth.max(depth);
            match role {
                Some(Role::Block) => figures.adders += 1,
                Some(Role::Structural) => {
                    figures.adders += 1;
                    figures.structural_adders += 1;
                }
                Some(Role::Rounding) => figures.rounding_adders += 1,
                None => {}
            }
            if let Op::Table { entries, .. } = &word.op {
                figures.table_bits += entries.len() * word.format.width;
            }
        }
        figures
    }
}
