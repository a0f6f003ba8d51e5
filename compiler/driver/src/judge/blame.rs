//! A design whose error passes its promise: which line spends it, and what would mend that.

use linc_lang::{Mend, Metric, Problem, Site};
use linc_numbers::{FixedType, IntExt, Rational, bound_text, scale_of};
use linc_prove::OutputError;
use linc_prove::design::{Part, ProvedDesign};
use linc_prove::linear::one_rounding;
use linc_solve::MAX_ARGUMENT_BITS;
use linc_spec::design::{Node, SignalId};
use linc_spec::{ErrorLimit, Operation};

use super::Judge;

/// A cause of error that no word length of linc's choosing can lessen.
enum Cause {
    Type(FixedType),
    Jump,
    /// The angle of a point that is not exact.
    Angle,
    /// A function cannot read as many bits of its argument as it needs.
    WideArgument,
}

impl Judge<'_> {
    /// Moves a broken promise to the line at fault, where there is one. `reached` is the error, as a promise would put it.
    pub(super) fn blame(
        &self,
        problem: Problem,
        proved: &ProvedDesign,
        error: &OutputError,
        limit: &ErrorLimit,
        reached: &str,
    ) -> Problem {
        let promise = format!("require error <= {reached}");
        let is_written =
            |own: &linc_lang::Promise| own.node == problem.site.node && matches!(own.metric, Metric::Error(_));
        let is_written = self.promises.iter().any(is_written);
        let accept =
            if is_written { Mend::Replace(problem.site.node, promise.clone()) } else { Mend::Add(promise.clone()) };
        let room = limit.at(error.format).ulp - one_rounding(self.spec.rounding);
        let causes = self.design().signals.indices().filter_map(|signal| self.cause(signal, proved));
        let worst = causes.max_by(|one, other| one.2.cmp(&other.2)).filter(|_| room > Rational::ZERO);
        let Some((signal, cause, share)) = worst else {
            let help = match limit.in_ulp {
                true if room > Rational::ZERO => {
                    format!("linc finds no word lengths that do better: write `{promise}`")
                }
                true => format!(
                    "rounding the output alone takes {} ulp: write `{promise}`",
                    bound_text(&one_rounding(self.spec.rounding))
                ),
                false => format!("give the output type more fractional bits, or write `{promise}`"),
            };
            return problem.help(help).mend(accept);
        };

        let origin = &self.origins.signals[signal];
        let promised = problem.site.clone();
        let problem = Problem { site: Site { item: self.item.clone(), node: origin.node }, ..problem };
        let problem = if is_written { problem.label(promised, "promised here") } else { problem };
        let spent = bound_text(&share);
        let problem = match cause {
            Cause::Jump => problem
                .note(format!("this jumps on a signal that is not exact, which adds {spent} ulp of error"))
                .help(format!("use `min` and `max` for a limiter, make that signal exact with `quantise` on its constants, or write `{promise}`")),
            Cause::Angle => problem
                .note(format!("this angle jumps at the origin and on the negative x axis, and its arguments are not exact, which adds {spent} ulp of error"))
                .help("keep x above 0 with `max`, or make x and y exact: `quantise` their constants, give their functions `method = table`, and give their filters both `coefficients` and a `precision`"),
            Cause::WideArgument => problem
                .note(format!("this function is so steep that even {MAX_ARGUMENT_BITS} bits of its argument are too few: it adds {spent} ulp of error"))
                .help(format!("give the output fewer fractional bits, narrow this argument's range, or write `{promise}`")),
            Cause::Type(format) => {
                // It is to take a quarter of the room, so that other causes have some too.
                let more_bits = (&share / &room * scale_of(2)).ceil().bits();
                let finer = FixedType { width: format.width + more_bits, fraction: format.fraction + more_bits as isize, ..format };
                let problem = problem.note(format!("rounding to {format} here adds {spent} ulp of error"));
                match (origin.written_type, self.call_of(signal)) {
                    (Some(written), _) => problem.help(format!("use `{finer}`")).mend(Mend::Replace(written, finer.to_string())),
                    (None, Some(call)) => problem.help(format!("write `{finer}` in `{}`, or leave its types out so that linc picks them", call.name)),
                    (None, None) => problem.help(format!("use `{finer}`")),
                }
            }
        };
        problem.mend(accept)
    }

    /// With its share of the error.
    fn cause(&self, signal: SignalId, proved: &ProvedDesign) -> Option<(SignalId, Cause, Rational)> {
        let design = self.design();
        let facts = proved.signals[signal].as_ref()?;
        let (cause, share) = match *design.node(signal) {
            _ if has_widest_argument(signal, proved) => (Cause::WideArgument, facts.share.clone()),
            Node::Fit { operand, ref fit } if !design.outputs.contains(&signal) => {
                // The part before a type may round to its steps.
                let has_same_step = |format: FixedType| format.fraction == fit.format.fraction;
                let before = proved.signals[operand].as_ref().filter(|before| before.format.is_some_and(has_same_step));
                (Cause::Type(fit.format), &facts.share + before.map_or(Rational::ZERO, |before| before.share.clone()))
            }
            Node::Polar { ref coordinate, operands }
                if coordinate.is_angle
                    && facts.share > Rational::ONE
                    && !operands.iter().all(|&own| design.is_exact(own)) =>
            {
                (Cause::Angle, facts.share.clone())
            }
            Node::Select { .. } | Node::IsNegative(_) => (Cause::Jump, facts.share.clone()),
            Node::Curve { .. } | Node::Fit { .. } if facts.share > Rational::from(2) => {
                (Cause::Jump, facts.share.clone())
            }
            _ => return None,
        };
        (share > scale_of(-6)).then_some((signal, cause, share))
    }
}

fn has_widest_argument(signal: SignalId, proved: &ProvedDesign) -> bool {
    let is_widest = |part: &Part| match part.spec.operation() {
        Operation::Function(function) => function.domain.1 - function.domain.0 >= 1 << (MAX_ARGUMENT_BITS - 1),
        _ => false,
    };
    proved.parts.iter().any(|part| part.gives == [signal] && is_widest(part))
}
