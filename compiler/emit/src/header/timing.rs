//! What the header and the page say of when samples enter and leave.

use linc_numbers::Resampling;
use linc_spec::{Cadence, Control};

use crate::Hardware;

/// A topic, and what holds of it.
type Fact = (&'static str, String);

impl Hardware<'_> {
    pub(crate) fn timing_facts(&self) -> Vec<Fact> {
        let cadence = self.declaration.spec.cadence();
        let facts =
            [self.lanes_fact(), self.pace_fact(&cadence), self.channels_fact(&cadence), self.rate_fact(&cadence)];
        facts.into_iter().flatten().chain(burst_fact(&cadence)).chain(self.frames_fact(&cadence)).collect()
    }

    fn port(&self, control: Control) -> &'static str {
        self.declaration.interface.name_of(control)
    }

    fn lanes_fact(&self) -> Option<Fact> {
        let spec = &self.declaration.spec;
        let (inputs, outputs) = (spec.timing.lanes, spec.output_lanes());
        (inputs > 1).then(|| ("Lanes", format!("{inputs} in and {outputs} out, with the oldest sample first")))
    }

    fn pace_fact(&self, cadence: &Cadence) -> Option<Fact> {
        let (cycles, ready) = (cadence.cycles, self.port(Control::InReady));
        (cycles > 1).then(|| {
            ("Input interval", format!("samples are at least {cycles} cycles apart, and {ready} is low in between"))
        })
    }

    fn channels_fact(&self, cadence: &Cadence) -> Option<Fact> {
        let channels = cadence.channels;
        let [due, leaving] = [Control::InChannel, Control::OutChannel].map(|control| self.port(control));
        (channels > 1).then(|| {
            (
                "Channels",
                format!(
                    "{channels} interleaved, from 0 after reset; {due} is expected next, and {leaving} is being output"
                ),
            )
        })
    }

    fn rate_fact(&self, cadence: &Cadence) -> Option<Fact> {
        let Resampling { up, down } = cadence.rate;
        let counted = if self.declaration.spec.timing.lanes > 1 { "sets of lanes" } else { "samples" };
        let each = if cadence.channels > 1 { ", in each channel" } else { "" };
        (down > 1).then(|| match up {
            1 => ("Decimation", format!("outputs for {counted} 0, {down}, {} ... after reset{each}", 2 * down)),
            _ => ("Resampling", format!("{up} outputs for every {down} samples{each}")),
        })
    }

    fn frames_fact(&self, cadence: &Cadence) -> Option<Fact> {
        let [given, marked] = [Control::InLast, Control::OutLast].map(|control| self.port(control));
        cadence.has_frames.then(|| match cadence.burst() {
            _ if cadence.holds_outputs() => (
                "Frames",
                format!("the latency counts from a group's last input; {marked} is any {given} in the group"),
            ),
            1 => ("Frames", format!("{marked} is the input's {given}")),
            _ => ("Frames", format!("{marked} marks the last output of a sample that had {given}")),
        })
    }
}

fn burst_fact(cadence: &Cadence) -> Option<Fact> {
    let apart = match cadence.gap() {
        1 => "on consecutive cycles".into(),
        gap => format!("{gap} cycles apart"),
    };
    (cadence.burst() > 1).then(|| match cadence.channels {
        1 => ("Interpolation", format!("a sample's outputs leave {apart}")),
        _ => ("Interpolation", format!("the latency counts from the last channel's sample; outputs leave {apart}")),
    })
}
