//! Faults in each kind of word.

use linc_circuit::{Op, Role, Word};
use linc_numbers::{Int, Resampling, Rounding};
use linc_prove::{Draft, verify};
use linc_spec::{Filter, Operation, Request, Spec};

use crate::solved;

const ROUNDED: &str = "matrix m(x: signed(8, 7)) -> signed(10, 7) { coefficients = [[23, -51], [37, 11]] / 64 }";
const CLAMPED: &str =
    "matrix m(x: signed(8)) -> signed(8) { coefficients = [[23, -51]] / 16; offset = 9; clamp = -100 to 90 }";
const NEGATED: &str = "matrix m(x: signed(8)) { coefficients = -5 }";
const TRIMMED: &str =
    "matrix m(x: signed(12, 11)) -> signed(13, 11) { coefficients = [[0.71, -0.33], [0.33, 0.71]]; minimize = area }";
const PARITY: &str = "matrix m(x: bit) { coefficients = [[1, 1, 0, 1], [0, 1, 1, 1]] }";
const FILTER: &str = "filter f(x: signed(8)) { coefficients = [3, -21, 45, 45, -21, 3] }";
const DECIMATOR: &str = "filter f(x: signed(8)) { coefficients = [3, -21, 45, 17, -21, 7, 9]; decimate = 3 }";
const INTERPOLATOR: &str = "filter f(x: signed(8)) { coefficients = [3, -21, 45, 17, -21, 7, 9]; interpolate = 3 }";
const TRIMMED_FILTER: &str = "filter f(x: signed(8, 7)) -> signed(7, 4) { coefficients = [30, -210, 450, 450, -210, 30] / 1001; decimate = 2; minimize = area }";
const TABLE: &str = "function f(x: signed(8, 7)) -> unsigned(12, 10) { value = exp(x); method = table }";
const TABLES: &str =
    "function f(x: signed(8, 7)) -> unsigned(12, 10) { value = exp(x); method = multipartite; minimize = table_bits }";
const FOLDED: &str = "function f(x: unsigned(10, 10)) -> signed(10, 8) { value = [cos(2 * pi * x), sin(2 * pi * x)]; minimize = table_bits }";

pub fn is_accepted(spec: &Spec, draft: Draft) -> bool {
    let keeps_promise = |error: &linc_prove::OutputError| error.bound <= spec.tolerance(error.format);
    verify(spec, draft).is_ok_and(|solution| solution.errors.iter().all(keeps_promise))
}

/// Plants the fault in each word in turn that it changes. None of those circuits may pass as keeping the promise.
fn rejects_each(sources: &[&str], plant: impl Fn(&mut Word)) {
    for source in sources {
        let (operator, solution) = solved(source);
        let sound = solution.draft();
        assert!(is_accepted(&operator.spec, sound.clone()), "{source}");
        let mut planted = 0;
        for id in sound.circuit.words.indices() {
            let mut draft = sound.clone();
            plant(&mut draft.circuit.words[id]);
            if draft != sound {
                planted += 1;
                assert!(!is_accepted(&operator.spec, draft), "{id} of {source}\n{}", sound.circuit);
            }
        }
        assert!(planted > 0, "no word of {source} takes the fault\n{}", sound.circuit);
    }
}

/// A fault for the words whose operation matches a pattern.
macro_rules! fault {
    ($pattern:pat => $change:expr) => {
        |word: &mut Word| {
            if let $pattern = &mut word.op {
                $change
            }
        }
    };
}

#[test]
fn inputs_and_constants() {
    rejects_each(&[ROUNDED, TABLE], |word| word.format.signed ^= word.op == Op::Input);
    rejects_each(&[CLAMPED, TRIMMED_FILTER], fault!(Op::Constant(value) => *value = Int::ZERO));
}

#[test]
fn sums() {
    let linear = [ROUNDED, TRIMMED, FILTER, DECIMATOR, INTERPOLATOR];
    rejects_each(&linear, fault!(Op::Sum { subtract, role: Role::Block | Role::Structural, .. } => *subtract ^= true));
    rejects_each(&linear, fault!(Op::Sum { left, .. } => left.shift += 1));
    rejects_each(&[ROUNDED, FILTER], fault!(Op::Sum { carry, .. } => *carry = true));
    rejects_each(&linear, |word| word.format.width -= usize::from(matches!(word.op, Op::Sum { .. })));
    rejects_each(&[TABLES], fault!(Op::Sum { subtract, .. } => *subtract = true));
}

