//! Diagnostics in their three formats.

use std::collections::HashMap;
use std::io::{IsTerminal, Write};

use codespan_reporting::{diagnostic, files, term};
use linc_lang::{Database, Diagnostic, File, text};
use linc_syntax::Span;
use line_index::{LineIndex, WideEncoding};
use serde::Serialize;

use crate::arguments::MessageFormat;

/// A longer line, or a longer span, is not drawn.
const LONGEST_DRAWN: usize = 400;
const MOST_DRAWN_LINES: usize = 12;
const MOST_DRAWN: usize = 30;

pub fn write(db: &Database, diagnostics: &[Diagnostic], format: MessageFormat) {
    let is_coloured =
        std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for text in rendered(db, diagnostics, format, is_coloured) {
        let _ = std::io::stderr().write_all(text.as_bytes());
    }
}

/// The text of each diagnostic that is shown, and then a line about any that are not.
pub fn rendered(db: &Database, diagnostics: &[Diagnostic], format: MessageFormat, is_coloured: bool) -> Vec<String> {
    let mut writer = Writer { db, is_coloured, lines: HashMap::new(), drawn: HashMap::new() };
    // A person reads only the first few. Where there are many, an error comes before any warning.
    let mut shown: Vec<&Diagnostic> = diagnostics.iter().collect();
    if format == MessageFormat::Human && shown.len() > MOST_DRAWN {
        shown.sort_by_key(|diagnostic| !diagnostic.is_error());
        shown.truncate(MOST_DRAWN);
    }
    let left_out = diagnostics.len() - shown.len();
    let render = |diagnostic| match format {
        MessageFormat::Human => writer.human(diagnostic),
        MessageFormat::Short => writer.short(diagnostic),
        MessageFormat::Json => writer.json(diagnostic),
    };
    let mut texts: Vec<String> = shown.into_iter().map(render).collect();
    if left_out > 0 {
        texts.push(format!("{left_out} more are not shown; `--message-format short` lists them\n"));
    }
    texts
}

/// Text that cannot move a terminal's cursor or start a line. Its length in bytes stays the same.
pub fn printable(text: &str, keep: &[char]) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match (character.is_control() || character == '\u{feff}' || matches!(character, '\u{2028}' | '\u{2029}'))
            && !keep.contains(&character)
        {
            true => safe.extend(std::iter::repeat_n(' ', character.len_utf8())),
            false => safe.push(character),
        }
    }
    safe
}

/// A carriage return on its own ends a line too. Every offset stays the same.
fn with_line_feeds(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}

/// Lines and columns count from 1, and columns count characters.
#[derive(Serialize)]
struct Place {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

struct Writer<'a> {
    db: &'a Database,
    is_coloured: bool,
    lines: HashMap<File, LineIndex>,
    /// The sources that have been drawn from, by name. Indexing one takes as long as the file is.
    drawn: HashMap<String, ariadne::Source>,
}

/// A file as the short format needs it: only the place of one diagnostic, which is known already.
struct OnePlace {
    name: String,
    line: usize,
    column: usize,
}

impl<'a> files::Files<'a> for OnePlace {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok("")
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.line - 1)
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<std::ops::Range<usize>, files::Error> {
        Ok(0..0)
    }

    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.column)
    }
}

struct Drawn<'a>(&'a HashMap<String, ariadne::Source>);

impl ariadne::Cache<String> for Drawn<'_> {
    type Storage = String;

    fn fetch(&mut self, name: &String) -> Result<&ariadne::Source, impl std::fmt::Debug> {
        self.0.get(name).ok_or("this source was not prepared")
    }

    fn display<'b>(&self, name: &'b String) -> Option<impl std::fmt::Display + 'b> {
        Some(name)
    }
}

