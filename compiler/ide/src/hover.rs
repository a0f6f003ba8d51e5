//! What stands under the pointer, in Markdown.

use base64::Engine;
use linc_emit::{Design, Report, Theme};
use linc_lang::{CLAUSES, Choice, Item, LOAD_OPTIONS, METRICS, SETTINGS, Setting, Value, lowered, parsed, value_of};
use linc_numbers::{FixedType, describe_rational};
use linc_syntax::tree::{ItemKind, StatementKind};

use crate::navigation::Referent;
use crate::{Analysis, File, Span, text};

/// A user's text, in which Markdown sees no link, image or tag. Code in backticks stays code.
pub(crate) fn escape(line: &str) -> String {
    let pieces: Vec<&str> = line.split('`').collect();
    let is_paired = pieces.len() % 2 == 1 && pieces[1..pieces.len().max(2) - 1].iter().all(|piece| !piece.is_empty());
    let plain = |text: &str| {
        text.chars()
            .flat_map(|c| "\\`*_[]<>#!|~&$(){}+-=:".contains(c).then_some('\\').into_iter().chain([c]))
            .collect::<String>()
    };
    if !is_paired {
        return plain(line);
    }
    pieces
        .iter()
        .enumerate()
        .map(|(place, piece)| if place % 2 == 1 { format!("`{piece}`") } else { plain(piece) })
        .collect()
}

/// The fence is longer than any that the text holds.
fn code(text: &str) -> String {
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}lin\n{text}\n{fence}")
}

fn choice_help(choice: &Choice) -> String {
    format!("`{}`: {}", choice.spelling(), choice.help)
}

pub(crate) fn setting_help(setting: &Setting) -> String {
    let default = if setting.default.is_empty() { String::new() } else { format!(" Default: {}.", setting.default) };
    setting
        .choices
        .iter()
        .fold(format!("{}{default}\n", setting.help), |all, choice| format!("{all}\n- {}", choice_help(choice)))
}

fn type_help(format: FixedType) -> String {
    let [low, high] = [format.range().low, format.range().high].map(|end| describe_rational(&format.value_of(&end)));
    format!("{} bits, from {low} to {high} in steps of {}", format.width, describe_rational(&format.step()))
}

fn value_help(value: &Value) -> String {
    match value {
        Value::Type(format) => format!("{}\n\n{}", code(&value.describe()), type_help(*format)),
        Value::List(_) => format!("{}\n\n{}", value.kind(), code(&value.describe())),
        _ => code(&value.describe()),
    }
}

fn operator_help(design: Design) -> String {
    let report = Report::new(design);
    let mut parts = vec![format!("**{}**", design.summary())];
    let image = |svg: String| {
        format!("![plot](data:image/svg+xml;base64,{})", base64::engine::general_purpose::STANDARD.encode(svg))
    };
    parts.extend(linc_emit::plot(design, Theme::Hover).into_iter().take(1).map(image));
    let lines = [report.cost()]
        .into_iter()
        .chain(report.details().into_iter().take(12))
        .chain(design.port_lines().into_iter().take(12));
    parts.push(lines.map(|line| format!("- {}\n", escape(&line))).collect());
    parts.join("\n\n")
}

