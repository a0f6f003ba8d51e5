//! Joins a search's outcome to the source: broken promises, missed bands and failures, each at its line.

mod accuracy;
mod bands;
mod blame;
mod design;
mod failures;
mod infeasible;
mod recursive;
mod statistics;
mod timing;
mod wide;

use std::sync::Arc;

use linc_lang::{Code, Db, Diagnostic, Mend, Metric, NodeId, Operator, Problem, Promise};
use linc_machine::Machine;
use linc_numbers::{Effort, bound_text, describe_rational};
use linc_prove::Proved;
use linc_spec::{Count, Failure, Operation, Pipeline};

pub use self::bands::band_figure;
use crate::Solved;

/// What an outcome means for its operator. It holds no offset, so it outlives other edits.
pub struct Verdict {
    problems: Vec<Problem>,
    machine: Option<Arc<Proved<Machine>>>,
    summary: Option<String>,
}

impl Verdict {
    /// Until `is_final`, it has only what no later solution can mend.
    pub fn new(operator: &Operator, outcome: &Result<Solved, Failure>, is_final: bool) -> Self {
        let judge = Judge(operator);
        let failed = |failure: &Failure| Self {
            problems: judge.failure(failure).into_iter().collect(),
            machine: None,
            summary: None,
        };
        let solved = match outcome {
            Ok(solved) => solved,
            Err(failure) => return failed(failure),
        };
        let machine = match solved.machine(operator) {
            Ok(machine) => machine,
            Err(failure) => return failed(&failure),
        };
        let summary =
            is_final.then(|| linc_emit::summary(&operator.spec, &solved.solution, &machine, solved.adder_bound));
        Self { problems: judge.broken_promises(solved, &machine, is_final), machine: Some(Arc::new(machine)), summary }
    }

    /// That of the final result. Unlike the search's own, its LUTs include those of the operator's ports.
    pub fn summary(&self) -> Option<&str> {
        self.summary.as_deref()
    }

    pub fn diagnostics(&self, db: &dyn Db) -> Vec<Diagnostic> {
        self.problems.iter().map(|problem| problem.locate(db)).collect()
    }

    /// The operator's machine, where it keeps every promise.
    pub(crate) fn sound_machine(&self) -> Option<Arc<Proved<Machine>>> {
        self.machine.clone().filter(|_| self.problems.iter().all(|problem| problem.code.is_warning()))
    }
}

/// The figure that a promise is about, as reached.
pub fn promise_figure(operator: &Operator, solved: &Solved, promise: &Promise) -> String {
    let solution = &solved.solution;
    match &promise.metric {
        Metric::Error(limit) if limit.in_ulp => format!("{} ulp", bound_text(&solution.worst_error().bound.ulp)),
        Metric::Error(_) => bound_text(&solution.absolute_error()),
        Metric::AtMost(count, _) => {
            let Operator { spec, interface, .. } = operator;
            let registers = || linc_solve::draft_machine(solution, spec, interface).register_bits();
            figure(solved, *count, registers).to_string()
        }
        Metric::Monotonic => if solution.reversal.is_none() { "holds" } else { "fails" }.into(),
        Metric::Statistic(limit) => statistics::statistic_figure(solution, limit),
    }
}

fn figure(solved: &Solved, count: Count, registers: impl FnOnce() -> usize) -> usize {
    let solution = &solved.solution;
    match count {
        Count::Adders => solution.figures.adders,
        Count::Depth => solution.figures.depth,
        Count::Latency => solved.latency,
        Count::Registers => registers(),
        Count::Taps => solution.built.as_ref().map_or(0, |built| built.rows[0].len()),
        Count::Order => solution.order(),
        Count::TableBits => solution.figures.table_bits,
        Count::Multipliers => solved.resources.multipliers,
        Count::MemoryBits => solved.resources.memory_bits,
    }
}

/// An operator, as it is held to its promises.
struct Judge<'a>(&'a Operator);

impl std::ops::Deref for Judge<'_> {
    type Target = Operator;

    fn deref(&self) -> &Operator {
        self.0
    }
}

impl Judge<'_> {
    fn broken_promises(&self, solved: &Solved, machine: &Machine, is_final: bool) -> Vec<Problem> {
        let solution = &solved.solution;
        // Given coefficients are settled before the search for adders starts.
        let is_accuracy_settled = is_final || self.spec.coefficients().is_some();
        let mut problems = if is_accuracy_settled { self.missed_bands(solution) } else { Vec::new() };
        for promise in &self.promises {
            problems.extend(match promise.metric {
                Metric::Error(ref limit) if is_accuracy_settled => {
                    self.inaccuracy(solution, limit, Code::Promise, promise.node)
                }
                Metric::AtMost(count, most) if is_final || count == Count::Taps && is_accuracy_settled => {
                    let reached = figure(solved, count, || machine.register_bits());
                    (reached > most).then(|| self.excess(solved, count, [reached, most], promise.node))
                }
                Metric::Statistic(ref limit) if is_final => self.missed_statistic(solution, limit, promise.node),
                Metric::Monotonic if is_final => solution.reversal.map(|input| self.reversal(input, promise.node)),
                _ => None,
            });
        }
        if is_accuracy_settled {
            problems.extend(self.implied_inaccuracy(solution));
        }
        if is_final {
            problems.extend(self.missed_by_parts(solution));
            problems.extend(self.doubts_about_parts(solved, machine));
        }
        problems
    }

    fn reversal(&self, input: i64, node: NodeId) -> Problem {
        let input = describe_rational(&self.spec.inputs[0].value_of(&input.into()));
        self.problem(
            Code::Promise,
            node,
            format!("the output is not monotonic: it moves against the ideal at the input {input}"),
        )
    }

    fn excess(&self, solved: &Solved, count: Count, [reached, most]: [usize; 2], node: NodeId) -> Problem {
        const IS_THE_LEAST: &str = "which is the least that these coefficients allow";
        let is_function = matches!(self.spec.operation(), Operation::Function(_));
        let is_left_to_linc = self.spec.pipeline == Some(Pipeline::Auto);
        let other_way = match count {
            Count::Depth | Count::Adders | Count::TableBits if is_function => {
                "or allow a greater error, a narrower input, or more of the other resources"
            }
            Count::Depth if self.spec.is_pinned() => IS_THE_LEAST,
            Count::Adders if solved.adder_bound.is_some_and(|bound| bound.is_optimal) => IS_THE_LEAST,
            Count::Adders if self.spec.effort != Effort::Best => "or try `effort = best`, or ask for less accuracy",
            Count::Latency if self.spec.timing.clock.is_some() && is_left_to_linc => "or lower the `clock`",
            Count::Latency if solved.solution.form.is_some() => "or allow more `multipliers`",
            Count::Registers if is_left_to_linc => "or allow more `cycles` or `multipliers`, or lower the `clock`",
            Count::Latency | Count::Registers => "or put more adders in each stage of the `pipeline`",
            Count::Multipliers => "or allow fewer `multipliers`",
            Count::Adders | Count::Depth | Count::Taps | Count::Order | Count::TableBits | Count::MemoryBits => {
                "or ask for less accuracy"
            }
        };
        let word = count.word();
        let mended = format!("require {word} <= {reached}");
        self.problem(Code::Promise, node, format!("`{word}` is {reached}, and at most {most} is promised"))
            .help(format!("write `{mended}`, {other_way}"))
            .mend(Mend::Replace(node, mended))
    }
}
