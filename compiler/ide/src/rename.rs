//! Renaming. The edit is tried on a copy of the sources, and is refused unless every name there means what it did.

use std::collections::BTreeSet;
use std::mem::{Discriminant, discriminant};
use std::path::PathBuf;

use linc_lang::{Binding, Code, Lowered, Node, NodeId, SETTINGS, bindings, import_spans, imports, lowered, parsed};
use linc_syntax::TokenKind;
use linc_syntax::tree::{ItemKind, Statement, StatementKind};

use crate::navigation::Referent;
use crate::{Analysis, Database, File, Item, Place, Span, text};

/// What a node stands for, in terms that hold no name of the user's, and so can be compared across a rename.
#[derive(Clone, PartialEq)]
enum Meaning {
    /// By its file, and its place among that file's items.
    Item(PathBuf, Option<usize>),
    /// By where it is introduced.
    Local(NodeId),
    Builtin(&'static str),
    Word(&'static str),
    Ambiguous,
    Unknown,
    NoName(Discriminant<Node>),
}

fn global_meaning(db: &Database, binding: Binding) -> Meaning {
    match binding {
        Binding::Item(item) => {
            let place = lowered(db, item.file).get(&item).map(|lowered| lowered.syntax);
            Meaning::Item(item.file.path(db).clone(), place)
        }
        Binding::Ambiguous(..) => Meaning::Ambiguous,
        Binding::Builtin(builtin) => Meaning::Builtin(builtin.name),
        Binding::Word(word) => Meaning::Word(word),
        Binding::Unknown => Meaning::Unknown,
    }
}

/// One for each node.
fn meanings(db: &Database, item: &Lowered) -> Vec<Meaning> {
    let globals: Vec<Meaning> =
        bindings(db, &item.item, &item.body).into_iter().map(|binding| global_meaning(db, binding)).collect();
    let meaning = |node: &Node| match *node {
        Node::Global(index) => globals[index as usize].clone(),
        Node::Local { binder, .. } => Meaning::Local(binder),
        Node::Word(word) => Meaning::Word(word),
        _ => Meaning::NoName(discriminant(node)),
    };
    item.body.nodes.iter().map(meaning).collect()
}

fn is_choice_of_a_setting(name: &str) -> bool {
    let mut choices = SETTINGS.iter().flat_map(|setting| setting.choices);
    choices.any(|choice| choice.word == name || choice.inner.iter().any(|inner| inner.word == name))
}

/// How many of a file's items give one name to two of their parameters or `let` lines.
fn repeated_parameters(db: &Database, file: File) -> usize {
    let line =
        |statement: &Statement| if let StatementKind::Let { name, .. } = statement.kind { Some(name) } else { None };
    let mut count = 0;
    for item in &parsed(db, file).items {
        let spans: Vec<Span> = match &item.kind {
            ItemKind::Fn { parameters, .. } => parameters.clone(),
            ItemKind::Operator(operator) => operator
                .parameters
                .iter()
                .map(|parameter| parameter.name)
                .chain(operator.statements.iter().filter_map(line))
                .collect(),
            _ => continue,
        };
        let names: BTreeSet<&str> = spans.iter().map(|span| span.of(text(db, file))).collect();
        count += usize::from(names.len() < spans.len());
    }
    count
}

/// A rename, and the sources as it would leave them.
struct Trial<'a> {
    before: Analysis<'a>,
    after: Database,
    new_name: &'a str,
}

impl<'a> Trial<'a> {
    fn new(before: Analysis<'a>, places: &[Place], new_name: &'a str) -> Self {
        let mut after = before.db.fork();
        for of_one_file in places.chunk_by(|one, other| one.file == other.file) {
            let file = of_one_file[0].file;
            let mut edited = text(before.db, file).to_owned();
            let mut spans: Vec<Span> = of_one_file.iter().map(|place| place.span).collect();
            spans.sort_by_key(|span| span.start);
            for span in spans.iter().rev() {
                edited.replace_range(span.range(), new_name);
            }
            let copy = after.file(file.path(before.db));
            after.update(copy, Ok(edited.as_bytes().into()));
        }
        Self { before, after, new_name }
    }

