//! Gives each word of a circuit its pipeline stage.

mod clocked;
mod closure;
mod loops;
mod retiming;

use linc_circuit::{Circuit, Op, PerWord, WordId};
use linc_spec::{Pipeline, Spec};

use self::loops::{Placer, place_all};
use self::retiming::{Room, retimed};

pub(crate) struct Stages {
    pub of_words: PerWord<usize>,
    /// Zero for a circuit with no clock.
    pub latency: usize,
    /// The cycles between two samples with which every loop would keep to the pipeline or the clock.
    pub cycles_for_loops: usize,
    /// The most steps in a stage, where the pipeline counts steps.
    steps_in_stage: Option<usize>,
}

/// When a word is ready. The order of the fields is that of time.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Time {
    stage: usize,
    /// Whether it comes from a memory or a DSP block, which a register must follow at once.
    ends_stage: bool,
    /// The adders, tables and saturations since the stage's registers.
    steps: usize,
}

impl Time {
    fn next_stage(self) -> Self {
        Self { stage: self.stage + 1, ..Self::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LargeTables {
    InBlockRam,
    InLogic,
}

const UNLIMITED: usize = usize::MAX;

impl Stages {
    /// With as few register bits as the latency and the steps in a stage allow.
    pub fn with_fewest_registers(circuit: &Circuit, spec: &Spec) -> Self {
        let earliest = Self::new(circuit, spec);
        let room = earliest.steps_in_stage.map(|steps_in_stage| Room { steps_in_stage, latency: earliest.latency });
        match room.and_then(|room| retimed(circuit, &earliest.of_words, &room)) {
            Some(of_words) => Self { of_words, ..earliest },
            None => earliest,
        }
    }

    /// Each word in its earliest stage. The last registers of a pipeline stand at the outputs.
    pub fn new(circuit: &Circuit, spec: &Spec) -> Self {
        let cycles = spec.timing.cycles;
        let unbounded = |tables: LargeTables, steps: usize| {
            earliest(circuit, cycles, tables, |_| Some(steps)).expect("there is always a next stage")
        };
        match (spec.pipeline, spec.timing.clock) {
            (None, _) => Self {
                of_words: circuit.words.iter().map(|_| 0).collect(),
                latency: 0,
                cycles_for_loops: 1,
                steps_in_stage: None,
            },
            (Some(Pipeline::Every(steps)), _) => unbounded(LargeTables::InBlockRam, steps).stages(),
            (Some(Pipeline::Stages(latency)), _) => Self { latency, ..balanced(circuit, cycles, latency).stages() },
            (Some(Pipeline::Auto), None) => unbounded(LargeTables::InLogic, UNLIMITED).stages(),
            (Some(Pipeline::Auto), Some(hertz)) => clocked::stages(circuit, cycles, spec.target, hertz),
        }
    }
}

fn is_wires(op: &Op) -> bool {
    matches!(op, Op::Slice { .. } | Op::Join(_) | Op::Down { .. } | Op::Interleave(_))
}

/// Spreads the steps evenly over exactly so many stages.
fn balanced(circuit: &Circuit, cycles: usize, stages: usize) -> Timetable {
    let unbroken =
        earliest(circuit, cycles, LargeTables::InLogic, |_| Some(UNLIMITED)).expect("one stage holds everything");
    let longest_path = unbroken.times.iter().map(|time| time.steps).max().unwrap_or(0);
    let with_ram = earliest(circuit, cycles, LargeTables::InBlockRam, |stage| (stage < stages).then_some(UNLIMITED));
    let tables = if with_ram.is_some() { LargeTables::InBlockRam } else { LargeTables::InLogic };
    let with_steps = |total: usize| {
        let share = |stage: usize| (stage < stages).then(|| total / stages + usize::from(stage < total % stages));
        earliest(circuit, cycles, tables, share).filter(|timetable| timetable.cycles_for_loops <= cycles)
    };
    (longest_path..).find_map(with_steps).expect("every stage grows with the total")
}

struct Timetable {
    times: PerWord<Time>,
    cycles_for_loops: usize,
}

impl Timetable {
    fn stages(&self) -> Stages {
        let of_words: PerWord<usize> = self.times.iter().map(|time| time.stage).collect();
        let latency = of_words.iter().max().map_or(1, |last| last + 1);
        let steps_in_stage = self.times.iter().map(|time| time.steps.max(1)).max();
        Stages { of_words, latency, cycles_for_loops: self.cycles_for_loops, steps_in_stage }
    }
}

/// Each word as soon as its operands allow. `capacity` gives a stage's steps, or `None` past the last stage.
fn earliest(
    circuit: &Circuit,
    cycles: usize,
    tables: LargeTables,
    capacity: impl Fn(usize) -> Option<usize>,
) -> Option<Timetable> {
    let times = circuit.words.iter().map(|_| Time::default()).collect();
    let mut counter = StepCounter { circuit, tables, capacity, times, is_free: circuit.saturations_of_accumulators() };
    let cycles_for_loops = place_all(circuit, cycles, &mut counter)?;
    Some(Timetable { times: counter.times, cycles_for_loops })
}

struct StepCounter<'a, Capacity> {
    circuit: &'a Circuit,
    tables: LargeTables,
    capacity: Capacity,
    times: PerWord<Time>,
    /// An accumulator's saturation counts with its adder, since no register can stand between them.
    is_free: PerWord<bool>,
}

impl<Capacity: Fn(usize) -> Option<usize>> Placer for StepCounter<'_, Capacity> {
    fn place(&mut self, id: WordId, first: usize, last: usize) -> Option<usize> {
        let word = &self.circuit.words[id];
        let capacity = &self.capacity;
        let arrival = |time: Time| if time.ends_stage && !is_wires(&word.op) { time.next_stage() } else { time };
        let operands = word.op.operands().filter(|_| !self.circuit.feeds_back(id));
        let start = Time { stage: first, ..Time::default() };
        let mut time = operands.map(|operand| arrival(self.times[operand])).fold(start, Time::max);
        capacity(time.stage)?;
        if word.op.is_delay() {
            time.steps = 0;
        } else if matches!(word.op, Op::Dot { .. }) {
            time.ends_stage = capacity(time.stage + 1).is_some();
        } else if word.op.takes_time() && !self.is_free[id] {
            while time.stage < last && time.steps >= capacity(time.stage)? {
                time = time.next_stage();
            }
            time.steps += 1;
            let is_block = matches!(word.op, Op::Product(..)) || word.op.suits_block_ram(word.format.width);
            time.ends_stage = self.tables == LargeTables::InBlockRam && is_block;
        }
        self.times[id] = time;
        Some(time.stage)
    }

    fn stage(&self, word: WordId) -> usize {
        self.times[word].stage
    }
}
