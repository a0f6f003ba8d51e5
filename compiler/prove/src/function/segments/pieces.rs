//! The ideal of a function whose inputs are too many to visit: a polynomial and a remainder on each piece of its domain.

use linc_numbers::{
    Dyadic, Formula, Interval, NumberError, Range, Refiner, Stretch, asymptote, image, scale_of, taylor_series,
};
use linc_spec::{Curve, Failure, Obstacle};

use super::polynomial::Polynomial;
use super::{Run, halves, middle};
use crate::function::{NoValue, Target};

const PRECISION: usize = 192;
/// A piece's polynomial is within 2^this ulp of the ideal.
const REMAINDER_ORDER: isize = -12;
/// Its coefficients have so many fractional bits.
const FRACTION: isize = 32;
const MOST_PIECES: usize = 1 << 15;
/// The work allowed for the pieces of one function: a second or two.
pub const STEPS_FOR_PIECES: u64 = 150_000_000;

pub struct Pieces {
    pub target: Target,
    /// In order, and with no gap.
    pub pieces: Vec<Piece>,
    /// The first input after each place where the ideal may have a corner or a jump.
    pub breaks: Vec<i128>,
}

/// Where the ideal is far past its limits, a piece holds a nearer value that is past them too.
pub struct Piece {
    pub run: Run,
    /// In ulp. Its variable is an input's distance from the run's middle, over 2^`scale(run)`.
    polynomial: Polynomial,
    /// The most that the ideal is off the polynomial.
    pub(super) radius: Dyadic,
}

/// Half of a run is no longer than 2^this.
fn scale((first, last): Run) -> isize {
    (u128::BITS - last.abs_diff(first).leading_zeros()) as isize - 1
}

impl Piece {
    /// `None` where the radius would be too large.
    fn new(run: Run, terms: &[Interval], remainder: Dyadic) -> Option<Self> {
        let rounded: Vec<Dyadic> =
            terms.iter().map(|term| Dyadic::new(term.low.floor_at(FRACTION), -FRACTION)).collect();
        let lost: Dyadic = terms.iter().zip(&rounded).map(|(term, low)| &term.high - low).sum();
        let radius = Dyadic::new(lost.ceil_at(FRACTION) + remainder.ceil_at(FRACTION), -FRACTION);
        (radius.order() <= REMAINDER_ORDER).then_some(Self { run, polynomial: Polynomial(rounded), radius })
    }

    /// The polynomial on some of its inputs, in a variable that is -1 at the first and 1 at the last.
    pub(super) fn over(&self, run: Run) -> Polynomial {
        let to_variable = Dyadic::new(1, -scale(self.run));
        let offset = &middle(run) - &middle(self.run);
        self.polynomial.of(&Polynomial::line(offset, Dyadic::new(run.1 - run.0, -1)).scaled(&to_variable))
    }

    /// Holds the ideal at some of its inputs.
    pub fn values(&self, run: Run) -> Interval {
        self.over(run).range().widened(&self.radius, PRECISION)
    }

    /// About the most that the ideal moves from one input to the next.
    pub fn slope(&self) -> Dyadic {
        self.polynomial.derivative().reach().shifted(-scale(self.run))
    }
}

impl Pieces {
    /// Fails at the first input that has no value, or where the budget ends.
    pub fn new(target: Target, refiner: &mut Refiner) -> Result<Self, Failure> {
        let Curve::Formula(formula) = &target.curve else { return Err(Failure::TooManyInputs) };
        // A wider output needs a closer polynomial, and more terms give that sooner than more pieces do.
        let terms = (target.output.width / 4 + 3).clamp(6, 14);
        let mut cutter =
            Cutter { target: &target, formula, terms, refiner, pieces: Vec::new(), breaks: Vec::new(), cuts: [0; 2] };
        match cutter.cut(target.domain) {
            Ok(_) => Ok(Self { pieces: cutter.pieces, breaks: cutter.breaks, target }),
            Err(NoValue { input, error: NumberError::OutOfSteps }) => {
                let [at_bends, at_breaks] = cutter.cuts;
                let obstacle = if at_breaks > at_bends { Obstacle::Breaks } else { Obstacle::Bends };
                Err(Failure::Unprovable { input, obstacle })
            }
            Err(no_value) => Err(no_value.into()),
        }
    }

