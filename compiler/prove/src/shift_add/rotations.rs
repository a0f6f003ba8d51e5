//! The rounds of a CORDIC in vectoring mode.
//!
//! Round k turns the point towards the x axis by atan(t), where t = 2^-k, and stretches it by hypot(1, t):
//! x' = x + t × |y|, and y' = y ∓ t × x. A quarter turn comes first if x can be negative. From then on x is not negative,
//! and after round k, |y| ≤ t × x + `slack`. All that a round drops counts as a move of the turned point. So does a round
//! that leaves x as it is.

use std::cell::RefCell;
use std::collections::BTreeMap;

use linc_circuit::{Circuit, Fault, Operand, WordId, ensure};
use linc_numbers::{Dyadic, IntExt, Interval};

use super::EXACT;
use super::normaliser::Normalised;
use super::words::{Scaled, is_zero};
use crate::design::{above, above_ratio};

/// The angle and the stretch of each round, worked out as far as they are asked for.
pub struct Constants {
    pub(super) precision: usize,
    known: RefCell<BTreeMap<Option<usize>, [Interval; 2]>>,
}

impl Constants {
    pub(super) fn new(precision: usize) -> Self {
        Self { precision, known: RefCell::default() }
    }

    /// `None` is the quarter turn.
    pub fn of_round(&self, round: Option<usize>) -> [Interval; 2] {
        let work_out = || {
            let [x, y] = round.map_or([Interval::ZERO, Interval::ONE], |round| {
                [Interval::ONE, Interval::ONE.shifted(-(round as isize))]
            });
            [Interval::atan2(&y, &x, self.precision), Interval::hypot(&x, &y, self.precision)]
        };
        self.known.borrow_mut().entry(round).or_insert_with(work_out).clone()
    }
}

/// A word whose value is gain × the normalised point's length + something in `error`.
#[derive(Clone)]
pub(super) struct Length {
    pub word: Scaled,
    pub gain: Interval,
    pub error: Interval,
}

pub(super) struct Rotations {
    /// For each y: the angle that its round takes off, or adds where that y is negative.
    pub turns: BTreeMap<WordId, Interval>,
    /// The most by which those turns miss the angle of any point but the origin. `None` where nothing bounds that.
    pub missed: Option<Dyadic>,
    pub lengths: Vec<Length>,
}

/// What a round makes of x or of y.
struct Adder {
    word: WordId,
    fraction: isize,
    /// The most by which it is off the exact sum, as a value.
    loss: Dyadic,
    /// The part of that which is cut off its own word.
    own_loss: Dyadic,
}

/// What is known of the point between two rounds.
struct Walk<'a> {
    circuit: &'a Circuit,
    constants: &'a Constants,
    x: Scaled,
    y: Scaled,
    slack: Dyadic,
    /// Its length is within `drift` of gain × the length at the start, and at most `longest`.
    gain: Interval,
    drift: Dyadic,
    longest: Dyadic,
    /// `None` once the rounds may have lost the angle.
    bearing: Option<Bearing>,
    turns: BTreeMap<WordId, Interval>,
    lengths: Vec<Length>,
}

/// What holds for every point but the origin.
struct Bearing {
    shortest: Dyadic,
    /// The most by which the moves have changed its angle.
    swerve: Dyadic,
}

impl Rotations {
    pub fn new(circuit: &Circuit, start: &Normalised, constants: &Constants) -> Result<Self, Fault> {
        let [x, y] = start.point.clone();
        let mut walk = Walk {
            circuit,
            constants,
            slack: Dyadic::ZERO,
            gain: Interval::ONE,
            drift: Dyadic::ZERO,
            longest: Interval::hypot(&x.values(), &y.values(), constants.precision).high,
            bearing: Some(Bearing { shortest: start.least.clone(), swerve: Dyadic::ZERO }),
            turns: BTreeMap::new(),
            lengths: Vec::new(),
            x,
            y,
        };
        if walk.x.integers.low.negative() {
            walk.quarter_turn()?;
        }
        let mut round = 0;
        while walk.round(round)? {
            round += 1;
        }
        let missed = walk.bearing.as_ref().and_then(|bearing| {
            // An angle is at most its tangent, and so at most sine / (1 − sine²).
            let sine = walk.sine(round as isize, &bearing.shortest);
            Some(&above_ratio(&sine, &(&Dyadic::ONE - &(&sine * &sine)))? + &bearing.swerve)
        });
        Ok(Self { turns: walk.turns, missed, lengths: walk.lengths })
    }
}

