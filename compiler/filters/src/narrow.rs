//! Few taps, then narrow ones: the search for a filter whose adders do not count, or are too many to count.

use linc_numbers::{Int, signed_digits};

use crate::classic::Recipe;
use crate::descent::{Aim, Descent};
use crate::grid::SampledMask;
use crate::judge::Judge;
use crate::length::Prototype;
use crate::phase::Shape;
use crate::rounding::{FINALISTS, MOST_BITS, MOST_SPARE_BITS};
use crate::{Design, Method};

/// A bit in every tap is worth this part of the length.
const WORTH_OF_A_BIT: f64 = 0.005;
/// Multipliers and memories come in these widths, so to pass one costs a further part of the length.
const WORTH_OF_WIDTHS: [(i32, f64); 2] = [(16, 0.04), (18, 0.1)];
/// A half-band's zero tap takes no product, but its sample is still stored.
const WORTH_OF_A_ZERO: f64 = 0.2;
/// The lengths that are tried exceed the shortest by these parts of it, and by at least one more step each.
const GROWTHS: [f64; 6] = [0.0, 0.01, 0.025, 0.05, 0.08, 0.12];
/// The descent is tried where the rounding's noise, as a root mean square, is at most this part of the tolerance.
const MOST_NOISE: f64 = 0.5;
/// Among few taps, luck makes up for more.
const MOST_NOISE_WHEN_SHORT: f64 = 1.5;
const SHORT_TAPS: usize = 128;
/// A scale further than this below the greatest wastes too much of the width.
const LEAST_FILL: f64 = 0.75;

pub(crate) struct Narrow<'a> {
    pub judge: &'a Judge<'a>,
    pub recipe: &'a Recipe,
    pub most_taps: usize,
}

/// One way to turn a prototype into integers.
struct Scaling {
    scale: f64,
    /// The range of the overall gain, in the integers. The scale may pass it by what the pass bands can spare.
    gains: [f64; 2],
}

impl Scaling {
    fn gain(&self) -> f64 {
        self.scale.clamp(self.gains[0], self.gains[1])
    }
}

/// A design, and what it is taken to cost, in taps.
pub(crate) struct Priced {
    pub design: Design,
    pub cost: f64,
}

/// The greatest magnitude in so many bits with the sign.
fn largest(width: i32) -> i64 {
    (1 << (width - 1)) - 1
}

