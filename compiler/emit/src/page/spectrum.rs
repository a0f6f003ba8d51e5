//! The spectrum of a function's outputs, against the level that its promise allows.

use linc_numbers::{RationalExt, decimal_below};
use linc_prove::function::Spectrum;
use linc_spec::{Operation, StatisticLimit};

use super::chart::{Axis, Chart, SERIES, Theme};
use super::{escape, table};
use crate::Hardware;

/// How far a plot goes below the greatest spur, and above the carrier, in decibels.
const DEPTH: f64 = 40.0;
const HEADROOM: f64 = 8.0;

/// Each output's name and spectrum, in the first lane. It is empty unless `sfdr` is promised.
fn spectra<'a>(hardware: Hardware<'a>) -> Vec<(String, &'a Spectrum)> {
    let outputs = hardware.outputs().into_iter().zip(&hardware.solution.statistics);
    outputs.filter_map(|(port, statistics)| Some((escape(&port.name), statistics.spectrum.as_ref()?))).collect()
}

pub(super) fn section(hardware: Hardware) -> Option<String> {
    let plot = plot(hardware, Theme::Page)?;
    let row = |(name, spectrum): (String, &Spectrum)| {
        vec![name, spectrum.carrier.to_string(), spectrum.spur.to_string(), decimal_below(&spectrum.sfdr, 5)]
    };
    let heads = ["output", "strongest line", "next line", "SFDR, dB"];
    let lines = table("numbers", &heads, spectra(hardware).into_iter().map(row));
    let note = "The domain is one period, and line 0 is DC. Where lines crowd, only the strongest is drawn. \
                No spur may enter the red area.";
    Some(format!("<h3>Spectrum</h3>\n<p class=\"note\">{note}</p>\n{plot}\n{lines}\n"))
}

pub(super) fn plot(hardware: Hardware, theme: Theme) -> Option<String> {
    let spec = &hardware.declaration.spec;
    let Operation::Function(function) = spec.operation() else { return None };
    let floor = -hardware.solution.sfdr()?.approximate() - DEPTH;
    let last_line = (function.domain.1.abs_diff(function.domain.0) as f64 / 2.0).max(1.0);
    // A margin keeps the carrier off the axis.
    let across = Axis::linear([-0.015 * last_line, last_line], "cycles over the domain");
    let spectra = spectra(hardware);
    let names: Vec<&str> = spectra.iter().map(|(name, _)| name.as_str()).take(SERIES.len()).collect();
    let mut chart = Chart::new(theme, across, Axis::linear([floor, HEADROOM], "level, dBc")).with_legend(&names);

    let promised = spec.goals.statistics.iter().filter_map(|limit| match limit {
        StatisticLimit::Sfdr { decibels, .. } => Some(decibels),
        _ => None,
    });
    let ceiling = -promised.max()?.approximate();
    let forbidden = [(0.0, ceiling), (last_line, ceiling), (last_line, HEADROOM), (0.0, HEADROOM)];
    chart.path(forbidden.into_iter(), "L", "fill=\"#d6453d\" opacity=\".12\"");

    for ((_, spectrum), colour) in spectra.iter().zip(SERIES) {
        let mut stems = String::new();
        for (line, level) in strongest_in_columns(spectrum, theme).into_iter().filter(|&(_, level)| level > floor) {
            let (x, top) = chart.place((line as f64, level));
            stems += &format!("M{x:.0} {:.0}V{top:.0}", chart.place((0.0, floor)).1);
        }
        let opacity = if spectra.len() > 1 { ".6" } else { "1" };
        chart.mark(&format!("<path d=\"{stems}\" stroke=\"{colour}\" stroke-width=\"1.5\" opacity=\"{opacity}\"/>"));
        for &(line, level) in spectrum.peaks.iter().filter(|peak| peak.0 == spectrum.spur) {
            let (x, y) = chart.place((line as f64, level));
            chart.mark(&format!("<circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"3\" fill=\"{colour}\"/>"));
        }
    }
    Some(chart.finish("The outputs' spectrum, with a dot on the greatest spur"))
}

/// The carrier, and no more spurs than the plot has room for.
fn strongest_in_columns(spectrum: &Spectrum, theme: Theme) -> Vec<(usize, f64)> {
    let run = spectrum.peaks.len().div_ceil(theme.columns() / 2).max(1);
    let strongest = |peaks: &[(usize, f64)]| peaks.iter().copied().max_by(|one, other| one.1.total_cmp(&other.1));
    spectrum.peaks.chunks(run).filter_map(strongest).chain([(spectrum.carrier, 0.0)]).collect()
}
