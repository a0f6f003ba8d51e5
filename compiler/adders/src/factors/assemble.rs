//! Builds the graph of a plan from the bottom up. Each distinct block is searched once, and then copied.

use std::rc::Rc;

use fastrand::Rng;
use linc_numbers::{Effort, Int, IntExt, Stop};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::matrix::{Matrix, key, power};
use super::plan::{Plan, Product, Wire};
use crate::digits::signed_rows;
use crate::portfolio::run_portfolio;
use crate::regroup::Regroup;
use crate::rounds::Rounds;
use crate::sums::Sums;
use crate::{Cost, Problem, Term};

/// Above `fast`, other ways to build a block are tried too, where their estimate is within this factor of the best.
const RIVAL_PRICE: f64 = 1.08;
const MOST_RIVALS: usize = 3;
/// A block of more adders is regrouped only as part of the whole.
const MOST_ADDERS_POLISHED: usize = 64;
/// The budget for regrouping one copy of a block: for each pair of its adders, and at most for each adder.
const WORK_A_PAIR: u64 = 2_000;
const NORMAL_WORK_AN_ADDER: u64 = 60_000;
/// The most copies that add to the budget, and the most that it comes to. `best` multiplies it.
const MOST_COPIES_COUNTED: usize = 8;
const MOST_NORMAL_WORK: u64 = 50_000_000;
const BEST_OVER_NORMAL: u64 = 32;
/// More work than this for each adder is split among several runs.
const MOST_WORK_AN_ADDER: u64 = 120_000;
/// No graph halves a value so many times.
const HEADROOM: usize = 256;

pub(super) fn input_wires(inputs: usize) -> Vec<Wire> {
    (0..inputs).map(|input| Some(Term::of(input))).collect()
}

/// Adds a copy of a graph that reads these wires, and gives its outputs.
pub(super) fn embed(sums: &mut Sums, inner: &Sums, reads: &[Wire]) -> Vec<Wire> {
    let mut wires = reads.to_vec();
    for terms in &inner.nodes {
        wires.push(match terms.map(|term| term.resolved(&wires)) {
            [Some(one), Some(other)] => Some(sums.add(one, other)),
            [one, other] => one.or(other),
        });
    }
    inner.outputs.iter().map(|output| output.and_then(|term| term.resolved(&wires))).collect()
}

/// The outputs for these inputs, which must have enough low zeros for any halving.
pub(super) fn evaluate(sums: &Sums, mut values: Vec<Int>) -> Vec<Int> {
    let value = |values: &[Int], term: Term| {
        let shifted = values[term.index()].shifted(term.shift as isize);
        if term.negative { -shifted } else { shifted }
    };
    for &[one, other] in &sums.nodes {
        values.push(value(&values, one) + value(&values, other));
    }
    sums.outputs.iter().map(|output| output.map_or(Int::ZERO, |term| value(&values, term))).collect()
}

/// Whether the graph agrees with the matrix on one random vector.
pub(crate) fn computes(sums: &Sums, matrix: &[Vec<Int>]) -> bool {
    let mut rng = Rng::with_seed(0);
    let inputs: Vec<Int> = (0..sums.inputs).map(|_| Int::from(rng.u64(..)) << HEADROOM).collect();
    let product = |row: &Vec<Int>| row.iter().zip(&inputs).map(|(entry, input)| entry * input).sum::<Int>();
    matrix.iter().map(product).eq(evaluate(sums, inputs.clone()))
}

fn with_outputs_shifted(mut sums: Sums, shift: i32) -> Sums {
    sums.outputs.iter_mut().flatten().for_each(|term| term.shift += shift);
    sums
}

/// A block of binary fractions, as a problem in integers over a power of two.
pub(super) struct BlockSearch {
    pub problem: Problem,
    fraction: i32,
}

/// The bits after the point in a binary fraction, and none for an integer.
fn fraction_bits(value: f64) -> i32 {
    (0..f64::MAX_EXP).find(|&bits| (value * power(bits)).fract() == 0.0).unwrap_or(0)
}

