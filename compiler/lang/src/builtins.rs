//! The names that every file has.

use linc_numbers::{Arithmetic, Function};

use crate::Value;

#[derive(Debug, PartialEq, Eq)]
pub struct Builtin {
    pub name: &'static str,
    /// Empty for a constant.
    pub parameters: &'static [&'static str],
    pub help: &'static str,
    pub(crate) action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Pi,
    Truth(bool),
    Bit,
    /// The name stands for itself, as an argument of `load`.
    Word,
    Type {
        signed: bool,
    },
    Apply(Function),
    Extreme(Arithmetic),
    Len,
    Sum,
    Concat,
    Flatten,
    Reshape,
    Row,
    Column,
    Identity,
    Transpose,
    Kron,
    Inverse,
    Load,
    Fail,
    ArgMax,
    Atan2,
    Hypot,
    Quantise,
    Delay,
    Accumulate,
    Control,
}

const fn builtin(
    name: &'static str,
    parameters: &'static [&'static str],
    action: Action,
    help: &'static str,
) -> Builtin {
    Builtin { name, parameters, help, action }
}

const fn of_x(name: &'static str, function: Function, help: &'static str) -> Builtin {
    builtin(name, &["x"], Action::Apply(function), help)
}

pub static BUILTINS: &[Builtin] = &[
    builtin("pi", &[], Action::Pi, "The constant π."),
    builtin("true", &[], Action::Truth(true), "Boolean true."),
    builtin("false", &[], Action::Truth(false), "Boolean false."),
    builtin(
        "signed",
        &["width", "fraction"],
        Action::Type { signed: true },
        "A two's complement fixed-point type: `width` bits in total, of which `fraction` (default 0) are fractional. \
         `signed(16, 15)` is Q1.15.",
    ),
    builtin(
        "unsigned",
        &["width", "fraction"],
        Action::Type { signed: false },
        "An unsigned fixed-point type: `width` bits in total, of which `fraction` (default 0) are fractional.",
    ),
    builtin("bit", &[], Action::Bit, "One bit in GF(2): addition is XOR. For a one-bit number, use `unsigned(1)`."),
    of_x("sin", Function::Sin, "The sine of an angle in radians."),
    of_x("cos", Function::Cos, "The cosine of an angle in radians."),
    of_x("tan", Function::Tan, "The tangent of an angle in radians."),
    of_x("asin", Function::Asin, "The arcsine, in radians."),
    of_x("acos", Function::Acos, "The arccosine, in radians."),
    of_x("atan", Function::Atan, "The arctangent, in radians."),
    of_x("sinh", Function::Sinh, "The hyperbolic sine."),
    of_x("cosh", Function::Cosh, "The hyperbolic cosine."),
    of_x("tanh", Function::Tanh, "The hyperbolic tangent."),
    of_x("exp", Function::Exp, "e to the power x."),
    of_x("exp2", Function::Exp2, "2 to the power x."),
    of_x("ln", Function::Ln, "The natural logarithm."),
    of_x("log2", Function::Log2, "The logarithm to base 2."),
    of_x("log10", Function::Log10, "The logarithm to base 10."),
    of_x("sqrt", Function::Sqrt, "The square root."),
    of_x("cbrt", Function::Cbrt, "The cube root."),
    of_x("erf", Function::Erf, "The error function."),
    of_x("abs", Function::Abs, "The absolute value."),
    of_x("floor", Function::Floor, "The greatest integer not above x."),
    of_x("ceil", Function::Ceil, "The least integer not below x."),
    of_x("round", Function::Round, "The nearest integer, ties away from zero."),
    builtin(
        "min",
        &["a", "…"],
        Action::Extreme(Arithmetic::Min),
        "The minimum of several numbers, or of one list. Given a list and a number, it limits each element.",
    ),
    builtin(
        "max",
        &["a", "…"],
        Action::Extreme(Arithmetic::Max),
        "The maximum of several numbers, or of one list. Given a list and a number, it limits each element.",
    ),
    builtin("argmax", &["list"], Action::ArgMax, "The index of the largest element. On a tie, the first."),
    builtin(
        "atan2",
        &["y", "x"],
        Action::Atan2,
        "The phase of the vector (x, y), in (-pi, pi]. `atan2(0, 0)` is 0. On signals it is a CORDIC.",
    ),
    builtin("hypot", &["x", "y"], Action::Hypot, "The magnitude of the vector (x, y). On signals it is a CORDIC."),
    builtin(
        "quantise",
        &["x", "type", "rounding", "overflow"],
        Action::Quantise,
        "Rounds a number or an exact signal to a fixed-point type. `rounding` defaults to `nearest`. Without \
         `saturate` or `wrap`, the result must fit the type.",
    ),
    builtin(
        "delay",
        &["signal", "samples"],
        Action::Delay,
        "In a design: the signal delayed by this number of samples. It is zero after reset.",
    ),
    builtin(
        "accumulate",
        &["signal", "type", "overflow", "clear"],
        Action::Accumulate,
        "In a design: an accumulator, whose value is the sum of an exact signal's earlier samples. `overflow` is \
         `wrap` or `saturate`. When the optional condition `clear` is true, the next value is zero.",
    ),
    builtin(
        "control",
        &["type"],
        Action::Control,
        "Marks a design's parameter as a setting, such as a gain or a tuning word. It has its own port, outside any \
         stream or lane, and combines with signals of any sample rate.",
    ),
    builtin("len", &["list"], Action::Len, "The number of elements in a list, or of rows in a matrix."),
    builtin("sum", &["list"], Action::Sum, "The sum of the elements."),
    builtin("concat", &["list", "…"], Action::Concat, "The lists, concatenated."),
    builtin("flatten", &["list"], Action::Flatten, "Every number within a nested list, in order."),
    builtin(
        "reshape",
        &["list", "rows", "columns"],
        Action::Reshape,
        "A matrix of the numbers within a list, filled row by row.",
    ),
    builtin("row", &["list"], Action::Row, "A matrix of one row: a dot product."),
    builtin(
        "column",
        &["list"],
        Action::Column,
        "A matrix of one column: one input times many constants (MCM). As an argument of `load`, it selects a column \
         by number or name.",
    ),
    builtin("identity", &["n"], Action::Identity, "The n × n identity matrix."),
    builtin("transpose", &["matrix"], Action::Transpose, "The transpose of a matrix."),
    builtin("kron", &["a", "b"], Action::Kron, "The Kronecker product: each entry of a, times all of b."),
    builtin("inverse", &["matrix"], Action::Inverse, "The exact inverse of a square matrix."),
    builtin(
        "load",
        &["file", "…"],
        Action::Load,
        "Reads a data file (CSV, `.coe`, `.mif`, `.mem`, `.npy`, `.mat` and others) exactly. One row or column gives \
         a list, and more give a matrix or nested lists.",
    ),
    builtin(
        "fail",
        &["text", "…"],
        Action::Fail,
        "Stops the build with an error made of these strings and values. Use it in a `fn` to reject bad arguments.",
    ),
    builtin("hexadecimal", &[], Action::Word, "Tells `load` that a file holds hexadecimal words."),
    builtin("binary", &[], Action::Word, "Tells `load` that a file holds binary words."),
];

/// What `fail` says: its texts as they are, and other values as a user would write them.
pub(crate) fn failure_message(parts: &[Value]) -> String {
    /// Describing a value takes steps that no budget counts.
    const MOST_PARTS: usize = 16;
    let spell = |part: &Value| if let Value::Text(text) = part { text.to_string() } else { part.describe() };
    parts.iter().take(MOST_PARTS).map(spell).collect()
}

impl Builtin {
    pub fn signature(&self) -> String {
        if self.parameters.is_empty() {
            self.name.into()
        } else {
            format!("{}({})", self.name, self.parameters.join(", "))
        }
    }
}
