//! The ideal at some inputs of each segment, and the polynomials that are orthogonal on those inputs.

use std::rc::Rc;

use linc_numbers::{Dyadic, Int};
use linc_prove::function::{Pieces, Run, Window};

use super::MOST_DEGREE;

/// A segment is sampled at Chebyshev's extreme points, of which there is one more than this.
const INTERVALS: usize = 32;
/// No coefficient's step is above 2^this ulp.
pub(super) const COARSEST_STEP: isize = 16;

/// The window, cut into 2^`address_bits` equal segments.
pub(super) struct Samples {
    pub address_bits: usize,
    /// Those of an input's offset from the middle of its segment.
    pub offset_bits: usize,
    /// `None` for one that the domain does not meet.
    pub segments: Vec<Option<Segment>>,
}

pub(super) struct Segment {
    /// In ulp, and a multiple of every coefficient's step.
    pub base: Int,
    /// The ideal less the base.
    pub values: Vec<f64>,
    pub nodes: Rc<Nodes>,
}

pub(super) struct Nodes {
    /// From -1 at a segment's first input, to 1 after its last.
    pub offsets: Vec<f64>,
    /// By degree: the values of the orthogonal polynomial that leads with 1. It ends where the nodes are too few.
    orthogonal: Vec<Vec<f64>>,
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

impl Nodes {
    fn new(offsets: Vec<f64>) -> Self {
        let mut orthogonal = vec![vec![1.0; offsets.len()]];
        while orthogonal.len() < offsets.len().min(MOST_DEGREE + 1) {
            let mut next: Vec<f64> =
                orthogonal[orthogonal.len() - 1].iter().zip(&offsets).map(|(p, t)| p * t).collect();
            for lower in &orthogonal {
                let share = dot(&next, lower) / dot(lower, lower);
                next.iter_mut().zip(lower).for_each(|(value, own)| *value -= share * own);
            }
            orthogonal.push(next);
        }
        Self { offsets, orthogonal }
    }

    /// The highest coefficient of the least-squares polynomial of a degree.
    pub fn leading(&self, values: &[f64], degree: usize) -> f64 {
        /// In ulp. On the sliver of a segment that a domain may end in, a smaller term is noise, yet may lead with much.
        const NEGLIGIBLE: f64 = 1.0 / 1024.0;
        let Some(basis) = self.orthogonal.get(degree) else { return 0.0 };
        let leading = dot(values, basis) / dot(basis, basis);
        if (leading * basis[0]).abs() >= NEGLIGIBLE { leading } else { 0.0 }
    }
}

/// From a run's first input to its last, closer together near those.
fn inputs_of((first, last): Run) -> Vec<i128> {
    let length = last - first;
    if length <= INTERVALS as i128 {
        return (first..=last).collect();
    }
    let input = |node: usize| {
        let share = (1.0 - libm::cos(std::f64::consts::PI * node as f64 / INTERVALS as f64)) / 2.0;
        last.min(first + libm::round(share * length as f64) as i128)
    };
    let mut inputs: Vec<i128> = (0..INTERVALS).map(input).chain([last]).collect();
    inputs.dedup();
    inputs
}

/// By how much the error of a fit may be greater between the samples than at any of them.
pub(super) fn overshoot(degree: usize) -> f64 {
    1.0 / libm::cos(std::f64::consts::PI * (degree + 1) as f64 / (2 * INTERVALS) as f64)
}

impl Samples {
    pub fn new(ideal: &Pieces, address_bits: usize) -> Self {
        let (first, last) = ideal.target.domain;
        let window = Window::around((first, last));
        let offset_bits = window.bits as usize - address_bits;
        let half = 1i128 << (offset_bits - 1);
        let mut nodes: Option<Rc<Nodes>> = None;
        let segment = |number: i128| {
            let middle = window.start + (2 * number + 1) * half;
            let run = (first.max(middle - half), last.min(middle + half - 1));
            let inputs = (run.0 <= run.1).then(|| inputs_of(run))?;
            let offsets: Vec<f64> = inputs.iter().map(|input| (input - middle) as f64 / half as f64).collect();
            let same = nodes.take().filter(|nodes| nodes.offsets == offsets);
            let nodes = nodes.insert(same.unwrap_or_else(|| Rc::new(Nodes::new(offsets)))).clone();
            let values = sampled(ideal, &inputs);
            let base = values[0].floor_at(-COARSEST_STEP) << COARSEST_STEP as usize;
            let values = values.iter().map(|value| (value - &base.clone().into()).approximate()).collect();
            Some(Segment { base, values, nodes })
        };
        Self { address_bits, offset_bits, segments: (0..1 << address_bits).map(segment).collect() }
    }
}

/// A segment that is all past a limit stays at that limit. Any other follows the ideal across it, for a clamp to cut.
fn sampled(ideal: &Pieces, inputs: &[i128]) -> Vec<Dyadic> {
    let values: Vec<Dyadic> = inputs.iter().map(|&input| ideal.near(input)).collect();
    let Some(limits) = &ideal.target.limits else { return values };
    let [low, high] = [&limits.low, &limits.high].map(|limit| Dyadic::from(limit.clone()));
    if values.iter().all(|value| *value <= low) {
        vec![low; values.len()]
    } else if values.iter().all(|value| *value >= high) {
        vec![high; values.len()]
    } else {
        values
    }
}
