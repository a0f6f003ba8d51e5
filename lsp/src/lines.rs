//! Between byte offsets and the protocol's lines and UTF-16 columns.

use linc_ide::Span;
use line_index::{LineIndex, WideEncoding, WideLineCol};
use tower_lsp::lsp_types::{Position, Range};

pub struct Lines<'a> {
    /// The text as the editor has it.
    text: &'a str,
    /// The bytes of the file that stand before that text.
    hidden_bytes: u32,
    index: LineIndex,
}

/// The protocol ends a line at a lone `\r` too, and the index does not. No offset moves.
fn with_line_feeds(text: &str) -> String {
    let between_pairs: Vec<String> = text.split("\r\n").map(|piece| piece.replace('\r', "\n")).collect();
    between_pairs.join("\r\n")
}

impl<'a> Lines<'a> {
    /// For a text that the editor has sent.
    pub fn new(text: &'a str) -> Self {
        Self { text, hidden_bytes: 0, index: LineIndex::new(&with_line_feeds(text)) }
    }

    /// For a file that the editor will read from the disk, dropping its byte order mark.
    pub fn of_closed_file(text: &'a str) -> Self {
        let shown = text.strip_prefix('\u{feff}').unwrap_or(text);
        Self { hidden_bytes: (text.len() - shown.len()) as u32, ..Self::new(shown) }
    }

    pub fn position(&self, offset: u32) -> Position {
        let offset = self.text.floor_char_boundary(offset.saturating_sub(self.hidden_bytes) as usize);
        let narrow = self.index.line_col((offset as u32).into());
        let wide = self.index.to_wide(WideEncoding::Utf16, narrow);
        Position::new(narrow.line, wide.map_or(narrow.col, |wide| wide.col))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> u32 {
        let Some(line) = self.index.line(position.line) else { return self.hidden_bytes + self.text.len() as u32 };
        let length = self.text[line].trim_end_matches(['\n', '\r']).len() as u32;
        let wide = WideLineCol { line: position.line, col: position.character.min(length) };
        let column = self.index.to_utf8(WideEncoding::Utf16, wide).map_or(length, |narrow| narrow.col.min(length));
        let offset = u32::from(line.start()) + column;
        self.hidden_bytes + self.text.floor_char_boundary(offset as usize) as u32
    }

    pub fn span(&self, range: Range) -> Span {
        let start = self.offset(range.start);
        Span { start, end: self.offset(range.end).max(start) }
    }
}
