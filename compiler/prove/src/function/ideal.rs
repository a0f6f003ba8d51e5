//! The exact function, enclosed at every input.

use linc_numbers::{Int, Range, Refiner, Rounding};

use super::block::{Block, Description, Polynomial};
use super::cover::cover;
use super::enclosure::{Enclosure, Limits};
use super::target::{NoValue, Target};

/// How many inputs one chord spans.
pub(super) const CHORD_LENGTH: usize = 128;

/// A line, in steps, from which no enclosure in a run of inputs is further than `blur`.
#[derive(Clone, Copy)]
pub(super) struct Chord {
    pub start: i128,
    pub slope: i128,
    pub blur: i128,
}

/// The clamped ideal at one input.
#[derive(Clone, Copy)]
pub struct Point {
    pub input: i64,
    /// `None` where the ideal is too large for one.
    pub enclosure: Option<Enclosure>,
}

pub struct Ideal {
    pub target: Target,
    /// The target's, in machine integers.
    pub domain: (i64, i64),
    blocks: Vec<Block>,
    limits: Limits,
}

impl Chord {
    /// Holds every enclosure of a run whose last input is `length` after its first.
    fn hull(self, length: i64) -> Enclosure {
        let end = self.start + self.slope * i128::from(length);
        Enclosure::closed(self.start.min(end) - self.blur, self.start.max(end) + self.blur)
    }
}

impl Ideal {
    /// The target's inputs are few enough to visit. Fails at the first that has no value.
    pub fn new(target: Target, refiner: &mut Refiner) -> Result<Self, NoValue> {
        let small = |end: i128| i64::try_from(end).expect("the inputs can be visited");
        let domain = (small(target.domain.0), small(target.domain.1));
        Ok(Self {
            blocks: cover(&target, domain, refiner)?,
            limits: Limits::new(target.limits.as_ref()),
            domain,
            target,
        })
    }

    fn block(&self, input: i64) -> &Block {
        &self.blocks[self.blocks.partition_point(|block| block.last < input)]
    }

    fn point_in(&self, block: &Block, input: i64) -> Point {
        Point { input, enclosure: block.enclosure(input).and_then(|enclosure| self.limits.clamp(enclosure)) }
    }

    pub fn point(&self, input: i64) -> Point {
        self.point_in(self.block(input), input)
    }

    /// Every input of the domain, in order.
    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.blocks.iter().flat_map(|block| self.points_in(block))
    }

    fn points_in(&self, block: &Block) -> impl Iterator<Item = Point> {
        (block.first..block.last + 1).map(move |input| self.point_in(block, input))
    }

    /// `None` unless one polynomial covers these inputs, clear of the limits.
    pub(super) fn chord(&self, first: i64, last: i64) -> Option<Chord> {
        let block = self.block(first);
        let Description::Polynomial(polynomial, _) = &block.description else { return None };
        if first == last || last > block.last {
            return None;
        }
        let length = i128::from(last - first);
        let start = polynomial.value(first);
        let chord = Chord { start, slope: (polynomial.value(last) - start) / length, blur: polynomial.blur(length)? };
        let hull = chord.hull(last - first);
        (self.limits.low < hull.low && hull.high < self.limits.high).then_some(chord)
    }

    /// The polynomial that these inputs' chord follows, where they have one.
    pub(super) fn polynomial(&self, first: i64, last: i64) -> Option<&Polynomial> {
        let Description::Polynomial(polynomial, _) = &self.block(first).description else { return None };
        self.chord(first, last).map(|_| polynomial)
    }

    /// The ideal rounded once, with no doubt.
    pub fn rounded(&self, point: Point, mode: Rounding, refiner: &mut Refiner) -> Result<Int, NoValue> {
        match point.enclosure.map(|enclosure| enclosure.rounded(mode)) {
            Some([low, high]) if low == high => Ok(low.into()),
            _ => self.target.round_exactly(point.input.into(), mode, refiner),
        }
    }

    /// Whether the enclosures alone show that the rounded ideal fits the output type. It is quicker than its range.
    pub fn fits_plainly(&self) -> bool {
        let (first, last) = self.domain;
        let range = self.target.output.range();
        let fits = |enclosure: Enclosure| {
            let [low, high] = enclosure.rounded(self.target.rounding);
            range.covers(&Range::new(low, high))
        };
        for from in (first..=last).step_by(CHORD_LENGTH) {
            let to = last.min(from + CHORD_LENGTH as i64 - 1);
            let chord_fits = self.chord(from, to).is_some_and(|chord| fits(chord.hull(to - from)));
            if !chord_fits && !(from..=to).all(|input| self.point(input).enclosure.is_some_and(fits)) {
                return false;
            }
        }
        true
    }

    /// The least and greatest value of the rounded ideal.
    pub fn rounded_range(&self, refiner: &mut Refiner) -> Result<Range, NoValue> {
        let mode = self.target.rounding;
        // The enclosures show that the range reaches at least this far.
        let mut least = i128::MAX;
        let mut greatest = i128::MIN;
        for enclosure in self.points().filter_map(|point| point.enclosure) {
            let [low, high] = enclosure.rounded(mode);
            least = least.min(high);
            greatest = greatest.max(low);
        }
        // Only an input that may go further needs its exact value.
        let mut range = (least <= greatest).then(|| Range::new(least, greatest));
        for point in self.points() {
            let rounded = point.enclosure.map(|enclosure| enclosure.rounded(mode));
            if rounded.is_none_or(|[low, high]| low < least || high > greatest) {
                let value = Range::only(self.rounded(point, mode, refiner)?);
                range = Some(range.map_or(value.clone(), |range| range.hull(&value)));
            }
        }
        Ok(range.expect("a domain is not empty"))
    }
}

#[cfg(test)]
mod tests {
    use linc_numbers::{FixedType, FormulaBuilder, Function, Step};

    use super::*;
    use linc_spec::Curve;

    #[test]
    fn a_chord_holds_every_enclosure_of_its_run() {
        for (function, bits) in [(Function::Exp, 14), (Function::Sqrt, 16), (Function::Tanh, 12)] {
            let mut formula = FormulaBuilder::default();
            let variable = formula.push(Step::Variable);
            let value = formula.push(Step::Apply(function, variable));
            let target = Target {
                curve: Curve::Formula(formula.formula(value)),
                input: FixedType { signed: false, width: bits, fraction: bits as isize - 2 },
                domain: (0, (1 << bits) - 1),
                output: FixedType { signed: false, width: 24, fraction: 22 },
                rounding: Rounding::Nearest,
                limits: Some(Range::new(1 << 20, 3 << 22)),
                wraps: false,
            };
            let ideal = Ideal::new(target.clone(), &mut Refiner::new(u64::MAX)).unwrap();
            let mut chords = 0;
            for first in (0..ideal.domain.1 - 20).step_by(7) {
                let Some(Chord { start, slope, blur }) = ideal.chord(first, first + 20) else { continue };
                let ends = |step: i64| {
                    let Enclosure { low, high, .. } = ideal.point(first + step).enclosure.unwrap();
                    [low, high].map(|end| end - start - slope * i128::from(step))
                };
                assert!((0..=20).flat_map(ends).all(|gap| gap.abs() <= blur), "{function:?} at {first}");
                chords += 1;
            }
            assert!(chords > 20, "{function:?}");
        }
    }
}
