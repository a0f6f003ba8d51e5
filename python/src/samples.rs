//! Runs the model on words that cross to and from Python as bytes.

use std::collections::TryReserveError;

use linc_circuit::Sample;
use linc_driver::Model;
use linc_emit::Hardware;
use linc_numbers::{Int, Stop};

/// Words in two's complement, each of `size` bytes with the lowest first. They take at least 8.
pub struct Packed {
    pub bytes: Vec<u8>,
    pub size: usize,
}

trait Word: Sample {
    fn unpack(bytes: &[u8]) -> Self;
    fn pack(&self, size: usize, bytes: &mut Vec<u8>);
}

impl Word for i64 {
    fn unpack(bytes: &[u8]) -> Self {
        Self::from_le_bytes(*bytes.first_chunk().expect("a word has 8 bytes"))
    }

    fn pack(&self, size: usize, bytes: &mut Vec<u8>) {
        pack_extended(&self.to_le_bytes(), *self < 0, size, bytes);
    }
}

impl Word for Int {
    fn unpack(bytes: &[u8]) -> Self {
        Self::from_le_bytes(bytes)
    }

    fn pack(&self, size: usize, bytes: &mut Vec<u8>) {
        pack_extended(&self.to_le_bytes(), *self < Self::ZERO, size, bytes);
    }
}

/// Whatever `low_bytes` has past `size` only repeats the sign.
fn pack_extended(low_bytes: &[u8], is_negative: bool, size: usize, bytes: &mut Vec<u8>) {
    let end = bytes.len() + size;
    bytes.extend_from_slice(low_bytes);
    bytes.resize(end, if is_negative { 0xff } else { 0 });
}

/// From reset. After a stop, what it gives is incomplete.
pub fn run(hardware: Hardware, inputs: &Packed, output_size: usize, stop: &Stop) -> Result<Vec<u8>, TryReserveError> {
    // An interpolator can give more than memory holds, and a failure to grow would end the interpreter.
    let cadence = hardware.declaration.spec.cadence();
    let samples = inputs.bytes.len() / inputs.size / hardware.declaration.inputs().len();
    let most_outputs = (samples / cadence.period() + 1).saturating_mul(cadence.channels * cadence.rate.up);
    let mut outputs = Packed { bytes: Vec::new(), size: output_size };
    outputs.bytes.try_reserve_exact(most_outputs.saturating_mul(hardware.outputs().len() * output_size))?;

    let blocks = hardware.blocks();
    match Model::<i64>::new(&blocks) {
        Some(model) => feed(model, inputs, &mut outputs, stop),
        None => feed(Model::of_any_width(&blocks), inputs, &mut outputs, stop),
    }
    Ok(outputs.bytes)
}

fn feed<T: Word>(mut model: Model<T>, inputs: &Packed, outputs: &mut Packed, stop: &Stop) {
    let batches = inputs.bytes.chunks(model.batch() * model.inputs() * inputs.size);
    for batch in batches.take_while(|_| !stop.requested()) {
        for word in model.run(batch.chunks(inputs.size).map(T::unpack).collect()) {
            word.pack(outputs.size, &mut outputs.bytes);
        }
    }
}
