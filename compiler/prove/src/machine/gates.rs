//! Bits as gates on unknown bits. A gate is made only once, so two bits that are made alike are one and the same.

use std::ops::Not;
use std::rc::Rc;

use linc_circuit::{Entries, Op, Operand};
use linc_numbers::{Int, IntExt};
use rustc_hash::FxHashMap;

/// Twice the number of a gate, and one more for its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Bit(u64);

impl Bit {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn of(level: bool) -> Self {
        Self(level.into())
    }

    pub fn level(self) -> Option<bool> {
        (self.0 < 2).then_some(self == Self::ONE)
    }

    fn not_if(self, condition: bool) -> Self {
        Self(self.0 ^ u64::from(condition))
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        self.not_if(true)
    }
}

/// An integer's bits, lowest first.
#[derive(Clone)]
pub(super) struct Vector {
    pub bits: Rc<[Bit]>,
    pub signed: bool,
}

impl Vector {
    /// The place may lie outside the word.
    fn at(&self, place: isize) -> Bit {
        let extension = if self.signed { self.bits[self.bits.len() - 1] } else { Bit::ZERO };
        usize::try_from(place).map_or(Bit::ZERO, |place| *self.bits.get(place).unwrap_or(&extension))
    }
}

pub(super) fn constant(value: &Int, width: usize) -> Rc<[Bit]> {
    (0..width).map(|place| Bit::of(value.bit_at(place))).collect()
}

#[derive(PartialEq, Eq, Hash)]
enum Gate {
    Xor(Bit, Bit),
    Majority([Bit; 3]),
    Mux([Bit; 3]),
    /// No bit, but the name of a list of them: a shorter list, and its next bit. The empty list is named zero.
    List(Bit, Bit),
    /// A product's bit, which the lists of its factors' bits up to the same place decide.
    Product(Bit, Bit),
    /// One of the columns of entries, at a list of address bits.
    Column(usize, Bit),
    /// A bit of what one of the opaque operations makes of a list.
    Opaque {
        op: usize,
        place: usize,
        operand: Bit,
    },
}

/// What one bit of a table's entries is.
#[derive(Clone, Copy)]
enum Column {
    Constant(bool),
    Numbered(usize),
}

/// A table, known by where its entries lie, with its width and those of its address bits that are constant.
type Lookup = (*const Int, usize, Vec<Option<bool>>);

#[derive(Default)]
pub(super) struct Gates {
    known: FxHashMap<Gate, Bit>,
    count: u64,
    opaque: Vec<Op<()>>,
    columns: FxHashMap<Vec<bool>, usize>,
    /// Each keeps its entries, so that no others come to lie in their place.
    lookups: FxHashMap<Lookup, (Entries, Rc<[Column]>)>,
}

impl Gates {
    /// Frees the memory. Later gates are new ones, which is never wrong.
    pub fn forget(&mut self) {
        self.known.clear();
    }

    pub fn unknown(&mut self, width: usize) -> Rc<[Bit]> {
        let first = self.count + 1;
        self.count += width as u64;
        (first..=self.count).map(|number| Bit(2 * number)).collect()
    }

