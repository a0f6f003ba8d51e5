//! What stands under the pointer, in Markdown.

use base64::Engine;
use linc_emit::{Hardware, Report};
use linc_lang::{CLAUSES, Choice, Item, LOAD_OPTIONS, METRICS, SETTINGS, Setting, Value, lowered, parsed, value_of};
use linc_numbers::{FixedType, describe_rational};
use linc_syntax::TokenKind;
use linc_syntax::tree::{ItemKind, StatementKind};

use crate::design::lines;
use crate::markdown::{code, escape};
use crate::navigation::Referent;
use crate::{Analysis, File, Snapshot, Span, text};

/// A hover shows so many lines of the report besides those of stages, and so many ports.
const MOST_LINES: usize = 12;

/// What a hover says. It holds nothing of the database, so another thread can draw an operator's plot.
pub struct Help {
    pub span: Span,
    text: String,
    operator: Option<Snapshot>,
}

impl Help {
    /// Whether `markdown` draws a plot and lowers a circuit, which takes time.
    pub fn is_slow(&self) -> bool {
        self.operator.is_some()
    }

    pub fn markdown(&self) -> String {
        let mut parts = vec![self.text.clone()];
        if let Some(snapshot) = &self.operator
            && let Some(hardware) = snapshot.hardware()
        {
            let progress = if snapshot.found.is_final { "" } else { ", still searching" };
            parts.push(format!("**{}**{progress}", hardware.summary()));
            parts.extend(plot(hardware));
            parts.push(report_lines(hardware));
        }
        parts.join("\n\n")
    }
}

pub(crate) fn keyword_help(keyword: TokenKind) -> Option<&'static str> {
    Some(match keyword {
        TokenKind::Matrix => "`matrix name(x: type) { … }`: multiplies a vector by constant coefficients.",
        TokenKind::Filter => {
            "`filter name(x: type) { … }`: an FIR or IIR filter, from coefficients, biquad sections, or passband and \
             stopband specifications."
        }
        TokenKind::Function => {
            "`function name(x: type) -> type { … }`: a function of one input, built from lookup tables, or from \
             polynomials if `multipliers` allows."
        }
        TokenKind::Design => {
            "`design name(a: type, b: type) -> type { … }`: connects operators into one module, with one end-to-end \
             error bound. linc chooses every internal word length."
        }
        TokenKind::Let => "`let name = value`: a constant, or in a design also a signal.",
        TokenKind::Fn => "`fn name(a, b) = value`: a function that is evaluated at compile time.",
        TokenKind::Use => {
            "`use std.module` or `use \"file.lin\"`: imports its `let` and `fn` items, and its operators for a design to call."
        }
        TokenKind::Require => {
            "`require metric <= limit`, or `require sfdr >= limit`: a promise, which is a constraint on error or \
             cost. The build fails unless the circuit meets it."
        }
        TokenKind::Pass => {
            "`pass A to B ripple R`: a pass band, with both edges included. Its gain is 1, unless `gain G` follows. A \
             ripple in `dB` is peak to peak. Without a `rate`, 1 is the Nyquist frequency."
        }
        TokenKind::Stop => {
            "`stop A to B attenuation D dB`: a stop band, with both edges included. Without a `rate`, 1 is the Nyquist \
             frequency."
        }
        TokenKind::Ulp => "`ulp`: unit in the last place, which is one LSB of the output type.",
        _ => return None,
    })
}

fn choice_help(choice: &Choice) -> String {
    format!("`{}`: {}", choice.spelling(), choice.help)
}

pub(crate) fn setting_help(setting: &Setting) -> String {
    let default = setting.default_sentence();
    setting
        .choices
        .iter()
        .fold(format!("{}{default}\n", setting.help), |all, choice| format!("{all}\n- {}", choice_help(choice)))
}

