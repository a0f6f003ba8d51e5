//! Faults in each kind of node and each control signal of a machine.

use std::collections::BTreeSet;

use linc_circuit::{Op, Operand, Word};
use linc_machine::{Cell, Contents, Feed, Holds, Machine, Node, NodeId, Pin, Update};
use linc_numbers::{FixedType, Int};
use linc_prove::{Solution, validate, verify};
use linc_spec::{Control, Pipeline, Spec};

use crate::interpreter::are_alike;
use crate::solved;

const SOURCES: [&str; 10] = [
    "matrix m(x: signed(8)) -> signed(8) { coefficients = [[23, -51], [7, 9]] / 16; overflow = saturate }",
    "matrix m(x: signed(8)) { coefficients = [[23, -51]]; pipeline = every(1); sideband = 2 }",
    "matrix m(x: signed(8)) { coefficients = [[23, -51], [3, 1]]; offset = [5, 0]; serial = 3; pipeline = stages(2); interface = stream }",
    "matrix m(x: signed(8)) { coefficients = -5; serial = 1 }",
    "filter f(x: signed(12)) { coefficients = [1, -1, 1, -1, 1, 1]; minimize = area; pipeline = stages(2); interface = stream }",
    "filter f(x: signed(8)) { coefficients = [3, -21, 45, 17, -21, 7, 9]; decimate = 3; pipeline = every(1); interface = stream }",
    "filter f(x: signed(8)) { coefficients = [3, -21, 45, 17, -21, 7, 9]; interpolate = 3; pipeline = stages(3); sideband = 2 }",
    "filter f(x: signed(8)) { coefficients = [3, -21, 45, 17, 5]; interpolate = 4; interface = stream; sideband = 2; reset = async_low }",
    "function f(x: unsigned(8, 8)) -> signed(10, 8) { value = sin(2 * pi * x); pipeline = stages(2); minimize = table_bits }",
    "filter f(x: signed(8)) { coefficients = [3, -21, 45, 17, 5]; decimate = 2; channels = 4; pipeline = every(1); last = true }",
];

struct Case {
    operator: std::sync::Arc<linc_lang::Operator>,
    solution: Solution,
    sound: Machine,
}

impl Case {
    fn new(source: &str) -> Self {
        let (operator, solution) = solved(source);
        let sound = linc_schedule::machine(&solution.circuit, solution.form, &operator.spec, &operator.interface);
        let case = Self { operator, solution, sound };
        assert!(case.accepts(case.sound.clone()), "{source}\n{}", case.sound);
        case
    }

    fn accepts(&self, machine: Machine) -> bool {
        validate(machine, &self.solution, &self.operator.spec, &self.operator.interface).is_ok()
    }

    fn assert_rejects(&self, fault: String, plant: impl FnOnce(&mut Machine)) {
        let mut machine = self.sound.clone();
        plant(&mut machine);
        assert!(machine != self.sound, "{fault} changes nothing");
        // Counters and queues have states in which some signals do not matter.
        let is_harmless = || {
            self.operator.spec.cadence().period() * self.operator.spec.cadence().cycles > 1
                && are_alike([&self.sound, &machine], &self.operator.interface)
        };
        assert!(!self.accepts(machine.clone()) || is_harmless(), "{fault} passes\n{}", self.sound);
    }

    fn with_pipeline(&self, pipeline: Option<Pipeline>) -> Spec {
        Spec { pipeline, ..Spec::clone(&self.operator.spec) }
    }

    fn name(&self, node: NodeId) -> &str {
        self.sound.nodes[node].name.as_deref().unwrap_or("")
    }
}

pub fn kind_of(cell: &Cell) -> String {
    format!("{cell:?}").split(|letter: char| !letter.is_alphabetic()).next().unwrap().into()
}

