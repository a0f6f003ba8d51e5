//! The `linc` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    linc_cli::command(std::env::args_os()).into()
}
