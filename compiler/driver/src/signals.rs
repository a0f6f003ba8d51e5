//! Puts off an interruption while files are being written, so that it leaves neither a temporary file nor half a build.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use signal_hook::{consts, flag, low_level};

#[cfg(unix)]
const ENDING_SIGNALS: &[c_int] = &[consts::SIGINT, consts::SIGTERM, consts::SIGHUP, consts::SIGXFSZ];
#[cfg(not(unix))]
const ENDING_SIGNALS: &[c_int] = &[consts::SIGINT, consts::SIGTERM];

#[derive(Default)]
struct Handlers {
    /// How many threads are writing.
    writers: Mutex<usize>,
    /// While it is set, a signal ends the process as it would with no handler.
    is_idle: Arc<AtomicBool>,
    /// The signal that came meanwhile, or 0.
    pending: Arc<AtomicUsize>,
}

static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| {
    let handlers = Handlers::default();
    for &signal in ENDING_SIGNALS {
        // With no handler the signal merely acts at once.
        let _ = flag::register_conditional_default(signal, handlers.is_idle.clone());
        let _ = flag::register_usize(signal, handlers.pending.clone(), signal as usize);
    }
    handlers
});

/// While one exists, a signal that would end the process waits. It acts when the last one is dropped.
pub(crate) struct HeldSignals(());

impl HeldSignals {
    pub fn new() -> Self {
        let mut writers = HANDLERS.writers.lock().unwrap_or_else(PoisonError::into_inner);
        *writers += 1;
        HANDLERS.is_idle.store(false, Ordering::SeqCst);
        Self(())
    }

    /// Whether a signal is waiting.
    pub fn is_interrupted(&self) -> bool {
        HANDLERS.pending.load(Ordering::SeqCst) != 0
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        let mut writers = HANDLERS.writers.lock().unwrap_or_else(PoisonError::into_inner);
        *writers -= 1;
        if *writers > 0 {
            return;
        }
        HANDLERS.is_idle.store(true, Ordering::SeqCst);
        if let signal @ 1.. = HANDLERS.pending.load(Ordering::SeqCst) {
            let _ = low_level::emulate_default_handler(signal as c_int);
        }
    }
}
