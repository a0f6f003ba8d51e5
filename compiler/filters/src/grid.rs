//! The mask at single frequencies, as the searches sample it. No proof rests on this.

use linc_prove::bands::{CURVE_STEPS, Mask, Zone};

/// Ripples crowd towards a band's edges, so a grid has further points so many steps from each edge.
const NEAR_EDGE: [f64; 8] = [0.25, 0.5, 0.75, 1.33, 1.67, 2.5, 3.5, 4.5];

/// The response at one frequency must be within `tolerance` of `level`.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub frequency: f64,
    pub level: f64,
    pub tolerance: f64,
    pub in_band: bool,
}

pub(crate) trait SampledZone {
    fn at(&self, frequency: f64) -> Point;
}

impl SampledZone for Zone {
    fn at(&self, frequency: f64) -> Point {
        let level = match self.levels[..] {
            [] => 0.0,
            [flat] => flat,
            ref levels => interpolate(levels, (frequency - self.from) / (self.to - self.from) * CURVE_STEPS as f64),
        };
        let tolerance = if self.passes() { self.tolerance * level } else { self.tolerance };
        Point { frequency, level, tolerance, in_band: !self.is_gap() }
    }
}

/// A parabola through three neighbouring levels. A straight line would be far out, relatively, beside a double zero.
fn interpolate(levels: &[f64], place: f64) -> f64 {
    let step = (place as usize).min(levels.len() - 3);
    let part = place - step as f64;
    let rise = levels[step + 1] - levels[step];
    let bend = levels[step + 2] - levels[step + 1] - rise;
    let line = levels[step] + rise * part;
    let parabola = line + bend * part * (part - 1.0) / 2.0;
    if parabola > 0.0 { parabola } else { line.max(0.0) }
}

pub(crate) trait SampledMask {
    /// The narrowest tolerance, leaving aside a level that falls to zero.
    fn tightest(&self) -> f64;
    /// Where a pass band's gain rises from zero at the frequency 0: the power of the frequency that it rises as.
    fn order_of_zero_at_origin(&self) -> Option<u32>;
    /// About `density` points a unit of frequency in the bands, and half as many in the gaps.
    fn grid(&self, density: f64) -> Vec<Point>;
    /// The same bands, under ceilings that are `factor` times as high.
    fn with_higher_ceilings(&self, factor: f64) -> Self;
}

impl SampledMask for Mask {
    fn tightest(&self) -> f64 {
        let tolerance = |zone: &Zone| zone.at((zone.from + zone.to) / 2.0).tolerance;
        self.bands().map(tolerance).fold(f64::INFINITY, f64::min)
    }

    fn order_of_zero_at_origin(&self) -> Option<u32> {
        let first = &self.zones[0];
        let [at_origin, next, after, ..] = first.levels[..] else { return None };
        let order = libm::log2(after / next);
        let is_whole = (order - libm::round(order)).abs() < 0.1;
        (at_origin == 0.0 && is_whole).then_some(libm::round(order) as u32)
    }

    fn grid(&self, density: f64) -> Vec<Point> {
        let mut points = Vec::new();
        for zone in &self.zones {
            let width = zone.to - zone.from;
            let steps = (width * density / if zone.is_gap() { 2.0 } else { 1.0 }) as usize + 2;
            let mut places: Vec<f64> = (0..=steps).map(|step| step as f64).collect();
            if !zone.is_gap() {
                let near_edges = NEAR_EDGE.into_iter().filter(|&at| 2.0 * at < steps as f64);
                places.extend(near_edges.flat_map(|at| [at, steps as f64 - at]));
                places.sort_by(f64::total_cmp);
            }
            points.extend(places.into_iter().map(|place| zone.at(zone.from + width * place / steps as f64)));
        }
        points.retain(|point| point.tolerance > 0.0);
        points
    }

    fn with_higher_ceilings(&self, factor: f64) -> Self {
        let mut raised = self.clone();
        for gap in raised.zones.iter_mut().filter(|zone| zone.is_gap()) {
            gap.tolerance *= factor;
        }
        raised
    }
}
