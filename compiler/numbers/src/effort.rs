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
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
