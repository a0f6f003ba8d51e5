//! A graph in which every tree of adders is flattened to a group of terms, so that all its orders are seen at once.
//!
//! A group is an output, or has two readers. Every group and every pair within one is indexed by a hash of its value,
//! and a value that turns up twice is shared at once.

use std::collections::hash_map::Entry;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::residue::Field;
use crate::Term;
use crate::sums::Sums;

/// Bounds the index's memory.
const MOST_PAIRS: usize = 1 << 22;

/// A term, with the hash of its value.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Part {
    pub term: Term,
    pub hash: u64,
}

#[derive(Default)]
pub(super) struct Group {
    /// None for an input, or for a group that is gone.
    pub parts: Vec<Part>,
    /// The highest shift on a path from an input, when it was made.
    pub top: i32,
    hash: u64,
    /// Once for each part that reads it.
    pub readers: Vec<u32>,
    /// An input or an output.
    stays: bool,
    /// Under a depth limit: at least its depth.
    pub level: u32,
    /// Marks it in a search for a cycle.
    seen: u64,
}

impl Group {
    pub fn is_gone(&self) -> bool {
        !self.stays && self.parts.is_empty()
    }
}

/// Where a value stands.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    group: u32,
    /// The lower node of a pair, or `WHOLE`.
    node: u32,
}

const WHOLE: u32 = u32::MAX;

/// A way to have a value without a new adder.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Zero,
    Node(Term),
    /// Two parts of a group, which would become a group of their own. `scale` makes the value of that.
    Pair {
        group: u32,
        parts: [Part; 2],
        scale: Term,
    },
}

pub(super) struct Groups {
    pub groups: Vec<Group>,
    pub field: Field,
    /// The pairs that have been hashed.
    pub work: u64,
    inputs: usize,
    outputs: Vec<Option<Term>>,
    pub max_depth: Option<u32>,
    places: FxHashMap<u64, Place>,
    free: Vec<u32>,
    /// Pairs whose value may stand elsewhere too.
    repeats: Vec<(u32, [Part; 2])>,
    /// Groups that may have fewer than two readers.
    loose: Vec<u32>,
    /// The keys of values that are not to be shared for now, and the pairs that wait for that to end.
    barred: Vec<u64>,
    postponed: Vec<(u32, [Part; 2])>,
}

impl Groups {
    /// `None` where the index would be too large.
    pub fn new(sums: &Sums, field: Field, max_depth: Option<u32>) -> Option<Self> {
        let (groups, outputs, places, free, repeats, loose, barred, postponed) = Default::default();
        let mut this = Self {
            groups,
            field,
            work: 0,
            inputs: sums.inputs,
            outputs,
            max_depth,
            places,
            free,
            repeats,
            loose,
            barred,
            postponed,
        };
        this.places.reserve(8 * sums.size());
        let mut readers = vec![0; sums.size()];
        sums.nodes.iter().flatten().for_each(|term| readers[term.index()] += 1);
        sums.outputs.iter().flatten().for_each(|term| readers[term.index()] += 2);
        let mut rng = Rng::with_seed(0);
        let mut moved: Vec<Option<Term>> = (0..sums.inputs).map(|_| Some(this.open(field.random(&mut rng)))).collect();
        this.groups.iter_mut().for_each(|input| input.stays = true);
        for node in sums.inputs..sums.size() {
            let mut waiting = if readers[node] > 1 { sums.nodes[node - sums.inputs].to_vec() } else { Vec::new() };
            let mut parts = Vec::new();
            while let Some(term) = waiting.pop() {
                match term.index().checked_sub(sums.inputs).filter(|_| readers[term.index()] == 1) {
                    Some(adder) => waiting.extend(sums.nodes[adder].map(|inner| inner.scaled_like(term))),
                    None => parts.extend(moved[term.index()].map(|own| this.part(own.scaled_like(term)))),
                }
            }
            if this.places.len() + parts.len().pow(2) / 2 > MOST_PAIRS {
                return None;
            }
            moved.push(this.gather(&parts));
        }
        this.outputs = sums.outputs.iter().map(|&term| Some(moved[term?.index()]?.scaled_like(term?))).collect();
        this.outputs.iter().flatten().for_each(|term| this.groups[term.index()].stays = true);
        this.loose.extend(0..this.groups.len() as u32);
        this.settle();
        Some(this)
    }

