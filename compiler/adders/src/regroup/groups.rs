//! A graph in which every tree of adders is flattened to a group of terms, so that all its orders are seen at once.
//!
//! A group is an output, or has two readers. Every group and every pair within one is indexed by a hash of its value,
//! and a value that turns up twice is shared at once.

use std::collections::hash_map::Entry;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::residue::{HashField, Part};
use crate::Term;
use crate::sums::Sums;

/// The most pairs in the index, which bounds its memory.
const MOST_PAIRS: usize = 1 << 22;
/// A sparse index answers a miss sooner.
const INDEX_ROOM_PER_NODE: usize = 16;
/// The work that adding or removing a part counts for, besides its pairs.
const WORK_OF_EDIT: u64 = 4;

#[derive(Default)]
pub(super) struct Group {
    /// An input has no parts, nor has a group that is gone.
    pub parts: Vec<Part>,
    /// The highest shift on a path from an input, when the group was made.
    pub top_shift: i32,
    hash: u64,
    /// The groups that read this one, once for each part that does.
    pub readers: Vec<u32>,
    /// An input or an output is never dissolved.
    is_port: bool,
    /// Under a depth limit, the level is at least the group's depth.
    pub level: u32,
    /// The mark of the last search for a cycle that came here.
    visited: u64,
}

impl Group {
    pub fn is_gone(&self) -> bool {
        !self.is_port && self.parts.is_empty()
    }
}

/// Where a value stands.
#[derive(Clone, Copy, PartialEq)]
struct Location {
    group: u32,
    /// The lower node of a pair, or `WHOLE`.
    node: u32,
}

const WHOLE: u32 = u32::MAX;

impl Location {
    fn of_whole(group: u32) -> Self {
        Self { group, node: WHOLE }
    }

    fn of_pair(group: u32, one: Part, other: Part) -> Self {
        Self { group, node: one.term.node.min(other.term.node) }
    }
}

/// A way to have a value without a new adder.
#[derive(Clone, Copy)]
pub(super) enum Supply {
    Zero,
    Node(Term),
    /// Two parts of a group, which would become a group of their own. `scale` makes the value of that.
    Pair {
        group: u32,
        parts: [Part; 2],
        scale: Term,
    },
}

/// The load that a group is about to gain. A part of level l is a load of 2^l.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub group: u32,
    pub load: i128,
}

pub(super) const NO_GROWTH: Growth = Growth { group: 0, load: 0 };

/// Two parts of a group whose sum may stand elsewhere too.
struct Repeat {
    group: u32,
    parts: [Part; 2],
}

pub(super) struct Groups {
    groups: Vec<Group>,
    pub field: HashField,
    /// The work done so far, counted in pairs hashed.
    pub work: u64,
    inputs: usize,
    outputs: Vec<Option<Term>>,
    pub max_depth: Option<u32>,
    /// Where each value stands, by its key.
    index: FxHashMap<u64, Location>,
    /// Groups that are gone, whose numbers can be used again.
    free: Vec<u32>,
    repeats: Vec<Repeat>,
    /// Groups that may have fewer than two readers.
    loose: Vec<u32>,
    /// The keys of values that are not to be shared for now.
    barred: Vec<u64>,
    /// The repeats that wait for the bars to be lifted.
    postponed: Vec<Repeat>,
    /// The groups that a search through the graph has yet to visit. The list is kept to save allocations.
    pub waiting: Vec<u32>,
}

impl Groups {
    /// Flattens a graph. The result is `None` where the index would be too large.
    pub fn new(sums: &Sums, field: HashField, max_depth: Option<u32>) -> Option<Self> {
        let mut this = Self {
            groups: Vec::new(),
            field,
            work: 0,
            inputs: sums.inputs,
            outputs: Vec::new(),
            max_depth,
            index: FxHashMap::default(),
            free: Vec::new(),
            repeats: Vec::new(),
            loose: Vec::new(),
            barred: Vec::new(),
            postponed: Vec::new(),
            waiting: Vec::new(),
        };
        this.index.reserve(INDEX_ROOM_PER_NODE * sums.size());
        let group_of_node = this.add_nodes(sums)?;
        for &output in &sums.outputs {
            let output = output.and_then(|term| term.resolved(&group_of_node));
            if let Some(term) = output {
                this.group_mut(term.node).is_port = true;
            }
            this.outputs.push(output);
        }
        this.loose.extend(0..this.count());
        this.settle();
        Some(this)
    }

