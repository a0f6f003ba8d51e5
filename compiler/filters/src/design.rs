//! From bands to integer taps: a real design, its rounding, and for `auto` the search over integers.

use linc_numbers::{Effort, Int, Refiner, Stop};

use crate::classic::{Recipe, halfband_mask};
use crate::grid::SampledMask;
use crate::judge::{Accepted, Judge, PROOF_STEPS};
use crate::length::{Estimate, FEW_TAPS, Prototype, shortest};
use crate::long::{Family, LongSearch};
use crate::narrow::Narrow;
use crate::phase::{MOST_SUMMED_TAPS, Shape};
use crate::restarts::Restarts;
use crate::{Bands, Design, Failure, MAX_DESIGNED_TAPS, Method, Request, Shortfall, Symmetry, prove};
use linc_prove::bands::Mask;

/// Kaiser's estimate is seldom further than this factor above the truth.
const USUAL_OVERESTIMATE: f64 = 1.05;
/// For a band that is narrow or very tight, it can be this far above.
const WORST_OVERESTIMATE: f64 = 2.5;
/// A method that needs so many times the estimate, as a weak window does, gets no very long filter.
const WORST_WASTE: f64 = 16.0;
/// Beyond this many taps each real design is costly, so fewer are tried.
const LONG: usize = 500;
/// With fewer taps than this that are not zero, the search for long filters adds nothing to the beam.
const FEWEST_LONG_TAPS: usize = 40;
/// With more taps than this, it does better than the beam in a tenth of the time.
const MOST_TAPS_FOR_BEAM: usize = 72;
/// That search leaves out a family with so many times the taps of another.
const HOPELESS_LENGTH: f64 = 1.3;
/// Where only the ceiling in the gaps keeps a length from its bands, it is raised by these factors in turn.
const HIGHER_CEILINGS: [f64; 4] = [2.0, 8.0, 64.0, 1024.0];
/// The search over integers saves fewer bits, and fewer signed digits, than these against plain rounding.
const BITS_BEYOND_SEARCH: usize = 5;
const TERMS_BEYOND_SEARCH: usize = 3;
/// A float's 53 bits take no more signed digits than this.
const MOST_TERMS: usize = 27;
/// The nearest miss has so many bits more than its tightest band needs.
const SPARE_BITS_OF_A_MISS: i32 = 10;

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
    // The amplitude is an even function of the frequency under even symmetry, and an odd one under odd symmetry.
    if let (Some(order), Some(band)) = (mask.order_of_zero_at_origin(), mask.zones[0].band)
        && (order % 2 == 1) != (request.symmetry == Symmetry::Odd)
    {
        return Err(Failure::WrongSymmetry { band });
    }
    let designer = Designer {
        judge: Judge { bands, mask: &mask, request, stop },
        recipe: Recipe::new(&request.method, &mask, request.symmetry, refiner)?,
        estimate: Estimate::new(&mask, request.symmetry),
        most_taps: request.taps.or(request.max_taps).unwrap_or(usize::MAX).min(MAX_DESIGNED_TAPS),
    };
    let outcome = designer.run(improved);
    if stop.requested() { Err(Failure::Stopped) } else { outcome }
}

struct Designer<'a> {
    judge: Judge<'a>,
    recipe: Recipe,
    estimate: Estimate,
    most_taps: usize,
}

/// The real designs of one family of lengths that are worth rounding.
struct Ladder {
    shortest: Prototype,
    /// A longer design has more margin, and so may round to cheaper taps. Shortest first.
    rungs: Vec<Prototype>,
}

