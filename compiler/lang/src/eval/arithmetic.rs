//! The operators, on numbers, lists, quantities and values that depend on a parameter.

use std::sync::Arc;

use linc_numbers::{Arithmetic, Comparison, Function, Step, StepId};
use linc_syntax::tree::BinaryOp;

use super::signals::FLAG_AS_NUMBER;
use super::{Evaluator, Halt, Outcome, check_entries, expected, expected_condition, raise};
use crate::value::Measure;
use crate::{Code, Value};

const EACH_ELEMENT: &str = "to work on each element, write `[… for element in list]`";
const PAIRWISE: &str =
    "for a product of each pair, write `[a[i] * b[i] for i in 0..len(a)]`; `row(a) * b` is a dot product";

/// The error of an operator that does not take these two values.
fn mismatch(op: Arithmetic, left: &Value, right: &Value) -> Halt {
    let verb = match op {
        Arithmetic::Add => "add",
        Arithmetic::Subtract => "subtract",
        Arithmetic::Multiply => "multiply",
        Arithmetic::Divide | Arithmetic::Remainder => "divide",
        Arithmetic::Power => "make a power of",
        Arithmetic::Min | Arithmetic::Max => "compare",
    };
    advised(format!("cannot {verb} {} and {}", left.kind(), right.kind()), [left, right])
}

/// An error about two operands, with help for the likeliest slip.
fn advised(message: String, sides: [&Value; 2]) -> Halt {
    let either = |test: fn(&Value) -> bool| sides.into_iter().any(test);
    let is_varying = either(|side| side.has_signal() || matches!(side, Value::Symbol(_) | Value::List(_)));
    if is_varying && either(|side| matches!(side, Value::Quantity(_, Measure::Decibel))) {
        raise(Code::Unit, message).help("a level in `dB` is not a factor: for an amplitude, write `10^(level / 20 dB)`")
    } else if either(|side| matches!(side, Value::Quantity(..))) {
        raise(Code::Unit, message).help("a unit follows a number, a name or a bracket, as in `(a / 2) ulp`")
    } else if either(|side| side.items().is_some()) {
        raise(Code::Type, message).help(EACH_ELEMENT)
    } else if either(|side| matches!(side, Value::Flag(_))) {
        raise(Code::Type, message).help(FLAG_AS_NUMBER)
    } else {
        raise(Code::Type, message)
    }
}

