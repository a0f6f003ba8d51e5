//! Factors a matrix, then the blocks of its factors, and so on down. Blocks that differ only in order, signs and a shift
//! are planned once.
//!
//! A new block follows up only its likeliest factorisation. The others wait, and the budget goes first to those in
//! the best plan so far, and then to those in plans that are ever further behind.

use linc_numbers::Stop;
use rustc_hash::FxHashMap;

use super::labelling::Labelling;
use super::lines::{by_cancelling, by_scales};
use super::matrix::{Factors, Matrix, exponent, key, mantissa_key, power, reversed};
use super::plan::{Block, Factor, Placement, Plan, Product};
use super::price::Entries;
use super::rectangles::{by_classes, by_cover, by_runs};
use super::symmetry::by_symmetry;
use crate::Term;

/// Factors are followed up only where their blocks, taken as they are, cost at most this times the matrix.
const MOST_GROWTH: f64 = 1.03;
/// So many factorisations of each kind are followed up.
const FOLLOWED_OF_A_KIND: usize = 3;
/// How far behind the best a product may be, in turn, for its blocks to be planned further.
const MARGINS: [f64; 4] = [1.0, 1.03, 1.08, 1.15];
/// The budget, in entries of blocks that are examined.
const WORK_AN_ENTRY: usize = 10;
const LEAST_WORK: usize = 1 << 11;
const MOST_WORK: usize = 1 << 20;
/// A factorisation that has been begun is followed down until the work is so many times the budget.
const MOST_OVERRUN: usize = 3;
/// What examining a block counts for, besides its entries.
const WORK_OF_BLOCK: usize = 8;
/// The search for adders needs no help with an exact block of fewer entries.
const FEWEST_EXACT_ENTRIES: usize = 16;
/// Nor with a block of fewer, if they are all powers of two.
const FEWEST_PLAIN_ENTRIES: usize = 7;
/// Among fewer distinct constants, rows are proportional in places by chance, and sharing digits finds as much.
const FEWEST_CONSTANTS_COVERED: usize = 6;

pub(super) fn plan(matrix: &Matrix, entries: Entries, stop: &Stop) -> Plan {
    let budget = (WORK_AN_ENTRY * matrix.entries.len()).clamp(LEAST_WORK, MOST_WORK);
    let mut planner = Planner {
        entries,
        stop,
        plan: Plan::default(),
        waiting: Vec::new(),
        known: FxHashMap::default(),
        work: 0,
        budget,
    };
    planner.plan.whole = planner.product(std::slice::from_ref(matrix));
    while planner.work < budget && !stop.requested() && planner.widen() {}
    planner.plan
}

struct Planner<'a> {
    entries: Entries,
    stop: &'a Stop,
    plan: Plan,
    /// For each block, the factorisations that are yet to be followed up. The likeliest is the last.
    waiting: Vec<Vec<Factors>>,
    /// Each block's number, by its rows and the keys of its entries.
    known: FxHashMap<(usize, Vec<i64>), usize>,
    work: usize,
    budget: usize,
}

