//! Weighs a circuit with no history against its foldings, in which products and rounds take turns on the same hardware.

use linc_circuit::{Circuit, Op};
use linc_numbers::Stop;
use linc_prove::Draft;
use linc_spec::Spec;

use crate::sharing::{Rank, best_among};

/// The most products that the multipliers can make for each sample.
pub(crate) fn products_served(spec: &Spec) -> usize {
    spec.target.multiplier().map_or(0, |_| spec.most_multipliers() * spec.timing.cycles)
}

/// The circuit as it is or folded, whichever ranks best. `None` where its products are too many even when folded.
pub(crate) fn draft(spec: &Spec, circuit: Circuit, stop: &Stop) -> Option<(Rank, Draft)> {
    let products = circuit.words.iter().filter(|word| matches!(word.op, Op::Product(..))).count();
    let unfolded = (products <= spec.most_multipliers()).then(|| (Rank::in_parallel(&circuit, spec), None));
    let folded = best_among(spec, &circuit, &linc_schedule::foldings(&circuit, spec), stop);
    let (rank, form) =
        unfolded.into_iter().chain(folded.map(|(rank, form)| (rank, Some(form)))).min_by_key(|own| own.0)?;
    Some((rank, Draft { form, ..circuit.into() }))
}
