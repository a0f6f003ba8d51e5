//! Text to tokens.

use crate::{MAX_ERRORS, Span, SyntaxError, SyntaxErrorKind, Token, TokenKind};

pub(crate) fn tokens(text: &str, errors: &mut Vec<SyntaxError>) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut start = if text.starts_with('\u{feff}') { 3 } else { 0 };
    while let Some(&first) = text.as_bytes().get(start) {
        if first == b' ' || first == b'\t' {
            start += 1;
            continue;
        }
        let (kind, length) = next_token(&text[start..]);
        let span = Span::new(start, start + length);
        if kind == TokenKind::Invalid && errors.len() < MAX_ERRORS {
            errors.push(explain_invalid(span, text));
        }
        tokens.push(Token { kind, span });
        start += length;
    }
    tokens
}

fn next_token(rest: &str) -> (TokenKind, usize) {
    let line = || rest.find(['\n', '\r']).unwrap_or(rest.len());
    match rest.as_bytes() {
        [b'\r', b'\n', ..] => (TokenKind::LineBreak, 2),
        [b'\n' | b'\r', ..] => (TokenKind::LineBreak, 1),
        [b'/', b'/', ..] => (TokenKind::Comment, rest[..line()].trim_end().len()),
        [b'"', ..] => match rest[1..].find(['"', '\n', '\r']) {
            Some(length) if rest.as_bytes()[length + 1] == b'"' => (TokenKind::Text, length + 2),
            _ => (TokenKind::Invalid, line()),
        },
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, number_length(rest.as_bytes())),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let length = run(rest.as_bytes(), 0, u8::is_ascii_alphanumeric);
            (TokenKind::of_word(&rest[..length]), length)
        }
        _ => match TokenKind::SYMBOLS.iter().find(|(spelling, _)| rest.starts_with(spelling)) {
            Some(&(spelling, kind)) => (kind, spelling.len()),
            None if rest.starts_with('#') => (TokenKind::Invalid, line()),
            None => (TokenKind::Invalid, rest.find(|letter: char| letter.is_ascii()).unwrap_or(rest.len()).max(1)),
        },
    }
}

/// The end of the run of such bytes and underscores.
fn run(bytes: &[u8], from: usize, belongs: fn(&u8) -> bool) -> usize {
    from + bytes[from..].iter().take_while(|byte| belongs(byte) || **byte == b'_').count()
}

fn number_length(bytes: &[u8]) -> usize {
    if let [b'0', b'x' | b'X' | b'b' | b'B', ..] = bytes {
        return run(bytes, 0, u8::is_ascii_alphanumeric);
    }
    let mut end = run(bytes, 0, u8::is_ascii_digit);
    if let [b'.', b'0'..=b'9', ..] = bytes[end..] {
        end = run(bytes, end + 1, u8::is_ascii_digit);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            run(bytes, end + 2, u8::is_ascii_digit)
        }
        _ => end,
    }
}

fn explain_invalid(span: Span, text: &str) -> SyntaxError {
    let first = span.of(text).chars().next().unwrap_or(' ');
    if first == '"' {
        return SyntaxError::new(SyntaxErrorKind::Unclosed, span, "this text has no closing quote on its line");
    }
    let shown = match first {
        _ if first.is_ascii_graphic() => format!("`{first}`"),
        _ if first.is_alphanumeric() => format!("`{first}` (U+{:04X})", first as u32),
        _ => format!("U+{:04X}", first as u32),
    };
    SyntaxError::new(SyntaxErrorKind::Character, span, format!("unexpected character {shown}")).help(match first {
        '#' => "a comment starts with `//`",
        '&' | '|' | '!' => "conditions are joined with `and`, `or` and `not`",
        '\'' | '“' | '”' => "a file name goes between plain double quotes",
        '−' | '–' | '—' => "write the minus sign of the keyboard, `-`",
        '×' | '·' => "multiply with `*`",
        'π' => "write `pi`",
        _ if first.is_whitespace() => "replace it with a plain space",
        _ => "outside comments and quotes, a file holds ASCII names, numbers and operators only",
    })
}
