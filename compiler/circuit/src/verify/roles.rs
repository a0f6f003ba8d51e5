//! Checks the label of each adder, since the figures that promises are held to are counted by label.

use super::{Fault, ensure};
use crate::{Circuit, Op, Role, WordId};

/// A rounding adder adds a constant. A structural one joins different taps of a filter, outside its multiplier block.
pub fn verify_roles(circuit: &Circuit, is_filter: bool) -> Result<(), Fault> {
    let mislabelled = |word: WordId| format!("`{}` is counted as the wrong kind of adder", circuit.words[word].name);
    let is_constant = |word: WordId| matches!(circuit.words[word].op, Op::Constant(_));
    let taps = taps_read(circuit);
    let mut progress: Vec<Progress> = Vec::with_capacity(circuit.words.len());
    for (id, word) in circuit.words.iter().enumerate() {
        let before = word.op.operands().map(|operand| progress[operand]).max().unwrap_or(Progress::BeforeBlock);
        let (is_sound, after) = match word.op.role() {
            None => (true, before),
            Some(Role::Block) => (before <= Progress::InBlock, Progress::InBlock),
            Some(Role::Structural) => {
                let operands: Vec<&[WordId]> = word.op.operands().map(|operand| &taps[operand][..]).collect();
                let shares_a_tap = matches!(operands[..], [one, other] if have_one_in_common(one, other));
                let after = if before == Progress::BeforeBlock { before } else { Progress::AfterBlock };
                (is_filter && !shares_a_tap && before < Progress::Rounded, after)
            }
            Some(Role::Rounding) => {
                let adds_a_constant = matches!(word.op, Op::Round { .. }) || word.op.operands().any(is_constant);
                (adds_a_constant, Progress::Rounded)
            }
        };
        ensure(is_sound, || mislabelled(id))?;
        progress.push(after);
    }
    Ok(())
}

/// How far along the datapath a word stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    BeforeBlock,
    InBlock,
    AfterBlock,
    Rounded,
}

fn have_one_in_common(one: &[WordId], other: &[WordId]) -> bool {
    one.iter().any(|tap| other.binary_search(tap).is_ok())
}

/// For each word that a structural sum depends on: the inputs and delays that it is made from, in rising order.
fn taps_read(circuit: &Circuit) -> Vec<Vec<WordId>> {
    let mut is_wanted = vec![false; circuit.words.len()];
    for (id, word) in circuit.words.iter().enumerate().rev() {
        let joins_taps = word.op.role() == Some(Role::Structural) && word.op.operands().count() == 2;
        let is_passed_through = is_wanted[id] && !matches!(word.op, Op::Delay { .. });
        if joins_taps || is_passed_through {
            word.op.operands().for_each(|operand| is_wanted[operand] = true);
        }
    }
    let mut taps: Vec<Vec<WordId>> = Vec::with_capacity(circuit.words.len());
    for (id, word) in circuit.words.iter().enumerate() {
        let mut own: Vec<WordId> = match word.op {
            _ if !is_wanted[id] => Vec::new(),
            Op::Input | Op::Delay { .. } => vec![id],
            _ => word.op.operands().flat_map(|operand| taps[operand].iter().copied()).collect(),
        };
        own.sort_unstable();
        own.dedup();
        taps.push(own);
    }
    taps
}
