//! `linc run`: the verified circuit itself, on samples from standard input.

use std::fmt::{Display, Write as _};
use std::io::{BufRead, BufReader, Read, Write};

use std::str::FromStr;

use linc_circuit::{Sample, Simulator};
use linc_numbers::Int;
use linc_prove::BlockOf;
use linc_prove::design::Wire;
use linc_spec::{Cadence, Port};

use crate::arguments::Sources;
use crate::project::Project;
use crate::{Outcome, Stopped, say, trouble};

/// Room for 4,096 inputs of 1,024 bits.
const LONGEST_LINE: u64 = 2 << 20;
const LONGEST_NUMBER: usize = 400;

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

/// Takes some samples' words through every block, and gives those of the last one's outputs.
fn run_blocks<T: Sample>(blocks: &mut [Block<T>], words: Vec<T>) -> Vec<T> {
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

pub fn run(sources: &Sources) -> Outcome {
    let compiled = Project::load(sources)?.compile()?.swap_remove(0);
    let blocks = compiled.hardware().blocks();
    let inputs = compiled.declaration.inputs();
    match blocks.iter().map(Block::<i64>::new).collect() {
        Some(blocks) => stream(blocks, &inputs),
        None => stream(blocks.iter().map(Block::<Int>::new).collect::<Option<_>>().expect("any width fits"), &inputs),
    }
}

/// Adds a line's sample, if it has one.
fn parse<T: Sample + FromStr>(line: &[u8], inputs: &[Port], samples: &mut Vec<T>) -> Result<(), String> {
    let line = String::from_utf8_lossy(line);
    let words = line.trim_start_matches('\u{feff}').split_ascii_whitespace();
    match words.clone().count() {
        0 => return Ok(()),
        count if count != inputs.len() => {
            return Err(format!("it has {count} numbers, and a sample has {}", inputs.len()));
        }
        _ => {}
    }
    for (word, input) in words.zip(inputs) {
        let value = Some(word).filter(|word| word.len() <= LONGEST_NUMBER).and_then(|word| word.parse::<T>().ok());
        samples.push(value.filter(|value| value.clone().wrapped(input.format) == *value).ok_or_else(|| {
            let range = input.format.range();
            let shown = word.chars().take(40).collect::<String>();
            format!("`{}` takes an integer from {} to {}, and is given {shown:?}", input.name, range.low, range.high)
        })?);
    }
    Ok(())
}

/// A line for each sample of so many words.
fn print_outputs<T: Display>(text: &mut String, words: &[T], ports: usize) {
    for (place, word) in words.iter().enumerate() {
        let _ = write!(text, "{word}{}", if (place + 1) % ports == 0 { '\n' } else { ' ' });
    }
}

fn stream<T: Sample + FromStr + Display>(mut blocks: Vec<Block<T>>, inputs: &[Port]) -> Outcome {
    let batch = blocks[0].simulator.batch();
    let ports = blocks[blocks.len() - 1].outputs;
    let mut reader = BufReader::with_capacity(1 << 16, std::io::stdin());
    let mut out = std::io::stdout().lock();
    let mut line = Vec::new();
    let mut samples = Vec::<T>::new();
    let mut text = String::new();
    for number in 1u64.. {
        line.clear();
        let length =
            (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(trouble("read the samples"))?;
        let parsed = if length as u64 == LONGEST_LINE {
            Err("it exceeds the limit of 2 MiB".into())
        } else {
            parse(&line, inputs, &mut samples)
        };
        let count = samples.len() / inputs.len();
        // With nothing more at hand, whoever sent this may be waiting for the answer.
        if count == batch || reader.buffer().is_empty() || parsed.is_err() {
            let whole_samples = samples.drain(..count * inputs.len()).collect();
            print_outputs(&mut text, &run_blocks(&mut blocks, whole_samples), ports);
            match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
                Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => break,
                written => written.map_err(trouble("write the output"))?,
            }
            text.clear();
        }
        if let Err(reason) = parsed {
            say(format_args!("linc: line {number} of the samples: {reason}"));
            return Err(Stopped::Rejected);
        }
        if length == 0 {
            break;
        }
    }
    Ok(())
}
