//! Bad input gets its code at its line, and a fix mends what it is offered for.

use crate::support::{Folder, count};

/// `^` marks the line where the first diagnostic must stand.
const CASES: &[(&str, &str, &str)] = &[
    ("E101", "U+00A7", "let a = 1\n^let b = 2 § 3"),
    ("E102", "expected", "matrix m(x: signed(8)) {\n^coefficients = [[1 2]]\n}"),
    ("E102", "chain", "^let a = 1 < 2 < 3"),
    ("E103", "", "^let a = [1, (2\n"),
    ("E104", "not a number", "^let a = 0x1g"),
    ("E105", "(1/2) ulp", "matrix m(x: signed(8)) {\ncoefficients = 3\n^require error <= 1/2 ulp\n}"),
    ("E105", "rate", "filter f(x: signed(8)) {\n^pass 0 Hz to 5 kHz ripple 0.1\n}"),
    ("E201", "did you mean `scale`", "let scale = 1\n^let b = scael"),
    ("E201", "use std.transforms", "^let b = dct(4)"),
    ("E201", "nothing is called", "^fn never_called(t) = t + nothing_here"),
    ("E201", "`equiripple`", "filter f(x: signed(8)) {\npass 0 to 0.2 ripple 0.1\n^method = remez\n}"),
    ("E403", "`precision = auto`", "^matrix m(x: signed(8)) {\ncoefficients = 3; precision = auto\n}"),
    ("W604", "precision = auto", "matrix m(x: signed(8)) -> signed(8) {\n^coefficients = 13915063 / 2^27\n}"),
    ("W605", "unsigned(1)", "filter f(x: bit) {\n^coefficients = [1, 2, 1]\n}"),
    ("W605", "unsigned(1)", "filter f(x: bit) {\n^coefficients = [1, 1, 1, 1, 1, 1, 1, 1]\n}"),
    ("E202", "twice", "matrix m(x: signed(8)) {\ncoefficients = 3\n^coefficients = 5\n}"),
    ("E203", "std.transforms", "^use std.transform"),
    ("E203", "leads back", "^use \"case.lin\""),
    ("E204", "itself", "^let a = f(1)\nfn f(n) = a + n"),
    ("E205", "VHDL", "^matrix Signal(x: signed(8)) { coefficients = 3 }"),
    (
        "E205",
        "another operator",
        "matrix m(x: signed(8)) { coefficients = 3 }\n^matrix M(x: signed(8)) { coefficients = 3 }",
    ),
    ("E301", "expected a number", "^let a = sqrt(signed(8))"),
    ("E301", "`transpose(m) * v`", "^let a = [1, 2] * [[1, 2], [3, 4]]"),
    ("E301", "dot product", "^let a = [1, 2] * [3, 4]"),
    ("E301", "each element", "^let a = [1, 2]^0.5"),
    ("E301", "each element", "use std.functions\n^let a = srgb_encode([0, 1])"),
    ("E301", "cannot compare", "^let a = max([[1, 2], [3, 4]])"),
    ("E105", "10^(level / 20 dB)", "design d(x: signed(8)) -> signed(9) {\n^value = x * 3 dB\n}"),
    ("E105", "10^(level / 20 dB)", "design d(x: signed(8, 7)) {\n^value = if x > -6 dB then x else 0\n}"),
    (
        "E501",
        "quantise(…, unsigned(4, 4), saturate)",
        "function f(p: unsigned(4, 4)) -> signed(8, 6) { value = sin(p) }\n\
         design d(p: unsigned(8, 8)) -> signed(8, 4) {\n^value = f(p)\n}",
    ),
    (
        "E408",
        "given only by bands",
        "filter f(x) { pass 0 to 0.1 ripple 0.1; stop 0.8 to 1 attenuation 20 dB; precision = 8 }\n\
         design d(x: signed(8)) {\n^value = quantise(f(x), signed(10))\n}",
    ),
    ("E302", "row(", "matrix m(x: signed(8)) {\n^coefficients = [1, 2]\n}"),
    ("E302", "row 1", "matrix m(x: signed(8)) {\ncoefficients = [[1, 2],\n^[3]]\n}"),
    ("E303", "division by zero", "use std.filters\n^let a = unit_gain([1, -1])"),
    ("E303", "input 0.25", "function f(x: unsigned(8, 8)) -> signed(12) {\n^value = 1 / (x - 0.25)\n}"),
    ("E304", "1,000", "^fn f(n) = f(n + 1)\nlet a = f(0)"),
    ("E304", "2^22", "^let a = 0..10^12"),
    ("E304", "65,536", "^let a = 3^3^3^3"),
    ("E304", "`domain`", "function f(x: unsigned(32, 32)) -> unsigned(8) {\nvalue = x\n^require monotonic\n}"),
    ("E304", "16,384", "filter f(x: signed(8)) {\npass 0 to 0.2 ripple 0.01\n^stop 0.20001 to 1 attenuation 60 dB\n}"),
    ("E305", "no such file", "^let a = load(\"absent.csv\")"),
    ("E401", "`rounding`", "matrix m(x: signed(8)) {\ncoefficients = 3\n^roundng = floor\n}"),
    ("E402", "`nearest`", "matrix m(x: signed(8)) {\ncoefficients = 3\n^rounding = wrap\n}"),
    ("E403", "output type", "^matrix m(x: signed(8)) {\ncoefficients = 0.1\n}"),
    ("E404", "wrap", "matrix m(x: signed(8)) -> signed(8) {\ncoefficients = 3; overflow = wrap\n^clamp = 0 to 5\n}"),
    (
        "E504",
        "a pole at 1.01, outside",
        "filter f(x: signed(8)) -> signed(9) {\ncoefficients = 1\n^denominator = [1, -1.01]\n}",
    ),
    ("E504", "accumulate", "filter f(x: signed(8)) -> signed(9) {\ncoefficients = 1\n^denominator = [2, -3, 1]\n}"),
    (
        "E504",
        "section 1 has poles at 0.6 ± 0.8j, on the",
        "filter f(x: signed(8)) -> signed(9) {\n^sections = [[1, 0, 0, 1, 0.5, 0], [1, 0, 0, 1, -1.2, 1]]\n}",
    ),
    (
        "E504",
        "so close",
        "filter f(x: signed(8)) -> signed(9) {\ncoefficients = 1e-20\n^denominator = [1, 1e-20 - 1]\n}",
    ),
    (
        "E504",
        "so close",
        "filter f(x: signed(8)) -> signed(9) {\n^sections = [[1, 0, 0, 1, -2 * cos(k / 40), 1 - 1e-14] for k in 1..33]\n}",
    ),
    (
        "E505",
        "cycles = ",
        "filter f(x: signed(8)) -> signed(16) {\nsections = [1, 0, 0, 1, -1.3, 0.7]\n^pipeline = every(1)\n}",
    ),
    ("E501", "signed(12)", "^filter f(x: signed(8)) -> signed(9) {\ncoefficients = 1; denominator = [1, -0.9]\n}"),
    ("E403", "output type", "^filter f(x: signed(8)) {\ncoefficients = 1; denominator = [1, -0.5]\n}"),
    ("E403", "numerator", "^filter f(x: signed(8)) -> signed(9) {\ndenominator = [1, -0.5]\n}"),
    (
        "E302",
        "section 1",
        "filter f(x: signed(8)) -> signed(9) {\n^sections = [[1, 0, 0, 1, 0, 0], [1, 0, 0, 0.5, 0]]\n}",
    ),
    ("E303", "starts with 0", "filter f(x: signed(8)) -> signed(9) {\n^sections = [1, 0, 0, 0, 1, 0]\n}"),
    (
        "E304",
        "limit of 64",
        "filter f(x: signed(8)) -> signed(9) {\n^sections = [[1, 0, 0, 1, 0, 0.1] for k in 0..33]\n}",
    ),
    ("E304", "16,384", "filter f(x: signed(8)) {\n^coefficients = [k * k for k in 0..20000]\n}"),
    ("E301", "`sections = …`", "filter f(x: signed(8)) -> signed(9) {\n^coefficients = [[1, 0, 0, 1, 0.5, 0]]\n}"),
    (
        "E404",
        "never pinned",
        "filter f(x: signed(8)) -> signed(9) {\nsections = [1, 0, 0, 1, 0.1, 0]\n^precision = 8\n}",
    ),
    (
        "E502",
        "order of 5",
        "filter f(x: signed(8)) -> signed(11) {\npass 0 to 0.2 ripple 0.01; stop 0.3 to 1 attenuation 45 dB; method = iir\n^require order <= 3\n}",
    ),
    (
        "E503",
        "missed by",
        "filter f(x: signed(8)) -> signed(9) {\nsections = [0.25, 0.25, 0, 1, -0.5, 0]\n^stop 0.5 to 1 attenuation 20 dB\n}",
    ),
    ("E405", "overlaps", "filter f(x: signed(8)) {\npass 0 to 0.5 ripple 0.1\n^stop 0.4 to 1 attenuation 20 dB\n}"),
    (
        "E406",
        "they need 300 MHz",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ninput_rate = 300 MHz\n^clock = 100 MHz\n}",
    ),
    (
        "E406",
        "the outputs come faster",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ninput_rate = 30 MHz; interpolate = 4\n^clock = 100 MHz\n}",
    ),
    (
        "E406",
        "every 125 of",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\nrate = 48 kHz; channels = 2; clock = 12 MHz\n^cycles = 126\n}",
    ),
    (
        "E406",
        "up to 3 outputs",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ninterpolate = 5; decimate = 2\n^cycles = 2\n}",
    ),
    ("E404", "no whole number", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ndecimate = 3\n^lanes = 4\n}"),
    ("E404", "no multiplier", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ntarget = ice40\n^multipliers = 1\n}"),
    (
        "E404",
        "replaces `rate`",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\nrate = 48 kHz\n^input_rate = 48 kHz\n}",
    ),
    ("E404", "interface = stream", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\n^packing = tight\n}"),
    ("E404", "`serial`", "matrix m(x: signed(8)) {\ncoefficients = 3; serial = 1\n^channels = 2\n}"),
    ("E304", "1,024 lanes", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ninterpolate = 32\n^lanes = 64\n}"),
    ("E304", "2^17", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ndecimate = 65536\n^channels = 3\n}"),
    (
        "E304",
        "2^22",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\ninterpolate = 2; channels = 8\n^cycles = 2^20\n}",
    ),
    ("E105", "hertz", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\n^clock = 100\n}"),
    ("E301", "`true` or `false`", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\n^last = 1\n}"),
    ("E302", "names is 2", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\n^output_names = [\"i\", \"q\"]\n}"),
    (
        "E205",
        "another port",
        "filter f(x: signed(8)) {\ncoefficients = [1, 2]\nchannels = 2\n^output_names = [\"out_channel\"]\n}",
    ),
    ("E205", "VHDL", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\n^output_names = [\"Signal\"]\n}"),
    ("E205", "cannot have the name", "filter f(x: signed(8)) {\ncoefficients = [1, 2]\n^output_names = [\"2nd\"]\n}"),
    ("E501", "signed(9)", "^matrix m(x: signed(8)) -> signed(8) {\ncoefficients = -1\n}"),
    ("E502", "`depth` is 3", "matrix m(x: signed(8)) {\ncoefficients = 683\n^require depth <= 2\n}"),
    ("E502", "0.5", "function f(x: unsigned(8, 8)) -> unsigned(8, 8) {\nvalue = x / 2\n^require error < 0.5 ulp\n}"),
    (
        "E503",
        "taps would do",
        "filter f(x: signed(8)) {\ntaps = 5\n^pass 0 to 0.2 ripple 0.01\nstop 0.5 to 1 attenuation 40 dB\n}",
    ),
    (
        "E503",
        "Nyquist",
        "filter f(x: signed(8)) {\ntaps = 20\n^pass 0.6 to 1 ripple 0.1\nstop 0 to 0.2 attenuation 20 dB\n}",
    ),
    ("W601", "precision = ", "matrix m(x: signed(8)) -> signed(8) {\ncoefficients = 0.3\n^precision = 2\n}"),
    (
        "W603",
        "outside the band",
        "^filter f(x: signed(8)) {\ncoefficients = [-1, 0, 3, 0, -1]\npass 0 to 0.01 ripple 0.1\n}",
    ),
    ("E102", "`let`, a setting", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^1 + x\n}"),
    (
        "E201",
        "feedback is `accumulate`",
        "design d(x: signed(8, 7)) -> signed(12, 7) {\n^let s = x + delay(s, 1) / 2\nvalue = s\n}",
    ),
    ("E201", "only below", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^let s = t\nlet t = x\nvalue = s + t\n}"),
    ("E202", "twice", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^let x = 1\nvalue = x\n}"),
    ("E204", "calls itself", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = d(x)\n}"),
    (
        "E204",
        "through `e`",
        "design d(x) { value = e(x) }\n^design e(x) { value = d(x) }\ndesign top(x: signed(8)) { value = d(x) }",
    ),
    ("E205", "another port", "design d(x: [signed(8), signed(8)],\n^X_1: signed(8)) { value = sum(x) + X_1 }"),
    ("E201", "only a design can call", "filter half(x) { coefficients = [1, 1]; decimate = 2 }\n^let a = half(1)"),
    ("E301", "only a design can hold", "^let a = delay(1, 1)"),
    ("E301", "`unsigned(1)`", "^design d(x: bit) { value = x }"),
    ("E301", "then 1 else 0", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = x > 0\n}"),
    ("E301", "index cannot be a signal", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = [1, 2][x]\n}"),
    ("E301", "exp(b * ln(a))", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = x^delay(x, 1)\n}"),
    (
        "E302",
        "takes a list of 2",
        "matrix m(x) { coefficients = [[1, 2]] }\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\n^value = m(x)\n}",
    ),
    ("E304", "65536", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = delay(x, 65537)\n}"),
    (
        "E304",
        "65,536 signals",
        "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = sum([delay(x, n) * x for n in 1..40000])\n}",
    ),
    (
        "E304",
        "fractional bits",
        "fn power(v, n) = if n == 0 then v else power(v * v, n - 1)\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\n^value = power(x, 80)\n}",
    ),
    ("E401", "`serial`", "design d(x: signed(8, 7)) -> signed(12, 7) {\nvalue = x\n^serial = 1\n}"),
    ("E403", "no value", "^design d(_x) {\n}"),
    ("E403", "is a control", "^design d(x: control(signed(8))) { value = x }"),
    (
        "E404",
        "template makes no module",
        "filter f(x) {\ncoefficients = [1, 1]\n^require adders < 3\n}\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\nvalue = f(x)\n}",
    ),
    (
        "E404",
        "6 lanes",
        "filter half(x) { coefficients = [1, 1]; decimate = 2 }\nfilter third(x) { coefficients = [1, 1]; decimate = 3 }\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\nvalue = third(half(half(x)))\n^lanes = 6\n}",
    ),
    (
        "E407",
        "1/2 of the inputs' rate",
        "filter half(x) { coefficients = [1, 1]; decimate = 2 }\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\n^value = half(x) + x\n}",
    ),
    (
        "E407",
        "raises",
        "filter half(x) { coefficients = [1, 1]; decimate = 2 }\nfilter up(x) { coefficients = [1, 1]; interpolate = 3 }\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\n^value = up(half(x))\n}",
    ),
    (
        "E408",
        "0.1 is not a binary",
        "design d(x: signed(8, 7)) -> signed(12, 7) {\nlet s = 0.1 * x\n^value = accumulate(s, signed(12, 7), wrap)\n}",
    ),
    ("E408", "a function", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = quantise(sin(x), signed(8, 6))\n}"),
    (
        "E408",
        "signed(14, 9)",
        "design d(x: signed(8, 7)) -> signed(12, 7) {\n^value = accumulate(x / 4, signed(12, 7), wrap)\n}",
    ),
    ("E408", "no output type", "design d(x: signed(8)) {\n^value = x / 3\n}"),
    ("E501", "does not hold 9", "^let a = quantise(9, signed(4))"),
    (
        "W604",
        "pin the design",
        "design d(a: signed(4), b: signed(4)) -> signed(4) {\n^value = (13915063 * a + 9915061 * b) / 2^27\n}",
    ),
    ("E401", "`let total = …`", "design d(x: signed(8)) {\n^total = x + x\nvalue = total\n}"),
    ("E102", "`quantise(…, type)`", "design d(x: signed(8)) {\n^let s: signed(9) = x\nvalue = x\n}"),
    ("E301", "`… != 0`", "design d(x: signed(8), go: unsigned(1)) {\n^value = if go then x else 0\n}"),
    ("W609", "nothing uses `s`", "design d(x: signed(8, 7)) -> signed(12, 7) {\n^let s = x * x\nvalue = x\n}"),
    (
        "W609",
        "nothing here calls",
        "^filter half(x) { coefficients = [1, 1]; decimate = 2 }\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\nvalue = x\n}",
    ),
    (
        "W610",
        "come at 24 kHz",
        "filter f(x) { coefficients = [1, 1]; rate = 48 kHz; decimate = 2 }\ndesign d(x: signed(8, 7)) -> signed(12, 7) {\n^value = f(f(x))\n}",
    ),
];

#[test]
fn each_stands_at_its_line() {
    let mut misplaced = Vec::new();
    for (code, words, marked) in CASES {
        let line = marked.lines().position(|line| line.starts_with('^')).unwrap() + 1;
        let folder =
            Folder::with(&marked.lines().map(|line| line.trim_start_matches('^')).collect::<Vec<_>>().join("\n"));
        let finished = folder.try_linc("build case.lin --message-format short");
        let first = finished.err.lines().next().unwrap_or("");
        if !(first.starts_with(&format!("case.lin:{line}:"))
            && first.contains(&format!("[{code}]"))
            && first.contains(words))
        {
            misplaced.push(format!("{marked}\n{first}"));
            continue;
        }
        assert_eq!(
            (finished.status == 1, folder.path().join("build").exists()),
            (code.starts_with('E'), code.starts_with('W')),
            "{marked}"
        );
        let drawn = folder.try_linc("check case.lin --deny-warnings");
        assert!(drawn.status == 1 && drawn.err.contains(code), "{}", drawn.err);
        assert!(folder.linc(&format!("explain {code}")).starts_with(code));
    }
    assert!(misplaced.is_empty(), "{}", misplaced.join("\n\n"));
}

#[test]
fn every_fix_holds_once_applied() {
    let sources = [
        "matrix m(x: signed(8)) -> signed(12, 2) {\n    coefficients = [[sqrt(2), 0.3]]\n    precision = 3\n    require error < 1 ulp\n}",
        "matrix m(x: signed(8)) -> unsigned(6) { coefficients = [[3], [-5]] }",
        "function f(x: unsigned(8, 8)) -> unsigned(8, 8) {\n    value = exp(x) // grows\n}",
        "filter f(x: signed(8)) {\ntaps = 5\neffort = fast\npass 0 to 0.2 ripple 0.01\nstop 0.5 to 1 attenuation 40 dB\n}",
        "filter f(x: signed(8)) {\nrequire taps <= 7\neffort = fast\npass 0 to 0.2 ripple 0.01\nstop 0.5 to 1 attenuation 40 dB\n}",
        "/// Doc.\nmatrix m(x: signed(8)) { coefficients = hadamard(2) }",
        "matrix m(x: signed(8)) { coefficients = [3, 5] }",
        "matrix m(x: signed(8)) { coeficients = 3 }",
        "matrix m(x: signed(8)) { coefficients = 683; require adders < 2 }",
        "filter f(x: signed(12)) -> signed(18) { sections = [1, 0, 0, 1, -1.3, 0.7]; pipeline = every(2) }",
        "filter f(x: signed(12)) -> signed(18) { sections = [1, 0, 0, 1, -1.3, 0.7]; clock = 100 MHz; target = ice40 }",
        "filter f(x: signed(8)) -> signed(11) { pass 0 to 0.2 ripple 0.05; stop 0.4 to 1 attenuation 30 dB; method = iir; require order <= 1 }",
        "design d(x: signed(8)) { value = quantise(2 * pi * x, signed(12)) }",
        "design d(x: signed(8)) { value = quantise((x + 1) / 3, signed(8)) }",
        "design d(x: [signed(6), signed(6)]) { let s = [[0.3, -0.4]] * x; value = quantise(s, signed(8)) }",
        "design d(x: signed(8)) { value = accumulate(x / 4, signed(12), saturate) }",
        "design d(x: signed(8)) { total = x + x; value = total }",
        "let a = quantise(9, signed(4), floor)",
        "let taps = load(\"data.csv\")",
        "matrix m(x: signed(8)) -> signed(8) { coefficients = 13915063 / 2^27 }",
        "filter f(x: bit) { coefficients = [1, 1, 1, 1]; decimate = 4 }",
        "matrix m(x: signed(8)) { coefficients = [[1, 2], [3, 4], [5, 6]]; offset = [7, 8] }",
        "matrix m(x: [signed(8), signed(4), signed(6)]) { coefficients = [[1, 2], [3, 4], [5, 6]] }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; input_rate = 300 MHz; clock = 50 MHz }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; input_rate = 120 MHz; clock = 50 MHz; decimate = 4 }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; input_rate = 30 MHz; clock = 50 MHz; interpolate = 3; channels = 2 }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; input_rate = 60 MHz; clock = 50 MHz; cycles = 3 }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; input_rate = 48 kHz; clock = 12 MHz; cycles = 300 }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; interpolate = 4; cycles = 3 }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; decimate = 3; lanes = 4 }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; decimate = 3; lanes = 2; input_rate = 200 MHz; clock = 50 MHz }",
        "filter f(x: signed(8)) { coefficients = [1, 2]; interpolate = 32; lanes = 64 }",
        "filter f(x: signed(16)) { coefficients = [1237, -2345, 3459, 4567]; cycles = 4; target = ice40; multipliers = 1 }",
    ];
    for source in sources {
        let folder = Folder::with(source);
        folder.write("data.csv", "0,25\n0,5\n");
        let fixes = folder.diagnostics()[0]["fixes"].as_array().unwrap().clone();
        assert!(!fixes.is_empty(), "{source}");
        for fix in fixes {
            let offset = |line: &str, column: &str| {
                source.split_inclusive('\n').take(count(&fix, line) - 1).map(str::len).sum::<usize>()
                    + count(&fix, column)
                    - 1
            };
            let mended = format!(
                "{}{}{}",
                &source[..offset("line", "column")],
                fix["text"].as_str().unwrap(),
                &source[offset("end_line", "end_column")..]
            );
            folder.write("case.lin", &mended);
            assert_eq!(folder.diagnostics(), Vec::<serde_json::Value>::new(), "{mended}");
        }
    }
}

#[test]
fn a_broken_error_promise_names_its_parts_and_an_input() {
    let folder = Folder::with(
        "matrix m(x: signed(8)) -> signed(8) { coefficients = 0.3; precision = 2; require error < 1 ulp }",
    );
    let notes = folder.diagnostics()[0]["notes"].to_string();
    // 0.25 × -126 rounds to -31, and the ideal is -37.8.
    assert!(notes.contains("from the coefficients") && notes.contains("input -126 puts `y` off by 6.8"), "{notes}");
}

#[test]
fn labels_in_one_file_are_drawn_in_its_order_under_one_heading() {
    let source = "design d(x: signed(8)) {\nlet s = sin(x)\n\n\nvalue = quantise(s, signed(8, 6))\n}";
    let drawn = Folder::with(source).try_linc("check case.lin").err;
    assert_eq!(drawn.matches("case.lin:").count(), 1, "{drawn}");
    assert!(drawn.find("sin(x)").unwrap() < drawn.find("value =").unwrap(), "{drawn}");
}

#[test]
fn a_build_of_templates_alone_says_why_it_makes_nothing() {
    assert_eq!(Folder::with("matrix m(x) { coefficients = 3 }").diagnostics()[0]["code"], "W609");
}

#[test]
fn runaway_work_is_refused() {
    let deep_lets: String =
        (0..5000).map(|n| format!("let a{n} = a{} + 1\n", n + 1)).collect::<String>() + "let a5000 = 1";
    let doubling: String =
        (0..60).map(|n| format!("design d{n}(x) {{ value = d{0}(x) + d{0}(x) }}\n", n + 1)).collect();
    let sources = [
        doubling + "design d60(x) { value = x }\ndesign top(x: signed(8)) { value = d0(x) }",
        "fn t(n) = if n < 1 then 1 else t(n - 1) + t(n - 1)\nlet a = t(80)".into(),
        deep_lets,
        format!("let a = {}", "[".repeat(100_000)),
    ];
    for source in sources {
        assert_eq!(Folder::with(&source).diagnostics()[0]["code"], "E304");
    }
}

#[test]
fn every_kind_of_line_end_counts_as_one() {
    for end in ["\n", "\r\n", "\r"] {
        let found = &Folder::with(&["let a = 1", "let b = 2", "let c = d"].join(end)).diagnostics()[0];
        assert_eq!((count(found, "line"), count(found, "column")), (3, 9), "{end:?}");
    }
}