    pub fn sums(&self) -> Sums {
        let mut readers: Vec<u32> = self.groups.iter().map(|group| group.readers.len() as u32).collect();
        let mut order: Vec<usize> = (0..readers.len()).filter(|&group| readers[group] == 0).collect();
        for next in 0..readers.len() {
            for part in &self.groups[order[next]].parts {
                readers[part.term.index()] -= 1;
                order.extend((readers[part.term.index()] == 0).then_some(part.term.index()));
            }
        }
        let (mut sums, mut totals): (_, Vec<_>) = (Sums::new(self.inputs), (0..order.len()).map(Term::of).collect());
        for group in order.into_iter().rev() {
            let terms = self.groups[group].parts.iter().map(|part| totals[part.term.index()].scaled_like(part.term));
            totals[group] = sums.total(terms).unwrap_or(totals[group]);
        }
        sums.outputs =
            self.outputs.iter().map(|term| term.map(|term| totals[term.index()].scaled_like(term))).collect();
        sums
    }

    pub fn part(&self, term: Term) -> Part {
        Part { term, hash: self.field.scaled(self.groups[term.index()].hash, term) }
    }

    fn open(&mut self, hash: u64) -> Term {
        let node = self.free.pop().unwrap_or_else(|| {
            self.groups.push(Group::default());
            self.groups.len() as u32 - 1
        });
        let group = &mut self.groups[node as usize];
        (group.hash, group.top, group.level) = (hash, 0, 0);
        self.places.insert(self.field.key(hash), Place { group: node, node: WHOLE });
        Term::of(node as usize)
    }

    /// A new group with no reader yet, as a term that is the sum of these parts. `None` where that is zero.
    fn gather(&mut self, parts: &[Part]) -> Option<Term> {
        let shift = parts.iter().map(|part| part.term.shift).min()?;
        let sum = parts.iter().fold(0, |sum, part| self.field.plus(sum, part.hash));
        let whole = self.open(self.field.lowered(Some(sum).filter(|&sum| sum != 0)?, shift));
        for part in parts {
            let term = part.term.shifted(-shift);
            let top = self.groups[term.index()].top + term.shift;
            self.groups[whole.index()].top = top.max(self.groups[whole.index()].top);
            self.put(whole.node, term);
        }
        self.measure(whole.node);
        Some(whole.shifted(shift))
    }

    fn put(&mut self, group: u32, term: Term) {
        let (part, field) = (self.part(term), self.field);
        let parts = &mut self.groups[group as usize].parts;
        for &other in &*parts {
            let key = field.pair_key(part, other);
            match self.places.entry(key) {
                Entry::Vacant(place) if key != 0 && part != other => {
                    place.insert(Place { group, node: term.node.min(other.term.node) });
                }
                Entry::Occupied(place) if *place.get() == (Place { group, node: WHOLE }) => {}
                _ => self.repeats.push((group, [part, other])),
            }
        }
        self.work += parts.len() as u64 + 4;
        parts.push(part);
        self.groups[term.index()].readers.push(group);
    }

    fn take(&mut self, group: u32, part: Part) {
        let parts = &mut self.groups[group as usize].parts;
        parts.swap_remove(parts.iter().position(|&other| other == part).expect("the group has the part"));
        for &other in &*parts {
            if let Entry::Occupied(place) = self.places.entry(self.field.pair_key(part, other))
                && *place.get() == (Place { group, node: part.term.node.min(other.term.node) })
            {
                place.remove();
            }
        }
        self.work += parts.len() as u64 + 4;
        let readers = &mut self.groups[part.term.index()].readers;
        readers.swap_remove(readers.iter().position(|&reader| reader == group).expect("the group reads its part"));
        self.loose.extend((readers.len() < 2).then_some(part.term.node));
    }

    /// The terms add up to what the parts did.
    pub fn replace(&mut self, group: u32, parts: &[Part], terms: impl IntoIterator<Item = Term>) {
        parts.iter().for_each(|&part| self.take(group, part));
        terms.into_iter().for_each(|term| self.put(group, term));
    }

    /// Whether the source does not depend on the group.
    pub fn may_feed(&mut self, source: Source, group: u32) -> bool {
        let nodes = match source {
            Source::Zero => return true,
            Source::Node(term) => [term.node; 2],

            Source::Pair { parts, .. } => parts.map(|part| part.term.node),
        };
        if self.groups[group as usize].readers.is_empty() {
            return !nodes.contains(&group);
        }
        self.work += 1;
        let (mark, mut waiting) = (self.work, nodes.to_vec());
        while let Some(node) = waiting.pop() {
            if node == group {
                return false;
            }
            let own = &mut self.groups[node as usize];
            if std::mem::replace(&mut own.seen, mark) != mark {
                waiting.extend(own.parts.iter().map(|part| part.term.node));
                self.work += 1;
            }
        }
        true
    }

