//! A circuit as the steps that a reader follows: words that are only shifted become part of what reads them.

use linc_circuit::{Circuit, Op, Operand, PerWord, Role, Tap, WordId};
use linc_machine::{Cell, Holds, Machine, PerNode};
use linc_numbers::{FixedType, IntExt};

use crate::names::Names;
use crate::{Hardware, spelt};

/// A step with more operands is not drawn.
const MOST_PINS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// An input, an earlier sample of one, or a constant.
    Source,
    Adder,
    /// By so many samples.
    Delay(usize),
    Other,
    Output,
}

pub(super) struct Step {
    pub kind: Kind,
    pub name: String,
    /// In a word or two. An adder has none, since its terms have their signs.
    pub operation: String,
    pub terms: Vec<Term>,
    pub format: FixedType,
    /// `None` where all steps are in one.
    pub stage: Option<usize>,
    /// Whether it is in a transposed filter's chain of delays and adders, or comes after that.
    pub is_in_chain: bool,
}

/// An operand: an earlier step's word, less its `dropped` low bits, and then shifted left.
#[derive(Clone)]
pub(super) struct Term {
    pub step: usize,
    pub dropped: usize,
    pub shift: usize,
    /// Whether 1 is added before the shift.
    pub has_carry: bool,
    /// Its sign, or its part in the operation.
    pub role: String,
}

impl Term {
    fn of(step: usize) -> Self {
        Self { step, dropped: 0, shift: 0, has_carry: false, role: String::new() }
    }

    fn shifted(self, by: isize) -> Self {
        let net = self.shift as isize + by;
        Self { dropped: self.dropped + (-net).max(0) as usize, shift: net.max(0) as usize, ..self }
    }

    /// What is done to the word, in order, such as `>>2` and `<<3`.
    pub fn changes(&self) -> Vec<String> {
        let dropped = (self.dropped > 0).then(|| format!(">>{}", self.dropped));
        let shift = (self.shift > 0).then(|| format!("<<{}", self.shift));
        [dropped, self.has_carry.then(|| "+1".into()), shift].into_iter().flatten().collect()
    }
}

/// The pipeline stage in which the machine computes each word, where it does.
fn stages(circuit: &Circuit, machine: &Machine) -> PerWord<Option<usize>> {
    let mut of_words: PerWord<Option<usize>> = circuit.words.iter().map(|_| None).collect();
    let mut of_nodes: PerNode<usize> = machine.nodes.iter().map(|_| 0).collect();
    let mut stored: PerNode<_> = machine.nodes.iter().map(|_| None).collect();
    machine.updates.iter().for_each(|update| stored[update.register] = Some(update.next));
    for (id, node) in machine.nodes.iter_enumerated() {
        of_nodes[id] = match node.cell {
            Cell::Register(Holds::LastCycle) => stored[id].map_or(0, |next| of_nodes[next] + 1),
            Cell::Register(Holds::History { stage, .. }) => stage,
            ref cell => cell.operands().map(|operand| of_nodes[operand]).max().unwrap_or(0),
        };
        if let Cell::Arithmetic { word, .. }
        | Cell::DigitSum { word, .. }
        | Cell::Register(Holds::History { word, .. }) = node.cell
        {
            of_words[word] = Some(of_nodes[id]);
        }
    }
    of_words
}

/// What an operation is called, and each operand with its role and shift.
fn describe(op: &Op) -> (String, Vec<(String, Operand)>) {
    let plain = |name: &str, roles: &[&str]| {
        let roles = roles.iter().map(|&role| role.into()).chain(std::iter::repeat(String::new()));
        (name.into(), roles.zip(op.operands().map(Operand::from)).collect())
    };
    // The most significant word has the highest number.
    let counting_down = |name: &str, words: &[WordId]| {
        let role = |place: usize| if words.len() > 1 { format!("#{}", words.len() - 1 - place) } else { String::new() };
        (name.into(), words.iter().enumerate().map(|(place, &word)| (role(place), word.into())).collect())
    };
    match *op {
        Op::Sum { left, right, subtract, .. } => {
            (String::new(), vec![("+".into(), left), (if subtract { "−" } else { "+" }.into(), right)])
        }
        Op::SumOrDifference { left, right, condition, subtracts_when } => {
            let sign = (format!("− if {}", u8::from(subtracts_when)), condition.into());
            ("add or subtract".into(), vec![("+".into(), left), ("±".into(), right), sign])
        }
        Op::Negate { .. } => plain("", &["−"]),
        Op::Xor { .. } => plain("", &["xor", "xor"]),
        Op::IsZero(_) => plain("is zero", &[]),
        Op::Product(..) => plain("multiply", &[]),
        Op::Slice { .. } => plain("low bits", &[]),
        Op::Round { bits, .. } => plain(&format!("round off {bits}"), &[]),
        Op::Mirror { .. } => plain("invert", &["", "if 0"]),
        Op::Select { .. } => plain("select", &["if", "then", "else"]),
        Op::Clamp { .. } => plain("clamp", &[]),
        Op::Join(ref words) => counting_down("join", words),
        Op::Table { ref address, .. } => counting_down("table", address),
        Op::Dot { ref operands, ref weights } => {
            let weighted = weights.iter().zip(operands).map(|(weight, &word)| (format!("×{weight}"), word.into()));
            ("sum".into(), weighted.collect())
        }
        Op::Delay(_) => plain("delay", &[]),
        Op::LongDelay { samples, .. } => plain(&format!("delay {samples}"), &[]),
        Op::Down { factor, .. } => plain(&format!("keep 1 in {factor}"), &[]),
        Op::Interleave(ref words) => {
            let phases = words.iter().enumerate().map(|(phase, &word)| (format!("phase {phase}:"), word.into()));
            ("interleave".into(), phases.collect())
        }
        Op::Input | Op::Constant(_) => plain("", &[]),
    }
}

