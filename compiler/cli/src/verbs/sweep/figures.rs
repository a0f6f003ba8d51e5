//! The columns of a sweep, taken from an operator's report.

use std::collections::BTreeMap;

use clap::ValueEnum;
use linc_emit::Report;
use serde_json::Number;

use crate::arguments::spelling;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Column {
    Adders,
    Multipliers,
    TableBits,
    MemoryBits,
    Registers,
    Taps,
    Depth,
    Latency,
    Luts,
    FlipFlops,
    BlockRams,
    Mhz,
    Error,
    ErrorUlp,
    ErrorDbfs,
    RippleDb,
    AttenuationDb,
    SfdrDb,
}

impl Column {
    pub fn name(self) -> String {
        spelling(self)
    }

    pub fn is_accuracy(self) -> bool {
        self.is_magnitude() || matches!(self, Self::ErrorDbfs | Self::AttenuationDb | Self::SfdrDb)
    }

    /// Whether it is an accuracy that is compared by ratios. A ripple is, though it is in decibels.
    pub fn is_magnitude(self) -> bool {
        matches!(self, Self::Error | Self::ErrorUlp | Self::RippleDb)
    }

    pub fn is_estimate(self) -> bool {
        matches!(self, Self::Luts | Self::FlipFlops | Self::BlockRams | Self::Mhz)
    }

    pub fn is_better_high(self) -> bool {
        matches!(self, Self::Mhz | Self::AttenuationDb | Self::SfdrDb)
    }
}

pub struct Figure {
    pub value: f64,
    /// Empty where the value is infinite, as an error of zero is in decibels.
    pub text: String,
}

/// An operator has no figure in a column that does not apply to it.
pub struct Figures(BTreeMap<Column, Figure>);

impl Figure {
    fn of(value: f64) -> Self {
        Self { value, text: if value.is_finite() { value.to_string() } else { String::new() } }
    }

    /// With the digits that the report gives it.
    fn reported(number: &Number) -> Self {
        let text = number.to_string();
        Self { value: text.parse().expect("a JSON number is a decimal"), text }
    }
}

impl Figures {
    pub fn new(report: &Report) -> Self {
        let estimate = report.estimate.as_ref();
        let counts = [
            (Column::Adders, Some(report.adders)),
            (Column::Multipliers, Some(report.time.multipliers)),
            (Column::TableBits, Some(report.table_bits)),
            (Column::MemoryBits, Some(report.time.memory_bits)),
            (Column::Registers, Some(report.registers)),
            (Column::Taps, report.taps),
            (Column::Depth, Some(report.depth)),
            (Column::Latency, Some(report.latency)),
            (Column::Luts, estimate.map(|estimate| estimate.luts)),
            (Column::FlipFlops, estimate.map(|estimate| estimate.flip_flops)),
            (Column::BlockRams, estimate.map(|estimate| estimate.block_rams)),
            (Column::Mhz, estimate.and_then(|estimate| estimate.mhz)),
        ];
        let error = Figure::reported(&report.error.absolute);
        let accuracy = [
            (Column::ErrorDbfs, Some(Figure::of(against_full_scale(error.value, report)))),
            (Column::Error, Some(error)),
            (Column::ErrorUlp, Some(Figure::reported(&report.error.ulp))),
            (Column::RippleDb, band_decibels(report, true).reduce(f64::max).map(Figure::of)),
            (Column::AttenuationDb, band_decibels(report, false).reduce(f64::min).map(Figure::of)),
            (Column::SfdrDb, report.sfdr.as_ref().map(Figure::reported)),
        ];
        let counts = counts.map(|(column, count)| (column, count.map(|count| Figure::of(count as f64))));
        Self(counts.into_iter().chain(accuracy).filter_map(|(column, figure)| Some((column, figure?))).collect())
    }

    pub fn get(&self, column: Column) -> Option<&Figure> {
        self.0.get(&column)
    }
}

/// In decibels from the greatest size that an output's type holds, rounded up to a tenth.
fn against_full_scale(error: f64, report: &Report) -> f64 {
    let integer_bits = report.outputs.iter().map(|word| word.width as isize - isize::from(word.signed) - word.fraction);
    let full_scale = integer_bits.max().unwrap_or(0) as f64 * libm::log10(2.0);
    // Adding zero makes a negative zero plain.
    (200.0 * (libm::log10(error) - full_scale)).ceil() / 10.0 + 0.0
}

/// The ripple of each pass band, or the attenuation of each stop band. A design has those of its filters.
fn band_decibels(report: &Report, passes: bool) -> impl Iterator<Item = f64> {
    let reports = report.parts.iter().flatten().map(|part| &part.report).chain([report]);
    let bands = reports.flat_map(|report| report.bands.iter().flatten());
    bands.filter(move |band| band.passes == passes).map(|band| band.rounded_decibels())
}
