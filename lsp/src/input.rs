//! Standard input, cut into messages that tower-lsp is sure to accept. It stops reading at the first that it cannot parse.

use std::io::{self, BufRead, Read};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use serde::{Deserialize, Serialize};
use tokio::io::{AsyncRead, ReadBuf};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tower_lsp::jsonrpc::{Error, Id, Request, Response};

use crate::gate;

const LENGTH_HEADER: &str = "content-length:";
/// The length of `\uD83D`.
const ESCAPE_BYTES: usize = 6;

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum Message {
    Response(Response),
    Request(Request),
}

pub struct Input {
    frames: UnboundedReceiver<Vec<u8>>,
    /// The frame that is being handed over.
    current: io::Cursor<Vec<u8>>,
}

impl Input {
    pub fn from_standard_input() -> io::Result<Self> {
        let (sender, frames) = unbounded_channel();
        std::thread::Builder::new().stack_size(linc_ide::STACK_BYTES).spawn(move || {
            let mut input = io::stdin().lock();
            while let Some(body) = next_body(&mut input) {
                let body = serde_json::to_string(&parse(&body)).expect("a message is plain JSON");
                let _ = sender.send(format!("Content-Length: {}\r\n\r\n{body}", body.len()).into_bytes());
            }
        })?;
        Ok(Self { frames, current: io::Cursor::default() })
    }
}

impl AsyncRead for Input {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        if self.current.fill_buf()?.is_empty() {
            // No frame means the end of the input, which a read of nothing says.
            let frame = ready!(self.frames.poll_recv(context)).unwrap_or_default();
            self.current = io::Cursor::new(frame);
        }
        let unread = self.current.fill_buf()?;
        let count = unread.len().min(buffer.remaining());
        buffer.put_slice(&unread[..count]);
        self.current.consume(count);
        Poll::Ready(Ok(()))
    }
}

/// `None` at the end of the input. Whatever stands before a header with a length is passed over.
fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a length that was too short, the rest of that body stands before the next header.
        if let Some((_, value)) = line.rsplit_once(LENGTH_HEADER) {
            length = value.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn parse(body: &[u8]) -> Message {
    let json = without_lone_surrogates(String::from_utf8_lossy(body).into_owned());
    if let Ok(message) = serde_json::from_str(&json) {
        return message;
    }
    let refusal = match serde_json::from_str::<serde_json::Value>(&json) {
        Ok(value) => gate::refusal(Id::deserialize(&value["id"]).unwrap_or(Id::Null), Error::invalid_request()),
        Err(_) => gate::refusal(Id::Null, Error::parse_error()),
    };
    Message::Request(refusal)
}

/// The UTF-16 unit that an escape at this offset spells.
fn escaped_unit(json: &str, offset: usize) -> Option<u16> {
    let digits = json.get(offset..offset + ESCAPE_BYTES)?.strip_prefix("\\u")?;
    u16::from_str_radix(digits, 16).ok()
}

/// An editor's text may hold half of a surrogate pair, and a Rust string cannot. U+FFFD takes the same one column.
fn without_lone_surrogates(mut json: String) -> String {
    let mut offset = 0;
    while offset < json.len() {
        if json.as_bytes()[offset] != b'\\' {
            offset += 1;
            continue;
        }
        match (escaped_unit(&json, offset), escaped_unit(&json, offset + ESCAPE_BYTES)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => offset += 2 * ESCAPE_BYTES,
            (Some(0xD800..=0xDFFF), _) => json.replace_range(offset..offset + ESCAPE_BYTES, "\\uFFFD"),
            // The escaped character may be another backslash.
            _ => offset += 2,
        }
    }
    json
}

#[cfg(test)]
mod tests {
    use super::without_lone_surrogates;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let json = r#""\ud83c\udf9b \ud83d \udc00 \\ud83d \ud83d\ud83c\udf9b \u00e9 é""#;
        let text: String = serde_json::from_str(&without_lone_surrogates(json.into())).unwrap();
        assert_eq!(text, "🎛 \u{fffd} \u{fffd} \\ud83d \u{fffd}🎛 é é");
    }
}
