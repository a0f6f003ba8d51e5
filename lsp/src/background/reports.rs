//! How a background thread hands its results to the server's thread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

/// Tells the server's thread that a report is waiting.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

pub struct Reports<T> {
    sender: Sender<T>,
    receiver: Receiver<T>,
    wake: Wake,
}

impl<T: Send> Reports<T> {
    pub fn new(wake: Wake) -> Self {
        let (sender, receiver) = channel();
        Self { sender, receiver, wake }
    }

    /// For another thread to call.
    pub fn reporter(&self) -> impl Fn(T) + Send + Sync + use<T> {
        let sender = self.sender.clone();
        let wake = self.wake.clone();
        move |report| {
            if sender.send(report).is_ok() {
                wake();
            }
        }
    }

    pub fn take(&self) -> Vec<T> {
        self.receiver.try_iter().collect()
    }
}
