//! Spells each cell in gates, as synthesis for the part would.

use linc_circuit::{Op, Operand};
use linc_numbers::{Int, IntExt, Range, Rounding};
use linc_spec::Target;

use super::Survey;
use super::gates::{Bit, Kind, Netlist};
use crate::{Cell, NodeId, PerNode, Update};

/// Lowest bit first.
type Bits = Vec<Bit>;

/// Synthesis leaves a sum this narrow to plain logic.
const WIDEST_SUM_IN_LOGIC: usize = 2;

pub(super) fn netlist(survey: &Survey) -> Netlist {
    let mut blaster = Blaster { survey, netlist: Netlist::new(), words: PerNode::new(), reset: Bit::ZERO };
    blaster.reset = blaster.netlist.source();
    for node in survey.machine.nodes.indices() {
        let bits = blaster.cell(node);
        blaster.words.push(bits);
    }
    survey.machine.updates.iter().for_each(|update| blaster.close(update));
    blaster.netlist
}

struct Blaster<'a> {
    survey: &'a Survey<'a>,
    netlist: Netlist,
    words: PerNode<Bits>,
    reset: Bit,
}

fn constant(value: &Int, width: usize) -> Bits {
    (0..width).map(|place| Bit::constant(value.bit_at(place))).collect()
}

fn complement_if(bits: Bits, condition: bool) -> Bits {
    bits.into_iter().map(|bit| bit.not_if(condition)).collect()
}

