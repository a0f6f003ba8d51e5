//! What holds for one output over the whole domain: its bias, its RMS error and its spectrum.

use linc_circuit::{Circuit, Sample, Simulator};
use linc_numbers::{FixedType, Int, Rational, RationalExt, Refiner, Rounding};
use linc_spec::{ErrorLimit, StatisticLimit, Tolerance};

use super::ideal::{CHORD_LENGTH, Ideal};
use super::moments::Moments;
use super::spectrum::Spectrum;
use super::target::{NoValue, Target};

#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    pub format: FixedType,
    /// Both are in ulp, and the true figures are at most these.
    pub bias: Rational,
    pub rms: Rational,
    /// Only where `sfdr` is promised.
    pub spectrum: Option<Spectrum>,
}

impl Statistics {
    /// Those of the output that is nearest to the ideal at every input. No circuit has a smaller RMS error.
    pub fn of_nearest(ideal: &Ideal, has_spectrum: bool, refiner: &mut Refiner) -> Result<Self, NoValue> {
        let Target { output: format, wraps, rounding, .. } = ideal.target;
        let (first, last) = ideal.domain;
        let mode = if rounding.to_nearest() { rounding } else { Rounding::Nearest };
        let range = format.range();
        let mut moments = Moments::default();
        let mut samples = Vec::new();
        for start in (first..=last).step_by(CHORD_LENGTH) {
            let mut outputs = Vec::with_capacity(CHORD_LENGTH);
            for input in start..=last.min(start + CHORD_LENGTH as i64 - 1) {
                let rounded = ideal.rounded(ideal.point(input), mode, refiner)?;
                outputs.push(if wraps { format.wrap(&rounded) } else { range.clamp(&rounded) });
            }
            moments.see_run(ideal, start, &outputs, refiner)?;
            samples.extend(outputs.iter().filter(|_| has_spectrum).map(float));
        }
        let spectrum = has_spectrum.then(|| Spectrum::new(samples));
        Ok(Self { format, bias: moments.bias(), rms: moments.rms(), spectrum })
    }

    pub fn keeps(&self, limit: &StatisticLimit) -> bool {
        let is_within =
            |ulp: &Rational, limit: &ErrorLimit| Tolerance { ulp: ulp.clone(), strict: false } <= limit.at(self.format);
        match limit {
            StatisticLimit::Bias(limit) => is_within(&self.bias, limit),
            StatisticLimit::RmsError(limit) => is_within(&self.rms, limit),
            StatisticLimit::Sfdr { decibels, strict } => {
                self.sfdr().is_some_and(|sfdr| sfdr > decibels || !strict && sfdr == decibels)
            }
        }
    }

    pub fn sfdr(&self) -> Option<&Rational> {
        self.spectrum.as_ref().map(|spectrum| &spectrum.sfdr)
    }
}

fn float<T: Sample + Into<Int>>(output: &T) -> f64 {
    output.small().map_or_else(|| Rational::from(output.clone().into()).approximate(), |small| small as f64)
}

/// It takes one output at a time, since each may fill half a gigabyte. The circuit is well formed, and has no state.
pub(super) fn spectrum_of(circuit: &Circuit, port: usize, domain: (i64, i64)) -> Spectrum {
    let alone = Circuit { outputs: vec![circuit.outputs[port]], ..circuit.clone() }.pruned();
    Spectrum::new(match Simulator::<i64>::new(&alone) {
        Some(simulator) => period(simulator, domain),
        None => period(Simulator::<Int>::new(&alone).expect("any width fits"), domain),
    })
}

/// The only output, at every input of the domain.
fn period<T: Sample + Into<Int> + From<i64>>(mut simulator: Simulator<T>, (first, last): (i64, i64)) -> Vec<f64> {
    let batch = simulator.batch();
    let mut samples = Vec::with_capacity((last - first + 1) as usize);
    for next in (first..=last).step_by(batch) {
        let count = batch.min((last - next + 1) as usize);
        simulator.run(count, |sample, _| T::from(next + sample as i64));
        samples.extend(simulator.output(0)[..count].iter().map(float));
    }
    samples
}
