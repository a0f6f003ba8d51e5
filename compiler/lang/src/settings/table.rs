//! The one table of settings, metrics and clauses. Reading, completion, hover and the manual all come from it.

use linc_numbers::{Effort, Rounding};
use linc_spec::{
    Algorithm, Count, FilterForm, FilterMethod, Heuristic, Minimize, Overflow, Pipeline, Reset, Statistic, Symmetry,
    TableMethod, Target, Window,
};
use linc_syntax::tree::OperatorKind::{Design, Filter, Function, Matrix};

use super::choice::{Choice, Meaning, meaning, word};
use super::{ALL, LINEAR, Setting, plain};

/// Declares `SettingId` and `SETTINGS` together, so that an id is its setting's place in the table.
macro_rules! settings {
    ($($id:ident: $setting:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum SettingId {
            $($id),*
        }

        pub const SETTINGS: &[Setting] = &[$($setting),*];
        pub(super) const IDS: &[SettingId] = &[$(SettingId::$id),*];
    };
}

settings! {
    Coefficients: COEFFICIENTS,
    Denominator: DENOMINATOR,
    Sections: SECTIONS,
    Offset: OFFSET,
    Precision: PRECISION,
    Value: VALUE,
    Domain: DOMAIN,
    Rate: RATE,
    Gain: GAIN,
    Taps: TAPS,
    Terms: TERMS,
    Method: METHOD,
    Symmetry: SYMMETRY,
    Form: FORM,
    Decimate: DECIMATE,
    Interpolate: INTERPOLATE,
    Rounding: ROUNDING,
    Overflow: OVERFLOW,
    Clamp: CLAMP,
    Cycles: CYCLES,
    Channels: CHANNELS,
    Lanes: LANES,
    Multipliers: MULTIPLIERS,
    Clock: CLOCK,
    InputRate: INPUT_RATE,
    Pipeline: PIPELINE,
    Interface: INTERFACE,
    Ports: PORTS,
    Packing: PACKING,
    OutputNames: OUTPUT_NAMES,
    Sideband: SIDEBAND,
    Last: LAST,
    Reset: RESET,
    Serial: SERIAL,
    Algorithm: ALGORITHM,
    Candidate: CANDIDATE,
    Effort: EFFORT,
    Minimize: MINIMIZE,
    Target: TARGET,
}

const WINDOWS: &[Choice] = &[
    meaning("box", Meaning::Window(&Window::Box), "no taper"),
    meaning("hann", Meaning::Window(&Window::Hann), "a raised cosine"),
    meaning("hamming", Meaning::Window(&Window::Hamming), "a raised cosine on a pedestal"),
    meaning("blackman", Meaning::Window(&Window::Blackman), "two cosines"),
    meaning("kaiser", Meaning::Kaiser, "a greater beta gives more attenuation and a wider gap").of("beta", &[]),
];

const HEURISTICS: &[Choice] = &[
    meaning("random", Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Random)), "any of the heaviest patterns"),
    meaning(
        "graph",
        Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Graph)),
        "the one that conflicts least with the others",
    ),
    meaning(
        "optimal",
        Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Optimal)),
        "every choice among them, as far as the effort allows",
    ),
];

const COEFFICIENTS: Setting = plain(
    "coefficients",
    LINEAR,
    "A matrix has a row for each output and a column for each input. A filter has a list, tap 0 first.",
);

const DENOMINATOR: Setting = plain(
    "denominator",
    &[Filter],
    "Makes the filter recursive, with `coefficients` as its numerator: Σ a[k] y[n − k] = Σ b[k] x[n − k].",
);

const SECTIONS: Setting = plain(
    "sections",
    &[Filter],
    "A recursive filter as a product of biquads, each a row `[b0, b1, b2, a0, a1, a2]`, as scipy and MATLAB write them.",
);

const OFFSET: Setting =
    plain("offset", &[Matrix], "Added before the one rounding: a number, or one for each output.").otherwise("0");

const PRECISION: Setting = plain("precision", LINEAR, "Rounds each coefficient and offset to this many fractional bits, ties away from zero, and so pins the operator. With bands alone, it caps the bits.").among(&[meaning("auto", Meaning::Auto, "unpins binary fractions, such as float32 weights, so that linc may round them within the promise").shadowable()]);

const VALUE: Setting =
    plain("value", &[Function, Design], "An expression in the parameters. A list gives several outputs.");

const DOMAIN: Setting = plain("domain", &[Function], "The inputs that matter, as `A to B` with both ends included.")
    .otherwise("the whole input type");

