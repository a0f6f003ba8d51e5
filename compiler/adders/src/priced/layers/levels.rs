//! The multiples that each level of a graph holds, and what they cost.

use rustc_hash::FxHashMap;

use super::recipes::{Recipe, Rules, signed_odd_part};
use crate::priced::prices::width_for;
use crate::{Adder, Graph, Prices, Term};

/// How a level comes by a multiple.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// It has yet to be made.
    Missing,
    /// The level below has it too.
    Passed,
    Made(Recipe),
}

#[derive(Clone, Copy)]
pub(super) struct Multiple {
    pub value: i64,
    pub source: Source,
    /// That of its adder and its register in this level, as far as the multiple alone can tell.
    pub price: u64,
}

impl Multiple {
    /// What it needs of the level below.
    pub fn operands(&self) -> Option<[i64; 2]> {
        match self.source {
            Source::Missing => None,
            Source::Passed => Some([self.value; 2]),
            Source::Made(recipe) => Some([recipe.left, recipe.right]),
        }
    }

    pub fn reads(&self, value: i64) -> bool {
        self.operands().is_some_and(|operands| operands.contains(&value))
    }
}

#[derive(Clone, Default)]
pub(super) struct Level {
    /// In rising order.
    pub multiples: Vec<Multiple>,
    /// A bit for the low bits of each multiple that the level has had. It settles most look-ups that miss.
    filter: [u64; 8],
}

fn place_in_filter(value: i64) -> (usize, u64) {
    ((value >> 7) as usize % 8, 1 << ((value >> 1) & 63))
}

impl Level {
    fn place(&self, value: i64) -> Result<usize, usize> {
        self.multiples.binary_search_by_key(&value, |multiple| multiple.value)
    }

    #[inline]
    pub fn has(&self, value: i64) -> bool {
        let (word, bit) = place_in_filter(value);
        self.filter[word] & bit != 0 && self.place(value).is_ok()
    }

    /// Adds a multiple, unless the level has it.
    pub fn insert(&mut self, multiple: Multiple) {
        if let Err(place) = self.place(multiple.value) {
            self.multiples.insert(place, multiple);
            let (word, bit) = place_in_filter(multiple.value);
            self.filter[word] |= bit;
        }
    }

    pub fn remove(&mut self, value: i64) -> Option<Multiple> {
        self.place(value).ok().map(|place| self.multiples.remove(place))
    }

    /// Makes the filter forget the multiples that have been removed.
    pub fn tidy(&mut self) {
        self.filter = Default::default();
        for multiple in &self.multiples {
            let (word, bit) = place_in_filter(multiple.value);
            self.filter[word] |= bit;
        }
    }

    pub fn values(&self) -> impl Iterator<Item = i64> + '_ {
        self.multiples.iter().map(|multiple| multiple.value)
    }

    fn largest(&self) -> i64 {
        let ends = self.multiples.first().into_iter().chain(self.multiples.last());
        ends.map(|multiple| multiple.value.abs()).max().unwrap_or(0)
    }
}

/// The first level has the input alone, and the last has the targets.
#[derive(Clone)]
pub(super) struct Levels(pub Vec<Level>);

impl Levels {
    /// The graph for these constants. No source may be missing.
    pub fn graph(&self, constants: &[i64]) -> Graph {
        let mut adders = Vec::new();
        let mut nodes = FxHashMap::from_iter([(1, 0)]);
        for level in &self.0[1..] {
            let below = std::mem::take(&mut nodes);
            for multiple in &level.multiples {
                let node = if let Source::Made(recipe) = multiple.source {
                    adders.push(recipe.adder(below[&recipe.left], below[&recipe.right]));
                    adders.len()
                } else {
                    below[&multiple.value]
                };
                nodes.insert(multiple.value, node);
            }
        }
        let output =
            |constant: i64| Term::of(nodes[&signed_odd_part(constant)]).shifted(constant.trailing_zeros() as i32);
        let outputs = constants.iter().map(|&constant| (constant != 0).then(|| output(constant))).collect();
        Graph { inputs: 1, adders, outputs }.pruned()
    }
}

/// The prices of multiples, level by level, in a graph of one depth.
pub(super) struct Tariff<'a> {
    prices: &'a Prices,
    pub rules: Rules,
    /// For each level: whether registers follow it.
    is_registered: Vec<bool>,
}

impl<'a> Tariff<'a> {
    pub fn new(prices: &'a Prices, rules: Rules, depth: usize) -> Self {
        let ends_stage = |level: usize| level == depth || level.is_multiple_of(prices.levels_in_stage(depth));
        let is_registered = (0..=depth).map(|level| prices.pipeline.is_some() && ends_stage(level)).collect();
        Self { prices, rules, is_registered }
    }

