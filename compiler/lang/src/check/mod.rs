//! Everything that can be said of a file without a search.

pub(crate) mod budget;

use linc_syntax::{Span, SyntaxErrorKind};
use rustc_hash::{FxHashMap, FxHashSet};

use self::budget::{cutoff, first_cutoff};
use crate::database::{Db, bytes};
use crate::diagnostic::Problem;
use crate::eval::{Halt, let_value};
use crate::lower::{Key, keys, refresh_keys};
use crate::names::{Tangle, callable, exports, links, nearest, reached, tangles};
use crate::operator::{elaborated, one_of};
use crate::{
    BUILTINS, Binding, Code, Diagnostic, File, LIBRARY, Lowered, Node, Root, Statement, imports, lowered, operators,
    parsed, scope, text,
};

const MOST_DIAGNOSTICS: usize = 200;

/// The user's files that this one uses, directly or not.
pub fn used_files(db: &dyn Db, file: File) -> Vec<File> {
    reached(db, file)
        .iter()
        .copied()
        .filter(|&used| used != file && used.module(db).is_none() && used.content(db).is_ok())
        .collect()
}

/// In the order of the text. A file that is only used needs no `with_operators`.
pub fn check(db: &dyn Db, file: File, with_operators: bool) -> Vec<Diagnostic> {
    let cutoff = cutoff(db, file).as_ref();
    reached(db, file).iter().chain([&file]).for_each(|&file| refresh_keys(db, file));
    let mut found = text_errors(db, file);
    found.extend(lowered(db, file).diagnostics.iter().cloned());
    found.extend(import_errors(db, file));
    // A name may be unknown only because its file is missing.
    let trusts_scope = !found.iter().any(|diagnostic| diagnostic.code == Code::Import);
    if let Some(error) = cutoff.and_then(|cutoff| cutoff.diagnostic(db)) {
        found.push(seen_from(db, file, error));
    }
    let mut has_deep_chain = false;
    let items = lowered(db, file).items.iter().zip(keys(db, file));
    for (item, &key) in items.filter(|(lowered, _)| with_operators || !lowered.item.is_operator) {
        if found.len() >= MOST_DIAGNOSTICS {
            break;
        }
        found.extend(name_errors(db, item, key).into_iter().filter(|_| trusts_scope));
        let may_evaluate = cutoff.is_none_or(|cutoff| cutoff.item == item.item);
        let problems: Vec<&Problem> = match (&item.body.root, tangles(db, file).get(&item.item.name)) {
            (Root::Let(_), Some(tangle)) => {
                let is_repeat = *tangle == Tangle::TooDeep && std::mem::replace(&mut has_deep_chain, true);
                found.extend((!is_repeat).then(|| tangle_error(item, tangle)));
                continue;
            }
            (Root::Let(_), None) if may_evaluate => match let_value(db, key) {
                Err(Halt::Placed(problem)) => vec![problem],
                _ => continue,
            },
            (Root::Operator(..), _) if may_evaluate => elaborated(db, key).problems.iter().collect(),
            _ => continue,
        };
        found.extend(problems.into_iter().map(|problem| problem.locate(db)));
    }
    // A file of templates alone is there to be used.
    if with_operators && !operators(db, file).is_empty() {
        found.extend(uncalled_templates(db, file));
    }
    found.sort_by_key(|diagnostic| diagnostic.span.start);
    found.dedup_by(|later, earlier| (later.span, &later.message) == (earlier.span, &earlier.message));
    found
}

/// A template that nothing in its file calls has probably lost its type.
pub fn uncalled_templates(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    if !parsed(db, file).errors.is_empty() {
        return Vec::new();
    }
    let items = &lowered(db, file).items;
    let named: FxHashSet<&str> =
        items.iter().flat_map(|lowered| &lowered.body.globals).map(|global| &*global.name).collect();
    let warning = |template: &Lowered| {
        let message =
            format!("`{}` is a template that nothing here calls, so it makes no hardware", template.item.name);
        Diagnostic::new(Code::Unused, file, template.spans[0], message)
            .help("for a module of its own, give each parameter a type, as in `x: signed(8)`")
    };
    let uncalled = items.iter().filter(|lowered| lowered.body.is_template() && !named.contains(&*lowered.item.name));
    uncalled.take(MOST_DIAGNOSTICS).map(warning).collect()
}

/// A file's diagnostics stand in that file, so one that arises in a used file moves to the first `use`.
fn seen_from(db: &dyn Db, file: File, error: Diagnostic) -> Diagnostic {
    if error.file == file {
        return error;
    }
    let span = crate::import_spans(db, file).next().unwrap_or_default();
    Diagnostic { file, span, ..error.clone() }.label(error.file, error.span, "this item")
}

