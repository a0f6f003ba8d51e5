//! Every form of shared hardware passes the checker, and no fault that changes an output does.

use std::collections::BTreeSet;

use linc_machine::{Cell, Form, Holds, Machine, Method, Node, NodeId, Pin, Purpose, Update};

use linc_numbers::{Effort, FixedType, Int, Stop};
use linc_prove::linear::LinearClaim;
use linc_prove::{Draft, Solution, validate, verify};
use linc_spec::{Control, Pipeline};

use crate::machines::{faulty_cells, faulty_updates, kind_of};
use crate::{interpreter, operator, solved};

pub const SOURCES: [&str; 12] = [
    "filter f(x: signed(6)) -> signed(6) { coefficients = [3, -21, 45, 17, 45, -21, 3] / 64; overflow = saturate; cycles = 5; multipliers = 1; target = xilinx }",
    "filter f(x: signed(17)) { coefficients = [3, -21, 0, 45, 17]; cycles = 4; multipliers = 1; target = ice40up; interface = stream; sideband = 2 }",
    "filter f(x: signed(5)) { coefficients = [3, -21, 45, 17, -21, 7]; decimate = 3; channels = 2; cycles = 2; multipliers = 1; last = true }",
    "filter f(x: signed(5)) { coefficients = [3, -21, 45, 17, 5]; interpolate = 3; decimate = 2; channels = 2; cycles = 6; multipliers = 1; last = true }",
    "filter f(x: signed(4)) { coefficients = [3, -21, 45, -21, 3]; cycles = 3; target = ice40 }",
    "filter f(x: unsigned(4)) { coefficients = [3, 20, -45]; cycles = 12; target = ice40 }",
    "filter f(x: signed(4)) { coefficients = [3, -21, 45, -21, 3]; multipliers = 3 }",
    "filter f(x: signed(20)) { coefficients = [300001, -21]; cycles = 6; multipliers = 1; target = ice40up }",
    "filter f(x: signed(4)) { coefficients = [3, -5, 9, 7]; interpolate = 2; cycles = 4; channels = 2; sideband = 1; target = ice40 }",
    "filter f(x: signed(4)) { coefficients = [1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 17, 18]; cycles = 4; multipliers = 4 }",
    "filter f(x: signed(4)) { coefficients = [3, -5, 3]; channels = 4; multipliers = 2 }",
    "matrix m(x: signed(4)) { coefficients = [[23, -51], [7, 9], [5, 0]]; offset = [1, 0, -3]; cycles = 6; multipliers = 1 }",
];

/// An operator as one of the circuits that hardware can be shared in.
pub struct Case {
    pub operator: std::sync::Arc<linc_lang::Operator>,
    pub solution: Solution,
}

impl Case {
    /// As sums of products, and as a graph of adders.
    pub fn both(source: &str) -> Vec<Self> {
        let operator = operator(source);
        let spec = &operator.spec;
        let built = linc_prove::linear::LinearChecker::new(spec).expect(source).pinned().unwrap().unwrap();
        let claim = LinearClaim::new(spec, &built).unwrap();
        let mut circuits = vec![linc_solve::sums_of_products(&claim.in_lanes(spec))];
        circuits
            .extend((!spec.wraps()).then(|| linc_solve::sums_of_samples(spec, &claim, Effort::Fast, &Stop::default())));
        let case = |circuit: linc_circuit::Circuit| {
            let solution = verify(spec, Draft { built: Some(built.clone()), ..circuit.into() }).expect(source);
            Self { operator: operator.clone(), solution }
        };
        circuits.into_iter().map(case).collect()
    }

    fn new(source: &str) -> Self {
        Self::both(source).swap_remove(0)
    }

    pub fn machines(&self) -> Vec<(Form, Machine)> {
        let linc_lang::Operator { spec, interface, .. } = &*self.operator;
        let forms_of = |method: Method| {
            let ways = [(Some(1), false), (Some(1), true), (Some(2), false), (None, false)];
            let is_of_use =
                move |&(_, halves): &(Option<usize>, bool)| !halves || matches!(method, Method::Accumulation(_));
            ways.into_iter().filter(is_of_use).map(move |(steps_a_stage, halves_wide_sums)| Form {
                method,
                steps_a_stage,
                halves_wide_sums,
            })
        };
        let forms = linc_schedule::methods(&self.solution.circuit, spec).into_iter().flat_map(forms_of);
        forms.map(|form| (form, linc_schedule::machine(&self.solution.circuit, Some(form), spec, interface))).collect()
    }

