//! Puts an adder graph into a datapath, with each word's exact range and a name that says what it holds.

use linc_adders::{Adder, Graph, Term};
use linc_circuit::{Circuit, Op, Operand, Role, Word, WordId};
use linc_numbers::{FixedType, Int, IntExt, Range};

use crate::Lut;
use crate::datapath::{Datapath, Scaled};
use crate::trim::{arranged, bit_cost};

/// A longer sum is named after the output that it feeds.
const MOST_NAMED_TERMS: usize = 3;

/// Σ factor × input, by rising input.
type Form = Vec<(usize, Int)>;

/// The low bits of an adder's sum that are always zero, and are dropped.
fn halvings(adder: Adder) -> usize {
    if let Adder::Sum(left, right) = adder { left.shift.min(right.shift).min(0).unsigned_abs() as usize } else { 0 }
}

/// Gives `visit` each adder's form and range, in order. The inputs are independent.
pub(crate) fn walk(graph: &Graph, inputs: &[Range], mut visit: impl FnMut(usize, &Form, Range)) {
    let mut last_reader = vec![0; graph.inputs + graph.adders.len()];
    for (index, adder) in graph.adders.iter().enumerate() {
        adder.operands().into_iter().for_each(|node| last_reader[node] = index);
    }
    let mut forms: Vec<Form> = (0..graph.inputs).map(|input| vec![(input, Int::ONE)]).collect();
    for (index, &adder) in graph.adders.iter().enumerate() {
        let halvings = halvings(adder);
        let scaled = |term: Term| {
            let shift = (term.shift + halvings as i32) as usize;
            forms[term.index()]
                .iter()
                .map(move |(input, factor)| (*input, if term.negative { -(factor << shift) } else { factor << shift }))
        };
        let mut form: Form = match adder {
            Adder::Sum(left, right) => scaled(left).chain(scaled(right)).collect(),
            Adder::Negation(node) => forms[node].iter().map(|(input, factor)| (*input, -factor)).collect(),
        };
        form.sort_by_key(|term| term.0);
        form.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 += &later.1;
            }
            is_same
        });
        form.retain(|term| !term.1.is_zero());
        form.iter_mut().for_each(|term| term.1 >>= halvings);
        let mut range = Range::only(Int::ZERO);
        for (input, factor) in &form {
            let Range { low, high } = &inputs[*input];
            range.low += if factor.negative() { high } else { low } * factor;
            range.high += if factor.negative() { low } else { high } * factor;
        }
        visit(index, &form, range);
        forms.push(form);
        adder
            .operands()
            .into_iter()
            .filter(|&node| last_reader[node] == index)
            .for_each(|node| forms[node] = Vec::new());
    }
}

/// A graph's adders in sixteenths of a LUT. The bits that a shift leaves untouched are wires.
pub(crate) fn adder_area(graph: &Graph, inputs: &[Range], lut: Lut) -> u64 {
    let mut area = 0;
    walk(graph, inputs, |index, _, range| {
        let (untouched, subtracts) = match graph.adders[index] {
            Adder::Sum(left, right) => (arranged([left, right].map(|term| (term, term.shift))).1, right.negative),
            Adder::Negation(_) => (0, false),
        };
        area += (FixedType::holding(&range, 0).width as i32 - untouched).max(1) as u64 * bit_cost(subtracts, lut);
    });
    area
}

/// The same for every adder of a circuit.
pub(crate) fn circuit_area(circuit: &Circuit, lut: Lut) -> u64 {
    let area = |word: &Word| match word.op {
        Op::Sum { left, right, subtract, .. } => {
            let untouched = if subtract { right.shift } else { left.shift.max(right.shift) };
            word.format.width.saturating_sub(untouched) as u64 * bit_cost(subtract, lut)
        }
        _ => word.op.role().map_or(0, |_| word.format.width as u64 * bit_cost(false, lut)),
    };
    circuit.words.iter().map(area).sum()
}

fn spell(form: &Form, names: &[String]) -> Option<String> {
    let is_short = form.len() <= MOST_NAMED_TERMS && form.iter().all(|term| term.1.bits() <= 40 / form.len().pow(2));
    match &form[..] {
        _ if !is_short => None,
        [] => None,
        [(input, factor)] => {
            let sign = if factor.negative() { "minus_" } else { "" };
            Some(format!("{}_times_{sign}{}", names[*input], factor.magnitude()))
        }
        _ => {
            let mut terms: Vec<&(usize, Int)> = form.iter().collect();
            terms.sort_by_key(|term| term.1.negative());
            let spelt = terms.iter().enumerate().map(|(place, (input, factor))| {
                let (name, size) = (names[*input].replace('_', ""), factor.magnitude());
                match (place, factor.negative(), size.is_one()) {
                    (0, false, true) => name,
                    (0, false, false) => format!("{name}_times_{size}"),
                    (_, negative, is_one) => {
                        let sign = ["_plus_", "_minus_", "minus_"][usize::from(negative) + usize::from(place == 0)];
                        if is_one { format!("{sign}{name}") } else { format!("{sign}{size}{name}") }
                    }
                }
            });
            Some(spelt.collect())
        }
    }
}

/// Names each adder of a graph after what it holds, or else after the first output that it feeds.
pub(crate) struct Namer<'a> {
    graph: &'a Graph,
    inputs: Vec<String>,
    label: &'a dyn Fn(usize) -> String,
    feeds: Vec<usize>,
    parts: Vec<usize>,
    parity: bool,
}

impl<'a> Namer<'a> {
    pub fn new(graph: &'a Graph, path: &Datapath, inputs: &[WordId], label: &'a dyn Fn(usize) -> String) -> Self {
        let mut feeds = vec![usize::MAX; graph.inputs + graph.adders.len()];
        for (output, term) in graph.outputs.iter().enumerate().rev() {
            term.iter().for_each(|term| feeds[term.index()] = output);
        }
        for (index, adder) in graph.adders.iter().enumerate().rev() {
            adder.operands().into_iter().for_each(|node| feeds[node] = feeds[node].min(feeds[graph.inputs + index]));
        }
        let inputs = inputs.iter().map(|&word| path.builder.word(word).name.clone()).collect();
        Self { graph, inputs, label, feeds, parts: vec![0; graph.outputs.len()], parity: path.claim.parity }
    }

    pub fn name(&mut self, adder: usize, form: &Form) -> String {
        let odd = || form.iter().filter(|term| term.1.bit_at(0)).map(|term| (term.0, Int::ONE)).collect();
        let spelt = if self.parity {
            spell(&odd(), &self.inputs).map(|name| name.replace("_plus_", "_xor_"))
        } else {
            spell(form, &self.inputs)
        };
        spelt.unwrap_or_else(|| {
            let node = self.graph.inputs + adder;
            let output = self.feeds[node];
            self.parts[output] += 1;
            match self.graph.outputs[output].is_some_and(|term| term.index() == node) {
                true => format!("{}_sum", (self.label)(output)),
                false => format!("{}_part{}", (self.label)(output), self.parts[output]),
            }
        })
    }
}

impl Datapath<'_> {
    /// The graph's outputs, given its inputs, which share no variable. `label` names what an output is.
    pub fn block(&mut self, graph: &Graph, inputs: &[WordId], label: impl Fn(usize) -> String) -> Vec<Option<Scaled>> {
        let ranges = self.ranges(inputs);
        let (mut words, mut namer) = (inputs.to_vec(), Namer::new(graph, self, inputs, &label));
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
            let (word, halvings) = (words[term.index()], term.shift.min(0).unsigned_abs() as usize);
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