#[test]
fn negations_and_parities() {
    rejects_each(&[NEGATED], |word| {
        if let Op::Negate { operand, .. } = word.op {
            word.op = Op::Slice { operand, shift: 0 };
        }
    });
    rejects_each(&[PARITY], fault!(Op::Xor { left, right, .. } => *left = *right));
}

#[test]
fn slices_roundings_and_clamps() {
    rejects_each(&[ROUNDED, CLAMPED, TRIMMED_FILTER], fault!(Op::Slice { shift, .. } => *shift -= 1));
    rejects_each(&[ROUNDED], fault!(Op::Round { mode, .. } => *mode = Rounding::NearestEven));
    rejects_each(&[ROUNDED], fault!(Op::Round { bits, .. } => *bits += 1));
    rejects_each(&[CLAMPED], fault!(Op::Clamp { limits, .. } => limits.high += 1));
    rejects_each(&[CLAMPED], fault!(Op::Clamp { limits, .. } => limits.low += 1));
}

#[test]
fn tables_and_their_wiring() {
    rejects_each(
        &[TABLE],
        fault!(Op::Table { entries, .. } => *entries = [&[&entries[0] ^ Int::ONE], &entries[1..]].concat().into()),
    );
    rejects_each(
        &[TABLES],
        fault!(Op::Table { entries, .. } => *entries = entries.iter().rev().cloned().collect::<Vec<_>>().into()),
    );
    rejects_each(&[FOLDED], fault!(Op::Select { then, otherwise, .. } => std::mem::swap(then, otherwise)));
    rejects_each(&[FOLDED], fault!(Op::Join(parts) => parts.reverse()));
    rejects_each(&[FOLDED], |word| {
        if let Op::Mirror { operand, .. } = word.op {
            word.op = Op::Slice { operand, shift: 0 };
        }
    });
}

#[test]
fn delays_and_changes_of_rate() {
    let filters = [FILTER, DECIMATOR, INTERPOLATOR, TRIMMED_FILTER];
    rejects_each(&filters, |word| {
        if let Op::Delay(operand) = word.op {
            word.op = Op::Slice { operand, shift: 0 };
        }
    });
    rejects_each(&[DECIMATOR, TRIMMED_FILTER], fault!(Op::Down { factor, .. } => *factor += 1));
    rejects_each(&[INTERPOLATOR], fault!(Op::Interleave(phases) => phases.swap(0, 1)));
    rejects_each(&[INTERPOLATOR], fault!(Op::Interleave(phases) => phases.truncate(2)));
}

#[test]
fn a_function_that_decimates_or_delays() {
    let (operator, solution) = solved(TABLE);
    let output = solution.circuit.outputs[0];
    for op in [Op::Down { operand: output, factor: 2 }, Op::Delay(output)] {
        let mut draft = solution.draft();
        draft.circuit.outputs[0] = draft.circuit.words.push(Word { op, ..solution.circuit.words[output].clone() });
        assert!(verify(&operator.spec, draft).is_err());
    }
}

#[test]
fn an_adder_that_is_counted_as_another_kind() {
    for wrong in [Role::Structural, Role::Rounding] {
        rejects_each(&[ROUNDED, FILTER, TABLES], fault!(Op::Sum { role: role @ Role::Block, .. } => *role = wrong));
    }
}

#[test]
fn a_name_that_would_change_the_hdl() {
    for suffix in [" = 0; //", "_", "__a"] {
        rejects_each(&[ROUNDED], |word| word.name += suffix);
    }
}

#[test]
fn a_circuit_for_another_filter() {
    let (operator, solution) = solved(FILTER);
    let filter = operator.spec.filter().unwrap();
    let few_digits = Filter { request: Request { terms: Some(2), ..filter.request.clone() }, ..filter.clone() };
    let decimating = Filter { resampling: Resampling::decimation(2), ..filter.clone() };
    for other in [few_digits, decimating] {
        assert!(verify(&operator.spec.with_operation(Operation::Filter(other)), solution.draft()).is_err());
    }
    let mut draft = solution.draft();
    draft.built.as_mut().unwrap().rows[0][0] += 1;
    assert!(verify(&operator.spec, draft).is_err());
}

