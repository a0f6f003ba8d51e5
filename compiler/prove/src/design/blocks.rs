//! Deals a design's words to blocks. A part that has a pace of its own is a block, and all else that stands at one rate,
//! after equally many such parts, is another.

use std::collections::{BTreeMap, BTreeSet};

use linc_circuit::{Builder, Circuit, Op, Word, WordId, ensure};
use linc_numbers::{FixedType, Resampling};
use linc_spec::design::{Design, Node, PerSignal, SignalId};
use linc_spec::{Failure, Flow, OUTPUT, Operation, Signal, Spec, Timing, port_names};
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::glue::Glue;
use super::outcome::{Block, Part, Wire, name_mark};
use super::pace::{inner_pipeline, timing_at};
use super::plan::depths;
use crate::{Draft, OutputError, Solution, internal, unfolded};

/// Where a word is built. Each home reads only earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Home {
    /// The most parts with a block of their own on a path to it.
    level: usize,
    /// Such a part. `None` for the words between them.
    part: Option<usize>,
    rate: (usize, usize),
}

const FIRST: Home = Home { level: 0, part: None, rate: (1, 1) };

/// What is built at once.
#[derive(Clone, Copy)]
enum Unit {
    Part(usize),
    Glue(SignalId),
}

#[derive(Default)]
struct Contents {
    units: Vec<Unit>,
    imports: BTreeSet<SignalId>,
    exports: BTreeSet<SignalId>,
}

fn has_own_block(part: &Part) -> bool {
    let is_paced = part.spec.timing.lanes > 1 || part.spec.resampling() != Resampling::NONE;
    is_paced || part.solution.form.is_some() || !part.solution.stages.is_empty()
}

pub(super) fn blocks(whole: &Spec, design: &Design, bounds: &Bounds, parts: &[Part]) -> Result<Vec<Block>, Failure> {
    let homes = design.signals.iter().map(|_| FIRST).collect();
    let contents = [(FIRST, Contents::default())].into();
    let mut dealer =
        Dealer { whole, design, bounds, parts, homes, contents, blocks: Vec::new(), wires: FxHashMap::default() };
    for unit in dealer.units()? {
        dealer.deal(unit);
    }
    let rate = design.resampling();
    let last = dealer.home_after(&design.outputs, None, rate);
    dealer.connect(&design.outputs, last);
    let all = std::mem::take(&mut dealer.contents);
    for (&home, contents) in &all {
        match home.part {
            Some(part) => dealer.add_own_blocks(part)?,
            None => dealer.add_flat_block(home, contents, home == last, all.len() == 1)?,
        }
    }
    Ok(dealer.blocks)
}

struct Dealer<'a> {
    whole: &'a Spec,
    design: &'a Design,
    bounds: &'a Bounds,
    parts: &'a [Part],
    homes: PerSignal<Home>,
    contents: BTreeMap<Home, Contents>,
    blocks: Vec<Block>,
    /// For each signal that leaves its block: a wire for each lane.
    wires: FxHashMap<SignalId, Vec<Wire>>,
}

