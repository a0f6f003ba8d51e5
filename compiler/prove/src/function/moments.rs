//! Encloses the mean and the mean square of one output's error, over every input.

use linc_circuit::Sample;
use linc_numbers::{FixedType, Int, Rational, Refiner, power_of_two, scale_of};

use super::enclosure::{Enclosure, FRACTION};
use super::ideal::{CHORD_LENGTH, Ideal, Point};
use super::target::NoValue;

/// The squares of a run of errors of so many bits, in steps, add up within `i128`.
const SMALL_ERROR_BITS: usize = (126 - CHORD_LENGTH.ilog2() as usize) / 2;

/// Sums over the inputs so far, in steps: of the least that each error can be, the most, and its greatest square.
#[derive(Default)]
pub(super) struct Moments {
    inputs: u64,
    low: Int,
    high: Int,
    squares: Int,
}

/// The same sums for one run, in machine integers.
#[derive(Default)]
struct RunSums {
    low: i128,
    high: i128,
    squares: i128,
}

impl RunSums {
    /// Leaves out an error that is too large, and then gives `false`.
    #[inline]
    fn add(&mut self, output: i64, ideal: Enclosure, wraps_at: Option<usize>) -> bool {
        let mut low = (i128::from(output) << FRACTION).wrapping_sub(ideal.high);
        let mut limit = 1 << SMALL_ERROR_BITS;
        if let Some(bits) = wraps_at.filter(|&bits| bits < 128) {
            low = low << (128 - bits) >> (128 - bits);
            limit = 1 << SMALL_ERROR_BITS.min(bits - 1);
        }
        let high = low.wrapping_add(ideal.high.wrapping_sub(ideal.low));
        let size = low.wrapping_neg().max(high);
        if size >= limit {
            return false;
        }
        self.low = self.low.wrapping_add(low);
        self.high = self.high.wrapping_add(high);
        self.squares = self.squares.wrapping_add(i128::from(size as i64) * i128::from(size as i64));
        true
    }
}

impl Moments {
    /// The outputs are those of at most `CHORD_LENGTH` inputs in a row.
    pub fn see_run<T: Sample + Into<Int>>(
        &mut self,
        ideal: &Ideal,
        first: i64,
        outputs: &[T],
        refiner: &mut Refiner,
    ) -> Result<(), NoValue> {
        assert!(outputs.len() <= CHORD_LENGTH);
        let wraps_at = ideal.target.wraps.then_some(ideal.target.output.width + FRACTION);
        let polynomial = ideal.polynomial(first, first + outputs.len() as i64 - 1);
        let mut sums = RunSums::default();
        for (input, output) in (first..).zip(outputs) {
            let enclosure = match polynomial {
                Some(polynomial) => Some(polynomial.enclosure(input)),
                None => ideal.point(input).enclosure,
            };
            if !output.small().zip(enclosure).is_some_and(|(output, ideal)| sums.add(output, ideal, wraps_at)) {
                self.see_large(ideal, Point { input, enclosure }, output.clone().into(), refiner)?;
            }
        }
        self.inputs += outputs.len() as u64;
        self.low += sums.low;
        self.high += sums.high;
        self.squares += sums.squares;
        Ok(())
    }

    #[cold]
    fn see_large(&mut self, ideal: &Ideal, point: Point, output: Int, refiner: &mut Refiner) -> Result<(), NoValue> {
        let target = &ideal.target;
        let [least, most] = match point.enclosure {
            Some(enclosure) => [enclosure.low, enclosure.high].map(Int::from),
            None => {
                let value = target.exact(point.input, refiner)?;
                let interval = refiner.enclose(&value, FRACTION as isize).map_err(NoValue::at(point.input))?;
                [interval.low.floor_at(FRACTION as isize), interval.high.ceil_at(FRACTION as isize)]
            }
        };
        let mut low = (output << FRACTION) - &most;
        let mut width = most - least;
        if target.wraps {
            let bits = target.output.width + FRACTION;
            let half_range = power_of_two(bits - 1);
            low = FixedType { signed: true, width: bits, fraction: 0 }.wrap(&low);
            // Half the range away, the error may count either way round.
            if &low + &width >= half_range {
                (low, width) = (-half_range, power_of_two(bits));
            }
        }
        let high = &low + width;
        self.squares += (&low * &low).max(&high * &high);
        self.low += low;
        self.high += high;
        Ok(())
    }

    /// At least the size of the mean error, in ulp.
    pub fn bias(&self) -> Rational {
        Rational::from((-&self.low).max(self.high.clone())) / Rational::from(self.inputs) * step()
    }

    /// At least the root of the mean squared error, in ulp.
    pub fn rms(&self) -> Rational {
        let mean_square = (Rational::from(self.squares.clone()) / Rational::from(self.inputs)).ceil();
        Rational::from(root_above(&mean_square)) * step()
    }
}

fn step() -> Rational {
    scale_of(-(FRACTION as isize))
}

/// The least integer whose square is at least `square`.
fn root_above(square: &Int) -> Int {
    let root = Int::from(square.nth_root(2));
    if &root * &root < *square { root + 1u8 } else { root }
}
