//! The blocks of a design's diagram: its ports, its parts and the words between them, fewer where there are too many.

use std::collections::{BTreeMap, BTreeSet};

use linc_numbers::{FixedType, Rational, Resampling};
use linc_prove::design::ProvedDesign;
use linc_spec::design::{Design, Node, PerSignal, SignalId};
use linc_spec::{OUTPUT, Overflow};

use crate::Hardware;
use crate::page::schematic::Class;
use crate::report::Part;

const MOST_IN_A_ROW: usize = 5;
const MOST_ROWS: usize = 28;

#[derive(Clone)]
pub(super) struct Block {
    pub class: Class,
    pub name: String,
    /// In a word or two.
    pub kind: String,
    /// Each distinct one of its results'.
    pub formats: Vec<FixedType>,
    pub rate: Option<Resampling>,
    /// What it adds to the error, in ulp.
    pub share: Rational,
    /// The steps that it stands for.
    pub count: usize,
    /// The blocks that it reads, all in earlier rows.
    pub sources: BTreeSet<usize>,
    pub row: usize,
}

fn glue_kind(node: &Node) -> String {
    match node {
        Node::Fit { fit, .. } if fit.defines_bits => "quantise".into(),
        Node::Fit { fit, .. } if fit.limits().is_some() => "round and limit".into(),
        Node::Fit { .. } => "round".into(),
        Node::Extreme { is_greater, .. } => if *is_greater { "max" } else { "min" }.into(),
        Node::Magnitude(_) => "abs".into(),
        Node::IsNegative(_) => "compare".into(),
        Node::Select { .. } => "select".into(),
        Node::Delay { samples, .. } => format!("delay by {samples}"),
        Node::Accumulate { overflow: Overflow::Wrap, .. } => "accumulate, wrap".into(),
        Node::Accumulate { .. } => "accumulate, saturate".into(),
        _ => "wires".into(),
    }
}

fn part_kind(part: &linc_prove::design::Part, Part { report, .. }: &Part) -> String {
    let Resampling { up, down } = part.spec.resampling();
    let changes = [(up, '↑'), (down, '↓')].into_iter().filter(|(factor, _)| *factor > 1);
    let change: String = changes.map(|(factor, arrow)| format!(" {arrow}{factor}")).collect();
    match (report.kind, report.taps) {
        (_, Some(taps)) => format!("filter, {taps} taps{change}"),
        ("filter", None) => format!("recursive filter{change}"),
        ("matrix", _) if part.gives.len() == 1 => if part.reads.len() == 1 { "gain" } else { "sum" }.into(),
        ("matrix", _) => format!("{} × {} matrix", part.gives.len(), part.reads.len()),
        ("product", _) if report.time.multipliers > 0 => format!("product, {} DSP", report.time.multipliers),
        ("polar", _) => "CORDIC".into(),
        (kind, _) => kind.into(),
    }
}

/// One block for each step, with the signals that it reads and gives.
struct Steps<'a> {
    design: &'a Design,
    proved: &'a ProvedDesign,
    blocks: Vec<Block>,
    reads: Vec<Vec<SignalId>>,
    givers: PerSignal<Option<usize>>,
}

impl Steps<'_> {
    /// It takes the shares of those signals that no block gives yet.
    fn add(&mut self, class: Class, name: &str, kind: String, gives: &[SignalId], reads: Vec<SignalId>) {
        let mut block = Block {
            class,
            name: name.into(),
            kind,
            formats: Vec::new(),
            rate: self.design.signals[gives[0]].rate,
            share: Rational::ZERO,
            count: 1,
            sources: BTreeSet::new(),
            row: 0,
        };
        for &signal in gives {
            let Some(facts) = &self.proved.signals[signal] else { continue };
            let port = if let Node::Port(format) = *self.design.node(signal) { Some(format) } else { None };
            block.note_formats(port.or(facts.format));
            if self.givers[signal].is_none() {
                self.givers[signal] = Some(self.blocks.len());
                block.share += &facts.share;
            }
        }
        self.blocks.push(block);
        self.reads.push(reads);
    }
}

impl Block {
    fn note_formats(&mut self, formats: impl IntoIterator<Item = FixedType>) {
        for format in formats {
            if !self.formats.contains(&format) {
                self.formats.push(format);
            }
        }
    }

    /// The name without its numbers, which the elements of a list share.
    fn stem(&self) -> String {
        self.name.split('_').filter(|word| word.parse::<usize>().is_err()).collect::<Vec<_>>().join("_")
    }

    fn absorb(&mut self, other: Self) {
        if self.name != other.name {
            let stem = self.stem();
            self.name = if stem == other.stem() || stem.ends_with('…') { stem } else { format!("{stem}, …") };
        }
        if self.kind != other.kind {
            self.kind = "steps".into();
        }
        // A block that reads another is no input.
        if self.class == Class::Input {
            self.class = other.class;
        }
        self.note_formats(other.formats);
        self.rate = other.rate.filter(|_| self.rate == other.rate);
        self.share += other.share;
        self.count += other.count;
        self.sources.extend(other.sources);
    }
}