impl Analysis<'_> {
    pub fn hover(&self, file: File, offset: u32) -> Option<(Span, String)> {
        let Some((span, referent)) = self.name_at(file, offset) else { return self.statement_help(file, offset) };
        let help = match referent {
            Referent::Item(item) => {
                [Some(self.item_help(&item)?), self.item_detail(&item).or_else(|| self.call_help(file, span))]
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join("\n\n")
            }
            Referent::Builtin(builtin) => {
                let called = self.call_help(file, span).map_or(String::new(), |value| format!("\n\n{value}"));
                format!("{}\n\n{}{called}", code(&builtin.signature()), builtin.help)
            }
            Referent::Word(word) => {
                let own = self
                    .statement_at(file, offset)
                    .and_then(|name| SETTINGS.iter().find(|setting| setting.name == name));
                let choices = own
                    .into_iter()
                    .chain(SETTINGS)
                    .flat_map(|setting| setting.choices)
                    .flat_map(|choice| [choice].into_iter().chain(choice.inner));
                choice_help(choices.chain(LOAD_OPTIONS).find(|choice| choice.word == word)?)
            }
            Referent::Local(item, _) => {
                let inputs = linc_lang::operator(self.db, &item)
                    .map(|operator| operator.spec.inputs.clone())
                    .filter(|_| item.is_operator)?;
                let is_parameter = self.written(file).any(|written| {
                    written.lowered.item == item
                        && written.syntax.parameter.of(text(self.db, file)) == span.of(text(self.db, file))
                });
                is_parameter.then(|| value_help(&Value::Type(inputs[0])))?
            }
        };
        Some((span, help))
    }

    /// An item's first line, and its doc comment.
    pub(crate) fn item_help(&self, item: &Item) -> Option<String> {
        let (source, syntax) = (
            text(self.db, item.file),
            &parsed(self.db, item.file).items[lowered(self.db, item.file).get(item)?.syntax],
        );
        let head = match &syntax.kind {
            ItemKind::Fn { parameters, .. } => format!(
                "fn {}({})",
                item.name,
                parameters.iter().map(|span| span.of(source)).collect::<Vec<_>>().join(", ")
            ),
            ItemKind::Operator(operator) => {
                Span { end: operator.body.start, ..syntax.span }.of(source).trim().chars().take(200).collect()
            }
            _ => format!("let {}", item.name),
        };
        let doc: Vec<String> = syntax.doc.iter().map(|line| escape(line.trim_start())).collect();
        Some(format!("{}\n\n{}", code(&head), doc.join("  \n")).trim_end().into())
    }

    fn item_detail(&self, item: &Item) -> Option<String> {
        if item.is_operator { self.with_design(item, operator_help) } else { value_of(self.db, item).map(value_help) }
    }

    /// The value of the call that this name starts, where it has no variable in it.
    fn call_help(&self, file: File, callee: Span) -> Option<String> {
        let lowered = self.item_at(file, callee.start)?;
        let is_called = |node: &linc_lang::Node| matches!(*node, linc_lang::Node::Call(function, _) if lowered.spans[function as usize] == callee);
        let call = lowered.body.nodes.iter().position(is_called)?;
        let span = lowered.spans[call];
        let is_closed = !self
            .names(lowered)
            .any(|(inner, referent)| span.touches(inner.start) && matches!(referent, Referent::Local(..)));
        is_closed.then(|| linc_lang::glance(self.db, &lowered.item, call as u32)).flatten().as_ref().map(value_help)
    }

    /// The name of the setting that this offset is in.
    fn statement_at(&self, file: File, offset: u32) -> Option<&str> {
        let statement = self
            .written(file)
            .flat_map(|written| &written.syntax.statements)
            .find(|statement| statement.span.touches(offset))?;
        if let StatementKind::Setting { name, .. } = statement.kind { Some(name.of(text(self.db, file))) } else { None }
    }

    fn statement_help(&self, file: File, offset: u32) -> Option<(Span, String)> {
        let source = text(self.db, file);
        let statement = self
            .written(file)
            .flat_map(|written| &written.syntax.statements)
            .find(|statement| statement.span.touches(offset))?;
        let among = |choices: &[Choice], span: Span| {
            choices
                .iter()
                .find(|choice| span.touches(offset) && choice.word == span.of(source))
                .map(|choice| (span, choice_help(choice)))
        };
        match &statement.kind {
            StatementKind::Setting { name, .. } if name.touches(offset) => {
                Some((*name, setting_help(SETTINGS.iter().find(|setting| setting.name == name.of(source))?)))
            }
            StatementKind::Require { metric, .. } => among(METRICS, *metric),
            StatementKind::Band { clauses, .. } => clauses.iter().find_map(|clause| among(CLAUSES, clause.0)),
            _ => None,
        }
    }
}
