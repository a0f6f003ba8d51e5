//! An operator that keeps its promises, and all that can be made of it.

use std::sync::Arc;

use linc_driver::Compiled;
use linc_emit::{Bench, Hardware};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::samples::{Packed, run};
use crate::worker::interruptibly;

#[pyclass(frozen, module = "linc._native")]
#[derive(Clone)]
pub struct Operator(Arc<Compiled>);

impl From<Compiled> for Operator {
    fn from(compiled: Compiled) -> Self {
        Self(Arc::new(compiled))
    }
}

impl Operator {
    fn print<T: Send + 'static>(&self, py: Python, printer: fn(Hardware) -> T) -> PyResult<T> {
        let compiled = self.0.clone();
        interruptibly(py, 0, move |_| printer(compiled.hardware()))
    }
}

#[pymethods]
impl Operator {
    fn name(&self) -> &str {
        &self.0.declaration.name
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        self.print(py, |hardware| hardware.summary())
    }

    fn json_report(&self, py: Python) -> PyResult<String> {
        self.print(py, |hardware| linc_emit::json_report(&[hardware]))
    }

    fn page(&self, py: Python) -> PyResult<String> {
        self.print(py, |hardware| linc_emit::page(&hardware.declaration.name, &[hardware]))
    }

    fn verilog(&self, py: Python) -> PyResult<String> {
        self.print(py, linc_emit::verilog)
    }

    fn vhdl(&self, py: Python) -> PyResult<String> {
        self.print(py, linc_emit::vhdl)
    }

    fn verilog_testbench(&self, py: Python) -> PyResult<String> {
        self.print(py, |hardware| Bench::new(hardware).map(|bench| bench.verilog()))?.map_err(PyValueError::new_err)
    }

    fn vhdl_testbench(&self, py: Python) -> PyResult<String> {
        self.print(py, |hardware| Bench::new(hardware).map(|bench| bench.vhdl()))?.map_err(PyValueError::new_err)
    }

    /// The name, the sign and the width of each input port, and of each output port.
    fn ports(&self) -> [Vec<(String, bool, usize)>; 2] {
        let sides = [self.0.declaration.inputs(), self.0.hardware().outputs()];
        sides.map(|ports| ports.into_iter().map(|port| (port.name, port.format.signed, port.format.width)).collect())
    }

    /// Takes whole samples that the ports can hold, and gives the outputs' words, packed in the same way.
    fn run<'py>(
        &self,
        py: Python<'py>,
        words: &[u8],
        input_size: usize,
        output_size: usize,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let compiled = self.0.clone();
        let inputs = Packed { bytes: words.to_vec(), size: input_size };
        let outputs = interruptibly(py, 1, move |stop| run(compiled.hardware(), &inputs, output_size, stop))?;
        let bytes = outputs.map_err(|_| PyMemoryError::new_err("the outputs do not fit in memory"))?;
        PyByteArray::new_with(py, bytes.len(), |array| {
            array.copy_from_slice(&bytes);
            Ok(())
        })
    }
}
