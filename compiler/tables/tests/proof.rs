//! The proof's findings against values measured on the same circuits.

use std::f64::consts::TAU;

use linc_circuit::{Builder, Circuit, Op, Simulator, WordId};
use linc_numbers::*;
use linc_prove::function::*;
use linc_spec::{Curve, Lut, TableMethod as Method, Tolerance};
use linc_tables::*;

fn refiner() -> Refiner {
    Refiner::new(u64::MAX)
}

fn target(curve: Curve, input: FixedType, output: FixedType) -> Target {
    let domain = (0, (1 << input.width) - 1);
    Target { curve, input, domain, output, rounding: Rounding::Nearest, limits: None, wraps: false }
}

fn sine_of(factor: Real) -> Curve {
    let mut builder = FormulaBuilder::default();
    let variable = builder.push(Step::Variable);
    let factor = builder.push(Step::Constant(factor));
    let angle = builder.push(Step::Combine(Arithmetic::Multiply, factor, variable));
    let sine = builder.push(Step::Apply(Function::Sin, angle));
    Curve::Formula(builder.formula(sine))
}

/// The word whose low bits the output drops, and how many. Unfolding a symmetry comes after the drop.
fn last_drop(circuit: &Circuit) -> Option<(WordId, isize)> {
    let named = |name: &str| circuit.words.iter().find(|word| word.name == name);
    match named("y_own").or(named("y"))?.op {
        Op::Slice { operand, shift: shift @ ..0 } => Some((operand, -shift)),
        _ => None,
    }
}

/// The greatest error of the output, of the sum before it is rounded, and of the rounding alone.
fn measured(circuit: &Circuit, bits: usize, ideal: impl Fn(f64) -> f64) -> [f64; 3] {
    let has = |name: &str| circuit.words.iter().any(|word| word.name == name);
    let drop = last_drop(circuit);
    let mut watched = circuit.clone();
    watched.outputs.extend(drop.map(|(sum, _)| sum));
    let mut simulator = Simulator::<i64>::new(&watched).unwrap();
    let inputs = 1 << bits;
    simulator.run(inputs, |sample, _| sample as i64);
    let mut worst = [0f64; 3];
    for input in 0..inputs {
        let output = simulator.output(0)[input] as f64;
        let is_seam = has("y_seam") && input % (inputs / 2) == inputs / 4;
        let mut moved = 0.0;
        if let Some((_, dropped)) = drop.filter(|_| !is_seam) {
            let span = 1i64 << dropped;
            moved = ((simulator.output(1)[input] % span) as f64 - (span - 1) as f64 / 2.0) / span as f64;
        }
        let is_negated = has("y_mirrored") && input >= inputs / 2;
        let sum = if is_negated { output - moved } else { output + moved };
        let ideal = ideal(input as f64 / inputs as f64);
        for (worst, error) in worst.iter_mut().zip([output - ideal, sum - ideal, moved]) {
            *worst = worst.max(error.abs());
        }
    }
    worst
}

#[test]
fn each_part_of_the_error_is_its_measured_value() {
    let turn = Real::pi().scaled(&2.into());
    let mut kinds = Vec::new();
    for (bits, factor, radians) in [(6, Real::ONE, 1.0), (8, Real::ONE, 1.0), (14, Real::ONE, 1.0), (14, turn, TAU)] {
        for objective in [Objective::TableBits, Objective::Area(Lut::Four)] {
            let input = FixedType { signed: false, width: bits, fraction: bits as isize };
            let output = FixedType { signed: true, width: bits + 2, fraction: bits as isize };
            let target = target(sine_of(factor.clone()), input, output);
            let ideals = [Ideal::new(target, &mut refiner()).unwrap()];
            let marks = [Tolerance { ulp: Rational::ONE, strict: true }];
            let aim = Aim {
                tolerances: &marks,
                monotonic: false,
                method: Method::Auto,
                objective,
                adders: None,
                depth: None,
                effort: Effort::Fast,
                shaping: Shaping::default(),
            };
            let circuit = design(&ideals, &aim, &mut refiner(), &Stop::default(), &mut |_| {}).unwrap();
            let seen = measured(&circuit, bits, |x| libm::sin(radians * x) * f64::from(1 << bits));
            let evidence = Evidence { marks: &marks, pinned: false, monotonic: false };
            let finding = prove(&circuit, &ideals, &evidence, &mut refiner()).unwrap().remove(0);
            let proved = [finding.error.ulp, finding.approximation, finding.rounding].map(|part| part.approximate());
            for (proved, seen) in proved.into_iter().zip(seen) {
                assert!((-1e-9..1e-6).contains(&(proved - seen)), "{bits} bits: proved {proved}, measured {seen}");
            }
            let is_folded = circuit.words.iter().any(|word| word.name == "y_mirrored");
            kinds.push((last_drop(&circuit).is_some(), is_folded));
        }
    }
    for kind in [(false, false), (true, false), (true, true)] {
        assert!(kinds.contains(&kind), "no circuit had (a drop, a fold) = {kind:?}");
    }
}

#[test]
fn an_output_that_moves_where_the_ideal_is_flat_is_a_reversal() {
    let format = FixedType::unsigned(2);
    let rising = Curve::Samples((0..4).map(Real::from).collect());
    let target = Target { limits: Some(Range::new(0, 2)), ..target(rising, format, format) };
    let ideals = [Ideal::new(target, &mut refiner()).unwrap()];
    let evidence = Evidence { marks: &[Tolerance { ulp: 2.into(), strict: true }], pinned: false, monotonic: true };
    for (entries, reversal) in [([0, 1, 2, 2], None), ([0, 1, 2, 1], Some(3)), ([1, 0, 2, 2], Some(1))] {
        let mut builder = Builder::new(&[format]);
        let table = Op::Table { address: vec![Builder::input(0)], entries: entries.map(Int::from).to_vec().into() };
        let table = builder.add_as(table, format, "table".into());
        builder.output(table, 0, format, "y".into());
        assert_eq!(prove(&builder.finish(), &ideals, &evidence, &mut refiner()).unwrap()[0].reversal, reversal);
    }
}
