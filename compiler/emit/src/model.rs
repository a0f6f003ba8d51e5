//! What the C and Python models share: a variable for each word, and the order in which the history moves.

use linc_circuit::{Op, Word};
use linc_numbers::{FixedType, Int};

use crate::Design;
use crate::names::Names;

/// One step of a model, in its language's expressions.
#[derive(Default)]
pub(crate) struct Step {
    /// What stands for each word: a variable, or a literal.
    pub words: Vec<String>,
    /// Each variable, the value that it wraps, and its type.
    pub bindings: Vec<(String, String, FixedType)>,
    /// Assignments to the history: those at every sample, then those at the samples that a decimator keeps.
    pub moves: [Vec<String>; 2],
}

impl Step {
    /// `value` gives a word's expression from its place, its variable and the words before it. It never sees a
    /// constant, a register or a delay.
    pub fn new(
        design: Design,
        history: &str,
        literal: impl Fn(&Int) -> String,
        mut value: impl FnMut(usize, &Word, &str, &[String]) -> String,
    ) -> Self {
        let (mut step, mut names) = (Self::default(), Names::new(&design.declaration.parameter, []));
        // The prefix keeps a parameter such as `lambda` apart from the language's own words. The C model's other names
        // start with the operator's, so the prefix must differ from that.
        let operator = format!("{}_", design.declaration.name);
        let prefix = if operator.starts_with("w_") { "v_" } else { "w_" };
        for (id, word) in design.circuit().words.iter().enumerate() {
            let text = match word.op {
                Op::Constant(ref constant) => format!("({})", literal(constant)),
                Op::Register(operand) => step.words[operand].clone(),
                _ => {
                    let name = format!("{prefix}{}", names.fresh(&word.name));
                    let value = if let Op::Delay { operand, slow, .. } = word.op {
                        let slot = format!("{history}[{}]", step.delays());
                        step.moves[usize::from(slow)].push(format!("{slot} = {}", step.words[operand]));
                        slot
                    } else {
                        value(id, word, &name, &step.words)
                    };
                    step.bindings.push((name.clone(), value, word.format));
                    name
                }
            };
            step.words.push(text);
        }
        step
    }

    pub fn delays(&self) -> usize {
        self.moves[0].len() + self.moves[1].len()
    }
}
