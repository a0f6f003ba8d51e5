//! Names each adder of a graph after what it holds, or else after the first output that it feeds.

use linc_adders::Graph;
use linc_circuit::WordId;
use linc_numbers::{Int, IntExt};

use crate::datapath::Datapath;
use crate::forms::Combination;

/// A longer sum is named after the output that it feeds.
const MOST_NAMED_TERMS: usize = 3;
/// A name holds a lone factor of up to so many bits, and shorter ones the more there are.
const MOST_NAMED_BITS: usize = 40;

pub(crate) struct Namer<'a> {
    graph: &'a Graph,
    inputs: Vec<String>,
    output_name: &'a dyn Fn(usize) -> String,
    /// For each node: the first output that it feeds.
    feeds: Vec<usize>,
    /// For each output: how many adders have been named after it.
    parts: Vec<usize>,
    parity: bool,
}

impl<'a> Namer<'a> {
    pub fn new(graph: &'a Graph, path: &Datapath, inputs: &[WordId], output_name: &'a dyn Fn(usize) -> String) -> Self {
        let mut feeds = vec![usize::MAX; graph.inputs + graph.adders.len()];
        for (output, term) in graph.outputs.iter().enumerate().rev() {
            if let Some(term) = term {
                feeds[term.index()] = output;
            }
        }
        for (index, adder) in graph.adders.iter().enumerate().rev() {
            for node in adder.operands() {
                feeds[node] = feeds[node].min(feeds[graph.inputs + index]);
            }
        }
        let inputs = inputs.iter().map(|&word| path.builder.word(word).name.clone()).collect();
        Self { graph, inputs, output_name, feeds, parts: vec![0; graph.outputs.len()], parity: path.claim.parity }
    }

    pub fn name(&mut self, adder: usize, holds: &Combination) -> String {
        let spelt = if self.parity { self.spell_parity(holds) } else { self.spell(holds) };
        spelt.unwrap_or_else(|| self.after_output(self.graph.inputs + adder))
    }

    fn after_output(&mut self, node: usize) -> String {
        let output = self.feeds[node];
        let name = (self.output_name)(output);
        self.parts[output] += 1;
        let is_last = self.graph.outputs[output].is_some_and(|term| term.index() == node);
        if is_last { format!("{name}_sum") } else { format!("{name}_part{}", self.parts[output]) }
    }

    fn spell_parity(&self, sum: &Combination) -> Option<String> {
        let odd = sum.iter().filter(|(_, factor)| factor.bit_at(0));
        let name = self.spell(&odd.map(|(input, _)| (*input, Int::ONE)).collect())?;
        Some(name.replace("_plus_", "_xor_"))
    }

    /// Gives `x_times_5`, or `x0_plus_3x1`, where that is short.
    fn spell(&self, sum: &Combination) -> Option<String> {
        let is_too_long = |(_, factor): &(usize, Int)| factor.bits() > MOST_NAMED_BITS / sum.len().pow(2);
        if sum.is_empty() || sum.len() > MOST_NAMED_TERMS || sum.iter().any(is_too_long) {
            return None;
        }
        if let [(input, factor)] = &sum[..] {
            let sign = if factor.negative() { "minus_" } else { "" };
            return Some(format!("{}_times_{sign}{}", self.inputs[*input], factor.magnitude()));
        }
        let mut terms: Vec<&(usize, Int)> = sum.iter().collect();
        terms.sort_by_key(|(_, factor)| factor.negative());
        let spelt =
            terms.iter().enumerate().map(|(place, (input, factor))| self.spell_term(*input, factor, place == 0));
        Some(spelt.collect())
    }

    fn spell_term(&self, input: usize, factor: &Int, is_first: bool) -> String {
        let name = self.inputs[input].replace('_', "");
        let size = factor.magnitude();
        let sign = match (is_first, factor.negative()) {
            (true, false) if size.is_one() => return name,
            (true, false) => return format!("{name}_times_{size}"),
            (true, true) => "minus_",
            (false, false) => "_plus_",
            (false, true) => "_minus_",
        };
        if size.is_one() { format!("{sign}{name}") } else { format!("{sign}{size}{name}") }
    }
}
