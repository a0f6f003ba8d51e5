//! Builds the words of a polynomial or a range reduction, each once and as narrow as its range allows.

use linc_circuit::{Builder, Circuit, Op, Operand, PARAMETER, Role, WordId};
use linc_numbers::{FixedType, Int, IntExt, Range, Rounding};
use linc_prove::function::Window;

pub struct Words {
    pub builder: Builder,
    built: Vec<WordId>,
}

impl Words {
    pub const INPUT: WordId = WordId::from_raw_unchecked(0);

    pub fn new(input: FixedType) -> Self {
        Self { builder: Builder::new(&[input]), built: Vec::new() }
    }

    pub fn format(&self, word: WordId) -> FixedType {
        self.builder.word(word).format
    }

    pub fn range(&self, word: WordId) -> &Range {
        self.builder.range(word)
    }

    fn name(&self, word: WordId) -> &str {
        &self.builder.word(word).name
    }

    fn find(&self, op: &Op, format: FixedType) -> Option<WordId> {
        self.built.iter().copied().find(|&word| self.format(word) == format && self.builder.word(word).op == *op)
    }

    fn holding(&mut self, op: Op, range: Range, name: &str) -> WordId {
        let op = range.single_value().map_or(op, |value| Op::Constant(value.clone()));
        self.find(&op, FixedType::holding(&range, 0)).unwrap_or_else(|| {
            let word = self.builder.add(op, range, name.into());
            self.built.push(word);
            word
        })
    }

    fn wrapping(&mut self, op: Op, format: FixedType, name: &str) -> WordId {
        if let Op::Slice { operand, shift } = op
            && let Some(fused) = self.fused(operand, shift, format)
        {
            return self.wrapping(fused, format, name);
        }
        self.find(&op, format).unwrap_or_else(|| {
            let word = self.builder.add_as(op, format, name.into());
            self.built.push(word);
            word
        })
    }

    /// A slice that takes its bits from within another slice, as one of that one's operand.
    fn fused(&self, inner: WordId, shift: isize, format: FixedType) -> Option<Op> {
        let Op::Slice { operand, shift: before } = self.builder.word(inner).op else { return None };
        let is_within = shift <= 0 && format.width + shift.unsigned_abs() <= self.format(inner).width;
        is_within.then_some(Op::Slice { operand, shift: before + shift })
    }

    pub fn constant(&mut self, value: Int) -> WordId {
        self.holding(Op::Constant(value.clone()), Range::only(value), "")
    }

    /// ⌊word × 2^shift⌋, wrapped to a type.
    pub fn slice(&mut self, operand: WordId, shift: isize, format: FixedType, name: &str) -> WordId {
        let own = FixedType { fraction: 0, ..self.format(operand) };
        if shift == 0 && own == format { operand } else { self.wrapping(Op::Slice { operand, shift }, format, name) }
    }

    /// Bits `low..low + width`, as an unsigned word.
    pub fn field(&mut self, word: WordId, low: usize, width: usize) -> WordId {
        let name = match width {
            1 => format!("{}_bit_{low}", self.name(word)),
            _ => format!("{}_bits_{}_{low}", self.name(word), low + width - 1),
        };
        self.slice(word, -(low as isize), FixedType::unsigned(width), name.trim_start_matches('_'))
    }

    /// Bits `low..high` of the input's place in a window.
    pub fn place(&mut self, window: Window, low: usize, high: usize) -> WordId {
        if high < window.bits as usize || !window.flips_top_bit() {
            return self.field(Self::INPUT, low, high - low);
        }
        let top = self.field(Self::INPUT, high - 1, 1);
        let mut parts = vec![self.complement(top)];
        parts.extend((high - 1 > low).then(|| self.field(Self::INPUT, low, high - 1 - low)));
        self.join(parts, &format!("{PARAMETER}_biased"))
    }

    /// ⌊word × 2^shift⌋, in full.
    pub fn scaled(&mut self, operand: WordId, shift: isize, name: &str) -> WordId {
        let range = self.range(operand).map(|end| end.shifted(shift));
        if shift == 0 { operand } else { self.holding(Op::Slice { operand, shift }, range, name) }
    }

    pub fn rounded(&mut self, operand: WordId, bits: usize, name: &str) -> WordId {
        let mode = Rounding::Nearest;
        let range = self.range(operand).map(|end| mode.drop_bits(end, bits as isize));
        self.holding(Op::Round { operand, bits, mode }, range, name)
    }

    pub fn clamped(&mut self, operand: WordId, limits: &Range, name: &str) -> WordId {
        if limits.covers(self.range(operand)) {
            return operand;
        }
        let held = self.range(operand).map(|end| limits.clamp(end));
        self.holding(Op::Clamp { operand, limits: held.clone() }, held, name)
    }

