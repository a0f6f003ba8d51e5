//! What each value of a tap would add in block adders, given the taps that are fixed.

use linc_numbers::{digit_count, odd_part};
use rustc_hash::FxHashMap;

use crate::fundamentals::{ADDER, Block};
use crate::judge::structural_adders;
use crate::phase::Shape;

/// The block's table of multiples goes up to so many bits.
const MOST_BITS: u32 = 23;
/// The adders of a fundamental that no one adder gives yet.
const OUT_OF_REACH: f64 = 1.8;

/// The source's caps on the taps.
#[derive(Clone, Copy)]
pub(super) struct Caps {
    pub terms: Option<usize>,
    pub max_depth: Option<usize>,
}

impl Caps {
    pub fn allows(self, value: i64) -> bool {
        self.terms.is_none_or(|terms| digit_count(value.unsigned_abs()) as usize <= terms)
    }
}

pub(super) struct Prices {
    pub caps: Caps,
    /// For each fundamental: the fixed taps that have it.
    users: FxHashMap<u64, u32>,
    /// For each fundamental: the taps still to be fixed that round to it.
    demand: FxHashMap<u64, u32>,
    /// It keeps every fundamental that has had a user.
    block: Block,
    bits: u32,
}

/// The odd part of a tap. Zero needs no adder, as 1 does not.
pub(super) fn fundamental(value: i64) -> u64 {
    odd_part(value.unsigned_abs()).max(1)
}

impl Prices {
    /// No tap is much above `largest`.
    pub fn new(largest: f64, caps: Caps) -> Self {
        let bits = ((largest as u64).max(4).ilog2() + 2).min(MOST_BITS);
        let block = Block::new(bits, caps.max_depth);
        Self { caps, users: FxHashMap::default(), demand: FxHashMap::default(), block, bits }
    }

    pub fn of_taps(half: &[i64], caps: Caps) -> Self {
        let largest = half.iter().map(|tap| tap.abs()).max().unwrap_or(0);
        let mut prices = Self::new(largest as f64, caps);
        half.iter().for_each(|&tap| prices.add(tap));
        prices
    }

    pub fn add(&mut self, value: i64) {
        let odd = fundamental(value);
        let users = self.users.entry(odd).or_default();
        *users += 1;
        if *users == 1 && odd >> self.bits == 0 {
            self.block.add(odd);
        }
    }

    pub fn remove(&mut self, value: i64) {
        self.users.entry(fundamental(value)).and_modify(|users| *users -= 1);
    }

    /// These taps are still to be fixed, and will share the price of what they can use.
    pub fn expect(&mut self, values: impl Iterator<Item = f64>) {
        self.demand.clear();
        for value in values {
            *self.demand.entry(fundamental(libm::round(value) as i64)).or_default() += 1;
        }
    }

    /// The adders that a tap with this fundamental is charged.
    pub fn of(&self, odd: u64) -> f64 {
        if odd == 1 || self.users.get(&odd).is_some_and(|&users| users > 0) {
            return 0.0;
        }
        let adders = if self.block.reaches(odd) { 1.0 } else { OUT_OF_REACH };
        adders / f64::from(1 + self.demand.get(&odd).copied().unwrap_or(0))
    }
}

/// The structural adders, and an estimate of those in the block.
pub(super) fn estimated_adders(shape: Shape, half: &[i64], caps: Caps) -> f64 {
    let Prices { users, block, bits, .. } = Prices::of_taps(half, caps);
    let beyond_table = users.keys().filter(|&&odd| odd >> bits != 0).count();
    let in_block = f64::from(block.cost()) / f64::from(ADDER) + OUT_OF_REACH * beyond_table as f64;
    structural_adders(shape, half) as f64 + in_block
}