impl Designer<'_> {
    fn run(&self, improved: &mut dyn FnMut(&Design)) -> Result<Design, Failure> {
        let is_worth_a_try = matches!(self.recipe, Recipe::Equiripple | Recipe::Halfband(_))
            && self.estimate.taps < WORST_OVERESTIMATE * self.most_taps as f64;
        if self.seems_too_steep() && !is_worth_a_try {
            return Err(self.too_steep());
        }
        let families = self.families(self.judge.request.taps)?;
        let starts = self.starts(&families);
        let feasible: Vec<&Prototype> = starts.iter().filter(|start| start.keeps_bands()).collect();
        if let Some(design) = self.narrow(&feasible, improved) {
            return Ok(design);
        }
        let ladders: Vec<Ladder> = feasible.iter().map(|start| self.ladder(start)).collect();
        if ladders.is_empty() {
            return self.barely_feasible(&starts, &families).map_or_else(|| self.too_short(&starts), Ok);
        }

        let terms = self.judge.request.terms;
        let mut best = self.round(&ladders, self.judge.most_terms(), improved);
        if best.is_none() && self.judge.most_terms() != terms {
            best = self.round(&ladders, terms, improved);
        }
        let shortfall = best.is_none().then(|| self.rounding_shortfall(&ladders));
        let is_worth_a_search = match shortfall {
            Some(shortfall) => !self.is_beyond_search(shortfall),
            None => !self.judge.request.is_for_shared_hardware,
        };
        if is_worth_a_search && self.judge.request.effort > Effort::Fast {
            self.search(&ladders, &mut best, &mut |found| improved(&found.design));
        }
        Ok(match best {
            Some(best) => best.design,
            None => self.miss(ladders[0].widest_margin(), shortfall.unwrap_or(Shortfall::Rounding)),
        })
    }

    /// Few and narrow taps, where their adders do not count or are too many to count.
    fn narrow(&self, starts: &[&Prototype], improved: &mut dyn FnMut(&Design)) -> Option<Design> {
        let is_very_long = starts.iter().all(|start| start.shape.is_very_long());
        if starts.is_empty() || !(self.judge.request.is_for_shared_hardware || is_very_long) {
            return None;
        }
        let mut best = None;
        if let Some(halfband) = self.as_halfband(starts[0].shape.taps) {
            let found = halfband.feasible_starts();
            let feasible: Vec<&Prototype> = found.iter().collect();
            halfband.narrow_search().improve(&feasible, &mut best, improved);
        }
        self.narrow_search().improve(starts, &mut best, improved);
        best.map(|best| best.design)
    }

    fn narrow_search(&self) -> Narrow<'_> {
        Narrow { judge: &self.judge, recipe: &self.recipe, most_taps: self.most_taps }
    }

    /// The designer of a half-band filter, where `auto` may get fewer taps that are not zero from it than `plain_taps`.
    fn as_halfband(&self, plain_taps: usize) -> Option<Self> {
        let symmetry = self.judge.request.symmetry;
        let mask = halfband_mask(self.judge.mask).filter(|_| self.is_auto() && symmetry == Symmetry::Even)?;
        let most_taps = self.most_taps.min(2 * plain_taps);
        let is_promising = Estimate::new(&mask, symmetry).taps < USUAL_OVERESTIMATE * most_taps as f64 + FEW_TAPS;
        is_promising.then_some(Self { recipe: Recipe::Halfband(mask), most_taps, ..*self })
    }

    fn is_auto(&self) -> bool {
        self.judge.request.method == Method::Auto
    }

    fn shape(&self, taps: usize) -> Shape {
        Shape { taps, symmetry: self.judge.request.symmetry }
    }

    fn prototype(&self, taps: usize) -> Option<Prototype> {
        Prototype::new(&self.recipe, self.judge.mask, self.shape(taps))
    }

    /// The allowed lengths of one family, from `shortest` to `longest`.
    fn lengths(&self, shortest: usize, longest: usize) -> Vec<usize> {
        (shortest..=longest.min(self.most_taps)).step_by(self.recipe.stride()).collect()
    }

    /// The shortest shape of each family of lengths that can pass every pass band. The first has the fewest forced zeros.
    fn families(&self, taps: Option<usize>) -> Result<Vec<Shape>, Failure> {
        let firsts: &[usize] = match (&self.recipe, self.judge.request.symmetry) {
            (Recipe::Halfband(_), _) => &[3],
            (_, Symmetry::Even) => &[1, 2],
            (_, Symmetry::Odd) => &[2, 3],
        };
        let mut open = Vec::new();
        let mut failure = Failure::NotHalfband;
        for &first in firsts.iter().filter(|&first| taps.is_none_or(|taps| taps % 2 == first % 2)) {
            match self.shape(first).blocked_band(self.judge.mask) {
                Some(band) => failure = Failure::ForcedZero { band },
                None => open.push(self.shape(first)),
            }
        }
        if open.is_empty() { Err(failure) } else { Ok(open) }
    }

    /// For each family: the shortest real design that keeps the bands, or the nearest miss. Very long ones are costly, so
    /// they are tried last.
    fn shortest(&self, families: &[Shape], most_taps: usize) -> Vec<Prototype> {
        let must_be_very_long = self.estimate.taps > WORST_OVERESTIMATE * MOST_SUMMED_TAPS as f64;
        let mut found = Vec::new();
        if most_taps <= MOST_SUMMED_TAPS || !must_be_very_long {
            found = self.shortest_from(families, most_taps.min(MOST_SUMMED_TAPS));
        }
        // A method whose nearest miss is short has met the end of its arithmetic, and more taps would not help it.
        let longest_miss = found.iter().map(|miss| miss.shape.taps as f64).fold(self.estimate.taps, f64::max);
        let may_need_more = longest_miss > MOST_SUMMED_TAPS as f64 / 2.0;
        let is_reasonable = WORST_WASTE * self.estimate.taps > MOST_SUMMED_TAPS as f64;
        if may_need_more && is_reasonable && !found.iter().any(Prototype::keeps_bands) {
            let very_long = |first: &Shape| self.shape(MOST_SUMMED_TAPS + 1 + (first.taps - 1) % self.recipe.stride());
            found.extend(self.shortest_from(&families.iter().map(very_long).collect::<Vec<_>>(), most_taps));
        }
        found
    }

    fn shortest_from(&self, families: &[Shape], most_taps: usize) -> Vec<Prototype> {
        let mut found = Vec::new();
        for &first in families {
            let Some(start) = shortest(&self.recipe, self.judge.mask, first, most_taps, self.judge.stop) else {
                continue;
            };
            // For a long filter, one tap more or less is not worth a second search, unless it may turn a near miss.
            let is_near_miss = !start.keeps_bands() && start.error < 1.1;
            let is_settled = start.shape.taps > LONG && !is_near_miss;
            found.push(start);
            if is_settled {
                break;
            }
        }
        found
    }

    /// A named method keeps to the length asked for, where its arithmetic can.
    fn starts(&self, families: &[Shape]) -> Vec<Prototype> {
        let request = self.judge.request;
        let is_window = matches!(request.method, Method::Window(_));
        let asked = request.taps.filter(|&taps| !self.is_auto() && taps >= families[0].taps);
        match asked.and_then(|taps| self.prototype(taps)) {
            Some(exact) if is_window || exact.keeps_bands() => vec![exact],
            _ => self.shortest(families, self.most_taps),
        }
    }

    fn feasible_starts(&self) -> Vec<Prototype> {
        let starts = self.families(self.judge.request.taps).map(|families| self.starts(&families));
        starts.into_iter().flatten().filter(Prototype::keeps_bands).collect()
    }

    fn ladder(&self, start: &Prototype) -> Ladder {
        let taps = start.shape.taps;
        // The adders of very long filters are counted more roughly, so they cannot be ranked with shorter ones.
        let longest = if start.shape.is_very_long() { MAX_DESIGNED_TAPS } else { MOST_SUMMED_TAPS };
        let lengths = self.lengths(taps, longest.min(taps + 6 + taps / 12));
        let tries = if taps > LONG { 2 } else { 4 };
        let chosen = lengths.iter().rev().step_by(lengths.len().div_ceil(tries)).rev();
        let rung = |&length: &usize| if length == taps { Some(start.clone()) } else { self.prototype(length) };
        Ladder { shortest: start.clone(), rungs: chosen.filter_map(rung).collect() }
    }

    /// The cheapest rounding that keeps the bands. `auto` accepts an overshoot only where it has nothing else.
    fn round(&self, ladders: &[Ladder], terms: Option<usize>, improved: &mut dyn FnMut(&Design)) -> Option<Accepted> {
        let mut best: Option<Accepted> = None;
        for ladder in ladders {
            for rung in &ladder.rungs {
                if let Some(found) = self.judge.round(rung, terms, best.as_ref(), self.is_auto()) {
                    improved(&best.insert(found).design);
                }
            }
            if best.is_none() {
                best = self.judge.round(&ladder.shortest, terms, None, false);
            }
        }
        best
    }

    /// The searches over integers. The beam goes first, since its path depends on `best`.
    fn search(&self, ladders: &[Ladder], best: &mut Option<Accepted>, improved: &mut dyn FnMut(&Accepted)) {
        let request = self.judge.request;
        let starts: Vec<&Prototype> = ladders.iter().map(|ladder| &ladder.shortest).collect();
        let families = self.long_families(&starts);
        // Tight caps leave a tap so few values that the beam's exact margins tell.
        let is_capped = self.judge.most_terms().is_some() || request.precision.is_some();
        let most_taps = if request.effort == Effort::Best { 2 * MOST_TAPS_FOR_BEAM } else { MOST_TAPS_FOR_BEAM };
        let suits_beam = is_capped || families.is_empty() || starts.iter().any(|start| start.shape.taps <= most_taps);
        if self.is_auto() && suits_beam {
            Restarts::new(&self.judge, self.shapes_to_search(ladders)).improve(best, improved);
        }
        LongSearch::new(&self.judge, families).improve(best, improved);
    }

    /// The lengths for the search over integers, shortest first.
    fn shapes_to_search(&self, ladders: &[Ladder]) -> Vec<Shape> {
        let firsts = ladders.iter().map(|ladder| ladder.shortest.shape.taps);
        let shortest = firsts.clone().min().unwrap_or(0);
        let longest = shortest + 6 + shortest / 7;
        let mut lengths: Vec<usize> = firsts.flat_map(|first| self.lengths(first, longest.max(first))).collect();
        lengths.sort_unstable();
        lengths.into_iter().map(|taps| self.shape(taps)).collect()
    }

    /// The families for the search of long filters. Only `auto` and `halfband` leave it the taps to choose.
    fn long_families(&self, starts: &[&Prototype]) -> Vec<Family> {
        let is_halfband = matches!(self.recipe, Recipe::Halfband(_));
        if !(self.is_auto() || is_halfband) || self.judge.needs_exact_zero() {
            return Vec::new();
        }
        let family = |start: &Prototype, is_halfband: bool| {
            let family = Family::new(&self.judge, start, is_halfband, self.most_taps);
            (family.used_taps() >= FEWEST_LONG_TAPS && !start.shape.is_very_long()).then_some(family)
        };
        let mut families: Vec<Family> = starts.iter().filter_map(|start| family(start, is_halfband)).collect();
        if let Some(halfband) = self.as_halfband(starts[0].shape.taps).filter(|_| !families.is_empty()) {
            families.extend(halfband.feasible_starts().iter().filter_map(|start| family(start, true)));
        }
        let fewest = families.iter().map(Family::used_taps).min().unwrap_or(0);
        families.retain(|family| (family.used_taps() as f64) < HOPELESS_LENGTH * fewest as f64);
        families
    }

    /// Taps that keep the bands with next to no margin, or only with an overshoot, which draws a warning.
    fn barely_feasible(&self, starts: &[Prototype], families: &[Shape]) -> Option<Design> {
        let rounded = |prototype: &Prototype| {
            let prototype = Some(prototype).filter(|prototype| prototype.may_keep_bands())?;
            Some(self.judge.round(prototype, self.judge.request.terms, None, false)?.design)
        };
        if let Some(design) = starts.iter().find_map(rounded) {
            return Some(design);
        }
        if !matches!(self.recipe, Recipe::Equiripple) || self.most_taps > LONG {
            return None;
        }
        let longest = |first: &Shape| self.lengths(first.taps, self.most_taps).pop();
        for factor in HIGHER_CEILINGS {
            let mask = self.judge.mask.with_higher_ceilings(factor);
            for taps in families.iter().filter_map(longest) {
                let prototype = Prototype::new(&self.recipe, &mask, self.shape(taps));
                if let Some(design) = prototype.as_ref().and_then(rounded) {
                    return Some(design);
                }
            }
        }
        None
    }

    fn seems_too_steep(&self) -> bool {
        self.estimate.taps > USUAL_OVERESTIMATE * MAX_DESIGNED_TAPS as f64
    }

    fn too_steep(&self) -> Failure {
        let Estimate { taps, band } = self.estimate;
        Failure::TooSteep { band, taps: (taps < 1e15).then_some(taps as usize) }
    }

    /// No real design of an allowed length keeps the bands: the nearest, and how many taps would.
    fn too_short(&self, starts: &[Prototype]) -> Result<Design, Failure> {
        if self.seems_too_steep() {
            return Err(self.too_steep());
        }
        let is_limited = self.most_taps < MAX_DESIGNED_TAPS;
        let unlimited = if is_limited { self.shortest(&self.families(None)?, MAX_DESIGNED_TAPS) } else { Vec::new() };
        let enough = unlimited.iter().filter(|found| found.keeps_bands()).map(|found| found.shape.taps).min();
        match starts.iter().min_by(|one, other| one.error.total_cmp(&other.error)) {
            Some(nearest) => Ok(self.miss(nearest, enough.map_or(Shortfall::Method, Shortfall::Taps))),
            None => Err(Failure::TooSteep { band: self.estimate.band, taps: enough }),
        }
    }

    /// No rounding keeps the bands: the cap to raise, and a value at which a rounding is proved to keep them.
    fn rounding_shortfall(&self, ladders: &[Ladder]) -> Shortfall {
        let request = self.judge.request;
        let round_under = |request: Request| {
            let judge = Judge { request: &request, ..self.judge };
            ladders.iter().find_map(|ladder| judge.round(ladder.widest_margin(), request.terms, None, self.is_auto()))
        };
        if let Some(present) = request.precision
            && let Some(unlimited) = round_under(Request { precision: None, ..request.clone() })
        {
            // The cheapest rounding may have a bit or two more than the coarsest.
            let fraction = unlimited.design.fraction;
            let mut precisions = fraction.saturating_sub(2).max(present + 1)..=fraction + 2;
            let suffices = |&bits: &usize| round_under(Request { precision: Some(bits), ..request.clone() }).is_some();
            return precisions.find(suffices).map_or(Shortfall::Rounding, Shortfall::Precision);
        }
        if let Some(present) = request.terms
            && round_under(Request { terms: None, ..request.clone() }).is_some()
        {
            let suffices = |&terms: &usize| round_under(Request { terms: Some(terms), ..request.clone() }).is_some();
            return (present + 1..=MOST_TERMS).find(suffices).map_or(Shortfall::Rounding, Shortfall::Terms);
        }
        Shortfall::Rounding
    }

    fn is_beyond_search(&self, shortfall: Shortfall) -> bool {
        let Request { precision, terms, .. } = *self.judge.request;
        match shortfall {
            Shortfall::Precision(enough) => precision.is_some_and(|present| present + BITS_BEYOND_SEARCH <= enough),
            Shortfall::Terms(enough) => terms.is_some_and(|present| present + TERMS_BEYOND_SEARCH <= enough),
            _ => false,
        }
    }

    /// Taps that show by how much the bands are missed.
    fn miss(&self, nearest: &Prototype, shortfall: Shortfall) -> Design {
        let judge = &self.judge;
        let fraction = judge.finest(nearest, SPARE_BITS_OF_A_MISS);
        let half = judge.scaled(nearest, libm::ldexp(judge.mask.gain[1], fraction as i32), judge.request.terms);
        if let Some(after_all) = judge.accept(nearest.shape, &half, None, false) {
            return after_all.design;
        }
        let integers = nearest.shape.whole(&half).into_iter().map(Int::from).collect();
        Design { shortfall: Some(shortfall), ..judge.padded(integers, fraction) }
    }
}

impl Ladder {
    fn widest_margin(&self) -> &Prototype {
        self.rungs.iter().min_by(|one, other| one.error.total_cmp(&other.error)).unwrap_or(&self.shortest)
    }
}
