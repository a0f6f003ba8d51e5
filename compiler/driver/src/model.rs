//! The bit-true model of a whole operator: its proved circuits, run one after another with no clock.

use linc_circuit::{Sample, Simulator};
use linc_numbers::Int;
use linc_prove::BlockOf;
use linc_prove::design::Wire;
use linc_spec::Cadence;

/// It starts from reset, and keeps its history from one `run` to the next.
pub struct Model<'a, T> {
    blocks: Vec<Block<'a, T>>,
}

impl<'a> Model<'a, Int> {
    pub fn of_any_width(blocks: &'a [BlockOf]) -> Self {
        Self::new(blocks).expect("any width fits")
    }
}

impl<'a, T: Sample> Model<'a, T> {
    /// `None` where a word is too wide for `T`.
    pub fn new(blocks: &'a [BlockOf]) -> Option<Self> {
        Some(Self { blocks: blocks.iter().map(Block::new).collect::<Option<_>>()? })
    }

    /// How many samples to give `run` at a time.
    pub fn batch(&self) -> usize {
        self.blocks[0].simulator.batch()
    }

    /// The words of a sample that enters.
    pub fn inputs(&self) -> usize {
        self.blocks[0].inputs
    }

    /// The words of a sample that leaves.
    pub fn outputs(&self) -> usize {
        self.blocks[self.blocks.len() - 1].outputs
    }

    /// Takes some samples' words through every block, and gives those of the last one's outputs.
    pub fn run(&mut self, words: Vec<T>) -> Vec<T> {
        let blocks = &mut self.blocks;
        let mut given = vec![blocks[0].run(words)];
        for number in 1..blocks.len() {
            let reads = blocks[number].reads;
            // The blocks that it reads have one rate, and so have given equally many samples.
            let samples = reads.first().map_or(0, |wire| given[wire.block].len() / blocks[wire.block].outputs);
            let word =
                |sample: usize, wire: &Wire| given[wire.block][sample * blocks[wire.block].outputs + wire.word].clone();
            let words = (0..samples).flat_map(|sample| reads.iter().map(move |wire| word(sample, wire))).collect();
            given.push(blocks[number].run(words));
        }
        given.swap_remove(blocks.len() - 1)
    }
}

/// One circuit, and the samples that wait for it. A cascade or a design has several.
struct Block<'a, T> {
    simulator: Simulator<'a, T>,
    cadence: Cadence,
    reads: &'a [Wire],
    /// The words of a sample that enters, and of one that leaves.
    inputs: usize,
    outputs: usize,
    waiting: Vec<T>,
    taken: usize,
}

impl<'a, T: Sample> Block<'a, T> {
    /// `None` where a word is too wide for `T`.
    fn new(block: &'a BlockOf) -> Option<Self> {
        let circuit = block.circuit();
        let cadence = block.spec.cadence();
        Some(Self {
            simulator: Simulator::in_channels(circuit, cadence.channels)?,
            cadence: cadence.without_frames(),
            reads: &block.reads,
            inputs: circuit.inputs.len(),
            outputs: circuit.outputs.len(),
            waiting: Vec::new(),
            taken: 0,
        })
    }

    /// Takes some samples' words, and gives those of all the outputs that can now leave.
    fn run(&mut self, words: Vec<T>) -> Vec<T> {
        self.waiting.extend(words);
        let gathered = self.cadence.gathered();
        let ready: Vec<T> =
            self.waiting.drain(..self.waiting.len() / self.inputs / gathered * gathered * self.inputs).collect();
        let mut words = Vec::new();
        for batch in ready.chunks(self.simulator.batch() * self.inputs) {
            let samples = self.taken..self.taken + batch.len() / self.inputs;
            self.simulator.run(samples.len(), |sample, port| batch[sample * self.inputs + port].clone());
            for output in samples.clone().flat_map(|sample| self.cadence.outputs_after(sample)) {
                let values = |port: usize| self.simulator.output(port * self.cadence.rate.up + output.phase);
                words.extend((0..self.outputs).map(|port| values(port)[output.sample - samples.start].clone()));
            }
            self.taken = samples.end;
        }
        words
    }
}
