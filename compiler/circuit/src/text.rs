//! A circuit as text, a word a line.

use std::fmt::{self, Display, Formatter};

use crate::{Circuit, Op, Operand};

/// A longer table shows only its start.
const MOST_ENTRIES_SHOWN: usize = 8;

fn listed<T: Display>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
}

fn rest_of(count: usize) -> String {
    if count > MOST_ENTRIES_SHOWN { format!(", … {count} in all") } else { String::new() }
}

impl<Id: Display> Display for Operand<Id> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if self.shift == 0 { write!(out, "{}", self.word) } else { write!(out, "({} << {})", self.word, self.shift) }
    }
}

impl<Id: Display> Display for Op<Id> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Input => write!(out, "input"),
            Self::Constant(value) => write!(out, "{value}"),
            Self::Sum { left, right, subtract, carry, .. } => {
                let sign = if *subtract { '-' } else { '+' };
                write!(out, "{left} {sign} {right}")?;
                if *carry { write!(out, " {sign} (1 << {})", right.shift) } else { Ok(()) }
            }
            Self::SumOrDifference { left, right, condition, subtracts_when } => {
                let [then, otherwise] = if *subtracts_when { ['-', '+'] } else { ['+', '-'] };
                write!(out, "{left} (if {condition} then {then} else {otherwise}) {right}")
            }
            Self::Negate { operand, .. } => write!(out, "-{operand}"),
            Self::Xor { left, right, .. } => write!(out, "{left} xor {right}"),
            Self::IsZero(operand) => write!(out, "{operand} == 0"),
            Self::Product(one, other) => write!(out, "{one} * {other}"),
            Self::Slice { operand, shift: 0 } => write!(out, "{operand}"),
            Self::Slice { operand, shift: shift @ 1.. } => write!(out, "{operand} << {shift}"),
            Self::Slice { operand, shift } => write!(out, "{operand} >> {}", -shift),
            Self::Round { operand, bits, mode } => write!(out, "round({operand} >> {bits}, {mode:?})"),
            Self::Mirror { operand, condition } => write!(out, "if {condition} then {operand} else not {operand}"),
            Self::Select { condition, then, otherwise } => write!(out, "if {condition} then {then} else {otherwise}"),
            Self::Join(parts) => write!(out, "join({})", listed(parts)),
            Self::Clamp { operand, limits } => write!(out, "clamp({operand}, {} to {})", limits.low, limits.high),
            Self::Table { address, entries } => {
                let shown = &entries[..entries.len().min(MOST_ENTRIES_SHOWN)];
                let rest = rest_of(entries.len());
                write!(out, "table({}) of [{}{rest}]", listed(address), listed(shown))
            }
            Self::Dot { operands, weights } => {
                let products = operands.iter().zip(weights.iter()).take(MOST_ENTRIES_SHOWN);
                let shown: Vec<String> = products.map(|(operand, weight)| format!("{weight} * {operand}")).collect();
                write!(out, "dot({}{})", listed(&shown), rest_of(operands.len()))
            }
            Self::Delay(operand) => write!(out, "delay({operand})"),
            Self::LongDelay { operand, samples } => write!(out, "delay({operand}, {samples})"),
            Self::Down { operand, factor } => write!(out, "down({operand}, {factor})"),
            Self::Interleave(phases) => write!(out, "interleave({})", listed(phases)),
        }
    }
}

impl Display for Circuit {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (id, word) in self.words.iter_enumerated() {
            let line = format!("{id}: {} = {}", word.format, word.op);
            writeln!(out, "{}", format!("{line:48} {}", word.name).trim_end())?;
        }
        writeln!(out, "outputs {}", listed(&self.outputs))
    }
}
