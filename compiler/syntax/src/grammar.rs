//! The grammar, over the tokens that the layout pass keeps.

use chumsky::input::MappedInput;
use chumsky::prelude::*;

use crate::error::{Mismatch, Wanted};
use crate::tree::*;
use crate::{MAX_ERRORS, Span, SyntaxError, TokenKind as T};

type Tokens<'a> = MappedInput<'a, T, Span, &'a [(T, Span)]>;
type Extra = extra::Err<Mismatch>;

trait Rule<'a, O>: Parser<'a, Tokens<'a>, O, Extra> + Clone + 'a {}
impl<'a, O, P: Parser<'a, Tokens<'a>, O, Extra> + Clone + 'a> Rule<'a, O> for P {}

pub(crate) fn items(tokens: &[(T, Span)], text: &str, errors: &mut Vec<SyntaxError>) -> Vec<Item> {
    let ends = || just(T::End).repeated();
    let file = ends().ignore_then(item().then_ignore(ends()).repeated().collect());
    let input = tokens.split_token_span(Span::empty_at(text.len() as u32));
    let (items, mismatches) = file.parse(input).into_output_errors();
    errors.extend(mismatches.into_iter().filter_map(|mismatch| mismatch.explain(text)).take(MAX_ERRORS));
    items.unwrap_or_default()
}

fn name<'a>() -> impl Rule<'a, Span> {
    select! { kind = token if T::is_name(kind) => token.span() }.labelled(Wanted::Name)
}

fn at_end<'a>() -> impl Rule<'a, ()> {
    just(T::End).ignored().rewind()
}

fn rest_of_statement<'a>() -> impl Rule<'a, ()> {
    none_of([T::End, T::CloseBrace]).repeated()
}

fn item<'a>() -> impl Rule<'a, Item> {
    let expr = expression();
    // A broken value keeps its name, so that its uses are no further errors.
    let broken_value = rest_of_statement().to_span().map(|span| Expr { kind: ExprKind::Broken, span });
    let value = just(T::Equal).ignore_then(expr.clone().then_ignore(at_end()).recover_with(via_parser(broken_value)));
    let path = choice((
        just(T::Text).to_span().map(ItemKind::UseFile),
        name().separated_by(just(T::Dot)).at_least(1).to_span().map(ItemKind::UseLibrary),
    ));
    let parameters = name().separated_by(just(T::Comma)).allow_trailing().collect();
    let whole = choice((
        just(T::Use).ignore_then(path).then_ignore(at_end()),
        just(T::Let).ignore_then(name()).then(value.clone()).map(|(name, value)| ItemKind::Let { name, value }),
        just(T::Fn)
            .ignore_then(name())
            .then(parameters.delimited_by(just(T::OpenParen), just(T::CloseParen)))
            .then(value.clone())
            .map(|((name, parameters), body)| ItemKind::Fn { name, parameters, body }),
        operator(expr.clone(), value.clone(), false),
        operator(expr, value, true),
    ));
    let block = just(T::OpenBrace).then(none_of(T::CloseBrace).repeated()).then(just(T::CloseBrace).or_not());
    let skipped = block.ignored().or(none_of(T::End).ignored()).repeated();
    let headed = one_of([T::Let, T::Fn, T::Matrix, T::Filter, T::Function, T::Design])
        .then(name().or_not())
        .then_ignore(skipped)
        .map(|(keyword, name)| ItemKind::Broken { name, is_operator: !matches!(keyword, T::Let | T::Fn) });
    let broken = headed.or(skipped.at_least(1).to(ItemKind::Broken { name: None, is_operator: false }));
    whole
        .labelled(Wanted::Item)
        .recover_with(via_parser(broken))
        .map_with(|kind, item| Item { kind, span: item.span(), doc: Vec::new() })
        .boxed()
}