/// A phase with one negative tap never leaves zero here, so its word is a constant.
#[test]
fn a_result_that_saturation_makes_constant_is_sound() {
    let taps = "[0, -88, 0, 1, -57, -1, -111, -34, -3, -72, 72, 3, 34, 111, 1, 57, -1, 0, 88, 0] / 300";
    let settings = format!("coefficients = {taps}; interpolate = 9; overflow = saturate; minimize = area");
    let (operator, solution) = solved(&format!("filter f(x: unsigned(11, 3)) -> unsigned(12, -2) {{ {settings} }}"));
    assert!(is_accepted(&operator.spec, solution.draft()));
}

#[test]
fn a_decimated_constant_that_wraps_is_sound() {
    let settings =
        "coefficients = [-196] / 300; decimate = 2; rounding = toward_zero; overflow = wrap; minimize = area";
    let (operator, solution) = solved(&format!("filter f(x: unsigned(6, 4)) -> unsigned(14, -2) {{ {settings} }}"));
    assert!(is_accepted(&operator.spec, solution.draft()));
}

/// With narrow inputs and far coarser or finer outputs, whole words are dropped and clamps barely act.
#[test]
fn small_circuits_that_drop_bits_are_all_proved() {
    for seed in 0..1500 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut format = |widest: usize| {
            let sign = if rng.bool() { "signed" } else { "unsigned" };
            format!("{sign}({}, {})", rng.usize(1..=widest), rng.i32(-2..=8))
        };
        let [first, second, output] = [10, 10, 16].map(&mut format);
        let numbers = [(); 2].map(|()| rng.i32(-1000..=1000) >> rng.u32(..11));
        let operator = match rng.u32(..3) {
            0 => format!("filter f(x: {first}) -> {output} {{ coefficients = {numbers:?} / 300; decimate = 2"),
            _ => format!("matrix m(x: [{first}, {second}]) -> {output} {{ coefficients = [{numbers:?}] / 100"),
        };
        let rounding = ["nearest", "floor", "toward_zero"][rng.usize(..3)];
        let overflow = ["saturate", "wrap"][rng.usize(..2)];
        let source = format!("{operator}; rounding = {rounding}; overflow = {overflow}; minimize = area }}");
        let (operator, solution) = solved(&source);
        assert!(is_accepted(&operator.spec, solution.draft()), "{source}");
    }
}

#[test]
fn a_designed_filter_drops_bits_only_for_area_and_within_its_promise() {
    let designed = |output: &str, settings: &str| {
        let bands = "pass 0 to 0.25 ripple 0.1 dB; stop 0.5 to 1 attenuation 50 dB";
        solved(&format!("filter f(x: signed(16, 15)) {output} {{ {bands}; {settings} }}"))
    };
    let (operator, trimmed) = designed("-> signed(10, 8)", "minimize = area");
    assert!(is_accepted(&operator.spec, trimmed.draft()) && !operator.spec.is_pinned());
    let cuts_input =
        |word: &Word| matches!(word.op, Op::Slice { operand, .. } if trimmed.circuit.words[operand].op == Op::Input);
    assert!(trimmed.circuit.words.iter().any(cuts_input), "{}", *trimmed.circuit);

    for settings in ["minimize = adders", "minimize = area; require error <= 0.5 ulp"] {
        let (operator, solution) = designed("-> signed(10, 8)", settings);
        assert!(!is_accepted(&operator.spec, trimmed.draft()), "{settings}");
        assert!(is_accepted(&operator.spec, solution.draft()) && solution.errors[0].truncation.is_zero(), "{settings}");
    }
    assert!(designed("", "minimize = area").1.errors[0].bound.ulp.is_zero());
}

/// The planner's sums in floating point are the checker's: what it plans keeps the promise, so no filter stays whole.
#[test]
fn filters_with_far_coarser_outputs_all_drop_bits() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let input = ["signed(16, 15)", "unsigned(14, 14)"][rng.usize(..2)];
        let rate = ["decimate = 1", "decimate = 3", "interpolate = 2"][rng.usize(..3)];
        let taps: Vec<i32> = (0..rng.usize(4..20)).map(|_| rng.i32(-300..=300)).collect();
        let settings = format!("coefficients = {taps:?} / 701; {rate}; minimize = area");
        let source = format!("filter f(x: {input}) -> signed(12, {}) {{ {settings} }}", rng.i32(3..7));
        let (operator, solution) = solved(&source);
        assert!(is_accepted(&operator.spec, solution.draft()), "{source}");
        assert!(solution.errors.iter().any(|error| !error.truncation.is_zero()), "{source}");
    }
}
