//! The language server: the protocol and its scheduling, with no knowledge of the language.
//!
//! One thread owns the database and takes messages in order. Searches run on threads of their own, so an edit never
//! waits for one.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod backend;
mod convert;
mod jobs;
mod requests;
mod workspace;

use std::sync::{Arc, mpsc};

use tokio::sync::Notify;
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::{Diagnostic, Url};
use tower_lsp::{Client, LspService, Server};

use crate::backend::Backend;
use crate::workspace::Workspace;

/// Requests that wait for their answers must not stall the ones behind them.
const CONCURRENT_REQUESTS: usize = 256;

type Task = Box<dyn FnOnce(&mut Workspace) + Send>;

enum Outgoing {
    Diagnostics(Url, Vec<Diagnostic>, Option<i32>),
    /// Figures have changed. With whether the client can be asked to fetch its hints again.
    Changed {
        refresh_hints: bool,
    },
}

/// Tells a client that shows previews to fetch them again.
enum Changed {}

impl Notification for Changed {
    type Params = serde_json::Value;
    const METHOD: &'static str = "linc/changed";
}

/// Serves on standard input and output, and ends the process when the client says so.
pub fn serve() -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    let ((tasks, inbox), (outbox, outgoing)) = (mpsc::channel::<Task>(), tokio::sync::mpsc::unbounded_channel());
    let own_tasks = tasks.clone();
    std::thread::Builder::new()
        .stack_size(linc_ide::STACK_BYTES)
        .spawn(move || Workspace::new(own_tasks, outbox).run(&inbox))?;
    runtime.block_on(async {
        let backend = |client: Client| {
            tokio::spawn(deliver(client, outgoing));
            Backend { tasks }
        };
        let (service, socket) = LspService::build(backend).custom_method("linc/preview", Backend::preview).finish();
        Server::new(tokio::io::stdin(), tokio::io::stdout(), socket)
            .concurrency_level(CONCURRENT_REQUESTS)
            .serve(backend::Exiting::new(service))
            .await;
    });
    // The thread that reads standard input may never return.
    runtime.shutdown_background();
    Ok(())
}

async fn deliver(client: Client, mut outgoing: tokio::sync::mpsc::UnboundedReceiver<Outgoing>) {
    // One refresh is on its way at a time, and a slow answer to it holds no diagnostic back.
    let (wanted, refresher) = (Arc::new(Notify::new()), client.clone());
    let refresh = wanted.clone();
    tokio::spawn(async move {
        loop {
            refresh.notified().await;
            let _ = refresher.inlay_hint_refresh().await;
            tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        }
    });
    while let Some(message) = outgoing.recv().await {
        match message {
            Outgoing::Diagnostics(uri, diagnostics, version) => {
                client.publish_diagnostics(uri, diagnostics, version).await
            }
            Outgoing::Changed { refresh_hints } => {
                refresh_hints.then(|| wanted.notify_one());
                client.send_notification::<Changed>(serde_json::json!({})).await;
            }
        }
    }
}
