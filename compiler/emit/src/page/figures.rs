//! What the hardware costs, and its other figures, each with how it is known.

use linc_numbers::decimal_above;

use super::chart::significant;
use super::html::{Section, escape, table};
use crate::report::counted;
use crate::{Hardware, Report};

pub(super) fn section(hardware: Hardware, report: &Report) -> Section {
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut add = |name: &str, value: String, basis: &str| rows.push(vec![name.into(), escape(&value), basis.into()]);

    let busy = report.time.busy.as_ref().map_or(String::new(), |busy| format!("; at work in {busy}"));
    add("Form", format!("{}{busy}", report.time.form), "");
    add("Hardware", report.cost(), "counted");
    if let Some(least) = report.least_adders.filter(|&least| least > 0) {
        let bound = format!("the exact product with the built coefficients takes at least {}", counted(least, "adder"));
        add("Lower bound", bound, "proved");
    }
    if let Some(estimate) = &report.estimate {
        let target = hardware.declaration.spec.target;
        let name = if target.is_part() { format!("On {}", target.word()) } else { "On an FPGA".into() };
        add(&name, format!("about {}", estimate.figures()), "estimate");
    }
    if let Some(taps) = report.taps {
        let delay = report.group_delay.filter(|_| !hardware.declaration.spec.parity);
        let delay = delay.map(|delay| format!(", linear phase, a group delay of {delay} samples"));
        add("Length", counted(taps, "tap") + &delay.unwrap_or_default(), "counted");
    }
    if let Some(order) = report.order.filter(|_| report.transfer.is_some()) {
        add("Order", order.to_string(), "counted");
    }
    if let Some(overshoot) = hardware.solution.response.as_ref().and_then(|response| response.overshoot) {
        let height = significant(overshoot.decibels, 3);
        add("Overshoot", format!("outside the bands, the gain is {height} dB above the pass band's limit"), "estimate");
    }
    if let Some((bias, rms)) = hardware.solution.bias().zip(hardware.solution.rms_error()) {
        let [bias, rms] = [bias, rms].map(|figure| decimal_above(figure, 3));
        add("Over the domain", format!("bias ≤ {bias} ulp, RMS error ≤ {rms} ulp"), "proved");
    }
    Section::new("Figures", table(&["figure", "value", "basis"], rows))
}
