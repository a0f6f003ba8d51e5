//! An operator as its user sees it: the specification, with the names and the interface that steer no search.

use std::sync::Arc;

use linc_numbers::FixedType;

use crate::design::{Parameter, PerSignal, SignalId};
use crate::{Interface, Metric, Spec};

/// The stem of every output port's name.
pub const OUTPUT: &str = "y";

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: String,
    /// One name, or else one for each of a design's parameters.
    pub parameters: Vec<String>,
    /// For each of a design's signals: a name that the HDL can hold. Two may have the same.
    pub signal_names: PerSignal<String>,
    /// The operator of each of a design's calls.
    pub calls: Vec<String>,
    /// For each of those: the sample rate that a filter states, in hertz.
    pub call_rates: Vec<Option<f64>>,
    /// A design's own `let` lines that hold signals.
    pub lets: Vec<(String, Vec<SignalId>)>,
    /// The name of its source file, without the folder.
    pub source: String,
    /// The other operators whose names start with this one's, in lower case.
    pub neighbours: Vec<String>,
    pub doc: Vec<String>,
    /// The source of its coefficients or its value, on one line.
    pub formula: Option<String>,
    /// Its `require` lines, in order.
    pub promises: Vec<Metric>,
    /// In hertz.
    pub sample_rate: Option<f64>,
    pub interface: Interface,
    /// A name for each output word of every lane.
    pub output_names: Vec<String>,
    pub spec: Arc<Spec>,
}

/// A data word that enters or leaves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    pub name: String,
    pub format: FixedType,
}

/// `x`, or `x_0`, `x_1` and so on.
pub fn port_name(stem: &str, index: usize, count: usize) -> String {
    if count == 1 { stem.to_owned() } else { format!("{stem}_{index}") }
}

/// Whether an output port may have this name.
pub fn is_output_name(name: &str) -> bool {
    let is_number = |suffix: &str| suffix.strip_prefix('_').is_some_and(|number| number.parse::<usize>().is_ok());
    name.strip_prefix(OUTPUT).is_some_and(|suffix| suffix.is_empty() || is_number(suffix))
}

pub fn port_names(stem: &str, count: usize) -> impl Iterator<Item = String> {
    (0..count).map(move |index| port_name(stem, index, count))
}

impl Spec {
    /// The names of the module's ports that are not named after its data words.
    pub fn fixed_port_names(&self, interface: &Interface) -> Vec<&'static str> {
        let controls = if self.pipeline.is_some() { interface.controls(&self.cadence()) } else { Vec::new() };
        let mut names: Vec<&str> = controls.into_iter().map(|control| interface.name_of(control)).collect();
        if interface.stream {
            names.extend(Interface::STREAM_DATA);
        }
        names
    }
}

impl Declaration {
    /// Notes the operators that are built along with this one.
    pub fn meet<'a>(&mut self, operators: impl IntoIterator<Item = &'a str>) {
        let prefix = format!("{}_", self.name);
        let is_near = |other: &&str| other.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(&prefix));
        self.neighbours.extend(operators.into_iter().filter(is_near).map(str::to_ascii_lowercase));
    }

    /// `NAME_suffix`, for a design unit that goes with the module. It gives way to an operator of that name.
    pub fn companion(&self, suffix: &str) -> String {
        let mut name = format!("{}_{suffix}", self.name);
        while self.neighbours.contains(&name.to_ascii_lowercase()) {
            name += "_linc";
        }
        name
    }

    /// Each parameter's name, with its words in all lanes. They stand in this order among the `inputs`.
    pub fn parameter_words(&self) -> Vec<(&str, Parameter)> {
        let only = [Parameter { words: self.spec.inputs.len(), is_control: false }];
        let parameters = self.spec.design().map_or(&only[..], |design| &design.parameters);
        let in_all_lanes = |&Parameter { words, is_control }: &Parameter| Parameter {
            words: if is_control { words } else { words * self.spec.timing.lanes },
            is_control,
        };
        self.parameters.iter().map(String::as_str).zip(parameters.iter().map(in_all_lanes)).collect()
    }

    pub fn inputs(&self) -> Vec<Port> {
        let names = self.parameter_words().into_iter().flat_map(|(name, parameter)| port_names(name, parameter.words));
        names.zip(self.spec.input_words()).map(|(name, format)| Port { name, format }).collect()
    }

    /// The types are the circuit's, since the specification may leave them to be inferred.
    pub fn outputs(&self, formats: impl Iterator<Item = FixedType>) -> Vec<Port> {
        self.output_names.iter().cloned().zip(formats).map(|(name, format)| Port { name, format }).collect()
    }
}
