//! Roughly what one more bit costs in each part, in LUTs. Only the ratios matter, and they only steer the plan.

use linc_numbers::{Real, Resampling, signed_digits};
use linc_prove::design::{core_of, timing_at};
use linc_spec::design::{Design, Node, PerSignal, SignalId, last_bit};
use linc_spec::{Filter, Minimize, Spec};

use super::gather::Outline;

/// One bit of a register, and of a comparison with its multiplexer.
const REGISTER: f64 = 0.5;
const COMPARISON: f64 = 1.5;
/// One bit of an operand of a DSP block.
const MULTIPLIER_OPERAND: f64 = 0.3;
/// The adders for each bit of a coefficient that is not binary, once they are shared.
const ADDERS_A_COEFFICIENT_BIT: f64 = 0.2;
/// A function of 8 bits takes about so many LUTs for a ninth, and that doubles with each `BITS_A_DOUBLING` more.
const FUNCTION_AT_EIGHT_BITS: f64 = 16.0;
const BITS_A_DOUBLING: f64 = 2.2;
/// A bit of a function's argument costs this part of what a bit of its accuracy does.
const ARGUMENT_SHARE: f64 = 1.0 / 3.0;
/// One more bit of a CORDIC takes another round, and widens all the others: so many adders of the usual width.
const CORDIC_ADDERS: f64 = 3.0;
/// What a filter that is yet to be designed is taken to have.
const TAPS_OF_A_DESIGN: usize = 48;

pub(super) struct Costs {
    /// The significant bits that the design's words are likely to have.
    pub bits: usize,
    /// For a signal that a part gives: that of halving the error that the part adds beyond its last rounding.
    /// Zero where the part rounds once, whatever it is allowed.
    pub accuracy: PerSignal<f64>,
    /// That of a bit of each word, in all that reads it.
    pub word: PerSignal<f64>,
    /// That of a bit of a curve's argument.
    pub argument: f64,
    /// The products that are likely to be in DSP blocks.
    pub has_multiplier: PerSignal<bool>,
    /// For a factor of such a product: the bits of the block's operand that it is likely to get.
    pub multiplier_bits: PerSignal<Option<usize>>,
}

/// The products that a filter needs in each cycle.
pub(super) fn filter_load(spec: &Spec, filter: &Filter, rate: Option<Resampling>) -> f64 {
    let of_sections = filter.sections.iter().map(|own| own.numerator.len() + own.denominator.len() - 1).sum();
    let coefficients = match &filter.taps {
        Some(taps) => taps.rows[0].iter().filter(|tap| **tap != Real::ZERO).count(),
        None if filter.is_designed() => TAPS_OF_A_DESIGN * filter.resampling.up.max(filter.resampling.down).isqrt(),
        None => of_sections,
    };
    coefficients as f64 / filter.resampling.down as f64 * samples_a_cycle(spec, rate)
}

pub(super) fn samples_a_cycle(spec: &Spec, rate: Option<Resampling>) -> f64 {
    timing_at(spec, rate.unwrap_or(Resampling::NONE)).map_or(1.0, |timing| timing.lanes as f64 / timing.cycles as f64)
}

