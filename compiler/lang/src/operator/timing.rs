//! The settings that lay an operator out in time, and whether its sample rate fits its clock.

use linc_numbers::{Arithmetic, Real, Resampling};
use linc_spec::{MAX_MULTIPLIERS, Pipeline, Target, Timing};
use linc_syntax::tree::OperatorKind;

use super::Reader;
use super::bands::moderate;
use crate::diagnostic::Mend;
use crate::eval::{MAX_TYPE_BITS, expected, raise};
use crate::settings::Meaning;
use crate::value::Measure;
use crate::{Code, SettingId, Value};

const MAX_RATE_CHANGE: i64 = 1 << 16;
const MAX_CYCLES: usize = 1 << 20;
const MAX_CHANNELS: i64 = 256;
const MAX_LANES: usize = 64;
const MAX_OUTPUT_LANES: usize = 1024;

/// The checker follows every sample of a period, and every cycle between an interpolator's outputs.
const MAX_PERIOD_SAMPLES: usize = 1 << 17;
const MAX_PERIOD_CYCLES: usize = 1 << 22;

/// None of these goes with `serial`.
const OF_WHOLE_WORDS: [SettingId; 6] = [
    SettingId::Cycles,
    SettingId::Channels,
    SettingId::Lanes,
    SettingId::Multipliers,
    SettingId::Clock,
    SettingId::Last,
];

/// Each of these gives an operator a clock.
const CLOCKING: [SettingId; 5] =
    [SettingId::Interface, SettingId::Serial, SettingId::Cycles, SettingId::Channels, SettingId::Clock];

/// The most `cycles` that the checker can follow.
fn most_cycles(timing: &Timing, rate: Resampling) -> usize {
    if rate.burst() > 1 { MAX_CYCLES.min(MAX_PERIOD_CYCLES / (timing.channels * rate.down)) } else { MAX_CYCLES }
}

/// The least cycles between samples in which their outputs can leave. `None` where the lanes do not suit the rate.
fn least_cycles(timing: &Timing, rate: Resampling) -> Option<usize> {
    let (output_lanes, port_rate) = timing.in_lanes(rate)?;
    (output_lanes <= MAX_OUTPUT_LANES).then(|| port_rate.burst())
}

/// How fast samples come, with all channels counted.
struct Pace {
    hertz: Real,
    cycles_a_sample: Real,
}

/// In the largest unit that it reaches, and rounded up.
pub(super) fn in_hertz(hertz: f64) -> String {
    let (scale, unit) = [(1e6, "MHz"), (1e3, "kHz")].into_iter().find(|unit| hertz >= unit.0).unwrap_or((1.0, "Hz"));
    format!("{} {unit}", (hertz * (1e6 / scale)).ceil() / 1e6)
}

