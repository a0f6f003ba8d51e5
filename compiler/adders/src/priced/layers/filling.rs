//! Fills the levels from the last to the first: each gets the helpers that make most of the next for their price.

use fastrand::Rng;
use linc_numbers::signed_digits;
use rustc_hash::FxHashMap;

use super::levels::{Level, Levels, Multiple, Source, Tariff};
use super::recipes::{fits_level, leaves, signed_odd_part};

/// One choice of a helper heeds no more of the missing multiples than this, and no more of the known ones.
const MOST_HEEDED: usize = 40;
/// A helper's merit is raised at random by up to this share.
const NOISE: f64 = 0.25;
/// The work that a known multiple counts for, where all its partners are listed and where they are looked up.
const WORK_OF_LISTING: u64 = 16;
const WORK_OF_LOOKING: u64 = 1;

/// What a possible helper would make.
#[derive(Clone, Copy)]
struct Votes {
    count: u32,
    /// The last missing multiple that it was counted for.
    voter: i64,
}

pub(super) struct Filler<'a> {
    pub tariff: Tariff<'a>,
    pub rng: Rng,
    pub work: u64,
    /// Multiples that are not to be chosen, each with its level.
    pub barred: Vec<(i64, usize)>,
    votes: FxHashMap<i64, Votes>,
    /// The keys of `votes`, in the order in which they came.
    candidates: Vec<i64>,
}

impl<'a> Filler<'a> {
    pub fn new(tariff: Tariff<'a>, seed: u64) -> Self {
        let rng = Rng::with_seed(seed);
        Self { tariff, rng, work: 0, barred: Vec::new(), votes: FxHashMap::default(), candidates: Vec::new() }
    }

    /// Gives every multiple a source, and drops the helpers that do not pay.
    pub fn fill(&mut self, levels: &mut Levels) {
        // How much a helper is feared that the level below cannot make yet. It varies, since no one value suits all.
        let caution = 0.1 + 1.4 * self.rng.f64();
        for level in (1..=self.tariff.depth()).rev() {
            let mut missing = self.find_sources(levels, level);
            let is_changed = !missing.is_empty();
            while !missing.is_empty() {
                let helpers = match self.best_helper(levels, level - 1, &mut missing, caution) {
                    Some(helper) => vec![helper],
                    None => self.halves(levels.0[level].multiples[missing[0]].value).to_vec(),
                };
                for helper in helpers {
                    self.add_helper(levels, level - 1, helper, &mut missing);
                }
            }
            if level > 1 {
                self.drop_unread(levels, level - 1);
                if is_changed {
                    self.drop_spare(levels, level - 1);
                }
            }
        }
    }

    /// Gives every multiple the cheapest of its sources.
    pub fn cheapen(&mut self, levels: &mut Levels) {
        for level in (1..=self.tariff.depth()).rev() {
            levels.0[level].multiples.iter_mut().for_each(|multiple| multiple.source = Source::Missing);
            self.find_sources(levels, level);
            if level > 1 {
                self.drop_unread(levels, level - 1);
            }
        }
    }

    fn cheapest(&mut self, value: i64, level: usize, below: &Level) -> Option<Multiple> {
        self.work += WORK_OF_LOOKING * below.multiples.len() as u64;
        self.tariff.cheapest(value, level, below)
    }

    /// Replaces the sources that the level below has lost. Returns the places of the multiples that are left without.
    fn find_sources(&mut self, levels: &mut Levels, level: usize) -> Vec<usize> {
        let [below, own] = neighbours(levels, level);
        below.tidy();
        self.work += own.multiples.len() as u64;
        let mut missing = Vec::new();
        for (place, multiple) in own.multiples.iter_mut().enumerate() {
            if multiple.operands().is_some_and(|operands| operands.iter().all(|&operand| below.has(operand))) {
                continue;
            }
            *multiple = self.cheapest(multiple.value, level, below).unwrap_or_else(|| {
                missing.push(place);
                self.tariff.wanted(multiple.value, level)
            });
        }
        missing
    }

    /// Puts a helper in its level, and makes those missing multiples of the next that it can.
    fn add_helper(&mut self, levels: &mut Levels, level: usize, helper: i64, missing: &mut Vec<usize>) {
        let [own, above] = neighbours(levels, level + 1);
        own.insert(self.tariff.wanted(helper, level));
        missing.retain(|&place| {
            let multiple = &mut above.multiples[place];
            let made = self.cheapest(multiple.value, level + 1, own);
            *multiple = made.unwrap_or(*multiple);
            made.is_none()
        });
    }

