//! The words that rounds are made of.

use linc_circuit::{Builder, Op, Operand, Role, WordId};
use linc_numbers::{Dyadic, FixedType, Int, IntExt, Range};
use linc_prove::shift_add::Scaled;

/// A word that holds a range. Unlike `Builder::add`, it stays the operation that it is, for the checker to find.
pub(super) fn holding(builder: &mut Builder, op: Op, integers: &Range, name: String) -> WordId {
    builder.add_as(op, FixedType::holding(integers, 0), name)
}

/// A word's value in steps of 2^-fraction, rounded down.
pub(super) fn in_steps(builder: &mut Builder, source: &Scaled, fraction: isize, name: String) -> Operand {
    match fraction - source.fraction {
        shift @ 0.. => Operand { word: source.word, shift: shift.unsigned_abs() },
        shift => {
            let integers = source.integers.map(|end| end.shifted(shift));
            holding(builder, Op::Slice { operand: source.word, shift }, &integers, name).into()
        }
    }
}

/// 1 where a word is negative.
pub(super) fn sign(builder: &mut Builder, word: WordId) -> WordId {
    let own = builder.word(word);
    builder.field(word, own.format.signed_width() - 1, 1, format!("{}_sign", own.name))
}

pub(super) fn sum(
    builder: &mut Builder,
    [left, right]: [Operand; 2],
    subtract: bool,
    role: Role,
    name: String,
) -> WordId {
    let of = |side: Operand| builder.range(side.word).map(|end| end << side.shift);
    let integers = of(left).plus(&of(right).times(&if subtract { Int::NEG_ONE } else { Int::ONE }));
    builder.add(Op::Sum { left, right, subtract, carry: false, role }, integers, name)
}

/// The integer nearest to value × 2^fraction.
pub(super) fn nearest(value: &Dyadic, fraction: isize) -> Int {
    (value.floor_at(fraction + 1) + Int::ONE) >> 1
}

/// From −reach to reach in steps of 2^-fraction.
pub(super) fn about_zero(reach: &Dyadic, fraction: isize) -> Range {
    let end = reach.floor_at(fraction);
    Range::new(-&end, end)
}

/// The bits of a count.
pub(super) fn bits_of(count: isize) -> isize {
    count.max(1).ilog2() as isize + 1
}
