//! Why a specification has no circuit, said at the line that causes it.

use linc_lang::{Code, MAX_TYPE_BITS, Mend, NAME, Problem, SettingId};
use linc_numbers::{FixedType, NumberError, Range, describe_rational};
use linc_prove::shift_add::MAX_RESULT_BITS;
use linc_spec::Failure;

use super::Judge;

/// The most overflowing outputs that a message goes through one by one.
const MOST_OUTPUTS_SHOWN: usize = 8;

/// The narrowest type with the step of `format` that holds the range. It stays signed if `format` is.
pub(super) fn fitting_type(format: FixedType, range: &Range) -> FixedType {
    if format.signed {
        FixedType::signed_holding(range, format.fraction)
    } else {
        FixedType::holding(range, format.fraction)
    }
}

/// "from -0.5 to 3"
pub(super) fn span_text(format: FixedType, range: &Range) -> String {
    let [low, high] = [&range.low, &range.high].map(|end| describe_rational(&format.value_of(end)));
    format!("from {low} to {high}")
}

impl Judge<'_> {
    pub(super) fn failure(&self, failure: &Failure) -> Option<Problem> {
        let limit = |names: &[SettingId], message: &str| self.problem(Code::Limit, self.place_of(names), message);
        Some(match *failure {
            Failure::Overflow { ref ranges, is_sampled } => self.overflow(ranges, is_sampled)?,
            Failure::Clamp { format, .. } => {
                let message = match self.output {
                    Some(_) => format!("the ends of this clamp are not values of {format}"),
                    None => format!(
                        "the ends of this clamp are not multiples of the outputs' step, {}",
                        describe_rational(&format.step())
                    ),
                };
                self.problem(Code::SettingValue, self.place_of(&[SettingId::Clamp]), message)
                    .help("change the ends, or the output type")
            }
            Failure::Undefined { input, error: NumberError::Undefined(what) } => {
                let message = format!(
                    "{what} has no value, at the input {}",
                    describe_rational(&self.spec.inputs[0].value_of(&input.into()))
                );
                self.problem(Code::Undefined, self.place_of(&[SettingId::Value]), message)
                    .help("leave that input out of the `domain`, or give its value with `if`")
            }
            Failure::Undefined { error: NumberError::OutOfSteps, .. } => limit(
                &[SettingId::Value],
                "this value is not smooth enough to prove within the limit of 4 × 10^8 steps",
            )
            .help("narrow the input type or the `domain`"),
            Failure::Undefined { input, .. } => {
                let input = describe_rational(&self.spec.inputs[0].value_of(&input.into()));
                limit(&[SettingId::Value], &format!("a number exceeds the limit of 65,536 bits, at the input {input}"))
                    .help("narrow the `domain`")
            }
            Failure::Number(NumberError::OutOfSteps) => {
                limit(&[SettingId::Coefficients], "working out these numbers exceeds the limit of 4 × 10^8 steps")
            }
            Failure::Number(_) => limit(&[SettingId::Coefficients], "a number exceeds the limit of 65,536 bits"),
            Failure::Terms { tap, digits } => {
                let problem = self.problem(
                    Code::Conflict,
                    self.place_of(&[SettingId::Terms]),
                    format!("tap {tap} is pinned, and has {digits} signed digits"),
                );
                problem.help("raise `terms`, or remove it")
            }
            Failure::Unstable { section, pole } => self.unstable(section, pole),
            Failure::BarelyStable => self.barely_stable(),
            Failure::LongLoop { cycles } => self.long_loop(cycles),
            Failure::TooManyTaps => limit(&[SettingId::Coefficients], "these taps exceed the limit of 16,384")
                .help("only those of a CIC filter or a moving sum may be more, since integrators and combs build them"),
            Failure::TooManyRounds => limit(
                &[SettingId::Value],
                &format!("this result exceeds the limit of {MAX_RESULT_BITS} bits for an angle or a length"),
            )
            .help("give the output fewer fractional bits, or narrow the operands' ranges with `min` and `max`"),
            Failure::TooManyDigits => {
                limit(&[SettingId::Coefficients], "the coefficients exceed the limit of 2^23 signed digits in all")
                    .help("lower `precision`, or split the operator")
            }
            Failure::TooManyInputs => self.too_many_inputs(),
            Failure::Unprovable { input, obstacle } => self.unprovable(input, obstacle),
            Failure::TooFineForSegments => self.too_fine_for_segments(),
            Failure::NoRoute { multipliers } => self.no_route(multipliers),
            Failure::TableTooLarge => {
                limit(&[SettingId::Method, SettingId::Value], "this needs a table beyond the limit of 2^20 entries")
                    .help("narrow the input type or the `domain`")
            }
            Failure::Filter(ref failure) => self.filter_failure(failure)?,
            Failure::Signal(signal, ref failure) => self.signal_failure(signal, failure)?,
            Failure::TooFewStages { cycles } => self.too_few_stages(cycles),
            Failure::Internal(ref fault) => self
                .problem(Code::Internal, NAME, format!("a fault in linc: {fault}"))
                .help("please report it, with this source"),
            Failure::Stopped => return None,
        })
    }

    /// `ranges` has the results of each port. One remedy covers them all.
    fn overflow(&self, ranges: &[Range], is_sampled: bool) -> Option<Problem> {
        let formats = self.spec.outputs.as_ref()?;
        let names = &self.output_names;
        let overflowing: Vec<usize> =
            (0..formats.len()).filter(|&port| !formats[port].range().covers(&ranges[port])).collect();
        let first = *overflowing.first()?;
        let at_least = if is_sampled { "at least " } else { "" };

        let mut notes = Vec::new();
        let mut types = formats.clone();
        if self.shares_output_type {
            let all = ranges.iter().fold(ranges[first].clone(), |all, range| all.hull(range));
            types = vec![fitting_type(formats[first], &all)];
            notes.push(format!("the results range {at_least}{}", span_text(formats[first], &all)));
        } else {
            for &port in &overflowing {
                types[port] = fitting_type(formats[port], &ranges[port]);
            }
            for &port in overflowing.iter().take(MOST_OUTPUTS_SHOWN) {
                let span = span_text(formats[port], &ranges[port]);
                notes.push(format!("`{}` ranges {at_least}{span}, which needs {}", names[port], types[port]));
            }
        }

        let spelt = types.iter().map(FixedType::to_string).collect::<Vec<_>>().join(", ");
        let replacement = if self.shares_output_type { spelt } else { format!("[{spelt}]") };
        let subject = match overflowing[1..] {
            [] => format!("`{}` overflows", names[first]),
            [second] => format!("`{}` and `{}` overflow", names[first], names[second]),
            ref others => format!("`{}` and {} other outputs overflow", names[first], others.len()),
        };
        let message = if self.shares_output_type || overflowing.len() == 1 {
            let fitting = if self.shares_output_type { types[0] } else { types[first] };
            format!("{subject} {}; the type that fits is {at_least}{fitting}", formats[first])
        } else {
            format!("{subject} their types")
        };

        let node = self.output.unwrap_or(NAME);
        let mut problem = self.problem(Code::Overflow, node, message);
        problem.notes.extend(notes);
        let can_be_written = types.iter().all(|fitting| fitting.width <= MAX_TYPE_BITS as usize);
        let problem = if !can_be_written {
            problem.help("set `overflow = saturate`, or narrow the inputs: no type is that wide")
        } else if types.len() > MOST_OUTPUTS_SHOWN {
            problem
                .help("widen each type that overflows, or set `overflow = saturate`")
                .mend(Mend::Replace(node, replacement))
        } else {
            problem
                .help(format!("use `{replacement}`, or set `overflow = saturate`"))
                .mend(Mend::Replace(node, replacement))
        };
        Some(problem.mend(Mend::Set(SettingId::Overflow, "saturate".into())))
    }
}
