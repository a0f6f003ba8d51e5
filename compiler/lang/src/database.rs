//! Files as salsa inputs. A file is read when it is first wanted, and one that is missing is an input too.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use linc_syntax::{Parse, parse};
use rustc_hash::FxHashMap;
use salsa::Setter;

use crate::LIBRARY;

pub const MAX_FILE_BYTES: usize = 16 << 20;

/// A file's bytes, or why there are none.
pub type Content = Result<Arc<[u8]>, String>;

/// Where files come from.
pub trait Host: Send + Sync {
    /// One spelling for every path that leads to the same file.
    fn identity(&self, path: &Path) -> PathBuf;
    /// Gives at most one byte more than `MAX_FILE_BYTES`.
    fn read(&self, path: &Path) -> Content;
}

#[salsa::input(debug)]
pub struct File {
    /// As it was first spelt.
    pub path: PathBuf,
    /// Its name in the standard library.
    #[returns(copy)]
    pub module: Option<&'static str>,
    pub content: Content,
}

#[salsa::db]
pub trait Db: salsa::Database {
    fn file(&self, path: &Path) -> File;
    fn module(&self, name: &str) -> Option<File>;
}

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    host: Arc<dyn Host>,
    files: Arc<Mutex<FxHashMap<PathBuf, File>>>,
    modules: Vec<File>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path) -> File {
        Self::file(self, path)
    }

    fn module(&self, name: &str) -> Option<File> {
        self.modules.iter().copied().find(|file| file.module(self) == Some(name))
    }
}

impl Database {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self::with_storage(host, salsa::Storage::default())
    }

    /// `executed` hears the name of each query that runs, as opposed to being reused.
    pub fn observed(host: Arc<dyn Host>, executed: impl Fn(String) + Send + Sync + 'static) -> Self {
        let hook = move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                executed(format!("{database_key:?}"));
            }
        };
        Self::with_storage(host, salsa::Storage::new(Some(Box::new(hook))))
    }

    fn with_storage(host: Arc<dyn Host>, storage: salsa::Storage<Self>) -> Self {
        let mut db = Self { storage, host, files: Arc::default(), modules: Vec::new() };
        let module = |&(name, text): &(&'static str, &str)| {
            let file = File::builder(format!("std/{name}.lin").into(), Some(name), Ok(text.as_bytes().into()));
            file.durability(salsa::Durability::HIGH).new(&db)
        };
        db.modules = LIBRARY.iter().map(module).collect();
        db
    }

    fn known(&self) -> std::sync::MutexGuard<'_, FxHashMap<PathBuf, File>> {
        self.files.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn file(&self, path: &Path) -> File {
        let read = || File::new(self, path.to_owned(), None, self.host.read(path));
        *self.known().entry(self.host.identity(path)).or_insert_with(read)
    }

    /// A file that no path leads to, so that its content can differ from that of the file at `path`.
    pub fn detached_file(&self, path: &Path, content: Content) -> File {
        File::new(self, path.to_owned(), None, content)
    }

    /// Gives a file another of its paths. The files that it names are found beside that one.
    pub fn respell(&mut self, file: File, path: &Path) {
        if file.path(self) != path {
            file.set_path(self).to(path.to_owned());
        }
    }

    /// Another database with the same paths and contents, in which an edit can be tried.
    pub fn fork(&self) -> Self {
        let fork = Self::new(self.host.clone());
        for (identity, file) in self.known().iter() {
            let copy = File::new(&fork, file.path(self).clone(), None, file.content(self).clone());
            fork.known().insert(identity.clone(), copy);
        }
        fork
    }

    /// Every file that has been asked for, by path.
    pub fn files(&self) -> Vec<File> {
        let mut files: Vec<File> = self.known().values().copied().collect();
        files.sort_by_key(|file| file.path(self));
        files
    }

    /// Whether the content differs from what it was.
    pub fn update(&mut self, file: File, content: Content) -> bool {
        let differs = *file.content(self) != content;
        if differs {
            drop(file.set_content(self).to(content));
        }
        differs
    }

    /// Reads a file again, and says whether it has changed.
    pub fn reload(&mut self, file: File) -> bool {
        self.update(file, self.host.read(file.path(self)))
    }
}

/// Why a file's bytes cannot be used.
pub(crate) fn bytes(db: &dyn Db, file: File) -> Result<&[u8], String> {
    match file.content(db) {
        Ok(bytes) if bytes.len() > MAX_FILE_BYTES => Err("it exceeds the limit of 16 MiB".into()),
        Ok(bytes) => Ok(bytes),
        Err(reason) => Err(reason.clone()),
    }
}

/// A source file's text, up to any byte that is not UTF-8.
#[salsa::tracked(returns(deref))]
pub fn text(db: &dyn Db, file: File) -> String {
    bytes(db, file).ok().and_then(|bytes| bytes.utf8_chunks().next()).map_or("", |chunk| chunk.valid()).to_owned()
}

#[salsa::tracked(no_eq)]
pub fn parsed(db: &dyn Db, file: File) -> Parse {
    parse(text(db, file))
}

/// The file that `name` means, written in `from`.
pub fn beside(db: &dyn Db, from: File, name: &str) -> File {
    db.file(&from.path(db).parent().unwrap_or(Path::new("")).join(name))
}
