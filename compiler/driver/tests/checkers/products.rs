//! Products of two words keep their proved bound on every input tried, and the checker finds faults in them.

use linc_circuit::{Circuit, Op, Simulator, Word};
use linc_numbers::{FixedType, Int, Rational, RationalExt, Stop, scale_of};
use linc_prove::{Solution, validate, verify};
use linc_solve::multipliers_wanted;
use linc_spec::{ErrorLimit, Flow, Interface, Minimize, Operation, Overflow, Pipeline, Spec, Target};

use crate::circuits::is_accepted;

fn signed(width: usize, fraction: isize) -> FixedType {
    FixedType { signed: true, width, fraction }
}

/// The tolerance is in eighths of an ulp.
fn product(inputs: [FixedType; 2], output: FixedType, eighths: u32, target: Target, multipliers: usize) -> Spec {
    let mut spec = Spec::new(Flow::of(Operation::Product), inputs.into());
    spec.outputs = Some(vec![output]);
    spec.overflow = Some(Overflow::Wrap);
    spec.minimize = Minimize::Area;
    spec.target = target;
    spec.timing.multipliers = multipliers;
    spec.goals.errors = vec![ErrorLimit { value: Rational::from(eighths) * scale_of(-3), in_ulp: true, strict: false }];
    spec
}

fn solved(spec: &Spec) -> Solution {
    linc_solve::solve(spec, &Stop::default(), None).unwrap_or_else(|failure| panic!("{failure:?} for {spec:?}"))
}

/// The greatest error in ulp, modulo the output's type, at the extremes and at random inputs.
fn measured(circuit: &Circuit, random: &mut fastrand::Rng) -> Rational {
    let mut draw = |format: FixedType| match random.u8(0..8) {
        0 => format.range().low,
        1 => format.range().high,
        2 => format.wrap(&Int::NEG_ONE),
        _ => format.wrap(&random.u128(..).into()),
    };
    let pairs: Vec<[Int; 2]> = (0..300).map(|_| [draw(circuit.inputs[0]), draw(circuit.inputs[1])]).collect();
    let mut simulator = Simulator::<Int>::new(circuit).unwrap();
    simulator.run(pairs.len(), |sample, port| pairs[sample][port].clone());
    let output = circuit.format(circuit.outputs[0]);
    let error = |([one, other], found): (&[Int; 2], &Int)| {
        let ideal = circuit.inputs[0].value_of(one) * circuit.inputs[1].value_of(other) / output.step();
        let laps = (Rational::from(found.clone()) - ideal) * scale_of(-(output.width as isize));
        ((&laps - laps.round()) * scale_of(output.width as isize)).magnitude()
    };
    pairs.iter().zip(simulator.output(0)).map(error).max().unwrap()
}

fn blocks(circuit: &Circuit) -> usize {
    circuit.words.iter().filter(|word| matches!(word.op, Op::Product(..))).count()
}

#[test]
fn random_products_keep_their_bounds() {
    let random = &mut fastrand::Rng::with_seed(1);
    for round in 0..160 {
        let widest = if round % 8 == 0 { 40 } else { 11 };
        let inputs = [(); 2].map(|()| FixedType { signed: random.bool(), width: random.usize(1..widest), fraction: 3 });
        let whole = inputs[0].width + inputs[1].width;
        let dropped = random.isize(-2..whole as isize + 2);
        let width = (whole as isize - dropped + random.isize(-3..2)).max(1) as usize;
        let output = FixedType { signed: random.bool(), width, fraction: 6 - dropped };
        let target = [Target::Ice40, Target::Ice40Up, Target::Xilinx, Target::Ecp5][random.usize(..4)];
        let mut spec = product(inputs, output, [4, 5, 6, 8, 20][random.usize(..5)], target, random.usize(..4) / 2 * 2);
        spec.pipeline = [None, Some(Pipeline::Every(2)), Some(Pipeline::Stages(2))][random.usize(..3)];
        let solution = solved(&spec);
        let bound = &solution.errors[0].bound;
        assert!(*bound <= spec.tolerance(output) && (dropped > 0 || bound.ulp.is_zero()), "{spec:?}");
        assert!(measured(&solution.circuit, random) <= bound.ulp, "{spec:?}");
        let machine = linc_schedule::machine(&solution.circuit, None, &spec, &Interface::default());
        let machine = validate(machine, &solution, &spec, &Interface::default()).unwrap();
        assert_eq!(machine.resources().multipliers, blocks(&solution.circuit));
    }
}

