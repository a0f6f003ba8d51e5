//! Lefèvre's method and Potkonjak's. Both take the most digits that two lines have in common, and make them a line of
//! their own. Lefèvre's also matches shifted digits, and a line with itself.

use fastrand::Rng;
use linc_numbers::Stop;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::digits::Row;
use crate::sums::Sums;
use crate::{Heuristic, Term};

/// The most matches that one round chooses among.
const MOST_MATCHES: usize = 1500;
/// Potkonjak's look-ahead averages so many of the matches that a choice leaves.
const LOOK_AHEAD: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    Pairwise,
    Lefevre(Heuristic),
}

#[derive(Default)]
struct Line {
    digits: Row,
    /// Other lines that it adds.
    parts: Vec<Term>,
    /// No match of it is heavier.
    ceiling: usize,
}

/// `digits` stand in the first line, and scaled by `scale` in the second.
struct Match {
    lines: [usize; 2],
    digits: Row,
    scale: Term,
}

impl Match {
    fn claims(&self) -> impl Iterator<Item = (usize, Term)> + '_ {
        self.digits.iter().flat_map(|&digit| [(self.lines[0], digit), (self.lines[1], digit.scaled_like(self.scale))])
    }
}

struct Matcher {
    lines: Vec<Line>,
    rule: Rule,
    rng: Rng,
    /// In pairs of digits. What is left when it runs out is added up as it stands.
    budget: u64,
}

pub(crate) fn patterns(inputs: usize, rows: &[Row], rule: Rule, seed: u64, budget: u64, stop: &Stop) -> Sums {
    let lines = rows.iter().map(|row| Line { digits: row.clone(), parts: Vec::new(), ceiling: row.len() }).collect();
    let mut matcher = Matcher { lines, rule, rng: Rng::with_seed(seed), budget };
    while let Some(weight) = matcher.lines.iter().map(|line| line.ceiling).max().filter(|&weight| weight >= 2) {
        if matcher.budget == 0 || stop.requested() {
            break;
        }
        let matches = matcher.heaviest(weight);
        matcher.chosen(&matches, weight).into_iter().for_each(|index| matcher.apply(&matches[index]));
    }
    let (mut sums, mut totals) = (Sums::new(inputs), vec![None; matcher.lines.len()]);
    // A line adds only later ones.
    for (index, line) in matcher.lines.iter().enumerate().rev() {
        let parts =
            line.parts.iter().filter_map(|part| totals[part.index()].map(|total: Term| total.scaled_like(*part)));
        totals[index] = sums.total(line.digits.iter().copied().chain(parts).collect::<Vec<_>>());
    }
    sums.outputs = totals[..rows.len()].to_vec();
    sums
}

