//! What an expression can be.

use std::sync::Arc;

use linc_numbers::{FixedType, Real, Refiner, StepId};
use linc_spec::design::SignalId;

use crate::{Builtin, Item};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Number(Real),
    Truth(bool),
    Text(Arc<str>),
    List(Arc<List>),
    Quantity(Arc<Real>, Measure),
    /// `A to B`.
    Between(Arc<[Value; 2]>),
    Type(FixedType),
    Bit,
    Fn(Arc<Item>),
    Builtin(&'static Builtin),
    /// A setting's choice, with its argument.
    Word(&'static str, Option<Arc<Value>>),
    /// A number that depends on a function's parameter.
    Symbol(StepId),
    /// A condition that does.
    Condition(StepId),
    /// A number that depends on a design's parameters, by its place in the trace.
    Signal(SignalId),
    /// A condition that does: a signal that is 1 or 0.
    Flag(SignalId),
    /// In place of a design's `let` whose error is reported.
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Hertz,
    Decibel,
    Ulp,
}

#[derive(Debug, PartialEq, Eq)]
pub struct List {
    pub items: Vec<Value>,
    /// What it would hold if flattened. Shared lists count each time.
    pub(crate) entries: usize,
    pub(crate) depth: usize,
    /// About how much memory it takes, counted as `entries` is.
    pub(crate) bytes: u64,
    pub(crate) has_signal: bool,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hertz => "Hz",
            Self::Decibel => "dB",
            Self::Ulp => "ulp",
        }
    }
}

impl Value {
    pub fn items(&self) -> Option<&[Self]> {
        if let Self::List(list) = self { Some(&list.items) } else { None }
    }

    /// Every entry within a nested list, in order, or else the value itself.
    pub(crate) fn leaves(&self) -> Vec<&Self> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(value) = pending.pop() {
            match value.items() {
                Some(items) => pending.extend(items.iter().rev()),
                None => found.push(value),
            }
        }
        found
    }

    pub(crate) fn has_signal(&self) -> bool {
        match self {
            Self::List(list) => list.has_signal,
            other => matches!(other, Self::Signal(_) | Self::Flag(_)),
        }
    }

    pub(crate) fn entries(&self) -> usize {
        if let Self::List(list) = self { list.entries.max(1) } else { 1 }
    }

    pub(crate) fn bytes(&self) -> u64 {
        const ENTRY_BYTES: u64 = 64;
        match self {
            Self::List(list) => ENTRY_BYTES + list.bytes,
            Self::Number(number) => ENTRY_BYTES + number.bits() as u64 / 8,
            _ => ENTRY_BYTES,
        }
    }

    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.depth,
            Self::Word(_, Some(argument)) => argument.depth() + 1,
            _ => 0,
        }
    }

    /// For "expected a number, found …".
    pub fn kind(&self) -> String {
        match self {
            Self::Number(_) => "a number".into(),
            Self::Symbol(_) => "a number that depends on the input".into(),
            Self::Signal(_) => "a signal".into(),
            Self::Flag(_) => "a condition on signals".into(),
            Self::Broken => "an error".into(),
            Self::Truth(_) | Self::Condition(_) => "a condition".into(),
            Self::Text(_) => "a text".into(),
            Self::List(list) => match list.items.first().and_then(Self::items) {
                Some([Self::List(_), ..]) => format!("a list of {} matrices", list.items.len()),
                Some(row) => format!("a {} × {} matrix", list.items.len(), row.len()),
                None => format!("a list of {}", list.items.len()),
            },
            Self::Quantity(_, measure) => format!("a number of {}", measure.name()),
            Self::Between(_) => "a range".into(),
            Self::Type(_) | Self::Bit => "a type".into(),
            Self::Fn(item) if item.is_operator => "an operator".into(),
            Self::Fn(_) | Self::Builtin(_) => "a function".into(),
            Self::Word(word, _) => format!("the word `{word}`"),
        }
    }

    /// As a user would write it, with long lists cut short.
    pub fn describe(&self) -> String {
        self.spell(&mut Refiner::new(3_000_000), 0)
    }

    fn spell(&self, refiner: &mut Refiner, depth: usize) -> String {
        const MOST: usize = 8;
        let mut number = |value: &Real| match value.as_rational() {
            Some(exact) => linc_numbers::describe_rational(exact).replace("...", "…"),
            None => refiner
                .approximate(value)
                .ok()
                .and_then(|near| format!("{near:.7e}").parse::<f64>().ok())
                .map_or("…".into(), |near| format!("{near}…")),
        };
        match self {
            Self::Number(value) => number(value),
            Self::Quantity(value, measure) => format!("{} {}", number(value), measure.name()),
            Self::Truth(truth) => truth.to_string(),
            Self::Text(text) => format!("\"{text}\""),
            Self::List(_) if depth >= 2 => "[…]".into(),
            Self::List(list) => {
                let mut shown: Vec<String> =
                    list.items.iter().take(MOST).map(|item| item.spell(refiner, depth + 1)).collect();
                shown.extend((list.items.len() > MOST).then(|| "…".into()));
                format!("[{}]", shown.join(if list.depth > 1 { ",\n " } else { ", " }))
            }
            Self::Between(ends) => format!("{} to {}", ends[0].spell(refiner, depth), ends[1].spell(refiner, depth)),
            Self::Type(format) => format.to_string(),
            Self::Bit => "bit".into(),
            Self::Fn(item) => item.name.to_string(),
            Self::Builtin(builtin) => builtin.name.into(),
            Self::Word(word, None) => (*word).into(),
            Self::Word(word, Some(argument)) => format!("{word}({})", argument.spell(refiner, depth + 1)),
            Self::Symbol(_) | Self::Condition(_) | Self::Signal(_) | Self::Flag(_) | Self::Broken => "…".into(),
        }
    }
}
