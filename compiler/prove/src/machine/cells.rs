//! What each cell gives, as far as that follows from what is known of its operands.

use std::rc::Rc;

use linc_circuit::{Op, Operand};
use linc_machine::{Cell, NodeId};
use linc_numbers::{FixedType, Int, IntExt, Range, power_of_two};

use super::datapath::Term;
use super::logic::Logic;
use super::ram::RamValue;
use super::sum::{Sum, Variable};
use super::value::{Applied, Value};

/// A longer table is read only at known addresses.
const MOST_AFFINE_ENTRIES: usize = 256;
const MOST_TERMS_BOUNDED: usize = 64;

/// A table whose entry is the first one plus a weight for each set bit of the address.
pub(super) struct Affine {
    weights: Vec<Int>,
    range: Range,
}

impl Affine {
    pub fn of(entries: &[Int]) -> Option<Self> {
        if !entries.len().is_power_of_two() || entries.len() > MOST_AFFINE_ENTRIES {
            return None;
        }
        let weights: Vec<Int> = (0..entries.len().ilog2()).map(|bit| &entries[1 << bit] - &entries[0]).collect();
        // Each entry must be the one without its lowest set bit, plus that bit's weight.
        let follows = |address: usize| {
            entries[address] == &entries[address & (address - 1)] + &weights[address.trailing_zeros() as usize]
        };
        (1..entries.len()).all(follows).then(|| Self { range: Range::spanning(entries), weights })
    }
}

