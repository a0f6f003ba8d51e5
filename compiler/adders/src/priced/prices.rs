//! What the parts of a graph cost, for the searches that count bits and registers.

use linc_spec::Pipeline;

use crate::Adder;

/// The price of one bit of an adder's logic.
#[derive(Clone, Copy, Debug, Default)]
pub struct BitPrice {
    pub adding: u64,
    pub subtracting: u64,
}

/// A model of the caller's cost. It steers the searches, and the cost itself ranks their graphs.
#[derive(Clone, Debug)]
pub struct Prices {
    /// The least and the greatest value of each input.
    pub inputs: Vec<[f64; 2]>,
    /// Each adder costs this, whatever its width.
    pub adder: u64,
    pub logic_bit: BitPrice,
    /// This replaces `logic_bit` where only a register reads the adder.
    pub registered_logic_bit: BitPrice,
    pub register_bit: u64,
    pub pipeline: Option<Pipeline>,
    /// Whether the registers of a stage store the bits that a shift leaves untouched only once.
    pub shares_low_bits: bool,
}

impl Prices {
    /// Prices under which a graph of one input costs its adders.
    pub(super) fn in_adders() -> Self {
        Self {
            inputs: vec![[-1.0, 1.0]],
            adder: 16,
            logic_bit: BitPrice::default(),
            registered_logic_bit: BitPrice::default(),
            register_bit: 0,
            pipeline: None,
            shares_low_bits: false,
        }
    }

    /// The levels of adders in each stage of a graph that is this deep. Without a pipeline, one stage has them all.
    pub(super) fn levels_in_stage(&self, depth: usize) -> usize {
        match self.pipeline {
            Some(Pipeline::Every(levels)) => levels,
            Some(Pipeline::Stages(stages)) => depth.div_ceil(stages).max(1),
            Some(Pipeline::Auto) | None => depth.max(1),
        }
    }

    /// The price of an adder whose result has this width. The bits that a shift leaves untouched are wires.
    #[inline]
    pub(super) fn of_adder(&self, adder: Adder, width: u32, is_registered: bool) -> u64 {
        let price = if is_registered { self.registered_logic_bit } else { self.logic_bit };
        let (untouched, bit) = match adder {
            Adder::Sum(_, right) if right.negative => (right.shift, price.subtracting),
            Adder::Sum(left, right) => (left.shift.max(right.shift), price.adding),
            Adder::Negation(_) => (0, price.adding),
        };
        self.adder + (width as i32 - untouched).max(1) as u64 * bit
    }

    /// The operand whose low bits a sum passes on and need not store, and how many they are.
    #[inline]
    pub(super) fn shared_bits(&self, adder: Adder) -> Option<(usize, u32)> {
        match adder {
            _ if !self.shares_low_bits => None,
            Adder::Sum(left, right) if left.shift == 0 && right.shift > 0 => Some((left.index(), right.shift as u32)),
            Adder::Sum(left, right) if right.shift == 0 && left.shift > 0 && !right.negative => {
                Some((right.index(), left.shift as u32))
            }
            _ => None,
        }
    }

    /// What one more bit in a word costs, roughly.
    pub(super) fn of_typical_bit(&self) -> u64 {
        self.register_bit.max(self.logic_bit.adding).max(1)
    }
}

/// The bits of a word that holds the integers from `low` to `high`.
#[inline]
pub(super) fn width_for(low: f64, high: f64) -> u32 {
    if low < 0.0 { 1 + bits_to_count((high + 1.0).max(-low)) } else { bits_to_count(high + 1.0).max(1) }
}

/// ⌈log₂ count⌉, read from the exponent of the float just below.
#[inline]
fn bits_to_count(count: f64) -> u32 {
    const EXPONENT_OF_HALF: u32 = 1022;
    let just_below = count.max(1.0).to_bits() - 1;
    (just_below >> (f64::MANTISSA_DIGITS - 1)) as u32 - EXPONENT_OF_HALF
}

#[cfg(test)]
mod tests {
    use linc_numbers::{FixedType, Range};

    use super::width_for;

    #[test]
    fn widths_are_those_of_the_types() {
        for low in -18i32..18 {
            for high in low + 1..19 {
                let format = FixedType::holding(&Range::new(low, high), 0);
                assert_eq!(width_for(low.into(), high.into()) as usize, format.width, "{low} to {high}");
            }
        }
    }
}
