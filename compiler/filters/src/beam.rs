//! Fixes one tap at a time to cheap integers, and keeps the partial filters that best trade adders for margin.

use linc_numbers::{Stop, digit_count, odd_part};

use crate::fundamentals::{ADDER, Block, Need};
use crate::phase::Shape;
use crate::simplex::{Program, Vertex};

/// Taps beyond this many bits make the block's tables too large to copy.
const MOST_BITS: u32 = 19;
const MARGIN_FLOOR: f64 = 0.004;
/// How far from its real value a tap may go.
const LONGEST_WALK: i64 = 400;

/// One run's settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    pub shape: Shape,
    /// The least overall gain, in the taps' integers.
    pub scale: f64,
    /// The greatest, relative to that.
    pub most_gain: f64,
    /// The adders that a factor e of margin is worth, for each tap still free.
    pub thrift: f64,
    /// How strongly outer taps go first: 0, 1 or 2.
    pub order: u8,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub breadth: usize,
    /// A run that takes more gives up.
    pub work: u64,
    pub terms: Option<usize>,
    pub max_depth: Option<usize>,
}

#[derive(Clone)]
struct State {
    vertex: Vertex,
    half: Vec<i64>,
    block: Block,
    /// In tenths of an adder.
    joins: u32,
}

/// A value to try for the next tap.
struct Choice {
    parent: usize,
    value: i64,
    cost: u32,
    /// No better than this can it score.
    hope: f64,
}

/// Whole filters, each with its estimated cost in tenths of an adder, cheapest first. `held` has the value of each tap
/// that is not to be chosen, and may be empty.
pub(crate) fn run(
    draw: Draw,
    limits: Limits,
    root: &(Program, Vertex),
    held: &[Option<i64>],
    stop: &Stop,
    work: &mut u64,
) -> Option<Vec<(u32, Vec<i64>)>> {
    let mut program = root.0.clone();
    program.most_gain = draw.most_gain;
    let vertex = root.1.clone().solved(&program, work)?;
    let largest = (0..program.taps.len()).map(|tap| vertex.tap(tap).abs()).fold(0.0, f64::max) * draw.scale;
    let bits = Some((largest as u64).max(4).ilog2() + 2).filter(|&bits| bits <= MOST_BITS)?;
    let block = Block::new(bits, limits.max_depth);
    let mut states = vec![State { vertex, half: vec![0; program.taps.len()], block, joins: 0 }];
    while !program.taps.is_empty() {
        let given = program.taps.iter().enumerate().find_map(|(free, &tap)| Some((free, (*held.get(tap)?)?)));
        let free = given.map_or_else(|| next_tap(&draw, &program, &states[0].vertex), |given| given.0);
        let weight = draw.thrift * (program.taps.len() - 1) as f64 * f64::from(ADDER) + 0.01;
        let step = Extension { draw: &draw, limits, program: &program, free, weight, largest: (1 << bits) - 1 };
        states = match given {
            Some((_, value)) => step.only_child(&states[0], value, work).into_iter().collect(),
            None => step.children(&states, work),
        };
        states.first().filter(|_| *work < limits.work && !stop.requested())?;
        *work += (states.len() << bits >> 4) as u64;
        program.forget(free);
    }
    let mut filters: Vec<_> = states
        .into_iter()
        .map(|state| (state.joins + state.block.cost() - ADDER.min(state.joins), state.half))
        .collect();
    filters.sort();
    Some(filters)
}

fn next_tap(draw: &Draw, program: &Program, vertex: &Vertex) -> usize {
    let urgency = |free: usize| {
        let size = (vertex.tap(free) * draw.scale).abs();
        let place = program.taps[free] as f64 + 1.0;
        match draw.order {
            0 => size,
            1 => size * place,
            _ => (size + 0.5) * place * place,
        }
    };
    (0..program.taps.len()).min_by(|&one, &other| urgency(one).total_cmp(&urgency(other))).unwrap_or(0)
}

struct Extension<'a> {
    draw: &'a Draw,
    limits: Limits,
    program: &'a Program,
    free: usize,
    weight: f64,
    largest: i64,
}

