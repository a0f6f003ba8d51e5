//! Bounds how far a matrix or filter that drops bits on the way can be from its exact result.
//!
//! Each word is a linear form in the inputs and in one more variable for each drop: the bits that it lost. A form's
//! range then bounds the word, and an output's terms beyond the inputs bound its deviation. A delay makes every
//! variable older, and each age counts as a variable of its own.

use std::collections::BTreeMap;

use linc_numbers::{Int, IntExt, Range, Rational, power_of_two, scale_of};

use super::{Fault, LinearClaim, ensure, verify_structure};
use crate::{Circuit, Op, Word};

/// In ulp, for one output: bounds on the output before any clamp, less the claim's exact sum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deviation {
    pub whole: [Rational; 2],
    /// The width of the last drop alone, which is the output's rounding.
    pub last_drop: Rational,
    /// Whether it is clamped to its type though the claim does not ask for that.
    pub saturates: bool,
}

/// (Σ factor × variable) / 2^fraction. Variable 0 is the constant 1, and the inputs follow.
#[derive(Clone)]
struct Form {
    /// By variable and age.
    terms: BTreeMap<(usize, usize), Int>,
    fraction: usize,
    clamp: Option<Range>,
    wraps: bool,
}

impl Form {
    fn of(variable: usize, factor: Int) -> Self {
        Self { terms: [((variable, 0), factor)].into(), fraction: 0, clamp: None, wraps: false }
    }

    /// Adds `other` × 2^shift, or subtracts it.
    fn plus(mut self, other: &Self, shift: usize, subtract: bool) -> Self {
        let fraction = self.fraction.max(other.fraction);
        self.terms.values_mut().for_each(|factor| *factor <<= fraction - self.fraction);
        for (&variable, factor) in &other.terms {
            let factor = factor << (fraction - other.fraction + shift);
            *self.terms.entry(variable).or_default() += if subtract { -factor } else { factor };
        }
        Self { fraction, ..self }
    }

    fn range(&self, variables: &[Range], counts: impl Fn(usize) -> bool) -> Range {
        let parts = self
            .terms
            .iter()
            .filter(|term| counts(term.0.0))
            .map(|(&(variable, _), factor)| variables[variable].times(factor));
        parts.fold(Range::only(Int::ZERO), |all, part| all.plus(&part))
    }

    /// The integers that its word can be.
    fn integers(&self, variables: &[Range]) -> Range {
        let Range { low, high } = self.range(variables, |_| true);
        let range = Range::new(-(-low >> self.fraction), high >> self.fraction);
        self.clamp.as_ref().map_or(range.clone(), |limits| range.map(|end| limits.clamp(end)))
    }
}

fn follow(word: &Word, decimation: usize, forms: &[Form], variables: &mut Vec<Range>) -> Option<Form> {
    let (zero, sound) = (Form::of(0, Int::ZERO), |operand: usize| Some(&forms[operand]).filter(|form| !form.wraps));
    let linear = |operand: usize| sound(operand).filter(|form| form.clamp.is_none());
    let mut form = match word.op {
        Op::Input => Form::of(forms.len() + 1, Int::ONE),
        Op::Constant(ref value) => Form::of(0, value.clone()),
        Op::Register(operand) => return Some(forms[operand].clone()),
        Op::Slice { operand, shift: 0 } => sound(operand)?.clone(),
        Op::Slice { operand, shift: shift @ 1.. } => zero.plus(linear(operand)?, shift as usize, false),
        Op::Slice { operand, shift } => {
            variables.push(Range::new(0, power_of_two(shift.unsigned_abs()) - Int::ONE));
            let kept = linear(operand)?.clone().plus(&Form::of(variables.len() - 1, Int::ONE), 0, true);
            Form { fraction: kept.fraction + shift.unsigned_abs(), ..kept }
        }
        Op::Sum { left, right, subtract, carry, .. } => {
            let sum = zero.plus(linear(left.word)?, left.shift, false).plus(linear(right.word)?, right.shift, subtract);
            sum.plus(&Form::of(0, u8::from(carry).into()), right.shift, subtract)
        }
        Op::Delay { operand, slow, .. } => {
            // Reset clears a delay, which is the form's value with every variable at zero only if it has no constant.
            let form = linear(operand).filter(|form| form.terms.get(&(0, 0)).is_none_or(Int::is_zero))?;
            let older = |(&(variable, age), factor): (&(usize, usize), &Int)| {
                (variable > 0).then(|| ((variable, age + if slow { decimation } else { 1 }), factor.clone()))
            };
            Form { terms: form.terms.iter().filter_map(older).collect(), clamp: None, ..*form }
        }
        Op::Negate { operand, .. } => zero.plus(linear(operand)?, 0, true),
        Op::Clamp { operand, ref limits } => Form { clamp: Some(limits.clone()), ..linear(operand)?.clone() },
        _ => return None,
    };
    form.wraps = !word.format.range().covers(&form.integers(variables));
    Some(form)
}

