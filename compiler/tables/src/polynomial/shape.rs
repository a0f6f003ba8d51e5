//! The word lengths of Horner's rule, and what each costs in error.
//!
//! With t as an input's offset in its segment, from -1 to 1, level k is c[k] + t × level k + 1. Level 0 is the output.
//! A word's *step* is the exponent of its last bit's weight in ulp.

use linc_spec::MultiplierSize;

#[derive(Clone)]
pub(super) struct Shape {
    /// The lowest power first.
    pub levels: Vec<Level>,
    /// Those of an input's whole offset.
    pub offset_bits: usize,
    /// It stands in for the highest level's product.
    pub lookup: Option<Lookup>,
}

#[derive(Clone, Copy)]
pub(super) struct Level {
    /// About the most that it is, in ulp.
    pub magnitude: f64,
    pub coefficient_step: isize,
    /// It is cut to this step, unless it is the highest level or has no finer bits.
    pub step: isize,
    /// How many of the offset's bits it is multiplied by.
    pub offset_bits: usize,
    /// The bits that one DSP block takes of the level, and of the offset.
    pub block: [usize; 2],
}

/// A table of the highest coefficient times the offset. Neighbouring segments share that coefficient.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lookup {
    pub address_bits: usize,
    pub offset_bits: usize,
}

pub(super) fn power(exponent: isize) -> f64 {
    libm::scalbn(1.0, exponent as i32)
}

/// The least n with value ≤ 2^n.
pub(super) fn order(value: f64) -> isize {
    libm::ceil(libm::log2(value.max(f64::MIN_POSITIVE))) as isize
}

/// The ways to spend so many DSP blocks on a product: what one block takes of each factor, and what all of them do.
///
/// A factor's low part is unsigned, and so has a bit less. Three blocks leave out the product of the two low parts.
pub(super) fn tilings(size: MultiplierSize, blocks: usize) -> Vec<([usize; 2], [usize; 2])> {
    let parts: &[[usize; 2]] = match blocks {
        1 => &[[1, 1]],
        2 => &[[2, 1], [1, 2]],
        _ => &[[2, 2]],
    };
    let tiling =
        |block: [usize; 2], parts: &[usize; 2]| (block, [0, 1].map(|side| parts[side] * (block[side] - 1) + 1));
    let either_way = [[size.wide, size.narrow], [size.narrow, size.wide]];
    either_way.into_iter().flat_map(|block| parts.iter().map(move |parts| tiling(block, parts))).collect()
}

impl Shape {
    pub fn degree(&self) -> usize {
        self.levels.len() - 1
    }

    pub fn is_looked_up(&self, level: usize) -> bool {
        self.lookup.is_some() && level == self.degree()
    }

    /// The step that a level has.
    pub fn step(&self, level: usize) -> isize {
        match level {
            0 => 0,
            _ if level == self.degree() => self.levels[level].coefficient_step,
            _ => self.levels[level].step.max(self.uncut_step(level)),
        }
    }

    /// That of a level times the offset.
    pub fn product_step(&self, level: usize) -> isize {
        match self.is_looked_up(level) {
            true => self.step(level),
            false => self.step(level) - (self.levels[level].offset_bits as isize - 1),
        }
    }

    fn uncut_step(&self, level: usize) -> isize {
        self.levels[level].coefficient_step.min(self.product_step(level + 1))
    }

    /// The bits of a level as a signed word.
    pub fn width(&self, level: usize) -> usize {
        (order(self.levels[level].magnitude) - self.step(level) + 1).max(2) as usize
    }

    /// The mean of what is dropped from the offset before it multiplies a level. It is also the most that that varies by.
    pub fn offset_loss(&self, level: usize) -> f64 {
        let kept = self
            .lookup
            .filter(|_| level == self.degree())
            .map_or(self.levels[level].offset_bits, |own| own.offset_bits);
        power(-(kept as isize)) - power(-(self.offset_bits as isize))
    }

    /// The same for what a level is cut by.
    fn cut_loss(&self, level: usize) -> f64 {
        if level == self.degree() {
            0.0
        } else {
            ((power(self.step(level)) - power(self.uncut_step(level))) / 2.0).max(0.0)
        }
    }

    /// The mean of the product of the low parts, which three DSP blocks leave out.
    fn omission(&self, level: usize) -> f64 {
        let Level { offset_bits, block, .. } = self.levels[level];
        match [self.width(level).saturating_sub(block[0]), offset_bits.saturating_sub(block[1])] {
            _ if self.is_looked_up(level) => 0.0,
            [0, _] | [_, 0] => 0.0,
            [one, other] => power((one + other) as isize + self.product_step(level) - 2),
        }
    }

    /// What a level falls short of its exact value by, on average. Its coefficient makes up for that.
    pub fn shortfall(&self, level: usize) -> f64 {
        if level == self.degree() { 0.0 } else { self.cut_loss(level) + self.omission(level + 1) }
    }

    /// The most that the output is moved, beyond that average, by what one level and its product drop.
    pub fn noise(&self, level: usize) -> f64 {
        /// The proof bounds the omitted product by so many times its mean.
        const OMISSION_SPREAD: f64 = 5.0;
        if level == 0 {
            return self.cut_loss(0);
        }
        let of_entries = if self.is_looked_up(level) { power(self.step(level) - 1) } else { 0.0 };
        let of_offset = self.levels[level].magnitude * self.offset_loss(level);
        self.cut_loss(level) + of_offset + of_entries + OMISSION_SPREAD * self.omission(level)
    }
}
