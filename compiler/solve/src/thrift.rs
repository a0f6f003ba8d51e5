//! Moves coefficients within the promise, to values with fewer signed digits.

use fastrand::Rng;
use linc_numbers::{Int, IntExt, Range, Rational, RationalExt, digit_count, scale_of};
use linc_prove::linear::{IdealWeights, phases};
use linc_spec::{Built, Spec};
use rustc_hash::FxHashMap;

use crate::nearest::rounded;

const STEPS_A_MAGNITUDE: usize = 3000;
/// Doubles tell larger integers from their neighbours too coarsely.
const LARGEST_MAGNITUDE: f64 = 1e12;
/// Enclosures that differ only in so many low bits are taken to be of one number.
const NOISY_BITS: usize = 8;

/// Entries that are equal or opposite, and so must stay.
struct Magnitude {
    ideal: f64,
    value: i64,
    /// The outputs that it is in, and the ulp that a unit of it can move each by.
    reach: Vec<(usize, f64)>,
    /// How many entries have it. A repeated one shares most of its adders.
    weight: f64,
}

#[derive(Default)]
struct Annealer {
    magnitudes: Vec<Magnitude>,
    /// Each magnitude's place, by `key`.
    places: FxHashMap<Int, usize>,
    /// For each output: the ulp that its coefficients may yet drift by.
    room: Vec<f64>,
}

/// Coefficients with `fraction` bits whose drift is meant to take `share` of what the rounding leaves.
/// The caller checks them.
pub(crate) fn thrifty(spec: &Spec, ideal: &IdealWeights, fraction: usize, share: f64, seed: u64) -> Option<Built> {
    let mut annealer = Annealer::new(spec, ideal, fraction, share)?;
    let mut rng = Rng::with_seed(seed);
    let steps = STEPS_A_MAGNITUDE * annealer.magnitudes.len();
    for step in 0..steps {
        let heat = 0.9 * (1.0 - step as f64 / steps as f64);
        annealer.try_move(heat, &mut rng);
    }
    let rows = ideal.rows.iter().map(|row| row.iter().map(|entry| annealer.value_of(entry)).collect()).collect();
    Some(Built::reduced(fraction, rows, rounded(spec, ideal, fraction).offsets))
}

fn twice_the_middle(entry: &Range) -> Int {
    &entry.low + &entry.high
}

fn key(entry: &Range) -> Int {
    twice_the_middle(entry).magnitude() >> NOISY_BITS
}

fn digits(value: i64) -> f64 {
    // Among equals, a multiple of a higher power of two gives narrower adders.
    f64::from(digit_count(value.unsigned_abs())) - 0.02 * f64::from(value.trailing_zeros().min(8))
}

impl Annealer {
    /// Starts with each coefficient at its nearest integer.
    fn new(spec: &Spec, weights: &IdealWeights, fraction: usize, share: f64) -> Option<Self> {
        let outputs = spec.outputs.as_ref()?;
        let rounding_error = if spec.rounding.to_nearest() { 0.5 } else { 1.0 };
        let to_units = scale_of(fraction as isize - weights.fraction as isize - 1);
        let mut annealer = Self::default();
        for (index, row) in phases(spec, &weights.rows).iter().enumerate() {
            let output = outputs[spec.port_of(index)];
            annealer.room.push((spec.tolerance(output).ulp.approximate() - rounding_error) * share);
            for (entry, input) in row.iter().zip(spec.inputs.iter().cycle()) {
                let ideal = (Rational::from(twice_the_middle(entry).magnitude()) * &to_units).approximate();
                let farthest = input.range().low.magnitude().max(input.range().high);
                let reach = (input.value_of(&farthest) * scale_of(output.fraction - fraction as isize)).approximate();
                annealer.add_entry(key(entry), ideal, index, reach)?;
            }
        }
        Some(annealer)
    }

    fn add_entry(&mut self, key: Int, ideal: f64, output: usize, reach: f64) -> Option<()> {
        let place = *self.places.entry(key).or_insert(self.magnitudes.len());
        if place == self.magnitudes.len() {
            if ideal >= LARGEST_MAGNITUDE {
                return None;
            }
            self.magnitudes.push(Magnitude { ideal, value: libm::round(ideal) as i64, reach: Vec::new(), weight: 0.0 });
        }
        let magnitude = &mut self.magnitudes[place];
        magnitude.weight += 1.0;
        self.room[output] -= reach * (ideal - magnitude.value as f64).abs();
        match magnitude.reach.last_mut() {
            Some((last_output, last_reach)) if *last_output == output => *last_reach += reach,
            _ => magnitude.reach.push((output, reach)),
        }
        Some(())
    }

    /// Draws a new value for one magnitude, and takes it by Metropolis's rule.
    fn try_move(&mut self, heat: f64, rng: &mut Rng) {
        let Self { magnitudes, room, .. } = self;
        let place = rng.u32(..magnitudes.len() as u32) as usize;
        let magnitude = &mut magnitudes[place];
        let spread = 1 << rng.u32(..7);
        let value = (libm::round(magnitude.ideal) as i64 + rng.i64(-spread..=spread)).max(0);
        let further = (value as f64 - magnitude.ideal).abs() - (magnitude.value as f64 - magnitude.ideal).abs();
        let fits = further <= 0.0 || magnitude.reach.iter().all(|&(output, reach)| further * reach < room[output]);
        if !fits {
            return;
        }
        // Room has a price, or the first to come would take it all.
        let price_in = |&(output, reach): &(usize, f64)| further * reach / (room[output].max(0.0) + 0.05);
        let price: f64 = magnitude.reach.iter().map(price_in).sum();
        let change = (digits(value) - digits(magnitude.value)) * magnitude.weight.sqrt() + heat * price;
        if change <= -heat * 0.5 * libm::log(rng.f64() + 1e-9) {
            for &(output, reach) in &magnitude.reach {
                room[output] -= further * reach;
            }
            magnitude.value = value;
        }
    }

    fn value_of(&self, entry: &Range) -> Int {
        let size = self.magnitudes[self.places[&key(entry)]].value;
        Int::from(if twice_the_middle(entry).negative() { -size } else { size })
    }
}
