//! Reads an operator's settings one by one, and gathers what is wrong with them.

use std::ops::RangeInclusive;

use linc_numbers::Real;

use crate::body::Header;
use crate::diagnostic::Problem;
use crate::eval::{Evaluator, Halt, Outcome, Routine, expected, number, raise};
use crate::names::nearest;
use crate::settings::setting;
use crate::{Choice, Code, NodeId, SETTINGS, Statement, Value};

pub(super) struct Reader<'a> {
    pub evaluator: Evaluator<'a>,
    pub code: &'a Routine<'a>,
    pub header: &'a Header,
    pub statements: &'a [Statement],
    /// Each setting that is given, with its value's node.
    pub settings: Vec<(&'static str, NodeId)>,
    pub problems: Vec<Problem>,
    pub has_failed: bool,
    /// Whether the limit on steps has been reported, after which nothing more can be evaluated.
    has_run_out: bool,
    pub sample_rate: Option<f64>,
    pub band_nodes: Vec<NodeId>,
}

/// "`a`, `b` or `c`"
pub(crate) fn one_of<'a>(choices: impl Iterator<Item = &'a Choice>) -> String {
    let spelt: Vec<String> = choices.map(|choice| format!("`{}`", choice.spelling())).collect();
    match &spelt[..] {
        [first @ .., last] if !first.is_empty() => format!("{} or {last}", first.join(", ")),
        _ => spelt.concat(),
    }
}

/// The ends of `A to B`, in order.
pub(super) fn ends(evaluator: &mut Evaluator, value: &Value) -> Outcome<[Real; 2]> {
    let Value::Between(ends) = value else { return Err(expected("a range", value).help("write it as `A to B`")) };
    let (low, high) = (number(&ends[0])?, number(&ends[1])?);
    match evaluator.refiner.compare(low, high)?.is_le() {
        true => Ok([low.clone(), high.clone()]),
        false => Err(raise(Code::SettingValue, "this range runs downwards").help("put the lower end first")),
    }
}

impl<'a> Reader<'a> {
    pub fn new(
        evaluator: Evaluator<'a>,
        code: &'a Routine<'a>,
        header: &'a Header,
        statements: &'a [Statement],
    ) -> Self {
        let (settings, problems, band_nodes) = Default::default();
        let has_failed = header.is_broken;
        let mut reader = Self {
            evaluator,
            code,
            header,
            statements,
            settings,
            problems,
            has_failed,
            has_run_out: false,
            sample_rate: None,
            band_nodes,
        };
        for statement in statements {
            match statement {
                Statement::Setting { name, value, .. } => reader.admit(&name.0, name.1, *value),
                &Statement::Band { whole, .. } if header.kind != linc_syntax::tree::OperatorKind::Filter => {
                    reader.report(
                        reader.problem(Code::UnknownSetting, whole, "only a filter has bands").help("remove it"),
                    );
                }
                _ => {}
            }
        }
        reader
    }

    fn admit(&mut self, name: &str, mark: NodeId, value: NodeId) {
        let kind = self.header.kind;
        let own = || SETTINGS.iter().filter(|setting| setting.kinds.contains(&kind)).map(|setting| setting.name);
        let unknown = self.problem(Code::UnknownSetting, mark, format!("a {} has no setting `{name}`", kind.keyword()));
        match (setting(name), self.node_of(name)) {
            (_, Some(first)) => {
                let twice = self.problem(Code::Duplicate, mark, format!("`{name}` is set twice"));
                self.report(twice.label(self.code.item.at(first), "first to this").help("remove one of them"));
            }
            (Some(setting), _) if setting.kinds.contains(&kind) => self.settings.push((setting.name, value)),
            (Some(setting), _) => self.report(unknown.help(format!("it belongs to a {}", setting.kinds[0].keyword()))),
            (None, _) => self.report(
                unknown.suggest(nearest(name, own()), format!("it has {}", own().collect::<Vec<_>>().join(", "))),
            ),
        }
    }

    pub fn problem(&self, code: Code, node: NodeId, message: impl Into<String>) -> Problem {
        Problem::new(code, self.code.item.at(node), message)
    }

