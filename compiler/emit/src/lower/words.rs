//! Each word of a circuit as a signal.

use linc_circuit::{Op, Operand, Word};
use linc_numbers::{FixedType, Int, IntExt, Range, Rounding};

use super::control::Timing;
use super::{Lowering, Source};
use crate::rtl::{Binary, Comparison, Expr, Process, Table};

impl Lowering<'_> {
    /// Gives the outputs.
    pub(super) fn words(&mut self, inputs: &[Source], timing: &Timing, complemented: &[bool]) -> Vec<Source> {
        let (circuit, mut sources) = (self.circuit, inputs.to_vec());
        let mut is_output = vec![false; circuit.words.len()];
        circuit.outputs.iter().for_each(|&word| is_output[word] = true);
        for (id, word) in circuit.words.iter().enumerate().skip(inputs.len()) {
            let source = self.word(word, &sources, timing, is_output[id], complemented[id]);
            sources.push(source);
        }
        circuit.outputs.iter().map(|&word| sources[word].clone()).collect()
    }

    fn word(
        &mut self,
        word: &Word,
        sources: &[Source],
        timing: &Timing,
        is_output: bool,
        is_complemented: bool,
    ) -> Source {
        let (format, width, circuit) = (word.format, word.format.width, self.circuit);
        let fitted = |operand: usize| sources[operand].bits(0, width);
        let own = |operand: usize| sources[operand].bits(0, circuit.format(operand).width);
        let value = match word.op {
            Op::Input => unreachable!("the inputs come first"),
            Op::Constant(ref value) => return Source::Constant(value.clone()),
            Op::Register(operand) | Op::Delay { operand, .. } => {
                let name = if is_complemented { &format!("{}_n", word.name) } else { &word.name };
                let next = fitted(operand).not_if(is_complemented);
                let register = match word.op {
                    Op::Delay { stage, slow, .. } => {
                        let enable = if slow || stage > 0 { Some(timing.passes(stage)) } else { timing.take.clone() };
                        let delay = self.register(name, Some(format));
                        self.update(
                            Process::with_reset("The filter's history.", enable),
                            delay,
                            next,
                            is_complemented.into(),
                        );
                        delay
                    }
                    _ => self.staged(name, next, format, &timing.advance),
                };
                if !is_complemented {
                    return Source::Signal(register);
                }
                self.whole(register).not()
            }
            Op::Slice { operand, shift } => match &sources[operand] {
                Source::Constant(value) => return Source::Constant(format.wrap(&value.shifted(shift))),
                same if shift == 0 && format.range().covers(&circuit.format(operand).range()) => return same.clone(),
                source => source.bits(-shift, width),
            },
            Op::Sum { left, right, subtract, carry, .. } => {
                sum(width, sources, [left, right], subtract, carry, is_complemented)
            }
            Op::Negate { operand, .. } => Expr::Negate(Box::new(fitted(operand))),
            Op::Xor { left, right, .. } => fitted(left).binary(Binary::Xor, fitted(right)),
            Op::Round { operand, bits, mode } => {
                let up = self.rounds_up(&sources[operand], circuit.format(operand), bits, mode, &word.name);
                sources[operand].bits(bits as isize, width).binary(Binary::Add, up.widen(width))
            }
            Op::Mirror { operand, condition } => match (&sources[condition], &sources[operand]) {
                (Source::Constant(keeps), _) => {
                    if keeps.is_zero() {
                        fitted(operand).not()
                    } else {
                        fitted(operand)
                    }
                }
                (_, Source::Constant(value)) => own(condition).select(fitted(operand), Expr::constant(!value, width)),
                _ => own(condition).select(fitted(operand), fitted(operand).not()),
            },
            Op::Select { condition, then, otherwise } => own(condition).select(fitted(then), fitted(otherwise)),
            Op::Join(ref parts) => Expr::join(parts.iter().map(|&part| own(part)).collect()),
            Op::Clamp { operand, ref limits } => clamp(&sources[operand], circuit.format(operand), limits, width),
            Op::Table { ref address, ref entries } => {
                let address = Expr::join(address.iter().map(|&field| own(field)).collect());
                self.lookup(&word.name, format, entries, address, circuit.latency > 0 && word.suits_block_ram())
            }
        };
        let name = if is_output
            || word.name == "y"
            || word.name.strip_prefix("y_").is_some_and(|rest| rest.parse::<usize>().is_ok())
        {
            format!("{}_value", word.name)
        } else {
            word.name.clone()
        };
        Source::Signal(self.wire(&name, Some(format), value))
    }

    pub(super) fn lookup(
        &mut self,
        name: &str,
        format: FixedType,
        entries: &[Int],
        address: Expr,
        is_memory: bool,
    ) -> Expr {
        let (name, entries) = (
            self.names.fresh(&format!("{name}_rom")),
            entries.iter().map(|entry| entry.low_bits(format.width)).collect(),
        );
        let argument = self
            .module
            .tables
            .first()
            .map(|table| table.argument.clone())
            .unwrap_or_else(|| self.names.fresh("address"));
        self.module.tables.push(Table {
            type_name: self.names.fresh(&format!("{name}_type")),
            name,
            width: format.width,
            signed: format.signed,
            entries,
            is_memory,
            argument,
        });
        Expr::Lookup(self.module.tables.len() - 1, Box::new(address))
    }

    /// Whether dropping `bits` bits must be followed by adding one.
    fn rounds_up(&mut self, source: &Source, format: FixedType, bits: usize, mode: Rounding, name: &str) -> Expr {
        let bit = |place: usize| source.bits(place as isize, 1);
        let mut any_below = |end: usize| match end.min(format.width) {
            0 => None,
            1 => Some(bit(0)),
            end => Some(self.flag(&format!("{name}_inexact"), source.bits(0, end).compare(Comparison::NotEqual, 0))),
        };
        let up = match mode {
            Rounding::Nearest => bit(bits - 1),
            Rounding::NearestEven => bit(bits - 1).and(any_below(bits - 1).into_iter().fold(bit(bits), Expr::or)),
            Rounding::TowardZero => bit(format.width).and(any_below(bits)),
            Rounding::Floor => Expr::constant(0, 1),
        };
        self.flag(&format!("{name}_up"), up)
    }
}

