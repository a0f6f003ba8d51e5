//! A running estimate of a multiplier block: the odd multiples that it has, and those one adder away.

use std::rc::Rc;

use linc_adders::Reach;

/// Costs are in tenths of an adder.
pub(crate) const ADDER: u32 = 10;
/// A multiple that is not yet one adder away often becomes so later.
const PENDING: u32 = 17;

#[derive(Clone)]
pub(crate) struct Block {
    /// Each with its depth.
    built: Vec<(u64, u8)>,
    pending: Vec<u64>,
    /// For each odd number, at half its value: the least depth at which one more adder gives it, or 0.
    reach: Rc<Vec<u8>>,
    max_depth: u8,
}

/// What another tap would need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Nothing,
    OneAdder,
    More,
}

impl Block {
    /// Taps are below 2^bits.
    pub fn new(bits: u32, max_depth: Option<usize>) -> Self {
        let max_depth = max_depth.unwrap_or(usize::MAX).min(100) as u8;
        let mut block =
            Self { built: Vec::new(), pending: Vec::new(), reach: Rc::new(vec![0; 1 << bits >> 1]), max_depth };
        block.build(1, 0);
        block
    }

    pub fn cost(&self) -> u32 {
        (self.built.len() as u32 - 1) * ADDER + self.pending.len() as u32 * PENDING
    }

    pub fn need(&self, odd: u64) -> Need {
        if self.built.iter().any(|built| built.0 == odd) || self.pending.contains(&odd) {
            Need::Nothing
        } else if self.reach[odd as usize / 2] > 0 {
            Need::OneAdder
        } else {
            Need::More
        }
    }

    /// Whether one adder gives this multiple from those that are built.
    pub fn reaches(&self, odd: u64) -> bool {
        self.reach.get(odd as usize / 2).is_some_and(|&depth| depth > 0)
    }

    /// The cost with another multiple, which may bring pending ones within reach.
    pub fn cost_with(&self, odd: u64, need: Need) -> u32 {
        match need {
            Need::Nothing => self.cost(),
            Need::More => self.cost() + PENDING,
            Need::OneAdder => {
                let is_freed = |&&pending: &&u64| {
                    let mut is_freed = false;
                    self.multiples().each(pending, odd, |value| {
                        is_freed |= value == odd || self.built.iter().any(|built| built.0 == value);
                    });
                    is_freed
                };
                self.cost() + ADDER - self.pending.iter().filter(is_freed).count() as u32 * (PENDING - ADDER).min(ADDER)
            }
        }
    }

    pub fn add(&mut self, odd: u64) {
        if self.need(odd) == Need::Nothing {
            return;
        }
        self.pending.push(odd);
        while let Some(place) = self.pending.iter().position(|&pending| self.reach[pending as usize / 2] > 0) {
            let ready = self.pending.remove(place);
            self.build(ready, self.reach[ready as usize / 2]);
        }
    }

    fn multiples(&self) -> Reach {
        Reach { limit: 2 * self.reach.len() as u64, may_halve: true }
    }

    fn build(&mut self, odd: u64, depth: u8) {
        self.built.push((odd, depth));
        let multiples = self.multiples();
        let reach = Rc::make_mut(&mut self.reach);
        for &(other, other_depth) in self.built.iter().filter(|other| other.1.max(depth) < self.max_depth) {
            let deeper = depth.max(other_depth) + 1;
            multiples.each(odd, other, |value| {
                let known = &mut reach[value as usize / 2];
                *known = if *known == 0 { deeper } else { deeper.min(*known) };
            });
        }
    }
}
