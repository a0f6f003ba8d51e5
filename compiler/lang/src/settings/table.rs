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
    meaning("box", Meaning::Window(&Window::Box), "the rectangular window"),
    meaning("hann", Meaning::Window(&Window::Hann), "the Hann window, a raised cosine"),
    meaning("hamming", Meaning::Window(&Window::Hamming), "the Hamming window"),
    meaning("blackman", Meaning::Window(&Window::Blackman), "the Blackman window"),
    meaning(
        "kaiser",
        Meaning::Kaiser,
        "the Kaiser window; a larger beta gives more attenuation and a wider transition band",
    )
    .of("beta", &[]),
];

const HEURISTICS: &[Choice] = &[
    meaning(
        "random",
        Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Random)),
        "a random one of the patterns with the most digits",
    ),
    meaning(
        "graph",
        Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Graph)),
        "the pattern that conflicts least with the others",
    ),
    meaning(
        "optimal",
        Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Optimal)),
        "tries every choice of patterns, as far as `effort` allows",
    ),
];

const COEFFICIENTS: Setting = plain(
    "coefficients",
    LINEAR,
    "For a matrix, one row per output and one column per input. For a filter, the list of taps, starting with tap 0.",
);

const DENOMINATOR: Setting = plain(
    "denominator",
    &[Filter],
    "The feedback coefficients `a` of an IIR filter, whose numerator `b` is `coefficients`: Σ a[k] y[n − k] = Σ b[k] \
     x[n − k].",
);

const SECTIONS: Setting = plain(
    "sections",
    &[Filter],
    "An IIR filter as cascaded biquads (second-order sections), with one row `[b0, b1, b2, a0, a1, a2]` each, as in \
     scipy and MATLAB.",
);

const OFFSET: Setting =
    plain("offset", &[Matrix], "A constant (bias) added before the output is rounded: one number, or one per output.")
        .otherwise("0");

const PRECISION: Setting = plain(
    "precision",
    LINEAR,
    "Quantises each coefficient and offset to this many fractional bits, with ties away from zero. This pins the \
     operator: its outputs are bit-exact in every release. For a filter given only by bands, it is the maximum.",
)
.among(&[meaning(
    "auto",
    Meaning::Auto,
    "lets linc round binary fractions, such as float32 weights, within the error bound; the operator is then not \
     pinned",
)
.shadowable()]);

const VALUE: Setting = plain(
    "value",
    &[Function, Design],
    "The output, as an expression in the parameters. A list gives several outputs.",
);

const DOMAIN: Setting = plain(
    "domain",
    &[Function],
    "The input range, as `A to B` with both ends included. Outside it the output is unspecified.",
)
.otherwise("the whole input type");

const RATE: Setting = plain(
    "rate",
    &[Filter],
    "The sample rate at which the taps run: the input rate times any interpolation factor. Without it, frequencies \
     are normalised so that 1 is the Nyquist frequency.",
);

const GAIN: Setting = plain(
    "gain",
    &[Filter],
    "The overall gain, to which the bands are relative. Given a range such as `0.5 to 1`, linc picks a gain in it, \
     which usually saves adders.",
)
.otherwise("1");

const TAPS: Setting = plain("taps", &[Filter], "The number of taps.").otherwise("linc's choice");

const TERMS: Setting =
    plain("terms", &[Filter], "The maximum number of non-zero signed digits (CSD terms) in one coefficient.");

const METHOD: Setting =
    plain("method", &[Filter, Function], "How the filter is designed, or the function approximated.").among(&[
        meaning(
            "auto",
            Meaning::Auto,
            "the cheapest that linc finds; for a function with `multipliers`, this includes polynomials",
        )
        .default(),
        meaning(
            "equiripple",
            Meaning::FilterMethod(&FilterMethod::Equiripple),
            "Parks-McClellan (Remez exchange), then quantisation",
        )
        .only(&[Filter]),
        meaning(
            "least_squares",
            Meaning::FilterMethod(&FilterMethod::LeastSquares),
            "a least-squares design, then quantisation",
        )
        .only(&[Filter]),
        meaning(
            "halfband",
            Meaning::FilterMethod(&FilterMethod::Halfband),
            "a half-band filter, in which every other tap is zero",
        )
        .only(&[Filter]),
        meaning(
            "window",
            Meaning::Windowed,
            "the window method, quantised to the fewest bits at the scale that gives the most attenuation",
        )
        .of("w", WINDOWS)
        .only(&[Filter]),
        meaning(
            "iir",
            Meaning::FilterMethod(&FilterMethod::Recursive),
            "an IIR filter of the cheapest order and structure, with no constraint on phase",
        )
        .only(&[Filter]),
        meaning(
            "multistage",
            Meaning::FilterMethod(&FilterMethod::Multistage),
            "a cascade of linear-phase stages (CIC, half-band, FIR), each at its own sample rate",
        )
        .only(&[Filter]),
        meaning(
            "table",
            Meaning::TableMethod(TableMethod::Table),
            "one lookup table of correctly rounded values; it pins the function, making it bit-exact in every release",
        )
        .only(&[Function]),
        meaning("bipartite", Meaning::TableMethod(TableMethod::Bipartite), "the sum of two lookup tables")
            .only(&[Function]),
        meaning(
            "multipartite",
            Meaning::TableMethod(TableMethod::Multipartite),
            "the sum of several lookup tables, over the whole domain",
        )
        .only(&[Function]),
    ]);