pub fn verify_approximate(circuit: &Circuit, claim: &LinearClaim) -> Result<Vec<Deviation>, Fault> {
    verify_structure(circuit, &claim.inputs, &claim.outputs.iter().map(|output| output.format).collect::<Vec<_>>())?;
    ensure(!claim.parity && claim.rate == circuit.rate, || "the rate or the arithmetic differs".into())?;
    let mut variables: Vec<Range> = [Range::only(Int::ONE)].into_iter().chain(claim.input_ranges()).collect();
    let (mut forms, inputs) = (Vec::new(), 1..=claim.inputs.len());
    for word in &circuit.words {
        let form = follow(word, circuit.decimation(), &forms, &mut variables);
        forms.push(form.ok_or_else(|| Fault(format!("`{}` loses its top bits, or is not linear", word.name)))?);
    }
    let deviation = |(port, (&word, output)): (usize, (&usize, &super::OutputClaim))| {
        let (form, up) = (&forms[word], output.dropped.min(0).unsigned_abs());
        let weight = |(place, weight): (usize, &Int)| ((1 + place % inputs.end(), place / inputs.end()), weight << up);
        let terms = output.weights.iter().enumerate().map(weight).chain([((0, 0), &output.offset << up)]).collect();
        let exact = Form { terms, fraction: output.dropped.max(0).unsigned_abs(), clamp: None, wraps: false };
        let gap = form.clone().plus(&exact, 0, true);
        ensure(gap.terms.iter().all(|(key, factor)| !inputs.contains(&key.0) || factor.is_zero()), || {
            format!("output {port} has other coefficients")
        })?;
        // A clamp that is left out, or stops short of its limits, must make no difference.
        let (unclamped, limits) = (
            Form { clamp: None, ..form.clone() }.integers(&variables),
            output.limits.clone().unwrap_or(output.format.range()),
        );
        let is_held = if output.wraps {
            form.clamp.is_none()
        } else {
            !form.wraps && form.integers(&variables) == unclamped.map(|end| limits.clamp(end))
        };
        ensure(is_held, || format!("output {port} overflows, or is clamped wrongly"))?;
        let in_ulp = |value: Int| Rational::from(value) * scale_of(-(gap.fraction as isize));
        let (Range { low, high }, last) = (
            gap.range(&variables, |_| true),
            gap.terms.keys().next_back().map(|key| key.0).filter(|last| last > inputs.end()),
        );
        let last_drop = gap.range(&variables, |variable| Some(variable) == last);
        let saturates = form.clamp.is_some() && output.limits.is_none();
        Ok(Deviation {
            whole: [low, high].map(in_ulp),
            last_drop: in_ulp((last_drop.high - last_drop.low).magnitude()),
            saturates,
        })
    };
    circuit.outputs.iter().zip(&claim.outputs).enumerate().map(deviation).collect()
}
