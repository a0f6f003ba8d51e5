//! The annealer's moves. A move splits a part of a group in two, and joins one half to a neighbour with which it makes
//! a value that stands elsewhere. That costs nothing, and now and then it lets another value be shared. Where no
//! neighbour will do, a rare move splits the part all the same, to get out of a hollow.

use fastrand::Rng;

use super::groups::{Groups, Growth, NO_GROWTH, Supply};
use super::residue::Part;
use crate::Term;

/// How many moves in 64 split off an arbitrary node.
const ARBITRARY_SPLITS: u64 = 2;
/// Modulo 2 there are more arbitrary splits, since most of the gain is in terms that cancel.
const ARBITRARY_SPLITS_OF_PARITY: u64 = 32;
/// So many groups in a row get one kind of split, which the processor can then predict.
const GROUPS_OF_ONE_KIND: u32 = 8;
/// The work that a move counts for, besides the neighbours that it tries.
const WORK_OF_MOVE: u64 = 4;

pub(super) struct Moves {
    pub parity: bool,
    /// No move puts a digit at this place or above.
    pub ceiling: i32,
    pub rng: Rng,
}

/// A part, as the half that moves and the half that stays.
struct Halves {
    moving: Part,
    staying: Staying,
    /// Whether `moving` is a term as it stands. If not, only its shift and its hash count.
    is_plain: bool,
}

#[derive(Clone, Copy)]
enum Staying {
    Part(Part),
    /// The part's own group without this part of it.
    AllBut(Part),
}

impl Halves {
    #[inline]
    fn of_terms(groups: &Groups, staying: Term, moving: Term) -> Self {
        Self { staying: Staying::Part(groups.part(staying)), moving: groups.part(moving), is_plain: true }
    }

    /// One term stays, and what is left of the whole moves. `shift` is the lowest in what is left.
    #[inline]
    fn with_remainder(groups: &Groups, whole: Part, staying: Term, shift: i32) -> Self {
        let staying = groups.part(staying);
        let moving = Part { term: Term { shift, ..whole.term }, hash: groups.field.minus(whole.hash, staying.hash) };
        Self { staying: Staying::Part(staying), moving, is_plain: false }
    }
}

/// One random word, cut into all the choices of a move, since a draw for each would be slow.
#[derive(Clone, Copy)]
struct Dice(u64);

impl Dice {
    fn bits(self, lowest: u32, count: u32) -> u64 {
        (self.0 >> lowest) & ((1 << count) - 1)
    }

    /// A place in a list, from sixteen of the bits.
    fn place(self, lowest: u32, length: usize) -> usize {
        (self.bits(lowest, 16) as usize * length) >> 16
    }

    /// Bits 32 to 47 choose the kind of split, and the others choose places.
    fn with_kind_of(self, other: Self) -> Self {
        const KIND: u64 = 0xffff << 32;
        Self((self.0 & !KIND) | (other.0 & KIND))
    }

    fn part_to_split(self, parts: usize) -> usize {
        self.place(0, parts)
    }

    fn first_neighbour(self, parts: usize) -> usize {
        self.place(16, parts)
    }

    /// One split in eight is into multiples of the part itself.
    fn splits_into_multiples(self) -> bool {
        self.bits(32, 3) == 0
    }

    fn moves_one_inner_part(self) -> bool {
        self.bits(35, 1) == 0
    }

    fn choice_of_three(self) -> u64 {
        self.bits(36, 6) % 3
    }

    fn has_chance_in_64(self, chance: u64) -> bool {
        self.bits(42, 6) < chance
    }

    fn inner_part(self, parts: usize) -> usize {
        self.place(48, parts)
    }
}

impl Moves {
    /// Tries as many moves in each group as it has parts. `climb_chance` is that of a move which adds an adder.
    pub fn sweep(&mut self, groups: &mut Groups, climb_chance: f64) {
        let climb_threshold = (climb_chance * f64::from(u32::MAX)) as u32;
        let mut kind = Dice(0);
        for group in 0..groups.count() {
            if group % GROUPS_OF_ONE_KIND == 0 {
                kind = Dice(self.rng.u64(..));
            }
            for _ in 0..groups.group(group).parts.len() {
                let dice = Dice(self.rng.u64(..)).with_kind_of(kind);
                self.try_move(groups, group, dice, climb_threshold);
            }
            groups.lift_bars();
            groups.measure(group);
            groups.work += 1;
        }
    }

    #[inline]
    fn try_move(&mut self, groups: &mut Groups, group: u32, dice: Dice, climb_threshold: u32) {
        let parts = &groups.group(group).parts;
        let place = dice.part_to_split(parts.len());
        let Some(&whole) = parts.get(place) else { return };
        let arbitrary_splits = if self.parity { ARBITRARY_SPLITS_OF_PARITY } else { ARBITRARY_SPLITS };
        let halves = if dice.has_chance_in_64(arbitrary_splits) {
            self.split_arbitrarily(groups, group, whole)
        } else {
            self.split(groups, whole, dice)
        };
        let Some(halves) = halves else { return };

        // The neighbours are tried in a ring, by arithmetic that needs no branch.
        let neighbours = parts.len() - 1;
        let first = dice.first_neighbour(neighbours);
        for tried in 0..neighbours {
            // The subtraction wraps to a huge number until the walk passes the end of the list.
            let unwrapped = first + tried;
            let neighbour = unwrapped.min(unwrapped.wrapping_sub(neighbours));
            let other = neighbour + usize::from(neighbour >= place);
            if let Some(supply) = groups.find(halves.moving, parts[other])
                && !stands_in(supply, [group, whole.term.node])
            {
                let neighbour = parts[other];
                groups.work += tried as u64 + 1 + WORK_OF_MOVE;
                rejoin(groups, group, [whole, neighbour], halves.staying, supply);
                return;
            }
        }
        groups.work += parts.len() as u64 + WORK_OF_MOVE;
        if let Staying::Part(staying) = halves.staying
            && halves.is_plain
            && self.rng.u32(..) < climb_threshold
        {
            climb(groups, group, whole, [staying, halves.moving]);
        }
    }

