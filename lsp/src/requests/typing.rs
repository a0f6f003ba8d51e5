//! Completion and signature help.

use linc_ide::{Completion, FileName, Kind};
use tower_lsp::lsp_types::*;

use crate::capabilities::markup;
use crate::kinds::completion_kind;
use crate::sources::is_source;
use crate::workspace::Workspace;

const MOST_FILE_NAMES: usize = 5000;

/// The folders there, and the sources or else the data files. `range` is what each replaces.
fn file_names(name: &FileName, range: Range) -> Vec<CompletionItem> {
    let Ok(entries) = name.folder.read_dir() else { return Vec::new() };
    let mut items = Vec::new();
    for entry in entries.flatten().take(MOST_FILE_NAMES) {
        let Ok(mut label) = entry.file_name().into_string() else { continue };
        let is_folder = entry.path().is_dir();
        let can_be_quoted = !label.contains(['"', '\n', '\r']);
        let is_wanted = is_folder || is_source(&entry.path()) == name.is_source;
        if label.starts_with('.') || !can_be_quoted || !is_wanted {
            continue;
        }
        if is_folder {
            label.push('/');
        }
        items.push(CompletionItem {
            kind: Some(if is_folder { CompletionItemKind::FOLDER } else { CompletionItemKind::FILE }),
            text_edit: Some(TextEdit::new(range, label.clone()).into()),
            label,
            ..Default::default()
        });
    }
    items.sort_by(|one, other| one.label.cmp(&other.label));
    items
}

impl Workspace {
    pub fn completions(&self, params: &CompletionParams) -> Option<CompletionResponse> {
        let (file, offset, lines) = self.cursor(&params.text_document_position)?;
        if let Some(name) = self.analysis().file_name_at(file, offset) {
            return Some(file_names(&name, lines.range(name.replaced)).into());
        }
        let mut completions = self.analysis().completions(file, offset);
        // The characters that open the list are meant for paths. They also stand in `0..8` and `1/3`.
        let trigger = params.context.as_ref().map(|context| context.trigger_kind);
        if trigger == Some(CompletionTriggerKind::TRIGGER_CHARACTER) {
            completions.retain(|completion| completion.kind == Kind::Module);
        }
        Some(CompletionResponse::Array(completions.into_iter().map(|one| self.completion_item(one)).collect()))
    }

    fn completion_item(&self, completion: Completion) -> CompletionItem {
        let mut item = CompletionItem {
            label: completion.label,
            insert_text: completion.insert,
            kind: Some(completion_kind(completion.kind)),
            ..Default::default()
        };
        if !completion.help.is_empty() {
            let help = markup(completion.help, self.client.completion_help_is_plain);
            item.documentation = Some(Documentation::MarkupContent(help));
        }
        if let Some(snippet) = completion.snippet.filter(|_| self.client.has_snippets) {
            item.kind = Some(CompletionItemKind::SNIPPET);
            item.insert_text = Some(snippet.into());
            item.insert_text_format = Some(InsertTextFormat::SNIPPET);
        }
        item
    }

    pub fn signature(&self, at: &TextDocumentPositionParams) -> Option<SignatureHelp> {
        let (file, offset, _) = self.cursor(at)?;
        let found = self.analysis().signature(file, offset)?;
        let mut label = format!("{}(", found.name);
        let mut parameters = Vec::new();
        for name in found.parameters {
            if !parameters.is_empty() {
                label += ", ";
            }
            let start = label.encode_utf16().count() as u32;
            label += &name;
            let place = if self.client.has_parameter_offsets {
                ParameterLabel::LabelOffsets([start, label.encode_utf16().count() as u32])
            } else {
                ParameterLabel::Simple(name)
            };
            parameters.push(ParameterInformation { label: place, documentation: None });
        }
        let signature = SignatureInformation {
            label: label + ")",
            documentation: Some(Documentation::String(found.help)),
            parameters: Some(parameters),
            active_parameter: None,
        };
        Some(SignatureHelp {
            signatures: vec![signature],
            active_signature: Some(0),
            active_parameter: Some(found.active as u32),
        })
    }
}