impl Planner<'_> {
    /// Follows up one more factorisation of each promising block. Says whether there was any.
    fn widen(&mut self) -> bool {
        let unfinished = |&margin: &f64| {
            let mut blocks = self.plan.reached(margin);
            blocks.retain(|&block| !self.waiting[block].is_empty());
            (!blocks.is_empty()).then_some(blocks)
        };
        let Some(blocks) = MARGINS.iter().find_map(unfinished) else { return false };
        for block in blocks {
            if self.work < self.budget {
                self.follow_up(block);
            }
        }
        self.plan.update_prices();
        true
    }

    fn follow_up(&mut self, block: usize) {
        if let Some(factors) = self.waiting[block].pop() {
            let product = self.product(&factors);
            self.plan.blocks[block].products.push(product);
        }
    }

    fn product(&mut self, factors: &[Matrix]) -> Product {
        let mut product = Product::default();
        for factor in factors {
            let blocks = factor.blocks().into_iter();
            let placements = blocks.map(|[rows, columns]| self.place(factor, &rows, &columns)).collect();
            product.factors.push(Factor { outputs: factor.rows, placements });
        }
        product.update_price(&self.plan.blocks);
        product
    }

    /// Plans one block of a factor, unless its like is known.
    fn place(&mut self, factor: &Matrix, rows: &[usize], columns: &[usize]) -> Placement {
        let block = factor.select(rows, columns);
        let shift = exponent(block.largest());
        let block = block.map(|entry| entry * power(-shift));
        let labelling = Labelling::canonical(&block.map(key));
        let matrix = labelling.applied_to(&block);
        let name = (matrix.rows, matrix.map(key).entries);
        let next_number = self.plan.blocks.len();
        let block = *self.known.entry(name).or_insert(next_number);
        if block == next_number {
            self.examine(matrix, &labelling);
        }
        let in_factor = |lines: &[usize], line: Term| Term::of(lines[line.index()]).scaled_like(line);
        let reads = labelling.columns.iter().map(|&line| in_factor(columns, line)).collect();
        let writes = labelling.rows.iter().map(|&line| in_factor(rows, line).shifted(shift)).collect();
        Placement { block, reads, writes }
    }

    /// Adds a block to the plan. `labelling` led from the order as written to this one.
    fn examine(&mut self, matrix: Matrix, labelling: &Labelling) {
        let whole_price = self.entries.price(&matrix);
        let mut waiting = Vec::new();
        if self.work < MOST_OVERRUN * self.budget && self.may_have_factors(&matrix) && !self.stop.requested() {
            self.work += matrix.entries.len() + WORK_OF_BLOCK;
            waiting = self.likeliest(self.factorisations(&matrix, labelling), whole_price);
            waiting.reverse();
        }
        self.waiting.push(waiting);
        self.plan.blocks.push(Block { matrix, whole_price, products: Vec::new() });
        self.follow_up(self.plan.blocks.len() - 1);
    }

    fn may_have_factors(&self, matrix: &Matrix) -> bool {
        let is_plain = || matrix.entries.iter().all(|&entry| mantissa_key(entry) == 0);
        match self.entries {
            Entries::Exact => matrix.nonzeros() >= FEWEST_EXACT_ENTRIES,
            Entries::Real { .. } if is_plain() => matrix.nonzeros() >= FEWEST_PLAIN_ENTRIES,
            // Among rotations, only an eighth of a turn has factors that can beat its pursuit.
            Entries::Real { .. } if matrix.as_rotation().is_some() => constants(matrix) == 1,
            Entries::Real { .. } => matrix.entries.len() > 1,
        }
    }

    /// Every way to factor a block that is found, by kind.
    fn factorisations(&self, matrix: &Matrix, labelling: &Labelling) -> Vec<Vec<Factors>> {
        let mut kinds = self.by_rows(matrix, &labelling.rows);
        for kind in self.by_rows(&matrix.transposed(), &labelling.columns) {
            kinds.push(kind.iter().map(|factors| reversed(factors)).collect());
        }
        kinds.extend(by_symmetry(matrix, self.entries));
        kinds
    }

    fn by_rows(&self, matrix: &Matrix, written_order: &[Term]) -> Vec<Vec<Factors>> {
        let entries = self.entries;
        let mut rectangles = by_classes(matrix, entries);
        let is_sparse = 4 * matrix.nonzeros() < 3 * matrix.entries.len();
        if is_sparse {
            let places: Vec<usize> = written_order.iter().map(|line| line.index()).collect();
            rectangles.extend(by_runs(matrix, &places, entries));
        }
        let is_varied = entries != Entries::Exact || constants(matrix) >= FEWEST_CONSTANTS_COVERED;
        if is_varied && (is_sparse || rectangles.is_empty()) {
            rectangles.extend(by_cover(matrix, entries));
        }
        let mut lines = by_scales(matrix, entries);
        if entries != Entries::Exact {
            lines.extend(by_cancelling(matrix, entries));
        }
        vec![rectangles, lines]
    }

    /// The best few of each kind by the price of their blocks as they are. The best of every kind come first.
    fn likeliest(&self, kinds: Vec<Vec<Factors>>, whole_price: f64) -> Vec<Factors> {
        let mut chosen = Vec::new();
        for kind in kinds {
            let priced = |factors: Factors| Some((key(self.first_price(&factors, whole_price)?), factors));
            let mut priced: Vec<_> = kind.into_iter().filter_map(priced).collect();
            priced.sort_by_key(|(price, _)| *price);
            priced.dedup_by_key(|(price, _)| *price);
            chosen.extend(priced.into_iter().take(FOLLOWED_OF_A_KIND).enumerate());
        }
        chosen.sort_by_key(|&(place, (price, _))| (place, price));
        chosen.into_iter().map(|(_, (_, factors))| factors).collect()
    }

    /// `None` where the factors cost too much. Each block must be cheaper than the whole, so that planning ends.
    fn first_price(&self, factors: &[Matrix], whole_price: f64) -> Option<f64> {
        let mut total = 0.0;
        for factor in factors {
            for [rows, columns] in factor.blocks() {
                let price = self.entries.price(&factor.select(&rows, &columns));
                total += price;
                if price > whole_price - 0.5 || total > MOST_GROWTH * whole_price {
                    return None;
                }
            }
        }
        Some(total)
    }
}

/// How many entries differ by more than a shift and a sign.
fn constants(matrix: &Matrix) -> usize {
    let mut classes = matrix.map(mantissa_key).entries;
    classes.sort_unstable();
    classes.dedup();
    classes.len()
}
