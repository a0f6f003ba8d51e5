//! Bernstein's method: each odd constant comes from a smaller one, by adding or subtracting the input, or by a
//! factor of 2^k ± 1. Different constants share nothing.

use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashMap;

use crate::Term;
use crate::digits::signed_row;
use crate::sums::Sums;

/// Once this many constants have been costed, only the reduction that signed digits take is tried.
const MOST_COSTED: usize = 1 << 20;
/// A wider constant is built from its signed digits.
const MOST_BITS: u32 = 126;

/// A constant as (smaller << shift) ± the input, or ± the smaller one itself.
#[derive(Clone, Copy)]
struct Reduction {
    smaller: u128,
    shift: u32,
    subtracts: bool,
    is_factor: bool,
}

impl Reduction {
    fn by_input(odd: u128, subtracts: bool) -> Self {
        let even = if subtracts { odd + 1 } else { odd - 1 };
        let shift = even.trailing_zeros();
        Self { smaller: even >> shift, shift, subtracts, is_factor: false }
    }

    fn by_factor(odd: u128, shift: u32, subtracts: bool) -> Option<Self> {
        let factor = if subtracts { (1 << shift) - 1 } else { (1 << shift) + 1 };
        odd.is_multiple_of(factor).then(|| Self { smaller: odd / factor, shift, subtracts, is_factor: true })
    }
}

/// The cheapest known way to one constant.
#[derive(Clone, Copy)]
struct Recipe {
    adders: u32,
    reduction: Reduction,
}

#[derive(Default)]
struct Recipes(FxHashMap<u128, Recipe>);

impl Recipes {
    /// Finds the recipe of a constant and of all that it needs, and returns its adders.
    fn solve(&mut self, odd: u128) -> u32 {
        if odd == 1 {
            return 0;
        }
        if let Some(known) = self.0.get(&odd) {
            return known.adders;
        }
        let tries_all = self.0.len() < MOST_COSTED;
        let last_digit_is_negative = odd & 2 != 0;
        let mut best = self.recipe_by(Reduction::by_input(odd, last_digit_is_negative));
        if tries_all {
            self.improve(&mut best, Reduction::by_input(odd, !last_digit_is_negative));
            for shift in 2..=odd.ilog2() {
                for subtracts in [false, true] {
                    if let Some(reduction) = Reduction::by_factor(odd, shift, subtracts) {
                        self.improve(&mut best, reduction);
                    }
                }
            }
        }
        self.0.insert(odd, best);
        best.adders
    }

    fn recipe_by(&mut self, reduction: Reduction) -> Recipe {
        Recipe { adders: 1 + self.solve(reduction.smaller), reduction }
    }

    fn improve(&mut self, best: &mut Recipe, reduction: Reduction) {
        let recipe = self.recipe_by(reduction);
        if recipe.adders < best.adders {
            *best = recipe;
        }
    }

    /// Builds a constant that has been solved.
    fn build(&self, odd: u128, input: Term, sums: &mut Sums) -> Term {
        let Some(Recipe { reduction, .. }) = self.0.get(&odd) else { return input };
        let smaller = self.build(reduction.smaller, input, sums);
        let other = if reduction.is_factor { smaller } else { input };
        let other = if reduction.subtracts { other.negated() } else { other };
        sums.add(smaller.shifted(reduction.shift as i32), other)
    }

    /// Builds the product of an input and a positive odd constant of any width.
    fn product(&mut self, odd: &Int, input: Term, sums: &mut Sums) -> Option<Term> {
        if let Ok(odd) = u128::try_from(odd)
            && odd.ilog2() < MOST_BITS
        {
            self.solve(odd);
            return Some(self.build(odd, input, sums));
        }
        let digits = signed_row(std::slice::from_ref(odd));
        sums.total(digits.into_iter().map(|digit| input.scaled_like(digit)))
    }
}

pub(crate) fn bernstein(matrix: &[Vec<Int>]) -> Sums {
    let mut sums = Sums::new(matrix[0].len());
    let mut recipes = Recipes::default();
    let mut products = FxHashMap::default();
    for row in matrix {
        let mut terms = Vec::new();
        for (column, entry) in row.iter().enumerate() {
            let Some(zeros) = entry.trailing_zeros() else { continue };
            let odd: Int = entry.magnitude() >> zeros;
            let known = products.entry((column, odd));
            let product = known.or_insert_with_key(|(_, odd)| recipes.product(odd, Term::of(column), &mut sums));
            if let Some(product) = product {
                terms.push(product.scaled_like(Term::scale(zeros as i32, entry.negative())));
            }
        }
        let total = sums.total(terms);
        sums.outputs.push(total);
    }
    sums
}
