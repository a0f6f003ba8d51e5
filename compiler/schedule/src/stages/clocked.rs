//! Places the registers for a clock, by the model of the target's delays.

use linc_circuit::{Circuit, Op, PerWord, WordId};
use linc_machine::{Arrival, Delays};
use linc_spec::Target;

use super::loops::{Placer, place_all};
use super::{Stages, is_wires};

const PICOSECONDS_A_SECOND: u64 = 1_000_000_000_000;
/// The shares of the period that a stage may fill, in percent. The later ones are taken where they cost no further stage.
const SHARES: [i64; 3] = [Delays::SAFE_PERCENT, 80, 72];

/// Where and when a word is ready.
#[derive(Clone, Copy, Default)]
struct Placed {
    stage: usize,
    arrival: Arrival,
    /// Whether a register must follow it at once.
    ends_stage: bool,
    /// Whether such a register would be a block RAM's own.
    is_from_ram: bool,
}

pub(super) fn stages(circuit: &Circuit, cycles: usize, target: Target, hertz: u64) -> Stages {
    let period = (PICOSECONDS_A_SECOND / hertz.max(1)) as i64;
    let mut readers: PerWord<usize> = circuit.words.iter().map(|_| 0).collect();
    let operands = circuit.words.iter().flat_map(|word| word.op.operands());
    operands.chain(circuit.results()).for_each(|word| readers[circuit.before_decimation(word)] += 1);
    let within = |share: i64| {
        let budget = period * share / 100;
        let words = circuit.words.iter().map(|_| Placed::default()).collect();
        Timer { circuit, delays: Delays::of(target), budget, readers: &readers, words }.run(cycles)
    };
    let mut best = within(SHARES[0]);
    for &share in &SHARES[1..] {
        match within(share) {
            tighter if tighter.latency <= best.latency && tighter.cycles_for_loops <= cycles => best = tighter,
            _ => break,
        }
    }
    best
}

struct Timer<'a> {
    circuit: &'a Circuit,
    delays: Delays,
    /// The longest period that a stage may need, in picoseconds.
    budget: i64,
    readers: &'a PerWord<usize>,
    words: PerWord<Placed>,
}

impl Placer for Timer<'_> {
    fn place(&mut self, word: WordId, first: usize, last: usize) -> Option<usize> {
        self.words[word] = match self.circuit.feeds_back(word) {
            true => Placed { stage: first, ..Placed::default() },
            false => self.earliest(word, first, last),
        };
        Some(self.stage(word))
    }

    fn stage(&self, word: WordId) -> usize {
        self.words[word].stage
    }
}

impl Timer<'_> {
    fn run(mut self, cycles: usize) -> Stages {
        let cycles_for_loops = place_all(self.circuit, cycles, &mut self).expect("there is always a next stage");
        let mut last_stage = self.words.iter().map(|word| word.stage).max().unwrap_or(0);
        // An interpolator's results pass a multiplexer on their way to its last registers.
        let is_late = |word: WordId| !self.fits(self.delays.logic(&[self.arrival_in(word, last_stage)]));
        if self.circuit.phases(0).len() > 1 && self.circuit.results().into_iter().any(is_late) {
            last_stage += 1;
        }
        Stages {
            steps_in_stage: None,
            of_words: self.words.iter().map(|word| word.stage).collect(),
            latency: last_stage + 1,
            cycles_for_loops,
        }
    }

    fn fits(&self, arrival: Arrival) -> bool {
        self.delays.period(arrival) <= self.budget
    }

    /// When a word reaches its readers in a stage no earlier than its own.
    fn arrival_in(&self, word: WordId, stage: usize) -> Arrival {
        let word = self.circuit.before_decimation(word);
        let placed = self.words[word];
        let arrival = match stage - placed.stage {
            0 => placed.arrival,
            1 if placed.is_from_ram => self.delays.after_block_ram(),
            _ => Arrival::default(),
        };
        self.delays.spread(arrival, self.readers[word])
    }

    fn earliest(&self, word: WordId, first: usize, last: usize) -> Placed {
        let op = &self.circuit.words[word].op;
        let width = self.circuit.format(word).width;
        let operands = || op.operands().map(|operand| self.words[operand]);
        let usable_from = |operand: Placed| operand.stage + usize::from(operand.ends_stage && !is_wires(op));
        let first = operands().map(usable_from).fold(first, usize::max);
        let in_stage = |stage: usize| {
            let of = |operand: WordId| (self.arrival_in(operand, stage), self.circuit.format(operand));
            let own = || operands().filter(|operand| operand.stage == stage);
            let (ends_stage, is_from_ram) = match op {
                // Synthesis would move the registers at a table's address to its output, and so lengthen the stage
                // before. It leaves them where the output has a register of its own.
                Op::Table { entries, .. } => {
                    (op.suits_block_ram(width) || own().count() == 0, self.delays.takes_block_ram(entries.len(), width))
                }
                _ if is_wires(op) => (own().any(|part| part.ends_stage), own().any(|part| part.is_from_ram)),
                _ => (false, false),
            };
            let arrival = match ends_stage && is_from_ram && !is_wires(op) {
                true => self.delays.routed(op.operands().map(|address| of(address).0)),
                false => self.delays.op(op, width, of),
            };
            Placed { stage, arrival, ends_stage, is_from_ram }
        };
        // An operation that is too slow even between two registers gets a stage to itself. A block RAM's slow output
        // is two stages from a plain register's.
        let overrun = |placed: &Placed| (self.delays.period(placed.arrival) - self.budget).max(0);
        let soonest = in_stage(first);
        if is_wires(op) || overrun(&soonest) == 0 {
            return soonest;
        }
        (first..=last.min(first + 2)).map(in_stage).min_by_key(overrun).unwrap_or(soonest)
    }
}
