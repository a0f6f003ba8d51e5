//! Puts an adder graph into a datapath, with each word's exact range.

use linc_adders::{Adder, Graph, Term};
use linc_circuit::{Op, Operand, Role, WordId};

use crate::datapath::{Datapath, Scaled};
use crate::forms::{halvings, walk};
use crate::naming::Namer;

impl Datapath<'_> {
    /// The graph's outputs, given its inputs, which share no variable. `label` names what an output is.
    pub fn block(&mut self, graph: &Graph, inputs: &[WordId], label: impl Fn(usize) -> String) -> Vec<Option<Scaled>> {
        let ranges = self.ranges(inputs);
        let mut namer = Namer::new(graph, self, inputs, &label);
        let mut words = inputs.to_vec();
        walk(graph, &ranges, |index, form, range| {
            let halvings = halvings(graph.adders[index]);
            let operand =
                |term: Term| Operand { word: words[term.index()], shift: (term.shift + halvings as i32) as usize };
            let op = match graph.adders[index] {
                Adder::Sum(left, right) => Op::Sum {
                    left: operand(left),
                    right: operand(right),
                    subtract: right.negative,
                    carry: false,
                    role: Role::Block,
                },
                Adder::Negation(node) => Op::Negate { operand: words[node], role: Role::Block },
            };
            let name = namer.name(index, form);
            let whole = if halvings == 0 { name.clone() } else { format!("{name}_unhalved") };
            let sum = self.add(op, range.map(|end| end << halvings), whole);
            words.push(self.halved(sum, halvings, name));
        });
        let mut scaled = |term: Term| {
            let word = words[term.index()];
            let halvings = term.shift.min(0).unsigned_abs() as usize;
            let word = self.halved(word, halvings, format!("{}_halved", self.builder.word(word).name));
            Scaled { word, shift: term.shift.max(0) as usize, negative: term.negative }
        };
        graph.outputs.iter().map(|output| output.map(&mut scaled)).collect()
    }

    fn halved(&mut self, operand: WordId, times: usize, name: String) -> WordId {
        if times == 0 {
            return operand;
        }
        let range = self.builder.range(operand).map(|end| end >> times);
        self.builder.add(Op::Slice { operand, shift: -(times as isize) }, range, name)
    }
}
