//! Runs the beam from seeded draws of length and scale, in rounds. It returns to the draws that did well, and revises
//! their filters a few taps at a time.

use std::collections::BTreeMap;

use fastrand::Rng;
use linc_numbers::Effort;
use rayon::prelude::*;

use crate::beam::{Draw, Limits, run};
use crate::fundamentals::ADDER;
use crate::grid::SampledMask;
use crate::judge::{Accepted, Judge};
use crate::phase::Shape;
use crate::random::{below, between, low_index};
use crate::remez::remez;
use crate::simplex::{Program, Vertex};

/// Beyond this, a single run takes more than the whole budget.
const MOST_TAPS: usize = 420;
const MOST_TAPS_AT_NORMAL: usize = 240;
/// A filter with fewer taps than this has runs to spare, and its best scale may be a lucky one far from the others.
const SHORT_TAPS: usize = 48;
/// A filter with more taps than this has few runs, so each had better keep its margin.
const LONG_TAPS: usize = 200;
/// Past this many taps, the beam narrows with the square of the length.
const FULL_BREADTH_TAPS: usize = 70;
/// How far above its scale a run's gain may go.
const GAIN_SPAN: f64 = 1.03;
/// The most filters that are kept for later runs to start from.
const MOST_ELITE: usize = 24;
/// The most filters of one run that go to the proof.
const FINALISTS: usize = 6;
/// The work that a run and a proof count for, for each tap, besides the beam's own.
const WORK_OF_RUN: u64 = 20_000;
const WORK_OF_PROOF: u64 = 30_000;
/// The range from which a run's thrift is drawn.
const LEAST_THRIFT: f64 = 0.08;
const LEAST_THRIFT_WHEN_LONG: f64 = 0.4;
const MOST_THRIFT: f64 = 0.64;
/// The number of orders in which a run can fix the taps.
const TAP_ORDERS: u8 = 3;
/// The factors by which a run moves the threshold. One success undoes about three failures.
const AFTER_SUCCESS: f64 = 0.88;
const AFTER_FAILURE: f64 = 1.045;

/// One stage of a cycle.
struct CycleStage {
    breadth: usize,
    /// The stage's share of the work, in the cycle's units.
    units: u64,
    start: Start,
}

const CYCLE: [CycleStage; 4] = [
    CycleStage { breadth: 6, units: 2, start: Start::Anywhere },
    CycleStage { breadth: 30, units: 3, start: Start::NearElite },
    CycleStage { breadth: 120, units: 2, start: Start::NearElite },
    CycleStage { breadth: 40, units: 2, start: Start::Revision },
];

/// Where a stage's runs start.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    Anywhere,
    NearElite,
    Revision,
}

/// Which taps of a good filter a revision frees.
#[derive(Clone, Copy)]
enum FreedTaps {
    Random,
    Stretch,
    Largest,
}

/// A filter that a run gave, with its estimated cost.
struct Elite {
    cost: u32,
    draw: Draw,
    half: Vec<i64>,
}

impl Elite {
    fn is_like(&self, other: &Self) -> bool {
        let scale_gap = (self.draw.scale / other.draw.scale - 1.0).abs();
        self.cost == other.cost && scale_gap < GAIN_SPAN - 1.0
    }
}

/// A run to make.
struct PlannedRun {
    draw: Draw,
    /// The taps that a revision keeps of its parent.
    held: Vec<Option<i64>>,
    /// The place of a revision's parent among the elite.
    parent: Option<usize>,
}

struct FinishedRun {
    work: u64,
    /// The filter with the least estimated cost.
    cheapest: Option<Elite>,
    /// The best filter that was proved, if it beats the best from before the round.
    accepted: Option<Accepted>,
}