impl Logic<'_> {
    pub(super) fn compute(&mut self, id: NodeId) -> Option<Value> {
        if self.subject.is_folded
            && let Some(value) = self.bit_by_bit(id)
        {
            return Some(value);
        }
        let machine = self.subject.machine;
        let format = machine.format(id);
        match machine.nodes[id].cell {
            Cell::Constant(ref value) => Some(Value::Number(value.clone())),
            Cell::Updated(register) => Some(self.next(self.subject.update_of(register))),
            Cell::Bits { operand, low } => self.shifted(operand, -(low as isize), format),
            Cell::Shift { operand, shift } => self.shifted(operand, shift, format),
            Cell::Join(ref parts) if !format.signed => self.joined(parts),
            Cell::Join(ref parts) => {
                let (&top, below) = parts.split_first().filter(|(top, _)| machine.format(**top).signed)?;
                let below = self.joined(below)?;
                let weight = power_of_two(format.width - machine.format(top).width);
                Some(Sum::of([(&self.sum_at(top)?, weight), (&self.as_sum(&below)?, Int::ONE)]).into())
            }
            Cell::Not(operand) => {
                let Range { low, high } = format.range();
                Some(self.sum_at(operand)?.times(Int::NEG_ONE).plus(&(low + high)).into())
            }
            Cell::And(one, other) => self.gate([one, other], false),
            Cell::Or(one, other) => self.gate([one, other], true).or_else(|| self.either_mark(one, other)),
            Cell::Equals(operand, value) => Some(Value::of(*self.value(operand).number()? == Int::from(value))),
            Cell::Count { operand, down } => {
                let step = if down { Int::NEG_ONE } else { Int::ONE };
                Some(Value::Number(format.wrap(&(self.value(operand).number()? + step))))
            }
            Cell::Mux { condition, then, otherwise } => self.mux(condition, then, otherwise),
            Cell::Sum { left, right, subtract, carry } => self.added([left, right], subtract, carry, format),
            Cell::Product(one, other) => Some(self.sum_at(one)?.times(self.value(other).number()?.clone()).into()),
            Cell::Rom { address, ref entries, .. } => self.looked_up(id, address, entries),
            Cell::Read { ram, address } => {
                self.read(ram, address).or_else(|| self.scratch.read(ram, self.value(address)))
            }
            Cell::Tally(operand) => match *self.value(operand) {
                Value::Ram(RamValue::Tally(count)) => Some(Value::Ram(RamValue::Tally(count + 1))),
                Value::Number(ref count) => {
                    let top_bit = count - count.low_bits(format.width - 1);
                    Some(Value::Number((count + Int::ONE).low_bits(format.width) | top_bit))
                }
                _ => None,
            },
            Cell::Arithmetic { ref op, .. } => self.applied(op, format),
            _ => None,
        }
    }

    pub(super) fn as_sum(&self, value: &Value) -> Option<Sum> {
        match *value {
            Value::Number(ref number) => Some(Sum::constant(number.clone())),
            Value::Sum(ref sum) => Some(Sum::clone(sum)),
            Value::Data { term: Term::Word(word), sample: Some(number) } => {
                let format = self.subject.circuit.inputs.get(word.index())?;
                Some(Sum::variable(Variable::Sample { number, port: word.index() }, format.range()))
            }
            Value::Joined(ref parts) => {
                let mut low = 0;
                let mut placed = Vec::new();
                for (part, width) in parts.iter() {
                    placed.push((self.as_sum(part)?, power_of_two(low)));
                    low += width;
                }
                Some(Sum::of(placed.iter().map(|(sum, factor)| (sum, factor.clone()))))
            }
            _ => None,
        }
    }

    fn sum_at(&self, node: NodeId) -> Option<Sum> {
        self.as_sum(self.value(node))
    }

    /// One input at the level `decisive` settles a gate, and one at the other level lets the other input through.
    fn gate(&self, [one, other]: [NodeId; 2], decisive: bool) -> Option<Value> {
        match [self.level(one), self.level(other)] {
            levels if levels.contains(&Some(decisive)) => Some(Value::of(decisive)),
            [Some(_), _] => Some(self.value(other).clone()),
            [_, Some(_)] => Some(self.value(one).clone()),
            [None, None] => None,
        }
    }

    fn either_mark(&self, newer: NodeId, older: NodeId) -> Option<Value> {
        let &Value::Marks { first: after, last } = self.value(newer) else { return None };
        let &Value::Marks { first, last: before } = self.value(older) else { return None };
        (after - before == self.subject.cadence.channels as i64).then_some(Value::Marks { first, last })
    }

    fn mux(&self, condition: NodeId, then: NodeId, otherwise: NodeId) -> Option<Value> {
        let [then, otherwise] = [then, otherwise].map(|node| self.value(node));
        match self.value(condition) {
            Value::Number(level) => Some(if level.is_zero() { otherwise } else { then }.clone()),
            Value::Ram(condition) => condition.choose(then, otherwise),
            bit => {
                let otherwise = otherwise.number()?;
                Some(self.as_sum(bit)?.times(then.number()? - otherwise).plus(otherwise).into())
            }
        }
    }

    fn added(
        &mut self,
        sides: [Operand<NodeId>; 2],
        subtract: bool,
        carry: Option<NodeId>,
        format: FixedType,
    ) -> Option<Value> {
        let [left, right] = sides;
        if let Value::Ram(tally) = self.value(left.word) {
            let is_plain = left.shift + right.shift == 0 && !subtract && carry.is_none();
            let offset = self.value(right.word).number().filter(|_| is_plain)?;
            return tally.plus(offset, self.subject.machine.format(left.word), format).map(Value::Ram);
        }
        let right_factor = if subtract { -power_of_two(right.shift) } else { power_of_two(right.shift) };
        let carry = carry.map_or(Some(Sum::constant(Int::ZERO)), |carry| self.sum_at(carry))?;
        let [left_sum, right_sum] = [self.sum_at(left.word)?, self.sum_at(right.word)?];
        let sum = Sum::of([(&left_sum, power_of_two(left.shift)), (&right_sum, right_factor), (&carry, Int::ONE)]);
        let sum = if format.range().covers(&sum.range) { sum } else { self.with_exact_range(sum) };
        Some(self.quotients.wrapped(sum, format).into())
    }

    /// A range grows with each step, even where terms cancel, as an integrator's do. That of a few samples is known exactly.
    fn with_exact_range(&self, sum: Sum) -> Sum {
        let of_term = |(variable, factor): (Variable, Int)| match variable {
            Variable::Sample { port, .. } => Some(self.subject.circuit.inputs.get(port)?.range().times(&factor)),
            Variable::Quotient { .. } => None,
        };
        let terms = sum.terms.variables().nth(MOST_TERMS_BOUNDED).is_none().then(|| sum.terms.gathered());
        let start = Range::only(sum.constant.clone());
        match terms.and_then(|terms| terms.into_iter().try_fold(start, |range, term| Some(range.plus(&of_term(term)?))))
        {
            Some(range) => Sum { range, ..sum },
            None => sum,
        }
    }

    /// ⌊operand × 2^shift⌋, wrapped.
    fn shifted(&mut self, operand: NodeId, shift: isize, format: FixedType) -> Option<Value> {
        let value = self.value(operand).clone();
        let places = shift.unsigned_abs();
        let is_field = shift <= 0 && !format.signed;
        match value {
            Value::Number(number) => Some(Value::Number(format.wrap(&number.shifted(shift)))),
            Value::Ram(own) if is_field => own.bits(self.subject.machine.format(operand).width, places, format.width),
            _ if is_field => Some(self.field(&value, places, format.width)),
            _ => {
                let sum = self.as_sum(&value)?;
                if shift < 0
                    && let Some(word) = self.recurrence.word_cut_from(&sum, places, format)
                {
                    return Some(word.into());
                }
                let moved =
                    if shift < 0 { self.quotients.above(&sum, places) } else { sum.times(power_of_two(places)) };
                Some(self.quotients.wrapped(moved, format).into())
            }
        }
    }

    /// The parts of a joined word stay apart, so that bits which only move stay what they are.
    fn field(&mut self, value: &Value, low: usize, width: usize) -> Value {
        let Value::Joined(parts) = value else {
            return self.as_sum(value).map_or(Value::Unknown, |sum| self.quotients.field(&sum, low, width).into());
        };
        let mut kept = Vec::new();
        let mut start = 0;
        for (part, own_width) in parts.iter() {
            let from = low.max(start);
            match (low + width).min(start + own_width).saturating_sub(from) {
                0 => {}
                whole if whole == *own_width => kept.push((part.clone(), whole)),
                some => kept.push((self.field(part, from - start, some), some)),
            }
            start += own_width;
        }
        side_by_side(kept)
    }

    fn joined(&mut self, nodes: &[NodeId]) -> Option<Value> {
        let mut parts: Vec<(Value, usize)> = Vec::new();
        for &node in nodes.iter().rev() {
            let FixedType { signed, width, .. } = self.subject.machine.format(node);
            match self.value(node).clone() {
                Value::Joined(own) => {
                    let zeros = width - own.iter().map(|(_, width)| width).sum::<usize>();
                    parts.extend(own.iter().cloned());
                    parts.extend((zeros > 0).then_some((Value::Number(Int::ZERO), zeros)));
                }
                own @ (Value::Number(_) | Value::Sum(_)) if !signed => parts.push((own, width)),
                own => parts.push((self.field(&own, 0, width), width)),
            }
        }
        Some(side_by_side(parts))
    }

    fn looked_up(&mut self, id: NodeId, address: NodeId, entries: &[Int]) -> Option<Value> {
        let address_bits = self.subject.machine.format(address).width;
        let address = self.value(address).clone();
        if let Value::Number(address) = address {
            return entries.get(usize::try_from(address).ok()?).cloned().map(Value::Number);
        }
        if self.affine_tables.get(&id)?.weights.len() != address_bits {
            return None;
        }
        let bits: Vec<Value> = (0..address_bits).map(|bit| self.field(&address, bit, 1)).collect();
        let bits: Vec<Sum> = bits.iter().map(|bit| self.as_sum(bit)).collect::<Option<_>>()?;
        let Affine { weights, range } = &self.affine_tables[&id];
        let entry = Sum::of(bits.iter().zip(weights.iter().cloned())).plus(&entries[0]);
        Some(Sum { range: entry.range.map(|end| range.clamp(end)), ..entry }.into())
    }

    /// These operations depend on their operands' values alone, and not on their types.
    fn applied(&self, op: &Op<NodeId>, format: FixedType) -> Option<Value> {
        let is_rounding =
            matches!(op, Op::Sum { .. } | Op::Negate { .. } | Op::Slice { .. } | Op::Round { .. } | Op::Clamp { .. });
        let operands: Vec<Value> = op.operands().map(|operand| self.value(operand).clone()).collect();
        let is_known = is_rounding && !operands.contains(&Value::Unknown);
        is_known.then(|| Value::Applied(Rc::new(Applied { op: op.map(drop), operands, format })))
    }
}

/// Unsigned parts, lowest first, as one value.
fn side_by_side(mut parts: Vec<(Value, usize)>) -> Value {
    let above = |upper: Int, (part, width): &(Value, usize)| Some((upper << *width) + part.number()?);
    match parts.iter().rev().try_fold(Int::ZERO, above) {
        Some(number) => Value::Number(number),
        None if parts.len() == 1 => parts.swap_remove(0).0,
        None => Value::Joined(parts.into()),
    }
}
