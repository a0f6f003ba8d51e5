//! The one operation that stands for all of a unit's words, and what its operands must be in each step.

use linc_circuit::{Op, Operand, WordId};
use linc_numbers::{FixedType, Int, Range};
use linc_spec::Target;

use super::{Bit, Bits, Demand, Foldable, Unit};

/// A unit as one cell.
pub(crate) struct SharedCell {
    /// Its operands are places in `operands`. A sum or difference may have a fourth, which inverts its condition where it is 0.
    pub op: Op<usize>,
    pub format: FixedType,
    pub operands: Vec<(&'static str, Demand)>,
    /// What it gives in each step.
    pub results: Vec<(usize, Bits)>,
}

/// How one task reads an operand.
#[derive(Clone, Copy)]
struct Read {
    word: WordId,
    shift: usize,
    /// Those of the shifted word that bear on the result.
    bits: usize,
}

const ALL_BITS: usize = usize::MAX;

impl Foldable<'_> {
    pub fn cell_of(&self, unit: &Unit, target: Target) -> SharedCell {
        let words = &self.circuit.words;
        let formats = || unit.tasks.iter().map(|task| words[task.1].format);
        let model = &self.model_of(unit);
        let format = match model {
            Op::Table { .. } => covering(formats().map(FixedType::range)),
            _ => FixedType {
                signed: formats().any(|own| own.signed),
                width: formats().map(|own| own.width).max().expect("a unit has work"),
                fraction: 0,
            },
        };
        let right_bits = |word: WordId| if self.extends(word) { format.width } else { words[word].format.width };
        let mut reads: Vec<Vec<Read>> = unit.tasks.iter().map(|task| self.reads(task.1, right_bits(task.1))).collect();
        if let Op::Product(..) = model {
            self.fit_factors(&mut reads, target);
        }

        let mut operands = Vec::new();
        let mut shifts = Vec::new();
        for place in 0..reads[0].len() {
            let column: Vec<Read> = reads.iter().map(|own| own[place]).collect();
            // The shift that all have stays in the adder, whose low bits then cost nothing.
            let shift = column.iter().map(|read| read.shift).min().expect("a unit has work");
            operands.push((operand_name(model, place), self.demand(unit, &column, shift)));
            shifts.push(shift);
        }
        let mut places = 0..;
        let mut op = model.map(|_| places.next().expect("they never end"));
        match &mut op {
            Op::Sum { left, right, .. } => [left.shift, right.shift] = [shifts[0], shifts[1]],
            Op::SumOrDifference { left, right, subtracts_when, .. } => {
                [left.shift, right.shift] = [shifts[0], shifts[1]];
                operands.extend(self.conditions(unit, *subtracts_when));
            }
            Op::Table { address, entries } if unit.tasks.len() > 1 => {
                address.insert(0, operands.len());
                operands.push(("part", parts_in_turn(unit)));
                *entries = self.all_entries(unit).into();
            }
            _ => {}
        }
        let result = |&(step, word): &(usize, WordId)| {
            let bit = |place: usize| (place < right_bits(word)).then(|| self.views.at(word, place as isize));
            (step, (0..format.width).map(bit).collect())
        };
        SharedCell { op, format, operands, results: unit.tasks.iter().map(result).collect() }
    }

    /// An operation of the kind that can make all of a unit's words. Its operands do not matter.
    fn model_of(&self, unit: &Unit) -> Op {
        let ops = || unit.tasks.iter().map(|task| &self.circuit.words[task.1].op);
        if let Some(steered) = ops().rfind(|op| matches!(op, Op::SumOrDifference { .. })) {
            return steered.clone();
        }
        let subtracts = |op: &Op| matches!(op, Op::Sum { subtract: true, .. });
        match *ops().next().expect("a unit has work") {
            Op::Sum { left, right, .. } if ops().any(subtracts) && !ops().all(subtracts) => {
                Op::SumOrDifference { left, right, condition: left.word, subtracts_when: true }
            }
            ref first => first.clone(),
        }
    }

    /// Whether a wider cell would give the word with its own extension above it.
    fn extends(&self, word: WordId) -> bool {
        let own = &self.circuit.words[word];
        let is_held = |operand: WordId| {
            let format = self.circuit.format(operand);
            format.signed == own.format.signed && format.width <= own.format.width
        };
        match own.op {
            Op::Table { .. } => true,
            Op::Mirror { operand, .. } => own.format.signed && is_held(operand),
            Op::Xor { left, right, .. } | Op::Select { then: left, otherwise: right, .. } => {
                is_held(left) && is_held(right)
            }
            _ => false,
        }
    }

