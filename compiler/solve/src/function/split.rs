//! Splits a domain in two, so that each side can take a route of its own: where the ideal goes flat, or at a break.

use linc_circuit::{Circuit, PARAMETER};
use linc_numbers::FixedType;
use linc_prove::function::{Run, Window};
use linc_tables::Words;

use super::goal::Goal;

/// A function with more breaks is not split at them.
const MOST_BREAKS: usize = 8;
/// With so few, it is split even where it need not be, in case that is cheaper.
const FEW_BREAKS: usize = 2;
/// Flat ends are cut off where the rest then has so many bits fewer.
const FEWEST_BITS_SAVED: u32 = 2;

/// The first input of the upper side. `is_needed` where there is no other route.
pub(super) fn place_to_split(goal: Goal, is_needed: bool) -> Option<i128> {
    flat_end(goal).or_else(|| middle_break(goal, is_needed))
}

/// A power of two, or the negative of one, beyond which one output will do for every input.
fn flat_end(goal: Goal) -> Option<i128> {
    let (first, last) = goal.target().domain;
    let is_flat = |run: Run| goal.one_output_for(run).is_some();
    let powers = || (0..goal.window().bits).map(|bit| 1i128 << bit);
    let upper = powers().filter(|&at| first < at && at <= last).find(|&at| is_flat((at, last)));
    let lower = powers().map(|at| -at).filter(|&at| first < at && at <= last).find(|&at| is_flat((first, at - 1)));
    let rest = (lower.unwrap_or(first), upper.map_or(last, |at| at - 1));
    upper.or(lower).filter(|_| Window::around(rest).bits + FEWEST_BITS_SAVED <= goal.window().bits)
}

fn middle_break(goal: Goal, is_needed: bool) -> Option<i128> {
    let (first, last) = goal.target().domain;
    // A root or a logarithm has no derivative at the very end of its domain.
    let is_of_use = |&at: &i128| is_needed || (at - first).min(last - at) > 2;
    let breaks: Vec<i128> = goal.ideal.breaks.iter().copied().filter(is_of_use).collect();
    let most = if is_needed { MOST_BREAKS } else { FEW_BREAKS };
    breaks.get(breaks.len() / 2).copied().filter(|_| breaks.len() <= most)
}

/// The first circuit below `at`, and the second from there on.
pub(super) fn around(input: FixedType, at: i128, sides: &[Circuit]) -> Circuit {
    let mut words = Words::new(input);
    let lower = words.append(&sides[0], Words::INPUT, "lower_")[0];
    let upper = words.append(&sides[1], Words::INPUT, "upper_")[0];
    // The comparison needs none of the low bits in which the place of the split has zeros.
    let zeros = (at.trailing_zeros() as usize).min(input.width - 1);
    let high_bits = words.scaled(Words::INPUT, -(zeros as isize), &format!("{PARAMETER}_high"));
    let place = words.constant((at >> zeros).into());
    let beyond = if at == 0 { high_bits } else { words.difference(high_bits, place, "past_split") };
    let is_below = words.field(beyond, words.format(beyond).width - 1, 1);
    let value = words.select(is_below, lower, upper, "of_side");
    words.finish(vec![value])
}
