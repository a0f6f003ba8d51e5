//! Evaluates bodies exactly, under a counted budget.

mod arithmetic;
mod calls;
mod halt;
mod load;
mod matrices;
mod quantise;
mod signals;

use std::rc::Rc;
use std::sync::Arc;

use linc_numbers::{FormulaBuilder, Int, Real, Refiner, Step};
use linc_syntax::MAX_NESTING;
use linc_syntax::tree::{BinaryOp, UnaryOp, Unit};
use rustc_hash::FxHashMap;

pub use self::calls::MAX_TYPE_BITS;
pub(crate) use self::calls::check_count;
pub(crate) use self::halt::{Halt, Outcome, expected, raise};
use self::halt::{Raised, check_entries, expected_condition};
pub(crate) use self::matrices::rows;
pub(crate) use self::quantise::{overflow_in, rounding_in};
use crate::check::budget::{Cost, is_over_budget};
use crate::database::Db;
use crate::design::Trace;
use crate::lower::{Key, body, key_of};
use crate::names::{links, tangle};
use crate::value::{List, Measure};
use crate::{Binding, Body, Code, Item, Node, NodeId, Root, Value};

const MAX_STEPS: u64 = 100_000_000;
const MAX_CALL_DEPTH: usize = 1000;
/// What an entry of a list costs, so that the budget bounds memory too.
const ENTRY_STEPS: u64 = 10;
/// The most memory that one step can fill.
const BYTES_A_STEP: u64 = 6;

/// A query of its own, so that naming a `let` depends on its value and not on its text.
#[salsa::tracked(returns(copy))]
fn is_fn<'db>(db: &'db dyn Db, key: Key<'db>) -> bool {
    body(db, key).is_some_and(|body| matches!(body.root, Root::Fn { .. }))
}

/// A `let` item's value, whether a data file went into it, and what that took.
#[salsa::tracked]
pub(crate) fn evaluated<'db>(db: &'db dyn Db, key: Key<'db>) -> (Outcome<(Value, bool)>, Cost) {
    let mut evaluator = Evaluator::new(db);
    let outcome = evaluator.code(key).and_then(|code| match (&code.body.root, tangle(db, key)) {
        (Root::Let(root), None) => evaluator.eval(&code, *root),
        _ => Err(Halt::Reported),
    });
    // A list that is shared takes no memory again, and few steps. A loaded file's numbers stay whatever the value is.
    let most_bytes = BYTES_A_STEP * evaluator.steps_taken();
    let bytes = match &outcome {
        _ if evaluator.has_loaded => most_bytes,
        Ok(value) => value.bytes().min(most_bytes),
        Err(_) => 0,
    };
    let cost = Cost { steps: evaluator.steps_taken(), bytes, is_past_own_limit: evaluator.is_exhausted() };
    (outcome.map(|value| (value, evaluator.has_loaded)), cost)
}

/// A query of its own, so that an item which reaches the same value another way evaluates nothing else again.
#[salsa::tracked]
pub(crate) fn let_value<'db>(db: &'db dyn Db, key: Key<'db>) -> Outcome<(Value, bool)> {
    evaluated(db, key).0.clone()
}

/// The value of a `let` item, where it has one.
pub fn value_of<'db>(db: &'db dyn Db, item: &Item) -> Option<&'db Value> {
    if is_over_budget(db, item.file) {
        return None;
    }
    let_value(db, key_of(db, item)?).as_ref().ok().map(|found| &found.0)
}

/// The value of a node that uses no variable, where that takes no time to speak of.
pub fn glance(db: &dyn Db, item: &Item, node: NodeId) -> Option<Value> {
    if is_over_budget(db, item.file) {
        return None;
    }
    let mut evaluator = Evaluator { refiner: Refiner::new(MAX_STEPS / 50), ..Evaluator::new(db) };
    let code = evaluator.code(key_of(db, item)?).ok()?;
    evaluator.eval(&code, node).ok()
}

/// A body, ready to run.
pub(crate) struct Routine<'db> {
    pub item: Item,
    pub body: Arc<Body>,
    links: &'db [Binding],
    globals: Vec<std::cell::OnceCell<(Value, bool)>>,
}

