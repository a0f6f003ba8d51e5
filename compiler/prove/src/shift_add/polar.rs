//! A CORDIC's outputs. An angle is a sum of tables that the rounds' signs address. A length is an x, shifted back as far
//! as the point was normalised, times a constant.

use linc_circuit::{Circuit, Fault, Op, WordId};
use linc_numbers::{Dyadic, Interval};
use linc_spec::Coordinate;

use super::EXACT;
use super::normaliser::Normalised;
use super::rotations::{Constants, Length, Rotations};
use super::sums::{Sums, output_slice};
use super::words::{Scaled, is_zero, sign_source};

struct Cordic<'a> {
    circuit: &'a Circuit,
    sums: &'a Sums,
    start: Normalised,
    rotations: Rotations,
    precision: usize,
}

/// What each output less its coordinate lies in, in ulp.
pub(super) fn errors(
    circuit: &Circuit,
    sums: &Sums,
    coordinates: &[Coordinate],
    scales: &[Interval],
    constants: &Constants,
) -> Result<Vec<Interval>, Fault> {
    let start = Normalised::new(circuit);
    let rotations = Rotations::new(circuit, &start, constants)?;
    let cordic = Cordic { circuit, sums, start, rotations, precision: constants.precision };
    let error = |(port, scale): (usize, &Interval)| match coordinates[port].is_angle {
        true => cordic.angle_error(port, scale),
        false => cordic.length_error(port, scale),
    };
    scales.iter().enumerate().map(error).collect()
}

impl Cordic<'_> {
    fn angle_error(&self, port: usize, scale: &Interval) -> Result<Interval, Fault> {
        let circuit = self.circuit;
        let (word, shift) = output_slice(circuit, port)?;
        let total = self.away_from_origin(word).ok_or_else(|| Fault("the origin's angle is not 0".into()))?;
        let output = self.sums.of(total).shifted(shift);
        let mut unread = self.rotations.turns.clone();
        let mut error = output.offset;
        for (&table, weight) in &output.terms {
            let misfit = || Fault(format!("`{}` is no table of turns", circuit.words[table].name));
            let Op::Table { address, entries } = &circuit.words[table].op else { return Err(misfit()) };
            let mut ideals = vec![Interval::ZERO];
            for &bit in address {
                let turn = sign_source(circuit, bit).and_then(|y| unread.remove(&y)).ok_or_else(misfit)?;
                let turn = turn.times(scale, self.precision);
                ideals = ideals.iter().flat_map(|sum| [sum.plus(&turn, EXACT), sum.minus(&turn, EXACT)]).collect();
            }
            let weighted = entries.iter().map(|entry| Interval::exactly(weight * &Dyadic::from(entry.clone())));
            let errors = weighted.zip(&ideals).map(|(entry, ideal)| entry.minus(ideal, EXACT));
            error = error.plus(&errors.reduce(|all, own| all.hull(&own)).ok_or_else(misfit)?, EXACT);
        }
        let missed =
            self.rotations.missed.as_ref().ok_or_else(|| Fault("the rounds lose a small point's angle".into()))?;
        let left_out: Dyadic = unread.values().map(Interval::reach).sum();
        Ok(error.widened(&(&(missed + &left_out) * &scale.reach()), EXACT))
    }

    /// Where a word is 0 at the origin: the word that it equals everywhere else.
    fn away_from_origin(&self, word: WordId) -> Option<WordId> {
        let circuit = self.circuit;
        let Op::Select { condition, then, otherwise } = circuit.words[word].op else { return None };
        let fits = circuit.format(word).range().covers(&circuit.format(otherwise).range());
        (fits && is_zero(circuit, then) && self.start.marks_origin(circuit, condition)).then_some(otherwise)
    }

    fn length_error(&self, port: usize, scale: &Interval) -> Result<Interval, Fault> {
        let circuit = self.circuit;
        let (word, shift) = output_slice(circuit, port)?;
        let output = self.sums.of(word).shifted(shift);
        let term = output.terms.first_key_value().filter(|_| output.terms.len() == 1);
        let (&source, weight) = term.ok_or_else(|| Fault("a length is no multiple of one word".into()))?;
        let length = self.shifted_back(source, &self.start.stages);
        let length =
            length.ok_or_else(|| Fault(format!("`{}` is not the point's length", circuit.words[source].name)))?;

        let weight = Interval::exactly(weight.shifted(length.word.fraction));
        let [x, y] = [0, 1].map(|port| Scaled::input(port, circuit.inputs[port]).values());
        let lengths = Interval::hypot(&x, &y, self.precision);
        let of_gain = weight.times(&length.gain, self.precision).minus(scale, EXACT).times(&lengths, self.precision);
        Ok(output.offset.plus(&of_gain, EXACT).plus(&weight.times(&length.error, self.precision), EXACT))
    }

    /// What a word is, if it is an x that has been through the inverse of each of these stages, the last of them last.
    fn shifted_back(&self, word: WordId, stages: &[(WordId, usize)]) -> Option<Length> {
        let circuit = self.circuit;
        let Some((&(is_shifted, bits), earlier)) = stages.split_last() else {
            return self.rotations.lengths.iter().find(|length| length.word.word == word).cloned();
        };
        let Op::Select { condition, then, otherwise } = circuit.words[word].op else { return None };
        let before = self.shifted_back(otherwise, earlier)?;
        let lowered = before.word.read_by(circuit, then.into())?;
        let fits = circuit.format(word).range().covers(&before.word.integers);
        if condition != is_shifted || lowered.fraction != before.word.fraction - bits as isize || !fits {
            return None;
        }
        let mut error = before.error.shifted(-(bits as isize));
        error.low = &error.low - &lowered.loss.shifted(-before.word.fraction);
        Some(Length { word: Scaled { word, ..before.word }, gain: before.gain, error: error.hull(&before.error) })
    }
}
