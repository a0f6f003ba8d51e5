//! What a curve's tables are given of its operand: the top bits, which stand for the middle of those below.

use linc_numbers::{Dyadic, FixedType, IntExt, Interval, Range, Rational, power_of_two};
use linc_spec::{Curve, Failure, Function, TableMethod};

use super::shape::Shape;
use super::spans::PRECISION;

/// With so many bits dropped, half a step is as good as their middle, and keeps a symmetric curve symmetric.
const DROPPED_FOR_HALF_STEP: usize = 3;

#[derive(Clone, Debug)]
pub struct Argument {
    pub fraction: isize,
    domain: Range,
    /// What is added to it, which is also the most that it is then off the operand's word.
    pub centre: Dyadic,
}

impl Argument {
    /// `integers` are those of the operand's word, of which the last `dropped` bits are not read.
    pub(super) fn new(integers: &Range, fraction: isize, dropped: usize) -> Self {
        let twice_centre = power_of_two(dropped) - u8::from(dropped < DROPPED_FOR_HALF_STEP);
        Self {
            fraction: fraction - dropped as isize,
            domain: integers.map(|end| end.shifted(-(dropped as isize))),
            centre: Dyadic::new(twice_centre, -fraction - 1),
        }
    }

    /// The function of the argument, and the argument's type.
    pub(super) fn function(
        &self,
        curve: &Curve,
        written_domain: Option<&[Rational; 2]>,
        shape: &Shape,
        method: TableMethod,
    ) -> Result<(Function, FixedType), Failure> {
        let (curve, domain) = match (curve, written_domain) {
            (Curve::Samples(samples), Some([first, _])) => {
                let first = (first * linc_numbers::scale_of(self.fraction)).floor();
                (curve.clone(), Range::new(first.clone(), first + (samples.len() - 1)))
            }
            (Curve::Samples(_), None) => return Err(Failure::Internal("some samples have no domain".into())),
            (Curve::Formula(formula), _) => {
                let centre = Interval::exactly(self.centre.clone());
                let values = Interval::of_integers(&self.domain, self.fraction).plus(&centre, PRECISION);
                // The word may stray past its ideal's range, where the curve may have no value.
                let limits = (!shape.operand.covers(&values)).then(|| shape.operand.to_rationals());
                (Curve::Formula(formula.of_argument(&self.centre.to_rational(), limits.as_ref())), self.domain.clone())
            }
        };
        let format = FixedType::holding(&domain, self.fraction);
        let ends = i128::try_from(domain.low)
            .ok()
            .zip(i128::try_from(domain.high).ok())
            .filter(|_| format.width <= Function::MAX_INPUT_BITS);
        let domain = ends.ok_or(Failure::TooManyInputs)?;
        Ok((Function { curves: vec![curve], domain, method, monotonic: false }, format))
    }
}