    /// Makes a group of each input, and of each adder with two readers. Returns each node's group, where it has one.
    fn add_nodes(&mut self, sums: &Sums) -> Option<Vec<Option<Term>>> {
        let mut readers = vec![0; sums.size()];
        for term in sums.nodes.iter().flatten() {
            readers[term.index()] += 1;
        }
        // An output counts twice, so that it always gets a group.
        for term in sums.outputs.iter().flatten() {
            readers[term.index()] += 2;
        }

        let mut rng = Rng::with_seed(0);
        let mut group_of_node = Vec::with_capacity(sums.size());
        for _ in 0..sums.inputs {
            let input = self.open(self.field.random(&mut rng));
            self.group_mut(input.node).is_port = true;
            group_of_node.push(Some(input));
        }
        let mut waiting = Vec::new();
        let mut parts = Vec::new();
        for node in sums.inputs..sums.size() {
            parts.clear();
            if readers[node] > 1 {
                waiting.extend(sums.terms_of(node));
            }
            while let Some(term) = waiting.pop() {
                let is_inner_adder = term.index() >= sums.inputs && readers[term.index()] == 1;
                if is_inner_adder {
                    waiting.extend(sums.terms_of(term.index()).map(|inner| inner.scaled_like(term)));
                } else if let Some(leaf) = term.resolved(&group_of_node) {
                    parts.push(self.part(leaf));
                }
            }
            if self.index.len() + parts.len().pow(2) / 2 > MOST_PAIRS {
                return None;
            }
            group_of_node.push(self.gather(&parts));
        }
        Some(group_of_node)
    }

    /// The graph of adders, with the shallowest tree for each group.
    pub fn sums(&self) -> Sums {
        let mut sums = Sums::new(self.inputs);
        let mut totals: Vec<Term> = (0..self.groups.len()).map(Term::of).collect();
        for group in self.readers_first().into_iter().rev() {
            let terms = self.groups[group].parts.iter().map(|part| totals[part.term.index()].scaled_like(part.term));
            if let Some(total) = sums.total(terms) {
                totals[group] = total;
            }
        }
        for output in &self.outputs {
            sums.outputs.push(output.map(|term| totals[term.index()].scaled_like(term)));
        }
        sums
    }

    /// The groups in an order in which each comes after all its readers.
    fn readers_first(&self) -> Vec<usize> {
        let mut readers_left: Vec<u32> = self.groups.iter().map(|group| group.readers.len() as u32).collect();
        let mut order: Vec<usize> = (0..self.groups.len()).filter(|&group| readers_left[group] == 0).collect();
        for next in 0..self.groups.len() {
            for part in &self.groups[order[next]].parts {
                let read = part.term.index();
                readers_left[read] -= 1;
                if readers_left[read] == 0 {
                    order.push(read);
                }
            }
        }
        order
    }

    /// The number of groups, counting those that are gone.
    pub fn count(&self) -> u32 {
        self.groups.len() as u32
    }

    #[inline]
    pub fn group(&self, group: u32) -> &Group {
        &self.groups[group as usize]
    }

    #[inline]
    pub fn group_mut(&mut self, group: u32) -> &mut Group {
        &mut self.groups[group as usize]
    }

    pub fn part(&self, term: Term) -> Part {
        Part { term, hash: self.field.scaled(self.group(term.node).hash, term) }
    }

    /// A new group with this value, and no parts yet.
    fn open(&mut self, hash: u64) -> Term {
        let node = self.free.pop().unwrap_or_else(|| {
            self.groups.push(Group::default());
            self.count() - 1
        });
        let group = self.group_mut(node);
        group.hash = hash;
        group.top_shift = 0;
        group.level = 0;
        self.index.insert(self.field.key(hash), Location::of_whole(node));
        Term::of(node as usize)
    }

    /// A new group with no reader yet, as a term that is the sum of these parts. A sum of zero gives `None`.
    fn gather(&mut self, parts: &[Part]) -> Option<Term> {
        let common_shift = parts.iter().map(|part| part.term.shift).min()?;
        let hash = parts.iter().fold(0, |sum, part| self.field.plus(sum, part.hash));
        if hash == 0 {
            return None;
        }
        let whole = self.open(self.field.lowered(hash, common_shift));
        for part in parts {
            let term = part.term.shifted(-common_shift);
            let top_shift = self.group(term.node).top_shift + term.shift;
            let group = self.group_mut(whole.node);
            group.top_shift = group.top_shift.max(top_shift);
            self.add_part(whole.node, term);
        }
        self.measure(whole.node);
        Some(whole.shifted(common_shift))
    }

