//! The proved error of a matrix or filter: how far its coefficients drift from the ideal, plus its one rounding.

use linc_circuit::{Deviation, LinearClaim, OutputClaim};
use linc_numbers::{Int, IntExt, Range, Rational, RationalExt, Real, Refiner, Rounding, power_of_two, scale_of};
use linc_tables::Tolerance;

use crate::outputs::{phases, rounded_range, sum_range};
use crate::{Coefficients, Failure, OutputError, Spec};

/// The enclosures blur an output by less than 2^-SPARE_BITS ulp.
pub(crate) const SPARE_BITS: usize = 72;

/// The coefficients as written, each between two integers.
pub(crate) struct Ideal {
    /// Of the coefficients.
    pub fraction: usize,
    pub rows: Vec<Vec<Range>>,
    /// With `fraction` bits more than the finest input.
    pub offsets: Vec<Range>,
    /// The same coefficients, one row for each output of the circuit, and scaled to the inputs' integers.
    weights: Vec<Vec<Range>>,
    /// The fraction of a sum of those.
    sum_fraction: isize,
    inputs: Vec<Range>,
}

impl Ideal {
    pub fn new(spec: &Spec, coefficients: &Coefficients, refiner: &mut Refiner) -> Result<Self, Failure> {
        let output = spec.outputs.iter().flatten().map(|output| output.fraction).max();
        let output = output.unwrap_or(spec.finest_input() + coefficients.precision.unwrap_or(0) as isize);
        let input = spec.inputs.iter().map(|input| input.width as isize - input.fraction).max().unwrap_or(0);
        let needed = (output + input).max(0) as usize + coefficients.rows[0].len().ilog2() as usize + 1;
        let fraction = needed.max(coefficients.precision.unwrap_or(0)) + SPARE_BITS;
        let sum_fraction = fraction as isize + spec.finest_input();
        let mut enclose = |value: &Real, fraction: isize| {
            let interval = refiner.enclose(value, fraction)?;
            Ok::<_, Failure>(Range::new(interval.low.floor_at(fraction), interval.high.ceil_at(fraction)))
        };
        let offsets =
            coefficients.offsets.iter().map(|offset| enclose(offset, sum_fraction)).collect::<Result<_, _>>()?;
        let row = |row: &Vec<Real>| row.iter().map(|value| enclose(value, fraction as isize)).collect();
        let rows: Vec<Vec<Range>> = coefficients.rows.iter().map(row).collect::<Result<_, _>>()?;
        let mut weights = phases(&rows, spec.rate());
        for (weight, input) in weights.iter_mut().flat_map(|row| row.iter_mut().zip(spec.inputs.iter().cycle())) {
            *weight = weight.map(|end| end << (spec.finest_input() - input.fraction) as usize);
        }
        Ok(Self { fraction, rows, offsets, weights, sum_fraction, inputs: spec.input_ranges() })
    }

    pub fn outputs(&self) -> usize {
        self.weights.len()
    }

    /// The least and greatest of the circuit's exact sum less the ideal's, in ulp.
    pub fn drift(&self, index: usize, port: usize, output: &OutputClaim) -> [Rational; 2] {
        let fraction = output.dropped + output.format.fraction;
        let common = fraction.max(self.sum_fraction);
        let less_ideal = |built: &Int, ideal: &Range| {
            ideal.map(|end| built.shifted(common - fraction) - end.shifted(common - self.sum_fraction))
        };
        let mut drift = less_ideal(&output.offset, &self.offsets[port]);
        for ((built, ideal), input) in output.weights.iter().zip(&self.weights[index]).zip(self.inputs.iter().cycle()) {
            let gap = less_ideal(built, ideal);
            // Every input's range holds zero.
            drift.low += (&gap.low * &input.high).min(&gap.high * &input.low);
            drift.high += (&gap.high * &input.high).max(&gap.low * &input.low);
        }
        [drift.low, drift.high].map(|end| Rational::from(end) * scale_of(output.format.fraction - common))
    }

    /// Roughly, in ulp: the drift for each unit of each variable, and that of the offset.
    pub fn gaps(&self, index: usize, port: usize, output: &OutputClaim) -> (Vec<Rational>, Rational) {
        let gap = |built: &Int, ideal: &Range| {
            let ideal = Rational::from(ideal.low.clone()) * scale_of(output.format.fraction - self.sum_fraction);
            Rational::from(built.clone()) * scale_of(-output.dropped) - ideal
        };
        let gaps = output.weights.iter().zip(&self.weights[index]).map(|(built, ideal)| gap(built, ideal)).collect();
        (gaps, gap(&output.offset, &self.offsets[port]))
    }

