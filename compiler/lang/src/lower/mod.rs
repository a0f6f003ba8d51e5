//! From the syntax tree to bodies, with local names bound and numbers read.

mod operator;

use std::sync::Arc;

use linc_numbers::{RationalExt, parse_decimal};
use linc_syntax::Span;
use linc_syntax::tree::{BinaryOp, Expr, ExprKind, ItemKind};
use rustc_hash::FxHashMap;

use crate::body::{Body, Global, Node, NodeId, Root};
use crate::database::Db;
use crate::settings::{Choice, LOAD_OPTIONS};
use crate::{BUILTINS, Code, Diagnostic, File, parsed, text};

/// A short literal can spell a long number, so a file's literals are limited together.
const MAX_LITERAL_WORK: usize = 1 << 30;

/// A `let`, a `fn` or an operator, by name. Operators have names of their own, apart from the others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    pub file: File,
    pub name: Arc<str>,
    pub is_operator: bool,
}

/// An item as the key of a query.
#[salsa::interned(revisions = 64)]
pub(crate) struct Key {
    pub item: Item,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lowered {
    pub item: Item,
    pub body: Arc<Body>,
    /// One for each node.
    pub spans: Vec<Span>,
    /// Its place among the file's parsed items.
    pub syntax: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// In the order of the text. Of two with one name, only the first is here.
    pub items: Vec<Lowered>,
    places: FxHashMap<(Arc<str>, bool), usize>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Module {
    pub fn get(&self, item: &Item) -> Option<&Lowered> {
        Some(&self.items[self.place(item)?])
    }

    fn place(&self, item: &Item) -> Option<usize> {
        self.places.get(&(item.name.clone(), item.is_operator)).copied()
    }
}

#[salsa::tracked(no_eq)]
pub fn lowered(db: &dyn Db, file: File) -> Module {
    let text = text(db, file);
    let parse = parsed(db, file);
    let mut module = Module::default();
    let mut literal_work = 0;
    for (syntax, source) in parse.items.iter().enumerate() {
        let Some(name) = source.name() else { continue };
        let is_operator = matches!(source.kind, ItemKind::Operator(_) | ItemKind::Broken { is_operator: true, .. });
        let item = Item { file, name: name.of(text).into(), is_operator };
        if let Some(first) = module.get(&item).map(|first| first.spans[0]) {
            let twice = Diagnostic::new(Code::Duplicate, file, name, format!("`{}` is defined twice", item.name));
            module.diagnostics.push(twice.label(file, first, "first here").help("rename one of them"));
            continue;
        }
        let mut lowering = Lowering {
            file,
            text,
            nodes: Vec::new(),
            spans: Vec::new(),
            globals: FxHashMap::default(),
            locals: Vec::new(),
            signals: FxHashMap::default(),
            signal_slots: 0,
            diagnostics: &mut module.diagnostics,
            literal_work: &mut literal_work,
        };
        lowering.mark(name);
        let has_errors = parse.errors.iter().any(|error| source.span.touches(error.span.start));
        let root = lowering.root(&source.kind, has_errors);
        let mut globals: Vec<_> = lowering.globals.into_iter().collect();
        globals.sort_by_key(|global| global.1);
        let globals = globals.into_iter().map(|((name, is_called), _)| Global { name: name.into(), is_called });
        let body = Body { nodes: lowering.nodes, globals: globals.collect(), root };
        module.places.insert((item.name.clone(), is_operator), module.items.len());
        module.items.push(Lowered { item, body: Arc::new(body), spans: lowering.spans, syntax });
    }
    module
}

/// For code outside a query. Salsa never reclaims a key that is interned there, or before a query has read any file.
pub(crate) fn key_of<'db>(db: &'db dyn Db, item: &Item) -> Option<Key<'db>> {
    Some(keys(db, item.file)[lowered(db, item.file).place(item)?])
}

#[salsa::tracked(returns(deref))]
pub(crate) fn keys<'db>(db: &'db dyn Db, file: File) -> Vec<Key<'db>> {
    lowered(db, file).items.iter().map(|lowered| Key::new(db, lowered.item.clone())).collect()
}

/// Salsa reuses only the slot that was interned longest ago, so a key that is in use but never interned again would
/// keep every later one from being reclaimed.
pub(crate) fn refresh_keys(db: &dyn Db, file: File) {
    keys(db, file).iter().for_each(|key| _ = Key::new(db, key.item(db).clone()));
}

