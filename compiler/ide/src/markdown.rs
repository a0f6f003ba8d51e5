//! Writing Markdown in which a user's text stays text, and undoing it for a client that shows none.

const PUNCTUATION: &str = "\\`*_[]<>#!|~&$(){}+-=:";
const SHORTEST_FENCE: &str = "```";

fn escape_punctuation(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        if PUNCTUATION.contains(letter) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

/// A user's text, in which Markdown sees no link, image or tag. Code in backticks stays code.
pub(crate) fn escape(line: &str) -> String {
    let pieces: Vec<&str> = line.split('`').collect();
    let is_paired = pieces.len() % 2 == 1 && !line.contains("``");
    if !is_paired {
        return escape_punctuation(line);
    }
    let mut escaped = String::new();
    for (place, piece) in pieces.into_iter().enumerate() {
        let is_code = place % 2 == 1;
        escaped += &if is_code { format!("`{piece}`") } else { escape_punctuation(piece) };
    }
    escaped
}

/// The fence is longer than any that the text holds.
pub(crate) fn code(text: &str) -> String {
    let longest_run = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(SHORTEST_FENCE.len().max(longest_run + 1));
    format!("{fence}lin\n{text}\n{fence}")
}

/// The Markdown that this crate writes, without its fences, images, emphasis and escapes.
pub fn plain_text(markdown: &str) -> String {
    let mut lines = Vec::new();
    let mut is_in_code = false;
    for line in markdown.lines() {
        if line.starts_with(SHORTEST_FENCE) {
            is_in_code = !is_in_code;
        } else if is_in_code {
            lines.push(line.to_owned());
        } else if !line.starts_with("![") {
            lines.push(unescape(&line.replace("**", "")));
        }
    }
    lines.join("\n")
}

fn unescape(line: &str) -> String {
    let mut plain = String::new();
    let mut letters = line.chars().peekable();
    while let Some(letter) = letters.next() {
        let escaped = letters.next_if(|&next| letter == '\\' && PUNCTUATION.contains(next));
        plain.push(escaped.unwrap_or(letter));
    }
    plain
}