    /// Adds a term to a group and indexes its pairs. A pair that may need no adder is noted as a repeat instead.
    fn add_part(&mut self, group: u32, term: Term) {
        let part = self.part(term);
        let field = self.field;
        let parts = &mut self.groups[group as usize].parts;
        for &other in &*parts {
            let key = field.pair_key(part, other);
            match self.index.entry(key) {
                Entry::Vacant(entry) if key != 0 && part != other => {
                    entry.insert(Location::of_pair(group, part, other));
                }
                // The pair is the whole of its own group.
                Entry::Occupied(entry) if *entry.get() == Location::of_whole(group) => {}
                _ => self.repeats.push(Repeat { group, parts: [part, other] }),
            }
        }
        self.work += parts.len() as u64 + WORK_OF_EDIT;
        parts.push(part);
        self.group_mut(term.node).readers.push(group);
    }

    /// Takes a part out of a group, and its pairs out of the index.
    fn remove_part(&mut self, group: u32, part: Part) {
        let parts = &mut self.groups[group as usize].parts;
        let place = parts.iter().position(|&other| other == part).expect("the group has the part");
        parts.swap_remove(place);
        for &other in &*parts {
            if let Entry::Occupied(entry) = self.index.entry(self.field.pair_key(part, other))
                && *entry.get() == Location::of_pair(group, part, other)
            {
                entry.remove();
            }
        }
        self.work += parts.len() as u64 + WORK_OF_EDIT;

        let readers = &mut self.group_mut(part.term.node).readers;
        let place = readers.iter().position(|&reader| reader == group).expect("the group reads its part");
        readers.swap_remove(place);
        if readers.len() < 2 {
            self.loose.push(part.term.node);
        }
    }

    /// Replaces parts of a group by terms, which must add up to what the parts did.
    pub fn replace(&mut self, group: u32, parts: &[Part], terms: impl IntoIterator<Item = Term>) {
        for &part in parts {
            self.remove_part(group, part);
        }
        for term in terms {
            self.add_part(group, term);
        }
    }

    /// Whether the group can read the supply without making a cycle.
    pub fn may_feed(&mut self, supply: Supply, group: u32) -> bool {
        let nodes = match supply {
            Supply::Zero => return true,
            Supply::Node(term) => [term.node; 2],
            Supply::Pair { parts, .. } => parts.map(|part| part.term.node),
        };
        if self.group(group).readers.is_empty() {
            return !nodes.contains(&group);
        }
        // The count of work only rises, so it is a mark that no earlier search has used.
        self.work += 1;
        let mark = self.work;
        self.waiting.clear();
        self.waiting.extend(nodes);
        while let Some(node) = self.waiting.pop() {
            if node == group {
                return false;
            }
            let reached = &mut self.groups[node as usize];
            if reached.visited != mark {
                reached.visited = mark;
                self.waiting.extend(reached.parts.iter().map(|part| part.term.node));
                self.work += 1;
            }
        }
        true
    }

    /// Adds a group's readers to those that are waiting.
    pub fn visit_readers(&mut self, group: u32) {
        self.waiting.extend(&self.groups[group as usize].readers);
    }

    /// Where else the sum of two values stands. The first need not be a node's.
    ///
    /// The annealer spends most of its time on look-ups that miss, so a miss is inlined and a hit is not.
    #[inline(always)]
    pub fn find(&self, one: Part, other: Part) -> Option<Supply> {
        let key = self.field.pair_key(one, other);
        if key == 0 {
            return Some(Supply::Zero);
        }
        if one.hash == other.hash {
            return Some(Supply::Node(other.term.shifted(1)));
        }
        let location = *self.index.get(&key)?;
        self.supply_at(location, key, one, other)
    }