    pub fn report(&mut self, problem: Problem) {
        // What is missing may only be misspelt or unreadable.
        let is_echo = problem.code == Code::Missing && self.has_failed || self.has_run_out;
        self.has_run_out = self.evaluator.is_exhausted();
        self.has_failed |= !problem.code.is_warning();
        if !is_echo && self.problems.len() < 50 {
            self.problems.push(problem);
        }
    }

    /// Runs a step whose error, if it has no better place, stands at `node`.
    pub fn attempt<T>(&mut self, node: NodeId, step: impl FnOnce(&mut Evaluator<'a>) -> Outcome<T>) -> Option<T> {
        match step(&mut self.evaluator).map_err(|halt| halt.at(&self.code.item, node)) {
            Ok(found) => return Some(found),
            Err(Halt::Placed(problem)) => self.report(*problem),
            Err(_) => self.has_failed = true,
        }
        None
    }

    pub fn read<T>(
        &mut self,
        node: NodeId,
        convert: impl FnOnce(&mut Evaluator<'a>, Value) -> Outcome<T>,
    ) -> Option<T> {
        let code = self.code;
        self.attempt(node, |evaluator| evaluator.eval(code, node).and_then(|value| convert(evaluator, value)))
    }

    pub fn node_of(&self, name: &str) -> Option<NodeId> {
        self.settings.iter().find(|setting| setting.0 == name).map(|setting| setting.1)
    }

    /// `None` where the setting is absent or wrong.
    pub fn setting<T>(
        &mut self,
        name: &str,
        convert: impl FnOnce(&mut Evaluator<'a>, Value) -> Outcome<T>,
    ) -> Option<T> {
        self.read(self.node_of(name)?, convert)
    }

    pub fn count(&mut self, name: &str, range: RangeInclusive<i64>) -> Option<usize> {
        self.setting(name, |evaluator, value| evaluator.count(&value, range, &format!("`{name}`")))
            .map(|count| count as usize)
    }

    /// A setting that takes words. `convert` gives `None` for a word or an argument that does not fit.
    pub fn worded<T>(
        &mut self,
        name: &str,
        convert: impl FnOnce(&mut Evaluator<'a>, &str, Option<&Value>) -> Option<Outcome<T>>,
    ) -> Option<T> {
        let kind = self.header.kind;
        let choices = || {
            setting(name).into_iter().flat_map(|setting| setting.choices).filter(|choice| choice.kinds.contains(&kind))
        };
        self.setting(name, |evaluator, value| {
            let (word, argument) = match &value {
                Value::Word(word, argument) => (*word, argument.as_deref()),
                Value::Builtin(builtin) => (builtin.name, None),
                _ => ("", None),
            };
            let choice = choices().find(|choice| choice.word == word);
            choice.and_then(|_| convert(evaluator, word, argument)).unwrap_or_else(|| {
                let help = match choice.filter(|choice| !choice.inner.is_empty()) {
                    Some(choice) => format!("`{word}` takes {}", one_of(choice.inner.iter())),
                    None => format!("it is {}", one_of(choices())),
                };
                let found = if value.items().is_some() { value.kind() } else { format!("`{}`", value.describe()) };
                Err(raise(Code::SettingValue, format!("`{name}` cannot be {found}")).help(help))
            })
        })
    }

    pub fn choice<T: Clone>(&mut self, name: &str, meanings: &[(&str, T)]) -> Option<T> {
        self.worded(name, |_, word, argument| {
            meanings.iter().find(|meaning| meaning.0 == word && argument.is_none()).map(|meaning| Ok(meaning.1.clone()))
        })
    }

    /// Reports the setting, if it is given.
    pub fn exclude(&mut self, name: &str, reason: &str) {
        if let Some(node) = self.node_of(name) {
            self.report(self.problem(Code::Conflict, node, reason).help(format!("remove `{name}`")));
        }
    }

    pub fn missing(&mut self, message: &str, help: &str) {
        self.report(self.problem(Code::Missing, crate::body::NAME, message).help(help));
    }
}
