//! Estimates of the area of adders, in sixteenths of a LUT. They steer searches, and are never reported.

use linc_adders::{Adder, Graph, Term};
use linc_circuit::{Circuit, Op, Operand, Word};
use linc_numbers::{FixedType, Range};
use linc_spec::Lut;

use crate::forms::walk;

/// The area of a register bit. Many share a cell with the adder before them.
pub(crate) const REGISTER_BIT: u64 = 8;

/// The area of one bit of an adder. A four-input LUT's carry chain cannot invert, so a subtractor may need inverters.
pub(crate) fn adder_bit(subtracts: bool, lut: Lut) -> u64 {
    if subtracts && lut == Lut::Four { 28 } else { 16 }
}

/// An operand of a sum, and the place of its lowest bit in that sum.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub term: Term,
    pub low: i32,
}

/// Orders a sum's sides so that the logic starts, and a carry joins, at the lowest bit of the second.
pub(crate) fn arranged([left, right]: [Side; 2]) -> [Side; 2] {
    if left.low > right.low && !right.term.negative { [right, left] } else { [left, right] }
}

/// The area of a graph's adders. The bits that a shift leaves untouched are wires.
pub(crate) fn graph_area(graph: &Graph, inputs: &[Range], lut: Lut) -> u64 {
    let mut area = 0;
    walk(graph, inputs, |index, _, range| {
        let (first_bit, subtracts) = match graph.adders[index] {
            Adder::Sum(left, right) => {
                let [_, upper] = arranged([left, right].map(|term| Side { term, low: term.shift }));
                (upper.low, right.negative)
            }
            Adder::Negation(_) => (0, false),
        };
        let width = FixedType::holding(&range, 0).width as i32;
        area += (width - first_bit).max(1) as u64 * adder_bit(subtracts, lut);
    });
    area
}

/// The bits of a word that an adder computes, and whether that subtracts.
pub(crate) fn logic_bits(word: &Word) -> (u64, bool) {
    match word.op {
        Op::Sum { left, right, subtract, .. } => {
            let untouched = Operand::untouched_bits(&left, &right, subtract);
            (word.format.width.saturating_sub(untouched) as u64, subtract)
        }
        _ if word.op.role().is_some() => (word.format.width as u64, false),
        _ => (0, false),
    }
}

/// The area of a circuit's adders, of every kind.
pub(crate) fn circuit_area(circuit: &Circuit, lut: Lut) -> u64 {
    circuit.words.iter().map(logic_bits).map(|(bits, subtracts)| bits * adder_bit(subtracts, lut)).sum()
}
