//! Finds symmetry: odd, even, quarter-wave, and the octants where a sine and a cosine trade places.

use crate::Ideal;
use crate::permitted::{Bounds, ONE_ULP};

/// The deepest fold is into octants.
const MOST_PART_BITS: u32 = 3;
/// A part has at least 2^this inputs.
const LEAST_INDEX_BITS: u32 = 3;
/// Room beyond this at one input is of no further use to the tables.
const AMPLE_ROOM: i64 = 16 * ONE_ULP;

/// The inputs are cut into 2^part_bits equal parts, and every other one is read backwards.
/// Only the first part gets tables.
pub(crate) struct Fold {
    pub part_bits: u32,
    /// Whether a reflection lands on whole inputs, which takes a negation. Otherwise a complement is enough.
    pub negates_index: bool,
    /// For each output and each part: where its values come from.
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
    /// What the source must give, so that the value is within these bounds.
    fn needs(self, bounds: Bounds) -> Bounds {
        let Some(total) = self.subtracted_from else { return bounds };
        let last = (total + 1) * ONE_ULP - 1;
        Bounds { low: last - bounds.high, high: last - bounds.low }
    }
}

/// How a backward part's inputs map to those of the first part.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reflection {
    /// The mirror lies on an input, so the index is negated.
    Negation,
    /// The mirror lies between two inputs, so the index is complemented.
    Complement,
    /// The index is negated, and the first input of every part has a value of its own.
    NegationWithSeams,
}

impl Reflection {
    const IN_ORDER_OF_PREFERENCE: [Self; 3] = [Self::Negation, Self::Complement, Self::NegationWithSeams];

    /// For each input of a part that is no seam: the place in the first part that it maps to, and its bounds.
    fn images(self, part: usize, wanted: &[Bounds]) -> impl Iterator<Item = (usize, Bounds)> + Clone {
        let is_backward = part % 2 == 1;
        let mirror = if self == Self::Complement { wanted.len() - 1 } else { wanted.len() };
        let begins_with_seam = self == Self::NegationWithSeams || (self == Self::Negation && is_backward);
        let places = usize::from(begins_with_seam)..wanted.len();
        places.map(move |place| (if is_backward { mirror - place } else { place }, wanted[place]))
    }

    /// One output's value at the seam of each part. A forward part with no seam repeats that of the next.
    fn seams(self, permitted: &[Bounds], part_bits: u32) -> Vec<i64> {
        let length = permitted.len() >> part_bits;
        let mut seams = Vec::new();
        for part in 0..1 << part_bits {
            let part_with_seam = if self == Self::NegationWithSeams { part } else { part | 1 };
            let first = permitted[part_with_seam * length];
            let nearest_zero = 0.clamp(first.low, first.high);
            seams.push(nearest_zero.div_euclid(ONE_ULP));
        }
        seams
    }
}

impl Fold {
    /// The deepest fold that keeps the promise at every input.
    pub fn find(permitted: &[Vec<Bounds>], ideals: &[Ideal], may_add: bool) -> Option<Self> {
        let input_bits = permitted[0].len().trailing_zeros();
        let most_part_bits = input_bits.saturating_sub(LEAST_INDEX_BITS).min(MOST_PART_BITS);
        for part_bits in (1..=most_part_bits).rev() {
            for reflection in Reflection::IN_ORDER_OF_PREFERENCE {
                if let Some(fold) = Self::attempt(permitted, ideals, part_bits, reflection)
                    && (may_add || fold.adders() == 0)
                {
                    return Some(fold);
                }
            }
        }
        None
    }

