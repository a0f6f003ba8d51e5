//! What goes into the circuit's checker, and what comes out.

use std::sync::Arc;

use linc_circuit::{Circuit, Figures};
use linc_machine::Form;
use linc_numbers::{FixedType, Rational};
use linc_spec::{Built, ErrorLimit, Shortfall, StatisticLimit, Tolerance};
use serde::{Deserialize, Serialize};

use crate::Proved;
use crate::bands::Response;
use crate::cascade::{Stage, StagePlan};
use crate::design::ProvedDesign;
use crate::function::Statistics;
use crate::recursive::Recursion;

/// A search's result, which nothing has checked yet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Draft {
    pub circuit: Circuit,
    /// The coefficients of a matrix or filter.
    pub built: Option<Built>,
    /// Why a filter's taps miss its bands. It is advice, and nothing is proved of it.
    pub shortfall: Option<Shortfall>,
    /// How a circuit's sums of products are to share hardware.
    pub form: Option<Form>,
    pub recursion: Option<Recursion>,
    /// Those of a cascade. The circuit and the form are then the last one's.
    pub stages: Vec<(StagePlan, Draft)>,
}

impl From<Circuit> for Draft {
    fn from(circuit: Circuit) -> Self {
        Self { circuit, built: None, shortfall: None, form: None, recursion: None, stages: Vec::new() }
    }
}

/// A draft, and what the checker has proved of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub circuit: Proved<Circuit>,
    pub built: Option<Built>,
    pub shortfall: Option<Shortfall>,
    pub form: Option<Form>,
    pub recursion: Option<Recursion>,
    /// Those of a cascade. The circuit, which gives the outputs, and the form are then the last one's.
    pub stages: Vec<Stage>,
    /// The circuit and the form of a design are those of its last block.
    pub design: Option<Arc<ProvedDesign>>,
    pub figures: Figures,
    /// One for each result of a single lane: the worst in any lane.
    pub errors: Vec<OutputError>,
    pub response: Option<Response>,
    /// An input at which a function breaks `require monotonic`.
    pub reversal: Option<i64>,
    /// One for each output of a function whose proof has visited every input, and otherwise empty.
    pub statistics: Vec<Statistics>,
    /// Whether every word's type holds all its values.
    pub(crate) never_wraps: bool,
}

/// A proved bound on one output's error. Each part bounds one cause alone, in ulp.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputError {
    pub format: FixedType,
    pub bound: Tolerance,
    /// The part from the coefficients, or from a function's tables.
    pub approximation: Rational,
    pub truncation: Rational,
    pub rounding: Rational,
    /// Where a function's error is greatest.
    pub worst_input: Option<i128>,
}

impl OutputError {
    /// That of an output that is exact.
    pub(crate) fn none(format: FixedType) -> Self {
        let [ulp, approximation, truncation, rounding] = Default::default();
        Self { format, bound: Tolerance { ulp, strict: false }, approximation, truncation, rounding, worst_input: None }
    }

    pub fn absolute(&self) -> Rational {
        &self.bound.ulp * self.format.step()
    }

    pub fn keeps(&self, limit: &ErrorLimit) -> bool {
        self.bound <= limit.at(self.format)
    }
}

impl Solution {
    /// The caller has proved the draft, with these errors.
    pub(crate) fn new(draft: Draft, errors: Vec<OutputError>) -> Self {
        Self {
            figures: draft.circuit.figures(),
            circuit: Proved(draft.circuit),
            built: draft.built,
            shortfall: draft.shortfall,
            form: draft.form,
            recursion: draft.recursion,
            stages: Vec::new(),
            design: None,
            errors,
            response: None,
            reversal: None,
            statistics: Vec::new(),
            never_wraps: false,
        }
    }

    /// What the search gave, for storing or for changing.
    pub fn draft(&self) -> Draft {
        Draft {
            circuit: self.circuit.0.clone(),
            built: self.built.clone(),
            shortfall: self.shortfall,
            form: self.form,
            recursion: self.recursion.clone(),
            stages: self.stages.iter().map(|stage| (stage.plan.clone(), stage.solution.draft())).collect(),
        }
    }

    /// That of each of its `blocks`.
    pub fn circuits(&self) -> Vec<&Circuit> {
        if let Some(design) = &self.design {
            design.blocks.iter().map(|block| &*block.solution.circuit).collect()
        } else if self.stages.is_empty() {
            vec![&self.circuit]
        } else {
            self.stages.iter().map(|stage| &*stage.solution.circuit).collect()
        }
    }

    /// The degree of a filter's transfer function.
    pub fn order(&self) -> usize {
        let of_taps = || self.built.as_ref().map_or(0, |built| built.rows[0].len() - 1);
        self.recursion.as_ref().map_or_else(of_taps, |recursion| recursion.transfer.order())
    }

    /// The output with the greatest error in ulp.
    pub fn worst_error(&self) -> &OutputError {
        self.errors.iter().max_by_key(|error| &error.bound).expect("there is an output")
    }

    /// Whether every output is proved to keep all these promises on `bias`, `rms_error` and `sfdr`.
    pub fn keeps_statistics(&self, limits: &[StatisticLimit]) -> bool {
        let is_kept = |limit| !self.statistics.is_empty() && self.statistics.iter().all(|output| output.keeps(limit));
        limits.iter().all(is_kept)
    }

    /// Each of these three is that of the worst output.
    pub fn bias(&self) -> Option<&Rational> {
        self.statistics.iter().map(|output| &output.bias).max()
    }

    pub fn rms_error(&self) -> Option<&Rational> {
        self.statistics.iter().map(|output| &output.rms).max()
    }

    pub fn sfdr(&self) -> Option<&Rational> {
        self.statistics.iter().filter_map(Statistics::sfdr).min()
    }

    pub fn absolute_error(&self) -> Rational {
        self.errors.iter().map(OutputError::absolute).max().unwrap_or_default()
    }
}
