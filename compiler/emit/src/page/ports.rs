//! The table of ports: what each carries, and where each word stands in a bus.

use linc_numbers::{FixedType, describe_rational};
use linc_spec::design::Parameter;
use linc_spec::{Control, Port};

use super::html::{code, table};
use crate::Hardware;
use crate::header::numbered;
use crate::lower::{Bus, Layout, Slot};

/// A longer run of like words in a bus is given by a formula.
const MOST_LISTED: usize = 4;

pub(super) fn port_table(hardware: Hardware) -> String {
    let layout = Layout::new(hardware);
    let side = |direction, words| Side { direction, words, hardware, digits: hardware.digits() };
    let mut rows = side("in", hardware.declaration.inputs()).rows(&layout.inputs);
    rows.extend(side("out", hardware.outputs()).rows(&layout.outputs));
    rows.extend(layout.controls.iter().map(|&control| {
        let direction = if control.is_input() { "in" } else { "out" };
        let width = layout.interface.format_of(control, &layout.cadence).width;
        vec![code(layout.interface.name_of(control)), direction.into(), width.to_string(), meaning(control).into()]
    }));
    table(&["port", "dir.", "bits", "carries"], rows)
}

fn meaning(control: Control) -> &'static str {
    match control {
        Control::Clock => "the clock; the rising edge counts",
        Control::Reset => "clears the valid flags and any history",
        Control::InValid => "high where the inputs hold a sample",
        Control::InReady => "high where a sample can be taken; low in reset",
        Control::InUser => "bits that travel with the sample",
        Control::InLast => "marks the last sample of a frame",
        Control::InChannel => "the channel whose sample is due",
        Control::OutValid => "high where the outputs hold a result; otherwise they mean nothing",
        Control::OutReady => "low to stall the whole module",
        Control::OutUser => "the bits that came with the sample",
        Control::OutLast => "marks the last result of a frame",
        Control::OutChannel => "the channel of this result",
    }
}

/// The inputs, or the outputs.
struct Side<'a> {
    direction: &'static str,
    words: Vec<Port>,
    hardware: Hardware<'a>,
    digits: Option<usize>,
}

fn names(run: &[&Slot]) -> String {
    match run {
        [first, .., last] => format!("{} to {}", code(&first.name), code(&last.name)),
        _ => code(&run[0].name),
    }
}

impl Side<'_> {
    fn rows(&self, buses: &[Bus]) -> Vec<Vec<String>> {
        let row =
            |name: String, width: usize, carried: String| vec![name, self.direction.into(), width.to_string(), carried];
        let mut rows = Vec::new();
        for alike in buses.chunk_by(|one, next| one.is_plain && next.is_plain) {
            let by_type = self.by_type(alike.iter().flat_map(|bus| &bus.slots));
            if alike[0].is_plain {
                let list = |slots: &[&Slot]| self.runs(slots).map(names).collect::<Vec<_>>().join(", ");
                rows.extend(by_type.into_iter().map(|(kind, slots)| row(list(&slots), slots[0].width, kind)));
            } else {
                let list = |slots: &[&Slot]| self.runs(slots).map(places).collect::<Vec<_>>().join(", ");
                let map = by_type.iter().map(|(kind, slots)| format!("<div>{}: {kind}</div>", list(slots)));
                rows.push(row(code(&alike[0].name), alike[0].width(), map.collect()));
            }
        }
        rows
    }

    /// Each description of a word, with the slots that it fits.
    fn by_type<'s>(&self, slots: impl Iterator<Item = &'s Slot>) -> Vec<(String, Vec<&'s Slot>)> {
        let mut groups: Vec<(String, Vec<&Slot>)> = Vec::new();
        for slot in slots {
            let kind = self.word_type(slot);
            match groups.iter_mut().find(|group| group.0 == kind) {
                Some(group) => group.1.push(slot),
                None => groups.push((kind, vec![slot])),
            }
        }
        groups
    }

    fn runs<'s>(&self, slots: &'s [&'s Slot]) -> impl Iterator<Item = &'s [&'s Slot]> {
        slots.chunk_by(|one, next| self.follows(one, next))
    }

    /// Whether the second is the next element of a list.
    fn follows(&self, one: &Slot, next: &Slot) -> bool {
        let [own, other] = [one, next].map(|slot| &self.words[slot.word]);
        numbered(own).is_some_and(|(stem, number)| numbered(other) == Some((stem, number + 1)))
    }

    fn word_type(&self, slot: &Slot) -> String {
        let declaration = self.hardware.declaration;
        let format = self.words[slot.word].format;
        let name = if declaration.spec.parity { code("bit") } else { code(&format.to_string()) };
        let mut remarks: Vec<String> = (!declaration.spec.parity).then(|| values(format)).into_iter().collect();
        if let Some(digits) = self.digits {
            let bits = digits * slot.format.width;
            remarks.push(format!("{} bits a cycle of a word {}", slot.format.width, extension(format, bits)));
        } else if slot.width > format.width {
            remarks.push(extension(format, slot.width));
        }
        let is_control = |&(name, ref own): &(&str, Parameter)| {
            let port = &self.words[slot.word];
            own.is_control && (port.name == name || numbered(port).is_some_and(|(stem, _)| stem == name))
        };
        if declaration.parameter_words().iter().any(is_control) {
            remarks.push("a control, read with each sample".into());
        }
        format!("{name}<small>{}</small>", remarks.join("; "))
    }
}

/// "[7:0] x_0, [15:8] x_1"
fn places(run: &[&Slot]) -> String {
    if run.len() <= MOST_LISTED {
        let place = |slot: &&Slot| code(&format!("{} {}", bits(slot, |bit| bit.to_string()), slot.name));
        return run.iter().map(place).collect::<Vec<_>>().join(", ");
    }
    let stride = if run[0].width == 1 { "k".into() } else { format!("{}k", run[0].width) };
    let in_word_k = |bit: usize| if bit == 0 { stride.clone() } else { format!("{stride}+{bit}") };
    format!("{} {}, for k = 0 to {}", code(&bits(run[0], in_word_k)), names(run), run.len() - 1)
}

/// "[7:0]", or "[3]".
fn bits(slot: &Slot, spell: impl Fn(usize) -> String) -> String {
    match slot.format.width {
        1 => format!("[{}]", spell(slot.low)),
        width => format!("[{}:{}]", spell(slot.low + width - 1), spell(slot.low)),
    }
}

/// "-1 to 0.9921875, LSB 2^-7"
fn values(format: FixedType) -> String {
    let range = format.range();
    let [least, most] = [&range.low, &range.high].map(|end| describe_rational(&format.value_of(end)));
    match format.fraction {
        0 => format!("{least} to {most}"),
        fraction => format!("{least} to {most}, LSB 2<sup>{}</sup>", -fraction),
    }
}

fn extension(format: FixedType, bits: usize) -> String {
    format!("{}-extended to {bits} bits", if format.signed { "sign" } else { "zero" })
}
