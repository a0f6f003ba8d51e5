//! What the C and Python models share: a variable for each word, and the order in which the history moves.

use std::collections::BTreeMap;

use linc_circuit::{Op, PerWord, Word, WordId};
use linc_numbers::{FixedType, Int};

use crate::Hardware;
use crate::names::Names;

/// One step of a model, in its language's expressions.
#[derive(Default)]
pub(crate) struct ModelStep {
    /// What stands for each word: a variable, or a literal.
    pub words: PerWord<String>,
    pub bindings: Vec<Binding>,
    /// The assignments to the history, by how many samples come for each time that they are made.
    pub moves: BTreeMap<usize, Vec<String>>,
    pub delays: usize,
}

/// A variable, which holds `value` wrapped to `format`.
pub(crate) struct Binding {
    pub name: String,
    pub value: String,
    pub format: FixedType,
}

impl ModelStep {
    /// `value` gives the expression of an input or of arithmetic, from its word, its variable and the words before it.
    /// It never sees a constant.
    pub fn new(
        hardware: Hardware,
        history: &str,
        literal: impl Fn(&Int) -> String,
        mut value: impl FnMut(WordId, &Word, &str, &PerWord<String>) -> String,
    ) -> Self {
        let circuit = hardware.circuit();
        let periods = circuit.periods();
        let mut names = Names::new(&hardware.declaration.parameter, []);
        // The prefix keeps a parameter such as `lambda` apart from the language's own words. The C model's other names
        // start with the operator's, so the prefix must differ from that.
        let operator = format!("{}_", hardware.declaration.name);
        let prefix = if operator.starts_with("w_") { "v_" } else { "w_" };
        let mut step = Self::default();
        for (id, word) in circuit.words.iter_enumerated() {
            let text = match word.op {
                Op::Constant(ref constant) => format!("({})", literal(constant)),
                Op::Down { operand, .. } => step.words[operand].clone(),
                // A step gives the phases one by one.
                Op::Interleave(_) => String::new(),
                _ => {
                    let name = format!("{prefix}{}", names.fresh(&word.name));
                    let value = match word.op {
                        Op::Delay(operand) => step.delay(history, operand, periods[id].unwrap_or(1)),
                        _ => value(id, word, &name, &step.words),
                    };
                    step.bindings.push(Binding { name: name.clone(), value, format: word.format });
                    name
                }
            };
            step.words.push(text);
        }
        step
    }

    /// Gives the delay's place in the history.
    fn delay(&mut self, history: &str, operand: WordId, period: usize) -> String {
        let place = format!("{history}[{}]", self.delays);
        self.delays += 1;
        self.moves.entry(period).or_default().push(format!("{place} = {}", self.words[operand]));
        place
    }
}