/// A design differs from the others in its several parameters, and in its `let` lines.
fn operator<'a>(expr: impl Rule<'a, Expr>, value: impl Rule<'a, Expr>, is_design: bool) -> impl Rule<'a, ItemKind> {
    let kind = select! {
        T::Matrix if !is_design => OperatorKind::Matrix,
        T::Filter if !is_design => OperatorKind::Filter,
        T::Function if !is_design => OperatorKind::Function,
        T::Design if is_design => OperatorKind::Design,
    };
    let parameter =
        name().then(just(T::Colon).ignore_then(expr.clone()).or_not()).map(|(name, input)| Parameter { name, input });
    let parameters = match is_design {
        true => parameter.separated_by(just(T::Comma)).at_least(1).allow_trailing().collect().boxed(),
        false => parameter.then_ignore(just(T::Comma).or_not()).map(|only| vec![only]).boxed(),
    };
    let ends = || just(T::End).repeated();
    let body = statement(expr.clone(), value, is_design)
        .then_ignore(ends())
        .repeated()
        .collect()
        .delimited_by(just(T::OpenBrace).then(ends()), just(T::CloseBrace))
        .map_with(|statements, body| (statements, body.span()));
    group((
        kind,
        name(),
        just(T::OpenParen).ignore_then(parameters),
        just(T::CloseParen).to_span(),
        just(T::Arrow).ignore_then(expr).or_not(),
        body,
    ))
    .map(|(kind, name, parameters, parameter_end, output, (statements, body))| {
        ItemKind::Operator(Box::new(Operator { kind, name, parameters, parameter_end, output, statements, body }))
    })
    .boxed()
}

fn statement<'a>(expr: impl Rule<'a, Expr>, value: impl Rule<'a, Expr>, is_design: bool) -> impl Rule<'a, Statement> {
    let ceiling = choice((just(T::Less).to((true, false)), just(T::LessEqual).to((false, false))));
    let floor = choice((just(T::Greater).to((true, true)), just(T::GreaterEqual).to((false, true))));
    let bound =
        ceiling.or(floor).then(expr.clone()).map(|((strict, is_floor), value)| Bound { strict, is_floor, value });
    let require = just(T::Require)
        .ignore_then(name())
        .then(bound.or_not())
        .map(|(metric, bound)| StatementKind::Require { metric, bound });
    let band = choice((just(T::Pass).to(true), just(T::Stop).to(false)))
        .then(expr.clone())
        .then(just(T::Name).to_span().then(expr).repeated().collect())
        .map(|((passes, edges), clauses)| StatementKind::Band { passes, edges, clauses });
    let definition = select! { T::Let if is_design => () }
        .ignore_then(name())
        .then(value.clone())
        .map(|(name, value)| StatementKind::Let { name, value });
    let setting = just(T::Name).to_span().then(value).map(|(name, value)| StatementKind::Setting { name, value });
    let broken = none_of([T::End, T::CloseBrace]).then(rest_of_statement()).to(StatementKind::Broken);
    choice((definition, setting, require, band))
        .then_ignore(at_end())
        .labelled(if is_design { Wanted::Line } else { Wanted::Statement })
        .recover_with(via_parser(broken))
        .map_with(|kind, statement| Statement { kind, span: statement.span() })
        .boxed()
}

fn expression<'a>() -> impl Rule<'a, Expr> {
    recursive(|expr| {
        let signed = signed(postfix(expr));
        let product = chain(
            signed,
            usize::MAX,
            [(T::Star, BinaryOp::Multiply), (T::Slash, BinaryOp::Divide), (T::Percent, BinaryOp::Remainder)],
        );
        let sum = chain(product, usize::MAX, [(T::Plus, BinaryOp::Add), (T::Minus, BinaryOp::Subtract)]);
        let count = chain(sum, 1, [(T::DotDot, BinaryOp::Count)]);
        let comparisons = [
            (T::EqualEqual, BinaryOp::Equal),
            (T::NotEqual, BinaryOp::NotEqual),
            (T::Less, BinaryOp::Less),
            (T::LessEqual, BinaryOp::LessOrEqual),
            (T::Greater, BinaryOp::Greater),
            (T::GreaterEqual, BinaryOp::GreaterOrEqual),
        ];
        let negation =
            just(T::Not).to_span().repeated().foldr(chain(count, usize::MAX, comparisons), |not: Span, operand| Expr {
                span: not.through(operand.span),
                kind: ExprKind::Unary(UnaryOp::Not, Box::new(operand)),
            });
        let conjunction = chain(negation.labelled(Wanted::Expression), usize::MAX, [(T::And, BinaryOp::And)]);
        chain(chain(conjunction, usize::MAX, [(T::Or, BinaryOp::Or)]), 1, [(T::To, BinaryOp::To)])
    })
}

fn chain<'a, const N: usize>(
    operand: impl Rule<'a, Expr>,
    most: usize,
    operators: [(T, BinaryOp); N],
) -> impl Rule<'a, Expr> {
    let operand = operand.boxed();
    let operator = choice(operators.map(|(token, operator)| just(token).to(operator)));
    let links = operator.then(operand.clone()).repeated().at_most(most).collect();
    operand.then(links).map(|(first, rest)| chained(first, rest)).boxed()
}

