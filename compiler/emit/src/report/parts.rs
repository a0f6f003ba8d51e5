//! The parts of a design, each reported as an operator is.

use std::sync::Arc;

use linc_circuit::{Figures, Op};
use linc_machine::{Cell, Holds, Link, Machine, NodeId, PerNode, Resources};
use linc_numbers::{Rational, Resampling};
use linc_prove::design::{self, ProvedDesign, marked_signal};
use linc_spec::design::{Design, Node, PerSignal, SignalId};
use linc_spec::{Declaration, Interface, OUTPUT, port_names};
use serde::Serialize;
use serde_json::Number;

use super::signals::lines;
use super::time::Footprint;
use super::{Report, Word, above, counted};
use crate::Hardware;

#[derive(Serialize)]
pub struct Part {
    #[serde(flatten)]
    pub report: Report,
    /// What it adds to the whole's error, in ulp.
    pub share: Number,
    #[serde(skip)]
    exact_share: Rational,
    #[serde(skip)]
    rate: Resampling,
    #[serde(skip)]
    pub is_folded: bool,
}

impl Part {
    /// "a filter of 31 taps that decimates by 2"
    pub fn describe(&self) -> String {
        let Report { kind, inputs, outputs, taps, order, time, .. } = &self.report;
        let what = match (*kind, taps, order) {
            (_, Some(taps), _) => format!("a filter of {}", counted(*taps, "tap")),
            (_, _, Some(order)) => format!("a recursive filter of order {order}"),
            ("matrix", ..) => format!("a {} by {} matrix", outputs.len(), inputs.len()),
            ("product", ..) => format!("a product of {} by {} bits in {}", inputs[0].width, inputs[1].width, time.form),
            ("quotient", ..) => format!("a division of {} by {} bits", inputs[0].width, inputs[1].width),
            ("polar", ..) => format!("a CORDIC of {} and {} bits", inputs[0].width, inputs[1].width),
            _ => format!("a {kind} of {}", counted(inputs[0].width, "bit")),
        };
        match self.rate {
            Resampling::NONE => what,
            Resampling { up: 1, down } => format!("{what} that decimates by {down}"),
            Resampling { up, down: 1 } => format!("{what} that interpolates by {up}"),
            rate => format!("{what} that resamples by {rate}"),
        }
    }

    /// The numbers of at most so many parts, in order: those that add most to the error, or else have most adders.
    pub fn foremost(parts: &[Self], most: usize) -> Vec<usize> {
        let mut numbers: Vec<usize> = (0..parts.len()).collect();
        numbers.sort_by_key(|&number| std::cmp::Reverse((&parts[number].exact_share, parts[number].report.adders)));
        numbers.truncate(most);
        numbers.sort_unstable();
        numbers
    }
}

/// The signal that a part works out, before it is rounded to a written type.
fn core(design: &Design, given: SignalId) -> SignalId {
    if let Node::Fit { operand, .. } = *design.node(given) { operand } else { given }
}

/// The call whose own work the whole part is.
fn call_of(design: &Design, part: &design::Part) -> Option<usize> {
    let of = |&given: &SignalId| design.signals[core(design, given)].call;
    of(&part.gives[0]).filter(|&call| part.gives.iter().all(|given| of(given) == Some(call)))
}

/// After its operator, or else its `let`, or else its first signal.
fn name(whole: &Declaration, design: &Design, lines: &PerSignal<Option<&str>>, part: &design::Part) -> String {
    if let Some(call) = call_of(design, part) {
        return whole.calls[call].clone();
    }
    let first = part.gives[0];
    let core = core(design, first);
    // An operator's argument has that operator's name, but is no work of it.
    let is_named_as_core = lines[first].is_none() && (lines[core].is_some() || design.signals[first].call.is_some());
    let signal = if is_named_as_core { core } else { first };
    let name = &whole.signal_names[signal];
    if part.gives.len() == 1 {
        return name.clone();
    }
    let stem = || name.split('_').filter(|word| word.parse::<usize>().is_err()).collect::<Vec<_>>().join("_");
    lines[signal].map_or_else(stem, String::from)
}

/// A part as an operator of its own, for its report and its plots.
pub(crate) fn part_declaration(whole: &Declaration, part: &design::Part, name: String) -> Declaration {
    let call = whole.spec.design().and_then(|design| call_of(design, part));
    Declaration {
        name,
        parameters: vec![whole.signal_names[part.reads[0]].clone()],
        sample_rate: call.and_then(|call| whole.call_rates[call]),
        output_names: port_names(OUTPUT, part.solution.circuit.outputs.len()).collect(),
        spec: Arc::new(part.spec.clone()),
        interface: Interface::default(),
        signal_names: PerSignal::new(),
        calls: Vec::new(),
        call_rates: Vec::new(),
        lets: Vec::new(),
        source: String::new(),
        neighbours: Vec::new(),
        doc: Vec::new(),
        formula: None,
        promises: Vec::new(),
    }
}