    /// Each piece that meets a run, with the inputs that they share.
    pub fn within(&self, (first, last): Run) -> impl Iterator<Item = (&Piece, Run)> {
        let start = self.pieces.partition_point(|piece| piece.run.1 < first);
        let met = self.pieces[start..].iter().take_while(move |piece| piece.run.0 <= last);
        met.map(move |piece| (piece, (piece.run.0.max(first), piece.run.1.min(last))))
    }

    /// The ideal at an input of the domain, to about 2^-12 ulp.
    pub fn near(&self, input: i128) -> Dyadic {
        let piece = &self.pieces[self.pieces.partition_point(|piece| piece.run.1 < input)];
        piece.polynomial.at(&(&Dyadic::new(input, 0) - &middle(piece.run)).shifted(-scale(piece.run)))
    }

    /// Holds the ideal on a run of the domain, before it is clamped.
    pub fn values(&self, run: Run) -> Interval {
        let each = self.within(run).map(|(piece, shared)| piece.values(shared));
        each.reduce(|all, values| all.hull(&values)).expect("the run is in the domain")
    }

    /// The rounded ideal at the inputs where it is least and greatest, as far as the pieces can tell those.
    pub(in crate::function) fn rounded_range(&self, refiner: &mut Refiner) -> Result<Range, NoValue> {
        let [least, greatest] = [|values: Interval| -&values.low, |values: Interval| values.high].map(|height| {
            let highest = self.pieces.iter().max_by_key(|piece| height(piece.values(piece.run)));
            let piece = highest.expect("a domain is not empty");
            let mut run = piece.run;
            while run.0 < run.1 {
                let [lower, upper] = halves(run);
                run = std::cmp::max_by_key(lower, upper, |&half| height(piece.values(half)));
            }
            self.target.round_exactly(run.0, self.target.rounding, refiner)
        });
        Ok(Range::spanning(&[least?, greatest?]))
    }
}

struct Cutter<'a> {
    target: &'a Target,
    formula: &'a Formula,
    terms: usize,
    refiner: &'a mut Refiner,
    pieces: Vec<Piece>,
    breaks: Vec<i128>,
    /// How many runs were halved though they were smooth, and how many because they were not.
    cuts: [usize; 2],
}

