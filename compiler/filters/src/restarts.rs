//! Runs the beam from seeded draws of length and scale, in rounds. It returns to the draws that did well, and revises
//! their filters a few taps at a time.

use std::collections::BTreeMap;

use fastrand::Rng;
use linc_numbers::Effort;
use rayon::prelude::*;

use crate::beam::{Draw, Limits, run};
use crate::fundamentals::ADDER;
use crate::judge::{Accepted, Judge};
use crate::phase::Shape;
use crate::remez::remez;
use crate::simplex::{Program, Vertex};

/// Beyond this, a single run takes more than the whole budget.
const MOST_TAPS: usize = 420;
const MOST_TAPS_AT_NORMAL: u64 = 240;
const GAIN_SPAN: f64 = 1.03;
const ELITE: usize = 24;
const ROUND: usize = 8;
/// The most filters of one run that go to the proof.
const FINALISTS: usize = 6;

/// Each phase of a cycle: the beam's breadth, its share of the work, and where its runs start.
const PHASES: [(usize, u64, Start); 4] =
    [(6, 2, Start::Anywhere), (30, 3, Start::NearElite), (120, 2, Start::NearElite), (40, 2, Start::Revision)];

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Anywhere,
    NearElite,
    Revision,
}

/// A filter that a run gave, with its estimated cost.
struct Elite {
    cost: u32,
    draw: Draw,
    half: Vec<i64>,
}

/// A run to make.
struct Trial {
    draw: Draw,
    /// The taps that it keeps of one of the elite, and which one that is.
    held: Vec<Option<i64>>,
    parent: Option<usize>,
}