pub(crate) struct Evaluator<'db> {
    pub db: &'db dyn Db,
    pub refiner: Refiner,
    /// The steps of the values that depend on a parameter.
    pub formula: FormulaBuilder,
    /// What is done to signals, while a design is read.
    pub trace: Option<Box<Trace>>,
    pub has_loaded: bool,
    /// The variables of every call in progress. Those of the innermost start at `base`.
    locals: Vec<Value>,
    base: usize,
    calls: usize,
    routines: FxHashMap<Key<'db>, Rc<Routine<'db>>>,
}

impl<'db> Evaluator<'db> {
    pub fn new(db: &'db dyn Db) -> Self {
        let (formula, routines) = Default::default();
        Self {
            db,
            refiner: Refiner::new(MAX_STEPS),
            formula,
            trace: None,
            has_loaded: false,
            locals: Vec::new(),
            base: 0,
            calls: 0,
            routines,
        }
    }

    pub fn steps_taken(&self) -> u64 {
        MAX_STEPS - self.refiner.steps_left()
    }

    pub fn is_exhausted(&self) -> bool {
        self.refiner.steps_left() == 0
    }

    pub fn code(&mut self, key: Key<'db>) -> Outcome<Rc<Routine<'db>>> {
        if let Some(known) = self.routines.get(&key) {
            return Ok(known.clone());
        }
        let body = body(self.db, key).ok_or(Halt::Reported)?;
        let links = links(self.db, key);
        let routine = Routine {
            item: key.item(self.db).clone(),
            body,
            links,
            globals: links.iter().map(|_| Default::default()).collect(),
        };
        Ok(self.routines.entry(key).or_insert(Rc::new(routine)).clone())
    }

    /// Evaluates a node whose variables have these values.
    pub fn eval_with(&mut self, code: &Routine, node: NodeId, variables: Vec<Value>) -> Outcome {
        self.in_frame(variables, |this| this.eval(code, node))
    }

    fn in_frame<T>(&mut self, variables: Vec<Value>, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.base, self.locals.len());
        self.locals.extend(variables);
        let outcome = run(self);
        self.locals.truncate(std::mem::replace(&mut self.base, outer));
        outcome
    }

    /// Runs the body of a `fn` or of a called design.
    pub fn in_call(&mut self, arguments: Vec<Value>, run: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if self.calls == MAX_CALL_DEPTH {
            return Err(raise(Code::Limit, "calls nest beyond the limit of 1,000").help("does the recursion end?"));
        }
        self.refiner.spend(10)?;
        self.calls += 1;
        let outcome = self.in_frame(arguments, run);
        self.calls -= 1;
        outcome
    }

    /// Gives the next slot its value: that of a design's parameter or `let`.
    pub fn bind(&mut self, value: Value) {
        self.locals.push(value);
    }

    pub fn eval(&mut self, code: &Routine, node: NodeId) -> Outcome {
        let outcome = match &code.body.nodes[node as usize] {
            Node::Number(value) => self.copy(value).map(Value::Number),
            Node::Local { slot, .. } => match self.locals[self.base + *slot as usize].clone() {
                Value::Broken => Err(Halt::Reported),
                value => self.copied(value),
            },
            _ => stacker::maybe_grow(256 << 10, 4 << 20, || self.at_node(node, |this| this.compound(code, node))),
        };
        outcome.map_err(|halt| halt.at(&code.item, node))
    }

    fn copy(&mut self, value: &Real) -> Outcome<Real> {
        self.refiner.spend(2 + value.bits() as u64 / 32)?;
        Ok(value.clone())
    }

    /// Charges for a value that was just cloned, by its size.
    fn copied(&mut self, value: Value) -> Outcome {
        self.refiner.spend(if let Value::Number(number) = &value { 2 + number.bits() as u64 / 32 } else { 2 })?;
        Ok(value)
    }

