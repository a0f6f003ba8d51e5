//! What a name means in a file: imports, shadowing, and items that depend on themselves.

use std::sync::Arc;

use linc_syntax::tree::ItemKind;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::{BUILTINS, Builtin};
use crate::database::{Db, beside};
use crate::lower::{Key, body};
use crate::settings::any_word;
use crate::{Body, File, Item, Root, library_file, lowered, parsed, text};

/// The longest chain of `let` items that each need the next.
pub(crate) const MAX_CHAIN: usize = 1000;

/// One `use`, in the order of the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// `None` for a module that the library lacks.
    pub file: Option<File>,
    pub is_library: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    Item(Item),
    /// Two imports of the same rank both define it.
    Ambiguous(Item, Item),
    Builtin(&'static Builtin),
    Word(&'static str),
    Unknown,
}

#[salsa::tracked(returns(deref))]
pub fn imports(db: &dyn Db, file: File) -> Vec<Import> {
    let text = text(db, file);
    let import = |item: &linc_syntax::tree::Item| match item.kind {
        ItemKind::UseLibrary(path) => {
            Some(Import { file: library_file(db, &path.of(text).replace([' ', '\t'], "")), is_library: true })
        }
        ItemKind::UseFile(name) => {
            Some(Import { file: Some(beside(db, file, name.of(text).trim_matches('"'))), is_library: false })
        }
        _ => None,
    };
    parsed(db, file).items.iter().filter_map(import).collect()
}

/// Where each of `imports` stands.
pub fn import_spans(db: &dyn Db, file: File) -> impl Iterator<Item = linc_syntax::Span> {
    parsed(db, file).items.iter().filter_map(|item| match item.kind {
        ItemKind::UseLibrary(span) | ItemKind::UseFile(span) => Some(span),
        _ => None,
    })
}

/// Every file that this one uses, directly or not. It is among them only if the uses form a cycle.
#[salsa::tracked(returns(deref))]
pub(crate) fn reached(db: &dyn Db, file: File) -> Vec<File> {
    let mut found = vec![file];
    let mut seen = FxHashSet::default();
    let mut next = 0;
    while let Some(&from) = found.get(next) {
        found.extend(imports(db, from).iter().filter_map(|import| import.file).filter(|&used| seen.insert(used)));
        next += 1;
    }
    found.split_off(1)
}

#[salsa::tracked(returns(deref))]
pub(crate) fn exports(db: &dyn Db, file: File) -> Vec<Item> {
    lowered(db, file).items.iter().map(|lowered| lowered.item.clone()).filter(|item| !item.is_operator).collect()
}

/// The items that a file can name. Its own shadow those of files, which shadow those of the library.
#[salsa::tracked]
pub fn scope(db: &dyn Db, file: File) -> FxHashMap<Arc<str>, Binding> {
    let mut scope = FxHashMap::default();
    for is_library in [true, false] {
        let mut rank: FxHashMap<Arc<str>, Binding> = FxHashMap::default();
        let used =
            imports(db, file).iter().filter(|import| import.is_library == is_library).filter_map(|import| import.file);
        let items = used.filter(|&used| !reached(db, used).contains(&file)).flat_map(|used| exports(db, used));
        // The library keeps its helpers to itself, so that they are free to change.
        for item in items.filter(|item| !(is_library && item.name.starts_with('_'))) {
            let binding = match rank.remove(&item.name) {
                Some(Binding::Item(other) | Binding::Ambiguous(other, _)) if other != *item => {
                    Binding::Ambiguous(other, item.clone())
                }
                known => known.unwrap_or_else(|| Binding::Item(item.clone())),
            };
            rank.insert(item.name.clone(), binding);
        }
        scope.extend(rank);
    }
    scope.extend(exports(db, file).iter().map(|item| (item.name.clone(), Binding::Item(item.clone()))));
    scope
}

pub fn resolve(db: &dyn Db, file: File, name: &str) -> Binding {
    let builtin = || BUILTINS.iter().find(|builtin| builtin.name == name).map(Binding::Builtin);
    scope(db, file)
        .get(name)
        .cloned()
        .or_else(builtin)
        .or_else(|| any_word(name).map(Binding::Word))
        .unwrap_or(Binding::Unknown)
}

#[salsa::tracked(returns(deref))]
fn own_operators(db: &dyn Db, file: File) -> Vec<Item> {
    lowered(db, file).items.iter().map(|lowered| lowered.item.clone()).filter(|item| item.is_operator).collect()
}

/// The operators that a file's designs can call. Its own shadow those of the files that it uses.
#[salsa::tracked]
pub fn callable(db: &dyn Db, file: File) -> FxHashMap<Arc<str>, Binding> {
    let mut callable: FxHashMap<Arc<str>, Binding> = FxHashMap::default();
    let used = imports(db, file).iter().filter_map(|import| import.file);
    for item in used.filter(|&used| !reached(db, used).contains(&file)).flat_map(|used| own_operators(db, used)) {
        let known = callable.entry(item.name.clone()).or_insert_with(|| Binding::Item(item.clone()));
        if let Binding::Item(other) = known
            && other != item
        {
            *known = Binding::Ambiguous(other.clone(), item.clone());
        }
    }
    callable.extend(own_operators(db, file).iter().map(|item| (item.name.clone(), Binding::Item(item.clone()))));
    callable
}

/// What a name means in an item. Only a design or a `fn` sees operators, and only where nothing else has the name,
/// unless a design calls it.
pub fn resolve_in(db: &dyn Db, owner: &Item, body: &Body, name: &str, is_called: bool) -> Binding {
    let plain = resolve(db, owner.file, name);
    let sees_operators = body.is_design() || matches!(body.root, Root::Fn { .. });
    if !sees_operators || !is_called && plain != Binding::Unknown {
        return plain;
    }
    let is_in_this_file = |binding: &Binding| matches!(binding, Binding::Item(item) if item.file == owner.file);
    match callable(db, owner.file).get(name) {
        Some(Binding::Item(item)) if item == owner && plain != Binding::Unknown => plain,
        Some(operator) if is_in_this_file(operator) || !is_in_this_file(&plain) => operator.clone(),
        _ => plain,
    }
}

/// What each of a body's global names means.
pub fn bindings(db: &dyn Db, owner: &Item, body: &Body) -> Vec<Binding> {
    body.globals.iter().map(|global| resolve_in(db, owner, body, &global.name, global.is_called)).collect()
}

/// The same, as a query that stays equal while other names come and go.
#[salsa::tracked(returns(deref))]
pub(crate) fn links<'db>(db: &'db dyn Db, key: Key<'db>) -> Vec<Binding> {
    body(db, key).map_or_else(Vec::new, |body| bindings(db, key.item(db), &body))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Tangle {
    /// With another item of the cycle.
    Cycle(Arc<str>),
    TooDeep,
}

/// The `let` items that must not be evaluated. Uses form no cycle, so any cycle is within one file.
#[salsa::tracked]
pub(crate) fn tangles(db: &dyn Db, file: File) -> FxHashMap<Arc<str>, Tangle> {
    let items: Vec<_> = lowered(db, file).items.iter().filter(|lowered| !lowered.item.is_operator).collect();
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<&str, NodeIndex> =
        items.iter().map(|lowered| (&*lowered.item.name, graph.add_node(()))).collect();
    for (index, lowered) in items.iter().enumerate() {
        for &needed in lowered.body.globals.iter().filter_map(|global| nodes.get(&*global.name)) {
            graph.add_edge(NodeIndex::new(index), needed, ());
        }
    }
    let mut tangles = FxHashMap::default();
    let mut depths = vec![0; items.len()];
    // Each group comes after those that it needs.
    for group in petgraph::algo::kosaraju_scc(&graph) {
        let below = group
            .iter()
            .flat_map(|&node| graph.neighbors(node))
            .map(|needed| depths[needed.index()])
            .max()
            .unwrap_or(0);
        for (place, &node) in group.iter().enumerate() {
            let lowered = items[node.index()];
            let next = group[(place + 1) % group.len()];
            let is_let = matches!(lowered.body.root, Root::Let(_));
            depths[node.index()] = below + usize::from(is_let);
            if is_let && (group.len() > 1 || graph.contains_edge(node, node)) {
                tangles.insert(lowered.item.name.clone(), Tangle::Cycle(items[next.index()].item.name.clone()));
            } else if is_let && below >= MAX_CHAIN {
                tangles.insert(lowered.item.name.clone(), Tangle::TooDeep);
            }
        }
    }
    tangles
}

#[salsa::tracked]
pub(crate) fn tangle<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<Tangle> {
    let item = key.item(db);
    tangles(db, item.file).get(&item.name).cloned()
}

/// The candidate that a misspelt name most likely meant.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = Some(name.to_ascii_lowercase()).filter(|name| name.len() <= 64)?;
    let alike = candidates.into_iter().filter(|other| other.len().abs_diff(name.len()) <= 3 && *other != name);
    let distances = alike.map(|other| (strsim::damerau_levenshtein(&lower, &other.to_ascii_lowercase()), other));
    distances.min().filter(|&(distance, _)| distance <= (name.len() + 1) / 3).map(|(_, other)| other)
}
