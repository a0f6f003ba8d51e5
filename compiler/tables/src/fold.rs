//! Finds symmetry: odd, even, quarter-wave, and the octants where a sine and a cosine trade places.

use crate::Ideal;
use crate::permitted::{Bounds, ONE_ULP};

/// The inputs are cut into 2^part_bits equal parts, and every other one is read backwards.
/// Only the first part gets tables.
pub(crate) struct Fold {
    pub part_bits: u32,
    /// Whether a reflection lands on whole inputs, which takes a negation. Otherwise a complement is enough.
    pub negates_index: bool,
    /// For each output, and each part.
    pub sources: Vec<Vec<Source>>,
    /// Whether every part's first input is a seam, as where a cosine's peaks saturate unequally.
    pub all_begin_with_seams: bool,
    /// For each output: its value where each part begins. A negation cannot reach that of a backward one.
    pub seams: Vec<Vec<i64>>,
    /// For each output: what the first part's tables must give.
    pub bounds: Vec<Vec<Bounds>>,
}

/// Where an output's values in one part come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Source {
    pub output: usize,
    /// The value is this minus the source's.
    pub subtracted_from: Option<i64>,
}

impl Source {
    fn needs(self, bounds: Bounds) -> Bounds {
        let Some(total) = self.subtracted_from else { return bounds };
        let last = (total + 1) * ONE_ULP - 1;
        Bounds { low: last - bounds.high, high: last - bounds.low }
    }
}

impl Fold {
    /// The deepest fold that keeps the promise at every input.
    pub fn find(permitted: &[Vec<Bounds>], ideals: &[Ideal], may_add: bool) -> Option<Self> {
        let bits = permitted[0].len().trailing_zeros();
        let ways = (1..=3)
            .rev()
            .filter(|part_bits| bits >= part_bits + 3)
            .flat_map(|bits| [(bits, true, false), (bits, false, false), (bits, true, true)]);
        let folds = ways.filter_map(|way| Self::attempt(permitted, ideals, way));
        folds.into_iter().find(|fold| may_add || fold.adders() == 0)
    }

    fn attempt(
        permitted: &[Vec<Bounds>],
        ideals: &[Ideal],
        (part_bits, negates_index, all_begin_with_seams): (u32, bool, bool),
    ) -> Option<Self> {
        let length = permitted[0].len() >> part_bits;
        let mut bounds: Vec<Vec<Bounds>> = permitted.iter().map(|all| all[..length].to_vec()).collect();
        let (mut sources, mut seams) = (Vec::new(), Vec::new());
        for (output, all) in permitted.iter().enumerate() {
            let mut chosen = vec![Source { output, subtracted_from: None }];
            for (part, wanted) in all.chunks(length).enumerate().skip(1) {
                let image =
                    |place: usize| if part % 2 == 0 { place } else { length - place - usize::from(!negates_index) };
                let pairs = || {
                    wanted
                        .iter()
                        .enumerate()
                        .skip(usize::from(all_begin_with_seams))
                        .map(|(place, &want)| (image(place), want))
                        .filter(|pair| pair.0 < length)
                };
                let partner = Some(output ^ 1).filter(|&other| {
                    ideals.get(other).is_some_and(|ideal| ideal.target.output == ideals[output].target.output)
                });
                let source =
                    std::iter::once(output).chain(partner).find_map(|from| match_part(from, &bounds[from], pairs))?;
                for (place, want) in pairs() {
                    bounds[source.output][place] = bounds[source.output][place].meet(source.needs(want));
                }
                chosen.push(source);
            }
            let seam = |part: &[Bounds]| 0.clamp(part[0].low, part[0].high).div_euclid(ONE_ULP);
            let part_of = |part: usize| if all_begin_with_seams { part } else { part | 1 };
            seams.push((0..1 << part_bits).map(|part| seam(&all[part_of(part) * length..])).collect());
            sources.push(chosen);
        }
        // A fold can be possible and yet leave the tables no choice, which costs more than it saves.
        let keeps_room = bounds.iter().zip(permitted).all(|(folded, all)| {
            let room = |bounds: &Bounds| bounds.room().min(16 * ONE_ULP);
            let cared = folded.iter().zip(all).filter(|(_, before)| !before.is_free());
            cared.map(|(after, before)| 4 * room(after) - 3 * room(before)).sum::<i64>() >= 0
        });
        keeps_room.then_some(Self { part_bits, negates_index, sources, all_begin_with_seams, seams, bounds })
    }

    /// Whether an output needs an adder after its tables. Subtracting from -1 is a complement.
    pub fn adds_to(&self, output: usize) -> bool {
        self.sources[output].iter().any(|source| source.subtracted_from.is_some_and(|total| total != -1))
    }

    pub fn adders(&self) -> usize {
        usize::from(self.negates_index) + (0..self.sources.len()).filter(|&output| self.adds_to(output)).count()
    }

    pub fn depth(&self) -> usize {
        usize::from(self.negates_index) + usize::from((0..self.sources.len()).any(|output| self.adds_to(output)))
    }
}

/// How `have` can also give what each of `pairs` wants: as it is, or subtracted from a constant.
fn match_part<I: Iterator<Item = (usize, Bounds)>>(
    output: usize,
    have: &[Bounds],
    pairs: impl Fn() -> I,
) -> Option<Source> {
    if pairs().all(|(place, want)| have[place].meet(want).room() > 0) {
        return Some(Source { output, subtracted_from: None });
    }
    let mut totals = Bounds::FREE;
    for (place, want) in pairs().filter(|&(place, want)| !want.is_free() && !have[place].is_free()) {
        let sum = |one: i64, other: i64| one.div_euclid(ONE_ULP) + other.div_euclid(ONE_ULP);
        totals = totals.meet(Bounds { low: sum(have[place].low, want.low), high: sum(have[place].high, want.high) });
        if totals.room() <= 0 {
            return None;
        }
    }
    // The middle one costs the least room.
    Some(Source { output, subtracted_from: Some((totals.low + totals.high + 1).div_euclid(2)) })
}
