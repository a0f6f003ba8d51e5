//! Each arithmetic operation as an expression on bits.

use linc_circuit::{Op, Operand};
use linc_machine::{NodeId, without_stage};
use linc_numbers::{FixedType, Int, IntExt, Range, Rounding};

use super::{Bits, Lowering};
use crate::rtl::{Binary, Comparison, Expr, Table};

impl Lowering<'_> {
    /// A constant, and a slice that changes no value, get no signal of their own, unless a `let` asks for one.
    pub(super) fn arithmetic(&mut self, op: &Op<NodeId>, format: FixedType, name: &str, on_complements: bool) -> Bits {
        let width = format.width;
        let value = match *op {
            Op::Constant(ref value) => return Bits::Constant(value.clone()),
            Op::Slice { operand, shift } => match self.bits(operand) {
                Bits::Constant(value) => return Bits::Constant(format.wrap(&value.shifted(shift))),
                same if shift == 0
                    && format.range().covers(&self.machine.format(operand).range())
                    && !self.is_new_let(name, operand) =>
                {
                    return same;
                }
                source => source.part(-shift, width),
            },
            Op::Sum { left, right, subtract, carry, .. } => {
                let [left, right] = [left, right].map(|side| Operand { word: self.bits(side.word), shift: side.shift });
                Sum { left, right, subtract, carry, on_complements }.expression(width)
            }
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                self.sum_or_difference([left, right], condition, subtracts_when, name, width)
            }
            Op::Negate { operand, .. } => Expr::Negate(Box::new(self.fitted(operand, width))),
            Op::Xor { left, right, .. } => self.fitted(left, width).binary(Binary::Xor, self.fitted(right, width)),
            Op::IsZero(operand) => {
                let is_zero = self.fitted(operand, self.machine.format(operand).width).compare(Comparison::Equal, 0);
                is_zero.select(Expr::constant(1, 1), Expr::constant(0, 1))
            }
            Op::Product(one, other) => self.product([one, other], name, width),
            Op::Round { operand, bits, mode } => {
                let up = self.rounds_up(operand, bits, mode, name);
                self.bits(operand).part(bits as isize, width).binary(Binary::Add, up.widen(width))
            }
            Op::Mirror { operand, condition } => self.mirror(operand, condition, width),
            Op::Select { condition, then, otherwise } => {
                self.value(condition).select(self.fitted(then, width), self.fitted(otherwise, width))
            }
            Op::Join(ref parts) => self.joined(parts),
            Op::Clamp { operand, ref limits } => {
                clamp(&self.bits(operand), self.machine.format(operand), limits, width)
            }
            Op::Table { ref address, ref entries } => {
                let is_memory = self.machine.latency > 0 && op.suits_block_ram(width);
                self.lookup(name, format, entries, self.joined(address), is_memory)
            }
            Op::Input | Op::Dot { .. } | Op::Delay(_) | Op::LongDelay { .. } | Op::Down { .. } | Op::Interleave(_) => {
                unreachable!("these are no arithmetic")
            }
        };
        Bits::Signal(self.wire(name, Some(format), value))
    }

    /// One subtraction, since a + b is a − ~b − 1. One more bit below both operands borrows that one.
    fn sum_or_difference(
        &mut self,
        sides: [Operand<NodeId>; 2],
        condition: NodeId,
        subtracts_when: bool,
        name: &str,
        width: usize,
    ) -> Expr {
        let [left, right] = sides.map(|side| Operand { word: self.bits(side.word), shift: side.shift });
        if let Bits::Constant(condition) = self.bits(condition) {
            let subtract = condition.is_zero() != subtracts_when;
            return Sum { left, right, subtract, carry: false, on_complements: false }.expression(width);
        }
        let untouched = right.shift.min(width);
        let lower = (untouched > 0).then(|| left.word.part(-(left.shift as isize), untouched));
        if let Some(all) = lower.clone().filter(|_| untouched == width) {
            return all;
        }
        let upper_width = width - untouched;
        let widened = FixedType::unsigned(upper_width + 1);
        let [if_set, if_clear] = [!subtracts_when, subtracts_when].map(|adds| match &right.word {
            Bits::Constant(value) => Expr::constant(if adds { !(value << 1) } else { value << 1 }, widened.width),
            word => word.part(-1, widened.width).not_if(adds),
        });
        let term = self.value(condition).select(if_set, if_clear);
        let term = Bits::Signal(self.wire(&format!("{name}_term"), Some(widened), term));
        let upper_left = left.word.part(untouched as isize - left.shift as isize, upper_width);
        let total = Expr::join(vec![upper_left, Expr::constant(0, 1)]);
        let total = total.binary(Binary::Subtract, term.part(0, widened.width));
        let total = Bits::Signal(self.wire(&format!("{name}_total"), Some(widened), total));
        Expr::join([total.part(1, upper_width)].into_iter().chain(lower).collect())
    }

    /// Both HDLs multiply signed words, and give as many bits as the two have together.
    fn product(&mut self, factors: [NodeId; 2], name: &str, width: usize) -> Expr {
        let widths = factors.map(|factor| self.machine.format(factor).signed_width());
        let product = Expr::Product(Box::new([0, 1].map(|side| self.fitted(factors[side], widths[side]))));
        let whole = FixedType { signed: true, width: widths[0] + widths[1], fraction: 0 };
        if whole.width == width {
            return product;
        }
        Bits::Signal(self.wire(&format!("{name}_whole"), Some(whole), product)).part(0, width)
    }

    /// Whether a name is that of a design's `let`, and a node does not have it already.
    fn is_new_let(&self, name: &str, operand: NodeId) -> bool {
        let stem = without_stage(name);
        self.lets.contains(stem)
            && self.machine.nodes[operand].name.as_deref().is_some_and(|own| without_stage(own) != stem)
    }

    /// An adder that several words share.
    pub(super) fn shared_sum(&mut self, sides: [Operand<NodeId>; 2], subtract: bool, width: usize) -> Expr {
        let [left, right] = sides.map(|side| Operand { word: self.bits(side.word), shift: side.shift });
        Sum { left, right, subtract, carry: false, on_complements: false }.expression(width)
    }

    pub(super) fn tally(&mut self, operand: NodeId, name: &str) -> Expr {
        let format = self.machine.format(operand);
        let top = format.width - 1;
        let count = self.bits(operand);
        let low_bits = Expr::join(vec![Expr::constant(0, 1), count.part(0, top)]);
        let more = low_bits.binary(Binary::Add, Expr::constant(1, format.width));
        let more = Bits::Signal(self.wire(&format!("{name}_carried"), Some(format), more));
        let has_lapped = count.part(top as isize, 1).or(more.part(top as isize, 1));
        Expr::join(vec![has_lapped, more.part(0, top)])
    }

    /// A node's value, cut or extended to this width.
    pub(super) fn fitted(&mut self, node: NodeId, width: usize) -> Expr {
        self.bits(node).part(0, width)
    }

    pub(super) fn joined(&self, parts: &[NodeId]) -> Expr {
        Expr::join(parts.iter().map(|&part| self.value(part)).collect())
    }

    fn mirror(&mut self, operand: NodeId, condition: NodeId, width: usize) -> Expr {
        let kept = self.fitted(operand, width);
        match (self.bits(condition), self.bits(operand)) {
            (Bits::Constant(keeps), _) => kept.not_if(keeps.is_zero()),
            (_, Bits::Constant(value)) => self.value(condition).select(kept, Expr::constant(!value, width)),
            _ => self.value(condition).select(kept.clone(), kept.not()),
        }
    }

    pub(super) fn lookup(
        &mut self,
        name: &str,
        format: FixedType,
        entries: &[Int],
        address: Expr,
        is_memory: bool,
    ) -> Expr {
        self.module.tables.push(Table {
            name: format!("{name}_rom"),
            type_name: String::new(),
            width: format.width,
            signed: format.signed,
            entries: entries.iter().map(|entry| entry.low_bits(format.width)).collect(),
            is_memory,
            argument: String::new(),
        });
        Expr::Lookup(self.module.tables.len() - 1, Box::new(address))
    }

    /// Whether dropping `bits` bits must be followed by adding one.
    fn rounds_up(&mut self, operand: NodeId, bits: usize, mode: Rounding, name: &str) -> Expr {
        let source = self.bits(operand);
        let source_width = self.machine.format(operand).width;
        let bit = |place: usize| source.part(place as isize, 1);
        let mut any_below = |end: usize| match end.min(source_width) {
            0 => None,
            1 => Some(bit(0)),
            end => Some(self.flag(&format!("{name}_inexact"), source.part(0, end).compare(Comparison::NotEqual, 0))),
        };
        let up = match mode {
            Rounding::Floor => Expr::constant(0, 1),
            Rounding::Nearest => bit(bits - 1),
            Rounding::NearestEven => {
                let is_odd_or_past_the_tie = any_below(bits - 1).into_iter().fold(bit(bits), Expr::or);
                bit(bits - 1).and(is_odd_or_past_the_tie)
            }
            // The bit above a word is its sign.
            Rounding::TowardZero => bit(source_width).and(any_below(bits)),
        };
        self.flag(&format!("{name}_up"), up)
    }

    /// A plain bit needs no wire.
    fn flag(&mut self, name: &str, value: Expr) -> Expr {
        if let Expr::Part { .. } = value {
            return value;
        }
        Expr::Part { signal: self.wire(name, None, value), low: 0, width: 1 }
    }
}