/// What keeps a file from being read and parsed.
pub fn text_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let read = text(db, file).len();
    match bytes(db, file) {
        Err(reason) => {
            vec![Diagnostic::new(Code::Limit, file, Span::default(), format!("cannot read this file: {reason}"))]
        }
        Ok(bytes) if bytes.len() > read => {
            vec![
                Diagnostic::new(Code::Character, file, Span::new(read, read), "this file is not UTF-8 from here on")
                    .help("save it as UTF-8"),
            ]
        }
        Ok(_) => {
            let diagnostic = |error: &linc_syntax::SyntaxError| {
                let code = match error.kind {
                    SyntaxErrorKind::Character => Code::Character,
                    SyntaxErrorKind::Unexpected => Code::Syntax,
                    SyntaxErrorKind::Unclosed => Code::Unclosed,
                    SyntaxErrorKind::Limit => Code::Limit,
                };
                Diagnostic {
                    help: error.help.clone(),
                    ..Diagnostic::new(code, file, error.span, error.message.clone())
                }
            };
            parsed(db, file).errors.iter().map(diagnostic).collect()
        }
    }
}

fn import_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let error = |(span, import): (Span, &crate::Import)| {
        let name = span.of(text(db, file));
        let error = |message: String| Diagnostic::new(Code::Import, file, span, message);
        let Some(used) = import.file else {
            let modules: Vec<String> = LIBRARY.iter().map(|module| format!("std.{}", module.0)).collect();
            let missing = error(format!("the library has no `{name}`"));
            let meant = nearest(name, modules.iter().map(String::as_str))
                .or(modules.iter().map(String::as_str).find(|module| module[4..] == *name));
            return Some(match meant {
                Some(meant) => {
                    missing.help(format!("did you mean `{meant}`?")).fix(format!("change to `{meant}`"), span, meant)
                }
                None => missing.help(format!("it has {}; a file's name goes in quotes", modules.join(", "))),
            });
        };
        match bytes(db, used) {
            Err(reason) => {
                Some(error(format!("cannot read {name}: {reason}")).help("the path is relative to this file"))
            }
            Ok(_) if reached(db, used).contains(&file) => {
                Some(error(format!("{name} leads back to this file")).help("move what they share to a third file"))
            }
            Ok(_) => None,
        }
    };
    crate::import_spans(db, file).zip(imports(db, file)).filter_map(error).collect()
}

fn tangle_error(lowered: &Lowered, tangle: &Tangle) -> Diagnostic {
    let (name, error) =
        (&lowered.item.name, |code, message| Diagnostic::new(code, lowered.item.file, lowered.spans[0], message));
    match tangle {
        Tangle::Cycle(other) if other == name => {
            error(Code::Cycle, format!("`{name}` depends on itself")).help("only a `fn` may recurse")
        }
        Tangle::Cycle(other) => {
            error(Code::Cycle, format!("`{name}` depends on itself, through `{other}`")).help("only a `fn` may recurse")
        }
        Tangle::TooDeep => {
            error(Code::Limit, format!("`{name}` ends a chain of `let` items that exceeds the limit of 1,000"))
        }
    }
}

/// One for each global name that is unknown or ambiguous, where it first stands.
fn name_errors<'db>(db: &'db dyn Db, lowered: &Lowered, key: Key<'db>) -> Vec<Diagnostic> {
    let file = lowered.item.file;
    let links = links(db, key);
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    for (node, &span) in lowered.body.nodes.iter().zip(&lowered.spans) {
        let &Node::Global(index) = node else { continue };
        let name = &lowered.body.globals[index as usize].name;
        match &links[index as usize] {
            Binding::Unknown if found.len() < 20 && seen.insert(index) => {
                found.push(unknown_name(db, lowered, name, span))
            }
            Binding::Ambiguous(one, other) if seen.insert(index) => {
                let error = Diagnostic::new(Code::Duplicate, file, span, format!("two used files define `{name}`"));
                let error = [one, other]
                    .iter()
                    .fold(error, |error, item| error.label(item.file, item.at(0).span(db), "one is here"));
                found.push(error.help("define it in this file, or rename one of them"));
            }
            _ => {}
        }
    }
    found
}