impl BlockSearch {
    pub fn new(matrix: &Matrix, effort: Effort, max_depth: Option<usize>) -> Self {
        let fraction = matrix.entries.iter().map(|&entry| fraction_bits(entry)).max().unwrap_or(0);
        let row = |row: &[f64]| row.iter().map(|entry| Int::from((entry * power(fraction)) as i128)).collect();
        let rows = matrix.each_row().map(row).collect();
        Self { problem: Problem { max_depth, may_halve: false, ..Problem::new(rows, effort) }, fraction }
    }

    /// A graph from a search that knows of no factors. It is to stand so many times in the whole.
    pub fn searched(&self, copies: usize, stop: &Stop) -> Option<Sums> {
        // Regrouping, which `polished` does, is all that more effort adds for any but a row or a column.
        let effort = if self.problem.is_vector() { self.problem.effort } else { Effort::Fast };
        let problem = Problem { effort, ..self.problem.clone() };
        let mut ignore = |_: &_| {};
        let mut rounds = Rounds::new(&problem, &Cost::in_adders, stop, &mut ignore);
        run_portfolio(&mut rounds, &signed_rows(&problem.matrix), None);
        let found = smallest(rounds.starts.into_iter().map(|start| start.sums))?;
        Some(self.polished(with_outputs_shifted(found, -self.fraction), copies, stop))
    }

    /// The graph after regrouping, for longer the more copies of it there are to be.
    pub fn polished(&self, sums: Sums, copies: usize, stop: &Stop) -> Sums {
        let adders = sums.nodes.len() as u64;
        let normal_work =
            adders * (adders * WORK_A_PAIR).min(NORMAL_WORK_AN_ADDER) * copies.min(MOST_COPIES_COUNTED) as u64;
        let work = match self.problem.effort {
            Effort::Fast => 0,
            Effort::Normal => normal_work.min(MOST_NORMAL_WORK),
            Effort::Best => BEST_OVER_NORMAL * normal_work.min(MOST_NORMAL_WORK),
        };
        let bits = self.problem.entry_bits();
        if work == 0 || bits > super::MOST_BITS {
            return sums;
        }
        let runs = (work / (adders * MOST_WORK_AN_ADDER)).max(1);
        let start = with_outputs_shifted(sums.clone(), self.fraction);
        let run = |seed: u64| {
            let max_depth = self.problem.max_depth.map(|depth| depth as u32);
            Regroup { parity: false, ceiling: bits as i32 + 1, max_depth, work: work / runs, seed, stop }.run(&start)
        };
        let found: Vec<Sums> = (0..runs).into_par_iter().flat_map_iter(run).collect();
        let found = found.into_iter().map(|sums| with_outputs_shifted(sums, -self.fraction));
        smallest(found.chain([sums])).expect("the start is among them")
    }
}

fn smallest(graphs: impl IntoIterator<Item = Sums>) -> Option<Sums> {
    graphs.into_iter().min_by_key(|sums| (sums.nodes.len(), sums.depth()))
}

pub(super) struct Assembler<'a> {
    plan: &'a Plan,
    effort: Effort,
    stop: &'a Stop,
    /// By block and depth limit.
    built: FxHashMap<(usize, Option<usize>), Option<Rc<Sums>>>,
    least_depths: FxHashMap<usize, usize>,
}

impl<'a> Assembler<'a> {
    pub fn new(plan: &'a Plan, effort: Effort, stop: &'a Stop) -> Self {
        Self { plan, effort, stop, built: FxHashMap::default(), least_depths: FxHashMap::default() }
    }

    /// The caller searches the matrix as it is, and regroups the result, so neither is done here.
    pub fn whole(&mut self, inputs: usize, max_depth: Option<usize>) -> Option<Sums> {
        let plan = self.plan;
        if plan.whole.blocks().count() > 1 {
            return self.product(&plan.whole, inputs, max_depth, 1);
        }
        let inner = self.by_products(plan.whole.blocks().next()?, max_depth, 1)?;
        let mut sums = Sums::new(inputs);
        sums.outputs = plan.whole.apply(&input_wires(inputs), &mut |_, reads| embed(&mut sums, &inner, reads));
        Some(sums)
    }