/// The side whose low bits pass by the adder, and how many those are.
pub(super) fn untouched_bits([left, right]: [Operand; 2], subtract: bool) -> (usize, usize) {
    if left.shift <= right.shift || subtract { (0, right.shift) } else { (1, left.shift) }
}

fn sum(
    width: usize,
    sources: &[Source],
    sides: [Operand; 2],
    subtract: bool,
    carry: bool,
    is_complemented: bool,
) -> Expr {
    let bits = |side: usize, low: usize, width: usize| {
        sources[sides[side].word].bits(low as isize - sides[side].shift as isize, width)
    };
    let (lower, untouched) = untouched_bits(sides, subtract);
    if untouched >= width {
        return bits(lower, 0, width);
    }
    // b + 1 is −~b, and a + b is ~(~a − b).
    let [left, right] = [0, 1].map(|side| bits(side, untouched, width - untouched));
    let op = if subtract ^ carry ^ is_complemented { Binary::Subtract } else { Binary::Add };
    let upper = left.not_if(is_complemented).binary(op, right.not_if(carry)).not_if(is_complemented);
    Expr::join([upper].into_iter().chain((untouched > 0).then(|| bits(lower, 0, untouched))).collect())
}

/// A limit at a power of two needs only the bits above it, and no comparator.
fn clamp(source: &Source, format: FixedType, limits: &Range, width: usize) -> Expr {
    let (whole, all, signed) = (source.bits(0, format.width), format.range(), format.signed);
    let power = |value: Int| value.trailing_zeros().filter(|zeros| value.positive() && value.bits() == zeros + 1);
    let (sign, top) = (source.bits(format.width as isize - 1, 1), format.width - usize::from(signed));
    let below_sign = |from: usize| source.bits(from as isize, top - from);
    let mut value = source.bits(0, width);
    if limits.high < all.high {
        let is_above = match power(&limits.high + 1u8) {
            Some(from) => below_sign(from).compare(Comparison::NotEqual, 0).and(signed.then(|| sign.clone().not())),
            None => whole.clone().compare(Comparison::Greater { signed }, limits.high.clone()),
        };
        value = is_above.select(Expr::constant(limits.high.clone(), width), value);
    }
    if limits.low > all.low {
        let is_below = match power(-&limits.low) {
            _ if limits.low.is_zero() => sign,
            Some(from) => below_sign(from).compare(Comparison::NotEqual, -1).and(sign),
            None => whole.compare(Comparison::Less { signed }, limits.low.clone()),
        };
        value = is_below.select(Expr::constant(limits.low.clone(), width), value);
    }
    value
}
