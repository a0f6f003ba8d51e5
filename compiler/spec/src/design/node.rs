//! What one signal of a design is made of.

use linc_numbers::{FixedType, Rational, RationalExt, Real, Resampling, Rounding};

use super::{Misfit, PerSignal, Signal, SignalId};
use crate::{Coordinate, Curve, Filter, Overflow, Tolerance};

/// A number that is to count as binary must be held as a rational.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Port(FixedType),
    Constant(Real),
    /// Σ coefficient × signal + offset, of at least one signal.
    Sum {
        terms: Vec<(SignalId, Real)>,
        offset: Real,
    },
    Product([SignalId; 2]),
    /// One coordinate of the point (x, y).
    Polar {
        operands: [SignalId; 2],
        coordinate: Coordinate,
    },
    /// A function of one signal, whose values must lie in the `domain` where there is one.
    /// Samples have a domain and an exact operand: they start at its low end, one step of the operand apart.
    Curve {
        operand: SignalId,
        curve: Curve,
        domain: Option<[Rational; 2]>,
    },
    /// Taps with a `precision` have been rounded to it, and are binary.
    Filter {
        operand: SignalId,
        filter: Box<Filter>,
    },
    /// The operand in a type that the source writes.
    Fit {
        operand: SignalId,
        fit: Fit,
    },
    /// The greater or the lesser.
    Extreme {
        operands: [SignalId; 2],
        is_greater: bool,
    },
    Magnitude(SignalId),
    /// 1 where the operand is below zero, and otherwise 0.
    IsNegative(SignalId),
    /// The condition is 1 or 0.
    Select {
        condition: SignalId,
        then: SignalId,
        otherwise: SignalId,
    },
    /// At least one sample late, and zero after reset.
    Delay {
        operand: SignalId,
        samples: usize,
    },
    /// The sum of the samples before this one. Where `clear` is 1, the next sum is zero.
    Accumulate {
        operand: SignalId,
        format: FixedType,
        overflow: Overflow,
        clear: Option<SignalId>,
    },
}

/// A rounding, then the clamp, then the overflow. An exact operand is rounded once, bit for bit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fit {
    pub format: FixedType,
    pub rounding: Rounding,
    /// With neither this nor a clamp, the type must hold the values.
    pub overflow: Option<Overflow>,
    pub clamp: Option<[Rational; 2]>,
    /// The rounded value is the ideal, so the operand must be exact, or a curve of what is. Otherwise the ideal is only
    /// clamped or wrapped, and the rounding counts as error.
    pub defines_bits: bool,
    /// What a called operator promises of its own error.
    pub tolerance: Option<Tolerance>,
}

impl Fit {
    /// To the nearest value of a type that must hold them all.
    pub fn plain(format: FixedType) -> Self {
        Self { format, rounding: Rounding::Nearest, overflow: None, clamp: None, defines_bits: false, tolerance: None }
    }

    /// What both the value and its ideal are clamped to.
    pub fn limits(&self) -> Option<[Rational; 2]> {
        let range = self.format.range();
        let of_type = || [range.low, range.high].map(|end| self.format.value_of(&end));
        self.clamp.clone().or_else(|| (self.overflow == Some(Overflow::Saturate)).then(of_type))
    }
}

/// The fewest fractional bits, perhaps negative, that hold a number. Zero has none, and `None` is for what is not binary.
pub fn last_bit(number: &Real) -> Option<isize> {
    let value = number.as_rational()?;
    Some(value.fraction_bits()? as isize - value.numerator().trailing_zeros().unwrap_or(0) as isize)
}

/// The greatest of some fractions, where each is known.
fn finest(fractions: impl Iterator<Item = Option<isize>>) -> Option<isize> {
    let known: Vec<isize> = fractions.collect::<Option<_>>()?;
    Some(known.into_iter().max().unwrap_or(0))
}

impl Node {
    pub fn operands(&self) -> Vec<SignalId> {
        match *self {
            Self::Port(_) | Self::Constant(_) => Vec::new(),
            Self::Sum { ref terms, .. } => terms.iter().map(|term| term.0).collect(),
            Self::Product(operands) | Self::Polar { operands, .. } | Self::Extreme { operands, .. } => {
                operands.to_vec()
            }
            Self::Curve { operand, .. }
            | Self::Filter { operand, .. }
            | Self::Fit { operand, .. }
            | Self::Magnitude(operand)
            | Self::IsNegative(operand)
            | Self::Delay { operand, .. } => vec![operand],
            Self::Select { condition, then, otherwise } => vec![condition, then, otherwise],
            Self::Accumulate { operand, clear, .. } => [operand].into_iter().chain(clear).collect(),
        }
    }

