//! Approximates one real or complex constant by a chain of additions, without first rounding it.
//!
//! Every chain of two additions is a start. Each further one adds the multiple of an earlier value that comes nearest
//! to what is still missing, and a beam keeps the best chains. A complex addition is two adders, and may turn its term by i.

use std::rc::Rc;

use num_complex::Complex64;

use super::matrix::{exponent, power};
use crate::Term;
use crate::sums::Sums;

/// The additions that are enumerated, and the longest shift in them.
const OPENING: usize = 2;
const LONGEST_OPENING_SHIFT: i32 = 7;
const MOST_ADDITIONS: usize = 20;
/// So many chains of each length are given back.
const KEPT: usize = 3;

/// A value of a chain, times i^turns × 2^shift.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Multiple {
    link: usize,
    turns: u8,
    shift: i32,
}

#[derive(Clone, Copy)]
struct Link {
    value: Complex64,
    /// The place of the lowest bit that the value can have.
    lowest: i32,
    /// The first link is the number one, and adds nothing.
    terms: [Multiple; 2],
}

type Links = Rc<[Link]>;

#[derive(Clone)]
pub(super) struct Chain {
    links: Links,
    result: Multiple,
}

impl Multiple {
    fn of(link: usize) -> Self {
        Self { link, turns: 0, shift: 0 }
    }

    fn value(self, links: &[Link]) -> Complex64 {
        let Complex64 { re, im } = links[self.link].value * power(self.shift);
        let [re, im] = [[re, im], [-im, re], [-re, -im], [im, -re]][usize::from(self.turns)];
        Complex64::new(re, im)
    }

    fn lowest(self, links: &[Link]) -> i32 {
        links[self.link].lowest + self.shift
    }

    /// The multiples of a link that lie on either side of a goal.
    fn around(goal: Complex64, link: usize, links: &[Link]) -> [Self; 2] {
        let Complex64 { re, im } = goal / links[link].value;
        let (size, turns) = if re.abs() >= im.abs() { (re, 0) } else { (im, 1) };
        let turns = if size < 0.0 { turns + 2 } else { turns };
        let below = exponent(size).max(-f64::MAX_EXP / 2);
        [below, below + 1].map(|shift| Self { link, turns, shift })
    }
}

fn extended(links: &[Link], terms: [Multiple; 2]) -> Links {
    let [one, other] = terms;
    let value = one.value(links) + other.value(links);
    let link = Link { value, lowest: one.lowest(links).min(other.lowest(links)), terms };
    links.iter().copied().chain([link]).collect()
}

/// Every addition that reads the last of so many links.
fn next_additions(links: usize, is_complex: bool) -> Vec<[Multiple; 2]> {
    let last = links - 1;
    let mut additions = Vec::new();
    for link in 0..links {
        let least_shift = if link == last { 0 } else { -LONGEST_OPENING_SHIFT };
        for shift in least_shift..=LONGEST_OPENING_SHIFT {
            let turns = (0..4).filter(|turns| is_complex || turns % 2 == 0);
            additions.extend(turns.map(|turns| [Multiple::of(last), Multiple { link, turns, shift }]));
        }
    }
    additions
}

/// The openings of one addition more than these.
fn longer_openings(openings: &[Links], is_complex: bool) -> Vec<Links> {
    let mut longer = Vec::new();
    for links in openings.iter().filter(|links| links.len() <= OPENING) {
        longer.extend(next_additions(links.len(), is_complex).into_iter().map(|terms| extended(links, terms)));
    }
    longer.retain(|links| links[links.len() - 1].value.norm_sqr() > 0.0);
    longer
}

/// The multiples of a link that bring a sum nearer to a goal, each with the square of what it then misses by.
fn helpful_terms(goal: Complex64, link: usize, links: &[Link], fraction: i32) -> impl Iterator<Item = (Multiple, f64)> {
    let terms = Multiple::around(goal, link, links).into_iter().filter(move |term| term.lowest(links) >= -fraction);
    terms
        .map(move |term| (term, (goal - term.value(links)).norm_sqr()))
        .filter(move |&(_, miss)| miss < goal.norm_sqr())
}

/// The best chains of each length for a target of about size one, with no bit below 2^-fraction.
pub(super) fn pursue(target: Complex64, fraction: i32, width: usize) -> Vec<Chain> {
    let one = Link { value: 1.0.into(), lowest: 0, terms: [Multiple::of(0); 2] };
    let mut starts = vec![Links::from([one])];
    let mut beam: Vec<Chain> = Vec::new();
    let mut best = Vec::new();
    for additions in 0..=MOST_ADDITIONS {
        let mut candidates = Vec::new();
        for (chain, known) in beam.iter().enumerate() {
            for link in 0..known.links.len() {
                let terms = helpful_terms(target - known.value(), link, &known.links, fraction);
                candidates.extend(terms.map(|(term, miss)| (miss.to_bits(), chain, term)));
            }
        }
        if candidates.len() > width {
            candidates.select_nth_unstable(width);
            candidates.truncate(width);
        }
        candidates.sort_unstable();
        let lengthened = |&(_, chain, term): &(u64, usize, Multiple)| {
            let Chain { links, result } = &beam[chain];
            Chain { links: extended(links, [*result, term]), result: Multiple::of(additions) }
        };
        beam = candidates.iter().map(lengthened).collect();
        // An opening that is far from the target can still be a good stock of terms, so all of them join the beam.
        for links in &starts {
            let results = helpful_terms(target, additions, links, fraction);
            beam.extend(results.map(|(result, _)| Chain { links: links.clone(), result }));
        }
        let miss = |chain: &Chain| (target - chain.value()).norm_sqr();
        let mut nearest: Vec<&Chain> = Vec::new();
        while nearest.len() < KEPT {
            let others = beam.iter().filter(|chain| nearest.iter().all(|near| near.value() != chain.value()));
            let Some(next) = others.min_by_key(|chain| miss(chain).to_bits()) else { break };
            nearest.push(next);
        }
        best.extend(nearest.iter().copied().cloned());
        if nearest.first().is_none_or(|chain| miss(chain) < power(2 - 2 * fraction)) {
            break;
        }
        starts = longer_openings(&starts, target.im != 0.0);
    }
    best
}

impl Chain {
    pub fn value(&self) -> Complex64 {
        self.result.value(&self.links)
    }

    pub fn additions(&self) -> usize {
        self.links.len() - 1
    }

    /// The graph that multiplies a number of so many parts: one if it is real, and two if it is complex.
    pub fn graph(&self, parts: usize) -> Sums {
        let mut sums = Sums::new(parts);
        let mut words: Vec<Vec<Term>> = vec![(0..parts).map(Term::of).collect()];
        let part = |words: &[Vec<Term>], multiple: Multiple, part: usize| {
            let turns = usize::from(multiple.turns);
            let term = words[multiple.link][(part + turns) % 2].shifted(multiple.shift);
            if [[false, true, true, false], [false, false, true, true]][part][turns] { term.negated() } else { term }
        };
        for link in &self.links[1..] {
            let [one, other] = link.terms;
            words
                .push((0..parts).map(|place| sums.add(part(&words, one, place), part(&words, other, place))).collect());
        }
        sums.outputs = (0..parts).map(|place| Some(part(&words, self.result, place))).collect();
        sums
    }
}
