//! Each request, from the protocol's terms to the analysis and back.

mod edits;
mod figures;
mod navigation;
mod outline;
mod typing;

use linc_ide::File;
use tower_lsp::lsp_types::{TextDocumentPositionParams, Url};

pub use self::figures::PreviewParams;
use crate::lines::Lines;
use crate::workspace::Workspace;

impl Workspace {
    fn document(&self, uri: &Url) -> Option<(File, Lines<'_>)> {
        let file = self.sources.document(uri)?.file;
        Some((file, self.sources.lines(file)))
    }

    fn cursor(&self, at: &TextDocumentPositionParams) -> Option<(File, u32, Lines<'_>)> {
        let (file, lines) = self.document(&at.text_document.uri)?;
        Some((file, lines.offset(at.position), lines))
    }
}
