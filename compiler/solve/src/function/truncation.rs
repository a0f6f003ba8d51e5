//! Tables on the input's higher bits, which stand for the middle of those that are dropped.

use linc_circuit::Circuit;
use linc_numbers::{Dyadic, FixedType, Range, Rational, Stop, scale_of};
use linc_prove::function::{Ideal, Target, Window};
use linc_prove::refiner;
use linc_spec::{Curve, Function, Goals, Lut, Spec, Tolerance};
use linc_tables::Words;

use super::goal::{Goal, formula};
use super::tables;

/// The share of the room for error that the dropped bits take in any case.
const LEAST_SHARE: f64 = 1.0 / 16.0;
/// They take up to a greater share to leave only so many bits. The tables drop more wherever they can, so fewer bits
/// only make the search shorter.
const GREATER_SHARES: [(f64, usize); 2] = [(0.25, 20), (0.5, 22)];
/// With so many bits dropped, half a cell is as good as their middle, and keeps a symmetric curve symmetric.
const DROPPED_FOR_HALF_CELL: usize = 3;

#[derive(Clone)]
pub(super) struct Truncation {
    input: FixedType,
    window: Window,
    dropped: usize,
    /// Each output as a function of the bits that are left.
    cores: Vec<(Target, Tolerance)>,
    /// Whether the tables keep to the outputs' limits.
    pub is_clamped: bool,
    /// A guess at the tables' LUTs.
    pub rough_luts: f64,
}

/// A guess at the LUTs of one table.
pub(super) fn table_luts(entries: f64, width: usize, lut: Lut) -> f64 {
    let entries_a_lut = if lut == Lut::Six { 64.0 } else { 13.0 };
    width as f64 * (entries / entries_a_lut).max(1.0)
}

/// A guess at the LUTs of the tables for one output. It follows those of a sine as wide as its input.
pub(super) fn rough_luts(goal: Goal, lut: Lut) -> f64 {
    let bits = goal.window().bits as usize;
    let plain = table_luts(libm::exp2(bits as f64), goal.target().output.width, lut);
    let significant_bits = match goal.idle_bits(goal.room()) {
        0 => bits as f64 + libm::log2(goal.stray(1) / (2.0 * goal.room())).max(0.0),
        idle => (bits - idle) as f64,
    };
    let of_12_bits = if lut == Lut::Six { 55.0 } else { 130.0 };
    plain.min(of_12_bits * libm::exp2(0.465 * (significant_bits - 12.0)))
}

/// As a sine does whose peak is one step too high. A clamp within the tables would spoil its symmetry.
fn only_touches_limits(goal: Goal) -> bool {
    let outputs = goal.likely_outputs();
    let is_touched =
        |limits: &Range| !limits.covers(&outputs) && Range::new(&limits.low - 2u8, &limits.high + 2u8).covers(&outputs);
    goal.target().limits.as_ref().is_some_and(is_touched)
}

impl Truncation {
    /// The goals have one input and one domain. `None` where too many of the input's bits matter.
    pub fn find(goals: &[Goal], lut: Lut) -> Option<Self> {
        let window = goals[0].window();
        let idle_bits = |share: f64| goals.iter().map(|goal| goal.idle_bits(goal.room() * share)).min().unwrap_or(0);
        let mut dropped = idle_bits(LEAST_SHARE);
        for (share, enough_bits) in GREATER_SHARES {
            dropped = dropped.max((window.bits as usize).saturating_sub(enough_bits).min(idle_bits(share)));
        }
        if !(Window { start: 0, bits: window.bits - dropped as u32 }).can_be_visited(goals.len()) {
            return None;
        }
        let is_clamped = !(goals.len() > 1 && goals.iter().all(|&goal| only_touches_limits(goal)));
        let core = |goal: &Goal| {
            let ulp = Dyadic::of_float(goal.tolerance - goal.stray(dropped))?.to_rational();
            let mut core = of_cells(goal.target(), window, dropped);
            if !is_clamped {
                core.limits = None;
                core.output = FixedType::holding(&goal.likely_outputs(), core.output.fraction);
            }
            Some((core, Tolerance { ulp, strict: true }))
        };
        let cores = goals.iter().map(core).collect::<Option<_>>()?;
        let rough_luts = goals.iter().map(|&goal| rough_luts(goal, lut)).sum();
        Some(Self { input: goals[0].target().input, window, dropped, cores, is_clamped, rough_luts })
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
