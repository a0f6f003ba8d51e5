//! An axis: its range, and ticks whose labels differ and have room in the narrowest plot.

use crate::columns::significant;

/// In pixels: the inside of the narrowest plot, a label's character, and the space between two labels.
const NARROWEST: f64 = 260.0;
pub(super) const CHARACTER: f64 = 7.0;
const LABEL_GAP: f64 = 10.0;
/// The least room for each label of an upright axis, in the terms of `NARROWEST`.
const LINE: f64 = 30.0;
const MOST_STEPS: f64 = 8.5;
/// A narrower range, against its ends, has too few floats in it for ticks.
const LEAST_RELATIVE_RANGE: f64 = 1e-12;
/// What a tick may be outside the range by, against the range's length.
const SLACK: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scale {
    Linear,
    Integers,
    Logarithmic,
}

pub(crate) struct Axis {
    /// From the left or the bottom. It may fall.
    pub range: [f64; 2],
    pub title: String,
    scale: Scale,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Across,
    Up,
}

pub(super) struct Tick {
    /// How far along it is, from 0 to 1.
    pub part: f64,
    pub label: String,
}

fn power_of_ten(exponent: i32) -> f64 {
    libm::pow(10.0, exponent.into())
}

fn decade_of(value: f64) -> i32 {
    libm::floor(libm::log10(value) + SLACK) as i32
}

/// "20k"
fn prefixed(value: f64) -> String {
    let prefixes = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, prefix) = prefixes.into_iter().find(|&(size, _)| value >= 0.999 * size).unwrap_or((1.0, ""));
    significant(value / size, 1) + prefix
}

fn have_room(ticks: &[Tick], direction: Direction) -> bool {
    ticks.windows(2).all(|pair| {
        let needed = match direction {
            Direction::Across => (pair[0].label.len() + pair[1].label.len()) as f64 / 2.0 * CHARACTER + LABEL_GAP,
            Direction::Up => LINE,
        };
        (pair[1].part - pair[0].part).abs() * NARROWEST >= needed
    })
}

impl Axis {
    pub fn linear(range: [f64; 2], title: impl Into<String>) -> Self {
        let size = range[0].abs().max(range[1].abs());
        let is_a_point = (range[1] - range[0]).abs() <= size * LEAST_RELATIVE_RANGE;
        let reach = if size == 0.0 { 1.0 } else { size / 100.0 };
        let range = if is_a_point { [range[0] - reach, range[0] + reach] } else { range };
        Self { range, title: title.into(), scale: Scale::Linear }
    }

    /// Both ends are above 0.
    pub fn logarithmic(range: [f64; 2], title: impl Into<String>) -> Self {
        Self { scale: Scale::Logarithmic, ..Self::linear(range, title) }
    }

