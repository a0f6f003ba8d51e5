//! The errors of an evaluation, and how they find their place.

use linc_numbers::NumberError;
use linc_syntax::MAX_ENTRIES;

use crate::diagnostic::{Mend, Problem};
use crate::{Code, Item, NodeId, Value};

/// Why an evaluation ended early.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// An error elsewhere covers it.
    Reported,
    /// Its place is not known yet.
    Raised(Box<Raised>),
    Placed(Box<Problem>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Raised {
    pub(super) code: Code,
    pub(super) message: String,
    pub(super) help: Option<String>,
    /// Arguments, each of which would mend the call.
    pub(super) arguments: Vec<String>,
}

pub(crate) type Outcome<T = Value> = Result<T, Halt>;

pub(crate) fn raise(code: Code, message: impl Into<String>) -> Halt {
    Halt::Raised(Box::new(Raised { code, message: message.into(), help: None, arguments: Vec::new() }))
}

pub(crate) fn expected(wanted: &str, found: &Value) -> Halt {
    raise(Code::Type, format!("expected {wanted}, found {}", found.kind()))
}

pub(crate) fn expected_condition(found: &Value) -> Halt {
    let mismatch = expected("a condition", found);
    if matches!(found, Value::Signal(_)) { mismatch.help("compare it, as in `… != 0`") } else { mismatch }
}

pub(crate) fn check_entries(entries: usize) -> Outcome<()> {
    if entries > MAX_ENTRIES { Err(raise(Code::Limit, "this list exceeds the limit of 2^22 entries")) } else { Ok(()) }
}

impl Halt {
    pub fn help(mut self, help: impl Into<String>) -> Self {
        if let Self::Raised(raised) = &mut self {
            raised.help = Some(help.into());
        }
        self
    }

    /// Gives it a place, if it has none yet.
    pub fn at(self, item: &Item, node: NodeId) -> Self {
        let Self::Raised(raised) = self else { return self };
        let mends = raised.arguments.into_iter().map(|argument| Mend::Argument(node, argument)).collect();
        Problem { help: raised.help, mends, ..Problem::new(raised.code, item.at(node), raised.message) }.into()
    }

    /// An error within a call stands in the caller's file, and shows the outermost call.
    pub(super) fn called_from(mut self, item: &Item, node: NodeId) -> Self {
        let Self::Placed(problem) = &mut self else { return self.at(item, node) };
        problem.call = None;
        if problem.site.item.file != item.file {
            let origin = std::mem::replace(&mut problem.site, item.at(node));
            problem.labels.truncate(1);
            problem.labels.extend(problem.labels.is_empty().then(|| (origin, "it arises here".into())));
            problem.mends.clear();
        } else if problem.site.item != *item {
            problem.call = Some(item.at(node));
        }
        self
    }
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self::Placed(Box::new(problem))
    }
}

impl From<NumberError> for Halt {
    fn from(error: NumberError) -> Self {
        match error {
            NumberError::Undefined(what) => raise(Code::Undefined, format!("{what} has no value")),
            NumberError::TooLarge => raise(Code::Limit, "a number exceeds the limit of 65,536 bits"),
            NumberError::OutOfSteps => raise(Code::Limit, "evaluation exceeds the limit of 10^8 steps")
                .help("work the numbers out elsewhere, and `load` them"),
        }
    }
}
