//! What a name refers to, and where else it stands.

use linc_lang::{Binding, Builtin, Item, Lowered, Node, NodeId, lowered, resolve};
use linc_syntax::TokenKind;

use crate::{Analysis, File, Span, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: File,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Referent {
    Item(Item),
    /// By where it is introduced.
    Local(Item, NodeId),
    Builtin(&'static Builtin),
    Word(&'static str),
}

impl<'a> Analysis<'a> {
    /// Every name in an item.
    pub(crate) fn names(&self, lowered: &'a Lowered) -> impl Iterator<Item = (Span, Referent)> + use<'a> {
        let global = |name| match resolve(self.db, lowered.item.file, name) {
            Binding::Item(item) | Binding::Ambiguous(item, _) => Some(Referent::Item(item)),
            Binding::Builtin(builtin) => Some(Referent::Builtin(builtin)),
            Binding::Word(word) => Some(Referent::Word(word)),
            Binding::Unknown => None,
        };
        let globals: Vec<Option<Referent>> = lowered.body.globals.iter().map(|name| global(name)).collect();
        (0..).zip(&lowered.body.nodes).zip(&lowered.spans).filter_map(move |((id, node), &span)| {
            let referent = match *node {
                _ if id == 0 => Referent::Item(lowered.item.clone()),
                Node::Global(index) => globals[index as usize].clone()?,
                Node::Local { binder, .. } => Referent::Local(lowered.item.clone(), binder),
                Node::Binder => Referent::Local(lowered.item.clone(), id),
                Node::Word(word) => Referent::Word(word),
                _ => return None,
            };
            Some((span, referent))
        })
    }

    pub(crate) fn item_at(&self, file: File, offset: u32) -> Option<&'a Lowered> {
        let items = &linc_lang::parsed(self.db, file).items;
        lowered(self.db, file).items.iter().rfind(|lowered| items[lowered.syntax].span.touches(offset))
    }

    pub(crate) fn name_at(&self, file: File, offset: u32) -> Option<(Span, Referent)> {
        self.names(self.item_at(file, offset)?).find(|name| name.0.touches(offset))
    }

    fn place_of(&self, referent: &Referent) -> Option<Place> {
        let (item, node) = match referent {
            Referent::Item(item) => (item, 0),
            Referent::Local(item, binder) => (item, *binder),
            Referent::Builtin(_) | Referent::Word(_) => return None,
        };
        Some(Place { file: item.file, span: lowered(self.db, item.file).get(item)?.spans[node as usize] })
    }

    pub fn definition(&self, file: File, offset: u32) -> Option<Place> {
        let mut imports = linc_lang::import_spans(self.db, file).zip(linc_lang::imports(self.db, file));
        match imports.find(|import| import.0.touches(offset)) {
            Some((_, import)) => {
                Some(Place { file: import.file.filter(|used| used.content(self.db).is_ok())?, span: Span::default() })
            }
            None => self.place_of(&self.name_at(file, offset)?.1),
        }
    }

    /// Every place in `files` that names the same thing, its definition too.
    pub fn references(&self, file: File, offset: u32, files: &[File]) -> Vec<Place> {
        let Some((_, wanted)) = self.name_at(file, offset) else { return Vec::new() };
        let items = files.iter().flat_map(|&file| &lowered(self.db, file).items);
        let places = |lowered: &'a Lowered| {
            self.names(lowered).filter(|name| name.1 == wanted).map(|(span, _)| Place { file: lowered.item.file, span })
        };
        items.flat_map(places).collect()
    }

    /// The name here, if it is the user's to change.
    pub fn renameable(&self, file: File, offset: u32) -> Option<Span> {
        let (span, referent) = self.name_at(file, offset)?;
        self.place_of(&referent).filter(|place| place.file.module(self.db).is_none()).map(|_| span)
    }

    /// The places to change, or why the rename would change what the source means.
    pub fn rename(&self, file: File, offset: u32, name: &str, files: &[File]) -> Result<Vec<Place>, String> {
        let old = self.renameable(file, offset).ok_or("Only your own names can be renamed.")?.of(text(self.db, file));
        if !TokenKind::is_valid_name(name) {
            return Err(format!("`{name}` is not a name: use letters, digits and underscores, and no keyword."));
        }
        let (places, referent) = (self.references(file, offset, files), self.name_at(file, offset).map(|name| name.1));
        let is_taken_in = |place: &Place| {
            let (source, items) = (text(self.db, place.file), &lowered(self.db, place.file).items);
            let has_name = |lowered: &'a Lowered| {
                self.names(lowered)
                    .any(|(span, _)| span.of(source) == name && (span != lowered.spans[0] || !lowered.item.is_operator))
            };
            match &referent {
                Some(Referent::Item(item)) if item.is_operator => {
                    items.iter().any(|other| other.item.is_operator && *other.item.name == *name)
                }
                Some(Referent::Local(..)) => self.item_at(place.file, place.span.start).is_some_and(has_name),
                _ => {
                    items.iter().any(has_name)
                        || matches!(resolve(self.db, place.file, name), Binding::Item(other) if other.file.module(self.db).is_none())
                }
            }
        };
        let mut one_a_file = places.clone();
        one_a_file.dedup_by_key(|place| place.file);
        if name != old && one_a_file.iter().any(is_taken_in) {
            Err(format!("`{name}` already means something here."))
        } else {
            Ok(places)
        }
    }
}
