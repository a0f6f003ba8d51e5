//! Runs the core from reset, a sample at a time, until it repeats itself. Data are symbols, so one run stands for all.
//!
//! The *front* is the state that moves only with a sample. A sample may start a job, which is run to its end before the
//! next sample is looked at. That is sound although the two overlap: the front reads nothing of a job, and a job is
//! run with an unknown front from the first cycle in which another sample could come. In between, all stands still, so
//! the spacing of the samples does not matter. In the same way a job may start a burst, which is run with an unknown job
//! from the first cycle in which another could start.
//!
//! Once some periods of the rate change are right for any samples, and leave the state that they found but for the samples'
//! numbers, every later one is right too.

use std::collections::VecDeque;

use linc_circuit::{Fault, ensure};
use linc_machine::{Holds, NodeId};
use linc_spec::{Control, Output};

use super::Subject;
use super::bank::Bank;
use super::datapath::{Datapath, Duty};
use super::logic::{Given, Logic, PipelineRegisters};
use super::outputs::{Agreement, Expected};
use super::ram::{Feeding, RamValue, Written};
use super::snapshot::Snapshot;
use super::value::Value;

/// Each period but a few brings a sample to at least one more register.
const SPARE_PERIODS: usize = 16;
/// A ring in a RAM may take so many periods to come round.
const MOST_PERIODS_A_REPEAT: usize = 4;

/// What happens at the input in one cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrival {
    Sample,
    Nothing,
    /// A sample that starts no job may come, or may have come.
    Unknown,
    /// Any sample may have come, and its job may be at work, but has started no burst.
    NextJob,
}

#[derive(PartialEq)]
struct State {
    waits: [usize; 2],
    registers: Vec<Option<Snapshot>>,
    results: Vec<((NodeId, usize), usize, Snapshot)>,
}

struct Run<'a, 'b> {
    subject: &'a Subject<'a>,
    logic: &'b mut Logic<'a>,
    expected: Expected<'a>,
    front: Bank<'a>,
    job: Bank<'a>,
    burst: Bank<'a>,
    feeding: Feeding<'a>,
    /// The part of the latency that is not spent in pipeline registers.
    delay: usize,
    /// The samples that have come.
    taken: usize,
    /// The cycles for which the last job may still be at work when the next sample comes.
    busy_for: usize,
    /// The same for the last burst.
    bursting_for: usize,
}

pub(super) fn explore<'a>(subject: &'a Subject, logic: &mut Logic<'a>, output_stage: usize) -> Result<(), Fault> {
    let mut run = Run {
        subject,
        logic,
        expected: Expected::new(subject),
        front: Bank::after_reset(subject, |holds| matches!(holds, Holds::State { .. } | Holds::Tally { .. })),
        job: Bank::after_reset(subject, |holds| matches!(holds, Holds::Job { .. })),
        burst: Bank::after_reset(subject, |holds| matches!(holds, Holds::Burst { .. })),
        feeding: Feeding::new(subject),
        delay: subject.machine.latency - output_stage,
        taken: 0,
        busy_for: 0,
        bursting_for: 0,
    };
    if subject.machine.latency == 0 {
        run.settle(Arrival::Sample, 0, PipelineRegisters::AsWires);
        let agreement = run.expected.check(run.logic, subject.cadence.outputs_after(0).first())?;
        return ensure(agreement == Agreement::Always, || "the module needs a clock, and has none".into());
    }
    run.check_after_reset()?;
    let period = subject.cadence.period() * subject.digits.unwrap_or(1);
    run.front.add_samples_before_reset(run.logic);
    run.job.add_samples_before_reset(run.logic);
    // States are compared after the first round, and just after an output, where no sum is half made.
    let first_round = subject.cadence.channels * subject.digits.unwrap_or(1);
    let lead = if subject.cadence.holds_outputs() { period } else { first_round };
    (0..lead).try_for_each(|_| run.sample().map(drop))?;
    let mut before = VecDeque::from([run.snapshot()]);
    for _ in 0..run.front.values.len() + run.job.values.len() + run.burst.values.len() + SPARE_PERIODS {
        let agreement = (0..period).try_fold(Agreement::Always, |all, _| Ok::<_, Fault>(all.min(run.sample()?)))?;
        let after = run.snapshot();
        if agreement != Agreement::Always {
            before.clear();
        } else if before.contains(&after) {
            return Ok(());
        }
        before.truncate(MOST_PERIODS_A_REPEAT - 1);
        before.push_front(after);
    }
    Err(Fault("the control never repeats itself".into()))
}

impl Run<'_, '_> {
    fn datapath(&self) -> &Datapath {
        self.logic.datapath
    }

