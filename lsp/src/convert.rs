//! Between byte offsets and the protocol's lines and UTF-16 columns, and between files and their addresses.

use linc_host::{Staged, holds};
use linc_ide::{Diagnostic, File, Place, Span, text};
use line_index::{LineIndex, WideEncoding, WideLineCol};
use tower_lsp::lsp_types::{self as lsp, Position, Range, Url};

use crate::workspace::Workspace;

pub struct Lines<'a> {
    text: &'a str,
    index: LineIndex,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, index: LineIndex::new(text) }
    }

    pub fn position(&self, offset: u32) -> Position {
        let narrow = self.index.line_col((self.text.floor_char_boundary(offset as usize) as u32).into());
        Position::new(narrow.line, self.index.to_wide(WideEncoding::Utf16, narrow).map_or(narrow.col, |wide| wide.col))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> u32 {
        let Some(line) = self.index.line(position.line) else { return self.text.len() as u32 };
        let length = self.text[line].trim_end_matches(['\n', '\r']).len() as u32;
        let narrow = self
            .index
            .to_utf8(WideEncoding::Utf16, WideLineCol { line: position.line, col: position.character.min(length) });
        self.text.floor_char_boundary(
            (u32::from(line.start()) + narrow.map_or(length, |narrow| narrow.col.min(length))) as usize,
        ) as u32
    }

    pub fn span(&self, range: Range) -> Span {
        Span { start: self.offset(range.start), end: self.offset(range.end).max(self.offset(range.start)) }
    }
}

impl Workspace {
    /// A module of the library is written to the cache's folder, so that any editor can open it.
    pub fn uri(&self, file: File) -> Option<Url> {
        if let Some((uri, _)) = self.documents.iter().find(|(_, document)| document.file == file) {
            return Some(uri.clone());
        }
        let mut path = file.path(&self.db).clone();
        if file.module(&self.db).is_some() {
            let source = text(&self.db, file).as_bytes();
            path = self.jobs.cache.as_ref()?.folder().join(path);
            if !holds(&path, source) {
                Staged::new(&path, source).and_then(Staged::commit).ok()?;
            }
        }
        // An address keeps no `..`, which the editor would take for another file.
        Url::parse(Url::from_file_path(std::path::absolute(path).ok()?).ok()?.as_str()).ok()
    }

    /// Those of one file stand together.
    pub fn locations(&self, places: &[Place]) -> Vec<lsp::Location> {
        let of_file = |places: &[Place]| {
            let (uri, lines) = (self.uri(places[0].file)?, Lines::new(text(&self.db, places[0].file)));
            Some(
                places.iter().map(|place| lsp::Location::new(uri.clone(), lines.range(place.span))).collect::<Vec<_>>(),
            )
        };
        places.chunk_by(|one, other| one.file == other.file).filter_map(of_file).flatten().collect()
    }

    pub fn diagnostic(&self, found: &Diagnostic, lines: &Lines) -> lsp::Diagnostic {
        let related = found.labels.iter().filter_map(|label| {
            let location = self.locations(&[Place { file: label.file, span: label.span }]).pop()?;
            Some(lsp::DiagnosticRelatedInformation { location, message: label.message.clone() })
        });
        lsp::Diagnostic {
            range: lines.range(found.span),
            severity: Some(if found.is_error() {
                lsp::DiagnosticSeverity::ERROR
            } else {
                lsp::DiagnosticSeverity::WARNING
            }),
            code: Some(lsp::NumberOrString::String(found.code.text().into())),
            source: Some("linc".into()),
            message: found
                .notes
                .iter()
                .chain(&found.help)
                .fold(found.message.clone(), |all, line| format!("{all}\n{line}")),
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            ..lsp::Diagnostic::default()
        }
    }
}