    fn compound(&mut self, code: &Routine, node: NodeId) -> Outcome {
        self.refiner.spend(3)?;
        match &code.body.nodes[node as usize] {
            Node::Text(text) => Ok(Value::Text(text.clone())),
            Node::Word(word) => Ok(Value::Word(word, None)),
            Node::Global(index) => self.global(code, *index as usize),
            Node::List(entries) => {
                let items = entries.iter().map(|&entry| self.eval(code, entry)).collect::<Outcome<_>>()?;
                self.list(items)
            }
            &Node::Comprehension { element, source } => {
                let found = self.eval(code, source)?;
                let source = found.items().ok_or_else(|| expected("a list", &found).at(&code.item, source))?;
                self.collect(source, |this, value| {
                    this.locals.push(value.clone());
                    let outcome = this.eval(code, element);
                    this.locals.pop();
                    outcome
                })
            }
            &Node::Unary(op, operand) => match (op, self.eval(code, operand)?) {
                (UnaryOp::Not, value) => self.choose(&value, Value::Truth(false), Value::Truth(true)),
                (UnaryOp::Minus, Value::Number(value)) => Ok(Value::Number(-&value)),
                (_, value) => self.binary(
                    BinaryOp::Multiply,
                    &Value::Number((if op == UnaryOp::Minus { -1 } else { 1 }).into()),
                    &value,
                ),
            },
            Node::Chain(first, rest) => {
                let mut value = self.eval(code, *first)?;
                let mut so_far = [*first; 2];
                for &(op, right) in rest {
                    value = self.link(code, (value, so_far), op, right)?;
                    so_far[1] = right;
                }
                Ok(value)
            }
            &Node::If([condition, then, otherwise]) => match self.eval(code, condition)? {
                Value::Truth(holds) => self.eval(code, if holds { then } else { otherwise }),
                found @ (Value::Condition(_) | Value::Flag(_)) => {
                    let then = self.eval(code, then)?;
                    let otherwise = self.eval(code, otherwise)?;
                    self.choose(&found, then, otherwise)
                }
                other => Err(expected_condition(&other).at(&code.item, condition)),
            },
            Node::Call(callee, arguments) => {
                let function = self.eval(code, *callee)?;
                let arguments = arguments.iter().map(|&argument| self.eval(code, argument)).collect::<Outcome<_>>()?;
                self.call(&function, arguments, &code.item).map_err(|halt| halt.called_from(&code.item, node))
            }
            &Node::Index(list, index) => {
                let list = self.eval(code, list)?;
                let place = self.eval(code, index)?;
                let items = list.items().ok_or_else(|| match list {
                    Value::Type(_) => expected("a list", &list).help("a list of types is `[signed(8) for i in 0..4]`"),
                    _ => expected("a list", &list),
                })?;
                if place.has_signal() {
                    let help = "choose with `if`, or call a `function` whose `value` indexes the list: that is a table";
                    return Err(raise(Code::Type, "an index cannot be a signal").help(help).at(&code.item, index));
                }
                let place = self.integer(&place).map_err(|halt| halt.at(&code.item, index))?;
                let item = usize::try_from(&place).ok().and_then(|place| items.get(place));
                let outside = || {
                    raise(
                        Code::Shape,
                        format!("a list of {} has no index {}", items.len(), Value::Number(place.into()).describe()),
                    )
                };
                self.copied(item.ok_or_else(|| outside().help("an index counts from 0"))?.clone())
            }
            &Node::WithUnit(value, unit) => {
                let value = self.eval(code, value)?;
                let (measure, power) = match unit {
                    Unit::Hertz(power) => (Measure::Hertz, power),
                    Unit::Decibel => (Measure::Decibel, 0),
                    Unit::Ulp => (Measure::Ulp, 0),
                };
                Ok(Value::Quantity(Arc::new(number(&value)?.times(&10i64.pow(power.into()).into())), measure))
            }
            Node::Number(_) | Node::Local { .. } | Node::Binder | Node::Mark => Err(Halt::Reported),
        }
    }

    /// `and` and `or` look at their right side only where it matters. The left side comes with its first and last node.
    fn link(&mut self, code: &Routine, left: (Value, [NodeId; 2]), op: BinaryOp, right: NodeId) -> Outcome {
        let (left, left_nodes) = left;
        let settled = match op {
            BinaryOp::And => Value::Truth(false),
            BinaryOp::Or => Value::Truth(true),
            _ => {
                let found = self.eval(code, right)?;
                return self.written_binary(op, (&left, left_nodes), (&found, right));
            }
        };
        if left == settled {
            return Ok(left);
        }
        let found = self.eval(code, right)?;
        let right =
            self.choose(&found, Value::Truth(true), Value::Truth(false)).map_err(|halt| halt.at(&code.item, right))?;
        if op == BinaryOp::And { self.choose(&left, right, settled) } else { self.choose(&left, settled, right) }
    }

