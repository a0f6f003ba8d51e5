//! The ideal: a graph of operations on real numbers, with no word length, rounding or clock.

mod operation;
pub(crate) mod text;

use index_vec::IndexVec;
use linc_numbers::Resampling;

pub use self::operation::{
    Coefficients, Coordinate, Curve, Filter, FilterForm, Function, Operation, Section, TableMethod,
};

index_vec::define_index_type! {
    /// The position of a part in its flow.
    pub struct PartId = u32;
    DISPLAY_FORMAT = "p{}";
}

/// A matrix, a filter or a function in a source is a flow of one part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    pub inputs: usize,
    /// Each part reads earlier ones only.
    pub parts: IndexVec<PartId, Part>,
    pub outputs: Vec<Signal>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub operation: Operation,
    pub operands: Vec<Signal>,
}

/// A real number for every sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    Input(usize),
    /// One of a part's results.
    Result(PartId, usize),
}

impl Flow {
    /// One operation, from the inputs to the outputs.
    pub fn of(operation: Operation) -> Self {
        let inputs = operation.operands();
        let outputs = (0..operation.results()).map(|result| Signal::Result(PartId::new(0), result)).collect();
        let part = Part { operation, operands: (0..inputs).map(Signal::Input).collect() };
        Self { inputs, parts: index_vec::index_vec![part], outputs }
    }

    /// The operation, where that is all that the flow is.
    pub fn single_operation(&self) -> Option<&Operation> {
        let [part] = self.parts.as_raw_slice() else { return None };
        let reads_inputs = part.operands.iter().copied().eq((0..self.inputs).map(Signal::Input));
        let results = (0..part.operation.results()).map(|result| Signal::Result(PartId::new(0), result));
        (reads_inputs && self.outputs.iter().copied().eq(results)).then_some(&part.operation)
    }

    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.parts.iter().map(|part| &part.operation)
    }

    /// A signal's rate against the inputs'.
    pub fn rate_of(&self, mut signal: Signal) -> Resampling {
        let mut rate = Resampling::NONE;
        while let Signal::Result(part, _) = signal {
            rate = rate.then(self.parts[part].operation.resampling());
            signal = self.parts[part].operands[0];
        }
        rate
    }

    /// The outputs' rate against the inputs'.
    pub fn resampling(&self) -> Resampling {
        self.rate_of(self.outputs[0])
    }

    /// The structural check: every signal exists, every operation is whole, and signals that meet have one rate.
    pub fn check(&self) -> Result<(), String> {
        for (id, part) in self.parts.iter_enumerated() {
            if !part.operation.is_well_formed() || part.operands.len() != part.operation.operands() {
                return Err(format!("part {id} is malformed"));
            }
            self.check_meeting(&part.operands, id).map_err(|fault| format!("part {id} {fault}"))?;
        }
        self.check_meeting(&self.outputs, self.parts.next_idx()).map_err(|fault| format!("an output {fault}"))
    }

    fn check_meeting(&self, signals: &[Signal], reader: PartId) -> Result<(), &'static str> {
        let exists = |signal: &Signal| match *signal {
            Signal::Input(number) => number < self.inputs,
            Signal::Result(part, result) => part < reader && result < self.parts[part].operation.results(),
        };
        if signals.is_empty() || !signals.iter().all(exists) {
            return Err("reads a signal that does not exist");
        }
        let rate = self.rate_of(signals[0]);
        if signals.iter().all(|&signal| self.rate_of(signal) == rate) { Ok(()) } else { Err("mixes two rates") }
    }
}