fn chained(first: Expr, rest: Vec<(BinaryOp, Expr)>) -> Expr {
    match rest.last() {
        Some((_, last)) => {
            Expr { span: first.span.through(last.span), kind: ExprKind::Chain(Box::new(first), rest.into()) }
        }
        None => first,
    }
}

/// `-x^2` is `-(x^2)`, and `2^-8` needs no brackets.
fn signed<'a>(operand: impl Rule<'a, Expr>) -> impl Rule<'a, Expr> {
    recursive(|signed| {
        let sign = select! { T::Minus => UnaryOp::Minus, T::Plus => UnaryOp::Plus };
        let exponent = just(T::Caret).to(BinaryOp::Power).then(signed.clone());
        choice((
            operand.then(exponent.or_not()).map(|(base, exponent)| chained(base, Vec::from_iter(exponent))),
            spanned(sign.then(signed).map(|(sign, operand)| ExprKind::Unary(sign, Box::new(operand)))),
        ))
        .labelled(Wanted::Expression)
    })
}

enum Suffix {
    Arguments(Vec<Expr>),
    Index(Expr),
    Unit(Unit),
}

fn postfix<'a>(expr: impl Rule<'a, Expr>) -> impl Rule<'a, Expr> {
    let arguments = expr.clone().separated_by(just(T::Comma)).allow_trailing().collect();
    let access = choice((
        arguments.delimited_by(just(T::OpenParen), just(T::CloseParen)).map(Suffix::Arguments),
        expr.clone().delimited_by(just(T::OpenBracket), just(T::CloseBracket)).map(Suffix::Index),
    ));
    let unit = select! {
        T::Hz => Unit::Hertz(0),
        T::Kilohertz => Unit::Hertz(3),
        T::Megahertz => Unit::Hertz(6),
        T::Gigahertz => Unit::Hertz(9),
        T::Decibel => Unit::Decibel,
        T::Ulp => Unit::Ulp,
    };
    let attach = |target: Expr, suffix: Suffix, span: Span| {
        let kind = match suffix {
            Suffix::Arguments(arguments) => ExprKind::Call(Box::new(target), arguments.into()),
            Suffix::Index(index) => ExprKind::Index(Box::new([target, index])),
            Suffix::Unit(unit) => ExprKind::WithUnit(Box::new(target), unit),
        };
        Expr { kind, span }
    };
    atom(expr)
        .foldl_with(access.repeated(), move |target, suffix, whole| attach(target, suffix, whole.span()))
        .foldl_with(unit.map(Suffix::Unit).or_not(), move |target, suffix, whole| attach(target, suffix, whole.span()))
        .boxed()
}

enum ListTail {
    Entries(Vec<Expr>),
    Each(Span, Expr),
}

fn atom<'a>(expr: impl Rule<'a, Expr>) -> impl Rule<'a, Expr> {
    // Large matrices are mostly bare numbers, which skip the levels of precedence.
    let number = spanned(just(T::Number).to(ExprKind::Number));
    let entry = number.then_ignore(just(T::Comma).rewind()).or(expr.clone()).labelled(Wanted::Expression);
    let tail = choice((
        just(T::For)
            .ignore_then(name())
            .then_ignore(just(T::In))
            .then(expr.clone())
            .map(|(name, source)| ListTail::Each(name, source)),
        just(T::Comma).ignore_then(entry).repeated().collect().map(ListTail::Entries),
    ));
    let list = expr.clone().then(tail).then_ignore(just(T::Comma).or_not()).or_not().map(|list| match list {
        None => ExprKind::List(Box::new([])),
        Some((first, ListTail::Entries(mut entries))) => {
            entries.insert(0, first);
            ExprKind::List(entries.into())
        }
        Some((element, ListTail::Each(variable, source))) => {
            ExprKind::Comprehension { variable, element_and_source: Box::new([element, source]) }
        }
    });
    let after = |keyword| just(keyword).ignore_then(expr.clone());
    spanned(choice((
        select! { T::Number => ExprKind::Number, T::Text => ExprKind::Text, kind if T::is_name(kind) => ExprKind::Name },
        list.delimited_by(just(T::OpenBracket), just(T::CloseBracket)),
        after(T::OpenParen).then_ignore(just(T::CloseParen)).map(|inner| ExprKind::Group(Box::new(inner))),
        group((after(T::If), after(T::Then), after(T::Else))).map(|parts| ExprKind::If(Box::new(parts.into()))),
    )))
    .boxed()
}

fn spanned<'a>(kind: impl Rule<'a, ExprKind>) -> impl Rule<'a, Expr> {
    kind.map_with(|kind, expr| Expr { kind, span: expr.span() })
}
