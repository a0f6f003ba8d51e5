//! An editor that runs `linc lsp` on one open source, and speaks the protocol to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use super::SOURCE;
use crate::support::{Folder, LINC, count};

pub struct Editor {
    pub folder: Folder,
    pub server: Child,
    replies: BufReader<ChildStdout>,
    pub text: String,
    pub version: i64,
    pub published: Value,
}

impl Editor {
    pub fn new() -> Self {
        Self::with_capabilities(json!({}))
    }

    pub fn with_capabilities(capabilities: Value) -> Self {
        let folder = Folder::with(SOURCE);
        folder.write("types.lin", "let sample = signed(8)\n");
        folder.write("taps.csv", "1\n3\n1\n");
        let mut server = folder.command(LINC).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { folder, server, replies, text: SOURCE.into(), version: 0, published: Value::Null };
        editor.ask(
            "initialize",
            json!({"capabilities": capabilities, "rootUri": editor.uri(""), "initializationOptions": {"previews": true}}),
        );
        editor.send(json!({"method": "initialized", "params": {}}));
        editor.open("case.lin", SOURCE);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display()).replace(" é", "%20%C3%A9")
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.send_bytes(message.to_string().as_bytes());
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        let input = self.server.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        input.write_all(body).unwrap();
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": {"uri": self.uri(name), "languageId": "lin", "version": 0, "text": text}}}));
    }

    pub fn replace(&mut self, text: &str) {
        (self.text, self.version) = (text.into(), self.version + 1);
        let document = json!({"uri": self.uri("case.lin"), "version": self.version});
        self.send(json!({"method": "textDocument/didChange", "params": {"textDocument": document, "contentChanges": [{"text": text}]}}));
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"id": 1, "method": method, "params": params}));
        self.answer()
    }

    /// The next result or error.
    pub fn answer(&mut self) -> Value {
        loop {
            let header: Vec<String> =
                (&mut self.replies).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let mut body = vec![0; header[0].trim_start_matches("Content-Length: ").parse().unwrap()];
            self.replies.read_exact(&mut body).unwrap();
            let mut message: Value = serde_json::from_slice(&body).unwrap();
            if message["method"].is_null() {
                let field = if message["error"].is_null() { "result" } else { "error" };
                return message[field].take();
            }
            if message["params"]["uri"] == self.uri("case.lin") {
                self.published = message["params"].take();
            }
        }
    }

    /// Asks at the end of the first place where `before` stands.
    pub fn at(&mut self, method: &str, before: &str, mut params: Value) -> Value {
        let head = &self.text[..self.text.find(before).unwrap() + before.len()];
        let position = json!({"line": head.matches('\n').count(), "character": head.rsplit('\n').next().unwrap().encode_utf16().count()});
        (params["textDocument"], params["position"]) = (json!({"uri": self.uri("case.lin")}), position.clone());
        params["range"] = json!({"start": if method == "inlayHint" { json!({"line": 0, "character": 0}) } else { position.clone() }, "end": position});
        self.ask(&format!("textDocument/{method}"), params)
    }

    pub fn labels(&mut self, method: &str, before: &str) -> Vec<String> {
        self.at(method, before, json!({}))
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().into())
            .collect()
    }

    pub fn preview(&mut self, name: &str, language: &str) -> String {
        let params = json!({"uri": self.uri("case.lin"), "name": name, "language": language, "explain": true});
        self.ask("linc/preview", params).as_str().unwrap().into()
    }

    pub fn hints(&mut self) -> String {
        self.labels("inlayHint", &self.text.clone()).join("\n")
    }

    pub fn wait_for(&mut self, holds: impl Fn(&str, &Value) -> bool) -> String {
        for _ in 0..6000 {
            let hints = self.hints();
            if self.published["version"] == self.version && holds(&hints, &self.published["diagnostics"]) {
                return hints;
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        panic!("still {} and {}", self.hints(), self.published);
    }

    pub fn settled(&mut self) -> String {
        self.wait_for(|hints, diagnostics| !hints.contains('…') && *diagnostics == json!([]))
    }

    pub fn hover(&mut self, before: &str) -> String {
        self.at("hover", before, json!({}))["contents"]["value"].as_str().unwrap().into()
    }

    /// Makes the one edit of the first quick fix that is offered there, and gives its title.
    pub fn fix(&mut self, before: &str) -> String {
        let action = self.at("codeAction", before, json!({"context": {"diagnostics": []}}))[0].take();
        let edit = &action["edit"]["changes"][self.uri("case.lin")][0];
        let [start, end] = ["start", "end"].map(|end| {
            let [line, character] = ["line", "character"].map(|field| count(&edit["range"][end], field));
            self.text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + character
        });
        let mut text = self.text.clone();
        text.replace_range(start..end, edit["newText"].as_str().unwrap());
        self.replace(&text);
        action["title"].as_str().unwrap().into()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