const SYMMETRY: Setting = plain("symmetry", &[Filter], "The symmetry of the coefficients that linc designs.").among(&[
    meaning("even", Meaning::Symmetry(Symmetry::Even), "symmetric, for ordinary linear phase").default(),
    meaning("odd", Meaning::Symmetry(Symmetry::Odd), "antisymmetric, for differentiators and Hilbert transformers"),
]);

const FORM: Setting = plain("form", &[Filter], "The structure of a fully parallel FIR filter.").among(&[
    meaning(
        "transposed",
        Meaning::FilterForm(FilterForm::Transposed),
        "transposed form, with the delays between the adders that sum the products",
    )
    .default(),
    meaning(
        "direct",
        Meaning::FilterForm(FilterForm::Direct),
        "direct form, with a delay line on the input and pre-adders for equal taps",
    ),
]);

const DECIMATE: Setting = plain(
    "decimate",
    &[Filter],
    "The decimation factor M. The filter keeps outputs 0, M, 2M and so on, counted from reset.",
)
.counting_from(1);

const INTERPOLATE: Setting = plain(
    "interpolate",
    &[Filter],
    "The interpolation factor L: L − 1 zeros are inserted after each sample. Bands describe the taps divided by L. \
     With `decimate = M`, the filter resamples by L/M.",
)
.counting_from(1);

const ROUNDING: Setting =
    plain("rounding", ALL, "How the full-precision result is rounded to the output type.").among(&[
        meaning("nearest", Meaning::Rounding(Rounding::Nearest), "round half up, towards plus infinity").default(),
        meaning(
            "nearest_even",
            Meaning::Rounding(Rounding::NearestEven),
            "convergent rounding: ties go to the even value",
        ),
        meaning("floor", Meaning::Rounding(Rounding::Floor), "truncation, towards minus infinity"),
        meaning("toward_zero", Meaning::Rounding(Rounding::TowardZero), "truncation of the magnitude"),
    ]);

const OVERFLOW: Setting = plain("overflow", ALL, "What happens when the rounded result does not fit the output type.")
    .otherwise("a compile error if any input can overflow")
    .among(&[
        meaning("saturate", Meaning::Overflow(Overflow::Saturate), "clips to the type's minimum or maximum"),
        meaning("wrap", Meaning::Overflow(Overflow::Wrap), "wraps around, keeping the low bits"),
    ]);

const CLAMP: Setting = plain(
    "clamp",
    ALL,
    "Saturates the output to `A to B`, which must fit the output type. A list gives one range per output.",
);

const CYCLES: Setting = plain(
    "cycles",
    ALL,
    "The minimum number of clock cycles between input samples (the initiation interval). Above 1, linc can \
     time-multiplex the hardware, and adds `in_ready`.",
)
.otherwise("1, or the most that `clock` and the sample rate allow");

const CHANNELS: Setting = plain(
    "channels",
    ALL,
    "The number of independent channels interleaved on the ports (TDM), starting with channel 0 after reset.",
)
.counting_from(1);

const LANES: Setting = plain(
    "lanes",
    ALL,
    "The number of consecutive samples per clock cycle (super-sample rate), with the oldest on the first ports.",
)
.counting_from(1);

const MULTIPLIERS: Setting = plain(
    "multipliers",
    ALL,
    "The maximum number of DSP blocks, each with the multiplier size of `target`. In a function, they allow piecewise \
     polynomials.",
)
.counting_from(0);