/// The unit of work of each cycle. Each effort's cycles begin with those of the effort below.
fn cycle_units(effort: Effort, taps: usize) -> Vec<u64> {
    let unit = ((taps as u64).pow(2) * 450_000).min(2_400_000_000);
    let large_unit = unit.max(500_000_000);
    match effort {
        Effort::Fast => vec![],
        Effort::Normal if taps > MOST_TAPS_AT_NORMAL => vec![],
        Effort::Normal => vec![unit],
        Effort::Best => vec![unit, 3 * large_unit, 4 * large_unit, 6 * large_unit],
    }
}

/// Slow runs go in small rounds, so that a round does not overshoot its stage by much.
fn runs_per_round(taps: usize, breadth: usize) -> usize {
    match taps {
        201.. => 2,
        61.. if breadth > 40 => 2,
        91.. => 4,
        _ => 8,
    }
}

/// Whether a filter of this estimated cost is worth a proof.
fn may_beat(cost: u32, rival: &Accepted) -> bool {
    let (is_too_deep, adders, ..) = rival.rank;
    is_too_deep || cost < (adders as u32 + 1) * ADDER
}

pub(crate) struct Restarts<'a> {
    judge: &'a Judge<'a>,
    shapes: Vec<Shape>,
    /// For each length that has been drawn: the linear program with no tap fixed, if there is one.
    roots: BTreeMap<usize, Option<(Program, Vertex)>>,
    /// The best filters so far, cheapest first.
    elite: Vec<Elite>,
    /// The scale, in the tightest tolerance, near which about one run in four succeeds.
    threshold: f64,
    rng: Rng,
}

impl<'a> Restarts<'a> {
    /// `shapes` are the lengths to try, shortest first.
    pub fn new(judge: &'a Judge<'a>, mut shapes: Vec<Shape>) -> Self {
        shapes.retain(|shape| shape.taps <= MOST_TAPS);
        let threshold = (shapes.first().map_or(0, |shape| shape.taps) as f64 / 15.0).max(1.0);
        Self { judge, shapes, threshold, roots: BTreeMap::new(), elite: Vec::new(), rng: Rng::with_seed(0x6c69_6e63) }
    }

    /// Spends the effort's budget, and replaces `best` by each better filter that is proved.
    pub fn improve(&mut self, best: &mut Option<Accepted>, improved: &mut dyn FnMut(&Accepted)) {
        let Some(taps) = self.shapes.first().map(|shape| shape.taps) else { return };
        let mut spent = 0;
        let mut allowed = 0;
        for unit in cycle_units(self.judge.request.effort, taps) {
            for stage in CYCLE {
                let limits = self.limits(&stage, unit, taps);
                let count = runs_per_round(taps, limits.breadth);
                allowed += unit * stage.units;
                while spent < allowed && !self.judge.stop.requested() {
                    let plans: Vec<PlannedRun> = (0..count).map(|_| self.plan(stage.start)).collect();
                    spent += self.round(&plans, limits, best, improved);
                }
            }
        }
    }

    fn limits(&self, stage: &CycleStage, unit: u64, taps: usize) -> Limits {
        let breadth = stage.breadth * FULL_BREADTH_TAPS.pow(2) / taps.max(FULL_BREADTH_TAPS).pow(2);
        let max_depth = self.judge.request.max_depth;
        Limits { breadth: breadth.max(3), work: 6 * unit, terms: self.judge.most_terms(), max_depth }
    }

    /// Makes the runs side by side, takes in their results in order, and returns their work.
    fn round(
        &mut self,
        plans: &[PlannedRun],
        limits: Limits,
        best: &mut Option<Accepted>,
        improved: &mut dyn FnMut(&Accepted),
    ) -> u64 {
        let mask = self.judge.mask;
        for plan in plans {
            let shape = plan.draw.shape;
            let root = || Program::new(mask, shape, &remez(mask, shape)?.peaks, GAIN_SPAN);
            self.roots.entry(shape.taps).or_insert_with(root);
        }
        let make_run = |plan: &PlannedRun| self.make_run(plan, limits, best.as_ref());
        let results: Vec<FinishedRun> = plans.par_iter().with_max_len(1).map(make_run).collect();

        let mut spent = 0;
        for (plan, result) in plans.iter().zip(results) {
            spent += result.work;
            self.learn(plan, result.cheapest);
            if let Some(accepted) = result.accepted
                && best.as_ref().is_none_or(|best| accepted.rank < best.rank)
            {
                improved(best.insert(accepted));
            }
        }
        self.thin_elite();
        spent
    }

