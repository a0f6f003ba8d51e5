//! Proves that each output of a matrix or filter is its exact result, rounded once, for every input.

use linc_numbers::{FixedType, Int, IntExt, Range, Rounding, power_of_two};

use super::form::Form;
use super::{Fault, ensure, verify_structure};
use crate::{Circuit, Op, Rate, Word, WordId};

#[derive(Clone, Debug)]
pub struct LinearClaim {
    pub inputs: Vec<FixedType>,
    pub outputs: Vec<OutputClaim>,
    pub rounding: Rounding,
    /// The arithmetic is modulo 2.
    pub parity: bool,
    pub rate: Rate,
}

impl LinearClaim {
    pub fn input_ranges(&self) -> Vec<Range> {
        self.inputs.iter().map(|input| input.range()).collect()
    }
}

/// The port's integer is (Σ weight × input + offset) / 2^dropped: rounded, clamped to `limits`, then wrapped.
#[derive(Clone, Debug)]
pub struct OutputClaim {
    /// Weight `age × inputs + port` is for that port's integer `age` samples ago.
    pub weights: Vec<Int>,
    pub offset: Int,
    pub dropped: isize,
    pub limits: Option<Range>,
    pub wraps: bool,
    pub format: FixedType,
}

/// form / 2^dropped, rounded and then clamped to `range`, whose ends it reaches.
#[derive(Clone)]
struct Value {
    form: Form,
    dropped: usize,
    mode: Rounding,
    range: Range,
}

impl Value {
    fn exact(form: Form) -> Self {
        Self { range: form.range.clone(), form, dropped: 0, mode: Rounding::Floor }
    }

    fn rounded(form: Form, dropped: isize, mode: Rounding) -> Self {
        let form = form.scaled(dropped.min(0).unsigned_abs(), false);
        let range = form.range.map(|end| mode.drop_bits(end, dropped.max(0)));
        Self { form, dropped: dropped.max(0).unsigned_abs(), mode, range }
    }

    fn clamped(self, limits: &Range) -> Self {
        Self { range: self.range.map(|end| limits.clamp(end)), ..self }
    }

    fn into_form(self) -> Option<Form> {
        (self.dropped == 0 && self.range == self.form.range).then_some(self.form)
    }

    /// One spelling for the many ways to write the same rounding.
    fn canonical(&self) -> (Vec<(isize, Int)>, Int, usize, Rounding) {
        let (mut constant, mut mode) = (self.form.constant.clone(), self.mode);
        if mode == Rounding::Nearest && self.dropped > 0 {
            (constant, mode) = (constant + power_of_two(self.dropped - 1), Rounding::Floor);
        } else if mode == Rounding::TowardZero && !self.form.range.low.negative() {
            mode = Rounding::Floor;
        }
        // A floor never sees the constant's bits that lie below every other term.
        let counted = self.form.terms().map(|term| term.1).chain((mode != Rounding::Floor).then_some(&constant));
        let common = counted.filter_map(Int::trailing_zeros).fold(self.dropped, usize::min);
        let terms = self.form.terms().map(|(variable, factor)| (variable, factor >> common)).collect();
        let dropped = self.dropped - common;
        (terms, constant >> common, dropped, if dropped == 0 { Rounding::Floor } else { mode })
    }

    /// Where only zeros are dropped, all modes agree.
    fn simplified(self) -> Self {
        match self.form.is_multiple(self.dropped) {
            true => Self { form: self.form.divided(self.dropped), dropped: 0, ..self },
            false => self,
        }
    }

    fn equals(&self, other: &Self) -> bool {
        self.range == other.range && (self.range.single_value().is_some() || self.canonical() == other.canonical())
    }
}

