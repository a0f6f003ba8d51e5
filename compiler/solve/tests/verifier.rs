//! The verifier rejects a circuit with one thing wrong.

use linc_circuit::{Op, Pipeline, Rate, Word};
use linc_numbers::{Effort, FixedType, FormulaBuilder, Int, Real, Rounding, Step, Stop};
use linc_solve::*;

fn spec(kind: Kind, inputs: usize, outputs: Option<Vec<FixedType>>) -> Spec {
    Spec {
        kind,
        inputs: vec![FixedType { signed: true, width: 8, fraction: 7 }; inputs],
        outputs,
        parity: false,
        rounding: Rounding::Nearest,
        overflow: None,
        clamps: Vec::new(),
        pipeline: Some(Pipeline::Every(2)),
        is_serial: false,
        algorithm: Algorithm::Auto,
        effort: Effort::Fast,
        candidate: 0,
        minimize: Minimize::Adders,
        target: Lut::Four,
        goals: Goals::default(),
    }
}

fn coefficients(rows: &[&[i64]], denominator: u64) -> Coefficients {
    let rows: Vec<Vec<Real>> =
        rows.iter().map(|row| row.iter().map(|&entry| Real::ratio(entry, denominator)).collect()).collect();
    Coefficients { offsets: vec![Real::ZERO; rows.len()], rows, precision: None, binary: denominator.is_power_of_two() }
}

/// Spoils each word in turn that `spoil` applies to. None may pass as keeping the promise.
fn rejects_each(spec: &Spec, spoil: impl Fn(&mut Word)) {
    let sound = solve(spec, &Stop::default(), None).unwrap().draft;
    let is_accepted = |draft: Draft| {
        verify(spec, draft)
            .is_ok_and(|found| found.errors.iter().all(|error| error.keeps(&ErrorLimit::implied(spec.rounding))))
    };
    assert!(is_accepted(sound.clone()));
    let mut tried = 0;
    for place in 0..sound.circuit.words.len() {
        let mut draft = sound.clone();
        spoil(&mut draft.circuit.words[place]);
        if draft != sound {
            tried += 1;
            assert!(!is_accepted(draft), "{:?}", sound.circuit.words[place]);
        }
    }
    assert!(tried > 0);
}

fn linear_specs() -> [Spec; 4] {
    let output = FixedType { signed: true, width: 10, fraction: 7 };
    let filter = |rate| {
        Kind::Filter(Filter {
            taps: Some(coefficients(&[&[3, -21, 45, 45, -21, 3]], 1)),
            bands: None,
            request: Request::default(),
            form: Form::Transposed,
            rate,
        })
    };
    [
        spec(Kind::Matrix(coefficients(&[&[23, -51], &[37, 11]], 64)), 2, Some(vec![output; 2])),
        Spec {
            minimize: Minimize::Area,
            ..spec(Kind::Matrix(coefficients(&[&[71, -33], &[33, 71]], 100)), 2, Some(vec![output; 2]))
        },
        spec(filter(Rate::Same), 1, None),
        spec(filter(Rate::Decimate(2)), 1, None),
    ]
}

#[test]
fn a_wrong_sign_or_shift() {
    for spec in linear_specs() {
        rejects_each(&spec, |word| {
            if let Op::Sum { subtract, role: linc_circuit::Role::Block | linc_circuit::Role::Structural, .. } =
                &mut word.op
            {
                *subtract ^= true
            }
        });
        rejects_each(&spec, |word| {
            if let Op::Sum { left, .. } = &mut word.op {
                left.shift += 1
            }
        });
    }
}

#[test]
fn a_word_one_bit_too_narrow() {
    for spec in linear_specs() {
        rejects_each(&spec, |word| word.format.width -= usize::from(matches!(word.op, Op::Sum { .. })));
    }
}

#[test]
fn a_wrong_rounding_or_timing() {
    let [rounded, _, plain, decimating] = linear_specs();
    rejects_each(&rounded, |word| {
        if let Op::Round { mode, .. } = &mut word.op {
            *mode = Rounding::NearestEven
        }
    });
    rejects_each(&plain, |word| {
        if let Op::Register(operand) = word.op {
            word.op = Op::Slice { operand, shift: 0 }
        }
    });
    rejects_each(&decimating, |word| {
        if let Op::Delay { slow, .. } = &mut word.op {
            *slow ^= true
        }
    });
}

#[test]
fn a_filter_that_drops_too_much_or_mistimes_a_delay() {
    let taps = Some(coefficients(&[&[30, -210, 450, 450, -210, 30]], 1001));
    let filter =
        Filter { taps, bands: None, request: Request::default(), form: Form::Transposed, rate: Rate::Decimate(2) };
    let output = FixedType { signed: true, width: 7, fraction: 4 };
    let spec = Spec { minimize: Minimize::Area, ..spec(Kind::Filter(filter), 1, Some(vec![output])) };
    assert!(solve(&spec, &Stop::default(), None).unwrap().draft.is_trimmed);
    rejects_each(&spec, |word| {
        if let Op::Delay { slow, .. } = &mut word.op {
            *slow ^= true
        }
    });
    rejects_each(&spec, |word| {
        if let Op::Slice { shift: shift @ ..0, .. } = &mut word.op {
            *shift -= 1
        }
    });
    rejects_each(&spec, |word| {
        if let Op::Constant(value) = &mut word.op {
            *value = -&*value
        }
    });
}

