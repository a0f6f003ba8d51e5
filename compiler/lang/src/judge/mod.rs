//! Joins a search's outcome to the source: broken promises, missed bands and failures, each at its line.

mod bands;
mod failures;
mod infeasible;

use linc_numbers::{bound_text, decimal_above, describe_rational};
use linc_solve::{
    AdderBound, ErrorLimit, Failure, Kind, OutputError, Solution, least_precision, port_names, worst_input,
};

pub use self::bands::band_figure;
use crate::body::NAME;
use crate::database::Db;
use crate::diagnostic::{Mend, Problem};
use crate::operator::error_limits;
use crate::{Code, Diagnostic, Metric, NodeId, Operator, Promise};

/// The most of a worst input that a message shows.
const MOST_SHOWN: usize = 16;

/// What a solution, or the lack of one, means for its operator. It holds no offset, so it outlives other edits.
pub struct Verdict(Vec<Problem>);

impl Verdict {
    /// Until `is_final`, it has only what no later solution can mend.
    pub fn new(operator: &Operator, outcome: &Result<Solution, Failure>, is_final: bool) -> Self {
        Self(match outcome {
            Ok(solution) => operator.broken_promises(solution, is_final),
            Err(failure) => operator.failure(failure).into_iter().collect(),
        })
    }

    pub fn diagnostics(&self, db: &dyn Db) -> Vec<Diagnostic> {
        self.0.iter().map(|problem| problem.locate(db)).collect()
    }
}

/// "0.26 from the coefficients and 0.5 from rounding"
fn error_parts(kind: &Kind, error: &OutputError) -> String {
    let source = if matches!(kind, Kind::Function(_)) { "the tables" } else { "the coefficients" };
    let parts = [(&error.approximation, source), (&error.truncation, "truncation"), (&error.rounding, "rounding")];
    let parts = parts
        .iter()
        .filter(|part| !part.0.is_zero())
        .map(|(size, cause)| format!("{} ulp from {cause}", bound_text(size)));
    parts.collect::<Vec<_>>().join(", ")
}

/// The figure that a promise is about, as reached.
pub fn promise_figure(operator: &Operator, solution: &Solution, promise: &Promise) -> String {
    match &promise.metric {
        Metric::Error(limit) if limit.in_ulp => format!("{} ulp", bound_text(&solution.worst_error().bound.ulp)),
        Metric::Error(_) => bound_text(&solution.absolute_error()),
        Metric::AtMost(name, _) => operator.figure(solution, name).to_string(),
        Metric::Monotonic => if solution.reversal.is_none() { "holds" } else { "fails" }.into(),
    }
}

impl Operator {
    fn problem(&self, code: Code, node: NodeId, message: impl Into<String>) -> Problem {
        Problem::new(code, self.item.at(node), message)
    }

    /// The first of these settings that is given, or else the operator's name.
    fn place_of(&self, names: &[&str]) -> NodeId {
        names
            .iter()
            .find_map(|name| self.settings.iter().find(|setting| setting.0 == *name))
            .map_or(NAME, |setting| setting.1)
    }

    fn figure(&self, solution: &Solution, name: &str) -> usize {
        match name {
            "adders" => solution.figures.adders,
            "depth" => solution.figures.depth,
            "latency" => solution.circuit().latency,
            "registers" => self.interface.registers(solution.circuit()),
            "taps" => solution.draft.built.as_ref().map_or(0, |built| built.rows[0].len()),
            _ => solution.figures.table_bits,
        }
    }

    fn broken_promises(&self, solution: &Solution, is_final: bool) -> Vec<Problem> {
        // Given coefficients are settled before the search for adders starts.
        let is_accuracy_settled = is_final || self.spec.coefficients().is_some();
        let mut problems = if is_accuracy_settled { self.missed_bands(solution) } else { Vec::new() };
        for promise in &self.promises {
            problems.extend(match promise.metric {
                Metric::Error(ref limit) if is_accuracy_settled => {
                    self.inaccuracy(solution, limit, Code::Promise, promise.node)
                }
                Metric::AtMost(name, most) if is_final || name == "taps" && is_accuracy_settled => {
                    self.excess(solution, name, most, promise.node)
                }
                Metric::Monotonic if is_final => solution.reversal.map(|input| {
                    let input = describe_rational(&self.spec.inputs[0].value_of(&input.into()));
                    self.problem(
                        Code::Promise,
                        promise.node,
                        format!("the output moves against the ideal at the input {input}"),
                    )
                }),
                _ => None,
            });
        }
        if is_accuracy_settled && error_limits(&self.promises).is_empty() {
            let (code, node) = if self.spec.is_pinned() {
                (Code::CoarsePrecision, self.place_of(&["precision"]))
            } else {
                (Code::Promise, self.output.unwrap_or(NAME))
            };
            problems.extend(self.inaccuracy(solution, &ErrorLimit::implied(self.spec.rounding), code, node));
        }
        problems
    }

