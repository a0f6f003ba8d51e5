//! Random circuits that are made of rounds, on one input of 8 bits. They compute nothing of use, so each word may wrap.

use fastrand::Rng;
use linc_circuit::{Builder, Circuit, Op, Operand, Role, WordId};
use linc_numbers::{FixedType, Int, Range, Rounding};

pub const INPUT_BITS: usize = 8;
const INPUT: WordId = WordId::from_raw_unchecked(0);

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Horner,
    Cordic,
    Division,
    /// Any operations, which read any earlier words.
    Tangle,
}

pub const SHAPES: [Shape; 4] = [Shape::Horner, Shape::Cordic, Shape::Division, Shape::Tangle];

struct Maker<'a> {
    builder: Builder,
    random: &'a mut Rng,
}

pub fn circuit(shape: Shape, rounds: usize, random: &mut Rng) -> Circuit {
    let mut maker = Maker { builder: Builder::new(&[FixedType::unsigned(INPUT_BITS)]), random };
    let results = match shape {
        Shape::Horner => vec![maker.horner(rounds)],
        Shape::Cordic => maker.cordic(rounds),
        Shape::Division => vec![maker.division(rounds)],
        Shape::Tangle => maker.tangle(rounds),
    };
    for (port, result) in results.into_iter().enumerate() {
        let result = maker.perhaps_rounded(result);
        maker.builder.output(result, 0, signed(12), format!("y_{port}"));
    }
    maker.builder.finish()
}

fn signed(width: usize) -> FixedType {
    FixedType { signed: true, width, fraction: 0 }
}

fn sum(left: Operand, right: Operand, subtract: bool) -> Op {
    Op::Sum { left, right, subtract, carry: false, role: Role::Block }
}

