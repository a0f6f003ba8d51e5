//! From `-D name=a,b,c` flags to the defines of each build.

use linc_driver::Define;
use linc_syntax::TokenKind;

const MOST_COMBINATIONS: usize = 4096;

/// The last flag's value changes fastest.
pub fn all(flags: &[Define]) -> Result<Vec<Vec<Define>>, String> {
    let mut combinations = vec![Vec::new()];
    for flag in flags {
        let values = values(&flag.expression);
        if values.contains(&"") {
            return Err(format!("-D: one of the values of `{}` is empty", flag.name.escape_debug()));
        }
        if combinations.len() * values.len() > MOST_COMBINATIONS {
            return Err(format!("these values exceed the limit of {MOST_COMBINATIONS} combinations: split the sweep"));
        }
        let mut longer = Vec::new();
        for earlier in &combinations {
            let with = |value: &&str| [earlier, &[Define { expression: (*value).into(), ..flag.clone() }][..]].concat();
            longer.extend(values.iter().map(with));
        }
        combinations = longer;
    }
    Ok(combinations)
}

/// The text between those commas that stand outside all brackets and quotes.
fn values(text: &str) -> Vec<&str> {
    let mut values = Vec::new();
    let mut start = 0;
    let mut depth = 0usize;
    for token in linc_syntax::parse(text).tokens {
        match token.kind {
            TokenKind::OpenParen | TokenKind::OpenBracket => depth += 1,
            TokenKind::CloseParen | TokenKind::CloseBracket => depth = depth.saturating_sub(1),
            TokenKind::Comma if depth == 0 => {
                values.push(text[start..token.span.range().start].trim());
                start = token.span.range().end;
            }
            _ => {}
        }
    }
    values.push(text[start..].trim());
    values
}
