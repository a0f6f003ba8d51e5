//! Spends what is left of an error budget on narrower adders.
//!
//! Each adder drops its operands' bits below a cut, which is the higher the less that adder weighs in the outputs.
//! Outputs then simply drop their spare bits too. Carries that cost nothing offset the bias where they can, and a
//! constant does where they cannot. This only plans: the checker gives the bound.

use linc_adders::{Adder, Graph, Term};
use linc_numbers::{FixedType, Range};
use linc_spec::Lut;

use crate::area::{Side, adder_bit, arranged};
use crate::forms::walk;

/// The cuts are tried at so many levels, each a quarter of a bit lower than the last.
const LEVELS: i32 = 44;
const LEVELS_COMPARED: usize = 7;
const QUARTER_BITS: [f64; 4] = [1.0, 1.19, 1.41, 1.68];
/// Up to so many adders, each cut is then raised by itself.
const MOST_POLISHED: usize = 400;
const POLISHING_PASSES: usize = 3;
const CARRY_PASSES: usize = 2;
/// The annealing's moves for each adder, the most adders times moves, and its first heat in sixteenths of a LUT.
const MOVES_AN_ADDER: usize = 150;
const MOST_ANNEALING_WORK: usize = 1 << 21;
const FIRST_HEAT: f64 = 12.0;

/// What an output may be off by, relative to the block's exact sum, in units of that sum.
pub(crate) struct Allowance {
    pub range: [f64; 2],
    pub dropped: i32,
    pub width: usize,
}

impl Allowance {
    /// What is left for the adders once the output has dropped its own bits.
    fn slack(&self) -> f64 {
        (self.range[1] - self.range[0] - power(self.dropped)).max(1e-3)
    }
}

/// A constant that is added to an output: count × 2^unit.
#[derive(Clone, Copy)]
pub(crate) struct Bias {
    pub count: i64,
    pub unit: i32,
}

#[derive(Clone, Default)]
pub(crate) struct Trim {
    /// For each adder: the lowest bit that it keeps.
    pub cuts: Vec<i32>,
    /// For each adder: whether it takes a carry.
    pub carries: Vec<bool>,
    /// For each output: what is added to it.
    pub biases: Vec<Option<Bias>>,
    /// The area, in sixteenths of a LUT.
    pub area: u64,
}

/// What may be added to an output, whose lowest bit is at `low`, to keep it within its allowance.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub least: f64,
    pub most: f64,
    pub low: i32,
}

impl Window {
    fn holds_zero(self) -> bool {
        self.least <= 0.0 && 0.0 <= self.most
    }

    fn distance_from_zero(self) -> f64 {
        self.least.max(-self.most).max(0.0)
    }

    fn after_adding(self, amount: f64) -> Self {
        Self { least: self.least - amount, most: self.most - amount, ..self }
    }

    /// The multiple of the highest power of two, up to 2^highest, that lies within the window.
    pub fn roundest(self, highest: i32) -> Option<Bias> {
        let multiple_of = |unit: i32| {
            let count = libm::ceil(self.least / power(unit));
            (count * power(unit) <= self.most).then_some(Bias { count: count as i64, unit })
        };
        (self.low..=highest).rev().find_map(multiple_of)
    }
}

pub(crate) fn power(exponent: i32) -> f64 {
    libm::scalbn(1.0, exponent)
}

/// The outputs that a node reaches, and what a unit of it adds to each.
type Gains = Vec<(usize, f64)>;

struct Planner<'a> {
    graph: &'a Graph,
    allowances: &'a [Allowance],
    lut: Lut,
    /// For each adder: its width with no bit dropped.
    widths: Vec<i32>,
    /// For each adder.
    gains: Vec<Gains>,
}

/// What a choice of cuts does, before any carry or constant offsets it.
struct Effects {
    /// For each node: the place of its lowest bit.
    lows: Vec<i32>,
    /// For each output: the least and the most that the dropped bits add to it.
    errors: Vec<[f64; 2]>,
    /// For each adder: what a carry would add to it, or zero where none is free.
    carry_sizes: Vec<f64>,
    area: u64,
}

/// The cheapest plan found, or `None` where even no cut at all keeps the allowances.
pub(crate) fn trim(graph: &Graph, inputs: &[Range], allowances: &[Allowance], lut: Lut) -> Option<Trim> {
    Planner::new(graph, inputs, allowances, lut).best_level()
}