const CLOCK: Setting = plain(
    "clock",
    ALL,
    "The clock frequency, such as `100 MHz`. linc pipelines the operator for it and, given a sample rate, works out \
     `cycles`.",
);

const INPUT_RATE: Setting =
    plain("input_rate", ALL, "The input sample rate of one channel. A filter takes either this or `rate`.");

const PIPELINE: Setting = plain("pipeline", ALL, "Inserts pipeline registers. The last stage registers the outputs.")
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
        meaning("stages", Meaning::Pipeline(Pipeline::Stages), "a latency of exactly n cycles, with balanced stages").of("n", &[]),
    ]);

const INTERFACE: Setting = plain("interface", ALL, "The handshake protocol. Setting it makes the operator clocked.")
    .among(&[
        meaning("valid", Meaning::Switch(false), "`in_valid` and `out_valid`, with no backpressure on the output")
            .default(),
        meaning("stream", Meaning::Switch(true), "AXI4-Stream, with backpressure"),
    ]);

const PORTS: Setting = plain("ports", ALL, "Whether multiple inputs or outputs have separate ports or share a bus.")
    .among(&[
        meaning("separate", Meaning::Switch(false), "one port each").default(),
        meaning("packed", Meaning::Switch(true), "one input bus and one output bus, with element 0 in the LSBs"),
    ]);

const PACKING: Setting = plain("packing", ALL, "How words are packed into an AXI4-Stream's `tdata`.").among(&[
    meaning("bytes", Meaning::Switch(false), "each word is extended to whole bytes").default(),
    meaning("tight", Meaning::Switch(true), "the words are concatenated, and the result is extended to whole bytes"),
]);

const OUTPUT_NAMES: Setting = plain("output_names", ALL, "The names of the output ports, as a list of quoted strings.")
    .otherwise("`y`, or `y_0`, `y_1` and so on");

const LAST: Setting =
    plain("last", ALL, "If `true`, adds an end-of-frame marker: `in_last` and `out_last`, or `tlast` in AXI4-Stream.")
        .otherwise("false");

const SIDEBAND: Setting = plain(
    "sideband",
    ALL,
    "The width of the user bits that are delayed along with each sample: `in_user` to `out_user`, or `tuser` in \
     AXI4-Stream.",
)
.counting_from(0);

const RESET: Setting = plain("reset", ALL, "The reset style of a clocked operator.").among(&[
    meaning(
        "sync_high",
        Meaning::Reset(Reset { asynchronous: false, active_low: false }),
        "`rst`, synchronous and active high",
    )
    .default(),
    meaning(
        "sync_low",
        Meaning::Reset(Reset { asynchronous: false, active_low: true }),
        "`rst_n`, synchronous and active low",
    ),
    meaning(
        "async_high",
        Meaning::Reset(Reset { asynchronous: true, active_low: false }),
        "`rst`, asynchronous and active high",
    ),
    meaning(
        "async_low",
        Meaning::Reset(Reset { asynchronous: true, active_low: true }),
        "`rst_n`, asynchronous and active low",
    ),
]);

const SERIAL: Setting = plain(
    "serial",
    &[Matrix],
    "Makes the matrix digit-serial, with this many bits per cycle on each port, LSB first. 1 is bit-serial. The \
     operator cannot have an output type.",
);

const ALGORITHM: Setting =
    plain("algorithm", LINEAR, "The algorithm that turns constant multiplications into shifts and adders.").among(&[
        meaning("auto", Meaning::Algorithm(Algorithm::Auto), "the best of several searches").default(),
        meaning("binary", Meaning::Algorithm(Algorithm::Binary), "one adder per set bit"),
        meaning("csd", Meaning::Algorithm(Algorithm::Csd), "one adder per non-zero canonical signed digit (CSD)"),
        meaning(
            "bernstein",
            Meaning::Algorithm(Algorithm::Bernstein),
            "Bernstein's method: each constant separately, by factors of the form 2^k ± 1",
        ),
        meaning(
            "pairwise",
            Meaning::Algorithm(Algorithm::Pairwise),
            "iterative pairwise matching of the constants' digits (Potkonjak, Srivastava and Chandrakasan, 1994)",
        ),
        meaning(
            "lefevre",
            Meaning::Algorithm(Algorithm::Lefevre(Heuristic::Graph)),
            "Lefèvre's common patterns, with the heuristics of Boullis and Tisserand (2002); without an argument it is \
         `lefevre(graph)`",
        )
        .of("heuristic", HEURISTICS),
    ]);