    /// The sum of two values, whose key the index has at this location.
    #[inline(never)]
    fn supply_at(&self, location: Location, key: u64, one: Part, other: Part) -> Option<Supply> {
        let group = self.group(location.group);
        let wanted = self.field.pair(one, other);
        let shift = one.term.shift.min(other.term.shift);
        // Equal keys mean that the value found is the wanted one or its opposite.
        let scale_for = |found: u64| Term { node: location.group, shift, negative: found != wanted };
        if location.node == WHOLE {
            return Some(Supply::Node(scale_for(group.hash)));
        }
        for &first in group.parts.iter().filter(|part| part.term.node == location.node) {
            for &second in &group.parts {
                if first != second && self.field.pair_key(first, second) == key {
                    let scale = scale_for(self.field.pair(first, second));
                    return Some(Supply::Pair { group: location.group, parts: [first, second], scale });
                }
            }
        }
        None
    }

    /// Makes the supply into a term, or `None` for zero.
    pub fn make(&mut self, supply: Supply) -> Option<Term> {
        match supply {
            Supply::Zero => None,
            Supply::Node(term) => Some(term),
            Supply::Pair { group, parts, scale } => {
                let sum = self.detach(group, &parts)?;
                Some(Term { node: sum.node, ..scale })
            }
        }
    }

    /// Makes these parts of a group into a group of their own.
    pub fn detach(&mut self, group: u32, parts: &[Part]) -> Option<Term> {
        let sum = self.gather(parts);
        self.replace(group, parts, sum);
        sum
    }

    /// Shares every value that stands twice, and dissolves every group that has lost its second reader.
    pub fn settle(&mut self) {
        loop {
            if let Some(group) = self.loose.pop() {
                self.dissolve(group);
            } else if let Some(repeat) = self.repeats.pop() {
                self.share(repeat);
            } else {
                return;
            }
        }
    }

    /// Keeps a part's value from being shared again until `lift_bars`.
    pub fn bar(&mut self, part: Part) {
        let key = self.field.key(self.group(part.term.node).hash);
        self.barred.push(key);
    }

    #[inline]
    pub fn lift_bars(&mut self) {
        if self.barred.is_empty() {
            return;
        }
        self.barred.clear();
        self.repeats.append(&mut self.postponed);
        self.settle();
    }

    /// Removes a group with fewer than two readers. Its parts move into the one reader, if there is one.
    fn dissolve(&mut self, group: u32) {
        let loose = self.group(group);
        if loose.is_port || loose.readers.len() > 1 || loose.parts.is_empty() {
            return;
        }
        let parts = loose.parts.clone();
        let reader = loose.readers.first().copied();
        let key = self.field.key(loose.hash);
        if self.index.get(&key) == Some(&Location::of_whole(group)) {
            self.index.remove(&key);
        }
        for &part in &parts {
            self.remove_part(group, part);
        }
        if let Some(reader) = reader {
            let reading = self.group(reader).parts.iter().find(|part| part.term.node == group);
            let reading = *reading.expect("a reader has the group");
            let terms = parts.iter().map(|part| part.term.scaled_like(reading.term));
            self.replace(reader, &[reading], terms);
        }
        self.free.push(group);
    }

    /// Replaces a pair by the same value from elsewhere, if no cycle, bar or depth limit is in the way.
    fn share(&mut self, repeat: Repeat) {
        let Repeat { group, parts: [one, other] } = repeat;
        let copies = |wanted: Part| self.group(group).parts.iter().filter(|&&part| part == wanted).count();
        let still_stands = if one == other { copies(one) >= 2 } else { copies(one) > 0 && copies(other) > 0 };
        if !still_stands {
            return;
        }
        let key = self.field.pair_key(one, other);
        if self.barred.contains(&key) {
            self.postponed.push(repeat);
            return;
        }
        let Some(supply) = self.find(one, other) else {
            // The other occurrence has gone, so this one takes its place in the index.
            self.index.insert(key, Location::of_pair(group, one, other));
            return;
        };
        let overlaps = match supply {
            Supply::Pair { group: owner, parts, .. } => {
                owner == group && (parts.contains(&one) || parts.contains(&other))
            }
            Supply::Zero | Supply::Node(_) => false,
        };
        let growths = |groups: &Self| {
            let load = groups.load_of(supply) - groups.load(&[one, other]);
            [Growth { group, load }, groups.growth_for(supply)]
        };
        if !overlaps && self.may_feed(supply, group) && self.make_room(growths) {
            let sum = self.make(supply);
            self.replace(group, &[one, other], sum);
        }
    }
}