impl Maker<'_> {
    fn format(&self, word: WordId) -> FixedType {
        self.builder.word(word).format
    }

    fn any_format(&mut self, widths: std::ops::Range<usize>) -> FixedType {
        FixedType { signed: self.random.usize(..4) > 0, width: self.random.usize(widths), fraction: 0 }
    }

    fn slice(&mut self, operand: WordId, shift: isize, format: FixedType) -> WordId {
        self.builder.add_as(Op::Slice { operand, shift }, format, "slice".into())
    }

    fn sign(&mut self, word: WordId) -> WordId {
        self.builder.field(word, self.format(word).width - 1, 1, "sign".into())
    }

    fn table(&mut self, address: WordId, format: FixedType, name: String) -> WordId {
        let count = 1 << self.format(address).width;
        let entries: Vec<Int> = (0..count).map(|_| format.wrap(&self.random.i64(..).into())).collect();
        self.builder.add_as(Op::Table { address: vec![address], entries: entries.into() }, format, name)
    }

    fn perhaps_rounded(&mut self, operand: WordId) -> WordId {
        if self.random.bool() {
            return operand;
        }
        let round = Op::Round { operand, bits: 1, mode: Rounding::NearestEven };
        let operand = self.builder.add_as(round, signed(12), "rounded".into());
        self.builder.add_as(Op::Clamp { operand, limits: Range::new(-900, 1000) }, signed(11), "clamped".into())
    }

    fn horner(&mut self, degree: usize) -> WordId {
        let address_bits = self.random.choice([2, 3, 4, INPUT_BITS]).unwrap();
        let segment = self.builder.field(INPUT, INPUT_BITS - address_bits, address_bits, "segment".into());
        let format = self.any_format(4..7);
        let mut value = self.table(segment, format, "leading".into());
        for round in 0..degree {
            let format = self.any_format(3..6);
            let shift = self.random.isize(-1..=0);
            let offset = self.slice(INPUT, shift, format);
            let width = self.format(value).signed_width() + format.signed_width();
            let product =
                self.builder.add_as(Op::Product(value, offset), signed(width), format!("product_round{round}"));
            let dropped = self.random.usize(2..5);
            let kept = self.slice(product, -(dropped as isize), signed(width - dropped));
            let format = self.any_format(6..12);
            let coefficient = self.table(segment, format, format!("coefficient_round{round}"));
            let coefficient = Operand { word: coefficient, shift: self.random.usize(..2) };
            let format = self.any_format(8..14);
            value = self.builder.add_as(sum(coefficient, kept.into(), false), format, format!("sum_round{round}"));
        }
        value
    }

    fn cordic(&mut self, rounds: usize) -> Vec<WordId> {
        let [mut x, mut y] = [1, 5].map(|shift| self.slice(INPUT, shift, signed(10)));
        let mut angle = self.builder.constant(Int::ZERO);
        for round in 0..rounds {
            let condition = self.sign(y);
            let [x_part, y_part] = [x, y].map(|word| self.slice(word, -(round as isize), self.format(word)));
            let turn = self.builder.constant(Int::from(403 >> round));
            let has_known_sign = round == 0 && self.random.bool();
            let step = |left: WordId, right: WordId, subtracts_when: bool| match has_known_sign {
                true => sum(left.into(), right.into(), !subtracts_when),
                false => Op::SumOrDifference { left: left.into(), right: right.into(), condition, subtracts_when },
            };
            let ops = [step(x, y_part, true), step(y, x_part, false), step(angle, turn, true)];
            let [x_op, y_op, angle_op] = ops;
            x = self.builder.add_as(x_op, signed(12), format!("x_round{round}"));
            y = self.builder.add_as(y_op, signed(11 - round.min(8)), format!("y_round{round}"));
            angle = self.builder.add_as(angle_op, signed(11), format!("angle_round{round}"));
        }
        [angle, x][..self.random.usize(1..=2)].into()
    }

    fn division(&mut self, rounds: usize) -> WordId {
        let divisor = self.builder.field(INPUT, 0, 5, "divisor".into());
        let mut remainder = self.slice(INPUT, -4, signed(6));
        let mut digits = Vec::new();
        for round in 0..rounds {
            let left = Operand { word: remainder, shift: 1 };
            let condition = self.sign(remainder);
            let subtracts_when = round == 0 && self.random.bool();
            let op = Op::SumOrDifference { left, right: divisor.into(), condition, subtracts_when };
            remainder = self.builder.add_as(op, signed(6), format!("remainder_round{round}"));
            digits.push(self.sign(remainder));
        }
        self.builder.add_as(Op::Join(digits), FixedType::unsigned(rounds), "quotient".into())
    }

    fn tangle(&mut self, rounds: usize) -> Vec<WordId> {
        let kinds: Vec<usize> = (0..self.random.usize(1..5)).map(|_| self.random.usize(..11)).collect();
        let mut words = vec![INPUT, self.slice(INPUT, -2, signed(5))];
        for round in 0..rounds {
            for (place, &kind) in kinds.iter().enumerate() {
                let kind = if self.random.usize(..8) == 0 { self.random.usize(..11) } else { kind };
                let word = self.any_word(kind, &words, format!("word{place}_round{round}"));
                words.push(word);
            }
        }
        vec![words[words.len() - 1], self.random.choice(words).unwrap()]
    }

    /// Mostly one of the last few, and sometimes only a part of it.
    fn any_operand(&mut self, words: &[WordId]) -> WordId {
        let reach = if self.random.usize(..4) == 0 { words.len() } else { 2 };
        let word = words[words.len() - 1 - self.random.usize(..reach)];
        let format = self.any_format(1..12);
        let shift = self.random.isize(-3..3);
        match self.random.usize(..10) {
            0 => self.builder.constant(format.wrap(&self.random.i64(..).into())),
            1..4 => self.slice(word, shift, format),
            _ => word,
        }
    }

    fn any_word(&mut self, kind: usize, words: &[WordId], name: String) -> WordId {
        let [one, other, third] = [(); 3].map(|()| self.any_operand(words));
        let [left, right] = [one, other].map(|word| Operand { word, shift: self.random.usize(..5).saturating_sub(2) });
        let condition = self.sign(third);
        let format = self.any_format(1..14);
        let op = match kind {
            0 => sum(left, right, self.random.usize(..4) == 0),
            1 => Op::Sum { left: one.into(), right, subtract: self.random.bool(), carry: true, role: Role::Block },
            2 => Op::SumOrDifference { left, right, condition, subtracts_when: self.random.bool() },
            3 => Op::Negate { operand: one, role: Role::Block },
            4 => Op::Xor { left: one, right: other, role: Role::Block },
            5 => Op::Mirror { operand: one, condition },
            6 => Op::Select { condition, then: one, otherwise: other },
            7 => return self.builder.add_as(Op::IsZero(one), FixedType::BIT, name),
            8 => {
                let address = self.builder.field(one, 0, 3, "address".into());
                return self.table(address, format, name);
            }
            _ => Op::Product(one, other),
        };
        self.builder.add_as(op, format, name)
    }
}
