//! Runs the finished circuit on every input of the domain, against the ideal.

use std::cmp::Ordering;

use linc_circuit::{Circuit, Sample, Simulator};
use linc_numbers::{Int, IntExt, NumberError, Rational, Real, Refiner, power_of_two, scale_of};

use super::enclosure::{Enclosure, FRACTION, VALUE_BITS};
use super::ideal::{CHORD_LENGTH, Chord, Ideal, Point};
use super::moments::Moments;
use super::probe::{RESIDUE_FRACTION, probed};
use super::target::NoValue;
use linc_spec::Tolerance;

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
    /// The most that the tables' sum is off by before it is rounded, in ulp.
    pub approximation: Rational,
    /// The most that rounding moves an output by, in ulp.
    pub rounding: Rational,
    /// At least the size of the mean error, and the root of its mean square, in ulp.
    pub bias: Rational,
    pub rms: Rational,
    /// An input whose output is not the ideal rounded once. Sought only in a pinned function.
    pub misrounded: Option<i64>,
    /// An input where the output moves, and the ideal stays or moves the other way. Sought only on request.
    pub reversal: Option<i64>,
    /// An input whose output is outside the clamp.
    pub unclamped: Option<i64>,
}

/// One finding for each output. The circuit is well formed, and has no state.
pub fn prove(
    circuit: &Circuit,
    ideals: &[Ideal],
    evidence: &Evidence,
    refiner: &mut Refiner,
) -> Result<Vec<Finding>, NoValue> {
    let probed = probed(circuit);
    let circuit = probed.as_ref().map_or(circuit, |probed| &probed.circuit);
    let mut judges = Vec::new();
    for (port, ideal) in ideals.iter().enumerate() {
        let residue_port = probed.as_ref().and_then(|probed| probed.residue_ports[port]);
        judges.push(Judge::new(ideal, port, residue_port, evidence));
    }
    if let Some(simulator) = Simulator::<i32>::new(circuit) {
        walk(simulator, &mut judges, refiner)?;
    } else if let Some(simulator) = Simulator::<i64>::new(circuit) {
        walk(simulator, &mut judges, refiner)?;
    } else {
        walk(Simulator::<Int>::new(circuit).expect("any width fits"), &mut judges, refiner)?;
    }
    Ok(judges.into_iter().map(Judge::finish).collect())
}

fn walk<T: Sample + Into<Int> + TryFrom<i64>>(
    mut simulator: Simulator<T>,
    judges: &mut [Judge],
    refiner: &mut Refiner,
) -> Result<(), NoValue> {
    let (first, last) = judges[0].ideal.domain;
    let batch = simulator.batch();
    let no_residues = vec![T::default(); batch];
    for next in (first..=last).step_by(batch) {
        let count = batch.min((last - next + 1) as usize);
        simulator.run(count, |sample, _| T::try_from(next + sample as i64).ok().expect("an input fits its word"));
        for judge in judges.iter_mut() {
            let outputs = simulator.output(judge.port);
            let residues = judge.residue_port.map_or(&no_residues[..], |port| simulator.output(port));
            for from in (0..count).step_by(CHORD_LENGTH) {
                let run = from..count.min(from + CHORD_LENGTH);
                judge.see_run(next + from as i64, &outputs[run.clone()], &residues[run], refiner)?;
            }
        }
    }
    Ok(())
}

fn in_ulp(steps: i128) -> Rational {
    Rational::from(steps) * scale_of(-(FRACTION as isize))
}

fn residue_steps(residue: &impl Sample) -> i128 {
    i128::from(residue.small().expect("a residue is narrow")) << (FRACTION - RESIDUE_FRACTION)
}

/// An error that an enclosure settled.
#[derive(Clone, Copy)]
struct EnclosedError {
    steps: i128,
    /// Whether the error may equal `steps`.
    is_reached: bool,
    input: i64,
}

/// Follows one output over the domain.
struct Judge<'a> {
    ideal: &'a Ideal,
    port: usize,
    residue_port: Option<usize>,
    evidence: &'a Evidence<'a>,
    mark: &'a Tolerance,
    /// The mark, rounded down to steps.
    mark_steps: i128,
    is_mark_whole: bool,
    worst: EnclosedError,
    /// The greatest error before rounding, in steps. `None` once an input has had no enclosure.
    approximation: Option<i128>,
    /// The greatest residue, in steps.
    rounding: i128,
    moments: Moments,
    /// The last input and its output, where the order matters.
    previous: Option<(Point, Int)>,
    /// Until the end, its error is the greatest that exact arithmetic settled.
    finding: Finding,
}

