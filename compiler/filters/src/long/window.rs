//! Chooses integers for a window of taps: Babai's nearest planes, with a beam that also counts adders.
//!
//! Under a quadratic penalty ½ |Lᵀ change + pull|², the last tap has a term of its own, and so has each tap before it
//! once the later ones are fixed. What one tap's rounding leaves is thus passed on to those still free, which moves the
//! noise to the bands that have room for it.

use super::prices::{Prices, fundamental};
use crate::phase::Shape;
use crate::simplex::add_scaled;

/// So many values are tried on each side of a tap's best real value.
const VALUES_A_SIDE: usize = 4;
/// Under a cap on the digits, those are sought no further away than this.
const LONGEST_WALK: i64 = 256;
/// Floats hold every integer up to here.
const LARGEST_TAP: f64 = (1u64 << 52) as f64;

/// Each list has an entry for each tap of the window. The last is fixed first.
pub(super) struct Window<'a> {
    pub shape: Shape,
    pub taps: &'a [usize],
    /// The values from which a change counts.
    pub values: Vec<f64>,
    /// The rows of L, each of which ends on the diagonal.
    pub rows: &'a [Vec<f64>],
    pub pull: &'a [f64],
}

/// Integers for the last taps of a window.
#[derive(Clone, Default)]
pub(super) struct Choice {
    /// In the order in which they were fixed.
    pub values: Vec<i64>,
    /// The penalty and the adders together.
    pub score: f64,
    pub adders: f64,
    /// The fundamentals that it has paid for.
    bought: Vec<u64>,
    /// For each tap that is still free: its term of Lᵀ change + pull.
    pull: Vec<f64>,
}

struct Extension {
    parent: usize,
    value: i64,
    score: f64,
    adders: f64,
}

impl Window<'_> {
    /// The best choices found, best first. There may be none under a cap on the digits.
    pub fn choices(&self, prices: &Prices, breadth: usize) -> Vec<Choice> {
        let mut beam = vec![Choice { pull: self.pull.to_vec(), ..Choice::default() }];
        for place in (0..self.taps.len()).rev() {
            let extensions = self.best_extensions(&beam, place, prices, breadth);
            beam = extensions.iter().map(|next| self.extended(&beam[next.parent], place, next, prices)).collect();
        }
        beam
    }

    /// The choice that leaves each tap as it is, which must be an integer.
    pub fn unchanged(&self, prices: &Prices) -> Choice {
        let mut choice = Choice { pull: self.pull.to_vec(), ..Choice::default() };
        for place in (0..self.taps.len()).rev() {
            let value = self.values[place] as i64;
            let adders = self.adders(&choice, place, value, prices);
            let score = choice.score + self.pull[place] * self.pull[place] / 2.0 + adders;
            choice = self.extended(&choice, place, &Extension { parent: 0, value, score, adders }, prices);
        }
        choice
    }

    pub fn work(&self, breadth: usize) -> u64 {
        (self.taps.len() * breadth * (200 + self.taps.len() / 4)) as u64
    }

    fn best_extensions(&self, beam: &[Choice], place: usize, prices: &Prices, breadth: usize) -> Vec<Extension> {
        let diagonal = self.rows[place][self.rows[place].len() - 1];
        let mut extensions: Vec<Extension> = Vec::new();
        let mut score_to_beat = f64::INFINITY;
        for (parent, choice) in beam.iter().enumerate() {
            let ideal = (self.values[place] - choice.pull[place] / diagonal).clamp(-LARGEST_TAP, LARGEST_TAP);
            let below = libm::floor(ideal) as i64;
            let penalised = |value: i64| {
                let term = diagonal * (value as f64 - ideal);
                (value, choice.score + term * term / 2.0)
            };
            for (first, step) in [(below, -1), (below + 1, 1)] {
                let walk = (0..LONGEST_WALK).map(|distance| penalised(first + step * distance));
                let hopeful = walk.take_while(|&(_, score)| score < score_to_beat);
                for (value, score) in hopeful.filter(|&(value, _)| prices.caps.allows(value)).take(VALUES_A_SIDE) {
                    let adders = self.adders(choice, place, value, prices);
                    extensions.push(Extension { parent, value, score: score + adders, adders });
                }
            }
            if extensions.len() >= 2 * breadth {
                keep_best(&mut extensions, breadth);
                score_to_beat = extensions[breadth - 1].score;
            }
        }
        keep_best(&mut extensions, breadth);
        extensions
    }

    /// The structural and block adders that a value adds to a choice.
    fn adders(&self, choice: &Choice, place: usize, value: i64, prices: &Prices) -> f64 {
        if value == 0 {
            return 0.0;
        }
        let odd = fundamental(value);
        let in_block = if choice.bought.contains(&odd) { 0.0 } else { prices.of(odd) };
        self.shape.copies(self.taps[place]) as f64 + in_block
    }

    fn extended(&self, parent: &Choice, place: usize, next: &Extension, prices: &Prices) -> Choice {
        let row = &self.rows[place];
        let mut pull = parent.pull[..place].to_vec();
        add_scaled(&mut pull, next.value as f64 - self.values[place], &row[row.len() - 1 - place..]);
        let odd = fundamental(next.value);
        let is_bought = !parent.bought.contains(&odd) && prices.of(odd) > 0.0;
        Choice {
            values: [&parent.values[..], &[next.value]].concat(),
            score: next.score,
            adders: parent.adders + next.adders,
            bought: parent.bought.iter().copied().chain(is_bought.then_some(odd)).collect(),
            pull,
        }
    }
}

fn keep_best(extensions: &mut Vec<Extension>, breadth: usize) {
    extensions.sort_by(|one, other| one.score.total_cmp(&other.score));
    extensions.truncate(breadth);
}
