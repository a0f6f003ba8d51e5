//! Finds from some values what doubling its input does to a function.

use linc_numbers::Dyadic;

use super::goal::{Goal, agree, probe};

/// That of a fourth root.
const LONGEST_STRIDE: usize = 4;
const FEWEST_PAIRS: usize = 4;

#[derive(Clone)]
pub(super) enum Law {
    /// It adds so many ulp, as to a logarithm.
    Adds(Dyadic),
    /// So many doublings multiply by 2^exponent, as for a root or a reciprocal.
    Scales {
        stride: usize,
        exponent: isize,
    },
    None,
}

impl Law {
    /// The domain has no negative input.
    pub fn find(goal: Goal) -> Self {
        let (first, last) = goal.target().domain;
        let probes = goal.probes();
        for stride in 1..=LONGEST_STRIDE {
            let pairs = probes.iter().map(|&input| if input << stride <= last { input } else { input >> stride });
            let values = |input: i128| Some([probe(goal.target(), input)?, probe(goal.target(), input << stride)?]);
            let pairs: Option<Vec<[Dyadic; 2]>> = pairs.filter(|&input| input >= first.max(1)).map(values).collect();
            let Some(pairs) = pairs.filter(|pairs| pairs.len() >= FEWEST_PAIRS) else { break };

            let added = &pairs[0][1] - &pairs[0][0];
            if stride == 1 && pairs.iter().all(|[before, after]| agree(&(after - before), &added)) {
                return Self::Adds(added);
            }
            let [before, after] = pairs.iter().max_by_key(|[before, _]| before.magnitude()).expect("there are pairs");
            let ratio =
                if before.is_zero() { 0.0 } else { after.over(before, f64::MANTISSA_DIGITS as usize).approximate() };
            let exponent = if ratio > 0.0 { libm::round(libm::log2(ratio)) as isize } else { 0 };
            if exponent != 0 && pairs.iter().all(|[before, after]| agree(&before.shifted(exponent), after)) {
                return Self::Scales { stride, exponent };
            }
        }
        Self::None
    }
}
