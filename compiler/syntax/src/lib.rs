//! Text to a tree that keeps comments and survives errors, and the formatter.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod error;
mod format;
mod grammar;
mod layout;
mod lexer;
mod token;
pub mod tree;

pub use error::{SyntaxError, SyntaxErrorKind};
pub use format::format;
pub use layout::{MAX_ENTRIES, MAX_NESTING};
pub use token::{Span, Token, TokenKind};

/// Past this many, further syntax errors say nothing new.
const MAX_ERRORS: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parse {
    pub items: Vec<tree::Item>,
    /// Everything but spaces, comments and line ends included.
    pub tokens: Vec<Token>,
    /// In the order of the text.
    pub errors: Vec<SyntaxError>,
}

/// Never fails: a broken statement becomes an error, and its neighbours are kept. The text must be under 4 GiB.
pub fn parse(text: &str) -> Parse {
    let mut errors = Vec::new();
    let mut tokens = lexer::tokens(text, &mut errors);
    let mut items = match layout::arrange(&mut tokens, text, &mut errors) {
        Some(significant) => grammar::items(&significant, text, &mut errors),
        None => Vec::new(),
    };
    for item in &mut items {
        item.doc = doc_comment(&tokens, text, item.span.start);
    }
    errors.sort_by_key(|error| error.span.start);
    errors.truncate(MAX_ERRORS);
    Parse { items, tokens, errors }
}

/// The `///` lines that stand directly above an offset, without their marks.
fn doc_comment(tokens: &[Token], text: &str, offset: u32) -> Vec<String> {
    let mut before = &tokens[..tokens.partition_point(|token| token.span.start < offset)];
    let mut lines = Vec::new();
    while let [earlier @ .., comment, end] = before
        && end.kind.is_line_end()
        && comment.kind == TokenKind::Comment
        && earlier.last().is_none_or(|token| token.kind.is_line_end())
    {
        if let Some(line) = comment.span.of(text).strip_prefix("///").filter(|line| !line.starts_with('/')) {
            lines.push(line.strip_prefix(' ').unwrap_or(line).to_owned());
        }
        before = earlier;
    }
    lines.reverse();
    lines
}