impl Writer<'_> {
    fn name(&self, file: File) -> String {
        printable(&file.path(self.db).to_string_lossy(), &[])
    }

    fn place(&mut self, file: File, span: Span) -> Place {
        let source = text(self.db, file);
        let name = self.name(file);
        let lines = self.lines.entry(file).or_insert_with(|| LineIndex::new(&with_line_feeds(source)));
        let [start, end] = [span.start, span.end].map(|offset| {
            let narrow = lines.line_col(offset.into());
            let column = lines.to_wide(WideEncoding::Utf32, narrow).map_or(narrow.col, |wide| wide.col);
            let mark = u32::from(narrow.line == 0 && column > 0 && source.starts_with('\u{feff}'));
            (narrow.line as usize + 1, (column - mark) as usize + 1)
        });
        Place { file: name, line: start.0, column: start.1, end_line: end.0, end_column: end.1 }
    }

    fn short(&mut self, found: &Diagnostic) -> String {
        let Place { file: name, line, column, .. } = self.place(found.file, found.span);
        let file = OnePlace { name, line, column };
        let severity = if found.is_error() { diagnostic::Severity::Error } else { diagnostic::Severity::Warning };
        let help = found.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
        let short = diagnostic::Diagnostic::new(severity)
            .with_code(found.code.text())
            .with_message(printable(&format!("{}{help}", found.message), &[]))
            .with_label(diagnostic::Label::primary((), 0..0));
        let config = term::Config { display_style: term::DisplayStyle::Short, ..term::Config::default() };
        term::emit_into_string(&config, &file, &short).unwrap_or_else(|_| format!("{}\n", found.message))
    }

    fn json(&mut self, found: &Diagnostic) -> String {
        use serde_json::json;
        let mut placed = |file: File, span: Span, mut rest: serde_json::Value| {
            let place = serde_json::to_value(self.place(file, span)).expect("a place is plain data");
            rest.as_object_mut()
                .into_iter()
                .zip(place.as_object())
                .for_each(|(rest, place)| rest.extend(place.clone()));
            rest
        };
        let labels: Vec<_> = found
            .labels
            .iter()
            .map(|label| placed(label.file, label.span, json!({"message": label.message})))
            .collect();
        let fixes: Vec<_> = found
            .fixes
            .iter()
            .map(|fix| placed(found.file, fix.span, json!({"title": fix.title, "text": fix.text})))
            .collect();
        let fields = json!({
            "severity": if found.is_error() { "error" } else { "warning" },
            "code": found.code.text(),
            "message": found.message,
            "help": found.help,
            "notes": found.notes,
            "labels": labels,
            "fixes": fixes,
        });
        format!("{}\n", placed(found.file, found.span, fields))
    }

    /// The span's first lines, unless they are too long to draw.
    fn drawable(&self, file: File, span: Span) -> Option<std::ops::Range<usize>> {
        let source = text(self.db, file);
        let start = span.range().start;
        let from = source[..start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let first_line = span.of(source).lines().next().unwrap_or("");
        let end = if span.of(source).lines().nth(MOST_DRAWN_LINES).is_some() {
            start + first_line.len()
        } else {
            span.range().end
        };
        let to = source[end..].find(['\n', '\r']).map_or(source.len(), |rest| end + rest);
        (!source.is_empty() && source[from..to].lines().all(|line| line.len() <= LONGEST_DRAWN)).then_some(start..end)
    }

    fn human(&mut self, found: &Diagnostic) -> String {
        use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
        let Some(span) = self.drawable(found.file, found.span) else {
            return found.notes.iter().fold(self.short(found), |all, note| format!("{all}  note: {note}\n"));
        };
        let (kind, colour) =
            if found.is_error() { (ReportKind::Error, Color::Red) } else { (ReportKind::Warning, Color::Yellow) };
        let mut report = Report::build(kind, (self.name(found.file), span.clone()))
            .with_config(Config::default().with_index_type(IndexType::Byte).with_color(self.is_coloured))
            .with_code(found.code.text())
            .with_message(printable(&found.message, &[]));
        let mut marks = vec![(found.file, span, colour, found.code.entry().1)];
        for label in &found.labels {
            let drawable = self.drawable(label.file, label.span);
            marks.extend(drawable.map(|span| (label.file, span, Color::Blue, label.message.as_str())));
        }
        // ariadne heads a label that goes back in its file with the report's line, not the label's own.
        marks.sort_by_key(|(file, span, ..)| (*file != found.file, span.start));
        for (file, span, colour, message) in marks {
            report.add_label(Label::new((self.name(file), span)).with_color(colour).with_message(message));
        }
        report.with_notes(found.notes.iter());
        report.with_helps(found.help.iter().map(|help| printable(help, &[])));
        for file in found.labels.iter().map(|label| label.file).chain([found.file]) {
            let source = || ariadne::Source::from(printable(&with_line_feeds(text(self.db, file)), &['\n', '\t']));
            let name = self.name(file);
            self.drawn.entry(name).or_insert_with(source);
        }
        let mut drawn = Vec::new();
        match report.finish().write(Drawn(&self.drawn), &mut drawn) {
            Ok(()) => String::from_utf8_lossy(&drawn).into_owned(),
            Err(_) => self.short(found),
        }
    }
}