/// What each part has of a machine, by the names of its nodes: its resources, and the pipeline registers from its first
/// operation to its last.
fn by_names(machine: &Machine, design: &Design, proved: &ProvedDesign) -> Vec<(Resources, usize)> {
    let mut givers: PerSignal<Option<usize>> = design.signals.iter().map(|_| None).collect();
    for (number, part) in proved.parts.iter().enumerate() {
        part.gives.iter().for_each(|&signal| givers[signal] = Some(number));
    }
    let owner = |node: &linc_machine::Node| givers[marked_signal(node.name.as_deref()?)?.0];
    let owners: PerNode<Option<usize>> = machine.nodes.iter().map(owner).collect();
    let mut stored: PerNode<_> = machine.nodes.iter().map(|_| None).collect();
    machine.updates.iter().for_each(|update| stored[update.register] = Some(update.next));

    let mut found = vec![(Resources::default(), 0); proved.parts.len()];
    let mut stages: PerNode<usize> = machine.nodes.iter().map(|_| 0).collect();
    for (id, node) in machine.nodes.iter_enumerated() {
        let is_pipeline = node.cell == Cell::Register(Holds::LastCycle);
        let sources = node.cell.operands().chain(stored[id].filter(|_| is_pipeline));
        // A complement has no name, and so no owner.
        let is_near =
            |&source: &NodeId| owners[id].is_none() || owners[source].is_none() || owners[source] == owners[id];
        let is_inside = owners[id].is_some() || node.name.is_none();
        let before = sources.filter(is_near).map(|source| stages[source]).max().unwrap_or(0);
        stages[id] = if is_inside { before + usize::from(is_pipeline) } else { 0 };
        if let Some((resources, latency)) = owners[id].map(|part| &mut found[part]) {
            *resources = resources.beside(machine.resources_of(node));
            if matches!(&node.cell, Cell::Arithmetic { op, .. } if !matches!(op, Op::Slice { .. })) {
                *latency = stages[id].max(*latency);
            }
        }
    }
    found
}

/// Of a part that has blocks of its own.
fn of_blocks<'a>(part: &design::Part, links: &'a [Link]) -> Footprint<'a> {
    let figures = |(link, circuit): (&Link, &linc_circuit::Circuit)| {
        link.sharing.as_ref().map_or_else(|| circuit.figures(), |sharing| sharing.figures)
    };
    Footprint {
        figures: links.iter().zip(part.solution.circuits()).map(figures).fold(Figures::default(), Figures::beside),
        latency: links.iter().map(|link| link.latency).sum(),
        resources: links.iter().map(|link| link.resources).fold(Resources::default(), Resources::beside),
        sharing: links[0].sharing.as_ref().filter(|_| part.solution.stages.is_empty()),
        links,
    }
}

pub(super) fn parts(hardware: Hardware, design: &Design, proved: &ProvedDesign) -> Vec<Part> {
    let Hardware { declaration: whole, machine, .. } = hardware;
    let lines = lines(whole, design);
    let own = |((number, part), (resources, latency)): ((usize, &design::Part), (Resources, usize))| {
        let is_own = |block: &design::Block| block.part == Some(number);
        let blocks = proved.blocks.iter().position(is_own).zip(proved.blocks.iter().rposition(is_own));
        // Where it has no block of its own, each lane has a copy.
        let rate = design.signals[part.gives[0]].rate;
        let lanes = rate.and_then(|rate| whole.spec.timing.in_lanes(rate)).map_or(1, |(lanes, _)| lanes);
        let footprint = match blocks {
            Some((first, last)) => of_blocks(part, &machine.links[first..=last]),
            None => {
                let figures =
                    std::iter::repeat_n(part.solution.figures, lanes).fold(Figures::default(), Figures::beside);
                Footprint { figures, latency, resources, sharing: None, links: &[] }
            }
        };
        let declaration = &part_declaration(whole, part, name(whole, design, &lines, part));
        let alone = Hardware { declaration, solution: &part.solution, machine, adder_bound: None };
        let mut report = Report::with_footprint(alone, &footprint);
        let named = |(word, signal): (Word, &SignalId)| Word { name: whole.signal_names[*signal].clone(), ..word };
        report.inputs = report.inputs.into_iter().zip(&part.reads).map(named).collect();
        report.outputs = report.outputs.into_iter().zip(&part.gives).map(named).collect();
        report.clocked = machine.latency > 0;
        report.time.channels = whole.spec.timing.channels;
        if blocks.is_none() {
            report.time.lanes = lanes;
        }
        let is_folded = footprint.sharing.is_some_and(|sharing| sharing.is_folded);
        Part {
            report,
            share: above(&part.share),
            exact_share: part.share.clone(),
            rate: part.spec.resampling(),
            is_folded,
        }
    };
    proved.parts.iter().enumerate().zip(by_names(machine, design, proved)).map(own).collect()
}
