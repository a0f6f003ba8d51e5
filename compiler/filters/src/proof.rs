//! Bounds a filter's gain over whole bands, for any taps. It shares only the bands with the searches.
//!
//! The frequency axis is cut into cells, in each of which the response is a Taylor polynomial with a bounded
//! remainder. Branch and bound then closes in on the extremes. Every bound is widened by what rounding can have cost.

use std::f64::consts::PI;

use linc_numbers::{Dyadic, Formula, Int, IntExt, Interval, RationalExt, Refiner, taylor_series};
use rayon::prelude::*;

use crate::mask::{Mask, Zone, highest_limit};
use crate::{Bands, Failure, Level};

/// No tap turns by more than a radian within half a cell, so the series' tail is below 1 / 20!.
const TERMS: usize = 20;
const CURVE_TERMS: usize = 8;
/// A bound is sought to this part of its band's tolerance.
const CLOSENESS: f64 = 1e-6;
const ONE_DECIBEL: f64 = 1.122_018_454_301_963;

#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    /// The overall gain that the bands hold relative to.
    pub gain: f64,
    /// In the order given.
    pub bands: Vec<BandFigures>,
    /// The frequency and height, in dB above the pass bands' limit, of a peak between bands that passes 1 dB.
    pub overshoot: Option<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BandFigures {
    /// A proved bound on what the band's tolerance limits.
    pub reached: f64,
    pub allowed: f64,
    pub worst_frequency: f64,
}

impl BandFigures {
    pub fn holds(&self) -> bool {
        self.reached <= self.allowed
    }

    /// A pass band's ripple from peak to peak, or a stop band's attenuation.
    pub fn decibels(&self, passes: bool) -> f64 {
        let ratio =
            if passes { (1.0 + self.reached) / (1.0 - self.reached).max(1e-50) } else { 1.0 / self.reached.max(1e-50) };
        20.0 * libm::log10(ratio)
    }

    /// In dB: how much more the response could stray. It is negative where the band is missed.
    pub fn margin(&self) -> f64 {
        20.0 * libm::log10(self.allowed / self.reached.clamp(1e-50, 1e300))
    }
}

/// The taps are `integers` × 2^-fraction.
pub fn prove(bands: &Bands, integers: &[Int], fraction: isize, refiner: &mut Refiner) -> Result<Response, Failure> {
    let mask = Mask::new(bands, refiner)?;
    let extremes = Extremes::new(bands, &mask, integers, refiner)?;
    Ok(extremes.response(&mask, fraction, bands.divisor))
}

/// A bound, and the frequency where the response comes closest to it.
type Extreme = (f64, f64);

/// For each zone: the least and greatest gain, over its level where it has one.
pub(crate) struct Extremes {
    zones: Vec<[Extreme; 2]>,
    /// The gains are in units of 2^exponent.
    exponent: isize,
}

impl Extremes {
    pub fn new(bands: &Bands, mask: &Mask, integers: &[Int], refiner: &mut Refiner) -> Result<Self, Failure> {
        let exponent = (integers.iter().map(IntExt::bits).max().unwrap_or(0) as isize - 100).max(0);
        let taps: Vec<f64> = integers.iter().map(|tap| tap.shifted(-exponent).approximate()).collect();
        let cells = Cells::new(&taps);
        let sums_to_zero = integers.iter().sum::<Int>() == Int::ZERO;
        let mut zones = Vec::new();
        for zone in &mask.zones {
            let curve = zone.band.and_then(|band| match &bands.bands[band].level {
                Level::Curve(formula) => Some((band, formula)),
                _ => None,
            });
            let mut pieces = Vec::new();
            for (cell, from, to) in cells.across(zone) {
                let Some((band, formula)) = curve else {
                    let level = Series::flat(zone.levels.first().copied().unwrap_or(1.0));
                    pieces.push(Piece { cell, from, to, response: cells.series[cell].clone(), level });
                    continue;
                };
                let mut cutter = Cutter { cells: &cells, cell, formula, band, zone, sums_to_zero, pieces: &mut pieces };
                cutter.cut(from, to, refiner)?;
            }
            let closeness = if zone.band.is_some() { CLOSENESS } else { 1e-4 };
            let least =
                if zone.passes() { extreme(&cells, &pieces, -1.0, closeness * zone.tolerance) } else { (0.0, 0.0) };
            let relative = if zone.passes() { closeness * zone.tolerance } else { closeness };
            zones.push([least, extreme(&cells, &pieces, 1.0, relative)]);
        }
        Ok(Self { zones, exponent })
    }

