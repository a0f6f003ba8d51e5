//! A non-restoring division: one adder for each digit, whose sign is the next digit.

use linc_circuit::{Builder, Circuit, Op, Operand, Role};
use linc_numbers::{Dyadic, FixedType, IntExt, Range};
use linc_prove::shift_add::Scaled;
use linc_spec::{OUTPUT, Spec};

use super::Recipe;
use super::wiring::{about_zero, bits_of, holding, in_steps, nearest, sign, sum};

pub(super) struct Division<'a> {
    spec: &'a Spec,
    dividend: Scaled,
    divisor: Scaled,
    output: FixedType,
    /// The first digit is worth ±2^this.
    first_place: isize,
    /// Every round doubles the remainder and reads the same divisor, so that one adder can do them all.
    is_regular: bool,
}

impl<'a> Division<'a> {
    pub fn new(spec: &'a Spec, ranges: &[Range; 2], is_regular: bool) -> Self {
        let input = |port: usize| Scaled { integers: ranges[port].clone(), ..Scaled::input(port, spec.inputs[port]) };
        let (dividend, divisor) = (input(0), input(1));
        let output = spec.outputs.as_ref().expect("the checker has seen the types")[0];
        let (greatest, least) = (dividend.values().reach(), divisor.values().magnitudes().low);
        // Two digits are the fewest, and no more than one is needed above the output's step.
        let mut first_place = (greatest.order() - least.order() - 1).max(-output.fraction);
        if greatest > least.shifted(first_place + 1) {
            first_place += 1;
        }
        Self { spec, dividend, divisor, output, first_place, is_regular }
    }

    /// The remainder after the digit at a place. It has no bits beyond those of its operands, or beyond `finest`.
    fn fraction_at(&self, place: isize, finest: isize) -> isize {
        let exact = |place: isize| self.dividend.fraction.max(self.divisor.fraction - place);
        match self.is_regular {
            true => exact(self.first_place).min(finest) + self.first_place - place,
            false => exact(place).min(finest),
        }
    }
}

impl Recipe for Division<'_> {
    /// The digits, and the most fractional bits of a remainder.
    fn sizes(&self, bits: isize) -> Vec<isize> {
        let digits = self.first_place + self.output.fraction + 3;
        let least = self.divisor.values().magnitudes().low;
        vec![digits, self.output.fraction - least.order() + bits_of(digits) + bits + 3]
    }

    fn circuit(&self, sizes: &[isize], biases: &[Dyadic]) -> Option<Circuit> {
        let &[digits, finest] = sizes else { return None };
        let greatest = self.divisor.values().reach();
        if digits < 2 || finest + greatest.order() + self.first_place < 2 {
            return None;
        }
        let mut owned = Builder::new(&self.spec.inputs);
        let builder = &mut owned;
        let is_negative = self.divisor.integers.high.negative();
        let mut remainder = self.dividend.clone();
        let mut signs = vec![sign(builder, remainder.word)];
        let mut dropped = Dyadic::ZERO;
        for round in 0..digits - 1 {
            let place = self.first_place - round;
            let fraction = self.fraction_at(place, finest);
            let name = format!("remainder_round{round}");
            let left = in_steps(builder, &remainder, fraction, "dividend".into());
            let right = in_steps(builder, &self.divisor, fraction + place, format!("divisor_round{round}"));
            let cut_sides =
                u8::from(fraction < remainder.fraction) + u8::from(fraction + place < self.divisor.fraction);
            dropped = &dropped + &Dyadic::new(cut_sides, -fraction);
            let integers = about_zero(&(&greatest.shifted(place) + &dropped), fraction);
            let op =
                Op::SumOrDifference { left, right, condition: signs[signs.len() - 1], subtracts_when: is_negative };
            remainder = Scaled { word: holding(builder, op, &integers, name), fraction, integers };
            signs.push(sign(builder, remainder.word));
        }

        // The quotient is a constant less the signs, whose last is worth twice the last digit.
        let shift = self.first_place - digits + 2 + self.output.fraction;
        let format = FixedType::unsigned(signs.len());
        let signs = Operand {
            word: builder.add_as(Op::Join(signs), format, "signs".into()),
            shift: shift.max(0).unsigned_abs(),
        };
        let constant = builder.constant(nearest(&biases[0], -shift.min(0)));
        let total = sum(builder, [constant.into(), signs], !is_negative, Role::Rounding, "quotient".into());
        builder.output(total, shift.min(0), self.output, OUTPUT.into());
        Some(owned.finish())
    }
}