#[test]
fn blocks_are_used_as_far_as_they_are_needed() {
    let truncated = product([signed(16, 15); 2], signed(17, 15), 8, Target::Xilinx, 3);
    let solution = solved(&truncated);
    assert_eq!((blocks(&solution.circuit), solution.figures.adders, multipliers_wanted(&truncated)), (1, 0, 1));

    let wanted = |output, eighths, target| multipliers_wanted(&product([signed(24, 0); 2], output, eighths, target, 0));
    assert_eq!(wanted(signed(48, 0), 8, Target::Ecp5), 4);
    assert_eq!(wanted(signed(48, 0), 8, Target::Xilinx), 2);
    assert_eq!(wanted(signed(48, 0), 8, Target::Ice40), 0);
    assert_eq!(wanted(signed(28, -20), 8, Target::Ecp5), 3);
    assert_eq!(wanted(signed(12, -36), 8, Target::Ecp5), 1);
}

#[test]
fn a_looser_tolerance_drops_more_bits() {
    let bits = |eighths: u32| {
        let solution = solved(&product([signed(12, 11); 2], signed(13, 11), eighths, Target::Ice40, 0));
        let machine = linc_schedule::machine(
            &solution.circuit,
            None,
            &Spec::new(Flow::of(Operation::Product), vec![]),
            &Interface::default(),
        );
        machine.estimate(Target::Ice40).luts
    };
    let [loose, faithful, rounded] = [24, 8, 4].map(bits);
    assert!(loose < faithful && 10 * faithful < 9 * rounded, "{loose}, {faithful} and {rounded} LUTs");
}

/// Faults in the words that products have in common with other arithmetic.
pub const FAULTS: [fn(&mut Word); 6] = [
    |word| word.format.width -= usize::from(word.op != Op::Input && word.format.width > 1),
    |word| word.format.signed ^= true,
    |word| word.op = word.op.map(|operand| operand - usize::from(operand > 0)),
    |word| {
        if let Op::Sum { subtract, .. } = &mut word.op {
            *subtract ^= true
        }
    },
    |word| {
        if let Op::Slice { shift, .. } = &mut word.op {
            *shift -= 1
        }
    },
    |word| {
        if let Op::Select { then, otherwise, .. } = &mut word.op {
            std::mem::swap(then, otherwise)
        }
    },
];

#[test]
fn faults_are_found() {
    let squares: fn(&mut Word) = |word| {
        if let Op::Product(one, other) = &mut word.op {
            *one = *other
        }
    };
    let faults = [&FAULTS[..], &[squares]].concat();
    let random = &mut fastrand::Rng::with_seed(2);
    let mut rejected = [0; 7];
    for spec in [
        product([signed(8, 7); 2], signed(9, 7), 8, Target::Ice40, 0),
        product([signed(10, 0), FixedType::unsigned(8)], signed(18, 0), 8, Target::Xilinx, 0),
        product([signed(20, 0); 2], signed(36, -4), 6, Target::Ice40Up, 2),
    ] {
        let sound = solved(&spec).draft();
        for (id, kind) in sound.circuit.words.indices().flat_map(|id| (0..faults.len()).map(move |kind| (id, kind))) {
            let mut draft = sound.clone();
            faults[kind](&mut draft.circuit.words[id]);
            // A change that does no harm may pass, and then its bound must hold.
            match verify(&spec, draft.clone()) {
                Ok(solution) if is_accepted(&spec, draft) => {
                    assert!(measured(&solution.circuit, random) <= solution.errors[0].bound.ulp, "{id}, fault {kind}");
                }
                _ => rejected[kind] += 1,
            }
        }
    }
    assert!(rejected.iter().all(|&count| count >= 2), "{rejected:?}");
}

#[test]
fn a_block_must_be_allowed_and_wide_enough() {
    let spec = product([signed(18, 0); 2], signed(36, 0), 8, Target::Ecp5, 1);
    let solution = solved(&spec);
    let machine = linc_schedule::machine(&solution.circuit, None, &spec, &Interface::default());
    for (target, multipliers) in [(Target::Ecp5, 0), (Target::Ice40Up, 1), (Target::Ice40, 1)] {
        let other = product([signed(18, 0); 2], signed(36, 0), 8, target, multipliers);
        assert!(verify(&other, solution.draft()).is_err());
        assert!(validate(machine.clone(), &solution, &other, &Interface::default()).is_err());
    }
}
