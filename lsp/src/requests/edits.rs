//! Formatting, quick fixes and refactorings.

use linc_ide::{Span, text};
use tower_lsp::lsp_types::*;

use crate::diagnostics;
use crate::lines::Lines;
use crate::workspace::Workspace;

fn action(uri: &Url, lines: &Lines, title: &str, kind: CodeActionKind, edits: &[(Span, String)]) -> CodeAction {
    let edits = edits.iter().map(|(span, text)| TextEdit::new(lines.range(*span), text.clone())).collect();
    let mut title = title.replace('`', "");
    if let Some(initial) = title.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    CodeAction {
        title,
        kind: Some(kind),
        edit: Some(WorkspaceEdit::new([(uri.clone(), edits)].into())),
        ..Default::default()
    }
}

fn is_asked_for(kind: &CodeActionKind, context: &CodeActionContext) -> bool {
    let Some(only) = &context.only else { return true };
    only.iter().any(|wanted| kind.as_str().starts_with(wanted.as_str()))
}

impl Workspace {
    pub fn format(&self, uri: &Url) -> Option<Vec<TextEdit>> {
        let (file, lines) = self.document(uri)?;
        let whole = Span::new(0, text(&self.sources.db, file).len());
        Some(vec![TextEdit::new(lines.range(whole), self.analysis().format(file)?)])
    }

    pub fn actions(&self, params: &CodeActionParams) -> Option<CodeActionResponse> {
        let uri = &params.text_document.uri;
        let (file, lines) = self.document(uri)?;
        let selected = lines.span(params.range);
        let mut actions = Vec::new();
        if is_asked_for(&CodeActionKind::QUICKFIX, &params.context) {
            let mut here = self.analysis().diagnostics(file);
            here.retain(|diagnostic| diagnostic.span.start <= selected.end && selected.start <= diagnostic.span.end);
            for diagnostic in &here {
                for fix in &diagnostic.fixes {
                    actions.push(CodeAction {
                        diagnostics: Some(vec![diagnostics::convert(diagnostic, &lines, &self.sources, self.client)]),
                        is_preferred: Some(diagnostic.fixes.len() == 1),
                        ..action(uri, &lines, &fix.title, CodeActionKind::QUICKFIX, &[(fix.span, fix.text.clone())])
                    });
                }
            }
        }
        if is_asked_for(&CodeActionKind::REFACTOR_REWRITE, &params.context)
            && let Some(freeze) = self.analysis().freeze(file, selected.start)
        {
            actions.push(action(uri, &lines, &freeze.title, CodeActionKind::REFACTOR_REWRITE, &freeze.edits));
        }
        Some(actions.into_iter().map(Into::into).collect())
    }
}