    /// Encloses the ideal at one output, given the variables' integers. It is in units of 2^-fraction.
    pub fn at<'a>(
        &self,
        index: usize,
        port: usize,
        values: impl Iterator<Item = &'a Int>,
        fraction: isize,
    ) -> [Rational; 2] {
        let products = self.weights[index].iter().zip(values).map(|(weight, value)| weight.times(value));
        let sum = products.fold(self.offsets[port].clone(), |sum, product| sum.plus(&product));
        [sum.low, sum.high].map(|end| Rational::from(end) * scale_of(fraction - self.sum_fraction))
    }

    /// The ideal's range at one output, rounded as the output is.
    pub fn rounded_range(
        &self,
        spec: &Spec,
        index: usize,
        fraction: isize,
        refiner: &mut Refiner,
    ) -> Result<Range, Failure> {
        let port = spec.port_of(index);
        let mut end = |upper: bool| {
            let corner = |(weight, input): (&Range, &Range)| {
                if (&weight.low + &weight.high).negative() == upper { input.low.clone() } else { input.high.clone() }
            };
            let corners: Vec<Int> = self.weights[index].iter().zip(self.inputs.iter().cycle()).map(corner).collect();
            let products = self.weights[index].iter().zip(&corners).map(|(weight, corner)| weight.times(corner));
            let sum = products.fold(self.offsets[port].clone(), |sum, product| sum.plus(&product));
            let rounded = sum.map(|end| spec.rounding.drop_bits(end, self.sum_fraction - fraction));
            if let Some(value) = rounded.single_value() {
                return Ok(value.clone());
            }
            let written = spec.coefficients().expect("an ideal has coefficients");
            let mut exact = written.offsets[port].clone();
            let row = phases(&written.rows[port..=port], spec.rate()).swap_remove(index - port);
            for ((value, corner), input) in row.iter().zip(&corners).zip(spec.inputs.iter().cycle()) {
                exact = exact.plus(&value.scaled(&input.value_of(corner)));
            }
            refiner.round(&exact.scaled(&scale_of(fraction)), spec.rounding)
        };
        Ok(Range::new(end(false)?, end(true)?))
    }
}

/// The least and greatest of the rounded sum less the sum, in ulp.
pub(crate) fn rounding_error(output: &OutputClaim, mode: Rounding, inputs: &[Range]) -> [Rational; 2] {
    let Ok(dropped @ 1..) = usize::try_from(output.dropped) else { return [Rational::ZERO, Rational::ZERO] };
    let (one, half) = (power_of_two(dropped), power_of_two(dropped - 1));
    // The sum moves in steps of 2^step, so it meets only some of the remainders.
    let step = output.weights.iter().filter_map(Int::trailing_zeros).fold(dropped, usize::min);
    let after_adding = |added: &Int| {
        let least = (&output.offset + added).low_bits(step);
        Range::new(added - (&one - power_of_two(step) + &least), added - least)
    };
    let sums = sum_range(&output.weights, inputs).map(|end| end + &output.offset);
    let range = match mode {
        Rounding::Floor => after_adding(&Int::ZERO),
        Rounding::Nearest => after_adding(&half),
        Rounding::NearestEven => match after_adding(&half) {
            range if range.high == half => Range::new(-&half, half),
            range => range,
        },
        Rounding::TowardZero if !sums.low.negative() => after_adding(&Int::ZERO),
        Rounding::TowardZero if !sums.high.positive() => after_adding(&(&one - Int::ONE)),
        Rounding::TowardZero => after_adding(&Int::ZERO).hull(&after_adding(&(&one - Int::ONE))),
    };
    [range.low, range.high].map(|end| Rational::from(end) * scale_of(-output.dropped))
}

pub(crate) fn reach([low, high]: &[Rational; 2]) -> Rational {
    low.magnitude().max(high.magnitude())
}

/// The bound at one output. With no `ideal`, the coefficients as built are the ideal.
pub(crate) fn output_error(spec: &Spec, claim: &LinearClaim, index: usize, ideal: Option<&Ideal>) -> OutputError {
    let (output, inputs) = (&claim.outputs[index], spec.input_ranges());
    let drift = ideal.map_or([Rational::ZERO, Rational::ZERO], |ideal| ideal.drift(index, spec.port_of(index), output));
    let rounding = rounding_error(output, claim.rounding, &inputs);
    let mut ulp = reach(&[0, 1].map(|end| &drift[end] + &rounding[end]));
    // A clamp moves the output no further from a clamped ideal. Here the ideal is not clamped, but it rounds to a
    // value that fits, so it is within one rounding of the limit.
    if spec.must_fit()
        && spec.outputs.is_some()
        && !output.format.range().covers(&rounded_range(claim, output, &inputs))
    {
        ulp = ulp.max(one_rounding(claim.rounding));
    }
    OutputError {
        format: output.format,
        bound: Tolerance { ulp, strict: false },
        approximation: reach(&drift),
        truncation: Rational::ZERO,
        rounding: reach(&rounding),
        worst_input: None,
    }
}

/// The bound at an output of a circuit whose adders drop bits.
pub(crate) fn trimmed_error(
    spec: &Spec,
    claim: &LinearClaim,
    index: usize,
    ideal: &Ideal,
    deviation: &Deviation,
) -> OutputError {
    let output = &claim.outputs[index];
    let (drift, half) = (ideal.drift(index, spec.port_of(index), output), scale_of(-1));
    let mut ulp = reach(&[0, 1].map(|end| &drift[end] + &deviation.whole[end]));
    if deviation.saturates || output.limits.is_some() {
        ulp = ulp.max(one_rounding(claim.rounding));
    }
    // The bias is offset as a whole, so each cause counts for half its width.
    let rounding = &deviation.last_drop * &half;
    let truncation = (reach(&deviation.whole) - &rounding).max(Rational::ZERO);
    OutputError {
        format: output.format,
        bound: Tolerance { ulp, strict: false },
        approximation: reach(&drift),
        truncation,
        rounding,
        worst_input: None,
    }
}

/// The most that one rounding can be off by, in ulp.
pub(crate) fn one_rounding(mode: Rounding) -> Rational {
    if mode.to_nearest() { scale_of(-1) } else { Rational::ONE }
}
