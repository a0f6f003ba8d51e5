//! A graph that can be rewritten in place. No two nodes have the same value, up to sign and shift.
//!
//! A node is found by a linear hash of its value, so most questions never look at the value itself.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::Term;
use crate::sums::Sums;

/// Values stay below 2^VALUE_BITS, so that a shifted sum of two cannot overflow unnoticed.
pub(crate) const VALUE_BITS: u32 = 44;
const LONGEST_SHIFT: i32 = 62 - VALUE_BITS as i32;

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub terms: [Term; 2],
    pub readers: u32,
    /// At least its depth, and above the levels of its terms.
    pub level: i32,
    hash: u64,
    /// A hash of which of its entries are odd.
    oddness: u64,
    /// Its place in `adders`.
    place: u32,
    /// Its entries are at most 2^bits.
    bits: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub parity: bool,
    pub may_halve: bool,
    /// A rewrite makes no entry above 2^bits.
    pub bits: u32,
}

#[derive(Clone)]
pub(crate) struct Network {
    pub inputs: usize,
    pub nodes: Vec<Node>,
    /// The nodes in use that are not inputs.
    pub adders: Vec<u32>,
    pub rules: Rules,
    outputs: Vec<Option<Term>>,
    /// `inputs` entries for each node. Modulo 2 the hash is enough.
    values: Vec<i64>,
    by_hash: FxHashMap<u64, u32>,
    free: Vec<u32>,
    input_hashes: Vec<(u64, u64)>,
    scratch: Vec<i64>,
}

/// What the sum of two terms is.
#[derive(Clone, Copy)]
pub(crate) enum Found {
    Zero,
    Existing(Term),
    New(Unbuilt),
    Forbidden,
}

/// The sum of `terms` is 2^shift times a node that does not exist yet.
#[derive(Clone, Copy)]
pub(crate) struct Unbuilt {
    terms: [Term; 2],
    shift: i32,
    hash: u64,
    oddness: u64,
}

fn key(hash: u64) -> u64 {
    hash.min(hash.wrapping_neg())
}

impl Network {
    /// `None` where the graph breaks the rules, or its values are too large.
    pub fn new(sums: &Sums, rules: Rules) -> Option<Self> {
        let (inputs, mut rng) = (sums.inputs, Rng::with_seed(0));
        let input_hashes: Vec<(u64, u64)> =
            (0..inputs).map(|_| (rng.u64(..) >> u32::from(rules.parity), rng.u64(..))).collect();
        let input = |&(hash, oddness): &(u64, u64)| Node {
            terms: [Term::of(0); 2],
            readers: 1,
            level: 0,
            hash,
            oddness,
            place: 0,
            bits: 0,
        };
        let width = if rules.parity { 0 } else { inputs };
        let mut network = Self {
            inputs,
            nodes: input_hashes.iter().map(input).collect(),
            adders: Vec::new(),
            rules: Rules { bits: VALUE_BITS, ..rules },
            outputs: Vec::new(),
            values: (0..inputs * width).map(|place| i64::from(place / width == place % width)).collect(),
            by_hash: input_hashes.iter().zip(0..).map(|(hashes, node)| (key(hashes.0), node)).collect(),
            free: Vec::new(),
            input_hashes,
            scratch: vec![0; width],
        };
        let mut places: Vec<Option<Term>> = (0..inputs).map(|input| Some(Term::of(input))).collect();
        let moved = |places: &[Option<Term>], term: Term| places[term.index()].map(|place| place.scaled_like(term));
        for terms in &sums.nodes {
            places.push(match terms.map(|term| moved(&places, term)) {
                [Some(one), Some(other)] => match network.find(one, other) {
                    Found::Zero => None,
                    Found::Existing(term) => Some(network.keep_shallower(term, [one, other])),
                    Found::New(unbuilt) => Some(network.build(unbuilt)?),
                    Found::Forbidden => return None,
                },
                [one, other] => one.or(other),
            });
        }
        network.outputs = sums.outputs.iter().map(|output| moved(&places, (*output)?)).collect();
        network.outputs.clone().into_iter().flatten().for_each(|term| network.nodes[term.index()].readers += 1);
        // Holding every node while each is let go in turn frees just those that nothing reads.
        let built = network.adders.clone();
        built.iter().for_each(|&node| network.nodes[node as usize].readers += 1);
        built.into_iter().for_each(|node| network.release(node));
        network.rules = rules;
        Some(network)
    }

