//! An operator as its user sees it: the specification, with the names and the interface that steer no search.

use std::sync::Arc;

use linc_circuit::{Circuit, Interface, Rate};
use linc_numbers::FixedType;

use crate::{Kind, Spec};

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: String,
    pub parameter: String,
    /// The name of its source file, without the folder.
    pub source: String,
    /// The other operators whose names start with this one's, in lower case.
    pub neighbours: Vec<String>,
    pub doc: Vec<String>,
    /// The source of its coefficients or its value, on one line.
    pub formula: Option<String>,
    /// In hertz.
    pub sample_rate: Option<f64>,
    pub interface: Interface,
    pub spec: Arc<Spec>,
}

/// A data word that enters or leaves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    pub name: String,
    pub format: FixedType,
}

/// `x`, or `x_0`, `x_1` and so on.
pub fn port_names(stem: &str, count: usize) -> impl Iterator<Item = String> {
    (0..count).map(move |index| if count == 1 { stem.to_owned() } else { format!("{stem}_{index}") })
}

impl Kind {
    pub fn output_ports(&self) -> usize {
        match self {
            Kind::Matrix(coefficients) => coefficients.rows.len(),
            Kind::Filter(_) => 1,
            Kind::Function(function) => function.curves.len(),
        }
    }
}

impl Spec {
    pub fn output_ports(&self) -> usize {
        self.kind.output_ports()
    }

    pub fn keyword(&self) -> &'static str {
        match self.kind {
            Kind::Matrix(_) => "matrix",
            Kind::Filter(_) => "filter",
            Kind::Function(_) => "function",
        }
    }

    /// The module's ports that carry no data word, or carry all of them as a stream.
    pub fn control_ports(&self, interface: &Interface) -> Vec<&'static str> {
        if self.pipeline.is_none() {
            return Vec::new();
        }
        let mut ports = vec!["clk", if interface.reset.active_low { "rst_n" } else { "rst" }];
        if interface.stream {
            ports.extend([
                "s_axis_tdata",
                "s_axis_tvalid",
                "s_axis_tready",
                "m_axis_tdata",
                "m_axis_tvalid",
                "m_axis_tready",
            ]);
            ports.extend(["s_axis_tuser", "m_axis_tuser"].into_iter().filter(|_| interface.sideband > 0));
        } else {
            ports.extend(["in_valid", "out_valid"]);
            ports.extend(matches!(self.rate(), Rate::Interpolate(_)).then_some("in_ready"));
            ports.extend(["in_user", "out_user"].into_iter().filter(|_| interface.sideband > 0));
        }
        ports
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

    pub fn inputs(&self) -> Vec<Port> {
        let names = port_names(&self.parameter, self.spec.inputs.len());
        names.zip(&self.spec.inputs).map(|(name, &format)| Port { name, format }).collect()
    }

    pub fn outputs(&self, circuit: &Circuit) -> Vec<Port> {
        let names = port_names("y", self.spec.output_ports());
        names.zip(circuit.output_formats()).map(|(name, format)| Port { name, format }).collect()
    }
}
