//! Bernstein's method: each odd constant comes from a smaller one, by adding or subtracting the input, or by a
//! factor of 2^k ± 1. Different constants share nothing.

use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashMap;

use crate::Term;
use crate::digits::signed_row;
use crate::sums::Sums;

/// Once so many constants have been costed, only the step that signed digits take is tried.
const MOST_COSTED: usize = 1 << 20;

/// (smaller << shift) ± the input, or ± the smaller one itself.
#[derive(Clone, Copy)]
struct Step {
    smaller: u128,
    shift: u32,
    subtracts: bool,
    is_factor: bool,
}

#[derive(Default)]
struct Costs(FxHashMap<u128, (u32, Step)>);

impl Costs {
    fn of(&mut self, odd: u128) -> u32 {
        if odd == 1 {
            return 0;
        }
        if let Some(known) = self.0.get(&odd) {
            return known.0;
        }
        let neighbour = |subtracts: bool| {
            let even = if subtracts { odd + 1 } else { odd - 1 };
            Step { smaller: even >> even.trailing_zeros(), shift: even.trailing_zeros(), subtracts, is_factor: false }
        };
        let factor = |(shift, subtracts): (u32, bool)| {
            let factor = if subtracts { (1 << shift) - 1 } else { (1 << shift) + 1 };
            odd.is_multiple_of(factor).then(|| Step { smaller: odd / factor, shift, subtracts, is_factor: true })
        };
        let factors = (2..=odd.ilog2()).flat_map(|shift| [(shift, false), (shift, true)]).filter_map(factor);
        let steps = [neighbour(odd & 2 != 0), neighbour(odd & 2 == 0)].into_iter().chain(factors);
        let steps = steps.take(if self.0.len() < MOST_COSTED { usize::MAX } else { 1 });
        let best = steps
            .map(|step| (1 + self.of(step.smaller), step))
            .min_by_key(|costed| costed.0)
            .expect("there is a neighbour");
        self.0.insert(odd, best);
        best.0
    }

    fn build(&self, odd: u128, input: Term, sums: &mut Sums) -> Term {
        let Some((_, step)) = self.0.get(&odd) else { return input };
        let smaller = self.build(step.smaller, input, sums);
        let other = if step.is_factor { smaller } else { input };
        sums.add(smaller.shifted(step.shift as i32), if step.subtracts { other.negated() } else { other })
    }
}

pub(crate) fn bernstein(matrix: &[Vec<Int>]) -> Sums {
    let (mut sums, mut costs, mut products) = (Sums::new(matrix[0].len()), Costs::default(), FxHashMap::default());
    for row in matrix {
        let mut terms = Vec::new();
        for (column, entry) in row.iter().enumerate() {
            let Some(zeros) = entry.trailing_zeros() else { continue };
            let build = |(_, odd): &(usize, Int)| match u128::try_from(odd).ok().filter(|odd| odd.ilog2() < 126) {
                Some(odd) => {
                    costs.of(odd);
                    Some(costs.build(odd, Term::of(column), &mut sums))
                }
                None => sums
                    .total(signed_row([odd].into_iter()).into_iter().map(|digit| Term::of(column).scaled_like(digit))),
            };
            let product = *products.entry((column, entry.magnitude() >> zeros)).or_insert_with_key(build);
            terms.extend(
                product.map(|product| {
                    product.scaled_like(Term { node: 0, shift: zeros as i32, negative: entry.negative() })
                }),
            );
        }
        let total = sums.total(terms);
        sums.outputs.push(total);
    }
    sums
}