fn unknown_name(db: &dyn Db, lowered: &Lowered, name: &str, span: Span) -> Diagnostic {
    let file = lowered.item.file;
    let source = text(db, lowered.item.file);
    let error = Diagnostic::new(Code::UnknownName, file, span, format!("nothing is called `{name}`"));
    let defines = |module: &&str| {
        db.module(module).is_some_and(|module| exports(db, module).iter().any(|item| *item.name == *name))
    };
    if let Some(module) = LIBRARY.iter().map(|module| module.0).find(defines).filter(|_| !name.starts_with('_')) {
        let first_use =
            parsed(db, file).items.iter().find(|item| item.name().is_none()).map(|item| item.span.start as usize);
        let start = first_use.unwrap_or(source.len() - source.trim_start_matches('\u{feff}').len());
        let line = format!("use std.{module}{}", if source.contains("\r\n") { "\r\n" } else { "\n" });
        let title = format!("add `use std.{module}`");
        return error.help(title.clone()).fix(title, Span::new(start, start), line);
    }
    if let Some(help) = why_out_of_scope(lowered, name, span) {
        return error.help(help);
    }
    if callable(db, file).contains_key(name) {
        return error.help("it is an operator, which only a design can call");
    }
    if matches!(name, "clamp" | "clip") {
        return error.help("write `min(max(x, low), high)`");
    }
    let binders = lowered.body.nodes.iter().zip(&lowered.spans).filter(|(node, _)| **node == Node::Binder);
    let words = crate::SETTINGS
        .iter()
        .flat_map(|setting| setting.choices)
        .flat_map(|choice| choice.inner.iter().chain([choice]));
    let known = scope(db, file).keys().map(|name| &**name).chain(BUILTINS.iter().map(|builtin| builtin.name));
    let known = known
        .chain(binders.map(|(_, span)| span.of(source)))
        .chain(callable(db, file).keys().map(|name| &**name).filter(|_| lowered.body.is_design()))
        .chain(words.chain(crate::LOAD_OPTIONS).map(|choice| choice.word));
    let meant = nearest(name, known).or((name == "log").then_some("ln"));
    let help = match (meant, choices_at(lowered, span)) {
        (Some(meant), Some(choices)) => format!("did you mean `{meant}`? {choices}"),
        (Some(meant), None) => format!("did you mean `{meant}`?"),
        (None, Some(choices)) => choices,
        (None, None) => "define it with `let` or `fn`, or `use` the file that does".into(),
    };
    match meant {
        Some(meant) => error.help(help).fix(format!("change to `{meant}`"), span, meant),
        None => error.help(help),
    }
}

/// For a name that the operator has, but not at `span`.
fn why_out_of_scope(lowered: &Lowered, name: &str, span: Span) -> Option<&'static str> {
    let Root::Operator(header, statements) = &lowered.body.root else { return None };
    if header.parameters.iter().any(|parameter| *parameter.name == *name) {
        let is_design = lowered.body.is_design();
        return Some(if is_design {
            "a type cannot use a parameter"
        } else {
            "only a function's `value` can use the parameter"
        });
    }
    statements.iter().find_map(|statement| match statement {
        Statement::Setting { name: own, .. } if *own.0 == *name && lowered.body.is_design() => {
            Some("only a `let` gives a name to a signal")
        }
        Statement::Let { name: own, value, .. } if **own == *name => Some(match lowered.spans[*value as usize] {
            own if own.touches(span.start) => {
                "a signal cannot depend on itself: feedback is `accumulate`, or a filter with a `denominator`"
            }
            _ => "a `let` can be used only below its line, and not in the header",
        }),
        _ => None,
    })
}

/// What the setting takes, where `span` lies in the value of one that takes words.
fn choices_at(lowered: &Lowered, span: Span) -> Option<String> {
    let Root::Operator(header, statements) = &lowered.body.root else { return None };
    statements.iter().find_map(|statement| {
        let Statement::Setting { name: (name, _), value, .. } = statement else { return None };
        let setting = crate::SettingId::named(name)?.setting();
        setting.choices.first().filter(|choice| !choice.is_shadowable)?;
        let choices = setting.choices.iter().filter(|choice| choice.kinds.contains(&header.kind));
        let starts_value = lowered.spans[*value as usize].start == span.start;
        starts_value.then(|| format!("`{name}` is {}", one_of(choices)))
    })
}

/// What is wrong only with several files together: a shared limit that they pass, or operators whose names the HDL, or
/// a file system, could not tell apart.
pub fn clashes(db: &dyn Db, files: &[File]) -> Vec<Diagnostic> {
    let mut seen = FxHashMap::<String, &Lowered>::default();
    let mut found = Vec::new();
    if files.len() > 1 {
        found.extend(first_cutoff(db, files).and_then(|cutoff| cutoff.diagnostic(db)));
    }
    let items = files.iter().flat_map(|&file| &lowered(db, file).items);
    for operator in items.filter(|lowered| lowered.item.is_operator && !lowered.body.is_template()) {
        let first = *seen.entry(operator.item.name.to_ascii_lowercase()).or_insert(operator);
        if first.item != operator.item {
            let message = format!("another operator is called `{}`", first.item.name);
            let error = Diagnostic::new(Code::HdlName, operator.item.file, operator.spans[0], message);
            found.push(error.label(first.item.file, first.spans[0], "this one").help("rename one: VHDL ignores case"));
        }
    }
    found
}
