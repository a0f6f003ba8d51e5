//! Taps for shared hardware are few and narrow, long filters get few adders, and very long ones keep their bands.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use linc_filters::{Design, design};
use linc_numbers::{Effort, Int, IntExt, Real, Refiner, Stop, signed_digits};
use linc_prove::bands::prove;
use linc_spec::{Band, Bands, FilterFailure, FilterMethod as Method, Level, Request, Shortfall, Window};

#[derive(Clone, Copy)]
struct LowPass {
    /// The edges are counted in this part of the Nyquist frequency.
    steps: u64,
    pass_to: i64,
    stop_from: i64,
    /// The tolerances are one over these.
    flatness: u64,
    attenuation: u64,
    interpolation: usize,
}

const AUDIO: LowPass =
    LowPass { steps: 100, pass_to: 20, stop_from: 27, flatness: 100, attenuation: 10_000, interpolation: 1 };
const HALF: LowPass =
    LowPass { steps: 100, pass_to: 44, stop_from: 56, flatness: 1000, attenuation: 3000, interpolation: 1 };
const STEEP: LowPass =
    LowPass { steps: 10_000, pass_to: 2000, stop_from: 2013, flatness: 500, attenuation: 1000, interpolation: 1 };

fn shared() -> Request {
    Request { is_for_shared_hardware: true, effort: Effort::Fast, ..Request::default() }
}

fn width(design: &Design) -> usize {
    design.integers.iter().map(|tap| tap.magnitude().bits() + 1).max().unwrap()
}

fn products(design: &Design) -> usize {
    design.integers.iter().filter(|tap| **tap != Int::ZERO).count()
}

/// The structural adders, and one for each odd multiple.
fn least_adders(design: &Design) -> usize {
    let odd_part = |tap: &Int| Some(tap.magnitude() >> tap.trailing_zeros()?);
    let multiples: BTreeSet<Int> = design.integers.iter().filter_map(odd_part).filter(|odd| *odd != Int::ONE).collect();
    products(design) - 1 + multiples.len()
}

impl LowPass {
    fn bands(self) -> Bands {
        let [to, from] = [self.pass_to, self.stop_from].map(|edge| Real::ratio(edge, self.steps));
        let [ripple, leak] = [self.flatness, self.attenuation].map(|tightness| Real::ratio(1, tightness));
        let pass = Band { from: Real::ZERO, to, level: Level::Flat(Real::ONE), tolerance: ripple };
        let stop = Band { from, to: Real::ONE, level: Level::Stop, tolerance: leak };
        Bands { bands: vec![pass, stop], gain: [Real::ONE, Real::ONE], divisor: self.interpolation }
    }

    fn attempt(self, request: &Request) -> Result<Design, FilterFailure> {
        design(&self.bands(), request, &Stop::default(), &mut |_| {})
    }

    fn is_proved_for(self, design: &Design) -> bool {
        prove(&self.bands(), &design.integers, design.fraction as isize, &mut Refiner::new(u64::MAX)).unwrap().holds()
    }

    /// Panics unless the design keeps the bands: by the proof, and by plain sums at points that crowd beside the gap.
    fn build(self, request: &Request) -> Design {
        let found = self.attempt(request).unwrap();
        assert!(found.shortfall.is_none() && self.is_proved_for(&found), "{request:?}");
        let unit = libm::ldexp(self.interpolation as f64, found.fraction as i32);
        let taps: Vec<f64> = found.integers.iter().map(|tap| tap.approximate() / unit).collect();
        let amplitude = |frequency: f64| {
            let wave = |index: usize| libm::cos(PI * frequency * (index as f64 - (taps.len() - 1) as f64 / 2.0));
            taps.iter().enumerate().map(|(index, tap)| tap * wave(index)).sum::<f64>()
        };
        let [to, from] = [self.pass_to, self.stop_from].map(|edge| edge as f64 / self.steps as f64);
        for part in (0..=300).map(|step| libm::pow(f64::from(step) / 300.0, 3.0)) {
            assert!((amplitude(to * (1.0 - part)) - 1.0).abs() <= 1.0 / self.flatness as f64, "{request:?}");
            assert!(amplitude(from + (1.0 - from) * part).abs() <= 1.0 / self.attenuation as f64, "{request:?}");
        }
        found
    }
}

#[test]
fn shared_hardware_gets_narrower_taps_than_rounding_gives() {
    let narrow = AUDIO.build(&shared());
    let taps = Some(narrow.integers.len());
    let rounded = AUDIO.build(&Request { method: Method::Equiripple, taps, ..shared() });
    assert!(width(&narrow) < width(&rounded), "{} and {}", width(&narrow), width(&rounded));
    let in_adders = AUDIO.build(&Request { method: Method::Equiripple, is_for_shared_hardware: false, ..shared() });
    assert!(narrow.integers.len() <= in_adders.integers.len() && width(&narrow) <= 16);
}