pub(crate) struct Restarts<'a> {
    judge: &'a Judge<'a>,
    shapes: Vec<Shape>,
    roots: BTreeMap<usize, Option<(Program, Vertex)>>,
    /// Cheapest first.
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

    /// Each effort's phases begin with those of the effort below.
    pub fn improve(&mut self, best: &mut Option<Accepted>, improved: &mut dyn FnMut(&Accepted)) {
        let Some(taps) = self.shapes.first().map(|shape| shape.taps as u64) else { return };
        let (unit, request) = ((taps * taps * 450_000).min(2_400_000_000), self.judge.request);
        let cycles = match request.effort {
            Effort::Fast => vec![],
            Effort::Normal if taps > MOST_TAPS_AT_NORMAL => vec![],
            Effort::Normal => vec![unit],
            Effort::Best => [unit].into_iter().chain([3, 4, 6].map(|times| times * unit.max(500_000_000))).collect(),
        };
        let (mut spent, mut allowed) = (0, 0);
        for (unit, (breadth, share, start)) in cycles.into_iter().flat_map(|unit| PHASES.map(|phase| (unit, phase))) {
            let breadth = (breadth * 70 * 70 / (taps as usize).max(70).pow(2)).max(3);
            let limits =
                Limits { breadth, work: 6 * unit, terms: self.judge.most_terms(), max_depth: request.max_depth };
            // A round should not overshoot the phase by much.
            let size = match taps {
                201.. => 2,
                61.. if breadth > 40 => 2,
                91.. => ROUND / 2,
                _ => ROUND,
            };
            allowed += unit * share;
            while spent < allowed && !self.judge.stop.requested() {
                let trial = |_| match start == Start::Revision && !self.elite.is_empty() {
                    true => self.revision(),
                    false => Trial { draw: self.draw(start != Start::Anywhere), held: Vec::new(), parent: None },
                };
                let trials: Vec<Trial> = (0..size).map(trial).collect();
                spent += self.round(&trials, limits, best, improved);
            }
        }
    }

    /// Frees some taps of a good filter: at random, in a stretch, or the largest.
    fn revision(&mut self) -> Trial {
        let parent = self.good_elite();
        let (draw, half) = (self.elite[parent].draw, self.elite[parent].half.clone());
        let (freed, start, kind) = (self.between(0.4, 0.85), self.below(half.len()), self.below(3));
        let mut order: Vec<(f64, usize)> = (0..half.len())
            .map(|tap| {
                (
                    match kind {
                        0 => self.rng.f64(),
                        1 => tap.abs_diff(start) as f64,
                        _ => self.rng.f64() / (half[tap].abs() as f64 + 0.5),
                    },
                    tap,
                )
            })
            .collect();
        order.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut held: Vec<Option<i64>> = half.into_iter().map(Some).collect();
        order.iter().take((freed * order.len() as f64) as usize).for_each(|&(_, tap)| held[tap] = None);
        let draw = Draw { thrift: self.between(0.08, 0.64), order: self.rng.u8(..3), ..draw };
        Trial { draw, held, parent: Some(parent) }
    }

    fn round(
        &mut self,
        trials: &[Trial],
        limits: Limits,
        best: &mut Option<Accepted>,
        improved: &mut dyn FnMut(&Accepted),
    ) -> u64 {
        let judge = self.judge;
        for shape in trials.iter().map(|trial| trial.draw.shape) {
            let root = || Program::new(judge.mask, shape, &remez(judge.mask, shape)?.peaks, GAIN_SPAN);
            self.roots.entry(shape.taps).or_insert_with(root);
        }
        let attempt = |Trial { draw, held, parent }: &Trial| {
            let mut work = 20_000 * draw.shape.taps as u64;
            let root = self.roots[&draw.shape.taps].as_ref();
            let filters = root.and_then(|root| run(*draw, limits, root, held, judge.stop, &mut work));
            let (mut filters, mut found): (_, Option<Accepted>) = (filters.unwrap_or_default(), None);
            filters.retain(|filter| parent.is_none_or(|parent| filter.1 != self.elite[parent].half));
            for (cost, half) in filters.iter().take(FINALISTS) {
                let rival = found.as_ref().or(best.as_ref());
                if rival.is_none_or(|rival| rival.rank.0 || *cost < (rival.rank.1 as u32 + 1) * ADDER) {
                    work += 30_000 * draw.shape.taps as u64;
                    found = judge.accept(draw.shape, half, rival, true).or(found);
                }
            }
            (work, filters.into_iter().next().map(|(cost, half)| Elite { cost, draw: *draw, half }), found)
        };
        let results: Vec<_> = trials.par_iter().with_max_len(1).map(attempt).collect();
        let mut spent = 0;
        for (trial, (work, ranked, found)) in trials.iter().zip(results) {
            spent += work;
            if trial.parent.is_none() {
                self.threshold = (self.threshold * if ranked.is_some() { 0.88 } else { 1.045 }).clamp(0.8, 100.0);
            }
            match (trial.parent, ranked) {
                (Some(parent), Some(child)) if child.cost <= self.elite[parent].cost => self.elite[parent] = child,
                (None, Some(new)) => self.elite.push(new),
                _ => {}
            }
            if let Some(found) = found.filter(|found| best.as_ref().is_none_or(|best| found.rank < best.rank)) {
                improved(best.insert(found));
            }
        }
        self.elite.sort_by_key(|elite| elite.cost);
        // Draws of nearly one scale find the same filter again and again, and would crowd the others out.
        let mut kept: Vec<Elite> = Vec::new();
        for next in self.elite.drain(..) {
            let is_alike = |other: &&Elite| {
                other.cost == next.cost && (other.draw.scale / next.draw.scale - 1.0).abs() < GAIN_SPAN - 1.0
            };
            if kept.len() < ELITE
                && kept.iter().filter(is_alike).count() < if judge.mask.gain[0] < judge.mask.gain[1] { 1 } else { 6 }
            {
                kept.push(next);
            }
        }
        self.elite = kept;
        spent
    }

    /// Between `low` and `high`, evenly in the logarithm.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * libm::pow(high / low, self.rng.f64())
    }

    /// An index that is the same on 32-bit and 64-bit machines.
    fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    fn good_elite(&mut self) -> usize {
        self.below(self.elite.len()).min(self.below(self.elite.len()))
    }

    fn draw(&mut self, is_late: bool) -> Draw {
        // A short filter has runs to spare, and its best scale may be a lucky one far from the others.
        let is_short = self.shapes[0].taps < 48;
        let follows_elite =
            self.elite.len() >= 2 && self.rng.u8(..10) < if is_late { 9 } else { 4 } - 2 * u8::from(is_short);
        let (shape, scale, thrift, order) = if follows_elite {
            let rank = self.good_elite();
            let like = self.elite[rank].draw;
            let place = self.shapes.iter().position(|&shape| shape == like.shape).unwrap_or(0);
            let place = if self.rng.bool() { place } else { (place + self.below(5)).saturating_sub(2) };
            let reach = [1.02, 1.1, 1.5][self.below(3)];
            let (scale, thrift) = (self.between(1.0 / reach, reach), self.between(0.7, 1.4));
            let order = if self.rng.u8(..4) == 0 { self.rng.u8(..3) } else { like.order };
            (self.shapes[place.min(self.shapes.len() - 1)], like.scale * scale, like.thrift * thrift, order)
        } else {
            let place = self.below(self.shapes.len()).min(self.below(self.shapes.len()));
            let scale = self
                .between(0.4 * self.threshold, (2.5 * self.threshold).max(if is_short { 12.0 } else { 0.0 }))
                / self.judge.mask.tightest();
            // A long filter has few runs, so each had better keep its margin.
            let least_thrift = if self.shapes[0].taps > 200 { 0.4 } else { 0.08 };
            (self.shapes[place], scale, self.between(least_thrift, 0.64), self.rng.u8(..3))
        };
        let (scale, most_gain) = self.permitted_scale(scale);
        Draw { shape, scale, most_gain, thrift, order }
    }

    /// A scale near `wanted` that is an allowed gain times a power of two, and how far above it the gain may go.
    fn permitted_scale(&mut self, wanted: f64) -> (f64, f64) {
        let [least, most] = self.judge.mask.gain;
        let finest = self.judge.request.precision.unwrap_or(usize::MAX).min(100) as f64;
        let unit = libm::exp2(libm::round(libm::log2(wanted / (least * most).sqrt())).clamp(0.0, finest));
        let scale = if (least..=most).contains(&(wanted / unit)) { wanted } else { self.between(least, most) * unit };
        (scale, GAIN_SPAN.min(most * unit / scale).max(1.0))
    }
}
