//! The standard library's modules as read-only files in the cache's folder, so that any editor can open them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use linc_driver::{Cache, PendingFile, holds};
use linc_ide::{Database, Db, File, text};

/// The VS Code extension marks what is in a folder of this name as read-only.
const FOLDER: &str = "linc-library";

pub struct Library {
    folder: Option<PathBuf>,
}

impl Library {
    pub fn new(cache: Option<&Cache>) -> Self {
        Self { folder: cache.and_then(|cache| std::path::absolute(cache.folder().join(FOLDER)).ok()) }
    }

    /// Writes a module's copy unless that is there already, and gives its path.
    pub fn copy(&self, db: &Database, module: File) -> Option<PathBuf> {
        let path = self.folder.as_ref()?.join(module.path(db));
        let source = text(db, module).as_bytes();
        if !holds(&path, source) {
            write_read_only(&path, source).ok()?;
        }
        Some(path)
    }

    /// The module whose copy has this path.
    pub fn module_at(&self, db: &Database, path: &Path) -> Option<File> {
        let module = db.module(path.file_stem()?.to_str()?)?;
        let copy = self.folder.as_ref()?.join(module.path(db));
        (fs::canonicalize(copy).ok()? == fs::canonicalize(path).ok()?).then_some(module)
    }
}

fn write_read_only(path: &Path, bytes: &[u8]) -> io::Result<()> {
    PendingFile::new(path, bytes)?.commit()?;
    let mut permissions = fs::metadata(path)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions)
}