/// Cells of the same type as this one that do something else.
pub fn faulty_cells(machine: &Machine, id: NodeId) -> Vec<Cell> {
    let format = machine.format(id);
    let mut cells = match machine.nodes[id].cell.clone() {
        Cell::Input(Pin::Word(number)) => vec![Cell::Input(Pin::Word(number ^ 1))],
        Cell::Input(Pin::Control(Control::InUser)) => vec![Cell::Constant(Int::ZERO)],
        Cell::Output(Pin::Word(number), value) => vec![Cell::Output(Pin::Word(number ^ 1), value)],
        Cell::Register(Holds::History { word, is_complemented, stage, late_by }) => vec![
            Cell::Register(Holds::History { word, is_complemented: !is_complemented, stage, late_by }),
            Cell::Register(Holds::History { word, is_complemented, stage: stage + 1, late_by }),
            Cell::Register(Holds::History { word, is_complemented, stage, late_by: late_by + 1 }),
        ],
        Cell::Register(Holds::State { stage }) => {
            vec![Cell::Register(Holds::State { stage: stage + 1 }), Cell::Register(Holds::ShellState)]
        }
        Cell::Arithmetic { mut op, word, on_complements } => {
            match &mut op {
                Op::Sum { subtract, .. } => *subtract ^= true,
                Op::SumOrDifference { subtracts_when, .. } => *subtracts_when ^= true,
                Op::Slice { shift, .. } => *shift += 1,
                Op::Constant(value) => *value ^= Int::ONE,
                Op::Round { bits, .. } => *bits += 1,
                Op::Clamp { limits, .. } => limits.high -= 1,
                Op::Table { entries, .. } => *entries = [&[&entries[0] ^ Int::ONE], &entries[1..]].concat().into(),
                other => {
                    let operand = other.operands().next().unwrap();
                    *other = Op::Slice { operand, shift: 0 };
                }
            }
            vec![Cell::Arithmetic { op, word, on_complements }]
        }
        Cell::Constant(value) => vec![Cell::Constant(value ^ Int::ONE)],
        Cell::Bits { operand, low } => vec![Cell::Bits { operand, low: low + 1 }],
        Cell::Not(operand) if format.signed => {
            vec![Cell::Mux { condition: NodeId::new(1), then: operand, otherwise: operand }]
        }
        Cell::Not(operand) => vec![Cell::Bits { operand, low: 0 }],
        Cell::And(one, other) => vec![Cell::Or(one, other), Cell::And(other, other)],
        Cell::Or(one, other) => vec![Cell::And(one, other), Cell::Or(one, one), Cell::Or(other, other)],
        Cell::Equals(operand, value) => vec![Cell::Equals(operand, value ^ 1)],
        Cell::Count { operand, .. } => vec![Cell::Bits { operand, low: 0 }],
        Cell::Mux { condition, then, otherwise } => vec![Cell::Mux { condition, then: otherwise, otherwise: then }],
        Cell::DigitSum { left, right, carry, subtract, word } => vec![
            Cell::DigitSum { left, right, carry, subtract: !subtract, word },
            Cell::DigitSum { left: right, right, carry, subtract, word },
        ],
        Cell::DigitWindow { digit, earlier } => vec![Cell::DigitWindow { digit: earlier, earlier: digit }],
        Cell::DigitOfConstant { value, position } => {
            vec![
                Cell::DigitOfConstant { value: value.clone() + 1, position },
                Cell::DigitOfConstant { value, position: None },
            ]
        }
        Cell::Sum { left, right, subtract, carry } => vec![
            Cell::Sum { left, right, subtract: !subtract, carry: None },
            Cell::Sum { left, right: Operand { shift: right.shift + 1, ..right }, subtract, carry },
            Cell::Sum { left, right: left, subtract, carry },
        ],
        Cell::Product(one, other) => vec![Cell::Product(other, other), Cell::Shift { operand: one, shift: 0 }],
        Cell::Shift { operand, shift } => [1, -1].map(|more| Cell::Shift { operand, shift: shift + more }).into(),
        Cell::Join(parts) => vec![Cell::Join(parts.into_iter().rev().collect())],
        Cell::Rom { address, entries, is_memory } => {
            let with_wrong_entry = |place: usize| {
                let mut entries = entries.to_vec();
                entries[place] ^= Int::ONE;
                Cell::Rom { address, entries: entries.into(), is_memory }
            };
            [0, entries.len() / 2, entries.len() - 1].map(with_wrong_entry).into()
        }
        Cell::Ram { address_bits, is_block, stage, contents } => {
            let others = match contents {
                Contents::EarlierSamples(own) => {
                    vec![Contents::Samples, Contents::EarlierSamples(Feed { lag: own.lag + 1, ..own })]
                }
                Contents::Results { late_by } => vec![Contents::Results { late_by: late_by - 1 }],
                Contents::Samples | Contents::Line => Vec::new(),
            };
            let witnesses = others.into_iter().map(|other| (stage, other)).chain([(stage + 1, contents)]);
            witnesses.map(|(stage, contents)| Cell::Ram { address_bits, is_block, stage, contents }).collect()
        }
        Cell::Read { ram, .. } => {
            let written = machine.updates.iter().find(|update| update.register == ram).unwrap().address.unwrap();
            vec![Cell::Read { ram, address: written }]
        }
        Cell::Tally(operand) => vec![Cell::Count { operand, down: false }],
        Cell::Updated(register) => vec![Cell::Shift { operand: register, shift: 0 }],
        _ => Vec::new(),
    };
    // Every control signal is also stuck at each level.
    let is_signal = !matches!(machine.nodes[id].cell, Cell::Register(_) | Cell::Output(..));
    if machine.nodes[id].is_flag && is_signal {
        cells.extend([Cell::Constant(Int::ZERO), Cell::Constant(Int::ONE)]);
    }
    cells.retain(|cell| *cell != machine.nodes[id].cell);
    cells
}

