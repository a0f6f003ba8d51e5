//! Why one of a design's signals cannot be built, said where it is written.

use linc_lang::{Call, Code, Mend, Problem, SettingId, Site};
use linc_numbers::{Rational, decimal_above};
use linc_prove::Solution;
use linc_prove::design::{MAX_WORD_BITS, core_of};
use linc_spec::design::{Design, Node, SignalId};
use linc_spec::{Count, Failure, SignalFailure};

use super::Judge;
use super::failures::{fitting_type, span_text};

/// "from -0.5 to 3", to four digits and outwards.
fn between([low, high]: &[Rational; 2]) -> String {
    let below = decimal_above(&-low, 4);
    let below = below
        .strip_prefix('-')
        .map_or_else(|| if low.is_zero() { below.clone() } else { format!("-{below}") }, str::to_owned);
    format!("from {below} to {}", decimal_above(high, 4))
}

impl Judge<'_> {
    pub(super) fn design(&self) -> &Design {
        self.spec.design().expect("only a design has signals")
    }

    pub(super) fn call_of(&self, signal: SignalId) -> Option<&Call> {
        self.design().signals[signal].call.map(|call| &self.origins.calls[call])
    }

    /// Whether a signal is an exact one that a call has fitted to its parameter's type.
    fn is_exact_argument(&self, signal: SignalId) -> bool {
        let design = self.design();
        let Node::Fit { operand, .. } = *design.node(signal) else { return false };
        design.is_exact(operand) && design.signals[operand].call != design.signals[signal].call
    }

    /// The call that a signal belongs to, where that is of the filter which gives it.
    fn filter_call(&self, signal: SignalId) -> Option<(&Call, &linc_lang::Operator)> {
        let is_filter = matches!(self.design().node(core_of(self.design(), signal)), Node::Filter { .. });
        let call = self.call_of(signal).filter(|_| is_filter)?;
        Some((call, call.filter.as_deref()?))
    }

    /// A called filter's problem stands at its own line, unless that is in another file.
    fn in_call(&self, problem: Problem, call: &Call) -> Problem {
        let site = Site { item: self.item.clone(), node: call.node };
        if problem.site.item.file == self.item.file {
            return Problem { call: Some(site), ..problem };
        }
        let written = problem.site.clone();
        Problem { site, mends: Vec::new(), ..problem }.label(written, "it is written here")
    }

    pub(super) fn signal_failure(&self, signal: SignalId, failure: &SignalFailure) -> Option<Problem> {
        let origin = &self.origins.signals[signal];
        let problem = |code: Code, message: String| self.problem(code, origin.node, message);
        Some(match failure {
            SignalFailure::Overflow { format, range } => {
                let fitting = fitting_type(*format, range);
                let message = format!("this overflows {format}; the type that fits is {fitting}");
                let problem =
                    problem(Code::Overflow, message).note(format!("its range is {}", span_text(*format, range)));
                match (origin.written_type, self.call_of(signal)) {
                    (Some(written), _) => problem
                        .help(format!("use `{fitting}`, or say how it overflows: `saturate` or `wrap`"))
                        .mend(Mend::Replace(written, fitting.to_string())),
                    (None, Some(call)) if self.is_exact_argument(signal) => problem.help(format!(
                        "widen that type of `{}`, leave it out, or pass `quantise(…, {format}, saturate)`, with `wrap` \
                         for a phase",
                        call.name
                    )),
                    (None, Some(call)) => problem.help(format!(
                        "widen that type of `{}`, leave it out, or limit the signal with `min` and `max`",
                        call.name
                    )),
                    (None, None) => problem.help(format!("use `{fitting}`, or limit the signal with `min` and `max`")),
                }
            }
            SignalFailure::Undefined { operand } => problem(
                Code::Undefined,
                format!("this is undefined for part of its operand's range, {}", between(operand)),
            )
            .help("limit the operand: `max(x, 0)` suits a root, and `max(x, 0.01)` a divisor or a logarithm"),
            SignalFailure::OutsideDomain { operand } => problem(
                Code::Undefined,
                format!("the argument ranges {}, which is outside this function's `domain`", between(operand)),
            )
            .help("widen the `domain`, or limit the argument with `min` and `max`"),
            SignalFailure::TooWide(bits) => {
                problem(Code::Limit, format!("this signal needs {bits} bits, and the limit is {MAX_WORD_BITS}"))
                    .help("round the signals before it with `quantise`, or limit them with `min` and `max`")
            }
            SignalFailure::Part(failure) => match (self.filter_call(signal), failure) {
                (Some((call, filter)), _) => self.in_call(Judge(filter).failure(failure)?, call),
                (None, Failure::NoRoute { multipliers: Some(needed) }) => problem(
                    Code::Limit,
                    "no table holds this function at the accuracy that it needs".into(),
                )
                .help(format!("raise `multipliers`, of which its polynomial needs {needed}, or ask for less accuracy")),
                (
                    None,
                    Failure::Undefined { .. }
                    | Failure::TooManyInputs
                    | Failure::TableTooLarge
                    | Failure::Unprovable { .. }
                    | Failure::TooFineForSegments
                    | Failure::NoRoute { .. },
                ) => problem(
                    Code::Limit,
                    "this function is too wide or too rough to build at the accuracy that it needs".into(),
                )
                .help("ask for less accuracy, or narrow its argument's range with `min` and `max`"),
                // The bands of a filter within another design are not at hand.
                (None, Failure::Filter(_)) => {
                    problem(Code::BandMissed, "linc finds no filter with the bands that this calls for".into())
                        .help("give the filter's parameter a type, and build it alone to see why")
                }
                (None, _) => {
                    let general = self.failure(failure)?;
                    Problem { help: general.help, ..problem(general.code, general.message) }
                }
            },
        })
    }

    pub(super) fn too_few_stages(&self, cycles: usize) -> Problem {
        let mended = format!("stages({cycles})");
        self.problem(
            Code::Conflict,
            self.place_of(&[SettingId::Pipeline]),
            format!("this design's parts take {cycles} cycles in all"),
        )
        .help(format!("write `pipeline = {mended}`, or remove `pipeline`"))
        .mend(Mend::Set(SettingId::Pipeline, mended))
    }

    /// The bands that its filters miss, and their caps on their own length.
    pub(super) fn missed_by_parts(&self, solution: &Solution) -> Vec<Problem> {
        let mut problems: Vec<Problem> = Vec::new();
        for part in solution.design.iter().flat_map(|design| &design.parts) {
            let Some((call, filter)) = self.filter_call(part.gives[0]) else {
                let misses = part.solution.response.as_ref().is_some_and(|response| !response.holds());
                let message = "a filter that this calls misses its bands";
                problems.extend(
                    misses.then(|| self.problem(Code::BandMissed, self.origins.signals[part.gives[0]].node, message)),
                );
                continue;
            };
            let as_called = filter.with_spec(part.spec.clone());
            let mut own = Judge(&as_called).missed_bands(&part.solution);
            for promise in &filter.promises {
                if let linc_lang::Metric::AtMost(count @ (Count::Taps | Count::Order), most) = promise.metric {
                    let reached = part.solution.order() + usize::from(count == Count::Taps);
                    let message = format!("`{}` is {reached}, and at most {most} is promised", count.word());
                    own.extend((reached > most).then(|| filter.problem(Code::Promise, promise.node, message)));
                }
            }
            for problem in own.into_iter().map(|problem| self.in_call(problem, call)) {
                if problems.iter().all(|earlier| (&earlier.site, &earlier.message) != (&problem.site, &problem.message))
                {
                    problems.push(problem);
                }
            }
        }
        problems
    }
}
