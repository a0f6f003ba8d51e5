//! Completion and signature help. They read tokens, since the text is seldom whole while it is typed.

use linc_lang::{
    BUILTINS, Binding, CLAUSES, Choice, LIBRARY, LOAD_OPTIONS, METRICS, SETTINGS, Shape, lowered, parsed, resolve,
    scope,
};
use linc_syntax::tree::{ItemKind, OperatorKind};
use linc_syntax::{Token, TokenKind as T};

use crate::hover::setting_help;
use crate::navigation::Referent;
use crate::{Analysis, File, Kind, text};

pub struct Completion {
    pub label: String,
    /// What is inserted, where that is more than the label.
    pub insert: Option<String>,
    pub kind: Kind,
    /// In Markdown.
    pub help: String,
}

pub struct Signature {
    pub name: String,
    pub parameters: Vec<String>,
    pub active: usize,
    pub help: String,
}

/// The statement that is being typed, up to the word at the cursor.
struct Context<'a> {
    tokens: Vec<Token>,
    source: &'a str,
    /// The operator whose braces it is in, and where that starts.
    operator: Option<(OperatorKind, u32)>,
}

fn completion(label: &str, kind: Kind, help: impl Into<String>) -> Completion {
    Completion { label: label.into(), insert: None, kind, help: help.into() }
}

fn keywords(words: &[&str]) -> Vec<Completion> {
    words.iter().map(|word| completion(word, Kind::Keyword, "")).collect()
}

impl Context<'_> {
    fn word(&self, place: usize) -> &str {
        self.tokens.get(place).map_or("", |token| token.span.of(self.source))
    }

    fn choices(&self, choices: &[Choice]) -> Vec<Completion> {
        let fitting =
            choices.iter().filter(|choice| self.operator.is_none_or(|(kind, _)| choice.kinds.contains(&kind)));
        fitting.map(|choice| completion(choice.word, Kind::Choice, choice.help)).collect()
    }

    /// The innermost call that is still open, and how many of its arguments are complete.
    fn open_call(&self) -> Option<(&str, usize)> {
        let (mut depth, mut commas) = (0usize, 0);
        for (place, token) in self.tokens.iter().enumerate().rev() {
            match token.kind {
                T::CloseParen | T::CloseBracket => depth += 1,
                T::OpenParen | T::OpenBracket if depth > 0 => depth -= 1,
                T::OpenParen if place > 0 && self.tokens[place - 1].kind.is_name() => {
                    return Some((self.word(place - 1), commas));
                }
                T::OpenParen | T::OpenBracket => commas = 0,
                T::Comma if depth == 0 => commas += 1,
                _ => {}
            }
        }
        None
    }
}

