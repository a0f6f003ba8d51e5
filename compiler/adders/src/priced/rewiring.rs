//! Rewiring: simulated annealing on the price of a graph in bits and registers, for any matrix.
//!
//! A move opens an adder and a few of those below it, and adds the loose terms up in another order. A pair whose sum
//! stands elsewhere needs no adder. Other moves take an adder to another level, or store its opposite.

use fastrand::Rng;
use linc_numbers::Stop;

use super::network::Network;
use crate::{Adder, Graph, Prices, Term};

/// With less work than this for each adder, a run starts colder.
const AMPLE_WORK: f64 = 1e5;
/// The share of the work, at the end, in which no move raises the price.
const COLD_SHARE: f64 = 0.05;
/// The most adders that a move opens, besides the one that it changes.
const MOST_OPENED: u32 = 4;
/// The work that a move counts for, besides its look-ups and edits.
const WORK_OF_MOVE: u64 = 8;

/// One run of the search.
#[derive(Clone, Copy)]
pub(super) struct Rewiring<'a> {
    pub prices: &'a Prices,
    pub start: &'a Graph,
    /// At least that of the start.
    pub depth: usize,
    /// The temperature at the start, in typical bits.
    pub heat: f64,
    pub work: u64,
    pub seed: u64,
}

impl Rewiring<'_> {
    /// There is no result where the start is too wide, or has no adder.
    pub fn run(&self, stop: &Stop) -> Option<Graph> {
        let network = Network::new(self.start, self.prices, self.depth).filter(|_| !self.start.adders.is_empty())?;
        let mut mover = Mover {
            network,
            rng: Rng::with_seed(self.seed),
            pieces: Vec::new(),
            loose: Vec::new(),
            opened: Vec::new(),
        };
        // The less work there is for each adder, the less of it can go to climbing.
        let work_per_adder = self.work as f64 / self.start.adders.len() as f64;
        let hottest = self.heat * self.prices.of_typical_bit() as f64 * (work_per_adder / AMPLE_WORK).sqrt().min(1.0);
        while mover.network.work < self.work && !stop.requested() {
            let share_left = 1.0 - mover.network.work as f64 / self.work as f64;
            let temperature = hottest * (share_left - COLD_SHARE).max(0.0);
            for node in self.start.inputs..mover.network.nodes.len() {
                mover.try_move(node, temperature);
            }
        }
        Some(mover.network.graph())
    }
}

/// A term of the sum that a move adds up anew.
#[derive(Clone, Copy)]
struct Piece {
    kind: Kind,
    hash: u64,
    level: u32,
}

#[derive(Clone, Copy)]
enum Kind {
    Existing(Term),
    /// The sum of two earlier pieces, which needs a new adder.
    Sum([usize; 2]),
}

struct Mover<'a> {
    network: Network<'a>,
    rng: Rng,
    pieces: Vec<Piece>,
    /// The pieces that add up to the node.
    loose: Vec<usize>,
    /// The nodes that have been opened, which are not to be put together again.
    opened: Vec<u32>,
}

/// The terms that an adder adds up, unless it halves them.
fn terms_of(adder: Adder) -> Option<[Option<Term>; 2]> {
    match adder {
        Adder::Sum(left, right) => (left.shift >= 0 && right.shift >= 0).then_some([Some(left), Some(right)]),
        Adder::Negation(node) => Some([Some(Term::of(node).negated()), None]),
    }
}

/// The adder for two terms, unless both are negative.
fn adder_for(one: Term, other: Term) -> Option<Adder> {
    match (one.negative, other.negative) {
        (false, _) => Some(Adder::Sum(one, other)),
        (true, false) => Some(Adder::Sum(other, one)),
        (true, true) => None,
    }
}

