//! The search for the taps of a long filter, where a linear program for each tap would take too long.
//!
//! - `family`: the lengths to try, and the real taps that each run starts from.
//! - `sampling`: the errors on a grid, and the derivatives of a penalty on them.
//! - `window` and `prices`: integers for some taps, which trade that penalty against adders.
//! - `fixing`: one run, from real taps to integers.
//! - `polish`: local moves from there.
//!
//! This file draws the runs' settings near those that have done well, and then polishes the best filters.

mod family;
mod fixing;
mod polish;
mod prices;
mod sampling;
mod window;

use std::collections::BTreeMap;

use fastrand::Rng;
use linc_numbers::Effort;
use rayon::prelude::*;

pub(crate) use self::family::Family;
use self::family::{GROWTHS, Length};
use self::fixing::{Fixing, Settings};
use self::polish::Polish;
use self::prices::{Caps, estimated_adders};
use crate::judge::{Accepted, Judge};
use crate::random::{below, between, low_index};

/// The work of a cycle for each tap, and its limit. A unit is a few arithmetic operations.
const WORK_A_TAP: u64 = 12_000_000;
const MOST_WORK: u64 = 10_000_000_000;
/// The work of each cycle under `best`, in those of `normal`.
const CYCLES_OF_BEST: [u64; 4] = [1, 2, 4, 4];
/// So many runs go side by side.
const RUNS_A_ROUND: usize = 2;
/// A cycle has at least so many rounds of polishing.
const POLISHING_ROUNDS: u64 = 3;
/// The most filters that are kept for later runs to start from.
const MOST_ELITE: usize = 6;
/// The place in `GROWTHS` of the first runs, and the factors on their usual scale.
const FIRST_GROWTH: usize = 3;
const FIRST_SCALES: [f64; 2] = [1.4, 0.75];
/// Local moves do not mend a greater error.
const MOST_POLISHED_ERROR: f64 = 1.5;

/// Proves the bands of some taps, and keeps them if they have the fewest adders yet.
type Prover<'a> = &'a mut dyn FnMut(&Length, &[i64]);

/// What a run is made with.
#[derive(Clone, Copy, Debug)]
struct Draw {
    family: usize,
    /// The place in `GROWTHS`.
    growth: usize,
    /// Its scale is the one wanted, which the gain may not allow.
    settings: Settings,
}

/// Integer taps, which may miss the bands.
#[derive(Clone)]
struct Found {
    draw: Draw,
    half: Vec<i64>,
    /// An estimate.
    adders: f64,
    /// The worst error, in tolerances.
    error: f64,
}

pub(crate) struct LongSearch<'a> {
    judge: &'a Judge<'a>,
    families: Vec<Family>,
    caps: Caps,
    /// By family and growth. `None` where Newton's method has failed.
    lengths: BTreeMap<(usize, usize), Option<Length>>,
    /// The most promising filters of the runs, best first.
    elite: Vec<Found>,
    /// The fewest estimated adders of a filter that has seemed to keep the bands.
    fewest_adders: f64,
    rng: Rng,
}

impl<'a> LongSearch<'a> {
    pub fn new(judge: &'a Judge<'a>, families: Vec<Family>) -> Self {
        let caps = Caps { terms: judge.most_terms(), max_depth: judge.request.max_depth };
        let rng = Rng::with_seed(0x6c6f_6e67);
        Self { judge, families, caps, lengths: BTreeMap::new(), elite: Vec::new(), fewest_adders: f64::INFINITY, rng }
    }

    /// Spends the effort's budget, and replaces `best` by each better filter that is proved. Its path does not depend
    /// on `best`, and each effort's cycles begin with those of the effort below.
    pub fn improve(&mut self, best: &mut Option<Accepted>, improved: &mut dyn FnMut(&Accepted)) {
        let Some(taps) = self.families.iter().map(Family::used_taps).min() else { return };
        let unit = (WORK_A_TAP * taps as u64).min(MOST_WORK);
        let cycles: &[u64] = match self.judge.request.effort {
            Effort::Fast => &[],
            Effort::Normal => &[1],
            Effort::Best => &CYCLES_OF_BEST,
        };
        let judge = self.judge;
        let mut prove = |length: &Length, half: &[i64]| {
            // The count of adders is a quick one, so a tie is no reason to give up what the beam has found.
            let cost = |accepted: &Accepted| (accepted.rank.0, accepted.rank.1);
            if let Some(accepted) = judge.accept(length.sampling.shape, half, best.as_ref(), true)
                && best.as_ref().is_none_or(|best| cost(&accepted) < cost(best))
            {
                improved(best.insert(accepted));
            }
        };
        for units in cycles {
            let budget = units * unit;
            // The runs of the longest filters overshoot their half.
            let spent = self.explore(budget / 2, &mut prove);
            self.polish(budget.saturating_sub(spent).max(budget / 4), &mut prove);
        }
    }

    /// Makes runs from real taps, and returns their work.
    fn explore(&mut self, budget: u64, prove: Prover) -> u64 {
        let mut spent = 0;
        while spent < budget && !self.judge.stop.requested() {
            let draws = self.draws();
            for draw in &draws {
                let (judge, family) = (self.judge, &self.families[draw.family]);
                let length = || family.length(judge, draw.growth, &mut spent);
                self.lengths.entry((draw.family, draw.growth)).or_insert_with(length);
            }
            let runs: Vec<_> = draws.par_iter().with_max_len(1).map(|&draw| self.run(draw)).collect();
            let mut elite = std::mem::take(&mut self.elite);
            for (found, work) in runs {
                spent += work;
                elite.extend(found.inspect(|found| self.offer(found, prove)));
            }
            self.elite = self.most_promising(elite);
            // Bands that the first runs cannot begin on are beyond this search's arithmetic.
            if self.elite.is_empty() {
                break;
            }
        }
        spent
    }