impl Reader<'_> {
    pub(super) fn frequency(&mut self, id: SettingId) -> Option<Real> {
        let example = if id == SettingId::Clock { "write it as `100 MHz`" } else { "write it as `48 kHz`" };
        self.setting(id, |evaluator, value| match &value {
            Value::Quantity(rate, Measure::Hertz) => moderate(evaluator, rate, "a rate"),
            _ => Err(raise(Code::Unit, format!("expected a rate in hertz, found {}", value.kind())).help(example)),
        })
    }

    pub(super) fn resampling(&mut self) -> Resampling {
        let down = self.count_up_to(SettingId::Decimate, MAX_RATE_CHANGE);
        let up = self.count_up_to(SettingId::Interpolate, MAX_RATE_CHANGE);
        Resampling { up, down }
    }

    /// The sample rate of one channel at the input, in hertz.
    pub(super) fn input_rate(&mut self, resampling: Resampling) -> Option<Real> {
        if self.node_of(SettingId::Rate).is_none() {
            return self.frequency(SettingId::InputRate);
        }
        self.exclude(SettingId::InputRate, "`input_rate` replaces `rate`, and this filter has both");
        Some(self.frequency(SettingId::Rate)?.times(&Real::ratio(1, resampling.up as u64)))
    }

    pub(super) fn timing(&mut self, rate: Resampling, input_rate: Option<&Real>, target: Target) -> Timing {
        if self.node_of(SettingId::Serial).is_some() {
            for id in OF_WHOLE_WORDS {
                self.exclude(id, &format!("`{id}` counts whole words, so it does not go with `serial`"));
            }
            return Timing::default();
        }
        let clock = self.frequency(SettingId::Clock);
        let whole_hertz = clock.as_ref().and_then(|clock| self.evaluator.refiner.ceil(clock).ok()?.try_into().ok());
        let has_frames = self.setting(SettingId::Last, |_, value| match value {
            Value::Truth(truth) => Ok(truth),
            other => Err(expected("`true` or `false`", &other)),
        });
        let mut timing = Timing {
            cycles: 1,
            channels: self.count_up_to(SettingId::Channels, MAX_CHANNELS),
            lanes: self.count_up_to(SettingId::Lanes, MAX_LANES as i64),
            multipliers: self.multipliers(target),
            clock: whole_hertz,
            has_frames: has_frames.unwrap_or(false),
        };
        let stated = self.count(SettingId::Cycles, 1..=MAX_CYCLES as i64);
        let pace = clock.zip(input_rate).and_then(|(clock, input)| self.pace(&timing, &clock, input));
        let Some(least) = least_cycles(&timing, rate) else {
            let mended = self.enough_lanes(&timing, rate, pace.as_ref(), stated);
            self.report_unsuitable_lanes(&timing, rate, mended);
            return Timing::default();
        };
        self.check_period(&timing, rate, stated);
        if let Some(stated) = stated.filter(|&stated| stated < least) {
            let message =
                format!("each sample produces up to {least} outputs, which do not fit in `cycles = {stated}`");
            self.report_setting(Code::Rate, SettingId::Cycles, message, least);
        }
        let available = pace.and_then(|pace| self.available_cycles(&timing, rate, &pace, stated));
        if let Some((stated, available)) = stated.zip(available).filter(|(stated, available)| stated > available) {
            let message = format!("samples come every {available} of this clock's cycles, and not every {stated}");
            self.report_setting(Code::Rate, SettingId::Cycles, message, available);
        }
        timing.cycles = stated.or(available.map(|cycles| cycles.min(most_cycles(&timing, rate)))).unwrap_or(1);
        timing
    }

    fn multipliers(&mut self, target: Target) -> usize {
        let multipliers = self.count_up_to(SettingId::Multipliers, MAX_MULTIPLIERS as i64);
        let Some(node) = self.node_of(SettingId::Multipliers) else { return 0 };
        if multipliers > 0 && target.multiplier().is_none() {
            let problem = self
                .problem(Code::Conflict, node, "the iCE40 HX and LP parts have no multiplier")
                .help("remove `multipliers`, or use `target = ice40up` for an UltraPlus part")
                .mend(Mend::Set(SettingId::Target, Target::Ice40Up.word().into()));
            self.report(problem);
        }
        multipliers
    }

    /// Reports a setting that is given, with the value that mends it.
    fn report_setting(&mut self, code: Code, id: SettingId, message: String, mended: usize) {
        if let Some(node) = self.node_of(id) {
            let problem = self.problem(code, node, message).help(format!("write `{id} = {mended}`"));
            self.report(problem.mend(Mend::Set(id, mended.to_string())));
        }
    }

    /// A design's lanes must suit the rate of each of its signals.
    pub(super) fn check_inner_rates(&mut self, timing: &Timing, rates: &[Resampling]) {
        let suit = |lanes: usize, rate: Resampling| least_cycles(&Timing { lanes, ..*timing }, rate).is_some();
        let Some(&unsuited) = rates.iter().find(|&&rate| !suit(timing.lanes, rate)) else { return };
        let mut others = (timing.lanes..=MAX_LANES).chain((1..timing.lanes).rev());
        let enough = others.find(|&lanes| rates.iter().all(|&rate| suit(lanes, rate)));
        self.report_unsuitable_lanes(timing, unsuited, enough);
    }

    fn report_unsuitable_lanes(&mut self, timing: &Timing, rate: Resampling, enough: Option<usize>) {
        let lanes = timing.lanes;
        let suits = |&lanes: &usize| least_cycles(&Timing { lanes, ..*timing }, rate).is_some();
        let nearest = enough.or((1..lanes).rev().find(suits)).unwrap_or(1);
        if timing.in_lanes(rate).is_some() {
            let message = "the outputs exceed the limit of 1,024 lanes".into();
            return self.report_setting(Code::Limit, SettingId::Lanes, message, nearest);
        }
        let message = format!(
            "{lanes} lanes at a rate change of {rate} give no whole number of outputs per cycle, or of cycles per output"
        );
        self.report_setting(Code::Conflict, SettingId::Lanes, message, nearest);
    }

    fn check_period(&mut self, timing: &Timing, rate: Resampling, cycles: Option<usize>) {
        let rate_change = rate.up.max(rate.down);
        if timing.channels * rate_change > MAX_PERIOD_SAMPLES {
            let message = "`channels` times the rate change exceeds the limit of 2^17".into();
            self.report_setting(Code::Limit, SettingId::Channels, message, MAX_PERIOD_SAMPLES / rate_change);
        } else if cycles.is_some_and(|cycles| cycles > most_cycles(timing, rate)) {
            let message =
                "an interpolator's `cycles` times `channels` times `decimate` exceeds the limit of 2^22".into();
            self.report_setting(Code::Limit, SettingId::Cycles, message, most_cycles(timing, rate));
        }
    }

    fn pace(&mut self, timing: &Timing, clock: &Real, input_rate: &Real) -> Option<Pace> {
        let hertz = input_rate.times(&Real::ratio(timing.channels as i64, 1));
        let cycles_a_sample = self.evaluator.refiner.combine(Arithmetic::Divide, clock, &hertz).ok()?;
        Some(Pace { hertz, cycles_a_sample })
    }

    /// The whole cycles in which so many lanes fill.
    fn cycles_to_fill(&mut self, pace: &Pace, lanes: usize) -> Option<usize> {
        let cycles = self.evaluator.refiner.floor(&pace.cycles_a_sample.times(&Real::ratio(lanes as i64, 1))).ok()?;
        Some(cycles.try_into().unwrap_or(usize::MAX))
    }

    /// The fewest lanes, from those stated on, that suit the change of rate and keep up with the samples. Where some
    /// leave time for the stated cycles too, it is the fewest of those.
    fn enough_lanes(
        &mut self,
        timing: &Timing,
        rate: Resampling,
        pace: Option<&Pace>,
        stated: Option<usize>,
    ) -> Option<usize> {
        let mut fewest = |wanted: usize| {
            (timing.lanes..=MAX_LANES).find(|&lanes| {
                let available = pace.map_or(Some(usize::MAX), |pace| self.cycles_to_fill(pace, lanes));
                let least = least_cycles(&Timing { lanes, ..*timing }, rate);
                least.zip(available).is_some_and(|(least, available)| available >= least.max(wanted))
            })
        };
        stated.and_then(&mut fewest).or_else(|| fewest(1))
    }

    /// The whole cycles between two samples. Reports a rate that leaves too few.
    fn available_cycles(
        &mut self,
        timing: &Timing,
        rate: Resampling,
        pace: &Pace,
        stated: Option<usize>,
    ) -> Option<usize> {
        let burst = least_cycles(timing, rate)?;
        let available = self.cycles_to_fill(pace, timing.lanes)?;
        if available >= burst {
            return Some(available);
        }
        let enough = self.enough_lanes(timing, rate, Some(pace), stated);
        let needed = pace.hertz.times(&Real::ratio(burst as i64, timing.lanes as u64));
        let needed = in_hertz(self.evaluator.refiner.approximate(&needed).ok()?);
        let side = if burst > 1 { "outputs" } else { "samples" };
        let message = format!("the {side} come faster than this clock: they need {needed}");
        let problem = self.problem(Code::Rate, self.node_of(SettingId::Clock)?, message);
        self.report(match enough {
            Some(lanes) => problem
                .help(format!("take several samples a cycle with `lanes = {lanes}`, or raise the clock"))
                .mend(Mend::Set(SettingId::Lanes, lanes.to_string())),
            None => problem.help("raise the clock: no number of `lanes` up to 64 is enough"),
        });
        None
    }

    /// `None` for an operator with no clock.
    pub(super) fn pipeline(&mut self, timing: &Timing, has_sideband: bool, has_history: bool) -> Option<Pipeline> {
        let stated = self.worded(SettingId::Pipeline, |evaluator, choice, argument| {
            let Meaning::Pipeline(with_count) = choice.meaning else { return None };
            let count = evaluator.count(argument?, 1..=MAX_TYPE_BITS, "a pipeline's number");
            Some(count.map(|count| with_count(count as usize)))
        });
        let is_given = |id: SettingId| self.node_of(id).is_some();
        let needs_clock = has_history || CLOCKING.into_iter().any(is_given) || timing.has_frames || has_sideband;
        let is_left_to_linc = is_given(SettingId::Cycles) || timing.multipliers > 0 || timing.clock.is_some();
        let is_left_to_linc = is_left_to_linc || self.header.kind == OperatorKind::Design || self.asks_for_stages();
        stated.or(needs_clock.then_some(if is_left_to_linc { Pipeline::Auto } else { Pipeline::Stages(1) }))
    }
}
