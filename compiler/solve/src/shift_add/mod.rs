//! Angles, lengths and quotients of two signals, by rounds of shifts and adds.
//!
//! A recipe has a few sizes, such as its rounds and its guard bits. They grow together until the checker's bound keeps
//! the tolerance, and then each in turn shrinks while it still does.
//!
//! - `cordic` and `coordinates`: a CORDIC's rounds, and its outputs.
//! - `division`: a non-restoring division.
//! - `wiring`: the words that both are made of.

mod coordinates;
mod cordic;
mod division;
mod wiring;

use linc_circuit::Circuit;
use linc_numbers::{Dyadic, Interval, Rational, RationalExt, Stop, scale_of};
use linc_prove::Solution;
use linc_prove::shift_add::ShiftAddChecker;
use linc_spec::{Failure, Operation, Spec};

use self::cordic::Cordic;
use self::division::Division;
use crate::folding;

/// The address bits of a table of turns: those of a small LUT, and of a large one.
const ADDRESS_BITS: [usize; 2] = [4, 6];
/// The bits by which the sizes may pass a first guess.
const MOST_EXTRA_BITS: isize = 12;

trait Recipe {
    /// A guess at the sizes with which the error beyond the last rounding stays below 2^-bits ulp. A larger size gives a
    /// larger circuit and a smaller error. Those that cost most come first.
    fn sizes(&self, bits: isize) -> Vec<isize>;

    /// With so many ulp added to each output. `None` where a size is too small to make sense.
    fn circuit(&self, sizes: &[isize], biases: &[Dyadic]) -> Option<Circuit>;
}

pub(crate) fn solve(spec: &Spec, stop: &Stop) -> Result<Solution, Failure> {
    let checker = ShiftAddChecker::new(spec)?;
    let tolerance = spec.outputs.iter().flatten().map(|&format| spec.tolerance(format).ulp).min().unwrap_or_default();
    let tuner = Tuner { checker: &checker, outputs: spec.output_ports(), tolerance, stop };
    let mut circuits: Vec<Circuit> = Vec::new();
    let may_fold = spec.timing.cycles > 1;
    for is_regular in [false].into_iter().chain(may_fold.then_some(true)) {
        match spec.operation() {
            Operation::Polar(coordinates) => {
                let has_tables = coordinates.iter().any(|coordinate| coordinate.is_angle);
                for &address_bits in &ADDRESS_BITS[..1 + usize::from(has_tables)] {
                    circuits.extend(tuner.smallest(&Cordic {
                        spec,
                        checker: &checker,
                        coordinates,
                        address_bits,
                        is_regular,
                    }));
                }
            }
            Operation::Quotient(ranges) => circuits.extend(tuner.smallest(&Division::new(spec, ranges, is_regular))),
            _ => {}
        }
    }
    let drafts = circuits.into_iter().filter_map(|circuit| folding::draft(spec, circuit, stop));
    let best = drafts.min_by_key(|(rank, _)| *rank);
    let (_, draft) = best.ok_or_else(|| Failure::Internal("no recurrence passes the checker".into()))?;
    checker.check(draft)
}

struct Tuner<'a> {
    checker: &'a ShiftAddChecker<'a>,
    outputs: usize,
    tolerance: Rational,
    stop: &'a Stop,
}

impl Tuner<'_> {
    /// One that keeps the tolerance, or else the most accurate that was tried.
    fn smallest(&self, recipe: &impl Recipe) -> Option<Circuit> {
        let room = (&self.tolerance - scale_of(-1)).approximate().max(libm::exp2(-MOST_EXTRA_BITS as f64));
        let bits = libm::ceil(-libm::log2(room)) as isize;
        let mut guesses = (bits..bits + MOST_EXTRA_BITS).map(|bits| recipe.sizes(bits));
        let Some((mut sizes, mut best)) =
            guesses.find_map(|sizes| Some((sizes.clone(), self.within_tolerance(recipe, &sizes)?)))
        else {
            return self.centred(recipe, &recipe.sizes(bits + MOST_EXTRA_BITS));
        };
        let mut shrinking: Vec<usize> = (0..sizes.len()).collect();
        while !shrinking.is_empty() && !self.stop.requested() {
            shrinking.retain(|&place| {
                let mut smaller = sizes.clone();
                smaller[place] -= 1;
                let Some(circuit) = self.within_tolerance(recipe, &smaller) else { return false };
                (sizes, best) = (smaller, circuit);
                true
            });
        }
        Some(best)
    }

    fn within_tolerance(&self, recipe: &impl Recipe, sizes: &[isize]) -> Option<Circuit> {
        let circuit = self.centred(recipe, sizes)?;
        let errors = self.checker.errors(&circuit).ok()?;
        // The checker rounds its bound up a little.
        let most = &self.tolerance - scale_of(-32);
        errors.iter().all(|error| error.reach().to_rational() < most).then_some(circuit)
    }

    /// With the constants that put each output's error about zero.
    fn centred(&self, recipe: &impl Recipe, sizes: &[isize]) -> Option<Circuit> {
        let unbiased = recipe.circuit(sizes, &vec![Dyadic::ZERO; self.outputs])?;
        let errors = self.checker.errors(&unbiased).ok()?;
        let biases: Vec<Dyadic> = errors.iter().map(Interval::middle).map(|middle| -&middle).collect();
        recipe.circuit(sizes, &biases)
    }
}