    /// For its first cycles after reset, a stage sees what reset has put into the pipeline registers before it, and
    /// anything in the others. That must leave it as it is, just as an idle input does.
    fn check_after_reset(&mut self) -> Result<(), Fault> {
        let subject = self.subject;
        for pipeline in [PipelineRegisters::AfterReset, PipelineRegisters::AsWires] {
            self.settle(Arrival::Nothing, 0, pipeline);
            self.check_front_rests()?;
            self.expected.check(self.logic, None)?;
            self.feeding.follow(self.logic)?;
            self.logic.write_results(false)?;
            ensure(!self.hands_over()?, || "a burst starts with no job".into())?;
            if let Some(register) = self.job.moving(self.logic).or(self.burst.moving(self.logic)) {
                return Err(subject.fault(register, "moves with no sample"));
            }
            for update in subject.updates_of(|holds| holds == Holds::LastCycle) {
                if update.initial.is_some() && self.logic.next(update) != subject.initial(update) {
                    return Err(subject.fault(update.register, "is not reset to its idle value"));
                }
            }
        }
        Ok(())
    }

    /// Takes the next sample, and runs until all is at rest again.
    fn sample(&mut self) -> Result<Agreement, Fault> {
        let subject = self.subject;
        let cadence = subject.cadence;
        let due: Vec<Output> = cadence.outputs_after(self.taken);
        let delay = self.delay;
        let due_in = |cycle: usize| {
            let since_first = cycle.checked_sub(delay).filter(|since| since.is_multiple_of(cadence.gap()))?;
            due.get(since_first / cadence.gap())
        };
        let all_have_left = due.len().checked_sub(1).map_or(0, |last| delay + last * cadence.gap() + 1);

        if subject.is_recurrence {
            self.logic.expect_sums(self.taken);
        }
        if subject.is_folded {
            self.logic.expect_bits(self.taken);
        }
        self.settle(Arrival::Sample, 0, PipelineRegisters::AsWires);
        self.check_front(true)?;
        let starts_job = self.starts_job()?;
        let is_free = self.busy_for == 0 || !starts_job && due.is_empty();
        ensure(is_free, || "a job is not over when the next is due".into())?;
        if let Some(register) = self.job.moving(self.logic).filter(|_| !starts_job) {
            return Err(subject.fault(register, "moves with no job"));
        }
        ensure(starts_job || self.feeding.is_empty(), || "a sample has no job to feed the RAMs".into())?;
        self.feeding.expect(self.taken);
        self.feeding.follow(self.logic)?;
        self.logic.write_results(starts_job)?;
        let mut agreement = self.follow_output(0, due_in(0))?;
        if self.logic.recurrence.is_soon_after_reset {
            agreement = Agreement::SoonAfterReset;
        }
        self.front.step(self.logic);
        if starts_job {
            self.job.step(self.logic);
        }
        self.taken += 1;

        let mut job_ends: Option<usize> = None;
        for cycle in 1..=2 * cadence.period() * cadence.cycles {
            self.settle(Arrival::Nothing, cycle, PipelineRegisters::AsWires);
            self.check_front_rests()?;
            if job_ends.is_none() && self.job.moving(self.logic).is_none() {
                ensure(!self.hands_over()?, || "a burst starts with no job".into())?;
                self.feeding.check_is_done(subject)?;
                self.feeding.follow(self.logic)?;
                self.logic.write_results(false)?;
                job_ends = Some(cycle);
            }
            ensure(starts_job || job_ends.is_some(), || "a job runs that nothing has started".into())?;
            if let Some(job_ends) =
                job_ends.filter(|_| cycle >= all_have_left && self.burst.moving(self.logic).is_none())
            {
                self.expected.check(self.logic, None)?;
                self.busy_for = self.busy_for.max(job_ends).saturating_sub(cadence.cycles);
                self.bursting_for = self.bursting_for.max(cycle).saturating_sub(cadence.cycles);
                return Ok(agreement);
            }
            if cycle >= cadence.cycles {
                self.feeding.check_is_done(subject)?;
                let arrival = if job_ends.is_some() { Arrival::NextJob } else { Arrival::Unknown };
                self.settle(arrival, cycle, PipelineRegisters::AsWires);
            }
            agreement = agreement.min(self.follow_output(cycle, due_in(cycle))?);
            if job_ends.is_none() {
                self.feeding.follow(self.logic)?;
                self.logic.write_results(true)?;
                self.job.step(self.logic);
            }
        }
        Err(Fault("a job does not end".into()))
    }

    /// Checks a cycle's output, and moves the burst on. While an earlier burst may last, its own run has done both.
    fn follow_output(&mut self, cycle: usize, due: Option<&Output>) -> Result<Agreement, Fault> {
        let hands_over = self.hands_over()?;
        let agreement = self.expected.check(self.logic, due)?;
        if cycle < self.bursting_for {
            let leaves_it_alone = !hands_over && due.is_none() && self.burst.moving(self.logic).is_none();
            ensure(leaves_it_alone, || "a burst is not over when the next is due".into())?;
        } else {
            self.burst.step(self.logic);
        }
        Ok(agreement)
    }

