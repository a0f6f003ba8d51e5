//! A filter's gain over the masks of its bands, whatever kind of filter it is.

use linc_spec::Bands;

use super::frequency::{Curve, Outline, Sweep, values};
use super::mask::Mask;
use crate::Hardware;
use crate::page::chart::{Axis, significant};
use crate::page::html::side_by_side;

/// In dB: how far a plot goes below its deepest stop band, or with none, below its peak.
const BELOW_A_STOP_BAND: f64 = 25.0;
const BELOW_THE_PEAK: f64 = 80.0;

pub(super) fn decibels(gain: f64) -> f64 {
    20.0 * libm::log10(gain.max(1e-15))
}

fn bands<'a>(hardware: Hardware<'a>) -> Option<&'a Bands> {
    hardware.declaration.spec.filter()?.bands.as_ref()
}

pub(super) struct Masks<'a> {
    hardware: Hardware<'a>,
    /// Each has its band's number.
    masks: Vec<(usize, Mask<'a>)>,
}

impl<'a> Masks<'a> {
    pub fn new(hardware: Hardware<'a>) -> Self {
        let numbered = bands(hardware).into_iter().flat_map(|bands| bands.bands.iter().enumerate());
        Self { hardware, masks: numbered.filter_map(|(number, band)| Some((number, Mask::new(band)?))).collect() }
    }

    fn each(&self) -> impl Iterator<Item = &Mask<'a>> {
        self.masks.iter().map(|(_, mask)| mask)
    }

    /// The gain that is drawn as 0 dB: the one to which the bands are relative.
    pub fn reference(&self) -> f64 {
        let proved = self.hardware.solution.response.as_ref().zip(bands(self.hardware));
        proved.map_or(1.0, |(response, bands)| response.gain * bands.divisor as f64)
    }

    /// Other than 0.
    pub fn lowest_edge(&self) -> Option<f64> {
        self.each().flat_map(|mask| mask.span).filter(|&edge| edge > 0.0).reduce(f64::min)
    }

    /// The curves are gains in dB over the `reference`.
    pub fn whole_plot(&self, whole: Sweep, curves: &[Curve]) -> String {
        let forbidden: Vec<Outline> = self.each().flat_map(Mask::forbidden).collect();
        whole.chart(self.axis(curves), &forbidden, curves).finish("The gain", &self.normalisation())
    }

    fn normalisation(&self) -> String {
        let reference = self.reference();
        let mut text = match reference {
            1.0 => "Not normalised: 0 dB is a gain of 1, from the input's value to the output's.".into(),
            _ => format!(
                "Normalised: 0 dB is a gain of {} ({:+.2} dB), to which the bands are relative.",
                significant(reference, 6),
                decibels(reference)
            ),
        };
        let rate = self.hardware.declaration.spec.resampling();
        if rate.up > 1 {
            text += &format!(
                " The taps run at {0} times the input's rate, so a signal's gain is 1/{0} of theirs.",
                rate.up
            );
        } else if rate.down > 1 {
            text += " Frequencies are those of the input, before decimation.";
        }
        text
    }

    /// One for each band. `gains` gives curves as `whole_plot` takes them.
    pub fn band_plots(&self, whole: Sweep, gains: impl Fn(&Sweep) -> Vec<Curve>) -> String {
        let Some(figures) = crate::report::bands(self.hardware) else { return String::new() };
        let title = |number: usize| format!("The {} band, {}", figures[number].kind, figures[number].span());
        side_by_side(self.masks.iter().map(|(number, mask)| mask.plot(whole, &title(*number), &gains)))
    }

    /// An equaliser's few dB fill it, and so does a stop band's depth.
    pub fn axis(&self, curves: &[Curve]) -> Axis {
        let top = values(curves).fold(-290.0, f64::max);
        let bottom = values(curves).fold(top, f64::min);
        let floor = match self.each().filter_map(Mask::ceiling).reduce(f64::min) {
            Some(deepest) => (deepest - BELOW_A_STOP_BAND).min(top - 20.0),
            None if bottom < top - BELOW_THE_PEAK => top - BELOW_THE_PEAK,
            None => return Axis::around(values(curves), 1.0, "gain, dB"),
        };
        Axis::linear([floor, top + 8.0], "gain, dB")
    }
}
