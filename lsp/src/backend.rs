//! The handlers. They interleave at every `await`, so each puts its work in the queue before its first.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use tokio::sync::Mutex;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

use crate::capabilities::{self, Support};
use crate::requests::PreviewParams;
use crate::workspace::{Task, Workspace};

/// A client that asks for hints only once waits for the final ones, but not so long that it gives up the request.
const HINT_RETRY: Duration = Duration::from_millis(50);
const MOST_HINT_RETRIES: usize = 160;

pub struct Backend {
    tasks: Sender<Task>,
    /// Previews are printed one at a time, so that a cancelled request in the queue costs nothing.
    printer: Arc<Mutex<()>>,
}

impl Backend {
    pub fn new(tasks: Sender<Task>) -> Self {
        Self { tasks, printer: Arc::default() }
    }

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
                Err(panic) => workspace.note_fault(linc_driver::panic_message(&*panic)),
            }
        });
        Ok(answered.await.unwrap_or_default())
    }

    /// Does work that needs no database on a thread of its own. A panic is treated as in `ask`.
    async fn aside<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        match tokio::task::spawn_blocking(work).await {
            Ok(done) => Some(done),
            Err(failure) => {
                let message = linc_driver::panic_message(&*failure.try_into_panic().ok()?);
                self.tell(move |workspace| workspace.note_fault(message));
                None
            }
        }
    }

    pub async fn preview(&self, params: PreviewParams) -> Result<Option<String>> {
        let Some(preview) = self.ask(move |workspace| workspace.preview(&params)).await? else { return Ok(None) };
        let turn = self.printer.clone().lock_owned().await;
        let print = move || {
            let text = preview.print();
            drop(turn);
            text
        };
        Ok(self.aside(print).await)
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let capabilities = capabilities::of_server(Support::of(&params));
        self.tell(move |workspace| workspace.initialize(params));
        let server_info = Some(ServerInfo { name: "linc".into(), version: Some(env!("CARGO_PKG_VERSION").into()) });
        Ok(InitializeResult { capabilities, server_info })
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
        self.tell(move |workspace| workspace.close(params.text_document.uri));
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.tell(Workspace::poll_disk);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.tell(move |workspace| workspace.change_folders(params.event));
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        for _ in 0..MOST_HINT_RETRIES {
            let params = params.clone();
            let unless_held = move |workspace: &mut Workspace| {
                let is_held = workspace.should_hold_hints(&params.text_document.uri);
                (is_held, if is_held { None } else { workspace.hints(&params) })
            };
            let (is_held, hints) = self.ask(unless_held).await?;
            if !is_held {
                return Ok(hints);
            }
            tokio::time::sleep(HINT_RETRY).await;
        }
        self.ask(move |workspace| workspace.hints(&params)).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        match self.ask(move |workspace| workspace.hover(&params.text_document_position_params)).await? {
            Some(pending) if pending.help.is_slow() => Ok(self.aside(|| pending.finish()).await),
            Some(pending) => Ok(Some(pending.finish())),
            None => Ok(None),
        }
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.ask(move |workspace| workspace.completions(&params)).await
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
        self.ask(move |workspace| Some(workspace.rename(&params))).await?.transpose().map_err(Error::invalid_params)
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

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use tokio::sync::mpsc::UnboundedReceiver;

    use super::*;
    use crate::outgoing::Outgoing;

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
        let (tasks, inbox) = mpsc::channel();
        let (outbox, mut outgoing) = tokio::sync::mpsc::unbounded_channel();
        let backend = Backend::new(tasks.clone());
        std::thread::spawn(move || Workspace::with_cache(tasks, outbox, None).run(&inbox));
        let uri = Url::parse("untitled:one").unwrap();
        let source = "matrix m(x: signed(8)) { coefficients = 7 }";
        let document = TextDocumentItem::new(uri.clone(), "lin".into(), 0, source.into());
        backend.tell(|workspace| workspace.open(document));

        assert_eq!(backend.ask(|_| -> Option<u8> { panic!("in a request") }).await, Ok(None));
        published(&mut outgoing, "a fault in linc: in a request").await;
        backend.tell(|_| panic!("in a notification"));
        published(&mut outgoing, "a fault in linc: in a notification").await;
        assert_eq!(backend.aside(|| -> u8 { panic!("in a preview") }).await, None);
        published(&mut outgoing, "a fault in linc: in a preview").await;

        // No source gives a matrix with no row, so it is a fault in linc.
        let search = move |workspace: &mut Workspace| {
            let sound =
                workspace.analysis().operators(workspace.sources.document(&uri).unwrap().file).remove(0).1.unwrap();
            let mut spec = (*sound.spec).clone();
            let linc_spec::Operation::Matrix(coefficients) = &mut spec.flow.parts.raw[0].operation else {
                unreachable!()
            };
            coefficients.rows.clear();

            let outcome = linc_driver::solve(&sound.with_spec(spec), None, &Default::default(), None);
            let found = linc_ide::Verdict::new(&sound, &outcome, true).diagnostics(&workspace.sources.db);
            (found[0].message.clone(), workspace.symbols(&uri).is_some())
        };
        let (message, still_answers) = backend.ask(search).await.unwrap();
        assert!(message.contains("a fault in linc") && still_answers, "{message}");
    }
}
