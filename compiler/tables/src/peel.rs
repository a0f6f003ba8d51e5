//! Takes one table off a segment, and finds what the other tables must still add up to.

use std::borrow::Cow;
use std::rc::Rc;

use crate::cost::{Objective, Outline};
use crate::permitted::Bounds;
use crate::slopes::Slopes;

/// One table of a sum. Its entries are unsigned.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    /// It reads this many top bits of the segment's inputs, and then the field.
    pub prefix: u32,
    pub field: Field,
    /// Only the field's upper half is stored. The lower half complements both address and entry.
    pub mirrored: bool,
    /// The weight of its last bit in the sum.
    pub low: u32,
    pub width: u32,
    pub entries: Vec<i64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Field {
    pub position: u32,
    pub bits: u32,
}

#[derive(Clone)]
pub(crate) enum Peel {
    /// The tables that remain do not read this many more low bits.
    Ignore(u32),
    Offsets(Offsets),
    /// A narrow table over all the bits left, which makes up for the error of those that follow.
    Correction {
        grid: u32,
        phase: i64,
        width: u32,
    },
}

/// A straight line across a field, whose slope depends on the top bits.
#[derive(Clone)]
pub(crate) struct Offsets {
    pub field: Field,
    pub prefix: u32,
    pub low: u32,
    pub width: u32,
    pub cost: u64,
    mirrored: bool,
    slopes: Rc<Slopes>,
    /// From a slope to units of the last bit, per step of the field.
    scale: f64,
}

pub(crate) fn bit_length(value: i64) -> u32 {
    64 - value.leading_zeros()
}

/// Rounds down without the call that `f64::floor` makes on older processors.
fn floor(value: f64) -> i64 {
    let truncated = value as i64;
    truncated - i64::from(truncated as f64 > value)
}

impl Offsets {
    pub fn new(field: Field, prefix: u32, low: u32, slopes: Rc<Slopes>, objective: Objective) -> Self {
        let scale = (1u64 << field.position) as f64 / (1u64 << low) as f64;
        let reach = (1u64 << (field.bits - 1)) as f64 - 0.5;
        let corners =
            [slopes.least, slopes.greatest].map(|slope| [0.5, reach].map(|steps| floor(slope * scale * steps)));
        let least = corners[0][0].min(corners[0][1]);
        let most = corners[1][0].max(corners[1][1]);
        let width = bit_length(most.max(!least)) + 1;
        let whole = Outline { address: prefix + field.bits, stored: width, width };
        let (cost, mirrored) = objective.offsets(whole, field.bits, bit_length(least ^ most).min(width));
        Self { field, prefix, low, width, cost, mirrored, slopes, scale }
    }

    /// Writes the entries under one prefix. The lower half is the complement of the upper, reversed.
    fn fill(&self, prefix: usize, entries: &mut [i64]) {
        let slope = self.slopes.each[prefix] * self.scale;
        let bias = 1 << (self.width - 1);
        let (lower, upper) = entries.split_at_mut(entries.len() / 2);
        for (step, (above, below)) in upper.iter_mut().zip(lower.iter_mut().rev()).enumerate() {
            let offset = floor(slope * (step as f64 + 0.5));
            (*above, *below) = (bias + offset, bias + !offset);
        }
    }

    fn all_entries(&self) -> Vec<i64> {
        let mut entries = vec![0; 1 << (self.prefix + self.field.bits)];
        entries.chunks_mut(1 << self.field.bits).enumerate().for_each(|(prefix, row)| self.fill(prefix, row));
        entries
    }

    fn term(&self) -> Term {
        let mut entries = self.all_entries();
        let length = 1 << self.field.bits;
        if self.mirrored {
            entries = entries.chunks(length).flat_map(|row| &row[length / 2..]).copied().collect();
        }
        Term {
            prefix: self.prefix,
            field: self.field,
            mirrored: self.mirrored,
            low: self.low,
            width: self.width,
            entries,
        }
    }
}

