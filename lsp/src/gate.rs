//! Stands before tower-lsp, and deals with the messages that it would mishandle.

use std::future::ready;
use std::pin::Pin;
use std::task::{Context, Poll};

use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::{ExitedError, LanguageServer, LspService};
use tower_service::Service;

const REFUSAL: &str = "linc/refusal";

/// Takes the place of a message that could not be read, and is answered with this error.
pub fn refusal(id: Id, error: Error) -> Request {
    Request::build(REFUSAL).id(id).params(serde_json::json!(error)).finish()
}

pub struct Gate<S> {
    inner: LspService<S>,
    is_shut_down: bool,
}

impl<S> Gate<S> {
    pub fn new(inner: LspService<S>) -> Self {
        Self { inner, is_shut_down: false }
    }
}

impl<S: LanguageServer> Service<Request> for Gate<S> {
    type Response = Option<Response>;
    type Error = ExitedError;
    type Future = Pin<Box<dyn Future<Output = Result<Option<Response>, ExitedError>> + Send>>;

    fn poll_ready(&mut self, context: &mut Context) -> Poll<Result<(), ExitedError>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let refuse =
            |id: &Id, error| -> Self::Future { Box::pin(ready(Ok(Some(Response::from_error(id.clone(), error))))) };
        match (request.method(), request.id()) {
            // tower-lsp would wait for its input to close.
            ("exit", _) => std::process::exit(i32::from(!self.is_shut_down)),
            // tower-lsp refuses the `null` or `{}` that some clients send as its parameters.
            ("shutdown", Some(id)) => {
                self.is_shut_down = true;
                self.inner.call(Request::build("shutdown").id(id.clone()).finish())
            }
            (REFUSAL, Some(id)) => {
                let error = request.params().and_then(|params| serde_json::from_value(params.clone()).ok());
                refuse(id, error.unwrap_or_else(Error::invalid_request))
            }
            // tower-lsp would never answer.
            (method, Some(id)) if method.starts_with("$/") => refuse(id, Error::method_not_found()),
            _ => self.inner.call(request),
        }
    }
}
