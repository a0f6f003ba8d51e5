//! Decides which signals have words, and which of those one search gives.

use std::collections::BTreeMap;

use linc_numbers::Rounding;
use linc_prove::design::{Row, common_point, core_of, depths, division, inverted, is_searched, pinned_signals};
use linc_spec::Overflow;
use linc_spec::design::{Design, Node, PerSignal, SignalId};

/// Sums are multiplied out while that leaves no more than so many times their terms, or than so many.
const MOST_GROWTH: usize = 4;
const TERMS_ALWAYS_TRIED: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gathering {
    /// Each sum has a word.
    AsWritten,
    /// A sum that only sums read is merged into them.
    Whole,
}

/// How one signal is divided by another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dividing {
    ByRecurrence,
    /// A function gives the divisor's reciprocal, which a product takes.
    ByReciprocal,
}

pub(super) struct Outline {
    /// The signals that each part gives.
    pub parts: Vec<Vec<SignalId>>,
    /// For each sum that a part computes: its terms.
    pub rows: BTreeMap<SignalId, Row>,
    /// For each signal that a part gives in the steps of a written type: the `Fit` that has the type.
    pub fits: PerSignal<Option<SignalId>>,
    pub is_needed: PerSignal<bool>,
    pub has_word: PerSignal<bool>,
    pub is_output: PerSignal<bool>,
    pub is_pinned: PerSignal<bool>,
}

/// Sums can be one matrix only where they have all this in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    depth: usize,
    call: Option<usize>,
    rate: Option<linc_numbers::Resampling>,
    is_exact: bool,
    is_pinned: bool,
    /// Where it is given in a written type: whether that is an output's.
    ends: Option<bool>,
    fitting: Option<(Rounding, Option<Overflow>, bool)>,
}

impl Outline {
    pub fn new(design: &Design, gathering: Gathering, dividing: Dividing) -> Self {
        let is_needed = design.needed();
        let mut is_output: PerSignal<bool> = design.signals.iter().map(|_| false).collect();
        design.outputs.iter().for_each(|&output| is_output[output] = true);
        let mut readers: PerSignal<Vec<SignalId>> = design.signals.iter().map(|_| Vec::new()).collect();
        for id in is_needed.indices().filter(|&id| is_needed[id]) {
            design.node(id).operands().into_iter().for_each(|operand| readers[operand].push(id));
        }

        let is_sum = |signal: SignalId| matches!(design.node(signal), Node::Sum { .. });
        let have_one_call = |one: SignalId, other: SignalId| design.signals[one].call == design.signals[other].call;
        let sole_reader = |signal: SignalId| match readers[signal][..] {
            [reader] if !is_output[signal] => Some(reader),
            _ => None,
        };
        // The search for a signal can round it to its type too.
        let is_fused = |id: SignalId| match *design.node(id) {
            Node::Fit { operand, .. } => match design.node(operand) {
                Node::Curve { .. } if design.is_exact(id) => true,
                Node::Sum { .. } | Node::Curve { .. } | Node::Filter { .. } => {
                    sole_reader(operand).is_some() && have_one_call(id, operand)
                }
                _ => false,
            },
            _ => false,
        };
        // Of two reciprocals in one product, the earlier keeps its word.
        let is_divisor = |id: SignalId, reader: SignalId| match *design.node(reader) {
            Node::Product([one, other]) if dividing == Dividing::ByRecurrence && one != other => {
                [one, other].into_iter().filter(|&factor| inverted(design, factor).is_some()).max() == Some(id)
            }
            _ => false,
        };
        let is_merged = |id: SignalId, reader: SignalId| {
            is_fused(reader)
                || is_divisor(id, reader)
                || gathering == Gathering::Whole && is_sum(id) && is_sum(reader) && have_one_call(id, reader)
        };
        let has_word = |id: SignalId| is_output[id] || !readers[id].iter().all(|&reader| is_merged(id, reader));
        let has_word: PerSignal<bool> = design.signals.indices().map(has_word).collect();
        let is_given = |&id: &SignalId| has_word[id] && (is_searched(design.node(id)) || is_fused(id));
        let given: Vec<SignalId> = design.signals.indices().filter(is_given).collect();

        let mut fits: PerSignal<Option<SignalId>> = design.signals.iter().map(|_| None).collect();
        let is_fit = |&signal: &SignalId| matches!(design.node(signal), Node::Fit { .. });
        for &id in &given {
            fits[id] = Some(id)
                .filter(is_fit)
                .or_else(|| sole_reader(id).filter(|reader| is_fit(reader) && !design.is_exact(id)));
        }
        let sums = given.iter().filter(|&&id| is_sum(core_of(design, id)));
        let rows = sums.map(|&id| (id, Row::new(design, &has_word, core_of(design, id)))).collect();
        let mut outline =
            Self { parts: Vec::new(), rows, fits, is_needed, has_word, is_output, is_pinned: pinned_signals(design) };
        outline.parts = outline.grouped(design, &given, &depths(design, &outline.has_word));
        outline
    }

    /// Sums of one kind that read a word in common can share adders, so they are one matrix.
    fn grouped(&self, design: &Design, given: &[SignalId], depths: &PerSignal<usize>) -> Vec<Vec<SignalId>> {
        let mut groups = petgraph::unionfind::UnionFind::<usize>::new(design.signals.len());
        let mut first_reader = rustc_hash::FxHashMap::default();
        for (&id, row) in &self.rows {
            let signal = &design.signals[id];
            let kind = Kind {
                depth: depths[id],
                call: signal.call,
                rate: signal.rate,
                is_exact: signal.exact_fraction.is_some(),
                is_pinned: self.is_pinned[id],
                ends: self.fits[id].map(|fit| self.is_output[fit]),
                fitting: match &signal.node {
                    Node::Fit { fit, .. } => Some((fit.rounding, fit.overflow, fit.clamp.is_some())),
                    _ => None,
                },
            };
            for &read in row.terms.keys() {
                groups.union(id.index(), *first_reader.entry((kind, read)).or_insert(id.index()));
            }
        }
        // The coordinates of one point share a CORDIC.
        let mut points: BTreeMap<_, Vec<SignalId>> = BTreeMap::new();
        for &id in given {
            let Node::Polar { operands: [x, y], .. } = *design.node(id) else { continue };
            let sharers = points.entry((x.min(y), x.max(y), design.signals[id].call)).or_default();
            sharers.push(id);
            if common_point(design, sharers).is_some() {
                groups.union(id.index(), sharers[0].index());
            } else {
                sharers.pop();
            }
        }
        let mut members: BTreeMap<usize, Vec<SignalId>> = BTreeMap::new();
        given.iter().for_each(|&id| members.entry(groups.find_mut(id.index())).or_default().push(id));
        let mut parts: Vec<Vec<SignalId>> = members.into_values().collect();
        parts.sort();
        parts
    }

    /// The dividend and the divisor, where a recurrence gives a signal.
    pub fn division(&self, design: &Design, signal: SignalId) -> Option<[SignalId; 2]> {
        division(design, signal, |own| self.has_word[own])
    }

    fn terms(&self) -> usize {
        self.rows.values().map(|row| row.terms.len()).sum()
    }

    pub fn is_worth_a_try_beside(&self, other: &Self) -> bool {
        self.terms() <= (MOST_GROWTH * other.terms()).max(TERMS_ALWAYS_TRIED)
    }

    /// Whether a part's signals are outputs, or become those with no other rounding.
    pub fn is_last(&self, part: &[SignalId]) -> bool {
        part.iter().all(|&signal| self.fits[signal].is_some_and(|fit| self.is_output[fit]))
    }
}