    fn copy_of(&self, file: File) -> File {
        self.after.file(file.path(self.before.db))
    }

    fn keeps_meanings(&self, file: File) -> Result<(), String> {
        let db = self.before.db;
        let copy = self.copy_of(file);
        let name = self.new_name;
        let file_name = self.before.file_name(file);
        if parsed(&self.after, copy).errors.len() > parsed(db, file).errors.len() {
            return Err(format!("`{name}` would be read as a keyword in {file_name}."));
        }
        let old_items = &lowered(db, file).items;
        let new_items = &lowered(&self.after, copy).items;
        if old_items.len() != new_items.len() || repeated_parameters(&self.after, copy) > repeated_parameters(db, file)
        {
            return Err(format!("`{name}` is already defined in {file_name}."));
        }
        for (old, new) in old_items.iter().zip(new_items) {
            let was = meanings(db, old);
            let would_be = meanings(&self.after, new);
            if was != would_be {
                let first_change = was.iter().zip(&would_be).position(|(one, other)| one != other).unwrap_or(0);
                let line = self.before.line_number(file, old.spans[first_change].start);
                return Err(format!(
                    "`{name}` would change the meaning of line {line} of {file_name}: the name is already in use there."
                ));
            }
        }
        Ok(())
    }

    /// For the name of an operator or of its input, which both reach the HDL. `renamed` is the operator's name afterwards.
    fn suits_the_hdl(&self, operator: &Item, renamed: &str) -> Result<(), String> {
        let db = self.before.db;
        let copy = self.copy_of(operator.file);
        if let Some(reason) = linc_spec::objection(self.new_name) {
            return Err(format!("The HDL cannot have the name `{}`: {reason}.", self.new_name));
        }
        if linc_lang::clashes(&self.after, &[copy]).len() > linc_lang::clashes(db, &[operator.file]).len() {
            return Err(format!("Another operator is already called `{}`: VHDL ignores case.", self.new_name));
        }
        let after = Item { file: copy, name: renamed.into(), is_operator: true };
        if linc_lang::operator(db, operator).is_some() && linc_lang::operator(&self.after, &after).is_none() {
            let found = linc_lang::check(&self.after, copy, true);
            let reason = found.iter().find(|diagnostic| diagnostic.code == Code::HdlName);
            return Err(format!("This would break `{}`: {}.", operator.name, reason.map_or("", |one| &one.message)));
        }
        Ok(())
    }
}

impl Analysis<'_> {
    /// The name here, if it is the user's to change.
    pub fn renameable(&self, file: File, offset: u32) -> Option<Span> {
        let (span, referent) = self.name_at(file, offset)?;
        let definition = self.place_of(&referent)?;
        definition.file.module(self.db).is_none().then_some(span)
    }

    /// Whether other files can use the name here.
    pub fn is_exported(&self, file: File, offset: u32) -> bool {
        matches!(self.name_at(file, offset), Some((_, Referent::Item(_))))
    }

    /// The places to change, or why the rename is not safe. `files` must hold every source that may use the name.
    pub fn rename(&self, file: File, offset: u32, name: &str, files: &[File]) -> Result<Vec<Place>, String> {
        const NOT_YOURS: &str = "Only your own names can be renamed.";
        let old_name = self.renameable(file, offset).ok_or(NOT_YOURS)?.of(text(self.db, file));
        let (_, referent) = self.name_at(file, offset).ok_or(NOT_YOURS)?;
        let definition = self.place_of(&referent).ok_or(NOT_YOURS)?;
        if !TokenKind::is_valid_name(name) {
            return Err(format!("`{name}` is not a name: use letters, digits and underscores, and no keyword."));
        }
        let is_exported = self.is_exported(file, offset);
        let affected = if is_exported { self.with_users(definition.file, files)? } else { vec![file] };
        let places = self.references(file, offset, &affected);
        if name == old_name {
            return Ok(places);
        }
        if matches!(&referent, Referent::Item(item) if !item.is_operator) && is_choice_of_a_setting(name) {
            return Err(format!("`{name}` is already one of a setting's choices."));
        }
        let reach = match &referent {
            Referent::Local(item, _) => self.whole_item(item),
            _ => None,
        };
        let trial = Trial::new(*self, &places, name);
        for &file in &affected {
            self.reads_every_use(file, old_name, reach)?;
            trial.keeps_meanings(file)?;
        }
        match &referent {
            Referent::Item(item) if item.is_operator => trial.suits_the_hdl(item, name)?,
            Referent::Local(item, _) if self.is_input(definition) => trial.suits_the_hdl(item, &item.name)?,
            _ => {}
        }
        Ok(places)
    }

