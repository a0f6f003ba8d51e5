//! Annealing over flattened sums. A step splits a part of a group in two, and joins one half to a neighbour with which
//! it makes a value that stands elsewhere. That costs nothing, and now and then it lets another value be shared.
//! Where no neighbour will do, a rare step splits the part all the same, to get out of a hollow.

mod groups;
mod levels;
mod residue;

use fastrand::Rng;
use linc_numbers::Stop;

use self::groups::{Groups, Part, Source};
use self::levels::NO_GROWTH;
use self::residue::Field;
use crate::Term;
use crate::sums::Sums;

/// So many times is each part tried in a leg. Without a depth limit, each leg ends by reversing the graph.
const SWEEPS: usize = 12;

/// The chance of a step that adds an adder, at the start, where each adder has `AMPLE_WORK`.
const HOTTEST: f64 = 0.03;
const AMPLE_WORK: f64 = 1e5;
/// So many of the smallest graphs are given back, since their signs may cost adders.
const KEPT: usize = 12;
/// The deepest limit that is heeded. It keeps 2^depth in a machine word.
pub(crate) const DEEPEST: u32 = 96;

pub(crate) struct Regroup<'a> {
    pub parity: bool,
    /// No step puts a digit at this place or above.
    pub ceiling: i32,
    pub max_depth: Option<u32>,
    /// In pairs hashed.
    pub work: u64,
    pub seed: u64,
    pub stop: &'a Stop,
}

/// A part, as the half that moves and the half that stays.
struct Split {
    moving: Part,
    kept: Kept,
    /// Whether `moving` is a term as it stands. If not, only its shift and its hash count.
    is_plain: bool,
}

#[derive(Clone, Copy)]
enum Kept {
    Part(Part),
    /// The part's own group without this part of it.
    AllBut(Part),
}