    pub fn depth(&self) -> usize {
        self.is_registered.len() - 1
    }

    #[inline]
    fn width(&self, value: i64) -> u32 {
        let [one, other] = self.prices.inputs[0].map(|end| end * value as f64);
        width_for(one.min(other), one.max(other))
    }

    #[inline]
    pub fn of_register(&self, value: i64, level: usize) -> u64 {
        if self.is_registered[level] { self.prices.register_bit * u64::from(self.width(value)) } else { 0 }
    }

    /// The likely price of an adder for the multiple, whose recipe is not known.
    #[inline]
    pub fn of_some_adder(&self, value: i64, level: usize) -> u64 {
        self.prices.of_adder(Adder::Negation(0), self.width(value), self.is_registered[level])
    }

    /// A multiple that has yet to be made.
    pub fn wanted(&self, value: i64, level: usize) -> Multiple {
        Multiple {
            value,
            source: Source::Missing,
            price: self.of_register(value, level) + self.of_some_adder(value, level),
        }
    }

    pub fn passed(&self, value: i64, level: usize) -> Multiple {
        Multiple { value, source: Source::Passed, price: self.of_register(value, level) }
    }

    pub fn made(&self, value: i64, level: usize, recipe: Recipe) -> Multiple {
        let register = self.of_register(value, level);
        // Some register must store the bits that are shared, so they are not quite free.
        let shared = u64::from(self.shared_bits(recipe).map_or(0, |(_, bits)| bits));
        let saving = (shared * self.prices.register_bit * 3 / 4).min(register);
        Multiple { value, source: Source::Made(recipe), price: self.of_adder(value, level, recipe) + register - saving }
    }

    fn of_adder(&self, value: i64, level: usize, recipe: Recipe) -> u64 {
        self.prices.of_adder(recipe.adder(0, 0), self.width(value), self.is_registered[level])
    }

    /// The multiple whose low bits the recipe passes on, and how many they are.
    fn shared_bits(&self, recipe: Recipe) -> Option<(i64, u32)> {
        let (side, bits) = self.prices.shared_bits(recipe.adder(0, 1))?;
        let operand = [recipe.left, recipe.right][side];
        Some((operand, bits.min(self.width(operand))))
    }

    /// The price of the whole. No source may be missing.
    pub fn of_levels(&self, levels: &Levels) -> u64 {
        let mut price = 0;
        for (number, level) in levels.0.iter().enumerate().skip(1) {
            for multiple in &level.multiples {
                if let Source::Made(recipe) = multiple.source {
                    price += self.of_adder(multiple.value, number, recipe);
                }
            }
            if self.is_registered[number] {
                price += u64::from(self.bits_stored(levels, number)) * self.prices.register_bit;
            }
        }
        price
    }

    /// The bits in the registers after a level. A bit that words share counts in the level that makes it.
    fn bits_stored(&self, levels: &Levels, last: usize) -> u32 {
        // For each multiple of a level: how many of its low bits are stored.
        let mut wanted: Vec<u32> = levels.0[last].values().map(|value| self.width(value)).collect();
        let mut stored = 0;
        for level in (1..=last).rev().take_while(|_| self.prices.shares_low_bits) {
            let below = &levels.0[level - 1];
            let mut wanted_below = vec![0; below.multiples.len()];
            for (multiple, &bits) in levels.0[level].multiples.iter().zip(&wanted).filter(|(_, bits)| **bits > 0) {
                let passed = if let Source::Made(recipe) = multiple.source {
                    self.shared_bits(recipe)
                } else {
                    Some((multiple.value, bits))
                };
                stored += bits;
                if let Some((operand, passed)) = passed
                    && let Ok(place) = below.place(operand)
                {
                    stored -= passed.min(bits);
                    wanted_below[place] = wanted_below[place].max(passed.min(bits));
                }
            }
            wanted = wanted_below;
        }
        stored + wanted.iter().sum::<u32>()
    }

    /// The cheapest way in which a level gets the multiple from the one below.
    pub fn cheapest(&self, value: i64, level: usize, below: &Level) -> Option<Multiple> {
        if below.has(value) {
            return Some(self.passed(value, level));
        }
        let largest = below.largest();
        let mut best: Option<Multiple> = None;
        for known in below.values() {
            self.rules.partners_of_plain(value, known, largest, |partner, recipe| {
                if below.has(partner) {
                    let made = self.made(value, level, recipe);
                    if best.is_none_or(|best| made.price < best.price) {
                        best = Some(made);
                    }
                }
            });
        }
        best
    }
}
