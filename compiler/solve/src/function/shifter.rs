//! Shifts a word left until its leading one is at the top, and shifts a result right again.

use linc_circuit::{PARAMETER, WordId};
use linc_numbers::FixedType;
use linc_tables::Words;

/// The inputs from 1 up, in *groups* of `stride` octaves. Group 0 has the greatest.
#[derive(Clone, Copy)]
pub(super) struct Shifter {
    /// Those of the greatest input.
    pub bits: usize,
    pub stride: usize,
    pub groups: usize,
}

pub(super) struct Normalised {
    /// The bits of the input's group, most significant first.
    pub group: Vec<WordId>,
    /// The top bits of the input, once it is shifted into group 0.
    pub mantissa: WordId,
}

impl Shifter {
    pub fn new((first, last): (i128, i128), stride: usize) -> Self {
        let [least_bits, bits] = [first.max(1), last].map(|end| end.ilog2() as usize + 1);
        Self { bits, stride, groups: (bits - least_bits) / stride + 1 }
    }

    pub fn group_bits(self) -> usize {
        self.groups.next_power_of_two().ilog2() as usize
    }

    /// A group's first and last input, whether or not the domain has them.
    pub fn inputs_of(self, group: usize) -> (i128, i128) {
        let top = self.bits - group * self.stride;
        (1 << top.saturating_sub(self.stride), (1 << top) - 1)
    }

    pub fn rough_luts(self, kept_bits: usize) -> f64 {
        (self.bits + self.group_bits() * kept_bits.min(self.bits) / 2) as f64
    }

    /// Each step shifts by half as much as the one before, if only zeros would leave. It keeps only the bits that can
    /// still reach the top `kept_bits`.
    pub fn normalise(self, words: &mut Words, kept_bits: usize) -> Normalised {
        let mut mantissa = words.field(Words::INPUT, 0, self.bits);
        let mut group = Vec::new();
        for step in (0..self.group_bits()).rev() {
            let shift = self.stride << step;
            let width = words.format(mantissa).width;
            let kept = FixedType::unsigned(width.min(kept_bits + shift - self.stride));
            let dropped = width - kept.width;
            let top = words.field(mantissa, width - shift, shift);
            let shifts = words.is_zero(top, &format!("shifts_by_{shift}"));
            let moved =
                words.slice(mantissa, shift as isize - dropped as isize, kept, &format!("{PARAMETER}_up_{shift}"));
            let unmoved = words.field(mantissa, dropped, kept.width);
            mantissa = words.select(shifts, moved, unmoved, &format!("{PARAMETER}_normal_{shift}"));
            group.push(shifts);
        }
        Normalised { group, mantissa }
    }

    /// Only zero has no leading one to bring to the top.
    pub fn is_zero(self, words: &mut Words, mantissa: WordId) -> WordId {
        let top = words.field(mantissa, words.format(mantissa).width - self.stride, self.stride);
        words.is_zero(top, &format!("{PARAMETER}_is_zero"))
    }
}

/// ⌊word / 2^(stride × count)⌋, where `count` has these bits, most significant first.
pub(super) fn shifted_right(words: &mut Words, mut word: WordId, count: &[WordId], stride: usize) -> WordId {
    for (step, &shifts) in count.iter().rev().enumerate() {
        let shift = stride << step;
        let moved = words.scaled(word, -(shift as isize), &format!("down_{shift}"));
        word = words.select(shifts, moved, word, &format!("restored_{shift}"));
    }
    word
}
