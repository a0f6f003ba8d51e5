//! The errors of a signal that cannot be: rates that meet, and what must be exact and is not.

use linc_numbers::{Arithmetic, FixedType, Real, Resampling};
use linc_spec::design::{Misfit, Node, SignalId, last_bit};

use super::graph::Builder;
use super::trace::{Literal, Place};
use crate::eval::{Halt, MAX_TYPE_BITS};
use crate::{Code, Mend, Problem, Value};

/// The width that a quick fix gives a constant.
const OFFERED_BITS: usize = 16;

fn in_words(rate: Option<Resampling>) -> String {
    match rate.unwrap_or(Resampling::NONE) {
        Resampling::NONE => "the inputs' rate".into(),
        Resampling { up, down: 1 } => format!("{up} times the inputs' rate"),
        rate => format!("{rate} of the inputs' rate"),
    }
}

impl Builder<'_> {
    fn problem(&self, code: Code, place: &Place, message: impl Into<String>) -> Problem {
        let problem = Problem::new(code, self.code.item.at(place.node), message);
        match &place.inner {
            Some(inner) => problem.label((**inner).clone(), "it arises here"),
            None => problem,
        }
    }

    /// `node` is `None` for the outputs.
    pub fn refusal(&mut self, misfit: Misfit, node: Option<&Node>, place: &Place) -> Halt {
        Halt::from(match misfit {
            Misfit::Rates(signals) => self.mixed_rates(signals, place),
            Misfit::RaisedAndLowered => self
                .problem(Code::SignalRates, place, "one filter raises this signal's rate, and another lowers it")
                .help("do both in one filter, with `interpolate` and `decimate`, or split the design in two"),
            Misfit::Inexact(operand) => match node {
                None => self
                    .inexact(operand, "a design with no output type needs an exact value", place)
                    .help("give it an output type, such as `-> signed(16, 12)`, and linc will round to that"),
                Some(Node::Accumulate { .. }) => self.inexact(operand, "`accumulate` takes exact signals", place),
                Some(_) => self.inexact(operand, "a function that lists its values takes an exact signal", place),
            },
            Misfit::TooFine(fraction) => self.too_fine(fraction, node, place),
            Misfit::TooManySignals => self
                .problem(Code::Limit, place, "this design unrolls beyond the limit of 65,536 signals")
                .help("split it into several designs"),
        })
    }

    fn mixed_rates(&self, signals: [SignalId; 2], place: &Place) -> Problem {
        let [one, other] = signals.map(|signal| in_words(self.design.signals[signal].rate));
        let mut problem =
            self.problem(Code::SignalRates, place, format!("a signal at {one} is combined with one at {other}"));
        for (signal, rate) in signals.into_iter().zip([one, other]) {
            let node = self.sources[signal].place.node;
            if node != place.node {
                problem = problem.label(self.code.item.at(node), format!("this has {rate}"));
            }
        }
        problem.help(
            "pass both through filters that change the rate equally; a parameter of type `control(…)` combines with any rate",
        )
    }

    fn too_fine(&self, fraction: isize, node: Option<&Node>, place: &Place) -> Problem {
        let Some(&Node::Accumulate { format, .. }) = node else { unreachable!("only an accumulator is too coarse") };
        let width = format.width + (fraction - format.fraction) as usize;
        let finer = FixedType { width, fraction, ..format };
        let message =
            format!("this adds a signal with {fraction} fractional bits to a sum of {format}, which would lose some");
        let problem = self.problem(Code::Inexact, place, message);
        if width.max(fraction.unsigned_abs()) > MAX_TYPE_BITS as usize {
            return problem.help("round the signal first, with `quantise`");
        }
        let mends = self.written_type(place).map(|written| Mend::Replace(written, finer.to_string()));
        let problem = problem.help(format!("keep the sum in `{finer}`, or round the signal first, with `quantise`"));
        Problem { mends: mends.into_iter().collect(), ..problem }
    }

    /// The earliest signal on the way to this one that is not exact.
    fn cause(&self, mut signal: SignalId) -> SignalId {
        while let Some(operand) =
            self.design.node(signal).operands().into_iter().find(|&operand| !self.design.is_exact(operand))
        {
            signal = operand;
        }
        signal
    }

    /// `need` says what takes only an exact signal.
    pub fn inexact(&mut self, signal: SignalId, need: &str, place: &Place) -> Problem {
        let cause = self.cause(signal);
        let source = self.sources[cause];
        let mut origin = &source.place;
        let (reason, help) = match self.design.node(cause) {
            Node::Curve { .. } => (
                "a function or a division has no exact bits".into(),
                "call a `function` with an output type and `method = table`, whose bits are defined",
            ),
            Node::Polar { .. } => (
                "an angle or a length has no exact bits".into(),
                "make it an output of this design, and take it as a parameter of the next",
            ),
            Node::Filter { .. } => (
                "a filter on its way is not pinned".into(),
                "give an FIR filter both `coefficients` and a `precision`; an IIR filter, or one given only by bands, \
                 is never exact, so make its result an output of this design and a parameter of the next",
            ),
            Node::Fit { fit, .. } => (
                format!("it is rounded to {} on its way, in a manner that is left to linc", fit.format),
                "`quantise` the operator's argument to its parameter's type, and pin the operator",
            ),
            node => {
                let mut constant = inexact_number(node).cloned().unwrap_or_default();
                if let Some((written, place)) = &source.inexact_constant {
                    constant = written.clone();
                    origin = place;
                }
                let constant = Value::Number(constant).describe();
                (
                    format!("{constant} is not a binary fraction"),
                    "make the constant binary, with `quantise(constant, type)`",
                )
            }
        };
        let mut problem = self.problem(Code::Inexact, place, format!("{need}, and this is not: {reason}")).help(help);
        if origin.node != place.node {
            problem = problem.label(self.code.item.at(origin.node), "this is not exact");
        }
        problem.mends.extend(origin.literal.as_ref().and_then(|literal| self.quantised(literal)));
        problem
    }

    /// Rounds every number of a constant, in a type that holds the largest.
    fn quantised(&mut self, literal: &Literal) -> Option<Mend> {
        let mut whole_bits = None;
        for leaf in literal.value.leaves() {
            let Value::Number(number) = leaf else { return None };
            let number = match literal.is_divisor {
                true => self.refiner.combine(Arithmetic::Divide, &Real::ONE, number).ok()?,
                false => number.clone(),
            };
            // A little more, since rounding may carry.
            let size = self.refiner.approximate(&number).ok()?.abs() * 1.001;
            whole_bits = whole_bits.max((size > 0.0).then(|| libm::frexp(size).1 as isize));
        }
        let fraction =
            Some(OFFERED_BITS as isize - 1 - whole_bits?).filter(|bits| bits.abs() <= MAX_TYPE_BITS as isize)?;
        let format = FixedType { signed: true, width: OFFERED_BITS, fraction };
        Some(if literal.is_divisor { Mend::QuantiseDivisor } else { Mend::Quantise }(literal.nodes, format))
    }
}

fn inexact_number(node: &Node) -> Option<&Real> {
    match node {
        Node::Constant(value) => Some(value),
        Node::Sum { terms, offset } => {
            terms.iter().map(|term| &term.1).chain([offset]).find(|number| last_bit(number).is_none())
        }
        _ => None,
    }
}
