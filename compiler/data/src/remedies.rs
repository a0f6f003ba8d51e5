//! Tries the remedies of an error, so that each one that is offered reads the file.

use crate::{Array, Error, Options, Remedy};

/// Each trial reads the file again, so the bytes of all of them together are limited.
const MOST_BYTES_TRIED: usize = 8 << 20;
const MOST_TRIALS: usize = 16;
/// A trial that had to unpack its array costs by its cells, each as much as so many bytes.
const BYTES_PER_CELL: usize = 4;

/// Drops each remedy that leads only to another error, and extends each that leads to another question.
///
/// Remedies that are left when the budget is spent are offered untried.
pub(crate) fn complete(
    mut error: Error,
    options: &Options,
    file_bytes: usize,
    read: impl Fn(&Options) -> Result<Array, Error>,
) -> Error {
    let mut waiting: Vec<Remedy> = error.remedies.drain(..).rev().collect();
    let mut bytes_tried = 0;
    let mut trials = 0;
    while let Some(remedy) = waiting.pop() {
        let mut mended = options.clone();
        if !remedy.0.iter().all(|argument| mended.add(argument)) || mended == *options {
            continue;
        }
        bytes_tried += file_bytes;
        trials += 1;
        if bytes_tried > MOST_BYTES_TRIED || trials > MOST_TRIALS {
            error.remedies.push(remedy);
            continue;
        }
        match read(&mended) {
            Ok(array) => {
                bytes_tried += BYTES_PER_CELL * array.cells_read;
                error.remedies.push(remedy);
            }
            Err(next) => {
                for further in next.remedies.into_iter().rev().filter(|further| *further != remedy) {
                    waiting.push(Remedy([remedy.0.clone(), further.0].concat()));
                }
            }
        }
    }
    error
}
