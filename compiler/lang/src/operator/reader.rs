//! Reads an operator's settings one by one, and gathers what is wrong with them.

use std::ops::RangeInclusive;

use linc_numbers::{Rational, Real};

use crate::body::Header;
use crate::diagnostic::{Mend, Problem};
use crate::eval::{Evaluator, Halt, Outcome, Routine, expected, number, raise};
use crate::names::nearest;
use crate::settings::{Meaning, Meant};
use crate::{Choice, Code, NodeId, SETTINGS, SettingId, Statement, Value};

pub(super) struct Reader<'a> {
    pub evaluator: Evaluator<'a>,
    pub code: &'a Routine<'a>,
    pub header: &'a Header,
    pub statements: &'a [Statement],
    /// Each setting that is given, with its value's node.
    pub settings: Vec<(SettingId, NodeId)>,
    pub problems: Vec<Problem>,
    pub has_failed: bool,
    /// Whether the limit on steps has been reported, after which nothing more can be evaluated.
    has_run_out: bool,
    pub sample_rate: Option<f64>,
    pub band_nodes: Vec<NodeId>,
    pub domain: Option<[Rational; 2]>,
}

/// "`a`, `b` or `c`"
pub(crate) fn one_of<'a>(choices: impl Iterator<Item = &'a Choice>) -> String {
    let spelt: Vec<String> = choices.map(|choice| format!("`{}`", choice.spelling())).collect();
    match &spelt[..] {
        [first @ .., last] if !first.is_empty() => format!("{} or {last}", first.join(", ")),
        _ => spelt.concat(),
    }
}

/// Which of the choices a value is, with its argument.
pub(crate) fn chosen(
    mut choices: impl Iterator<Item = &'static Choice>,
    value: &Value,
) -> Option<(&'static Choice, Option<&Value>)> {
    let (word, argument) = match value {
        Value::Word(word, argument) => (*word, argument.as_deref()),
        // `floor` is a function too.
        Value::Builtin(builtin) => (builtin.name, None),
        _ => return None,
    };
    Some((choices.find(|choice| choice.word == word)?, argument))
}

/// The ends of `A to B`, in order.
pub(super) fn ends(evaluator: &mut Evaluator, value: &Value) -> Outcome<[Real; 2]> {
    let Value::Between(ends) = value else { return Err(expected("a range", value).help("write it as `A to B`")) };
    let low = number(&ends[0])?;
    let high = number(&ends[1])?;
    match evaluator.refiner.compare(low, high)?.is_le() {
        true => Ok([low.clone(), high.clone()]),
        false => Err(raise(Code::SettingValue, "this range is in descending order").help("put the lower end first")),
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
            domain: None,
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
        let unknown = self.problem(Code::UnknownSetting, mark, format!("a {} has no setting `{name}`", kind.keyword()));
        if name == "latency" {
            return self
                .report(unknown.help("write `pipeline = stages(n)` for exactly n cycles, or `require latency <= n`"));
        }
        let Some(id) = SettingId::named(name) else {
            if self.code.body.is_design() && self.code.body.globals.iter().any(|global| *global.name == *name) {
                let help = format!("to name a signal, write `let {name} = …`");
                return self.report(unknown.help(help).mend(Mend::Replace(mark, format!("let {name}"))));
            }
            let own = SETTINGS.iter().filter(|setting| setting.kinds.contains(&kind));
            let own: Vec<&str> = own.map(|setting| setting.name).collect();
            return self
                .report(unknown.suggest(nearest(name, own.iter().copied()), format!("it has {}", own.join(", "))));
        };
        if let Some(first) = self.node_of(id) {
            let twice = self.problem(Code::Duplicate, mark, format!("`{name}` is set twice"));
            self.report(twice.label(self.code.item.at(first), "first to this").help("remove one of them"));
        } else if id.setting().kinds.contains(&kind) {
            self.settings.push((id, value));
        } else if id == SettingId::Rate {
            self.report(unknown.suggest(Some(SettingId::InputRate.setting().name), String::new()));
        } else {
            self.report(unknown.help(format!("it belongs to a {}", id.setting().kinds[0].keyword())));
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

    pub fn node_of(&self, id: SettingId) -> Option<NodeId> {
        self.settings.iter().find(|setting| setting.0 == id).map(|setting| setting.1)
    }

    /// `None` where the setting is absent or wrong.
    pub fn setting<T>(
        &mut self,
        id: SettingId,
        convert: impl FnOnce(&mut Evaluator<'a>, Value) -> Outcome<T>,
    ) -> Option<T> {
        self.read(self.node_of(id)?, convert)
    }

    pub fn count(&mut self, id: SettingId, range: RangeInclusive<i64>) -> Option<usize> {
        let count = self.setting(id, |evaluator, value| evaluator.count(&value, range, &format!("`{id}`")))?;
        Some(count as usize)
    }

    /// A count whose least value the table gives, which is also what holds where it is absent or wrong.
    pub fn count_up_to(&mut self, id: SettingId, most: i64) -> usize {
        let least = id.setting().least.expect("the table gives its least value");
        self.count(id, least as i64..=most).unwrap_or(least)
    }

    /// A setting that takes words. `convert` gives `None` for a word or an argument that does not fit.
    pub fn worded<T>(
        &mut self,
        id: SettingId,
        convert: impl FnOnce(&mut Evaluator<'a>, &'static Choice, Option<&Value>) -> Option<Outcome<T>>,
    ) -> Option<T> {
        let kind = self.header.kind;
        let choices = || id.setting().choices.iter().filter(|choice| choice.kinds.contains(&kind));
        self.setting(id, |evaluator, value| {
            let chosen = chosen(choices(), &value);
            if let Some(converted) = chosen.and_then(|(choice, argument)| convert(evaluator, choice, argument)) {
                return converted;
            }
            let help = match chosen {
                Some((choice, _)) if !choice.inner.is_empty() => {
                    format!("`{}` takes {}", choice.word, one_of(choice.inner.iter()))
                }
                _ => format!("it is {}", one_of(choices())),
            };
            let found = if value.items().is_some() { value.kind() } else { format!("`{}`", value.describe()) };
            Err(raise(Code::SettingValue, format!("`{id}` cannot be {found}")).help(help))
        })
    }

    /// A setting whose words take no argument. `None` where it is absent or wrong.
    pub fn choice<T: Meant>(&mut self, id: SettingId) -> Option<T> {
        self.worded(id, |_, choice, argument| T::from_meaning(choice.meaning).filter(|_| argument.is_none()).map(Ok))
    }

    /// The same, with the table's default in its place.
    pub fn choice_or_default<T: Meant>(&mut self, id: SettingId) -> T {
        self.choice(id)
            .or_else(|| T::from_meaning(self.default_of(id)))
            .expect("the default is one of the setting's values")
    }

    pub fn default_of(&self, id: SettingId) -> Meaning {
        let default = id.setting().choices.iter().find(|choice| choice.default_in.contains(&self.header.kind));
        default.expect("the table gives a default for each kind of operator").meaning
    }

    /// Reports the setting, if it is given.
    pub fn exclude(&mut self, id: SettingId, reason: &str) {
        if let Some(node) = self.node_of(id) {
            self.report(self.problem(Code::Conflict, node, reason).help(format!("remove `{id}`")));
        }
    }

    pub fn missing(&mut self, message: &str, help: &str) {
        self.report(self.problem(Code::Missing, crate::body::NAME, message).help(help));
    }
}