/// The shift of a word that is its operand's value shifted, with no top bit lost.
fn plain_shift(circuit: &Circuit, word: WordId) -> Option<(WordId, isize)> {
    let Op::Slice { operand, shift } = circuit.words[word].op else { return None };
    let shifted = circuit.format(operand).range().map(|end| end.shifted(shift));
    circuit.format(word).range().covers(&shifted).then_some((operand, shift))
}

/// "x[2n−1]"
fn sample_name(port: &str, Tap { age, .. }: Tap, period: usize) -> String {
    let now = if period == 1 { "n".into() } else { format!("{period}n") };
    match (age, period) {
        (0, 1) => port.into(),
        (0, _) => format!("{port}[{now}]"),
        _ => format!("{port}[{now}−{age}]"),
    }
}

/// For each word: its step, and what is done to that on the way.
fn terms(circuit: &Circuit) -> PerWord<Term> {
    let mut terms: PerWord<Term> = PerWord::new();
    let mut count = 0;
    for word in circuit.words.indices() {
        let seen_through = plain_shift(circuit, word).map(|(operand, shift)| terms[operand].clone().shifted(shift));
        count += usize::from(seen_through.is_none());
        terms.push(seen_through.unwrap_or_else(|| Term::of(count - 1)));
    }
    terms
}

/// Each reads earlier ones, unless it feeds back. The outputs come last.
pub(super) fn steps(hardware: Hardware) -> Vec<Step> {
    let (circuit, declaration) = (hardware.circuit(), hardware.declaration);
    let (inputs, outputs) = (declaration.inputs(), hardware.outputs());
    let (taps, periods, terms) = (circuit.taps(), circuit.periods(), terms(circuit));
    let stages = stages(circuit, hardware.machine);
    let delays_a_sum = |(id, word): (WordId, &linc_circuit::Word)| word.op.is_delay() && taps[id].is_none();
    let is_transposed = !circuit.has_feedback() && circuit.words.iter_enumerated().any(delays_a_sum);
    let mut names = Names::new(inputs.iter().chain(&outputs).map(|port| &*port.name));

    let mut steps: Vec<Step> = Vec::new();
    for (id, word) in circuit.words.iter_enumerated().filter(|&(id, _)| plain_shift(circuit, id).is_none()) {
        let mut step = Step::new(Kind::Source, String::new(), word.format, Vec::new());
        match (taps[id], &word.op) {
            (Some(tap), _) => step.name = sample_name(&inputs[tap.port].name, tap, periods[id].unwrap_or(1)),
            (_, Op::Constant(value)) => step.name = value.to_string(),
            (_, op) => {
                step = Step::of_operation(op, names.fresh(&spelt(declaration, &word.name)), word.format, &terms);
                step.stage = stages[id];
                let is_link = op.is_delay() || op.role() == Some(Role::Structural);
                step.is_in_chain = is_transposed && is_link || step.terms.len() > MOST_PINS;
            }
        }
        steps.push(step);
    }
    for (port, &word) in outputs.into_iter().zip(&circuit.outputs) {
        steps.push(Step::new(Kind::Output, port.name, port.format, vec![terms[word].clone()]));
    }
    if hardware.machine.sharing.is_some() || steps.iter().all(|step| step.stage.unwrap_or(0) == 0) {
        steps.iter_mut().for_each(|step| step.stage = None);
    }
    for number in 0..steps.len() {
        steps[number].is_in_chain |= steps[number].terms.iter().any(|term| steps[term.step].is_in_chain);
    }
    steps
}

impl Step {
    fn new(kind: Kind, name: String, format: FixedType, terms: Vec<Term>) -> Self {
        Self { kind, name, operation: String::new(), terms, format, stage: None, is_in_chain: false }
    }

    fn of_operation(op: &Op, name: String, format: FixedType, of_words: &PerWord<Term>) -> Self {
        let (operation, operands) = describe(op);
        let term = |(role, operand): (String, Operand)| {
            Term { role, ..of_words[operand.word].clone() }.shifted(operand.shift as isize)
        };
        let mut terms: Vec<Term> = operands.into_iter().map(term).collect();
        let kind = match *op {
            Op::Sum { .. } | Op::Negate { .. } | Op::Xor { .. } => Kind::Adder,
            Op::Delay(_) => Kind::Delay(1),
            Op::LongDelay { samples, .. } => Kind::Delay(samples),
            _ => Kind::Other,
        };
        match *op {
            Op::Sum { carry, .. } => terms[1].has_carry = carry,
            Op::Slice { shift, .. } => terms[0] = terms[0].clone().shifted(shift),
            _ => {}
        }
        Self { operation, ..Self::new(kind, name, format, terms) }
    }
}