    /// The overall gains, of the integers themselves, at which every band holds.
    pub fn gains(&self, mask: &Mask) -> [f64; 2] {
        let (mut least, mut most) = (0.0f64, f64::INFINITY);
        for (zone, [low, high]) in mask.zones.iter().zip(&self.zones).filter(|(zone, _)| zone.band.is_some()) {
            least = least.max(high.0 / (f64::from(u8::from(zone.passes())) + zone.tolerance));
            if zone.passes() && zone.tolerance < 1.0 {
                most = most.min(low.0 / (1.0 - zone.tolerance));
            }
        }
        [least, most].map(|gain| libm::ldexp(gain, self.exponent as i32))
    }

    pub fn response(&self, mask: &Mask, fraction: isize, divisor: usize) -> Response {
        let unit = libm::ldexp(1.0, (self.exponent - fraction) as i32);
        let [least, most] = self.gains(mask).map(|gain| libm::ldexp(gain, -fraction as i32));
        let allowed = mask.gain.map(|gain| gain / divisor as f64);
        let wanted = [least, most].map(|gain| (gain / divisor as f64).clamp(allowed[0], allowed[1]));
        let gain = short_decimal(wanted[0], wanted[1]);
        let scale = unit / (gain * divisor as f64);
        let (mut bands, mut overshoot, limit) = (Vec::new(), None, highest_limit(&mask.zones));
        for (zone, [low, high]) in mask.zones.iter().zip(&self.zones) {
            let (above, below) = (high.0 * scale, low.0 * scale);
            let Some(band) = zone.band else {
                let height = 20.0 * libm::log10(above / limit);
                if limit > 0.0 && above > limit * ONE_DECIBEL && overshoot.is_none_or(|(_, other)| height > other) {
                    overshoot = Some((high.1, height));
                }
                continue;
            };
            let (reached, worst_frequency) = match zone.passes() {
                true if 1.0 - below > above - 1.0 => (1.0 - below + 1e-14, low.1),
                true => (above - 1.0 + 1e-14, high.1),
                false => (above * (1.0 + 1e-14), high.1),
            };
            bands.push((band, BandFigures { reached, allowed: zone.tolerance, worst_frequency }));
        }
        bands.sort_by_key(|band| band.0);
        Response { gain, bands: bands.into_iter().map(|band| band.1).collect(), overshoot }
    }
}

/// A number of few digits in the middle half of a range.
fn short_decimal(one: f64, other: f64) -> f64 {
    let (middle, slack) = ((one + other) / 2.0, (one - other).abs() / 4.0);
    let rounded = (0..17).filter_map(|digits| format!("{middle:.digits$e}").parse::<f64>().ok());
    rounded.into_iter().find(|value| (value - middle).abs() <= slack).unwrap_or(middle)
}

/// A complex polynomial in (t - centre), within `radius` of what it stands for.
#[derive(Clone)]
struct Series {
    centre: f64,
    terms: Vec<[f64; 2]>,
    radius: f64,
}

fn magnitude([real, imaginary]: [f64; 2]) -> f64 {
    (real * real + imaginary * imaginary).sqrt()
}

impl Series {
    fn flat(level: f64) -> Self {
        Self { centre: 0.0, terms: vec![[level, 0.0]], radius: level * 1e-15 }
    }

    /// The value and slope at `at`, and how far the truth is from that line within `reach` of it.
    fn line(&self, at: f64, reach: f64) -> ([f64; 2], [f64; 2], f64) {
        let (offset, mut value, mut slope) = (at - self.centre, [0.0; 2], [0.0; 2]);
        let (farthest, mut size, mut steepness, mut bend) = (offset.abs() + reach, 0.0, 0.0, 0.0);
        for term in self.terms.iter().rev() {
            slope = [0, 1].map(|part| slope[part] * offset + value[part]);
            value = [0, 1].map(|part| value[part] * offset + term[part]);
            bend = bend * farthest + steepness;
            steepness = steepness * farthest + size;
            size = size * farthest + term[0].abs() + term[1].abs();
        }
        (value, slope, bend * reach * reach + self.radius + size * 64.0 * f64::EPSILON)
    }
}