impl Evaluator<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Outcome {
        match op {
            BinaryOp::Add => self.combine(Arithmetic::Add, left, right),
            BinaryOp::Subtract => self.combine(Arithmetic::Subtract, left, right),
            BinaryOp::Multiply => self.combine(Arithmetic::Multiply, left, right),
            BinaryOp::Divide => self.combine(Arithmetic::Divide, left, right),
            BinaryOp::Remainder => self.combine(Arithmetic::Remainder, left, right),
            BinaryOp::Power => self.combine(Arithmetic::Power, left, right),
            BinaryOp::Equal => self.compare(Comparison::Equal, left, right),
            BinaryOp::NotEqual => self.compare(Comparison::NotEqual, left, right),
            BinaryOp::Less => self.compare(Comparison::Less, left, right),
            BinaryOp::LessOrEqual => self.compare(Comparison::LessOrEqual, left, right),
            BinaryOp::Greater => self.compare(Comparison::Greater, left, right),
            BinaryOp::GreaterOrEqual => self.compare(Comparison::GreaterOrEqual, left, right),
            BinaryOp::Count => {
                let first = self.integer(left)?;
                let end = self.integer(right)?;
                let count = if end <= first { 0 } else { usize::try_from(end - &first).unwrap_or(usize::MAX) };
                check_entries(count)?;
                self.collect(0..count, |_, step| Ok(Value::Number((&first + step).into())))
            }
            BinaryOp::To => {
                match [left, right].into_iter().find(|end| !matches!(end, Value::Number(_) | Value::Quantity(..))) {
                    Some(other) => Err(expected("a number at each end", other)),
                    None => Ok(Value::Between(Arc::new([left.clone(), right.clone()]))),
                }
            }
            BinaryOp::And | BinaryOp::Or => unreachable!("they are evaluated lazily"),
        }
    }

    /// The step for a number, whether or not it depends on the parameter.
    pub fn step_of(&mut self, value: &Value) -> Outcome<StepId> {
        match value {
            Value::Symbol(step) => Ok(*step),
            Value::Number(number) => self.symbol(Step::Constant(number.clone())),
            other => Err(expected("a number", other)),
        }
    }

    pub fn combine(&mut self, op: Arithmetic, left: &Value, right: &Value) -> Outcome {
        use Arithmetic::{Add, Divide, Max, Min, Multiply, Power, Remainder, Subtract};
        use Value::{List, Number, Quantity, Signal, Symbol};
        match (left, op, right) {
            (Number(a), _, Number(b)) => Ok(Number(self.refiner.combine(op, a, b)?)),
            (Number(_) | Symbol(_), _, Number(_) | Symbol(_)) => {
                let step = Step::Combine(op, self.step_of(left)?, self.step_of(right)?);
                Ok(Symbol(self.symbol(step)?))
            }
            (Number(_) | Signal(_), _, Number(_) | Signal(_)) => self.combine_signals(op, left, right),
            (Quantity(a, one), Divide, Quantity(b, other)) if one == other => {
                Ok(Number(self.refiner.combine(op, a, b)?))
            }
            (Quantity(a, one), Add | Subtract | Remainder | Min | Max, Quantity(b, other)) if one == other => {
                Ok(Quantity(Arc::new(self.refiner.combine(op, a, b)?), *one))
            }
            (Quantity(a, measure), Multiply | Divide, Number(b)) | (Number(b), Multiply, Quantity(a, measure)) => {
                Ok(Quantity(Arc::new(self.refiner.combine(op, a, b)?), *measure))
            }
            (List(a), Add | Subtract, List(b)) if a.items.len() == b.items.len() => {
                self.collect(a.items.iter().zip(&b.items), |this, (a, b)| this.combine(op, a, b))
            }
            (List(_), Add | Subtract, List(_)) => {
                Err(raise(Code::Shape, format!("{} and {} differ in size", left.kind(), right.kind())))
            }
            (List(_), Multiply, List(_)) if left.depth() == 1 && right.depth() == 2 => {
                Err(expected("a matrix", left).help("a list is a column, so numpy's `v @ m` is `transpose(m) * v`"))
            }
            (List(_), Multiply, List(_)) if left.depth() == 1 => Err(expected("a matrix", left).help(PAIRWISE)),
            (List(_), Multiply, List(_)) => self.product(left, right),
            (List(_), Power, Number(_)) if left.depth() > 1 => self.matrix_power(left, right),
            (List(list), Multiply | Divide | Remainder | Min | Max, Number(_) | Symbol(_) | Signal(_)) => {
                self.collect(&list.items, |this, item| this.combine(op, item, right))
            }
            (Number(_) | Symbol(_) | Signal(_), Multiply | Min | Max, List(list)) => {
                self.collect(&list.items, |this, item| this.combine(op, left, item))
            }
            _ => Err(mismatch(op, left, right)),
        }
    }

    /// A function of one number applies to each element of a list.
    pub(super) fn apply(&mut self, function: Function, value: &Value) -> Outcome {
        match value {
            Value::Number(number) => Ok(Value::Number(self.refiner.apply(function, number)?)),
            Value::Symbol(step) => Ok(Value::Symbol(self.symbol(Step::Apply(function, *step))?)),
            Value::Signal(signal) => self.apply_to_signal(function, *signal),
            Value::List(list) => self.collect(&list.items, |this, item| this.apply(function, item)),
            other => Err(expected("a number", other)),
        }
    }

    fn compare(&mut self, comparison: Comparison, left: &Value, right: &Value) -> Outcome {
        use Value::{Bit, List, Number, Quantity, Signal, Symbol, Text, Truth, Type, Word};
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let are_equal = match (left, right) {
            (Number(a), Number(b)) => return Ok(Truth(comparison.holds(self.refiner.compare(a, b)?))),
            (Quantity(a, one), Quantity(b, other)) if one == other => {
                return Ok(Truth(comparison.holds(self.refiner.compare(a, b)?)));
            }
            (Number(_) | Symbol(_), Number(_) | Symbol(_)) => {
                let step = Step::Compare(comparison, self.step_of(left)?, self.step_of(right)?);
                return Ok(Value::Condition(self.symbol(step)?));
            }
            (Number(_) | Signal(_), Number(_) | Signal(_)) => return self.compare_signals(comparison, left, right),
            (Value::Flag(_) | Truth(_), Value::Flag(_)) | (Value::Flag(_), Truth(_)) if is_equality => {
                let opposite = self.choose(right, Truth(false), Truth(true))?;
                return match comparison {
                    Comparison::Equal => self.choose(left, right.clone(), opposite),
                    _ => self.choose(left, opposite, right.clone()),
                };
            }
            (List(a), List(b)) if is_equality => {
                let mut are_equal = a.items.len() == b.items.len();
                for (a, b) in a.items.iter().zip(&b.items) {
                    self.refiner.spend(2)?;
                    are_equal = are_equal
                        && match self.compare(Comparison::Equal, a, b)? {
                            Truth(holds) => holds,
                            _ => return Err(expected("lists of constants", left)),
                        };
                }
                are_equal
            }
            (Truth(_), Truth(_)) | (Text(_), Text(_)) | (Type(_) | Bit, Type(_) | Bit) | (Word(..), Word(..))
                if is_equality =>
            {
                left == right
            }
            _ => return Err(advised(format!("cannot compare {} and {}", left.kind(), right.kind()), [left, right])),
        };
        Ok(Truth(are_equal == (comparison == Comparison::Equal)))
    }

    /// One of two values. Where the condition depends on the parameter, so does the choice.
    pub(super) fn choose(&mut self, condition: &Value, then: Value, otherwise: Value) -> Outcome {
        match *condition {
            Value::Truth(holds) => return Ok(if holds { then } else { otherwise }),
            Value::Condition(_) | Value::Flag(_) => {}
            ref other => return Err(expected_condition(other)),
        }
        if let (Some(a), Some(b)) = (then.items(), otherwise.items())
            && a.len() == b.len()
        {
            return self.collect(a.iter().zip(b), |this, (a, b)| this.choose(condition, a.clone(), b.clone()));
        }
        let Value::Condition(step) = *condition else { return self.select(condition, &then, &otherwise) };
        let is_condition = matches!(then, Value::Truth(_) | Value::Condition(_));
        let mut branch = |value: &Value| match *value {
            Value::Truth(holds) if is_condition => self.symbol(Step::Constant(i64::from(holds).into())),
            Value::Condition(step) if is_condition => Ok(step),
            _ if is_condition => Err(expected("a condition", value)),
            _ => self.step_of(value),
        };
        let select = Step::Select { condition: step, then: branch(&then)?, otherwise: branch(&otherwise)? };
        Ok(if is_condition { Value::Condition } else { Value::Symbol }(self.symbol(select)?))
    }
}