/// Stays equal while only other items change, or only spaces and comments do.
#[salsa::tracked(returns(clone))]
pub(crate) fn body<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<Arc<Body>> {
    let item = key.item(db);
    lowered(db, item.file).get(item).map(|lowered| lowered.body.clone())
}

/// The arguments of `load` that mean themselves there. The others are built-in names, which a file's own may shadow.
fn load_words() -> &'static [Choice] {
    let is_builtin = |choice: &Choice| BUILTINS.iter().any(|builtin| builtin.name == choice.word);
    &LOAD_OPTIONS[..LOAD_OPTIONS.iter().take_while(|choice| !is_builtin(choice)).count()]
}

struct Lowering<'a> {
    file: File,
    text: &'a str,
    nodes: Vec<Node>,
    spans: Vec<Span>,
    /// By name, and by whether a design calls it.
    globals: FxHashMap<(&'a str, bool), u32>,
    /// The slot and the binder of a design's parameters, and of its `let` lines so far.
    signals: FxHashMap<&'a str, (u32, NodeId)>,
    signal_slots: u32,
    /// By slot, after those.
    locals: Vec<(&'a str, NodeId)>,
    diagnostics: &'a mut Vec<Diagnostic>,
    literal_work: &'a mut usize,
}

impl Lowering<'_> {
    fn push(&mut self, node: Node, span: Span) -> NodeId {
        self.nodes.push(node);
        self.spans.push(span);
        self.nodes.len() as NodeId - 1
    }

    fn mark(&mut self, span: Span) -> NodeId {
        self.push(Node::Mark, span)
    }

    fn name(&mut self, span: Span) -> (Arc<str>, NodeId) {
        (span.of(self.text).into(), self.mark(span))
    }

    fn bind(&mut self, span: Span) {
        let binder = self.push(Node::Binder, span);
        self.locals.push((span.of(self.text), binder));
    }

    fn reject(&mut self, diagnostic: Diagnostic) -> Node {
        if self.diagnostics.len() < 100 {
            self.diagnostics.push(diagnostic);
        }
        Node::Mark
    }

    fn root(&mut self, kind: &ItemKind, is_broken: bool) -> Root {
        match kind {
            ItemKind::Let { value, .. } => Root::Let(self.expr(value, &[])),
            ItemKind::Fn { parameters, body, .. } => {
                let mut seen = rustc_hash::FxHashSet::default();
                for &parameter in parameters {
                    if !seen.insert(parameter.of(self.text)) {
                        let message = format!("`{}` names two parameters", parameter.of(self.text));
                        self.reject(
                            Diagnostic::new(Code::Duplicate, self.file, parameter, message).help("rename one of them"),
                        );
                    }
                    self.bind(parameter);
                }
                Root::Fn { parameters: parameters.len(), result: self.expr(body, &[]) }
            }
            ItemKind::Operator(operator) => self.operator(operator, is_broken),
            _ => Root::Broken,
        }
    }
}

impl<'a> Lowering<'a> {
    /// Where a whole value stands, one of `choices` means itself, whatever else has its name.
    fn expr(&mut self, expr: &Expr, choices: &'static [Choice]) -> NodeId {
        let node = stacker::maybe_grow(64 << 10, 1 << 20, || self.node(expr, choices));
        self.push(node, expr.span)
    }

    fn node(&mut self, expr: &Expr, choices: &'static [Choice]) -> Node {
        let source = expr.span.of(self.text);
        match &expr.kind {
            ExprKind::Number => self.number(source, expr.span),
            ExprKind::Text => Node::Text(source.trim_matches('"').into()),
            ExprKind::Name => self.reference(source, choices, false),
            // The inner node keeps its own span, so that a name in brackets can be renamed.
            ExprKind::Group(inner) => Node::Chain(self.expr(inner, choices), Box::default()),
            ExprKind::List(entries) => Node::List(entries.iter().map(|entry| self.expr(entry, &[])).collect()),
            ExprKind::Comprehension { variable, element_and_source } => {
                let source = self.expr(&element_and_source[1], &[]);
                self.bind(*variable);
                let element = self.expr(&element_and_source[0], &[]);
                self.locals.pop();
                Node::Comprehension { element, source }
            }
            ExprKind::Unary(op, operand) => Node::Unary(*op, self.expr(operand, &[])),
            ExprKind::Chain(first, rest) => self.chain(expr.span, first, rest),
            ExprKind::If(parts) => {
                Node::If([self.expr(&parts[0], &[]), self.expr(&parts[1], choices), self.expr(&parts[2], choices)])
            }
            ExprKind::Call(callee, arguments) => {
                let function = self.callee(callee, choices);
                let inner = match self.nodes[function as usize] {
                    Node::Word(word) => {
                        choices.iter().find(|choice| choice.word == word).map_or(&[][..], |choice| choice.inner)
                    }
                    _ => &[],
                };
                let is_load = callee.span.of(self.text) == "load";
                let argument =
                    |(place, argument)| self.expr(argument, if is_load && place > 0 { load_words() } else { inner });
                Node::Call(function, arguments.iter().enumerate().map(argument).collect())
            }
            ExprKind::Index(both) => Node::Index(self.expr(&both[0], &[]), self.expr(&both[1], &[])),
            ExprKind::WithUnit(value, unit) => Node::WithUnit(self.expr(value, &[]), *unit),
            ExprKind::Broken => Node::Mark,
        }
    }

