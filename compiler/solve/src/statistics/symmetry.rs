//! Finds pairs of inputs at which a function's values cancel. It looks at samples, and the checker has the last word.

use linc_circuit::{Circuit, Sample, Simulator};
use linc_numbers::Int;
use linc_prove::function::{FRACTION, Ideal};

const SAMPLES: i64 = 1 << 10;
/// Two values are the same within so many of an enclosure's steps.
const SLACK: i128 = 1 << 12;
const FEWEST_INPUTS: i64 = 4;

/// How an input of the lower half of the domain finds its partner in the upper half.
#[derive(Clone, Copy)]
pub(super) enum Pairing {
    /// The partner is so many inputs on.
    Shift(i64),
    /// The two add up to this.
    Mirror(i64),
}

pub(super) struct Symmetry {
    pub domain: (i64, i64),
    pub pairing: Pairing,
    /// The first and last input that have a partner above them.
    pub lower: (i64, i64),
    /// For each output: what a pair's values add up to, in ulp, or `None` where they are equal.
    pub totals: Vec<Option<i64>>,
}

impl Symmetry {
    /// A change of sign after half the domain comes first, since it also clears the even harmonics.
    pub fn find(ideals: &[Ideal]) -> Option<Self> {
        let (first, last) = ideals[0].domain;
        let inputs = last - first + 1;
        if inputs < FEWEST_INPUTS {
            return None;
        }
        let ends = first + last;
        let shift = (inputs % 2 == 0).then_some((Pairing::Shift(inputs / 2), (first, first + inputs / 2 - 1)));
        // A signed type has one input more below zero than above it.
        let mirror = |sum: i64| (Pairing::Mirror(sum), (first.max(sum - last), (sum - 1).div_euclid(2)));
        shift.into_iter().chain([ends + 1, ends, ends - 1].map(mirror)).find_map(|(pairing, lower)| {
            let mut symmetry = Self { domain: (first, last), pairing, lower, totals: Vec::new() };
            symmetry.totals = ideals.iter().map(|ideal| symmetry.total_of(ideal)).collect::<Option<_>>()?;
            symmetry.totals.iter().any(Option::is_some).then_some(symmetry)
        })
    }

    fn pair(&self, input: i64) -> [i64; 2] {
        match self.pairing {
            Pairing::Shift(distance) => [input, input + distance],
            Pairing::Mirror(sum) => [input, sum - input],
        }
    }

    fn sampled_pairs(&self) -> impl Iterator<Item = [i64; 2]> {
        let (first, last) = self.lower;
        let count = last - first + 1;
        // An odd stride meets every pattern of low bits.
        (first..=last).step_by((count / SAMPLES) as usize | 1).map(|input| self.pair(input))
    }

    /// One of `totals`. `None` where the output has neither symmetry.
    fn total_of(&self, ideal: &Ideal) -> Option<Option<i64>> {
        let value = |input: i64| ideal.point(input).enclosure.map(|enclosure| enclosure.low);
        let values: Vec<[i128; 2]> =
            self.sampled_pairs().map(|[lower, upper]| Some([value(lower)?, value(upper)?])).collect::<Option<_>>()?;
        if values.iter().all(|[lower, upper]| (lower - upper).abs() <= SLACK) {
            return Some(None);
        }
        let total = (values[0][0] + values[0][1] + SLACK) >> FRACTION;
        let cancels = values.iter().all(|[lower, upper]| (lower + upper - (total << FRACTION)).abs() <= SLACK);
        i64::try_from(total).ok().filter(|_| cancels).map(Some)
    }

    /// Whether a circuit's outputs cancel at every pair. Every lane is given the same input.
    pub fn holds_in(&self, circuit: &Circuit) -> bool {
        match Simulator::<i64>::new(circuit) {
            Some(simulator) => self.holds_when_run(circuit, simulator),
            None => self.holds_when_run(circuit, Simulator::<Int>::new(circuit).expect("any width fits")),
        }
    }

    fn holds_when_run<T: Sample + From<i64> + Into<Int>>(
        &self,
        circuit: &Circuit,
        mut simulator: Simulator<T>,
    ) -> bool {
        let (first, last) = self.lower;
        let batch = simulator.batch();
        (first..=last).step_by(batch).all(|start| {
            let count = batch.min((last - start + 1) as usize);
            let [lower, upper] = [0, 1].map(|side| {
                simulator.run(count, |sample, _| self.pair(start + sample as i64)[side].into());
                (0..self.totals.len()).map(|port| simulator.output(port)[..count].to_vec()).collect::<Vec<_>>()
            });
            self.totals.iter().zip(circuit.output_formats()).enumerate().all(|(port, (total, format))| {
                let Some(total) = *total else { return true };
                let negated = |output: &T| format.wrap(&(Int::from(total) - output.clone().into()));
                lower[port].iter().zip(&upper[port]).all(|(one, other)| negated(one) == other.clone().into())
            })
        })
    }
}