impl<'a> Judge<'a> {
    fn new(ideal: &'a Ideal, port: usize, residue_port: Option<usize>, evidence: &'a Evidence) -> Self {
        let first = ideal.domain.0;
        let mark = &evidence.marks[port];
        let mark_steps = &mark.ulp * scale_of(FRACTION as isize);
        let finding = Finding {
            error: Tolerance { ulp: Rational::ZERO, strict: false },
            worst_input: first,
            approximation: Rational::ZERO,
            rounding: Rational::ZERO,
            bias: Rational::ZERO,
            rms: Rational::ZERO,
            misrounded: None,
            reversal: None,
            unclamped: None,
        };
        Self {
            ideal,
            port,
            residue_port,
            evidence,
            mark,
            mark_steps: mark_steps.floor().try_into().unwrap_or(i128::MAX),
            is_mark_whole: mark_steps.is_int(),
            worst: EnclosedError { steps: 0, is_reached: true, input: first },
            approximation: Some(0),
            rounding: 0,
            moments: Moments::default(),
            previous: None,
            finding,
        }
    }

    /// Most outputs are so near the ideal's chord that they cannot be the worst, and need no closer look.
    fn see_run<T: Sample + Into<Int>>(
        &mut self,
        first: i64,
        outputs: &[T],
        residues: &[T],
        refiner: &mut Refiner,
    ) -> Result<(), NoValue> {
        for extreme in [residues.iter().min(), residues.iter().max()].into_iter().flatten() {
            self.rounding = self.rounding.max(residue_steps(extreme).abs());
        }
        self.moments.see_run(self.ideal, first, outputs, refiner)?;
        let chord = self.chord(first, outputs);
        let mut step = 0;
        loop {
            if let Some(chord) = chord {
                step = self.next_doubtful(chord, step, outputs, residues);
            }
            let Some(output) = outputs.get(step) else { return Ok(()) };
            let point = self.ideal.point(first + step as i64);
            self.see(point, output.clone().into(), residue_steps(&residues[step]), refiner)?;
            step += 1;
        }
    }

    /// `None` where a run has no chord, or where something besides the size of its errors is in question.
    fn chord<T: Sample + Into<Int>>(&self, first: i64, outputs: &[T]) -> Option<Chord> {
        let target = &self.ideal.target;
        if self.evidence.pinned || self.evidence.monotonic || target.wraps {
            return None;
        }
        if let Some(limits) = &target.limits {
            let least: Int = outputs.iter().min()?.clone().into();
            let greatest: Int = outputs.iter().max()?.clone().into();
            if !limits.contains(&least) || !limits.contains(&greatest) {
                return None;
            }
        }
        self.ideal.chord(first, first + outputs.len() as i64 - 1)
    }

    /// The first step from `start` on at which the chord leaves room for a new worst, or else the run's length.
    fn next_doubtful<T: Sample>(&self, chord: Chord, start: usize, outputs: &[T], residues: &[T]) -> usize {
        let output_margin = self.worst.steps.min(self.mark_steps) - chord.blur;
        let sum_margin = self.approximation.unwrap_or(i128::MAX) - chord.blur;
        let mut line = chord.start + chord.slope * start as i128;
        // This loop sees every input. Its values have at most `VALUE_BITS` and a few, so none of its steps wraps.
        for (step, (output, residue)) in outputs.iter().zip(residues).enumerate().skip(start) {
            let Some(output) = output.small() else { return step };
            let output_gap = (i128::from(output) << FRACTION).wrapping_sub(line);
            let sum_gap = output_gap.wrapping_add(residue_steps(residue));
            if output_gap.wrapping_abs() >= output_margin || sum_gap.wrapping_abs() >= sum_margin {
                return step;
            }
            line = line.wrapping_add(chord.slope);
        }
        outputs.len()
    }

    fn see(&mut self, point: Point, mut output: Int, residue: i128, refiner: &mut Refiner) -> Result<(), NoValue> {
        let target = &self.ideal.target;
        // What wrapping has taken from the rounded ideal.
        let mut laps = Int::ZERO;
        if target.wraps || self.evidence.pinned {
            let rounded = self.ideal.rounded(point, target.rounding, refiner)?;
            if target.wraps {
                laps = &rounded - target.output.wrap(&rounded);
            }
            if self.evidence.pinned && &output + &laps != rounded {
                self.finding.misrounded.get_or_insert(point.input);
            }
            if self.evidence.monotonic {
                self.see_order(point, &output + laps, refiner)?;
            }
            if target.wraps {
                output = self.unwrapped(point, output, &rounded);
            }
        } else if self.evidence.monotonic {
            self.see_order(point, output.clone(), refiner)?;
        }
        if target.limits.as_ref().is_some_and(|limits| !limits.contains(&output)) {
            self.finding.unclamped.get_or_insert(point.input);
        }
        self.see_error(point, &output, residue, refiner).map_err(NoValue::at(point.input))
    }

