//! The spectrum of a function's output, against the level that its promise allows.

use linc_numbers::{RationalExt, decimal_below};
use linc_prove::function::{Spectrum, Statistics};
use linc_spec::{Operation, StatisticLimit};

use crate::Hardware;
use crate::page::chart::{Axis, Chart, Pen, SERIES, Shape, Theme};
use crate::page::html::{code, table};

/// How far a plot goes below the greatest spur, and above the carrier, in decibels.
const DEPTH: f64 = 40.0;
const HEADROOM: f64 = 8.0;

pub(super) fn line_table(hardware: Hardware) -> String {
    let row = |(name, statistics): (&String, &Statistics)| {
        let Spectrum { carrier, spur, sfdr, .. } = statistics.spectrum.as_ref()?;
        Some(vec![code(name), carrier.to_string(), spur.to_string(), decimal_below(sfdr, 6)])
    };
    let outputs = hardware.declaration.output_names.iter().zip(&hardware.solution.statistics);
    table(&["output", "carrier's line", "greatest spur's line", "proved SFDR, dB"], outputs.filter_map(row))
}

/// `None` unless `sfdr` is promised.
pub(super) fn plot(hardware: Hardware, port: usize, theme: Theme) -> Option<String> {
    let spec = &hardware.declaration.spec;
    let Operation::Function(function) = spec.operation() else { return None };
    let spectrum = hardware.solution.statistics.get(port)?.spectrum.as_ref()?;
    let promised = spec.goals.statistics.iter().filter_map(|limit| match limit {
        StatisticLimit::Sfdr { decibels, .. } => Some(decibels),
        _ => None,
    });
    let ceiling = -promised.max()?.approximate();
    let floor = ceiling.min(-spectrum.sfdr.approximate()) - DEPTH;
    let last_line = (function.domain.1.abs_diff(function.domain.0) as f64 / 2.0).max(1.0);
    let across = Axis::linear([0.0, last_line], "line: cycles over the domain").padded().of_integers();
    let mut chart = Chart::new(theme, across, Axis::linear([floor, HEADROOM], "level, dBc"));

    chart.draw(Pen::Forbidden, [(0.0, ceiling), (last_line, ceiling), (last_line, HEADROOM), (0.0, HEADROOM)]);
    let lines = strongest_in_columns(spectrum, theme).into_iter().filter(|&(_, level)| level > floor);
    chart.draw_pieces(Pen::Line(SERIES[0]), lines.map(|(line, level)| [(line as f64, floor), (line as f64, level)]));
    chart.mark(Shape::Dot, SERIES[0], (spectrum.carrier as f64, 0.0), "");
    for &(line, level) in spectrum.peaks.iter().filter(|peak| peak.0 == spectrum.spur) {
        chart.mark(Shape::Ring, SERIES[1], (line as f64, level), "");
    }
    chart.key((Shape::Dot, SERIES[0]), "carrier");
    chart.key((Shape::Ring, SERIES[1]), "greatest spur");
    chart.key(Pen::Forbidden, "forbidden to spurs");
    let caption = "The domain is one period, and line 0 is DC. 0 dBc is the carrier. Where lines crowd, only the \
                   strongest is drawn.";
    Some(chart.finish(&format!("The spectrum of {}", hardware.declaration.output_names[port]), caption))
}

/// The carrier, and no more spurs than the plot has room for.
fn strongest_in_columns(spectrum: &Spectrum, theme: Theme) -> Vec<(usize, f64)> {
    let run = spectrum.peaks.len().div_ceil(theme.columns() / 2).max(1);
    let strongest = |peaks: &[(usize, f64)]| peaks.iter().copied().max_by(|one, other| one.1.total_cmp(&other.1));
    spectrum.peaks.chunks(run).filter_map(strongest).chain([(spectrum.carrier, 0.0)]).collect()
}
