//! Real numbers against an independent library, and against identities at full precision.

use linc_numbers::Arithmetic::{Divide, Power, Remainder};
use linc_numbers::Function::*;
use linc_numbers::*;

fn refiner() -> Refiner {
    Refiner::new(u64::MAX)
}

/// Each smooth function, its value in doubles, and a part of its domain in 64ths.
type Known = (Function, fn(f64) -> f64, i64, i64);
const KNOWN: [Known; 17] = [
    (Sin, libm::sin, -900, 900),
    (Cos, libm::cos, -900, 900),
    (Tan, libm::tan, -90, 90),
    (Asin, libm::asin, -60, 60),
    (Acos, libm::acos, -60, 60),
    (Atan, libm::atan, -900, 900),
    (Sinh, libm::sinh, -300, 300),
    (Cosh, libm::cosh, -300, 300),
    (Tanh, libm::tanh, -900, 900),
    (Exp, libm::exp, -300, 300),
    (Exp2, libm::exp2, -300, 300),
    (Ln, libm::log, 8, 900),
    (Log2, libm::log2, 8, 900),
    (Log10, libm::log10, 8, 900),
    (Sqrt, libm::sqrt, 8, 900),
    (Cbrt, libm::cbrt, -900, -8),
    (Erf, libm::erf, -900, 900),
];

#[test]
fn functions_agree_with_libm() {
    let (mut random, mut refiner) = (fastrand::Rng::with_seed(1), refiner());
    for (function, double, low, high) in KNOWN {
        for _ in 0..40 {
            let numerator = random.i64(low..=high);
            let value = refiner.apply(function, &Real::ratio(numerator, 64)).unwrap();
            let (found, wanted) = (refiner.approximate(&value).unwrap(), double(numerator as f64 / 64.0));
            assert!((found - wanted).abs() <= 1e-14 * wanted.abs(), "{function:?}({numerator}/64) = {found}");
        }
    }
}

#[test]
fn taylor_polynomials_hold_the_exact_values() {
    let (mut random, mut refiner) = (fastrand::Rng::with_seed(2), refiner());
    for (function, _, low, high) in KNOWN {
        let mut builder = FormulaBuilder::default();
        let x = builder.push(Step::Variable);
        let result = builder.push(Step::Apply(function, x));
        let formula = builder.formula(result);
        for _ in 0..6 {
            let (start, step) = (Dyadic::new(random.i64(low..high), -6), Dyadic::new(1, -9));
            let end = &start + &step;
            let mut series = |at: Interval| taylor_series(&formula, &at, &step, 6, 128, &mut refiner).unwrap().unwrap();
            let remainder = series(Interval { low: start.clone(), high: end.clone() })[5].clone();
            let sum = series(Interval::exactly(start))[..5].iter().fold(remainder, |sum, term| sum.plus(term, 128));
            let exact = formula.at(&end.to_rational().into(), &mut refiner).unwrap();
            let exact = refiner.enclose(&exact, 200).unwrap();
            assert!(sum.low <= exact.high && exact.low <= sum.high, "{function:?} at {end:?}");
            assert!(sum.width().order() < -24, "{function:?} is loose at {end:?}");
        }
    }
}

#[test]
fn inverse_functions_undo_each_other_to_the_boundary() {
    let mut refiner = refiner();
    let x = Real::ratio(5, 7);
    for (inner, outer) in [(Exp, Ln), (Sin, Asin), (Acos, Cos), (Tan, Atan), (Log2, Exp2)] {
        let there = refiner.apply(inner, &x).unwrap();
        let back = refiner.apply(outer, &there).unwrap();
        assert!(refiner.compare(&back, &x).unwrap().is_eq(), "{inner:?}");
        assert!(refiner.compare(&back, &x.plus(&scale_of(-2000).into())).unwrap().is_lt(), "{inner:?}");
    }
}

#[test]
fn hidden_binary_fractions_are_found() {
    let mut refiner = refiner();
    let mut cosine = |fifths| refiner.apply(Cos, &Real::pi().times(&Real::ratio(fifths, 5))).unwrap();
    let (golden, half) = (cosine(1), cosine(1).minus(&cosine(2)));
    assert_eq!(refiner.binary_fraction(&half).unwrap().map(Real::from), Some(Real::ratio(1, 2)));
    assert_eq!(refiner.binary_fraction(&golden), Ok(None));
    assert_eq!(refiner.round_away(&-&half), Ok(Int::NEG_ONE));
    assert_eq!(refiner.round(&half, Rounding::NearestEven), Ok(Int::ZERO));
    let zero = half.minus(&Real::ratio(1, 2));
    assert_eq!(refiner.combine(Divide, &Real::ONE, &zero), Err(NumberError::Undefined("division by zero")));
}

#[test]
fn opposite_cosines_are_one_expression() {
    let mut refiner = refiner();
    let mut at =
        |function, sixteenths| refiner.apply(function, &Real::pi().times(&Real::ratio(sixteenths, 16))).unwrap();
    assert_eq!(at(Cos, 3), -&at(Cos, 13));
    assert_eq!(at(Cos, 35), at(Sin, 5));
    assert_eq!(at(Cos, 8), Real::ZERO);
}

