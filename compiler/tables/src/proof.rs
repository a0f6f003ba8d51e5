//! Runs the finished circuit on every input of the domain, against the ideal. It knows nothing of the search.

use std::cmp::Ordering;

use linc_circuit::{Circuit, Sample, Simulator};
use linc_numbers::{Int, IntExt, Range, Rational, Real, Refiner, power_of_two, scale_of};

use crate::ideal::{CHORD_LENGTH, Enclosure, FRACTION};
use crate::{Failure, Ideal, Tolerance};

/// What the proof settles exactly, where an enclosure leaves doubt.
pub struct Evidence<'a> {
    /// For each output: the error that matters.
    pub marks: &'a [Tolerance],
    pub pinned: bool,
    pub monotonic: bool,
}

/// What holds for one output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub error: Tolerance,
    pub worst_input: i64,
    /// An input whose output is not the ideal rounded once. Sought only in a pinned function.
    pub misrounded: Option<i64>,
    /// An input where the output moves against the ideal. Sought only on request.
    pub reversal: Option<i64>,
    /// An input whose output is outside the clamp.
    pub unclamped: Option<i64>,
}

pub fn prove(
    circuit: &Circuit,
    ideals: &[Ideal],
    evidence: &Evidence,
    refiner: &mut Refiner,
) -> Result<Vec<Finding>, Failure> {
    if let Some(simulator) = Simulator::<i32>::new(circuit) {
        return walk(simulator, ideals, evidence, refiner);
    }
    match Simulator::<i64>::new(circuit) {
        Some(simulator) => walk(simulator, ideals, evidence, refiner),
        None => walk(Simulator::<Int>::new(circuit).expect("any width fits"), ideals, evidence, refiner),
    }
}

fn walk<T: Sample + Into<Int> + TryFrom<i64>>(
    mut simulator: Simulator<T>,
    ideals: &[Ideal],
    evidence: &Evidence,
    refiner: &mut Refiner,
) -> Result<Vec<Finding>, Failure> {
    let (first, last) = ideals[0].target.domain;
    let start = |(ideal, mark)| Judge::new(ideal, mark, evidence);
    let (mut judges, batch): (Vec<_>, _) = (ideals.iter().zip(evidence.marks).map(start).collect(), simulator.batch());
    for next in (first..=last).step_by(batch) {
        simulator.run(batch.min((last - next + 1) as usize), |sample, _| {
            T::try_from(next + sample as i64).ok().expect("an input fits its word")
        });
        for (port, judge) in judges.iter_mut().enumerate() {
            for (outputs, from) in simulator.output(port).chunks(CHORD_LENGTH).zip((next..).step_by(CHORD_LENGTH)) {
                judge.see_run(from, outputs, refiner)?;
            }
        }
    }
    Ok(judges.into_iter().map(Judge::finish).collect())
}

struct Judge<'a> {
    ideal: &'a Ideal<'a>,
    mark: &'a Tolerance,
    evidence: &'a Evidence<'a>,
    /// The mark, rounded down to an enclosure's steps.
    mark_steps: i128,
    /// The greatest error that enclosures settled, and where.
    worst: (i128, i64),
    previous: Option<((i64, Enclosure), Int)>,
    /// Its error is the greatest that exact arithmetic settled.
    finding: Finding,
}

impl<'a> Judge<'a> {
    fn new(ideal: &'a Ideal, mark: &'a Tolerance, evidence: &'a Evidence) -> Self {
        let first = ideal.target.domain.0;
        let mark_steps = (&mark.ulp * scale_of(FRACTION as isize)).floor().try_into().unwrap_or(i128::MAX);
        let error = Tolerance { ulp: Rational::ZERO, strict: false };
        let finding = Finding { error, worst_input: first, misrounded: None, reversal: None, unclamped: None };
        Self { ideal, mark, evidence, mark_steps, worst: (0, first), previous: None, finding }
    }

    /// Most outputs are so near the ideal's chord that they cannot be the worst, and need no closer look.
    fn see_run<T: Sample + Into<Int>>(
        &mut self,
        first: i64,
        outputs: &[T],
        refiner: &mut Refiner,
    ) -> Result<(), Failure> {
        let (ideal, target) = (self.ideal, self.ideal.target);
        let is_clamped = |limits: &Range| {
            [outputs.iter().min(), outputs.iter().max()]
                .into_iter()
                .flatten()
                .all(|end| limits.contains(&end.clone().into()))
        };
        let is_plain = !(self.evidence.pinned || self.evidence.monotonic || target.wraps)
            && target.limits.as_ref().is_none_or(is_clamped);
        let chord = ideal.chord(first, first + outputs.len() as i64 - 1).filter(|_| is_plain);
        for (output, step) in outputs.iter().zip(0..) {
            let is_dull = chord.zip(output.small()).is_some_and(|(chord, output)| {
                let line = chord.start.wrapping_add(chord.slope.wrapping_mul(i128::from(step)));
                let most = ((i128::from(output) << FRACTION) - line).abs() + chord.blur;
                most < self.worst.0.min(self.mark_steps)
            });
            if !is_dull {
                self.see((first + step, ideal.enclosure(first + step)), output.clone().into(), refiner)?;
            }
        }
        Ok(())
    }

