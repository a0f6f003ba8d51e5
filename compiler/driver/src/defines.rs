//! Other values for `let` items, as `-D` gives them.
//!
//! The database's copy of the source is edited, so the outcome is that of an edit on the disk. Diagnostics are then
//! moved back to the text that the user wrote.

use std::path::Path;

use linc_lang::{
    Code, Database, Diagnostic, File, Fix, Label, MAX_FILE_BYTES, nearest, parsed, text, text_errors, used_files,
};
use linc_syntax::Span;
use linc_syntax::tree::ItemKind;

use crate::build::MOST_NAMES_LISTED;

#[derive(Clone, Debug)]
pub struct Define {
    pub name: String,
    pub expression: String,
    /// What a diagnostic shows in place of a file's name.
    pub origin: String,
}

/// Why no source was edited.
pub enum Refusal {
    /// A name is repeated, or no `let` has it.
    Name(String),
    /// A source or an expression cannot be parsed.
    Syntax(Vec<Diagnostic>),
}

/// Where the text of each edited source has come from.
#[derive(Default)]
pub struct Edits(Vec<EditedFile>);

struct EditedFile {
    edited: File,
    original: File,
    /// In the order of the text.
    splices: Vec<Splice>,
}

/// A define's expression, in a file of its own. The span leaves out any spaces and comments around it.
#[derive(Clone, Copy)]
struct Expression {
    file: File,
    span: Span,
}

struct Splice {
    expression: Expression,
    /// These two are in the edited text.
    name: Span,
    value: Span,
    /// Where the value that it replaces ends in the original.
    original_end: u32,
}

/// A top-level `let`.
struct Let<'a> {
    name: &'a str,
    name_span: Span,
    value: Span,
}

fn lets(db: &Database, file: File) -> impl Iterator<Item = Let<'_>> {
    parsed(db, file).items.iter().filter_map(move |item| match &item.kind {
        ItemKind::Let { name, value } => {
            Some(Let { name: name.of(text(db, file)), name_span: *name, value: value.span })
        }
        _ => None,
    })
}

/// Gives each define's expression to the `let` of its name, in each of `files` that has one.
pub fn define(db: &mut Database, files: &[File], defines: &[Define]) -> Result<Edits, Refusal> {
    if defines.is_empty() {
        return Ok(Edits::default());
    }
    let names: Vec<&str> = defines.iter().map(|define| define.name.as_str()).collect();
    check_defined_names(db, files, &names)?;
    let mut expressions = Vec::new();
    let mut errors = Vec::new();
    for define in defines {
        match expression(db, define) {
            Ok(expression) => expressions.push((define.name.as_str(), expression)),
            Err(error) => errors.push(*error),
        }
    }
    if !errors.is_empty() {
        return Err(Refusal::Syntax(errors));
    }
    Ok(Edits(files.iter().filter_map(|&file| edit(db, file, &expressions)).collect()))
}

/// Each name must stand once, and belong to a `let` of one of the files.
pub fn check_defined_names(db: &Database, files: &[File], names: &[&str]) -> Result<(), Refusal> {
    // A `let` may seem to be missing only because its line is broken.
    let errors: Vec<Diagnostic> = files.iter().flat_map(|&file| text_errors(db, file)).collect();
    if !errors.is_empty() {
        return Err(Refusal::Syntax(errors));
    }
    let known: Vec<&str> = files.iter().flat_map(|&file| lets(db, file)).map(|item| item.name).collect();
    for (place, name) in names.iter().enumerate() {
        if !known.contains(name) {
            let advice = advice_on_unknown(db, files, name, &known);
            return Err(Refusal::Name(format!("no top-level `let` is called `{}`; {advice}", name.escape_debug())));
        }
        if names[..place].contains(name) {
            return Err(Refusal::Name(format!("`{name}` is defined twice")));
        }
    }
    Ok(())
}

fn advice_on_unknown(db: &Database, files: &[File], name: &str, known: &[&str]) -> String {
    let mut used = files.iter().flat_map(|&file| used_files(db, file));
    if let Some(file) = used.find(|&file| lets(db, file).any(|item| item.name == name)) {
        return format!("the one in {:?} stays as it is, since that file is only imported", file.path(db));
    }
    match nearest(name, known.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if known.is_empty() => "add one, and use its name where the value goes".into(),
        None => format!("there are: {}", known[..known.len().min(MOST_NAMES_LISTED)].join(", ")),
    }
}

