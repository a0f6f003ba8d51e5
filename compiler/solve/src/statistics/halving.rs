//! Builds a function on half of its domain, and gets the other half from that by an exact negation.

use linc_circuit::{Builder, Circuit, Op, PARAMETER, Role, WordId};
use linc_numbers::{FixedType, Int, Range};
use linc_prove::unfolded;
use linc_spec::{
    Curve, ErrorLimit, Failure, Function, Goals, OUTPUT, Operation, Spec, StatisticLimit, Timing, port_name,
};

use super::Search;
use super::symmetry::{Pairing, Symmetry};

/// The adders on one path: to tell the halves apart, to find the partner, and to negate.
const MOST_DEPTH: usize = 3;

/// With all its lanes. `None` where the half's circuit shares hardware, or no output is within the range both ways.
pub(super) fn circuit(
    spec: &Spec,
    function: &Function,
    symmetry: &Symmetry,
    search: Search,
) -> Result<Option<Circuit>, Failure> {
    let halves = Halves::new(symmetry);
    let half_function = halves.function(function);
    let Some(half_spec) = half_spec(spec, &half_function, symmetry)? else { return Ok(None) };
    let half = search(&half_spec, &half_function, None)?;
    Ok(half.form.is_none().then(|| unfolded(&halves.around(&half.circuit), spec)))
}

/// For one lane, with the caps less what halving adds.
fn half_spec(spec: &Spec, function: &Function, symmetry: &Symmetry) -> Result<Option<Spec>, Failure> {
    let lanes = spec.timing.lanes;
    let adders = MOST_DEPTH - 1 + symmetry.totals.iter().flatten().count();
    let goals = Goals {
        adders: spec.goals.adders.map(|cap| (cap / lanes).saturating_sub(adders)),
        table_bits: spec.goals.table_bits.map(|cap| cap / lanes),
        depth: spec.goals.depth.map(|cap| cap.saturating_sub(MOST_DEPTH)),
        statistics: half_statistics(spec, symmetry),
        ..spec.goals.clone()
    };
    let multipliers = spec.timing.multipliers / lanes;
    let timing = Timing { lanes: 1, multipliers, ..spec.timing };
    let mut half = Spec { goals, timing, ..spec.with_operation(Operation::Function(function.clone())) };
    if spec.wraps() {
        return Ok(Some(half));
    }
    // An output must be in range once it is negated, too.
    half.clamps.clear();
    for (port, (&format, total)) in spec.outputs.iter().flatten().zip(&symmetry.totals).enumerate() {
        let own = spec.limits(port, format)?.unwrap_or_else(|| format.range());
        let negated = total.map_or(own.clone(), |total| own.map(|end| Int::from(total) - end));
        let ends = [own.low.max(negated.low), own.high.min(negated.high)];
        if ends[0] > ends[1] {
            return Ok(None);
        }
        half.clamps.push(ends.map(|end| format.value_of(&end)));
    }
    Ok(Some(half))
}

/// The half's spectrum is of no interest, and nor is a bias that the other half cancels. Its errors are only to be small.
fn half_statistics(spec: &Spec, symmetry: &Symmetry) -> Vec<StatisticLimit> {
    let cancels_all = symmetry.totals.iter().all(Option::is_some);
    let for_half = |limit: &StatisticLimit| match limit {
        StatisticLimit::Bias(_) if !cancels_all => limit.clone(),
        _ => StatisticLimit::RmsError(ErrorLimit::implied(spec.rounding)),
    };
    spec.goals.statistics.iter().map(for_half).collect()
}

struct Halves<'a> {
    symmetry: &'a Symmetry,
    /// The first and last input of the half that is built.
    built: (i64, i64),
    is_upper_built: bool,
}

impl<'a> Halves<'a> {
    /// The longer half is built, and a mirror's own input is in it.
    fn new(symmetry: &'a Symmetry) -> Self {
        let (first, last) = symmetry.domain;
        let (built, is_upper_built) = match symmetry.pairing {
            Pairing::Shift(_) => (symmetry.lower, false),
            Pairing::Mirror(sum) if sum < first + last => ((symmetry.lower.1 + 1, last), true),
            Pairing::Mirror(sum) => ((first, sum.div_euclid(2)), false),
        };
        Self { symmetry, built, is_upper_built }
    }

    fn function(&self, whole: &Function) -> Function {
        let [from, to] = [self.built.0, self.built.1].map(|end| (end - self.symmetry.domain.0) as usize);
        let part = |curve: &Curve| match curve {
            Curve::Samples(samples) => Curve::Samples(samples[from..=to].to_vec()),
            Curve::Formula(_) => curve.clone(),
        };
        let domain = (self.built.0.into(), self.built.1.into());
        Function { curves: whole.curves.iter().map(part).collect(), domain, ..whole.clone() }
    }

