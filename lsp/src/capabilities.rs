//! What the client and the server can each do.

use tower_lsp::lsp_types::*;

use crate::kinds;

#[derive(Clone, Copy, Default)]
pub struct Support {
    pub refreshes_hints: bool,
    /// It shows hints and cannot be told to fetch them again, as Helix does.
    pub asks_for_hints_once: bool,
    /// It has the command `linc.preview`.
    pub has_preview_command: bool,
    pub hover_is_plain: bool,
    pub completion_help_is_plain: bool,
    pub has_snippets: bool,
    pub has_parameter_offsets: bool,
    pub has_nested_symbols: bool,
    pub has_related_information: bool,
    pub prepares_rename: bool,
}

/// A client that lists no formats gets Markdown, which is legible as it is.
fn lacks_markdown(formats: Option<Vec<MarkupKind>>) -> bool {
    formats.is_some_and(|formats| !formats.contains(&MarkupKind::Markdown))
}

impl Support {
    pub fn of(params: &InitializeParams) -> Self {
        let workspace = params.capabilities.workspace.clone().unwrap_or_default();
        let document = params.capabilities.text_document.clone().unwrap_or_default();
        let completion = document.completion.unwrap_or_default().completion_item.unwrap_or_default();
        let signature = document.signature_help.unwrap_or_default().signature_information.unwrap_or_default();
        let parameter = signature.parameter_information;
        let symbols = document.document_symbol.unwrap_or_default();
        let refreshes_hints = workspace.inlay_hint.unwrap_or_default().refresh_support == Some(true);
        Self {
            refreshes_hints,
            asks_for_hints_once: document.inlay_hint.is_some() && !refreshes_hints,
            has_preview_command: params
                .initialization_options
                .as_ref()
                .is_some_and(|options| options["previews"] == true),
            hover_is_plain: lacks_markdown(document.hover.unwrap_or_default().content_format),
            completion_help_is_plain: lacks_markdown(completion.documentation_format),
            has_snippets: completion.snippet_support == Some(true),
            has_parameter_offsets: parameter.is_some_and(|parameter| parameter.label_offset_support == Some(true)),
            has_nested_symbols: symbols.hierarchical_document_symbol_support == Some(true),
            has_related_information: document.publish_diagnostics.unwrap_or_default().related_information == Some(true),
            prepares_rename: document.rename.unwrap_or_default().prepare_support == Some(true),
        }
    }
}

pub fn markup(markdown: String, is_plain: bool) -> MarkupContent {
    if is_plain {
        MarkupContent { kind: MarkupKind::PlainText, value: linc_ide::plain_text(&markdown) }
    } else {
        MarkupContent { kind: MarkupKind::Markdown, value: markdown }
    }
}

fn triggers(characters: &str) -> Option<Vec<String>> {
    Some(characters.chars().map(String::from).collect())
}

pub fn of_server(client: Support) -> ServerCapabilities {
    let legend = SemanticTokensLegend { token_types: kinds::token_types(), token_modifiers: Vec::new() };
    let tokens =
        SemanticTokensOptions { legend, full: Some(SemanticTokensFullOptions::Bool(true)), ..Default::default() };
    let prepared_rename =
        RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::INCREMENTAL.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions { trigger_characters: triggers(".\"/"), ..Default::default() }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: triggers("(,"),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if client.prepares_rename { OneOf::Right(prepared_rename) } else { OneOf::Left(true) }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        ..Default::default()
    }
}