    fn excess(&self, solution: &Solution, name: &str, most: usize, node: NodeId) -> Option<Problem> {
        let reached = Some(self.figure(solution, name)).filter(|&reached| reached > most)?;
        let problem =
            self.problem(Code::Promise, node, format!("`{name}` is {reached}, and at most {most} is promised"));
        let is_function = matches!(self.spec.kind, Kind::Function(_));
        let other_way = match name {
            "depth" | "adders" | "table_bits" if is_function => {
                "or allow a greater error, a narrower input, or more of the other figures"
            }
            "depth" if self.spec.is_pinned() => "which is the least that these coefficients allow",
            "adders" if AdderBound::is_met(&self.spec, solution) => "which is the least that these coefficients allow",
            "adders" if self.spec.effort != linc_numbers::Effort::Best => {
                "or try `effort = best`, or ask for less accuracy"
            }
            "latency" | "registers" => "or put more adders in each stage of the `pipeline`",
            _ => "or ask for less accuracy",
        };
        let mended = format!("require {name} <= {reached}");
        Some(problem.help(format!("write `{mended}`, {other_way}")).mend(Mend::Replace(node, mended)))
    }

    fn inaccuracy(&self, solution: &Solution, limit: &ErrorLimit, code: Code, node: NodeId) -> Option<Problem> {
        let broken = solution.errors.iter().enumerate().filter(|(_, error)| !error.keeps(limit));
        let (index, error) =
            broken.max_by_key(|(_, error)| if limit.in_ulp { error.bound.ulp.clone() } else { error.absolute() })?;
        let (unit, reached) = if limit.in_ulp { (" ulp", error.bound.ulp.clone()) } else { ("", error.absolute()) };
        let (reached, promised) = (decimal_above(&reached, 3), describe_rational(&limit.value));
        let message = match (code, limit.strict) {
            (Code::CoarsePrecision, _) => format!("the error can reach {reached}{unit}"),
            (_, true) => format!("the error can reach {reached}{unit}, and must stay below {promised}{unit}"),
            (_, false) => format!("the error can reach {reached}{unit}, and must not pass {promised}{unit}"),
        };
        let mut problem =
            self.problem(code, node, message).note(format!("its parts: {}", error_parts(&self.spec.kind, error)));
        problem.notes.extend(self.worst_input_note(solution, index));
        let mut limits = error_limits(&self.promises);
        limits.push(limit.clone());
        let rounding_alone = OutputError {
            bound: linc_solve::Tolerance { ulp: error.rounding.clone(), strict: false },
            ..error.clone()
        };
        Some(match least_precision(&self.spec, &limits) {
            Some(precision) => problem
                .help(format!("`precision = {precision}` is the least that keeps the error in bounds"))
                .mend(Mend::Set("precision", precision.to_string())),
            None if !rounding_alone.keeps(limit) && !limit.in_ulp => {
                problem.help("give the output type more fractional bits")
            }
            None if !self.spec.rounding.to_nearest() => {
                problem.help(format!("round to `nearest`, or promise `error <= {reached}{unit}`"))
            }
            None => problem.help(format!("promise `error <= {reached}{unit}`, which it keeps")),
        })
    }

    fn worst_input_note(&self, solution: &Solution, index: usize) -> Option<String> {
        let (integers, error) = worst_input(&self.spec, solution, index)?;
        let values = integers
            .iter()
            .zip(self.spec.inputs.iter().cycle())
            .map(|(integer, input)| describe_rational(&input.value_of(integer)));
        let mut shown: Vec<String> = values.take(MOST_SHOWN).collect();
        shown.extend((integers.len() > MOST_SHOWN).then(|| "…".into()));
        let input = if let [only] = &shown[..] { only.clone() } else { format!("[{}]", shown.join(", ")) };
        let output = port_names("y", self.spec.output_ports()).nth(index).unwrap_or_else(|| "y".into());
        let order = if self.spec.filter().is_some() { ", newest sample first," } else { "" };
        Some(format!("the input {input}{order} puts `{output}` off by {:.3} ulp", (error * 1000.0).floor() / 1000.0))
    }
}