    /// The low bits of an operation's result. Those of an operation that is no arithmetic are unknown.
    pub fn apply(&mut self, op: &Op<Vector>, width: usize) -> Rc<[Bit]> {
        let places = 0..width as isize;
        match op {
            Op::Constant(value) => constant(value, width),
            Op::Slice { operand, shift } => places.map(|place| operand.at(place - shift)).collect(),
            Op::Join(parts) => side_by_side(parts).collect(),
            Op::Sum { left, right, subtract, carry, .. } => self.sum([left, right], Bit::of(*subtract), *carry, width),
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                self.sum([left, right], condition.at(0).not_if(!subtracts_when), false, width)
            }
            Op::Negate { operand, .. } => self.add(places.map(|place| [Bit::ZERO, !operand.at(place)]), Bit::ONE),
            Op::Xor { left, right, .. } => places.map(|place| self.xor(left.at(place), right.at(place))).collect(),
            Op::IsZero(operand) => {
                let any_bit = operand.bits.iter().fold(Bit::ZERO, |any, &bit| self.majority([any, bit, Bit::ONE]));
                places.map(|place| if place == 0 { !any_bit } else { Bit::ZERO }).collect()
            }
            Op::Mirror { operand, condition } => {
                places.map(|place| self.xor(operand.at(place), !condition.at(0))).collect()
            }
            Op::Select { condition, then, otherwise } => {
                places.map(|place| self.mux(condition.at(0), then.at(place), otherwise.at(place))).collect()
            }
            Op::Product(one, other) => self.product([one, other], width),
            Op::Table { address, entries } => self.table(&side_by_side(address).collect::<Vec<_>>(), entries, width),
            &Op::Round { ref operand, bits, mode } => {
                self.opaque(Op::Round { operand: (), bits, mode }, operand, width)
            }
            Op::Clamp { operand, limits } => {
                self.opaque(Op::Clamp { operand: (), limits: limits.clone() }, operand, width)
            }
            Op::Input | Op::Dot { .. } | Op::Delay(_) | Op::LongDelay { .. } | Op::Down { .. } | Op::Interleave(_) => {
                self.unknown(width)
            }
        }
    }

    fn gate(&mut self, gate: Gate) -> Bit {
        *self.known.entry(gate).or_insert_with(|| {
            self.count += 1;
            Bit(2 * self.count)
        })
    }

    fn xor(&mut self, one: Bit, other: Bit) -> Bit {
        let [low, high] = [one.min(other), one.max(other)];
        match low.level() {
            Some(level) => high.not_if(level),
            None => self.gate(Gate::Xor(low, high)),
        }
    }

    fn majority(&mut self, mut bits: [Bit; 3]) -> Bit {
        bits.sort_unstable();
        match bits {
            [low, middle, high] if low == middle || middle == high => middle,
            [low, middle, high] if low == !middle => high,
            _ => self.gate(Gate::Majority(bits)),
        }
    }

    fn mux(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        match condition.level() {
            Some(false) => otherwise,
            None if then != otherwise => self.gate(Gate::Mux([condition, then, otherwise])),
            _ => then,
        }
    }

    fn list(&mut self, bits: impl Iterator<Item = Bit>) -> Bit {
        bits.fold(Bit::ZERO, |list, bit| self.gate(Gate::List(list, bit)))
    }

    /// (b + 1) × 2^s is b × 2^s with ones below it, plus one. To subtract is to add the complement, and one.
    fn sum(&mut self, [left, right]: [&Operand<Vector>; 2], subtracts: Bit, carry: bool, width: usize) -> Rc<[Bit]> {
        let pair = |place: usize| {
            let [own, added] = [left, right].map(|side| side.word.at(place as isize - side.shift as isize));
            [own, self.xor(added.not_if(carry && place < right.shift), subtracts)]
        };
        let pairs: Vec<[Bit; 2]> = (0..width).map(pair).collect();
        self.add(pairs.into_iter(), subtracts.not_if(carry))
    }

    fn add(&mut self, pairs: impl Iterator<Item = [Bit; 2]>, mut carry: Bit) -> Rc<[Bit]> {
        let full_adder = |[one, other]: [Bit; 2]| {
            let differ = self.xor(one, other);
            let sum = self.xor(differ, carry);
            carry = self.majority([one, other, carry]);
            sum
        };
        pairs.map(full_adder).collect()
    }

    fn product(&mut self, factors: [&Vector; 2], width: usize) -> Rc<[Bit]> {
        let mut lists = [Bit::ZERO; 2];
        let bit = |place: isize| {
            lists = [0, 1].map(|side| self.gate(Gate::List(lists[side], factors[side].at(place))));
            self.gate(Gate::Product(lists[0].min(lists[1]), lists[0].max(lists[1])))
        };
        (0..width as isize).map(bit).collect()
    }

    /// A constant address bit leaves half of the table, so a table that is a part of a larger one gives the same bits.
    fn table(&mut self, address: &[Bit], entries: &Entries, width: usize) -> Rc<[Bit]> {
        let lookup = (entries.as_ptr(), width, address.iter().map(|bit| bit.level()).collect::<Vec<_>>());
        if !self.lookups.contains_key(&lookup) {
            let columns = self.columns_of(&lookup.2, entries, width);
            self.lookups.insert(lookup.clone(), (entries.clone(), columns));
        }
        let columns = self.lookups[&lookup].1.clone();
        let list = self.list(address.iter().copied().filter(|bit| bit.level().is_none()));
        let bit = |column: &Column| match *column {
            Column::Constant(level) => Bit::of(level),
            Column::Numbered(number) => self.gate(Gate::Column(number, list)),
        };
        columns.iter().map(bit).collect()
    }

    fn columns_of(&mut self, levels: &[Option<bool>], entries: &[Int], width: usize) -> Rc<[Column]> {
        let is_reached = |address: &usize| {
            levels.iter().enumerate().all(|(place, level)| level.is_none_or(|own| own == (address >> place & 1 == 1)))
        };
        let reached: Vec<usize> = (0..entries.len()).filter(is_reached).collect();
        let column = |place: usize| {
            let levels: Vec<bool> = reached.iter().map(|&address| entries[address].bit_at(place)).collect();
            if !levels.contains(&!levels[0]) {
                return Column::Constant(levels[0]);
            }
            let next = self.columns.len();
            Column::Numbered(*self.columns.entry(levels).or_insert(next))
        };
        (0..width).map(column).collect()
    }

    /// The list ends with the bit that extends the operand, so it settles the operand's value.
    fn opaque(&mut self, op: Op<()>, operand: &Vector, width: usize) -> Rc<[Bit]> {
        let number = self.opaque.iter().position(|known| *known == op).unwrap_or(self.opaque.len());
        self.opaque.extend((number == self.opaque.len()).then_some(op));
        let list = self.list((0..=operand.bits.len() as isize).map(|place| operand.at(place)));
        (0..width).map(|place| self.gate(Gate::Opaque { op: number, place, operand: list })).collect()
    }
}