pub fn faulty_updates(machine: &Machine, sound: &Update) -> Vec<Update> {
    let complement = sound.initial.as_ref().map(|value| machine.format(sound.register).wrap(&!value));
    let mut faults = vec![
        Update { next: sound.register, ..sound.clone() },
        Update { enable: None, ..sound.clone() },
        Update { clear: None, ..sound.clone() },
        Update { initial: None, clear: None, ..sound.clone() },
        Update { initial: complement, ..sound.clone() },
    ];
    faults.retain(|update| update != sound);
    faults
}

#[test]
fn a_fault_in_any_node() {
    let mut kinds = BTreeSet::new();
    for case in SOURCES.map(Case::new) {
        for (id, node) in case.sound.nodes.iter_enumerated() {
            for cell in faulty_cells(&case.sound, id) {
                kinds.insert(kind_of(&node.cell));
                case.assert_rejects(format!("{id} as {cell}"), |machine| machine.nodes[id].cell = cell);
            }
        }
    }
    let all = "And Arithmetic Bits Count DigitOfConstant DigitSum DigitWindow Equals Input Mux Not Or Output Register Updated";
    assert_eq!(kinds.into_iter().collect::<Vec<_>>().join(" "), all);
}

#[test]
fn a_fault_in_how_any_register_moves_or_resets() {
    let mut purposes = BTreeSet::new();
    for case in SOURCES.map(Case::new) {
        for (place, sound) in case.sound.updates.iter().enumerate() {
            for update in faulty_updates(&case.sound, sound) {
                purposes.insert(format!("{:?}", sound.purpose));
                case.assert_rejects(format!("`{}`: {update}", case.name(sound.register)), |machine| {
                    machine.updates[place] = update
                });
            }
        }
    }
    assert_eq!(purposes.len(), 12, "{purposes:?}");
}

#[test]
fn a_pipeline_register_that_is_missing_from_one_path() {
    for case in SOURCES[1..].iter().map(|source| Case::new(source)) {
        for (place, update) in case.sound.updates.iter().enumerate() {
            let is_unsigned = !case.sound.format(update.register).signed;
            if case.sound.nodes[update.register].cell == Cell::Register(Holds::LastCycle) {
                let wire = match case.sound.nodes[update.next].cell {
                    // Computing the word again is a wire of any type.
                    ref same @ (Cell::Arithmetic { .. } | Cell::Input(_) | Cell::Not(_)) => same.clone(),
                    _ if is_unsigned => Cell::Bits { operand: update.next, low: 0 },
                    _ => continue,
                };
                case.assert_rejects(format!("`{}` as a wire", case.name(update.register)), |machine| {
                    machine.nodes[update.register].cell = wire;
                    machine.updates.remove(place);
                });
            }
        }
    }
}

#[test]
fn low_bits_that_come_from_the_wrong_register() {
    let case = Case::new(
        "matrix m(x: signed(8)) { coefficients = [[11], [-61], [267], [87], [413], [65]]; pipeline = every(1); minimize = area }",
    );
    let nodes = &case.sound.nodes;
    let (mut loans, mut rejected) = (0, 0);
    for (id, node) in nodes.iter_enumerated() {
        let Cell::Join(ref parts) = node.cell else { continue };
        loans += 1;
        for other in nodes.indices().take(parts[1].index()) {
            let mut machine = case.sound.clone();
            machine.nodes[parts[1]].cell = Cell::Bits { operand: other, low: 0 };
            if case.accepts(machine.clone()) {
                assert!(are_alike([&case.sound, &machine], &case.operator.interface), "{other:?} passes\n{machine}");
            } else {
                rejected += 1;
            }
        }
        // The way from the word to its joined copy has the register, and perhaps two inverters.
        let next =
            |node: NodeId| case.sound.updates.iter().find(|update| update.register == node).map(|update| update.next);
        let step = |&node: &NodeId| if let Cell::Not(operand) = nodes[node].cell { Some(operand) } else { next(node) };
        for node in std::iter::successors(Some(parts[0]), step).chain([parts[1], id]) {
            for cell in faulty_cells(&case.sound, node) {
                case.assert_rejects(format!("{cell:?}"), |machine| machine.nodes[node].cell = cell);
            }
        }
    }
    assert!(loans >= 4 && rejected > 4 * loans, "{}", case.sound);
}

