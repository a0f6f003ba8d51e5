//! Halves a domain until each part is a block.

use linc_numbers::{
    Asymptote, Dyadic, Formula, Int, Interval, NumberError, Rational, Real, Refiner, Stretch, asymptote, scale_of,
    taylor_series,
};

use super::block::{Block, Description, Frame, LARGEST_REMAINDER, Line, Polynomial, TERMS};
use super::enclosure::{Enclosure, FRACTION};
use super::target::{NoValue, Target};
use linc_spec::Curve;

const PRECISION: usize = 160;
const LONGEST_BLOCK: i64 = 1 << 20;
/// A block this short is cheaper point by point.
const SHORTEST_BLOCK: i64 = 8;
/// The ideal hugs a rounding boundary where enclosures this many inputs apart both hold it.
const SHORTEST_HUG: i64 = 64;
/// Asymptotes and sides have a budget of their own, so that seeking them in vain never costs a function its proof.
const SIDE_STEPS: u64 = 100_000_000;
/// A domain of more inputs is first tried at `TRIALS` places, so that a hopeless one is refused at once.
const MOST_UNTRIED_INPUTS: i64 = 1 << 16;
const TRIALS: u64 = 32;
/// By how many times the trials' estimate must pass the budget.
const HOPELESS_EXCESS: u64 = 4;

/// The inputs from the first to the last.
type Run = (i64, i64);

fn halves((first, last): Run) -> [Run; 2] {
    let middle = first + (last - first) / 2;
    [(first, middle), (middle + 1, last)]
}

/// The blocks of a target's domain, in order.
pub(super) fn cover(target: &Target, domain: Run, refiner: &mut Refiner) -> Result<Vec<Block>, NoValue> {
    let formula = match &target.curve {
        Curve::Formula(formula) => formula,
        Curve::Samples(_) => return Ok(vec![points(target, domain, refiner)?]),
    };
    if is_too_rough(target, domain, formula, refiner.steps_left()) {
        return Err(NoValue { input: target.domain.0, error: NumberError::OutOfSteps });
    }
    let mut coverer = Coverer::new(target, formula, refiner);
    coverer.cover(domain)?;
    Ok(coverer.blocks)
}

/// Whether so much of the domain goes point by point that the budget is far too small.
fn is_too_rough(target: &Target, (first, last): Run, formula: &Formula, budget: u64) -> bool {
    /// 2^32 over the golden ratio. Its multiples spread evenly, and avoid the round numbers where curves have corners.
    const STRIDE: u32 = 0x9E37_79B9;
    if last - first < MOST_UNTRIED_INPUTS {
        return false;
    }
    let mut refiner = Refiner::new(budget);
    let mut coverer = Coverer::new(target, formula, &mut refiner);
    let mut costs = Vec::new();
    for trial in 1..=TRIALS as u32 {
        let start = first + (((last - first - SHORTEST_BLOCK) * i64::from(STRIDE.wrapping_mul(trial))) >> u32::BITS);
        if let Ok(None) = coverer.one_shape((start, start + SHORTEST_BLOCK)) {
            let before = coverer.refiner.steps_left();
            if points(target, (start, start), coverer.refiner).is_err() {
                // The full pass names the first input that has no value.
                return false;
            }
            costs.push(before - coverer.refiner.steps_left());
        }
    }
    // The median leaves out constants that only the first trial had to work out.
    costs.sort_unstable();
    let rough = costs.len() as u64;
    let rough_inputs = (last - first) as u64 * rough / TRIALS;
    rough >= TRIALS / 4 && rough_inputs.saturating_mul(costs[costs.len() / 2]) / HOPELESS_EXCESS > budget
}

fn points(target: &Target, (first, last): Run, refiner: &mut Refiner) -> Result<Block, NoValue> {
    let mut points = Vec::new();
    for input in first..=last {
        let value = target.exact(input, refiner)?;
        let interval = refiner.enclose(&value, FRACTION as isize).map_err(NoValue::at(input))?;
        points.push(Enclosure::of(&interval));
    }
    Ok(Block { first, last, description: Description::Points(points) })
}

/// A formula's Taylor coefficients in a frame's variable and in ulp, enclosed over some inputs.
struct Series<'a> {
    target: &'a Target,
    formula: &'a Formula,
    frame: Frame,
}

