//! Moves coefficients within the promise, to values with fewer signed digits.

use fastrand::Rng;
use linc_numbers::{Int, IntExt, Rational, RationalExt, digit_count, scale_of};
use rustc_hash::FxHashMap;

use crate::bound::Ideal;
use crate::outputs::phases;
use crate::{Built, Spec};

const STEPS_A_MAGNITUDE: usize = 3000;

/// Entries that are equal or opposite, and so must stay.
struct Magnitude {
    ideal: f64,
    value: i64,
    /// The outputs that it is in, and the ulp that a unit of it can move each by.
    reach: Vec<(usize, f64)>,
    /// A repeated one shares most of its adders.
    weight: f64,
}

fn digits(value: i64) -> f64 {
    // Among equals, a multiple of a higher power of two gives narrower adders.
    f64::from(digit_count(value.unsigned_abs())) - 0.02 * f64::from(value.trailing_zeros().min(8))
}

/// Coefficients with `fraction` bits whose drift is meant to take `share` of what the rounding leaves.
/// The caller checks them.
pub(crate) fn thrifty(spec: &Spec, ideal: &Ideal, fraction: usize, share: f64, seed: u64) -> Option<Built> {
    let (outputs, mut rng) = (spec.outputs.as_ref()?, Rng::with_seed(seed));
    let size = |range: &linc_numbers::Range| (&range.low + &range.high).magnitude();
    let (mut places, mut magnitudes): (FxHashMap<Int, usize>, Vec<Magnitude>) = Default::default();
    let mut room = Vec::new();
    for (index, row) in phases(&ideal.rows, spec.rate()).iter().enumerate() {
        let output = outputs[spec.port_of(index)];
        room.push(
            (spec.tolerance(output).ulp.approximate() - if spec.rounding.to_nearest() { 0.5 } else { 1.0 }) * share,
        );
        for (entry, input) in row.iter().zip(spec.inputs.iter().cycle()) {
            let ideal =
                (Rational::from(size(entry)) * scale_of(fraction as isize - ideal.fraction as isize - 1)).approximate();
            let place = *places.entry(size(entry) >> 8usize).or_insert(magnitudes.len());
            if place == magnitudes.len() {
                magnitudes.push(Magnitude {
                    ideal: Some(ideal).filter(|&ideal| ideal < 1e12)?,
                    value: libm::round(ideal) as i64,
                    reach: Vec::new(),
                    weight: 0.0,
                });
            }
            let farthest = input.range().low.magnitude().max(input.range().high);
            let reach = (input.value_of(&farthest) * scale_of(output.fraction - fraction as isize)).approximate();
            let magnitude = &mut magnitudes[place];
            magnitude.weight += 1.0;
            room[index] -= reach * (ideal - magnitude.value as f64).abs();
            match magnitude.reach.last_mut().filter(|last| last.0 == index) {
                Some(last) => last.1 += reach,
                None => magnitude.reach.push((index, reach)),
            }
        }
    }
    let steps = STEPS_A_MAGNITUDE * magnitudes.len();
    for step in 0..steps {
        let (place, heat) = (rng.u32(..magnitudes.len() as u32) as usize, 0.9 * (1.0 - step as f64 / steps as f64));
        let magnitude = &mut magnitudes[place];
        let spread = 1 << rng.u32(..7);
        let value = (libm::round(magnitude.ideal) as i64 + rng.i64(-spread..=spread)).max(0);
        let further = (value as f64 - magnitude.ideal).abs() - (magnitude.value as f64 - magnitude.ideal).abs();
        // Room has a price, or the first to come would take it all.
        let price: f64 =
            magnitude.reach.iter().map(|&(output, reach)| further * reach / (room[output].max(0.0) + 0.05)).sum();
        let change = (digits(value) - digits(magnitude.value)) * magnitude.weight.sqrt() + heat * price;
        let fits = further <= 0.0 || magnitude.reach.iter().all(|&(output, reach)| further * reach < room[output]);
        if fits && change <= -heat * 0.5 * libm::log(rng.f64() + 1e-9) {
            magnitude.reach.iter().for_each(|&(output, reach)| room[output] -= further * reach);
            magnitude.value = value;
        }
    }
    let entry = |range: &linc_numbers::Range| {
        Int::from(
            magnitudes[places[&(size(range) >> 8usize)]].value
                * if (&range.low + &range.high).negative() { -1 } else { 1 },
        )
    };
    let rows = ideal.rows.iter().map(|row| row.iter().map(entry).collect()).collect();
    Some(Built::reduced(fraction, rows, ideal.rounded(spec, fraction).offsets))
}