    /// A quick test before `find`.
    #[inline]
    pub fn may_find(&self, one: Part, other: Part) -> bool {
        let key = self.field.pair_key(one, other);
        self.places.contains_key(&key) || key == 0 || one.hash == other.hash
    }

    /// Where else the sum of two values stands. The first need not be a node's.
    pub fn find(&self, one: Part, other: Part) -> Option<Source> {
        let key = self.field.pair_key(one, other);
        if key == 0 || one.hash == other.hash {
            return Some(if key == 0 { Source::Zero } else { Source::Node(other.term.shifted(1)) });
        }
        self.source(*self.places.get(&key)?, key, [one, other])
    }

    fn source(&self, place: Place, key: u64, [one, other]: [Part; 2]) -> Option<Source> {
        let (field, group) = (self.field, &self.groups[place.group as usize]);
        let scale = |hash: u64| {
            let negative = hash != field.pair(one, other);
            Term { node: place.group, shift: one.term.shift.min(other.term.shift), negative }
        };
        if place.node == WHOLE {
            return Some(Source::Node(scale(group.hash)));
        }
        let firsts = group.parts.iter().filter(|part| part.term.node == place.node);
        let mut pairs = firsts.flat_map(|&first| group.parts.iter().map(move |&second| [first, second]));
        let parts = pairs.find(|&[first, second]| first != second && field.pair_key(first, second) == key)?;
        Some(Source::Pair { group: place.group, parts, scale: scale(field.pair(parts[0], parts[1])) })
    }

    /// The source as a term. `None` for zero.
    pub fn make(&mut self, source: Source) -> Option<Term> {
        match source {
            Source::Zero => None,
            Source::Node(term) => Some(term),
            Source::Pair { group, parts, scale } => Some(Term { node: self.detach(group, &parts)?.node, ..scale }),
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
            } else if let Some((group, parts)) = self.repeats.pop() {
                self.share(group, parts);
            } else {
                return;
            }
        }
    }

    /// Keeps a part's value from being shared again until `lift_bars`.
    pub fn bar(&mut self, part: Part) {
        self.barred.push(self.field.key(self.groups[part.term.index()].hash));
    }

    pub fn lift_bars(&mut self) {
        self.barred.clear();
        self.repeats.append(&mut self.postponed);
        self.settle();
    }

    fn dissolve(&mut self, group: u32) {
        let own = &self.groups[group as usize];
        if own.stays || own.readers.len() > 1 || own.parts.is_empty() {
            return;
        }
        let (parts, reader, key) = (own.parts.clone(), own.readers.first().copied(), self.field.key(own.hash));
        if self.places.get(&key) == Some(&Place { group, node: WHOLE }) {
            self.places.remove(&key);
        }
        parts.iter().for_each(|&part| self.take(group, part));
        if let Some(reader) = reader {
            let read = self.groups[reader as usize].parts.iter().find(|part| part.term.node == group);
            let read = *read.expect("a reader has the group");
            self.replace(reader, &[read], parts.iter().map(|part| part.term.scaled_like(read.term)));
        }
        self.free.push(group);
    }

    fn share(&mut self, group: u32, [one, other]: [Part; 2]) {
        let count = |wanted: Part| self.groups[group as usize].parts.iter().filter(|&&part| part == wanted).count();
        if count(one) == 0 || count(other) <= usize::from(one == other) {
            return;
        }
        if self.barred.contains(&self.field.pair_key(one, other)) {
            return self.postponed.push((group, [one, other]));
        }
        let Some(source) = self.find(one, other) else {
            let place = Place { group, node: one.term.node.min(other.term.node) };
            self.places.insert(self.field.pair_key(one, other), place);
            return;
        };
        let overlaps = matches!(source, Source::Pair { group: owner, parts, .. } if owner == group && (parts.contains(&one) || parts.contains(&other)));
        let growth = |this: &Self| [(group, this.load_of(source) - this.load(&[one, other])), this.growth_for(source)];
        if !overlaps && self.may_feed(source, group) && self.make_room(growth) {
            let sum = self.make(source);
            self.replace(group, &[one, other], sum);
        }
    }
}
