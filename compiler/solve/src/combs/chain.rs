//! The circuit of moving sums, and of a decimator's integrators and combs.

use linc_circuit::{Builder, Circuit, Op, Operand, Role, Word, WordId};
use linc_numbers::{Effort, FixedType, Int, IntExt, Range, Resampling, Stop, power_of_two};
use linc_prove::linear::{LinearClaim, OutputClaim, sum_range};
use linc_prove::unfolded;
use linc_spec::Spec;

use super::boxcars::{Factored, differenced, summed, with_runs};
use super::pruning::{Gain, noise, pruned};
use crate::adders::AdderSearch;
use crate::trimmed::held_within;

/// A delay is kept in a RAM once it is so long in each lane, and has so many bits.
const SHORTEST_RAM: usize = 32;
const FEWEST_BITS_IN_RAM: usize = 1024;

/// One link of the chain. Bits may be dropped before each.
#[derive(Clone, Copy)]
enum Link {
    /// A comb of this length and an integrator, both at the full rate.
    MovingSum(usize),
    Integrator,
    /// At the slow rate, of a run of this length.
    Comb(usize),
    /// Two of those as 1 − 2 z⁻¹ + z⁻². No word is then both added and subtracted, which would take an inverter a bit.
    TwoCombs(usize),
}

/// Numbers the links of each kind.
#[derive(Default)]
struct Counts {
    moving_sums: usize,
    integrators: usize,
    combs: usize,
}

impl Counts {
    fn next(&mut self, link: Link) -> usize {
        let count = match link {
            Link::MovingSum(_) => &mut self.moving_sums,
            Link::Integrator => &mut self.integrators,
            Link::Comb(_) | Link::TwoCombs(_) => &mut self.combs,
        };
        std::mem::replace(count, *count + 1)
    }
}

pub(super) struct Chain<'a> {
    pub spec: &'a Spec,
    pub claim: &'a LinearClaim,
    pub factored: &'a Factored,
    /// What dropped bits may add to the output's sum, to each side.
    pub allowed_noise: Int,
    pub effort: Effort,
    pub stop: &'a Stop,
}

