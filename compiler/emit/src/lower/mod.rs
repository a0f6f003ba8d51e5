//! From a circuit and its interface to a module.

mod control;
mod polarity;
mod ports;
mod serial;
mod words;

use linc_circuit::{Circuit, Interface};
use linc_numbers::FixedType;
use linc_solve::{Lut, Minimize};

pub(crate) use self::ports::Layout;
use crate::Design;
use crate::names::Names;
use crate::rtl::{Expr, INTERFACE_ATTRIBUTES, Module, Process, Role, Signal, SignalId, Update};

/// Names that the VHDL takes from its libraries.
pub(crate) const LIBRARY_NAMES: [&str; 10] = [
    "std_logic",
    "std_logic_vector",
    "rising_edge",
    "signed",
    "unsigned",
    "resize",
    "to_signed",
    "to_unsigned",
    "to_integer",
    "natural",
];

pub(crate) fn lower(design: Design) -> Module {
    let (declaration, circuit) = (design.declaration, design.circuit());
    let layout = Layout::new(design);
    let ports = layout.inputs.iter().chain(&layout.outputs).map(|bus| bus.name.as_str());
    let reserved = ports
        .chain(declaration.spec.control_ports(&declaration.interface))
        .chain(LIBRARY_NAMES)
        .chain(INTERFACE_ATTRIBUTES)
        .chain([&*declaration.name]);
    let mut lowering = Lowering {
        module: Module { name: declaration.name.clone(), is_stream: declaration.interface.stream, ..Module::default() },
        names: Names::new(&declaration.parameter, reserved),
        circuit,
        interface: declaration.interface,
    };
    let ports = lowering.ports(&layout);
    let timing = lowering.timing(&ports);
    let outputs = match declaration.interface.digits(circuit) {
        Some(digits) => lowering.serial_words(&ports.inputs, &timing, digits),
        None => {
            let has_inverters = (declaration.spec.minimize, declaration.spec.target) == (Minimize::Area, Lut::Four);
            let complemented =
                if has_inverters { polarity::complemented(circuit) } else { vec![false; circuit.words.len()] };
            lowering.words(&ports.inputs, &timing, &complemented)
        }
    };
    lowering.deliver(&layout, &ports, &timing, outputs);
    lowering.module.unused = lowering.names.fresh("unused");
    lowering.module
}

struct Lowering<'a> {
    module: Module,
    names: Names,
    circuit: &'a Circuit,
    interface: Interface,
}

/// What a word of the circuit has become.
#[derive(Clone)]
enum Source {
    Signal(SignalId),
    Constant(linc_numbers::Int),
}

impl Source {
    /// `width` bits of it from bit `low`, which may lie outside it.
    fn bits(&self, low: isize, width: usize) -> Expr {
        match self {
            &Self::Signal(signal) => Expr::Part { signal, low, width },
            Self::Constant(value) => Expr::constant(linc_numbers::IntExt::shifted(value, -low), width),
        }
    }
}

impl Lowering<'_> {
    /// `None` for a flag.
    fn declare(&mut self, name: String, format: Option<FixedType>, role: Role) -> SignalId {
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

    fn whole(&self, signal: SignalId) -> Expr {
        Expr::Part { signal, low: 0, width: self.module.signals[signal].width }
    }

    fn wire(&mut self, name: &str, format: Option<FixedType>, value: Expr) -> SignalId {
        let name = self.names.fresh(name);
        let signal = self.declare(name, format, Role::Wire);
        self.module.assignments.push((signal, value));
        signal
    }

    fn flag(&mut self, name: &str, value: Expr) -> Expr {
        if let Expr::Part { .. } = value {
            return value;
        }
        let signal = self.wire(name, None, value);
        self.whole(signal)
    }

    /// It still needs an `update`.
    fn register(&mut self, name: &str, format: Option<FixedType>) -> SignalId {
        let name = self.names.fresh(name);
        self.declare(name, format, Role::Register)
    }

    /// Joins the process that has the same controls, or starts one.
    fn update(&mut self, like: Process, target: SignalId, next: Expr, initial: u8) {
        let processes = &mut self.module.processes;
        let is_alike = |other: &Process| {
            (other.remark, other.resets, &other.clear, &other.enable)
                == (like.remark, like.resets, &like.clear, &like.enable)
        };
        let place = processes.iter().rposition(is_alike).unwrap_or(processes.len());
        if place == processes.len() {
            processes.push(like);
        }
        processes[place].updates.push(Update { target, next, initial });
    }
}

impl Process {
    fn with_reset(remark: &'static str, enable: Option<Expr>) -> Self {
        Self { remark, resets: true, clear: None, enable, updates: Vec::new() }
    }

    fn without_reset(remark: &'static str, enable: Option<Expr>) -> Self {
        Self { resets: false, ..Self::with_reset(remark, enable) }
    }
}
