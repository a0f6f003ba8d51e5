//! From a circuit to a machine: cuts it into stages, and adds the logic that steers it.
//!
//! Nothing here is trusted. The checker validates each machine against its circuit.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod assemble;
mod loans;
mod plan;
mod polarity;
mod rhythm;
mod staged;
mod stages;

use linc_circuit::{Circuit, WordId};
use linc_machine::{Form, Machine};
use linc_spec::{Interface, Minimize, Spec, Target};

pub use crate::loans::shares_low_bits;
pub use crate::plan::folding::foldings;
pub use crate::plan::{has_integrators, methods, recurrence_methods};
use crate::staged::Staged;
use crate::stages::Stages;

pub struct Storage {
    pub bits: usize,
    /// The words whose logic can share its cells with a register, since nothing else reads them.
    pub registered: Vec<WordId>,
}

/// The machine that computes a circuit with the specification's timing, behind this interface. A circuit with sums of
/// products needs a `form`.
pub fn machine(circuit: &Circuit, form: Option<Form>, spec: &Spec, interface: &Interface) -> Machine {
    let needs_inverters = spec.minimize == Minimize::Area
        && matches!(spec.target.typical_part(), Target::Ice40 | Target::Ice40Up)
        && interface.serial.is_none();
    assembled(circuit, form, spec, interface, needs_inverters)
}

/// The same without a search for complements, which change no count but that of LUTs.
pub fn draft_machine(circuit: &Circuit, form: Option<Form>, spec: &Spec, interface: &Interface) -> Machine {
    assembled(circuit, form, spec, interface, false)
}

fn assembled(circuit: &Circuit, form: Option<Form>, spec: &Spec, interface: &Interface, complements: bool) -> Machine {
    if let Some(form) = form {
        return assemble::shared(circuit, form, spec, interface);
    }
    let staged = staged(circuit, spec);
    let complemented = if complements { polarity::complemented(&staged) } else { staged.per_word(false) };
    assemble::unshared(&staged, spec, interface, &complemented)
}

fn staged<'a>(circuit: &'a Circuit, spec: &Spec) -> Staged<'a> {
    let staged = Staged::new(circuit, &Stages::with_fewest_registers(circuit, spec));
    if shares_low_bits(spec) { Staged { loans: loans::loans(&staged), ..staged } } else { staged }
}

/// That of a circuit with no sum of products.
pub fn latency(circuit: &Circuit, spec: &Spec) -> usize {
    Stages::new(circuit, spec).latency
}

/// The bits in the datapath's delays and pipeline registers. A search ranks circuits by it.
pub fn stored_bits(circuit: &Circuit, spec: &Spec) -> usize {
    staged(circuit, spec).stored_bits()
}

/// Those bits, and the adders that only a register reads.
pub fn storage(circuit: &Circuit, spec: &Spec) -> Storage {
    let staged = staged(circuit, spec);
    Storage { bits: staged.stored_bits(), registered: staged.registered_words() }
}

/// The cycles between two samples with which every loop would keep to the pipeline or the clock.
pub fn cycles_for_loops(circuit: &Circuit, spec: &Spec) -> usize {
    Stages::new(circuit, spec).cycles_for_loops
}