pub(crate) fn type_help(format: FixedType) -> String {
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

fn plot(hardware: Hardware) -> Option<String> {
    let svg = linc_emit::small_plot(hardware)?;
    Some(format!("![plot](data:image/svg+xml;base64,{})", base64::engine::general_purpose::STANDARD.encode(svg)))
}

fn report_lines(hardware: Hardware) -> String {
    let mut report = Report::with_estimate(hardware);
    // A hover has its own list of a design's parts, with their lines.
    report.parts = report.parts.map(|_| Vec::new());
    let mut lines = vec![report.cost()];
    lines.extend(report.details().into_iter().take(MOST_LINES + report.stages.len()));
    lines.extend(hardware.port_lines().into_iter().take(MOST_LINES));
    lines.iter().map(|line| format!("- {}\n", escape(line))).collect()
}

impl Analysis<'_> {
    pub fn hover(&self, file: File, offset: u32) -> Option<Help> {
        let Some((span, referent)) = self.name_at(file, offset) else {
            let (span, text) = self.statement_help(file, offset).or_else(|| self.help_on_keyword(file, offset))?;
            return Some(Help { span, text, operator: None });
        };
        let mut operator = None;
        let mut parts = Vec::new();
        match referent {
            Referent::Item(item) if item.is_operator => {
                parts.push(self.item_help(&item)?);
                parts.extend(lowered(self.db, item.file).get(&item).and_then(|lowered| self.design_help(lowered)));
                operator = self.snapshot(&item);
            }
            Referent::Item(item) => {
                parts.push(self.item_help(&item)?);
                parts.extend(value_of(self.db, &item).map(value_help).or_else(|| self.call_help(file, span)));
            }
            Referent::Builtin(builtin) => {
                parts.extend([code(&builtin.signature()), builtin.help.into()]);
                parts.extend(self.call_help(file, span));
            }
            Referent::Word(word) => parts.push(self.word_help(file, offset, word)?),
            Referent::Local(item, binder) => parts.push(self.parameter_help(&item, binder)?),
        }
        Some(Help { span, text: parts.join("\n\n"), operator })
    }

    /// Several settings have a choice such as `auto`, so the one that it stands in is asked first.
    fn word_help(&self, file: File, offset: u32, word: &str) -> Option<String> {
        let statement = self.statement_at(file, offset);
        let mut settings: Vec<&Setting> = SETTINGS.iter().collect();
        settings.sort_by_key(|setting| Some(setting.name) != statement);
        let mut choices = Vec::new();
        for choice in settings.iter().flat_map(|setting| setting.choices) {
            choices.push(choice);
            choices.extend(choice.inner);
        }
        choices.extend(LOAD_OPTIONS);
        choices.into_iter().find(|choice| choice.word == word).map(choice_help)
    }

    /// The type of an operator's input, or what a design's `let` holds. Other variables have no one value.
    fn parameter_help(&self, item: &Item, binder: linc_lang::NodeId) -> Option<String> {
        let lowered = lowered(self.db, item.file).get(item)?;
        let operator = linc_lang::operator(self.db, item);
        if let Some(line) = lines(lowered).find(|line| line.binder == binder) {
            let operator = operator?;
            let constant = operator.origins.constants.iter().find(|constant| constant.0 == binder);
            let help = constant
                .map(|constant| value_help(&constant.1))
                .or_else(|| self.signal_help(lowered, &operator, line))?;
            return Some(format!("{}\n\n{help}", code(&format!("let {}", line.name))));
        }
        let parameters = &lowered.body.header()?.parameters;
        let place = parameters.iter().position(|parameter| parameter.binder == binder)?;
        if parameters[place].input.is_none() {
            return Some("It takes its type from each call.".into());
        }
        let spec = &operator?.spec;
        let Some(design) = spec.design() else { return Some(value_help(&Value::Type(spec.inputs[0]))) };
        let first: usize = design.parameters[..place].iter().map(|parameter| parameter.words).sum();
        let own = design.parameters[place];
        let formats = &spec.inputs[first..first + own.words];
        let mut parts = Vec::from_iter((own.words > 1).then(|| format!("a list of {}", own.words)));
        parts.extend(formats.iter().all(|format| *format == formats[0]).then(|| value_help(&Value::Type(formats[0]))));
        parts.extend(own.is_control.then(|| {
            "A control: it is sampled with each input sample, and combines with signals of any sample rate.".into()
        }));
        Some(parts.join("\n\n"))
    }

    fn help_on_keyword(&self, file: File, offset: u32) -> Option<(Span, String)> {
        let mut touched = parsed(self.db, file).tokens.iter().filter(|token| token.span.touches(offset));
        touched.find_map(|token| Some((token.span, keyword_help(token.kind)?.into())))
    }

    /// An item's first line, and its doc comment.
    pub(crate) fn item_help(&self, item: &Item) -> Option<String> {
        let source = text(self.db, item.file);
        let syntax = &parsed(self.db, item.file).items[lowered(self.db, item.file).get(item)?.syntax];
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
