//! Runs the beam from seeded draws of length and scale, in rounds, and returns to the draws that did well.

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
const GAIN_SPAN: f64 = 1.03;
const ROUND: usize = 8;
/// The most filters of one run that go to the proof.
const FINALISTS: usize = 6;

pub(crate) struct Restarts<'a> {
    judge: &'a Judge<'a>,
    shapes: Vec<Shape>,
    roots: BTreeMap<usize, Option<(Program, Vertex)>>,
    /// The draws that gave a filter, with its estimated cost, cheapest first.
    elite: Vec<(u32, Draw)>,
    rng: Rng,
}

impl<'a> Restarts<'a> {
    /// `shapes` are the lengths to try, shortest first.
    pub fn new(judge: &'a Judge<'a>, mut shapes: Vec<Shape>) -> Self {
        shapes.retain(|shape| shape.taps <= MOST_TAPS);
        Self { judge, shapes, roots: BTreeMap::new(), elite: Vec::new(), rng: Rng::with_seed(0x6c69_6e63) }
    }

    /// Each effort's phases begin with those of the effort below.
    pub fn improve(&mut self, best: &mut Option<Accepted>, improved: &mut dyn FnMut(&Accepted)) {
        let Some(taps) = self.shapes.first().map(|shape| shape.taps as u64) else { return };
        let unit = (taps * taps * 300_000).min(1_600_000_000);
        let phases: &[(usize, u64)] = match self.judge.request.effort {
            Effort::Fast => &[],
            Effort::Normal => &[(6, 2), (30, 3), (120, 3)],
            Effort::Best => &[(6, 2), (30, 3), (120, 3), (20, 12), (100, 24), (500, 24)],
        };
        for (phase, &(breadth, share)) in phases.iter().enumerate() {
            let breadth = (breadth * 90 / (taps as usize).max(90)).max(2);
            let limits = Limits { breadth, terms: self.judge.most_terms(), max_depth: self.judge.request.max_depth };
            let mut spent = 0;
            while spent < unit * share && !self.judge.stop.requested() {
                let size = if taps > 200 || breadth > 40 && taps > 60 { 2 } else { ROUND };
                let draws: Vec<Draw> = (0..size).map(|_| self.draw(phase % 3 > 0)).collect();
                spent += self.round(&draws, limits, best, improved);
            }
        }
    }

    fn round(
        &mut self,
        draws: &[Draw],
        limits: Limits,
        best: &mut Option<Accepted>,
        improved: &mut dyn FnMut(&Accepted),
    ) -> u64 {
        let judge = self.judge;
        for shape in draws.iter().map(|draw| draw.shape) {
            let root = || Program::new(judge.mask, shape, &remez(judge.mask, shape)?.peaks, GAIN_SPAN);
            self.roots.entry(shape.taps).or_insert_with(root);
        }
        let attempt = |&draw: &Draw| {
            let mut work = 20_000 * draw.shape.taps as u64;
            let filters = self.roots[&draw.shape.taps].as_ref().and_then(|root| run(draw, limits, root, &mut work));
            let (filters, mut found): (_, Option<Accepted>) = (filters.unwrap_or_default(), None);
            for (cost, half) in filters.iter().take(FINALISTS) {
                let rival = found.as_ref().or(best.as_ref());
                if rival.is_none_or(|rival| rival.rank.0 || *cost < (rival.rank.1 as u32 + 1) * ADDER) {
                    work += 30_000 * draw.shape.taps as u64;
                    found = judge.accept(draw.shape, half, rival, true).or(found);
                }
            }
            (work, filters.first().map(|filter| (filter.0, draw)), found)
        };
        let results: Vec<_> = draws.par_iter().with_max_len(1).map(attempt).collect();
        let mut spent = 0;
        for (work, ranked, found) in results {
            spent += work;
            self.elite.extend(ranked);
            if let Some(found) = found.filter(|found| best.as_ref().is_none_or(|best| found.rank < best.rank)) {
                improved(best.insert(found));
            }
        }
        self.elite.sort_by_key(|draw| draw.0);
        self.elite.truncate(24);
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

    fn draw(&mut self, is_late: bool) -> Draw {
        let follows_elite = self.elite.len() >= 4 && self.rng.u8(..10) < if is_late { 9 } else { 4 };
        let (shape, scale, thrift, order) = if follows_elite {
            let rank = self.below(self.elite.len()).min(self.below(self.elite.len()));
            let like = self.elite[rank].1;
            let place = self.shapes.iter().position(|&shape| shape == like.shape).unwrap_or(0);
            let place = if self.rng.bool() { place } else { (place + self.below(5)).saturating_sub(2) };
            let reach = [1.02, 1.1, 1.5][self.below(3)];
            let (scale, thrift) = (self.between(1.0 / reach, reach), self.between(0.7, 1.4));
            let order = if self.rng.u8(..4) == 0 { self.rng.u8(..3) } else { like.order };
            (self.shapes[place.min(self.shapes.len() - 1)], like.scale * scale, like.thrift * thrift, order)
        } else {
            let place = self.below(self.shapes.len());
            let scale = self.between(0.35, 16.0) / self.judge.mask.tightest();
            (self.shapes[place], scale, self.between(0.08, 0.64), self.rng.u8(..3))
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