    /// Runs the beam once, and sends its cheapest filters to the proof.
    fn make_run(&self, plan: &PlannedRun, limits: Limits, best: Option<&Accepted>) -> FinishedRun {
        let draw = plan.draw;
        let taps = draw.shape.taps;
        let mut work = WORK_OF_RUN * taps as u64;
        let mut filters = match &self.roots[&taps] {
            Some(root) => run(draw, limits, root, &plan.held, self.judge.stop, &mut work).unwrap_or_default(),
            None => Vec::new(),
        };
        if let Some(parent) = plan.parent {
            filters.retain(|(_, half)| *half != self.elite[parent].half);
        }
        let mut accepted: Option<Accepted> = None;
        for (cost, half) in filters.iter().take(FINALISTS) {
            let rival = accepted.as_ref().or(best);
            if rival.is_none_or(|rival| may_beat(*cost, rival)) {
                work += WORK_OF_PROOF * taps as u64;
                accepted = self.judge.accept(draw.shape, half, rival, true).or(accepted);
            }
        }
        let cheapest = filters.into_iter().next().map(|(cost, half)| Elite { cost, draw, half });
        FinishedRun { work, cheapest, accepted }
    }

    /// A revision that is no worse replaces its parent. Any other run moves the threshold, and joins the elite.
    fn learn(&mut self, plan: &PlannedRun, cheapest: Option<Elite>) {
        if let Some(parent) = plan.parent {
            if let Some(child) = cheapest
                && child.cost <= self.elite[parent].cost
            {
                self.elite[parent] = child;
            }
            return;
        }
        let factor = if cheapest.is_some() { AFTER_SUCCESS } else { AFTER_FAILURE };
        self.threshold = (self.threshold * factor).clamp(0.8, 100.0);
        self.elite.extend(cheapest);
    }

    /// Keeps the cheapest of the elite. Draws of nearly one scale find the same filter again and again, and would crowd
    /// the others out, so few of those stay.
    fn thin_elite(&mut self) {
        let [least_gain, most_gain] = self.judge.mask.gain;
        // A fixed gain leaves few scales to tell filters apart by.
        let most_alike = if least_gain < most_gain { 1 } else { 6 };
        self.elite.sort_by_key(|elite| elite.cost);
        for next in std::mem::take(&mut self.elite) {
            let alike = self.elite.iter().filter(|kept| kept.is_like(&next)).count();
            if self.elite.len() < MOST_ELITE && alike < most_alike {
                self.elite.push(next);
            }
        }
    }

    fn plan(&mut self, start: Start) -> PlannedRun {
        if start == Start::Revision && !self.elite.is_empty() {
            return self.revision();
        }
        let usual_tenths = if start == Start::Anywhere { 4 } else { 9 };
        let tenths_near_elite = if self.is_short() { usual_tenths - 2 } else { usual_tenths };
        let follows_elite = self.elite.len() >= 2 && self.rng.u8(..10) < tenths_near_elite;
        let draw = if follows_elite { self.draw_near_elite() } else { self.draw_anywhere() };
        PlannedRun { draw, held: Vec::new(), parent: None }
    }