impl Peel {
    /// How many low bits it uses up.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Ignore(bits) => *bits,
            Self::Offsets(offsets) => offsets.field.bits,
            Self::Correction { .. } => 0,
        }
    }

    /// The bits of the sum that it takes part in.
    pub fn columns(&self) -> std::ops::Range<u32> {
        match *self {
            Self::Ignore(_) => 0..0,
            Self::Offsets(ref offsets) => offsets.low..offsets.low + offsets.width,
            Self::Correction { grid, phase, width } => grid.min(phase.trailing_zeros())..grid + width,
        }
    }

    /// Gives `found` what is left to add at each of `places`. Stops, with `false`, where nothing would do.
    pub fn leaves(
        &self,
        bounds: &[Bounds],
        places: impl Iterator<Item = usize>,
        mut found: impl FnMut(Bounds),
    ) -> bool {
        let length = 1 << self.bits();
        let mut entries = [0; 1 << MAX_FIELD_BITS];
        let mut filled = usize::MAX;
        let entries = &mut entries[..length];
        for place in places {
            let run = &bounds[place * length..][..length];
            let left = match *self {
                Self::Ignore(_) => run.iter().fold(Bounds::FREE, |all, &next| all.meet(next)),
                Self::Offsets(ref offsets) => {
                    let prefix = place >> (bounds.len().trailing_zeros() - offsets.field.bits - offsets.prefix);
                    if prefix != filled {
                        offsets.fill(prefix, entries);
                        filled = prefix;
                    }
                    run.iter().zip(entries.iter()).fold(Bounds::FREE, |all, (next, entry)| {
                        let added = entry << offsets.low;
                        all.meet(Bounds { low: next.low.wrapping_sub(added), high: next.high.wrapping_sub(added) })
                    })
                }
                Self::Correction { grid, phase, width } => match run[0].on_grid(grid, phase) {
                    units if units.room() <= 0 => return false,
                    units => {
                        Bounds { low: (units.low + 1 - (1 << width)) << grid, high: ((units.high + 1) << grid) - 1 }
                    }
                },
            };
            if left.room() <= 0 {
                return false;
            }
            found(left);
        }
        true
    }
}

pub(crate) const MAX_FIELD_BITS: u32 = 8;

/// A segment with some tables taken off.
pub(crate) struct Rest<'a> {
    pub bounds: Cow<'a, [Bounds]>,
    pub origin: Option<(Rc<Rest<'a>>, Peel)>,
}

impl Rest<'_> {
    /// All the tables, given the last one, which reads every bit that is left.
    pub fn terms(&self, mut sums: Vec<i64>, grid: u32, sum_width: u32) -> Vec<Term> {
        let over_top_bits = |values: &[i64], low: u32, high: u32| Term {
            prefix: values.len().trailing_zeros(),
            field: Field::default(),
            mirrored: false,
            low,
            width: high - low,
            entries: values.iter().map(|value| value >> low & ((1 << (high - low)) - 1)).collect(),
        };
        let mut terms = Vec::new();
        let used = sums.iter().fold(0, |all, sum| all | sum) & ((1 << sum_width) - 1);
        if used != 0 {
            terms.push(over_top_bits(&sums, used.trailing_zeros().min(grid), bit_length(used)));
        }
        let path: Vec<_> = std::iter::successors(self.origin.as_ref(), |(rest, _)| rest.origin.as_ref()).collect();
        let last_correction = path.iter().rposition(|(_, peel)| matches!(peel, Peel::Correction { .. }));
        for (step, (rest, peel)) in path.into_iter().enumerate() {
            // Only a correction needs to know what the others add up to.
            if last_correction.is_some_and(|last| step < last) {
                sums = (0..rest.bounds.len()).map(|place| sums[place >> peel.bits()]).collect();
                if let Peel::Offsets(offsets) = peel {
                    let entries = offsets.all_entries();
                    let bits = offsets.field.bits;
                    let below_prefix = sums.len().trailing_zeros() - offsets.prefix;
                    for (place, sum) in sums.iter_mut().enumerate() {
                        *sum += entries[(place >> below_prefix << bits) + place % (1 << bits)] << offsets.low;
                    }
                }
            }
            match *peel {
                Peel::Ignore(_) => {}
                Peel::Offsets(ref offsets) => terms.push(offsets.term()),
                Peel::Correction { grid, phase, .. } => {
                    let correct = |(sum, bounds): (&mut i64, &Bounds)| {
                        let correction = (bounds.on_grid(grid, phase + *sum).low.max(0) << grid) + phase;
                        *sum += correction;
                        correction
                    };
                    let corrections: Vec<i64> = sums.iter_mut().zip(rest.bounds.iter()).map(correct).collect();
                    terms.push(over_top_bits(&corrections, peel.columns().start, peel.columns().end));
                }
            }
        }
        terms
    }
}
