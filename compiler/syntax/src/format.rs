//! The formatter. It sets spacing and indentation, puts each statement on its own line, and keeps every comment and
//! the author's line breaks.

use std::collections::BTreeSet;

use crate::TokenKind::*;
use crate::tree::{ExprKind, ItemKind};
use crate::{Parse, Token, TokenKind};

const INDENT: &str = "    ";

/// `None` where the text has a syntax error. A byte order mark and CRLF line ends are kept.
pub fn format(text: &str, parse: &Parse) -> Option<String> {
    if !parse.errors.is_empty() {
        return None;
    }
    let mut printer = Printer { text, glued: glued_offsets(parse), ..Printer::default() };
    for &token in &parse.tokens {
        printer.token(token);
    }
    let mut out = printer.out;
    if !out.is_empty() {
        out.push('\n');
    }
    if text.find('\n').is_some_and(|first| text[..first].ends_with('\r')) {
        out = out.replace('\n', "\r\n");
    }
    Some(if text.starts_with('\u{feff}') { format!("\u{feff}{out}") } else { out })
}

/// The ends of tokens that no space follows: signs, and what is called or indexed.
fn glued_offsets(parse: &Parse) -> BTreeSet<u32> {
    let mut glued = BTreeSet::new();
    for item in &parse.items {
        if !matches!(item.kind, ItemKind::Let { .. }) {
            glued.extend(item.name().map(|name| name.end));
        }
        for outermost in item.expressions() {
            outermost.walk(&mut |expr| {
                glued.extend(match &expr.kind {
                    ExprKind::Unary(operator, _) if *operator != crate::tree::UnaryOp::Not => Some(expr.span.start + 1),
                    ExprKind::Call(callee, _) => Some(callee.span.end),
                    ExprKind::Index(both) => Some(both[0].span.end),
                    _ => None,
                });
            });
        }
    }
    glued
}

#[derive(Default)]
struct Printer<'a> {
    text: &'a str,
    glued: BTreeSet<u32>,
    out: String,
    /// The last token written, and the last that was no comment.
    previous: Option<Token>,
    code: Option<TokenKind>,
    line_ends: usize,
    statement_ended: bool,
    /// For each open bracket or brace, the indentation of its line.
    open: Vec<(TokenKind, usize)>,
    indent: usize,
    /// The line is a row of a matrix, whose columns the author may have aligned.
    in_row: bool,
}

impl Printer<'_> {
    fn token(&mut self, token: Token) {
        match token.kind {
            End | LineBreak | Semicolon => {
                self.line_ends += usize::from(token.kind != Semicolon);
                self.statement_ended |= token.kind != LineBreak;
                return;
            }
            _ => self.separate(token),
        }
        self.out += token.span.of(self.text);
        match token.kind {
            OpenParen | OpenBracket => self.open.push((token.kind, self.indent)),
            OpenBrace => self.open.push((OpenBrace, 0)),
            CloseParen | CloseBracket | CloseBrace => drop(self.open.pop()),
            _ => {}
        }
        if token.kind != Comment {
            self.code = Some(token.kind);
            self.statement_ended = matches!(token.kind, OpenBrace | CloseBrace);
        }
        (self.previous, self.line_ends) = (Some(token), 0);
    }

    fn separate(&mut self, token: Token) {
        let Some(previous) = self.previous else { return };
        let breaks = match token.kind {
            Comment => self.line_ends > 0,
            _ if previous.kind == Comment => true,
            OpenBrace | Arrow => false,
            CloseBrace => previous.kind != OpenBrace,
            _ => self.line_ends > 0 || self.statement_ended,
        };
        if breaks {
            return self.new_line(previous.kind, token.kind);
        }
        let gap = &self.text[previous.span.range().end..token.span.range().start];
        let aligned = token.kind == Comment || self.in_row && matches!(previous.kind, Comma | OpenBracket);
        if aligned && !gap.is_empty() && gap.bytes().all(|byte| byte == b' ') {
            self.out += gap;
        } else if token.kind == Comment || !self.touches(previous, token.kind) {
            self.out.push(' ');
        }
    }

    fn touches(&self, previous: Token, next: TokenKind) -> bool {
        self.glued.contains(&previous.span.end)
            || matches!(previous.kind, OpenParen | OpenBracket | OpenBrace | Dot | DotDot | Caret)
            || matches!(next, CloseParen | CloseBracket | Comma | Colon | Dot | DotDot | Caret)
    }

    fn new_line(&mut self, previous: TokenKind, next: TokenKind) {
        let blank = self.line_ends > 1 && previous != OpenBrace && next != CloseBrace;
        let continues = !self.statement_ended && self.code.is_some() && next != OpenBrace;
        self.indent = match (self.open.last(), next) {
            (Some(&(_, indent)), CloseParen | CloseBracket | CloseBrace) => indent,
            (Some(&(OpenBrace, _)), _) => 1 + usize::from(continues),
            (Some(&(_, indent)), _) => indent + 1,
            (None, _) => usize::from(continues),
        };
        self.in_row = next == OpenBracket && matches!(self.open.last(), Some((OpenBracket, _)));
        self.out += if blank { "\n\n" } else { "\n" };
        self.out += &INDENT.repeat(self.indent);
    }
}
