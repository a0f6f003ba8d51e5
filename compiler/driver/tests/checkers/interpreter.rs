//! Runs a machine on numbers, cycle by cycle. It shares no code with the checker, so it can say whether a planted fault
//! matters.

use linc_circuit::{Op, Operand};
use linc_machine::{Cell, Machine, NodeId, PerNode, Pin};
use linc_numbers::{FixedType, Int, IntExt};
use linc_spec::{Control, Interface};

const CYCLES: usize = 400;

/// What the output pins showed in one cycle, as far as that means something.
type Seen = Vec<(Pin, Int)>;

struct Interpreter<'a> {
    machine: &'a Machine,
    values: PerNode<Int>,
    rams: PerNode<Vec<Int>>,
}

/// Often an extreme, since that is where words overflow.
fn any_value(random: &mut fastrand::Rng, format: FixedType) -> Int {
    match random.usize(..4) {
        0 => format.range().low,
        1 => format.range().high,
        _ => format.wrap(&random.i128(..).into()),
    }
}

/// Whether two machines behave alike at their ports.
pub fn are_alike(machines: [&Machine; 2], interface: &Interface) -> bool {
    (1..=2).all(|seed| run(machines[0], interface, seed) == run(machines[1], interface, seed))
}

/// The same seed gives any machine the same inputs, with gaps, stalls and resets. It starts from arbitrary contents.
fn run(machine: &Machine, interface: &Interface, seed: u64) -> Vec<Seen> {
    let contents = &mut fastrand::Rng::with_seed(!seed);
    let ram = |node: &linc_machine::Node| {
        let words = if let Cell::Ram { address_bits, .. } = node.cell { 1 << address_bits } else { 0 };
        (0..words).map(|_| any_value(contents, node.format)).collect()
    };
    let rams = machine.nodes.iter().map(ram).collect();
    let values = machine.nodes.iter().map(|node| any_value(contents, node.format)).collect();
    let mut interpreter = Interpreter { machine, values, rams };
    let mut seen = Vec::new();
    for cycle in 0..CYCLES {
        let is_reset = cycle == 0 || cycle == CYCLES / 3;
        let has_gaps = cycle / 64 % 2 == 1;
        let input = |pin: Pin, format: FixedType| {
            let place = if let Pin::Control(control) = pin { control as usize } else { 20 + word_of(pin) };
            let random = &mut fastrand::Rng::with_seed(seed << 32 | (cycle * 64 + place) as u64);
            match pin {
                Pin::Control(Control::Reset) => (is_reset != interface.reset.active_low).into(),
                Pin::Control(Control::InValid | Control::OutReady) => (!has_gaps || random.bool()).into(),
                _ => any_value(random, format),
            }
        };
        interpreter.settle(input);
        seen.extend((cycle > 0).then(|| interpreter.outputs()));
        interpreter.clock(is_reset);
    }
    seen
}

fn word_of(pin: Pin) -> usize {
    if let Pin::Word(number) = pin { number } else { 0 }
}