impl Cutter<'_> {
    /// Adds a run's pieces. Gives whether the ideal was shown to be smooth on all of it.
    fn cut(&mut self, run: Run) -> Result<bool, NoValue> {
        let failed = NoValue::at(run.0);
        if self.pieces.len() >= MOST_PIECES {
            return Err(failed(NumberError::OutOfSteps));
        }
        if run.0 == run.1 {
            let value = self.target.exact(run.0, self.refiner)?;
            let value = self.refiner.enclose(&value, FRACTION).map_err(failed)?;
            self.pieces.push(Piece::new(run, &[value], Dyadic::ZERO).expect("one value is enclosed closely"));
            return Ok(true);
        }
        let over_run = self.series(run, &self.inputs(run), self.terms + 1).map_err(&failed)?;
        let is_smooth = over_run.is_some();
        if let Some(piece) = self.whole(run, over_run).map_err(&failed)? {
            self.pieces.push(piece);
            self.breaks.extend((!is_smooth).then_some(run.1));
            return Ok(is_smooth);
        }
        self.cuts[usize::from(!is_smooth)] += 1;
        let [lower, upper] = halves(run);
        let are_halves_smooth = self.cut(lower)? & self.cut(upper)?;
        if !is_smooth && are_halves_smooth {
            self.breaks.insert(self.breaks.partition_point(|&other| other < upper.0), upper.0);
        }
        Ok(is_smooth)
    }

    fn inputs(&self, (first, last): Run) -> Interval {
        Interval::of_integers(&Range::new(first, last), self.target.input.fraction)
    }

    /// The Taylor coefficients in ulp and in the variable of a run's piece, enclosed over some values of the input.
    fn series(&mut self, run: Run, at: &Interval, terms: usize) -> Result<Option<Vec<Interval>>, NumberError> {
        let step = Dyadic::new(1, scale(run) - self.target.input.fraction);
        let series = taylor_series(self.formula, at, &step, terms, PRECISION, self.refiner)?;
        Ok(series.map(|series| series.iter().map(|term| term.shifted(self.target.output.fraction)).collect()))
    }

    /// One piece for the run, if any is close enough. `over_run` is its series, where it is smooth.
    fn whole(&mut self, run: Run, over_run: Option<Vec<Interval>>) -> Result<Option<Piece>, NumberError> {
        let values = match &over_run {
            Some(series) => Some(series[0].clone()),
            None => image(self.formula, &self.inputs(run), PRECISION, self.refiner)?
                .map(|values| values.shifted(self.target.output.fraction)),
        };
        if let Some(flat) = values.and_then(|values| Piece::new(run, &[self.drawn_in(values)], Dyadic::ZERO)) {
            return Ok(Some(flat));
        }
        // Lagrange's form of the remainder.
        let remainder = over_run.map(|series| series[self.terms].reach());
        if let Some(remainder) = remainder.filter(|remainder| remainder.order() < REMAINDER_ORDER) {
            let centre = Interval::exactly(self.inputs(run).middle());
            return Ok(self.series(run, &centre, self.terms)?.and_then(|terms| Piece::new(run, &terms, remainder)));
        }
        if self.formula.has_exponential() { self.asymptote(run) } else { Ok(None) }
    }

    /// The limits, each moved out by the distance between them.
    fn far_limits(&self) -> Option<Range> {
        let limits = self.target.limits.as_ref()?;
        Some(Range::new(&limits.low - limits.count(), &limits.high + limits.count()))
    }

    /// Values that are all past a far limit become that limit.
    fn drawn_in(&self, values: Interval) -> Interval {
        let Some(far) = self.far_limits() else { return values };
        let far = Interval::of_integers(&far, 0);
        if values.low >= far.high || values.high <= far.low { values.clamped(&far) } else { values }
    }

    /// Taylor's remainder cannot see that the exponentials in ln(1 + exp(x)) cancel, nor work out exp(60000).
    fn asymptote(&mut self, run: Run) -> Result<Option<Piece>, NumberError> {
        let Target { input, output, .. } = self.target;
        let half = Dyadic::new(run.1 - run.0, -1 - scale(run));
        let stretch = Stretch {
            origin: self.inputs(run).middle().to_rational().into(),
            step: scale_of(scale(run) - input.fraction).into(),
            span: Interval { low: -&half, high: half },
        };
        let far = self.far_limits().map(|far| [far.low, far.high].map(|limit| output.value_of(&limit).into()));
        let found = match asymptote(self.formula, far, stretch, PRECISION, self.refiner) {
            Ok(Some(found)) => found,
            Err(NumberError::OutOfSteps) => return Err(NumberError::OutOfSteps),
            _ => return Ok(None),
        };
        let remainder = found.distance.reach().shifted(output.fraction);
        if remainder.order() >= REMAINDER_ORDER {
            return Ok(None);
        }
        let mut terms = vec![Interval::ZERO; found.coefficients.len().max(1)];
        for (term, coefficient) in terms.iter_mut().zip(&found.coefficients) {
            *term = self.refiner.enclose(&coefficient.scaled(&scale_of(output.fraction)), FRACTION)?;
        }
        Ok(Piece::new(run, &terms, remainder))
    }
}
