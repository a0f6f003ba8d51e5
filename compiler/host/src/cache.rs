//! Finished circuits, by their specification's fingerprint. It is disposable: any fault in it is a miss.

use std::path::PathBuf;
use std::{env, fs};

use linc_numbers::fingerprint;
use linc_solve::Draft;

use crate::Staged;

#[derive(Clone)]
pub struct Cache {
    folder: PathBuf,
    /// Stands for this build of the compiler, since another may find another circuit.
    build: u128,
}

impl Cache {
    /// In `LINC_CACHE_DIR`, or else in the user's cache folder.
    pub fn open() -> Option<Self> {
        let named = env::var_os("LINC_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let program = fs::metadata(env::current_exe().ok()?).ok()?;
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
        let _ = Staged::new(&self.path(key), &bytes).and_then(Staged::commit);
    }
}