    /// Gives an existing node these terms instead, if they are shallower than its own.
    fn keep_shallower(&mut self, existing: Term, terms: [Term; 2]) -> Term {
        let (level, old) = (
            1 + terms.iter().map(|term| self.nodes[term.index()].level).max().unwrap_or(0),
            self.nodes[existing.index()],
        );
        if level < old.level {
            old.terms.iter().for_each(|term| self.nodes[term.index()].readers -= 1);
            terms.iter().for_each(|term| self.nodes[term.index()].readers += 1);
            let terms = terms.map(|term| term.scaled_like(Term { shift: -existing.shift, ..existing }));
            self.nodes[existing.index()] = Node { terms, level, ..self.nodes[existing.index()] };
        }
        existing
    }

    #[inline]
    pub fn find(&mut self, one: Term, other: Term) -> Found {
        let (a, b) = (&self.nodes[one.index()], &self.nodes[other.index()]);
        let shift = one.shift.min(other.shift);
        let terms = [one.shifted(-shift), other.shifted(-shift)];
        let gap = terms[0].shift + terms[1].shift;
        if gap > LONGEST_SHIFT && (a.bits as i32 + terms[0].shift).max(b.bits as i32 + terms[1].shift) > 61 {
            return Found::Forbidden;
        }
        let part = |hash: u64, term: Term| (if term.negative { hash.wrapping_neg() } else { hash }) << term.shift;
        let hash = if self.rules.parity {
            a.hash ^ b.hash
        } else {
            part(a.hash, terms[0]).wrapping_add(part(b.hash, terms[1]))
        };
        let oddness = if terms[0].shift == 0 { a.oddness } else { 0 } ^ if terms[1].shift == 0 { b.oddness } else { 0 };
        let mut unbuilt = Unbuilt { terms, shift, hash, oddness };
        if hash == 0 {
            return Found::Zero;
        }
        if oddness == 0 {
            // Twice one node is no adder at all.
            if one.node == other.node && !self.rules.parity {
                return Found::Existing(one.shifted(1));
            }
            if !self.rules.may_halve {
                return Found::Forbidden;
            }
            unbuilt = self.halved(unbuilt);
        }
        match self.by_hash.get(&key(unbuilt.hash)) {
            Some(&node) => Found::Existing(Term {
                node,
                shift: unbuilt.shift,
                negative: self.nodes[node as usize].hash != unbuilt.hash,
            }),
            None => Found::New(unbuilt),
        }
    }

    /// Leaves the sum in `scratch`, and gives all its entries' magnitudes less one, or'd together.
    fn add_values(&mut self, terms: [Term; 2]) -> i64 {
        let (least, width) = (terms[0].shift.min(terms[1].shift), self.scratch.len());
        let [one, other] = terms.map(|term| &self.values[term.index() * width..][..width]);
        let [(up_one, flip_one), (up_other, flip_other)] =
            terms.map(|term| (term.shift - least, -i64::from(term.negative)));
        let mut all = 0;
        for ((sum, a), b) in self.scratch.iter_mut().zip(one).zip(other) {
            *sum = ((a ^ flip_one).wrapping_sub(flip_one) << up_one)
                .wrapping_add((b ^ flip_other).wrapping_sub(flip_other) << up_other);
            all |= *sum ^ (*sum >> 63);
        }
        if least < 0 {
            self.scratch.iter_mut().for_each(|sum| *sum >>= -least);
        }
        all >> -least.min(0)
    }

    #[cold]
    fn halved(&mut self, even: Unbuilt) -> Unbuilt {
        self.add_values(even.terms);
        let zeros = self.scratch.iter().fold(0, |all, entry| all | entry).trailing_zeros().min(62) as i32;
        let (mut hash, mut oddness) = (0u64, 0);
        for (entry, hashes) in self.scratch.iter().map(|entry| entry >> zeros).zip(&self.input_hashes) {
            hash = hash.wrapping_add(hashes.0.wrapping_mul(entry as u64));
            oddness ^= if entry & 1 == 1 { hashes.1 } else { 0 };
        }
        Unbuilt { terms: even.terms.map(|term| term.shifted(-zeros)), shift: even.shift + zeros, hash, oddness }
    }

