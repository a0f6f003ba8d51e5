//! Odd multiples of one input: what one adder makes of two of them, and a graph from a list of them.

use linc_numbers::{Int, IntExt, odd_part};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Term;
use crate::sums::Sums;

/// Constants past this are left to the methods that work on digits.
const MOST_BITS: usize = 40;
/// `Reach::each` gives fewer multiples than this: at each shift, a sum and a difference in either order.
pub(crate) const MOST_OF_ONE_PAIR: usize = 4 * (MOST_BITS + 3);

/// Which multiples may be made on the way.
#[derive(Clone, Copy)]
pub struct Reach {
    /// Every multiple is below this.
    pub limit: u64,
    pub may_halve: bool,
}

impl Reach {
    /// Every odd multiple that one adder makes of two. With halving, the relation is symmetric in all three.
    #[inline]
    pub fn each(self, one: u64, other: u64, mut found: impl FnMut(u64)) {
        let mut offer = |value: u64| {
            if value != 0 && value < self.limit {
                found(value);
            }
        };
        let distinct_orders = if one == other { 1 } else { 2 };
        for (mut shifted, plain) in [(2 * one, other), (2 * other, one)].into_iter().take(distinct_orders) {
            while shifted < self.limit + plain {
                offer(shifted + plain);
                offer(shifted.abs_diff(plain));
                shifted *= 2;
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
            if self.may_halve || self.scales(target, known, partner).is_some() {
                found(partner);
            }
        });
    }

    /// Every odd multiple that gives `target` in one adder with itself.
    pub fn factors(target: u64, mut found: impl FnMut(u64)) {
        for power in 2..=target.ilog2() + 1 {
            for divisor in [(1 << power) - 1, (1 << power) + 1] {
                if target.is_multiple_of(divisor) {
                    found(target / divisor);
                }
            }
        }
    }

    /// The shift and sign of `one` and of `other` with which they add up to `target`.
    fn scales(self, target: u64, one: u64, other: u64) -> Option<[Term; 2]> {
        for (sign, negative) in [(1, false), (-1, true)] {
            let unshifted = Term::scale(0, negative);
            if let Some(scale) = scale_between(one, target as i64 - sign * other as i64) {
                return Some([scale, unshifted]);
            }
            if let Some(scale) = scale_between(other, target as i64 - sign * one as i64) {
                return Some([unshifted, scale]);
            }
            if self.may_halve
                && let Some(excess) = scale_between(target, one as i64 + sign * other as i64)
            {
                let halved = Term::scale(-excess.shift, excess.negative);
                return Some([halved, halved.scaled_like(unshifted)]);
            }
        }
        None
    }
}

/// The shift and sign that make a value of its odd part.
fn scale_of(value: i64) -> Term {
    Term::scale(value.trailing_zeros() as i32, value < 0)
}

/// The shift and sign that make `value` of `odd`, if any do.
fn scale_between(odd: u64, value: i64) -> Option<Term> {
    (odd_part(value.unsigned_abs()) == odd).then(|| scale_of(value))
}

/// The constants of a matrix with one column.
pub(crate) struct Constants {
    values: Vec<i64>,
    /// The odd parts above 1, in rising order.
    pub targets: Vec<u64>,
    pub reach: Reach,
}

impl Constants {
    /// The result is `None` for several columns, for a constant that is too wide, and where no adder is needed.
    pub fn of_column(matrix: &[Vec<Int>], may_halve: bool) -> Option<Self> {
        let mut values = Vec::new();
        for row in matrix {
            let [entry] = &row[..] else { return None };
            values.push(i64::try_from(entry).ok()?);
        }
        let odd_parts = values.iter().map(|value| odd_part(value.unsigned_abs()));
        let mut targets: Vec<u64> = odd_parts.filter(|&odd| odd > 1).collect();
        targets.sort_unstable();
        targets.dedup();
        let bits = Int::from(*targets.last()?).bits();
        if bits > MOST_BITS {
            return None;
        }
        Some(Self { values, targets, reach: Reach { limit: 2 << bits, may_halve } })
    }

    /// The shallowest graph over these multiples, built level by level. It is `None` if they are not enough.
    pub fn graph(&self, multiples: &[u64]) -> Option<Sums> {
        let negative_values = self.values.iter().filter(|&&value| value < 0);
        let negated: FxHashSet<u64> = negative_values.map(|value| odd_part(value.unsigned_abs())).collect();
        let mut sums = Sums::new(1);
        let mut nodes = FxHashMap::from_iter([(1, Term::of(0))]);
        let mut waiting: Vec<u64> = multiples.iter().copied().filter(|&value| value != 1).collect();
        let mut last_level = vec![1];
        while !last_level.is_empty() {
            let mut level = Vec::new();
            for &value in &waiting {
                // A difference gives its opposite at no cost.
                let prefers_difference = negated.contains(&value);
                if let Some(terms) = self.adder_for(value, &last_level, &nodes, prefers_difference) {
                    level.push((value, terms));
                }
            }
            last_level.clear();
            for (value, terms) in level {
                nodes.insert(value, sums.push(terms));
                last_level.push(value);
            }
            waiting.retain(|value| !nodes.contains_key(value));
        }
        for &value in &self.values {
            let output = match odd_part(value.unsigned_abs()) {
                0 => None,
                odd => Some(nodes.get(&odd)?.scaled_like(scale_of(value))),
            };
            sums.outputs.push(output);
        }
        Some(sums)
    }

    /// Two terms that add up to the value: one from the last level, and one from any of the nodes.
    fn adder_for(
        &self,
        value: u64,
        last_level: &[u64],
        nodes: &FxHashMap<u64, Term>,
        prefers_difference: bool,
    ) -> Option<[Term; 2]> {
        let mut first_sum = None;
        for &known in last_level {
            let mut partners = Vec::new();
            self.reach.partners(value, known, |partner| {
                if nodes.contains_key(&partner) {
                    partners.push(partner);
                }
            });
            for partner in partners {
                let Some([known_scale, partner_scale]) = self.reach.scales(value, known, partner) else { continue };
                let terms = [nodes[&known].scaled_like(known_scale), nodes[&partner].scaled_like(partner_scale)];
                if !prefers_difference || terms[0].negative != terms[1].negative {
                    return Some(terms);
                }
                first_sum.get_or_insert(terms);
            }
        }
        first_sum
    }
}
