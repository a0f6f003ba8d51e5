//! A search for a set of constants, level by level, that counts registers, bits and negations.
//!
//! As in Kumm and Zipf's RPAG, each level holds the multiples that the next is made of, and the levels are filled from
//! the last to the first. Annealing then takes a few helpers out and fills the gaps again. Multiples keep their signs.
//!
//! This file is the annealing. `levels` holds the multiples, `filling` chooses helpers, and `recipes` has the arithmetic.

mod filling;
mod levels;
mod recipes;

use linc_numbers::{Int, Stop};

use self::filling::Filler;
use self::levels::{Level, Levels, Multiple, Source, Tariff};
use self::recipes::{Rules, fits_level, signed_odd_part};
use crate::priced::network::values_of;
use crate::{Graph, Prices};

/// Wider constants, and more of them, are left to the other searches.
const MOST_BITS: u32 = 40;
const MOST_TARGETS: usize = 512;
/// The temperature at the start, as a share of a typical multiple's price.
const HOTTEST: f64 = 0.25;

/// The constants of a matrix with one column.
pub(super) struct Column {
    constants: Vec<i64>,
    /// Their odd parts, with their signs.
    targets: Vec<i64>,
    rules: Rules,
}

impl Column {
    pub fn new(matrix: &[Vec<Int>], may_halve: bool) -> Option<Self> {
        let constant = |row: &Vec<Int>| match &row[..] {
            [entry] => i64::try_from(entry).ok().filter(|constant| constant.unsigned_abs() >> MOST_BITS == 0),
            _ => None,
        };
        let constants: Vec<i64> = matrix.iter().map(constant).collect::<Option<_>>()?;
        let mut targets: Vec<i64> =
            constants.iter().copied().filter(|&constant| constant != 0).map(signed_odd_part).collect();
        targets.sort_unstable();
        targets.dedup();
        let largest = targets.iter().map(|target| target.abs()).max()?;
        let rules = Rules { limit: 4 << largest.ilog2(), may_halve, has_negatives: targets[0] < 0 };
        (targets.len() <= MOST_TARGETS).then_some(Self { constants, targets, rules })
    }

    pub fn has_negatives(&self) -> bool {
        self.rules.has_negatives
    }

    /// The signed digits of the targets, all told, which measure how hard they are.
    pub fn digits(&self) -> u64 {
        self.targets.iter().map(|&target| u64::from(recipes::leaves(target))).sum()
    }
}

/// One run of the search.
#[derive(Clone, Copy)]
pub(super) struct Layering<'a> {
    pub column: &'a Column,
    pub prices: &'a Prices,
    /// At least 1, and at least the least depth of the constants.
    pub depth: usize,
    /// A graph whose multiples the run begins with.
    pub start: Option<&'a Graph>,
    pub work: u64,
    pub seed: u64,
}

impl Layering<'_> {
    pub fn run(&self, stop: &Stop) -> Graph {
        let mut filler = Filler::new(Tariff::new(self.prices, self.column.rules, self.depth), self.seed);
        let mut levels = self.first_levels(&filler.tariff);
        filler.fill(&mut levels);
        filler.cheapen(&mut levels);
        let typical_price = filler.tariff.wanted(self.column.rules.limit.isqrt() | 1, self.depth).price;
        let mut price = filler.tariff.of_levels(&levels);
        let (mut best, mut best_price) = (levels.clone(), price);
        while self.depth > 1 && filler.work < self.work && !stop.requested() {
            let temperature = HOTTEST * typical_price as f64 * (1.0 - filler.work as f64 / self.work as f64);
            let most_accepted = price + (-temperature * libm::log(1.0 - filler.rng.f64())) as u64;
            let mut changed = levels.clone();
            disturb(&mut changed, &mut filler);
            filler.fill(&mut changed);
            let mut new_price = filler.tariff.of_levels(&changed);
            // New helpers may make other multiples cheaper, which is worth a look only where it could tip the scales.
            if new_price <= most_accepted + typical_price {
                filler.cheapen(&mut changed);
                new_price = filler.tariff.of_levels(&changed);
            }
            if new_price <= most_accepted {
                (levels, price) = (changed, new_price);
            }
            if price < best_price {
                (best, best_price) = (levels.clone(), price);
            }
        }
        best.graph(&self.column.constants)
    }

    /// The input, the targets, and each multiple of the start from its own level on.
    fn first_levels(&self, tariff: &Tariff) -> Levels {
        let mut levels = vec![Level::default(); self.depth + 1];
        levels[0].insert(Multiple { value: 1, source: Source::Passed, price: 0 });
        for &target in &self.column.targets {
            levels[self.depth].insert(tariff.wanted(target, self.depth));
        }
        let Some((start, values)) = self.start.and_then(|start| Some((start, values_of(start)?))) else {
            return Levels(levels);
        };
        let rules = self.column.rules;
        for (value, own_level) in values.iter().zip(start.depths()).filter(|(value, _)| value[0] != 0) {
            let odd = signed_odd_part(value[0]);
            let odd = if rules.has_negatives { odd } else { odd.abs() };
            for (number, level) in levels.iter_mut().enumerate().take(self.depth).skip(own_level.max(1)) {
                if odd.abs() < rules.limit && fits_level(odd, number) {
                    level.insert(tariff.wanted(odd, number));
                }
            }
        }
        Levels(levels)
    }
}

/// Takes out a few helpers, and bars them. Now and then a multiple also moves to the level below.
fn disturb(levels: &mut Levels, filler: &mut Filler) {
    let depth = filler.tariff.depth();
    filler.barred.clear();
    for _ in 0..[1, 1, 2, 2, 3, 4][filler.rng.u32(..6) as usize] {
        let Some((value, level)) = random_multiple(levels, filler, 1..depth) else { break };
        let removed = if filler.rng.bool() { level..level + 1 } else { 1..depth };
        for level in removed {
            levels.0[level].remove(value);
            filler.barred.push((value, level));
        }
        // The helper's readers may go with it, so that it need not be replaced.
        if level + 1 < depth && filler.rng.bool() {
            levels.0[level + 1].multiples.retain(|reader| !reader.reads(value));
        }
    }
    if filler.rng.u32(..4) == 0
        && let Some((value, level)) = random_multiple(levels, filler, 2..depth + 1)
        && fits_level(value, level - 1)
    {
        levels.0[level - 1].insert(filler.tariff.wanted(value, level - 1));
        levels.0[level].remove(value);
        levels.0[level].insert(filler.tariff.passed(value, level));
    }
}

/// One of the multiples in these levels, and its level.
fn random_multiple(levels: &Levels, filler: &mut Filler, among: std::ops::Range<usize>) -> Option<(i64, usize)> {
    let count: usize = levels.0[among.clone()].iter().map(|level| level.multiples.len()).sum();
    let mut all = among.flat_map(|level| levels.0[level].values().map(move |value| (value, level)));
    all.nth(filler.rng.u32(..count.max(1) as u32) as usize)
}
