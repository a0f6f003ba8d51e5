//! Which low bits a transposed filter drops: some of its input's, and then those of each product under one cut.
//!
//! What the error budget has left then goes to the start of the chains, whose products are cut one bit higher. This
//! only plans: the checker gives the bound.

use linc_numbers::{Int, IntExt};
use linc_prove::linear::LinearClaim;

use crate::datapath::Scaled;
use crate::trim::{Allowance, Window, power};

/// What each link of one output's chain adds. The sum starts at the last.
pub(crate) type Chain = Vec<Option<Scaled>>;

#[derive(Clone, Copy)]
pub(crate) struct ChainCuts {
    /// The bits that the input loses.
    pub of_input: usize,
    /// The lowest bit that the products keep.
    pub of_products: usize,
    /// From this link on, they keep one bit fewer.
    pub first_coarse_link: usize,
}

impl ChainCuts {
    fn at(self, link: usize) -> usize {
        self.of_products + usize::from(link >= self.first_coarse_link)
    }
}

struct Planner<'a> {
    chains: &'a [Chain],
    allowances: &'a [Allowance],
    /// For each output: the sum of its negative weights, and that of its positive ones.
    weights: Vec<[f64; 2]>,
}

/// The cuts that save most adder bits, and the constant that each sum then needs before its spare bits are dropped.
/// `chains` has the products of the whole input.
pub(crate) fn chain_cuts(
    claim: &LinearClaim,
    chains: &[Chain],
    block_adders: usize,
    allowances: &[Allowance],
) -> Option<(ChainCuts, Vec<Int>)> {
    let sum_of = |weights: &[Int], is_negative: bool| -> f64 {
        weights.iter().filter(|weight| weight.negative() == is_negative).map(Int::approximate).sum()
    };
    let weights = claim.outputs.iter().map(|output| [true, false].map(|sign| sum_of(&output.weights, sign))).collect();
    let planner = Planner { chains, allowances, weights };
    let saved_bits = |cuts: &ChainCuts| {
        let links = chains.iter().flat_map(|chain| chain.iter().enumerate()).filter(|(_, term)| term.is_some());
        block_adders * cuts.of_input + links.map(|(link, _)| cuts.at(link)).sum::<usize>()
    };
    let input_cuts = 0..claim.inputs[0].width.saturating_sub(1).max(1);
    let plans: Vec<ChainCuts> = input_cuts.map_while(|of_input| planner.highest_cuts(of_input)).collect();
    // Of equals, the last is taken.
    let best = plans.into_iter().rev().max_by_key(saved_bits)?;
    Some((best, planner.constants(best)?))
}

impl Planner<'_> {
    fn highest_cuts(&self, of_input: usize) -> Option<ChainCuts> {
        let dropped = self.allowances.iter().map(|allowance| allowance.dropped as usize).min()?;
        let links = self.chains.iter().map(Vec::len).max()?;
        let fits = |cuts: &ChainCuts| self.constants(*cuts).is_some();
        let level_at = |of_products: usize| ChainCuts { of_input, of_products, first_coarse_link: links };
        let level = (0..=dropped).rev().map(level_at).find(fits)?;
        if level.of_products == dropped {
            return Some(level);
        }
        let stepped: Vec<ChainCuts> =
            (1..links).map(|first_coarse_link| ChainCuts { first_coarse_link, ..level }).collect();
        let first = stepped.partition_point(|cuts| !fits(cuts));
        stepped.get(first).copied().filter(fits).or(Some(level))
    }

    /// `None` where an output would pass its allowance.
    fn constants(&self, cuts: ChainCuts) -> Option<Vec<Int>> {
        (0..self.chains.len()).map(|output| self.constant(output, cuts)).collect()
    }

    fn constant(&self, output: usize, cuts: ChainCuts) -> Option<Int> {
        let Allowance { range: [mut least, mut most], dropped, .. } = self.allowances[output];
        let [negative_weights, positive_weights] = self.weights[output];
        let lost_of_input = power(cuts.of_input as i32) - 1.0;
        least += positive_weights * lost_of_input;
        most += negative_weights * lost_of_input;
        for (link, term) in self.chains[output].iter().enumerate() {
            let Some(term) = term else { continue };
            let lost = (power(cuts.at(link) as i32) - power((term.shift + cuts.of_input) as i32)).max(0.0);
            if term.negative { most -= lost } else { least += lost }
        }
        let low = cuts.of_products as i32;
        let bias = Window { least: least + power(dropped) - power(low), most, low }.roundest(dropped)?;
        Some(Int::from(bias.count) << bias.unit as usize)
    }
}
