//! Moves the entries of finished tables, within the promise on the error, to where the squared error is least.
//!
//! The search takes any entry that is permitted, and mostly the lowest. No entry leaves the span of its own table here,
//! so no table gains a column.

use crate::peel::Term;
use crate::permitted::{Bounds, GUARD, ONE_ULP};
use crate::segments::Plan;
use crate::slopes::Segment;

/// A further sweep over the tables gains next to nothing.
const SWEEPS: usize = 2;

/// Centres one output's segments, one after another.
pub(crate) struct Centring {
    /// The sum is taken modulo 2^sum_width.
    sum_width: u32,
    /// Whether the errors are also to add up to zero.
    balances: bool,
    /// The sum of the errors in the segments so far, in ulp.
    carried: f64,
}

impl Centring {
    pub fn new(sum_width: u32, balances: bool) -> Self {
        Self { sum_width, balances, carried: 0.0 }
    }

    pub fn centre(&mut self, plan: &mut Plan, segment: Segment) {
        match plan {
            Plan::Whole(sum) => self.centre_terms(&mut sum.terms, segment),
            Plan::Half { upper, plan } => self.centre(plan, segment.halves()[usize::from(*upper)]),
            Plan::Halves(halves, _) => {
                halves.iter_mut().zip(segment.halves()).for_each(|(plan, half)| self.centre(plan, half));
            }
        }
    }

    fn centre_terms(&mut self, terms: &mut [Term], segment: Segment) {
        let mut sums = Sums::new(terms, segment, self.sum_width);
        for _ in 0..SWEEPS {
            terms.iter_mut().for_each(|term| sums.descend(term));
        }
        if self.balances {
            self.carried += sums.places().map(|place| sums.error(place, 0)).sum::<f64>();
            // Both halves of a mirrored table move together, in opposite ways.
            for term in terms.iter_mut().filter(|term| !term.mirrored) {
                self.carried = sums.balance(term, self.carried);
            }
        }
    }
}

/// The entry that a place in a segment of 2^bits reads, and its sign in the sum.
fn reading(term: &Term, bits: u32, place: usize) -> (usize, i64) {
    let prefix = place >> (bits - term.prefix);
    let field = place >> term.field.position & ((1 << term.field.bits) - 1);
    if !term.mirrored {
        return (prefix << term.field.bits | field, 1);
    }
    let half = 1 << (term.field.bits - 1);
    if field >= half { (prefix * half + field - half, 1) } else { (prefix * half + half - 1 - field, -1) }
}

/// What moving one entry does to the errors of the inputs that read it, in ulp.
#[derive(Clone, Copy, Default)]
struct Effect {
    total: f64,
    squares: f64,
}

/// How a table's entries can move. A move counts in its lowest column that is not constant.
struct Freedom {
    column: u32,
    moves: Vec<Bounds>,
}

/// The tables' sum at each place of a segment.
struct Sums<'a> {
    segment: Segment<'a>,
    sums: Vec<i64>,
    /// The ideal less the least sum that is permitted, which is small enough to be held short.
    ideals: Vec<f32>,
    /// What dropping the guard bits takes from a sum on average.
    mean_drop: f64,
}

impl<'a> Sums<'a> {
    fn new(terms: &[Term], segment: Segment<'a>, sum_width: u32) -> Self {
        let finest = terms.iter().map(|term| term.low).fold(GUARD, u32::min);
        let length = segment.bounds.len();
        let mean_drop = (ONE_ULP - (1 << finest)) as f64 / 2.0;
        let mut all = Self { segment, sums: vec![0; length], ideals: vec![0.0; length], mean_drop };
        for place in all.places() {
            let addend = |term: &Term| {
                let (entry, sign) = reading(term, segment.bits(), place);
                let value = if sign > 0 { term.entries[entry] } else { !term.entries[entry] };
                (value & ((1 << term.width) - 1)) << term.low
            };
            let least = segment.bounds[place].low;
            let ideal = (segment.guide)(segment.start + place);
            // Of the sums with these low bits, the one that is permitted.
            all.sums[place] = least + (terms.iter().map(addend).sum::<i64>() - least).rem_euclid(1 << sum_width);
            all.ideals[place] = (ideal - least as f64) as f32;
        }
        all
    }

