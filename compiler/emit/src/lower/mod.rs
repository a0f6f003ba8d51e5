//! Spells a machine's cells as bit vectors, assignments and processes. It decides nothing: each cell has one spelling.
//! Its names are the machine's, which `hierarchy` makes unique.

mod arithmetic;
mod layout;

use linc_machine::{Cell, Machine, Node, NodeId, PerNode, Pin, Purpose};
use linc_numbers::{FixedType, Int, IntExt};
use linc_prove::design::name_mark;
use linc_spec::Control;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::layout::{Bus, Layout, Slot};
use crate::Hardware;
use crate::hierarchy::arranged;
use crate::rtl::{Binary, Comparison, Expr, Module, Process, Ram, Signal, SignalId, SignalKind, Transfer};

/// The name of a wire whose node has none.
pub(crate) const UNNAMED: &str = "value";

pub(crate) fn lower(hardware: Hardware) -> Module {
    let declaration = hardware.declaration;
    let layout = Layout::new(hardware);
    let mut lowering = Lowering {
        machine: hardware.machine,
        layout: &layout,
        module: Module { name: declaration.name.clone(), is_stream: declaration.interface.stream, ..Module::default() },
        ports: FxHashMap::default(),
        slots: FxHashMap::default(),
        sources: PerNode::new(),
        pending_words: Vec::new(),
        lets: declaration.lets.iter().flat_map(|(_, signals)| signals).map(|&signal| name_mark(signal)).collect(),
    };
    lowering.declare_ports();
    for node in &hardware.machine.nodes {
        let source = lowering.node(node);
        lowering.sources.push(source);
    }
    hardware.machine.updates.iter().for_each(|update| lowering.update(update));
    arranged(lowering.module, declaration)
}

struct Lowering<'a> {
    machine: &'a Machine,
    layout: &'a Layout,
    module: Module,
    /// The signal of each pin's port.
    ports: FxHashMap<(Pin, SignalKind), SignalId>,
    /// Where each word stands.
    slots: FxHashMap<(usize, SignalKind), (&'a Bus, &'a Slot)>,
    sources: PerNode<Source>,
    /// The words of the output bus that is being filled, with their numbers.
    pending_words: Vec<(usize, Expr)>,
    /// The names of the words that a design's `let` lines hold.
    lets: FxHashSet<String>,
}

/// What a node has become.
#[derive(Clone)]
enum Source {
    Bits(Bits),
    /// An expression that is written out wherever it is read.
    Inline(Expr),
    /// One of the module's RAMs.
    Ram(usize),
}

/// Something whose bits can be named one by one.
#[derive(Clone)]
enum Bits {
    Signal(SignalId),
    Constant(Int),
}

impl Bits {
    /// `width` bits from bit `low`, which may lie outside the value.
    fn part(&self, low: isize, width: usize) -> Expr {
        match self {
            &Self::Signal(signal) => Expr::Part { signal, low, width },
            Self::Constant(value) => Expr::constant(value.shifted(-low), width),
        }
    }
}

/// The comment above a process.
pub(crate) fn remark(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Pipeline => "Pipeline registers.",
        Purpose::Waiting => "Latency balancing: holds a word until the other paths are ready.",
        Purpose::History => "Delay line.",
        Purpose::ValidFlags => "Valid flag of each pipeline stage.",
        Purpose::SampleCounter => "Sample counter.",
        Purpose::Pace => "Enforces the minimum interval between samples.",
        Purpose::PerChannel => "State of each channel.",
        Purpose::RamPointer => "RAM write address. The top bit is set once the whole RAM has been written.",
        Purpose::RamWrite => "Writes a sample to the delay line.",
        Purpose::Sequencer => "Sequencer of the time-multiplexed datapath.",
        Purpose::Operands => "Operand registers.",
        Purpose::Accumulator => "Accumulates the products.",
        Purpose::Results => "Holds each result until it is output.",
        Purpose::DigitCounter => "Counts the digits of a word.",
        Purpose::WithinWord => "Carries and shifts, within one word.",
        Purpose::ParkedFlag => "Skid buffer: set while an output is stalled.",
        Purpose::ParkedOutput => "Skid buffer: the stalled output.",
    }
}

impl<'a> Lowering<'a> {
    /// `format` is `None` for a flag.
    fn declare(&mut self, name: String, format: Option<FixedType>, role: SignalKind) -> SignalId {
        let FixedType { signed, width, .. } = format.unwrap_or(FixedType::BIT);
        self.module.signals.push(Signal {
            name,
            width,
            signed,
            is_flag: format.is_none(),
            role,
            remark: String::new(),
        });
        self.module.signals.len() - 1
    }

