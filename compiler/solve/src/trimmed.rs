//! The circuit of a graph whose adders drop bits, as a `Trim` plans it.

use linc_adders::{Adder, Graph, Term};
use linc_circuit::{LinearClaim, Op, Operand, OutputClaim, Role, WordId};
use linc_numbers::{Int, IntExt, Range, Rational, RationalExt, power_of_two, scale_of};

use crate::Spec;
use crate::block::{Namer, walk};
use crate::bound::Ideal;
use crate::datapath::Datapath;
use crate::outputs::sum_range;
use crate::trim::{Allowance, Trim, arranged};

/// A word that stands for `word` × 2^low, which is a node's exact value plus something within `noise`.
#[derive(Clone)]
struct Noisy {
    word: WordId,
    low: i32,
    noise: Range,
}

/// What each output's promise leaves once the coefficients have drifted. `None` where an output drops no bit.
pub(crate) fn allowances(spec: &Spec, claim: &LinearClaim, ideal: &Ideal) -> Option<Vec<Allowance>> {
    let allowance = |(index, output): (usize, &OutputClaim)| {
        let dropped = i32::try_from(output.dropped)
            .ok()
            .filter(|dropped| (1..200).contains(dropped) && output.offset.bits() < 45)?;
        let (tolerance, [least, most]) = (
            spec.tolerance(output.format).ulp * (Rational::ONE - scale_of(-20)),
            ideal.drift(index, spec.port_of(index), output),
        );
        let range = [-&tolerance - least, tolerance - most]
            .map(|end| (end * scale_of(output.dropped)).approximate() + output.offset.approximate());
        Some(Allowance { range, dropped, width: output.format.width })
    };
    claim.outputs.iter().enumerate().map(allowance).collect()
}

impl Datapath<'_> {
    fn noisy(&mut self, op: Op, exact: &Range, low: i32, noise: Range, name: String) -> Noisy {
        let Range { low: least, high: most } = exact.plus(&noise);
        let range = Range::new(-(-least).shifted(-low as isize), most.shifted(-low as isize));
        // A word that happens to have one value must still be the sum that the verifier expects.
        let range = if range.low >= range.high { range.hull(&Range::only(&range.high + 1u8)) } else { range };
        Noisy { word: self.builder.add(op, range, name), low, noise }
    }

    /// A node times 2^shift, with no bit below `cut`.
    fn cut(&mut self, node: &Noisy, shift: i32, cut: i32) -> Noisy {
        let (low, noise) = (node.low + shift, node.noise.map(|end| end << shift as usize));
        if cut <= low {
            return Noisy { word: node.word, low, noise };
        }
        let (dropped, lost) = ((cut - low) as usize, power_of_two(cut as usize) - power_of_two(low as usize));
        let (range, name) =
            (self.builder.range(node.word).clone(), format!("{}_top", self.builder.word(node.word).name));
        let range = Range::new(range.low >> dropped, (range.high >> dropped).max(Int::ONE));
        let word = self.builder.add(Op::Slice { operand: node.word, shift: -(dropped as isize) }, range, name);
        Noisy { word, low: cut, noise: noise.plus(&Range::new(-lost, 0)) }
    }

    /// The graph and its outputs, given its inputs, which share no variable. `label` names what an output is.
    pub fn trimmed(&mut self, graph: &Graph, inputs: &[WordId], trim: &Trim, label: impl Fn(usize) -> String) {
        let (claim, ranges) = (self.claim, self.ranges(inputs));
        let mut namer = Namer::new(graph, self, inputs, &label);
        let mut nodes: Vec<Noisy> =
            inputs.iter().map(|&word| Noisy { word, low: 0, noise: Range::only(Int::ZERO) }).collect();
        walk(graph, &ranges, |index, form, exact| {
            let name = namer.name(index, form);
            let node = match graph.adders[index] {
                Adder::Negation(node) => {
                    let Noisy { word, low, noise } = nodes[node].clone();
                    self.noisy(
                        Op::Negate { operand: word, role: Role::Block },
                        &exact,
                        low,
                        noise.map(|end| -end),
                        name,
                    )
                }
                Adder::Sum(left, right) => {
                    let placed = |term: Term| (term, trim.cuts[index].max(term.shift + nodes[term.index()].low));
                    let sides = arranged([left, right].map(placed))
                        .0
                        .map(|(term, _)| self.cut(&nodes[term.index()], term.shift, trim.cuts[index]));
                    let (low, subtract, carry) = (sides[0].low.min(sides[1].low), right.negative, trim.carries[index]);
                    let carried =
                        sides[1].noise.plus(&Range::only(Int::from(u8::from(carry)) << sides[1].low as usize));
                    let noise = sides[0].noise.plus(&carried.times(&Int::from(if subtract { -1 } else { 1 })));
                    let [left, right] = sides.map(|side| Operand { word: side.word, shift: (side.low - low) as usize });
                    self.noisy(Op::Sum { left, right, subtract, carry, role: Role::Block }, &exact, low, noise, name)
                }
            };
            nodes.push(node);
        });
        for (port, output) in claim.outputs.iter().enumerate() {
            let name = label(port);
            let (count, unit) =
                trim.constants[port].map_or((Int::ZERO, 0), |(count, unit)| (Int::from(count as i64), unit));
            let Some(term) = graph.outputs[port] else {
                let constant = self.builder.constant(count.shifted(unit as isize - output.dropped));
                self.clamped_output(constant, 0, output.limits.as_ref(), output.format, name);
                continue;
            };
            let mut sum = self.cut(&nodes[term.index()], term.shift, if count.is_zero() { 0 } else { unit });
            if !count.is_zero() {
                let (left, noise) = (
                    Operand { word: sum.word, shift: (sum.low - unit) as usize },
                    sum.noise.plus(&Range::only(&count << unit as usize)),
                );
                let op = Op::Sum {
                    left,
                    right: self.builder.constant(count).into(),
                    subtract: false,
                    carry: false,
                    role: Role::Rounding,
                };
                sum = self.noisy(
                    op,
                    &sum_range(&output.weights, &claim.input_ranges()),
                    unit,
                    noise,
                    format!("{name}_with_offset"),
                );
            }
            let limits = held_within(output);
            self.clamped_output(sum.word, sum.low as isize - output.dropped, limits.as_ref(), output.format, name);
        }
    }
}

/// Dropped bits may carry an output past its type, where the exact result stays inside.
pub(crate) fn held_within(output: &OutputClaim) -> Option<Range> {
    output.limits.clone().or((!output.wraps).then(|| output.format.range()))
}
