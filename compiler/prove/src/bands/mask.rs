//! The bands in floating point, with the gaps that they leave.

use linc_numbers::{Formula, NumberError, Real, Refiner};

use linc_spec::{Band, Bands, FilterFailure, Level};

/// A gain that varies is tabulated at so many equal steps.
pub const CURVE_STEPS: usize = 1024;
/// A gap's ceiling over its expected gain: a little under the 1 dB that draws a warning.
pub const GAP_HEADROOM: f64 = 1.11;
/// A rising gain is expected to go on past the outermost band as at most this power of the frequency.
const STEEPEST_CONTINUATION: f64 = 2.0;

/// A band, or a gap.
#[derive(Clone)]
pub struct Zone {
    pub from: f64,
    pub to: f64,
    /// Its place among the bands as given. `None` for a gap.
    pub band: Option<usize>,
    /// The wanted gain at equal steps, one value where it is flat, and none where it is zero.
    pub levels: Vec<f64>,
    /// Relative to the level in a pass band. In a stop band it is the greatest gain, and in a gap the ceiling.
    pub tolerance: f64,
}

#[derive(Clone)]
pub struct Mask {
    /// In order, from 0 to 1.
    pub zones: Vec<Zone>,
    /// The least and greatest overall gain of the taps themselves: the divisor is in it.
    pub gain: [f64; 2],
}

impl Zone {
    fn of_band(band: &Band, index: usize, refiner: &mut Refiner) -> Result<Self, FilterFailure> {
        let levels = match &band.level {
            Level::Stop => Vec::new(),
            Level::Flat(level) => vec![refiner.approximate(level)?],
            Level::Curve(formula) => tabulate(formula, band, index, refiner)?,
        };
        Ok(Self {
            from: refiner.approximate(&band.from)?,
            to: refiner.approximate(&band.to)?,
            band: Some(index),
            levels,
            tolerance: refiner.approximate(&band.tolerance)?,
        })
    }

    pub fn passes(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn is_gap(&self) -> bool {
        self.band.is_none()
    }

    /// The gain that this band would permit at the Nyquist frequency, if it went on rising as it does at its upper edge.
    /// A differentiator's gain rises beyond its band, and that is no overshoot.
    fn limit_continued_to_nyquist(&self) -> f64 {
        let [.., before, last] = self.levels[..] else { return 0.0 };
        if last <= before {
            return 0.0;
        }
        let step = (self.to - self.from) / CURVE_STEPS as f64;
        let power = (last - before) / step * self.to / last;
        last * (1.0 + self.tolerance) / libm::pow(self.to, power.min(STEEPEST_CONTINUATION))
    }
}

fn tabulate(formula: &Formula, band: &Band, index: usize, refiner: &mut Refiner) -> Result<Vec<f64>, FilterFailure> {
    let step = band.to.minus(&band.from).times(&Real::ratio(1, CURVE_STEPS as u64));
    let mut levels = Vec::with_capacity(CURVE_STEPS + 1);
    for count in 0..=CURVE_STEPS as i64 {
        let frequency = band.from.plus(&step.times(&count.into()));
        match formula.at(&frequency, refiner).and_then(|level| refiner.approximate(&level)) {
            Ok(level) if level >= 0.0 && level.is_finite() => levels.push(level),
            Err(NumberError::OutOfSteps) => return Err(NumberError::OutOfSteps.into()),
            _ => return Err(FilterFailure::Gain { band: index, frequency: refiner.approximate(&frequency)? }),
        }
    }
    Ok(levels)
}

impl Mask {
    pub fn new(bands: &Bands, refiner: &mut Refiner) -> Result<Self, FilterFailure> {
        let mut zones = Vec::new();
        for (index, band) in bands.bands.iter().enumerate() {
            zones.push(Zone::of_band(band, index, refiner)?);
        }
        let least_gain = refiner.approximate(&bands.gain[0])? * bands.divisor as f64;
        let most_gain = refiner.approximate(&bands.gain[1])? * bands.divisor as f64;
        Ok(Self::with_gaps(zones, [least_gain, most_gain]))
    }

    pub fn with_gaps(mut bands: Vec<Zone>, gain: [f64; 2]) -> Self {
        bands.sort_by(|one, other| one.from.total_cmp(&other.from));
        let limit = highest_limit(&bands);
        let limit_above = bands.last().map_or(0.0, Zone::limit_continued_to_nyquist).max(limit);
        let gap = |from, to, limit| Zone { from, to, band: None, levels: Vec::new(), tolerance: GAP_HEADROOM * limit };
        let mut zones = Vec::new();
        let mut covered = 0.0;
        for band in bands {
            if covered < band.from {
                zones.push(gap(covered, band.from, limit));
            }
            covered = band.to;
            zones.push(band);
        }
        if covered < 1.0 {
            zones.push(gap(covered, 1.0, limit_above));
        }
        Self { zones, gain }
    }

    pub fn bands(&self) -> impl Iterator<Item = &Zone> + Clone {
        self.zones.iter().filter(|zone| !zone.is_gap())
    }
}

/// The highest gain that a pass band permits.
pub fn highest_limit(zones: &[Zone]) -> f64 {
    let mut highest = 0.0f64;
    for zone in zones {
        for level in &zone.levels {
            highest = highest.max(level * (1.0 + zone.tolerance));
        }
    }
    highest
}
