//! A bit-true model in Python, with no dependency.

use linc_circuit::{Circuit, Op, Operand, PerWord, Word, WordId};
use linc_numbers::{FixedType, Int, Rounding};
use linc_prove::BlockOf;
use linc_spec::Cadence;

use crate::Hardware;
use crate::model::{ModelStep, Spelling, Statement};

const HELPERS: &str = r#"

def _signed(value: int, width: int) -> int:
    half = 1 << (width - 1)
    return (value + half) % (2 * half) - half


def _unsigned(value: int, width: int) -> int:
    return value % (1 << width)
"#;

fn wrapped(value: &str, format: FixedType) -> String {
    format!("_{}signed({value}, {})", if format.signed { "" } else { "un" }, format.width)
}

struct Python<'a> {
    circuit: &'a Circuit,
    tables: String,
}

impl Python<'_> {
    /// Declares a table for a variable, and gives its name.
    fn table(&mut self, name: &str, entries: &[Int]) -> String {
        let name = format!("_{}", name.to_ascii_uppercase());
        let row = |row: &[Int]| row.iter().map(|entry| format!("{entry},")).collect::<Vec<_>>().join(" ");
        let rows: Vec<String> = entries.chunks(12).map(row).collect();
        line!(self.tables, "\n\n{name} = (\n    {}\n)", rows.join("\n    "));
        name
    }
}

