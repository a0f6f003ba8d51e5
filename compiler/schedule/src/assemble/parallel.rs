//! The datapath with a node for each word.

use linc_circuit::{Op, PerWord};
use linc_machine::{Cell, Holds, NodeId};
use linc_numbers::{FixedType, Int};
use linc_spec::{Spec, is_output_name};

use super::MachineBuilder;
use crate::loans::Loan;
use crate::staged::{PerStaged, Source, Staged, StagedId, StagedWord};

/// The name of the wire that carries a word. An output port has the name of its word, so the wire needs another.
pub(super) fn wire_name(name: String, is_result: bool) -> String {
    if is_result || is_output_name(&name) { format!("{name}_value") } else { name }
}

/// A delay that has yet to be given its operand.
struct Delay {
    parts: Parts,
    is_fast: bool,
    is_complemented: bool,
}

enum Parts {
    Row(Vec<NodeId>),
    Line(NodeId),
}

impl MachineBuilder<'_> {
    /// Gives the results.
    pub(super) fn parallel_datapath(
        &mut self,
        staged: &Staged,
        spec: &Spec,
        complemented: &PerStaged<bool>,
    ) -> Vec<NodeId> {
        let periods: PerWord<Option<usize>> = staged.circuit.periods();
        let mut is_result = staged.per_word(false);
        staged.results.iter().for_each(|&result| is_result[result] = true);
        let mut nodes: PerStaged<NodeId> = self.inputs.iter().copied().collect();
        let mut open_loops: Vec<(Delay, StagedId)> = Vec::new();
        for (id, own) in staged.words.iter_enumerated().skip(self.inputs.len()) {
            let is_complemented = complemented[id];
            let wire_name = wire_name(staged.name(id), is_result[id]);
            let register_name = if is_complemented { format!("{}_n", staged.name(id)) } else { staged.name(id) };
            let node = match own.source {
                Source::Register(operand) => match staged.loan(id) {
                    None => self.stored(nodes[operand], register_name, is_complemented, Some(wire_name)),
                    Some(Loan { lender, bits }) => {
                        let format = staged.format(id);
                        let top = self.bits(nodes[operand], bits, format.width - bits);
                        let name = format!("{}_top{}", staged.name(id), if is_complemented { "_n" } else { "" });
                        let top = self.stored(top, name, is_complemented, None);
                        let bottom =
                            self.word(Cell::Bits { operand: nodes[lender], low: 0 }, FixedType::unsigned(bits));
                        self.named_word(wire_name, Cell::Join(vec![top, bottom]), format)
                    }
                },
                Source::Op(Op::Delay(operand) | Op::LongDelay { operand, .. }) => {
                    let is_fast = periods[own.word] == Some(1);
                    let samples = staged.circuit.words[own.word].op.as_delay().map_or(1, |delay| delay.1);
                    let (parts, node) = if let Some(memory) = self.memory_for(samples, staged.format(id), spec) {
                        let (line, node) = self.long_delay(wire_name, own, samples, memory, is_fast);
                        (Parts::Line(line), node)
                    } else {
                        let late_by = staged.words[operand].stage.saturating_sub(own.stage);
                        let row = self.history(register_name, own, samples, is_complemented, late_by);
                        let node = self.complemented_if(is_complemented, Some(wire_name), row[row.len() - 1]);
                        (Parts::Row(row), node)
                    };
                    let delay = Delay { parts, is_fast, is_complemented };
                    match nodes.get(operand) {
                        Some(&operand) => self.connect(delay, operand),
                        None => open_loops.push((delay, operand)),
                    }
                    node
                }
                Source::Op(ref op) => {
                    let op = op.map(|operand| nodes[operand]);
                    let cell = Cell::Arithmetic { op, word: own.word, on_complements: is_complemented };
                    self.named_word(wire_name, cell, staged.format(id))
                }
            };
            nodes.push(node);
        }
        open_loops.into_iter().for_each(|(delay, operand)| self.connect(delay, nodes[operand]));
        staged.results.iter().map(|&result| nodes[result]).collect()
    }

    /// A value one cycle later. Where its register holds the complement, a wire gives the value back.
    fn stored(
        &mut self,
        value: NodeId,
        register_name: String,
        is_complemented: bool,
        wire_name: Option<String>,
    ) -> NodeId {
        let next = self.complemented_if(is_complemented, None, value);
        let register = self.pipeline_register(register_name, next);
        self.complemented_if(is_complemented, wire_name, register)
    }

    fn complemented_if(&mut self, is_complemented: bool, name: Option<String>, node: NodeId) -> NodeId {
        if is_complemented { self.like(node, name, Cell::Not(node)) } else { node }
    }

    /// A delay's register, behind one for each later sample and each other channel.
    fn history(
        &mut self,
        name: String,
        own: &StagedWord,
        samples: usize,
        is_complemented: bool,
        late_by: usize,
    ) -> Vec<NodeId> {
        let StagedWord { word, stage, .. } = *own;
        let format = self.circuit.format(word);
        let others = samples * self.cadence.channels - 1;
        let waiting = Holds::OtherChannel { stage: stage + late_by };
        let mut row = self.row_of(&format!("{name}_waiting"), format, others, waiting);
        row.push(self.named_word(
            name,
            Cell::Register(Holds::History { word, is_complemented, stage, late_by }),
            format,
        ));
        row
    }

    /// The pulse of each sample, or of each that a decimator keeps.
    pub(super) fn moves(&mut self, is_fast: bool) -> NodeId {
        if is_fast { self.front().take } else { self.keep() }
    }

    fn connect(&mut self, delay: Delay, operand: NodeId) {
        let next = self.complemented_if(delay.is_complemented, None, operand);
        let moves = self.moves(delay.is_fast);
        match delay.parts {
            Parts::Line(line) => self.feed_line(line, next, moves),
            Parts::Row(row) => {
                let initial = self.format(next).wrap(&-Int::from(delay.is_complemented));
                self.delay_line(&row, next, moves, &initial);
            }
        }
    }
}