impl Extension<'_> {
    fn score(&self, cost: u32, margin: f64) -> f64 {
        f64::from(cost) - self.weight * libm::log(margin.max(0.0) + MARGIN_FLOOR)
    }

    /// The best children, best first. The hopeful are solved first, so that most of the others never are.
    fn children(&self, states: &[State], work: &mut u64) -> Vec<State> {
        let mut choices = Vec::new();
        states.iter().enumerate().for_each(|(parent, state)| self.choices(parent, state, &mut choices, work));
        choices.sort_by(|one, other| one.hope.total_cmp(&other.hope));
        let mut kept: Vec<(f64, &Choice, Vertex)> = Vec::new();
        // For each parent and side: how far away a value was found to leave no margin.
        let mut dead_ends = vec![[f64::INFINITY; 2]; states.len()];
        for choice in &choices {
            let bar = kept.get(self.limits.breadth - 1).map_or(f64::INFINITY, |worst| worst.0);
            if choice.hope >= bar {
                break;
            }
            let parent = &states[choice.parent].vertex;
            let value = choice.value as f64 / self.draw.scale;
            let distance = value - parent.tap(self.free);
            let dead_end = &mut dead_ends[choice.parent][usize::from(distance > 0.0)];
            if distance.abs() >= *dead_end {
                continue;
            }
            let least_margin = (libm::exp((f64::from(choice.cost) - bar) / self.weight) - MARGIN_FLOOR).max(0.0);
            match parent.with_tap(self.program, self.free, value, least_margin, work) {
                Some(vertex) => {
                    let score = self.score(choice.cost, vertex.margin());
                    kept.insert(kept.partition_point(|other| other.0 <= score), (score, choice, vertex));
                    kept.truncate(self.limits.breadth);
                }
                None if least_margin == 0.0 => *dead_end = distance.abs(),
                None => {}
            }
        }
        kept.into_iter().map(|(_, choice, vertex)| self.child(&states[choice.parent], choice.value, vertex)).collect()
    }

    fn only_child(&self, parent: &State, value: i64, work: &mut u64) -> Option<State> {
        let vertex =
            parent.vertex.with_tap(self.program, self.free, value as f64 / self.draw.scale, -MARGIN_FLOOR, work)?;
        (value.abs() <= self.largest).then(|| self.child(parent, value, vertex))
    }

    fn child(&self, parent: &State, value: i64, mut vertex: Vertex) -> State {
        vertex.forget(self.free);
        let mut child = State { vertex, half: parent.half.clone(), block: parent.block.clone(), joins: parent.joins };
        child.half[self.program.taps[self.free]] = value;
        if value != 0 {
            child.block.add(odd_part(value.unsigned_abs()));
            child.joins += self.joins();
        }
        child
    }

    fn joins(&self) -> u32 {
        self.draw.shape.copies(self.program.taps[self.free]) as u32 * ADDER
    }

    /// Walks both ways from the real value. A cheap value uses up the turn of a dearer one further out.
    fn choices(&self, parent: usize, state: &State, choices: &mut Vec<Choice>, work: &mut u64) {
        let real = state.vertex.tap(self.free) * self.draw.scale;
        let below = libm::floor(real) as i64;
        for (first, direction) in [(below, -1), (below + 1, 1)] {
            let loss = state.vertex.margin() - state.vertex.margin_after(self.free, direction as f64 / self.draw.scale);
            let margin_at = |value: i64| state.vertex.margin() - loss * (value as f64 - real).abs().max(1e-9);
            let mut offer = |value: i64, cost: u32| {
                if margin_at(value) >= 0.0 {
                    choices.push(Choice { parent, value, cost, hope: self.score(cost, margin_at(value)) });
                }
            };
            if first * direction <= 0 {
                offer(0, state.joins + state.block.cost());
            }
            let mut taken = 0;
            for value in (0..LONGEST_WALK).map(|steps| first + direction * steps).filter(|&value| value != 0) {
                if taken == 3 || value.abs() > self.largest || margin_at(value) < 0.0 {
                    break;
                }
                *work += 30;
                let odd = odd_part(value.unsigned_abs());
                if self.limits.terms.is_some_and(|terms| digit_count(odd) as usize > terms) {
                    continue;
                }
                let need = state.block.need(odd);
                let turns = match need {
                    Need::Nothing => 3,
                    Need::OneAdder => 2,
                    Need::More => 1,
                };
                if taken < turns {
                    taken += 1;
                    offer(value, state.joins + self.joins() + state.block.cost_with(odd, need));
                }
            }
        }
    }
}
