//! How few adders a matrix could take.

use linc_adders::Problem;
use linc_numbers::Effort;

use crate::outputs::claim;
use crate::{Kind, Solution, Spec};

/// No circuit of shifts and adders gives the exact product with the built coefficients in fewer adders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AdderBound {
    pub least: usize,
    /// Whether the circuit meets the bound, and no other coefficients could have been built.
    pub is_optimal: bool,
}

impl AdderBound {
    /// Only a matrix has one. It is worked out from the verified coefficients, and never stored.
    pub fn new(spec: &Spec, solution: &Solution) -> Option<Self> {
        let Kind::Matrix(_) = spec.kind else { return None };
        let claim = claim(spec, solution.draft.built.as_ref()?).ok()?;
        let weights = claim.outputs.into_iter().map(|output| output.weights).collect();
        let problem = Problem { parity: spec.parity, ..Problem::new(weights, Effort::Fast) };
        let least = problem.least_adders();
        Some(Self { least, is_optimal: spec.is_pinned() && least == solution.figures.adders })
    }

    pub fn is_met(spec: &Spec, solution: &Solution) -> bool {
        spec.is_pinned() && Self::new(spec, solution).is_some_and(|bound| bound.is_optimal)
    }
}
