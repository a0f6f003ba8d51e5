//! A bit-true model in C99, as one header with no dependency. Sums are unsigned, so none is undefined.

use linc_circuit::{Circuit, Op, Operand, PerWord, Word, WordId};
use linc_machine::Wire;
use linc_numbers::{Int, IntExt, Rounding};
use linc_prove::BlockOf;
use linc_spec::Cadence;

use crate::Hardware;
use crate::model::{ModelStep, Spelling, Statement};

pub const WIDEST_C_WORD: usize = 127;

struct C<'a> {
    circuit: &'a Circuit,
    /// The operator's, with which every name at the top level starts.
    name: &'a str,
    /// The width of a C word.
    bits: usize,
    tables: String,
}

impl Spelling for C<'_> {
    const HISTORY: &'static str = "state->history";
    const PHASE: &'static str = "state->phase";

    fn literal(&self, value: &Int) -> String {
        let name = self.name;
        match value.bits() {
            0..=62 => format!("{value}"),
            _ => format!(
                "({name}_word)(({name}_bits)0x{:x}u << 32 << 32 | 0x{:x}u)",
                value.shifted(-64).low_bits(64),
                value.low_bits(64)
            ),
        }
    }

    fn value(&mut self, id: WordId, word: &Word, own: &str, words: &PerWord<String>) -> String {
        let Self { circuit, name, bits, .. } = *self;
        let raw = |word: WordId| format!("({name}_bits){}", words[word]);
        let shifted = |Operand { word, shift }: Operand| match shift {
            0 => raw(word),
            _ if shift >= bits => format!("({} & 0)", raw(word)),
            _ => format!("({} << {shift})", raw(word)),
        };
        let floor = |word: WordId, dropped: usize| format!("{name}_floor({}, {})", words[word], dropped.min(bits - 1));
        let joined = |parts: &[WordId]| {
            parts[1..].iter().fold(raw(parts[0]), |high, &part| {
                format!("({high} << {} | {})", circuit.format(part).width, raw(part))
            })
        };
        match word.op {
            Op::Input => format!("inputs[{}]", id.index()),
            Op::Sum { left, right, subtract, carry: true, .. } if right.shift < bits => format!(
                "{} {} (({} + 1) << {})",
                shifted(left),
                if subtract { "-" } else { "+" },
                raw(right.word),
                right.shift
            ),
            Op::Sum { left, right, subtract, .. } => {
                format!("{} {} {}", shifted(left), if subtract { "-" } else { "+" }, shifted(right))
            }
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                let [then, otherwise] = if subtracts_when { ['-', '+'] } else { ['+', '-'] };
                format!("{0} ? {1} {then} {2} : {1} {otherwise} {2}", words[condition], shifted(left), shifted(right))
            }
            Op::Negate { operand, .. } => format!("0 - {}", raw(operand)),
            Op::Xor { left, right, .. } => format!("{} ^ {}", words[left], words[right]),
            Op::IsZero(operand) => format!("{} == 0", words[operand]),
            Op::Product(one, other) => format!("{} * {}", raw(one), raw(other)),
            Op::Slice { operand, shift: shift @ ..0 } => floor(operand, shift.unsigned_abs()),
            Op::Slice { operand, shift } => shifted(Operand { word: operand, shift: shift.unsigned_abs() }),
            Op::Round { operand, bits: dropped, mode } => {
                let any_below = |end: usize| {
                    if end >= bits {
                        format!("{} != 0", words[operand])
                    } else {
                        format!("({} & ((({name}_bits)1 << {end}) - 1)) != 0", raw(operand))
                    }
                };
                let kept = floor(operand, dropped);
                let half = format!("({} & 1)", floor(operand, dropped - 1));
                match mode {
                    Rounding::NearestEven => {
                        format!("{kept} + ({half} && ({} || ({kept} & 1)))", any_below(dropped - 1))
                    }
                    Rounding::TowardZero => format!("{kept} + ({} < 0 && {})", words[operand], any_below(dropped)),
                    _ => format!("{kept} + {half}"),
                }
            }
            Op::Mirror { operand, condition } => format!("{1} ? {0} : ~{0}", words[operand], words[condition]),
            Op::Select { condition, then, otherwise } => {
                format!("{} ? {} : {}", words[condition], words[then], words[otherwise])
            }
            Op::Join(ref parts) => joined(parts),
            Op::Clamp { operand, ref limits } => format!(
                "{0} < {1} ? {1} : {0} > {2} ? {2} : {0}",
                words[operand],
                self.literal(&limits.low),
                self.literal(&limits.high)
            ),
            Op::Table { ref address, ref entries } => format!("{}[{}]", self.table(own, entries), joined(address)),
            Op::Constant(_)
            | Op::Dot { .. }
            | Op::Delay(_)
            | Op::LongDelay { .. }
            | Op::Down { .. }
            | Op::Interleave(_) => {
                unreachable!("the step deals with these")
            }
        }
    }

    fn dot(&mut self, own: &str, weights: &[Int]) -> String {
        let table = self.table(own, weights);
        format!("{}_dot({table}, state->recent + state->newest, {})", self.name, weights.len())
    }

    fn product(&self, weight: &Int, operand: &str) -> String {
        format!("({0}_bits)({1}) * ({0}_bits){operand}", self.name, self.literal(weight))
    }
}

