//! The multipliers, memories and tables that synthesis is to find.

use linc_circuit::Op;
use linc_machine::{Cell, Node};

use super::html::{Section, code, folding, table};
use crate::report::counted;
use crate::{Hardware, Report, spelt};

/// A longer table starts closed.
const MOST_ROWS_SHOWN: usize = 24;

pub(super) fn section(Hardware { machine, declaration, .. }: Hardware, report: &Report) -> Option<Section> {
    let words = |count: usize, width: usize| format!("{count} words of {}", counted(width, "bit"));
    let row = |node: &Node| {
        let width = node.format.width;
        let (kind, size) = match node.cell {
            Cell::Product(one, other) | Cell::Arithmetic { op: Op::Product(one, other), .. } => {
                ("multiplier", format!("{} × {} bits", machine.format(one).width, machine.format(other).width))
            }
            Cell::Ram { address_bits, is_block: true, .. } => ("block RAM", words(1 << address_bits, width)),
            Cell::Ram { address_bits, .. } => ("distributed RAM", words(1 << address_bits, width)),
            Cell::Rom { ref entries, is_memory: true, .. } => ("ROM", words(entries.len(), width)),
            _ => return None,
        };
        Some(vec![code(&spelt(declaration, node.name.as_ref()?)), kind.into(), size])
    };
    let mut rows: Vec<Vec<String>> = machine.nodes.iter().filter_map(row).collect();
    for own in &report.tables {
        let name = code(&spelt(declaration, &own.name));
        if rows.iter().all(|row| row[0] != name) {
            rows.push(vec![name, "table".into(), words(1 << own.address_bits, own.width)]);
        }
    }
    let count = rows.len();
    let rows = table(&["signal", "part", "size"], rows);
    let body = if count > MOST_ROWS_SHOWN { folding(&format!("All {count} of them"), false, &rows) } else { rows };
    (count > 0).then(|| Section::new("Multipliers, memories and tables", body))
}
