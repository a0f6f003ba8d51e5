//! The `linc` command, as a library, so that the Python package can hold it too.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod arguments;
mod depfile;
mod filelist;
mod messages;
mod outputs;
mod placer;
mod project;
mod tools;
mod verbs;

use std::ffi::OsString;
use std::io::Write;

use clap::Parser;

pub use self::arguments::MessageFormat;
pub use self::messages::rendered;

/// Why a verb ended early.
enum Stopped {
    /// The input is at fault, and that has been said.
    Rejected,
    /// Wrong usage, or a failure of input or output.
    Trouble(String),
}

impl Stopped {
    /// For a fault that has no diagnostic of its own.
    fn fault(operator: &str, fault: &str) -> Self {
        Self::Trouble(format!("a fault in linc, in `{operator}`: {fault}; please report it"))
    }
}

type Outcome<T = ()> = Result<T, Stopped>;

fn trouble<E: std::fmt::Display>(doing: impl std::fmt::Display) -> impl FnOnce(E) -> Stopped {
    move |error| Stopped::Trouble(format!("cannot {doing}: {error}"))
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
fn print(text: &str) -> Outcome {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(trouble("write the output")(error)),
        _ => Ok(()),
    }
}

/// Writes a line to standard error, which has nowhere to report its own failure.
fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Gives the exit status. The first argument is the program's name. A process can run one command.
pub fn command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let verb = arguments::Arguments::parse_from(arguments).verb;
    let worker = std::thread::Builder::new().stack_size(linc_lang::STACK_BYTES).spawn(|| verbs::run(verb));
    let finish = |worker: std::thread::JoinHandle<Outcome>| {
        worker.join().unwrap_or_else(|_| Err(Stopped::Trouble("a fault in linc: please report it".into())))
    };
    match worker.map_err(trouble("start")).and_then(finish) {
        Ok(()) => 0,
        Err(Stopped::Rejected) => 1,
        Err(Stopped::Trouble(message)) => {
            say(format_args!("linc: {message}"));
            2
        }
    }
}
