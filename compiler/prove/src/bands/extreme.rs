//! Branch and bound on the ratio of the response to its level.

use super::cells::{Cells, Span};
use super::pieces::Piece;
use super::series::magnitude;

const MAX_HALVINGS: usize = 40;
const MAX_PENDING: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lowest,
    Highest,
}

impl Side {
    /// A ratio times this is greater the further it lies on this side.
    pub fn sign(self) -> f64 {
        if self == Self::Highest { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Extreme {
    pub bound: f64,
    /// Where the response comes closest to the bound.
    pub frequency: f64,
}

/// The ratio over one span, times the side's sign.
struct Measure {
    /// In the middle.
    sample: f64,
    /// Throughout.
    bound: f64,
    /// The part of the bound that no halving can remove.
    noise: f64,
}

/// Bounds the ratio on one side. The bound is sought to within the part `closeness` of itself.
pub(super) fn extreme(cells: &Cells, pieces: &[Piece], side: Side, closeness: f64) -> Extreme {
    let mut pending: Vec<(&Piece, Span)> = pieces.iter().map(|piece| (piece, piece.span)).collect();
    let mut worst_sample = f64::NEG_INFINITY;
    let mut frequency = 0.0;
    let mut bound = f64::NEG_INFINITY;
    let mut halvings = 0;
    while !pending.is_empty() {
        let measures: Vec<Measure> = pending.iter().map(|&(piece, span)| measure(piece, span, side)).collect();
        for ((_, span), measure) in pending.iter().zip(&measures) {
            if measure.sample > worst_sample {
                worst_sample = measure.sample;
                frequency = cells.frequency(span.cell, span.middle());
            }
        }
        let must_settle = halvings == MAX_HALVINGS || pending.len() > MAX_PENDING;
        let close_enough = worst_sample + worst_sample.abs() * closeness;
        let mut next = Vec::new();
        for ((piece, span), measure) in pending.into_iter().zip(measures) {
            if must_settle || measure.bound <= close_enough + 1.25 * measure.noise {
                bound = bound.max(measure.bound);
            } else {
                next.extend(span.halves().map(|half| (piece, half)));
            }
        }
        pending = next;
        halvings += 1;
    }
    Extreme { bound: (side.sign() * bound).max(0.0), frequency }
}

fn measure(piece: &Piece, span: Span, side: Side) -> Measure {
    let reach = (span.to - span.from) / 2.0;
    let response = piece.response.line(span.middle(), reach);
    let level = piece.level.line(span.middle(), reach);
    let size = magnitude(response.value);

    // A line's magnitude is convex, and at least its part along one direction. So both bounds peak at an end.
    let bound_at = |step: f64| {
        let end = response.at(step);
        let divisor = level.at(step)[0] - side.sign() * level.doubt;
        match side {
            Side::Highest if divisor > 0.0 => (magnitude(end) + response.doubt) / divisor,
            Side::Highest => f64::INFINITY,
            Side::Lowest if divisor > 0.0 && size > 0.0 => {
                let along = (end[0] * response.value[0] + end[1] * response.value[1]) / size;
                -(along - response.doubt) / divisor
            }
            Side::Lowest => 0.0,
        }
    };
    let ratio = size / level.value[0];
    Measure {
        sample: side.sign() * ratio,
        bound: bound_at(-reach).max(bound_at(reach)),
        noise: (response.noise + ratio * level.noise) / level.value[0],
    }
}
