//! The bits that tell a domain's inputs apart, and whether a proof can visit them all.

/// The most bits of a window whose inputs a proof visits one by one.
pub const MAX_VISITED_BITS: u32 = 24;
/// The most that it visits over all outputs.
const MAX_VISITS: u128 = 1 << 25;
/// The visited inputs, and their differences, fit machine integers.
const MAX_VISITED_MAGNITUDE: i128 = 1 << 61;

/// A run of 2^bits inputs that holds the domain. It starts at a multiple of half its length, so an input's place
/// in it is the input's low bits, with the top one perhaps flipped.
#[derive(Clone, Copy)]
pub struct Window {
    pub start: i128,
    pub bits: u32,
}

impl Window {
    pub fn around((first, last): (i128, i128)) -> Self {
        let window = |bits: u32| Self { start: first >> (bits - 1) << (bits - 1), bits };
        (1..).map(window).find(|window| last < window.end()).expect("a domain is finite")
    }

    /// The input after its last.
    pub fn end(self) -> i128 {
        self.start + (1 << self.bits)
    }

    pub fn place_of(self, input: i64) -> usize {
        (i128::from(input) - self.start) as usize
    }

    pub fn flips_top_bit(self) -> bool {
        self.start >> (self.bits - 1) & 1 == 1
    }

    pub fn can_be_visited(self, outputs: usize) -> bool {
        let is_small = self.start.abs().max(self.end()) <= MAX_VISITED_MAGNITUDE;
        is_small && self.bits <= MAX_VISITED_BITS && (outputs as u128) << self.bits <= MAX_VISITS
    }
}