    /// It holds all the values with a margin, and is at least `least_length` long.
    pub fn around(values: impl Iterator<Item = f64>, least_length: f64, title: impl Into<String>) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let ends = finite.map(|value| [value; 2]).reduce(|all, next| [all[0].min(next[0]), all[1].max(next[1])]);
        let [low, high] = ends.unwrap_or_default();
        let middle = (low + high) / 2.0;
        let reach = 0.58 * (high - low).max(least_length);
        Self::linear([middle - reach, middle + reach], title)
    }

    /// A little longer, so that what stands at its ends is clear of the frame.
    pub fn padded(self) -> Self {
        let margin = (self.range[1] - self.range[0]) / 80.0;
        Self { range: [self.range[0] - margin, self.range[1] + margin], ..self }
    }

    /// With ticks at whole numbers only.
    pub fn of_integers(self) -> Self {
        Self { scale: Scale::Integers, ..self }
    }

    /// How far along a value is, from 0 to 1.
    pub(super) fn part(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.scale == Scale::Logarithmic { libm::log(value) } else { value };
        let [from, to] = self.range.map(scaled);
        (scaled(value) - from) / (to - from)
    }

    fn rising(&self) -> [f64; 2] {
        [self.range[0].min(self.range[1]), self.range[0].max(self.range[1])]
    }

    pub(super) fn ticks(&self, direction: Direction) -> Vec<Tick> {
        let is_logarithmic = self.scale == Scale::Logarithmic;
        let decades = is_logarithmic.then(|| self.decades(direction)).flatten();
        decades.unwrap_or_else(|| self.round_values(direction))
    }

    fn ticks_at(&self, values: impl Iterator<Item = f64>, label: impl Fn(f64) -> String) -> Vec<Tick> {
        let ticks = values.map(|value| Tick { part: self.part(value), label: label(value) });
        ticks.filter(|tick| (-SLACK..=1.0 + SLACK).contains(&tick.part)).collect()
    }

    /// The multiples of the finest round step that leaves room.
    fn round_values(&self, direction: Direction) -> Vec<Tick> {
        let [low, high] = self.rising();
        let least_step = ((high - low) / MOST_STEPS).max(if self.scale == Scale::Integers { 1.0 } else { 0.0 });
        if !least_step.is_normal() {
            return Vec::new();
        }
        let multiples = |step: f64| {
            let digits = (decade_of(low.abs().max(high.abs())) - decade_of(step)).max(0) as usize + 1;
            let counts = libm::floor(low / step) as i64..=libm::ceil(high / step) as i64;
            self.ticks_at(counts.map(|count| count as f64 * step), |value| significant(value, digits))
        };
        let powers = (0..3).map(|decade| power_of_ten(decade_of(least_step) + decade));
        let steps = powers.flat_map(|power| [power, 2.0 * power, 5.0 * power]).filter(|&step| step >= least_step);
        steps.map(multiples).find(|ticks| have_room(ticks, direction)).unwrap_or_default()
    }

    /// 1, 2 and 5 in each decade, or else 1 in as many as leave room. `None` where that gives fewer than two.
    fn decades(&self, direction: Direction) -> Option<Vec<Tick>> {
        let [first, last] = self.rising().map(|end| decade_of(end.clamp(1e-300, 1e300)));
        let ticks = |factors: &[f64], stride: usize| {
            let powers = (first..=last).step_by(stride).map(power_of_ten);
            self.ticks_at(powers.flat_map(|power| factors.iter().map(move |factor| factor * power)), prefixed)
        };
        let mut choices = [ticks(&[1.0, 2.0, 5.0], 1)].into_iter().chain((1..).map(|stride| ticks(&[1.0], stride)));
        choices.find(|ticks| have_room(ticks, direction)).filter(|ticks| ticks.len() > 1)
    }

    /// Where a logarithmic axis has lines with no label: at 1 to 9 in each of a few decades.
    pub(super) fn fine_lines(&self) -> Vec<f64> {
        const MOST_DECADES: i32 = 6;
        if self.scale != Scale::Logarithmic {
            return Vec::new();
        }
        let [first, last] = self.rising().map(|end| decade_of(end.clamp(1e-300, 1e300)));
        let factors = if last - first > MOST_DECADES { 1..2 } else { 1..10 };
        let in_decade = |decade| factors.clone().map(move |factor| f64::from(factor) * power_of_ten(decade));
        let parts = (first..=last).flat_map(in_decade).map(|value| self.part(value));
        parts.filter(|part| (0.0..=1.0).contains(part)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks(Direction::Across).into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn labels_are_round_and_tell_their_ticks_apart() {
        assert_eq!(labels(Axis::linear([0.0, 24.0], "")), ["0", "5", "10", "15", "20"]);
        assert_eq!(labels(Axis::linear([10.69999, 10.70001], "")), ["10.69999", "10.7", "10.70001"]);
        assert_eq!(labels(Axis::linear([2.5, -0.5], "").of_integers()), ["0", "1", "2"]);
        assert_eq!(labels(Axis::logarithmic([1.0, 96e3], "")), ["1", "10", "100", "1k", "10k"]);
        assert_eq!(labels(Axis::logarithmic([0.5, 0.7], "")), ["0.5", "0.55", "0.6", "0.65", "0.7"]);
    }

    #[test]
    fn a_label_is_the_value_at_its_place() {
        for exponent in -20..20 {
            for [start, length] in [[0.0, 1.0], [-3.7, 9.1], [10.7, 3e-4], [-1.0, 1e-9], [5.0, 0.0]] {
                let axis = Axis::linear([start, start + length].map(|end| end * power_of_ten(exponent)), "");
                let ticks = axis.ticks(Direction::Across);
                assert!(!ticks.is_empty(), "{:?}", axis.range);
                for tick in ticks {
                    assert!((axis.part(tick.label.parse().unwrap()) - tick.part).abs() < 1e-4, "{:?}", axis.range);
                }
            }
        }
    }
}
