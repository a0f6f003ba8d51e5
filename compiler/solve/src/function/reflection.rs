//! Finds from some values that a function repeats, changes sign after half its inputs, or has a mirror in their middle.

use linc_circuit::{Circuit, PARAMETER, WordId};
use linc_numbers::{Dyadic, FixedType, Int, Range, Refiner, scale_of};
use linc_prove::function::{Target, Window};
use linc_spec::Curve;
use linc_tables::Words;

use super::goal::{Core, Goal, agree, formula, nearest, probe};

/// No symmetry is sought in fewer bits.
const FEWEST_BITS: u32 = 6;
/// The share of the room for error that a complement may take, where it stands in for a negation.
const COMPLEMENT_SHARE: f64 = 0.125;

/// How the ideal on one half of some inputs follows from that on the other.
#[derive(Clone, Default)]
struct Image {
    /// It is this less the other, or else the same.
    subtracted_from: Option<Int>,
}

#[derive(Clone)]
struct Mirror {
    /// What the lower half is of the upper.
    image: Image,
    /// Whether the distance from the mirror is exact, and not one short in the lower half.
    is_exact: bool,
    /// The core's value for the first input, whose exact distance is too great for the core.
    seam: Option<Int>,
}

#[derive(Clone)]
pub(super) struct Reflection {
    input: FixedType,
    window: Window,
    /// The low bits of an input's place that are left after its whole periods and half periods.
    bits: usize,
    /// What the next bit does, where it is 1.
    half_period: Image,
    mirror: Option<Mirror>,
}

impl Image {
    /// The one that takes each first value to its second.
    fn between(pairs: &[[Dyadic; 2]]) -> Option<Self> {
        let [one, other] = pairs.first()?;
        if pairs.iter().all(|[one, other]| agree(one, other)) {
            return Some(Self::default());
        }
        let total = nearest(&(one + other));
        let is_negated = pairs.iter().all(|[one, other]| agree(&(one + other), &total.clone().into()));
        is_negated.then_some(Self { subtracted_from: Some(total) })
    }

    fn of(&self, value: &Int) -> Int {
        self.subtracted_from.as_ref().map_or(value.clone(), |total| total - value)
    }

    fn with_range(&self, range: Range) -> Range {
        range.map(|end| self.of(end)).hull(&range)
    }
}

impl Reflection {
    pub fn find(goal: Goal, refiner: &mut Refiner) -> Option<(Self, Core)> {
        let target = goal.target();
        let window = goal.window();
        let (first, mut last) = target.domain;
        let mut probes = goal.probes();
        let image = |probes: &[i128], partner: &dyn Fn(i128) -> i128, last: i128| {
            let pairs = probes.iter().map(|&input| [input, partner(input)]);
            let in_domain = pairs.filter(|pair| pair.iter().all(|input| (first..=last).contains(input)));
            let values = in_domain.map(|[one, other]| Some([probe(target, one)?, probe(target, other)?]));
            Image::between(&values.collect::<Option<Vec<_>>>()?)
        };

        let mut bits = window.bits;
        let mut half_period = Image::default();
        while first == window.start && bits > FEWEST_BITS && half_period.subtracted_from.is_none() {
            let half = 1i128 << (bits - 1);
            let mut in_first_half: Vec<i128> = probes.iter().map(|input| first + (input - first) % half).collect();
            in_first_half.push(first);
            let Some(found) = image(&in_first_half, &|input| input + half, last) else { break };
            (half_period, probes, last, bits) = (found, in_first_half, first + half - 1, bits - 1);
        }
        let middle = window.start + (1 << (bits - 1));
        let has_two_sides = bits > FEWEST_BITS && (middle - first).min(last - middle) >> (bits - 4) > 0;
        let mirror = has_two_sides.then(|| image(&probes, &|input| 2 * middle - input, last)).flatten();
        if mirror.is_none() && bits == window.bits {
            return None;
        }

        let complement_error = goal.stray(1) / 2.0;
        let is_exact = mirror.is_none() || complement_error > goal.room() * COMPLEMENT_SHARE;
        let (twice_origin, farthest) = match &mirror {
            None => (2 * first, last - first),
            Some(_) if is_exact => (2 * middle, (last - middle).max(middle - first).min(middle - window.start - 1)),
            Some(_) => (2 * middle + 1, (last - middle).max(middle - first - 1)),
        };
        let shift = target.input.value_of(&twice_origin.into()) * scale_of(-1);
        let reflected =
            |limits: Range| mirror.iter().fold(half_period.with_range(limits), |all, own| own.with_range(all));
        let core = Target {
            curve: Curve::Formula(formula(target).of_argument(&shift, None)),
            input: FixedType { signed: false, width: bits as usize - usize::from(mirror.is_some()), ..target.input },
            domain: (0, farthest),
            limits: target.limits.clone().map(reflected),
            ..target.clone()
        };
        let core = Core::new(core, goal.tolerance - if is_exact { 0.0 } else { complement_error }, refiner)?;
        let mirror = mirror.map(|image| {
            let seam = (is_exact && first == window.start).then(|| image.of(&nearest(&goal.ideal.near(first))));
            Mirror { image, is_exact, seam }
        });
        Some((Self { input: target.input, window, bits: bits as usize, half_period, mirror }, core))
    }

