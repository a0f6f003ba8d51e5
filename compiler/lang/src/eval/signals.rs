//! The operators on signals. Each adds steps to the design's trace.

use std::rc::Rc;

use linc_numbers::{Arithmetic, Comparison, Function, Real};
use linc_spec::Coordinate;
use linc_spec::design::{MAX_DELAY, Node, SignalId};
use linc_syntax::tree::BinaryOp;

use super::{Evaluator, Outcome, expected, expected_condition, raise};
use crate::design::{Literal, Step, Trace};
use crate::{Code, NodeId, Value};

pub(super) const FLAG_AS_NUMBER: &str = "to make a number of a condition, write `if … then 1 else 0`";
/// A higher power is a curve, and not a tree of products.
const HIGHEST_PRODUCT: u8 = 16;
const STEPS_A_RECORD: u64 = 50;

impl Evaluator<'_> {
    pub fn trace(&mut self) -> Outcome<&mut Trace> {
        self.trace.as_deref_mut().ok_or_else(|| raise(Code::Type, "this makes a signal, which only a design can hold"))
    }

    pub fn record(&mut self, step: impl Into<Step>) -> Outcome<SignalId> {
        self.refiner.spend(STEPS_A_RECORD)?;
        let is_own = self.calls == 0;
        self.trace()?.push(step.into(), is_own)
    }

    /// Runs `work` with a node of the design's own body as the place of what it records.
    pub fn at_node<T>(&mut self, node: NodeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(trace) = self.trace.as_mut().filter(|_| self.calls == 0) else { return work(self) };
        let outer = std::mem::replace(&mut trace.place.node, node);
        let outcome = work(self);
        self.trace.iter_mut().for_each(|trace| trace.place.node = outer);
        outcome
    }

    /// An operation between two written operands. Where a constant meets a signal, the trace notes where it stands.
    pub(super) fn written_binary(
        &mut self,
        op: BinaryOp,
        left: (&Value, [NodeId; 2]),
        right: (&Value, NodeId),
    ) -> Outcome {
        let literal = match (left.0.has_signal(), right.0.has_signal()) {
            _ if self.calls > 0 => None,
            (false, true) => Some(Literal { value: left.0.clone(), nodes: left.1, is_divisor: false }),
            (true, false) if op == BinaryOp::Divide => {
                Some(Literal { value: right.0.clone(), nodes: [left.1[1], right.1], is_divisor: true })
            }
            (true, false) => Some(Literal { value: right.0.clone(), nodes: [right.1; 2], is_divisor: false }),
            _ => None,
        };
        let Some(literal) = literal else { return self.binary(op, left.0, right.0) };
        self.trace()?.place.literal = Some(Rc::new(literal));
        let outcome = self.binary(op, left.0, right.0);
        self.trace()?.place.literal = None;
        outcome
    }

    /// The signal for a number, whether or not it is constant.
    pub fn signal_of(&mut self, value: &Value) -> Outcome<SignalId> {
        match value {
            Value::Signal(signal) => Ok(*signal),
            Value::Number(number) => self.record(Node::Constant(number.clone())),
            Value::Flag(_) => Err(expected("a number", value).help(FLAG_AS_NUMBER)),
            other => Err(expected("a number or a signal", other)),
        }
    }

    pub(super) fn flag_of(&mut self, value: &Value) -> Outcome<SignalId> {
        match *value {
            Value::Flag(signal) => Ok(signal),
            Value::Truth(holds) => self.record(Node::Constant(i64::from(holds).into())),
            ref other => Err(expected_condition(other)),
        }
    }

    fn weighted_sum(&mut self, parts: &[(&Value, Real)]) -> Outcome {
        let mut terms = Vec::with_capacity(parts.len());
        let mut offset = Real::ZERO;
        for (value, weight) in parts.iter().filter(|part| part.1 != Real::ZERO) {
            match value {
                Value::Number(number) => offset = offset.plus(&number.times(weight)),
                other => terms.push((self.signal_of(other)?, weight.clone())),
            }
        }
        match &terms[..] {
            [] => Ok(Value::Number(offset)),
            [(only, weight)] if *weight == Real::ONE && offset == Real::ZERO => Ok(Value::Signal(*only)),
            _ => self.record(Node::Sum { terms, offset }).map(Value::Signal),
        }
    }

    /// At least one side is a signal, and the other is that or a number.
    pub(super) fn combine_signals(&mut self, op: Arithmetic, left: &Value, right: &Value) -> Outcome {
        use Arithmetic::{Add, Divide, Max, Min, Multiply, Power, Remainder, Subtract};
        match (left, op, right) {
            (_, Add, _) => self.weighted_sum(&[(left, Real::ONE), (right, Real::ONE)]),
            (_, Subtract, _) => self.weighted_sum(&[(left, Real::ONE), (right, -&Real::ONE)]),
            (Value::Number(factor), Multiply, signal) | (signal, Multiply, Value::Number(factor)) => {
                self.weighted_sum(&[(signal, factor.clone())])
            }
            (_, Divide, Value::Number(divisor)) => {
                let factor = self.refiner.combine(Divide, &Real::ONE, divisor)?;
                self.weighted_sum(&[(left, factor)])
            }
            (_, Divide, _) => {
                let divisor = self.signal_of(right)?;
                let reciprocal = Value::Signal(self.record(Step::Reciprocal(divisor))?);
                self.combine_signals(Multiply, left, &reciprocal)
            }
            _ => {
                if let (Power, Value::Number(exponent)) = (op, right)
                    && let Some(whole) = self.refiner.integer(exponent)?.and_then(|whole| u8::try_from(whole).ok())
                    && whole <= HIGHEST_PRODUCT
                {
                    return self.whole_power(left, whole);
                }
                let operands = [self.signal_of(left)?, self.signal_of(right)?];
                let step = match op {
                    Min | Max => Node::Extreme { operands, is_greater: op == Max }.into(),
                    Power | Remainder => Step::Combine(op, operands),
                    _ => Node::Product(operands).into(),
                };
                self.record(step).map(Value::Signal)
            }
        }
    }

    fn whole_power(&mut self, base: &Value, exponent: u8) -> Outcome {
        if exponent == 0 {
            return Ok(Value::Number(Real::ONE));
        }
        let root = self.whole_power(base, exponent / 2)?;
        let square = self.combine(Arithmetic::Multiply, &root, &root)?;
        if exponent % 2 == 1 { self.combine(Arithmetic::Multiply, &square, base) } else { Ok(square) }
    }

    pub(super) fn apply_to_signal(&mut self, function: Function, signal: SignalId) -> Outcome {
        let step =
            if function == Function::Abs { Node::Magnitude(signal).into() } else { Step::Apply(function, signal) };
        self.record(step).map(Value::Signal)
    }

    /// The angle or the length of the point (x, y).
    pub(super) fn polar(&mut self, [x, y]: [&Value; 2], is_angle: bool) -> Outcome {
        let operands = [self.signal_of(x)?, self.signal_of(y)?];
        self.record(Node::Polar { operands, coordinate: Coordinate { is_angle, factor: Real::ONE } }).map(Value::Signal)
    }

    fn is_less(&mut self, left: &Value, right: &Value) -> Outcome {
        let difference = self.combine_signals(Arithmetic::Subtract, left, right)?;
        let difference = self.signal_of(&difference)?;
        self.record(Node::IsNegative(difference)).map(Value::Flag)
    }

    pub(super) fn compare_signals(&mut self, comparison: Comparison, left: &Value, right: &Value) -> Outcome {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let strict = match comparison {
            Less | GreaterOrEqual => self.is_less(left, right)?,
            Greater | LessOrEqual => self.is_less(right, left)?,
            Equal | NotEqual => {
                let is_below = self.is_less(left, right)?;
                let is_above = self.is_less(right, left)?;
                self.select(&is_below, &Value::Truth(true), &is_above)?
            }
        };
        match comparison {
            Less | Greater | NotEqual => Ok(strict),
            GreaterOrEqual | LessOrEqual | Equal => self.select(&strict, &Value::Truth(false), &Value::Truth(true)),
        }
    }

    /// One of two numbers, or of two conditions.
    pub(super) fn select(&mut self, condition: &Value, then: &Value, otherwise: &Value) -> Outcome {
        let flag = self.flag_of(condition)?;
        if let Some(opposite) = self.trace()?.negated(flag) {
            return self.select(&Value::Flag(opposite), otherwise, then);
        }
        match (then, otherwise) {
            _ if then == otherwise => Ok(then.clone()),
            (Value::Truth(true), Value::Truth(false)) => Ok(condition.clone()),
            (Value::Truth(_) | Value::Flag(_), _) => {
                let step = Step::Logic([flag, self.flag_of(then)?, self.flag_of(otherwise)?]);
                self.record(step).map(Value::Flag)
            }
            (Value::List(_), _) | (_, Value::List(_)) => {
                Err(raise(Code::Shape, format!("this chooses between {} and {}", then.kind(), otherwise.kind())))
            }
            _ => {
                let (then, otherwise) = (self.signal_of(then)?, self.signal_of(otherwise)?);
                self.record(Node::Select { condition: flag, then, otherwise }).map(Value::Signal)
            }
        }
    }

    pub(super) fn delay(&mut self, value: &Value, samples: &Value) -> Outcome {
        self.trace()?;
        if samples.has_signal() {
            let help = "choose among several delays with `if`";
            return Err(raise(Code::Type, "a delay's length cannot be a signal").help(help));
        }
        let samples = self.count(samples, 0..=MAX_DELAY as i64, "a delay")? as usize;
        self.map_leaves(value, &mut |this, leaf| match *leaf {
            _ if samples == 0 => Ok(leaf.clone()),
            Value::Flag(operand) => this.record(Node::Delay { operand, samples }).map(Value::Flag),
            _ => {
                let operand = this.signal_of(leaf)?;
                this.record(Node::Delay { operand, samples }).map(Value::Signal)
            }
        })
    }
}