    /// Adds the node, with no reader yet. `None` where its value is too large.
    pub fn build(&mut self, Unbuilt { terms, shift, hash, oddness }: Unbuilt) -> Option<Term> {
        let bits = Some(64 - self.add_values(terms).leading_zeros()).filter(|&bits| bits <= self.rules.bits)?;
        let level = 1 + self.nodes[terms[0].index()].level.max(self.nodes[terms[1].index()].level);
        let built = Node { terms, readers: 0, level, hash, oddness, place: self.adders.len() as u32, bits };
        let (node, width) = (self.free.pop().unwrap_or(self.nodes.len() as u32), self.scratch.len());
        if node as usize == self.nodes.len() {
            self.nodes.push(built);
            self.values.extend(&self.scratch);
        } else {
            self.nodes[node as usize] = built;
            self.values[node as usize * width..][..width].copy_from_slice(&self.scratch);
        }
        terms.iter().for_each(|term| self.nodes[term.index()].readers += 1);
        self.adders.push(node);
        self.by_hash.insert(key(hash), node);
        Some(Term { node, shift, negative: false })
    }

    /// The terms add up to the node's value.
    pub fn redefine(&mut self, node: u32, terms: [Term; 2]) {
        terms.iter().for_each(|term| self.nodes[term.index()].readers += 1);
        std::mem::replace(&mut self.nodes[node as usize].terms, terms).iter().for_each(|old| self.release(old.node));
    }

    fn release(&mut self, node: u32) {
        let own = &mut self.nodes[node as usize];
        own.readers -= 1;
        if let Node { readers: 0, terms, hash, place, .. } = *own {
            self.by_hash.remove(&key(hash));
            self.adders.swap_remove(place as usize);
            self.adders.get(place as usize).into_iter().for_each(|&moved| self.nodes[moved as usize].place = place);
            self.free.push(node);
            terms.iter().for_each(|term| self.release(term.node));
        }
    }

    /// Brings a node's level down to `level`, unless it is deeper than that or needs `avoided`.
    pub fn lower(&mut self, node: u32, level: i32, avoided: u32) -> bool {
        let own = &self.nodes[node as usize];
        if node == avoided || own.level <= level {
            return node != avoided;
        }
        let [one, other] = own.terms;
        let fits = level > 0 && self.lower(one.node, level - 1, avoided) && self.lower(other.node, level - 1, avoided);
        if fits {
            self.nodes[node as usize].level = level;
        }
        fits
    }

    /// The adders, each after its terms.
    fn in_order(&self) -> Vec<u32> {
        let mut order: Vec<u64> =
            self.adders.iter().map(|&node| (self.nodes[node as usize].level as u64) << 32 | u64::from(node)).collect();
        order.sort_unstable();
        order.into_iter().map(|entry| entry as u32).collect()
    }

    /// Gives each node the highest level that a depth of `limit` allows, which leaves rewrites the most room.
    pub fn raise_levels(&mut self, limit: i32) {
        let order = self.in_order();
        order.iter().for_each(|&node| self.nodes[node as usize].level = limit);
        for &node in order.iter().rev() {
            let Node { terms, level, .. } = self.nodes[node as usize];
            for term in terms {
                let below = &mut self.nodes[term.index()].level;
                *below = (level - 1).min(*below);
            }
        }
    }

    pub fn sums(&self) -> Sums {
        let (mut sums, mut places): (_, Vec<u32>) = (Sums::new(self.inputs), (0..self.nodes.len() as u32).collect());
        for node in self.in_order() {
            places[node as usize] =
                sums.push(self.nodes[node as usize].terms.map(|term| Term { node: places[term.index()], ..term })).node;
        }
        sums.outputs =
            self.outputs.iter().map(|output| output.map(|term| Term { node: places[term.index()], ..term })).collect();
        sums
    }
}
