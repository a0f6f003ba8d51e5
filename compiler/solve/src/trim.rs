//! Spends what is left of an error budget on narrower adders.
//!
//! Each adder drops its operands' bits below a cut, which is the higher the less that adder weighs in the outputs.
//! Outputs then simply drop their spare bits too. Carries that cost nothing offset the bias where they can, and a
//! constant does where they cannot. This only plans: the verifier gives the bound.

use linc_adders::{Adder, Graph, Term};
use linc_numbers::{FixedType, Int, Range};
use linc_tables::Lut;

use crate::block::walk;
use crate::datapath::Scaled;

/// The cuts are tried at so many levels, four to a bit.
const LEVELS: i32 = 44;
/// Up to so many adders, each cut is then raised by itself.
const MOST_POLISHED: usize = 400;

/// What an output may be off by, relative to the block's exact sum, in units of that sum.
pub(crate) struct Allowance {
    pub range: [f64; 2],
    pub dropped: i32,
    pub width: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Trim {
    /// For each adder: the lowest bit that it keeps, and whether it takes a carry.
    pub cuts: Vec<i32>,
    pub carries: Vec<bool>,
    /// For each output: what is added to it, as a multiple of a power of two.
    pub constants: Vec<Option<(f64, i32)>>,
    /// In sixteenths of a LUT.
    pub cost: u64,
}

fn power(exponent: i32) -> f64 {
    libm::scalbn(1.0, exponent)
}

/// What one bit of an adder costs. A four-input LUT's carry chain cannot invert, so a subtractor may need inverters.
pub(crate) fn bit_cost(subtracts: bool, lut: Lut) -> u64 {
    if subtracts && lut == Lut::Four { 28 } else { 16 }
}

/// The sides of a sum, with the one that a carry joins last, and the first bit that needs logic.
pub(crate) fn arranged(sides: [(Term, i32); 2]) -> ([(Term, i32); 2], i32) {
    let [left, right] = sides;
    let sides = if left.1 > right.1 && !right.0.negative { [right, left] } else { [left, right] };
    (sides, sides[1].1)
}

struct Planner<'a> {
    graph: &'a Graph,
    allowances: &'a [Allowance],
    lut: Lut,
    widths: Vec<i32>,
    /// For each node: the outputs that it reaches, and what a unit of it adds to each.
    gains: Vec<Vec<(usize, f64)>>,
}

/// The cheapest found, or `None` where even no cut at all keeps the allowances.
pub(crate) fn trim(graph: &Graph, inputs: &[Range], allowances: &[Allowance], lut: Lut, polish: bool) -> Option<Trim> {
    let mut widths = Vec::new();
    walk(graph, inputs, |_, _, range| widths.push(FixedType::holding(&range, 0).width as i32));
    let planner = Planner { graph, allowances, lut, widths, gains: gains(graph) };
    let slack = |output: usize| {
        (allowances[output].range[1] - allowances[output].range[0] - power(allowances[output].dropped)).max(1e-3)
    };
    let weights: Vec<f64> = planner.gains[graph.inputs..]
        .iter()
        .map(|gains| gains.iter().map(|&(output, gain)| gain.abs() / slack(output)).sum())
        .collect();
    let at_level = |level: i32| {
        let share = power(-level / 4) / [1.0, 1.19, 1.41, 1.68][level as usize % 4];
        let cut = |(weight, width): (&f64, &i32)| libm::ilogb(share / weight.max(1e-300)).clamp(0, (width - 2).max(0));
        planner.plan(weights.iter().zip(&planner.widths).map(cut).collect())
    };
    let mut best =
        (0..LEVELS).filter_map(at_level).chain(planner.plan(vec![0; weights.len()])).min_by_key(|trim| trim.cost)?;
    for adder in
        (0..3).flat_map(|_| (0..graph.adders.len()).rev()).filter(|_| polish && graph.adders.len() <= MOST_POLISHED)
    {
        let mut cuts = best.cuts.clone();
        cuts[adder] = (cuts[adder] + 1).min((planner.widths[adder] - 2).max(0));
        best = planner.plan(cuts).filter(|trim| trim.cost <= best.cost).unwrap_or(best);
    }
    Some(best)
}

/// The multiple of the highest power of two within a window, from 2^low up: its count, and that power.
fn roundest([least, most]: [f64; 2], low: i32, allowance: &Allowance) -> Option<(f64, i32)> {
    let at = |unit: i32| Some((libm::ceil(least / power(unit)), unit)).filter(|(count, _)| count * power(unit) <= most);
    (low..=allowance.dropped).rev().find_map(at)
}

/// For outputs that are plain sums of these terms: the highest bit from which the terms will do, and the constant
/// that each sum then needs before its spare bits are dropped.
pub(crate) fn common_cut(sums: &[Vec<Scaled>], allowances: &[Allowance]) -> Option<(usize, Vec<Int>)> {
    let at = |cut: i32| {
        let constant = |(terms, allowance): (&Vec<Scaled>, &Allowance)| {
            let [mut least, mut most] = allowance.range;
            for term in terms {
                let lost = (power(cut) - power(term.shift as i32)).max(0.0);
                if term.negative { most -= lost } else { least += lost }
            }
            let (count, unit) = roundest([least + power(allowance.dropped) - power(cut), most], cut, allowance)?;
            Some(Int::from(count as i64) << unit as usize)
        };
        Some((cut as usize, sums.iter().zip(allowances).map(constant).collect::<Option<_>>()?))
    };
    (0..=allowances.iter().map(|allowance| allowance.dropped).min()?).rev().find_map(at)
}