    /// `bits` of the result must be right.
    fn reads(&self, word: WordId, bits: usize) -> Vec<Read> {
        let whole = |word: WordId| Read { word, shift: 0, bits: ALL_BITS };
        let low = |word: WordId| Read { word, shift: 0, bits };
        let side = |Operand { word, shift }: Operand| Read { word, shift, bits };
        match self.circuit.words[word].op {
            // The condition is not read alike in every round, so `conditions` has it.
            Op::Sum { left, right, .. } | Op::SumOrDifference { left, right, .. } => vec![side(left), side(right)],
            Op::Negate { operand, .. } => vec![low(operand)],
            Op::Xor { left, right, .. } => vec![low(left), low(right)],
            Op::Mirror { operand, condition } => vec![low(operand), whole(condition)],
            Op::Select { condition, then, otherwise } => vec![whole(condition), low(then), low(otherwise)],
            ref op => op.operands().map(whole).collect(),
        }
    }

    /// Puts the wider factors on one side, where the multiplier would not hold them as they stand.
    fn fit_factors(&self, reads: &mut [Vec<Read>], target: Target) {
        let width = |read: &Read| self.circuit.format(read.word).signed_width();
        let [one, other] = [0, 1].map(|side| reads.iter().map(|own| width(&own[side])).max().unwrap_or(0));
        if !target.multiplier().is_some_and(|size| size.holds(one, other)) {
            reads.iter_mut().for_each(|factors| factors.sort_by_key(|read| std::cmp::Reverse(width(read))));
        }
    }

    /// One operand of each task, less a shift that they have in common.
    fn demand(&self, unit: &Unit, reads: &[Read], common: usize) -> Demand {
        let range = |read: &Read| self.circuit.format(read.word).range().map(|end| end << (read.shift - common));
        let whole = covering(reads.iter().map(range));
        let bits = |read: &Read| read.bits.saturating_sub(common);
        let format = FixedType { width: whole.width.min(reads.iter().map(bits).max().unwrap_or(0)).max(1), ..whole };
        let wanted = |(read, &(step, _)): (&Read, &(usize, WordId))| {
            let shift = (read.shift - common) as isize;
            let bit = |place: usize| (place < bits(read)).then(|| self.views.at(read.word, place as isize - shift));
            (step - usize::from(unit.is_latched), (0..format.width).map(bit).collect())
        };
        Demand { format, wanted: reads.iter().zip(&unit.tasks).map(wanted).collect() }
    }

    /// The condition of an adder that subtracts when that is `subtracts_when`. Where some task wants the opposite, a second
    /// operand says in which steps the condition stays as it is.
    fn conditions(&self, unit: &Unit, subtracts_when: bool) -> Vec<(&'static str, Demand)> {
        let [mut conditions, mut keeps] = [Vec::new(), Vec::new()];
        for &(step, word) in &unit.tasks {
            let (condition, is_kept) = match self.circuit.words[word].op {
                Op::SumOrDifference { condition, subtracts_when: own, .. } => {
                    (self.views.at(condition, 0), own == subtracts_when)
                }
                Op::Sum { subtract, .. } => (Bit::Constant(subtract == subtracts_when), true),
                _ => unreachable!("a unit's words are of one kind"),
            };
            conditions.push((step, vec![Some(condition)]));
            keeps.push((step, vec![Some(Bit::Constant(is_kept))]));
        }
        let is_ever_inverted = keeps.iter().any(|step| step.1 == [Some(Bit::Constant(false))]);
        let flag = |wanted| Demand { format: FixedType::BIT, wanted };
        [("sign", flag(conditions))].into_iter().chain(is_ever_inverted.then(|| ("keeps_sign", flag(keeps)))).collect()
    }

    /// The tables one after another. The last is repeated up to a power of two, which lets synthesis drop a bit there.
    fn all_entries(&self, unit: &Unit) -> Vec<Int> {
        let entries = |part: usize| match &self.circuit.words[unit.tasks[part.min(unit.tasks.len() - 1)].1].op {
            Op::Table { entries, .. } => entries.to_vec(),
            _ => unreachable!("a unit's words are of one kind"),
        };
        (0..unit.tasks.len().next_power_of_two()).flat_map(entries).collect()
    }
}

fn covering(ranges: impl Iterator<Item = Range>) -> FixedType {
    FixedType::holding(&ranges.reduce(|all, own| all.hull(&own)).expect("a unit has work"), 0)
}

/// The number of each task.
fn parts_in_turn(unit: &Unit) -> Demand {
    let format = FixedType::counting(unit.tasks.len());
    let bits = |part: usize| (0..format.width).map(|place| Some(Bit::Constant(part >> place & 1 == 1))).collect();
    Demand { format, wanted: unit.tasks.iter().enumerate().map(|(part, task)| (task.0, bits(part))).collect() }
}

fn operand_name(op: &Op, place: usize) -> &'static str {
    match op {
        Op::Sum { .. } | Op::SumOrDifference { .. } | Op::Xor { .. } | Op::Product(..) => ["left", "right"][place],
        Op::Mirror { .. } => ["operand", "keeps"][place],
        Op::Select { .. } => ["condition", "then", "otherwise"][place],
        Op::Table { .. } => "address",
        _ => "operand",
    }
}