impl Narrow<'_> {
    /// Replaces `best` by each cheaper design. `starts` has the shortest real design of each family of lengths.
    pub fn improve(&self, starts: &[&Prototype], best: &mut Option<Priced>, improved: &mut dyn FnMut(&Design)) {
        for (shape, start) in self.shapes(starts) {
            let is_cheaper = |&width: &i32| best.as_ref().is_none_or(|best| self.cost(shape.taps, width) < best.cost);
            let Some(widest) = (2..=MOST_BITS).take_while(is_cheaper).last() else { break };
            let is_start = shape == start.shape;
            let is_promising = |scaling: &Scaling| self.is_within_descent(shape, scaling);
            if !is_start && best.is_some() && !self.scalings(start, widest, 0).iter().any(is_promising) {
                continue;
            }
            let prototype =
                if is_start { Some(start.clone()) } else { Prototype::new(self.recipe, self.judge.mask, shape) };
            let prototype = prototype.filter(Prototype::keeps_bands);
            if let Some(found) = prototype.and_then(|prototype| self.narrowest(&prototype, widest)) {
                improved(&best.insert(found).design);
            }
            if self.judge.stop.requested() {
                break;
            }
        }
    }

    fn is_halfband(&self) -> bool {
        matches!(self.recipe, Recipe::Halfband(_))
    }

    fn cost(&self, taps: usize, width: i32) -> f64 {
        let zeros = if self.is_halfband() { (taps - 3) / 2 } else { 0 };
        let length = (taps - zeros) as f64 + WORTH_OF_A_ZERO * zeros as f64;
        let passed = WORTH_OF_WIDTHS.iter().filter(|(limit, _)| width > *limit);
        length * (1.0 + WORTH_OF_A_BIT * f64::from(width) + passed.map(|(_, worth)| worth).sum::<f64>())
    }

    /// Shortest first, each with the start of its family.
    fn shapes<'p>(&self, starts: &[&'p Prototype]) -> Vec<(Shape, &'p Prototype)> {
        let stride = self.recipe.stride();
        let mut shapes = Vec::new();
        for &start in starts {
            let first = start.shape.taps;
            let most_steps = (self.most_taps - first) / stride;
            for (least_steps, growth) in GROWTHS.into_iter().enumerate() {
                let steps = ((first as f64 * growth) as usize / stride).max(least_steps).min(most_steps);
                shapes.push((Shape { taps: first + stride * steps, ..start.shape }, start));
            }
        }
        shapes.sort_by_key(|(shape, _)| shape.taps);
        shapes.dedup_by_key(|(shape, _)| shape.taps);
        shapes
    }

    /// The design in the fewest bits, up to `widest`.
    fn narrowest(&self, prototype: &Prototype, widest: i32) -> Option<Priced> {
        let judge = self.judge;
        let shape = prototype.shape;
        let grid = judge.scattered_grid(shape);
        let descent = Descent::new(judge, shape);
        let terms = judge.most_terms();
        let is_auto = judge.request.method == Method::Auto;
        // A move would spoil a named method's taps, or the exact zero that a gain needs at the frequency 0.
        let can_move = is_auto && !judge.needs_exact_zero();
        for width in 2..=widest {
            let allows = |tap: usize, value: i64| {
                let is_forced_zero = self.is_halfband() && prototype.half[tap] == 0.0;
                let has_few_terms = |terms: usize| signed_digits(&Int::from(value)).count() <= terms;
                !is_forced_zero && value.abs() <= largest(width) && terms.is_none_or(has_few_terms)
            };

            let by_rounding = |scaling: &Scaling| {
                let half = judge.scaled(prototype, scaling.scale, terms);
                judge.seems_to_hold(shape, &half, &grid, scaling.gains).then_some(half)
            };
            let by_descent = |scaling: &Scaling| {
                let mut half = judge.scaled(prototype, scaling.scale, terms);
                descent.run(&mut half, &Aim { gain: scaling.gain(), allows: &allows }).then_some(half)
            };
            let for_rounding = self.scalings(prototype, width, (8192 / shape.taps).min(128));
            let mut for_descent = self.scalings(prototype, width, (512 / shape.taps).min(16));
            for_descent.retain(|scaling| can_move && self.is_within_descent(shape, scaling));
            let rounded = for_rounding.iter().filter_map(by_rounding).take(FINALISTS);
            let mut halves = rounded.chain(for_descent.iter().filter_map(by_descent));
            if let Some(design) = halves.find_map(|half| judge.proved(shape, &half, is_auto)) {
                return Some(Priced { design, cost: self.cost(shape.taps, width) });
            }
        }
        None
    }

    /// The scale that fills a width best, then `sweep` others near it. There are none where the gain or the precision
    /// leaves its top bit unused.
    fn scalings(&self, prototype: &Prototype, width: i32, sweep: usize) -> Vec<Scaling> {
        let [least_gain, most_gain] = self.judge.mask.gain;
        let [least_scale, most_scale] = self.judge.scale_range(prototype);
        let peak = prototype.half.iter().fold(0.0, |most: f64, tap| most.max(tap.abs()));
        let filling = (largest(width) as f64 + 0.49) / peak;
        let units = (0..=self.judge.finest(prototype, MOST_SPARE_BITS)).map(|bits| libm::ldexp(1.0, bits as i32));
        let Some(unit) = units.take_while(|unit| least_scale * unit <= filling).last() else { return Vec::new() };
        if most_scale * unit < filling / 2.0 {
            return Vec::new();
        }
        let greatest = filling.min(most_gain * unit);
        let high = filling.min(most_scale * unit);
        let low = (least_scale * unit).max(high * LEAST_FILL);

        let swept = (0..sweep).map(|step| high - (high - low) * (step as f64 + 0.5) / sweep as f64);
        let scaling = |scale: f64| Scaling { scale, gains: [least_gain * unit, most_gain * unit] };
        [greatest].into_iter().chain(swept).map(scaling).collect()
    }

    fn is_within_descent(&self, shape: Shape, scaling: &Scaling) -> bool {
        let noise = (shape.taps as f64 / 12.0).sqrt();
        let most_noise = if shape.taps <= SHORT_TAPS { MOST_NOISE_WHEN_SHORT } else { MOST_NOISE };
        noise <= most_noise * self.judge.mask.tightest() * scaling.gain()
    }
}
