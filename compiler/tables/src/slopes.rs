//! The slopes that tables of offsets store. They guide the search, and prove nothing.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::permitted::Bounds;

/// A run of 2^bits inputs that gets one set of tables.
#[derive(Clone, Copy)]
pub(crate) struct Segment<'a> {
    pub start: usize,
    pub bounds: &'a [Bounds],
    /// The ideal sum at a place, counted as `start` is.
    pub guide: &'a (dyn Fn(usize) -> f64 + Sync),
    /// The first and last place where `guide` has a value.
    pub known: (usize, usize),
}

impl Segment<'_> {
    pub fn bits(&self) -> u32 {
        self.bounds.len().trailing_zeros()
    }

    pub fn halves(&self) -> [Self; 2] {
        let (lower, upper) = self.bounds.split_at(self.bounds.len() / 2);
        [Self { bounds: lower, ..*self }, Self { start: self.start + lower.len(), bounds: upper, ..*self }]
    }
}

/// One slope for each value of the top bits, per input step.
pub(crate) struct Slopes {
    pub each: Vec<f64>,
    pub least: f64,
    pub greatest: f64,
    /// The most that the true slope varies under one prefix.
    pub spread: f64,
}

pub(crate) struct SlopeCache<'a> {
    segment: Segment<'a>,
    known: FxHashMap<(u32, u32), Rc<Slopes>>,
}

impl<'a> SlopeCache<'a> {
    pub fn new(segment: Segment<'a>) -> Self {
        Self { segment, known: FxHashMap::default() }
    }

    /// Slopes across runs of 2^run inputs, for each value of the top `prefix` bits.
    pub fn get(&mut self, run: u32, prefix: u32) -> Rc<Slopes> {
        self.known.entry((run, prefix)).or_insert_with(|| Rc::new(measure(&self.segment, run, prefix))).clone()
    }
}

/// Halfway between the first run's secant and the last one's, which least errs where the slope is monotonic.
fn measure(segment: &Segment, run: u32, prefix: u32) -> Slopes {
    let length = segment.bounds.len() >> prefix;
    let secant = |from: usize, to: usize| ((segment.guide)(to) - (segment.guide)(from)) / (to - from) as f64;
    let mut spread: f64 = 0.0;
    let slope = |group: usize| {
        let start = segment.start + group * length;
        let first = start.max(segment.known.0);
        let last = (start + length - 1).min(segment.known.1);
        (first < last).then(|| {
            let span = ((1 << run) - 1).min(last - first);
            let early = secant(first, first + span);
            let late = secant(last - span, last);
            spread = spread.max((early - late).abs());
            (early + late) / 2.0
        })
    };
    let measured: Vec<Option<f64>> = (0..1 << prefix).map(slope).collect();
    let any = measured.iter().flatten().next().copied().unwrap_or(0.0);
    let each: Vec<f64> = measured.into_iter().map(|slope| slope.unwrap_or(any)).collect();
    let (least, greatest) = each.iter().fold((any, any), |(least, most), &slope| (least.min(slope), most.max(slope)));
    Slopes { each, least, greatest, spread }
}