struct Sum {
    left: Operand<Bits>,
    right: Operand<Bits>,
    subtract: bool,
    carry: bool,
    on_complements: bool,
}

impl Sum {
    /// The adder spans only the bits that both operands have.
    fn expression(self, width: usize) -> Expr {
        let Self { left, right, subtract, carry, on_complements } = self;
        let part =
            |side: &Operand<Bits>, low: usize, width: usize| side.word.part(low as isize - side.shift as isize, width);
        let untouched = Operand::untouched_bits(&left, &right, subtract);
        let lower = Operand::lower(left.clone(), right.clone(), subtract);
        if untouched >= width {
            return part(&lower, 0, width);
        }
        // b + 1 is −~b, and a + b is ~(~a − b).
        let op = if subtract ^ carry ^ on_complements { Binary::Subtract } else { Binary::Add };
        let upper_left = part(&left, untouched, width - untouched).not_if(on_complements);
        let upper_right = part(&right, untouched, width - untouched).not_if(carry);
        let mut parts = vec![upper_left.binary(op, upper_right).not_if(on_complements)];
        if untouched > 0 {
            parts.push(part(&lower, 0, untouched));
        }
        Expr::join(parts)
    }
}

/// The exponent, where a number is a power of two.
fn exponent_of(value: Int) -> Option<usize> {
    value.trailing_zeros().filter(|zeros| value.positive() && value.bits() == zeros + 1)
}

/// A limit at a power of two needs only the bits above it, and no comparator.
fn clamp(source: &Bits, format: FixedType, limits: &Range, width: usize) -> Expr {
    let signed = format.signed;
    let all_values = format.range();
    let whole = source.part(0, format.width);
    let sign = source.part(format.width as isize - 1, 1);
    let below_sign = |from: usize| source.part(from as isize, format.width - usize::from(signed) - from);
    let mut value = source.part(0, width);
    if limits.high < all_values.high {
        let is_above = match exponent_of(&limits.high + 1u8) {
            Some(from) => below_sign(from).compare(Comparison::NotEqual, 0).and(signed.then(|| sign.clone().not())),
            None => whole.clone().compare(Comparison::Greater { signed }, limits.high.clone()),
        };
        value = is_above.select(Expr::constant(limits.high.clone(), width), value);
    }
    if limits.low > all_values.low {
        let is_below = match exponent_of(-&limits.low) {
            _ if limits.low.is_zero() => sign,
            Some(from) => below_sign(from).compare(Comparison::NotEqual, -1).and(sign),
            None => whole.compare(Comparison::Less { signed }, limits.low.clone()),
        };
        value = is_below.select(Expr::constant(limits.low.clone(), width), value);
    }
    value
}
