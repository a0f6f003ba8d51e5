//! The language server: the protocol and its scheduling, with no knowledge of the language.
//!
//! One thread owns the database and takes messages in order. Searches, their advice and the printing of previews run on
//! other threads, so an edit never waits for them.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod backend;
mod background;
mod capabilities;
mod diagnostics;
mod gate;
mod input;
mod kinds;
mod library;
mod lines;
mod outgoing;
mod requests;
mod sources;
mod workspace;

use std::sync::mpsc;

use tower_lsp::{Client, LspService, Server};

use crate::backend::Backend;
use crate::gate::Gate;
use crate::input::Input;
use crate::workspace::Workspace;

/// Requests that wait for their answers must not stall the ones behind them.
const CONCURRENT_REQUESTS: usize = 256;

/// Serves on standard input and output, and ends the process when the client says so.
pub fn serve() -> std::io::Result<()> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().thread_stack_size(linc_ide::STACK_BYTES).build()?;
    let (tasks, inbox) = mpsc::channel();
    let (outbox, outgoing) = tokio::sync::mpsc::unbounded_channel();
    let own_tasks = tasks.clone();
    std::thread::Builder::new()
        .stack_size(linc_ide::STACK_BYTES)
        .spawn(move || Workspace::new(own_tasks, outbox).run(&inbox))?;
    let input = Input::from_standard_input()?;
    runtime.block_on(async {
        let backend = |client: Client| {
            tokio::spawn(outgoing::deliver(client, outgoing));
            Backend::new(tasks)
        };
        let (service, socket) = LspService::build(backend).custom_method("linc/preview", Backend::preview).finish();
        let server = Server::new(input, tokio::io::stdout(), socket).concurrency_level(CONCURRENT_REQUESTS);
        server.serve(Gate::new(service)).await;
    });
    // A preview that is still being printed is not worth waiting for.
    runtime.shutdown_background();
    Ok(())
}
