//! Lefèvre's method and Potkonjak's. Both take the most digits that two patterns have in common, and make them a
//! pattern of their own. The rows are the first patterns. Lefèvre's also matches shifted digits, and a pattern with
//! itself.

use std::cmp::Reverse;

use fastrand::Rng;
use linc_numbers::Stop;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::digits::DigitRow;
use crate::sums::Sums;
use crate::{Heuristic, Term};

/// The work of one run, counted in pairs of digits. What is left when it runs out is added up as it stands.
const BUDGET: u64 = 1 << 30;
/// The most matches that one round chooses among.
const MOST_MATCHES: usize = 1500;
/// Potkonjak's look-ahead counts up to this many of the matches that a choice leaves.
const LOOK_AHEAD: usize = 3;
/// How often Lefèvre's optimal heuristic may go back on a choice in one round.
const MOST_BACKTRACKS: u32 = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MatchRule {
    Pairwise,
    Lefevre(Heuristic),
}

struct DigitPattern {
    digits: DigitRow,
    /// The other patterns that this one adds.
    parts: Vec<Term>,
    /// No match of this pattern has more digits.
    ceiling: usize,
}

impl DigitPattern {
    fn new(digits: &DigitRow) -> Self {
        Self { digits: digits.clone(), parts: Vec::new(), ceiling: digits.len() }
    }
}

/// `digits` stand in the first pattern, and scaled by `scale` in the second. Their number is the match's weight.
struct DigitMatch {
    patterns: [usize; 2],
    digits: DigitRow,
    scale: Term,
}

impl DigitMatch {
    /// The digits that the match would use up, each with its pattern.
    fn claims(&self) -> impl Iterator<Item = (usize, Term)> + '_ {
        let [first, second] = self.patterns;
        self.digits.iter().flat_map(move |&digit| [(first, digit), (second, digit.scaled_like(self.scale))])
    }

    fn is_apart_from(&self, other: &Self) -> bool {
        other.patterns.iter().all(|pattern| !self.patterns.contains(pattern))
    }
}

struct Matcher {
    patterns: Vec<DigitPattern>,
    rule: MatchRule,
    rng: Rng,
    budget: u64,
}

pub(crate) fn patterns(inputs: usize, rows: &[DigitRow], rule: MatchRule, seed: u64, stop: &Stop) -> Sums {
    let patterns = rows.iter().map(DigitPattern::new).collect();
    let mut matcher = Matcher { patterns, rule, rng: Rng::with_seed(seed), budget: BUDGET };
    while matcher.budget > 0 && !stop.requested() {
        let weight = matcher.patterns.iter().map(|pattern| pattern.ceiling).max().unwrap_or(0);
        if weight < 2 {
            break;
        }
        let matches = matcher.heaviest(weight);
        for index in matcher.choose(&matches, weight) {
            matcher.apply(&matches[index]);
        }
    }

    let mut sums = Sums::new(inputs);
    let mut totals = vec![None; matcher.patterns.len()];
    // A pattern adds only later ones.
    for (index, pattern) in matcher.patterns.into_iter().enumerate().rev() {
        let mut terms = pattern.digits;
        terms.extend(pattern.parts.iter().filter_map(|part| part.resolved(&totals)));
        totals[index] = sums.total(terms);
    }
    sums.outputs = totals[..rows.len()].to_vec();
    sums
}

impl Matcher {
    /// Every way in which two patterns have at least two digits in common.
    fn each_match(&mut self, patterns: [usize; 2], mut found: impl FnMut(DigitMatch)) {
        let [one, other] = patterns.map(|pattern| &self.patterns[pattern].digits);
        let is_with_itself = patterns[0] == patterns[1];
        let may_shift = self.rule != MatchRule::Pairwise;
        // Each entry is a digit of the first pattern, after a scale that makes it a digit of the second.
        let mut scaled_digits = Vec::new();
        let mut start = 0;
        for &digit in one {
            start += other[start..].iter().take_while(|partner| partner.node < digit.node).count();
            for partner in other[start..].iter().take_while(|partner| partner.node == digit.node) {
                let shift = partner.shift - digit.shift;
                if (may_shift || shift == 0) && (!is_with_itself || shift > 0) {
                    scaled_digits.push((Term::scale(shift, partner.negative != digit.negative), digit));
                }
            }
        }
        self.budget = self.budget.saturating_sub((4 * scaled_digits.len() + one.len() + other.len()) as u64);

        scaled_digits.sort_unstable();
        for same_scale in scaled_digits.chunk_by(|(scale, _), (next_scale, _)| scale == next_scale) {
            let [(scale, _), _, ..] = *same_scale else { continue };
            let mut digits = DigitRow::new();
            for &(_, digit) in same_scale {
                // Within one pattern, a digit cannot be in both occurrences.
                let is_taken = is_with_itself && digits.iter().any(|earlier| earlier.scaled_like(scale) == digit);
                if !is_taken {
                    digits.push(digit);
                }
            }
            found(DigitMatch { patterns, digits, scale });
        }
    }

