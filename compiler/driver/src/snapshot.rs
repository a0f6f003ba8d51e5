//! The disk as it first was, for builds that must all see the same files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use linc_lang::{Content, Host};

use crate::Disk;

/// Reads each file once.
#[derive(Default)]
pub struct Snapshot {
    /// By identity.
    contents: Mutex<HashMap<PathBuf, Content>>,
}

impl Snapshot {
    /// One in which the file at `path` has this text, whatever the disk holds.
    pub fn with_text(path: &Path, text: &str) -> Self {
        Self { contents: Mutex::new(HashMap::from([(Disk.identity(path), Ok(text.as_bytes().into()))])) }
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner).contains_key(&Disk.identity(path))
    }
}

impl Host for Snapshot {
    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }

    fn read(&self, path: &Path) -> Content {
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        contents.entry(Disk.identity(path)).or_insert_with(|| Disk.read(path)).clone()
    }
}