    fn callee(&mut self, callee: &Expr, choices: &'static [Choice]) -> NodeId {
        if callee.kind != ExprKind::Name || self.signals.is_empty() {
            return self.expr(callee, choices);
        }
        let node = self.reference(callee.span.of(self.text), choices, true);
        self.push(node, callee.span)
    }

    fn number(&mut self, source: &str, span: Span) -> Node {
        let file = self.file;
        if *self.literal_work > MAX_LITERAL_WORK {
            return Node::Mark;
        }
        let number = parse_decimal(source);
        let bits = if let Some(Ok(value)) = &number { value.bits() } else { 1 << 14 };
        *self.literal_work += bits * (bits / 1024);
        match number {
            _ if *self.literal_work > MAX_LITERAL_WORK => self.reject(Diagnostic::new(
                Code::Limit,
                file,
                span,
                "this file's numbers exceed the limit on their total size",
            )),
            Some(Ok(value)) => Node::Number(value.into()),
            Some(Err(_)) => {
                self.reject(Diagnostic::new(Code::Limit, file, span, "this number exceeds the limit of 65,536 bits"))
            }
            None => {
                let malformed = Diagnostic::new(Code::Number, file, span, "this is not a number");
                self.reject(
                    malformed.help("numbers are written as 12, 0.299, 1e-3, 0xff or 0b101; a product needs its `*`"),
                )
            }
        }
    }

    fn reference(&mut self, name: &'a str, choices: &'static [Choice], is_called: bool) -> Node {
        if let Some(choice) = choices.iter().find(|choice| choice.word == name && !choice.is_shadowable) {
            return Node::Word(choice.word);
        }
        if let Some(slot) = self.locals.iter().rposition(|local| local.0 == name) {
            return Node::Local { slot: self.signal_slots + slot as u32, binder: self.locals[slot].1 };
        }
        if let Some(&(slot, binder)) = self.signals.get(name) {
            return Node::Local { slot, binder };
        }
        let next = self.globals.len() as u32;
        Node::Global(*self.globals.entry((name, is_called)).or_insert(next))
    }

    fn chain(&mut self, span: Span, first: &Expr, rest: &[(BinaryOp, Expr)]) -> Node {
        use BinaryOp::{Divide, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Power};
        if rest.len() > 1 && matches!(rest[0].0, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual) {
            let chained = Diagnostic::new(Code::Syntax, self.file, span, "comparisons do not chain");
            return self.reject(chained.help("join them with `and`"));
        }
        let unit_of = |mut expr: &Expr| loop {
            match &expr.kind {
                ExprKind::Unary(_, inner) => expr = inner,
                ExprKind::WithUnit(value, _) => return Some(value.span),
                _ => return None,
            }
        };
        // A unit binds tighter than `/` and `^`, which is never what `1/2 ulp` means.
        if let Some((Divide | Power, last)) = rest.last()
            && let Some(number) = unit_of(last)
            && first.kind == ExprKind::Number
        {
            let bare = Span { end: number.end, ..span };
            let unit = &self.text[number.end as usize..span.end as usize];
            let bracketed = format!("({})", bare.of(self.text));
            let file = self.file;
            let loose = Diagnostic::new(Code::Unit, file, span, "this unit applies to the last number alone");
            let title = format!("write `{bracketed}{unit}`");
            return self.reject(loose.help(title.clone()).fix(title, bare, bracketed));
        }
        Node::Chain(self.expr(first, &[]), rest.iter().map(|(op, operand)| (*op, self.expr(operand, &[]))).collect())
    }
}
