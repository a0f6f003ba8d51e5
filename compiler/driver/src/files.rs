//! Reading sources, and writing files whole or not at all.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::{fs, path};

use linc_lang::{Content, Host, MAX_FILE_BYTES};
use tempfile::TempPath;

use crate::signals::HeldSignals;

pub struct Disk;

impl Host for Disk {
    fn identity(&self, path: &Path) -> PathBuf {
        // A file that does not exist yet keeps its identity once it does.
        let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
        fs::canonicalize(path)
            .ok()
            .or_else(in_folder)
            .or_else(|| path::absolute(path).ok())
            .unwrap_or_else(|| path.into())
    }

    fn read(&self, path: &Path) -> Content {
        let read = || {
            // Opening a pipe could wait for ever.
            if !fs::metadata(path)?.is_file() {
                return Err(io::Error::other("it is not a plain file"));
            }
            let mut bytes = Vec::new();
            fs::File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
            Ok(bytes.into())
        };
        read().map_err(|error| {
            if error.kind() == io::ErrorKind::NotFound { "there is no such file".into() } else { error.to_string() }
        })
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether a file has exactly these bytes.
pub fn holds(path: &Path, bytes: &[u8]) -> bool {
    fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() == bytes.len() as u64)
        && fs::read(path).is_ok_and(|found| found == bytes)
}

/// A file's new bytes, beside it under another name. Dropping it leaves the file as it was.
pub struct PendingFile {
    temporary: TempPath,
    path: PathBuf,
}

impl PendingFile {
    pub fn new(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        // A link stays a link.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("it is not a plain file"));
        }
        fs::create_dir_all(folder_of(&path))?;
        let mut file =
            tempfile::Builder::new().prefix(".linc-").make_in(folder_of(&path), |name| fs::File::create_new(name))?;
        file.write_all(bytes)?;
        existing.map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
        Ok(Self { temporary: file.into_temp_path(), path })
    }

    pub fn commit(self) -> io::Result<()> {
        self.temporary.persist(self.path).map_err(|failure| failure.error)
    }
}

/// Writes all the files, in order, or none where one cannot be staged. The error comes with that file's path.
pub fn write_together<'a>(files: &[(&'a Path, &[u8])]) -> Result<(), (&'a Path, io::Error)> {
    let signals = HeldSignals::new();
    let mut staged = Vec::new();
    for &(path, bytes) in files {
        staged.push((path, PendingFile::new(path, bytes).map_err(|error| (path, error))?));
        if signals.is_interrupted() {
            return Err((path, io::ErrorKind::Interrupted.into()));
        }
    }
    staged.into_iter().try_for_each(|(path, staged)| staged.commit().map_err(|error| (path, error)))
}
