//! Folds a circuit that has no history onto a few cells, which work for several steps on each sample.
//!
//! Products may always take turns. Other words do where their names say that they are the same word of different rounds,
//! as `x_round3` and `x_round4`. What comes before all of those is the *prologue*, and what none of them needs is the
//! *epilogue*. The rest is the job's.
//!
//! - `views`: sees through the wires, to the bits that each word is made of.
//! - `rounds`: reads the names.
//! - `timetable`: gives each word of the job a cell and a step.
//! - `cells`: makes one operation of the words that share a cell.
//! - `registers`: gives each word a place to wait in.

mod cells;
mod registers;
mod rounds;
mod timetable;
mod views;

use linc_circuit::{Circuit, Op};
use linc_machine::{Folding, Form, Method};
use linc_spec::{Pipeline, Spec, Timing};

pub(crate) use self::cells::SharedCell;
pub(crate) use self::registers::{Register, registers};
use self::rounds::Rounds;
pub(crate) use self::timetable::{Place, Timetable, Unit};
use self::views::Views;
pub(crate) use self::views::{Bit, Bits, Demand};

/// Guesses at the part of a stated latency that the prologue and the epilogue take.
const CYCLES_AROUND_A_JOB: [usize; 9] = [0, 1, 2, 3, 4, 6, 8, 12, 16];

/// What every folding of one circuit starts from.
pub(crate) struct Foldable<'a> {
    pub circuit: &'a Circuit,
    pub views: Views<'a>,
    pub rounds: Rounds,
    pub products: usize,
}

impl<'a> Foldable<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let products = circuit.words.iter().filter(|word| matches!(word.op, Op::Product(..))).count();
        Self { circuit, views: Views::new(circuit), rounds: Rounds::new(circuit), products }
    }

    /// Of the foldings like `model` that keep to the bounds: that with the fewest multipliers, then the most of these
    /// registers around them, and then the fewest rounds.
    fn tightest(&self, bounds: Bounds, model: Folding, registers: &[usize]) -> Option<(Folding, Timetable)> {
        let fewest = |count: usize| count.div_ceil(bounds.steps).max(1);
        let shared = (fewest(self.products)..self.products.min(bounds.multipliers + 1)).map(Some);
        let rounds: Vec<Option<usize>> = match model.rounds {
            Some(_) => (fewest(self.rounds.count)..self.rounds.count).map(Some).collect(),
            None => vec![None],
        };
        let planned = |folding: Folding| Some((folding, Timetable::new(self, folding, bounds.depth)?));
        for multipliers in shared.chain((self.products <= bounds.multipliers).then_some(None)) {
            for &product_registers in if multipliers.is_some() { registers } else { &[0] } {
                let foldings = rounds.iter().map(|&rounds| Folding { rounds, multipliers, product_registers, ..model });
                if let Some(found) = foldings.filter_map(planned).find(|found| found.1.steps <= bounds.steps) {
                    return Some(found);
                }
            }
        }
        None
    }
}

/// What a job must keep to.
#[derive(Clone, Copy)]
struct Bounds {
    steps: usize,
    multipliers: usize,
    /// The adders, products and tables in a row within a step.
    depth: Option<usize>,
}

impl Bounds {
    /// Those that are worth a try.
    fn all(spec: &Spec) -> Vec<Self> {
        let Timing { cycles, clock, .. } = spec.timing;
        let multipliers = spec.most_multipliers();
        let depths = match spec.pipeline {
            None => Vec::new(),
            Some(Pipeline::Every(steps)) => vec![Some(steps)],
            Some(_) if clock.is_some() => vec![Some(1), Some(2), Some(4), None],
            Some(Pipeline::Stages(_)) => vec![Some(1), None],
            Some(Pipeline::Auto) => vec![None],
        };
        let within_latency = CYCLES_AROUND_A_JOB.iter().filter_map(|&around| spec.most_latency()?.checked_sub(around));
        let all_steps = [cycles].into_iter().chain(within_latency.filter(|&steps| steps < cycles));
        let with_depths = |steps: usize| depths.iter().map(move |&depth| Self { steps, multipliers, depth });
        all_steps.filter(|&steps| steps > 1).flat_map(with_depths).collect()
    }
}

/// The foldings that fit the cycles and the multipliers, and are worth an estimate.
pub fn foldings(circuit: &Circuit, spec: &Spec) -> Vec<Form> {
    let has_no_history = circuit.words.iter().all(|word| word.op == Op::Input || word.op.is_arithmetic());
    if !has_no_history || spec.timing.cycles < 2 {
        return Vec::new();
    }
    // With no clock and no latency to meet, a DSP block gets the registers that there is time for, since they are its own.
    let is_free = spec.pipeline == Some(Pipeline::Auto) && spec.timing.clock.is_none() && spec.goals.latency.is_none();
    let register_lists: &[&[usize]] = if is_free { &[&[2, 1, 0]] } else { &[&[2], &[1], &[0]] };

    let foldable = Foldable::new(circuit);
    let mut found: Vec<(Form, Timetable)> = Vec::new();
    for bounds in Bounds::all(spec) {
        for (rounds, loads_first) in [(Some(1), true), (Some(1), false), (None, true), (None, false)] {
            let model = Folding { rounds, multipliers: None, product_registers: 0, loads_first };
            for (folding, timetable) in register_lists.iter().filter_map(|own| foldable.tightest(bounds, model, own)) {
                let is_same = |(form, known): &(Form, Timetable)| {
                    form.steps_a_stage.is_some() == bounds.depth.is_some() && *known == timetable
                };
                if !found.iter().any(is_same) {
                    let method = Method::Folded(folding);
                    found.push((Form { method, steps_a_stage: bounds.depth, halves_wide_sums: false }, timetable));
                }
            }
        }
    }
    found.into_iter().map(|(form, _)| form).collect()
}