/// The parts come most significant first.
fn side_by_side(parts: &[Vector]) -> impl Iterator<Item = Bit> + '_ {
    parts.iter().rev().flat_map(|part| part.bits.iter().copied())
}

#[cfg(test)]
mod tests {
    use linc_circuit::Role;

    use super::*;

    #[test]
    fn gates_on_constants_add_as_integers_do() {
        let gates = &mut Gates::default();
        let side = |value: i32, shift: usize| Operand {
            word: Vector { bits: constant(&value.into(), 3), signed: true },
            shift,
        };
        for (one, other) in (-4..4).flat_map(|one| (-4..4).map(move |other| (one, other))) {
            for [subtract, carry] in [[false, false], [false, true], [true, false], [true, true]] {
                let op = Op::Sum { left: side(one, 1), right: side(other, 2), subtract, carry, role: Role::Block };
                let total = 2 * one + if subtract { -4 } else { 4 } * (other + i32::from(carry));
                assert_eq!(gates.apply(&op, 8), constant(&total.into(), 8));
            }
            for [level, subtracts_when] in [[false, false], [false, true], [true, false], [true, true]] {
                let condition = Vector { bits: [Bit::of(level)].into(), signed: false };
                let op = Op::SumOrDifference { left: side(one, 1), right: side(other, 2), condition, subtracts_when };
                let total = 2 * one + if level == subtracts_when { -4 } else { 4 } * other;
                assert_eq!(gates.apply(&op, 8), constant(&total.into(), 8));
            }
            assert_eq!(gates.apply(&Op::IsZero(side(one, 0).word), 1)[0], Bit::of(one == 0));
            let negation = Op::Negate { operand: side(one, 0).word, role: Role::Block };
            assert_eq!(gates.apply(&negation, 5), constant(&(-one).into(), 5));
        }
    }
}
