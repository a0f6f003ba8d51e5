//! Calls, and the built-in functions on types and lists.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use linc_numbers::{Arithmetic, FixedType, Function, Real};
use linc_syntax::tree::BinaryOp;

use super::{Evaluator, Outcome, check_entries, expected, number, raise};
use crate::builtins::{Action, failure_message};
use crate::{Builtin, Code, Item, Value};

pub const MAX_TYPE_BITS: i64 = 1024;

/// What a built-in name stands for before any call.
pub(super) fn constant(builtin: &'static Builtin) -> Value {
    match builtin.action {
        Action::Pi => Value::Number(Real::pi()),
        Action::Truth(truth) => Value::Truth(truth),
        Action::Bit => Value::Bit,
        Action::Word => Value::Word(builtin.name, None),
        _ => Value::Builtin(builtin),
    }
}

pub(crate) fn check_count(name: &str, wanted: RangeInclusive<usize>, given: usize) -> Outcome<()> {
    if wanted.contains(&given) {
        return Ok(());
    }
    let wanted = match (*wanted.start(), *wanted.end()) {
        (1, 1) => "1 argument".into(),
        (_, usize::MAX) => "at least 1 argument".into(),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) if least + 1 < most => format!("{least} to {most} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    Err(raise(Code::Type, format!("`{name}` takes {wanted}, and is given {given}")))
}

pub(super) fn items(value: &Value) -> Outcome<&[Value]> {
    value.items().ok_or_else(|| expected("a list", value))
}

impl Evaluator<'_> {
    /// `caller` is where a loaded file's path starts from.
    pub fn call(&mut self, function: &Value, arguments: Vec<Value>, caller: &Item) -> Outcome {
        match function {
            Value::Fn(item) if item.is_operator => self.call_operator(item, &arguments, caller),
            Value::Fn(item) => self.call_item(item, arguments),
            Value::Builtin(builtin) => self.call_builtin(builtin, &arguments, caller),
            Value::Word(word, None) => {
                check_count(word, 1..=1, arguments.len())?;
                let argument = arguments.into_iter().find(|argument| argument.depth() < 4);
                Ok(Value::Word(
                    word,
                    Some(Arc::new(argument.ok_or_else(|| raise(Code::Type, "this argument nests too deeply"))?)),
                ))
            }
            Value::Number(_) | Value::Symbol(_) | Value::Signal(_) => {
                Err(expected("a function", function).help("a product needs its `*`"))
            }
            other => Err(expected("a function", other)),
        }
    }

    fn call_builtin(&mut self, builtin: &Builtin, arguments: &[Value], caller: &Item) -> Outcome {
        let wanted = match builtin.parameters {
            [.., "…"] => 1..=usize::MAX,
            [_, "fraction"] => 1..=2,
            [_, _, "rounding", _] => 2..=4,
            [_, _, _, "clear"] => 3..=4,
            all => all.len()..=all.len(),
        };
        check_count(builtin.name, wanted, arguments.len())?;
        let first = &arguments[0];
        let same = |_: &mut Self, item: &Value| Ok(item.clone());
        match builtin.action {
            Action::Type { signed } => {
                let width = self.count(first, 1..=MAX_TYPE_BITS, "a width")? as usize;
                let fraction =
                    arguments.get(1).map(|fraction| self.count(fraction, -MAX_TYPE_BITS..=MAX_TYPE_BITS, "a fraction"));
                Ok(Value::Type(FixedType { signed, width, fraction: fraction.transpose()?.unwrap_or(0) as isize }))
            }
            Action::Apply(function) => self.apply(function, first),
            Action::Extreme(op) => {
                let all = if arguments.len() == 1 { items(first)? } else { arguments };
                if all.iter().any(Value::has_signal) {
                    return self.balanced(op, all);
                }
                self.fold(op, all)?
                    .ok_or_else(|| raise(Code::Shape, format!("an empty list has no `{}`", builtin.name)))
            }
            Action::Len => Ok(Value::Number((items(first)?.len() as i64).into())),
            Action::Sum => Ok(self.fold(Arithmetic::Add, items(first)?)?.unwrap_or(Value::Number(Real::ZERO))),
            Action::Concat => {
                let lists = arguments.iter().map(items).collect::<Outcome<Vec<_>>>()?;
                check_entries(lists.iter().map(|list| list.len()).sum())?;
                self.collect(lists.into_iter().flatten(), same)
            }
            Action::Flatten => {
                let entries = self.flattened(first)?;
                self.collect(entries, same)
            }
            Action::Reshape => self.reshape(first, &arguments[1], &arguments[2]),
            Action::Row => self.vector(first).and_then(|_| self.list(vec![first.clone()])),
            // `column(2)` and `column("name")` are arguments for `load`.
            Action::Column if matches!(first, Value::Number(_) | Value::Text(_)) => {
                Ok(Value::Word(builtin.name, Some(Arc::new(first.clone()))))
            }
            Action::Column => {
                let entries = self.vector(first)?;
                self.collect(entries, |this, entry| this.list(vec![entry.clone()]))
            }
            Action::Identity => self.count(first, 1..=2048, "a size").and_then(|size| self.identity(size as usize)),
            Action::Transpose => self.transpose(first),
            Action::Kron => self.kron(first, &arguments[1]),
            Action::Inverse => self.inverse(first),
            Action::Load => self.load(first, &arguments[1..], caller.file),
            Action::Fail => Err(raise(Code::Undefined, failure_message(arguments))),
            Action::ArgMax => self.argmax(items(first)?),
            Action::Atan2 => self.atan2(first, &arguments[1]),
            Action::Hypot => self.hypot(first, &arguments[1]),
            Action::Quantise => self.quantise(first, &arguments[1], &arguments[2..]),
            Action::Delay => self.delay(first, &arguments[1]),
            Action::Accumulate => self.accumulate(first, &arguments[1], &arguments[2], arguments.get(3)),
            Action::Control => match first {
                Value::Type(_) | Value::Bit | Value::List(_) => {
                    Ok(Value::Word(builtin.name, Some(Arc::new(first.clone()))))
                }
                other => Err(expected("a type", other)),
            },
            Action::Pi | Action::Truth(_) | Action::Bit | Action::Word => {
                unreachable!("a constant is never a function value")
            }
        }
    }

    /// Every entry within a nested list, in order.
    pub(super) fn flattened<'a>(&mut self, list: &'a Value) -> Outcome<Vec<&'a Value>> {
        self.refiner.spend((list.entries() * list.depth()) as u64)?;
        items(list).map(|_| list.leaves())
    }

    fn vector<'a>(&mut self, value: &'a Value) -> Outcome<&'a [Value]> {
        if value.depth() > 1 { Err(expected("a flat list", value)) } else { items(value) }
    }

    /// The least or the greatest, by a tree of the least depth.
    fn balanced(&mut self, op: Arithmetic, values: &[Value]) -> Outcome {
        if let [only] = values {
            return Ok(only.clone());
        }
        let (left, right) = values.split_at(values.len().div_ceil(2));
        let left = self.balanced(op, left)?;
        let right = self.balanced(op, right)?;
        self.combine(op, &left, &right)
    }

    fn argmax(&mut self, values: &[Value]) -> Outcome {
        match values {
            [] => Err(raise(Code::Shape, "an empty list has no `argmax`")),
            _ => self.tournament(values, 0).map(|[index, _]| index),
        }
    }

    /// The index and the value of the greatest, where the first has the index `start`.
    fn tournament(&mut self, values: &[Value], start: usize) -> Outcome<[Value; 2]> {
        if let [only] = values {
            return Ok([Value::Number((start as i64).into()), only.clone()]);
        }
        let middle = values.len().div_ceil(2);
        let [first_index, first] = self.tournament(&values[..middle], start)?;
        let [second_index, second] = self.tournament(&values[middle..], start + middle)?;
        let second_wins = self.binary(BinaryOp::Less, &first, &second)?;
        Ok([self.choose(&second_wins, second_index, first_index)?, self.choose(&second_wins, second, first)?])
    }

    fn hypot(&mut self, x: &Value, y: &Value) -> Outcome {
        if let (Value::Signal(_), Value::Signal(_)) = (x, y) {
            return self.polar([x, y], false);
        }
        let mut square = |side: &Value| match side {
            Value::List(_) => Err(expected("a number", side)),
            _ => self.combine(Arithmetic::Multiply, side, side),
        };
        let squares = [square(x)?, square(y)?];
        let sum = self.combine(Arithmetic::Add, &squares[0], &squares[1])?;
        self.apply(Function::Sqrt, &sum)
    }

    fn atan2(&mut self, y: &Value, x: &Value) -> Outcome {
        if y.has_signal() || x.has_signal() {
            let (Value::Signal(_), Value::Number(constant)) = (y, x) else { return self.polar([x, y], true) };
            if self.refiner.sign(constant)?.is_le() {
                return self.polar([x, y], true);
            }
            let slope = self.combine(Arithmetic::Divide, y, x)?;
            return self.apply(Function::Atan, &slope);
        }
        let (y, x) = (number(y)?, number(x)?);
        let side = self.refiner.sign(y)?;
        let half_turns = match self.refiner.sign(x)? {
            Ordering::Equal => return Ok(Value::Number(Real::pi().times(&Real::ratio(side as i64, 2)))),
            Ordering::Greater => 0,
            Ordering::Less if side.is_lt() => -1,
            Ordering::Less => 1,
        };
        let slope = self.refiner.combine(Arithmetic::Divide, y, x)?;
        let angle = self.refiner.apply(Function::Atan, &slope)?;
        Ok(Value::Number(angle.plus(&Real::pi().times(&half_turns.into()))))
    }

    fn fold(&mut self, op: Arithmetic, values: &[Value]) -> Outcome<Option<Value>> {
        let Some((first, rest)) = values.split_first() else { return Ok(None) };
        rest.iter().try_fold(first.clone(), |all, next| self.combine(op, &all, next)).map(Some)
    }
}