impl Series<'_> {
    fn over(
        &self,
        (first, last): Run,
        terms: usize,
        refiner: &mut Refiner,
    ) -> Result<Option<Vec<Interval>>, NumberError> {
        let value_of = |input: i64| Dyadic::new(input, -self.target.input.fraction);
        let inputs = Interval { low: value_of(first), high: value_of(last) };
        let step = value_of(1 << self.frame.scale);
        let Some(series) = taylor_series(self.formula, &inputs, &step, terms, PRECISION, refiner)? else {
            return Ok(None);
        };
        Ok(Some(series.iter().map(|term| term.shifted(self.target.output.fraction)).collect()))
    }

    fn at_centre(&self, refiner: &mut Refiner) -> Result<Option<Vec<Interval>>, NumberError> {
        self.over((self.frame.centre, self.frame.centre), TERMS, refiner)
    }
}

struct Coverer<'a> {
    target: &'a Target,
    formula: &'a Formula,
    refiner: &'a mut Refiner,
    side_refiner: Refiner,
    blocks: Vec<Block>,
}

impl<'a> Coverer<'a> {
    fn new(target: &'a Target, formula: &'a Formula, refiner: &'a mut Refiner) -> Self {
        Self { target, formula, refiner, side_refiner: Refiner::new(SIDE_STEPS), blocks: Vec::new() }
    }