    fn wire(&mut self, name: &str, format: Option<FixedType>, value: Expr) -> SignalId {
        let signal = self.declare(name.into(), format, SignalKind::Wire);
        self.module.assignments.push((signal, value));
        signal
    }

    /// A node's value, in its own width.
    fn value(&self, node: NodeId) -> Expr {
        match &self.sources[node] {
            Source::Bits(bits) => bits.part(0, self.machine.format(node).width),
            Source::Inline(expr) => expr.clone(),
            Source::Ram(_) => unreachable!("a RAM is read a word at a time"),
        }
    }

    /// Neither HDL can take bits from an expression, so that gets a wire first.
    fn bits(&mut self, node: NodeId) -> Bits {
        match self.sources[node].clone() {
            Source::Bits(bits) => bits,
            _ => {
                let bits = Bits::Signal(self.wire(UNNAMED, Some(self.machine.format(node)), self.value(node)));
                self.sources[node] = Source::Bits(bits.clone());
                bits
            }
        }
    }

    fn node(&mut self, node: &Node) -> Source {
        let width = node.format.width;
        let format = (!node.is_flag).then_some(node.format);
        let name = node.name.as_deref();
        let value = match node.cell {
            Cell::Input(pin) => return Source::Bits(Bits::Signal(self.input(pin))),
            Cell::Output(pin, value) => return self.output(pin, value),
            Cell::Register(_) => {
                let name = name.unwrap_or("stored").into();
                return Source::Bits(Bits::Signal(self.declare(name, format, SignalKind::Register)));
            }
            Cell::Arithmetic { ref op, on_complements, .. } => {
                return Source::Bits(self.arithmetic(op, node.format, name.unwrap_or(UNNAMED), on_complements));
            }
            Cell::Constant(ref value) => return Source::Bits(Bits::Constant(value.clone())),
            Cell::Updated(register) => return self.sources[register].clone(),
            Cell::Ram { is_block, .. } => return self.ram(name.unwrap_or("ram"), node.format, is_block),
            Cell::Read { ram, address } => {
                let Source::Ram(ram) = self.sources[ram] else { unreachable!("only a RAM is read") };
                Expr::Read(ram, Box::new(self.value(address)))
            }
            Cell::Rom { address, ref entries, is_memory } => {
                self.lookup(name.unwrap_or("table"), node.format, entries, self.value(address), is_memory)
            }
            Cell::Sum { left, right, subtract, carry } => {
                let sum = self.shared_sum([left, right], subtract, width);
                carry.into_iter().fold(sum, |sum, carry| sum.binary(Binary::Add, self.value(carry).widen(width)))
            }
            Cell::Product(one, other) => Expr::Product(Box::new([self.value(one), self.value(other)])),
            Cell::Shift { operand, shift } => self.bits(operand).part(-shift, width),
            Cell::Join(ref parts) => self.joined(parts),
            Cell::Tally(operand) => self.tally(operand, name.unwrap_or("tally")),
            Cell::Bits { operand, low: 0 } if self.machine.format(operand).width == width => self.value(operand),
            Cell::Bits { operand, low } => self.bits(operand).part(low as isize, width),
            Cell::Not(operand) => self.value(operand).not(),
            Cell::And(one, other) => self.value(one).and(self.value(other)),
            Cell::Or(one, other) => self.value(one).or(self.value(other)),
            Cell::Equals(operand, value) => self.value(operand).compare(Comparison::Equal, value),
            Cell::Count { operand, down } => {
                self.value(operand).binary(if down { Binary::Subtract } else { Binary::Add }, Expr::constant(1, width))
            }
            Cell::Mux { condition, then, otherwise } => {
                self.value(condition).select(self.value(then), self.value(otherwise))
            }
            Cell::DigitSum { left, right, carry, subtract, .. } => {
                let widened = |digit: Expr| Expr::join(vec![Expr::constant(0, 1), digit]);
                let digits = widened(self.value(left)).binary(Binary::Add, widened(self.value(right).not_if(subtract)));
                digits.binary(Binary::Add, self.value(carry).widen(width))
            }
            Cell::DigitWindow { digit, earlier } => Expr::join(vec![self.value(digit), self.value(earlier)]),
            Cell::DigitOfConstant { ref value, position: None } => Expr::constant(value.clone(), width),
            Cell::DigitOfConstant { ref value, position: Some(position) } => {
                let positions = 1usize << self.machine.format(position).width;
                let digits: Vec<Int> = (0..positions).map(|place| value >> (place * width)).collect();
                self.lookup("offset", node.format, &digits, self.value(position), false)
            }
        };
        match name {
            Some(name) => Source::Bits(Bits::Signal(self.wire(name, format, value))),
            None => Source::Inline(value),
        }
    }

