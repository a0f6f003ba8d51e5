//! Long work, done while other Python threads run and Ctrl-C is heard.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

use linc_numbers::Stop;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const BETWEEN_LOOKS_FOR_A_SIGNAL: Duration = Duration::from_millis(50);

/// `threads` is 0 for one a core. After an interruption the work is told to stop, and is not waited for.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Stop) -> T + Send + 'static,
) -> PyResult<T> {
    // Rayon's global pool would have no threads in a forked child, such as `multiprocessing` makes.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(linc_lang::STACK_BYTES).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads: {error}")))?;
    let stop = Stop::default();
    let its_stop = stop.clone();
    let (sender, mut receiver) = mpsc::channel();
    pool.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&its_stop)))));
    loop {
        // A receiver can go to another thread only by a unique reference.
        let receiver = &mut receiver;
        if let Ok(outcome) = py.detach(move || receiver.recv_timeout(BETWEEN_LOOKS_FOR_A_SIGNAL)) {
            return outcome.map_err(|panic| {
                let fault = linc_driver::panic_message(&*panic);
                PyRuntimeError::new_err(format!("a fault in linc: {fault}; please report it"))
            });
        }
        py.check_signals().inspect_err(|_| stop.request())?;
    }
}