    /// `cycle` counts from the last sample.
    fn settle(&mut self, arrival: Arrival, cycle: usize, pipeline: PipelineRegisters) {
        let subject = self.subject;
        let mut given = subject.moving();
        given.extend(self.burst.given());
        if arrival != Arrival::NextJob {
            given.extend(self.job.given());
        }
        if let Some(intake) = subject.machine.intake {
            let known = match arrival {
                Arrival::Unknown => intake.start.map(|start| (start, Value::of(false))),
                Arrival::NextJob => intake.handover.map(|handover| (handover, Value::of(false))),
                _ => Some((intake.take, Value::of(arrival == Arrival::Sample))),
            };
            given.extend(known);
        }
        if matches!(arrival, Arrival::Sample | Arrival::Nothing) {
            given.extend(self.front.given());
        }
        self.give_data(&mut given, arrival == Arrival::Sample);
        let surely = self.taken as i64 - i64::from(arrival != Arrival::Sample);
        self.logic.written = Some(Written { surely, perhaps: surely + ((cycle + 1) / subject.cadence.cycles) as i64 });
        self.logic.scratch.now = surely.max(0) as usize * subject.cadence.cycles + cycle;
        self.logic.settle(given, pipeline);
    }

    fn give_data(&self, given: &mut Given, is_taken: bool) {
        for &node in &self.logic.data {
            let term = self.datapath().terms[node].as_ref().expect("it is of the datapath");
            if self.expected.period(term).is_none_or(|period| is_taken && self.round().is_multiple_of(period)) {
                given.push((node, self.expected.data(term.clone(), self.taken)));
            }
        }
        if is_taken {
            let sample = self.taken as i64;
            self.subject.give(given, Control::InLast, Value::Marks { first: sample, last: sample });
        }
    }

    /// That of the next sample.
    fn round(&self) -> usize {
        self.taken / self.subject.cadence.channels
    }

    fn starts_job(&self) -> Result<bool, Fault> {
        self.level_of(self.subject.machine.intake.and_then(|intake| intake.start))
    }

    fn hands_over(&self) -> Result<bool, Fault> {
        self.level_of(self.subject.machine.intake.and_then(|intake| intake.handover))
    }

    fn level_of(&self, pulse: Option<NodeId>) -> Result<bool, Fault> {
        let Some(pulse) = pulse else { return Ok(false) };
        self.logic.level(pulse).ok_or_else(|| self.subject.fault(pulse, "does not follow from the state"))
    }

    fn check_front_rests(&self) -> Result<(), Fault> {
        self.check_front(false)?;
        ensure(!self.starts_job()?, || "a job starts with no sample".into())?;
        self.front
            .moving(self.logic)
            .map_or(Ok(()), |register| Err(self.subject.fault(register, "moves with no sample")))
    }

    /// What the datapath, the RAMs and the source need of the front.
    fn check_front(&self, is_taken: bool) -> Result<(), Fault> {
        let subject = self.subject;
        let digit = self.taken % subject.digits.unwrap_or(1);
        for &(node, duty) in &self.datapath().duties {
            let wanted = match duty {
                Duty::MarksEvery(period) => Value::of(is_taken && self.round().is_multiple_of(period)),
                Duty::MarksWordEnd => Value::of(is_taken && Some(digit + 1) == subject.digits),
                Duty::MarksFilling => Value::of(is_taken && self.taken + 1 < subject.cadence.channels),
                Duty::CountsDigits if is_taken => Value::Number(digit.into()),
                Duty::AddressesSample if is_taken => Value::Ram(RamValue::Address(self.taken as i64)),
                Duty::CountsDigits | Duty::AddressesSample => continue,
                Duty::CountsChannels => Value::Number((self.taken % subject.cadence.channels).into()),
            };
            if *self.logic.value(node) != wanted {
                return Err(subject.fault(node, "steers the datapath at the wrong time"));
            }
        }
        Ok(())
    }

    /// The state between two samples. What cannot be compared is forgotten, so no later output can rest on it.
    fn snapshot(&mut self) -> State {
        self.logic.quotients.forget();
        self.logic.recurrence.sums.clear();
        let mut snapshots = Vec::new();
        for Bank { updates, values } in [&mut self.front, &mut self.job, &mut self.burst] {
            for (update, value) in updates.iter().zip(values) {
                let width = self.subject.machine.format(update.register).width;
                let snapshot = Snapshot::of(self.logic, value, width, self.taken as i64);
                if snapshot.is_none() {
                    *value = Value::Unknown;
                }
                snapshots.push(snapshot);
            }
        }
        State {
            waits: [self.busy_for, self.bursting_for],
            registers: snapshots,
            results: self.logic.snapshot_of_results(self.taken),
        }
    }
}