impl Chain<'_> {
    fn links(&self) -> Vec<Link> {
        let factor = self.claim.resampling.down;
        let (slow, fast): (Vec<usize>, Vec<usize>) =
            self.factored.runs.iter().partition(|&&run| factor > 1 && run % factor == 0);
        // The longest delays come first, where the words are narrowest.
        let moving_sums = fast.into_iter().map(Link::MovingSum);
        let pairs = slow.chunk_by(|one, other| one == other).flat_map(|equal| equal.chunks(2));
        let combs = pairs.map(|runs| if runs.len() == 2 { Link::TwoCombs(runs[0]) } else { Link::Comb(runs[0]) });
        moving_sums.chain(slow.iter().map(|_| Link::Integrator)).chain(combs).collect()
    }

    /// The gain from before each link to the end, where these taps follow the last.
    fn gains(links: &[Link], last: &[Int]) -> Vec<Gain> {
        let mut response = last.to_vec();
        let mut gains = Vec::new();
        for link in links.iter().rev() {
            response = match *link {
                Link::MovingSum(run) => with_runs(&response, &[run]),
                Link::Integrator => summed(response, 1),
                Link::Comb(run) => differenced(&response, run),
                Link::TwoCombs(run) => differenced(&differenced(&response, run), run),
            };
            gains.push(Gain::of(&response));
        }
        gains.reverse();
        gains
    }

    /// Adders for some taps on a word, whose result is then rounded as `output` says.
    fn taps(&self, builder: &mut Builder, word: WordId, output: OutputClaim, stem: &str) -> WordId {
        let Self { spec, effort, stop, .. } = *self;
        let inputs = vec![builder.word(word).format];
        let claim = &LinearClaim { inputs, outputs: vec![output], resampling: Resampling::NONE, ..*self.claim };
        let circuit =
            AdderSearch { spec, claim, factors: None, allowances: None, max_depth: spec.goals.depth, effort, stop }
                .in_one_lane(None);
        let own = builder.word(word).name.clone();
        let rename = |name: &str| {
            if name == linc_spec::OUTPUT { stem.into() } else { name.replace(linc_circuit::PARAMETER, &own) }
        };
        builder.append(&circuit, &[word], rename)[0]
    }

    pub fn circuit(&self) -> Circuit {
        let factor = self.claim.resampling.down;
        let output = &self.claim.outputs[0];
        let inputs = FixedType::ranges(&self.claim.inputs);
        let mut builder = Builder::new(&self.claim.inputs);
        let mut word = Builder::input(0);

        // The other taps come last, unless they need the samples that decimation drops.
        let rest = &self.factored.rest;
        let are_slow = rest.iter().enumerate().all(|(age, tap)| age % factor == 0 || tap.is_zero());
        let (mut so_far, last) = if are_slow { (vec![Int::ONE], rest.clone()) } else { (rest.clone(), vec![Int::ONE]) };
        if !are_slow {
            let format = FixedType::holding(&sum_range(rest, &inputs), 0);
            let exact = OutputClaim {
                weights: rest.clone(),
                offset: Int::ZERO,
                dropped: 0,
                limits: None,
                wraps: false,
                format,
            };
            word = self.taps(&mut builder, word, exact, "filtered");
        }

        let links = self.links();
        let whole = sum_range(&with_runs(&so_far, &self.factored.runs), &inputs);
        let cuts = pruned(&Self::gains(&links, &last), &self.allowed_noise, whole.count().bits().saturating_sub(2));
        let range_after = |count: usize, taps: &[Int]| {
            sum_range(taps, &inputs).plus(&noise(&Self::gains(&links[..count], &[Int::ONE]), &cuts[..count]))
        };
        let at_the_end = range_after(links.len(), &with_runs(&so_far, &self.factored.runs));
        let mut low = 0;
        let mut counts = Counts::default();
        for (place, (&link, &cut)) in links.iter().zip(&cuts).enumerate() {
            let mut largest_step = Int::ZERO;
            let range = match link {
                Link::MovingSum(run) => {
                    // The cut before this link widens its input's swing.
                    let swing = range_after(place, &so_far).count() - Int::ONE + power_of_two(cut) - power_of_two(low);
                    largest_step = swing >> cut;
                    so_far = with_runs(&so_far, &[run]);
                    range_after(place + 1, &so_far)
                }
                _ => at_the_end.clone(),
            };
            let format = FixedType::holding(&range.map(|end| end >> cut).hull(&Range::new(0, 1)), 0);
            word = without_low_bits(&mut builder, word, cut - std::mem::replace(&mut low, cut));
            let number = counts.next(link);
            if matches!(link, Link::Comb(_) | Link::TwoCombs(_)) && number == 0 {
                word = builder.decimated(word, factor);
            }
            word = match link {
                Link::MovingSum(run) => {
                    let difference = Range::new(-&largest_step, largest_step);
                    let earlier = self.delayed(&mut builder, word, run, &format!("window{number}"));
                    let step = sum(
                        &mut builder,
                        [word.into(), earlier.into()],
                        true,
                        FixedType::holding(&difference, 0),
                        format!("step{number}"),
                    );
                    integrator(&mut builder, step, format, format!("moving_sum{number}"))
                }
                Link::Integrator => integrator(&mut builder, word, format, format!("integrator{number}")),
                Link::Comb(run) => {
                    let earlier = self.delayed(&mut builder, word, run / factor, &format!("comb{number}"));
                    sum(&mut builder, [word.into(), earlier.into()], true, format, format!("comb{number}"))
                }
                Link::TwoCombs(run) => {
                    let middle = self.delayed(&mut builder, word, run / factor, &format!("comb{number}"));
                    let oldest = self.delayed(&mut builder, middle, run / factor, &format!("comb{number}_again"));
                    let ends =
                        sum(&mut builder, [word.into(), oldest.into()], false, format, format!("comb{number}_ends"));
                    sum(
                        &mut builder,
                        [ends.into(), Operand { word: middle, shift: 1 }],
                        true,
                        format,
                        format!("comb{number}"),
                    )
                }
            };
        }
        if counts.combs == 0 {
            word = builder.decimated(word, factor);
        }
        let limits = if low > 0 { held_within(output) } else { output.limits.clone() };
        let weights = last.into_iter().step_by(factor).collect();
        let rounding = OutputClaim { weights, dropped: output.dropped - low as isize, limits, ..output.clone() };
        let result = self.taps(&mut builder, word, rounding, linc_spec::OUTPUT);
        let mut circuit = builder.finish_with(vec![result]);
        // A result that always saturates is a constant, which has no rate of its own.
        let operand = circuit.outputs[0];
        if factor > 1 && circuit.periods()[operand].is_none() {
            let kept = Word { op: Op::Down { operand, factor }, ..circuit.words[operand].clone() };
            circuit.outputs[0] = circuit.words.push(kept);
        }
        unfolded(&circuit, self.spec)
    }

    fn delayed(&self, builder: &mut Builder, word: WordId, samples: usize, name: &str) -> WordId {
        let own = FixedType { fraction: 0, ..builder.word(word).format };
        let timing = self.spec.timing;
        let in_a_lane = samples * timing.channels / timing.lanes;
        let may_use_ram = self.spec.goals.memory_bits.is_none_or(|most| most >= 2 * in_a_lane * own.width);
        let suits_ram =
            samples >= 2 * timing.lanes && in_a_lane >= SHORTEST_RAM && in_a_lane * own.width >= FEWEST_BITS_IN_RAM;
        match suits_ram && may_use_ram {
            true => builder.add_as(Op::delay(word, samples), own, format!("{name}_z{samples}")),
            false => {
                (1..=samples).fold(word, |word, age| builder.add_as(Op::Delay(word), own, format!("{name}_z{age}")))
            }
        }
    }
}

fn sum(builder: &mut Builder, [left, right]: [Operand; 2], subtract: bool, format: FixedType, name: String) -> WordId {
    builder.add_as(Op::Sum { left, right, subtract, carry: false, role: Role::Structural }, format, name)
}

fn without_low_bits(builder: &mut Builder, operand: WordId, bits: usize) -> WordId {
    if bits == 0 {
        return operand;
    }
    let own = builder.word(operand);
    let format = FixedType { width: own.format.width.saturating_sub(bits).max(1), fraction: 0, ..own.format };
    builder.add_as(Op::Slice { operand, shift: -(bits as isize) }, format, format!("{}_top", own.name))
}

fn integrator(builder: &mut Builder, word: WordId, format: FixedType, name: String) -> WordId {
    let so_far = builder.open_loop(format, format!("{name}_z1"));
    let next = sum(builder, [so_far.into(), word.into()], false, format, name);
    builder.close_loop(so_far, next, 1);
    next
}