    /// The matches of this weight, which is the greatest ceiling. The ceilings that it finds too high come down.
    fn heaviest(&mut self, weight: usize) -> Vec<DigitMatch> {
        let count = self.patterns.len();
        let mut order: Vec<usize> = (0..count).filter(|&pattern| self.patterns[pattern].ceiling == weight).collect();
        self.rng.shuffle(&mut order);
        let mut matches = Vec::new();
        let mut is_done = vec![false; count];
        for pattern in order {
            if matches.len() >= MOST_MATCHES || self.budget == 0 {
                break;
            }
            let mut ceiling = 0;
            for (other, &other_is_done) in is_done.iter().enumerate() {
                // A pattern this short can neither raise the ceiling nor give a match of the weight.
                let too_short = ceiling.min(weight - 1).max(1);
                if self.patterns[other].digits.len() <= too_short {
                    continue;
                }
                self.each_match([pattern, other], |found| {
                    ceiling = ceiling.max(found.digits.len());
                    if found.digits.len() >= weight && !other_is_done {
                        matches.push(found);
                    }
                });
            }
            self.patterns[pattern].ceiling = ceiling.min(weight);
            is_done[pattern] = true;
        }
        self.rng.shuffle(&mut matches);
        matches.truncate(MOST_MATCHES);
        matches
    }

    /// Chooses matches of which no two want the same digit.
    fn choose(&mut self, matches: &[DigitMatch], weight: usize) -> Vec<usize> {
        let rivals = rivals_of(matches);
        let rivalries: usize = rivals.iter().map(FxHashSet::len).sum();
        self.budget = self.budget.saturating_sub(rivalries as u64 * weight as u64);

        let mut order: Vec<usize> = (0..matches.len()).collect();
        match self.rule {
            MatchRule::Lefevre(Heuristic::Random) => {}
            MatchRule::Lefevre(_) => order.sort_by_key(|&index| rivals[index].len()),
            MatchRule::Pairwise => order.sort_by_cached_key(|&index| Reverse(prospects(&matches[index], matches))),
        }
        let backtracks = if self.rule == MatchRule::Lefevre(Heuristic::Optimal) { MOST_BACKTRACKS } else { 0 };
        let mut search = IndependentSet { rivals: &rivals, taken: Vec::new(), best: Vec::new(), backtracks };
        search.extend(&order);
        search.best
    }

    /// Moves the match's digits to a new pattern, which both of its patterns then add.
    fn apply(&mut self, found: &DigitMatch) {
        for (pattern, digit) in found.claims() {
            self.patterns[pattern].digits.retain(|&other| other != digit);
        }
        let [first, second] = found.patterns;
        let part = Term::of(self.patterns.len());
        self.patterns[first].parts.push(part);
        self.patterns[second].parts.push(part.scaled_like(found.scale));
        self.patterns.push(DigitPattern::new(&found.digits));
    }
}

/// For each match, the matches that want one of its digits, itself among them.
fn rivals_of(matches: &[DigitMatch]) -> Vec<FxHashSet<usize>> {
    let mut claimants: FxHashMap<(usize, Term), Vec<usize>> = FxHashMap::default();
    for (index, found) in matches.iter().enumerate() {
        for claim in found.claims() {
            claimants.entry(claim).or_default().push(index);
        }
    }
    let mut rivals = Vec::new();
    for found in matches {
        rivals.push(found.claims().flat_map(|claim| &claimants[&claim]).copied().collect());
    }
    rivals
}

/// How many matches the choice of this one leaves untouched, up to the look-ahead.
fn prospects(chosen: &DigitMatch, matches: &[DigitMatch]) -> usize {
    matches.iter().filter(|other| chosen.is_apart_from(other)).take(LOOK_AHEAD).count()
}

/// A search for the largest set of matches without rivals. With no backtracks, it is greedy.
struct IndependentSet<'a> {
    rivals: &'a [FxHashSet<usize>],
    taken: Vec<usize>,
    best: Vec<usize>,
    backtracks: u32,
}

impl IndependentSet<'_> {
    /// `open` are the matches that have no rival among those taken.
    fn extend(&mut self, mut open: &[usize]) {
        if self.taken.len() > self.best.len() {
            self.best.clone_from(&self.taken);
        }
        while let [first, rest @ ..] = open
            && self.taken.len() + open.len() > self.best.len()
        {
            let rivals = &self.rivals[*first];
            let compatible: Vec<usize> = rest.iter().copied().filter(|other| !rivals.contains(other)).collect();
            self.taken.push(*first);
            self.extend(&compatible);
            self.taken.pop();
            // Leaving out a match that shuts out no other gains nothing.
            if self.backtracks == 0 || compatible.len() == rest.len() {
                return;
            }
            self.backtracks -= 1;
            open = rest;
        }
    }
}