    fn attempt(permitted: &[Vec<Bounds>], ideals: &[Ideal], part_bits: u32, reflection: Reflection) -> Option<Self> {
        let length = permitted[0].len() >> part_bits;
        let mut bounds: Vec<Vec<Bounds>> = permitted.iter().map(|all| all[..length].to_vec()).collect();
        let mut sources = Vec::new();
        let mut seams = Vec::new();
        for (output, all) in permitted.iter().enumerate() {
            let mut own_sources = vec![Source { output, subtracted_from: None }];
            for (part, wanted) in all.chunks(length).enumerate().skip(1) {
                let images = reflection.images(part, wanted);
                let match_with = |from: usize| match_part(from, &bounds[from], images.clone());
                let source = match_with(output).or_else(|| match_with(partner_of(output, ideals)?))?;
                let narrowed = &mut bounds[source.output];
                for (place, want) in images {
                    narrowed[place] = narrowed[place].meet(source.needs(want));
                }
                own_sources.push(source);
            }
            sources.push(own_sources);
            seams.push(reflection.seams(all, part_bits));
        }
        if !bounds.iter().zip(permitted).all(|(folded, unfolded)| keeps_room(folded, unfolded)) {
            return None;
        }
        let negates_index = reflection != Reflection::Complement;
        let all_begin_with_seams = reflection == Reflection::NegationWithSeams;
        Some(Self { part_bits, negates_index, sources, all_begin_with_seams, seams, bounds })
    }

    /// Whether an output needs an adder after its tables. Subtracting from -1 is a complement.
    pub fn adds_to(&self, output: usize) -> bool {
        self.sources[output].iter().any(|source| source.subtracted_from.is_some_and(|total| total != -1))
    }

    /// Whether some part's values are another's negated.
    pub fn negates(&self) -> bool {
        self.sources.iter().flatten().any(|source| source.subtracted_from.is_some())
    }

    /// Whether every output is negated in half of its parts.
    pub fn cancels_all(&self) -> bool {
        let negated = |sources: &[Source]| sources.iter().filter(|source| source.subtracted_from.is_some()).count();
        self.sources.iter().all(|sources| 2 * negated(sources) == sources.len())
    }

    fn adding_outputs(&self) -> usize {
        (0..self.sources.len()).filter(|&output| self.adds_to(output)).count()
    }

    pub fn adders(&self) -> usize {
        usize::from(self.negates_index) + self.adding_outputs()
    }

    pub fn depth(&self) -> usize {
        usize::from(self.negates_index) + usize::from(self.adding_outputs() > 0)
    }
}

/// The output with which this one may trade places. Outputs pair up in order, if they have the same type.
fn partner_of(output: usize, ideals: &[Ideal]) -> Option<usize> {
    let partner = output ^ 1;
    let has_same_type = ideals.get(partner)?.target.output == ideals[output].target.output;
    has_same_type.then_some(partner)
}

/// Whether folding keeps three quarters of the room. A fold can be possible and yet leave the tables no choice, which
/// costs more than it saves.
fn keeps_room(folded: &[Bounds], unfolded: &[Bounds]) -> bool {
    let mut room_before = 0;
    let mut room_after = 0;
    for (after, before) in folded.iter().zip(unfolded) {
        if !before.is_free() {
            room_before += before.room().min(AMPLE_ROOM);
            room_after += after.room().min(AMPLE_ROOM);
        }
    }
    4 * room_after >= 3 * room_before
}

/// How `have` can also give what each of `images` wants: as it is, or subtracted from a constant.
fn match_part(output: usize, have: &[Bounds], images: impl Iterator<Item = (usize, Bounds)> + Clone) -> Option<Source> {
    if images.clone().all(|(place, want)| have[place].meet(want).room() > 0) {
        return Some(Source { output, subtracted_from: None });
    }
    let sum_in_ulps = |one: i64, other: i64| one.div_euclid(ONE_ULP) + other.div_euclid(ONE_ULP);
    let mut totals = Bounds::FREE;
    for (place, want) in images {
        let had = have[place];
        if want.is_free() || had.is_free() {
            continue;
        }
        totals = totals.meet(Bounds { low: sum_in_ulps(had.low, want.low), high: sum_in_ulps(had.high, want.high) });
        if totals.room() <= 0 {
            return None;
        }
    }
    // The middle total costs the least room.
    let middle = (totals.low + totals.high + 1).div_euclid(2);
    Some(Source { output, subtracted_from: Some(middle) })
}