/// Cell c spans the frequencies (2c + t) / (2 × last), for t from -1 to 1.
struct Cells {
    series: Vec<Series>,
    last: usize,
}

impl Cells {
    fn new(taps: &[f64]) -> Self {
        let last = (taps.len() * 4).div_ceil(5).max(4);
        let turn = |step: usize| PI * step as f64 / (2 * last) as f64;
        let rotations: Vec<[f64; 2]> =
            (0..4 * last).map(|step| [libm::cos(turn(step)), -libm::sin(turn(step))]).collect();
        // Twice each tap's distance from the middle, so that linear phase gives a slowly turning polynomial.
        let distance = |tap: usize| 2 * tap as i64 - (taps.len() as i64 - 1);
        let powers = |(tap, &value): (usize, &f64)| {
            let (mut powers, angle) = ([value; TERMS], turn(1) * distance(tap) as f64 / 2.0);
            (1..TERMS).for_each(|power| powers[power] = powers[power - 1] * angle / power as f64);
            powers
        };
        let powers: Vec<[f64; TERMS]> = taps.iter().enumerate().map(powers).collect();
        // Each product errs by a few roundings and each sum by one a tap; the powers add up to e, in two parts.
        let radius = taps.iter().map(|tap| tap.abs()).sum::<f64>() * (3 * taps.len() + 300) as f64 * f64::EPSILON;
        let series = |cell: usize| {
            let (mut real, mut imaginary) = ([0.0; TERMS], [0.0; TERMS]);
            for (tap, powers) in powers.iter().enumerate() {
                let [cosine, sine] = rotations[(cell as i64 * distance(tap)).rem_euclid(4 * last as i64) as usize];
                for power in 0..TERMS {
                    real[power] += powers[power] * cosine;
                    imaginary[power] += powers[power] * sine;
                }
            }
            let times_minus_j =
                |power: usize| (0..power % 4).fold([real[power], imaginary[power]], |[a, b], _| [b, -a]);
            Series { centre: 0.0, terms: (0..TERMS).map(times_minus_j).collect(), radius }
        };
        Self { series: (0..last + 1).into_par_iter().with_min_len(256).map(series).collect(), last }
    }

    fn frequency(&self, cell: usize, at: f64) -> f64 {
        (2.0 * cell as f64 + at) / (2 * self.last) as f64
    }

    /// The part of each cell that a zone covers, a hair wider for the rounding of its edges.
    fn across(&self, zone: &Zone) -> impl Iterator<Item = (usize, f64, f64)> {
        let scale = (2 * self.last) as f64;
        let (from, to) = (zone.from * scale * (1.0 - 1e-15), (zone.to * scale * (1.0 + 1e-15)).min(scale));
        let part = move |cell: usize| (cell, (from - 2.0 * cell as f64).max(-1.0), (to - 2.0 * cell as f64).min(1.0));
        (0..=self.last).map(part).filter(|(_, from, to)| from <= to)
    }
}

/// Part of a cell, with the level that the response is divided by.
struct Piece {
    cell: usize,
    from: f64,
    to: f64,
    response: Series,
    level: Series,
}

/// Cuts a cell until a band's curve is a tight polynomial in each piece.
struct Cutter<'a> {
    cells: &'a Cells,
    cell: usize,
    formula: &'a Formula,
    band: usize,
    zone: &'a Zone,
    sums_to_zero: bool,
    pieces: &'a mut Vec<Piece>,
}