    fn global(&mut self, code: &Routine, index: usize) -> Outcome {
        if code.globals[index].get().is_none() {
            let found = match &code.links[index] {
                Binding::Item(item) if item.is_operator => (Value::Fn(Arc::new(item.clone())), false),
                Binding::Item(item) => match Key::new(self.db, item.clone()) {
                    key if is_fn(self.db, key) => (Value::Fn(Arc::new(item.clone())), false),
                    key => let_value(self.db, key).clone().map_err(|_| Halt::Reported)?,
                },
                Binding::Builtin(builtin) => (calls::constant(builtin), false),
                Binding::Word(word) => (Value::Word(word, None), false),
                Binding::Ambiguous(..) | Binding::Unknown => return Err(Halt::Reported),
            };
            code.globals[index].get_or_init(|| found);
        }
        let (value, is_loaded) = code.globals[index].get().ok_or(Halt::Reported)?;
        self.has_loaded |= is_loaded;
        self.copied(value.clone())
    }

    fn call_item(&mut self, item: &Item, arguments: Vec<Value>) -> Outcome {
        let code = self.code(Key::new(self.db, item.clone()))?;
        let Root::Fn { parameters, result } = code.body.root else { return Err(Halt::Reported) };
        calls::check_count(&item.name, parameters..=parameters, arguments.len())?;
        self.in_call(arguments, |this| this.eval(&code, result))
    }

    pub fn list(&mut self, items: Vec<Value>) -> Outcome {
        self.refiner.spend(ENTRY_STEPS * (items.len() as u64 + 1))?;
        let entries = items.iter().map(Value::entries).sum();
        let depth = items.iter().map(Value::depth).max().unwrap_or(0) + 1;
        check_entries(entries)?;
        if depth > MAX_NESTING {
            return Err(raise(Code::Limit, "lists nest beyond the limit of 256"));
        }
        let bytes = items.iter().map(Value::bytes).sum();
        let has_signal = items.iter().any(Value::has_signal);
        Ok(Value::List(Arc::new(List { items, entries, depth, bytes, has_signal })))
    }

    /// A list, refused as soon as it is too large.
    pub fn collect<T>(
        &mut self,
        source: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T) -> Outcome,
    ) -> Outcome {
        let source = source.into_iter();
        check_entries(source.size_hint().0)?;
        let mut items = Vec::new();
        let mut entries = 0;
        for next in source {
            let item = each(self, next)?;
            entries += item.entries();
            check_entries(entries)?;
            items.push(self.copied(item)?);
        }
        items.shrink_to_fit();
        self.list(items)
    }

    /// Does something to each entry within a nested list, and keeps the shape.
    pub fn map_leaves(&mut self, value: &Value, each: &mut impl FnMut(&mut Self, &Value) -> Outcome) -> Outcome {
        match value.items() {
            Some(items) => self.collect(items, |this, item| this.map_leaves(item, each)),
            None => each(self, value),
        }
    }

    pub fn symbol(&mut self, step: Step) -> Outcome<usize> {
        self.refiner.spend(200)?;
        Ok(self.formula.push(step))
    }

    pub fn integer(&mut self, value: &Value) -> Outcome<Int> {
        let whole = self.refiner.integer(number(value)?)?;
        whole.ok_or_else(|| raise(Code::Type, format!("expected a whole number, found {}", value.describe())))
    }

    /// A whole number within a range. `what` names it in the error.
    pub fn count(&mut self, value: &Value, range: std::ops::RangeInclusive<i64>, what: &str) -> Outcome<i64> {
        let whole = self.integer(value)?;
        i64::try_from(&whole).ok().filter(|whole| range.contains(whole)).ok_or_else(|| {
            let least = *range.start();
            let most = *range.end();
            let found = value.describe();
            match whole > most.into() || least < 0 {
                true => raise(Code::Limit, format!("{what} of {found} exceeds the limit of {most}")),
                false => raise(Code::SettingValue, format!("{what} must be at least {least}, and is {found}")),
            }
        })
    }
}

pub(crate) fn number(value: &Value) -> Outcome<&Real> {
    if let Value::Number(number) = value { Ok(number) } else { Err(expected("a number", value)) }
}
