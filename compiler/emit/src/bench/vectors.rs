//! What a bench sends and accepts, as the bits of its ports.

use linc_numbers::{FixedType, Int, IntExt, Range, power_of_two};
use linc_prove::test_vectors;
use linc_spec::{Cadence, Control, Output};

use super::Field;
use crate::Hardware;
use crate::lower::Layout;

/// What travels beside an input's words.
pub(super) const INPUT_TAGS: [Control; 2] = [Control::InUser, Control::InLast];

pub(super) struct Vectors {
    pub stimuli: Vec<Int>,
    pub expected: Vec<Expected>,
}

/// One output beat.
pub(super) struct Expected {
    /// Each word's least value, and how far above that it may be.
    pub least: Int,
    pub span: Int,
    /// The input beat that its latency counts from.
    pub cause: usize,
}

fn pack(fields: &[Field], values: impl Iterator<Item = Int>) -> Int {
    fields.iter().zip(values).map(|(field, value)| value.low_bits(field.width) << field.low).sum()
}

/// How far above its least accepted value an output may lie, in a field of `width` bits.
fn span(accepted: &Range, format: FixedType, width: usize) -> Int {
    let span = (&accepted.high - &accepted.low).min(power_of_two(format.width) - 1u8);
    // A wrapped range that passes the type's end is contiguous only within the type's own bits.
    let is_split = format.wrap(&accepted.low) + &span > format.range().high && width > format.width;
    if is_split { span + power_of_two(width) - power_of_two(format.width) } else { span }
}

fn sideband(beat: usize) -> Int {
    (Int::from(beat) * 0x9E37_79B1u32) >> 7usize
}

/// Frames are of any length, and about half of a decimator's groups hold an end.
fn ends_frame(beat: usize, cadence: &Cadence) -> bool {
    let mixed = (beat as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let scrambled = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32;
    scrambled.is_multiple_of(2 * cadence.rate.down.div_ceil(cadence.rate.up) as u64 + 1)
}

/// The values of those tags that the module has.
fn tags(layout: &Layout, controls: &[Control], value: impl Fn(Control) -> Int) -> Vec<Int> {
    controls.iter().copied().filter(|control| layout.controls.contains(control)).map(value).collect()
}

fn input_tags(layout: &Layout, beat: usize) -> Vec<Int> {
    tags(layout, &INPUT_TAGS, |control| match control {
        Control::InUser => sideband(beat),
        _ => u8::from(ends_frame(beat, &layout.cadence)).into(),
    })
}

fn output_tags(layout: &Layout, output: &Output) -> Vec<Int> {
    let cadence = &layout.cadence;
    let channel = output.sample % cadence.channels;
    let is_marked = || output.marked_by.clone().any(|round| ends_frame(round * cadence.channels + channel, cadence));
    tags(layout, &Control::TAGS, |control| match control {
        Control::OutUser => sideband(output.sample),
        Control::OutLast => u8::from(is_marked()).into(),
        _ => channel.into(),
    })
}

impl Vectors {
    pub fn new(hardware: Hardware, layout: &Layout, sent: &[Field], checked: &[Field]) -> Result<Self, &'static str> {
        let vectors = test_vectors(&hardware.declaration.spec, hardware.solution)
            .map_err(|_| "working out the test bench exceeds the limit on steps")?;
        let digits = hardware.digits().unwrap_or(1);
        let digit = |value: &Int, place: usize| {
            layout.interface.serial.map_or(value.clone(), |bits| (value >> (place * bits)).low_bits(bits))
        };
        let formats: Vec<FixedType> = hardware.circuit().output_formats().collect();
        let mut stimuli = Vec::new();
        let mut results = Vec::new();
        for vector in &vectors {
            for place in 0..digits {
                let slots = layout.inputs.iter().flat_map(|bus| &bus.slots);
                let words = slots.map(|slot| digit(&vector.inputs[slot.word], place));
                stimuli.push(pack(sent, words.chain(input_tags(layout, stimuli.len()))));
                results.extend(vector.outputs.iter().map(|ranges| (ranges, place)));
            }
        }

        // The results come in the models' order, but one that waits for its group's end leaves later or never.
        let of_beat = |cause: usize| layout.cadence.outputs_after(cause).into_iter().map(move |output| (cause, output));
        let mut expected = Vec::new();
        for ((cause, output), (ranges, place)) in (0..stimuli.len()).flat_map(of_beat).zip(results) {
            let words = || ranges.iter().zip(&formats);
            let least = words().map(|(range, format)| digit(&format.wrap(&range.low), place));
            let spans = words().zip(checked).map(|((range, &format), field)| span(range, format, field.width));
            let least = pack(checked, least.chain(output_tags(layout, &output)));
            expected.push(Expected { least, span: pack(checked, spans), cause });
        }
        if expected.is_empty() {
            return Err("a test bench would wait more than 2^22 cycles for the first output");
        }
        Ok(Self { stimuli, expected })
    }
}
