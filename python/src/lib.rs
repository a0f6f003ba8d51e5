//! `linc._native`: the driver and the command, for the Python package around it. `linc/_native.pyi` has its types.

mod compile;
mod operator;
mod samples;
mod worker;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::compile::{Reply, compile};
    #[pymodule_export]
    use crate::operator::Operator;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Tells the cache which file the compiler is in, since the running program is only the interpreter.
    #[pyfunction]
    fn set_compiler_file(path: PathBuf) {
        linc_driver::Cache::set_compiler_file(path);
    }

    /// Runs the `linc` command, and gives its exit status.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| linc_cli::command(arguments))
    }
}