pub fn verify_linear(circuit: &Circuit, claim: &LinearClaim) -> Result<(), Fault> {
    let formats: Vec<FixedType> = claim.outputs.iter().map(|output| output.format).collect();
    verify_structure(circuit, &claim.inputs, &formats)?;
    ensure(circuit.rate == claim.rate, || "the rate differs".into())?;
    let mut readers = vec![0; circuit.words.len()];
    let reads = circuit.words.iter().flat_map(|word| word.op.operands()).chain(circuit.outputs.iter().copied());
    reads.for_each(|word| readers[word] += 1);
    let inputs = claim.input_ranges();
    let mut proof =
        Proof { inputs, parity: claim.parity, decimation: circuit.decimation(), readers, known: Vec::new() };
    for word in &circuit.words {
        let known = proof.follow(word).ok_or_else(|| Fault(format!("`{}` loses bits, or is not linear", word.name)))?;
        proof.known.push(Some(known));
    }
    for (port, (&word, output)) in circuit.outputs.iter().zip(&claim.outputs).enumerate() {
        let form = Form::new(output.weights.iter().cloned().enumerate(), output.offset.clone(), &proof.inputs);
        let rounded = Value::rounded(if claim.parity { form.parity() } else { form }, output.dropped, claim.rounding);
        let wanted = output.limits.iter().fold(rounded, Value::clamped).simplified();
        let (found, wrapped) = proof.take(word);
        ensure(found.simplified().equals(&wanted), || format!("output {port} is not the exact result rounded once"))?;
        ensure(output.wraps || !wrapped, || format!("output {port} overflows"))?;
    }
    Ok(())
}

struct Proof {
    inputs: Vec<Range>,
    parity: bool,
    decimation: usize,
    /// The reads still to come of each word. The last one takes its value, so memory stays small.
    readers: Vec<usize>,
    /// With each value: whether its word is too narrow for it, and so wraps.
    known: Vec<Option<(Value, bool)>>,
}

impl Proof {
    fn take(&mut self, word: WordId) -> (Value, bool) {
        self.readers[word] -= 1;
        let slot = &mut self.known[word];
        if self.readers[word] == 0 { slot.take() } else { slot.clone() }.expect("every read was counted")
    }

    fn value(&mut self, word: WordId) -> Option<Value> {
        let (value, wrapped) = self.take(word);
        (!wrapped).then_some(value)
    }

    fn form(&mut self, word: WordId) -> Option<Form> {
        self.value(word)?.into_form()
    }

    fn follow(&mut self, word: &Word) -> Option<(Value, bool)> {
        let value = match word.op {
            Op::Input => Value::exact(Form::new([(self.known.len(), Int::ONE)].into_iter(), Int::ZERO, &self.inputs)),
            Op::Constant(ref value) => Value::exact(Form::new([].into_iter(), value.clone(), &self.inputs)),
            Op::Register(operand) => return Some(self.take(operand)),
            Op::Delay { operand, slow, .. } => {
                // Reset clears a delay, which is the value of a zero history only if the form has no constant.
                let form = self.form(operand).filter(|form| form.constant.is_zero())?;
                Value::exact(form.delayed(self.inputs.len() * if slow { self.decimation } else { 1 }))
            }
            Op::Slice { operand, shift: 0 } => self.value(operand)?,
            Op::Xor { left, right, .. } if self.parity => {
                Value::exact(self.form(left)?.plus(self.form(right)?, &self.inputs).parity())
            }
            _ if self.parity => return None,
            Op::Sum { carry: true, .. } => return None,
            Op::Sum { left, right, subtract, .. } => {
                let left = self.form(left.word)?.scaled(left.shift, false);
                Value::exact(left.plus(self.form(right.word)?.scaled(right.shift, subtract), &self.inputs))
            }
            Op::Negate { operand, .. } => Value::exact(self.form(operand)?.scaled(0, true)),
            Op::Slice { operand, shift } => match self.form(operand)? {
                form if shift < 0 && form.is_multiple(shift.unsigned_abs()) => {
                    Value::exact(form.divided(shift.unsigned_abs()))
                }
                form => Value::rounded(form, -shift, Rounding::Floor),
            },
            Op::Round { operand, bits, mode } => Value::rounded(self.form(operand)?, bits as isize, mode),
            Op::Clamp { operand, ref limits } => self.value(operand)?.clamped(limits),
            Op::Xor { .. } | Op::Mirror { .. } | Op::Select { .. } | Op::Join(_) | Op::Table { .. } => return None,
        };
        let wrapped = !word.format.range().covers(&value.range);
        Some((value, wrapped))
    }
}