    fn series(&self, (first, last): Run) -> Series<'a> {
        Series { target: self.target, formula: self.formula, frame: Frame::around(first, last) }
    }

    fn cover(&mut self, run: Run) -> Result<(), NoValue> {
        let (first, last) = run;
        if last - first < SHORTEST_BLOCK {
            self.blocks.push(points(self.target, run, self.refiner)?);
            return Ok(());
        }
        let description =
            if last - first < LONGEST_BLOCK { self.one_shape(run).map_err(NoValue::at(first))? } else { None };
        match description {
            Some(Description::Polynomial(polynomial, None)) => self.add_with_sides(&polynomial, run),
            Some(description) => self.blocks.push(Block { first, last, description }),
            None => {
                for half in halves(run) {
                    self.cover(half)?;
                }
            }
        }
        Ok(())
    }

    /// `None` where the run must be halved.
    fn one_shape(&mut self, run: Run) -> Result<Option<Description>, NumberError> {
        let frame = Frame::around(run.0, run.1);
        let Some(asymptote) = self.asymptote(run) else { return self.taylor_shape(run) };
        let polynomial = match self.polynomial_of(&asymptote, frame) {
            Some(polynomial) => polynomial,
            None => match self.taylor_shape(run)? {
                Some(Description::Polynomial(polynomial, _)) => polynomial,
                other => return Ok(other),
            },
        };
        Ok(Some(Description::Polynomial(polynomial, self.line_of(&asymptote, frame))))
    }

    /// Taylor's polynomial about the centre, with Lagrange's remainder. `None` where that is not tight.
    fn taylor_shape(&mut self, run: Run) -> Result<Option<Description>, NumberError> {
        let series = self.series(run);
        let Some(over_run) = series.over(run, TERMS + 1, self.refiner)? else { return Ok(None) };
        if let Some(limit) = self.limit_passed_by(&over_run[0]) {
            return Ok(Some(Description::Clamped(limit)));
        }
        let Some(remainder) = Polynomial::remainder(&over_run[TERMS]) else { return Ok(None) };
        let Some(at_centre) = series.at_centre(self.refiner)? else { return Ok(None) };
        Ok(Polynomial::new(series.frame, &at_centre, remainder)
            .map(|polynomial| Description::Polynomial(polynomial, None)))
    }

    /// The limit, in steps, that all of these values are clamped to.
    fn limit_passed_by(&self, values: &Interval) -> Option<i128> {
        let limits = self.target.limits.as_ref()?;
        let limit = if values.high <= Dyadic::new(limits.low.clone(), 0) {
            &limits.low
        } else if values.low >= Dyadic::new(limits.high.clone(), 0) {
            &limits.high
        } else {
            return None;
        };
        Some(Enclosure::of(&Interval::whole(limit.clone()))?.low)
    }

    /// Where the ideal hugs a rounding boundary, this finds its side for whole runs. Without that, each input there
    /// would need exact arithmetic.
    fn add_with_sides(&mut self, polynomial: &Polynomial, run: Run) {
        let mut line = None;
        if let Some(boundary) = self.hugged_boundary(polynomial, run) {
            line = self.level_line(boundary, run);
            if line.is_none() && self.side_refiner.steps_left() > 0 {
                for half in halves(run) {
                    self.add_with_sides(polynomial, half);
                }
                return;
            }
        }
        self.blocks.push(Block {
            first: run.0,
            last: run.1,
            description: Description::Polynomial(polynomial.clone(), line),
        });
    }

    /// The rounding boundary, in steps, that the ideal hugs at an end of the run.
    fn hugged_boundary(&self, polynomial: &Polynomial, (first, last): Run) -> Option<i128> {
        if last - first < SHORTEST_HUG {
            return None;
        }
        let boundary_at = |input: i64| polynomial.enclosure(input).boundary(self.target.rounding);
        let at_start = boundary_at(first).filter(|&boundary| boundary_at(first + SHORTEST_HUG) == Some(boundary));
        let at_end = boundary_at(last).filter(|&boundary| boundary_at(last - SHORTEST_HUG) == Some(boundary));
        at_start.or(at_end)
    }

    /// A horizontal line that the ideal stays on one side of: an asymptote, or else the boundary.
    fn level_line(&mut self, boundary: i128, run: Run) -> Option<Line> {
        let series = self.series(run);
        if let Some(asymptote) = self.asymptote(run)
            && let Some(line) = self.line_of(&asymptote, series.frame)
        {
            return Some(line);
        }
        let level = Interval::exactly(Dyadic::new(boundary, -(FRACTION as isize)));
        let over_run = series.over(run, TERMS + 1, &mut self.side_refiner).ok()??;
        if let Some(side) = over_run[0].minus(&level, PRECISION).sign() {
            return Some(Line::level(boundary, side));
        }
        // Taylor's polynomial gives a tighter range, since its terms have already cancelled.
        let at_centre = series.at_centre(&mut self.side_refiner).ok()??;
        let mut distance = at_centre[0].minus(&level, PRECISION);
        for term in at_centre[1..].iter().chain([&over_run[TERMS]]) {
            distance = distance.plus(&Interval { low: -&term.reach(), high: term.reach() }, PRECISION);
        }
        Some(Line::level(boundary, distance.sign()?))
    }

    /// In ulp, and in the variable of the run's frame. `None` where none is found, also once the budget is spent.
    fn asymptote(&mut self, (first, last): Run) -> Option<Asymptote> {
        if !self.formula.has_exponential() {
            return None;
        }
        let Target { input, output, limits, .. } = self.target;
        let frame = Frame::around(first, last);
        let stretch = Stretch {
            origin: input.value_of(&frame.centre.into()).into(),
            step: input.value_of(&(Int::ONE << frame.scale as usize)).into(),
            span: Interval { low: frame.variable_at(first), high: frame.variable_at(last) },
        };
        let limits = limits.as_ref().map(|limits| [&limits.low, &limits.high].map(|end| output.value_of(end).into()));
        let found = asymptote(self.formula, limits, stretch, PRECISION, &mut self.side_refiner).ok()??;
        let coefficients = found.coefficients.iter().map(|term| term.scaled(&scale_of(output.fraction))).collect();
        Some(Asymptote { coefficients, distance: found.distance.shifted(output.fraction), side: found.side })
    }

    /// The asymptote itself, where the ideal is close enough to it.
    fn polynomial_of(&mut self, asymptote: &Asymptote, frame: Frame) -> Option<Polynomial> {
        let remainder = Polynomial::remainder(&asymptote.distance)?;
        let mut terms = Vec::new();
        for coefficient in &asymptote.coefficients {
            terms.push(self.side_refiner.enclose(coefficient, FRACTION as isize).ok()?);
        }
        Polynomial::new(frame, &terms, remainder)
    }

    /// `None` unless the asymptote is straight and rational, and the ideal comes close to it from one side.
    fn line_of(&mut self, asymptote: &Asymptote, frame: Frame) -> Option<Line> {
        let side = asymptote.side?;
        let nearest = asymptote.distance.low.magnitude().min(asymptote.distance.high.magnitude());
        let widest_enclosure = Dyadic::new(4 * LARGEST_REMAINDER, -(FRACTION as isize));
        if asymptote.coefficients.len() > 2 || nearest > widest_enclosure {
            return None;
        }
        let mut terms = [Rational::ZERO, Rational::ZERO];
        for (term, coefficient) in terms.iter_mut().zip(&asymptote.coefficients) {
            *term = self.rational(coefficient)?;
        }
        Line::new(frame, terms, side)
    }

    /// Also finds a binary fraction in disguise, such as the slope ln(2) / ln(2) of log2(1 + 2^x).
    fn rational(&mut self, value: &Real) -> Option<Rational> {
        if let Some(rational) = value.as_rational() {
            return Some(rational.clone());
        }
        let candidate = self.side_refiner.binary_fraction(value).ok()??;
        let order = self.side_refiner.compare(value, &candidate.clone().into()).ok()?;
        order.is_eq().then_some(candidate)
    }
}
