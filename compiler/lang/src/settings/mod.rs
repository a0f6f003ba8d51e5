//! The one table of settings. Checking, completion, hover and the reference page all read it.

mod load;

use linc_syntax::tree::OperatorKind::{self, Filter, Function, Matrix};

pub use self::load::LOAD_OPTIONS;

pub struct Setting {
    pub name: &'static str,
    pub kinds: &'static [OperatorKind],
    pub choices: &'static [Choice],
    pub default: &'static str,
    pub help: &'static str,
}

/// A word that a setting takes.
pub struct Choice {
    pub word: &'static str,
    /// What stands in brackets after it, if anything.
    pub argument: &'static str,
    /// The words that the argument may be.
    pub inner: &'static [Choice],
    pub kinds: &'static [OperatorKind],
    pub help: &'static str,
}

const ALL: &[OperatorKind] = &[Matrix, Filter, Function];
const LINEAR: &[OperatorKind] = &[Matrix, Filter];

const fn word(word: &'static str, help: &'static str) -> Choice {
    Choice { word, argument: "", inner: &[], kinds: ALL, help }
}

impl Choice {
    const fn of(self, argument: &'static str, inner: &'static [Self]) -> Self {
        Self { argument, inner, ..self }
    }

    const fn only(self, kinds: &'static [OperatorKind]) -> Self {
        Self { kinds, ..self }
    }

    /// As a user writes it.
    pub fn spelling(&self) -> String {
        if self.argument.is_empty() { self.word.into() } else { format!("{}({})", self.word, self.argument) }
    }
}

const fn plain(
    name: &'static str,
    kinds: &'static [OperatorKind],
    default: &'static str,
    help: &'static str,
) -> Setting {
    Setting { name, kinds, choices: &[], default, help }
}

impl Setting {
    const fn among(self, choices: &'static [Choice]) -> Self {
        Self { choices, ..self }
    }
}

const WINDOWS: &[Choice] = &[
    word("box", "no taper"),
    word("hann", "a raised cosine"),
    word("hamming", "a raised cosine on a pedestal"),
    word("blackman", "two cosines"),
    word("kaiser", "a greater beta gives more attenuation and a wider gap").of("beta", &[]),
];

const HEURISTICS: &[Choice] = &[
    word("random", "any of the heaviest patterns"),
    word("graph", "the one that conflicts least with the others"),
    word("optimal", "every choice among them, as far as the effort allows"),
];

