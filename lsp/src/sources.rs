//! The database, and where each file's text comes from: an open document, or else the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use linc_driver::Disk;
use linc_ide::{Content, Database, File, Place, text};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{Location, TextDocumentContentChangeEvent, TextDocumentItem, Url};

use crate::library::Library;
use crate::lines::Lines;

/// Bounds the look for sources that are not open.
const MOST_FOLDER_ENTRIES: usize = 200_000;

pub struct Document {
    pub file: File,
    pub version: i32,
    path: PathBuf,
    text: String,
    /// What a `use` of its path leads to. It is `file`, unless a document that was opened earlier under another path, such
    /// as a symbolic link, has that.
    shared: File,
}

impl Document {
    fn content(&self) -> Content {
        Ok(self.text.as_bytes().into())
    }
}

/// The sources that could be found.
pub struct Listing {
    pub files: Vec<File>,
    /// False where the folders hold too many entries to look through.
    pub is_complete: bool,
}

pub struct Sources {
    pub db: Database,
    pub roots: Vec<PathBuf>,
    documents: FxHashMap<Url, Document>,
    library: Library,
    /// The size and time of each file on disk, when it was last read.
    stamps: FxHashMap<File, Option<(u64, SystemTime)>>,
}

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "lin")
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn is_skipped(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.') || name == "target" || name == "node_modules"
}

/// An address keeps no `..`, which the editor would take for another file.
fn uri_of_path(path: &Path) -> Option<Url> {
    let path = std::path::absolute(path).ok()?;
    let shortened = Url::parse(Url::from_file_path(&path).ok()?.as_str()).ok()?;
    // After a symbolic link, `..` leads elsewhere than its spelling suggests.
    match path.canonicalize() {
        Ok(real) if shortened.to_file_path().ok()?.canonicalize().ok().as_ref() != Some(&real) => {
            Url::from_file_path(real).ok()
        }
        _ => Some(shortened),
    }
}

impl Sources {
    pub fn new(library: Library) -> Self {
        Self {
            db: Database::new(Arc::new(Disk)),
            roots: Vec::new(),
            documents: FxHashMap::default(),
            library,
            stamps: FxHashMap::default(),
        }
    }

    pub fn document(&self, uri: &Url) -> Option<&Document> {
        self.documents.get(uri)
    }

    pub fn documents(&self) -> impl Iterator<Item = (&Url, &Document)> {
        self.documents.iter()
    }

    fn is_open(&self, file: File) -> bool {
        self.documents.values().any(|document| document.file == file)
    }

    /// Whether the file's text is in a document that stands apart from what other files see.
    pub fn has_second_text(&self, file: File) -> bool {
        let mut apart = self.documents.values().filter(|document| document.file != document.shared);
        apart.any(|document| document.file == file || document.shared == file)
    }

    /// A document that is not saved yet gets a path that no file has.
    fn path_of(&self, uri: &Url) -> PathBuf {
        match uri.to_file_path() {
            Ok(path) if uri.scheme() == "file" => path,
            _ => self.roots.first().cloned().unwrap_or_default().join(uri.as_str().replace('/', ":")),
        }
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        self.close(&item.uri);
        let path = self.path_of(&item.uri);
        let shared = self.library.module_at(&self.db, &path).unwrap_or_else(|| self.db.file(&path));
        let document = Document { file: shared, version: item.version, path, text: item.text, shared };
        self.attach(item.uri, document);
    }

    /// Gives a document the shared file if it may have that, and else one of its own.
    fn attach(&mut self, uri: Url, mut document: Document) {
        let shared = document.shared;
        let is_module = shared.module(&self.db).is_some();
        let would_change_the_library = is_module && text(&self.db, shared) != document.text;
        if would_change_the_library || self.is_open(shared) {
            document.file = self.db.detached_file(&document.path, document.content());
        } else {
            document.file = shared;
            if !is_module {
                self.db.respell(shared, &document.path);
                self.db.update(shared, document.content());
            }
        }
        self.documents.insert(uri, document);
    }