    /// Those whose sum matters.
    fn places(&self) -> impl Iterator<Item = usize> + use<'a> {
        let bounds = self.segment.bounds;
        (0..bounds.len()).filter(move |&place| !bounds[place].is_free())
    }

    /// By how much a sum is above the ideal. A fold may give a place bounds where it has no ideal of its own.
    fn excess(&self, place: usize, sum: i64) -> f64 {
        let (first, last) = self.segment.known;
        let is_known = (first..=last).contains(&(self.segment.start + place));
        if is_known { (sum - self.segment.bounds[place].low) as f64 - f64::from(self.ideals[place]) } else { 0.0 }
    }

    /// That of the output, in ulp, once `change` is added to the sum.
    fn error(&self, place: usize, change: i64) -> f64 {
        self.excess(place, (self.sums[place] + change) >> GUARD << GUARD) / ONE_ULP as f64
    }

    fn freedom(&self, term: &Term) -> Freedom {
        let varying = term.entries.iter().fold(0, |all, entry| all | (entry ^ term.entries[0]));
        let (column, least, most) = match varying {
            // A constant is wires, whatever its value.
            0 => (0, 0, (1 << term.width) - 1),
            _ => {
                let (least, most) = (term.entries.iter().min(), term.entries.iter().max());
                (varying.trailing_zeros(), *least.expect("a table has an entry"), *most.expect("a table has an entry"))
            }
        };
        let is_fixed = varying == 0 && term.entries.len() > 1;
        let within_span = |&entry: &i64| match is_fixed {
            true => Bounds { low: 0, high: 0 },
            false => Bounds { low: least, high: most }.on_grid(column, entry),
        };
        let mut moves: Vec<Bounds> = term.entries.iter().map(within_span).collect();
        for place in self.places() {
            let (entry, sign) = reading(term, self.segment.bits(), place);
            let Bounds { low, high } = self.segment.bounds[place].on_grid(term.low + column, self.sums[place]);
            moves[entry] =
                moves[entry].meet(if sign > 0 { Bounds { low, high } } else { Bounds { low: -high, high: -low } });
        }
        Freedom { column, moves }
    }

    /// For each entry, the effect of each of its moves.
    fn effects<const N: usize>(&self, term: &Term, column: u32, moves: &[[i64; N]]) -> Vec<[Effect; N]> {
        let mut effects = vec![[Effect::default(); N]; moves.len()];
        for place in self.places() {
            let (entry, sign) = reading(term, self.segment.bits(), place);
            let before = self.error(place, 0);
            for (effect, steps) in effects[entry].iter_mut().zip(moves[entry]) {
                let after = self.error(place, (sign * steps) << (term.low + column));
                effect.total += after - before;
                effect.squares += after * after - before * before;
            }
        }
        effects
    }

    fn apply(&mut self, term: &mut Term, column: u32, moves: &[i64]) {
        for place in self.places() {
            let (entry, sign) = reading(term, self.segment.bits(), place);
            self.sums[place] += (sign * moves[entry]) << (term.low + column);
        }
        term.entries.iter_mut().zip(moves).for_each(|(entry, steps)| *entry += steps << column);
    }

    /// Tries each entry on both sides of its least-squares value, and takes what is best after the rounding.
    fn descend(&mut self, term: &mut Term) {
        let Freedom { column, moves: free } = self.freedom(term);
        let mut pulls = vec![(0.0, 0.0); free.len()];
        for place in self.places() {
            let (entry, sign) = reading(term, self.segment.bits(), place);
            pulls[entry].0 -= sign as f64 * (self.excess(place, self.sums[place]) - self.mean_drop);
            pulls[entry].1 += (1i64 << (term.low + column)) as f64;
        }
        let around = |(&(pull, weight), free): (&(f64, f64), &Bounds)| {
            let below = (pull / weight.max(1.0)).floor() as i64;
            [below, below + 1].map(|steps| steps.clamp(free.low, free.high))
        };
        let tried: Vec<[i64; 2]> = pulls.iter().zip(&free).map(around).collect();
        let best = |(moves, [lower, upper]): (&[i64; 2], [Effect; 2])| match lower.squares.min(upper.squares) < 0.0 {
            true => moves[usize::from(upper.squares < lower.squares)],
            false => 0,
        };
        let moves: Vec<i64> = tried.iter().zip(self.effects(term, column, &tried)).map(best).collect();
        self.apply(term, column, &moves);
    }

    /// Moves entries by one step against the total error, first those that add least to its square. Gives what is left.
    fn balance(&mut self, term: &mut Term, mut total: f64) -> f64 {
        let Freedom { column, moves: free } = self.freedom(term);
        let direction: i64 = if total > 0.0 { -1 } else { 1 };
        let tried: Vec<[i64; 1]> = free.iter().map(|free| [direction.clamp(free.low, free.high)]).collect();
        let effects = self.effects(term, column, &tried).into_flattened();
        let price = |entry: usize| effects[entry].squares / effects[entry].total.abs();
        let mut useful: Vec<usize> = (0..effects.len()).filter(|&entry| effects[entry].total != 0.0).collect();
        useful.sort_by(|&one, &other| price(one).total_cmp(&price(other)));
        let mut moves = vec![0; free.len()];
        for entry in useful {
            if (total + effects[entry].total).abs() < total.abs() {
                total += effects[entry].total;
                moves[entry] = direction;
            }
        }
        self.apply(term, column, &moves);
        total
    }
}
