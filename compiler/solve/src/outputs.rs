//! What each output of a matrix or filter is, given the coefficients as built: its sum, its scale and its limits.

use linc_circuit::{LinearClaim, OutputClaim, Rate};
use linc_numbers::{FixedType, Int, IntExt, Range, Rational, RationalExt, scale_of};

use crate::{Built, Failure, Overflow, Spec};

/// Σ weight × variable over every value of the variables. A filter's variables are its one input at each age.
pub(crate) fn sum_range(weights: &[Int], inputs: &[Range]) -> Range {
    let mut range = Range::only(Int::ZERO);
    for (weight, input) in weights.iter().zip(inputs.iter().cycle()).filter(|(weight, _)| !weight.is_zero()) {
        let (least, most) = if weight.negative() { (&input.high, &input.low) } else { (&input.low, &input.high) };
        range.low += least * weight;
        range.high += most * weight;
    }
    range
}

/// One row for each output of the circuit. An interpolator has one for each phase.
pub(crate) fn phases<T: Clone>(rows: &[Vec<T>], rate: Rate) -> Vec<Vec<T>> {
    let Rate::Interpolate(factor) = rate else { return rows.to_vec() };
    (0..factor).map(|phase| rows[0].iter().skip(phase).step_by(factor).cloned().collect()).collect()
}

impl Spec {
    pub(crate) fn finest_input(&self) -> isize {
        self.inputs.iter().map(|input| input.fraction).max().unwrap_or(0)
    }

    pub(crate) fn input_ranges(&self) -> Vec<Range> {
        self.inputs.iter().map(|input| input.range()).collect()
    }

    /// The port that a circuit's output leaves by.
    pub(crate) fn port_of(&self, output: usize) -> usize {
        if self.filter().is_some() { 0 } else { output }
    }

    /// An output's clamp in its integers.
    fn clamp(&self, port: usize, format: FixedType) -> Result<Option<Range>, Failure> {
        let Some(ends) = self.clamps.get(port) else { return Ok(None) };
        let [low, high] = ends.each_ref().map(|end| end / format.step());
        let range = Range::new(low.floor(), high.floor());
        let is_held = self.outputs.is_none() || format.range().covers(&range);
        if low.is_int() && high.is_int() && is_held { Ok(Some(range)) } else { Err(Failure::Clamp { port, format }) }
    }

    /// What both the output and its ideal are clamped to.
    pub(crate) fn limits(&self, port: usize, format: FixedType) -> Result<Option<Range>, Failure> {
        let saturates = self.overflow == Some(Overflow::Saturate) && self.outputs.is_some();
        Ok(self.clamp(port, format)?.or(saturates.then(|| format.range())))
    }

    pub fn wraps(&self) -> bool {
        self.overflow == Some(Overflow::Wrap)
    }

    /// Whether a result outside the output type is the user's error.
    pub(crate) fn must_fit(&self) -> bool {
        self.overflow.is_none() && self.clamps.is_empty() && !self.parity
    }
}

/// The fewest fractional bits, perhaps negative, that hold a binary fraction other than zero.
fn last_bit(value: &Rational) -> Option<isize> {
    Some(value.fraction_bits()? as isize - value.numerator().trailing_zeros()? as isize)
}

/// The range of an output before it is clamped or wrapped.
pub(crate) fn rounded_range(claim: &LinearClaim, output: &OutputClaim, inputs: &[Range]) -> Range {
    sum_range(&output.weights, inputs).map(|end| claim.rounding.drop_bits(&(end + &output.offset), output.dropped))
}

/// What a circuit with these coefficients must compute. An unpinned output that could overflow saturates.
pub(crate) fn claim(spec: &Spec, built: &Built) -> Result<LinearClaim, Failure> {
    let products = built.fraction as isize + spec.finest_input();
    let fraction = built.offsets.iter().filter_map(last_bit).fold(products, isize::max);
    let mut claim = LinearClaim {
        inputs: spec.inputs.clone(),
        outputs: Vec::new(),
        rounding: spec.rounding,
        parity: spec.parity,
        rate: spec.rate(),
    };
    let (inputs, mut inferred) = (spec.input_ranges(), Vec::new());
    for (index, mut weights) in phases(&built.rows, spec.rate()).into_iter().enumerate() {
        let port = spec.port_of(index);
        for (weight, input) in weights.iter_mut().zip(spec.inputs.iter().cycle()) {
            *weight <<= (fraction - built.fraction as isize - input.fraction) as usize;
        }
        let format = spec.outputs.as_ref().map_or(FixedType { fraction, ..FixedType::BIT }, |outputs| outputs[port]);
        let offset = (&built.offsets[port] * scale_of(fraction)).floor();
        let (dropped, limits) = (fraction - format.fraction, spec.limits(port, format)?);
        let mut output = OutputClaim { weights, offset, dropped, limits, wraps: spec.wraps(), format };
        let range = rounded_range(&claim, &output, &inputs);
        if spec.outputs.is_none() {
            inferred.push(output.limits.as_ref().map_or(range.clone(), |limits| range.map(|end| limits.clamp(end))));
        } else if spec.must_fit() && !format.range().covers(&range) {
            output.limits = Some(format.range());
        }
        claim.outputs.push(output);
    }
    if spec.filter().is_some() {
        let hull = inferred.iter().cloned().reduce(|all, next| all.hull(&next));
        inferred = hull.map_or(Vec::new(), |hull| vec![hull; inferred.len()]);
    }
    for (output, range) in claim.outputs.iter_mut().zip(inferred).filter(|_| !spec.parity) {
        output.format = FixedType::holding(&range, fraction);
    }
    Ok(claim)
}
