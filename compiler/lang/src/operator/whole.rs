//! Reads an operator from its header to its last promise.

use std::sync::Arc;

use linc_numbers::{Rational, Resampling, fingerprint};
use linc_spec::{Algorithm, Flow, Interface, Pipeline, Spec, Timing};
use linc_syntax::tree::OperatorKind;

use super::linear::FilterSetup;
use super::reader::{self, Reader, chosen};
use super::types::{Types, types};
use super::{Operator, promises};
use crate::eval::{Evaluator, Halt, MAX_TYPE_BITS, Outcome, raise};
use crate::settings::Meant;
use crate::{Code, SettingId, Value};

/// The most circuits that a search ranks.
const MAX_CANDIDATES: i64 = 32;
/// With so many cycles for each output, a filter is built from its taps as numbers, and not from their adders.
const MANY_CYCLES: usize = 16;

/// For a filter whose outputs have this rate against the inputs'.
pub(super) fn shares_hardware(timing: &Timing, pipeline: Option<Pipeline>, rate: Resampling) -> bool {
    let has_means = timing.multipliers > 0 || timing.cycles * rate.down >= MANY_CYCLES * rate.up;
    has_means && pipeline == Some(Pipeline::Auto)
}

/// A range for each output.
pub(super) fn clamps_in(evaluator: &mut Evaluator, value: &Value, outputs: usize) -> Outcome<Vec<[Rational; 2]>> {
    let mut range = |value: &Value| {
        let [low, high] = reader::ends(evaluator, value)?.map(|end| evaluator.refiner.binary_fraction(&end));
        let inexact = || raise(Code::SettingValue, "a clamp's ends must be values of the output type");
        Ok::<_, Halt>([low?.ok_or_else(inexact)?, high?.ok_or_else(inexact)?])
    };
    match value.items() {
        None => Ok(vec![range(value)?; outputs]),
        Some(ranges) if ranges.len() == outputs => ranges.iter().map(range).collect(),
        Some(ranges) => Err(raise(
            Code::Shape,
            format!("this gives {} ranges, and the number of outputs is {outputs}", ranges.len()),
        )),
    }
}

impl Reader<'_> {
    /// Reads on past an error where it can, so that one run shows them all.
    pub(super) fn operator(&mut self) -> Option<Operator> {
        let header = self.header;
        let input = match header.parameters[0].input {
            Some(node) => self.read(node, |_, value| types(&value)),
            None => Some(Types::stand_in()),
        };
        let output = header.output.and_then(|node| self.read(node, |_, value| types(&value)));
        let promises = self.promises();
        let interface = self.interface();
        let rounding = self.choice_or_default(SettingId::Rounding);
        let overflow = self.choice(SettingId::Overflow);
        let effort = self.choice_or_default(SettingId::Effort);
        let minimize = self.choice_or_default(SettingId::Minimize);
        let target = self.choice_or_default(SettingId::Target);
        let algorithm = self.algorithm();
        let resampling = self.resampling();
        let input_rate = self.input_rate(resampling);
        let timing = self.timing(resampling, input_rate.as_ref(), target);
        let pipeline = self.pipeline(&timing, interface.sideband > 0, header.kind == OperatorKind::Filter);

        let input = input?;
        let operation = match header.kind {
            OperatorKind::Matrix => self.matrix(input.is_bit)?,
            OperatorKind::Filter => {
                let shares_hardware = shares_hardware(&timing, pipeline, resampling);
                let setup = FilterSetup { resampling, input_rate: input_rate.as_ref(), effort, shares_hardware };
                self.filter(input.is_bit, &promises, setup)?
            }
            OperatorKind::Function => self.function(&input, &promises)?,
            OperatorKind::Design => unreachable!("a design has a reader of its own"),
        };
        let inputs = operation.operands();
        let outputs = operation.results();
        let input_formats = self.port_types(header.input(), &input, "inputs", [inputs, outputs])?;
        let is_linear = header.kind != OperatorKind::Function;
        let mut spec = Spec {
            parity: input.is_bit && is_linear,
            rounding,
            overflow,
            pipeline,
            is_serial: interface.serial.is_some(),
            algorithm,
            effort,
            candidate: self.count_up_to(SettingId::Candidate, MAX_CANDIDATES) - 1,
            minimize,
            target,
            timing,
            ..Spec::new(Flow::of(operation), input_formats)
        };
        if let Some(node) = header.output {
            let output = output.as_ref()?;
            if output.is_bit != spec.parity && is_linear {
                let mixed = self.problem(Code::Type, node, "the input and the output must both be `bit`, or neither");
                self.report(mixed.help("a one-bit number is `unsigned(1)`"));
                return None;
            }
            spec.outputs = Some(self.port_types(node, output, "outputs", [outputs, inputs])?);
        }
        spec.clamps = self.clamps(outputs);
        spec.goals = promises::goals(&spec, &promises);
        let output_names = self.output_names(&spec);
        self.check_whole(&spec, &interface, &output_names, &promises);
        Some(Operator {
            item: self.code.item.clone(),
            key: fingerprint(&spec),
            spec: Arc::new(spec),
            interface,
            output_names,
            promises,
            sample_rate: self.sample_rate,
            bands: std::mem::take(&mut self.band_nodes),
            output: header.output,
            shares_output_type: output.is_some_and(|output| !output.is_list),
            origins: super::Origins::default(),
            settings: self.settings.clone(),
            input_rate,
            domain: self.domain.take(),
        })
    }

    fn algorithm(&mut self) -> Algorithm {
        let written = self.worded(SettingId::Algorithm, |_, choice, argument| {
            // A heuristic in brackets names the whole algorithm.
            let named = match argument.map(|argument| chosen(choice.inner.iter(), argument)) {
                None => choice,
                Some(Some((heuristic, None))) => heuristic,
                Some(_) => return None,
            };
            Algorithm::from_meaning(named.meaning).map(Ok)
        });
        written
            .or_else(|| Algorithm::from_meaning(self.default_of(SettingId::Algorithm)))
            .expect("the default is an algorithm")
    }

    pub(super) fn interface(&mut self) -> Interface {
        Interface {
            stream: self.choice_or_default(SettingId::Interface),
            packed: self.choice_or_default(SettingId::Ports),
            is_tight: self.choice_or_default(SettingId::Packing),
            sideband: self.count_up_to(SettingId::Sideband, MAX_TYPE_BITS),
            reset: self.choice_or_default(SettingId::Reset),
            serial: self.count(SettingId::Serial, 1..=MAX_TYPE_BITS),
        }
    }

    pub(super) fn clamps(&mut self, outputs: usize) -> Vec<[Rational; 2]> {
        self.setting(SettingId::Clamp, |evaluator, value| clamps_in(evaluator, &value, outputs)).unwrap_or_default()
    }
}
