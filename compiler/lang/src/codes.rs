//! Every diagnostic's code, and what `linc explain` says of it. A code never changes its meaning.

macro_rules! codes {
    ($($name:ident $text:literal $title:literal $explanation:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $($name),*
        }

        pub const CODES: &[Code] = &[$(Code::$name),*];

        impl Code {
            /// The code itself, its title and its explanation.
            pub fn entry(self) -> (&'static str, &'static str, &'static str) {
                match self {
                    $(Self::$name => ($text, $title, $explanation)),*
                }
            }
        }
    };
}

impl Code {
    pub fn text(self) -> &'static str {
        self.entry().0
    }

    pub fn is_warning(self) -> bool {
        self.text().starts_with('W')
    }
}

codes! {
    Character "E101" "a character that the language does not use"
    "Source files are UTF-8, and names are ASCII. Other characters are allowed only in comments and quoted file \
     names."
    Syntax "E102" "a syntax error"
    "The message lists what was expected. A statement ends at the end of its line, unless a bracket is open or the \
     line ends in an operator."
    Unclosed "E103" "a bracket or quote that is not closed"
    "Every `(`, `[`, `{` and `\"` must be closed. The error points at the one that was left open."
    Number "E104" "a malformed number"
    "Numbers are written as 12, 1_000, 0.299, 1e-3, 0xff or 0b101. A product needs its `*`: `2 * x`, not `2x`."
    Unit "E105" "a unit that is missing, or is in the wrong place"
    "A unit follows a number, a name or a closing bracket, so half an LSB is `(1/2) ulp`. Band edges are in hertz if \
     the filter has a `rate`. Otherwise they are plain numbers from 0 to 1, the Nyquist frequency."
    UnknownName "E201" "an undefined name"
    "A file can use its own `let` and `fn` items, those of the files and modules that it imports with `use`, and the \
     built-ins. Imports are not transitive."
    Duplicate "E202" "a duplicate definition"
    "An item, parameter or setting may appear only once. Two imported files may define the same name as long as you \
     do not use it, or define it yourself."
    Import "E203" "an import that fails"
    "The path in a `use` is relative to the file that contains it. Imports must not form a cycle: move the shared \
     items to a third file."
    Cycle "E204" "a value that depends on itself"
    "A `let` cannot depend on its own value, directly or through other items. Only a `fn` may be recursive. A design \
     cannot call itself, because each call instantiates hardware."
    HdlName "E205" "a name that is not legal in the HDL"
    "The names of operators and parameters appear unchanged in the HDL. They cannot be reserved words of Verilog, \
     SystemVerilog or VHDL, start or end with an underscore, contain two underscores in a row, or match a port or \
     another operator when case is ignored."
    Type "E301" "a type mismatch"
    "The message says what was expected and what was found."
    Shape "E302" "a size mismatch"
    "A matrix is a list of rows of equal length. `row(v)` turns a list into a matrix of one row, and `column(v)` into \
     one of one column. Indices start at 0."
    Undefined "E303" "an undefined value"
    "Examples are division by zero and the square root of a negative number. A function must be defined for every \
     input in its domain: narrow the `domain`, or handle those inputs with `if`."
    Limit "E304" "a compiler limit is exceeded"
    "The message names the limit. Limits keep the compiler from running out of time or memory, and are listed in \
     docs/language.md."
    Load "E305" "a data file that cannot be read"
    "`load` never guesses: it reads a file's exact values or reports this error. If the file is ambiguous, the \
     message names the argument of `load` that resolves it."
    UnknownSetting "E401" "an unknown setting, clause or metric"
    "Each kind of operator has its own settings. `linc manual settings` lists them."
    SettingValue "E402" "an invalid value for a setting"
    "The message lists the choices or gives the range."
    Missing "E403" "something required is missing"
    "A matrix needs `coefficients`. A filter needs `coefficients` or bands. A function needs `value` and an output \
     type. Without an output type nothing is rounded, so the coefficients must be binary fractions or have a \
     `precision`."
    Conflict "E404" "conflicting settings"
    "Remove one of the two that the message names."
    Band "E405" "an invalid band"
    "A band's edges must be in ascending order, between 0 and the Nyquist frequency, and bands must not overlap. A \
     passband needs a `ripple`, and a stopband an `attenuation`."
    Rate "E406" "a sample rate that does not fit the clock"
        "A port carries at most one sample per clock cycle, counting all channels, and `cycles` cannot exceed the \
         clock cycles between two samples. If the sample rate is above the clock frequency, use `lanes` to take \
         several samples per cycle."
    SignalRates "E407" "signals with different sample rates"
    "Signals that are combined must have the same sample rate, so decimate or interpolate each by the same factor. \
     Only a parameter of type `control(…)` combines with any rate. One path through a design cannot both decimate and \
     interpolate, unless a single filter does both."
    Inexact "E408" "a signal that must be exact, and is not"
    "A signal is exact if the source defines every bit of it: it is computed from the ports by sums, constants that \
     are binary fractions, products, comparisons, `delay`, `quantise`, `accumulate` and pinned (bit-exact) operators. \
     `quantise`, `accumulate` and a design without an output type need exact signals. The message names the inexact \
     step. To make a constant exact, round it with `quantise`."
    Overflow "E501" "an output type that is too small"
    "For some input, the result overflows the output type. Use the wider type that the message gives, or set \
     `overflow = saturate` or `overflow = wrap`."
    Promise "E502" "a requirement that is not met"
    "Each `require` (a promise) is checked on the finished circuit, and the message gives the figure reached. Unless \
     an operator is pinned (bit-exact) or has its own `require error`, its error must be below 1 ulp, which is one \
     LSB of the output."
    BandMissed "E503" "a band whose specification is not met"
    "Each band is proved at every frequency, with the quantised coefficients. Allow more taps or coefficient bits, \
     widen the transition band, or relax the ripple or attenuation."
    Unstable "E504" "an unstable IIR filter"
        "Every pole must be inside the unit circle. Otherwise the response never decays, and no word length is \
         enough. linc uses the sign convention of scipy and MATLAB, with y[n] + a1 y[n - 1] + a2 y[n - 2] on the \
         left-hand side. Some tools negate a1 and a2."
    LongLoop "E505" "a feedback loop too slow for the sample rate"
        "An IIR filter needs each output before it can process the next sample, so its feedback loop can have at most \
         `cycles` pipeline stages. With `clock`, the number of stages needed is estimated from a delay model."
    Internal "E900" "an internal error in linc"
    "This is a bug in linc: a circuit failed verification, or a search stopped unexpectedly. Nothing was written. \
     Please report it with the source. A different `effort` or `algorithm` may avoid it."
    CoarsePrecision "W601" "a pinned operator with a large error"
    "The coefficients are quantised so coarsely that the output can be 1 ulp (one LSB) or more from its \
     infinite-precision value. Raise `precision`, or accept the error with `require error`."
    LoadedReals "W602" "loaded coefficients that linc is free to round"
    "The file's numbers are not binary fractions, so linc chooses nearby values, and a later release may choose \
     others. Set `precision` to a number of fractional bits to fix them. To allow the rounding and silence this \
     warning, set `precision = auto` or add `require error`."
    Overshoot "W603" "a peak outside a filter's bands"
    "Outside the specified bands, the gain rises more than 1 dB above the highest passband. Narrow that transition \
     band, or add a band there."
    PinnedFloats "W604" "floating-point coefficients built at full precision"
    "A floating-point number is a binary fraction, so linc builds it exactly, and every mantissa bit costs adders. \
     `precision = auto` lets linc round the coefficients within the error bound. `precision` with a number of bits \
     rounds them and keeps the operator pinned (bit-exact)."
    TapsModuloTwo "W605" "a filter over `bit` whose taps look like numbers"
    "Over `bit`, addition is XOR, as in a scrambler or a convolutional code. For a one-bit sample that should be \
     summed, such as a PDM bitstream, use `unsigned(1)`."
    MissedClock "W606" "timing is likely to fail at this clock"
    "In linc's delay model, the critical path is longer than the clock period. This is an estimate, so confirm it \
     with place and route. The models for `xilinx` and `intel` have not been checked against place and route."
    UnusedMultipliers "W607" "DSP blocks that cannot be used"
    "Either all of an operator's products use DSP blocks, or none does. Here `multipliers` is too low to compute one \
     sample's products in `cycles`, or another setting rules DSP blocks out. The operator is built from LUTs instead."
    OverfilledPart "W608" "an operator that is likely too large for the FPGA"
    "By linc's estimate, the largest device of the `target` family has too few LUTs, flip-flops or block RAMs. With \
     more `cycles`, the arithmetic is time-multiplexed and a filter's delay line can move into RAM."
    Unused "W609" "something that has no effect"
    "This design parameter, `let`, template or template setting is unused. An unused parameter still has its port. A \
     template is an operator with an untyped parameter: it makes no module, and takes its timing from the design that \
     calls it."
    OtherRate "W610" "a filter that does not run at its stated `rate`"
    "A filter's band edges are relative to its `rate`. In this design it runs at a different sample rate, so its \
     bands are not at the frequencies written."
}