fn steps(hardware: Hardware, proved: &ProvedDesign, parts: &[Part]) -> Vec<Block> {
    let declaration = hardware.declaration;
    let design = declaration.spec.design().expect("it is a design");
    let givers = design.signals.iter().map(|_| None).collect();
    let mut steps = Steps { design, proved, blocks: Vec::new(), reads: Vec::new(), givers };
    let mut ports = design.signals.indices();
    for (parameter, name) in design.parameters.iter().zip(&declaration.parameters) {
        let own: Vec<SignalId> = ports.by_ref().take(parameter.words).collect();
        let kind = if parameter.is_control { "control" } else { "input" };
        let kind = if own.len() == 1 { kind.into() } else { format!("{} {kind}s", own.len()) };
        steps.add(Class::Input, name, kind, &own, Vec::new());
    }
    for (part, own) in proved.parts.iter().zip(parts) {
        steps.add(Class::Operation, &own.report.name, part_kind(part, own), &part.gives, part.reads.clone());
    }
    // The last rounding is drawn as the port's own.
    let mut is_last: PerSignal<bool> = design.signals.iter().map(|_| false).collect();
    for &output in design.outputs.iter().filter(|_| declaration.spec.outputs.is_some()) {
        is_last[output] = steps.givers[output].is_none();
    }
    for (id, is_needed) in design.needed().into_iter_enumerated() {
        let has_word = proved.signals[id].as_ref().is_some_and(|facts| facts.format.is_some());
        let node = design.node(id);
        if is_needed && has_word && !is_last[id] && steps.givers[id].is_none() && !matches!(node, Node::Constant(_)) {
            steps.add(Class::Glue, &declaration.signal_names[id], glue_kind(node), &[id], node.operands());
        }
    }
    let source = |&output: &SignalId| if is_last[output] { design.node(output).operands() } else { vec![output] };
    let (name, kind) = match design.outputs.len() {
        1 => (&*declaration.output_names[0], "output".into()),
        count => (OUTPUT, format!("{count} outputs")),
    };
    steps.add(Class::Output, name, kind, &design.outputs, design.outputs.iter().flat_map(source).collect());
    let worst_share =
        |&output: &SignalId| proved.signals[output].as_ref().filter(|_| is_last[output]).map(|facts| &facts.share);
    let Steps { mut blocks, reads, givers, .. } = steps;
    blocks.last_mut().expect("there is an output").share =
        design.outputs.iter().filter_map(worst_share).max().cloned().unwrap_or_default();
    for (block, reads) in blocks.iter_mut().zip(reads) {
        block.sources = reads.into_iter().filter_map(|signal| givers[signal]).collect();
    }
    blocks
}

/// Each block goes just above the first that reads it, so that the output is alone in the last row.
fn place_in_rows(blocks: &mut [Block]) {
    let mut readers = vec![0; blocks.len()];
    blocks.iter().flat_map(|block| &block.sources).for_each(|&source| readers[source] += 1);
    let mut heights = vec![0; blocks.len()];
    let mut ready: Vec<usize> = (0..blocks.len()).filter(|&block| readers[block] == 0).collect();
    let unread = ready.clone();
    while let Some(block) = ready.pop() {
        for &source in &blocks[block].sources {
            heights[source] = heights[source].max(heights[block] + 1);
            readers[source] -= 1;
            ready.extend((readers[source] == 0).then_some(source));
        }
    }
    let top = heights.iter().copied().max().unwrap_or(0);
    blocks.iter_mut().zip(heights).for_each(|(block, height)| block.row = top - height);
    // An input that nothing reads.
    unread.iter().take(unread.len() - 1).for_each(|&block| blocks[block].row = 0);
}

/// Joins the blocks of a row that have the same key.
fn merged(blocks: Vec<Block>, key: impl Fn(usize, &Block) -> String) -> Vec<Block> {
    let mut places: BTreeMap<(usize, String), usize> = BTreeMap::new();
    let mut joined: Vec<Block> = Vec::new();
    let mut moved = Vec::with_capacity(blocks.len());
    for (number, block) in blocks.into_iter().enumerate() {
        let place = *places.entry((block.row, key(number, &block))).or_insert(joined.len());
        moved.push(place);
        match joined.get_mut(place) {
            Some(first) => first.absorb(block),
            None => joined.push(block),
        }
    }
    let rows: Vec<usize> = joined.iter().map(|block| block.row).collect();
    for block in &mut joined {
        block.sources =
            block.sources.iter().map(|&source| moved[source]).filter(|&source| rows[source] < block.row).collect();
    }
    joined
}

/// The blocks, and whether any stands for several.
pub(super) fn blocks(hardware: Hardware, proved: &ProvedDesign, parts: &[Part]) -> (Vec<Block>, bool) {
    let mut blocks = steps(hardware, proved, parts);
    place_in_rows(&mut blocks);
    let last_row = blocks[blocks.len() - 1].row;
    let rows_as_one = last_row.div_ceil(MOST_ROWS).max(1);
    for block in &mut blocks {
        // The first row and the last stay as they are.
        block.row = if block.row == last_row && last_row > 0 {
            (last_row - 1).div_ceil(rows_as_one) + 1
        } else {
            block.row.div_ceil(rows_as_one)
        };
    }
    let keys: [fn(&Block) -> String; 3] =
        [|block| format!("{} {}", block.kind, block.stem()), |block| block.kind.clone(), |_| String::new()];
    for key in keys {
        let mut in_row: BTreeMap<usize, usize> = BTreeMap::new();
        blocks.iter().for_each(|block| *in_row.entry(block.row).or_default() += 1);
        let is_crowded = |block: &Block| in_row[&block.row] > MOST_IN_A_ROW || rows_as_one > 1;
        blocks = merged(blocks, |number, block| if is_crowded(block) { key(block) } else { number.to_string() });
    }
    let is_summary = blocks.iter().any(|block| block.count > 1);
    (blocks, is_summary)
}