    /// The helper for this level that makes the most missing multiples of the next for its price, if one makes any.
    fn best_helper(&mut self, levels: &Levels, level: usize, missing: &mut [usize], caution: f64) -> Option<i64> {
        self.rng.shuffle(missing);
        self.count_votes(levels, level, &missing[..missing.len().min(MOST_HEEDED)]);
        let mut best = None;
        let mut best_merit = 0.0;
        for place in 0..self.candidates.len() {
            let helper = self.candidates[place];
            let gain = f64::from(self.votes[&helper].count) * (1.0 + NOISE * self.rng.f64());
            let (price, needs_adder) = self.price_of_helper(levels, level, helper);
            let mut merit = gain / price;
            if merit <= best_merit || self.barred.contains(&(helper, level)) {
                continue;
            }
            if needs_adder && self.cheapest(helper, level, &levels.0[level - 1]).is_none() {
                let further_helpers = f64::from(leaves(helper).max(4) - 2) / 2.0;
                merit = gain / (price + caution * further_helpers * self.tariff.wanted(helper, level - 1).price as f64);
            }
            if merit > best_merit {
                (best, best_merit) = (Some(helper), merit);
            }
        }
        best
    }

    /// Lists the multiples that could join the level, and how many of the missing ones each would make.
    fn count_votes(&mut self, levels: &Levels, level: usize, missing: &[usize]) {
        let rules = self.tariff.rules;
        let mut known: Vec<i64> = levels.0[level].values().collect();
        if known.len() > MOST_HEEDED {
            self.rng.shuffle(&mut known);
            known.truncate(MOST_HEEDED);
        }
        self.votes.clear();
        self.candidates.clear();
        for &place in missing {
            let target = levels.0[level + 1].multiples[place].value;
            let mut vote = |helper: i64| {
                if helper.abs() >= rules.limit || !fits_level(helper, level) {
                    return;
                }
                let votes = self.votes.entry(helper).or_insert_with(|| {
                    self.candidates.push(helper);
                    Votes { count: 0, voter: 0 }
                });
                votes.count += u32::from(votes.voter != target);
                votes.voter = target;
            };
            vote(target);
            rules.factors(target, &mut vote);
            for &known in &known {
                rules.partners(target, known, |partner, _| vote(partner));
            }
            self.work += WORK_OF_LISTING * (known.len() as u64 + 1);
        }
        self.work += WORK_OF_LOOKING * self.candidates.len() as u64;
    }

    /// What a helper adds to the price, apart from its own helpers, and whether this level must make it.
    fn price_of_helper(&self, levels: &Levels, level: usize, helper: i64) -> (f64, bool) {
        let tariff = &self.tariff;
        let adder = tariff.of_some_adder(helper, level);
        let holder = (0..level).rev().find(|&lower| levels.0[lower].has(helper));
        let registers: u64 =
            (holder.map_or(level, |lower| lower + 1)..=level).map(|at| tariff.of_register(helper, at)).sum();
        // The adder of a multiple that is needed anyway only moves. It still counts a little, so that no price is zero.
        let has_adder = holder.is_some() || levels.0[level + 1].has(helper);
        let adder_share = if has_adder { 0.1 } else { 1.0 };
        (registers as f64 + adder_share * adder as f64, holder.is_none())
    }

    /// Two helpers, each with half of the target's digits. They fit the level below the target's.
    fn halves(&mut self, target: i64) -> [i64; 2] {
        let digit = |(place, negative): (usize, bool)| if negative { -1 << place } else { 1 << place };
        let mut digits: Vec<i64> = signed_digits(&target.into()).map(digit).collect();
        if digits.len() == 1 {
            return [1; 2];
        }
        if self.rng.bool() {
            self.rng.shuffle(&mut digits);
        }
        let first: i64 = digits[..digits.len() / 2].iter().sum();
        let mut halves = [first, target - first].map(signed_odd_part);
        halves.sort_by_key(|&half| (half < 0, leaves(half)));
        // The second half may be subtracted. If both are negative, the first has to stay so.
        [halves[0], halves[1].abs()]
    }

    fn drop_unread(&mut self, levels: &mut Levels, level: usize) {
        let [own, above] = neighbours(levels, level + 1);
        own.multiples.retain(|helper| above.multiples.iter().any(|reader| reader.reads(helper.value)));
        self.work += (own.multiples.len() * above.multiples.len()) as u64 / 16;
    }

    /// Drops each helper whose readers can be made of the others for less than it costs.
    fn drop_spare(&mut self, levels: &mut Levels, level: usize) {
        let [own, above] = neighbours(levels, level + 1);
        let mut helpers: Vec<i64> = own.values().collect();
        self.rng.shuffle(&mut helpers);
        let mut remade = Vec::new();
        for value in helpers {
            let Some(helper) = own.remove(value) else { continue };
            let mut saving = helper.price as i64;
            remade.clear();
            let mut readers = above.multiples.iter().enumerate().filter(|(_, reader)| reader.reads(value));
            let is_spare = readers.all(|(place, reader)| {
                let Some(other) = self.cheapest(reader.value, level + 1, own) else { return false };
                saving += reader.price as i64 - other.price as i64;
                remade.push((place, other));
                true
            });
            if is_spare && (saving > 0 || remade.is_empty()) {
                remade.iter().for_each(|&(place, other)| above.multiples[place] = other);
            } else {
                own.insert(helper);
            }
        }
    }
}

/// The level below this one, and this one.
fn neighbours(levels: &mut Levels, level: usize) -> [&mut Level; 2] {
    levels.0.get_disjoint_mut([level - 1, level]).expect("both levels exist")
}