    /// The integer with the output's low bits that is nearest to the ideal.
    fn unwrapped(&self, point: Point, output: Int, rounded: &Int) -> Int {
        let width = self.ideal.target.output.width;
        // Half the range away is as near one way round as the other, so the ideal's own side decides.
        let is_above = point
            .enclosure
            .is_some_and(|enclosure| Int::from(enclosure.low + i128::from(enclosure.is_open)) > rounded << FRACTION);
        let least = rounded - power_of_two(width - 1) + u8::from(is_above);
        (output - &least).low_bits(width) + least
    }

    fn see_error(
        &mut self,
        point: Point,
        output: &Int,
        residue: i128,
        refiner: &mut Refiner,
    ) -> Result<(), NumberError> {
        let small_output = i128::try_from(output).ok().filter(|_| output.bits() + FRACTION <= VALUE_BITS);
        let (Some(small_output), Some(enclosure)) = (small_output, point.enclosure) else {
            self.approximation = None;
            return self.settle(point.input, output, refiner);
        };
        let output_steps = small_output << FRACTION;
        let [_, before_rounding] = enclosure.distances_from(output_steps + residue);
        self.approximation = self.approximation.map(|worst| worst.max(before_rounding));

        let [least, most] = enclosure.distances_from(output_steps);
        if !self.is_clear_of_mark(enclosure, least, most) {
            return self.settle(point.input, output, refiner);
        }
        let is_reached = !enclosure.is_open;
        if (most, is_reached) > (self.worst.steps, self.worst.is_reached) {
            self.worst = EnclosedError { steps: most, is_reached, input: point.input };
        }
        Ok(())
    }

    /// Whether an error from `least` to `most` steps is known to be on one side of the mark, or known exactly.
    fn is_clear_of_mark(&self, enclosure: Enclosure, least: i128, most: i128) -> bool {
        let only_touches = most == self.mark_steps || least == self.mark_steps && self.is_mark_whole;
        most < self.mark_steps || least > self.mark_steps || least == most || enclosure.is_open && only_touches
    }

    /// The output may move only as the ideal does, so it must stay where the ideal is flat.
    fn see_order(&mut self, point: Point, output: Int, refiner: &mut Refiner) -> Result<(), NoValue> {
        if let Some((before, earlier)) = self.previous.take()
            && output != earlier
            && self.direction(before, point, refiner)? != output.cmp(&earlier)
        {
            self.finding.reversal.get_or_insert(point.input);
        }
        self.previous = Some((point, output));
        Ok(())
    }

    /// How the ideal at `after` compares with that at `before`.
    fn direction(&self, before: Point, after: Point, refiner: &mut Refiner) -> Result<Ordering, NoValue> {
        if let (Some(earlier), Some(later)) = (before.enclosure, after.enclosure)
            && let Some(direction) = later.compare(earlier)
        {
            return Ok(direction);
        }
        let earlier = self.ideal.target.exact(before.input, refiner)?;
        let later = self.ideal.target.exact(after.input, refiner)?;
        refiner.compare(&later, &earlier).map_err(NoValue::at(after.input))
    }

    /// Finds on which side of the mark the error at one input is.
    fn settle(&mut self, input: i64, output: &Int, refiner: &mut Refiner) -> Result<(), NumberError> {
        let ideal = self.ideal.target.exact(input, refiner).map_err(|no_value| no_value.error)?;
        let gap = ideal.minus(&output.clone().into());
        let most = refiner.enclose(&gap, FRACTION as isize)?.reach().to_rational();
        let mut error = Tolerance { ulp: most, strict: false };
        if error.ulp >= self.mark.ulp {
            let mark = Real::from(self.mark.ulp.clone());
            let against_mark = refiner.compare(&gap, &mark)?.max(refiner.compare(&-&gap, &mark)?);
            if against_mark.is_le() {
                error = Tolerance { ulp: self.mark.ulp.clone(), strict: against_mark.is_lt() };
            }
        }
        self.record(error, input);
        Ok(())
    }

    fn record(&mut self, error: Tolerance, input: i64) {
        if error > self.finding.error {
            self.finding.error = error;
            self.finding.worst_input = input;
        }
    }

    fn finish(mut self) -> Finding {
        self.record(Tolerance { ulp: in_ulp(self.worst.steps), strict: !self.worst.is_reached }, self.worst.input);
        let error = self.finding.error.ulp.clone();
        // Where the outputs are exact, the greatest error shows it and the enclosures may not.
        self.finding.rms = self.moments.rms().min(error.clone());
        self.finding.bias = self.moments.bias().min(error.clone());
        // A circuit that drops no bit may still hold the ideal rounded once. Rounding is then its only error.
        let is_rounded_ideal = self.evidence.pinned || self.rounding == 0 && error <= scale_of(-1);
        if is_rounded_ideal {
            return Finding { approximation: Rational::ZERO, rounding: error, ..self.finding };
        }
        let rounding = in_ulp(self.rounding);
        let at_most = error + &rounding;
        let approximation = match self.approximation {
            Some(steps) => in_ulp(steps).min(at_most),
            None => at_most,
        };
        Finding { approximation, rounding, ..self.finding }
    }
}
