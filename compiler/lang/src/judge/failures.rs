//! Why a specification has no circuit, said at the line that causes it.

use linc_numbers::{FixedType, NumberError, Range, describe_rational};
use linc_solve::{Failure, port_names};

use crate::body::NAME;
use crate::diagnostic::{Mend, Problem};
use crate::{Code, Operator};

impl Operator {
    pub(super) fn failure(&self, failure: &Failure) -> Option<Problem> {
        let limit = |names: &[&str], message: &str| self.problem(Code::Limit, self.place_of(names), message);
        Some(match *failure {
            Failure::Overflow { port, ref range } => self.overflow(port, range),
            Failure::Clamp { format, .. } => {
                let message = match self.output {
                    Some(_) => format!("the ends of this clamp are not values of {format}"),
                    None => format!(
                        "the ends of this clamp are not multiples of the outputs' step, {}",
                        describe_rational(&format.step())
                    ),
                };
                self.problem(Code::SettingValue, self.place_of(&["clamp"]), message)
                    .help("change the ends, or the output type")
            }
            Failure::Undefined { input, error: NumberError::Undefined(what) } => {
                let message = format!(
                    "{what} has no value, at the input {}",
                    describe_rational(&self.spec.inputs[0].value_of(&input.into()))
                );
                self.problem(Code::Undefined, self.place_of(&["value"]), message)
                    .help("leave that input out of the `domain`, or give its value with `if`")
            }
            Failure::Undefined { error: NumberError::OutOfSteps, .. } => {
                limit(&["value"], "this value is not smooth enough to prove within the limit of 4 × 10^8 steps")
                    .help("narrow the input type or the `domain`")
            }
            Failure::Undefined { input, .. } => {
                let input = describe_rational(&self.spec.inputs[0].value_of(&input.into()));
                limit(&["value"], &format!("a number passes the limit of 65,536 bits, at the input {input}"))
                    .help("narrow the `domain`")
            }
            Failure::Number(NumberError::OutOfSteps) => {
                limit(&["coefficients"], "working out these numbers passes the limit of 4 × 10^8 steps")
            }
            Failure::Number(_) => limit(&["coefficients"], "a number passes the limit of 65,536 bits"),
            Failure::Terms { tap, digits } => {
                let problem = self.problem(
                    Code::Conflict,
                    self.place_of(&["terms"]),
                    format!("tap {tap} is pinned, and has {digits} signed digits"),
                );
                problem.help("raise `terms`, or remove it")
            }
            Failure::TooManyDigits => {
                limit(&["coefficients"], "the coefficients pass the limit of 2^23 signed digits in all")
                    .help("lower `precision`, or split the operator")
            }
            Failure::TooManyInputs => {
                limit(&["domain"], "this function has more inputs than the limit of 2^24 that a proof visits")
                    .help("give it a narrower input type, or a `domain` of up to 2^23 inputs")
            }
            Failure::TableTooLarge => limit(&["method", "value"], "this needs a table past the limit of 2^20 entries")
                .help("narrow the input type or the `domain`"),
            Failure::Filter(ref failure) => self.filter_failure(failure)?,
            Failure::Internal(ref fault) => self
                .problem(Code::Internal, NAME, format!("a fault in linc: {fault}"))
                .help("please report it, with this source"),
            Failure::Stopped => return None,
        })
    }

    fn overflow(&self, port: usize, range: &Range) -> Problem {
        let (node, format) =
            (self.output.unwrap_or(NAME), self.spec.outputs.as_ref().map_or(FixedType::BIT, |outputs| outputs[port]));
        let fitting = if format.signed {
            FixedType::signed_holding(range, format.fraction)
        } else {
            FixedType::holding(range, format.fraction)
        };
        let [low, high] = [&range.low, &range.high].map(|end| describe_rational(&format.value_of(end)));
        let name = port_names("y", self.spec.output_ports()).nth(port).unwrap_or_default();
        let problem =
            self.problem(Code::Overflow, node, format!("`{name}` overflows {format}; the type that fits is {fitting}"));
        let problem = problem
            .note(format!("the results run from {low} to {high}"))
            .help(format!("use `{fitting}`, or set `overflow = saturate`"));
        let problem = if self.shares_output_type && fitting.width <= 1024 {
            problem.mend(Mend::Replace(node, fitting.to_string()))
        } else {
            problem
        };
        problem.mend(Mend::Set("overflow", "saturate".into()))
    }
}
