//! An error that passes its promise: by how much, why, and what would mend it.

use linc_lang::{Code, Mend, NAME, NodeId, Problem, SettingId, error_limits};
use linc_numbers::{Rational, bound_text, decimal_above, describe_rational};
use linc_prove::{OutputError, Solution};
use linc_solve::{least_precision, worst_input};
use linc_spec::{ErrorLimit, OUTPUT, Operation, Tolerance, port_name};

use super::Judge;

/// The most values of a worst input that a message shows.
const MOST_SHOWN: usize = 16;

/// An error's bound, in the terms of a limit.
fn measured(error: &OutputError, limit: &ErrorLimit) -> Rational {
    if limit.in_ulp { error.bound.ulp.clone() } else { error.absolute() }
}

impl Judge<'_> {
    /// An operator that states no promise on its error has one all the same, or a warning if it is pinned.
    pub(super) fn implied_inaccuracy(&self, solution: &Solution) -> Option<Problem> {
        if !error_limits(&self.promises).is_empty() {
            return None;
        }
        let limit = ErrorLimit::implied(self.spec.rounding);
        if self.spec.is_pinned() {
            self.inaccuracy(solution, &limit, Code::CoarsePrecision, self.place_of(&[SettingId::Precision]))
        } else {
            self.inaccuracy(solution, &limit, Code::Promise, self.output.unwrap_or(NAME))
        }
    }

    pub(super) fn inaccuracy(
        &self,
        solution: &Solution,
        limit: &ErrorLimit,
        code: Code,
        node: NodeId,
    ) -> Option<Problem> {
        let broken = solution.errors.iter().enumerate().filter(|(_, error)| !error.keeps(limit));
        let (result, error) = broken.max_by_key(|(_, error)| measured(error, limit))?;
        let unit = limit.unit();
        let reached = format!("{}{unit}", decimal_above(&measured(error, limit), 3));
        let promised = format!("{}{unit}", describe_rational(&limit.value));
        let message = match (code, limit.strict) {
            (Code::CoarsePrecision, _) => format!("the error can reach {reached}"),
            (_, true) => format!("the error can reach {reached}, and must stay below {promised}"),
            (_, false) => format!("the error can reach {reached}, and must not exceed {promised}"),
        };
        if let Some(proved) = &solution.design {
            return Some(self.blame(self.problem(code, node, message), proved, error, limit, &reached));
        }
        let mut problem = self.problem(code, node, message).note(format!("error sources: {}", self.error_parts(error)));
        problem.notes.extend(self.worst_input_note(solution, result));
        Some(self.advise_accuracy(problem, error, limit, &reached))
    }

    fn advise_accuracy(&self, problem: Problem, error: &OutputError, limit: &ErrorLimit, reached: &str) -> Problem {
        let mut limits = error_limits(&self.promises);
        limits.push(limit.clone());
        if let Some(precision) = least_precision(&self.spec, &limits) {
            let help = format!("`precision = {precision}` is the lowest precision that meets the error bound");
            return problem.help(help).mend(Mend::Set(SettingId::Precision, precision.to_string()));
        }
        let rounding_alone = Tolerance { ulp: error.rounding.clone(), strict: false };
        if !limit.in_ulp && rounding_alone > limit.at(error.format) {
            problem.help("give the output type more fractional bits")
        } else if self.spec.rounding.to_nearest() {
            problem.help(format!("relax the bound to `error <= {reached}`, which this circuit meets"))
        } else {
            problem.help(format!("round to `nearest`, or promise `error <= {reached}`"))
        }
    }

    /// "0.26 ulp from the coefficients, 0.5 ulp from rounding"
    fn error_parts(&self, error: &OutputError) -> String {
        let is_function = matches!(self.spec.operation(), Operation::Function(_));
        let approximated = if is_function { "the tables" } else { "the coefficients" };
        let parts =
            [(&error.approximation, approximated), (&error.truncation, "truncation"), (&error.rounding, "rounding")];
        let present = parts.into_iter().filter(|(size, _)| !size.is_zero());
        present.map(|(size, cause)| format!("{} ulp from {cause}", bound_text(size))).collect::<Vec<_>>().join(", ")
    }

    fn worst_input_note(&self, solution: &Solution, result: usize) -> Option<String> {
        let (integers, error) = worst_input(&self.spec, solution, result)?;
        let values =
            integers.iter().zip(self.spec.inputs.iter().cycle()).map(|(integer, input)| input.value_of(integer));
        let mut shown: Vec<String> = values.take(MOST_SHOWN).map(|value| describe_rational(&value)).collect();
        if integers.len() > MOST_SHOWN {
            shown.push("…".into());
        }
        let input = if let [only] = &shown[..] { only.clone() } else { format!("[{}]", shown.join(", ")) };
        let output = port_name(OUTPUT, self.spec.port_of(result), self.spec.output_ports());
        let order = if self.spec.filter().is_some() { ", newest sample first," } else { "" };
        Some(format!("the input {input}{order} puts `{output}` off by {:.3} ulp", (error * 1000.0).floor() / 1000.0))
    }
}