impl Mover<'_> {
    fn try_move(&mut self, node: usize, temperature: f64) {
        self.network.work += WORK_OF_MOVE;
        let Some(adder) = self.network.nodes[node].adder else { return };
        let level = self.network.nodes[node].level;
        let edited = match self.rng.u32(..16) {
            0 => self.network.move_to(node, level + 1),
            1 => self.network.move_to(node, level - 1),
            2 => self.turn_over(node, adder),
            _ => self.regroup(node, adder),
        };
        let is_accepted = edited.is_some_and(|()| {
            let rise = self.network.reprice();
            rise <= 0 || self.rng.f64() < libm::exp(-rise as f64 / temperature)
        });
        if is_accepted { self.network.commit() } else { self.network.undo() }
    }

    /// Stores b − a for a − b, or a for −a.
    fn turn_over(&mut self, node: usize, adder: Adder) -> Option<()> {
        let opposite = match adder {
            _ if self.network.nodes[node].is_output => return None,
            Adder::Sum(left, right) => self.network.create(adder_for(left.negated(), right.negated())?)?,
            Adder::Negation(operand) => operand,
        };
        let turned =
            |term: Term| if term.index() == node { Term { node: opposite as u32, ..term.negated() } } else { term };
        while let Some(&reader) = self.network.nodes[node].readers.last() {
            let Adder::Sum(left, right) = self.network.nodes[reader as usize].adder? else { return None };
            self.network.redefine(reader as usize, adder_for(turned(left), turned(right))?)?;
        }
        Some(())
    }

    /// Opens the adder and some below it, and adds their terms up anew.
    fn regroup(&mut self, node: usize, adder: Adder) -> Option<()> {
        self.pieces.clear();
        self.loose.clear();
        self.opened.clear();
        self.opened.push(node as u32);
        terms_of(adder)?.into_iter().flatten().for_each(|term| self.loosen(term));
        let mut freed = 0;
        for _ in 0..self.rng.u32(1..=MOST_OPENED) {
            freed += self.open_one();
        }
        let level = self.network.nodes[node].level;
        let mut added = 0;
        while self.loose.len() > 2 {
            if !self.join_for_free(level) {
                self.join_early_pair();
                added += 1;
            }
        }
        // One more adder pays only where it saves registers, and two hardly ever do.
        let may_grow = self.rng.u32(..8) == 0;
        if self.opened.len() == 1 && self.pieces.len() == 2 || added > freed + u32::from(may_grow) {
            return None;
        }
        let &[one, other] = &self.loose[..] else { return None };
        let adder = adder_for(self.build(one)?, self.build(other)?)?;
        self.network.redefine(node, adder)?;
        if self.rng.bool() { self.network.move_to(node, self.network.earliest(adder)) } else { Some(()) }
    }

    fn loosen(&mut self, term: Term) {
        let node = &self.network.nodes[term.index()];
        let size = node.hash.unbounded_shl(term.shift as u32);
        let hash = if term.negative { size.wrapping_neg() } else { size };
        self.loose.push(self.pieces.len());
        self.pieces.push(Piece { kind: Kind::Existing(term), hash, level: node.level });
    }

    /// Replaces a loose term p by its operands, or else by 2p − p or p/2 + p/2. Returns the adders that this may free.
    fn open_one(&mut self) -> u32 {
        let place = self.rng.u32(..self.loose.len() as u32) as usize;
        let Kind::Existing(term) = self.pieces[self.loose[place]].kind else { return 0 };
        let node = &self.network.nodes[term.index()];
        let has_one_reader = node.readers.len() == 1 && !node.is_output;
        let choice = self.rng.u32(..16);
        let (terms, freed) = match node.adder.and_then(terms_of) {
            _ if choice == 0 => ([Some(term.shifted(1)), Some(term.negated())], 0),
            _ if choice == 1 && term.shift > 0 => ([Some(term.shifted(-1)); 2], 0),
            Some(terms) if has_one_reader || choice < 9 => {
                self.opened.push(term.node);
                (terms.map(|inner| inner.map(|inner| inner.scaled_like(term))), u32::from(has_one_reader))
            }
            _ => return 0,
        };
        self.loose.swap_remove(place);
        terms.into_iter().flatten().for_each(|term| self.loosen(term));
        freed
    }

    /// Joins two loose pieces that cancel, or whose sum stands at this level or below. A reader of the node cannot.
    fn join_for_free(&mut self, level: u32) -> bool {
        let count = self.loose.len();
        let turn = self.rng.u32(..count as u32) as usize;
        self.loose.rotate_left(turn);
        for second in 1..count {
            for first in 0..second {
                self.network.work += 1;
                let hash = self.pieces[self.loose[first]].hash.wrapping_add(self.pieces[self.loose[second]].hash);
                let is_usable =
                    |term: &Term| self.network.nodes[term.index()].level <= level && !self.opened.contains(&term.node);
                let found = self.network.find(hash).filter(is_usable);
                if found.is_some() || hash == 0 && count > 3 {
                    self.loose.swap_remove(second);
                    self.loose.swap_remove(first);
                    found.into_iter().for_each(|term| self.loosen(term));
                    return true;
                }
            }
        }
        false
    }

    /// Joins two loose pieces with a new adder. Those of low levels are the likelier, since that keeps the sum shallow.
    fn join_early_pair(&mut self) {
        let pair = [self.take_early_piece(), self.take_early_piece()];
        let [one, other] = pair.map(|piece| self.pieces[piece]);
        self.loose.push(self.pieces.len());
        let level = 1 + one.level.max(other.level);
        self.pieces.push(Piece { kind: Kind::Sum(pair), hash: one.hash.wrapping_add(other.hash), level });
    }

    fn take_early_piece(&mut self) -> usize {
        let blur = if self.rng.bool() { 16 } else { 64 };
        let blurred_level = |&place: &usize| 16 * self.pieces[self.loose[place]].level + self.rng.u32(..blur);
        let place = (0..self.loose.len()).min_by_key(blurred_level).expect("a piece is loose");
        self.loose.swap_remove(place)
    }

    /// Makes the adders of a piece.
    fn build(&mut self, piece: usize) -> Option<Term> {
        let [one, other] = match self.pieces[piece].kind {
            Kind::Existing(term) => return Some(term),
            Kind::Sum(_) if self.pieces[piece].hash == 0 => return None,
            Kind::Sum([one, other]) => [self.build(one)?, self.build(other)?],
        };
        // The shift that both terms share stays outside the adder, and so does the first one's sign.
        let outer = Term::scale(one.shift.min(other.shift), one.negative);
        let inner = |term: Term| term.scaled_like(Term::scale(-outer.shift, outer.negative));
        let node = self.network.create(Adder::Sum(inner(one), inner(other)))?;
        Some(Term::of(node).scaled_like(outer))
    }
}
