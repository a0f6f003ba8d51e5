//! The bands in floating point, with the gaps between them.

use linc_numbers::{NumberError, Real, Refiner};

use crate::{Bands, Failure, Level};

const CURVE_STEPS: usize = 1024;
/// A little under the 1 dB that a gap may rise above the pass bands.
const GAP_HEADROOM: f64 = 1.11;

#[derive(Clone)]
pub(crate) struct Zone {
    pub from: f64,
    pub to: f64,
    /// Its place among the bands as given. `None` for a gap.
    pub band: Option<usize>,
    /// The wanted gain at equal steps, one value where it is flat, and none where it is zero.
    pub levels: Vec<f64>,
    pub tolerance: f64,
}

#[derive(Clone)]
pub(crate) struct Mask {
    /// In order, from 0 to 1.
    pub zones: Vec<Zone>,
    /// Of the taps themselves: the divisor is in it.
    pub gain: [f64; 2],
}

/// The response at one frequency must be within `tolerance` of `level`.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub frequency: f64,
    pub level: f64,
    pub tolerance: f64,
    pub in_band: bool,
}

impl Zone {
    pub fn passes(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn at(&self, frequency: f64) -> Point {
        let level = match self.levels[..] {
            [] => 0.0,
            [flat] => flat,
            ref levels => {
                let place = (frequency - self.from) / (self.to - self.from) * CURVE_STEPS as f64;
                let step = (place as usize).min(CURVE_STEPS - 1);
                levels[step] + (levels[step + 1] - levels[step]) * (place - step as f64)
            }
        };
        let tolerance = if self.passes() { self.tolerance * level } else { self.tolerance };
        Point { frequency, level, tolerance, in_band: self.band.is_some() }
    }
}

impl Mask {
    pub fn new(bands: &Bands, refiner: &mut Refiner) -> Result<Self, Failure> {
        let mut zones = Vec::new();
        for (index, band) in bands.bands.iter().enumerate() {
            let levels = match &band.level {
                Level::Stop => Vec::new(),
                Level::Flat(level) => vec![refiner.approximate(level)?],
                Level::Curve(formula) => {
                    let step = band.to.minus(&band.from).times(&Real::ratio(1, CURVE_STEPS as u64));
                    let level = |count: usize| {
                        let frequency = band.from.plus(&step.times(&(count as i64).into()));
                        match formula.at(&frequency, refiner).and_then(|level| refiner.approximate(&level)) {
                            Ok(level) if level >= 0.0 && level.is_finite() => Ok(level),
                            Err(NumberError::OutOfSteps) => Err(NumberError::OutOfSteps.into()),
                            _ => Err(Failure::Gain { band: index, frequency: refiner.approximate(&frequency)? }),
                        }
                    };
                    (0..=CURVE_STEPS).map(level).collect::<Result<_, _>>()?
                }
            };
            let (from, to) = (refiner.approximate(&band.from)?, refiner.approximate(&band.to)?);
            zones.push(Zone { from, to, band: Some(index), levels, tolerance: refiner.approximate(&band.tolerance)? });
        }
        let (least, most) = (refiner.approximate(&bands.gain[0])?, refiner.approximate(&bands.gain[1])?);
        Ok(Self::with_gaps(zones, [least, most].map(|gain| gain * bands.divisor as f64)))
    }

    pub fn with_gaps(mut zones: Vec<Zone>, gain: [f64; 2]) -> Self {
        zones.sort_by(|one, other| one.from.total_cmp(&other.from));
        let tolerance = GAP_HEADROOM * highest_limit(&zones);
        let starts = [0.0].into_iter().chain(zones.iter().map(|zone| zone.to));
        let ends = zones.iter().map(|zone| zone.from).chain([1.0]);
        let gap = |(from, to)| Zone { from, to, band: None, levels: Vec::new(), tolerance };
        let gaps: Vec<Zone> = starts.zip(ends).filter(|(from, to)| from < to).map(gap).collect();
        zones.extend(gaps);
        zones.sort_by(|one, other| one.from.total_cmp(&other.from));
        Self { zones, gain }
    }

    pub fn bands(&self) -> impl Iterator<Item = &Zone> + Clone {
        self.zones.iter().filter(|zone| zone.band.is_some())
    }

    /// The narrowest tolerance, leaving aside a level that falls to zero.
    pub fn tightest(&self) -> f64 {
        let tolerance = |zone: &Zone| zone.at((zone.from + zone.to) / 2.0).tolerance;
        self.bands().map(tolerance).fold(f64::INFINITY, f64::min)
    }

    /// About `density` points a unit of frequency. A band's crowd towards its edges, as its ripples do.
    pub fn grid(&self, density: f64) -> Vec<Point> {
        let mut points = Vec::new();
        for zone in &self.zones {
            let width = zone.to - zone.from;
            let steps = (width * density / if zone.band.is_some() { 1.0 } else { 2.0 }) as usize + 2;
            let mut places: Vec<f64> = (0..=steps).map(|step| step as f64).collect();
            if zone.band.is_some() {
                let near_edges =
                    [0.25, 0.5, 0.75, 1.33, 1.67, 2.5, 3.5, 4.5].into_iter().filter(|&at| 2.0 * at < steps as f64);
                places.extend(near_edges.flat_map(|at| [at, steps as f64 - at]));
                places.sort_by(f64::total_cmp);
            }
            points.extend(places.into_iter().map(|place| zone.at(zone.from + width * place / steps as f64)));
        }
        points.retain(|point| point.tolerance > 0.0);
        points
    }
}

/// The highest gain that a pass band permits.
pub(crate) fn highest_limit(zones: &[Zone]) -> f64 {
    let limits = zones.iter().flat_map(|zone| zone.levels.iter().map(|level| level * (1.0 + zone.tolerance)));
    limits.fold(0.0, f64::max)
}
