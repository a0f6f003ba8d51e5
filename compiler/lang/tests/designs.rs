//! The graph that a design's source gives.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use linc_lang::{Content, Database, Diagnostic, Host, Operator, check, operator, operators};
use linc_numbers::{Rational, Real, Refiner};
use linc_spec::design::{Design, Node};
use linc_spec::{Curve, Minimize, Pipeline};

const PARTS: &str = "filter twice(x) { coefficients = [2] }\nfilter broken(x) { coefficients = unknown }";

struct Source(String);

impl Host for Source {
    fn identity(&self, path: &Path) -> PathBuf {
        path.into()
    }

    fn read(&self, path: &Path) -> Content {
        Ok(if path.ends_with("parts.lin") { PARTS } else { &self.0 }.as_bytes().into())
    }
}

/// The last operator, and the file's diagnostics.
fn read(source: &str) -> (Option<Arc<Operator>>, Vec<Diagnostic>) {
    let db = Database::new(Arc::new(Source(format!("use std.functions\nuse std.transforms\n{source}"))));
    let file = db.file(Path::new("main.lin"));
    let diagnostics = check(&db, file, true);
    (operators(&db, file).last().and_then(|item| operator(&db, item)), diagnostics)
}

fn sound(source: &str) -> Arc<Operator> {
    let (operator, diagnostics) = read(source);
    let errors: Vec<&str> = diagnostics.iter().filter(|one| one.is_error()).map(|one| &*one.message).collect();
    assert_eq!(errors, [""; 0], "{source}");
    let operator = operator.unwrap();
    assert_eq!(operator.spec.flow.check(), Ok(()), "{source}");
    assert_eq!(operator.origins.signals.len(), operator.spec.design().unwrap().signals.len());
    operator
}

fn with_body(body: &str) -> Arc<Operator> {
    sound(&format!("design top(a: signed(8, 4), b: signed(8, 4)) -> signed(24, 8) {{\n{body}\n}}"))
}

/// The signals between the ports and the outputs' roundings, with curves' formulas left out.
fn needed(operator: &Operator) -> Vec<String> {
    let design = operator.spec.design().unwrap();
    let is_needed = design.needed();
    let inner = design.signals.iter_enumerated().skip(design.ports().len());
    let inner = inner.filter(|(id, _)| is_needed[*id] && !design.outputs.contains(id));
    inner.map(|(_, signal)| signal.node.to_string().split(':').next().unwrap().to_owned()).collect()
}

/// The first output of a design with no history, before its rounding.
fn value_at(design: &Design, inputs: &[Real]) -> Real {
    let refiner = &mut Refiner::new(1 << 30);
    let mut values = inputs.to_vec();
    for signal in design.signals.iter().skip(inputs.len()) {
        let of = |operand: &linc_spec::design::SignalId| &values[operand.index()];
        values.push(match &signal.node {
            Node::Constant(value) => value.clone(),
            Node::Sum { terms, offset } => {
                terms.iter().fold(offset.clone(), |sum, (operand, weight)| sum.plus(&of(operand).times(weight)))
            }
            Node::Product([one, other]) => of(one).times(of(other)),
            Node::Polar { operands: [x, y], coordinate } if !coordinate.is_angle => {
                let square = of(x).times(of(x)).plus(&of(y).times(of(y)));
                refiner.apply(linc_numbers::Function::Sqrt, &square).unwrap().times(&coordinate.factor)
            }
            Node::Curve { operand, curve: Curve::Formula(formula), .. } => formula.at(of(operand), refiner).unwrap(),
            Node::Fit { operand, .. } => of(operand).clone(),
            Node::Extreme { operands: [one, other], is_greater } => {
                of(if refiner.compare(of(one), of(other)).unwrap().is_gt() == *is_greater { one } else { other })
                    .clone()
            }
            Node::Magnitude(operand) => refiner.apply(linc_numbers::Function::Abs, of(operand)).unwrap(),
            Node::IsNegative(operand) => i64::from(refiner.sign(of(operand)).unwrap().is_lt()).into(),
            Node::Select { condition, then, otherwise } => {
                of(if *of(condition) == Real::ONE { then } else { otherwise }).clone()
            }
            other => panic!("{other} has no value of its own"),
        });
    }
    values.swap_remove(design.outputs[0].index())
}