    /// A module, and those of `files` that use it. No other sees its names, since a `use` is not passed on.
    fn with_users(&self, module: File, files: &[File]) -> Result<Vec<File>, String> {
        let mut affected = vec![module];
        for &file in files.iter().filter(|&&file| file != module) {
            if imports(self.db, file).iter().any(|import| import.file == Some(module)) {
                affected.push(file);
            } else if self.may_hide_a_use_of(module, file) {
                let user = self.file_name(file);
                let used = self.file_name(module);
                return Err(format!("An error hides whether {user} uses {used}: fix it first."));
            }
        }
        Ok(affected)
    }

    /// Whether a file names the module's, and has an error that may have cost it that `use`.
    fn may_hide_a_use_of(&self, module: File, file: File) -> bool {
        let Ok(bytes) = file.content(self.db) else { return false };
        !linc_lang::text_errors(self.db, file).is_empty()
            && String::from_utf8_lossy(bytes).contains(&self.file_name(module))
    }

    fn whole_item(&self, item: &Item) -> Option<Span> {
        let place = lowered(self.db, item.file).get(item)?.syntax;
        Some(parsed(self.db, item.file).items[place].span)
    }

    fn is_input(&self, definition: Place) -> bool {
        let modules = self.written(definition.file).filter(|written| !written.lowered.body.is_template());
        modules.flat_map(|written| &written.syntax.parameters).any(|parameter| parameter.name == definition.span)
    }

    /// Refuses where an error hides a possible use of the name, within `reach` if that is given.
    fn reads_every_use(&self, file: File, name: &str, reach: Option<Span>) -> Result<(), String> {
        let source = text(self.db, file);
        let parse = parsed(self.db, file);
        if file.content(self.db).as_ref().is_ok_and(|bytes| bytes.len() > source.len()) {
            return Err(format!("{} cannot be read to its end: save it as UTF-8 first.", self.file_name(file)));
        }
        let all_nodes = lowered(self.db, file).items.iter().flat_map(|lowered| &lowered.spans);
        let mut read: Vec<u32> = all_nodes.filter(|span| span.of(source) == name).map(|span| span.start).collect();
        read.sort_unstable();
        let imports: Vec<Span> = import_spans(self.db, file).collect();
        for token in &parse.tokens {
            let start = token.span.start;
            // In a file that parses, a word such as `filter` that is no node is the keyword.
            let may_be_a_name = token.kind == TokenKind::Name || token.kind.is_name() && !parse.errors.is_empty();
            let may_be_a_use = may_be_a_name && token.span.of(source) == name
                // An unclosed quote takes the rest of its line with it.
                || token.kind == TokenKind::Invalid && token.span.of(source).contains(name);
            let is_in_reach = reach.is_none_or(|reach| reach.touches(start));
            let is_read = read.binary_search(&start).is_ok() || imports.iter().any(|span| span.touches(start));
            if may_be_a_use && is_in_reach && !is_read {
                let line = self.line_number(file, start);
                let file_name = self.file_name(file);
                return Err(format!("An error hides what `{name}` means on line {line} of {file_name}: fix it first."));
            }
        }
        Ok(())
    }
}
