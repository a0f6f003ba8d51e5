//! Pairs of terms, and the tables in which greedy sharing counts them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::Term;

/// The most entries in an array of counts. Beyond that, pairs are hashed or sorted.
const MOST_ENTRIES: usize = 1 << 21;

/// Two terms without their common shift and sign, packed into one word. From the top, the fields are the second node,
/// the first node, the shift between them, and whether their signs differ.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermPair(u64);

impl TermPair {
    const NODE_BITS: u32 = 24;
    const SHIFT_BITS: u32 = 15;
    const SHIFT_AT: u32 = 1;
    const FIRST_AT: u32 = Self::SHIFT_AT + Self::SHIFT_BITS;
    const SECOND_AT: u32 = Self::FIRST_AT + Self::NODE_BITS;
    /// The bias keeps the stored shift positive.
    const SHIFT_BIAS: i32 = 1 << (Self::SHIFT_BITS - 1);

    /// `first` sorts before `second`.
    pub fn of(first: Term, second: Term) -> Self {
        let nodes = (u64::from(second.node) << Self::SECOND_AT) | (u64::from(first.node) << Self::FIRST_AT);
        let shift = (Self::SHIFT_BIAS + second.shift - first.shift) as u64;
        let signs_differ = u64::from(first.negative != second.negative);
        Self(nodes | (shift << Self::SHIFT_AT) | signs_differ)
    }

    fn field(self, at: u32, bits: u32) -> u32 {
        (self.0 >> at) as u32 & ((1 << bits) - 1)
    }

    fn first(self) -> usize {
        self.field(Self::FIRST_AT, Self::NODE_BITS) as usize
    }

    fn second(self) -> usize {
        self.field(Self::SECOND_AT, Self::NODE_BITS) as usize
    }

    /// The shift and the signs, as a number below `shapes(widest)`.
    fn shape(self, widest: usize) -> usize {
        self.field(0, Self::FIRST_AT) as usize + 2 * widest - 2 * Self::SHIFT_BIAS as usize
    }

    pub fn terms(self) -> [Term; 2] {
        let shift = self.field(Self::SHIFT_AT, Self::SHIFT_BITS) as i32 - Self::SHIFT_BIAS;
        let signs_differ = self.0 & 1 == 1;
        [
            Term { node: self.first() as u32, shift: (-shift).max(0), negative: false },
            Term { node: self.second() as u32, shift: shift.max(0), negative: signs_differ },
        ]
    }
}

/// In how many ways two nodes can be paired, where no two shifts differ by more than `widest`.
fn shapes(widest: usize) -> usize {
    2 * (2 * widest + 1)
}

/// How often each repeated pair stands. A count below two may be given as zero.
pub(crate) struct PairCounts {
    /// The pairs of these inputs are in the array. They are most of the work, and nearly all of them repeat.
    inputs: Range<usize>,
    widest: usize,
    array: Vec<u32>,
    others: FxHashMap<TermPair, u32>,
}

impl PairCounts {
    /// `pairs` is how many will be counted at first.
    pub fn new(inputs: Range<usize>, widest: usize, pairs: usize) -> Self {
        let entries = inputs.len().pow(2) * shapes(widest);
        let pays = entries <= MOST_ENTRIES.min(16 * pairs);
        let (inputs, entries) = if pays { (inputs, entries) } else { (0..0, 0) };
        Self { inputs, widest, array: vec![0; entries], others: FxHashMap::default() }
    }

    #[inline]
    fn place(&self, pair: TermPair) -> Option<usize> {
        let Range { start, end } = self.inputs;
        let nodes = || (pair.second() - start) * (end - start) + pair.first() - start;
        (pair.second() < end).then(|| nodes() * shapes(self.widest) + pair.shape(self.widest))
    }

    pub fn get(&self, pair: TermPair) -> u32 {
        self.place(pair).map_or_else(|| self.others.get(&pair).copied().unwrap_or(0), |place| self.array[place])
    }

    pub fn set(&mut self, pair: TermPair, count: u32) {
        match self.place(pair) {
            Some(place) => self.array[place] = count,
            None if count < 2 => _ = self.others.remove(&pair),
            None => _ = self.others.insert(pair, count),
        }
    }

    #[inline(always)]
    pub fn lower(&mut self, pair: TermPair) {
        if let Some(place) = self.place(pair) {
            self.array[place] = self.array[place].saturating_sub(1);
        } else if let Some(count) = self.others.get_mut(&pair) {
            *count -= 1;
            if *count < 2 {
                self.others.remove(&pair);
            }
        }
    }
}

/// Finds the repeats among pairs that have the same second node.
#[derive(Default)]
pub(crate) struct Tally {
    pub pairs: Vec<TermPair>,
    /// A count for each first node and shape. All are zero between two uses.
    array: Vec<u32>,
}

impl Tally {
    /// Empties `pairs`, and gives those that repeat, in order and with their counts.
    pub fn take_repeats(&mut self, widest: usize) -> Vec<(TermPair, u32)> {
        let mut repeats = Vec::new();
        let entries = self.pairs.first().map_or(0, |pair| (pair.second() + 1) * shapes(widest));
        if entries > MOST_ENTRIES {
            self.pairs.sort_unstable();
            let runs = self.pairs.chunk_by(TermPair::eq).filter(|run| run.len() >= 2);
            repeats.extend(runs.map(|run| (run[0], run.len() as u32)));
        } else {
            self.array.resize(entries.max(self.array.len()), 0);
            let place = |pair: TermPair| pair.first() * shapes(widest) + pair.shape(widest);
            for &pair in &self.pairs {
                self.array[place(pair)] += 1;
            }
            // The repeats move to the front with no branch, which would be mispredicted.
            let mut kept = 0;
            repeats.resize(self.pairs.len() / 2 + 1, (TermPair(0), 0));
            for &pair in &self.pairs {
                let count = std::mem::take(&mut self.array[place(pair)]);
                repeats[kept] = (pair, count);
                kept += usize::from(count >= 2);
            }
            repeats.truncate(kept);
            repeats.sort_unstable_by_key(|&(pair, _)| pair);
        }
        self.pairs.clear();
        repeats
    }
}