    fn see(&mut self, point: (i64, Enclosure), mut output: Int, refiner: &mut Refiner) -> Result<(), Failure> {
        let (target, input) = (self.ideal.target, point.0);
        if target.wraps || self.evidence.pinned {
            let rounded = self.ideal.rounded(point, target.rounding, refiner)?;
            if target.wraps {
                let (width, half) = (target.output.width, power_of_two(target.output.width - 1));
                // Half the range away is as near one way round as the other, so the ideal's own side decides.
                let is_above = point.1.is_some_and(|[low, _]| Int::from(low) > &rounded << FRACTION);
                let below = half - u8::from(is_above);
                output = (output - &rounded + &below).low_bits(width) - below + &rounded;
            }
            if self.evidence.pinned && output != rounded {
                self.finding.misrounded.get_or_insert(input);
            }
        }
        if target.limits.as_ref().is_some_and(|limits| !limits.contains(&output)) {
            self.finding.unclamped.get_or_insert(input);
        }
        let steps =
            i128::try_from(&output).ok().filter(|output| output.unsigned_abs() < 1 << 90).map(|y| y << FRACTION);
        let errors = steps.zip(point.1).map(|(y, [low, high])| ((low - y).max(y - high), (high - y).max(y - low)));
        match errors {
            Some((least, most)) if most < self.mark_steps || least > self.mark_steps || least == most => {
                if most > self.worst.0 {
                    self.worst = (most, input);
                }
            }
            _ => self.settle(input, &output, refiner)?,
        }
        if self.evidence.monotonic {
            if let Some((before, earlier)) = self.previous.take()
                && earlier != output
                && self.direction(before, point, refiner)? == earlier.cmp(&output)
            {
                self.finding.reversal.get_or_insert(input);
            }
            self.previous = Some((point, output));
        }
        Ok(())
    }

    /// How the ideal at `after` compares with that at `before`.
    fn direction(
        &self,
        before: (i64, Enclosure),
        after: (i64, Enclosure),
        refiner: &mut Refiner,
    ) -> Result<Ordering, Failure> {
        match before.1.zip(after.1) {
            Some(([_, high], [low, _])) if low > high => Ok(Ordering::Greater),
            Some(([low, _], [_, high])) if high < low => Ok(Ordering::Less),
            _ => {
                let target = self.ideal.target;
                let (earlier, later) = (target.exact(before.0, refiner)?, target.exact(after.0, refiner)?);
                refiner.compare(&later, &earlier).map_err(|error| Failure::At { input: after.0, error })
            }
        }
    }

    /// Finds on which side of the mark the error at one input is.
    fn settle(&mut self, input: i64, output: &Int, refiner: &mut Refiner) -> Result<(), Failure> {
        let gap = self.ideal.target.exact(input, refiner)?.minus(&output.clone().into());
        let mut measure = || {
            let most = refiner.enclose(&gap, FRACTION as isize)?.reach().to_rational();
            if most < self.mark.ulp {
                return Ok(Tolerance { ulp: most, strict: false });
            }
            let mark = Real::from(self.mark.ulp.clone());
            Ok(match refiner.compare(&gap, &mark)?.max(refiner.compare(&-&gap, &mark)?) {
                Ordering::Greater => Tolerance { ulp: most, strict: false },
                order => Tolerance { ulp: self.mark.ulp.clone(), strict: order.is_lt() },
            })
        };
        let error = measure().map_err(|error| Failure::At { input, error })?;
        self.record(error, input);
        Ok(())
    }

    fn record(&mut self, error: Tolerance, input: i64) {
        if error > self.finding.error {
            (self.finding.error, self.finding.worst_input) = (error, input);
        }
    }

    fn finish(mut self) -> Finding {
        let ulp = Rational::from(self.worst.0) * scale_of(-(FRACTION as isize));
        self.record(Tolerance { ulp, strict: false }, self.worst.1);
        self.finding
    }
}
