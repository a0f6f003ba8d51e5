//! Proves the circuits that steer a residue to zero by shifts and adds: a CORDIC, and a division.
//!
//! The rounds are read from the circuit's own words, and each is held to the recurrence and to the range that follows
//! from it. The outputs are sums of what the rounds have decided, which are compared with the ideal.
//!
//! - `words`: what a round reads, and what that drops.
//! - `sums`: the linear words after the rounds.
//! - `quotient`: a non-restoring division.
//! - `normaliser`, `rotations` and `polar`: a CORDIC's start, its rounds and its outputs.

mod normaliser;
mod polar;
mod quotient;
mod rotations;
mod sums;
mod words;

use linc_circuit::{Circuit, Fault, ensure};
use linc_numbers::{FixedType, Interval, Rational};
use linc_spec::{Coordinate, Failure, Operation, Spec, Tolerance};

pub use self::rotations::Constants;
use self::sums::Sums;
pub use self::words::Scaled;
use crate::design::above;
use crate::{Draft, OutputError, Solution, check_flow, check_shape, internal, refiner};

/// The most significant bits of an angle, a length or a quotient.
pub const MAX_RESULT_BITS: usize = 128;
/// Those of the constants and of the errors, beyond a result's.
const SPARE_BITS: usize = 64;

pub struct ShiftAddChecker<'a> {
    spec: &'a Spec,
    outputs: &'a [FixedType],
    /// For each coordinate: the ulp in one radian, or in a length of 1.
    pub scales: Vec<Interval>,
    pub constants: Constants,
}

impl<'a> ShiftAddChecker<'a> {
    pub fn new(spec: &'a Spec) -> Result<Self, Failure> {
        check_flow(spec)?;
        let is_plain = spec.wraps() && spec.clamps.is_empty() && spec.timing.lanes == 1;
        let outputs = spec.outputs.as_deref().filter(|_| is_plain);
        let outputs =
            outputs.ok_or_else(|| Failure::Internal("a part has one lane, and output types that wrap".into()))?;
        let widest = outputs.iter().map(|format| format.width).max().unwrap_or(0);
        if widest > MAX_RESULT_BITS {
            return Err(Failure::TooManyRounds);
        }
        let precision = widest + SPARE_BITS;
        let coordinates = if let Operation::Polar(coordinates) = spec.operation() { &coordinates[..] } else { &[] };
        let refiner = &mut refiner();
        let longest = spec.inputs.iter().map(|input| input.width as isize - input.fraction).max().unwrap_or(0);
        let scale = |(coordinate, format): (&Coordinate, &FixedType)| {
            let fraction = format.fraction + longest.max(0) + SPARE_BITS as isize;
            Ok(refiner.enclose(&coordinate.factor, fraction.max(SPARE_BITS as isize))?.shifted(format.fraction))
        };
        let scales = coordinates.iter().zip(outputs).map(scale).collect::<Result<_, Failure>>()?;
        Ok(Self { spec, outputs, scales, constants: Constants::new(precision) })
    }

    pub fn check(&self, draft: Draft) -> Result<Solution, Failure> {
        let errors = self.output_errors(&draft).map_err(internal)?;
        Ok(Solution::new(draft, errors))
    }

    fn output_errors(&self, draft: &Draft) -> Result<Vec<OutputError>, Fault> {
        let circuit = &draft.circuit;
        ensure(draft.stages.is_empty(), || "a recurrence has no stages".into())?;
        check_shape(self.spec, circuit, self.outputs.iter().copied())?;
        let error = |(port, errors): (usize, Interval)| {
            let ulp = above(errors.reach()).to_rational();
            let rounding = sums::last_rounding(circuit, port).to_rational().min(ulp.clone());
            OutputError {
                format: self.outputs[port],
                approximation: Rational::ZERO,
                truncation: &ulp - &rounding,
                rounding,
                bound: Tolerance { ulp, strict: false },
                worst_input: None,
            }
        };
        Ok(self.errors(circuit)?.into_iter().enumerate().map(error).collect())
    }

    /// What each output less its ideal lies in: in ulp, and modulo its type. The circuit is well formed.
    pub fn errors(&self, circuit: &Circuit) -> Result<Vec<Interval>, Fault> {
        let sums = Sums::new(circuit);
        match self.spec.operation() {
            Operation::Polar(coordinates) => polar::errors(circuit, &sums, coordinates, &self.scales, &self.constants),
            Operation::Quotient(ranges) => Ok(vec![quotient::error(circuit, &sums, ranges)?]),
            _ => Err(Fault("the flow is no recurrence".into())),
        }
    }
}

/// Interval arithmetic with this precision rounds nothing.
const EXACT: usize = usize::MAX;
