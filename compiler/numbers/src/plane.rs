//! The length and the angle of every point (x, y) in a rectangle.

use crate::elementary::{Elementary, pi};
use crate::{Dyadic, Interval};

impl Interval {
    pub fn hypot(x: &Self, y: &Self, precision: usize) -> Self {
        let [x_squared, y_squared] = [x, y].map(|side| side.magnitudes().squared(precision));
        let sum = x_squared.plus(&y_squared, precision);
        Elementary::Sqrt.over(&sum, precision).expect("a sum of squares has a root")
    }

    /// Angles are above −π and up to π, and that of the origin is 0.
    pub fn atan2(y: &Self, x: &Self, precision: usize) -> Self {
        if Self::crosses_cut(y, x) {
            let half_turn = pi(precision);
            return half_turn.hull(&half_turn.negated());
        }
        let mut corners = vec![(&y.low, &x.low), (&y.low, &x.high), (&y.high, &x.low), (&y.high, &x.high)];
        corners.dedup();
        let angles = corners.into_iter().map(|(y, x)| angle_of(y, x, precision));
        angles.reduce(|all, own| all.hull(&own)).expect("there is a corner")
    }

    /// Whether the rectangle has points on both sides of the negative x axis, where the angle jumps by a whole turn.
    pub fn crosses_cut(y: &Self, x: &Self) -> bool {
        x.low.negative() && y.low.negative() && !y.high.negative()
    }
}

fn angle_of(y: &Dyadic, x: &Dyadic, precision: usize) -> Interval {
    let signed = |angle: Interval| if y.negative() { angle.negated() } else { angle };
    let Some(inverse) = Interval::exactly(x.clone()).inverse(precision) else {
        return if y.is_zero() { Interval::ZERO } else { signed(pi(precision).shifted(-1)) };
    };
    let slope = Interval::exactly(y.clone()).times(&inverse, precision);
    let angle = Elementary::Atan.over(&slope, precision).expect("every slope has an angle");
    if x.negative() { angle.plus(&signed(pi(precision)), precision) } else { angle }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rectangle_holds_the_coordinates_of_its_points() {
        let spans = || (-2..=2).flat_map(|low| (low..=2).map(move |high| low..=high));
        let interval =
            |span: &std::ops::RangeInclusive<i32>| Interval::whole(*span.start()).hull(&Interval::whole(*span.end()));
        for (xs, ys) in spans().flat_map(|xs| spans().map(move |ys| (xs.clone(), ys))) {
            let angles = Interval::atan2(&interval(&ys), &interval(&xs), 64);
            let lengths = Interval::hypot(&interval(&xs), &interval(&ys), 64);
            let is_point = xs.start() == xs.end() && ys.start() == ys.end();
            for (x, y) in xs.clone().flat_map(|x| ys.clone().map(move |y| (f64::from(x), f64::from(y)))) {
                for (found, value) in [(&angles, libm::atan2(y, x)), (&lengths, libm::hypot(x, y))] {
                    let [low, high] = [&found.low, &found.high].map(Dyadic::approximate);
                    assert!(low - 1e-12 < value && value < high + 1e-12, "({x}, {y}) in {xs:?} by {ys:?}");
                    assert!(!is_point || high - low < 1e-12);
                }
            }
        }
    }
}
