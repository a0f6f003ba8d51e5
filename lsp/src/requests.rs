//! Each request, from the protocol's terms to the analysis and back.

use std::collections::HashMap;

use linc_ide::{File, Kind, Place, Span, text};
use serde::Deserialize;
use tower_lsp::lsp_types::*;

use crate::convert::Lines;
use crate::workspace::Workspace;

/// How each kind of name is shown as a token, as a completion and as a symbol.
const KINDS: [(Kind, SemanticTokenType, CompletionItemKind, SymbolKind); 9] = [
    (Kind::Operator, SemanticTokenType::CLASS, CompletionItemKind::CLASS, SymbolKind::CLASS),
    (Kind::Function, SemanticTokenType::FUNCTION, CompletionItemKind::FUNCTION, SymbolKind::FUNCTION),
    (Kind::Constant, SemanticTokenType::VARIABLE, CompletionItemKind::CONSTANT, SymbolKind::CONSTANT),
    (Kind::Type, SemanticTokenType::TYPE, CompletionItemKind::STRUCT, SymbolKind::STRUCT),
    (Kind::Parameter, SemanticTokenType::PARAMETER, CompletionItemKind::VARIABLE, SymbolKind::VARIABLE),
    (Kind::Setting, SemanticTokenType::PROPERTY, CompletionItemKind::PROPERTY, SymbolKind::PROPERTY),
    (Kind::Choice, SemanticTokenType::ENUM_MEMBER, CompletionItemKind::ENUM_MEMBER, SymbolKind::ENUM_MEMBER),
    (Kind::Keyword, SemanticTokenType::KEYWORD, CompletionItemKind::KEYWORD, SymbolKind::KEY),
    (Kind::Module, SemanticTokenType::NAMESPACE, CompletionItemKind::MODULE, SymbolKind::MODULE),
];

#[derive(Deserialize)]
pub struct PreviewParams {
    uri: Url,
    #[serde(default)]
    name: String,
    language: String,
}

fn place_of(kind: Kind) -> usize {
    KINDS.iter().position(|known| known.0 == kind).unwrap_or(0)
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn capabilities() -> ServerCapabilities {
    let triggers = |characters: &str| Some(characters.chars().map(String::from).collect());
    let legend = SemanticTokensLegend { token_types: KINDS.map(|kind| kind.1).into(), token_modifiers: Vec::new() };
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::INCREMENTAL.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions { trigger_characters: triggers("."), ..Default::default() }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: triggers("(,"),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(
            SemanticTokensOptions { legend, full: Some(SemanticTokensFullOptions::Bool(true)), ..Default::default() }
                .into(),
        ),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        ..Default::default()
    }
}

impl Workspace {
    fn document(&self, uri: &Url) -> Option<(File, Lines<'_>)> {
        let file = self.documents.get(uri)?.file;
        Some((file, Lines::new(text(&self.db, file))))
    }

    fn cursor(&self, at: &TextDocumentPositionParams) -> Option<(File, u32, Lines<'_>)> {
        let (file, lines) = self.document(&at.text_document.uri)?;
        Some((file, lines.offset(at.position), lines))
    }

    pub fn hints(&self, params: &InlayHintParams) -> Option<Vec<InlayHint>> {
        let (file, lines) = self.document(&params.text_document.uri)?;
        let hint = |hint: linc_ide::Hint| {
            let position = lines.position(hint.offset);
            InlayHint {
                position,
                kind: hint.is_type.then_some(InlayHintKind::TYPE),
                text_edits: hint
                    .is_type
                    .then(|| vec![TextEdit::new(Range::new(position, position), format!(" {}", hint.label))]),
                label: InlayHintLabel::String(hint.label),
                tooltip: None,
                padding_left: Some(true),
                padding_right: None,
                data: None,
            }
        };
        let shown = params.range.start.line..=params.range.end.line;
        Some(
            self.analysis()
                .hints(file)
                .into_iter()
                .map(hint)
                .filter(|hint| shown.contains(&hint.position.line))
                .collect(),
        )
    }

    pub fn hover(&self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (file, offset, lines) = self.cursor(at)?;
        let (span, help) = self.analysis().hover(file, offset)?;
        Some(Hover { contents: HoverContents::Markup(markdown(help)), range: Some(lines.range(span)) })
    }