impl Regroup<'_> {
    /// The last graphs seen with the fewest adders. There are none where the start is too large to index.
    pub fn run(&self, start: &Sums) -> Vec<Sums> {
        let (mut rng, mut best) = (Rng::with_seed(self.seed), Vec::new());
        self.anneal(start, &mut rng, &mut best);
        self.flatten(&mut rng, &mut best);
        best
    }

    fn import(&self, sums: &Sums, max_depth: Option<u32>) -> Option<Groups> {
        Groups::new(sums, Field { parity: self.parity }, max_depth)
    }

    fn anneal(&self, start: &Sums, rng: &mut Rng, best: &mut Vec<Sums>) -> Option<()> {
        let (mut groups, mut is_reversed, mut spent) = (self.import(start, self.max_depth)?, false, 0);
        // The less work there is for each adder, the less of it can go to climbing.
        let first_chance = HOTTEST * (self.work as f64 / start.size() as f64 / AMPLE_WORK).sqrt().min(1.0);
        loop {
            for _ in 0..SWEEPS {
                let left = 1.0 - (spent + groups.work) as f64 / self.work as f64;
                if left > 0.0 && !self.stop.requested() {
                    self.sweep(&mut groups, rng, (first_chance * (left - 0.03) * f64::from(u32::MAX)) as u32);
                }
            }
            let sums = groups.sums();
            let reversed = self.max_depth.is_none().then(|| sums.transposed());
            keep(best, reversed.as_ref().filter(|_| is_reversed).unwrap_or(&sums));
            spent += groups.work + 30 * sums.size() as u64;
            if spent >= self.work || self.stop.requested() {
                return Some(());
            }
            drop(groups);
            let other_way = reversed.and_then(|reversed| self.import(&reversed, None));
            is_reversed ^= other_way.is_some();
            groups = other_way.or_else(|| self.import(&sums, self.max_depth))?;
        }
    }

    /// Walks on from the shallowest. No group may rise to its depth, so those that fall from there stay down.
    fn flatten(&self, rng: &mut Rng, best: &mut Vec<Sums>) -> Option<()> {
        let (mut sums, mut spent, budget) = (best.iter().min_by_key(|sums| sums.depth())?.clone(), 0, self.work / 12);
        while spent < budget && (2..=DEEPEST).contains(&sums.depth()) && !self.stop.requested() {
            let mut groups = self.import(&sums, Some(sums.depth() - 1))?;
            for _ in 0..SWEEPS {
                if spent + groups.work < budget {
                    self.sweep(&mut groups, rng, 0);
                }
            }
            (sums, spent) = (groups.sums(), spent + groups.work);
            keep(best, &sums);
        }
        Some(())
    }

    /// `chance` is that of a step which adds an adder, in 2^-32.
    fn sweep(&self, groups: &mut Groups, rng: &mut Rng, chance: u32) {
        for group in 0..groups.groups.len() as u32 {
            for _ in 0..groups.groups[group as usize].parts.len() {
                self.step(groups, group, rng, chance);
            }
            groups.lift_bars();
            groups.measure(group);
            groups.work += 1;
        }
    }

    #[inline]
    fn step(&self, groups: &mut Groups, group: u32, rng: &mut Rng, chance: u32) -> Option<()> {
        let (parts, dice) = (&groups.groups[group as usize].parts, rng.u64(..));
        let [place, first] = [0, 16].map(|shift| pick((dice >> shift) as u16, parts.len()));
        let whole = *parts.get(place)?;
        // Modulo 2, most of the gain is in terms that cancel.
        let split = match (dice >> 42 & 63) < if self.parity { 32 } else { 2 } {
            true => self.split_anyhow(groups, group, whole, rng)?,
            false => self.split(groups, whole, (dice >> 32) as u32)?,
        };
        let is_apart = |source: &Source| match *source {
            Source::Pair { group: node, .. } | Source::Node(Term { node, .. }) => {
                node != group && node != whole.term.node
            }
            Source::Zero => true,
        };
        let (mut found, mut looked) = (None, 0);
        while found.is_none() && looked < parts.len() {
            let other = (first + looked).min((first + looked).wrapping_sub(parts.len()));
            if other != place && groups.may_find(split.moving, parts[other]) {
                found = groups.find(split.moving, parts[other]).filter(is_apart).map(|source| (parts[other], source));
            }
            looked += 1;
        }
        groups.work += looked as u64 + 4;
        match (found, split.kept) {
            (Some((neighbour, source)), kept) => rejoin(groups, group, [whole, neighbour], kept, source),
            (None, Kept::Part(kept)) if split.is_plain && rng.u32(..) < chance => {
                let halves = [kept, split.moving];
                groups.make_room(|groups| [(group, groups.load(&halves) - groups.load(&[whole]))]).then_some(())?;
                groups.bar(whole);
                groups.replace(group, &[whole], halves.map(|half| half.term));
                groups.settle();
                Some(())
            }
            _ => None,
        }
    }

    /// Into any other node and the difference, which lets terms cancel.
    fn split_anyhow(&self, groups: &Groups, group: u32, whole: Part, rng: &mut Rng) -> Option<Split> {
        let (node, dice) = (rng.u32(..groups.groups.len() as u32), rng.u32(..));
        let other = Some(&groups.groups[node as usize]).filter(|other| node != group && !other.is_gone())?;
        let term = match self.parity {
            true => Term::of(node as usize),
            false => Term {
                node,
                shift: whole.term.shift + (dice & 3) as i32 - (dice >> 2 & 3) as i32,
                negative: dice & 16 > 0,
            },
        };
        if term.shift < 0 || term.shift + other.top >= self.ceiling {
            return None;
        }
        let (kept, shift) = (groups.part(term), term.shift.min(whole.term.shift));
        let moving = Part { term: Term { shift, ..term }, hash: groups.field.minus(whole.hash, kept.hash) };
        Some(Split { kept: Kept::Part(kept), moving, is_plain: false })
    }

    /// Into a part of its own group and the rest, or as 2p − p, or as p/2 + p/2.
    #[inline]
    fn split(&self, groups: &Groups, whole: Part, dice: u32) -> Option<Split> {
        let (inner, term) = (&groups.groups[whole.term.index()], whole.term);
        let plain = |kept: Term, moving: Term| {
            Some(Split { kept: Kept::Part(groups.part(kept)), moving: groups.part(moving), is_plain: true })
        };
        let may_double = term.shift + inner.top + 1 < self.ceiling;
        let chosen = pick((dice >> 16) as u16, inner.parts.len());
        let own = |place: usize| inner.parts[place].term.scaled_like(term);
        match inner.parts.len() {
            length if length < 2 || dice & 7 == 0 && !self.parity => match (dice >> 4 & 63) % 3 {
                _ if self.parity => None,
                0 if may_double => plain(term.shifted(1), term.negated()),
                1 if may_double => plain(term.negated(), term.shifted(1)),
                _ => plain(term.shifted(-1), term.shifted(-1)).filter(|_| term.shift > 0),
            },
            2 => plain(own(chosen), own(1 - chosen)),
            _ if dice & 8 == 0 => Some(Split {
                kept: Kept::AllBut(inner.parts[chosen]),
                moving: groups.part(own(chosen)),
                is_plain: true,
            }),
            length => {
                let shift = (0..length).filter(|&place| place != chosen).map(|place| own(place).shift).min()?;
                let kept = groups.part(own(chosen));
                let moving = Part { term: Term { shift, ..term }, hash: groups.field.minus(whole.hash, kept.hash) };
                Some(Split { kept: Kept::Part(kept), moving, is_plain: false })
            }
        }
    }
}

