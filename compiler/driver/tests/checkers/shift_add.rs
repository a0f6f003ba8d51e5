//! CORDICs and divisions keep their proved bounds on every input tried, and the checker finds faults in them.

use linc_circuit::{Circuit, Op, Simulator, Word};
use linc_numbers::{FixedType, Int, IntExt, Range, Rational, RationalExt, Real, Stop, scale_of};
use linc_prove::{Solution, verify};
use linc_spec::{Coordinate, ErrorLimit, Flow, Operation, Overflow, Spec};

use crate::circuits::is_accepted;

fn signed(width: usize, fraction: isize) -> FixedType {
    FixedType { signed: true, width, fraction }
}

/// The tolerance is in eighths of an ulp.
fn part(operation: Operation, inputs: [FixedType; 2], outputs: Vec<FixedType>, eighths: u32) -> Spec {
    let mut spec = Spec::new(Flow::of(operation), inputs.into());
    spec.outputs = Some(outputs);
    spec.overflow = Some(Overflow::Wrap);
    spec.goals.errors = vec![ErrorLimit { value: Rational::from(eighths) * scale_of(-3), in_ulp: true, strict: true }];
    spec
}

fn coordinate(is_angle: bool, thirds: i64) -> Coordinate {
    Coordinate { is_angle, factor: Real::ratio(thirds, 3) }
}

fn solved(spec: &Spec) -> Solution {
    linc_solve::solve(spec, &Stop::default(), None).unwrap_or_else(|failure| panic!("{failure:?} for {spec:?}"))
}

/// All the pairs where they are few. Otherwise the ends, and words of every size.
fn pairs(spec: &Spec) -> Vec<[i64; 2]> {
    let ranges = match spec.operation() {
        Operation::Quotient(ranges) => ranges.clone(),
        _ => [0, 1].map(|port| spec.inputs[port].range()),
    };
    let [one, other] = ranges.map(|Range { low, high }| [low, high].map(|end| i64::try_from(end).unwrap()));
    if (one[1] - one[0] + 1).saturating_mul(other[1] - other[0] + 1) <= 1 << 10 {
        return (one[0]..=one[1]).flat_map(|a| (other[0]..=other[1]).map(move |b| [a, b])).collect();
    }
    let random = &mut fastrand::Rng::with_seed(1);
    let pair = |_| {
        let shift = if random.bool() { 0 } else { random.usize(..=spec.inputs[0].width) };
        [one, other].map(|[low, high]| {
            let word = if random.u8(..8) == 0 { [low, high][random.usize(..2)] } else { random.i64(low..=high) };
            (word >> shift).clamp(low, high)
        })
    };
    (0..1 << 10).map(pair).collect()
}

/// Holds each output to its bound, modulo its type. Gives the greatest error in ulp.
fn measured(spec: &Spec, solution: &Solution) -> f64 {
    let circuit: &Circuit = &solution.circuit;
    let pairs = pairs(spec);
    let mut simulator = Simulator::<Int>::new(circuit).unwrap();
    simulator.run(pairs.len(), |sample, port| pairs[sample][port].into());
    let mut worst: f64 = 0.0;
    for (port, format) in circuit.output_formats().enumerate() {
        let (bound, lap) = (solution.errors[port].bound.ulp.approximate(), libm::exp2(format.width as f64));
        for (pair, found) in pairs.iter().zip(simulator.output(port)) {
            let [x, y] = [0, 1].map(|side| libm::scalbn(pair[side] as f64, -spec.inputs[side].fraction as i32));
            let ideal = match spec.operation() {
                Operation::Polar(coordinates) => {
                    let Coordinate { is_angle, factor } = &coordinates[port];
                    factor.as_rational().unwrap().approximate()
                        * if *is_angle { libm::atan2(y, x) } else { libm::hypot(x, y) }
                }
                _ => x / y,
            };
            let error = libm::remainder(found.approximate() - libm::scalbn(ideal, format.fraction as i32), lap).abs();
            assert!(error <= bound + 1e-3, "{error} of {bound} at {pair:?}: {spec:?}");
            worst = worst.max(error);
        }
    }
    worst
}