    pub fn completions(&self, at: &TextDocumentPositionParams) -> Option<CompletionResponse> {
        let (file, offset, _) = self.cursor(at)?;
        let item = |completion: linc_ide::Completion| CompletionItem {
            label: completion.label,
            insert_text: completion.insert,
            kind: Some(KINDS[place_of(completion.kind)].2),
            documentation: (!completion.help.is_empty())
                .then(|| Documentation::MarkupContent(markdown(completion.help))),
            ..Default::default()
        };
        Some(CompletionResponse::Array(self.analysis().completions(file, offset).into_iter().map(item).collect()))
    }

    pub fn signature(&self, at: &TextDocumentPositionParams) -> Option<SignatureHelp> {
        let (file, offset, _) = self.cursor(at)?;
        let found = self.analysis().signature(file, offset)?;
        let mut start = found.name.len() as u32 + 1;
        let parameter = |name: &String| {
            let offsets = [start, start + name.encode_utf16().count() as u32];
            start = offsets[1] + 2;
            ParameterInformation { label: ParameterLabel::LabelOffsets(offsets), documentation: None }
        };
        let signature = SignatureInformation {
            label: format!("{}({})", found.name, found.parameters.join(", ")),
            documentation: Some(Documentation::String(found.help)),
            parameters: Some(found.parameters.iter().map(parameter).collect()),
            active_parameter: None,
        };
        Some(SignatureHelp {
            signatures: vec![signature],
            active_signature: Some(0),
            active_parameter: Some(found.active as u32),
        })
    }

    pub fn definition(&self, at: &TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
        let (file, offset, _) = self.cursor(at)?;
        self.locations(&[self.analysis().definition(file, offset)?]).pop().map(Into::into)
    }

    pub fn references(&self, params: &ReferenceParams) -> Option<Vec<Location>> {
        let (file, offset, _) = self.cursor(&params.text_document_position)?;
        let (mut places, definition) =
            (self.analysis().references(file, offset, &self.sources()), self.analysis().definition(file, offset));
        places.retain(|&place| params.context.include_declaration || Some(place) != definition);
        Some(self.locations(&places))
    }

    pub fn prepare_rename(&self, at: &TextDocumentPositionParams) -> Option<PrepareRenameResponse> {
        let (file, offset, lines) = self.cursor(at)?;
        Some(PrepareRenameResponse::Range(lines.range(self.analysis().renameable(file, offset)?)))
    }

    pub fn rename(&self, params: &RenameParams) -> Option<Result<WorkspaceEdit, String>> {
        let (file, offset, _) = self.cursor(&params.text_document_position)?;
        Some(self.analysis().rename(file, offset, &params.new_name, &self.sources()).map(|places| {
            let mut changes: HashMap<Url, Vec<TextEdit>> = HashMap::new();
            for location in self.locations(&places) {
                changes.entry(location.uri).or_default().push(TextEdit::new(location.range, params.new_name.clone()));
            }
            WorkspaceEdit::new(changes)
        }))
    }

    #[expect(deprecated, reason = "the protocol's type has a field that nothing uses any more")]
    pub fn symbols(&self, uri: &Url) -> Option<DocumentSymbolResponse> {
        let (file, lines) = self.document(uri)?;
        let symbol = |symbol: linc_ide::Symbol| DocumentSymbol {
            name: symbol.name,
            detail: Some(symbol.keyword),
            kind: KINDS[place_of(symbol.kind)].3,
            range: lines.range(symbol.whole),
            selection_range: lines.range(symbol.name_span),
            tags: None,
            deprecated: None,
            children: None,
        };
        Some(DocumentSymbolResponse::Nested(self.analysis().symbols(file).into_iter().map(symbol).collect()))
    }

    #[expect(deprecated, reason = "the protocol's type has a field that nothing uses any more")]
    pub fn all_symbols(&self, query: &str) -> Vec<SymbolInformation> {
        let of_file = |file: File| {
            let mut symbols = self.analysis().symbols(file);
            symbols.retain(|symbol| symbol.name.to_lowercase().contains(&query.to_lowercase()));
            let locations = self
                .locations(&symbols.iter().map(|symbol| Place { file, span: symbol.name_span }).collect::<Vec<_>>());
            symbols.into_iter().zip(locations).map(|(symbol, location)| SymbolInformation {
                name: symbol.name,
                kind: KINDS[place_of(symbol.kind)].3,
                location,
                tags: None,
                deprecated: None,
                container_name: None,
            })
        };
        self.sources().into_iter().flat_map(of_file).collect()
    }

