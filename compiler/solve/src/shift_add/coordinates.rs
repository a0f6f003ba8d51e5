//! A CORDIC's outputs. The turns are not added up round by round: a table holds the sums of a few of them.

use linc_circuit::{Builder, Op, Role, WordId};
use linc_numbers::{Dyadic, FixedType, Int, Interval, Range, signed_digits};
use linc_prove::shift_add::Scaled;

use super::wiring::{holding, in_steps, nearest, sum};

/// One round takes this angle off the point's, or adds it where y is negative.
pub(super) struct Turn {
    pub is_negative: WordId,
    pub angle: Interval,
}

pub(super) struct Output<'a> {
    pub name: String,
    pub format: FixedType,
    /// In ulp.
    pub bias: &'a Dyadic,
}

/// Undoes each stage of the normaliser.
pub(super) fn shifted_back(builder: &mut Builder, mut length: Scaled, stages: &[(WordId, usize)]) -> Scaled {
    for (stage, &(condition, bits)) in stages.iter().enumerate() {
        let then = in_steps(builder, &length, length.fraction - bits as isize, format!("length_lowered{stage}")).word;
        let select = Op::Select { condition, then, otherwise: length.word };
        length.word = holding(builder, select, &length.integers, format!("length{stage}"));
    }
    length
}

impl Output<'_> {
    /// `scale` is the ulp in a radian, and the sum has `extra_bits` below the ulp.
    pub fn angle<'a>(
        self,
        builder: &mut Builder,
        groups: impl DoubleEndedIterator<Item = &'a [Turn]> + ExactSizeIterator,
        scale: &Dyadic,
        is_origin: WordId,
        extra_bits: isize,
    ) {
        let name = &self.name;
        let mut total: Option<WordId> = None;
        // The finer tables are lifted above zero, which keeps their sum narrow. The first takes that off again.
        let mut offset = nearest(self.bias, extra_bits);
        for (number, group) in groups.enumerate().rev() {
            let mut angles = vec![Dyadic::ZERO];
            for turn in group.iter().map(|turn| &turn.angle.middle() * scale) {
                angles = angles.iter().flat_map(|angle| [angle + &turn, angle - &turn]).collect();
            }
            let entries: Vec<Int> = angles.iter().map(|angle| nearest(angle, extra_bits)).collect();
            let lift = if number == 0 { offset.clone() } else { -Range::spanning(&entries).low };
            offset -= &lift;
            let entries: Vec<Int> = entries.into_iter().map(|entry| entry + &lift).collect();
            let integers = Range::spanning(&entries);
            let table =
                Op::Table { address: group.iter().map(|turn| turn.is_negative).collect(), entries: entries.into() };
            let table = holding(builder, table, &integers, format!("{name}_turns{number}"));
            total = Some(total.map_or(table, |finer| {
                sum(builder, [table.into(), finer.into()], false, Role::Block, format!("{name}_sum{number}"))
            }));
        }
        let otherwise = total.expect("there are turns");
        let select = Op::Select { condition: is_origin, then: builder.constant(Int::ZERO), otherwise };
        let angle = builder.add_as(select, builder.word(otherwise).format, format!("{name}_angle"));
        builder.output(angle, -extra_bits, self.format, self.name);
    }

    /// Multiplies by the top `factor_bits` of a factor, which is in ulp. The smallest terms are added first.
    pub fn length(
        self,
        builder: &mut Builder,
        length: &Scaled,
        factor: &Dyadic,
        factor_bits: isize,
        extra_bits: isize,
    ) {
        let name = &self.name;
        let length_bits = length.values().high.order();
        // Some bits of the length must be left, however coarse the output is.
        let factor = if factor.is_zero() { &Dyadic::new(1, -length_bits - factor_bits) } else { factor };
        let extra_bits = extra_bits.max(3 - factor.order() - length_bits);
        let factor_fraction = factor_bits - factor.order();

        let mut total = None;
        let mut is_negated = false;
        for (place, is_negative) in signed_digits(&nearest(factor, factor_fraction)) {
            let fraction = place as isize - factor_fraction + extra_bits;
            if fraction + length_bits < 1 {
                continue;
            }
            let term = in_steps(builder, length, fraction, format!("{name}_term{place}"));
            let (smaller, subtract) = match total {
                Some(smaller) => (smaller, is_negative != is_negated),
                None => (builder.constant(nearest(self.bias, extra_bits)), is_negative),
            };
            total = Some(sum(builder, [term, smaller.into()], subtract, Role::Block, format!("{name}_sum{place}")));
            is_negated = is_negative;
        }
        let mut total = total.expect("the greatest term is kept");
        if is_negated {
            let integers = builder.range(total).map(|end| -end);
            total = builder.add(Op::Negate { operand: total, role: Role::Block }, integers, format!("{name}_negated"));
        }
        builder.output(total, -extra_bits, self.format, self.name);
    }
}