const RATE: Setting = plain(
    "rate",
    &[Filter],
    "The sample rate of the taps: the input's, times any interpolation factor. Without it, 1 is the Nyquist frequency.",
);

const GAIN: Setting = plain(
    "gain",
    &[Filter],
    "A number, or a range such as `0.5 to 1`. The bands hold relative to one overall gain in it, which linc picks.",
)
.otherwise("1");

const TAPS: Setting = plain("taps", &[Filter], "The filter's length.").otherwise("linc's choice");

const TERMS: Setting = plain("terms", &[Filter], "The most non-zero signed digits in one tap.");

const METHOD: Setting = plain("method", &[Filter, Function], "How the taps or tables are designed.").among(&[
    meaning("auto", Meaning::Auto, "whatever costs least").default(),
    meaning("equiripple", Meaning::FilterMethod(&FilterMethod::Equiripple), "Remez's exchange, then rounding")
        .only(&[Filter]),
    meaning("least_squares", Meaning::FilterMethod(&FilterMethod::LeastSquares), "least squared error, then rounding")
        .only(&[Filter]),
    meaning("halfband", Meaning::FilterMethod(&FilterMethod::Halfband), "every other tap is zero").only(&[Filter]),
    meaning(
        "window",
        Meaning::Windowed,
        "the ideal response under a window, in the fewest bits, at the scale that attenuates most",
    )
    .of("w", WINDOWS)
    .only(&[Filter]),
    meaning(
        "iir",
        Meaning::FilterMethod(&FilterMethod::Recursive),
        "a recursive filter of the order and structure that cost least; the phase is free",
    )
    .only(&[Filter]),
    meaning(
        "multistage",
        Meaning::FilterMethod(&FilterMethod::Multistage),
        "a cascade of linear-phase stages, each at its own rate",
    )
    .only(&[Filter]),
    meaning(
        "table",
        Meaning::TableMethod(TableMethod::Table),
        "one table of exactly rounded values; it pins the function",
    )
    .only(&[Function]),
    meaning("bipartite", Meaning::TableMethod(TableMethod::Bipartite), "the sum of two tables").only(&[Function]),
    meaning("multipartite", Meaning::TableMethod(TableMethod::Multipartite), "a sum of tables over the whole domain")
        .only(&[Function]),
]);

const SYMMETRY: Setting = plain("symmetry", &[Filter], "Of the taps that linc designs.").among(&[
    meaning("even", Meaning::Symmetry(Symmetry::Even), "ordinary linear phase").default(),
    meaning("odd", Meaning::Symmetry(Symmetry::Odd), "for differentiators and Hilbert transformers"),
]);

const FORM: Setting = plain("form", &[Filter], "Where the delays stand.").among(&[
    meaning("transposed", Meaning::FilterForm(FilterForm::Transposed), "after the multipliers, between the adders")
        .default(),
    meaning("direct", Meaning::FilterForm(FilterForm::Direct), "on the input, with equal taps folded"),
]);

const DECIMATE: Setting =
    plain("decimate", &[Filter], "Gives an output for the first sample after reset, and for every so many after it.")
        .counting_from(1);

const INTERPOLATE: Setting = plain(
    "interpolate",
    &[Filter],
    "Gives so many outputs a sample, as if zeros followed each. Bands describe the taps divided by this. With `decimate` it resamples: zeros, then the taps, then decimation.",
)
.counting_from(1);

const ROUNDING: Setting = plain("rounding", ALL, "From the full result to the output type.").among(&[
    meaning("nearest", Meaning::Rounding(Rounding::Nearest), "ties go up").default(),
    meaning("nearest_even", Meaning::Rounding(Rounding::NearestEven), "ties go to the even neighbour"),
    meaning("floor", Meaning::Rounding(Rounding::Floor), "drops the bits"),
    meaning("toward_zero", Meaning::Rounding(Rounding::TowardZero), "drops the bits of the magnitude"),
]);

const OVERFLOW: Setting = plain("overflow", ALL, "What a result outside the output type does, after rounding.")
    .otherwise("an error")
    .among(&[
        meaning("saturate", Meaning::Overflow(Overflow::Saturate), "stops at the type's ends"),
        meaning("wrap", Meaning::Overflow(Overflow::Wrap), "keeps the low bits"),
    ]);

const CLAMP: Setting = plain(
    "clamp",
    ALL,
    "Saturates to `A to B`, which the output type must hold. A list gives a range for each output.",
);

const CYCLES: Setting = plain(
    "cycles",
    ALL,
    "Samples come at least so many clock cycles apart, so that hardware can be shared. Above 1 it adds `in_ready`.",
)
.otherwise("1, or the most that `clock` and the sample rate allow");

