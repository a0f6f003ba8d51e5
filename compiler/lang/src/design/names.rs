//! What a design's signals are called in the HDL.

use linc_spec::design::{Node, PerSignal};
use linc_spec::is_reserved;

use super::{Graph, Step};

const LONGEST_NAME: usize = 60;

/// With underscores only between letters or digits, as VHDL wants.
fn for_hdl(name: &str) -> String {
    let words: Vec<&str> = name[..name.len().min(LONGEST_NAME)].split('_').filter(|word| !word.is_empty()).collect();
    match words.join("_") {
        name if name.is_empty() => "unnamed".into(),
        name if name.starts_with(|first: char| first.is_ascii_digit()) => format!("value_{name}"),
        name if is_reserved(&name) => format!("{name}_value"),
        name => name,
    }
}

/// What a signal with no name of its own is to the one that it leads to.
pub(super) fn role(node: &Node, last_step: &Step) -> String {
    let role = match node {
        Node::Port(_) => "port",
        Node::Constant(_) => "constant",
        Node::Sum { .. } => "sum",
        Node::Product(_) => "product",
        Node::Polar { coordinate, .. } if coordinate.is_angle => "angle",
        Node::Polar { .. } => "length",
        Node::Curve { .. } => match last_step {
            Step::Apply(function, _) => return format!("{function:?}").to_lowercase(),
            Step::Reciprocal(_) => "reciprocal",
            _ => "curve",
        },
        Node::Filter { .. } => "filtered",
        Node::Fit { .. } => "rounded",
        Node::Extreme { is_greater: true, .. } => "max",
        Node::Extreme { is_greater: false, .. } => "min",
        Node::Magnitude(_) => "abs",
        Node::IsNegative(_) => "less",
        Node::Select { .. } => "choice",
        Node::Delay { .. } => "delayed",
        Node::Accumulate { .. } => "total",
    };
    role.into()
}

impl Graph {
    /// After a parameter or a `let`, or else after a call, or else after the first named signal that it leads to.
    pub fn name_signals(&mut self, output_names: &[String]) {
        let design = &self.design;
        let mut given: PerSignal<Option<&str>> = design.signals.iter().map(|_| None).collect();
        let of_source = self.given_names.iter().map(|(signal, name)| (*signal, name));
        for (signal, name) in of_source.chain(design.outputs.iter().copied().zip(output_names)) {
            given[signal].get_or_insert(name);
        }
        let mut leads_to = given.clone();
        for (id, signal) in design.signals.iter_enumerated().rev() {
            let call = signal.call.map(|call| &*self.origins.calls[call].name);
            let stem = given[id].or(call).or(leads_to[id]).unwrap_or_default();
            let is_named = given[id].is_some()
                || call.is_some() && matches!(signal.node, Node::Filter { .. } | Node::Curve { .. });
            let name = if is_named { stem.into() } else { format!("{stem}_{}", self.origins.signals[id].name) };
            let next = given[id].or(leads_to[id]);
            signal.node.operands().into_iter().for_each(|operand| leads_to[operand] = next.or(leads_to[operand]));
            self.origins.signals[id].name = for_hdl(&name);
        }
    }
}
