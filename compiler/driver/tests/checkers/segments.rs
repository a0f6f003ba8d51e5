//! The proof by segments against the visit to every input, on functions narrow enough for both.

use linc_circuit::{Circuit, Op};
use linc_numbers::{Int, Rational};
use linc_prove::function::{FunctionChecker, Pieces, bound_by_segments};
use linc_prove::refiner;
use linc_spec::Tolerance;
use linc_tables::Words;

use crate::solved;

/// Each with the name of a word that shows its route.
const FUNCTIONS: [(&str, &str, &str); 11] = [
    (
        "unsigned(18, 18)) -> unsigned(24, 24)",
        "x * x / 3; multipliers = 6; target = ice40up; minimize = table_bits",
        "product1_tile2",
    ),
    ("unsigned(14, 14)) -> unsigned(24, 24)", "sin(x); multipliers = 2; target = xilinx", "product2"),
    ("unsigned(13, 13)) -> unsigned(37, 35)", "exp(x); multipliers = 9; target = ice40up", "product1_tile1"),
    ("unsigned(14, 14)) -> unsigned(22, 21)", "1 / (1 + x); multipliers = 1; target = xilinx", "term2"),
    ("unsigned(14, 14)) -> signed(20, 19)", "cos(2 * pi * x); overflow = saturate; multipliers = 2", "with_seam"),
    ("unsigned(14, 8)) -> signed(16, 12)", "x * x / 3; overflow = wrap; multipliers = 2", "product1"),
    ("unsigned(14)) -> unsigned(12, 8)", "log2(x); domain = 1 to 16383", "octave_term"),
    ("unsigned(14)) -> unsigned(20, 13)", "sqrt(x); multipliers = 2", "restored_1"),
    (
        "signed(14, 8)) -> signed(16, 11)",
        "if x == 0 then 0 else 1 / x; overflow = saturate; multipliers = 1",
        "with_limit",
    ),
    ("signed(14, 12)) -> signed(20, 17)", "if x < 0.3 then exp(x) else sin(x); multipliers = 4", "of_side"),
    ("signed(12, 9)) -> signed(10, 9)", "tanh(x); clamp = -0.5 to 0.75", "y"),
];

/// One word is changed a little, or else the circuit is left as it is.
fn spoilt(circuit: &Circuit, rng: &mut fastrand::Rng) -> Circuit {
    let mut spoilt = circuit.clone();
    let word = &mut spoilt.words[rng.usize(1..circuit.words.len())];
    let range = word.format.range();
    match &mut word.op {
        Op::Table { entries, .. } => {
            let mut changed = entries.to_vec();
            let entry = &mut changed[rng.usize(..entries.len())];
            *entry = range.clamp(&(&*entry + rng.i8(-9..10)));
            *entries = changed.into();
        }
        Op::Constant(value) => *value = range.clamp(&(&*value + rng.i8(-2..3))),
        Op::Slice { shift, .. } if rng.bool() => *shift += rng.isize(-1..2),
        Op::Sum { subtract, .. } if rng.bool() => *subtract ^= true,
        Op::Select { then, otherwise, .. } => std::mem::swap(then, otherwise),
        Op::Clamp { limits, .. } => limits.high -= Int::ONE,
        _ => word.format.width -= usize::from(word.format.width > 1),
    }
    spoilt
}

#[test]
fn a_bound_by_segments_is_never_below_the_visited_one() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut caught = 0;
    for (types, statements, sign_of_route) in FUNCTIONS {
        let source = format!("function f(x: {types} {{ value = {statements} }}");
        let (operator, solution) = solved(&source);
        let sound: &Circuit = &solution.circuit;
        assert!(sound.words.iter().any(|word| word.name.ends_with(sign_of_route)), "{source}\n{sound}");
        let checker = FunctionChecker::new(&operator.spec).unwrap();
        let pieces = Pieces::new(checker.ideals()[0].target.clone(), &mut refiner()).unwrap();
        let promise = Tolerance { ulp: Rational::ONE, strict: true };
        // Tables that were searched input by input may leave less room than a piece's remainder.
        let bound = bound_by_segments(sound, 0, &pieces, &promise).unwrap().ulp;
        assert!(bound < Rational::ONE + linc_numbers::scale_of(-10), "{source}: {bound}");

        // With no mark to meet, the proof takes each model as it comes, and simulates nothing that has one.
        let no_mark = Tolerance { ulp: Rational::from(u64::MAX), strict: false };
        let circuits = std::iter::once(sound.clone()).chain((0..16).map(|_| spoilt(sound, &mut rng)));
        for circuit in
            circuits.filter(|circuit| circuit.check().is_ok() && circuit.output_formats().eq(sound.output_formats()))
        {
            let visited = checker.check(circuit.clone().into()).map(|solution| solution.errors[0].bound.ulp.clone());
            for mark in [&promise, &no_mark] {
                let Ok(by_segments) = bound_by_segments(&circuit, 0, &pieces, mark) else { continue };
                // The visit rounds its own bound up, by the width of an enclosure.
                let visited = visited.clone().expect("an output leaves its limits") - linc_numbers::scale_of(-20);
                assert!(by_segments.ulp >= visited, "{source}: {} is below {visited}\n{circuit}", by_segments.ulp);
            }
            caught += usize::from(!visited.is_ok_and(|bound| bound < Rational::ONE));
        }
    }
    assert!(caught > 50, "only {caught} of the faults break the promise");
}

#[test]
fn a_wrong_output_is_seen_where_the_ideal_is_far_past_its_limit() {
    let (operator, _) = solved("function f(x: unsigned(64)) -> unsigned(8) { value = x; overflow = saturate }");
    let checker = FunctionChecker::new(&operator.spec).unwrap();
    let ideal = &checker.pieces()[0];
    let mut words = Words::new(ideal.target.input);
    let unlucky = words.constant(Int::ONE << 62);
    let distance = words.difference(Words::INPUT, unlucky, "distance");
    let is_unlucky = words.is_zero(distance, "is_unlucky");
    let zero = words.constant(Int::ZERO);
    let value = words.select(is_unlucky, zero, Words::INPUT, "value");
    let held = words.clamped(value, &ideal.target.output.range(), "held");
    words.builder.output(held, 0, ideal.target.output, "y".into());

    let promise = Tolerance { ulp: Rational::ONE, strict: true };
    let bound = bound_by_segments(&words.builder.finish(), 0, ideal, &promise).unwrap();
    assert!(bound.ulp >= Rational::from(255u8), "{}", bound.ulp);
}