    /// Plans a run that frees some taps of a good filter, and holds the rest.
    fn revision(&mut self) -> PlannedRun {
        let parent = low_index(&mut self.rng, self.elite.len());
        let half = self.elite[parent].half.clone();
        let share_freed = between(&mut self.rng, 0.4, 0.85);
        let centre = below(&mut self.rng, half.len());
        let freed_taps = [FreedTaps::Random, FreedTaps::Stretch, FreedTaps::Largest][below(&mut self.rng, 3)];

        // The taps with the least keys are freed.
        let mut keyed_taps: Vec<(f64, usize)> = Vec::new();
        for (tap, value) in half.iter().enumerate() {
            let key = match freed_taps {
                FreedTaps::Random => self.rng.f64(),
                FreedTaps::Stretch => tap.abs_diff(centre) as f64,
                FreedTaps::Largest => self.rng.f64() / (value.abs() as f64 + 0.5),
            };
            keyed_taps.push((key, tap));
        }
        keyed_taps.sort_by(|(one, _), (other, _)| one.total_cmp(other));
        let freed_count = (share_freed * half.len() as f64) as usize;
        let mut held: Vec<Option<i64>> = half.into_iter().map(Some).collect();
        for &(_, tap) in &keyed_taps[..freed_count] {
            held[tap] = None;
        }

        let thrift = between(&mut self.rng, LEAST_THRIFT, MOST_THRIFT);
        let order = self.rng.u8(..TAP_ORDERS);
        let draw = Draw { thrift, order, ..self.elite[parent].draw };
        PlannedRun { draw, held, parent: Some(parent) }
    }

    /// Draws settings near those that gave a good filter.
    fn draw_near_elite(&mut self) -> Draw {
        let rank = low_index(&mut self.rng, self.elite.len());
        let model = self.elite[rank].draw;
        let mut place = self.shapes.iter().position(|&shape| shape == model.shape).unwrap_or(0);
        let keeps_length = self.rng.bool();
        if !keeps_length {
            // The length moves by up to two places either way.
            place = (place + below(&mut self.rng, 5)).saturating_sub(2).min(self.shapes.len() - 1);
        }
        let spread = [1.02, 1.1, 1.5][below(&mut self.rng, 3)];
        let wanted_scale = model.scale * between(&mut self.rng, 1.0 / spread, spread);
        let thrift = model.thrift * between(&mut self.rng, 0.7, 1.4);
        let redraws_order = self.rng.u8(..4) == 0;
        let order = if redraws_order { self.rng.u8(..TAP_ORDERS) } else { model.order };
        let (scale, most_gain) = self.permitted_scale(wanted_scale);
        Draw { shape: self.shapes[place], scale, most_gain, thrift, order }
    }

    /// Draws a length that tends to be short, and a scale around the threshold.
    fn draw_anywhere(&mut self) -> Draw {
        let place = low_index(&mut self.rng, self.shapes.len());
        let lowest = 0.4 * self.threshold;
        let usual_highest = 2.5 * self.threshold;
        let highest = if self.is_short() { usual_highest.max(12.0) } else { usual_highest };
        let wanted_scale = between(&mut self.rng, lowest, highest) / self.judge.mask.tightest();
        let least_thrift = if self.shapes[0].taps > LONG_TAPS { LEAST_THRIFT_WHEN_LONG } else { LEAST_THRIFT };
        let thrift = between(&mut self.rng, least_thrift, MOST_THRIFT);
        let order = self.rng.u8(..TAP_ORDERS);
        let (scale, most_gain) = self.permitted_scale(wanted_scale);
        Draw { shape: self.shapes[place], scale, most_gain, thrift, order }
    }

    fn is_short(&self) -> bool {
        self.shapes[0].taps < SHORT_TAPS
    }

    /// A scale near `wanted` that is an allowed gain times a power of two, and how far above it the gain may go.
    fn permitted_scale(&mut self, wanted: f64) -> (f64, f64) {
        let [least, most] = self.judge.mask.gain;
        let unit = self.judge.unit_near(wanted);
        let is_permitted = (least..=most).contains(&(wanted / unit));
        let scale = if is_permitted { wanted } else { between(&mut self.rng, least, most) * unit };
        let most_gain = GAIN_SPAN.min(most * unit / scale).max(1.0);
        (scale, most_gain)
    }
}
