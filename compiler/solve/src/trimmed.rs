//! The circuit of a graph whose adders drop bits, as a `Trim` plans it.

use linc_adders::{Adder, Graph, Term};
use linc_circuit::{Op, Operand, Role, WordId};
use linc_numbers::{FixedType, Int, IntExt, Range, Rational, RationalExt, power_of_two, scale_of};
use linc_prove::linear::{IdealWeights, LinearClaim, OutputClaim, drift, sum_range};
use linc_spec::Spec;

use crate::area::{Side, arranged};
use crate::datapath::Datapath;
use crate::forms::walk;
use crate::naming::Namer;
use crate::trim::{Allowance, Bias, Trim};

/// The planner works in doubles, which must hold an output's offset and the scale of its dropped bits.
const MOST_OFFSET_BITS: usize = 44;
const MOST_DROPPED_BITS: isize = 199;

/// A word that stands for `word` × 2^low, which is a node's exact value plus something within `noise`.
#[derive(Clone)]
struct Noisy {
    word: WordId,
    low: i32,
    noise: Range,
}

/// What each output's promise leaves once the coefficients have drifted. `None` where an output drops no bit.
pub(crate) fn allowances(spec: &Spec, claim: &LinearClaim, ideal: Option<&IdealWeights>) -> Option<Vec<Allowance>> {
    let allowance = |(index, output): (usize, &OutputClaim)| {
        if !(1..=MOST_DROPPED_BITS).contains(&output.dropped) || output.offset.bits() > MOST_OFFSET_BITS {
            return None;
        }
        // A sliver of the tolerance is held back, for the planner's own rounding.
        let tolerance = spec.tolerance(output.format).ulp * (Rational::ONE - scale_of(-20));
        let [least_drift, most_drift] = drift(spec, index, output, ideal);
        let in_ulp = [-&tolerance - least_drift, tolerance - most_drift];
        let range = in_ulp.map(|end| (end * scale_of(output.dropped)).approximate() + output.offset.approximate());
        Some(Allowance { range, dropped: output.dropped as i32, width: output.format.width })
    };
    claim.outputs.iter().enumerate().map(allowance).collect()
}

/// Dropped bits may carry an output past its type, where the exact result stays inside.
pub(crate) fn held_within(output: &OutputClaim) -> Option<Range> {
    output.limits.clone().or((!output.wraps).then(|| output.format.range()))
}

impl Datapath<'_> {
    /// Adds the graph and its outputs, given its inputs, which share no variable. `label` names what an output is.
    pub fn trimmed(&mut self, graph: &Graph, inputs: &[WordId], trim: &Trim, label: impl Fn(usize) -> String) {
        let ranges = self.ranges(inputs);
        let mut namer = Namer::new(graph, self, inputs, &label);
        let exact_input = |&word: &WordId| Noisy { word, low: 0, noise: Range::only(Int::ZERO) };
        let mut nodes: Vec<Noisy> = inputs.iter().map(exact_input).collect();
        walk(graph, &ranges, |index, holds, exact| {
            let (op, low, noise) = match graph.adders[index] {
                Adder::Negation(node) => {
                    let Noisy { word, low, noise } = &nodes[node];
                    (Op::Negate { operand: *word, role: Role::Block }, *low, noise.map(|end| -end))
                }
                Adder::Sum(left, right) => self.cut_sum([left, right], &nodes, trim.cuts[index], trim.carries[index]),
            };
            nodes.push(self.noisy(op, &exact, low, noise, namer.name(index, holds)));
        });
        for (port, output) in self.claim.outputs.iter().enumerate() {
            let sum = graph.outputs[port].map(|term| (&nodes[term.index()], term.shift));
            self.trimmed_output(sum, trim.biases[port], output, label(port));
        }
    }

    /// The operation that adds two terms from `cut` up, the place of its lowest bit, and its noise.
    fn cut_sum(&mut self, terms: [Term; 2], nodes: &[Noisy], cut: i32, carry: bool) -> (Op, i32, Range) {
        let subtract = terms[1].negative;
        let sides = arranged(terms.map(|term| Side { term, low: cut.max(term.shift + nodes[term.index()].low) }));
        let [first, second] = sides.map(|Side { term, .. }| self.cut(&nodes[term.index()], term.shift, cut));
        let carried = Range::only(Int::from(u8::from(carry)) << second.low as usize);
        let sign = Int::from(if subtract { -1 } else { 1 });
        let noise = first.noise.plus(&second.noise.plus(&carried).times(&sign));
        let low = first.low.min(second.low);
        let [left, right] = [first, second].map(|side| Operand { word: side.word, shift: (side.low - low) as usize });
        (Op::Sum { left, right, subtract, carry, role: Role::Block }, low, noise)
    }

    /// `sum` is a node and its shift, or `None` for zero.
    fn trimmed_output(&mut self, sum: Option<(&Noisy, i32)>, bias: Option<Bias>, output: &OutputClaim, name: String) {
        let Bias { count, unit } = bias.filter(|bias| bias.count != 0).unwrap_or(Bias { count: 0, unit: 0 });
        let count = Int::from(count);
        let Some((node, shift)) = sum else {
            let constant = self.builder.constant(count.shifted(unit as isize - output.dropped));
            return self.clamped_output(constant, 0, output.limits.as_ref(), output.format, name);
        };
        let mut sum = self.cut(node, shift, unit);
        if !count.is_zero() {
            let exact = sum_range(&output.weights, &FixedType::ranges(&self.claim.inputs));
            let noise = sum.noise.plus(&Range::only(&count << unit as usize));
            let left = Operand { word: sum.word, shift: (sum.low - unit) as usize };
            let right = self.builder.constant(count).into();
            let op = Op::Sum { left, right, subtract: false, carry: false, role: Role::Rounding };
            sum = self.noisy(op, &exact, unit, noise, format!("{name}_with_offset"));
        }
        let limits = held_within(output);
        self.clamped_output(sum.word, sum.low as isize - output.dropped, limits.as_ref(), output.format, name);
    }

    fn noisy(&mut self, op: Op, exact: &Range, low: i32, noise: Range, name: String) -> Noisy {
        let Range { low: least, high: most } = exact.plus(&noise);
        let mut range = Range::new(-(-least).shifted(-low as isize), most.shifted(-low as isize));
        // A word that happens to have one value must still be the sum that the checker expects.
        if range.low >= range.high {
            range = range.hull(&Range::only(&range.high + 1u8));
        }
        Noisy { word: self.builder.add(op, range, name), low, noise }
    }

    /// A node times 2^shift, with no bit below `cut`.
    fn cut(&mut self, node: &Noisy, shift: i32, cut: i32) -> Noisy {
        let low = node.low + shift;
        let noise = node.noise.map(|end| end << shift as usize);
        if cut <= low {
            return Noisy { word: node.word, low, noise };
        }
        let word = self.top_bits(node.word, (cut - low) as usize, |top| Range::new(top.low, top.high.max(Int::ONE)));
        let lost = power_of_two(cut as usize) - power_of_two(low as usize);
        Noisy { word, low: cut, noise: noise.plus(&Range::new(-lost, 0)) }
    }
}
