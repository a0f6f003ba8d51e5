//! How long a search goes on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A counted budget of work. Each level does all that the one before does, and more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effort {
    Fast,
    #[default]
    Normal,
    Best,
}

/// Shared between a search and its owner. What a stopped search returns must be thrown away.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    paused: Arc<AtomicBool>,
}

impl Stop {
    /// While `paused` is set, a search waits wherever it looks for a stop. Its result is the same.
    pub fn pausing_on(paused: Arc<AtomicBool>) -> Self {
        Self { requested: Arc::default(), paused }
    }

    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    pub fn requested(&self) -> bool {
        while self.paused.load(Ordering::Relaxed) && !self.requested.load(Ordering::Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        self.requested.load(Ordering::Relaxed)
    }
}
