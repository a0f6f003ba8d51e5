//! What the header says of when samples enter and leave.

use linc_numbers::Resampling;
use linc_spec::{Cadence, Control};

use crate::Hardware;

impl Hardware<'_> {
    pub(super) fn timing_lines(&self) -> Vec<String> {
        let cadence = self.declaration.spec.cadence();
        let lines =
            [self.lanes_line(), self.pace_line(&cadence), self.channels_line(&cadence), self.rate_line(&cadence)];
        lines.into_iter().flatten().chain(burst_line(&cadence)).chain(self.frames_line(&cadence)).collect()
    }

    fn port(&self, control: Control) -> &'static str {
        self.declaration.interface.name_of(control)
    }

    fn lanes_line(&self) -> Option<String> {
        let spec = &self.declaration.spec;
        let (inputs, outputs) = (spec.timing.lanes, spec.output_lanes());
        (inputs > 1).then(|| format!("Lanes: {inputs} in and {outputs} out, with the oldest sample first"))
    }

    fn pace_line(&self, cadence: &Cadence) -> Option<String> {
        let (cycles, ready) = (cadence.cycles, self.port(Control::InReady));
        (cycles > 1).then(|| {
            format!("Input interval: samples are at least {cycles} cycles apart, and {ready} is low in between")
        })
    }

    fn channels_line(&self, cadence: &Cadence) -> Option<String> {
        let channels = cadence.channels;
        let [due, leaving] = [Control::InChannel, Control::OutChannel].map(|control| self.port(control));
        (channels > 1).then(|| {
            format!("Channels: {channels} interleaved, from 0 after reset; {due} is expected next, and {leaving} is being output")
        })
    }

    fn rate_line(&self, cadence: &Cadence) -> Option<String> {
        let Resampling { up, down } = cadence.rate;
        let counted = if self.declaration.spec.timing.lanes > 1 { "sets of lanes" } else { "samples" };
        let each = if cadence.channels > 1 { ", in each channel" } else { "" };
        (down > 1).then(|| match up {
            1 => format!("Decimation: outputs for {counted} 0, {down}, {} ... after reset{each}", 2 * down),
            _ => format!("Resampling: {up} outputs for every {down} samples{each}"),
        })
    }

    fn frames_line(&self, cadence: &Cadence) -> Option<String> {
        let [given, marked] = [Control::InLast, Control::OutLast].map(|control| self.port(control));
        cadence.has_frames.then(|| match cadence.burst() {
            _ if cadence.holds_outputs() => {
                format!("Frames: the latency counts from a group's last input; {marked} is any {given} in the group")
            }
            1 => format!("Frames: {marked} is the input's {given}"),
            _ => format!("Frames: {marked} marks the last output of a sample that had {given}"),
        })
    }
}

fn burst_line(cadence: &Cadence) -> Option<String> {
    let apart = match cadence.gap() {
        1 => "on consecutive cycles".into(),
        gap => format!("{gap} cycles apart"),
    };
    (cadence.burst() > 1).then(|| match cadence.channels {
        1 => format!("Interpolation: a sample's outputs leave {apart}"),
        _ => format!("Interpolation: the latency counts from the last channel's sample; outputs leave {apart}"),
    })
}