    /// Splits a part into any other node and the difference, which lets terms cancel.
    fn split_arbitrarily(&mut self, groups: &Groups, group: u32, whole: Part) -> Option<Halves> {
        let node = self.rng.u32(..groups.count());
        let dice = Dice(self.rng.u32(..).into());
        let other = groups.group(node);
        if node == group || other.is_gone() {
            return None;
        }
        let staying = if self.parity {
            Term::of(node as usize)
        } else {
            let offset = dice.bits(0, 2) as i32 - dice.bits(2, 2) as i32;
            Term { node, shift: whole.term.shift + offset, negative: dice.bits(4, 1) == 1 }
        };
        if staying.shift < 0 || staying.shift + other.top_shift >= self.ceiling {
            return None;
        }
        Some(Halves::with_remainder(groups, whole, staying, staying.shift.min(whole.term.shift)))
    }

    /// Splits a part into one part of its own group and the rest, or into multiples of itself.
    #[inline]
    fn split(&self, groups: &Groups, whole: Part, dice: Dice) -> Option<Halves> {
        let inner = &groups.group(whole.term.node).parts;
        if inner.len() < 2 || (dice.splits_into_multiples() && !self.parity) {
            return self.split_into_multiples(groups, whole.term, dice);
        }
        let chosen = dice.inner_part(inner.len());
        let inner_term = |place: usize| inner[place].term.scaled_like(whole.term);
        if inner.len() == 2 {
            return Some(Halves::of_terms(groups, inner_term(chosen), inner_term(1 - chosen)));
        }
        if dice.moves_one_inner_part() {
            let moving = groups.part(inner_term(chosen));
            return Some(Halves { staying: Staying::AllBut(inner[chosen]), moving, is_plain: true });
        }
        let others = (0..inner.len()).filter(|&place| place != chosen);
        let lowest_shift = others.map(|place| inner_term(place).shift).min()?;
        Some(Halves::with_remainder(groups, whole, inner_term(chosen), lowest_shift))
    }

    /// Splits p as 2p − p, or as p/2 + p/2.
    #[inline]
    fn split_into_multiples(&self, groups: &Groups, term: Term, dice: Dice) -> Option<Halves> {
        if self.parity {
            return None;
        }
        let may_double = term.shift + groups.group(term.node).top_shift + 1 < self.ceiling;
        match dice.choice_of_three() {
            0 if may_double => Some(Halves::of_terms(groups, term.shifted(1), term.negated())),
            1 if may_double => Some(Halves::of_terms(groups, term.negated(), term.shifted(1))),
            _ if term.shift > 0 => Some(Halves::of_terms(groups, term.shifted(-1), term.shifted(-1))),
            _ => None,
        }
    }
}

/// Whether the supply is one of these groups, or a pair within one.
fn stands_in(supply: Supply, groups: [u32; 2]) -> bool {
    match supply {
        Supply::Pair { group, .. } => groups.contains(&group),
        Supply::Node(term) => groups.contains(&term.node),
        Supply::Zero => false,
    }
}

/// Replaces a part by its halves, at the cost of an adder. A bar keeps them from being joined again at once.
fn climb(groups: &mut Groups, group: u32, whole: Part, halves: [Part; 2]) {
    let growths = |groups: &Groups| [Growth { group, load: groups.load(&halves) - groups.load(&[whole]) }];
    if groups.make_room(growths) {
        groups.bar(whole);
        groups.replace(group, &[whole], halves.map(|half| half.term));
        groups.settle();
    }
}

/// Replaces a part and its neighbour by the half that stays and the supply, if no cycle or depth limit is in the way.
fn rejoin(groups: &mut Groups, group: u32, replaced: [Part; 2], staying: Staying, supply: Supply) {
    let whole = replaced[0].term;
    let mut rest = Vec::new();
    match staying {
        Staying::AllBut(moving) => {
            rest.clone_from(&groups.group(whole.node).parts);
            let Some(place) = rest.iter().position(|&part| part == moving) else { return };
            rest.swap_remove(place);
        }
        Staying::Part(part) => {
            if part.term.node != whole.node && !groups.may_feed(Supply::Node(part.term), group) {
                return;
            }
        }
    }
    let growths = |groups: &Groups| {
        let (staying_load, inner_growth) = match staying {
            Staying::Part(part) => (groups.load(&[part]), NO_GROWTH),
            Staying::AllBut(_) => (groups.joint_load(&rest), groups.growth(whole.node, &rest)),
        };
        let load = staying_load + groups.load_of(supply) - groups.load(&replaced);
        [Growth { group, load }, groups.growth_for(supply), inner_growth]
    };
    if !groups.may_feed(supply, group) || !groups.make_room(growths) {
        return;
    }
    let staying_term = match staying {
        Staying::Part(part) => Some(part.term),
        Staying::AllBut(_) => groups.detach(whole.node, &rest).map(|sum| sum.scaled_like(whole)),
    };
    let joined_term = groups.make(supply);
    groups.replace(group, &replaced, staying_term.into_iter().chain(joined_term));
    groups.settle();
}
