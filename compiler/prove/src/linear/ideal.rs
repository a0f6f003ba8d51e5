//! A linear flow's coefficients as written, each between two integers.

use linc_numbers::{FixedType, Int, IntExt, Range, Rational, Real, Refiner, scale_of};
use linc_spec::{Coefficients, Failure, Spec};

use super::claim::{OutputClaim, phases};

/// The enclosures blur an output by less than 2^-SPARE_BITS ulp.
pub const SPARE_BITS: usize = 72;

pub struct IdealWeights {
    /// The coefficients' enclosures count in units of 2^-fraction.
    pub fraction: usize,
    pub rows: Vec<Vec<Range>>,
    /// The offsets have `fraction` bits more than the finest input.
    pub offsets: Vec<Range>,
    /// The same coefficients, a row for each of the circuit's results, and scaled to the inputs' integers.
    weights: Vec<Vec<Range>>,
    /// The fraction of a sum of those.
    sum_fraction: isize,
    inputs: Vec<Range>,
}

fn enclose(value: &Real, fraction: isize, refiner: &mut Refiner) -> Result<Range, Failure> {
    let interval = refiner.enclose(value, fraction)?;
    Ok(Range::new(interval.low.floor_at(fraction), interval.high.ceil_at(fraction)))
}

/// Enough bits that the enclosures' widths, times the largest inputs, add up to next to nothing at an output.
fn working_fraction(spec: &Spec, written: &Coefficients) -> usize {
    let precision = written.precision.unwrap_or(0);
    let finest_output = spec.outputs.iter().flatten().map(|output| output.fraction).max();
    let finest_output = finest_output.unwrap_or(spec.finest_input() + precision as isize);
    let whole_input_bits = spec.inputs.iter().map(|input| input.width as isize - input.fraction).max().unwrap_or(0);
    let needed = (finest_output + whole_input_bits).max(0) as usize + written.rows[0].len().ilog2() as usize + 1;
    needed.max(precision) + SPARE_BITS
}

impl IdealWeights {
    pub fn new(spec: &Spec, written: &Coefficients, refiner: &mut Refiner) -> Result<Self, Failure> {
        let fraction = working_fraction(spec, written);
        let finest_input = spec.finest_input();
        let sum_fraction = fraction as isize + finest_input;
        let offsets =
            written.offsets.iter().map(|offset| enclose(offset, sum_fraction, refiner)).collect::<Result<_, _>>()?;
        let mut rows: Vec<Vec<Range>> = Vec::new();
        for row in &written.rows {
            rows.push(row.iter().map(|value| enclose(value, fraction as isize, refiner)).collect::<Result<_, _>>()?);
        }
        let mut weights = phases(spec, &rows);
        for row in &mut weights {
            for (weight, input) in row.iter_mut().zip(spec.inputs.iter().cycle()) {
                *weight = weight.map(|end| end << (finest_input - input.fraction) as usize);
            }
        }
        Ok(Self { fraction, rows, offsets, weights, sum_fraction, inputs: FixedType::ranges(&spec.inputs) })
    }

    pub(super) fn results(&self) -> usize {
        self.weights.len()
    }

    /// The least and greatest of a result's exact sum as built, less its ideal, in ulp.
    pub fn drift(&self, result: usize, port: usize, output: &OutputClaim) -> [Rational; 2] {
        let built_fraction = output.dropped + output.format.fraction;
        let common = built_fraction.max(self.sum_fraction);
        let less_ideal = |built: &Int, ideal: &Range| {
            ideal.map(|end| built.shifted(common - built_fraction) - end.shifted(common - self.sum_fraction))
        };
        let mut drift = less_ideal(&output.offset, &self.offsets[port]);
        for ((built, ideal), input) in output.weights.iter().zip(&self.weights[result]).zip(self.inputs.iter().cycle())
        {
            let gap = less_ideal(built, ideal);
            // Every input's range holds zero, so only these corners can be the extremes.
            drift.low += (&gap.low * &input.high).min(&gap.high * &input.low);
            drift.high += (&gap.high * &input.high).max(&gap.low * &input.low);
        }
        [drift.low, drift.high].map(|end| Rational::from(end) * scale_of(output.format.fraction - common))
    }

    /// Roughly, in ulp: the drift for each unit of each variable, and that of the offset.
    pub fn gaps(&self, result: usize, port: usize, output: &OutputClaim) -> (Vec<Rational>, Rational) {
        let gap = |built: &Int, ideal: &Range| {
            let ideal = Rational::from(ideal.low.clone()) * scale_of(output.format.fraction - self.sum_fraction);
            Rational::from(built.clone()) * scale_of(-output.dropped) - ideal
        };
        let gaps = output.weights.iter().zip(&self.weights[result]).map(|(built, ideal)| gap(built, ideal)).collect();
        (gaps, gap(&output.offset, &self.offsets[port]))
    }

    /// The range of one result's ideal, rounded to `fraction` bits as its output is.
    pub(super) fn rounded_range(
        &self,
        spec: &Spec,
        written: &Coefficients,
        result: usize,
        fraction: isize,
        refiner: &mut Refiner,
    ) -> Result<Range, Failure> {
        let port = spec.port_of(result);
        let mut ends = Vec::new();
        for upward in [false, true] {
            let corner = self.corner(result, upward);
            let products = self.weights[result].iter().zip(&corner).map(|(weight, value)| weight.times(value));
            let sum = products.fold(self.offsets[port].clone(), |sum, product| sum.plus(&product));
            let rounded = sum.map(|end| spec.rounding.drop_bits(end, self.sum_fraction - fraction));
            ends.push(match rounded.single_value() {
                Some(value) => value.clone(),
                // The enclosure straddles a boundary, so exact arithmetic decides.
                None => refiner
                    .round(&exact_at(spec, written, result, &corner).scaled(&scale_of(fraction)), spec.rounding)?,
            });
        }
        Ok(Range::new(ends[0].clone(), ends[1].clone()))
    }

    /// The inputs at which a result is greatest, or least.
    fn corner(&self, result: usize, upward: bool) -> Vec<Int> {
        let end = |(weight, input): (&Range, &Range)| {
            let is_negative = (&weight.low + &weight.high).negative();
            if is_negative == upward { input.low.clone() } else { input.high.clone() }
        };
        self.weights[result].iter().zip(self.inputs.iter().cycle()).map(end).collect()
    }
}

fn exact_at(spec: &Spec, written: &Coefficients, result: usize, variables: &[Int]) -> Real {
    let port = spec.port_of(result);
    let row = phases(spec, &written.rows[port..=port]).swap_remove(result % spec.resampling().up);
    let mut sum = written.offsets[port].clone();
    for ((coefficient, variable), input) in row.iter().zip(variables).zip(spec.inputs.iter().cycle()) {
        sum = sum.plus(&coefficient.scaled(&input.value_of(variable)));
    }
    sum
}