    /// Polishes each of the best filters once, and then again those that have come out best.
    fn polish(&mut self, budget: u64, prove: Prover) {
        let mut pool = self.elite.clone();
        pool.retain(|found| found.error < MOST_POLISHED_ERROR);
        let most_work = budget / POLISHING_ROUNDS / RUNS_A_ROUND as u64;
        let mut unpolished = 0..pool.len();
        let mut spent = 0;
        while spent < budget && !pool.is_empty() && !self.judge.stop.requested() {
            if spent > budget / 4 || unpolished.is_empty() {
                unpolished = 0..0;
                pool = self.most_promising(pool);
            }
            let job = |_| {
                let parent = unpolished.next().unwrap_or_else(|| low_index(&mut self.rng, pool.len()));
                (parent, self.rng.u64(..))
            };
            let jobs: Vec<(usize, u64)> = (0..RUNS_A_ROUND).map(job).collect();
            let polished = |&(parent, seed): &(usize, u64)| self.polished(&pool[parent], seed, most_work);
            let results: Vec<_> = jobs.par_iter().with_max_len(1).map(polished).collect();
            for (found, work) in results {
                spent += work;
                pool.extend(found.inspect(|found| self.offer(found, prove)));
            }
        }
    }

    fn length(&self, draw: Draw) -> Option<&Length> {
        self.lengths[&(draw.family, draw.growth)].as_ref()
    }

    fn settings(&self, draw: Draw) -> Settings {
        Settings { scale: self.judge.nearest_scale(draw.settings.scale), ..draw.settings }
    }

    /// A filter, and the work that it has taken.
    fn run(&self, draw: Draw) -> (Option<Found>, u64) {
        let Some(length) = self.length(draw) else { return (None, 0) };
        let mut fixing = Fixing::new(length, self.settings(draw));
        let found = fixing.run(self.caps, self.judge.stop).map(|half| self.measured(draw, length, half));
        (found, fixing.work)
    }

    fn polished(&self, parent: &Found, seed: u64, most_work: u64) -> (Option<Found>, u64) {
        let length = self.length(parent.draw).expect("a run has had this length");
        let mut polish = Polish::new(length, &parent.half, self.settings(parent.draw), self.caps, Rng::with_seed(seed));
        let found = polish.run(most_work, self.judge.stop).map(|half| self.measured(parent.draw, length, half));
        (found, polish.work)
    }

    fn measured(&self, draw: Draw, length: &Length, half: Vec<i64>) -> Found {
        let sampling = &length.sampling;
        let taps: Vec<f64> = half.iter().map(|&tap| tap as f64).collect();
        let error = sampling.worst(&sampling.errors(&taps, self.settings(draw).scale));
        Found { draw, adders: estimated_adders(sampling.shape, &half, self.caps), half, error }
    }

    /// Sends a filter to the proof, if it seems to keep the bands and is about the cheapest yet.
    fn offer(&mut self, found: &Found, prove: Prover) {
        if found.error <= 1.0 && found.adders < self.fewest_adders + 1.0 {
            self.fewest_adders = self.fewest_adders.min(found.adders);
            if let Some(length) = self.length(found.draw) {
                prove(length, &found.half);
            }
        }
    }

    fn most_promising(&self, mut filters: Vec<Found>) -> Vec<Found> {
        let outlook = |found: &Found| found.adders + self.families[found.draw.family].adders_to_mend(found.error);
        filters.sort_by(|one, other| outlook(one).total_cmp(&outlook(other)));
        filters.dedup_by(|one, other| one.half == other.half);
        filters.truncate(MOST_ELITE);
        filters
    }

    fn draws(&mut self) -> Vec<Draw> {
        if !self.elite.is_empty() {
            return (0..RUNS_A_ROUND).map(|_| self.draw_near_elite()).collect();
        }
        let first = |(family, usual): (usize, Settings)| {
            let settings = |factor: f64| Settings { scale: factor * usual.scale, ..usual };
            FIRST_SCALES.map(|factor| Draw { family, growth: FIRST_GROWTH, settings: settings(factor) })
        };
        self.families.iter().map(|family| family.usual).enumerate().flat_map(first).collect()
    }

    /// Changes a few settings of a good run, and leans towards an error of exactly 1.
    fn draw_near_elite(&mut self) -> Draw {
        let rng = &mut self.rng;
        let model = &self.elite[low_index(rng, self.elite.len())];
        let Draw { mut family, mut growth, mut settings } = model.draw;
        settings.worth *= model.error.clamp(0.7, 1.4) * between(rng, 0.9, 1.1);
        for _ in 0..=below(rng, 3) {
            match below(rng, 9) {
                0 | 1 => growth = (growth + [0, 1, 3, 4][below(rng, 4)]).saturating_sub(2).min(GROWTHS.len() - 1),
                2 | 3 => settings.scale *= between(rng, 0.6, 1.65),
                4 => settings.worth *= between(rng, 0.6, 1.65),
                5 => settings.sharpness = between(rng, 4.0, 16.0),
                6 => settings.sparsity = between(rng, 0.2, 2.0),
                7 => settings.outer_part = [0.0, 1.0, rng.f64()][below(rng, 3)],
                _ => family = below(rng, self.families.len()),
            }
        }
        // Where the gain is free, the least change of scale gives other integers.
        settings.scale = self.judge.nearest_scale(settings.scale) * between(rng, 0.98, 1.02);
        Draw { family, growth, settings }
    }
}
