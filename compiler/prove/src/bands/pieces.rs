//! Covers a zone with pieces, in each of which both the response and the wanted gain are series.

use linc_numbers::{Dyadic, Formula, Int, Interval, RationalExt, Refiner, taylor_series};

use super::CLOSENESS;
use super::cells::{Cells, Span};
use super::mask::Zone;
use super::series::Series;
use linc_spec::FilterFailure;

const CURVE_TERMS: usize = 8;
const CURVE_BITS: usize = 120;
/// A curve that is no polynomial even in so small a part of a cell is not smooth there.
const NARROWEST_PIECE: f64 = 1e-6;
/// The highest order of a zero at the frequency 0 that a response and its curve may share.
const MOST_SHARED_ZEROS: usize = 4;

pub(super) struct Piece {
    pub span: Span,
    pub response: Series,
    /// What the response is divided by: the wanted gain in a pass band, and otherwise 1.
    pub level: Series,
}

/// The pieces of a gap, a stop band or a flat pass band.
pub(super) fn flat_pieces(cells: &Cells, zone: &Zone) -> Vec<Piece> {
    let level = zone.levels.first().copied().unwrap_or(1.0);
    let piece = |span: Span| Piece { span, response: cells.series[span.cell].clone(), level: Series::flat(level) };
    cells.across(zone).map(piece).collect()
}

/// The order of the response's zero at the frequency 0: how many of the taps' first moments vanish.
pub(super) fn zeros_at_origin(taps: &[Int]) -> usize {
    let moment = |power: usize| -> Int { taps.iter().zip(0u32..).map(|(tap, n)| tap * Int::from(n).pow(power)).sum() };
    (0..MOST_SHARED_ZEROS).take_while(|&power| moment(power) == Int::ZERO).count()
}

/// A pass band whose gain varies.
pub(super) struct Curve<'a> {
    pub cells: &'a Cells,
    pub zone: &'a Zone,
    pub band: usize,
    pub formula: &'a Formula,
    /// The order of the response's zero at frequency 0.
    pub zeros_at_origin: usize,
}

impl Curve<'_> {
    pub fn pieces(&self, refiner: &mut Refiner) -> Result<Vec<Piece>, FilterFailure> {
        let mut pieces = Vec::new();
        for span in self.cells.across(self.zone) {
            self.cut(span, &mut pieces, refiner)?;
        }
        Ok(pieces)
    }

    /// Halves a span until the curve is a tight polynomial in each part.
    fn cut(&self, span: Span, pieces: &mut Vec<Piece>, refiner: &mut Refiner) -> Result<(), FilterFailure> {
        if let Some(piece) = self.piece(span, refiner)? {
            pieces.push(piece);
            return Ok(());
        }
        if span.to - span.from < NARROWEST_PIECE {
            return Err(FilterFailure::Gain { band: self.band, frequency: self.cells.frequency(span.cell, span.from) });
        }
        span.halves().into_iter().try_for_each(|half| self.cut(half, pieces, refiner))
    }

    /// Encloses the curve's first Taylor coefficients, about any point of a span.
    fn expand(&self, span: Span, terms: usize, refiner: &mut Refiner) -> Result<Option<Vec<Interval>>, FilterFailure> {
        let [low, high] = [span.from, span.to].map(|at| exactly(self.cells.frequency(span.cell, at)));
        let step = exactly(self.cells.frequency(0, 1.0));
        Ok(taylor_series(self.formula, &Interval { low, high }, &step, terms, CURVE_BITS, refiner)?)
    }

    fn piece(&self, span: Span, refiner: &mut Refiner) -> Result<Option<Piece>, FilterFailure> {
        let Some(throughout) = self.expand(span, CURVE_TERMS + 1, refiner)? else { return Ok(None) };
        let Some(at_start) = self.expand(Span { to: span.from, ..span }, CURVE_TERMS, refiner)? else {
            return Ok(None);
        };

        // Where both are zero at 0, as in a differentiator, both are divided by a power of the frequency.
        let starts_at_origin = span.cell == 0 && span.from == 0.0;
        let curve_zeros = at_start.iter().take_while(|term| term.is_zero()).count();
        let shared_zeros = if starts_at_origin { curve_zeros.min(self.zeros_at_origin) } else { 0 };
        let mut response = self.cells.series[span.cell].clone();
        response.terms.drain(..shared_zeros);
        let terms: Vec<_> = at_start[shared_zeros..].iter().map(|term| [float(term.middle()), 0.0]).collect();

        // The curve differs from these terms by Lagrange's remainder, and by the widths of their enclosures.
        let remainder = float(throughout[CURVE_TERMS].reach()) * libm::pow(span.to - span.from, terms.len() as f64);
        let widths = at_start.iter().map(|term| float(term.width())).sum::<f64>() * f64::from(1 << CURVE_TERMS);
        let size: f64 = terms.iter().map(|term| term[0].abs()).sum();
        let is_tight = remainder + widths <= size * CLOSENESS * self.zone.tolerance;
        let level = Series { centre: span.from, terms, radius: remainder + widths + size * 1e-11 };
        Ok(is_tight.then_some(Piece { span, response, level }))
    }
}

fn exactly(value: f64) -> Dyadic {
    let (mantissa, exponent) = libm::frexp(value);
    Dyadic::new(libm::ldexp(mantissa, 53) as i64, exponent as isize - 53)
}

fn float(value: Dyadic) -> f64 {
    value.to_rational().approximate()
}