#[test]
fn a_graph_has_the_value_that_its_expression_has_on_numbers() {
    let expressions = [
        "0.3 * (a - 2 * b) / 7 + 1 - a",
        "a * b - b * a + (a - a) * b + sin(b - b + 1)",
        "a^5 - (a + b)^2 + (9 + a)^-2",
        "a / (9 + b) + 2 / (9 + b)",
        "20 * log10(abs(a * b) + 0.01) + b",
        "sigmoid(a + b) * (a + b) + 2^a + (9 + a)^a",
        "if a > 0 then sqrt(a) else a % 3",
        "if abs(a) < 1 then sqrt(1 - a * a) else floor(a)",
        "if a >= b and not (a == 1 or b <= -0.3) then a else if a != b then 2 else 3",
        "(if a > 0.3 then 1 else 0) + (if 0.7 * a <= -0.35 then 2 else 0) + (if a + b / 4 < 1 / 3 then 4 else 0)",
        "max(a, b, -a, 0.5) - min([a, b, 0.1])",
        "(if (a > 0) == (b > 0) then 1 else 0) + (if false != (a < b) then 2 else 0)",
        "argmax([a, b, a, 0.5, b]) + hypot(a, b)",
        "(dct(2) * [[a, b], [1, a]] * transpose(dct(2)))[1][0]",
        "sum(if sin(a) > b then [a, 1] else [b, b]) + (1 - exp(a)) * (1 + exp(a))",
    ];
    let points = [(0, 0), (16, 16), (5, 4), (4, 5), (-8, 8), (8, -5), (-7, -4), (100, -128)];
    for expression in expressions {
        let operator = with_body(&format!("value = {expression}"));
        for (a, b) in points {
            let on_numbers = sound(&format!(
                "design top(x: signed(8)) -> signed(8) {{ let a = {a} / 16; let b = {b} / 16; value = {expression} }}"
            ));
            let wanted = value_at(on_numbers.spec.design().unwrap(), &[Real::ZERO]);
            let found = value_at(operator.spec.design().unwrap(), &[Real::ratio(a, 16), Real::ratio(b, 16)]);
            let distance = Refiner::new(1 << 30).enclose(&found.minus(&wanted), 80).unwrap().reach().to_rational();
            assert!(distance < Rational::from(1) / Rational::from(1u64 << 60), "{expression} at {a}, {b}");
        }
    }
}

#[test]
fn sums_are_gathered_and_cut_at_lets_and_at_shared_sums() {
    let cases: [(&str, &[&str]); 5] = [
        ("value = 2 * (a + b) - a + 3 - 2 * b", &["sum(1 × s0) + 3"]),
        ("value = sqrt(2) * a * sqrt(2) + b", &["sum(2 × s0, 1 × s1)"]),
        ("let s = a + b; value = s + a", &["sum(1 × s0, 1 × s1)", "sum(1 × s0, 1 × s2)"]),
        ("value = [a + b + 1, a + b + 2]", &["sum(1 × s0, 1 × s1) + 1", "sum(1 × s0, 1 × s1) + 2"]),
        ("value = [[1], [2]] * ([[1, 3]] * [a, b])", &["sum(1 × s0, 3 × s1)", "sum(2 × s2)"]),
    ];
    for (body, wanted) in cases {
        assert_eq!(needed(&with_body(body)), wanted, "{body}");
    }
}

