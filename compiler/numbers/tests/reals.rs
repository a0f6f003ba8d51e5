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