    /// The same node on other signals.
    pub fn map(mut self, mut to: impl FnMut(SignalId) -> SignalId) -> Self {
        let operands: Vec<&mut SignalId> = match &mut self {
            Self::Port(_) | Self::Constant(_) => Vec::new(),
            Self::Sum { terms, .. } => terms.iter_mut().map(|term| &mut term.0).collect(),
            Self::Product(operands) | Self::Polar { operands, .. } | Self::Extreme { operands, .. } => {
                operands.iter_mut().collect()
            }
            Self::Curve { operand, .. }
            | Self::Filter { operand, .. }
            | Self::Fit { operand, .. }
            | Self::Magnitude(operand)
            | Self::IsNegative(operand)
            | Self::Delay { operand, .. } => vec![operand],
            Self::Select { condition, then, otherwise } => vec![condition, then, otherwise],
            Self::Accumulate { operand, clear, .. } => [operand].into_iter().chain(clear).collect(),
        };
        operands.into_iter().for_each(|operand| *operand = to(*operand));
        self
    }

    pub fn has_history(&self) -> bool {
        matches!(self, Self::Filter { .. } | Self::Delay { .. } | Self::Accumulate { .. })
    }

    /// Its own rate, given that of its operands.
    pub(super) fn rate(&self, of_operands: Option<Resampling>) -> Result<Option<Resampling>, Misfit> {
        let before = of_operands.unwrap_or(Resampling::NONE);
        let Self::Filter { filter, .. } = self else {
            return Ok(if self.has_history() { Some(before) } else { of_operands });
        };
        let after = before.then(filter.resampling);
        let changes_twice = before != Resampling::NONE && filter.resampling != Resampling::NONE;
        if changes_twice && after.up > 1 && after.down > 1 { Err(Misfit::RaisedAndLowered) } else { Ok(Some(after)) }
    }

    /// The fractional bits that hold its values, given those of its operands. `None` where no number of them does.
    pub fn natural_fraction(&self, of: impl Fn(SignalId) -> Option<isize>) -> Option<isize> {
        match *self {
            Self::Port(format) | Self::Accumulate { format, .. } | Self::Fit { fit: Fit { format, .. }, .. } => {
                Some(format.fraction)
            }
            Self::Constant(ref value) => last_bit(value),
            Self::Sum { ref terms, ref offset } => {
                let of_terms = terms.iter().map(|(signal, coefficient)| Some(of(*signal)? + last_bit(coefficient)?));
                finest(of_terms.chain((*offset != Real::ZERO).then(|| last_bit(offset))))
            }
            Self::Product([one, other]) => Some(of(one)? + of(other)?),
            Self::Curve { .. } | Self::Polar { .. } => None,
            Self::Filter { operand, ref filter } => {
                let taps = filter.taps.as_ref().filter(|taps| taps.binary && !filter.is_multistage())?;
                let of_taps = taps.rows[0].iter().filter(|tap| **tap != Real::ZERO).map(last_bit);
                Some(of(operand)? + finest(of_taps)?)
            }
            Self::Extreme { operands: [one, other], .. } | Self::Select { then: one, otherwise: other, .. } => {
                Some(of(one)?.max(of(other)?))
            }
            Self::Magnitude(operand) | Self::Delay { operand, .. } => of(operand),
            Self::IsNegative(_) => Some(0),
        }
    }

    pub(super) fn exact_fraction(&self, signals: &PerSignal<Signal>) -> Result<Option<isize>, Misfit> {
        let of = |signal: SignalId| signals[signal].exact_fraction;
        let must_be_exact = |signal: SignalId| of(signal).ok_or(Misfit::Inexact(signal));
        match *self {
            Self::Fit { operand, ref fit } if fit.defines_bits => {
                must_be_exact(if let Self::Curve { operand, .. } = signals[operand].node { operand } else { operand })?;
                return Ok(Some(fit.format.fraction));
            }
            Self::Fit { operand, ref fit } if of(operand) > Some(fit.format.fraction) => return Ok(None),
            Self::Curve { operand, curve: Curve::Samples(_), .. } => _ = must_be_exact(operand)?,
            Self::Accumulate { operand, format, clear, .. } => {
                clear.map(must_be_exact).transpose()?;
                let fraction = must_be_exact(operand)?;
                if fraction > format.fraction {
                    return Err(Misfit::TooFine(fraction));
                }
            }
            _ => {}
        }
        Ok(self.natural_fraction(of).filter(|_| self.operands().into_iter().all(|operand| of(operand).is_some())))
    }
}