/// Parses a define by itself, so that no mistake in it can spill into the source.
fn expression(db: &Database, define: &Define) -> Result<Expression, Box<Diagnostic>> {
    const START: &str = "let value = ";
    let detached = |text: &str| db.detached_file(Path::new(&define.origin), Ok(text.as_bytes().into()));
    let file = detached(&define.expression);
    if START.len() + define.expression.len() > MAX_FILE_BYTES {
        let message = "this value's text exceeds the limit of 16 MiB";
        return Err(Box::new(Diagnostic::new(Code::Limit, file, Span::default(), message)));
    }
    let item = detached(&format!("{START}{}", define.expression));
    let inside = |offset: u32| offset.saturating_sub(START.len() as u32);
    let within_expression = |span: Span| Span { start: inside(span.start), end: inside(span.end) };
    if let Some(error) = text_errors(db, item).into_iter().next() {
        return Err(Box::new(Diagnostic { file, span: within_expression(error.span), ..error }));
    }
    if let Some(second) = parsed(db, item).items.get(1) {
        let message = "a define is one expression, and this comes after its end";
        return Err(Box::new(Diagnostic::new(Code::Syntax, file, within_expression(second.span), message)));
    }
    let value = lets(db, item).next().expect("the text starts with a `let`, and has no error").value;
    Ok(Expression { file, span: within_expression(value) })
}

/// `None` where the file has none of the names.
fn edit(db: &mut Database, file: File, expressions: &[(&str, Expression)]) -> Option<EditedFile> {
    let source = text(db, file);
    let mut edited = String::new();
    let mut splices: Vec<Splice> = Vec::new();
    let mut copied = 0;
    for item in lets(db, file) {
        let Some(&(_, expression)) = expressions.iter().find(|(name, _)| *name == item.name) else { continue };
        let name_start = edited.len() + item.name_span.range().start - copied;
        edited += &source[copied..item.value.range().start];
        let value_start = edited.len();
        edited += expression.span.of(text(db, expression.file));
        copied = item.value.range().end;
        splices.push(Splice {
            expression,
            name: Span::new(name_start, name_start + item.name.len()),
            value: Span::new(value_start, edited.len()),
            original_end: item.value.end,
        });
    }
    if splices.is_empty() {
        return None;
    }
    edited += &source[copied..];
    let original = db.detached_file(file.path(db), file.content(db).clone());
    db.update(file, Ok(edited.into_bytes().into()));
    Some(EditedFile { edited: file, original, splices })
}

impl Edits {
    /// The diagnostic at its place in a source as it was written, or in a define.
    pub fn restore(&self, diagnostic: &Diagnostic) -> Diagnostic {
        let (file, span) = self.written_at(diagnostic.file, diagnostic.span);
        let label = |label: &Label| {
            let (file, span) = self.written_at(label.file, label.span);
            Label { file, span, ..label.clone() }
        };
        // A fix can only edit its diagnostic's own file.
        let fix = |fix: &Fix| {
            let (edited_file, span) = self.written_at(diagnostic.file, fix.span);
            (edited_file == file).then(|| Fix { span, ..fix.clone() })
        };
        Diagnostic {
            file,
            span,
            labels: diagnostic.labels.iter().map(label).collect(),
            fixes: diagnostic.fixes.iter().filter_map(fix).collect(),
            ..diagnostic.clone()
        }
    }

    fn written_at(&self, file: File, span: Span) -> (File, Span) {
        self.0.iter().find(|each| each.edited == file).map_or((file, span), |each| each.written_at(span))
    }
}

impl EditedFile {
    fn written_at(&self, span: Span) -> (File, Span) {
        for Splice { expression, name, value, .. } in &self.splices {
            // What is said of the `let` as a whole is about its new value.
            if span == *name {
                return (expression.file, expression.span);
            }
            if value.touches(span.start) && value.touches(span.end) {
                let moved = |offset: u32| offset - value.start + expression.span.start;
                return (expression.file, Span { start: moved(span.start), end: moved(span.end) });
            }
        }
        (self.original, Span { start: self.original_offset(span.start), end: self.original_offset(span.end) })
    }

    /// One that lies inside a new value goes to the end of the old.
    fn original_offset(&self, offset: u32) -> u32 {
        let latest = self.splices.iter().rfind(|splice| splice.value.start < offset);
        latest.map_or(offset, |splice| splice.original_end + offset.saturating_sub(splice.value.end))
    }
}
