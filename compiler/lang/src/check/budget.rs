//! The limits that a file's items share, since many items can each keep their own and still exhaust the machine.
//!
//! Items are evaluated here first, each after those that it needs. So no evaluation starts another, and the total is
//! known after every one.

use linc_spec::{Curve, Operation, Spec};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::database::Db;
use crate::eval::evaluated;
use crate::lower::{Key, keys};
use crate::names::reached;
use crate::operator::elaborated;
use crate::{Code, Diagnostic, File, Global, Item, Root, imports, lowered};

const MAX_TOTAL_STEPS: u64 = 250_000_000;
const MAX_TOTAL_BYTES: u64 = 512 << 20;
/// An operator's search takes longer than this many steps do, so they do not count.
const FREE_STEPS_AN_OPERATOR: u64 = 10_000_000;
const NUMBER_BYTES: u64 = 56;
/// A design's signal takes about as much memory as so many numbers, and one more for each operand.
const NUMBERS_A_SIGNAL: usize = 6;

/// What evaluating one item took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cost {
    pub steps: u64,
    /// The memory that its result goes on holding.
    pub bytes: u64,
    pub is_past_own_limit: bool,
}

impl Cost {
    pub fn of_operator(spec: Option<&Spec>, steps: u64, is_past_own_limit: bool) -> Self {
        let samples = |curve: &Curve| if let Curve::Samples(values) = curve { values.len() } else { 0 };
        let numbers: usize = match spec.map(Spec::operation) {
            Some(Operation::Function(function)) => function.curves.iter().map(samples).sum(),
            Some(Operation::Design(design)) => {
                design.signals.iter().map(|signal| NUMBERS_A_SIGNAL + signal.node.operands().len()).sum()
            }
            _ => spec.and_then(Spec::coefficients).map_or(0, |written| written.rows.iter().map(Vec::len).sum()),
        };
        let steps = steps.saturating_sub(FREE_STEPS_AN_OPERATOR);
        Self { steps, bytes: NUMBER_BYTES * numbers as u64, is_past_own_limit }
    }
}

/// The item at which evaluation has to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cutoff {
    pub item: Item,
    /// `None` where the item passes a limit of its own, and so has its own error.
    pub shared_limit: Option<&'static str>,
}

impl Cutoff {
    pub fn diagnostic(&self, db: &dyn Db) -> Option<Diagnostic> {
        let message =
            format!("with `{}`, the items together exceed the limit of {}", self.item.name, self.shared_limit?);
        let error = Diagnostic::new(Code::Limit, self.item.file, self.item.at(0).span(db), message);
        Some(error.help("keep fewer large lists, or split the operators over several builds"))
    }
}

#[salsa::tracked]
pub(crate) fn cutoff(db: &dyn Db, file: File) -> Option<Cutoff> {
    // Salsa keeps a key's slot from blocking others only if the key is interned again before anything checks it.
    // Reading every file first makes any edit run this query again at that point.
    let modules: Vec<_> = reached(db, file).iter().chain([&file]).map(|&file| lowered(db, file)).collect();
    for lowered in modules.iter().flat_map(|module| &module.items) {
        Key::new(db, lowered.item.clone());
    }
    first_cutoff(db, &[file])
}

pub(crate) fn is_over_budget(db: &dyn Db, file: File) -> bool {
    cutoff(db, file).is_some()
}

/// Evaluates what building these files needs, up to the first item that passes a limit.
pub(crate) fn first_cutoff(db: &dyn Db, roots: &[File]) -> Option<Cutoff> {
    let mut total = Cost::default();
    for file in used_first(db, roots) {
        let items = &lowered(db, file).items;
        let operators = (0..items.len()).filter(|&place| items[place].item.is_operator && roots.contains(&file));
        for place in needed_first(db, file).iter().copied().chain(operators) {
            let cost = cost_of(db, keys(db, file)[place], items[place].item.is_operator);
            total.steps += cost.steps;
            total.bytes += cost.bytes;
            let shared_limit = match total {
                _ if cost.is_past_own_limit => None,
                Cost { steps, .. } if steps > MAX_TOTAL_STEPS => Some("2.5 × 10^8 steps"),
                Cost { bytes, .. } if bytes > MAX_TOTAL_BYTES => Some("512 MiB of values"),
                _ => continue,
            };
            return Some(Cutoff { item: items[place].item.clone(), shared_limit });
        }
    }
    None
}

fn cost_of<'db>(db: &'db dyn Db, key: Key<'db>, is_operator: bool) -> Cost {
    if is_operator { elaborated(db, key).cost } else { evaluated(db, key).1 }
}

/// The roots and the user's files that they use, each after those that it uses.
fn used_first(db: &dyn Db, roots: &[File]) -> Vec<File> {
    let mut seen = FxHashSet::default();
    let all = roots.iter().flat_map(|root| reached(db, *root).iter().chain([root])).copied();
    let files: Vec<File> = all.filter(|file| file.module(db).is_none() && seen.insert(*file)).collect();
    let places: FxHashMap<File, usize> = files.iter().copied().zip(0..).collect();
    let used =
        |file: &File| imports(db, *file).iter().filter_map(|import| places.get(&import.file?).copied()).collect();
    dependency_order(files.iter().map(used).collect()).into_iter().map(|place| files[place]).collect()
}

/// The places of a file's `let` items, each after those that it needs, through functions too.
#[salsa::tracked(returns(deref))]
fn needed_first(db: &dyn Db, file: File) -> Vec<usize> {
    let items = &lowered(db, file).items;
    let named = items.iter().zip(0..).filter(|(lowered, _)| !lowered.item.is_operator);
    let places: FxHashMap<&str, usize> = named.map(|(lowered, place)| (&*lowered.item.name, place)).collect();
    let needs = |globals: &[Global]| globals.iter().filter_map(|global| places.get(&*global.name).copied()).collect();
    let mut order = dependency_order(items.iter().map(|lowered| needs(&lowered.body.globals)).collect());
    order.retain(|&place| matches!(items[place].body.root, Root::Let(_)));
    order
}

/// Each node comes after those that it needs, where they form no cycle.
fn dependency_order(needs: Vec<Vec<usize>>) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = needs.iter().map(|_| graph.add_node(())).collect();
    for (node, needed) in nodes.iter().zip(&needs) {
        needed.iter().for_each(|&other| _ = graph.add_edge(*node, nodes[other], ()));
    }
    let mut search = petgraph::visit::DfsPostOrder::empty(&graph);
    let mut order = Vec::with_capacity(nodes.len());
    for &node in &nodes {
        search.move_to(node);
        order.extend(std::iter::from_fn(|| search.next(&graph)).map(NodeIndex::index));
    }
    order
}