impl Dealer<'_> {
    /// Each after those that it reads, and a short delay before a longer one.
    fn units(&self) -> Result<Vec<Unit>, Failure> {
        let mut is_glue = self.bounds.has_word();
        let depths = depths(self.design, &is_glue);
        let mut units = Vec::new();
        for (number, part) in self.parts.iter().enumerate() {
            let depth = depths[part.gives[0]];
            if part.gives.iter().any(|&signal| depths[signal] != depth) {
                return Err(Failure::Internal("a part may read its own result".into()));
            }
            part.gives.iter().for_each(|&signal| is_glue[signal] = false);
            units.push(((depth, 0, part.gives[0]), Unit::Part(number)));
        }
        for id in is_glue.indices().filter(|&id| is_glue[id] && !self.is_constant(id)) {
            let samples = if let Node::Delay { samples, .. } = *self.design.node(id) { samples } else { 0 };
            units.push(((depths[id], samples, id), Unit::Glue(id)));
        }
        units.sort_by_key(|unit| unit.0);
        Ok(units.into_iter().map(|unit| unit.1).collect())
    }

    /// Every block makes its own copy of a constant.
    fn is_constant(&self, signal: SignalId) -> bool {
        self.design.signals[signal].rate.is_none() && self.bounds.integers(signal).single_value().is_some()
    }

    fn home_after(&self, reads: &[SignalId], part: Option<usize>, rate: Resampling) -> Home {
        let level = |home: Home| home.level + usize::from(home.part.is_some());
        let level = reads.iter().map(|&signal| level(self.homes[signal])).max().unwrap_or(0);
        Home { level, part, rate: (rate.up, rate.down) }
    }

    fn deal(&mut self, unit: Unit) {
        let (reads, gives, part) = match unit {
            Unit::Glue(signal) => (self.design.node(signal).operands(), vec![signal], None),
            Unit::Part(number) => {
                let part = &self.parts[number];
                (part.reads.clone(), part.gives.clone(), has_own_block(part).then_some(number))
            }
        };
        let home = self.home_after(&reads, part, self.design.signals[gives[0]].rate.unwrap_or(Resampling::NONE));
        gives.into_iter().for_each(|signal| self.homes[signal] = home);
        self.connect(&reads, home);
        self.contents.entry(home).or_default().units.push(unit);
    }

    fn connect(&mut self, reads: &[SignalId], reader: Home) {
        self.contents.entry(reader).or_default();
        for &signal in reads {
            let source = self.homes[signal];
            if source != reader && (reader.part.is_some() || !self.is_constant(signal)) {
                self.contents.entry(source).or_default().exports.insert(signal);
                self.contents.entry(reader).or_default().imports.insert(signal);
            }
        }
    }

    /// The wires of some signals, lane by lane.
    fn wires_of(&self, signals: &[SignalId], lanes: usize) -> Vec<Wire> {
        (0..lanes).flat_map(|lane| signals.iter().map(move |signal| self.wires[signal][lane])).collect()
    }

    /// Adds a block whose outputs are these signals, lane by lane.
    fn add_block(&mut self, block: Block, gives: &[SignalId]) {
        let words = block.solution.circuit.outputs.len();
        for (place, &signal) in gives.iter().enumerate() {
            let wire = |word: usize| Wire { block: self.blocks.len(), word };
            self.wires.insert(signal, (place..words).step_by(gives.len()).map(wire).collect());
        }
        self.blocks.push(block);
    }

    fn add_own_blocks(&mut self, number: usize) -> Result<(), Failure> {
        let Part { reads, gives, spec, solution, .. } = &self.parts[number];
        let mark = name_mark(gives[0]);
        let mut stages: Vec<(&Spec, &Solution, String)> = Vec::new();
        for (place, stage) in solution.stages.iter().enumerate() {
            stages.push((&stage.spec, &stage.solution, format!("{mark}_stage{place}_")));
        }
        let widened =
            matches!(spec.operation(), Operation::Function(_)).then(|| self.with_argument(&self.parts[number]));
        if stages.is_empty() {
            let (spec, solution) = widened.as_ref().map_or((spec, solution), |(spec, solution)| (spec, solution));
            stages.push((spec, solution, format!("{mark}_")));
        }
        // A stage's output stands for the part's until the next stage has read it.
        let mut reads = reads;
        for (spec, solution, prefix) in stages {
            let wires = self.wires_of(reads, spec.timing.lanes);
            let fraction_of = |wire: &Wire| {
                let source = &self.blocks[wire.block].solution.circuit;
                source.format(source.outputs[wire.word]).fraction
            };
            let has_same_steps =
                wires.iter().map(fraction_of).eq(solution.circuit.inputs.iter().map(|input| input.fraction));
            ensure(has_same_steps, || "a block reads a wire in other steps than it has".into()).map_err(internal)?;
            let block =
                Block { spec: spec.clone(), solution: solution.clone(), reads: wires, part: Some(number), prefix };
            self.add_block(block, gives);
            reads = gives;
        }
        Ok(())
    }

    /// A curve reads only the top bits of its operand, and a wire carries them all. So its block begins by cutting them.
    fn with_argument(&self, part: &Part) -> (Spec, Solution) {
        let Part { reads, spec, solution, .. } = part;
        let [operand, argument] = [self.bounds.format(reads[0]), spec.inputs[0]];
        let inputs = vec![operand; spec.timing.lanes];
        let mut builder = Builder::new(&inputs);
        let cut = |lane: usize| {
            let slice = Op::Slice { operand: Builder::input(lane), shift: argument.fraction - operand.fraction };
            builder.add_as(slice, argument, "argument".into())
        };
        let arguments: Vec<WordId> = (0..inputs.len()).map(cut).collect();
        let outputs = builder.append(&solution.circuit, &arguments, |name| name.into());
        let draft = Draft { form: solution.form, ..builder.finish_with(outputs).into() };
        (Spec { inputs: vec![operand], ..spec.clone() }, Solution::new(draft, solution.errors.clone()))
    }

    fn add_flat_block(
        &mut self,
        home: Home,
        contents: &Contents,
        is_last: bool,
        is_alone: bool,
    ) -> Result<(), Failure> {
        let mut timing = timing_at(self.whole, Resampling { up: home.rate.0, down: home.rate.1 })?;
        let inputs: Vec<SignalId> = match home {
            FIRST => (0..self.whole.inputs.len()).map(SignalId::new).collect(),
            _ => contents.imports.iter().copied().collect(),
        };
        let outputs: Vec<SignalId> =
            if is_last { self.design.outputs.clone() } else { contents.exports.iter().copied().collect() };
        let one_lane = self.one_lane(&contents.units, &inputs, &outputs, is_last);
        let mut circuit = unfolded(&one_lane, &Spec { timing, ..spec_of_words(&one_lane.inputs) });
        circuit
            .words
            .iter_mut()
            .zip(inputs.repeat(timing.lanes))
            .for_each(|(word, signal)| word.name = name_mark(signal));
        if !is_last {
            for (&word, &signal) in circuit.outputs.iter().zip(outputs.iter().cycle()) {
                circuit.words[word].name = name_mark(signal);
            }
        }
        let reads = if home == FIRST { Vec::new() } else { self.wires_of(&inputs, timing.lanes) };
        if home == FIRST {
            circuit = in_order_of_ports(&circuit, self.design, timing.lanes);
            timing.cycles = self.whole.cadence().cycles;
        }
        circuit.check().map_err(internal)?;

        let spec = Spec {
            pipeline: if is_alone { self.whole.pipeline } else { inner_pipeline(self.whole) },
            minimize: self.whole.minimize,
            target: self.whole.target,
            timing: Timing { lanes: 1, multipliers: self.whole.timing.multipliers, ..timing },
            ..spec_of_words(&circuit.inputs)
        };
        let errors = circuit.output_formats().map(OutputError::none).collect();
        let solution = Solution::new(circuit.into(), errors);
        self.add_block(Block { spec, solution, reads, part: None, prefix: String::new() }, &outputs);
        Ok(())
    }

    fn one_lane(&self, units: &[Unit], inputs: &[SignalId], outputs: &[SignalId], is_last: bool) -> Circuit {
        let mut glue = Glue::new(self.design, self.bounds, inputs);
        for &unit in units {
            match unit {
                Unit::Glue(signal) => glue.add(signal),
                Unit::Part(number) => {
                    let Part { reads, gives, solution, .. } = &self.parts[number];
                    glue.add_part(&solution.circuit, reads, gives);
                }
            }
        }
        let names = outputs.iter().zip(port_names(OUTPUT, outputs.len()));
        glue.finish(names.map(|(&signal, port)| (signal, if is_last { port } else { name_mark(signal) })))
    }
}

