//! Decides which line ends close a statement, matches brackets, and checks the limits that protect the parser.

use crate::TokenKind::*;
use crate::{MAX_ERRORS, Span, SyntaxError, SyntaxErrorKind, Token, TokenKind};

pub const MAX_NESTING: usize = 256;
pub const MAX_ENTRIES: usize = 1 << 22;

/// The tokens that the grammar sees, or `None` past a limit. Line breaks that close a statement become `End`.
pub(crate) fn arrange(
    tokens: &mut [Token],
    text: &str,
    errors: &mut Vec<SyntaxError>,
) -> Option<Vec<(TokenKind, Span)>> {
    let mut layout = Layout {
        text,
        errors,
        kept: Vec::new(),
        open: vec![Level::default()],
        depth: 0,
        brace: None,
        is_in_design: false,
    };
    let mut next_word = 0;
    for index in 0..tokens.len() {
        let token = tokens[index];
        match token.kind {
            Comment => {}
            LineBreak => {
                // Each run of empty lines and comments is looked past once.
                if next_word <= index {
                    let trivia = tokens[index..].iter().take_while(|token| matches!(token.kind, LineBreak | Comment));
                    next_word = index + trivia.count();
                    if layout.line_end(token.span, &tokens[next_word..]) {
                        tokens[index].kind = End;
                    }
                }
            }
            _ => layout.token(token)?,
        }
    }
    let end = Span::empty_at(text.trim_end().len() as u32);
    layout.end_statement(end);
    layout.close_forgotten_brace(end);
    Some(layout.kept)
}

/// A statement, or one pair of brackets inside it.
#[derive(Default)]
struct Level {
    bracket: Option<Token>,
    /// Each `if` reaches to the end of the entry.
    conditions: usize,
    /// Powers, signs, calls and indices reach to the next looser operator.
    tight: usize,
    entries: usize,
}

struct Layout<'a> {
    text: &'a str,
    errors: &'a mut Vec<SyntaxError>,
    kept: Vec<(TokenKind, Span)>,
    open: Vec<Level>,
    depth: usize,
    brace: Option<Span>,
    /// Whether the latest item is a design, in whose braces `let` starts no item.
    is_in_design: bool,
}

