//! Values that hug an asymptote, such as tanh(1000), or that pass through a huge number, such as 1 / (1 + exp(10^6)).
//!
//! No affordable precision tells tanh(1000) from 1. So a value is split into an exact lead, here 1, and a tail that
//! keeps its exponential unevaluated, here about -2 exp(-2000). Leads cancel exactly, and a tail of any size has a sign.

mod functions;
mod polynomial;
mod split;

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use self::polynomial::Polynomial;
use self::split::{Halt, Outcome, Split, Splitter, attempt};
use crate::formula::Domain;
use crate::real::{Kind, Node};
use crate::{Arithmetic, Comparison, Formula, Function, Interval, NumberError, Real, Refiner};

/// Splitting recurses, so it leaves alone an expression whose exponentials lie deeper than this.
const DEEPEST: u32 = 64;

/// A formula over a span of its variable, as an exact polynomial and the distance from that.
pub struct Asymptote {
    /// Lowest power first.
    pub coefficients: Vec<Real>,
    /// Holds the formula less the polynomial.
    pub distance: Interval,
    /// How the formula compares with the polynomial, where that is the same over the whole span.
    pub side: Option<Ordering>,
}

/// The values origin + step × t of a formula's variable, for every t in `span`.
pub struct Stretch {
    pub origin: Real,
    pub step: Real,
    pub span: Interval,
}

/// The polynomial is in the stretch's t. A formula that stays beyond one of its `limits` counts as that limit.
///
/// `None` unless the formula is shown to be defined on all of the stretch.
pub fn asymptote(
    formula: &Formula,
    limits: Option<[Real; 2]>,
    stretch: Stretch,
    precision: usize,
    refiner: &mut Refiner,
) -> Result<Option<Asymptote>, NumberError> {
    let variable = Split::polynomial(Polynomial::new(vec![stretch.origin, stretch.step]));
    let mut run = FormulaRun { variable, splitter: Splitter { span: stretch.span, precision, refiner } };
    attempt(run.asymptote(formula, limits))
}

struct FormulaRun<'a> {
    variable: Split,
    splitter: Splitter<'a>,
}

impl FormulaRun<'_> {
    fn asymptote(&mut self, formula: &Formula, limits: Option<[Real; 2]>) -> Outcome<Asymptote> {
        let mut value = formula.run(self)?;
        if let Some([low, high]) = limits {
            for (limit, beyond) in [(low, Ordering::Less), (high, Ordering::Greater)] {
                let limit = Split::constant(limit);
                if attempt(self.splitter.compare(&value, &limit))? == Some(beyond) {
                    value = limit;
                }
            }
        }
        let (polynomial, rest) = self.splitter.polynomial_and_rest(&value)?;
        let distance = self.splitter.enclose_tail(&rest)?;
        Ok(Asymptote { coefficients: polynomial.coefficients().to_vec(), distance, side: rest.sign() })
    }
}

impl Domain for FormulaRun<'_> {
    type Value = Split;
    type Error = Halt;

    fn variable(&mut self) -> Split {
        self.variable.clone()
    }

    fn constant(&mut self, value: &Real) -> Outcome {
        Ok(Split::constant(value.clone()))
    }

    fn apply(&mut self, function: Function, x: &Split) -> Outcome {
        self.splitter.apply(function, x)
    }

    fn combine(&mut self, operation: Arithmetic, a: &Split, b: &Split) -> Outcome {
        self.splitter.combine(operation, a, b)
    }

    fn holds(&mut self, comparison: Comparison, a: &Split, b: &Split) -> Outcome<bool> {
        Ok(comparison.holds(self.splitter.compare(a, b)?))
    }
}

impl Real {
    /// Whether splitting it can tell more than its digits do.
    pub(crate) fn can_split(&self) -> bool {
        (1..=DEEPEST).contains(&self.exponential_depth())
    }
}

/// Splits one number. All of its polynomials are constants.
struct NumberRun<'a> {
    splitter: Splitter<'a>,
    /// By node, since an expression may use one many times.
    known: FxHashMap<u128, Split>,
}

impl<'a> NumberRun<'a> {
    fn new(precision: usize, refiner: &'a mut Refiner) -> Self {
        Self { splitter: Splitter { span: Interval::ZERO, precision, refiner }, known: FxHashMap::default() }
    }

    fn split(&mut self, value: &Real) -> Outcome {
        let Some(node) = value.node.as_ref().filter(|_| value.can_split()) else {
            return Ok(Split::constant(value.clone()));
        };
        if !self.known.contains_key(&node.identity) {
            // What cannot be split stands for itself.
            let split = attempt(self.split_node(node))?.unwrap_or_else(|| Split::constant(value.unscaled()));
            self.known.insert(node.identity, split);
        }
        self.splitter.product(&Split::constant(value.scale.clone()), &self.known[&node.identity])
    }

    fn split_node(&mut self, node: &Node) -> Outcome {
        let operands: Vec<Split> = node.operands.iter().map(|operand| self.split(operand)).collect::<Outcome<_>>()?;
        match node.kind {
            Kind::Pi => Ok(Split::constant(Real::pi())),
            Kind::Sum => self.splitter.sum(&operands[0], &operands[1]),
            Kind::Product => self.splitter.product(&operands[0], &operands[1]),
            Kind::Inverse => self.splitter.inverse(&operands[0]),
            Kind::Of(function) => self.splitter.apply(function.into(), &operands[0]),
        }
    }

    fn sign(&mut self, value: &Real) -> Outcome<Ordering> {
        let split = self.split(value)?;
        if let Some(sign) = attempt(self.splitter.sign(&split))? {
            return Ok(sign);
        }
        // A lead can be zero without looking so, as ln(4) / ln(2) - 2 is. The tail then decides.
        let tail_sign = split.tail.sign().filter(|sign| sign.is_ne()).ok_or(Halt::Unknown)?;
        let lead = split.lead.factor.as_constant().ok_or(Halt::Unknown)?;
        if self.splitter.refiner.sign_by_digits(&lead)?.is_eq() { Ok(tail_sign) } else { Err(Halt::Unknown) }
    }

    fn enclose(&mut self, value: &Real) -> Outcome<Interval> {
        let split = self.split(value)?;
        self.splitter.enclose(&split)
    }
}

impl Refiner {
    /// `None` where the split leaves it open.
    pub(crate) fn sign_by_split(&mut self, value: &Real, precision: usize) -> Result<Option<Ordering>, NumberError> {
        attempt(NumberRun::new(precision, self).sign(value))
    }

    /// `None` where the split does not bound the value.
    pub(crate) fn enclose_by_split(&mut self, value: &Real, precision: usize) -> Result<Option<Interval>, NumberError> {
        match NumberRun::new(precision, self).enclose(value) {
            Ok(found) => Ok(Some(found)),
            Err(Halt::Unknown) => Ok(None),
            Err(Halt::Number(error)) => Err(error),
        }
    }
}