/// A specification that says only which words come in.
fn spec_of_words(inputs: &[FixedType]) -> Spec {
    Spec::new(
        Flow { inputs: inputs.len(), parts: Default::default(), outputs: vec![Signal::Input(0)] },
        inputs.to_vec(),
    )
}

/// The same circuit with each parameter's lanes together, and one word of a control for all the lanes.
fn in_order_of_ports(circuit: &Circuit, design: &Design, lanes: usize) -> Circuit {
    let ports = circuit.inputs.len() / lanes;
    let mut words: linc_circuit::PerWord<Word> = Default::default();
    let mut placed: Vec<WordId> = vec![WordId::new(0); circuit.inputs.len()];
    for (port, lane) in design.input_words(lanes) {
        let word = words.push(Word { op: Op::Input, ..circuit.words[port].clone() });
        lane.map_or(0..lanes, |lane| lane..lane + 1).for_each(|lane| placed[lane * ports + port] = word);
    }
    let inputs: Vec<FixedType> = words.iter().map(|word| word.format).collect();
    placed.extend((inputs.len()..).map(WordId::new).take(circuit.words.len() - circuit.inputs.len()));
    let others = circuit.words.iter().skip(circuit.inputs.len());
    words.extend(others.map(|word| Word { op: word.op.map(|operand| placed[operand.index()]), ..word.clone() }));
    Circuit { inputs, words, outputs: circuit.outputs.iter().map(|output| placed[output.index()]).collect() }
}