impl Blaster<'_> {
    fn flag(&self, node: NodeId) -> Bit {
        self.words[node][0]
    }

    /// `width` bits from bit `low`, which may lie outside the word.
    fn part(&self, node: NodeId, low: isize, width: usize) -> Bits {
        let bits = &self.words[node];
        let extension = if self.survey.machine.format(node).signed { bits[bits.len() - 1] } else { Bit::ZERO };
        let bit = |place: isize| usize::try_from(place).map_or(Bit::ZERO, |at| *bits.get(at).unwrap_or(&extension));
        (low..low + width as isize).map(bit).collect()
    }

    fn joined(&self, parts: &[NodeId]) -> Bits {
        parts.iter().rev().flat_map(|&part| self.words[part].iter().copied()).collect()
    }

    /// The outputs of a memory or a DSP block that reads these nodes.
    fn block(&mut self, read: &[NodeId], width: usize) -> Bits {
        let inputs = self.joined(read);
        self.netlist.roots.extend(inputs);
        (0..width).map(|_| self.netlist.source()).collect()
    }

    fn cell(&mut self, id: NodeId) -> Bits {
        let cell = &self.survey.machine.nodes[id].cell;
        let width = self.survey.width(id);
        if self.survey.is_in_block_ram(id) || self.survey.is_in_dsp_block[id] {
            return self.block(&cell.operands().collect::<Vec<_>>(), width);
        }
        match *cell {
            Cell::Input(_) => self.block(&[], width),
            Cell::Output(_, value) => self.block(&[value], 0),
            Cell::Product(one, other) => self.block(&[one, other], width),
            Cell::Ram { .. } => Bits::new(),
            Cell::Read { address, .. } => self.block(&[address], width),
            Cell::Register(_) => self.register(id),
            Cell::Arithmetic { ref op, on_complements, .. } => self.arithmetic(op, width, on_complements),
            Cell::Constant(ref value) | Cell::DigitOfConstant { ref value, position: None } => constant(value, width),
            Cell::Bits { operand, low } => self.part(operand, low as isize, width),
            Cell::Shift { operand, shift } => self.part(operand, -shift, width),
            Cell::Updated(register) => self.words[register].clone(),
            Cell::Join(ref parts) => self.joined(parts),
            Cell::DigitWindow { digit, earlier } => self.joined(&[digit, earlier]),
            Cell::Not(operand) => complement_if(self.words[operand].clone(), true),
            Cell::And(one, other) => vec![self.netlist.and(self.flag(one), self.flag(other))],
            Cell::Or(one, other) => vec![self.netlist.or(self.flag(one), self.flag(other))],
            Cell::Equals(operand, value) => {
                let wanted = constant(&value.into(), self.survey.width(operand));
                let pairs = self.words[operand].iter().zip(wanted);
                let matches: Bits = pairs.map(|(bit, wanted)| bit.not_if(wanted == Bit::ZERO)).collect();
                vec![self.netlist.all(&matches)]
            }
            Cell::Mux { condition, then, otherwise } => {
                self.select(self.flag(condition), &self.part(then, 0, width), &self.part(otherwise, 0, width))
            }
            Cell::Count { operand, down } => {
                self.add(&self.part(operand, 0, width), &vec![Bit::constant(down); width], Bit::constant(!down))
            }
            Cell::Tally(operand) => {
                let mut count = self.words[operand].clone();
                let has_lapped = std::mem::replace(&mut count[width - 1], Bit::ZERO);
                let mut more = self.add(&count, &vec![Bit::ZERO; width], Bit::ONE);
                more[width - 1] = self.netlist.or(has_lapped, more[width - 1]);
                more
            }
            Cell::Sum { left, right, carry: Some(carry), .. } => {
                self.add(&self.part(left.word, 0, width), &self.part(right.word, 0, width), self.flag(carry))
            }
            Cell::Sum { left, right, subtract, carry: None } => self.sum([left, right], subtract, width, [false; 2]),
            Cell::DigitSum { left, right, carry, subtract, .. } => {
                let mut digits = [self.words[left].clone(), complement_if(self.words[right].clone(), subtract)];
                digits.iter_mut().for_each(|digit| digit.push(Bit::ZERO));
                self.add(&digits[0], &digits[1], self.flag(carry))
            }
            Cell::Rom { address, ref entries, .. } => self.table(&self.joined(&[address]), entries, width),
            Cell::DigitOfConstant { ref value, position: Some(position) } => {
                let positions = 1usize << self.survey.width(position);
                let digits: Vec<Int> = (0..positions).map(|place| value >> (place * width)).collect();
                self.table(&self.joined(&[position]), &digits, width)
            }
        }
    }

    fn arithmetic(&mut self, op: &Op<NodeId>, width: usize, on_complements: bool) -> Bits {
        let zeros = || vec![Bit::ZERO; width];
        match *op {
            Op::Constant(ref value) => constant(value, width),
            Op::Slice { operand, shift } => self.part(operand, -shift, width),
            Op::Join(ref parts) => self.joined(parts),
            Op::Sum { left, right, subtract, carry, .. } => {
                self.sum([left, right], subtract, width, [on_complements, carry])
            }
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                let subtracts = self.flag(condition).not_if(!subtracts_when);
                let untouched = right.shift.min(width);
                let term = self.part(right.word, 0, width - untouched);
                let term = self.select(subtracts, &complement_if(term.clone(), true), &term);
                let mut bits = self.part(left.word, -(left.shift as isize), width);
                let upper = bits.split_off(untouched);
                bits.extend(self.add(&upper, &term, subtracts));
                bits
            }
            Op::Negate { operand, .. } => {
                self.add(&zeros(), &complement_if(self.part(operand, 0, width), true), Bit::ONE)
            }
            Op::Round { operand, bits, mode } => {
                let mut up = zeros();
                up[0] = self.rounds_up(operand, bits, mode);
                self.add(&self.part(operand, bits as isize, width), &up, Bit::ZERO)
            }
            Op::Xor { left, right, .. } => {
                let pairs = self.part(left, 0, width).into_iter().zip(self.part(right, 0, width));
                pairs.map(|(left, right)| self.netlist.xor(left, right)).collect()
            }
            Op::IsZero(operand) => vec![self.netlist.all(&complement_if(self.words[operand].clone(), true))],
            Op::Product(one, other) => self.block(&[one, other], width),
            Op::Mirror { operand, condition } => {
                let kept = self.part(operand, 0, width);
                self.select(self.flag(condition), &kept, &complement_if(kept.clone(), true))
            }
            Op::Select { condition, then, otherwise } => {
                self.select(self.flag(condition), &self.part(then, 0, width), &self.part(otherwise, 0, width))
            }
            Op::Clamp { operand, ref limits } => self.clamp(operand, limits, width),
            Op::Table { ref address, ref entries } => self.table(&self.joined(address), entries, width),
            Op::Input | Op::Dot { .. } | Op::Delay(_) | Op::LongDelay { .. } | Op::Down { .. } | Op::Interleave(_) => {
                unreachable!("these are no arithmetic")
            }
        }
    }

    fn select(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Bits {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.netlist.mux(condition, then, otherwise)).collect()
    }

    fn table(&mut self, address: &[Bit], entries: &[Int], width: usize) -> Bits {
        let column = |place: usize| entries.iter().map(|entry| Bit::constant(entry.bit_at(place))).collect();
        (0..width).map(|place| self.netlist.choose(address, column(place))).collect()
    }

    fn rounds_up(&mut self, operand: NodeId, bits: usize, mode: Rounding) -> Bit {
        let mut dropped = self.part(operand, 0, bits + 1);
        let (condition, any_of) = match mode {
            Rounding::Floor => return Bit::ZERO,
            Rounding::Nearest => return dropped[bits - 1],
            Rounding::NearestEven => (dropped.remove(bits - 1), &dropped[..]),
            Rounding::TowardZero => (self.part(operand, self.survey.width(operand) as isize, 1)[0], &dropped[..bits]),
        };
        let is_inexact = self.netlist.any(any_of);
        self.netlist.and(condition, is_inexact)
    }

    fn clamp(&mut self, operand: NodeId, limits: &Range, width: usize) -> Bits {
        let format = self.survey.machine.format(operand);
        let range = format.range();
        // Offset binary compares as an unsigned word does.
        let mut offset = self.words[operand].clone();
        offset[format.width - 1] = offset[format.width - 1].not_if(format.signed);
        let mut value = self.part(operand, 0, width);
        if limits.high < range.high {
            let is_above = self.is_at_least(&offset, &(&limits.high - &range.low + 1u8));
            value = self.select(is_above, &constant(&limits.high, width), &value);
        }
        if limits.low > range.low {
            let is_within = self.is_at_least(&offset, &(&limits.low - &range.low));
            value = self.select(is_within, &value, &constant(&limits.low, width));
        }
        value
    }

    fn is_at_least(&mut self, bits: &[Bit], limit: &Int) -> Bit {
        bits.iter().enumerate().fold(Bit::ONE, |below, (place, &bit)| match limit.bit_at(place) {
            true => self.netlist.and(bit, below),
            false => self.netlist.or(bit, below),
        })
    }

    /// The adder spans only the bits that both operands have.
    fn sum(&mut self, sides: [Operand<NodeId>; 2], subtract: bool, width: usize, variant: [bool; 2]) -> Bits {
        let [left, right] = sides;
        let [on_complements, carry] = variant;
        let untouched = Operand::untouched_bits(&left, &right, subtract).min(width);
        let lower = Operand::lower(left, right, subtract);
        let mut bits = self.part(lower.word, -(lower.shift as isize), untouched);
        let upper =
            |side: Operand<NodeId>| self.part(side.word, untouched as isize - side.shift as isize, width - untouched);
        let left = complement_if(upper(left), on_complements);
        let right = complement_if(upper(right), subtract != on_complements);
        let total = self.add(&left, &right, Bit::constant(subtract ^ carry ^ on_complements));
        bits.extend(complement_if(total, on_complements));
        bits
    }

    fn add(&mut self, left: &[Bit], right: &[Bit], mut carry: Bit) -> Bits {
        let is_in_logic = left.len() <= WIDEST_SUM_IN_LOGIC && self.survey.part != Target::Intel;
        let mut bits = Bits::with_capacity(left.len());
        for (&left, &right) in left.iter().zip(right) {
            let inputs = [left, right, carry];
            let constants = inputs.iter().filter(|bit| bit.is_constant()).count();
            let (sum, next) = match self.survey.part {
                _ if is_in_logic || constants >= 2 && carry.is_constant() => {
                    let differ = self.netlist.xor(left, right);
                    (self.netlist.xor(differ, carry), self.netlist.mux(differ, carry, left))
                }
                _ if left.is_constant() && left == right => (carry, left),
                Target::Xilinx => {
                    let differ = self.netlist.xor(left, right);
                    // The chain takes either operand as it is, for the carry that a bit generates.
                    let is_dear = |bit: Bit| bit.is_inverted() || self.netlist.gates[bit.gate()].is_logic();
                    let generated = if is_dear(left) || right.is_constant() { right } else { left };
                    let cell = [differ, generated, carry];
                    (self.netlist.fresh(Kind::Dedicated, cell), self.netlist.fresh(Kind::Dedicated, cell))
                }
                Target::Ecp5 | Target::Intel => {
                    let sum = self.netlist.fresh(Kind::AdderCell, [left, right.not_if(right.is_inverted()), carry]);
                    (sum, self.netlist.fresh(Kind::Dedicated, [sum, Bit::ZERO, Bit::ZERO]))
                }
                _ => (self.netlist.fresh(Kind::SumLut, inputs), self.netlist.fresh(Kind::Dedicated, inputs)),
            };
            bits.push(sum);
            carry = next;
        }
        // An ECP5's carry cells come in pairs, and an Intel chain starts with a cell that only takes the carry in.
        let has_spare_cell = match self.survey.part {
            Target::Ecp5 => left.len() % 2 == 1,
            part => part == Target::Intel,
        };
        self.netlist.spare_luts += usize::from(has_spare_cell && !is_in_logic);
        bits
    }

    /// A register in no loop can be spelt at once, so that its constant and repeated bits vanish.
    fn register(&mut self, id: NodeId) -> Bits {
        let Some(update) = self.survey.updates[id].filter(|update| update.read().all(|node| node < id)) else {
            return (0..self.survey.width(id)).map(|_| self.netlist.fresh(Kind::FlipFlop, [Bit::ZERO; 3])).collect();
        };
        let (data, [enable, reset]) = self.pins(update);
        let keeps = |place: usize, bit: Bit| {
            let is_as_initial = |initial: &Int| Bit::constant(initial.bit_at(place)) == bit;
            self.words[update.next][place] == bit && update.initial.as_ref().is_none_or(is_as_initial)
        };
        let stays: Vec<bool> = data.iter().enumerate().map(|(at, &bit)| bit.is_constant() && keeps(at, bit)).collect();
        let store = |(bit, stays)| if stays { bit } else { self.netlist.shared(Kind::FlipFlop, [bit, enable, reset]) };
        data.into_iter().zip(stays).map(store).collect()
    }

    fn close(&mut self, update: &Update) {
        if update.address.is_some() {
            self.block(&update.read().collect::<Vec<_>>(), 0);
        } else if update.read().any(|node| node >= update.register) {
            let (data, [enable, reset]) = self.pins(update);
            for (stored, bit) in self.words[update.register].iter().zip(data) {
                self.netlist.gates[stored.gate()].inputs = [bit, enable, reset];
            }
        }
    }

    /// A register's data, enable and reset. A multiplexer that holds it or loads a constant goes into the last two.
    fn pins(&mut self, update: &Update) -> (Bits, [Bit; 2]) {
        let mut enable = update.enable.map_or(Bit::ONE, |enable| self.flag(enable));
        let mut reset = if update.initial.is_some() { self.reset } else { Bit::ZERO };
        reset = self.netlist.or(reset, update.clear.map_or(Bit::ZERO, |clear| self.flag(clear)));
        let mut next = update.next;
        while let Some(folded) = self.survey.folded_mux(update, next) {
            let passes = self.flag(folded.condition).not_if(!folded.passes_when);
            if folded.holds {
                enable = self.netlist.and(enable, passes);
            } else {
                let loads = self.netlist.and(enable, !passes);
                reset = self.netlist.or(reset, loads);
            }
            next = folded.passed;
        }
        // An iCE40's reset waits for the enable.
        if matches!(self.survey.part, Target::Ice40 | Target::Ice40Up) {
            enable = self.netlist.or(enable, reset);
        }
        // An Intel flip-flop can only be cleared, so one that is set stands between inverters.
        let initial = update.initial.as_ref().filter(|_| self.survey.part == Target::Intel);
        let is_set = |&place: &usize| initial.is_some_and(|initial| initial.bit_at(place));
        self.netlist.spare_luts += 2 * (0..self.survey.width(update.register)).filter(is_set).count();
        (self.words[next].clone(), [enable, reset])
    }
}