const CHANNELS: Setting =
    plain("channels", ALL, "So many independent signals take turns on the ports, channel 0 first after reset.")
        .counting_from(1);

const LANES: Setting =
    plain("lanes", ALL, "So many consecutive samples come in one cycle, the oldest on the first ports.")
        .counting_from(1);

const MULTIPLIERS: Setting =
    plain("multipliers", ALL, "The most DSP blocks that may be used, each of the size that `target` has.")
        .counting_from(0);

const CLOCK: Setting = plain(
    "clock",
    ALL,
    "The clock frequency, such as `100 MHz`. linc picks the `pipeline` for it, and with a sample rate also `cycles`.",
);

const INPUT_RATE: Setting =
    plain("input_rate", ALL, "The sample rate at the input, of one channel. A filter takes it in place of `rate`.");

const PIPELINE: Setting = plain("pipeline", ALL, "Adds registers, the last of them at the outputs.")
    .otherwise(
        "none; `stages(1)` in a filter; linc's choice in a design with a clock, and under `cycles`, `multipliers`, `clock` or `method = multistage`",
    )
    .among(&[
        meaning(
            "every",
            Meaning::Pipeline(Pipeline::Every),
            "at most n adders, tables or saturations between registers",
        )
        .of("n", &[]),
        meaning("stages", Meaning::Pipeline(Pipeline::Stages), "exactly n cycles, balanced").of("n", &[]),
    ]);

const INTERFACE: Setting = plain("interface", ALL, "The handshake. Naming one makes the operator clocked.").among(&[
    meaning("valid", Meaning::Switch(false), "`in_valid` and `out_valid`").default(),
    meaning("stream", Meaning::Switch(true), "AXI4-Stream, with back-pressure"),
]);

const PORTS: Setting = plain("ports", ALL, "How several inputs or outputs reach the module.").among(&[
    meaning("separate", Meaning::Switch(false), "a port each").default(),
    meaning("packed", Meaning::Switch(true), "one bus each way, element 0 lowest"),
]);

const PACKING: Setting = plain("packing", ALL, "How a stream's words fill `tdata`.").among(&[
    meaning("bytes", Meaning::Switch(false), "each word is extended to whole bytes").default(),
    meaning("tight", Meaning::Switch(true), "the words are joined, and the whole is extended to bytes"),
]);

const OUTPUT_NAMES: Setting = plain("output_names", ALL, "A list of names in quotes, one for each output.")
    .otherwise("`y`, or `y_0`, `y_1` and so on");

const LAST: Setting = plain(
    "last",
    ALL,
    "With `true`, a frame's end travels with the data: `in_last` and `out_last`, or `tlast` in a stream.",
)
.otherwise("false");

const SIDEBAND: Setting =
    plain("sideband", ALL, "So many bits travel beside each sample, from `in_user` to `out_user`.").counting_from(0);

const RESET: Setting = plain("reset", ALL, "The kind of reset, where there is a clock.").among(&[
    meaning(
        "sync_high",
        Meaning::Reset(Reset { asynchronous: false, active_low: false }),
        "`rst`, at the clock's edge",
    )
    .default(),
    meaning(
        "sync_low",
        Meaning::Reset(Reset { asynchronous: false, active_low: true }),
        "`rst_n`, at the clock's edge",
    ),
    meaning("async_high", Meaning::Reset(Reset { asynchronous: true, active_low: false }), "`rst`, at once"),
    meaning("async_low", Meaning::Reset(Reset { asynchronous: true, active_low: true }), "`rst_n`, at once"),
]);

const SERIAL: Setting = plain(
    "serial",
    &[Matrix],
    "Digit-serial: so many bits a cycle on each port, least significant first. It takes no output type.",
);

const ALGORITHM: Setting = plain("algorithm", LINEAR, "How the adders are found.").among(&[
    meaning("auto", Meaning::Algorithm(Algorithm::Auto), "the best of several searches").default(),
    meaning("binary", Meaning::Algorithm(Algorithm::Binary), "an adder for each set bit"),
    meaning("csd", Meaning::Algorithm(Algorithm::Csd), "an adder for each signed digit"),
    meaning(
        "bernstein",
        Meaning::Algorithm(Algorithm::Bernstein),
        "each constant apart, by factors of the form 2^k ± 1",
    ),
    meaning(
        "pairwise",
        Meaning::Algorithm(Algorithm::Pairwise),
        "Potkonjak's iterative matching of the constants' digits",
    ),
    meaning(
        "lefevre",
        Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Graph)),
        "Lefèvre's common patterns; alone it is `lefevre(graph)`",
    )
    .of("heuristic", HEURISTICS),
]);

