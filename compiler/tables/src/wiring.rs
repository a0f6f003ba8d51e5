//! Unsigned words for tables: fields, joins and selections, each built once.

use linc_circuit::{Builder, Op, Operand, Role, WordId};
use linc_numbers::{FixedType, Int};
use rustc_hash::FxHashMap;

use crate::Lut;
use crate::order::{better_order, reordered};
use crate::peel::bit_length;

pub(crate) struct Wiring {
    pub builder: Builder,
    /// Given where the tables are to suit such LUTs.
    lut: Option<Lut>,
    fields: FxHashMap<(WordId, u32, u32), WordId>,
    constants: FxHashMap<(i64, u32), WordId>,
}

impl Wiring {
    pub fn new(input: FixedType, lut: Option<Lut>) -> Self {
        Self { builder: Builder::new(&[input]), lut, fields: FxHashMap::default(), constants: FxHashMap::default() }
    }

    pub fn width(&self, word: WordId) -> u32 {
        self.builder.word(word).format.width as u32
    }

    fn add(&mut self, op: Op, width: u32, name: String) -> WordId {
        self.builder.add_as(op, FixedType::unsigned(width as usize), name)
    }

    /// The low `width` bits of `value`.
    pub fn constant(&mut self, value: i64, width: u32) -> WordId {
        let value = value & ((1 << width) - 1);
        let add =
            || self.builder.add_as(Op::Constant(value.into()), FixedType::unsigned(width as usize), String::new());
        *self.constants.entry((value, width)).or_insert_with(add)
    }

    pub fn field(&mut self, word: WordId, low: u32, width: u32) -> WordId {
        let source = self.builder.word(word);
        if let Op::Slice { operand, shift: shift @ ..=0 } = source.op
            && low + width <= self.width(word)
        {
            return self.field(operand, low + shift.unsigned_abs() as u32, width);
        }
        if low == 0 && source.format == FixedType::unsigned(width as usize) {
            return word;
        }
        let name = match width {
            1 => format!("{}_bit_{low}", source.name),
            _ => format!("{}_bits_{}_{low}", source.name, low + width - 1),
        };
        let add = || self.builder.field(word, low as usize, width as usize, name);
        *self.fields.entry((word, low, width)).or_insert_with(add)
    }

    /// The low `width` bits of ⌊word × 2^shift⌋.
    pub fn rescaled(&mut self, operand: WordId, shift: isize, width: u32, name: String) -> WordId {
        self.add(Op::Slice { operand, shift }, width, name)
    }

    pub fn join(&mut self, parts: Vec<WordId>, name: String) -> WordId {
        match parts[..] {
            [only] => only,
            _ => {
                let width = parts.iter().map(|&part| self.width(part)).sum();
                self.add(Op::Join(parts), width, name)
            }
        }
    }

    /// The word, complemented where `condition` is 0.
    pub fn mirror(&mut self, operand: WordId, condition: WordId, name: String) -> WordId {
        self.add(Op::Mirror { operand, condition }, self.width(operand), name)
    }

    pub fn complement(&mut self, operand: WordId, name: String) -> WordId {
        let never = self.constant(0, 1);
        self.mirror(operand, never, name)
    }

    pub fn select(&mut self, condition: WordId, then: WordId, otherwise: WordId, name: String) -> WordId {
        if then == otherwise {
            return then;
        }
        self.add(Op::Select { condition, then, otherwise }, self.width(then).max(self.width(otherwise)), name)
    }

    pub fn is_zero(&mut self, word: WordId) -> WordId {
        let no = self.constant(0, 1);
        let yes = self.constant(1, 1);
        let name = self.builder.word(word).name.clone();
        (0..self.width(word)).fold(yes, |lower_are_zero, bit| {
            let condition = self.field(word, bit, 1);
            self.select(condition, no, lower_are_zero, format!("{name}_zero_to_{bit}"))
        })
    }

    /// The sum, modulo 2^widest.
    pub fn sum(&mut self, left: Operand, right: Operand, widest: u32, name: String) -> WordId {
        let [one, other] = [left, right].map(|operand| self.width(operand.word) + operand.shift as u32);
        self.add(
            Op::Sum { left, right, subtract: false, carry: false, role: Role::Block },
            widest.min(one.max(other) + 1),
            name,
        )
    }

    /// A table of `width` bits, whose constant leading and trailing columns are wires.
    pub fn table(&mut self, address: Vec<WordId>, entries: &[i64], width: u32, name: String) -> WordId {
        let varying = entries.iter().fold(0, |all, entry| all | (entry ^ entries[0])) & ((1 << width) - 1);
        if varying == 0 {
            return self.constant(entries[0], width);
        }
        let low = varying.trailing_zeros();
        let high = bit_length(varying);
        let order = self.lut.and_then(|lut| better_order(entries, low..high, lut));
        let (address, entries) = match order {
            Some(order) => (self.fields_in_order(&address, &order), &reordered(entries, &order)[..]),
            None => (address, entries),
        };
        let stored: Vec<Int> =
            entries.iter().map(|entry| Int::from(entry >> low & ((1 << (high - low)) - 1))).collect();
        let table = self.add(Op::Table { address, entries: stored.into() }, high - low, name.clone());
        let above = (high < width).then(|| self.constant(entries[0] >> high, width - high));
        let below = (low > 0).then(|| self.constant(entries[0], low));
        self.join(above.into_iter().chain([table]).chain(below).collect(), format!("{name}_whole"))
    }

    /// The bits of an address in another order, which lists them from the lowest. Neighbours stay one field.
    fn fields_in_order(&mut self, address: &[WordId], order: &[usize]) -> Vec<WordId> {
        let bits: Vec<(WordId, u32)> =
            address.iter().rev().flat_map(|&word| (0..self.width(word)).map(move |bit| (word, bit))).collect();
        let bits: Vec<(WordId, u32)> = order.iter().map(|&place| bits[place]).collect();
        let runs = bits.chunk_by(|lower, upper| *upper == (lower.0, lower.1 + 1));
        runs.rev().map(|run| self.field(run[0].0, run[0].1, run.len() as u32)).collect()
    }

    /// One of a few constants, by the bits of `selector`.
    pub fn choice(&mut self, selector: WordId, values: &[i64], width: u32, name: String) -> WordId {
        let bits = self.width(selector);
        let follows = |bit: u32| (0..values.len()).all(|case| values[case] == values[case & 1 << bit]);
        match (0..bits).find(|&bit| follows(bit)) {
            Some(bit) if width == 1 && (values[0], values[1 << bit]) == (0, 1) => self.field(selector, bit, 1),
            Some(bit) => {
                let condition = self.field(selector, bit, 1);
                let [then, otherwise] = [values[1 << bit], values[0]].map(|value| self.constant(value, width));
                self.select(condition, then, otherwise, name)
            }
            None => self.table(vec![selector], values, width, name),
        }
    }
}
