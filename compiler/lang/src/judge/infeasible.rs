//! Why no filter has these bands.

use linc_solve::{FilterFailure, MAX_DESIGNED_TAPS, Symmetry};

use crate::diagnostic::{Mend, Problem};
use crate::{Code, Operator};

impl Operator {
    pub(super) fn filter_failure(&self, failure: &FilterFailure) -> Option<Problem> {
        Some(match *failure {
            FilterFailure::TooSteep { band, taps: Some(taps) } if taps <= MAX_DESIGNED_TAPS => self.advise_taps(
                self.problem(Code::BandMissed, self.bands[band], "no filter so short has these bands"),
                taps,
            ),
            FilterFailure::TooSteep { band, taps } => {
                let needed = taps.map_or("more taps".into(), |taps| format!("about {taps} taps, which is more"));
                let message = format!("the step to this band needs {needed} than the limit of 4,096");
                self.problem(Code::Limit, self.bands[band], message)
                    .help("widen the gap between the bands, or filter in several stages")
            }
            FilterFailure::Gain { band, frequency } => {
                let message =
                    format!("this band's gain is undefined, negative or not smooth near {}", self.frequency(frequency));
                self.problem(Code::Band, self.bands[band], message)
                    .help("end the band short of there, or split it there")
            }
            FilterFailure::ForcedZero { band } => {
                let request = &self.spec.filter()?.request;
                let (symmetry, problem) = (if request.symmetry == Symmetry::Odd { "odd" } else { "even" }, |message| {
                    self.problem(Code::BandMissed, self.bands[band], message)
                });
                let starts_at_zero = self.spec.filter()?.bands.as_ref()?.bands[band].from == linc_numbers::Real::ZERO;
                match request.taps.filter(|_| !(starts_at_zero && request.symmetry == Symmetry::Odd)) {
                    Some(taps) => {
                        problem(format!("{taps} taps with {symmetry} symmetry have no gain at the Nyquist frequency"))
                            .help(format!("use {} taps, or end the band below it", taps + 1))
                            .mend(Mend::Set("taps", (taps + 1).to_string()))
                    }
                    None => problem("taps with odd symmetry have no gain at the frequency 0".into())
                        .help("start the band above 0"),
                }
            }
            FilterFailure::NotHalfband => {
                let message = "a half-band filter has an odd length, even symmetry, and one flat pass band and one stop band, either side of a quarter of the rate";
                self.problem(Code::Conflict, self.place_of(&["method"]), message).help("use `method = auto`")
            }
            FilterFailure::Number(_) | FilterFailure::Stopped => return None,
        })
    }
}
