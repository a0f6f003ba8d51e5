//! From bands to integer taps: a real design, its rounding, and for `auto` the search over integers.

use linc_numbers::{Int, Refiner, Stop};

use crate::classic::Recipe;
use crate::judge::{Accepted, Judge, PROOF_STEPS};
use crate::length::{Prototype, estimate, shortest};
use crate::mask::Mask;
use crate::phase::Shape;
use crate::restarts::Restarts;
use crate::{Bands, Design, Failure, MAX_DESIGNED_TAPS, Method, Request, Shortfall, prove};

/// The cheapest taps found that keep the bands, or else the nearest miss. `improved` sees each better design.
pub fn design(
    bands: &Bands,
    request: &Request,
    stop: &Stop,
    improved: &mut dyn FnMut(&Design),
) -> Result<Design, Failure> {
    let refiner = &mut Refiner::new(PROOF_STEPS);
    let mask = Mask::new(bands, refiner)?;
    // A gain that no proof can follow is better refused now than after the search.
    prove(bands, &[Int::ONE, -Int::ONE], 0, refiner)?;
    let recipe = Recipe::new(&request.method, &mask, request.symmetry, refiner)?;
    let (taps, band) = estimate(&mask);
    if taps > 1.05 * MAX_DESIGNED_TAPS as f64 {
        return Err(Failure::TooSteep { band, taps: (taps < 1e15).then_some(taps as usize) });
    }
    let judge = Judge { bands, mask: &mask, request, stop };
    let designer = Designer {
        judge: &judge,
        recipe,
        most: request.taps.or(request.max_taps).unwrap_or(usize::MAX).min(MAX_DESIGNED_TAPS),
    };
    let outcome = designer.run(improved);
    if stop.requested() { Err(Failure::Stopped) } else { outcome }
}

struct Designer<'a> {
    judge: &'a Judge<'a>,
    recipe: Recipe,
    most: usize,
}

impl Designer<'_> {
    fn stride(&self) -> usize {
        if matches!(self.recipe, Recipe::Halfband(_)) { 4 } else { 2 }
    }

    /// The shortest shape of each kind that can pass every pass band.
    fn families(&self, taps: Option<usize>) -> Result<Vec<Shape>, Failure> {
        let symmetry = self.judge.request.symmetry;
        let firsts =
            if self.stride() == 4 { vec![3] } else { vec![if symmetry == crate::Symmetry::Odd { 3 } else { 1 }, 2] };
        let fits = |first: &usize| taps.is_none_or(|taps| taps % 2 == first % 2);
        let shapes: Vec<Shape> = firsts.into_iter().filter(fits).map(|taps| Shape { taps, symmetry }).collect();
        let blocked = |shape: &Shape| shape.blocked_band(self.judge.mask);
        match shapes.iter().copied().filter(|shape| blocked(shape).is_none()).collect::<Vec<_>>() {
            open if !open.is_empty() => Ok(open),
            _ => {
                Err(shapes.first().and_then(blocked).map_or(Failure::NotHalfband, |band| Failure::ForcedZero { band }))
            }
        }
    }

    fn shortest(&self, families: &[Shape], most: usize) -> Vec<Prototype> {
        let search =
            |&first: &Shape| shortest(&self.recipe, self.judge.mask, first, self.stride(), most, self.judge.stop);
        // For a long filter, one tap more or less is not worth a second search.
        let kinds = if estimate(self.judge.mask).0 > 500.0 { 1 } else { 2 };
        families.iter().take(kinds).filter_map(search).collect()
    }

    fn run(&self, improved: &mut dyn FnMut(&Design)) -> Result<Design, Failure> {
        let (judge, request) = (self.judge, self.judge.request);
        let is_auto = request.method == Method::Auto;
        let families = self.families(request.taps)?;
        let at = |taps: usize| Prototype::new(&self.recipe, judge.mask, Shape { taps, symmetry: request.symmetry });
        // A named method keeps to the length asked for, where its arithmetic can.
        let exact = request.taps.filter(|&taps| !is_auto && taps >= families[0].taps).and_then(at);
        let is_window = matches!(request.method, Method::Window(_));
        let starts = match exact.filter(|exact| is_window || exact.keeps_bands()) {
            Some(exact) => vec![exact],
            None => self.shortest(&families, self.most),
        };
        let lengths = |start: &Prototype, reach: usize| {
            (start.shape.taps..=self.most.min(start.shape.taps + reach)).step_by(self.stride())
        };

        let mut best: Option<Accepted> = None;
        let mut roundings = |terms: Option<usize>, best: &mut Option<Accepted>| {
            for start in starts.iter().filter(|start| start.keeps_bands()) {
                let taps = start.shape.taps;
                let longer: Vec<usize> = lengths(start, 6 + taps / 12).collect();
                let tries = if taps > 500 { 2 } else { 4 };
                let chosen = longer.iter().rev().step_by(longer.len().div_ceil(tries)).rev();
                for prototype in
                    chosen.filter_map(|&length| if length == taps { Some(start.clone()) } else { at(length) })
                {
                    if let Some(found) = judge.round(&prototype, terms, best.as_ref(), is_auto) {
                        improved(&best.insert(found).design);
                    }
                }
                if best.is_none() {
                    *best = judge.round(start, terms, None, false);
                }
            }
        };
        roundings(judge.most_terms(), &mut best);
        if best.is_none() && judge.most_terms() != request.terms {
            roundings(request.terms, &mut best);
        }
        if is_auto {
            let shortest =
                starts.iter().filter(|start| start.keeps_bands()).map(|start| start.shape.taps).min().unwrap_or(0);
            let reach = |start: &Prototype| (shortest + 6 + shortest / 7).saturating_sub(start.shape.taps);
            let shapes =
                starts.iter().filter(|start| start.keeps_bands()).flat_map(|start| lengths(start, reach(start)));
            let mut shapes: Vec<Shape> = shapes.map(|taps| Shape { taps, symmetry: request.symmetry }).collect();
            shapes.sort_by_key(|shape| shape.taps);
            Restarts::new(judge, shapes).improve(&mut best, &mut |found| improved(&found.design));
        }
        match best {
            Some(best) => Ok(best.design),
            None => self.nearest_miss(&starts),
        }
    }

    fn nearest_miss(&self, starts: &[Prototype]) -> Result<Design, Failure> {
        let (judge, (_, band)) = (self.judge, estimate(self.judge.mask));
        let nearest = starts.iter().min_by(|one, other| one.error.total_cmp(&other.error));
        let shortfall = if nearest.is_some_and(Prototype::keeps_bands) {
            Shortfall::Rounding
        } else {
            let unlimited = (self.most < MAX_DESIGNED_TAPS)
                .then(|| Ok::<_, Failure>(self.shortest(&self.families(None)?, MAX_DESIGNED_TAPS)));
            let enough = unlimited.transpose()?.unwrap_or_default().into_iter().filter(Prototype::keeps_bands);
            enough.map(|enough| enough.shape.taps).min().map_or(Shortfall::Method, Shortfall::Taps)
        };
        let Some(nearest) = nearest else {
            let taps = if let Shortfall::Taps(taps) = shortfall { Some(taps) } else { None };
            return Err(Failure::TooSteep { band, taps });
        };
        let fraction = judge.finest(nearest);
        let half = judge.scaled(nearest, libm::ldexp(judge.mask.gain[1], fraction as i32), judge.request.terms);
        let integers = nearest.shape.whole(&half).into_iter().map(Int::from).collect();
        Ok(Design { shortfall: Some(shortfall), ..judge.padded(integers, fraction) })
    }
}