const CANDIDATE: Setting =
    plain("candidate", LINEAR, "Which of the best adder graphs is built, as `linc synth --candidates` numbers them.")
        .counting_from(1);

const EFFORT: Setting = plain("effort", ALL, "A counted budget of work. More is never worse.").among(&[
    meaning("fast", Meaning::Effort(Effort::Fast), "for large operators"),
    meaning("normal", Meaning::Effort(Effort::Normal), "seconds").default(),
    meaning("best", Meaning::Effort(Effort::Best), "minutes"),
]);

const MINIMIZE: Setting = plain("minimize", ALL, "What the search keeps small.").among(&[
    meaning("adders", Meaning::Minimize(Minimize::Adders), "their number").default_in(LINEAR),
    meaning("area", Meaning::Minimize(Minimize::Area), "adder bits, registers and tables, as LUTs")
        .default_in(&[Function, Design]),
    meaning("table_bits", Meaning::Minimize(Minimize::TableBits), "the bits that the tables store").only(&[Function]),
]);

const fn target(target: Target, help: &'static str) -> Choice {
    meaning(target.word(), Meaning::Target(target), help)
}

const TARGET: Setting = plain("target", ALL, "The part whose LUTs, DSP blocks and delays linc builds for.").among(&[
    target(Target::Lut4, "any part with four-input LUTs, and 18×18 multipliers").default(),
    target(Target::Lut6, "any part with six-input LUTs, and 18×18 multipliers"),
    target(Target::Ice40, "Lattice iCE40 HX and LP, which have no multiplier"),
    target(Target::Ice40Up, "Lattice iCE40 UltraPlus, with 16×16 multipliers"),
    target(Target::Ecp5, "Lattice ECP5, with 18×18 multipliers"),
    target(Target::Xilinx, "AMD's 7 series and later, with 25×18 multipliers; its delays are unchecked"),
    target(Target::Intel, "Intel's Cyclone V and later, with 18×18 multipliers; its delays are unchecked"),
]);

const fn count(count: Count, help: &'static str) -> Choice {
    meaning(count.word(), Meaning::Count(count), help)
}

const fn statistic(statistic: Statistic, help: &'static str) -> Choice {
    meaning(statistic.word(), Meaning::Statistic(statistic), help).only(&[Function])
}

/// What may follow `require`.
pub const METRICS: &[Choice] = &[
    meaning(
        "error",
        Meaning::Error,
        "the greatest distance of an output from its ideal, in `ulp` or as a plain number",
    ),
    count(
        Count::Adders,
        "the arithmetic's adders, subtractors and negations, apart from those for offset and rounding",
    ),
    count(Count::Depth, "the most adders on one path; in a filter, within the multiplier block"),
    count(Count::Latency, "the cycles from a sample to its result"),
    count(Count::Registers, "the bits that the module stores in flip-flops"),
    count(Count::Multipliers, "the DSP blocks that it uses"),
    count(Count::MemoryBits, "the bits of its RAMs and ROMs"),
    count(Count::Taps, "the filter's length").only(&[Filter]),
    count(Count::Order, "the degree of the filter's transfer function").only(&[Filter]),
    count(Count::TableBits, "entries times width, over all tables"),
    meaning(
        "monotonic",
        Meaning::Monotonic,
        "the output never moves against the ideal, and is flat where that is; it takes no bound",
    )
    .only(&[Function]),
    statistic(Statistic::Bias, "the size of an output's mean error over the domain, in `ulp` or as a plain number"),
    statistic(Statistic::RmsError, "the root of an output's mean squared error, in `ulp` or as a plain number"),
    statistic(
        Statistic::Sfdr,
        "the strongest line of an output's spectrum over the next, with the domain as one period, as in `sfdr > 100 dB`",
    ),
];

pub(crate) const RIPPLE_CLAUSE: Choice =
    word("ripple", "how far a pass band's gain may stray, as a part of it, or peak to peak in `dB`");
pub(crate) const GAIN_CLAUSE: Choice = word("gain", "a pass band's gain: a number, or a `fn` of the frequency");
pub(crate) const ATTENUATION_CLAUSE: Choice = word("attenuation", "how far down a stop band is, in `dB`");
/// What may follow a band's edges.
pub const CLAUSES: &[Choice] = &[RIPPLE_CLAUSE, GAIN_CLAUSE, ATTENUATION_CLAUSE];
