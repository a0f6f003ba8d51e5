//! A function's plots. Each output has its own, with its own scale and bound.

mod samples;
mod spectrum;

use super::chart::Theme;
use super::html::{Section, note, side_by_side};
use crate::Hardware;

const MOST_OUTPUTS: usize = 16;

/// The spectrum of the output with the greatest spur, or else the error of the one with the greatest bound.
pub(super) fn small_plot(hardware: Hardware) -> Option<String> {
    let solution = hardware.solution;
    if let Some(worst) = solution.sfdr() {
        let port = solution.statistics.iter().position(|output| output.sfdr() == Some(worst))?;
        return spectrum::plot(hardware, port, Theme::Hover);
    }
    let port = solution.errors.iter().position(|error| error == solution.worst_error())?;
    Some(samples::Samples::new(hardware, Theme::Hover)?.error_plot(port))
}

pub(super) fn sections(hardware: Hardware) -> Vec<Section> {
    let count = hardware.declaration.spec.output_ports();
    let ports = 0..count.min(MOST_OUTPUTS);
    let mut sections = Vec::new();
    if let Some(samples) = samples::Samples::new(hardware, Theme::Page) {
        let pair = |port| side_by_side([samples.value_plot(port), samples.error_plot(port)]);
        let mut body: String = ports.clone().map(pair).collect();
        if count > MOST_OUTPUTS {
            body += &note(&format!("These are the first {MOST_OUTPUTS} of {count} outputs."));
        }
        sections.push(Section::new("Value and error", body));
    }
    let spectra: String = ports.filter_map(|port| spectrum::plot(hardware, port, Theme::Page)).collect();
    if !spectra.is_empty() {
        sections.push(Section::new("Spectrum", spectra + &spectrum::line_table(hardware)));
    }
    sections
}