impl Walk<'_> {
    /// The adders of x and of y that the sign of y steers. `None` is the quarter turn, which keeps nothing of either.
    fn adders(&self, round: Option<usize>) -> Result<[Option<Adder>; 2], Fault> {
        let circuit = self.circuit;
        let adder = |own: &Scaled, other: &Scaled, (word, [left, right]): (WordId, [Operand; 2])| {
            let term = other.read_by(circuit, right)?;
            let fraction = term.fraction + round.unwrap_or(0) as isize;
            let own_loss = match round {
                Some(_) => own.read_by(circuit, left).filter(|kept| kept.fraction == fraction)?.loss,
                None => is_zero(circuit, left.word).then_some(Dyadic::ZERO)?,
            };
            let loss = (&own_loss + &term.loss).shifted(-fraction);
            Some(Adder { word, fraction, loss, own_loss: own_loss.shifted(-fraction) })
        };
        let of = |own: &Scaled, other: &Scaled, subtracts_when_negative: bool| {
            let Some(found) = self.y.steered(circuit, subtracts_when_negative) else { return Ok(None) };
            let misfit = || Fault(format!("`{}` is no round of a CORDIC", circuit.words[found.0].name));
            adder(own, other, found).map(Some).ok_or_else(misfit)
        };
        Ok([of(&self.x, &self.y, true)?, of(&self.y, &self.x, false)?])
    }

    fn quarter_turn(&mut self) -> Result<(), Fault> {
        let [Some(x), Some(y)] = self.adders(None)? else { return Err(Fault("x may be negative".into())) };
        self.turn(None, [&x.loss, &y.loss], None);
        self.set_x(&x)?;
        self.set_y(&y, &self.longest.clone())
    }

    /// Gives whether another round follows. The last needs only the sign of the y before it.
    fn round(&mut self, round: usize) -> Result<bool, Fault> {
        let [x, y] = self.adders(Some(round))?;
        let shift = -(round as isize);
        let loss_of = |adder: &Option<Adder>| adder.as_ref().map_or(Dyadic::ZERO, |adder| adder.loss.clone());
        let (x_loss, y_loss) = (loss_of(&x), loss_of(&y));
        ensure(x.is_some() || round > 0, || "the first round leaves x as it is".into())?;
        let left_out = x.is_none().then(|| self.y.values().reach().shifted(shift));
        self.turn(Some(round), [&x_loss, &y_loss], left_out);
        self.slack = above(&self.slack + &y_loss);
        if let Some(x) = x {
            // After the first round, the old x bounds the new y, and x can fall only by what is cut off it.
            let fall = if round == 0 { &x.loss } else { &x.own_loss };
            self.slack = above(&self.slack + &fall.shifted(shift));
            self.set_x(&x)?;
            // The length is at most x × hypot(1, t) + slack.
            let shortfall = &self.longest.shifted(2 * shift - 1) + &self.slack;
            let error = Interval { low: -&(&self.drift + &shortfall), high: self.drift.clone() };
            self.lengths.push(Length { word: self.x.clone(), gain: self.gain.clone(), error });
        }
        let Some(y) = y else { return Ok(false) };
        self.set_y(&y, &(&self.x.values().high.shifted(shift) + &self.slack))?;
        Ok(true)
    }

    /// Turns the point exactly, and then moves it by up to `losses` along x and y. `left_out` is the most that x lacks
    /// where the round leaves it as it is.
    fn turn(&mut self, round: Option<usize>, losses: [&Dyadic; 2], left_out: Option<Dyadic>) {
        let [angle, stretch] = self.constants.of_round(round);
        self.turns.insert(self.y.word, angle);
        self.bearing =
            self.bearing.as_ref().and_then(|old| self.next_bearing(old, round, &stretch, losses, left_out.is_some()));
        let along_x = left_out.as_ref().unwrap_or(losses[0]);
        let moved = along_x.max(losses[1]) + &along_x.min(losses[1]).shifted(-1);
        self.gain = self.gain.times(&stretch, self.constants.precision);
        self.drift = above(&(&self.drift * &stretch.high) + &moved);
        self.longest = above(&(&self.longest * &stretch.high) + &moved);
    }

    /// A move across the point's direction changes its angle. So one along x counts only by the sine of that angle.
    fn next_bearing(
        &self,
        old: &Bearing,
        round: Option<usize>,
        stretch: &Interval,
        losses: [&Dyadic; 2],
        leaves_x: bool,
    ) -> Option<Bearing> {
        let turned = &old.shortest * &stretch.low;
        let round = round.map_or(0, |round| round as isize);
        // Both moves are in proportion to the length.
        let along_x = match leaves_x {
            true => self.sine(round - 1, &old.shortest).shifted(-round),
            false => above_ratio(losses[0], &turned)?,
        };
        let along_y = above_ratio(losses[1], &turned)?;
        let kept = Some(&(&Dyadic::ONE - &along_x) - &along_y).filter(Dyadic::positive)?;
        let across = &along_y + &(&along_x * &self.sine(round, &turned));
        let swerve = above(&old.swerve + &above_ratio(&across, &kept)?);
        Some(Bearing { shortest: -&above(-&(&turned * &kept)), swerve })
    }

    /// The most that |y| / length can be after a round, for a point at least so long.
    fn sine(&self, round: isize, shortest: &Dyadic) -> Dyadic {
        let of_slack = above_ratio(&self.slack, shortest).unwrap_or(Dyadic::ONE);
        (&Dyadic::new(1, -round) + &of_slack).min(Dyadic::ONE)
    }

    fn set_x(&mut self, adder: &Adder) -> Result<(), Fault> {
        let values = Interval { low: Dyadic::ZERO, high: self.longest.clone() };
        self.x = Scaled::within(self.circuit, adder.word, adder.fraction, &values)?;
        Ok(())
    }

    fn set_y(&mut self, adder: &Adder, reach: &Dyadic) -> Result<(), Fault> {
        self.y = Scaled::within(self.circuit, adder.word, adder.fraction, &Interval::ZERO.widened(reach, EXACT))?;
        Ok(())
    }
}
