//! A folded circuit: the prologue in a pipeline, then a job that shares its cells, and the epilogue in a pipeline again.

use std::collections::{BTreeMap, BTreeSet};

use linc_circuit::{Circuit, Figures, Op, PerWord, Role, WordId};
use linc_machine::{Beat, Cell, Folding, Holds, Machine, NodeId, Purpose, Sharing};
use linc_numbers::FixedType;
use linc_spec::{Pipeline, Spec};

use super::MachineBuilder;
use super::job::{Job, Outputs};
use super::parallel::wire_name;
use super::steering::Sources;
use crate::plan::folding::{Bit, Bits, Demand, Foldable, Place, Register, SharedCell, Timetable, registers};
use crate::stages::Stages;

struct Folder<'a> {
    builder: MachineBuilder<'a>,
    spec: &'a Spec,
    foldable: Foldable<'a>,
    timetable: Timetable,
    /// One for each unit that has work.
    cells: BTreeMap<usize, SharedCell>,
    /// The words of the prologue and the epilogue, as far as they are built.
    nodes: PerWord<Option<NodeId>>,
}

pub(super) fn folded<'a>(builder: MachineBuilder<'a>, folding: Folding, spec: &'a Spec) -> Machine {
    let circuit = builder.circuit;
    let foldable = Foldable::new(circuit);
    let timetable = Timetable::new(&foldable, folding, builder.steps_a_stage).expect("a folding shares something");
    let cell = |unit: usize| (unit, foldable.cell_of(&timetable.units[unit], spec.target));
    let cells = timetable.units_in_order().into_iter().map(cell).collect();
    let nodes = circuit.words.indices().map(|word| builder.inputs.get(word.index()).copied()).collect();
    let mut folder = Folder { builder, spec, foldable, timetable, cells, nodes };

    let handed_on = folder.handed_on();
    let results: Vec<Bit> = handed_on.iter().flat_map(|&word| folder.foldable.views.of(word)).copied().collect();
    let registers = registers(circuit, &folder.timetable, &folder.cells, &results);
    let (early, stage) = folder.prologue(&registers);
    let steps = folder.timetable.steps;
    let job = folder.builder.job(folder.builder.front().take, stage, steps, 1, Outputs::InSlots);
    let sources = folder.work(&job, &early, &registers);
    let (words, last_stage) = folder.epilogue(&sources, &handed_on, stage + 1);

    let form = folder.describe(folding);
    let mut builder = folder.builder;
    let valid = Some(builder.at_step("ends_steps", &job, steps - 1));
    let beat = Beat { words, valid, tags: builder.tags_of(&job) };
    let stated = if let Some(Pipeline::Stages(latency)) = spec.pipeline { latency } else { 0 };
    builder.deliver(&beat, last_stage.max(stated.saturating_sub(steps - 1)), steps - 1);
    let figures = builder.folded_figures();
    let sharing =
        Sharing { form, is_folded: true, figures, busy_cycles: steps, available_cycles: builder.cadence.cycles };
    Machine { sharing: Some(sharing), ..builder.machine }
}

