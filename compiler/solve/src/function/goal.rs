//! What one output of a function, or of what is left of it after a range reduction, must come to.

use linc_numbers::{Dyadic, FixedType, Formula, Int, Interval, Range, Refiner, scale_of};
use linc_prove::function::{Piece, Pieces, Run, Target, Window};
use linc_spec::Curve;

/// How many inputs a guess at a symmetry or a law is tried on. The proof later decides.
const PROBES: usize = 48;
/// A probe is exact to so many fractional bits of an ulp.
const PROBE_FRACTION: isize = 64;
const STEPS_FOR_A_PROBE: u64 = 1_000_000;
/// Probes that differ by less than 2^this ulp agree.
const AGREEMENT_ORDER: isize = -12;

#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub ideal: &'a Pieces,
    /// In ulp.
    pub tolerance: f64,
}

/// A goal that a range reduction has made.
pub(super) struct Core {
    pub ideal: Pieces,
    pub tolerance: f64,
}

pub(super) fn agree(one: &Dyadic, other: &Dyadic) -> bool {
    (one - other).order() <= AGREEMENT_ORDER
}

pub(super) fn nearest(value: &Dyadic) -> Int {
    (value.floor_at(1) + 1u8) >> 1
}

pub(super) fn formula(target: &Target) -> &Formula {
    match &target.curve {
        Curve::Formula(formula) => formula,
        Curve::Samples(_) => unreachable!("only a formula has pieces"),
    }
}

/// The ideal at any input, in ulp, before it is clamped.
pub(super) fn probe(target: &Target, input: i128) -> Option<Dyadic> {
    let refiner = &mut Refiner::new(STEPS_FOR_A_PROBE);
    let value = formula(target).at(&target.input.value_of(&input.into()).into(), refiner).ok()?;
    Some(refiner.enclose(&value.scaled(&scale_of(target.output.fraction)), PROBE_FRACTION).ok()?.middle())
}

impl Core {
    /// The target's output type need only be about as wide as its values. It is then made to hold them, unless it wraps.
    pub fn new(target: Target, tolerance: f64, refiner: &mut Refiner) -> Option<Self> {
        let mut core = Self { ideal: Pieces::new(target, refiner).ok()?, tolerance };
        let outputs = core.ideal.target.limits.clone().unwrap_or_else(|| core.goal().likely_outputs());
        let target = &mut core.ideal.target;
        if !target.wraps {
            target.output = FixedType::holding(&outputs, target.output.fraction);
        }
        Some(core)
    }

    pub fn goal(&self) -> Goal<'_> {
        Goal { ideal: &self.ideal, tolerance: self.tolerance }
    }
}

impl<'a> Goal<'a> {
    pub fn target(self) -> &'a Target {
        &self.ideal.target
    }

    pub fn window(self) -> Window {
        Window::around(self.target().domain)
    }

    /// What the last rounding leaves of the tolerance.
    pub fn room(self) -> f64 {
        self.tolerance - 0.5
    }

    /// The integers within the tolerance of the ideal at any input, before it is clamped.
    pub fn likely_outputs(self) -> Range {
        let values = self.ideal.values(self.target().domain);
        let tolerance = Dyadic::of_float(self.tolerance).expect("a tolerance is finite");
        Range::new((&values.low - &tolerance).ceil_at(0), (&values.high + &tolerance).floor_at(0))
    }

    /// The nearest output that an input of the domain may have.
    pub fn output_at(self, input: i128) -> Int {
        let output = nearest(&self.ideal.near(input));
        self.target().limits.as_ref().map_or(output.clone(), |limits| limits.clamp(&output))
    }

    /// An output that will do for every input of a run.
    pub fn one_output_for(self, run: Run) -> Option<Int> {
        let values = self.clamped(self.ideal.values(run));
        let output = nearest(&values.middle());
        let error = values.minus(&Interval::whole(output.clone()), f64::MANTISSA_DIGITS as usize).reach();
        (error.approximate() < self.tolerance).then_some(output)
    }

    /// The limit that the ideal stays past on a run.
    pub fn limit_passed(self, run: Run) -> Option<&'a Int> {
        let limits = self.target().limits.as_ref()?;
        let held = self.clamped(self.ideal.values(run));
        [&limits.low, &limits.high].into_iter().find(|&limit| held == Interval::whole(limit.clone()))
    }

    fn clamped(self, values: Interval) -> Interval {
        self.target().limits.as_ref().map_or(values.clone(), |limits| values.clamped(&Interval::of_integers(limits, 0)))
    }

    /// Some inputs, of which most are where the ideal is hardest to follow.
    pub fn probes(self) -> Vec<i128> {
        let mut rng = fastrand::Rng::with_seed(1);
        let pieces = &self.ideal.pieces;
        let in_piece = |probe: usize| {
            let (first, last) = pieces[probe * (pieces.len() - 1) / (PROBES - 1)].run;
            rng.i128(first..=last)
        };
        (0..PROBES).map(in_piece).collect()
    }

    /// About the most that the ideal is off its value in the middle of a cell of 2^bits inputs, in ulp.
    pub fn stray(self, bits: usize) -> f64 {
        let (first, last) = self.target().domain;
        let mut last_cell = None;
        let of_piece = |piece: &Piece| {
            if (piece.run.1 - piece.run.0 + 1) >> bits > 0 {
                let is_held = self.limit_passed(piece.run).is_some();
                return if is_held { 0.0 } else { piece.slope().shifted(bits as isize - 1).approximate() };
            }
            let cell = piece.run.0 >> bits << bits;
            if last_cell.replace(cell) == Some(cell) {
                return 0.0;
            }
            let values = self.clamped(self.ideal.values((cell.max(first), last.min(cell + (1 << bits) - 1))));
            let middle = self.ideal.near((cell + (1 << (bits - 1))).clamp(first, last));
            values.minus(&self.clamped(Interval::exactly(middle)), f64::MANTISSA_DIGITS as usize).reach().approximate()
        };
        if bits == 0 { 0.0 } else { self.ideal.pieces.iter().map(of_piece).fold(0.0, f64::max) }
    }

    /// The most low bits of the input that move the ideal by no more than so many ulp. One bit is always left.
    pub fn idle_bits(self, most_stray: f64) -> usize {
        let counts: Vec<usize> = (1..self.window().bits as usize).collect();
        counts.partition_point(|&bits| self.stray(bits) <= most_stray)
    }
}
