//! The ways to round one block, from the cheapest to the most accurate.

use fastrand::Rng;
use linc_numbers::{Effort, Stop, digit_count};

use super::assemble::BlockSearch;
use super::labelling::signed;
use super::matrix::{Matrix, key, mixed, power};
use super::price::Entries;
use super::pursuit::{Chain, pursue};
use crate::digits::signed_rows;
use crate::sharing::{Ties, share};
use crate::sums::Sums;

/// Fractions are tried from so many bits below the one that a block would need alone, to so many above.
const BITS_BELOW: i32 = 2;
const BITS_ABOVE: i32 = 4;
/// A chain may have so many bits more than the finest rounding, since few of its low bits are ones.
const SPARE_BITS_OF_CHAIN: i32 = 3;
const BEAM: usize = 1000;
/// No finer fraction keeps a block's sums exact in a double.
const FINEST: i32 = 44;
/// The roundings at each fraction hold about so many entries in all.
const ENTRIES_TRIED: usize = 256;
const MOST_TRIES: usize = 12;
/// The adders of a larger block are estimated, and not counted.
const MOST_ENTRIES_COUNTED: usize = 100;
/// Greedy sharing takes about this part more than a full search, from so many adders on.
const EXCESS_OF_SHARING: f64 = 0.15;
const ADDERS_OF_FULL_EXCESS: f64 = 40.0;
/// So many are kept for each number of adders, since their errors may cancel those of other blocks.
const KEPT: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Approximation {
    pub matrix: Matrix,
    /// An estimate, unless there is a graph.
    pub adders: f64,
    pub graph: Option<Sums>,
    /// The sum of the sizes of the entries' errors.
    pub error: f64,
}

impl Approximation {
    fn new(block: &Matrix, matrix: Matrix, adders: f64, graph: Option<Sums>) -> Self {
        let error = block.entries.iter().zip(&matrix.entries).map(|(ideal, built)| (ideal - built).abs()).sum();
        Self { matrix, adders, graph, error }
    }
}

/// The block's largest entry is from 1 to 2. `fraction` is the number of bits that it would need if all else were exact.
pub(super) fn approximations(block: &Matrix, fraction: i32, stop: &Stop) -> Vec<Approximation> {
    let finest = (fraction + BITS_ABOVE).clamp(BITS_ABOVE, FINEST);
    let mut found: Vec<Approximation> = match block.as_constant() {
        Some(constant) => {
            pursue(constant, finest + SPARE_BITS_OF_CHAIN, BEAM).iter().map(|chain| of_chain(block, chain)).collect()
        }
        None => {
            let roundings = roundings(block, (finest - BITS_ABOVE - BITS_BELOW).max(0)..=finest).into_iter();
            roundings.map(|matrix| of_rounding(block, matrix, stop)).collect()
        }
    };
    found.sort_by_key(|each| (key(each.adders), key(each.error)));

    let mut least_error = f64::INFINITY;
    let mut kept = Vec::new();
    for alike in found.chunk_by(|one, other| one.adders == other.adders) {
        kept.extend(alike.iter().take(KEPT).filter(|each| each.error < least_error).cloned());
        least_error = least_error.min(alike[0].error);
    }
    kept
}

fn of_chain(block: &Matrix, chain: &Chain) -> Approximation {
    let value = chain.value();
    let mut graph = chain.graph(block.rows);
    let mut matrix = block.clone();
    matrix[[0, 0]] = value.re;
    if block.rows == 2 {
        let is_reflected = key(block[[1, 0]]) == key(block[[0, 1]]);
        matrix.entries[1..].copy_from_slice(&[
            -value.im,
            signed(value.im, is_reflected),
            signed(value.re, is_reflected),
        ]);
        if is_reflected {
            graph.outputs[1] = graph.outputs[1].map(|term| term.negated());
        }
    }
    Approximation::new(block, matrix, graph.nodes.len() as f64, Some(graph))
}

fn of_rounding(block: &Matrix, matrix: Matrix, stop: &Stop) -> Approximation {
    let adders = if matrix.entries.len() <= MOST_ENTRIES_COUNTED {
        let rows = signed_rows(&BlockSearch::new(&matrix, Effort::Fast, None).problem.matrix);
        let found = share(matrix.columns, &rows, None, Ties::Oldest, stop).nodes.len() as f64;
        found / (1.0 + EXCESS_OF_SHARING * (found / ADDERS_OF_FULL_EXCESS).min(1.0))
    } else {
        Entries::Exact.price(&matrix)
    };
    Approximation::new(block, matrix, adders, None)
}

/// At each fraction: the nearest values, and then others that trade more and more error for fewer digits.
fn roundings(block: &Matrix, fractions: std::ops::RangeInclusive<i32>) -> Vec<Matrix> {
    let tries = (ENTRIES_TRIED / block.entries.len()).clamp(4, MOST_TRIES);
    let mut found = Vec::new();
    for fraction in fractions {
        for attempt in 0..tries {
            let rounded = |entry: f64| {
                // The seed is the entry's size, so entries that are equal or opposite stay so.
                let luck = Rng::with_seed(mixed(attempt as u64, key(entry).abs())).f64();
                let worth_of_digit = 3.0 * attempt as f64 / tries as f64 * (0.5 + luck);
                signed(thrifty(entry.abs() * power(fraction), worth_of_digit) * power(-fraction), entry < 0.0)
            };
            let matrix = block.map(rounded);
            if !found.contains(&matrix) {
                found.push(matrix);
            }
        }
    }
    found
}

/// An integer near the value, where one digit less is worth this much more squared error.
fn thrifty(value: f64, worth_of_digit: f64) -> f64 {
    let nearest = (value + 0.5) as u64;
    if key(nearest as f64) == key(value) && (nearest as f64 - value).abs() < 1e-3 {
        return nearest as f64;
    }
    let cost = |&integer: &u64| {
        let error = integer as f64 - value;
        key(error * error + worth_of_digit * f64::from(digit_count(integer)))
    };
    (nearest.saturating_sub(2)..=nearest + 2).min_by_key(cost).unwrap_or(nearest) as f64
}