impl Folder<'_> {
    /// The words that the epilogue and the outputs take from elsewhere.
    fn handed_on(&self) -> BTreeSet<WordId> {
        let circuit = self.foldable.circuit;
        let is_late = |word: &WordId| self.timetable.places[*word] == Place::Epilogue;
        let read = circuit.words.indices().filter(is_late).flat_map(|word| circuit.words[word].op.operands());
        read.chain(circuit.outputs.iter().copied()).filter(|word| !is_late(word)).collect()
    }

    /// Builds some words in a pipeline that starts at stage `first`. All that they read is built already, or is among them.
    /// Gives the last stage that has any logic.
    fn pipelined(&mut self, is_wanted: &PerWord<bool>, first: usize) -> Option<usize> {
        let circuit = self.foldable.circuit;
        let mut part: Circuit = circuit.clone();
        part.words.iter_mut().zip(is_wanted).filter(|pair| !pair.1).for_each(|(word, _)| word.op = Op::Input);
        let pipeline = match (self.spec.pipeline, self.builder.steps_a_stage) {
            (Some(Pipeline::Every(_) | Pipeline::Stages(_)), Some(steps)) => Pipeline::Every(steps),
            _ => Pipeline::Auto,
        };
        let stages = Stages::new(&part, &Spec { pipeline: Some(pipeline), ..self.spec.clone() });
        let mut last = None;
        for (id, word) in circuit.words.iter_enumerated().filter(|&(id, word)| is_wanted[id] && word.op != Op::Input) {
            let stage = first + stages.of_words[id];
            let op = word.op.map(|operand| self.builder.at_stage(self.nodes[operand].expect("it is built"), stage));
            let name = wire_name(word.name.clone(), circuit.outputs.contains(&id));
            last = last.max((!matches!(op, Op::Constant(_) | Op::Slice { .. } | Op::Join(_))).then_some(stage));
            let cell = Cell::Arithmetic { op, word: id, on_complements: false };
            self.nodes[id] = Some(self.builder.named_word(name, cell, word.format));
        }
        last
    }

    /// Gives the words that the job reads in its first step, and the job's stage.
    fn prologue(&mut self, registers: &[Register]) -> (Vec<(NodeId, Bits)>, usize) {
        let Foldable { circuit, views, .. } = &self.foldable;
        let operands = self.cells.values().flat_map(|cell| &cell.operands).map(|operand| &operand.1);
        let demands = operands.chain(registers.iter().map(|register| &register.writes));
        let in_first_step = demands.flat_map(|demand| &demand.wanted).filter(|step| step.0 == 0).map(|step| &step.1);
        let bits = in_first_step.chain(registers.iter().filter_map(|register| register.bypass.as_ref()));
        let words = bits.flatten().flatten().filter_map(|bit| bit.word());
        let read: BTreeSet<WordId> = words.filter(|&word| self.timetable.places[word] == Place::Prologue).collect();
        let contents: Vec<Bits> = read.iter().map(|&word| views.of(word).iter().copied().map(Some).collect()).collect();

        let ends_in_block =
            read.iter().any(|&word| matches!(circuit.words[word].op, Op::Table { .. } | Op::Product(..)));
        let works_at_once = self.timetable.places.iter().any(|place| matches!(place, Place::Job { step: 0, .. }));
        let needs_register = self.builder.steps_a_stage.is_some() && (ends_in_block || works_at_once);
        let is_wanted =
            Circuit { outputs: read.iter().copied().collect(), ..Circuit::clone(circuit) }.needed_words(|_, _| true);
        let last = self.pipelined(&is_wanted, 0);
        let nodes: Vec<NodeId> = read.iter().map(|&word| self.nodes[word].expect("it is built")).collect();
        let stage = last
            .map_or(0, |last| last + usize::from(needs_register))
            .max(self.builder.latest_stage(nodes.iter().copied()));
        let early = nodes.into_iter().map(|node| self.builder.at_stage(node, stage)).zip(contents).collect();
        (early, stage)
    }

    /// Builds the job's cells and registers. The step after the last has the registers as the epilogue sees them.
    fn work(&mut self, job: &Job, early: &[(NodeId, Bits)], registers: &[Register]) -> Sources {
        let builder = &mut self.builder;
        let steps = job.steps;
        let holds = Holds::Job { stage: builder.stage(job.start) };
        let mut sources = Sources { step: job.step, by_step: vec![Vec::new(); steps + 1] };
        sources.by_step[0].extend_from_slice(early);
        let stored: Vec<NodeId> =
            registers.iter().map(|register| builder.declared(&mut sources, register, holds)).collect();

        let mut latches: Vec<(NodeId, &Demand)> = Vec::new();
        for number in self.timetable.units_in_order() {
            let (unit, cell) = (&self.timetable.units[number], &self.cells[&number]);
            let mut operands = Vec::new();
            for (role, demand) in &cell.operands {
                let name = format!("{}_{role}", unit.name);
                if unit.is_latched {
                    operands.push(builder.named_word(name, Cell::Register(holds), demand.format));
                    latches.push((operands[operands.len() - 1], demand));
                } else {
                    let operand = builder.steered(&sources, &name, demand);
                    builder.machine.nodes[operand].name.get_or_insert(name);
                    operands.push(operand);
                }
            }
            let arithmetic = |op: Op<NodeId>| Cell::Arithmetic { op, word: unit.tasks[0].1, on_complements: false };
            let mut op = cell.op.map(|place| operands[place]);
            if let (Op::SumOrDifference { condition, .. }, Some(&keeps)) = (&mut op, operands.get(3)) {
                let mirror = arithmetic(Op::Mirror { operand: *condition, condition: keeps });
                *condition = builder.named_word(format!("{}_condition", unit.name), mirror, FixedType::BIT);
            }
            let node = builder.named_word(wire_name(unit.name.clone(), false), arithmetic(op), cell.format);
            cell.results.iter().for_each(|(step, bits)| sources.by_step[*step].push((node, bits.clone())));
        }
        for (latch, demand) in latches {
            let name = format!("{}_next", builder.machine.nodes[latch].name.as_deref().unwrap_or("operand"));
            let next = builder.steered(&sources, &name, demand);
            let update = builder.loading(latch, next, job.working, Purpose::Operands);
            builder.machine.updates.push(update);
        }
        for (register, &node) in registers.iter().zip(&stored) {
            builder.connected(&sources, job, register, node);
        }
        for (register, &node) in registers.iter().zip(&stored) {
            sources.by_step[steps].extend(register.contents(steps).map(|bits| (builder.updated(node), bits)));
        }
        sources
    }

    /// Gives the outputs, and the stage from which they may leave.
    fn epilogue(&mut self, sources: &Sources, handed_on: &BTreeSet<WordId>, first: usize) -> (Vec<NodeId>, usize) {
        let circuit = self.foldable.circuit;
        for &id in handed_on {
            let word = &circuit.words[id];
            let bits = self.foldable.views.of(id).iter().copied().map(Some).collect();
            let demand = Demand { format: word.format, wanted: vec![(self.timetable.steps, bits)] };
            let name = wire_name(word.name.clone(), circuit.outputs.contains(&id));
            let node = self.builder.steered(sources, &name, &demand);
            let own = &mut self.builder.machine.nodes[node];
            if matches!(own.cell, Cell::Shift { .. } | Cell::Join(_)) {
                own.name.get_or_insert(name);
            }
            self.nodes[id] = Some(node);
        }
        let is_wanted = self.timetable.places.iter().map(|&place| place == Place::Epilogue).collect();
        let last = self.pipelined(&is_wanted, first);
        let outputs: Vec<NodeId> = circuit.outputs.iter().map(|&word| self.nodes[word].expect("it is built")).collect();
        let stage = last.map_or(first, |last| last + 1).max(self.builder.latest_stage(outputs.iter().copied()));
        (outputs, stage)
    }

    /// "folded: 18 rounds, 3 at a time"
    fn describe(&self, folding: Folding) -> String {
        let Foldable { rounds, products, .. } = &self.foldable;
        let multipliers = self.cells.values().filter(|cell| matches!(cell.op, Op::Product(..))).count();
        let plural = if multipliers == 1 { "" } else { "s" };
        let of_products =
            folding.multipliers.map(|_| format!("{products} products on {multipliers} multiplier{plural}"));
        let of_rounds = folding.rounds.map(|copies| format!("{} rounds, {copies} at a time", rounds.count));
        format!("folded: {}", of_products.into_iter().chain(of_rounds).collect::<Vec<_>>().join(" and "))
    }
}