#[test]
fn rational_results_stay_rational() {
    let mut refiner = refiner();
    assert_eq!(refiner.combine(Power, &Real::ratio(8, 27), &Real::ratio(-2, 3)), Ok(Real::ratio(9, 4)));
    assert_eq!(refiner.combine(Remainder, &7.into(), &(-3).into()), Ok((-2).into()));
    assert_eq!(refiner.apply(Log10, &Real::ratio(1, 1000)), Ok((-3).into()));
    assert_eq!(refiner.apply(Cbrt, &(-27).into()), Ok((-3).into()));
    assert_eq!(refiner.apply(Round, &Real::ratio(-5, 2)), Ok((-3).into()));
    assert_eq!(refiner.combine(Power, &2.into(), &70_000.into()), Err(NumberError::TooLarge));
}

#[test]
fn a_long_sum_needs_no_deep_stack() {
    let mut refiner = refiner();
    let root = refiner.apply(Sqrt, &2.into()).unwrap();
    let sum = (0..100_000).fold(root, |sum, _| sum.plus(&Real::ONE));
    assert_eq!(refiner.floor(&sum), Ok(100_001.into()));
}

fn sigmoid(x: i64, refiner: &mut Refiner) -> Real {
    let divisor = refiner.apply(Exp, &(-x).into()).unwrap().plus(&Real::ONE);
    refiner.combine(Divide, &Real::ONE, &divisor).unwrap()
}

#[test]
fn a_value_that_hugs_a_boundary_keeps_its_side() {
    let mut refiner = refiner();
    for x in [7, 50, 1000, 131_072, 1 << 40] {
        let [tanh, erf] = [Tanh, Erf].map(|function| refiner.apply(function, &x.into()).unwrap());
        let high = sigmoid(x, &mut refiner);
        for near_one in [tanh, erf, high] {
            let value = near_one.scaled(&256.into());
            assert_eq!(refiner.round(&value, Rounding::Floor), Ok(255.into()), "{near_one:?} at {x}");
            assert_eq!(refiner.round(&-&value, Rounding::TowardZero), Ok((-255).into()));
            assert_eq!(refiner.round(&near_one.scaled(&scale_of(-1)), Rounding::Nearest), Ok(Int::ZERO));
        }
        let low = sigmoid(-x, &mut refiner);
        assert_eq!(refiner.ceil(&low), Ok(Int::ONE));
        let further = sigmoid(-x - 1, &mut refiner);
        assert!(refiner.compare(&further, &low).unwrap().is_lt());
        // This one is on the boundary.
        let whole = low.plus(&sigmoid(x, &mut refiner));
        assert_eq!(refiner.integer(&whole), Ok(Some(Int::ONE)));
    }
}

#[test]
fn only_the_result_must_be_within_the_size_limit() {
    let mut refiner = refiner();
    let huge = refiner.apply(Exp, &1_000_000.into()).unwrap();
    assert_eq!(refiner.floor(&huge), Err(NumberError::TooLarge));
    let softplus = refiner.apply(Ln, &huge.plus(&Real::ONE)).unwrap();
    assert_eq!([refiner.floor(&softplus), refiner.ceil(&softplus)], [Ok(1_000_000.into()), Ok(1_000_001.into())]);
}

/// Three functions in a row, joined to the variable by arithmetic.
fn random_formula(random: &mut fastrand::Rng) -> Formula {
    use Arithmetic::{Add, Max, Multiply, Subtract};
    let mut builder = FormulaBuilder::default();
    let mut steps = vec![builder.push(Step::Variable), builder.push(Step::Constant(Real::ratio(random.i64(1..5), 2)))];
    for _ in 0..3 {
        let function = random.choice([Exp, Exp, Exp2, Tanh, Erf, Sinh, Cosh, Ln, Log2, Sqrt, Atan, Cos, Floor, Abs]);
        let applied = builder.push(Step::Apply(function.unwrap(), steps[random.usize(..steps.len())]));
        let operation = random.choice([Add, Subtract, Multiply, Divide, Power, Remainder, Max]).unwrap();
        let mut operands = [applied, steps[random.usize(..steps.len())]];
        random.shuffle(&mut operands);
        steps.push(builder.push(Step::Combine(operation, operands[0], operands[1])));
    }
    builder.formula(steps[steps.len() - 1])
}

#[test]
fn asymptotes_hold_the_exact_values() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut checked = 0;
    for _ in 0..1500 {
        let mut refiner = Refiner::new(1_000_000);
        let formula = random_formula(&mut random);
        let origin = Real::ratio(random.i64(-40..40), 4);
        let step = Real::ratio(1, 8);
        let span = Interval { low: Dyadic::new(-1, 0), high: Dyadic::ONE };
        let stretch = Stretch { origin: origin.clone(), step: step.clone(), span };
        let Ok(Some(found)) = asymptote(&formula, None, stretch, 128, &mut refiner) else { continue };
        // Taylor's series at one point gives the value by another way.
        let t = Rational::from(random.i64(-4..=4)) * scale_of(-2);
        let x = origin.plus(&step.scaled(&t));
        let x = Interval::of_rational(x.as_rational().unwrap(), 512);
        let Ok(Some(series)) = taylor_series(&formula, &x, &Dyadic::ONE, 2, 512, &mut refiner) else { continue };
        let polynomial = found.coefficients.iter().rev().fold(Real::ZERO, |sum, term| sum.scaled(&t).plus(term));
        let Ok(polynomial) = refiner.enclose(&polynomial, 300) else { continue };
        let distance = series[0].minus(&polynomial, 512);
        assert!(found.distance.low <= distance.high && distance.low <= found.distance.high, "{formula:?} at {x:?}");
        if let (Some(side), Some(seen)) = (found.side, distance.sign()) {
            assert_eq!(side, seen, "{formula:?} at {x:?}");
        }
        checked += 1;
    }
    assert!(checked > 700, "{checked}");
}