#[test]
fn auto_picks_a_half_band_where_that_saves_products() {
    let sparse = HALF.build(&shared());
    assert_eq!(products(&sparse), (sparse.integers.len() + 3) / 2);
    let dense = HALF.build(&Request { method: Method::Equiripple, ..shared() });
    assert!(3 * products(&sparse) < 2 * products(&dense));
    // A half-band would have to make the pass band as wide as the stop band.
    let lopsided = LowPass { pass_to: 10, stop_from: 52, ..HALF }.build(&shared());
    assert!(lopsided.integers.len() < 25);
}

#[test]
fn taps_for_shared_hardware_keep_their_caps() {
    let capped = AUDIO.build(&Request { terms: Some(5), precision: Some(18), max_taps: Some(110), ..shared() });
    assert!(capped.fraction <= 18 && capped.integers.len() <= 110);
    assert!(capped.integers.iter().all(|tap| signed_digits(tap).count() <= 5));
    assert_eq!(HALF.build(&Request { taps: Some(90), ..shared() }).integers.len(), 90);

    let coarse = AUDIO.attempt(&Request { precision: Some(6), ..shared() }).unwrap();
    let Some(Shortfall::Precision(enough)) = coarse.shortfall else { panic!("{:?}", coarse.shortfall) };
    AUDIO.build(&Request { precision: Some(enough), ..shared() });
}

#[test]
fn a_resampler_from_44_1_to_48_kilohertz_fits_18_bits() {
    let resampler = LowPass {
        steps: 3_528_000,
        pass_to: 20_000,
        stop_from: 24_100,
        flatness: 170,
        attenuation: 100_000,
        interpolation: 160,
    };
    let mut found = resampler.build(&shared());
    assert!((4097..8000).contains(&found.integers.len()) && width(&found) <= 18);
    // One wrong tap adds twice the stop band's tolerance at every frequency.
    let middle = found.integers.len() / 2;
    found.integers[middle] += Int::from(160u64 << found.fraction) / Int::from(50_000);
    assert!(!resampler.is_proved_for(&found));
}

#[test]
fn every_method_designs_very_long_filters() {
    let kaiser = Method::Window(Window::Kaiser(Real::from(Int::from(6))));
    for method in [Method::Equiripple, Method::LeastSquares, kaiser] {
        let found = STEEP.build(&Request { method, is_for_shared_hardware: false, ..shared() });
        assert!(found.integers.len() > 4096);
    }
    let half = LowPass { pass_to: 4994, stop_from: 5006, ..STEEP };
    let found = half.build(&Request { method: Method::Halfband, ..shared() });
    assert!(found.integers.len() > 4096 && products(&found) <= (found.integers.len() + 3) / 2);
}

#[test]
fn too_few_taps_are_told_a_very_long_length_that_does() {
    let short = STEEP.attempt(&Request { max_taps: Some(100), ..shared() }).unwrap();
    let Some(Shortfall::Taps(enough)) = short.shortfall else { panic!("{:?}", short.shortfall) };
    assert!((4097..5000).contains(&enough));
    STEEP.build(&Request { taps: Some(enough), ..shared() });
}

#[test]
fn a_long_filter_gets_far_fewer_adders_than_rounding_gives() {
    let long = LowPass { stop_from: 23, attenuation: 300, ..AUDIO };
    let [rounded, searched] =
        [Effort::Fast, Effort::Normal].map(|effort| long.build(&Request { effort, ..Request::default() }));
    assert!(searched.integers.len() > 140);
    assert!(10 * least_adders(&searched) < 9 * least_adders(&rounded), "{searched:?}");
}

#[test]
fn a_searched_half_band_keeps_its_zeros_and_its_caps_on_any_number_of_threads() {
    let half = LowPass { pass_to: 46, stop_from: 54, ..HALF };
    let request = Request { method: Method::Halfband, terms: Some(5), max_taps: Some(111), ..Request::default() };
    let on_threads = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| half.build(&Request { effort: Effort::Normal, ..request.clone() }))
    };
    let found = on_threads(1);
    assert_eq!(found, on_threads(3));
    assert!(
        least_adders(&found) < least_adders(&half.build(&Request { effort: Effort::Fast, terms: None, ..request }))
    );
    assert!(found.integers.len() <= 111 && found.integers.iter().all(|tap| signed_digits(tap).count() <= 5));
    let from_middle = &found.integers[found.integers.len() / 2..];
    assert_eq!(from_middle[0], Int::ONE << (found.fraction - 1));
    assert!(from_middle.iter().step_by(2).skip(1).all(|tap| *tap == Int::ZERO));
}
