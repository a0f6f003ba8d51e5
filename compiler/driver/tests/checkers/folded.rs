//! Every folding of a circuit passes the checker and its bench, and no fault that changes an output passes the checker.

use std::collections::BTreeSet;

use fastrand::Rng;
use linc_circuit::{Circuit, Op, Simulator};
use linc_machine::{Cell, Machine};
use linc_prove::{Draft, verify};

use crate::printed::complaint;
use crate::rounds::{INPUT_BITS, SHAPES, Shape, circuit};
use crate::shared::{Case, mutants, seeds};
use crate::{interpreter, operator};

const SAMPLES: [(Shape, usize, &str); 7] = [
    (Shape::Horner, 3, "cycles = 12; multipliers = 1; target = xilinx"),
    (Shape::Horner, 4, "cycles = 2; multipliers = 2; sideband = 2; interface = stream"),
    (Shape::Cordic, 7, "cycles = 8; last = true; channels = 2"),
    (Shape::Cordic, 6, "cycles = 3; reset = async_low"),
    (Shape::Division, 7, "cycles = 7; pipeline = every(1)"),
    (Shape::Division, 8, "cycles = 5; pipeline = stages(9)"),
    (Shape::Tangle, 4, "cycles = 20; multipliers = 1"),
];

/// The circuit as that of a function which lists its values, with a machine for each of its foldings.
fn folded(circuit: Circuit, settings: &str) -> (Case, Vec<Machine>) {
    let mut simulator = Simulator::<i64>::new(&circuit).unwrap();
    simulator.run(1 << INPUT_BITS, |sample, _| sample as i64);
    let row = |sample: usize| (0..circuit.outputs.len()).map(|port| simulator.output(port)[sample]).collect();
    let rows: Vec<Vec<i64>> = (0..1 << INPUT_BITS).map(row).collect();
    let source = format!("function f(x: unsigned({INPUT_BITS})) -> signed(12) {{ value = {rows:?}[x]; {settings} }}");
    let operator = operator(&source);
    let linc_lang::Operator { spec, interface, .. } = &*operator;
    let circuit = linc_prove::unfolded(&circuit, spec);
    let forms = linc_schedule::foldings(&circuit, spec);
    let machines = forms.iter().map(|&form| linc_schedule::machine(&circuit, Some(form), spec, interface));
    // The search passes over those that miss a stated pipeline.
    let machines = machines.filter(|machine| machine.has_pipeline(spec.pipeline)).collect();
    let solution = verify(spec, Draft { form: forms.first().copied(), ..circuit.into() }).unwrap();
    (Case { operator, solution }, machines)
}

fn sample(number: usize) -> (Case, Vec<Machine>) {
    let (shape, rounds, settings) = SAMPLES[number];
    let (case, machines) = folded(circuit(shape, rounds, &mut Rng::with_seed(number as u64)), settings);
    assert!(!machines.is_empty(), "{shape:?} is not folded with {settings}");
    (case, machines)
}

fn random_case(seed: u64) -> (Circuit, String) {
    let random = &mut Rng::with_seed(seed);
    let circuit = circuit(SHAPES[seed as usize % SHAPES.len()], random.usize(2..9), random);
    let cycles = random.choice([2, 3, 4, 5, 8, 9, 13, 40]).unwrap();
    let multipliers = random.choice([1, 1, 2, 3, 30]).unwrap();
    let target = random.choice(["ice40up", "ecp5", "xilinx"]).unwrap();
    let mut settings = vec![format!("cycles = {cycles}; multipliers = {multipliers}; target = {target}")];
    let pipeline = random.choice(["pipeline = every(1)", "pipeline = every(2)", "pipeline = stages(30)"]).unwrap();
    let extras =
        [pipeline, "clock = 50 MHz", "channels = 3", "last = true", "interface = stream", "sideband = 2", "lanes = 2"];
    settings.extend(extras.into_iter().filter(|_| random.usize(..4) == 0).map(String::from));
    (circuit, settings.join("; "))
}

#[test]
fn every_folding_of_a_random_circuit_passes() {
    let mut faults = Vec::new();
    let mut passed = 0;
    for seed in seeds(60) {
        let (circuit, settings) = random_case(seed);
        let (case, machines) = match std::panic::catch_unwind(|| folded(circuit, &settings)) {
            Ok(built) => built,
            Err(_) => {
                faults.push(format!("seed {seed}, {settings}: a panic"));
                continue;
            }
        };
        passed += machines.len();
        for machine in machines {
            let describe =
                |fault: String| format!("seed {seed}, {settings}: {fault}\n{}\n{machine}", *case.solution.circuit);
            faults.extend(case.fault_in(&machine).map(describe));
        }
    }
    assert!(faults.is_empty(), "{} fail\n{}", faults.len(), faults.join("\n"));
    assert!(passed > seeds(60).count(), "only {passed} foldings");
}

/// With `LINC_SEEDS`, it takes random circuits too.
#[test]
fn a_folding_passes_its_bench_in_both_languages() {
    let random = seeds(0).map(random_case).map(|(circuit, settings)| folded(circuit, &settings));
    for (number, (case, mut machines)) in (0..SAMPLES.len()).map(sample).chain(random).enumerate() {
        if !machines.is_empty() {
            let machine = machines.swap_remove(number % machines.len());
            complaint(&case, machine).inspect(|said| panic!("case {number}: {said}"));
        }
    }
}

#[test]
fn rounds_share_as_few_cells_as_the_cycles_allow() {
    let fewest = |number: usize, is_counted: fn(&Op<linc_machine::NodeId>) -> bool| {
        let is_counted = |cell: &&Cell| matches!(cell, Cell::Arithmetic { op, .. } if is_counted(op));
        let count = |machine: &Machine| machine.nodes.iter().map(|node| &node.cell).filter(is_counted).count();
        sample(number).1.iter().map(count).min().unwrap()
    };
    assert_eq!([0, 1].map(|number| fewest(number, |op| matches!(op, Op::Product(..)))), [1, 2]);
    let adders = [2, 4, 5].map(|number| fewest(number, |op| matches!(op, Op::Sum { .. } | Op::SumOrDifference { .. })));
    assert_eq!(adders, [3, 1, 2]);
}

/// Some bits of a shared cell do not matter in some steps, so not every change is a fault.
#[test]
fn a_change_that_the_checker_accepts_changes_no_output() {
    let mut caught = BTreeSet::new();
    for number in 0..SAMPLES.len() {
        let (case, machines) = sample(number);
        let sound = &machines[0];
        assert_eq!(case.fault_in(sound), None);
        for (kind, mutant) in mutants(sound) {
            if case.fault_in(&mutant).is_some() {
                caught.insert(kind);
                continue;
            }
            let [before, after] = [sound, &mutant].map(Machine::to_string);
            let change = before.lines().zip(after.lines()).find(|(before, after)| before != after);
            assert!(interpreter::are_alike([sound, &mutant], &case.operator.interface), "{change:?} passes\n{sound}");
        }
    }
    for kind in "Arithmetic Mux Shift Join Rom Updated Operands Sequencer".split(' ') {
        assert!(caught.contains(kind), "no fault was planted in {kind}");
    }
}
