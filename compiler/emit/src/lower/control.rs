//! Valid flags, rate changes, the sideband and a stream's back-pressure.

use linc_circuit::{Rate, counter_width};
use linc_numbers::FixedType;

use super::ports::Ports;
use super::{Layout, Lowering, Source};
use crate::rtl::{Binary, Comparison, Expr, Process, SignalId};

#[derive(Default)]
pub(super) struct Timing {
    /// In a stream: whether the pipeline moves.
    pub advance: Option<Expr>,
    /// Whether a sample comes in.
    pub take: Option<Expr>,
    /// For each stage up to that of the outputs: whether it holds a sample that gives an output.
    pub valid: Vec<Expr>,
    /// The sideband at the outputs' stage.
    user: Option<SignalId>,
    /// In a stream: whether the spare register holds an output.
    is_parked: Option<SignalId>,
}

impl Timing {
    /// Whether a sample leaves this stage.
    pub fn passes(&self, stage: usize) -> Expr {
        // A sample is taken only while the pipeline moves.
        self.valid[stage].clone().and(self.advance.clone().filter(|_| stage > 0))
    }
}

/// An output sample on its way to the ports.
struct Beat {
    words: Vec<Source>,
    valid: Expr,
    user: Option<SignalId>,
}

impl Lowering<'_> {
    pub(super) fn timing(&mut self, ports: &Ports) -> Timing {
        let Some(offered) = ports.incoming.valid.map(|valid| self.whole(valid)) else { return Timing::default() };
        let is_parked = self.interface.stream.then(|| self.register("parked", None));
        let advance = is_parked.map(|parked| self.flag("advance", self.whole(parked).not()));
        let pause = match self.circuit.rate {
            Rate::Interpolate(factor) => {
                Some((factor, self.register("pause", Some(FixedType::unsigned(counter_width(factor))))))
            }
            _ => None,
        };
        let is_idle = pause.map(|(_, pause)| self.flag("idle", self.whole(pause).compare(Comparison::Equal, 0)));
        let ready = is_idle.clone().map(|idle| idle.and(advance.clone())).or(advance.clone());
        // A sample that came during reset would be lost, so the source must not see it taken.
        let is_running = ports.reset.map(|reset| self.whole(reset).not_if(!self.interface.reset.active_low));
        let announced = ready.clone().map(|ready| ready.and(is_running));
        self.module.assignments.extend(ports.incoming.ready.zip(announced));
        let take = self.flag("take", offered.and(ready));
        if let Some(((factor, pause), is_idle)) = pause.zip(is_idle) {
            let width = counter_width(factor);
            let counted = self.whole(pause).binary(Binary::Subtract, Expr::constant(1, width));
            let next =
                take.clone().select(Expr::constant(factor - 1, width), is_idle.select(self.whole(pause), counted));
            self.update(
                Process::with_reset("Holds the next sample back until this one's outputs have room.", advance.clone()),
                pause,
                next,
                0,
            );
        }
        let mut valid = vec![take.clone()];
        if let Rate::Decimate(factor) = self.circuit.rate {
            let phase = self.counter("phase", factor, take.clone(), "Counts the samples between two outputs.");
            let is_first = self.flag("first_phase", self.whole(phase).compare(Comparison::Equal, 0));
            valid[0] = self.flag("keep", take.clone().and(is_first));
        }
        let mut user = ports.incoming.user;
        for stage in 1..=self.circuit.output_stage() {
            let flag = self.register(&format!("valid_s{stage}"), None);
            self.update(
                Process::with_reset("Marks the stages that hold a sample.", advance.clone()),
                flag,
                valid[stage - 1].clone(),
                0,
            );
            valid.push(self.whole(flag));
            user = user.map(|earlier| {
                self.staged(
                    &format!("user_s{stage}"),
                    self.whole(earlier),
                    FixedType::unsigned(self.interface.sideband),
                    &advance,
                )
            });
        }
        Timing { advance, take: Some(take), valid, user, is_parked }
    }

    /// A pipeline register. It needs no reset, since a valid flag travels beside it.
    pub(super) fn staged(&mut self, name: &str, next: Expr, format: FixedType, advance: &Option<Expr>) -> SignalId {
        let register = self.register(name, Some(format));
        self.update(Process::without_reset("The pipeline.", advance.clone()), register, next, 0);
        register
    }

    /// Counts from 0 through `states` values, and starts again.
    pub(super) fn counter(&mut self, name: &str, states: usize, enable: Expr, remark: &'static str) -> SignalId {
        let width = counter_width(states);
        let counter = self.register(name, Some(FixedType::unsigned(width)));
        let mut next = self.whole(counter).binary(Binary::Add, Expr::constant(1, width));
        if !states.is_power_of_two() {
            next = self.whole(counter).compare(Comparison::Equal, states - 1).select(Expr::constant(0, width), next);
        }
        self.update(Process::with_reset(remark, Some(enable)), counter, next, 0);
        counter
    }

    pub(super) fn deliver(&mut self, layout: &Layout, ports: &Ports, timing: &Timing, words: Vec<Source>) {
        let Some(valid) = timing.valid.last().cloned() else { return self.drive(layout, ports, &words) };
        let mut beat = Beat { words, valid, user: timing.user };
        let formats: Vec<FixedType> =
            layout.outputs.iter().flat_map(|bus| &bus.lanes).map(|lane| lane.format).collect();
        if let Rate::Interpolate(_) = self.circuit.rate {
            beat = self.in_turn(beat, formats[0], timing);
        }
        if let Some((parked, ready)) = timing.is_parked.zip(ports.outgoing.ready) {
            beat = self.buffered(beat, &formats, parked, ready);
        }
        self.drive(layout, ports, &beat.words);
        self.module.assignments.extend(ports.outgoing.valid.zip(Some(beat.valid)));
        let user = beat.user.map(|user| self.whole(user));
        self.module.assignments.extend(ports.outgoing.user.zip(user));
    }

    /// Loads an interpolator's phases together, and shifts them out one a cycle.
    fn in_turn(&mut self, phases: Beat, format: FixedType, timing: &Timing) -> Beat {
        const REMARK: &str = "Sends the phases in turn.";
        let count = phases.words.len();
        let queue: Vec<SignalId> =
            (0..count).map(|place| self.register(&format!("queue{place}"), Some(format))).collect();
        for (place, phase) in phases.words.iter().enumerate() {
            let loaded = phase.bits(0, format.width);
            let next = queue
                .get(place + 1)
                .map_or(loaded.clone(), |&behind| phases.valid.clone().select(loaded, self.whole(behind)));
            self.update(Process::without_reset(REMARK, timing.advance.clone()), queue[place], next, 0);
        }
        let filled = self.register("queued", Some(FixedType::unsigned(count)));
        let next =
            phases.valid.clone().select(Expr::constant(-1, count), Expr::Part { signal: filled, low: 1, width: count });
        self.update(
            Process::with_reset("Marks the places of the queue that hold an output.", timing.advance.clone()),
            filled,
            next,
            0,
        );
        let user = phases.user.map(|user| {
            let held = self.register("user_held", Some(FixedType::unsigned(self.interface.sideband)));
            let enable = timing.passes(timing.valid.len() - 1);
            self.update(
                Process::without_reset("Every phase has its sample's sideband.", Some(enable)),
                held,
                self.whole(user),
                0,
            );
            held
        });
        Beat { words: vec![Source::Signal(queue[0])], valid: Expr::Part { signal: filled, low: 0, width: 1 }, user }
    }

    /// A spare register takes the output that a stall catches, so that no path runs from one ready to the other.
    fn buffered(&mut self, beat: Beat, formats: &[FixedType], parked: SignalId, ready: SignalId) -> Beat {
        let is_parked = self.whole(parked);
        let valid = self.flag("offering", beat.valid.or(is_parked.clone()));
        self.update(
            Process::with_reset("Notes an output that was not taken.", None),
            parked,
            valid.clone().and(self.whole(ready).not()),
            0,
        );
        let sideband = FixedType::unsigned(self.interface.sideband);
        let mut through = |name: String, word: &Source, format: FixedType| {
            let (spare, fresh) = (self.register(&format!("{name}_parked"), Some(format)), word.bits(0, format.width));
            self.update(
                Process::without_reset("Keeps that output.", Some(is_parked.clone().not())),
                spare,
                fresh.clone(),
                0,
            );
            self.wire(&format!("{name}_offered"), Some(format), is_parked.clone().select(self.whole(spare), fresh))
        };
        let names = linc_solve::port_names("y", formats.len());
        let words = names
            .zip(&beat.words)
            .zip(formats)
            .map(|((name, word), &format)| Source::Signal(through(name, word, format)))
            .collect();
        Beat { words, valid, user: beat.user.map(|user| through("user".into(), &Source::Signal(user), sideband)) }
    }
}
