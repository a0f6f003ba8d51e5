//! Cuts a circuit into stages, and puts registers between them.

use crate::{Circuit, Op, Word, WordId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pipeline {
    /// At most this many adders, tables or saturations between registers. At least 1.
    Every(usize),
    /// Exactly this many cycles. At least 1.
    Stages(usize),
}

/// A word's stage, and the timed steps between that stage's registers and the word.
type Time = (usize, usize);

/// The same circuit with registers, the last of them at its outputs.
pub fn schedule(circuit: &Circuit, pipeline: Pipeline) -> Circuit {
    let (times, latency) = match pipeline {
        Pipeline::Every(steps) => {
            let times = earliest(circuit, true, |_| Some(steps)).expect("there is always a next stage");
            let last = times.iter().map(|time| time.0).max().unwrap_or(0);
            (times, last + 1)
        }
        Pipeline::Stages(stages) => (balanced(circuit, stages), stages),
    };
    let mut cutter = Cutter { source: circuit, times, words: Vec::new(), copies: Vec::new(), is_fixed: Vec::new() };
    (0..circuit.words.len()).for_each(|word| cutter.place(word));
    let shell = Circuit { inputs: circuit.inputs.clone(), words: Vec::new(), outputs: Vec::new(), latency, ..*circuit };
    let outputs = circuit.outputs.iter().map(|&word| cutter.at(word, shell.output_stage())).collect();
    Circuit { words: cutter.words, outputs, ..shell }.pruned()
}

fn balanced(circuit: &Circuit, stages: usize) -> Vec<Time> {
    let unbroken = earliest(circuit, false, |_| Some(usize::MAX)).expect("one stage holds everything");
    let longest = unbroken.iter().map(|time| time.1).max().unwrap_or(0);
    let share =
        |total: usize, stage: usize| (stage < stages).then(|| total / stages + usize::from(stage < total % stages));
    let uses_ram = earliest(circuit, true, |stage| (stage < stages).then_some(usize::MAX)).is_some();
    (longest..).find_map(|total| earliest(circuit, uses_ram, |stage| share(total, stage))).expect("every stage grows")
}

/// Each word as soon as its operands allow. `capacity` gives a stage's steps, or `None` past the last stage.
/// With `uses_ram` a register follows each large table at once, as block RAM needs.
fn earliest(circuit: &Circuit, uses_ram: bool, capacity: impl Fn(usize) -> Option<usize>) -> Option<Vec<Time>> {
    let mut times: Vec<Time> = Vec::with_capacity(circuit.words.len());
    for word in &circuit.words {
        let is_wires = matches!(word.op, Op::Slice { .. } | Op::Join(_));
        let ready = |operand: WordId| match times[operand] {
            (stage, usize::MAX) if !is_wires => (stage + 1, 0),
            time => time,
        };
        let (mut stage, mut steps) = word.op.operands().map(ready).max().unwrap_or((0, 0));
        capacity(stage)?;
        if matches!(word.op, Op::Delay { .. }) {
            steps = 0;
        } else if word.op.takes_time() {
            while steps >= capacity(stage)? {
                (stage, steps) = (stage + 1, 0);
            }
            steps = if uses_ram && word.suits_block_ram() { usize::MAX } else { steps + 1 };
        }
        times.push((stage, steps));
    }
    Some(times)
}

struct Cutter<'a> {
    source: &'a Circuit,
    times: Vec<Time>,
    words: Vec<Word>,
    /// For each source word: its copy in its own stage, then in the later ones.
    copies: Vec<Vec<WordId>>,
    /// For each source word: whether it is made of constants alone, and so is right in every stage.
    is_fixed: Vec<bool>,
}

impl Cutter<'_> {
    fn place(&mut self, id: WordId) {
        let (mut word, own_stage) = (self.source.words[id].clone(), self.times[id].0);
        self.is_fixed.push(word.op != Op::Input && word.op.operands().all(|operand| self.is_fixed[operand]));
        word.op.rewire(|operand| self.at(operand, own_stage));
        if let Op::Delay { stage, .. } = &mut word.op {
            *stage = own_stage;
        }
        self.words.push(word);
        self.copies.push(vec![self.words.len() - 1]);
    }

    fn at(&mut self, id: WordId, stage: usize) -> WordId {
        let (word, own_stage) = (&self.source.words[id], self.times[id].0);
        if self.is_fixed[id] {
            return self.copies[id][0];
        }
        while own_stage + self.copies[id].len() <= stage {
            let next = own_stage + self.copies[id].len();
            let op = match word.op {
                // Wires that add bits belong after the register.
                Op::Slice { operand, shift } if self.source.format(operand).width <= word.format.width => {
                    Op::Slice { operand: self.at(operand, next), shift }
                }
                _ => Op::Register(self.copies[id][next - own_stage - 1]),
            };
            self.words.push(Word { op, format: word.format, name: format!("{}_s{next}", word.name) });
            self.copies[id].push(self.words.len() - 1);
        }
        self.copies[id][stage - own_stage]
    }
}