impl Costs {
    pub fn new(spec: &Spec, design: &Design, outline: &Outline) -> Self {
        let widest = |formats: &[linc_numbers::FixedType]| formats.iter().map(|format| format.width).max().unwrap_or(0);
        let bits = widest(spec.outputs.as_ref().unwrap_or(&spec.inputs)).max(widest(&spec.inputs).min(8));
        let function = FUNCTION_AT_EIGHT_BITS * libm::exp2((bits.min(32) as f64 - 8.0) / BITS_A_DOUBLING);
        let mut multipliers = spec.timing.multipliers / spec.timing.lanes;
        let mut takes_multiplier = |id: SignalId| {
            let is_product = matches!(design.node(id), Node::Product(_)) && outline.division(design, id).is_none();
            let takes = multipliers > 0 && outline.is_needed[id] && is_product;
            multipliers -= usize::from(takes);
            takes
        };
        let mut costs = Self {
            bits,
            accuracy: design.signals.iter().map(|_| 0.0).collect(),
            word: design.signals.iter().map(|_| if spec.pipeline.is_some() { 1.0 + REGISTER } else { 1.0 }).collect(),
            argument: function * ARGUMENT_SHARE,
            has_multiplier: design.signals.indices().map(&mut takes_multiplier).collect(),
            multiplier_bits: design.signals.iter().map(|_| None).collect(),
        };
        for &id in outline.parts.iter().flatten() {
            costs.add_part(spec, design, outline, id, function);
        }
        for id in design.signals.indices().rev().filter(|&id| outline.is_needed[id]) {
            let cost = match *design.node(id) {
                Node::Extreme { .. } | Node::Magnitude(_) | Node::Select { .. } => COMPARISON + costs.word[id] - 1.0,
                Node::Delay { samples, .. } => REGISTER * samples.min(8) as f64 + costs.word[id] - 1.0,
                _ => continue,
            };
            design.node(id).operands().into_iter().for_each(|operand| costs.word[operand] += cost);
        }
        costs
    }

    fn add_part(&mut self, spec: &Spec, design: &Design, outline: &Outline, id: SignalId, function: f64) {
        let bits = self.bits as f64;
        let drops_bits = spec.minimize != Minimize::Adders;
        let core = core_of(design, id);
        match *design.node(core) {
            // Each bit of a quotient is a row of adders, and each of the divisor is a column.
            Node::Product(_) if let Some([dividend, divisor]) = outline.division(design, core) => {
                self.word[dividend] += 1.0;
                self.word[divisor] += bits / 2.0;
                self.word[id] += bits / 2.0;
                self.accuracy[id] = bits / 2.0;
            }
            Node::Polar { operands, .. } => {
                operands.into_iter().for_each(|operand| self.word[operand] += COMPARISON);
                self.accuracy[id] = CORDIC_ADDERS * bits;
            }
            Node::Product(operands) => {
                let (of_operand, own) =
                    if self.has_multiplier[core] { (MULTIPLIER_OPERAND, 0.0) } else { (bits / 2.0, bits) };
                operands.into_iter().for_each(|operand| self.word[operand] += of_operand);
                if let Some(size) = spec.target.multiplier().filter(|_| self.has_multiplier[core]) {
                    for [own, other] in [operands, [operands[1], operands[0]]] {
                        let is_narrow = matches!(design.node(other), Node::Port(format) if format.width < size.narrow);
                        let bits = if is_narrow { size.wide } else { size.narrow };
                        self.multiplier_bits[own] =
                            Some(self.multiplier_bits[own].map_or(bits, |earlier| earlier.min(bits)));
                    }
                }
                self.accuracy[id] = own;
            }
            Node::Curve { operand, .. } => {
                self.word[operand] += self.argument;
                self.accuracy[id] = function;
            }
            Node::Filter { operand, ref filter } => {
                let load = filter_load(spec, filter, design.signals[operand].rate);
                self.word[operand] += 2.0 + load * (1.0 + REGISTER);
                let is_binary = filter.taps.as_ref().is_some_and(|taps| taps.binary);
                let rounds_once =
                    is_binary || filter.is_designed() && !filter.is_recursive() && !filter.is_multistage();
                self.accuracy[id] =
                    if rounds_once { 0.0 } else { 4.0 + load * (1.0 + bits * ADDERS_A_COEFFICIENT_BIT) };
            }
            _ => {
                for (&operand, weight) in &outline.rows[&id].terms {
                    let digits = weight.as_rational().filter(|_| last_bit(weight).is_some());
                    let digits = digits.map(|weight| signed_digits(weight.numerator()).count() as f64);
                    let adders = digits.unwrap_or(bits * ADDERS_A_COEFFICIENT_BIT);
                    self.word[operand] += adders / 2.0;
                    self.accuracy[id] += if drops_bits { adders } else { 0.0 };
                    self.accuracy[id] += if digits.is_none() { bits * ADDERS_A_COEFFICIENT_BIT / 2.0 } else { 0.0 };
                }
            }
        }
    }
}