#[test]
fn a_curved_function_of_one_signal_is_one_curve() {
    let cases: [(&str, &[&str]); 7] = [
        ("value = 20 * log10(a + 9) + sigmoid(a) * a", &["function(s0)"]),
        ("let t = 0.37 * a; value = sin_turn(t)", &["function(s0)"]),
        ("value = sin(a + b) * cos(a + b)", &["sum(1 × s0, 1 × s1)", "function(s2)"]),
        ("value = ln(abs(a) + 1)", &["abs(s0)", "function(s2)"]),
        ("value = abs(a) * a", &["abs(s0)", "product(s0, s2)"]),
        ("value = [a * a, a] / b", &["product(s0, s0)", "function(s1)", "product(s2, s3)", "product(s0, s3)"]),
        ("let g = sigmoid(a); value = [g, 1 - g]", &["function(s0)", "sum(-1 × s2) + 1"]),
    ];
    for (body, wanted) in cases {
        assert_eq!(needed(&with_body(body)), wanted, "{body}");
    }
}

#[test]
fn a_design_is_pinned_where_its_value_is_exact() {
    const OPERATORS: &str = "filter pinned(x) -> signed(10, 3) { coefficients = [0.3, 0.7]; precision = 4 }
        filter free(x) -> signed(10, 3) { coefficients = [0.3, 0.7] }
        function listed(x) -> signed(8, 6) { value = sin(x); method = table }
        function indexed(x: unsigned(2)) -> signed(8) { value = [3, 1, 4, 1][x]; method = table }
        matrix narrow(x: signed(6, 2)) { coefficients = 3 }
        design inner(u, v) -> signed(8, 1) { value = u * v; rounding = floor; overflow = wrap }";
    let cases = [
        ("max(a * b, delay(a, 3)) / 4 + accumulate(1, unsigned(4), wrap, a > 0.3)", true),
        ("quantise(0.3, signed(8, 7)) * quantise(a * b, signed(6), saturate)", true),
        ("pinned(a) + listed(b) + inner(a, b) + indexed(quantise(a, unsigned(2), wrap))", true),
        ("narrow(quantise(a, signed(6, 2)))", true),
        ("narrow(a)", false),
        ("free(a)", false),
        ("pinned(0.3 * a)", false),
        ("listed(sin(a))", false),
    ];
    for (value, is_pinned) in cases {
        let source =
            format!("{OPERATORS}\ndesign top(a: signed(8, 4), b: signed(8, 4)) -> signed(20, 4) {{ value = {value} }}");
        assert_eq!(sound(&source).spec.is_pinned(), is_pinned, "{value}");
    }
}

#[test]
fn signals_are_named_after_their_lets_and_calls() {
    let operator = sound(
        "filter smooth(x) { coefficients = [1, 1] }
        design top(x: [signed(8), signed(8)]) -> signed(20) {
            let signal = smooth(x)
            let _swallowed = 2 * x[0]
            let n = 2
            value = sin(_swallowed) * signal[0] + smooth(signal[1]) * n
        }",
    );
    let names: Vec<&str> = operator.origins.signals.iter().map(|origin| &*origin.name).collect();
    assert_eq!(
        names,
        ["x_0", "x_1", "signal_0", "signal_1", "swallowed", "y_sin", "y_product", "smooth", "y_sum", "y"]
    );
    let calls: Vec<_> = operator.spec.design().unwrap().signals.iter().filter_map(|signal| signal.call).collect();
    assert_eq!((calls, operator.origins.lets.len(), operator.origins.constants.len()), (vec![0, 1, 2], 2, 1));
}

#[test]
fn names_and_comments_are_no_part_of_the_key() {
    let one = with_body("let s = a + b\nvalue = s * s");
    assert_eq!(one.key, with_body("// A sum.\nvalue = (total) * total; let total = a + b").key);
    assert_ne!(one.key, with_body("let s = a - b\nvalue = s * s").key);
}

#[test]
fn a_design_has_a_clock_only_where_it_needs_one() {
    let plain = with_body("value = a * b; multipliers = 1");
    assert_eq!((plain.spec.pipeline, plain.spec.minimize), (None, Minimize::Area));
    assert_eq!(with_body("value = a * delay(b, 1)").spec.pipeline, Some(Pipeline::Auto));
    let paced = sound(
        "filter half(x) { coefficients = [1, 1]; decimate = 2 }
        filter slow(x) { coefficients = [1, 2]; rate = 500 kHz }
        design top(x: signed(8), gain: control(unsigned(4))) { value = slow(half(x)) * gain; clock = 10 MHz }",
    );
    assert_eq!((paced.spec.timing.cycles, paced.spec.resampling().down), (10, 2));
}

