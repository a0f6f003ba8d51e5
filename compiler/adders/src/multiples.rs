//! Odd multiples of one input: what one adder makes of two of them, and a graph from a list of them.

use linc_numbers::{Int, IntExt, odd_part};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Term;
use crate::sums::Sums;

/// Constants past this are left to the methods that work on digits.
const MOST_BITS: usize = 40;

/// The constants of a matrix with one column.
pub(crate) struct Constants {
    values: Vec<i64>,
    /// The odd parts above 1, rising.
    pub targets: Vec<u64>,
    pub reach: Reach,
}

/// Which multiples may be made on the way.
#[derive(Clone, Copy)]
pub struct Reach {
    pub limit: u64,
    pub may_halve: bool,
}

impl Reach {
    /// Every odd multiple that one adder makes of two. With halving, the relation is symmetric in all three.
    #[inline]
    pub fn each(self, one: u64, other: u64, mut found: impl FnMut(u64)) {
        let mut offer = |value: u64| (value != 0 && value < self.limit).then(|| found(value));
        for (mut doubled, plain) in [(2 * one, other), (2 * other, one)].into_iter().take(1 + usize::from(one != other))
        {
            while doubled < self.limit + plain {
                offer(doubled + plain);
                offer(doubled.abs_diff(plain));
                doubled *= 2;
            }
        }
        if self.may_halve {
            offer(odd_part(one + other));
            offer(odd_part(one.abs_diff(other)));
        }
    }

    /// Every odd multiple that gives `target` in one adder with `known`.
    #[inline]
    pub fn partners(self, target: u64, known: u64, mut found: impl FnMut(u64)) {
        let symmetric = Self { may_halve: true, ..self };
        symmetric.each(target, known, |partner| {
            if self.may_halve || self.terms(target, known, partner).is_some() {
                found(partner);
            }
        });
    }

    /// Every odd multiple that gives `target` in one adder with itself.
    pub fn factors(target: u64, mut found: impl FnMut(u64)) {
        let divisors = (2..=target.ilog2() + 1).flat_map(|power| [(1 << power) - 1, (1 << power) + 1]);
        divisors.filter(|&divisor| target.is_multiple_of(divisor)).for_each(|divisor| found(target / divisor));
    }

    /// The shift and sign of `one` and of `other` that make `target`.
    pub(crate) fn terms(self, target: u64, one: u64, other: u64) -> Option<[Term; 2]> {
        let term = |shift: i32, negative: bool| Term { node: 0, shift, negative };
        let ratio = |value: i64, of: u64| {
            (odd_part(value.unsigned_abs()) == of).then(|| term(value.trailing_zeros() as i32, value < 0))
        };
        let (wanted, a, b) = (target as i64, one as i64, other as i64);
        [false, true].into_iter().find_map(|negative| {
            let sign = if negative { -1 } else { 1 };
            let halved = || {
                ratio(a + sign * b, target)
                    .filter(|_| self.may_halve)
                    .map(|whole| [term(-whole.shift, whole.negative), term(-whole.shift, whole.negative != negative)])
            };
            (ratio(wanted - sign * b, one).map(|first| [first, term(0, negative)]))
                .or_else(|| ratio(wanted - sign * a, other).map(|second| [term(0, negative), second]))
                .or_else(halved)
        })
    }
}

impl Constants {
    pub fn new(values: &[Int], may_halve: bool) -> Option<Self> {
        let values: Vec<i64> = values.iter().map(|value| value.try_into().ok()).collect::<Option<_>>()?;
        let mut targets: Vec<u64> =
            values.iter().map(|value| odd_part(value.unsigned_abs())).filter(|&odd| odd > 1).collect();
        targets.sort_unstable();
        targets.dedup();
        let bits = Some(Int::from(*targets.last()?).bits()).filter(|&bits| bits <= MOST_BITS)?;
        Some(Self { values, targets, reach: Reach { limit: 2 << bits, may_halve } })
    }

    /// The shallowest graph over these multiples, which must be enough.
    pub fn graph(&self, multiples: &[u64]) -> Option<Sums> {
        let (mut sums, mut nodes) = (Sums::new(1), FxHashMap::from_iter([(1, Term::of(0))]));
        let (mut waiting, mut newest): (Vec<u64>, _) =
            (multiples.iter().copied().filter(|&value| value != 1).collect(), vec![1]);
        let negated: FxHashSet<u64> =
            self.values.iter().filter(|&&value| value < 0).map(|value| odd_part(value.unsigned_abs())).collect();
        while !newest.is_empty() {
            let recipe = |&value: &u64| {
                let with = |&known: &u64| {
                    let mut partners = Vec::new();
                    self.reach
                        .partners(value, known, |found| partners.extend(nodes.get(&found).map(|&node| (found, node))));
                    let (reach, own) = (self.reach, nodes[&known]);
                    partners.into_iter().filter_map(move |(partner, node)| {
                        let [one, other] = reach.terms(value, known, partner)?;
                        Some([own.scaled_like(one), node.scaled_like(other)])
                    })
                };
                // A difference gives its opposite at no cost.
                let mut recipes = newest.iter().flat_map(with);
                let is_difference = |terms: &[Term; 2]| terms[0].negative != terms[1].negative;
                let first = recipes.next()?;
                let needs_other = negated.contains(&value) && !is_difference(&first);
                Some((value, needs_other.then(|| recipes.find(is_difference)).flatten().unwrap_or(first)))
            };
            let level: Vec<(u64, [Term; 2])> = waiting.iter().filter_map(recipe).collect();
            newest = level.iter().map(|made| made.0).collect();
            nodes.extend(level.into_iter().map(|(value, terms)| (value, sums.push(terms))));
            waiting.retain(|value| !nodes.contains_key(value));
        }
        let output = |&value: &i64| match value {
            0 => Some(None),
            _ => nodes
                .get(&odd_part(value.unsigned_abs()))
                .map(|node| Some(Term { shift: value.trailing_zeros() as i32, negative: value < 0, ..*node })),
        };
        sums.outputs = self.values.iter().map(output).collect::<Option<_>>()?;
        Some(sums)
    }
}