    /// The whole function, from the circuit of its half.
    fn around(&self, half: &Circuit) -> Circuit {
        let mut builder = Builder::new(&half.inputs);
        let is_built = self.is_built(&mut builder);
        let folded = self.folded(&mut builder, is_built);
        // The half's outputs give their names up to the whole's.
        let values = builder.append(half, &[folded], |name| format!("half_{name}"));
        for (port, (value, total)) in values.iter().zip(&self.symmetry.totals).enumerate() {
            let format = builder.word(*value).format;
            let name = port_name(OUTPUT, port, values.len());
            let whole = total.map_or(*value, |total| negated_unless(&mut builder, is_built, *value, total, &name));
            builder.output(whole, 0, format, name);
        }
        builder.finish()
    }

    /// One bit, which is 1 where the input is in the half that is built.
    fn is_built(&self, builder: &mut Builder) -> WordId {
        let input = Builder::input(0);
        let FixedType { width, signed, .. } = builder.word(input).format;
        let upper_start = if self.is_upper_built { self.built.0 } else { self.built.1 + 1 };
        let is_at_top_bit = Int::from(upper_start) == if signed { Int::ZERO } else { Int::ONE << (width - 1) };
        let (bit, marks_upper) = if is_at_top_bit {
            (builder.field(input, width - 1, 1, format!("{PARAMETER}_top")), !signed)
        } else {
            let format = FixedType { signed: true, width: width + 1, fraction: 0 };
            let beyond = plus(builder, input, -upper_start, format, format!("{PARAMETER}_from_middle"));
            (builder.field(beyond, width, 1, format!("{PARAMETER}_is_lower")), false)
        };
        if marks_upper == self.is_upper_built {
            return bit;
        }
        let never = builder.constant(Int::ZERO);
        builder.add_as(
            Op::Mirror { operand: bit, condition: never },
            FixedType::unsigned(1),
            format!("{PARAMETER}_is_direct"),
        )
    }

    /// The input, or its partner in the half that is built.
    fn folded(&self, builder: &mut Builder, is_built: WordId) -> WordId {
        let input = Builder::input(0);
        let format = FixedType { fraction: 0, ..builder.word(input).format };
        match self.symmetry.pairing {
            Pairing::Mirror(sum) => negated_unless(builder, is_built, input, sum, &PARAMETER.to_string()),
            Pairing::Shift(distance) if self.built.0 == 0 && distance.count_ones() == 1 => {
                let low = builder.field(input, 0, distance.ilog2() as usize, format!("{PARAMETER}_low"));
                builder.add_as(Op::Slice { operand: low, shift: 0 }, format, format!("{PARAMETER}_in_half"))
            }
            Pairing::Shift(distance) => {
                let back = unless(builder, is_built, Int::from(-distance), format, format!("{PARAMETER}_back"));
                builder.add_as(sum_of(input, back), format, format!("{PARAMETER}_in_half"))
            }
        }
    }
}

fn sum_of(left: WordId, right: WordId) -> Op {
    Op::Sum { left: left.into(), right: right.into(), subtract: false, carry: false, role: Role::Block }
}

fn plus(builder: &mut Builder, word: WordId, constant: i64, format: FixedType, name: String) -> WordId {
    let constant = builder.constant(constant.into());
    builder.add_as(sum_of(word, constant), format, name)
}

/// Zero where the condition is 1, and otherwise the constant modulo the type's range.
fn unless(builder: &mut Builder, condition: WordId, constant: Int, format: FixedType, name: String) -> WordId {
    let constant = format.wrap(&constant);
    let range = Range::only(Int::ZERO).hull(&Range::only(constant.clone()));
    let (then, otherwise) = (builder.constant(Int::ZERO), builder.constant(constant));
    builder.add(Op::Select { condition, then, otherwise }, range, name)
}

/// The word where the condition is 1, and otherwise `total` less the word, modulo its type's range.
fn negated_unless(builder: &mut Builder, condition: WordId, word: WordId, total: i64, stem: &str) -> WordId {
    let format = FixedType { fraction: 0, ..builder.word(word).format };
    let mirrored = builder.add_as(Op::Mirror { operand: word, condition }, format, format!("{stem}_complemented"));
    let addend = Int::from(total) + 1u8;
    if format.wrap(&addend).is_zero() {
        return mirrored;
    }
    let addend = unless(builder, condition, addend, format, format!("{stem}_step"));
    builder.add_as(sum_of(mirrored, addend), format, format!("{stem}_negated"))
}
