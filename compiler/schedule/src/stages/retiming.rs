//! Moves the words of a linear circuit to the stages in which it has the fewest register bits.
//!
//! This is Leiserson and Saxe's retiming. A word costs its width for each stage up to its last reader's, and every rule
//! says that one stage is no earlier than another. From the earliest stages, the set that saves most is moved on, until
//! none saves anything. The cost is convex, so that is the least.

use linc_circuit::{Circuit, Op, PerWord, WordId};

use super::closure::best_closure;

/// A circuit whose words, times the steps in a stage, are more than this keeps its earliest stages.
const MOST_STEPS: usize = 1 << 17;

/// The number of a stage that is to be chosen.
type Unknown = usize;

/// `later` is at least `gap` stages after `earlier`.
struct Rule {
    earlier: Unknown,
    later: Unknown,
    gap: usize,
}

#[derive(Default)]
struct Program {
    stages: Vec<usize>,
    /// The last stage that each unknown may have.
    limits: Vec<usize>,
    /// The bits that are saved where the unknown is one stage later.
    gains: Vec<i64>,
    rules: Vec<Rule>,
}

/// The unknowns of a word.
#[derive(Clone)]
struct Timing {
    stage: Unknown,
    /// The stage of its last reader.
    last_read: Unknown,
    /// For each n below the steps of a stage: the latest stage of a step that n others follow on the way to this word.
    steps_before: Vec<Unknown>,
}

/// The limits within which words may move.
pub(super) struct Room {
    pub steps_in_stage: usize,
    pub latency: usize,
}

/// Each word's best stage, given its earliest. A circuit with a loop, a memory or a multiplier has no result.
pub(super) fn retimed(circuit: &Circuit, earliest: &PerWord<usize>, room: &Room) -> Option<PerWord<usize>> {
    let is_small = circuit.words.len() * room.steps_in_stage <= MOST_STEPS;
    if room.latency < 2 || !is_small || !circuit.words.iter().all(|word| may_move(&word.op)) || circuit.has_feedback() {
        return None;
    }
    let mut program = Program::default();
    let mut timings: PerWord<Option<Timing>> = PerWord::new();
    for id in circuit.words.indices() {
        let timing = program.add_word(circuit, id, earliest[id], &timings, room);
        timings.push(timing);
    }
    for result in circuit.results() {
        if let Some(timing) = &timings[result] {
            program.stages[timing.last_read] = room.latency;
        }
    }
    while program.improve() {}
    let stage = |(timing, &earliest): (&Option<Timing>, &usize)| {
        timing.as_ref().map_or(earliest, |timing| program.stages[timing.stage])
    };
    Some(timings.iter().zip(earliest).map(stage).collect())
}

fn may_move(op: &Op) -> bool {
    let is_step =
        matches!(op, Op::Sum { .. } | Op::Negate { .. } | Op::Xor { .. } | Op::Round { .. } | Op::Clamp { .. });
    let is_wiring = matches!(op, Op::Slice { .. } | Op::Down { .. } | Op::Interleave(_));
    is_step || is_wiring || matches!(op, Op::Input | Op::Constant(_) | Op::Delay(_))
}

impl Program {
    fn unknown(&mut self, stage: usize, limit: usize, gain: i64) -> Unknown {
        self.stages.push(stage);
        self.limits.push(limit);
        self.gains.push(gain);
        self.stages.len() - 1
    }

    /// Adds a rule, and moves the later unknown as far as the rule needs.
    fn require(&mut self, earlier: Unknown, later: Unknown, gap: usize) {
        self.stages[later] = self.stages[later].max(self.stages[earlier] + gap);
        self.rules.push(Rule { earlier, later, gap });
    }

    /// A word that no register ever holds has no timing.
    fn add_word(
        &mut self,
        circuit: &Circuit,
        id: WordId,
        earliest: usize,
        timings: &PerWord<Option<Timing>>,
        room: &Room,
    ) -> Option<Timing> {
        let op = &circuit.words[id].op;
        let width = circuit.format(id).width;
        match *op {
            Op::Constant(_) | Op::Interleave(_) => return None,
            Op::Down { operand, .. } => return timings[operand].clone(),
            // Wires that add bits stand after the registers, and a slice of a constant is a constant.
            Op::Slice { operand, .. } if circuit.format(operand).width <= width || timings[operand].is_none() => {
                return timings[operand].clone();
            }
            _ => {}
        }
        let limit = if *op == Op::Input { 0 } else { room.latency - 1 };
        let stage = self.unknown(earliest, limit, width as i64);
        let last_read = self.unknown(earliest, room.latency, -(width as i64));
        self.require(stage, last_read, 0);
        let operands: Vec<&Timing> = op.operands().filter_map(|operand| timings[operand].as_ref()).collect();
        for operand in &operands {
            self.require(operand.stage, stage, 0);
            self.require(stage, operand.last_read, 0);
        }
        let mut steps_before = Vec::from_iter(op.takes_time().then_some(stage));
        let longest =
            if op.is_delay() { None } else { operands.iter().map(|operand| operand.steps_before.len()).max() };
        for between in 0..longest.unwrap_or(0) {
            let steps = operands.iter().filter_map(|operand| operand.steps_before.get(between).copied());
            if steps_before.len() == room.steps_in_stage {
                steps.for_each(|step| self.require(step, stage, 1));
            } else {
                let latest = self.unknown(0, room.latency, 0);
                steps.for_each(|step| self.require(step, latest, 0));
                steps_before.push(latest);
            }
        }
        Some(Timing { stage, last_read, steps_before })
    }

    /// Moves the set of unknowns that saves most, as far as the rules let it go alone. Returns whether one saved.
    fn improve(&mut self) -> bool {
        let unknowns = 0..self.stages.len();
        let room = |unknown: Unknown| self.limits[unknown] - self.stages[unknown];
        let slack = |rule: &Rule| self.stages[rule.later] - self.stages[rule.earlier] - rule.gap;
        let gains: Vec<Option<i64>> =
            unknowns.clone().map(|unknown| (room(unknown) > 0).then_some(self.gains[unknown])).collect();
        let tight = self.rules.iter().filter(|rule| slack(rule) == 0);
        let moves = best_closure(&gains, tight.map(|rule| (rule.earlier, rule.later)));

        let moved: Vec<Unknown> = unknowns.filter(|&unknown| moves[unknown]).collect();
        let closing = self.rules.iter().filter(|rule| moves[rule.earlier] && !moves[rule.later]);
        let Some(distance) = moved.iter().map(|&unknown| room(unknown)).chain(closing.map(slack)).min() else {
            return false;
        };
        moved.iter().for_each(|&unknown| self.stages[unknown] += distance);
        true
    }
}