    fn negates(&self) -> bool {
        let mut images = self.mirror.iter().map(|mirror| &mirror.image).chain([&self.half_period]);
        images.any(|image| image.subtracted_from.is_some())
    }

    pub fn adders(&self) -> usize {
        usize::from(self.negates()) + usize::from(self.mirror.as_ref().is_some_and(|mirror| mirror.is_exact))
    }

    pub fn rough_luts(&self, core: Goal) -> f64 {
        let of_input = if self.mirror.is_some() { self.bits.min(core.target().output.width + 4) } else { 0 };
        (of_input / 2 + self.adders() * core.target().output.width) as f64
    }

    pub fn around(&self, core: &Circuit) -> Circuit {
        let mut words = Words::new(self.input);
        // The bits that choose an image, and what each of their values does to a core's output.
        let mut selectors = Vec::new();
        let mut images: Vec<Vec<&Image>> = vec![Vec::new()];
        let mut value = match &self.mirror {
            None => {
                let place = words.place(self.window, 0, self.bits);
                words.append(core, place, "")[0]
            }
            Some(mirror) => {
                let is_upper = words.place(self.window, self.bits - 1, self.bits);
                selectors.push(is_upper);
                images.insert(0, vec![&mirror.image]);
                self.mirrored(&mut words, mirror, is_upper, core)
            }
        };
        if self.half_period.subtracted_from.is_some() {
            selectors.insert(0, words.place(self.window, self.bits, self.bits + 1));
            images.extend(images.clone().into_iter().map(|own| [own, vec![&self.half_period]].concat()));
        }
        if self.negates() {
            let at = |input: Int| {
                images.iter().map(move |own| own.iter().fold(input.clone(), |value, image| image.of(&value)))
            };
            let keeps: Vec<Int> = at(Int::ONE).zip(at(Int::ZERO)).map(|(one, zero)| Int::from(one > zero)).collect();
            // A complement is one short of a negation.
            let addends: Vec<Int> = at(Int::ZERO).zip(&keeps).map(|(total, keeps)| total + 1u8 - keeps).collect();
            let keeps = words.choice(&selectors, &keeps, "keeps_sign");
            let addend = words.choice(&selectors, &addends, "sign_addend");
            let mirrored = words.signed_mirror(value, keeps, "complemented");
            value = words.sum(mirrored.into(), addend.into(), "unfolded");
        }
        words.finish(vec![value])
    }

    /// The core's output for an input's distance from the mirror.
    fn mirrored(&self, words: &mut Words, mirror: &Mirror, is_upper: WordId, core: &Circuit) -> WordId {
        let mut input = Words::INPUT;
        if mirror.is_exact {
            let is_lower = words.complement(is_upper);
            input = words.difference(input, is_lower, &format!("{PARAMETER}_moved"));
        }
        // The core may not read the lowest bits, and then they need not be mirrored.
        let unread = core.lowest_bit_read(Words::INPUT, |_| None).unwrap_or(0);
        let read = words.field(input, unread, self.bits - 1 - unread);
        let read = words.mirror(read, is_upper, &format!("{PARAMETER}_mirrored"));
        let distance =
            words.slice(read, unread as isize, FixedType::unsigned(self.bits - 1), &format!("{PARAMETER}_distance"));
        let value = words.append(core, distance, "")[0];
        let Some(seam) = &mirror.seam else { return value };
        let place = words.place(self.window, 0, self.bits);
        let is_on_seam = words.is_zero(place, "is_on_seam");
        let seam = words.constant(seam.clone());
        words.select(is_on_seam, seam, value, "with_seam")
    }
}