impl C<'_> {
    /// Declares a table for a variable, and gives its name.
    fn table(&mut self, own: &str, entries: &[Int]) -> String {
        let name = self.name;
        let row = |row: &[Int]| row.iter().map(|entry| self.literal(entry)).collect::<Vec<_>>().join(", ");
        let rows = entries.chunks(12).map(row).collect::<Vec<_>>().join(",\n    ");
        line!(self.tables, "\nstatic const {name}_word {name}_{own}[{}] = {{\n    {rows}\n}};", entries.len());
        format!("{name}_{own}")
    }

    fn statement(&self, statement: &Statement, step: &ModelStep) -> Vec<String> {
        let name = self.name;
        match statement {
            Statement::Bind { name: own, value, format } => {
                let (width, is_signed) = (format.width, u8::from(format.signed));
                vec![format!("const {name}_word {own} = {name}_wrap(({name}_bits)({value}), {width}, {is_signed});")]
            }
            Statement::Assign(assignment) => vec![format!("{assignment};")],
            Statement::Remember => {
                let (recent, inputs) = (step.recent, step.inputs.len());
                let stored = |(port, input): (usize, &String)| {
                    let places = [port, port + recent].map(|place| format!("state->recent[state->newest + {place}]"));
                    format!("{} = {input};", places.join(" = "))
                };
                let moved = format!("state->newest = (state->newest ? state->newest : {recent}) - {inputs};");
                [moved].into_iter().chain(step.inputs.iter().enumerate().map(stored)).collect()
            }
            Statement::Give(words) => {
                words.iter().map(|word| format!("*outputs++ = {word};")).chain(["count++;".into()]).collect()
            }
        }
    }

    /// The lines of a step's body.
    fn lines(&self, step: &ModelStep) -> Vec<String> {
        let mut lines = Vec::new();
        for block in &step.blocks {
            let inside = block.statements.iter().flat_map(|statement| self.statement(statement, step));
            let Some(condition) = &block.condition else {
                lines.extend(inside);
                continue;
            };
            lines.push(format!("if ({condition}) {{"));
            lines.extend(inside.map(|line| format!("    {line}")));
            lines.push("}".into());
        }
        lines.extend(step.inputs.iter().map(|input| format!("(void){input};")));
        lines
    }

    fn helpers(&self, has_sums_of_products: bool) -> String {
        let name = self.name;
        let mut helpers = format!(
            "
static inline {name}_word {name}_wrap({name}_bits value, int width, int is_signed) {{
    const {name}_bits mask = (({name}_bits)1 << width) - 1;
    if (is_signed && (value >> (width - 1) & 1)) return -({name}_word)(~value & mask) - 1;
    return ({name}_word)(value & mask);
}}

static inline {name}_word {name}_floor({name}_word value, int bits) {{
    return value < 0 ? ~(~value >> bits) : value >> bits;
}}
"
        );
        if has_sums_of_products {
            helpers += &format!(
                "
static inline {name}_bits {name}_dot(const {name}_word *weights, const {name}_word *values, long length) {{
    {name}_bits sum = 0;
    for (long i = 0; i < length; i++) sum += ({name}_bits)weights[i] * ({name}_bits)values[i];
    return sum;
}}
"
            );
        }
        helpers
    }

    /// The state and the functions of one signal, whose names start with `stem`.
    fn one_channel(&self, stem: &str, step: &ModelStep) -> String {
        let name = self.name;
        let delays = step.delays.max(1);
        let (mut fields, mut cleared) = (String::new(), String::new());
        if let length @ 1.. = 2 * step.recent {
            line!(fields, "    // A ring of inputs, kept twice so that each sum reads one stretch, the newest first.");
            line!(fields, "    {name}_word recent[{length}];\n    long newest;");
            line!(cleared, "    for (long i = 0; i < {length}; i++) state->recent[i] = 0;\n    state->newest = 0;");
        }
        let lines = self.lines(step).join("\n    ");
        format!(
            "
typedef struct {{
    {name}_word history[{delays}];
    int phase;
{fields}}} {stem}_state;

// Clears the history, as the module's reset does.
static inline void {stem}_reset({stem}_state *state) {{
    for (int i = 0; i < {delays}; i++) state->history[i] = 0;
    state->phase = 0;
{cleared}}}

// Takes one sample, writes the output samples that it causes one after another, and returns how many there are.
static inline int {stem}_step({stem}_state *state, const {name}_word *inputs, {name}_word *outputs) {{
    int count = 0;
    {lines}
    (void)state;
    return count;
}}
"
        )
    }

    /// The same for a signal that passes some blocks, given what they are called and the stem of each.
    fn in_blocks(&self, stem: &str, kind: &str, blocks: &[BlockOf], stems: &[String]) -> String {
        let name = self.name;
        let (mut fields, mut cleared, mut steps) = (String::new(), String::new(), String::new());
        let words_of = |block: usize| blocks[block].circuit().outputs.len();
        let last = blocks.len() - 1;
        let mut most_samples: Vec<usize> = Vec::new();
        for (number, (block, own)) in blocks.iter().zip(stems).enumerate() {
            let state = format!("&state->{kind}{number}");
            line!(fields, "    {own}_state {kind}{number};");
            line!(cleared, "    {own}_reset({state});");
            // The blocks that it reads have one rate, and so have given equally many samples.
            let source = block.sources().first().copied();
            most_samples.push(source.map_or(1, |source| most_samples[source]) * block.circuit().resampling().burst());
            if number < last {
                line!(fields, "    {name}_word after{number}[{}];", most_samples[number] * words_of(number));
            }
            let target = if number < last { format!("state->after{number}") } else { "outputs".into() };
            let Some(source) = source else {
                line!(steps, "    counts[0] = {own}_step({state}, inputs, {target});");
                continue;
            };
            let word =
                |wire: &Wire| format!("state->after{}[i * {} + {}]", wire.block, words_of(wire.block), wire.word);
            let words: Vec<String> = block.reads.iter().map(word).collect();
            let count = format!("counts[{number}]");
            line!(steps, "    for (int i = 0; i < counts[{source}]; i++) {{");
            line!(steps, "        const {name}_word taken[] = {{{}}};", words.join(", "));
            line!(steps, "        {count} += {own}_step({state}, taken, {target} + {count} * {});", words_of(number));
            line!(steps, "    }}");
        }
        let count = blocks.len();
        format!(
            "
typedef struct {{
{fields}}} {stem}_state;

// Clears the history, as the module's reset does.
static inline void {stem}_reset({stem}_state *state) {{
{cleared}}}

// Takes one sample through every {kind}, writes the output samples that it causes, and returns how many there are.
static inline int {stem}_step({stem}_state *state, const {name}_word *inputs, {name}_word *outputs) {{
    int counts[{count}] = {{0}};
{steps}    return counts[{last}];
}}
"
        )
    }

    /// The state and the functions of channels that take turns, given the stem of those of one.
    fn in_turns(&self, stem: &str, cadence: Cadence) -> String {
        let name = self.name;
        let channels = cadence.channels;
        let words = self.circuit.outputs.len();
        let (fields, target, ending) = match cadence.gathered() {
            1 => (String::new(), "outputs", "return count;".into()),
            _ => (
                format!("    {name}_word waiting[{channels}][{}];\n", cadence.burst() * words),
                "state->waiting[turn]",
                format!(
                    "if (state->turn != 0) return 0;
    // The outputs take turns too, so they wait for the last channel.
    for (int sample = 0; sample < count; sample++)
        for (int channel = 0; channel < {channels}; channel++)
            for (int i = 0; i < {words}; i++) *outputs++ = state->waiting[channel][sample * {words} + i];
    return count * {channels};"
                ),
            ),
        };
        format!(
            "
typedef struct {{
    {stem}_state channels[{channels}];
    int turn;
{fields}}} {name}_state;

// Clears the history, as the module's reset does. Channel 0 comes next.
static inline void {name}_reset({name}_state *state) {{
    for (int i = 0; i < {channels}; i++) {stem}_reset(&state->channels[i]);
    state->turn = 0;
}}

// Takes one sample of the channel whose turn it is, writes the output samples that it causes one after another, and
// returns how many there are.
static inline int {name}_step({name}_state *state, const {name}_word *inputs, {name}_word *outputs) {{
    const int turn = state->turn;
    const int count = {stem}_step(&state->channels[turn], inputs, {target});
    state->turn = (turn + 1) % {channels};
    {ending}
}}
"
        )
    }
}