    pub fn fault_in(&self, machine: &Machine) -> Option<String> {
        validate(machine.clone(), &self.solution, &self.operator.spec, &self.operator.interface)
            .err()
            .map(|fault| fault.0)
    }
}

pub fn random_source(seed: u64) -> String {
    let random = &mut fastrand::Rng::with_seed(seed);
    let mut settings: Vec<String> = Vec::new();
    let size = 1i64 << random.choice([1, 4, 7, 12, 21]).unwrap();
    let weight = |random: &mut fastrand::Rng| if random.usize(..6) == 0 { 0 } else { random.i64(-size..=size) };
    let is_filter = random.usize(..4) > 0;
    let [mut up, mut down] = [1, 1];
    if is_filter {
        let mut taps: Vec<i64> = (0..random.usize(1..14)).map(|_| weight(random)).collect();
        let sign = random.i64(-1..=1);
        let mirrored: Vec<i64> = taps.iter().rev().skip(random.usize(..2)).map(|tap| sign * tap).collect();
        taps.extend(mirrored.into_iter().filter(|_| sign != 0));
        [up, down] = [0; 2].map(|_| random.choice([1, 1, 1, 2, 3, 4, 5]).unwrap());
        settings.push(format!("coefficients = {taps:?} / 4; interpolate = {up}; decimate = {down}"));
    } else {
        let columns = random.usize(1..6);
        let rows: Vec<Vec<i64>> =
            (0..random.usize(1..6)).map(|_| (0..columns).map(|_| weight(random)).collect()).collect();
        let offsets: Vec<i64> = rows.iter().map(|_| weight(random)).collect();
        settings.push(format!("coefficients = {rows:?} / 4; offset = {offsets:?}"));
    }
    let cycles = usize::div_ceil(up, down) * random.choice([1, 1, 2, 3, 5, 8, 17, 40]).unwrap() + random.usize(..3) / 2;
    let target = random.choice(["ice40", "ice40up", "ecp5", "xilinx", "intel", "lut4", "lut6"]).unwrap();
    let multipliers = if target == "ice40" { 0 } else { random.choice([0, 1, 1, 2, 3, 30, 30]).unwrap() };
    settings.push(format!("cycles = {cycles}; target = {target}; multipliers = {multipliers}"));
    let lanes = if up * down == 1 || down == 2 || down == 4 && up == 1 { "lanes = 2" } else { "lanes = 1" };
    let extras = [
        random.choice(["channels = 2", "channels = 3", "channels = 5"]).unwrap(),
        "last = true",
        "interface = stream",
        "sideband = 2",
        "reset = async_low",
        lanes,
    ];
    settings.extend(extras.into_iter().filter(|_| random.usize(..4) == 0).map(String::from));
    let input = format!(
        "{}({})",
        if random.usize(..4) == 0 { "unsigned" } else { "signed" },
        random.choice([1, 2, 8, 12, 16, 17, 24, 33]).unwrap()
    );
    let mut output = String::new();
    if random.bool() {
        output = format!("-> signed({})", random.usize(2..24));
        let rounding = random.choice(["nearest", "nearest_even", "floor", "toward_zero"]).unwrap();
        settings.push(format!("rounding = {rounding}; overflow = {}", random.choice(["saturate", "wrap"]).unwrap()));
    }
    format!("{} f(x: {input}) {output} {{ {} }}", if is_filter { "filter" } else { "matrix" }, settings.join("; "))
}

/// Those that `LINC_SEEDS` names, or else the first so many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    std::env::var("LINC_SEEDS").map_or(0..count, |seeds| {
        let (first, end) = seeds.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    })
}

