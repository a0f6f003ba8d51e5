//! What a proof found.

/// Keeps a logarithm finite.
const TINY: f64 = 1e-50;

#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    /// The overall gain that the bands hold relative to.
    pub gain: f64,
    /// In the order given.
    pub bands: Vec<BandFigures>,
    /// The highest peak outside the bands, among those more than 1 dB above what the pass bands lead one to expect.
    pub overshoot: Option<Overshoot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overshoot {
    pub frequency: f64,
    /// Above the highest gain that a pass band permits.
    pub decibels: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BandFigures {
    pub passes: bool,
    /// Proved bounds on the gain. In a pass band they are relative to the wanted gain.
    pub lowest: f64,
    pub highest: f64,
    /// A proved bound on what the tolerance limits: a pass band's deviation, or a stop band's gain.
    pub reached: f64,
    pub allowed: f64,
    pub worst_frequency: f64,
}

impl Response {
    pub fn holds(&self) -> bool {
        self.bands.iter().all(BandFigures::holds)
    }
}

impl BandFigures {
    pub fn holds(&self) -> bool {
        self.reached <= self.allowed
    }

    /// A pass band's ripple from peak to peak, or a stop band's attenuation.
    pub fn decibels(&self) -> f64 {
        if self.passes { decibels(self.highest, self.lowest) } else { decibels(1.0, self.reached) }
    }

    /// The limit on `decibels`. A pass band can be within it and still be missed, where its gain is off centre.
    pub fn allowed_decibels(&self) -> f64 {
        if self.passes { decibels(1.0 + self.allowed, 1.0 - self.allowed) } else { decibels(1.0, self.allowed) }
    }

    /// In dB: how much more the response could stray. It is negative where the band is missed.
    pub fn margin(&self) -> f64 {
        decibels(self.allowed, self.reached)
    }
}

pub(super) fn decibels(gain: f64, reference: f64) -> f64 {
    20.0 * libm::log10(gain.clamp(TINY, 1.0 / TINY) / reference.clamp(TINY, 1.0 / TINY))
}