    pub fn sum(&mut self, left: Operand, right: Operand, name: &str) -> WordId {
        let [one, other] = [left, right].map(|side| self.range(side.word).map(|end| end << side.shift));
        match [&one, &other].map(|range| range.single_value().is_some_and(Int::is_zero)) {
            [true, _] => self.scaled(right.word, right.shift as isize, name),
            [_, true] => self.scaled(left.word, left.shift as isize, name),
            _ => self.holding(adder(left, right, false), one.plus(&other), name),
        }
    }

    pub fn difference(&mut self, left: WordId, right: WordId, name: &str) -> WordId {
        let range = self.range(left).plus(&self.range(right).times(&Int::NEG_ONE));
        self.holding(adder(left.into(), right.into(), true), range, name)
    }

    pub fn product(&mut self, one: WordId, other: WordId, name: &str) -> WordId {
        let range = self.range(one).product(self.range(other));
        self.holding(Op::Product(one, other), range, name)
    }

    /// The operand's bits, each complemented where `keeps` is 0.
    pub fn mirror(&mut self, operand: WordId, keeps: WordId, name: &str) -> WordId {
        self.wrapping(Op::Mirror { operand, condition: keeps }, self.format(operand), name)
    }

    /// The operand where `keeps` is 1, and otherwise -1 less it.
    pub fn signed_mirror(&mut self, operand: WordId, keeps: WordId, name: &str) -> WordId {
        let range = self.range(operand).hull(&self.range(operand).map(|end| !end));
        self.holding(Op::Mirror { operand, condition: keeps }, range, name)
    }

    pub fn complement(&mut self, operand: WordId) -> WordId {
        let never = self.constant(Int::ZERO);
        self.mirror(operand, never, &format!("not_{}", self.name(operand)))
    }

    pub fn is_zero(&mut self, operand: WordId, name: &str) -> WordId {
        match self.format(operand) == FixedType::BIT {
            true => self.complement(operand),
            false => self.wrapping(Op::IsZero(operand), FixedType::BIT, name),
        }
    }

    pub fn select(&mut self, condition: WordId, then: WordId, otherwise: WordId, name: &str) -> WordId {
        let range = self.range(then).hull(self.range(otherwise));
        if then == otherwise { then } else { self.holding(Op::Select { condition, then, otherwise }, range, name) }
    }

    /// One of a few constants, by some bits. The first bit is the most significant.
    pub fn choice(&mut self, bits: &[WordId], values: &[Int], name: &str) -> WordId {
        match (bits, values) {
            ([], _) => self.constant(values[0].clone()),
            (&[bit], [low, high]) if low.is_zero() && high.is_one() => bit,
            (&[bit, ref rest @ ..], _) => {
                let (lower, upper) = values.split_at(values.len() / 2);
                let then = self.choice(rest, upper, &format!("{name}1"));
                let otherwise = self.choice(rest, lower, &format!("{name}0"));
                self.select(bit, then, otherwise, name)
            }
        }
    }

    pub fn join(&mut self, parts: Vec<WordId>, name: &str) -> WordId {
        let width = parts.iter().map(|&part| self.format(part).width).sum();
        if let [only] = parts[..] { only } else { self.wrapping(Op::Join(parts), FixedType::unsigned(width), name) }
    }

    pub fn table(&mut self, address: &[WordId], entries: Vec<Int>, name: &str) -> WordId {
        let range = Range::spanning(&entries);
        self.holding(Op::Table { address: address.to_vec(), entries: entries.into() }, range, name)
    }

    /// Adds the words of a circuit whose input is this word, and gives its outputs.
    pub fn append(&mut self, circuit: &Circuit, input: WordId, prefix: &str) -> Vec<WordId> {
        let parameter = self.name(input).to_string();
        let mut placed = vec![input];
        for word in circuit.words.iter().skip(1) {
            let name = match word.name.contains(PARAMETER) || word.name.is_empty() {
                true => word.name.replace(PARAMETER, &parameter),
                false => format!("{prefix}{}", word.name),
            };
            let format = FixedType { fraction: 0, ..word.format };
            placed.push(self.wrapping(word.op.map(|operand| placed[operand.index()]), format, &name));
        }
        circuit.outputs.iter().map(|output| placed[output.index()]).collect()
    }

    pub fn finish(self, outputs: Vec<WordId>) -> Circuit {
        self.builder.finish_with(outputs)
    }
}

fn adder(left: Operand, right: Operand, subtract: bool) -> Op {
    Op::Sum { left, right, subtract, carry: false, role: Role::Block }
}
