//! Why no filter has these bands.

use linc_lang::{Code, Mend, Problem, SettingId};
use linc_numbers::{Real, Refiner};
use linc_spec::{FilterFailure, Level, MAX_DESIGNED_TAPS, Symmetry};

use super::Judge;

impl Judge<'_> {
    pub(super) fn filter_failure(&self, failure: &FilterFailure) -> Option<Problem> {
        Some(match *failure {
            FilterFailure::TooSteep { band, taps: Some(taps) } if taps <= MAX_DESIGNED_TAPS => self.advise_taps(
                self.problem(Code::BandMissed, self.bands[band], "no filter this short meets these bands"),
                taps,
            ),
            FilterFailure::TooSteep { band, taps } => {
                let needed = taps.map_or("more taps".into(), |taps| format!("about {taps} taps, which is more"));
                let message = format!("the transition to this band needs {needed} than the limit of 16,384");
                self.problem(Code::Limit, self.bands[band], message)
                    .help("widen the transition band, or use `method = multistage` or `method = iir`")
            }
            FilterFailure::Gain { band, frequency } => {
                let message =
                    format!("this band's gain is undefined, negative or not smooth near {}", self.frequency(frequency));
                self.problem(Code::Band, self.bands[band], message)
                    .help("end the band short of there, or split it there")
            }
            FilterFailure::ForcedZero { band } => self.forced_zero(band)?,
            FilterFailure::WrongSymmetry { band } => {
                let (given, other) = symmetry_words(self.spec.filter()?.request.symmetry);
                let message = format!("taps with {given} symmetry cannot follow this gain as it rises from zero");
                self.problem(Code::BandMissed, self.bands[band], message)
                    .help(format!("use `symmetry = {other}`, or start the band above 0"))
                    .mend(Mend::Set(SettingId::Symmetry, other.into()))
            }
            FilterFailure::NotHalfband => {
                let message = "a half-band filter has an odd length, even symmetry, and one flat pass band and one stop band, either side of a quarter of the rate";
                self.problem(Code::Conflict, self.place_of(&[SettingId::Method]), message).help("use `method = auto`")
            }
            FilterFailure::NoSplit { band } => self
                .problem(Code::BandMissed, self.bands[band], "the transition to this band is too sharp for one stage, and linc finds no cascade that achieves it")
                .help("widen the transition band: stages help where the pass bands are narrow and flat, up to 131,072 taps in all"),
            FilterFailure::CurvedGain { band } => self.problem(
                Code::Band,
                self.bands[band],
                "a recursive filter's pass band must have one gain throughout",
            ),
            FilterFailure::NoRecursiveDesign { order } => self.no_recursive_design(order),
            FilterFailure::Number(_) | FilterFailure::Stopped => return None,
        })
    }

    fn forced_zero(&self, band: usize) -> Option<Problem> {
        let filter = self.spec.filter()?;
        let pass = &filter.bands.as_ref()?.bands[band];
        let is_odd = filter.request.symmetry == Symmetry::Odd;
        let has_gain_at_zero = pass.from == Real::ZERO && !is_zero_at_origin(&pass.level);
        let Some(taps) = filter.request.taps.filter(|_| !(is_odd && has_gain_at_zero)) else {
            let message = "taps with odd symmetry have no gain at the frequency 0";
            return Some(self.problem(Code::BandMissed, self.bands[band], message).help("start the band above 0"));
        };
        let (symmetry, _) = symmetry_words(filter.request.symmetry);
        let message = format!("{taps} taps with {symmetry} symmetry have no gain at the Nyquist frequency");
        let other_length = if taps < MAX_DESIGNED_TAPS { taps + 1 } else { taps - 1 };
        let problem = self
            .problem(Code::BandMissed, self.bands[band], message)
            .help(format!("use {other_length} taps, or end the band below it"))
            .mend(Mend::Set(SettingId::Taps, other_length.to_string()));
        Some(problem)
    }
}

/// The word for a symmetry, and for the other one.
fn symmetry_words(symmetry: Symmetry) -> (&'static str, &'static str) {
    if symmetry == Symmetry::Odd { ("odd", "even") } else { ("even", "odd") }
}

fn is_zero_at_origin(level: &Level) -> bool {
    let Level::Curve(formula) = level else { return false };
    formula.at(&Real::ZERO, &mut Refiner::new(u64::MAX)).is_ok_and(|gain| gain == Real::ZERO)
}