#[test]
fn every_form_of_a_random_operator_passes() {
    let mut described = BTreeSet::new();
    let mut faults = Vec::new();
    for source in seeds(100).map(random_source).chain(SOURCES.map(String::from)) {
        let check = || {
            let mut machines = Vec::new();
            for case in Case::both(&source) {
                for (form, machine) in case.machines() {
                    case.fault_in(&machine).map_or(Ok(()), |fault| Err(format!("{form:?}: {fault}")))?;
                    machines.push((form, machine));
                }
            }
            Ok(machines)
        };
        match std::panic::catch_unwind(check).unwrap_or(Err(String::from("a panic"))) {
            Ok(machines) => described.extend(machines.into_iter().map(|(_, machine)| machine.sharing.unwrap().form)),
            Err(fault) => faults.push(format!("{source}\n    {fault}")),
        }
    }
    assert!(faults.is_empty(), "{} fail\n{}", faults.len(), faults.join("\n"));
    for words in [
        "multiply-accumulate",
        "systolic",
        "single accumulator",
        "distributed arithmetic",
        "digit-serial",
        "block RAM",
        "pre-adders",
    ] {
        assert!(described.iter().any(|form| form.contains(words)), "no form has {words}");
    }
}

/// Each with one fault, and the kind of node that has it.
pub fn mutants(sound: &Machine) -> Vec<(String, Machine)> {
    let mut mutants = Vec::new();
    for (id, node) in sound.nodes.iter_enumerated() {
        let cells = faulty_cells(sound, id).into_iter().map(|cell| Node { cell, ..node.clone() });
        let narrower = FixedType { width: node.format.width - 1, ..node.format };
        let can_narrow = narrower.width > 0 && matches!(node.cell, Cell::Sum { .. } | Cell::Shift { .. });
        for faulty in cells.chain(can_narrow.then(|| Node { format: narrower, ..node.clone() })) {
            let mut machine = sound.clone();
            machine.nodes[id] = faulty;
            mutants.push((kind_of(&node.cell), machine));
        }
    }
    for (place, update) in sound.updates.iter().enumerate() {
        for faulty in faulty_updates(sound, update) {
            let mut machine = sound.clone();
            machine.updates[place] = faulty;
            mutants.push((format!("{:?}", update.purpose), machine));
        }
    }
    mutants
}

/// Shared hardware has steps in which some signals do not matter, so not every change is a fault.
#[test]
fn a_change_that_the_checker_accepts_changes_no_output() {
    let mut caught = BTreeSet::new();
    for (source, case) in
        SOURCES.iter().flat_map(|source| Case::both(source).into_iter().map(move |case| (source, case)))
    {
        let mut machines = case.machines();
        machines.dedup_by(|(_, one), (_, other)| one == other);
        for (form, sound) in machines.into_iter().filter(|(form, _)| form.steps_a_stage == Some(1)) {
            assert_eq!(case.fault_in(&sound), None, "{source}: {form:?}");

            let with_no_updates = Machine { updates: Vec::new(), ..sound.clone() };
            assert!(!interpreter::are_alike([&sound, &with_no_updates], &case.operator.interface));
            for (kind, mutant) in mutants(&sound) {
                if case.fault_in(&mutant).is_some() {
                    caught.insert(kind);
                    continue;
                }
                let is_harmless = interpreter::are_alike([&sound, &mutant], &case.operator.interface);
                let [before, after] = [&sound, &mutant].map(Machine::to_string);
                let change = before.lines().zip(after.lines()).find(|(before, after)| before != after);
                assert!(is_harmless, "{source}: {form:?}\n{change:?} passes\n{sound}");
            }
        }
    }
    for kind in
        "Sum Product Shift Join Rom Ram Read Tally Updated Accumulator Sequencer RamWrite RamPointer Pace PerChannel"
            .split(' ')
    {
        assert!(caught.contains(kind), "no fault was planted in {kind}");
    }
}

#[test]
fn more_multipliers_than_are_offered_or_wider_ones() {
    let case = Case::new(SOURCES[6]);
    let has_three = |(_, machine): &(Form, Machine)| machine.resources().multipliers == 3;
    let (_, machine) = case.machines().into_iter().find(has_three).unwrap();
    let mut spec = linc_spec::Spec::clone(&case.operator.spec);
    spec.timing.multipliers = 2;
    assert!(validate(machine, &case.solution, &spec, &case.operator.interface).is_err());

    let case = Case::new(
        "filter f(x: signed(24)) { coefficients = [3, -21, 45]; cycles = 3; multipliers = 1; target = xilinx }",
    );
    let (_, machine) = case.machines().swap_remove(0);
    let spec = linc_spec::Spec { target: linc_spec::Target::Ecp5, ..linc_spec::Spec::clone(&case.operator.spec) };
    assert_eq!(case.fault_in(&machine), None);
    assert!(validate(machine, &case.solution, &spec, &case.operator.interface).is_err());
}

