//! Finds the low bits that several pipeline registers of one stage would hold, so that only the first stores them.
//!
//! The low bits of a + (b << k) are those of a. Synthesis mostly merges such registers too, but the searches and the
//! choice of complements have to know of it.

use linc_spec::{Minimize, Operation, Pipeline, Spec};
use rustc_hash::FxHashMap;

use crate::staged::{PerStaged, Source, Staged, StagedId};

/// The low bits that a register takes from an earlier one.
#[derive(Clone, Copy)]
pub(crate) struct Loan {
    pub lender: StagedId,
    pub bits: usize,
}

/// Whether an operator's registers share their low bits. That makes the HDL longer, so it is only done for area.
pub fn shares_low_bits(spec: &Spec) -> bool {
    let is_linear = matches!(spec.flow.single_operation(), Some(Operation::Matrix(_) | Operation::Filter(_)));
    let has_stages = spec.pipeline.is_some_and(Pipeline::cuts_by_count);
    is_linear && has_stages && spec.minimize == Minimize::Area && !spec.is_serial
}

pub(crate) fn loans(staged: &Staged) -> PerStaged<Option<Loan>> {
    // The first register that has each bit, by its stage, its origin and its place.
    let mut holders = FxHashMap::default();
    let mut loans = staged.per_word(None);
    for (id, own) in staged.words.iter_enumerated().filter(|(_, own)| matches!(own.source, Source::Register(_))) {
        let origins = staged.circuit.origins_of_bits(own.word);
        for (place, &origin) in origins.iter().enumerate() {
            let holder = *holders.entry((own.stage, origin, place)).or_insert(id);
            // Two words that share a bit share those below it. Each register keeps at least its top one.
            if holder != id && place + 1 < origins.len() {
                loans[id] = Some(Loan { lender: holder, bits: place + 1 });
            }
        }
    }
    loans
}