const CANDIDATE: Setting =
    plain("candidate", LINEAR, "Selects one of the best adder graphs, by its number in `linc synth --candidates`.")
        .counting_from(1);

const EFFORT: Setting = plain(
    "effort",
    ALL,
    "How long linc optimises. The budget is counted in steps, so results are reproducible, and more effort never \
     gives a worse one.",
)
.among(&[
    meaning("fast", Meaning::Effort(Effort::Fast), "for large operators"),
    meaning("normal", Meaning::Effort(Effort::Normal), "takes seconds").default(),
    meaning("best", Meaning::Effort(Effort::Best), "takes minutes"),
]);

const MINIMIZE: Setting = plain("minimize", ALL, "The cost that linc minimises.").among(&[
    meaning("adders", Meaning::Minimize(Minimize::Adders), "the number of adders").default_in(LINEAR),
    meaning("area", Meaning::Minimize(Minimize::Area), "estimated LUTs, from adder widths, registers and tables")
        .default_in(&[Function, Design]),
    meaning("table_bits", Meaning::Minimize(Minimize::TableBits), "the bits stored in lookup tables").only(&[Function]),
]);

const fn target(target: Target, help: &'static str) -> Choice {
    meaning(target.word(), Meaning::Target(target), help)
}

const TARGET: Setting = plain(
    "target",
    ALL,
    "The FPGA family, which determines the LUT size, the DSP blocks and the delay model.",
)
.among(&[
    target(Target::Lut4, "a generic FPGA with 4-input LUTs and 18×18 multipliers").default(),
    target(Target::Lut6, "a generic FPGA with 6-input LUTs and 18×18 multipliers"),
    target(Target::Ice40, "Lattice iCE40 HX and LP, which have no multiplier"),
    target(Target::Ice40Up, "Lattice iCE40 UltraPlus, with 16×16 multipliers"),
    target(Target::Ecp5, "Lattice ECP5, with 18×18 multipliers"),
    target(Target::Xilinx, "AMD (Xilinx) 7 series and later, with 25×18 multipliers; its delay model is unchecked"),
    target(Target::Intel, "Intel (Altera) Cyclone V and later, with 18×18 multipliers; its delay model is unchecked"),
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
        "the worst-case difference between an output and its infinite-precision value, in `ulp` (output LSBs) or as a \
         plain number",
    ),
    count(Count::Adders, "adders, subtractors and negations, excluding those for the offset and rounding"),
    count(
        Count::Depth,
        "adders on the longest path; in a filter, only those that form the products (the multiplier block)",
    ),
    count(Count::Latency, "clock cycles from an input sample to its result"),
    count(Count::Registers, "the number of flip-flops"),
    count(Count::Multipliers, "the number of DSP blocks"),
    count(Count::MemoryBits, "bits of RAM and ROM"),
    count(Count::Taps, "the number of taps").only(&[Filter]),
    count(Count::Order, "the order of the filter's transfer function").only(&[Filter]),
    count(Count::TableBits, "entries × width, summed over all lookup tables"),
    meaning(
        "monotonic",
        Meaning::Monotonic,
        "the output never falls where the ideal function rises, or the reverse, and is constant where that is; it \
         takes no bound",
    )
    .only(&[Function]),
    statistic(
        Statistic::Bias,
        "the magnitude of an output's mean error over the domain, in `ulp` or as a plain number",
    ),
    statistic(Statistic::RmsError, "an output's root-mean-square error, in `ulp` or as a plain number"),
    statistic(
        Statistic::Sfdr,
        "spurious-free dynamic range: the carrier over the largest spur, with the domain as one period, as in `sfdr > \
         100 dB`",
    ),
];

pub(crate) const RIPPLE_CLAUSE: Choice =
    word("ripple", "the allowed deviation of a passband's gain: a fraction of that gain, or peak to peak in `dB`");
pub(crate) const GAIN_CLAUSE: Choice =
    word("gain", "a passband's gain: a number, a level in `dB`, or a `fn` of frequency");
pub(crate) const ATTENUATION_CLAUSE: Choice = word("attenuation", "a stopband's minimum attenuation, in `dB`");
/// What may follow a band's edges.
pub const CLAUSES: &[Choice] = &[RIPPLE_CLAUSE, GAIN_CLAUSE, ATTENUATION_CLAUSE];
