//! What the HDL needs of an operator's text.

use linc_spec::Declaration;
use linc_syntax::tree::{ItemKind, StatementKind};
use linc_syntax::{Parse, Span, TokenKind};

use super::Operator;
use crate::database::Db;
use crate::{SettingId, lowered, parsed, text};

/// A longer formula is left out of the header.
const LONGEST_FORMULA: usize = 160;

pub fn declaration(db: &dyn Db, operator: &Operator) -> Declaration {
    let file = operator.item.file;
    let text = text(db, file);
    let parse = parsed(db, file);
    let module = lowered(db, file);
    let source = &parse.items[module.get(&operator.item).expect("it came from this file").syntax];
    let ItemKind::Operator(syntax) = &source.kind else { unreachable!("it is an operator") };
    let is_formula =
        |name: Span| matches!(SettingId::named(name.of(text)), Some(SettingId::Coefficients | SettingId::Value));
    let formula = syntax.statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::Setting { name, value } if is_formula(*name) => Some(value.span),
        _ => None,
    });
    let mut declaration = Declaration {
        name: operator.item.name.to_string(),
        parameters: syntax.parameters.iter().map(|parameter| parameter.name.of(text).into()).collect(),
        signal_names: operator.origins.signals.iter().map(|origin| origin.name.clone()).collect(),
        calls: operator.origins.calls.iter().map(|call| call.name.to_string()).collect(),
        call_rates: operator.origins.calls.iter().map(|call| call.filter.as_ref()?.sample_rate).collect(),
        lets: operator.origins.lets.iter().map(|line| (line.name.to_string(), line.signals.clone())).collect(),
        source: file.path(db).file_name().unwrap_or_default().to_string_lossy().into_owned(),
        neighbours: Vec::new(),
        doc: source.doc.clone(),
        formula: formula.and_then(|span| on_one_line(text, parse, span)),
        promises: operator.promises.iter().map(|promise| promise.metric.clone()).collect(),
        sample_rate: operator.sample_rate,
        interface: operator.interface,
        output_names: operator.output_names.clone(),
        spec: operator.spec.clone(),
    };
    let operators = module.items.iter().filter(|lowered| lowered.item.is_operator && !lowered.body.is_template());
    declaration.meet(operators.map(|lowered| &*lowered.item.name));
    declaration
}

/// An expression with its spacing and comments left out, so that formatting a file changes no output.
fn on_one_line(text: &str, parse: &Parse, span: Span) -> Option<String> {
    const START: &str = "let formula = ";
    let first = parse.tokens.partition_point(|token| token.span.start < span.start);
    let tokens = parse.tokens[first..].iter().take_while(|token| token.span.end <= span.end);
    let code = tokens.filter(|token| token.kind != TokenKind::Comment && !token.kind.is_line_end());
    let words: Vec<&str> = code.take(LONGEST_FORMULA).map(|token| token.span.of(text)).collect();
    let without_trailing_commas = words.join(" ").replace(", ]", " ]").replace(", )", " )");
    let line = format!("{START}{without_trailing_commas}\n");
    let formatted = linc_syntax::format(&line, &linc_syntax::parse(&line))?;
    let tidy = formatted.strip_prefix(START)?.split_whitespace().collect::<Vec<_>>().join(" ");
    (words.len() < LONGEST_FORMULA && tidy.len() <= LONGEST_FORMULA).then_some(tidy)
}