    fn margin(&self) -> f64 {
        if self.effort == Effort::Fast { 1.0 } else { RIVAL_PRICE }
    }

    fn block(&mut self, number: usize, max_depth: Option<usize>, copies: usize) -> Option<Rc<Sums>> {
        if let Some(known) = self.built.get(&(number, max_depth)) {
            return known.clone();
        }
        let block = &self.plan.blocks[number];
        let search = BlockSearch::new(&block.matrix, self.effort, max_depth);
        let mut factored = self.by_products(number, max_depth, copies);
        if factored.as_ref().is_some_and(|sums| sums.nodes.len() <= MOST_ADDERS_POLISHED) {
            factored = factored.map(|sums| search.polished(sums, copies, self.stop));
        }
        let may_do_without = factored.is_none() || block.whole_price <= self.margin() * block.price();
        let unfactored = may_do_without.then(|| search.searched(copies, self.stop)).flatten();
        let best = smallest(factored.into_iter().chain(unfactored)).map(Rc::new);
        self.built.insert((number, max_depth), best.clone());
        best
    }

    /// The smallest graph from the likeliest products that are shallow enough.
    fn by_products(&mut self, number: usize, max_depth: Option<usize>, copies: usize) -> Option<Sums> {
        let block = &self.plan.blocks[number];
        let rivals = if self.effort == Effort::Fast { 1 } else { MOST_RIVALS };
        let mut price_to_match = block.whole_price;
        let mut graphs = Vec::new();
        for product in &block.products {
            if graphs.len() == rivals || product.price > self.margin() * price_to_match {
                break;
            }
            if let Some(sums) = self.product(product, block.matrix.columns, max_depth, copies) {
                price_to_match = price_to_match.min(product.price);
                graphs.push(sums);
            }
        }
        smallest(graphs)
    }

    fn product(&mut self, product: &Product, inputs: usize, max_depth: Option<usize>, copies: usize) -> Option<Sums> {
        let limits = match max_depth {
            Some(depth) => self.shared_depth(product, depth)?.into_iter().map(Some).collect(),
            None => vec![None; product.factors.len()],
        };
        let mut sums = Sums::new(inputs);
        let mut wires = input_wires(inputs);
        for (factor, limit) in product.factors.iter().zip(limits) {
            let copies_of = |block: usize| copies * product.blocks().filter(|&other| other == block).count();
            let built = factor.blocks().map(|block| Some((block, self.block(block, limit, copies_of(block))?)));
            let built: FxHashMap<usize, Rc<Sums>> = built.collect::<Option<_>>()?;
            wires = factor.apply(&wires, &mut |block, reads| embed(&mut sums, &built[&block], reads));
        }
        sums.outputs = wires;
        Some(sums)
    }

    /// A depth for each factor. Spare levels go to those with the most adders to save.
    fn shared_depth(&mut self, product: &Product, depth: usize) -> Option<Vec<usize>> {
        let blocks = &self.plan.blocks;
        let mut least_depth = |block: usize| {
            let work_out = || BlockSearch::new(&blocks[block].matrix, Effort::Fast, None).problem.least_depth();
            *self.least_depths.entry(block).or_insert_with(work_out)
        };
        let factors = &product.factors;
        let mut depths: Vec<usize> =
            factors.iter().map(|factor| factor.blocks().map(&mut least_depth).max().unwrap_or(0)).collect();
        let dearest = |blocks_of_factor: Vec<usize>| {
            blocks_of_factor.into_iter().map(|block| blocks[block].price()).fold(0.0, f64::max)
        };
        let mut claims: Vec<f64> = factors.iter().map(|factor| dearest(factor.blocks().collect())).collect();
        for _ in 0..depth.checked_sub(depths.iter().sum())? {
            let neediest = (0..factors.len()).max_by_key(|&factor| key(claims[factor]))?;
            depths[neediest] += 1;
            claims[neediest] /= 1.5;
        }
        Some(depths)
    }
}