impl Interpreter<'_> {
    fn is_set(&self, node: NodeId) -> bool {
        !self.values[node].is_zero()
    }

    fn index(&self, node: NodeId) -> usize {
        usize::try_from(self.values[node].low_bits(self.machine.format(node).width)).unwrap()
    }

    fn sum(&self, left: Operand<NodeId>, right: Operand<NodeId>, subtract: bool) -> Int {
        let [left, right] = [left, right].map(|side| &self.values[side.word] << side.shift);
        if subtract { left - right } else { left + right }
    }

    fn joined(&self, parts: &[NodeId]) -> Int {
        parts.iter().fold(Int::ZERO, |above, &part| {
            let width = self.machine.format(part).width;
            (above << width) + self.values[part].low_bits(width)
        })
    }

    fn settle(&mut self, input: impl Fn(Pin, FixedType) -> Int) {
        for (id, node) in self.machine.nodes.iter_enumerated() {
            let value = |node: NodeId| self.values[node].clone();
            let unwrapped: Int = match node.cell {
                Cell::Register(_) | Cell::Ram { .. } => continue,
                Cell::Input(pin) => input(pin, node.format),
                Cell::Output(_, operand) | Cell::Updated(operand) => value(operand),
                Cell::Constant(ref constant) => constant.clone(),
                Cell::Bits { operand, low } => value(operand) >> low,
                Cell::Shift { operand, shift } => value(operand).shifted(shift),
                Cell::Not(operand) => !value(operand),
                Cell::And(one, other) => value(one) & value(other),
                Cell::Or(one, other) => value(one) | value(other),
                Cell::Equals(operand, state) => (self.index(operand) == state).into(),
                Cell::Count { operand, down } => value(operand) + if down { -1 } else { 1 },
                Cell::Mux { condition, then, otherwise } => {
                    value(if self.is_set(condition) { then } else { otherwise })
                }
                Cell::Sum { left, right, subtract, carry } => {
                    self.sum(left, right, subtract) + carry.map_or(Int::ZERO, value)
                }
                Cell::Product(one, other) => value(one) * value(other),
                Cell::Join(ref parts) => self.joined(parts),
                Cell::Rom { address, ref entries, .. } => entries.get(self.index(address)).cloned().unwrap_or(Int::ONE),
                Cell::Read { ram, address } => self.rams[ram][self.index(address)].clone(),
                Cell::Tally(operand) => (value(operand) + 1) | (value(operand) & Int::ONE << (node.format.width - 1)),
                Cell::Arithmetic { ref op, .. } => self.arithmetic(op),
                ref other => panic!("no harmless change is expected beside {other}"),
            };
            self.values[id] = node.format.wrap(&unwrapped);
        }
    }

    fn arithmetic(&self, op: &Op<NodeId>) -> Int {
        match *op {
            Op::Constant(ref constant) => constant.clone(),
            Op::Sum { left, right, subtract, carry, .. } => {
                self.sum(left, right, subtract)
                    + (Int::from(if subtract { -1 } else { 1 } * i8::from(carry)) << right.shift)
            }
            Op::Negate { operand, .. } => -&self.values[operand],
            Op::Slice { operand, shift } => self.values[operand].shifted(shift),
            Op::Round { operand, bits, mode } => mode.drop_bits(&self.values[operand], bits as isize),
            Op::Clamp { operand, ref limits } => limits.clamp(&self.values[operand]),
            Op::Select { condition, then, otherwise } => {
                self.values[if self.is_set(condition) { then } else { otherwise }].clone()
            }
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                self.sum(left, right, self.is_set(condition) == subtracts_when)
            }
            Op::Product(one, other) => &self.values[one] * &self.values[other],
            Op::Xor { left, right, .. } => &self.values[left] ^ &self.values[right],
            Op::IsZero(operand) => (!self.is_set(operand)).into(),
            Op::Mirror { operand, condition } if self.is_set(condition) => self.values[operand].clone(),
            Op::Mirror { operand, .. } => !&self.values[operand],
            Op::Join(ref parts) => self.joined(parts),
            Op::Table { ref address, ref entries } => entries[usize::try_from(self.joined(address)).unwrap()].clone(),
            _ => panic!("no harmless change is expected beside {op:?}"),
        }
    }

    fn outputs(&self) -> Seen {
        let is_valid = |(pin, node): (Pin, NodeId)| pin == Pin::Control(Control::OutValid) && self.is_set(node);
        let has_output = self.machine.outputs().any(is_valid);
        let always_counts = |pin: Pin| matches!(pin, Pin::Control(Control::InReady | Control::InChannel));
        let counted = self.machine.outputs().filter(|&(pin, _)| has_output || always_counts(pin));
        counted.map(|(pin, node)| (pin, self.values[node].clone())).collect()
    }

    fn clock(&mut self, is_reset: bool) {
        let mut after = self.values.clone();
        for update in &self.machine.updates {
            let is_cleared = is_reset || update.clear.is_some_and(|clear| self.is_set(clear));
            let next = self.values[update.next].clone();
            match (&update.initial, update.address) {
                (Some(initial), _) if is_cleared => after[update.register] = initial.clone(),
                _ if update.enable.is_some_and(|enable| !self.is_set(enable)) => {}
                (_, Some(address)) => {
                    let index = self.index(address);
                    self.rams[update.register][index] = next;
                }
                (_, None) => after[update.register] = next,
            }
        }
        self.values = after;
    }
}
