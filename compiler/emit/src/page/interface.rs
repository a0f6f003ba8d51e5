//! What the design around a module must know: its ports, its timing and what it does to numbers.

use linc_numbers::{Rounding, describe_rational};
use linc_spec::{FrequencyUnit, Operation, Overflow, Reset, Spec};

use super::chart::significant;
use super::html::{Section, escape, table};
use super::ports::port_table;
use crate::Hardware;
use crate::report::counted;

/// Of a longer list, only the first are given.
const MOST_CLAMPS: usize = 8;

type Fact = (&'static str, String);

pub(super) fn section(hardware: Hardware) -> Section {
    let facts = timing(hardware).into_iter().chain(arithmetic(&hardware.declaration.spec));
    let rows = facts.map(|(topic, text)| vec![format!("<b>{topic}</b>"), escape(&text)]);
    Section::new("Interface", port_table(hardware) + &table(&[], rows))
}

fn timing(hardware: Hardware) -> Vec<Fact> {
    let declaration = hardware.declaration;
    let latency = hardware.machine.latency;
    if latency == 0 {
        let lanes = hardware.timing_facts().into_iter();
        return [("Latency", "none: it is combinational, and has no clock".into())].into_iter().chain(lanes).collect();
    }
    let mut facts = vec![("Latency", format!("{}, from a sample to its result", counted(latency, "cycle")))];
    match hardware.digits() {
        Some(digits) => {
            let length = counted(digits, "valid cycle");
            facts.push(("Digits", format!("a word takes {length} from reset on, least significant digit first")));
        }
        None if declaration.spec.cadence().cycles == 1 => {
            facts.push(("Input interval", "a sample may come in every cycle".into()))
        }
        None => {}
    }
    facts.extend(hardware.timing_facts());
    if let Some(hertz) = declaration.sample_rate.filter(|_| declaration.spec.filter().is_some()) {
        let unit = FrequencyUnit::suiting(hertz);
        facts.push((
            "Sample rate",
            format!("the response is for {} {}", significant(hertz / unit.hertz, 10), unit.name),
        ));
    }
    let Reset { asynchronous, active_low } = declaration.interface.reset;
    let kind = if asynchronous { "asynchronous" } else { "synchronous" };
    facts.push(("Reset", format!("{kind}, active {}", if active_low { "low" } else { "high" })));
    facts
}

fn arithmetic(spec: &Spec) -> Vec<Fact> {
    if spec.parity {
        return vec![("Arithmetic", "modulo 2: a sum is an XOR".into())];
    }
    let mut facts = vec![("Rounding", rounding(spec)), ("Overflow", overflow(spec))];
    if let Operation::Function(function) = spec.operation() {
        let (input, (first, last)) = (spec.inputs[0], function.domain);
        let is_whole = linc_numbers::Range::new(first, last) == input.range();
        let [first, last] = [first, last].map(|end| describe_rational(&input.value_of(&end.into())));
        let rest = if is_whole { ", which is every input" } else { "; elsewhere the output has no meaning" };
        facts.push(("Domain", format!("{first} to {last}{rest}")));
    }
    facts
}

fn rounding(spec: &Spec) -> String {
    let mode = match spec.rounding {
        Rounding::Nearest => "nearest (ties up)",
        Rounding::NearestEven => "nearest_even (ties to even)",
        Rounding::Floor => "floor (downwards)",
        Rounding::TowardZero => "toward_zero",
    };
    match spec.outputs {
        None => "none at the outputs, whose types hold every bit".into(),
        Some(_) if spec.rounds_once() => format!("{mode}, once"),
        Some(_) => format!("{mode}, but linc may drop bits wherever the bound on the error allows"),
    }
}

fn overflow(spec: &Spec) -> String {
    let mut ranges: Vec<String> =
        spec.clamps.iter().map(|ends| ends.each_ref().map(describe_rational).join(" to ")).collect();
    if ranges.iter().all(|range| *range == ranges[0]) {
        ranges.truncate(1);
    }
    if ranges.len() > MOST_CLAMPS {
        ranges.splice(MOST_CLAMPS.., ["…".into()]);
    }
    match spec.overflow {
        _ if ranges.len() == 1 => format!("clamped to the range {}", ranges[0]),
        _ if !ranges.is_empty() => format!("the outputs are clamped, in their order, to {}", ranges.join("; ")),
        Some(Overflow::Saturate) => "saturate: a result beyond its type goes to the nearest end".into(),
        Some(Overflow::Wrap) => "wrap: a result beyond its type loses its top bits".into(),
        None => "none: it is proved that every result fits its type".into(),
    }
}