/// Like `trim`, and slower: it then tries to raise each cut by itself.
pub(crate) fn polished_trim(graph: &Graph, inputs: &[Range], allowances: &[Allowance], lut: Lut) -> Option<Trim> {
    let planner = Planner::new(graph, inputs, allowances, lut);
    let mut best = planner.best_level()?;
    if graph.adders.len() > MOST_POLISHED {
        return Some(best);
    }
    for _ in 0..POLISHING_PASSES {
        for adder in (0..graph.adders.len()).rev() {
            let mut cuts = best.cuts.clone();
            cuts[adder] = (cuts[adder] + 1).min(planner.highest_cut(adder));
            best = planner.plan(cuts).filter(|raised| raised.area <= best.area).unwrap_or(best);
        }
    }
    Some(best)
}

/// Betters a plan by annealing. A move shifts one cut, and may shift another the opposite way to pay for it.
pub(crate) fn annealed_trim(graph: &Graph, inputs: &[Range], allowances: &[Allowance], lut: Lut, start: Trim) -> Trim {
    let planner = Planner::new(graph, inputs, allowances, lut);
    let adders = graph.adders.len();
    let moves = (MOVES_AN_ADDER * adders).min(MOST_ANNEALING_WORK / adders.max(1));
    let mut rng = fastrand::Rng::with_seed(0);
    let mut best = start.clone();
    let mut present = start;
    for done in 0..moves {
        let mut cuts = present.cuts.clone();
        let shifts: &[i32] = [&[1][..], &[-1], &[1, -1], &[1, -1, 1], &[2, -1]][rng.u32(..5) as usize];
        for shift in shifts {
            let adder = rng.u32(..adders as u32) as usize;
            cuts[adder] = (cuts[adder] + shift).clamp(0, planner.highest_cut(adder));
        }
        let heat = FIRST_HEAT * (1.0 - done as f64 / moves as f64);
        let most_area = present.area as f64 - heat * libm::log(rng.f64() + 1e-9);
        if let Some(moved) = planner.plan(cuts).filter(|moved| moved.area as f64 <= most_area) {
            present = moved;
            if present.area < best.area {
                best = present.clone();
            }
        }
    }
    best
}

/// Works back from the outputs, and gives the gains of each adder.
fn adder_gains(graph: &Graph) -> Vec<Gains> {
    let factor = |term: Term| power(term.shift) * if term.negative { -1.0 } else { 1.0 };
    let mut gains: Vec<Gains> = vec![Vec::new(); graph.inputs + graph.adders.len()];
    for (output, term) in graph.outputs.iter().enumerate() {
        if let Some(term) = term {
            gains[term.index()].push((output, factor(*term)));
        }
    }
    for (index, adder) in graph.adders.iter().enumerate().rev() {
        let own = summed_by_output(std::mem::take(&mut gains[graph.inputs + index]));
        let terms = match *adder {
            Adder::Sum(left, right) => vec![left, right],
            Adder::Negation(node) => vec![Term { node: node as u32, shift: 0, negative: true }],
        };
        for term in terms {
            gains[term.index()].extend(own.iter().map(|&(output, gain)| (output, gain * factor(term))));
        }
        gains[graph.inputs + index] = own;
    }
    gains.split_off(graph.inputs)
}

fn summed_by_output(mut paths: Gains) -> Gains {
    paths.sort_by_key(|&(output, _)| output);
    let by_output = paths.chunk_by(|one, other| one.0 == other.0);
    by_output.map(|paths| (paths[0].0, paths.iter().map(|(_, gain)| gain).sum())).collect()
}

impl<'a> Planner<'a> {
    fn new(graph: &'a Graph, inputs: &[Range], allowances: &'a [Allowance], lut: Lut) -> Self {
        let mut widths = Vec::new();
        walk(graph, inputs, |_, _, range| widths.push(FixedType::holding(&range, 0).width as i32));
        Self { graph, allowances, lut, widths, gains: adder_gains(graph) }
    }

    fn highest_cut(&self, adder: usize) -> i32 {
        (self.widths[adder] - 2).max(0)
    }

    /// At each level, every adder may use an equal share of the outputs' slack.
    fn best_level(&self) -> Option<Trim> {
        let weight = |gains: &Gains| -> f64 {
            gains.iter().map(|&(output, gain)| gain.abs() / self.allowances[output].slack()).sum()
        };
        let weights: Vec<f64> = self.gains.iter().map(weight).collect();
        let at_level = |level: i32| {
            let share = power(-level / 4) / QUARTER_BITS[level as usize % 4];
            let cut = |adder: usize| libm::ilogb(share / weights[adder].max(1e-300)).clamp(0, self.highest_cut(adder));
            self.plan((0..weights.len()).map(cut).collect())
        };
        let uncut = self.plan(vec![0; weights.len()]);
        // Lower levels than the first that fits have more bits, and can gain only by needing no constant.
        let levels: Vec<i32> = (0..LEVELS).collect();
        let first = levels.partition_point(|&level| at_level(level).is_none());
        levels[first..]
            .iter()
            .take(LEVELS_COMPARED)
            .filter_map(|&level| at_level(level))
            .chain(uncut)
            .min_by_key(|trim| trim.area)
    }