impl Layout<'_> {
    fn back(&self, count: usize) -> TokenKind {
        self.kept.len().checked_sub(count).map_or(End, |index| self.kept[index].0)
    }

    /// Whether the line end closes the statement.
    fn line_end(&mut self, span: Span, rest: &[Token]) -> bool {
        let [first, second, third] = [0, 1, 2].map(|index| rest.get(index).map_or(End, |token| token.kind));
        let starts_item = match first {
            Let => second.is_name() && third == Equal,
            Fn | Matrix | Filter | Function => second.is_name() && third == OpenParen,
            Design => second.is_name() && second != To && third == OpenParen,
            Use => second == Text || third == Dot,
            _ => false,
        };
        let starts_statement = first.is_name() && second == Equal
            || matches!(first, Require | Pass | Stop) && matches!(second, Name | Design | Number);
        let wants_more = match self.back(1) {
            To => self.back(2).ends_operand() && !matches!(self.back(2), Let | Fn),
            End | OpenBrace | CloseBrace | Invalid => false,
            last => !last.ends_operand(),
        };
        let continues = self.open.len() > 1 || wants_more || matches!(first, Then | Else | OpenBrace | Arrow);
        if continues && !starts_item && !starts_statement && first != CloseBrace {
            return false;
        }
        self.end_statement(Span::empty_at(self.kept.last().map_or(span.start, |last| last.1.end)));
        let indented = || self.text[..rest[0].span.range().start].ends_with([' ', '\t']);
        let is_inside = first == Let && self.is_in_design || matches!(first, Let | Fn) && indented();
        if starts_item && !is_inside {
            self.close_forgotten_brace(Span::empty_at(span.start));
        }
        true
    }

    fn token(&mut self, token: Token) -> Option<()> {
        let follows_operand = self.back(1).ends_operand();
        if self.brace.is_none() && matches!(self.back(1), End | CloseBrace) {
            self.is_in_design = token.kind == Design;
        }
        match token.kind {
            Semicolon
                if self.open.last().and_then(|level| level.bracket).is_some_and(|open| open.kind == OpenBracket) =>
            {
                let error = SyntaxError::new(SyntaxErrorKind::Unexpected, token.span, "`;` is not allowed in a list");
                self.report(error.help("a matrix is a list of rows: `[[1, 2], [3, 4]]`"), token.span);
                return Some(());
            }
            Semicolon => {
                self.end_statement(token.span);
                return Some(());
            }
            OpenBrace => {
                self.close_forgotten_brackets(token.span);
                self.brace = Some(token.span);
            }
            CloseBrace => {
                self.end_statement(token.span);
                self.brace = None;
            }
            OpenParen | OpenBracket => {
                if matches!(self.back(1), CloseParen | CloseBracket) {
                    self.deepen(0, 1);
                }
                self.open.push(Level { bracket: Some(token), ..Level::default() });
                self.depth += 1;
            }
            CloseParen | CloseBracket if self.open.len() > 1 => {
                self.release(true);
                self.open.pop();
                self.depth -= 1;
            }
            If => {
                // What encloses the `if` stays open as long as it does.
                self.level().conditions += std::mem::take(&mut self.level().tight);
                self.deepen(1, 0);
            }
            Caret | Not => self.deepen(0, 1),
            Minus | Plus if !follows_operand => self.deepen(0, usize::from(matches!(self.back(1), Minus | Plus))),
            Comma => {
                self.release(true);
                self.level().entries += 1;
            }
            Minus | Plus | Star | Slash | Percent | And | Or => self.release(false),
            _ => {}
        }
        self.kept.push((token.kind, token.span));
        let limit = match (self.depth > MAX_NESTING, self.level().entries > MAX_ENTRIES) {
            (true, _) => format!("this is nested more deeply than the limit of {MAX_NESTING} levels"),
            (_, true) => format!("this list is longer than the limit of {MAX_ENTRIES} entries"),
            _ => return Some(()),
        };
        self.errors.push(SyntaxError::new(SyntaxErrorKind::Limit, token.span, limit));
        None
    }

    fn level(&mut self) -> &mut Level {
        self.open.last_mut().expect("the statement's own level is never closed")
    }

    fn deepen(&mut self, conditions: usize, tight: usize) {
        self.level().conditions += conditions;
        self.level().tight += tight;
        self.depth += conditions + tight;
    }

    fn release(&mut self, whole_entry: bool) {
        self.depth -= std::mem::take(&mut self.level().tight);
        if whole_entry {
            self.depth -= std::mem::take(&mut self.level().conditions);
        }
    }

    fn end_statement(&mut self, span: Span) {
        self.close_forgotten_brackets(span);
        if self.back(1) != End {
            self.kept.push((End, span));
        }
    }

    fn close_forgotten_brackets(&mut self, span: Span) {
        if let Some(bracket) = self.level().bracket {
            self.unclosed(bracket.span, Some(span));
        }
        self.open.clear();
        self.open.push(Level::default());
        self.depth = 0;
    }

    fn close_forgotten_brace(&mut self, span: Span) {
        if let Some(brace) = self.brace.take() {
            self.unclosed(brace, None);
            self.kept.extend([(CloseBrace, span), (End, span)]);
        }
    }

    fn unclosed(&mut self, opener: Span, spoils: Option<Span>) {
        let (opens, closes) = match opener.of(self.text) {
            "(" => ('(', ')'),
            "[" => ('[', ']'),
            _ => ('{', '}'),
        };
        let error = SyntaxError::new(SyntaxErrorKind::Unclosed, opener, format!("this `{opens}` is never closed"));
        let error = error.help(format!("add a `{closes}`"));
        match spoils {
            Some(span) => self.report(error, Span::empty_at(span.start)),
            None => self.errors.push(error),
        }
    }

    /// Leaves a mark at which the grammar gives up the statement without a second error.
    fn report(&mut self, error: SyntaxError, at: Span) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error);
        }
        self.kept.push((Invalid, at));
    }
}