impl Spelling for Python<'_> {
    const HISTORY: &'static str = "self._history";
    const PHASE: &'static str = "self._phase";

    fn literal(&self, value: &Int) -> String {
        value.to_string()
    }

    fn value(&mut self, id: WordId, word: &Word, name: &str, words: &PerWord<String>) -> String {
        let shifted = |Operand { word, shift }: Operand| {
            if shift == 0 { words[word].clone() } else { format!("({} << {shift})", words[word]) }
        };
        let joined = |parts: &[WordId]| {
            let append = |high: String, &part: &WordId| {
                format!("({high} << {} | {})", self.circuit.format(part).width, words[part])
            };
            parts[1..].iter().fold(words[parts[0]].clone(), append)
        };
        match word.op {
            Op::Input => format!("int(inputs[{}])", id.index()),
            Op::Sum { left, right, subtract, carry: true, .. } => format!(
                "{} {} ({} + 1 << {})",
                shifted(left),
                if subtract { "-" } else { "+" },
                words[right.word],
                right.shift
            ),
            Op::Sum { left, right, subtract, .. } => {
                format!("{} {} {}", shifted(left), if subtract { "-" } else { "+" }, shifted(right))
            }
            Op::SumOrDifference { left, right, condition, subtracts_when } => {
                let [then, otherwise] = if subtracts_when { ['-', '+'] } else { ['+', '-'] };
                format!(
                    "{1} {then} {2} if {0} else {1} {otherwise} {2}",
                    words[condition],
                    shifted(left),
                    shifted(right)
                )
            }
            Op::Negate { operand, .. } => format!("-{}", words[operand]),
            Op::Xor { left, right, .. } => format!("{} ^ {}", words[left], words[right]),
            Op::IsZero(operand) => format!("int({} == 0)", words[operand]),
            Op::Product(one, other) => format!("{} * {}", words[one], words[other]),
            Op::Slice { operand, shift } => {
                format!("{} {} {}", words[operand], if shift < 0 { ">>" } else { "<<" }, shift.unsigned_abs())
            }
            Op::Round { operand, bits, mode } => {
                let value = &words[operand];
                let half = bits - 1;
                match mode {
                    Rounding::NearestEven => {
                        format!("({value} + (1 << {half}) - 1 + ({value} >> {bits} & 1)) >> {bits}")
                    }
                    Rounding::TowardZero => format!("-(-{value} >> {bits}) if {value} < 0 else {value} >> {bits}"),
                    _ => format!("({value} + (1 << {half})) >> {bits}"),
                }
            }
            Op::Mirror { operand, condition } => format!("{0} if {1} else ~{0}", words[operand], words[condition]),
            Op::Select { condition, then, otherwise } => {
                format!("{} if {} else {}", words[then], words[condition], words[otherwise])
            }
            Op::Join(ref parts) => joined(parts),
            Op::Clamp { operand, ref limits } => {
                format!("min(max({}, {}), {})", words[operand], limits.low, limits.high)
            }
            Op::Table { ref address, ref entries } => {
                let address = joined(address);
                format!("{}[{address}]", self.table(name, entries))
            }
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

    fn dot(&mut self, name: &str, weights: &[Int]) -> String {
        format!("sum(map(int.__mul__, {}, self._recent))", self.table(name, weights))
    }

    fn product(&self, weight: &Int, operand: &str) -> String {
        format!("{weight} * {operand}")
    }
}

/// The lines of a step's body.
fn lines(step: &ModelStep) -> Vec<String> {
    let mut lines = Vec::new();
    for block in &step.blocks {
        lines.extend(block.condition.iter().map(|condition| format!("if {condition}:")));
        let indent = if block.condition.is_some() { "    " } else { "" };
        lines.extend(block.statements.iter().map(|statement| match statement {
            Statement::Bind { name, value, format } => format!("{indent}{name} = {}", wrapped(value, *format)),
            Statement::Assign(assignment) => format!("{indent}{assignment}"),
            Statement::Remember => format!("self._remember([{}])", step.inputs.join(", ")),
            Statement::Give(words) => format!("{indent}outputs.append([{}])", words.join(", ")),
        }));
    }
    lines
}

/// The methods of a model of one signal.
fn one_channel(step: &ModelStep) -> String {
    let ModelStep { delays, recent, .. } = *step;
    let inputs = step.inputs.len();
    let (mut cleared, mut remember) = (String::new(), String::new());
    if recent > 0 {
        cleared = format!("\n        self._recent = [0] * {recent}");
        remember = format!(
            r#"
    def _remember(self, inputs: "list[int]") -> None:
        self._recent[:0] = inputs
        del self._recent[{recent}:]
"#
        );
    }
    format!(
        r#"
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Clears the history, as the module's reset does."""
        self._history = [0] * {delays}
        self._phase = 0{cleared}
{remember}
    def step(self, inputs: "list[int]") -> "list[list[int]]":
        """Takes one sample, and returns the output samples that it causes."""
        if len(inputs) != {inputs}:
            raise ValueError(f"a sample has {inputs} inputs, not {{len(inputs)}}")
        outputs = []
        {}
        return outputs
"#,
        lines(step).join("\n        ")
    )
}

/// The methods of a model whose channels take turns.
fn in_turns(cadence: Cadence) -> String {
    let (cleared, ending) = match cadence.gathered() {
        1 => ("", "return outputs"),
        _ => (
            "\n        self._waiting = []",
            "self._waiting.append(outputs)
        if self._turn:
            return []
        # The outputs take turns too, so they wait for the last channel.
        waiting, self._waiting = self._waiting, []
        return [sample for turn in zip(*waiting) for sample in turn]",
        ),
    };
    format!(
        r#"
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Clears the history, as the module's reset does. Channel 0 comes next."""
        self._channels = [_Channel() for _ in range(self.CHANNELS)]
        self._turn = 0{cleared}

    def step(self, inputs: "list[int]") -> "list[list[int]]":
        """Takes one sample of the channel whose turn it is, and returns the output samples that it causes."""
        outputs = self._channels[self._turn].step(inputs)
        self._turn = (self._turn + 1) % self.CHANNELS
        {ending}
"#
    )
}

/// The line that gives a later block's samples, from those of the blocks that it reads.
fn block_step(number: usize, blocks: &[BlockOf]) -> String {
    let block = &blocks[number];
    let sources = block.sources();
    let listed = |stem: &str| sources.iter().map(|source| format!("{stem}{source}")).collect::<Vec<_>>().join(", ");
    let together = if sources.len() == 1 { listed("after") } else { format!("zip({})", listed("after")) };
    let words: Vec<String> = block.reads.iter().map(|wire| format!("from{}[{}]", wire.block, wire.word)).collect();
    format!(
        "after{number} = []
        for {} in {together}:
            after{number} += self._blocks[{number}].step([{}])",
        listed("from"),
        words.join(", ")
    )
}

/// The methods of a model of one signal that passes some blocks, given the stem of their classes.
fn in_blocks(stem: &str, blocks: &[BlockOf]) -> String {
    let instances: Vec<String> = (0..blocks.len()).map(|number| format!("{stem}{number}()")).collect();
    let steps: Vec<String> = (1..blocks.len()).map(|number| block_step(number, blocks)).collect();
    format!(
        r#"
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Clears the history, as the module's reset does."""
        self._blocks = [{}]

    def step(self, inputs: "list[int]") -> "list[list[int]]":
        """Takes one sample, and returns the output samples that it causes."""
        after0 = self._blocks[0].step(inputs)
        {}
        return after{}
"#,
        instances.join(", "),
        steps.join("\n        "),
        blocks.len() - 1
    )
}

pub fn python_model(hardware: Hardware) -> String {
    let cadence = hardware.declaration.spec.cadence();
    let blocks = hardware.blocks();
    let kind = hardware.block_kind();
    let (stem, whole) = if hardware.solution.design.is_some() { ("_Block", "design") } else { ("_Stage", "cascade") };
    let mut python = Python { circuit: hardware.circuit(), tables: String::new() };
    let mut classes = String::new();
    let mut methods = in_blocks(stem, &blocks);
    for (number, circuit) in blocks.iter().map(BlockOf::circuit).enumerate() {
        python.circuit = circuit;
        if blocks.len() == 1 {
            methods = one_channel(&ModelStep::new(hardware, circuit, "", &mut python));
        } else {
            let own = one_channel(&ModelStep::new(hardware, circuit, &format!("{kind}{number}_"), &mut python));
            classes += &format!("\n\nclass {stem}{number}:\n    \"\"\"One {kind} of the {whole}.\"\"\"\n{own}");
        }
    }
    // Python reads an encoding from a comment only in the first two lines, where no text of the user's is.
    let mut out = hardware.comment("#") + HELPERS + &python.tables + &classes;
    if cadence.channels > 1 {
        out += &format!("\n\nclass _Channel:\n    \"\"\"One of the signals.\"\"\"\n{methods}");
        methods = in_turns(cadence);
    }
    out + &format!(
        r#"

class Model:
    """Gives the module's outputs bit for bit. Values are the ports' integers."""

    LATENCY = {}
    CHANNELS = {}
{methods}"#,
        hardware.machine.latency, cadence.channels
    )
}
