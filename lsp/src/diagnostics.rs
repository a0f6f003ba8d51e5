//! Diagnostics in the protocol's terms.

use linc_ide::{Diagnostic, Place};
use tower_lsp::lsp_types::{self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString};

use crate::capabilities::Support;
use crate::lines::Lines;
use crate::sources::Sources;

/// `lines` are those of the diagnostic's file.
pub fn convert(found: &Diagnostic, lines: &Lines, sources: &Sources, client: Support) -> lsp::Diagnostic {
    let mut message = found.message.clone();
    for line in found.notes.iter().chain(&found.help) {
        message += &format!("\n{line}");
    }
    let mut related = Vec::new();
    for label in &found.labels {
        let Some(location) = sources.locations(&[Place { file: label.file, span: label.span }]).pop() else { continue };
        if client.has_related_information {
            related.push(DiagnosticRelatedInformation { location, message: label.message.clone() });
        } else {
            let name = label.file.path(&sources.db).file_name().unwrap_or_default().display();
            message += &format!("\n{name}, line {}: {}", location.range.start.line + 1, label.message);
        }
    }
    lsp::Diagnostic {
        range: lines.range(found.span),
        severity: Some(if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: Some(NumberOrString::String(found.code.text().into())),
        source: Some("linc".into()),
        message,
        related_information: (!related.is_empty()).then_some(related),
        ..lsp::Diagnostic::default()
    }
}