    /// Its update fills in how it is written.
    fn ram(&mut self, name: &str, format: FixedType, is_block: bool) -> Source {
        let (name, type_name) = (name.into(), String::new());
        let [enable, address, written] = [(); 3].map(|()| Expr::constant(0, 1));
        self.module.rams.push(Ram { name, type_name, format, is_block, enable, address, written });
        Source::Ram(self.module.rams.len() - 1)
    }

    fn input(&mut self, pin: Pin) -> SignalId {
        let signal = self.ports[&(pin, SignalKind::Input)];
        let Pin::Word(number) = pin else { return signal };
        let (bus, slot) = self.slots[&(number, SignalKind::Input)];
        if bus.is_plain {
            return signal;
        }
        self.wire(
            &slot.name,
            Some(slot.format),
            Expr::Part { signal, low: slot.low as isize, width: slot.format.width },
        )
    }

    /// Nothing reads an output, so its own source does not matter.
    fn output(&mut self, pin: Pin, value: NodeId) -> Source {
        let signal = self.ports[&(pin, SignalKind::Output)];
        if let Pin::Word(number) = pin {
            let (bus, slot) = self.slots[&(number, SignalKind::Output)];
            let extended = self.bits(value).part(0, slot.width);
            self.pending_words.push((number, extended));
            if self.pending_words.len() == bus.slots.len() {
                self.pending_words.sort_by_key(|(number, _)| std::cmp::Reverse(*number));
                let words = self.pending_words.drain(..).map(|(_, word)| word).collect();
                self.module.assignments.push((signal, Expr::join(words)));
            }
        } else {
            self.module.assignments.push((signal, self.value(value)));
        }
        Source::Bits(Bits::Signal(signal))
    }

    /// Joins the process that has the same purpose and controls, or starts one.
    fn update(&mut self, update: &linc_machine::Update) {
        if let (&Source::Ram(ram), Some(address)) = (&self.sources[update.register], update.address) {
            self.module.rams[ram].enable = update.enable.map_or(Expr::constant(1, 1), |enable| self.value(enable));
            self.module.rams[ram].address = self.value(address);
            self.module.rams[ram].written = self.value(update.next);
            return;
        }
        let Bits::Signal(target) = self.bits(update.register) else { unreachable!("a register is a signal") };
        let initial = update.initial.clone().unwrap_or_default().low_bits(self.machine.format(update.register).width);
        let own = Transfer { target, next: self.value(update.next), initial };
        let wanted = Process {
            purpose: update.purpose,
            resets: update.initial.is_some(),
            clear: update.clear.map(|clear| self.value(clear)),
            enable: update.enable.map(|enable| self.value(enable)),
            updates: Vec::new(),
        };
        match self.module.processes.iter_mut().rfind(|process| process.is_like(&wanted)) {
            Some(process) => process.updates.push(own),
            None => self.module.processes.push(Process { updates: vec![own], ..wanted }),
        }
    }

    /// The clock and the reset; then, for the input and for the output: valid, ready, the data and the sideband.
    fn declare_ports(&mut self) {
        let layout = self.layout;
        if !layout.controls.is_empty() {
            self.module.reset = Some((layout.interface.reset, layout.interface.name_of(Control::Reset)));
        }
        self.declare_controls(&[
            Control::Clock,
            Control::Reset,
            Control::InValid,
            Control::InReady,
            Control::InChannel,
        ]);
        layout.inputs.iter().for_each(|bus| self.declare_bus(bus, SignalKind::Input));
        self.declare_controls(&[Control::InUser, Control::InLast, Control::OutValid, Control::OutReady]);
        layout.outputs.iter().for_each(|bus| self.declare_bus(bus, SignalKind::Output));
        self.declare_controls(&Control::TAGS);
    }

    fn declare_controls(&mut self, controls: &[Control]) {
        let Layout { interface, controls: present, cadence, .. } = self.layout;
        for &control in controls.iter().filter(|control| present.contains(control)) {
            let format = (!control.is_flag()).then(|| interface.format_of(control, cadence));
            let role = if control.is_input() { SignalKind::Input } else { SignalKind::Output };
            let signal = self.declare(interface.name_of(control).into(), format, role);
            self.ports.insert((Pin::Control(control), role), signal);
        }
    }

    fn declare_bus(&mut self, bus: &'a Bus, role: SignalKind) {
        let format = if bus.is_plain { bus.slots[0].format } else { FixedType::unsigned(bus.width()) };
        let signal = self.declare(bus.name.clone(), Some(format), role);
        if bus.is_plain && self.layout.interface.serial.is_none() {
            self.module.signals[signal].remark = format.to_string();
        }
        for slot in &bus.slots {
            self.ports.insert((Pin::Word(slot.word), role), signal);
            self.slots.insert((slot.word, role), (bus, slot));
        }
    }
}