#[test]
fn history_that_moves_with_the_wrong_samples() {
    let case = Case::new(SOURCES[5]);
    let is_history = |update: &&Update| {
        matches!(case.sound.nodes[update.register].cell, Cell::Register(Holds::History { stage: 0, .. }))
    };
    let take = case.sound.updates.iter().find(is_history).unwrap().enable;
    let keep = case.sound.nodes.indices().find(|&node| case.name(node) == "keep");
    for (place, update) in case.sound.updates.iter().enumerate().filter(|(_, update)| is_history(update)) {
        let other = if update.enable == take { keep } else { take };
        case.assert_rejects(case.name(update.register).into(), |machine| machine.updates[place].enable = other);
    }
}

#[test]
fn a_latency_or_a_pipeline_that_is_not_as_stated() {
    for case in SOURCES[1..].iter().map(|source| Case::new(source)) {
        for latency in [case.sound.latency - 1, case.sound.latency + 1] {
            let machine = Machine { latency, ..case.sound.clone() };
            let pipeline = Some(Pipeline::Stages(latency));
            assert!(
                validate(machine, &case.solution, &case.with_pipeline(pipeline), &case.operator.interface).is_err(),
                "{}",
                case.sound
            );
        }
    }
    let case = Case::new("matrix m(x: signed(8)) { coefficients = [[23, -51]]; pipeline = stages(1) }");
    for pipeline in [None, Some(Pipeline::Every(1)), Some(Pipeline::Stages(2))] {
        assert!(
            validate(case.sound.clone(), &case.solution, &case.with_pipeline(pipeline), &case.operator.interface)
                .is_err()
        );
    }
}

#[test]
fn an_exact_right_shift_has_no_digit_serial_form() {
    let (operator, solution) = solved("matrix m(x: signed(8)) { coefficients = 3; serial = 2 }");
    let mut draft = solution.draft();
    let output = draft.circuit.outputs[0];
    let format = draft.circuit.format(output);
    // Doubling a word and halving it again changes no value.
    let wide = FixedType { width: format.width + 1, ..format };
    let doubled = draft.circuit.words.push(Word {
        op: Op::Slice { operand: output, shift: 1 },
        format: wide,
        name: "doubled".into(),
    });
    let halved = Word { op: Op::Slice { operand: doubled, shift: -1 }, format, name: "halved".into() };
    draft.circuit.outputs[0] = draft.circuit.words.push(halved);
    let solution = verify(&operator.spec, draft).unwrap();
    let machine = linc_schedule::machine(&solution.circuit, solution.form, &operator.spec, &operator.interface);
    assert!(validate(machine, &solution, &operator.spec, &operator.interface).is_err());
}

#[test]
fn an_output_that_is_valid_during_reset() {
    let case = Case::new(SOURCES[1]);
    let is_valid_port = |node: &Node| matches!(node.cell, Cell::Output(Pin::Control(Control::OutValid), _));
    let port = case.sound.nodes.position(is_valid_port).unwrap();
    let Cell::Output(pin, valid) = case.sound.nodes[port].cell else { unreachable!() };
    let with_valid_or = |other: Cell| {
        let mut machine = case.sound.clone();
        let flag = |cell: Cell| Node { cell, name: None, ..case.sound.nodes[port].clone() };
        machine.nodes[port] = flag(other);
        let either = machine.nodes.push(flag(Cell::Or(valid, port)));
        machine.nodes.push(flag(Cell::Output(pin, either)));
        machine
    };
    assert!(case.accepts(with_valid_or(Cell::Constant(Int::ZERO))));
    assert!(!case.accepts(with_valid_or(Cell::Input(Pin::Control(Control::Reset)))));
}

#[test]
fn a_sideband_with_no_clock_to_carry_it() {
    let case = Case::new(SOURCES[0]);
    let interface = linc_spec::Interface { sideband: 2, ..case.operator.interface };
    assert!(validate(case.sound.clone(), &case.solution, &case.operator.spec, &interface).is_err());
}
