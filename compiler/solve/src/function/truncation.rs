//! Tables on the input's higher bits, which stand for the middle of those that are dropped.

use linc_circuit::Circuit;
use linc_numbers::{Dyadic, FixedType, Rational, Stop, scale_of};
use linc_prove::function::{Ideal, MAX_VISITED_BITS, Target, Window};
use linc_prove::refiner;
use linc_spec::{Curve, Function, Goals, Spec, Tolerance};
use linc_tables::Words;

use super::goal::{Goal, formula};
use super::tables;

/// The share of the room for error that the dropped bits may take, and the most bits that may then be left. The tables
/// drop more wherever they can, so fewer bits only make the search shorter.
const ALLOWANCES: [(f64, usize); 3] = [(0.125, 16), (0.25, 20), (0.5, MAX_VISITED_BITS as usize)];
/// With so many bits dropped, half a cell is as good as their middle, and keeps a symmetric curve symmetric.
const DROPPED_FOR_HALF_CELL: usize = 3;

#[derive(Clone)]
pub(super) struct Truncation {
    input: FixedType,
    window: Window,
    dropped: usize,
    /// Each output as a function of the bits that are left.
    cores: Vec<(Target, Tolerance)>,
    /// A guess at the tables' six-input LUTs.
    pub rough_luts: f64,
}

/// A guess at the six-input LUTs of the tables for one output. It follows those of a sine as wide as its input.
pub(super) fn rough_luts(goal: Goal) -> f64 {
    let bits = goal.window().bits as usize;
    let plain = libm::exp2(bits as f64) * goal.target().output.width as f64 / 64.0;
    let significant_bits = match goal.idle_bits(goal.room()) {
        0 => bits as f64 + libm::log2(goal.stray(1) / (2.0 * goal.room())).max(0.0),
        idle => (bits - idle) as f64,
    };
    plain.min(38.0 * libm::exp2(0.465 * (significant_bits - 12.0)))
}

impl Truncation {
    /// The goals have one input and one domain. `None` where too many of the input's bits matter.
    pub fn find(goals: &[Goal]) -> Option<Self> {
        let window = goals[0].window();
        let dropped = ALLOWANCES.into_iter().find_map(|(share, most_bits)| {
            let dropped = goals.iter().map(|goal| goal.idle_bits(goal.room() * share)).min()?;
            let left = Window { start: 0, bits: window.bits - dropped as u32 };
            (left.bits as usize <= most_bits && left.can_be_visited(goals.len())).then_some(dropped)
        })?;
        let core = |goal: &Goal| {
            let ulp = Dyadic::of_float(goal.tolerance - goal.stray(dropped))?.to_rational();
            Some((of_cells(goal.target(), window, dropped), Tolerance { ulp, strict: true }))
        };
        let cores = goals.iter().map(core).collect::<Option<_>>()?;
        let rough_luts = goals.iter().copied().map(rough_luts).sum();
        Some(Self { input: goals[0].target().input, window, dropped, cores, rough_luts })
    }

    pub fn circuit(&self, spec: &Spec, function: &Function, caps: &Goals, stop: &Stop) -> Option<Circuit> {
        let (targets, tolerances): (Vec<Target>, Vec<Tolerance>) = self.cores.iter().cloned().unzip();
        let refiner = &mut refiner();
        let ideals: Vec<Ideal> =
            targets.into_iter().map(|target| Ideal::new(target, refiner).ok()).collect::<Option<_>>()?;
        let core = tables::of_core(spec, function, (&ideals, tolerances), caps, stop).ok()?;
        let mut words = Words::new(self.input);
        let cell = words.place(self.window, self.dropped, self.window.bits as usize);
        let outputs = words.append(&core, cell, "");
        Some(words.finish(outputs))
    }
}

/// The ideal in the middle of each cell, by the cell's place in the window.
fn of_cells(target: &Target, window: Window, dropped: usize) -> Target {
    let (first, last) = target.domain;
    let twice_middle = (1i128 << dropped) - i128::from(dropped < DROPPED_FOR_HALF_CELL);
    let shift = target.input.value_of(&(2 * window.start + twice_middle).into()) * scale_of(-1);
    let domain = ((first - window.start) >> dropped, (last - window.start) >> dropped);
    // A cell that the domain ends in may have no value in its middle.
    let twice_place = |input: i128| 2 * (input & ((1 << dropped) - 1));
    let leaves_domain = twice_place(first) > twice_middle || twice_place(last) < twice_middle;
    let ends: Option<[Rational; 2]> =
        leaves_domain.then(|| [first, last].map(|end| target.input.value_of(&end.into())));
    Target {
        curve: Curve::Formula(formula(target).of_argument(&shift, ends.as_ref())),
        input: FixedType {
            signed: false,
            width: window.bits as usize - dropped,
            fraction: target.input.fraction - dropped as isize,
        },
        domain,
        ..target.clone()
    }
}