    fn plan(&self, cuts: Vec<i32>) -> Option<Trim> {
        let effects = self.effects(&cuts);
        let mut windows: Vec<Window> = (0..self.allowances.len()).map(|output| self.window(output, &effects)).collect();
        if windows.iter().any(|window| window.least > window.most) {
            return None;
        }
        let carries = self.choose_carries(&effects.carry_sizes, &mut windows);
        let mut area = effects.area;
        let mut biases = Vec::new();
        for (window, allowance) in windows.into_iter().zip(self.allowances) {
            if window.holds_zero() {
                biases.push(None);
                continue;
            }
            let bias = window.roundest(allowance.dropped)?;
            let bits = allowance.width as u64 + (allowance.dropped - bias.unit) as u64;
            area += bits * adder_bit(false, self.lut);
            biases.push(Some(bias));
        }
        Some(Trim { cuts, carries, biases, area })
    }

    fn effects(&self, cuts: &[i32]) -> Effects {
        let mut effects = Effects {
            lows: vec![0; self.graph.inputs],
            errors: vec![[0.0; 2]; self.graph.outputs.len()],
            carry_sizes: vec![0.0; cuts.len()],
            area: 0,
        };
        for (index, adder) in self.graph.adders.iter().enumerate() {
            let (first_bit, subtracts) = match *adder {
                Adder::Negation(node) => {
                    effects.lows.push(effects.lows[node]);
                    (effects.lows[node], false)
                }
                Adder::Sum(left, right) => {
                    (self.cut_sum(index, [left, right], cuts[index], &mut effects), right.negative)
                }
            };
            effects.area += (self.widths[index] - first_bit).max(1) as u64 * adder_bit(subtracts, self.lut);
        }
        effects
    }

    /// Records what a cut does to one sum, and gives the first bit of that sum that needs logic.
    fn cut_sum(&self, adder: usize, terms: [Term; 2], cut: i32, effects: &mut Effects) -> i32 {
        let sides = terms.map(|term| Side { term, low: term.shift + effects.lows[term.index()] });
        for side in sides.into_iter().filter(|side| side.low < cut) {
            let sign = if side.term.negative { 1.0 } else { -1.0 };
            for &(output, gain) in &self.gains[adder] {
                let lost = gain * (power(cut) - power(side.low)) * sign;
                effects.errors[output][usize::from(lost > 0.0)] += lost;
            }
        }
        let [first, second] = arranged(sides.map(|side| Side { low: side.low.max(cut), ..side }));
        effects.lows.push(first.low.min(second.low));
        if first.low <= second.low {
            effects.carry_sizes[adder] = if terms[1].negative { -power(second.low) } else { power(second.low) };
        }
        second.low
    }

    fn window(&self, output: usize, effects: &Effects) -> Window {
        let Allowance { range: [least, most], dropped, .. } = self.allowances[output];
        let [least_error, most_error] = effects.errors[output];
        let lowest_bit = |term: Term| term.shift + effects.lows[term.index()];
        let low = self.graph.outputs[output].map_or(dropped, lowest_bit).min(dropped);
        Window { least: least - least_error + power(dropped) - power(low), most: most - most_error, low }
    }

    /// Takes each carry that brings the outputs' windows nearer to holding zero, the weightiest first.
    fn choose_carries(&self, sizes: &[f64], windows: &mut [Window]) -> Vec<bool> {
        let miss = |window: Window, output: usize| window.distance_from_zero() / power(self.allowances[output].dropped);
        let mut taken = vec![false; sizes.len()];
        for _ in 0..CARRY_PASSES {
            for adder in (0..sizes.len()).rev().filter(|&adder| sizes[adder] != 0.0) {
                let step = if taken[adder] { -sizes[adder] } else { sizes[adder] };
                let change = |&(output, gain): &(usize, f64)| {
                    miss(windows[output].after_adding(gain * step), output) - miss(windows[output], output)
                };
                if self.gains[adder].iter().map(change).sum::<f64>() < 0.0 {
                    for &(output, gain) in &self.gains[adder] {
                        windows[output] = windows[output].after_adding(gain * step);
                    }
                    taken[adder] = !taken[adder];
                }
            }
        }
        taken
    }
}
