//! How a circuit meets the design around it. None of this steers a search.

use crate::{Circuit, Op, Rate};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interface {
    /// AXI4-Stream with back-pressure, in place of the valid flags.
    pub stream: bool,
    pub packed: bool,
    pub sideband: usize,
    pub reset: Reset,
    /// The bits of a digit, in the digit-serial form.
    pub serial: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reset {
    pub asynchronous: bool,
    pub active_low: bool,
}

/// The bits of a counter with this many states.
pub fn counter_width(states: usize) -> usize {
    states.next_power_of_two().ilog2() as usize
}

impl Interface {
    /// Cycles a word, in the digit-serial form.
    pub fn digits(&self, circuit: &Circuit) -> Option<usize> {
        let widest = circuit.inputs.iter().copied().chain(circuit.output_formats()).map(|format| format.width).max()?;
        Some(widest.div_ceil(self.serial?))
    }

    /// Every bit that the module stores: data, sideband and control.
    pub fn registers(&self, circuit: &Circuit) -> usize {
        if circuit.latency == 0 {
            return 0;
        }
        let data = self.serial.map_or_else(|| circuit.stored_bits(), |digit| self.serial_bits(circuit, digit));
        let outputs: usize = circuit.output_formats().map(|format| self.serial.unwrap_or(format.width)).sum();
        let (rate, beat) = match circuit.rate {
            Rate::Same => (0, outputs),
            Rate::Decimate(factor) => (counter_width(factor), outputs),
            Rate::Interpolate(factor) => (outputs + counter_width(factor) + factor - 1, outputs / factor),
        };
        let skid = if self.stream { beat + self.sideband + 1 } else { 0 };
        data + circuit.latency * (1 + self.sideband) + rate + skid
    }

    fn serial_bits(&self, circuit: &Circuit, digit: usize) -> usize {
        let digits = self.digits(circuit).unwrap_or(1);
        let own = |op: &Op| match op {
            Op::Register(_) => digit,
            Op::Sum { .. } | Op::Negate { .. } => 1,
            _ => 0,
        };
        let histories = circuit.histories(digit * digits).into_iter().sum::<usize>();
        histories
            + circuit.words.iter().map(|word| own(&word.op)).sum::<usize>()
            + circuit.framed_stages(digit * digits).into_iter().filter(|&is_framed| is_framed).count()
                * counter_width(digits)
    }
}

impl Circuit {
    /// For each stage of a digit-serial circuit: whether anything in it must know where a word ends.
    pub fn framed_stages(&self, word_length: usize) -> Vec<bool> {
        let mut is_framed = vec![false; self.latency + 1];
        let mut stages: Vec<usize> = Vec::new();
        for (word, history) in self.words.iter().zip(self.histories(word_length)) {
            let before = word.op.operands().map(|operand| stages[operand]).max().unwrap_or(0);
            let stage = before + usize::from(matches!(word.op, Op::Register(_)));
            is_framed[stage] |= history > 0 || word.op.role().is_some();
            stages.push(stage);
        }
        let is_constant_word = |&output: &usize| stages[output] == 0 && !self.is_zero(output);
        is_framed[self.latency] |= self.outputs.iter().any(is_constant_word);
        is_framed
    }

    fn is_zero(&self, word: usize) -> bool {
        match &self.words[word].op {
            Op::Constant(value) => value.is_zero(),
            Op::Slice { operand, .. } => self.is_zero(*operand),
            _ => false,
        }
    }

    /// For each word of a digit-serial circuit: how many of its earlier bits its shifts need.
    pub fn histories(&self, word_length: usize) -> Vec<usize> {
        let mut histories = vec![0; self.words.len()];
        let mut need = |word: usize, shift: usize| {
            if !matches!(self.words[word].op, Op::Constant(_)) {
                histories[word] = shift.min(word_length).max(histories[word]);
            }
        };
        for word in &self.words {
            match word.op {
                Op::Sum { left, right, .. } => [left, right].into_iter().for_each(|side| need(side.word, side.shift)),
                Op::Slice { operand, shift } => need(operand, shift.unsigned_abs()),
                _ => {}
            }
        }
        histories
    }
}