#[test]
fn a_stated_pipeline_is_kept_with_or_without_sharing() {
    for (stages, is_shared) in [(2, false), (40, true)] {
        let taps = "[3, -21, 45, 117, -1021, 77, 913, 5, -411, 333, 19, 701]";
        let (operator, solution) = solved(&format!(
            "filter f(x: signed(16)) {{ coefficients = {taps}; cycles = 12; multipliers = 1; pipeline = stages({stages}) }}"
        ));
        let machine = linc_schedule::machine(&solution.circuit, solution.form, &operator.spec, &operator.interface);
        assert!(machine.has_pipeline(Some(Pipeline::Stages(stages))));
        assert_eq!(solution.form.is_some(), is_shared);
    }
}

fn add_flag(machine: &mut Machine, cell: Cell) -> NodeId {
    machine.nodes.push(Node { cell, format: FixedType::BIT, is_flag: true, name: None })
}

fn add_register(machine: &mut Machine, holds: Holds, next: NodeId, initial: Option<Int>) -> NodeId {
    let register = add_flag(machine, Cell::Register(holds));
    let purpose = Purpose::Sequencer;
    machine.updates.push(Update { register, next, enable: None, clear: None, initial, address: None, purpose });
    register
}

/// The last job may still be at work then.
#[test]
fn a_job_that_moves_after_a_sample_which_starts_none() {
    let case = Case::new("filter f(x: signed(4)) { coefficients = [3, -21, 45, 7]; decimate = 2; cycles = 2 }");
    let is_distributed = |(form, _): &(Form, Machine)| matches!(form.method, Method::Distributed(_));
    let (_, mut machine) = case.machines().into_iter().find(is_distributed).unwrap();
    let named = |name: &str| machine.nodes.position(|node| node.name.as_deref() == Some(name)).unwrap();
    let [phase, step] = ["phase", "step"].map(named);
    let take = machine.intake.unwrap().take;
    let rests = add_flag(&mut machine, Cell::Not(take));
    let [is_first_phase, is_idle] = [phase, step].map(|counter| add_flag(&mut machine, Cell::Equals(counter, 0)));
    let enable = add_flag(&mut machine, Cell::And(is_first_phase, is_idle));
    // It falls as a job starts, and rises again once the phase has come round.
    add_register(&mut machine, Holds::Job { stage: 0 }, rests, Some(Int::ONE));
    machine.updates.last_mut().unwrap().enable = Some(enable);
    assert_eq!(case.fault_in(&machine).as_deref(), Some("a job runs that nothing has started"));
}

/// A register with no reset is read in the next stage, where it decides whether another one moves.
#[test]
fn what_reaches_the_front_through_a_register_that_has_moved() {
    let case = Case::new("filter f(x: signed(4)) { coefficients = [3, -21, 45, 7]; cycles = 4; multipliers = 1 }");
    let (_, sound) = case.machines().swap_remove(0);
    let fault_with = |source: &dyn Fn(&mut Machine) -> NodeId| {
        let mut machine = sound.clone();
        let next = source(&mut machine);
        let between = add_register(&mut machine, Holds::OtherChannel { stage: 0 }, next, None);
        let moved = add_flag(&mut machine, Cell::Updated(between));
        add_register(&mut machine, Holds::State { stage: 1 }, moved, Some(Int::ZERO));
        case.fault_in(&machine)
    };
    let step = sound.nodes.position(|node| node.name.as_deref() == Some("step")).unwrap();
    let from_a_job = fault_with(&|machine| add_flag(machine, Cell::Bits { operand: step, low: 0 }));
    assert!(from_a_job.unwrap().ends_with("depends on what runs at another pace"));
    let from_the_reset = fault_with(&|machine| add_flag(machine, Cell::Input(Pin::Control(Control::Reset))));
    assert!(from_the_reset.unwrap().ends_with("moves with no sample"));
}
