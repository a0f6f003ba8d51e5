//! What the server tells the client unasked.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::sync::mpsc::UnboundedReceiver;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::{Diagnostic, Url};

const BETWEEN_REFRESHES: Duration = Duration::from_millis(100);

pub enum Outgoing {
    /// With the version of the document that they are about.
    Diagnostics(Url, Vec<Diagnostic>, Option<i32>),
    RefreshHints,
    RefreshPreviews,
}

/// Tells a client that shows previews to fetch them again.
enum Changed {}

impl Notification for Changed {
    type Params = serde_json::Value;
    const METHOD: &'static str = "linc/changed";
}

pub async fn deliver(client: Client, mut outgoing: UnboundedReceiver<Outgoing>) {
    let hints_changed = Arc::new(Notify::new());
    tokio::spawn(refresh_hints(client.clone(), hints_changed.clone()));
    while let Some(message) = outgoing.recv().await {
        match message {
            Outgoing::Diagnostics(uri, all, version) => client.publish_diagnostics(uri, all, version).await,
            Outgoing::RefreshHints => hints_changed.notify_one(),
            Outgoing::RefreshPreviews => client.send_notification::<Changed>(serde_json::json!({})).await,
        }
    }
}

/// One refresh is on its way at a time, and a slow answer to it holds no diagnostic back.
async fn refresh_hints(client: Client, hints_changed: Arc<Notify>) {
    loop {
        hints_changed.notified().await;
        let _ = client.inlay_hint_refresh().await;
        tokio::time::sleep(BETWEEN_REFRESHES).await;
    }
}