    pub fn change(&mut self, uri: &Url, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        for change in changes {
            match change.range {
                Some(range) => {
                    let span = Lines::new(&document.text).span(range);
                    document.text.replace_range(span.range(), &change.text);
                }
                None => document.text = change.text,
            }
        }
        document.version = version;
        if document.file.module(&self.db).is_some() {
            document.file = self.db.detached_file(&document.path, document.content());
        } else {
            self.db.update(document.file, document.content());
        }
    }

    pub fn close(&mut self, uri: &Url) {
        let Some(closed) = self.documents.remove(uri) else { return };
        if closed.file != closed.shared || closed.file.module(&self.db).is_some() {
            return;
        }
        let heir = self.documents.extract_if(|_, document| document.shared == closed.shared).next();
        match heir {
            Some((uri, document)) => self.attach(uri, document),
            None => _ = self.db.reload(closed.file),
        }
    }

    /// Reads again what has changed on disk, and says whether anything has. Looking, and not being told, works with every
    /// editor.
    pub fn poll_disk(&mut self) -> bool {
        let mut has_changed = false;
        for file in self.db.files() {
            let stamp = stamp(file.path(&self.db));
            let earlier = self.stamps.insert(file, stamp);
            if earlier != Some(stamp) && !self.is_open(file) {
                has_changed |= self.db.reload(file);
            }
        }
        has_changed
    }

    /// Every source that is open, used, under the client's folders, or beside one that is open.
    pub fn list(&self) -> Listing {
        let is_complete = self.read_folders();
        let mut files = self.db.files();
        files.retain(|&file| is_source(file.path(&self.db)) || self.is_open(file));
        // A file that is used is a source whatever its name ends in.
        let used: Vec<File> = files.iter().flat_map(|&file| linc_ide::used_files(&self.db, file)).collect();
        for file in used {
            if !files.contains(&file) {
                files.push(file);
            }
        }
        Listing { files, is_complete }
    }

    /// Brings the folders' sources into the database. False if it had to stop early.
    fn read_folders(&self) -> bool {
        let mut pending: Vec<(PathBuf, bool)> = self.roots.iter().map(|root| (root.clone(), true)).collect();
        for document in self.documents.values().filter(|document| document.shared.module(&self.db).is_none()) {
            let folder = document.path.parent().unwrap_or(Path::new(""));
            if !pending.iter().any(|(known, _)| known == folder) {
                pending.push((folder.into(), false));
            }
        }
        let mut entries_seen = 0;
        while let Some((folder, with_subfolders)) = pending.pop() {
            let Ok(entries) = folder.read_dir() else { continue };
            for entry in entries.flatten() {
                entries_seen += 1;
                if entries_seen > MOST_FOLDER_ENTRIES {
                    return false;
                }
                let path = entry.path();
                let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
                if is_folder && with_subfolders && !is_skipped(&path) {
                    pending.push((path, true));
                } else if !is_folder && is_source(&path) {
                    self.db.file(&path);
                }
            }
        }
        true
    }

    /// A file's lines as the editor sees them, now or once it opens the file.
    pub fn lines(&self, file: File) -> Lines<'_> {
        let text = text(&self.db, file);
        if self.is_open(file) { Lines::new(text) } else { Lines::of_closed_file(text) }
    }

    fn uri(&self, file: File) -> Option<Url> {
        if let Some((uri, _)) = self.documents().find(|(_, document)| document.file == file) {
            return Some(uri.clone());
        }
        match file.module(&self.db) {
            Some(_) => uri_of_path(&self.library.copy(&self.db, file)?),
            None => uri_of_path(file.path(&self.db)),
        }
    }

    /// Places of one file should stand together. Those of a file with no address are left out.
    pub fn locations(&self, places: &[Place]) -> Vec<Location> {
        let mut locations = Vec::new();
        for of_one_file in places.chunk_by(|one, other| one.file == other.file) {
            let file = of_one_file[0].file;
            let Some(uri) = self.uri(file) else { continue };
            let lines = self.lines(file);
            locations.extend(of_one_file.iter().map(|place| Location::new(uri.clone(), lines.range(place.span))));
        }
        locations
    }
}