    pub fn folds(&self, uri: &Url) -> Option<Vec<FoldingRange>> {
        let (file, lines) = self.document(uri)?;
        // A closing bracket stays in view.
        let fold = |(span, is_comment): (Span, bool)| {
            let (start_line, end_line) =
                (lines.position(span.start).line, lines.position(span.end).line.checked_sub(u32::from(!is_comment))?);
            (end_line > start_line).then(|| FoldingRange {
                start_line,
                end_line,
                kind: is_comment.then_some(FoldingRangeKind::Comment),
                ..Default::default()
            })
        };
        Some(self.analysis().folds(file).into_iter().filter_map(fold).collect())
    }

    pub fn highlights(&self, uri: &Url) -> Option<SemanticTokensResult> {
        let ((file, lines), mut previous) = (self.document(uri)?, Position::new(0, 0));
        let token = |(span, kind): (Span, Kind)| {
            let start = lines.position(span.start);
            let before = std::mem::replace(&mut previous, start);
            let delta_start = start.character - if start.line == before.line { before.character } else { 0 };
            SemanticToken {
                delta_line: start.line - before.line,
                delta_start,
                length: span.end - span.start,
                token_type: place_of(kind) as u32,
                token_modifiers_bitset: 0,
            }
        };
        Some(
            SemanticTokens { result_id: None, data: self.analysis().highlights(file).into_iter().map(token).collect() }
                .into(),
        )
    }

    pub fn format(&self, uri: &Url) -> Option<Vec<TextEdit>> {
        let (file, lines) = self.document(uri)?;
        Some(vec![TextEdit::new(lines.range(Span::new(0, text(&self.db, file).len())), self.analysis().format(file)?)])
    }

    pub fn actions(&mut self, params: &CodeActionParams) -> Option<CodeActionResponse> {
        let uri = &params.text_document.uri;
        let diagnostics = self.diagnostics(self.documents.get(uri)?.file);
        let (file, lines) = self.document(uri)?;
        let action = |title: &str, kind: CodeActionKind, edits: &[(Span, String)]| {
            let edits = edits.iter().map(|(span, text)| TextEdit::new(lines.range(*span), text.clone())).collect();
            let title = title[..1].to_uppercase() + &title[1..].replace('`', "");
            CodeAction {
                title,
                kind: Some(kind),
                edit: Some(WorkspaceEdit::new([(uri.clone(), edits)].into())),
                ..Default::default()
            }
        };
        let (selected, mut actions) = (lines.span(params.range), Vec::new());
        for diagnostic in diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.span.start <= selected.end && selected.start <= diagnostic.span.end)
        {
            actions.extend(diagnostic.fixes.iter().map(|fix| CodeAction {
                diagnostics: Some(vec![self.diagnostic(diagnostic, &lines)]),
                is_preferred: Some(diagnostic.fixes.len() == 1),
                ..action(&fix.title, CodeActionKind::QUICKFIX, &[(fix.span, fix.text.clone())])
            }));
        }
        actions.extend(
            self.analysis()
                .freeze(file, selected.start)
                .map(|freeze| action(&freeze.title, CodeActionKind::REFACTOR_REWRITE, &freeze.edits)),
        );
        let is_asked_for = |action: &CodeAction| {
            params.context.only.as_ref().is_none_or(|only| {
                only.iter().any(|kind| action.kind.as_ref().is_some_and(|own| own.as_str().starts_with(kind.as_str())))
            })
        };
        Some(actions.into_iter().filter(is_asked_for).map(Into::into).collect())
    }

    pub fn lenses(&self, uri: &Url) -> Option<Vec<CodeLens>> {
        let (file, lines) = self.document(uri).filter(|_| self.shows_previews)?;
        let operators = self.analysis().symbols(file).into_iter().filter(|symbol| symbol.kind == Kind::Operator);
        let lenses = |symbol: linc_ide::Symbol| {
            [("Verilog", "verilog"), ("VHDL", "vhdl"), ("Review", "html")].map(|(title, language)| {
                let arguments = vec![serde_json::json!({"uri": uri, "name": symbol.name, "language": language})];
                CodeLens {
                    range: lines.range(symbol.name_span),
                    command: Some(Command::new(title.into(), "linc.preview".into(), Some(arguments))),
                    data: None,
                }
            })
        };
        Some(operators.flat_map(lenses).collect())
    }

    pub fn preview(&self, params: &PreviewParams) -> Option<String> {
        self.analysis().preview(self.documents.get(&params.uri)?.file, &params.name, &params.language)
    }
}