/// `None` where a word is wider than `WIDEST_C_WORD`.
pub fn c_model(hardware: Hardware) -> Option<String> {
    let circuit = hardware.circuit();
    let declaration = hardware.declaration;
    let name = &declaration.name;
    let cadence = declaration.spec.cadence();
    let circuits = hardware.solution.circuits();
    let widths = circuits.iter().flat_map(|circuit| &circuit.words).map(|word| word.format.width);
    let widest = widths.max().filter(|&widest| widest <= WIDEST_C_WORD)?;
    let mut c = C { circuit, name, bits: if widest < 64 { 64 } else { 128 }, tables: String::new() };
    let stem = if cadence.channels == 1 { name.clone() } else { declaration.companion("channel") };
    let mut functions = String::new();
    let mut stems = Vec::new();
    let kind = hardware.block_kind();
    let mut has_sums_of_products = false;
    for (number, &circuit) in circuits.iter().enumerate() {
        let (own, label) = match circuits.len() {
            1 => (stem.clone(), String::new()),
            _ => (declaration.companion(&format!("{kind}{number}")), format!("{kind}{number}_")),
        };
        c.circuit = circuit;
        let step = ModelStep::new(hardware, circuit, &label, &mut c);
        has_sums_of_products |= step.recent > 0;
        functions += &c.one_channel(&own, &step);
        stems.push(own);
    }
    if stems.len() > 1 {
        functions += &c.in_blocks(&stem, kind, &hardware.blocks(), &stems);
    }
    if cadence.channels > 1 {
        functions += &c.in_turns(&stem, cadence);
    }
    let types = match c.bits {
        64 => format!("typedef int64_t {name}_word;\ntypedef uint64_t {name}_bits;"),
        _ => {
            format!("__extension__ typedef __int128 {name}_word;\n__extension__ typedef unsigned __int128 {name}_bits;")
        }
    };
    Some(format!(
        "{comment}
#ifndef LINC_{upper}_H
#define LINC_{upper}_H

#include <stdint.h>

#define {upper}_INPUTS {inputs}
#define {upper}_OUTPUTS {outputs}
#define {upper}_CHANNELS {channels}
#define {upper}_MAX_SAMPLES {samples}

// A port's integer.
{types}
{tables}{helpers}{functions}
#endif
",
        comment = hardware.comment("//"),
        upper = name.to_ascii_uppercase(),
        inputs = circuits[0].inputs.len(),
        outputs = circuit.outputs.len(),
        channels = cadence.channels,
        samples = cadence.burst() * cadence.gathered(),
        tables = c.tables,
        helpers = c.helpers(has_sums_of_products),
    ))
}
