//! The digit-serial form. Every word becomes a stream of digits modulo 2^(digit × digits), in which the verified
//! sums still hold. An adder keeps its carry between digits, a shift keeps earlier bits, and both start anew with
//! each word.

use linc_circuit::{Op, counter_width};
use linc_numbers::{FixedType, Int, IntExt};

use super::control::Timing;
use super::{Lowering, Source};
use crate::rtl::{Binary, Comparison, Expr, Process, SignalId};

struct Stage {
    passes: Expr,
    /// Whether a word's last digit passes.
    ends: Expr,
    /// Which digit it holds, where a word has several.
    position: Option<SignalId>,
}

#[derive(Clone)]
enum Stream {
    /// A signal whose top bits are the present digit, above `history` earlier ones.
    Digits {
        window: SignalId,
        history: usize,
        stage: usize,
    },
    Constant(Int),
}

struct Serial {
    digit: usize,
    digits: usize,
    /// `None` for a stage in which nothing needs to know where a word ends.
    stages: Vec<Option<Stage>>,
}

impl Serial {
    fn framed(&self, stage: usize) -> &Stage {
        self.stages[stage].as_ref().expect("a stage with a carry or a shift counts its digits")
    }
}

impl Lowering<'_> {
    pub(super) fn serial_words(&mut self, inputs: &[Source], timing: &Timing, digits: usize) -> Vec<Source> {
        let (circuit, digit) = (self.circuit, self.interface.serial.unwrap_or(1));
        let framed = circuit.framed_stages(digit * digits).into_iter().enumerate();
        let stages =
            framed.map(|(stage, is_framed)| is_framed.then(|| self.serial_stage(stage, timing, digits))).collect();
        let serial = Serial { digit, digits, stages };
        let mut streams: Vec<Stream> = Vec::new();
        for (word, history) in circuit.words.iter().zip(circuit.histories(digit * digits)) {
            let stage_of =
                |operand: usize| if let Stream::Digits { stage, .. } = streams[operand] { Some(stage) } else { None };
            let stage = word.op.operands().find_map(stage_of).unwrap_or(0);
            let mut shifted = |operand: usize, shift: usize| self.digit_of(&serial, &streams[operand], shift, stage);
            let (signal, stage) = match word.op {
                Op::Input if let Source::Signal(signal) = inputs[streams.len()] => (signal, 0),
                Op::Constant(ref value) => {
                    streams.push(Stream::Constant(value.clone()));
                    continue;
                }
                Op::Slice { operand, shift } if let Stream::Constant(value) = &streams[operand] => {
                    streams.push(Stream::Constant(value.shifted(shift)));
                    continue;
                }
                Op::Slice { operand, shift } => {
                    let value = shifted(operand, shift.unsigned_abs());
                    (self.wire(&format!("{}_digit", word.name), Some(FixedType::unsigned(digit)), value), stage)
                }
                Op::Register(operand) => {
                    let (value, register) =
                        (shifted(operand, 0), self.register(&word.name, Some(FixedType::unsigned(digit))));
                    self.update(Process::without_reset("The pipeline.", timing.advance.clone()), register, value, 0);
                    (register, stage + 1)
                }
                Op::Sum { left, right, subtract, .. } => {
                    let sides = [shifted(left.word, left.shift), shifted(right.word, right.shift)];
                    (self.serial_adder(&serial, &word.name, sides, subtract, stage), stage)
                }
                Op::Negate { operand, .. } => {
                    let sides = [Expr::constant(0, digit), shifted(operand, 0)];
                    (self.serial_adder(&serial, &word.name, sides, true, stage), stage)
                }
                _ => unreachable!("a digit-serial operator rounds nothing, and has no table or delay"),
            };
            let window =
                if history == 0 { signal } else { self.with_history(&serial, &word.name, signal, history, stage) };
            streams.push(Stream::Digits { window, history, stage });
        }
        let output = |&word: &usize| match &streams[word] {
            &Stream::Digits { window, history: 0, .. } if self.module.signals[window].width == digit => {
                Source::Signal(window)
            }
            stream => {
                let value = self.digit_of(&serial, stream, 0, circuit.latency);
                Source::Signal(self.wire(
                    &format!("{}_digit", circuit.words[word].name),
                    Some(FixedType::unsigned(digit)),
                    value,
                ))
            }
        };
        circuit.outputs.iter().map(output).collect()
    }

    fn serial_stage(&mut self, stage: usize, timing: &Timing, digits: usize) -> Stage {
        let passes = self.flag(&format!("passes_s{stage}"), timing.passes(stage));
        if digits == 1 {
            return Stage { ends: passes.clone(), passes, position: None };
        }
        let position = self.counter(&format!("digit_s{stage}"), digits, passes.clone(), "Counts the digits of a word.");
        let is_last = self.flag(&format!("last_s{stage}"), self.whole(position).compare(Comparison::Equal, digits - 1));
        Stage {
            ends: self.flag(&format!("word_ends_s{stage}"), passes.clone().and(is_last)),
            passes,
            position: Some(position),
        }
    }

    /// The present digit of a word times 2^shift.
    fn digit_of(&mut self, serial: &Serial, stream: &Stream, shift: usize, stage: usize) -> Expr {
        let (digit, digits) = (serial.digit, serial.digits);
        let value = match *stream {
            Stream::Digits { window, history, .. } => {
                return Expr::Part {
                    signal: window,
                    low: (history - shift.min(digit * digits)) as isize,
                    width: digit,
                };
            }
            Stream::Constant(ref value) => value << shift,
        };
        let Some(position) =
            serial.stages[stage].as_ref().and_then(|stage| stage.position).filter(|_| !value.is_zero())
        else {
            return Expr::constant(value, digit);
        };
        let entries: Vec<Int> = (0..1 << counter_width(digits)).map(|count: usize| &value >> (count * digit)).collect();
        let lookup = self.lookup("offset", FixedType::unsigned(digit), &entries, self.whole(position), false);
        let signal = self.wire("offset_digit", Some(FixedType::unsigned(digit)), lookup);
        self.whole(signal)
    }

    fn within_word(stage: &Stage) -> Process {
        Process {
            clear: Some(stage.ends.clone()),
            ..Process::with_reset("Carries and shifts, within one word.", Some(stage.passes.clone()))
        }
    }

    fn serial_adder(
        &mut self,
        serial: &Serial,
        name: &str,
        [left, right]: [Expr; 2],
        subtract: bool,
        stage: usize,
    ) -> SignalId {
        let (digit, carry) = (serial.digit, self.register(&format!("{name}_carry"), None));
        let sides = [left, if subtract { right.not() } else { right }];
        let [left, right] = sides.map(|side| Expr::join(vec![Expr::constant(0, 1), side]));
        let total = left.binary(Binary::Add, right).binary(Binary::Add, self.whole(carry).widen(digit + 1));
        let total = self.wire(name, Some(FixedType::unsigned(digit + 1)), total);
        self.update(
            Self::within_word(serial.framed(stage)),
            carry,
            Expr::Part { signal: total, low: digit as isize, width: 1 },
            subtract.into(),
        );
        total
    }

    fn with_history(
        &mut self,
        serial: &Serial,
        name: &str,
        signal: SignalId,
        history: usize,
        stage: usize,
    ) -> SignalId {
        let earlier = self.register(&format!("{name}_earlier"), Some(FixedType::unsigned(history)));
        let both = Expr::join(vec![Expr::Part { signal, low: 0, width: serial.digit }, self.whole(earlier)]);
        let window = self.wire(&format!("{name}_window"), Some(FixedType::unsigned(serial.digit + history)), both);
        let next = Expr::Part { signal: window, low: serial.digit as isize, width: history };
        self.update(Self::within_word(serial.framed(stage)), earlier, next, 0);
        window
    }
}