impl Matcher {
    /// Every way in which two lines have at least two digits in common.
    fn matches(&mut self, lines: [usize; 2], mut found: impl FnMut(Match)) {
        let [one, other] = lines.map(|line| &self.lines[line].digits);
        let (mut pairs, mut start) = (Vec::new(), 0);
        for &digit in one {
            start += other[start..].iter().take_while(|partner| partner.node < digit.node).count();
            for partner in other[start..].iter().take_while(|partner| partner.node == digit.node) {
                let shift = partner.shift - digit.shift;
                if (self.rule != Rule::Pairwise || shift == 0) && (lines[0] != lines[1] || shift > 0) {
                    pairs.push((Term { node: 0, shift, negative: partner.negative != digit.negative }, digit));
                }
            }
        }
        self.budget = self.budget.saturating_sub((4 * pairs.len() + one.len() + other.len()) as u64);
        pairs.sort_unstable();
        for alike in pairs.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() >= 2) {
            let (scale, mut digits) = (alike[0].0, Row::new());
            for &(_, digit) in alike {
                // Within one line, a digit cannot be in both occurrences.
                let is_taken = lines[0] == lines[1] && digits.iter().any(|earlier| earlier.scaled_like(scale) == digit);
                digits.extend((!is_taken).then_some(digit));
            }
            found(Match { lines, digits, scale });
        }
    }

    /// The matches of this weight, which is the greatest ceiling. The ceilings that it finds too high come down.
    fn heaviest(&mut self, weight: usize) -> Vec<Match> {
        let (mut all, mut order): (_, Vec<usize>) =
            (Vec::new(), (0..self.lines.len()).filter(|&line| self.lines[line].ceiling == weight).collect());
        let mut is_done = vec![false; self.lines.len()];
        self.rng.shuffle(&mut order);
        for line in order {
            if all.len() >= MOST_MATCHES || self.budget == 0 {
                break;
            }
            let mut ceiling = 0;
            for (other, &is_done) in is_done.iter().enumerate() {
                if self.lines[other].digits.len() > ceiling.min(weight - 1).max(1) {
                    self.matches([line, other], |found| {
                        ceiling = ceiling.max(found.digits.len());
                        all.extend((found.digits.len() >= weight && !is_done).then_some(found));
                    });
                }
            }
            (self.lines[line].ceiling, is_done[line]) = (ceiling.min(weight), true);
        }
        self.rng.shuffle(&mut all);
        all.truncate(MOST_MATCHES);
        all
    }

    /// Matches of which no two want the same digit.
    fn chosen(&mut self, matches: &[Match], weight: usize) -> Vec<usize> {
        let mut claimants: FxHashMap<(usize, Term), Vec<usize>> = FxHashMap::default();
        matches
            .iter()
            .enumerate()
            .for_each(|(index, each)| each.claims().for_each(|claim| claimants.entry(claim).or_default().push(index)));
        let rivals_of =
            |each: &Match| each.claims().flat_map(|claim| &claimants[&claim]).copied().collect::<FxHashSet<usize>>();
        let rivals: Vec<FxHashSet<usize>> = matches.iter().map(rivals_of).collect();
        self.budget = self.budget.saturating_sub(rivals.iter().map(|rivals| (rivals.len() * weight) as u64).sum());
        let mut order: Vec<usize> = (0..matches.len()).collect();
        match self.rule {
            Rule::Lefevre(Heuristic::Random) => {}
            Rule::Lefevre(_) => order.sort_by_key(|&index| rivals[index].len()),
            Rule::Pairwise => {
                let is_apart = |one: &Match, other: &&Match| other.lines.iter().all(|line| !one.lines.contains(line));
                let prospects = |index: usize| {
                    matches.iter().filter(|other| is_apart(&matches[index], other)).take(LOOK_AHEAD).count()
                };
                order.sort_by_cached_key(|&index| LOOK_AHEAD - prospects(index));
            }
        }
        let mut tries = if self.rule == Rule::Lefevre(Heuristic::Optimal) { 2000 } else { 0 };
        let mut best = Vec::new();
        independent(&order, &rivals, &mut Vec::new(), &mut best, &mut tries);
        best
    }

    fn apply(&mut self, found: &Match) {
        for (line, digit) in found.claims() {
            self.lines[line].digits.retain(|&other| other != digit);
        }
        let part = Term::of(self.lines.len());
        self.lines[found.lines[0]].parts.push(part);
        self.lines[found.lines[1]].parts.push(part.scaled_like(found.scale));
        self.lines.push(Line { digits: found.digits.clone(), parts: Vec::new(), ceiling: found.digits.len() });
    }
}

/// The largest set without rivals that `tries` allows to find. With none, it takes each in order that it still can.
fn independent(
    mut open: &[usize],
    rivals: &[FxHashSet<usize>],
    taken: &mut Vec<usize>,
    best: &mut Vec<usize>,
    tries: &mut u32,
) {
    if taken.len() > best.len() {
        best.clone_from(taken);
    }
    while let [first, rest @ ..] = open
        && taken.len() + open.len() > best.len()
    {
        let compatible: Vec<usize> = rest.iter().copied().filter(|other| !rivals[*first].contains(other)).collect();
        taken.push(*first);
        independent(&compatible, rivals, taken, best, tries);
        taken.pop();
        if *tries == 0 || compatible.len() == rest.len() {
            return;
        }
        (*tries, open) = (*tries - 1, rest);
    }
}
