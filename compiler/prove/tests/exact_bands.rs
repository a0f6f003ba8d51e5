//! A limit that the gain touches is proved, and one that it passes by next to nothing is not.

use linc_numbers::{Int, Real, Refiner, scale_of};
use linc_prove::bands::prove;
use linc_spec::{Band, Bands, Level};

fn band(from: Real, to: Real, level: Level, tolerance: Real) -> Band {
    Band { from, to, level, tolerance }
}

fn holds(bands: &Bands, taps: &[i64], fraction: isize) -> bool {
    let taps: Vec<Int> = taps.iter().map(|&tap| tap.into()).collect();
    prove(bands, &taps, fraction, &mut Refiner::new(u64::MAX)).unwrap().holds()
}

/// The bands hold as they are, and fail with any one tolerance less by 2^-100.
fn assert_touches(bands: Vec<Band>, gain: [Real; 2], taps: &[i64], fraction: isize) {
    let bands = Bands { bands, gain, divisor: 1 };
    assert!(holds(&bands, taps, fraction), "{bands:?}");
    for index in 0..bands.bands.len() {
        let mut tighter = bands.clone();
        tighter.bands[index].tolerance = bands.bands[index].tolerance.minus(&scale_of(-100).into());
        assert!(!holds(&tighter, taps, fraction), "{tighter:?}");
    }
}

const UNITY: [Real; 2] = [Real::ONE, Real::ONE];

#[test]
fn a_limit_is_met_exactly_at_either_end() {
    let stop = band(Real::ratio(9, 10), Real::ONE, Level::Stop, Real::ratio(1, 16));
    assert_touches(vec![stop], UNITY, &[17, 30, 17], 6);
    // This half-band filter is flat to the fourth order at 0.
    let pass = band(Real::ZERO, Real::ratio(3, 10), Level::Flat(Real::ONE), Real::ratio(1, 16));
    assert_touches(vec![pass], UNITY, &[-17, 0, 153, 272, 153, 0, -17], 9);
    // A moving average has its greatest gain at 0.
    let whole = band(Real::ZERO, Real::ONE, Level::Stop, Real::ratio(200, 256));
    assert_touches(vec![whole], UNITY, &[1; 200], 8);
}

#[test]
fn a_limit_is_met_exactly_at_an_edge_or_a_peak_whose_cosine_is_rational() {
    let pass = band(Real::ZERO, Real::ratio(1, 3), Level::Flat(Real::ONE), Real::ratio(1, 4));
    let stop = band(Real::ratio(1, 2), Real::ONE, Level::Stop, Real::ratio(1, 2));
    assert_touches(vec![pass, stop], UNITY, &[1, 2, 1], 2);
    let around_peak = band(Real::ratio(1, 10), Real::ratio(7, 10), Level::Stop, Real::ratio(1, 2));
    assert_touches(vec![around_peak], UNITY, &[1, 0, -1], 2);
}

#[test]
fn two_limits_that_are_met_exactly_fix_a_free_gain() {
    // The gain falls from 14/16 at 0 to 11/16 at the pass band's edge, which leaves only 25/32.
    let pass = band(Real::ZERO, Real::ratio(1, 3), Level::Flat(Real::ONE), Real::ratio(3, 25));
    assert_touches(vec![pass.clone()], [Real::ratio(1, 2), Real::ONE], &[3, 8, 3], 4);
    assert!(!holds(&Bands { bands: vec![pass], gain: [Real::ratio(4, 5), Real::ONE], divisor: 1 }, &[3, 8, 3], 4));
}

#[test]
fn a_touch_at_one_frequency_does_not_hide_a_miss_at_another() {
    // The gain is exactly the limit at 0, and passes it by 2^-29 of itself at the Nyquist frequency.
    let whole = band(Real::ZERO, Real::ONE, Level::Stop, Real::ratio((1 << 30) - 1, 1 << 31));
    assert!(!holds(&Bands { bands: vec![whole], gain: UNITY, divisor: 1 }, &[1 << 29, -1, 1 << 29], 31));
}