/// Replaces a part and its neighbour by the half that stays and the source.
fn rejoin(groups: &mut Groups, group: u32, pair: [Part; 2], kept: Kept, source: Source) -> Option<()> {
    let (whole, mut rest) = (pair[0].term, Vec::new());
    if let Kept::AllBut(moving) = kept {
        rest.clone_from(&groups.groups[whole.index()].parts);
        rest.swap_remove(rest.iter().position(|&part| part == moving)?);
    }
    let growth = |groups: &Groups| {
        let (load, inner) = match kept {
            Kept::Part(part) => (groups.load(&[part]), NO_GROWTH),
            Kept::AllBut(_) => (groups.joint_load(&rest), groups.growth(whole.node, &rest)),
        };
        [(group, load + groups.load_of(source) - groups.load(&pair)), groups.growth_for(source), inner]
    };
    let is_foreign = |part: Part| part.term.node != whole.node;
    let may_keep = match kept {
        Kept::Part(part) if is_foreign(part) => groups.may_feed(Source::Node(part.term), group),
        _ => true,
    };
    (may_keep && groups.may_feed(source, group) && groups.make_room(growth)).then_some(())?;
    let kept = match kept {
        Kept::Part(part) => Some(part.term),
        Kept::AllBut(_) => groups.detach(whole.node, &rest).map(|sum| sum.scaled_like(whole)),
    };
    let sum = groups.make(source);
    groups.replace(group, &pair, kept.into_iter().chain(sum));
    groups.settle();
    Some(())
}

/// A place in a list, from sixteen random bits.
fn pick(dice: u16, length: usize) -> usize {
    (usize::from(dice) * length) >> 16
}

fn keep(best: &mut Vec<Sums>, sums: &Sums) {
    best.retain(|other| other.nodes.len() <= sums.nodes.len());
    if best.first().is_none_or(|other| other.nodes.len() == sums.nodes.len()) {
        if best.len() == KEPT {
            let deepest = (0..KEPT).rev().max_by_key(|&place| best[place].depth()).unwrap_or(0);
            best.remove(deepest);
        }
        best.push(sums.clone());
    }
}
