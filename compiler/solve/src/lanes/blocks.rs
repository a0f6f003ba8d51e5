//! The adder graphs of subfilters' multiplier blocks. Each matrix is searched once, however many subfilters have it.

use std::cell::RefCell;
use std::rc::Rc;

use linc_adders::{Cost, Graph, Problem, search};
use linc_numbers::{Effort, Int};
use linc_spec::Minimize;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::adders::AdderSearch;
use crate::area::graph_area;

/// Each effort is spent on no more blocks than this. Past that, all get the effort below.
const MOST_BLOCKS: [(Effort, usize); 2] = [(Effort::Best, 9), (Effort::Normal, 81)];

type Matrix = Vec<Vec<Int>>;

pub(super) struct Blocks<'a> {
    adders: &'a AdderSearch<'a>,
    graphs: RefCell<FxHashMap<Matrix, Rc<Graph>>>,
}

impl<'a> Blocks<'a> {
    pub fn new(adders: &'a AdderSearch<'a>) -> Self {
        Self { adders, graphs: RefCell::default() }
    }

    /// The best graph so far, which a quick search finds where there is none yet.
    pub fn quick(&self, matrix: &Matrix) -> Rc<Graph> {
        let mut graphs = self.graphs.borrow_mut();
        graphs.entry(matrix.clone()).or_insert_with(|| Rc::new(graph(self.adders, matrix, Effort::Fast))).clone()
    }

    /// Searches these again, with as much of the operator's effort as their number allows.
    pub fn refine(&self, mut matrices: Vec<&Matrix>) {
        matrices.sort_unstable();
        matrices.dedup();
        let adders = self.adders;
        let is_affordable = |&(effort, most): &(Effort, usize)| effort <= adders.effort && matrices.len() <= most;
        let Some((effort, _)) = MOST_BLOCKS.into_iter().find(is_affordable) else { return };
        let found: Vec<Graph> = matrices.par_iter().map(|matrix| graph(adders, matrix, effort)).collect();
        self.graphs.borrow_mut().extend(matrices.into_iter().cloned().zip(found.into_iter().map(Rc::new)));
    }
}

fn graph(adders: &AdderSearch, matrix: &Matrix, effort: Effort) -> Graph {
    let spec = adders.spec;
    let inputs = vec![spec.inputs[0].range(); matrix[0].len()];
    let cost = |graph: &Graph| match spec.minimize {
        Minimize::Area => Cost::of(graph_area(graph, &inputs, spec.target.lut())),
        _ => Cost::in_adders(graph),
    };
    // The searches that count bits and registers are too slow to run on every block.
    let problem = Problem { effort, prices: None, ..adders.problem(matrix.clone()) };
    search(&problem, &cost, adders.stop, &mut |_| {})
}
