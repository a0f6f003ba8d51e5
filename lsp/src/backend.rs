//! The handlers. They interleave at every `await`, so each puts its work in the queue before its first.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::Sender;
use std::task::{Context, Poll};

use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, Request, Result};
use tower_lsp::lsp_types::*;
use tower_service::Service;

use crate::Task;
use crate::requests::{PreviewParams, capabilities};
use crate::workspace::Workspace;

pub struct Backend {
    pub tasks: Sender<Task>,
}

impl Backend {
    fn tell(&self, task: impl FnOnce(&mut Workspace) + Send + 'static) {
        // The receiver lives as long as the process.
        let _ = self.tasks.send(Box::new(task));
    }

    /// A panic gives no answer, and becomes a diagnostic.
    async fn ask<T: Default + Send + 'static>(
        &self,
        question: impl FnOnce(&mut Workspace) -> T + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = tokio::sync::oneshot::channel();
        self.tell(move |workspace| {
            // The request was cancelled while it waited.
            if answer.is_closed() {
                return;
            }
            match catch_unwind(AssertUnwindSafe(|| question(workspace))) {
                Ok(found) => drop(answer.send(found)),
                Err(panic) => workspace.note_fault(linc_host::panic_message(&*panic)),
            }
        });
        Ok(answered.await.unwrap_or_default())
    }

    pub async fn preview(&self, params: PreviewParams) -> Result<Option<String>> {
        self.ask(move |workspace| workspace.preview(&params)).await
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.tell(move |workspace| workspace.initialize(params));
        let server_info = Some(ServerInfo { name: "linc".into(), version: Some(env!("CARGO_PKG_VERSION").into()) });
        Ok(InitializeResult { capabilities: capabilities(), server_info })
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.tell(move |workspace| workspace.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.tell(move |workspace| workspace.change(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.tell(move |workspace| workspace.close(&params.text_document.uri));
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.tell(Workspace::poll_disk);
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(move |workspace| workspace.hints(&params)).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.ask(move |workspace| workspace.hover(&params.text_document_position_params)).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.ask(move |workspace| workspace.completions(&params.text_document_position)).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.ask(move |workspace| workspace.signature(&params.text_document_position_params)).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.ask(move |workspace| workspace.definition(&params.text_document_position_params)).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.ask(move |workspace| workspace.references(&params)).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.ask(move |workspace| workspace.prepare_rename(&params)).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.ask(move |workspace| workspace.rename(&params)).await?.transpose().map_err(Error::invalid_params)
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.ask(move |workspace| workspace.symbols(&params.text_document.uri)).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        self.ask(move |workspace| Some(workspace.all_symbols(&params.query))).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.ask(move |workspace| workspace.folds(&params.text_document.uri)).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.ask(move |workspace| workspace.highlights(&params.text_document.uri)).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.ask(move |workspace| workspace.format(&params.text_document.uri)).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.ask(move |workspace| workspace.actions(&params)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.ask(move |workspace| workspace.lenses(&params.text_document.uri)).await
    }
}

/// Ends the process on `exit`. tower-lsp itself would wait for its input to close.
pub struct Exiting<S> {
    inner: S,
    is_shut_down: bool,
}

impl<S> Exiting<S> {
    pub fn new(inner: S) -> Self {
        Self { inner, is_shut_down: false }
    }
}

impl<S: Service<Request>> Service<Request> for Exiting<S> {
    type Response = S::Response;
    type Error = S::Error;
    type Future = S::Future;

    fn poll_ready(&mut self, context: &mut Context) -> Poll<std::result::Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> S::Future {
        self.is_shut_down |= request.method() == "shutdown";
        if request.method() == "exit" {
            std::process::exit(i32::from(!self.is_shut_down));
        }
        self.inner.call(request)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use tokio::sync::mpsc::UnboundedReceiver;

    use super::*;
    use crate::Outgoing;

    async fn published(outgoing: &mut UnboundedReceiver<Outgoing>, wanted: &str) {
        let search = async {
            while let Some(message) = outgoing.recv().await {
                if matches!(message, Outgoing::Diagnostics(_, all, _) if all.iter().any(|one| one.message.contains(wanted)))
                {
                    return;
                }
            }
            panic!("the server ended");
        };
        tokio::time::timeout(std::time::Duration::from_secs(60), search).await.expect(wanted);
    }

    #[tokio::test]
    async fn a_panic_becomes_a_diagnostic_and_the_server_goes_on() {
        let ((tasks, inbox), (outbox, mut outgoing)) = (mpsc::channel(), tokio::sync::mpsc::unbounded_channel());
        let (backend, uri) = (Backend { tasks: tasks.clone() }, Url::parse("untitled:one").unwrap());
        std::thread::spawn(move || Workspace::new(tasks, outbox).run(&inbox));
        let source = "matrix m(x: signed(8)) { coefficients = 7 }";
        let document = TextDocumentItem::new(uri.clone(), "lin".into(), 0, source.into());
        backend.tell(|workspace| {
            workspace.jobs.cache = None;
            workspace.open(document);
        });

        assert_eq!(backend.ask(|_| -> Option<u8> { panic!("in a request") }).await, Ok(None));
        published(&mut outgoing, "a fault in linc: in a request").await;
        backend.tell(|_| panic!("in a notification"));
        published(&mut outgoing, "a fault in linc: in a notification").await;

        // No source gives a matrix with no row, and the search does not expect one.
        let search = move |workspace: &mut Workspace| {
            let sound = workspace.analysis().operators(workspace.documents[&uri].file).remove(0).1.unwrap();
            let mut spec = (*sound.spec).clone();
            let linc_solve::Kind::Matrix(coefficients) = &mut spec.kind else { unreachable!() };
            coefficients.rows.clear();

            let outcome = linc_host::solve(&sound.with_spec(spec), None, &Default::default(), None);
            let found = linc_ide::Verdict::new(&sound, &outcome, true).diagnostics(&workspace.db);
            (found[0].message.clone(), workspace.symbols(&uri).is_some())
        };
        let (message, still_answers) = backend.ask(search).await.unwrap();
        assert!(message.contains("a fault in linc") && still_answers, "{message}");
    }
}