impl<'a> Analysis<'a> {
    /// `None` in a comment or a file's name.
    fn context(&self, file: File, offset: u32) -> Option<Context<'a>> {
        let (source, all) = (text(self.db, file), &parsed(self.db, file).tokens);
        let mut before = &all[..all.partition_point(|token| token.span.start < offset)];
        if let [earlier @ .., last] = before
            && last.span.end >= offset
        {
            let spelling = last.span.of(source);
            if last.kind == T::Comment
                || spelling.starts_with('"') && (offset < last.span.end || last.kind != T::Text)
                || last.kind == T::Number
            {
                return None;
            }
            before = if spelling.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') { earlier } else { before };
        }
        let brace = before
            .iter()
            .rposition(|token| matches!(token.kind, T::OpenBrace | T::CloseBrace))
            .filter(|&place| before[place].kind == T::OpenBrace);
        let kind_of = |token: &Token| match token.kind {
            T::Matrix => Some((OperatorKind::Matrix, token.span.start)),
            T::Filter => Some((OperatorKind::Filter, token.span.start)),
            T::Function => Some((OperatorKind::Function, token.span.start)),
            _ => None,
        };
        let start = before
            .iter()
            .rposition(|token| matches!(token.kind, T::End | T::OpenBrace | T::CloseBrace))
            .map_or(0, |place| place + 1);
        let tokens =
            before[start..].iter().copied().filter(|token| !matches!(token.kind, T::Comment | T::LineBreak)).collect();
        Some(Context {
            tokens,
            source,
            operator: brace.and_then(|brace| before[..brace].iter().rev().find_map(kind_of)),
        })
    }

    pub fn completions(&self, file: File, offset: u32) -> Vec<Completion> {
        let Some(context) = self.context(file, offset) else { return Vec::new() };
        let (first, count, last) =
            (context.word(0), context.tokens.len(), context.tokens.last().map(|token| token.kind));
        let follows_value =
            last.is_some_and(|kind| kind.is_name() || matches!(kind, T::Number | T::CloseParen | T::CloseBracket));
        let units = || keywords(&["to", "Hz", "kHz", "MHz", "GHz", "dB"]);
        match (context.operator, first) {
            (None, _) if count == 0 => keywords(&["matrix", "filter", "function", "let", "fn", "use"]),
            (None, "use") if count == 1 || last == Some(T::Dot) => {
                let module = |&(name, source): &(&str, &str)| {
                    let help = source.lines().next().unwrap_or("").trim_start_matches("// ");
                    completion(&if count == 1 { format!("std.{name}") } else { name.into() }, Kind::Module, help)
                };
                LIBRARY.iter().map(module).collect()
            }
            // A new name is the user's to choose.
            (None, _) if !context.tokens.iter().any(|token| matches!(token.kind, T::Equal | T::Colon)) => Vec::new(),
            (Some((kind, start)), _) if count == 0 => self.statements(file, kind, start),
            (Some(_), "require") if count == 1 => context.choices(METRICS),
            (Some(_), "require") if follows_value => {
                keywords(if context.word(1) == "error" && count > 2 { &["ulp"] } else { &[] })
            }
            (Some(_), "pass" | "stop")
                if count > 1
                    && (follows_value || context.word(count - 1).ends_with("Hz"))
                    && !CLAUSES.iter().any(|clause| clause.word == context.word(count - 1))
                    && last != Some(T::To) =>
            {
                let clauses = context
                    .choices(CLAUSES)
                    .into_iter()
                    .filter(|clause| (clause.label == "attenuation") == (first == "stop"));
                clauses.chain(units()).collect()
            }
            (Some(_), "rate") if follows_value => units(),
            _ => {
                let own = SETTINGS
                    .iter()
                    .find(|setting| setting.name == first && context.operator.is_some())
                    .map_or(&[][..], |setting| setting.choices);
                let choices = match context.open_call() {
                    Some(("load", 1..)) => LOAD_OPTIONS,
                    Some((callee, _)) => {
                        own.iter().find(|choice| choice.word == callee).map_or(&[][..], |choice| choice.inner)
                    }
                    None if count == 2 => own,
                    None => &[],
                };
                if choices.is_empty() { self.values(file, offset, &context) } else { context.choices(choices) }
            }
        }
    }

    /// The settings that the operator does not have yet, and its other statements.
    fn statements(&self, file: File, kind: OperatorKind, start: u32) -> Vec<Completion> {
        let statements = self
            .written(file)
            .filter(|written| written.source.span.start == start)
            .flat_map(|written| &written.syntax.statements);
        let given: Vec<&str> = statements
            .filter_map(|statement| statement.span.of(text(self.db, file)).split_once('='))
            .map(|given| given.0.trim())
            .collect();
        let settings =
            SETTINGS.iter().filter(|setting| setting.kinds.contains(&kind) && !given.contains(&setting.name));
        let settings = settings.map(|setting| Completion {
            insert: Some(format!("{} = ", setting.name)),
            ..completion(setting.name, Kind::Setting, setting_help(setting))
        });
        settings
            .chain(keywords(if kind == OperatorKind::Filter { &["require", "pass", "stop"] } else { &["require"] }))
            .collect()
    }

    fn values(&self, file: File, offset: u32, context: &Context) -> Vec<Completion> {
        let items = scope(self.db, file)
            .values()
            .filter_map(|binding| if let Binding::Item(item) = binding { Some(item) } else { None });
        let mut all: Vec<Completion> = items
            .map(|item| {
                completion(
                    &item.name,
                    self.kind_of(&Referent::Item(item.clone())),
                    self.item_help(item).unwrap_or_default(),
                )
            })
            .collect();
        all.extend(
            BUILTINS
                .iter()
                .map(|builtin| completion(builtin.name, self.kind_of(&Referent::Builtin(builtin)), builtin.help)),
        );
        let owner = self.item_at(
            file,
            context
                .operator
                .map_or_else(|| context.tokens.first().map_or(offset, |token| token.span.start), |operator| operator.1),
        );
        let sees_locals = owner.filter(|owner| !owner.item.is_operator || context.word(0) == "value");
        let locals = sees_locals
            .into_iter()
            .flat_map(|owner| self.names(owner))
            .filter(|name| matches!(name.1, Referent::Local(..)));
        let loops = context.tokens.windows(2).filter(|pair| pair[0].kind == T::For).map(|pair| pair[1].span);
        all.splice(
            ..0,
            locals
                .map(|name| name.0)
                .chain(loops)
                .map(|span| completion(span.of(context.source), Kind::Parameter, ""))
                .collect::<Vec<_>>(),
        );
        all.extend(keywords(&["if", "then", "else", "for", "in", "and", "or", "not"]));
        // Of two with one name, the first shadows the other.
        all.sort_by(|one, other| one.label.cmp(&other.label));
        all.dedup_by(|later, earlier| later.label == earlier.label);
        all
    }

    pub fn signature(&self, file: File, offset: u32) -> Option<Signature> {
        let context = self.context(file, offset).or_else(|| self.context(file, self.start_of_token(file, offset)?))?;
        let (name, active) = context.open_call()?;
        let choice =
            SETTINGS.iter().filter(|setting| setting.name == context.word(0)).flat_map(|setting| setting.choices);
        let choice = choice.flat_map(|choice| choice.inner.iter().chain([choice])).find(|choice| choice.word == name);
        let (parameters, help): (Vec<String>, String) = match (choice, resolve(self.db, file, name)) {
            (Some(choice), _) => (vec![choice.argument.into()], choice.help.into()),
            (_, Binding::Builtin(builtin)) => {
                (builtin.parameters.iter().map(|&name| name.into()).collect(), builtin.help.into())
            }
            (_, Binding::Item(item)) => {
                let lowered = lowered(self.db, item.file)
                    .get(&item)
                    .filter(|lowered| matches!(lowered.body.shape, Shape::Fn { .. }))?;
                let syntax = &parsed(self.db, item.file).items[lowered.syntax];
                let ItemKind::Fn { parameters, .. } = &syntax.kind else { return None };
                (
                    parameters.iter().map(|span| span.of(text(self.db, item.file)).into()).collect(),
                    syntax.doc.join("\n"),
                )
            }
            _ => return None,
        };
        Some(Signature { name: name.into(), active: active.min(parameters.len().saturating_sub(1)), parameters, help })
    }

    fn start_of_token(&self, file: File, offset: u32) -> Option<u32> {
        parsed(self.db, file).tokens.iter().rfind(|token| token.span.start < offset).map(|token| token.span.start)
    }
}
