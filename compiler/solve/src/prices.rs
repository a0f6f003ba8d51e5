//! What adders and registers cost under an operator's settings: as prices for the search, and for a whole circuit.

use linc_adders::{BitPrice, Prices};
use linc_circuit::Circuit;
use linc_numbers::IntExt;
use linc_schedule::{shares_low_bits, storage};
use linc_spec::{Lut, Minimize, Pipeline, Spec};

use crate::area::{REGISTER_BIT, adder_bit, logic_bits};

/// A word in the middle of a matrix is about so many bits wider than an input.
const TYPICAL_GROWTH: u64 = 8;
/// In a pipeline that minimizes adders, one is worth the registers of so many words.
const WORDS_FOR_ADDER: u64 = 2;
/// The search works out widths in floating point, which wider inputs could overflow.
const MOST_INPUT_BITS: usize = 512;

/// A cell with a four-input LUT has one register. So a register takes a whole cell, and the logic that only it reads is
/// all but free. Subtractors mostly get their complements from the stage before.
const REGISTER_CELL: u64 = 16;
const LOGIC_IN_REGISTER_CELL: BitPrice = BitPrice { adding: 1, subtracting: 2 };

/// The pipeline, if it puts registers between adders by counting them.
fn inner_pipeline(spec: &Spec) -> Option<Pipeline> {
    spec.pipeline.filter(|pipeline| pipeline.cuts_by_count())
}

/// Whether adders are traded for registers. A filter's one stage has the same registers whatever its adders.
pub(crate) fn weighs_registers(spec: &Spec) -> bool {
    if spec.filter().is_some() { inner_pipeline(spec).is_some() } else { spec.pipeline.is_some() }
}

/// Whether area is counted in cells that hold a LUT and a register.
pub(crate) fn counts_cells(spec: &Spec) -> bool {
    inner_pipeline(spec).is_some() && spec.target.lut() == Lut::Four
}

/// The register bits that an adder is worth, where adders are minimized.
pub(crate) fn adder_in_register_bits(spec: &Spec) -> u64 {
    let widest_input = spec.inputs.iter().map(|input| input.width as u64).max().unwrap_or(1);
    WORDS_FOR_ADDER * (widest_input + TYPICAL_GROWTH)
}

/// The prices for a graph with this many inputs. There are none where only the number of adders counts.
///
/// They count whole words, also where low bits will be dropped: a word with fewer of those loses less by it.
pub(crate) fn prices(spec: &Spec, inputs: usize) -> Option<Prices> {
    let pipeline = inner_pipeline(spec);
    let counts_area = spec.minimize == Minimize::Area;
    let has_words = !spec.is_serial && spec.inputs.iter().all(|input| input.width <= MOST_INPUT_BITS);
    if !has_words || pipeline.is_none() && !counts_area {
        return None;
    }
    let ranges = spec.inputs.iter().cycle().take(inputs).map(|input| input.range());
    let of_adders = Prices {
        inputs: ranges.map(|range| [range.low.approximate(), range.high.approximate()]).collect(),
        adder: adder_in_register_bits(spec),
        logic_bit: BitPrice::default(),
        registered_logic_bit: BitPrice::default(),
        register_bit: 1,
        pipeline,
        shares_low_bits: shares_low_bits(spec),
    };
    if !counts_area {
        return Some(of_adders);
    }
    let lut = spec.target.lut();
    let logic_bit = BitPrice { adding: adder_bit(false, lut), subtracting: adder_bit(true, lut) };
    let (register_bit, registered_logic_bit) =
        if counts_cells(spec) { (REGISTER_CELL, LOGIC_IN_REGISTER_CELL) } else { (REGISTER_BIT, logic_bit) };
    Some(Prices { adder: 0, logic_bit, registered_logic_bit, register_bit, ..of_adders })
}

/// The area of a clocked circuit, given that of its adders.
pub(crate) fn area_with_registers(circuit: &Circuit, spec: &Spec, adder_area: u64) -> u64 {
    let storage = storage(circuit, spec);
    if !counts_cells(spec) {
        return adder_area + REGISTER_BIT * storage.bits as u64;
    }
    let saving = |(bits, subtracts): (u64, bool)| {
        let left = if subtracts { LOGIC_IN_REGISTER_CELL.subtracting } else { LOGIC_IN_REGISTER_CELL.adding };
        bits * (adder_bit(subtracts, Lut::Four) - left)
    };
    let saved: u64 = storage.registered.iter().map(|&word| saving(logic_bits(&circuit.words[word]))).sum();
    adder_area.saturating_sub(saved) + REGISTER_CELL * storage.bits as u64
}