impl MachineBuilder<'_> {
    /// Adds a register to the sources. Its readers see it behind its bypass, if it has one.
    fn declared(&mut self, sources: &mut Sources, register: &Register, holds: Holds) -> NodeId {
        let format = FixedType { width: register.length * register.writes.format.width, ..register.writes.format };
        let node = self.named_word(&register.name, Cell::Register(holds), format);
        let mut seen = node;
        if let Some(bits) = &register.bypass {
            let name = &register.name;
            let first =
                self.steered(sources, &format!("{name}_first"), &Demand { format, wanted: vec![(0, bits.clone())] });
            let is_first = self.is_at(sources.step, 0).expect("a folded job has several steps");
            seen = self.mux(format!("{name}_now"), is_first, first, node);
            sources.by_step[0].insert(0, (seen, bits.clone()));
        }
        for step in 1..sources.step.states {
            sources.by_step[step].extend(register.contents(step).map(|bits| (seen, bits)));
        }
        node
    }

    fn connected(&mut self, sources: &Sources, job: &Job, register: &Register, node: NodeId) {
        let name = &register.name;
        let mut next = self.steered(sources, &format!("{name}_next"), &register.writes);
        if register.length > 1 {
            let earlier = self.bits(node, 0, self.format(node).width - self.format(next).width);
            next = self.join(&[earlier, next]);
        }
        let moves = register.moves(job.steps);
        let pulse = if !moves.contains(&Some(false)) {
            job.working
        } else if !moves[1..].contains(&Some(true)) {
            job.start
        } else {
            let is_due = self.in_steps(job.step, &format!("{name}_is_due"), &moves);
            self.and(&format!("{name}_moves"), job.working, Some(is_due))
        };
        let update = self.loading(node, next, pulse, Purpose::Operands);
        self.machine.updates.push(update);
    }

    fn folded_figures(&mut self) -> Figures {
        let mut figures = Figures::default();
        for (id, node) in self.machine.nodes.iter_enumerated() {
            let Cell::Arithmetic { op, .. } = &node.cell else { continue };
            match op {
                Op::Table { entries, .. } => figures.table_bits += entries.len() * node.format.width,
                _ if op.role() == Some(Role::Rounding) => figures.rounding_adders += 1,
                _ => self.shared_adders.extend(op.role().map(|_| id)),
            }
        }
        let Figures { adders, depth, .. } = self.shared_figures();
        Figures { adders, depth, ..figures }
    }
}
