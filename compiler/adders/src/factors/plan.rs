//! The ways that are known to factor a matrix, the blocks of its factors, and so on down, with their prices.

use rayon::prelude::*;

use super::matrix::{Matrix, key};
use crate::Term;

/// Prices count as equal within this much.
const GRAIN: f64 = 1.0 / 16.0;
/// Products are priced again where they are within this factor of their block's best, for up to so many constants.
const NEAR_BEST: f64 = 1.15;
const MOST_CONSTANTS_REPRICED: usize = 400;

/// A value on its way through the factors, or `None` for zero.
pub(super) type Wire = Option<Term>;

/// A matrix that is not block diagonal in any order.
pub(super) struct Block {
    pub matrix: Matrix,
    /// The estimated adders of the block as it is.
    pub whole_price: f64,
    /// The cheapest comes first.
    pub products: Vec<Product>,
}

impl Block {
    /// Among equals the first stays ahead, which was the cheapest before its blocks were factored.
    fn sort_products(&mut self) {
        self.products.sort_by_key(|product| (product.price / GRAIN + 0.5) as u64);
    }

    /// The best product, if it beats the block as it is.
    pub fn best_product(&self) -> Option<&Product> {
        self.products.first().filter(|product| product.price < self.whole_price - GRAIN)
    }

    fn products_within(&self, margin: f64) -> impl Iterator<Item = &Product> {
        self.products.iter().take_while(move |product| product.price <= margin * self.price())
    }

    pub fn price(&self) -> f64 {
        self.best_product().map_or(self.whole_price, |product| product.price)
    }
}

/// A block's place in a factor.
pub(super) struct Placement {
    pub block: usize,
    /// For each of the block's inputs, the factor's input that it is.
    pub reads: Vec<Term>,
    /// For each of the block's outputs, the factor's output that it gives.
    pub writes: Vec<Term>,
}

pub(super) struct Factor {
    pub outputs: usize,
    pub placements: Vec<Placement>,
}

/// Leads wires through one block, given by its number.
type Passage<'a> = &'a mut dyn FnMut(usize, &[Wire]) -> Vec<Wire>;

impl Factor {
    pub fn apply(&self, inputs: &[Wire], through_block: Passage) -> Vec<Wire> {
        let mut outputs = vec![None; self.outputs];
        for placement in &self.placements {
            let reads: Vec<Wire> = placement.reads.iter().map(|read| read.resolved(inputs)).collect();
            for (wire, &write) in through_block(placement.block, &reads).into_iter().zip(&placement.writes) {
                outputs[write.index()] = wire.map(|term| term.scaled_like(write));
            }
        }
        outputs
    }

    /// Each block, as often as it stands here.
    pub fn blocks(&self) -> impl Iterator<Item = usize> {
        self.placements.iter().map(|placement| placement.block)
    }
}

#[derive(Default)]
pub(super) struct Product {
    pub factors: Vec<Factor>,
    pub price: f64,
}

impl Product {
    pub fn update_price(&mut self, blocks: &[Block]) {
        self.price = self.blocks().map(|block| blocks[block].price()).sum();
    }

    pub fn apply(&self, inputs: &[Wire], through_block: Passage) -> Vec<Wire> {
        self.factors.iter().fold(inputs.to_vec(), |wires, factor| factor.apply(&wires, through_block))
    }

    pub fn blocks(&self) -> impl Iterator<Item = usize> {
        self.factors.iter().flat_map(Factor::blocks)
    }
}

#[derive(Default)]
pub(super) struct Plan {
    pub blocks: Vec<Block>,
    /// The matrix, as one factor.
    pub whole: Product,
}

impl Plan {
    /// The blocks that products within this factor of the best lead to, from the top down.
    pub fn reached(&self, margin: f64) -> Vec<usize> {
        let mut is_reached = vec![false; self.blocks.len()];
        let mut is_new = |&block: &usize| !std::mem::replace(&mut is_reached[block], true);
        let mut reached: Vec<usize> = self.whole.blocks().filter(&mut is_new).collect();
        let mut next = 0;
        while let Some(&block) = reached.get(next) {
            reached.extend(self.blocks[block].products_within(margin).flat_map(Product::blocks).filter(&mut is_new));
            next += 1;
        }
        reached
    }

    /// Prices the products of these blocks in turn, and then the whole.
    fn update_prices_of(&mut self, order: &[usize]) {
        for &number in order {
            let mut products = std::mem::take(&mut self.blocks[number].products);
            products.iter_mut().for_each(|product| product.update_price(&self.blocks));
            self.blocks[number].products = products;
            self.blocks[number].sort_products();
        }
        self.whole.update_price(&self.blocks);
    }

    /// Each block after those of its products, which are all cheaper as they are.
    fn bottom_up(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.blocks.len()).collect();
        order.sort_by_key(|&block| key(self.blocks[block].whole_price));
        order
    }

    pub fn update_prices(&mut self) {
        self.update_prices_of(&self.bottom_up());
    }

    /// Chooses again among the likeliest products, by a price that is too slow for all.
    pub fn reprice(&mut self, price: &(dyn Fn(&Matrix) -> f64 + Sync)) {
        let constants = |margin: f64| {
            self.reached(margin).into_iter().filter(|&block| self.blocks[block].matrix.as_constant().is_some()).count()
        };
        let mut margins = std::iter::successors(Some(NEAR_BEST), |margin| Some((1.0 + margin) / 2.0)).take(6);
        let Some(margin) = margins.find(|&margin| constants(margin) <= MOST_CONSTANTS_REPRICED) else { return };
        let order = self.bottom_up();
        let reached = self.reached(margin);
        let prices: Vec<f64> = reached.par_iter().map(|&block| price(&self.blocks[block].matrix)).collect();
        for (number, price) in reached.into_iter().zip(prices) {
            let block = &mut self.blocks[number];
            block.products.truncate(block.products_within(margin).count());
            block.whole_price = price;
        }
        self.update_prices_of(&order);
    }

    /// The estimated adders with the factors, over those without.
    pub fn price_ratio(&self) -> f64 {
        let as_it_is: f64 = self.whole.blocks().map(|block| self.blocks[block].whole_price).sum();
        if as_it_is > 0.0 { self.whole.price / as_it_is } else { 1.0 }
    }
}