fn random_part(random: &mut fastrand::Rng, widest: usize) -> Spec {
    let mut format =
        || FixedType { signed: random.bool(), width: random.usize(1..widest), fraction: random.isize(-1..3) };
    let inputs = [format(), format()];
    let eighths = [5, 6, 8, 20][random.usize(..4)];
    let fraction = random.isize(-3..widest as isize);
    if random.u8(..3) == 0 {
        let all = inputs[1].range();
        let end = if all.low.negative() && (random.bool() || all.high.is_zero()) { all.low } else { all.high };
        let nearest = (end.magnitude() >> random.usize(..widest)).max(Int::ONE) * end.signum();
        let ranges = [inputs[0].range(), Range::spanning(&[nearest, end])];
        return part(Operation::Quotient(ranges), inputs, vec![signed(48, fraction / 8)], eighths);
    }
    let mut of = |is_angle: bool| coordinate(is_angle, [1, 3, -2, 7][random.usize(..4)]);
    let (angle, length) = ((of(true), signed(48, fraction)), (of(false), signed(48, fraction / 8 - 1)));
    let wanted = [vec![angle.clone()], vec![length.clone()], vec![length, angle]][random.usize(..3)].clone();
    let (coordinates, outputs) = wanted.into_iter().unzip();
    part(Operation::Polar(coordinates), inputs, outputs, eighths)
}

#[test]
fn random_parts_keep_their_bounds() {
    let random = &mut fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let spec = random_part(random, [7, 7, 13, 7, 7, 34][round % 6]);
        let solution = solved(&spec);
        assert!(solution.errors.iter().all(|error| error.bound <= spec.tolerance(error.format)), "{spec:?}");
        measured(&spec, &solution);
    }
}

const OWN_FAULTS: [fn(&mut Word); 4] = [
    |word| {
        if let Op::SumOrDifference { subtracts_when, .. } = &mut word.op {
            *subtracts_when ^= true
        }
    },
    |word| {
        if let Op::SumOrDifference { right, .. } = &mut word.op {
            right.shift += 1
        }
    },
    |word| {
        if let Op::Constant(value) = &mut word.op {
            *value ^= Int::ONE
        }
    },
    |word| {
        if let Op::Table { entries, .. } = &mut word.op {
            let mut swapped = entries.to_vec();
            swapped.swap(0, 1);
            *entries = swapped.into();
        }
    },
];

#[test]
fn faults_are_found() {
    let both = || Operation::Polar(vec![coordinate(false, 3), coordinate(true, 1)]);
    let quotient = |divisor: Range| Operation::Quotient([Range::new(-32, 31), divisor]);
    let faults = [&crate::products::FAULTS[..], &OWN_FAULTS].concat();
    let mut rejected = vec![0; faults.len()];
    for spec in [
        part(both(), [signed(5, 0); 2], vec![signed(7, 1), signed(7, 5)], 8),
        part(both(), [FixedType::unsigned(4), signed(5, 1)], vec![signed(6, 0), signed(5, 4)], 7),
        part(quotient(Range::new(3, 15)), [signed(6, 0), FixedType::unsigned(4)], vec![signed(8, 3)], 8),
        part(quotient(Range::new(-2000, -1100)), [signed(6, 0), signed(12, 9)], vec![signed(7, 1)], 8),
    ] {
        let solution = solved(&spec);
        assert!(measured(&spec, &solution) > 0.45, "{spec:?}");
        let sound = solution.draft();
        for (id, kind) in sound.circuit.words.indices().flat_map(|id| (0..faults.len()).map(move |kind| (id, kind))) {
            let mut draft = sound.clone();
            faults[kind](&mut draft.circuit.words[id]);
            if draft == sound {
                continue;
            }
            // Whatever bound a changed circuit gets must hold.
            if let Ok(changed) = verify(&spec, draft.clone()) {
                measured(&spec, &changed);
            }
            rejected[kind] += usize::from(!is_accepted(&spec, draft));
        }
    }
    assert!(rejected.iter().all(|&count| count >= 3), "{rejected:?}");
}

#[test]
fn a_division_is_held_to_the_ranges_of_its_operands() {
    let with = |dividend: Range, divisor: Range| {
        part(Operation::Quotient([dividend, divisor]), [signed(8, 0); 2], vec![signed(12, 3)], 8)
    };
    let sound = solved(&with(Range::new(-60, 60), Range::new(4, 60))).draft();
    for (dividend, divisor) in [
        ((-128, 127), (4, 60)),
        ((-60, 60), (1, 60)),
        ((-60, 60), (4, 127)),
        ((-60, 60), (-60, -4)),
        ((-60, 60), (0, 60)),
    ] {
        let [dividend, divisor] = [dividend, divisor].map(|(low, high)| Range::new(low, high));
        assert!(verify(&with(dividend, divisor), sound.clone()).is_err());
    }
}