impl Cutter<'_> {
    fn cut(&mut self, from: f64, to: f64, refiner: &mut Refiner) -> Result<(), Failure> {
        if let Some(piece) = self.piece(from, to, refiner)? {
            self.pieces.push(piece);
            return Ok(());
        }
        if to - from < 1e-6 {
            return Err(Failure::Gain { band: self.band, frequency: self.cells.frequency(self.cell, from) });
        }
        self.cut(from, (from + to) / 2.0, refiner)?;
        self.cut((from + to) / 2.0, to, refiner)
    }

    fn piece(&self, from: f64, to: f64, refiner: &mut Refiner) -> Result<Option<Piece>, Failure> {
        let exactly = |value: f64| {
            let (mantissa, exponent) = libm::frexp(value);
            Dyadic::new(libm::ldexp(mantissa, 53) as i64, exponent as isize - 53)
        };
        let step = exactly(self.cells.frequency(0, 1.0));
        let mut expand = |from: f64, to: f64, terms: usize| {
            let [low, high] = [from, to].map(|at| exactly(self.cells.frequency(self.cell, at)));
            taylor_series(self.formula, &Interval { low, high }, &step, terms, 120, refiner)
        };
        let Some(whole) = expand(from, to, CURVE_TERMS + 1)? else { return Ok(None) };
        let Some(near) = expand(from, from, CURVE_TERMS)? else { return Ok(None) };
        let float = |value: Dyadic| value.to_rational().approximate();
        let mut terms: Vec<[f64; 2]> = near.iter().map(|term| [float(term.middle()), 0.0]).collect();
        let (mut response, mut order) = (self.cells.series[self.cell].clone(), CURVE_TERMS);
        // Where both are zero at 0, as in a differentiator, both are divided by the frequency.
        let is_zero_at_zero = self.cell == 0 && from == 0.0 && near[0].is_zero();
        if is_zero_at_zero && self.sums_to_zero {
            terms.remove(0);
            response.terms.remove(0);
            order -= 1;
        }
        let tail = float(whole[CURVE_TERMS].reach()) * libm::pow(to - from, order as f64);
        let blur = near.iter().map(|term| float(term.width())).sum::<f64>() * f64::from(1 << CURVE_TERMS);
        let size = terms.iter().map(|term| term[0].abs()).sum::<f64>();
        let level = Series { centre: from, terms, radius: tail + blur + size * 1e-11 };
        let is_tight = tail + blur <= size * CLOSENESS * self.zone.tolerance;
        Ok(is_tight.then_some(Piece { cell: self.cell, from, to, response, level }))
    }
}

/// The greatest ratio of response to level where `sign` is 1, and the least where it is -1.
fn extreme(cells: &Cells, pieces: &[Piece], sign: f64, closeness: f64) -> Extreme {
    let mut pending: Vec<(&Piece, f64, f64)> = pieces.iter().map(|piece| (piece, piece.from, piece.to)).collect();
    // Both are multiplied by `sign`, so that greater is worse.
    let (mut seen, mut bound) = ((f64::NEG_INFINITY, 0.0), f64::NEG_INFINITY);
    for depth in 0.. {
        let measured: Vec<[f64; 3]> = pending.iter().map(|&(piece, from, to)| piece.measure(from, to, sign)).collect();
        for (&(piece, from, to), &[sample, ..]) in pending.iter().zip(&measured) {
            if sample > seen.0 {
                seen = (sample, cells.frequency(piece.cell, (from + to) / 2.0));
            }
        }
        let is_last = depth == 40 || pending.len() > 1 << 20;
        let mut next = Vec::new();
        for ((piece, from, to), [_, worst, noise]) in pending.into_iter().zip(measured) {
            if is_last || worst <= seen.0 + seen.0.abs() * closeness + 4.0 * noise {
                bound = bound.max(worst);
            } else {
                next.extend([(piece, from, (from + to) / 2.0), (piece, (from + to) / 2.0, to)]);
            }
        }
        pending = next;
        if pending.is_empty() {
            break;
        }
    }
    ((sign * bound).max(0.0), seen.1)
}

impl Piece {
    /// Times `sign`: the ratio in the middle, and a bound on it throughout. Last, what no halving can remove.
    fn measure(&self, from: f64, to: f64, sign: f64) -> [f64; 3] {
        let (middle, reach) = ((from + to) / 2.0, (to - from) / 2.0);
        let (value, slope, doubt) = self.response.line(middle, reach);
        let ([level, _], [rise, _], level_doubt) = self.level.line(middle, reach);
        let size = magnitude(value);
        // A line's magnitude is convex, and at least its part along one direction: both bounds peak at an end.
        let at_end = |step: f64| {
            let end = [0, 1].map(|part| value[part] + slope[part] * step);
            let along = if size > 0.0 { (end[0] * value[0] + end[1] * value[1]) / size } else { 0.0 };
            let above = if sign > 0.0 { magnitude(end) + doubt } else { along - doubt };
            let below = level + rise * step - sign * level_doubt;
            match below > 0.0 {
                true => sign * above / below,
                false if sign > 0.0 => f64::INFINITY,
                false => 0.0,
            }
        };
        let noise = (2.0 * self.response.radius + size / level * self.level.radius) / level;
        [sign * size / level, at_end(-reach).max(at_end(reach)), noise]
    }
}