pub const SETTINGS: &[Setting] = &[
    plain(
        "coefficients",
        LINEAR,
        "",
        "A matrix has a row for each output and a column for each input. A filter has a list, tap 0 first.",
    ),
    plain("offset", &[Matrix], "0", "Added before the one rounding: a number, or one for each output."),
    plain(
        "precision",
        LINEAR,
        "",
        "Rounds each coefficient and offset to this many fractional bits, ties away from zero, and so pins the operator. With bands alone, it caps the bits. `precision = auto` unpins binary fractions, such as float32 weights, so that linc may round them within the promise.",
    ),
    plain("value", &[Function], "", "An expression in the parameter. A list gives several outputs."),
    plain(
        "domain",
        &[Function],
        "the whole input type",
        "The inputs that matter, as `A to B` with both ends included.",
    ),
    plain(
        "rate",
        &[Filter],
        "",
        "The sample rate, on the faster side of a rate change. Without it, 1 is the Nyquist frequency.",
    ),
    plain(
        "gain",
        &[Filter],
        "1",
        "A number, or a range such as `0.5 to 1`. The bands hold relative to one overall gain in it, which linc picks.",
    ),
    plain("taps", &[Filter], "linc's choice", "The filter's length."),
    plain("terms", &[Filter], "", "The most non-zero signed digits in one tap."),
    plain("method", &[Filter, Function], "auto", "How the taps or tables are designed.").among(&[
        word("auto", "whatever costs least"),
        word("equiripple", "Remez's exchange, then rounding").only(&[Filter]),
        word("least_squares", "least squared error, then rounding").only(&[Filter]),
        word("halfband", "every other tap is zero").only(&[Filter]),
        word("window", "the ideal response under a window, in the fewest bits, at the scale that attenuates most")
            .of("w", WINDOWS)
            .only(&[Filter]),
        word("table", "one table of exactly rounded values; it pins the function").only(&[Function]),
        word("bipartite", "the sum of two tables").only(&[Function]),
        word("multipartite", "a sum of tables over the whole domain").only(&[Function]),
    ]),
    plain("symmetry", &[Filter], "even", "Of the taps that linc designs.")
        .among(&[word("even", "ordinary linear phase"), word("odd", "for differentiators and Hilbert transformers")]),
    plain("form", &[Filter], "transposed", "Where the delays stand.").among(&[
        word("transposed", "after the multipliers, between the adders"),
        word("direct", "on the input, with equal taps folded"),
    ]),
    plain(
        "decimate",
        &[Filter],
        "1",
        "Gives an output for the first sample after reset, and for every so many after it.",
    ),
    plain(
        "interpolate",
        &[Filter],
        "1",
        "Gives so many outputs a sample, as if zeros followed each. Bands describe the taps divided by this.",
    ),
    plain("rounding", ALL, "nearest", "From the full result to the output type.").among(&[
        word("nearest", "ties go up"),
        word("nearest_even", "ties go to the even neighbour"),
        word("floor", "drops the bits"),
        word("toward_zero", "drops the bits of the magnitude"),
    ]),
    plain("overflow", ALL, "an error", "What a result outside the output type does, after rounding.")
        .among(&[word("saturate", "stops at the type's ends"), word("wrap", "keeps the low bits")]),
    plain(
        "clamp",
        ALL,
        "",
        "Saturates to `A to B`, which the output type must hold. A list gives a range for each output.",
    ),
    plain("pipeline", ALL, "none; `stages(1)` in a filter", "Adds registers, the last of them at the outputs.").among(
        &[
            word("every", "at most n adders, tables or saturations between registers").of("n", &[]),
            word("stages", "exactly n cycles, balanced").of("n", &[]),
        ],
    ),
    plain("interface", ALL, "valid", "The handshake. Naming one makes the operator clocked.")
        .among(&[word("valid", "`in_valid` and `out_valid`"), word("stream", "AXI4-Stream, with back-pressure")]),
    plain("ports", ALL, "separate", "How several inputs or outputs reach the module.")
        .among(&[word("separate", "a port each"), word("packed", "one bus each way, element 0 lowest")]),
    plain("sideband", ALL, "0", "So many bits travel beside each sample, from `in_user` to `out_user`."),
    plain("reset", ALL, "sync_high", "The kind of reset, where there is a clock.").among(&[
        word("sync_high", "`rst`, at the clock's edge"),
        word("sync_low", "`rst_n`, at the clock's edge"),
        word("async_high", "`rst`, at once"),
        word("async_low", "`rst_n`, at once"),
    ]),
    plain(
        "serial",
        &[Matrix],
        "",
        "Digit-serial: so many bits a cycle on each port, least significant first. It takes no output type.",
    ),
    plain("algorithm", LINEAR, "auto", "How the adders are found.").among(&[
        word("auto", "the best of several searches"),
        word("binary", "an adder for each set bit"),
        word("csd", "an adder for each signed digit"),
        word("bernstein", "each constant apart, by factors of the form 2^k ± 1"),
        word("pairwise", "Potkonjak's iterative matching of the constants' digits"),
        word("lefevre", "Lefèvre's common patterns; alone it is `lefevre(graph)`").of("heuristic", HEURISTICS),
    ]),
    plain(
        "candidate",
        LINEAR,
        "1",
        "Which of the best adder graphs is built, as `linc synth --candidates` numbers them.",
    ),
    plain("effort", ALL, "normal", "A counted budget of work. More is never worse.").among(&[
        word("fast", "for large operators"),
        word("normal", "seconds"),
        word("best", "minutes"),
    ]),
    plain("minimize", ALL, "adders; `area` in a function", "What the search keeps small.").among(&[
        word("adders", "their number"),
        word("area", "adder bits, registers and tables, as LUTs"),
        word("table_bits", "the bits that the tables store").only(&[Function]),
    ]),
    plain("target", ALL, "lut4", "The LUT that `area` is counted in.").among(&[
        word("lut4", "four inputs, as in iCE40 and ECP5"),
        word("lut6", "six inputs, as in AMD's and Intel's parts"),
    ]),
];

/// What may follow `require`.
pub const METRICS: &[Choice] = &[
    word("error", "the greatest distance of an output from its ideal, in `ulp` or as a plain number"),
    word("adders", "the arithmetic's adders, subtractors and negations, apart from those for offset and rounding"),
    word("depth", "the most adders on one path; in a filter, within the multiplier block"),
    word("latency", "the cycles from a sample to its result"),
    word("registers", "the bits that the module stores"),
    word("taps", "the filter's length").only(&[Filter]),
    word("table_bits", "entries times width, over all tables"),
    word("monotonic", "the output never moves against the ideal, and is flat where that is; it takes no bound")
        .only(&[Function]),
];

/// What may follow a band's edges.
pub const CLAUSES: &[Choice] = &[
    word("ripple", "how far a pass band's gain may stray, as a part of it, or peak to peak in `dB`"),
    word("gain", "a pass band's gain: a number, or a `fn` of the frequency"),
    word("attenuation", "how far down a stop band is, in `dB`"),
];

pub(crate) fn setting(name: &str) -> Option<&'static Setting> {
    SETTINGS.iter().find(|setting| setting.name == name)
}

/// A choice of any setting. Such a word is a value wherever nothing else has its name.
pub(crate) fn any_word(name: &str) -> Option<&'static str> {
    let choices = SETTINGS.iter().flat_map(|setting| setting.choices);
    choices.flat_map(|choice| choice.inner.iter().chain([choice])).map(|choice| choice.word).find(|&word| word == name)
}
