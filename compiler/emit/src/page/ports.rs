//! The table of ports: what each carries, and where each word stands in a bus.

use linc_numbers::{FixedType, describe_rational};
use linc_spec::{Control, Port};

use super::html::{code, table};
use crate::Hardware;
use crate::header::numbered;
use crate::lower::{Bus, Layout, Slot};

/// A longer run of like words in a bus is given by a formula.
const MOST_LISTED: usize = 4;

pub(super) fn port_table(hardware: Hardware) -> String {
    let layout = Layout::new(hardware);
    let side = |direction, words| Side { direction, words, hardware };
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
}

fn names(run: &[&Slot]) -> String {
    match run {
        [first, .., last] => format!("{} to {}", code(&first.name), code(&last.name)),
        _ => code(&run[0].name),
    }
}

impl Side<'_> {
    fn rows(&self, buses: &[Bus]) -> Vec<Vec<String>> {
        let are_alike =
            |one: &Bus, next: &Bus| one.is_plain && next.is_plain && self.follows(&one.slots[0], &next.slots[0]);
        let row = |alike: &[Bus]| {
            let slots: Vec<&Slot> = alike.iter().flat_map(|bus| &bus.slots).collect();
            let (name, carried) = match alike[0].is_plain {
                true => (names(&slots), self.word_type(slots[0])),
                false => (code(&alike[0].name), self.bus_map(&slots)),
            };
            vec![name, self.direction.into(), alike[0].width().to_string(), carried]
        };
        buses.chunk_by(are_alike).map(row).collect()
    }

    /// Whether the second is the next element of a list, and is like the first.
    fn follows(&self, one: &Slot, next: &Slot) -> bool {
        let [own, other] = [one, next].map(|slot| &self.words[slot.word]);
        let is_next = numbered(own).is_some_and(|(stem, number)| numbered(other) == Some((stem, number + 1)));
        is_next && own.format == other.format && one.width == next.width
    }

    fn word_type(&self, slot: &Slot) -> String {
        let declaration = self.hardware.declaration;
        let format = self.words[slot.word].format;
        let name = if declaration.spec.parity { code("bit") } else { code(&format.to_string()) };
        let mut remarks: Vec<String> = (!declaration.spec.parity).then(|| values(format)).into_iter().collect();
        if let Some(digits) = self.hardware.digits() {
            let bits = digits * slot.format.width;
            remarks.push(format!("{} bits a cycle of a word {}", slot.format.width, extension(format, bits)));
        } else if slot.width > format.width {
            remarks.push(extension(format, slot.width));
        }
        let is_control = |&(name, ref own): &(&str, linc_spec::design::Parameter)| {
            let port = &self.words[slot.word];
            own.is_control && (port.name == name || numbered(port).is_some_and(|(stem, _)| stem == name))
        };
        if declaration.parameter_words().iter().any(is_control) {
            remarks.push("a control, read with each sample".into());
        }
        format!("{name}<small>{}</small>", remarks.join("; "))
    }

    fn bus_map(&self, slots: &[&Slot]) -> String {
        let top = |slot: &Slot| slot.low + slot.format.width - 1;
        let mut out = String::new();
        for run in slots.chunk_by(|one, next| self.follows(one, next)) {
            let first = run[0];
            let places: Vec<String> = if run.len() > MOST_LISTED {
                let bits = code(&format!("[{0}k+{1}:{0}k+{2}]", first.width, top(first), first.low));
                vec![format!("{bits} {}, for k = 0 to {}", names(run), run.len() - 1)]
            } else {
                run.iter().map(|slot| code(&format!("[{}:{}] {}", top(slot), slot.low, slot.name))).collect()
            };
            out += &format!("<div>{}: {}</div>", places.join(", "), self.word_type(first));
        }
        out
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