#[test]
fn a_call_finds_an_operator_before_any_other_name() {
    let shadowing = "function sigmoid(x) -> unsigned(8, 8) { value = sigmoid(x); overflow = saturate }";
    let called = sound(&format!("{shadowing}\ndesign top(x: signed(8)) -> signed(9, 8) {{ value = sigmoid(x) }}"));
    assert_eq!(called.origins.calls.len(), 1);
    assert!(sound("design relu(x: signed(8)) { value = relu(x) }").origins.calls.is_empty());
    let used = "use \"parts.lin\"\nfn both(f, v) = f(twice(v))\ndesign top(x: signed(8)) { value = both(twice, x) }";
    assert_eq!(sound(used).origins.calls.len(), 2);
    assert!(read(&used.replace("both(twice", "both(broken")).1[0].message.contains("`broken` has an error"));
}

#[test]
fn the_new_words_stay_free_as_names() {
    let source =
        "let design = 2\nlet control = 3\nlet delay = [design,\ndesign\n]\nfn quantise(argmax) = argmax * control
        filter accumulate(hypot: signed(8)) { coefficients = quantise(delay) }";
    let (operator, diagnostics) = read(source);
    assert_eq!(diagnostics, []);
    assert_eq!(operator.unwrap().spec.coefficients().unwrap().rows, [[6.into(), 6.into()]]);
}

#[test]
fn the_new_functions_work_on_numbers() {
    let facts = [
        "[atan2(0, 0), atan2(0, -1), atan2(2, 0), atan2(-1, -1), atan2(1, 1)] == [0, 1, 1 / 2, -3 / 4, 1 / 4] * pi",
        "relu([[-1, 2], [3, -4]]) == [[0, 2], [3, 0]] and min(1, max([-3, 0.5, 3], -1)) == [-1, 0.5, 1]",
        "10^(-40 dB / 20 dB) == 0.01",
        "hypot(3, -4) == 5 and argmax([1, 7, 7, 2]) == 1",
        "quantise([0.3, -0.375], signed(4, 2)) == [0.25, -0.25] and quantise(-0.3, signed(4, 2), floor) == -0.5",
        "quantise(9, signed(4), saturate) == 7 and quantise(9.5, signed(4), toward_zero, wrap) == -7",
    ];
    for fact in facts {
        assert_eq!(read(&format!("let holds = if {fact} then 1 else 1 / 0")).1, [], "{fact}");
    }
}

#[test]
fn a_list_is_limited_element_by_element() {
    let whole = with_body("value = min(relu([a, b, a - b]), a / 2)");
    let apart = with_body("value = [min(relu(s), a / 2) for s in [a, b, a - b]]");
    for inputs in [[3, -2], [-1, 5], [6, 1]] {
        let inputs = inputs.map(Real::from);
        let [whole, apart] = [&whole, &apart].map(|operator| operator.spec.design().unwrap());
        assert_eq!((whole.outputs.len(), value_at(whole, &inputs)), (3, value_at(apart, &inputs)));
    }
}

#[test]
fn a_graph_grows_in_step_with_its_source() {
    let count = |operator: Arc<Operator>| {
        let signals = &operator.spec.design().unwrap().signals;
        signals.iter().map(|signal| signal.node.to_string().matches(['×', ';']).count() + 1).sum::<usize>()
    };
    let chain = |step: &str, lets: usize| {
        let lines: String =
            (0..lets).map(|n| format!("let s{} = {}\n", n + 1, step.replace('#', &format!("s{n}")))).collect();
        count(with_body(&format!("let s0 = a\n{lines}value = s{lets} + b")))
    };
    for step in ["# / 2 + b", "sin(#)", "max(#, 0) - b"] {
        assert!(chain(step, 1000) < 5 * chain(step, 250), "{step}");
    }
    let long_sum = with_body("value = sum([delay(a, n) * n for n in 1..20000]) + b");
    assert_eq!(long_sum.spec.design().unwrap().signals.len(), 20003);
}