fn gains(graph: &Graph) -> Vec<Vec<(usize, f64)>> {
    let mut gains = vec![Vec::new(); graph.inputs + graph.adders.len()];
    let factor = |term: Term| power(term.shift) * if term.negative { -1.0 } else { 1.0 };
    graph
        .outputs
        .iter()
        .enumerate()
        .for_each(|(output, term)| term.iter().for_each(|&term| gains[term.index()].push((output, factor(term)))));
    for (index, adder) in graph.adders.iter().enumerate().rev() {
        let mut own: Vec<(usize, f64)> = std::mem::take(&mut gains[graph.inputs + index]);
        own.sort_by_key(|gain| gain.0);
        own = own
            .chunk_by(|one, other| one.0 == other.0)
            .map(|same| (same[0].0, same.iter().map(|gain| gain.1).sum()))
            .collect();
        let terms = match *adder {
            Adder::Sum(left, right) => vec![left, right],
            Adder::Negation(node) => vec![Term { node: node as u32, shift: 0, negative: true }],
        };
        terms.into_iter().for_each(|term| {
            gains[term.index()].extend(own.iter().map(|&(output, gain)| (output, gain * factor(term))))
        });
        gains[graph.inputs + index] = own;
    }
    gains
}

impl Planner<'_> {
    fn plan(&self, cuts: Vec<i32>) -> Option<Trim> {
        let graph = self.graph;
        let (mut lows, mut errors) = (vec![0; graph.inputs], vec![[0.0; 2]; graph.outputs.len()]);
        let (mut cost, mut carries) = (0, vec![0.0; cuts.len()]);
        for (index, (adder, &cut)) in graph.adders.iter().zip(&cuts).enumerate() {
            let (start, subtracts) = match *adder {
                Adder::Negation(node) => {
                    lows.push(lows[node]);
                    (lows[node], false)
                }
                Adder::Sum(left, right) => {
                    let sides = [left, right].map(|term| (term, term.shift + lows[term.index()]));
                    for (term, low) in sides.into_iter().filter(|side| side.1 < cut) {
                        for &(output, gain) in &self.gains[graph.inputs + index] {
                            let lost = gain * (power(cut) - power(low)) * if term.negative { 1.0 } else { -1.0 };
                            errors[output][usize::from(lost > 0.0)] += lost;
                        }
                    }
                    let (sides, start) = arranged(sides.map(|(term, low)| (term, low.max(cut))));
                    lows.push(sides[0].1.min(start));
                    carries[index] = if sides[0].1 > start {
                        0.0
                    } else if right.negative {
                        -power(start)
                    } else {
                        power(start)
                    };
                    (start, right.negative)
                }
            };
            cost += (self.widths[index] - start).max(1) as u64 * bit_cost(subtracts, self.lut);
        }
        // For each output: what may be added to it, and its lowest bit.
        let window = |((allowance, error), term): ((&Allowance, &[f64; 2]), &Option<Term>)| {
            let low = term.map_or(allowance.dropped, |term| term.shift + lows[term.index()]).min(allowance.dropped);
            (
                [allowance.range[0] - error[0] + power(allowance.dropped) - power(low), allowance.range[1] - error[1]],
                low,
            )
        };
        let mut windows: Vec<([f64; 2], i32)> =
            self.allowances.iter().zip(&errors).zip(&graph.outputs).map(window).collect();
        if windows.iter().any(|(window, _)| window[0] > window[1]) {
            return None;
        }
        let carries = self.choose_carries(&carries, &mut windows);
        let mut constants = Vec::new();
        for (([least, most], low), allowance) in windows.into_iter().zip(self.allowances) {
            if least <= 0.0 && 0.0 <= most {
                constants.push(None);
                continue;
            }
            let constant = roundest([least, most], low, allowance)?;
            cost += (allowance.width as u64 + (allowance.dropped - constant.1) as u64) * bit_cost(false, self.lut);
            constants.push(Some(constant));
        }
        Some(Trim { cuts, carries, constants, cost })
    }

    /// Takes each carry that brings the outputs' windows nearer to holding zero, the weightiest first.
    fn choose_carries(&self, sizes: &[f64], windows: &mut [([f64; 2], i32)]) -> Vec<bool> {
        let miss =
            |[least, most]: [f64; 2], output: usize| least.max(-most).max(0.0) / power(self.allowances[output].dropped);
        let mut taken = vec![false; sizes.len()];
        for index in (0..2).flat_map(|_| (0..sizes.len()).rev()).filter(|&index| sizes[index] != 0.0) {
            let (gains, step) =
                (&self.gains[self.graph.inputs + index], if taken[index] { -sizes[index] } else { sizes[index] });
            let change = |&(output, gain): &(usize, f64)| {
                miss(windows[output].0.map(|end| end - gain * step), output) - miss(windows[output].0, output)
            };
            if gains.iter().map(change).sum::<f64>() < 0.0 {
                gains
                    .iter()
                    .for_each(|&(output, gain)| windows[output].0 = windows[output].0.map(|end| end - gain * step));
                taken[index] ^= true;
            }
        }
        taken
    }
}