#[test]
fn a_wrong_table_entry() {
    let mut formula = FormulaBuilder::default();
    let variable = formula.push(Step::Variable);
    let value = formula.push(Step::Apply(linc_numbers::Function::Exp, variable));
    for (method, change) in [(TableMethod::Table, 0), (TableMethod::Multipartite, 1)] {
        let function = Function {
            curves: vec![Curve::Formula(formula.formula(value))],
            domain: (-128, 127),
            method,
            monotonic: false,
        };
        let spec = Spec {
            minimize: Minimize::TableBits,
            ..spec(Kind::Function(function), 1, Some(vec![FixedType { signed: false, width: 12, fraction: 10 }]))
        };
        // One unit in a pinned table, and the top bit in a table that is part of a sum.
        rejects_each(&spec, |word| {
            if let (Op::Table { entries, .. }, true) = (&mut word.op, change == 0 || word.format.width >= 5) {
                entries[1] ^= Int::ONE << (change * (word.format.width - 1));
            }
        });
    }
}

fn exponential() -> Spec {
    let mut formula = FormulaBuilder::default();
    let variable = formula.push(Step::Variable);
    let value = formula.push(Step::Apply(linc_numbers::Function::Exp, variable));
    let curves = vec![Curve::Formula(formula.formula(value))];
    let function = Function { curves, domain: (-128, 127), method: TableMethod::Multipartite, monotonic: false };
    let output = FixedType { signed: false, width: 12, fraction: 10 };
    Spec { minimize: Minimize::TableBits, ..spec(Kind::Function(function), 1, Some(vec![output])) }
}

fn sound(spec: &Spec) -> Draft {
    solve(spec, &Stop::default(), None).unwrap().draft
}

#[test]
fn a_function_that_decimates() {
    let mut draft = sound(&exponential());
    draft.circuit.rate = Rate::Decimate(2);
    assert!(verify(&exponential(), draft).is_err());
}

#[test]
fn another_pipeline_than_the_one_asked_for() {
    let [matrix, ..] = linear_specs();
    let pipelines = [None, Some(Pipeline::Every(1)), Some(Pipeline::Stages(1))];
    for base in [matrix, exponential()] {
        let with = |pipeline| Spec { pipeline, ..base.clone() };
        for built in pipelines {
            let draft = sound(&with(built));
            for asked in pipelines {
                assert_eq!(verify(&with(asked), draft.clone()).is_ok(), asked == built, "{built:?} as {asked:?}");
            }
        }
    }
}

#[test]
fn an_exact_right_shift_in_a_digit_serial_circuit() {
    let parallel = spec(Kind::Matrix(coefficients(&[&[3]], 1)), 1, None);
    let mut draft = sound(&parallel);
    let words = &mut draft.circuit.words;
    // Doubles the last word and halves it again, which changes no value.
    let last = draft.circuit.outputs[0];
    let format = words[last].format;
    let wide = FixedType { width: format.width + 1, ..format };
    words.push(Word { op: Op::Slice { operand: last, shift: 1 }, format: wide, name: "doubled".into() });
    words.push(Word { op: Op::Slice { operand: words.len() - 1, shift: -1 }, format, name: "halved".into() });
    draft.circuit.outputs[0] = words.len() - 1;
    assert!(verify(&parallel, draft.clone()).is_ok());
    assert!(verify(&Spec { is_serial: true, ..parallel }, draft).is_err());
}

#[test]
fn an_adder_that_is_counted_as_another_kind() {
    use linc_circuit::Role;
    let [matrix, _, filter, _] = linear_specs();
    for (spec, wrong) in
        [matrix, filter, exponential()].iter().flat_map(|spec| [(spec, Role::Structural), (spec, Role::Rounding)])
    {
        rejects_each(spec, |word| {
            if let Op::Sum { role: role @ Role::Block, .. } = &mut word.op {
                *role = wrong
            }
        });
    }
}

#[test]
fn a_name_that_would_change_the_hdl() {
    let [matrix, ..] = linear_specs();
    for suffix in [" = 0; //", "_", "__a"] {
        rejects_each(&matrix, |word| word.name += suffix);
    }
}

#[test]
fn a_tap_with_more_digits_than_allowed() {
    let [_, _, free, _] = linear_specs();
    let Kind::Filter(mut filter) = free.kind.clone() else { panic!("it is a filter") };
    filter.request.terms = Some(2);
    assert!(verify(&Spec { kind: Kind::Filter(filter), ..free.clone() }, sound(&free)).is_err());
}
