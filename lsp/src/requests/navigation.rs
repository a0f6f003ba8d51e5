//! Definitions, references and renaming.

use std::collections::HashMap;

use tower_lsp::lsp_types::*;

use crate::workspace::Workspace;

impl Workspace {
    pub fn definition(&self, at: &TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
        let (file, offset, _) = self.cursor(at)?;
        let place = self.analysis().definition(file, offset)?;
        self.sources.locations(&[place]).pop().map(Into::into)
    }

    pub fn references(&self, params: &ReferenceParams) -> Option<Vec<Location>> {
        let (file, offset, _) = self.cursor(&params.text_document_position)?;
        let mut files = self.sources.list().files;
        if !files.contains(&file) {
            files.push(file);
        }
        let mut places = self.analysis().references(file, offset, &files);
        if !params.context.include_declaration {
            let definition = self.analysis().definition(file, offset);
            places.retain(|&place| Some(place) != definition);
        }
        Some(self.sources.locations(&places))
    }

    pub fn prepare_rename(&self, at: &TextDocumentPositionParams) -> Option<PrepareRenameResponse> {
        let (file, offset, lines) = self.cursor(at)?;
        Some(PrepareRenameResponse::Range(lines.range(self.analysis().renameable(file, offset)?)))
    }

    /// The edit, or why there is none.
    pub fn rename(&mut self, params: &RenameParams) -> Result<WorkspaceEdit, String> {
        const SECOND_TEXT: &str = "A file that this would change is open under two paths, or is a copy of the library.";
        // An edit that is made for a closed file's earlier text would corrupt it.
        self.poll_disk();
        let (file, offset, _) = self.cursor(&params.text_document_position).ok_or("This document is not open.")?;
        if self.sources.has_second_text(file) {
            return Err(SECOND_TEXT.into());
        }
        let mut files = Vec::new();
        if self.analysis().is_exported(file, offset) {
            let listing = self.sources.list();
            if !listing.is_complete {
                return Err("The workspace has too many files to find every use. Open a smaller folder.".into());
            }
            files = listing.files;
        }
        let places = self.analysis().rename(file, offset, &params.new_name, &files)?;
        if places.iter().any(|place| self.sources.has_second_text(place.file)) {
            return Err(SECOND_TEXT.into());
        }
        let locations = self.sources.locations(&places);
        if locations.len() < places.len() {
            return Err("A file that this would change has no address that the editor can open.".into());
        }
        let mut changes: HashMap<Url, Vec<TextEdit>> = HashMap::new();
        for location in locations {
            changes.entry(location.uri).or_default().push(TextEdit::new(location.range, params.new_name.clone()));
        }
        Ok(WorkspaceEdit::new(changes))
    }
}
