//! Finished circuits, by their specification's fingerprint. It is disposable: any fault in it is a miss.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::{env, fs};

use linc_numbers::fingerprint;
use linc_prove::Draft;

use crate::PendingFile;

/// Past this the oldest entries go. A file takes a block however short it is.
const MOST_BYTES: u64 = 256 << 20;
const BLOCK_BYTES: u64 = 4096;
/// About one store in so many looks at the cache's size.
const STORES_A_PRUNING: u128 = 256;

static COMPILER_FILE: OnceLock<PathBuf> = OnceLock::new();

#[derive(Clone)]
pub struct Cache {
    folder: PathBuf,
    /// Stands for this build of the compiler, since another may find another circuit.
    build: u128,
}

impl Cache {
    /// For a compiler that is a library in some other program. Entries are kept apart by that file's size and date.
    pub fn set_compiler_file(path: PathBuf) {
        COMPILER_FILE.get_or_init(|| path);
    }

    /// In `LINC_CACHE_DIR`, or else in the user's cache folder.
    pub fn open() -> Option<Self> {
        let named = env::var_os("LINC_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let program = fs::metadata(COMPILER_FILE.get().cloned().or_else(|| env::current_exe().ok())?).ok()?;
        let build = fingerprint(&(env!("CARGO_PKG_VERSION"), program.len(), program.modified().ok()?));
        Some(Self { folder: named.or_else(|| Some(dirs::cache_dir()?.join("linc")))?, build })
    }

    pub fn folder(&self) -> &std::path::Path {
        &self.folder
    }

    fn path(&self, key: u128) -> PathBuf {
        self.folder.join("circuits").join(format!("{:032x}", fingerprint(&(self.build, key))))
    }

    pub fn load(&self, key: u128) -> Option<Draft> {
        let bytes = fs::read(self.path(key)).ok()?;
        let (checksum, body) = bytes.split_first_chunk()?;
        (u128::from_le_bytes(*checksum) == fingerprint(&(key, body))).then(|| postcard::from_bytes(body).ok())?
    }

    pub fn store(&self, key: u128, draft: &Draft) {
        let Ok(body) = postcard::to_stdvec(draft) else { return };
        let bytes = [&fingerprint(&(key, &body[..])).to_le_bytes()[..], &body].concat();
        // A cache that cannot be written only costs time.
        let _ = PendingFile::new(&self.path(key), &bytes).and_then(PendingFile::commit);
        if key.is_multiple_of(STORES_A_PRUNING) || bytes.len() as u64 > MOST_BYTES / STORES_A_PRUNING as u64 {
            self.prune(MOST_BYTES);
        }
    }

    fn prune(&self, most_bytes: u64) {
        // `LINC_CACHE_DIR` may name a folder that holds other things too.
        let is_entry = |name: &str| name.len() == 32 && name.chars().all(|digit| digit.is_ascii_hexdigit());
        let listed = self.folder.join("circuits").read_dir().into_iter().flatten().flatten();
        let facts = |entry: fs::DirEntry| {
            let facts = entry.metadata().ok().filter(|_| entry.file_name().to_str().is_some_and(is_entry))?;
            Some((facts.modified().ok()?, facts.len().next_multiple_of(BLOCK_BYTES), entry.path()))
        };
        let (mut entries, mut total): (Vec<_>, _) = (listed.filter_map(facts).collect(), 0);
        entries.sort();
        for (_, bytes, path) in entries.into_iter().rev() {
            total += bytes;
            if total > most_bytes {
                let _ = fs::remove_file(path);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    #[test]
    fn pruning_keeps_the_newest_entries_and_every_other_file() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: folder.path().into(), build: 0 };
        let paths: Vec<PathBuf> =
            [folder.path().join("circuits/notes.txt")].into_iter().chain((0..4).map(|key| cache.path(key))).collect();
        fs::create_dir(folder.path().join("circuits")).unwrap();
        for (path, seconds) in paths.iter().zip(1..) {
            fs::write(path, "text").unwrap();
            fs::File::options()
                .write(true)
                .open(path)
                .unwrap()
                .set_modified(UNIX_EPOCH + Duration::from_secs(seconds))
                .unwrap();
        }
        cache.prune(2 * BLOCK_BYTES);
        assert_eq!(paths.iter().map(|path| path.exists()).collect::<Vec<_>>(), [true, false, false, true, true]);
    }
}
