//! The plots, against the mathematics.

use std::f64::consts::PI;

use super::reading::{Plot, headings, number, page_of, table};
use crate::support::{Folder, count};

#[test]
fn a_dc_blocker_shows_its_response_at_20_hz_of_192_khz() {
    let settings = "rate = 192 kHz; sections = dc_blocker(20 Hz / nyquist(192 kHz))";
    let page =
        page_of(&Folder::with(&format!("use std.iir\nfilter top(x: signed(12)) -> signed(14) {{ {settings} }}")));
    let expected = ["Response", "Poles and zeros", "Error budget", "Coefficients", "Circuit"];
    assert_eq!(headings(&page)[4..], expected);
    assert!(page.contains("Not normalised") && page.contains("The z-plane near 1"));

    let warped = |hertz: f64| (PI * hertz / 192e3).tan();
    let gain = Plot::new(&page, "The gain");
    assert!(gain.across.is_logarithmic() && gain.curves.len() == 2 && gain.curves[0][0].0 < 5.0);
    gain.follows(|hertz| -10.0 * (1.0 + (warped(20.0) / warped(hertz)).powi(2)).log10());
    Plot::new(&page, "The phase").follows(|hertz| (warped(20.0) / warped(hertz)).atan().to_degrees());
    assert!(page.contains("group delay, ms"));
    Plot::new(&page, "The group delay").follows(|hertz| 1e3 * 20.0 / (2.0 * PI * (400.0 + hertz * hertz)));

    let roots = table(&page, "Poles and zeros");
    let radius = (1.0 - warped(20.0)) / (1.0 + warped(20.0));
    assert!(roots[0][0] == "pole" && (number(&roots[0][4]) - radius).abs() < 1e-9, "{roots:?}");
    assert!((number(&roots[0][2]) - radius).abs() < 1e-6, "{roots:?}");
    assert_eq!(roots[1][4..], ["1", "0 Hz"]);
    assert!(page.contains("\n<path class=\"back\""));
}

#[test]
fn the_table_of_roots_tells_written_from_built() {
    // The poles are at 0.9 exp(±jπ / 3).
    let folder = Folder::with("filter top(x: signed(6)) -> signed(12) { sections = [[1, 2, 1, 1, -0.9, 0.81]] }");
    let page = page_of(&folder);
    let roots = table(&page, "Poles and zeros");
    assert_eq!([&roots[0][0], &roots[0][4], &roots[0][5]], ["pair of poles", "0.9000000", "0.3333333"]);
    let denominator = &folder.report()["transfer"]["denominator"];
    let built = (denominator[2].as_f64().unwrap() / denominator[0].as_f64().unwrap()).sqrt();
    assert!((number(&roots[0][2]) - built).abs() < 1e-6 && roots[0][2] != roots[0][4], "{roots:?}");
    assert!(roots.iter().any(|row| row[..2] == ["zero", "2"] && row[4..] == ["1", "1"]), "{roots:?}");
    assert!(page.contains("difference, dB") && !Plot::new(&page, "The gain").across.is_logarithmic());
}

#[test]
fn a_designed_recursive_filter_keeps_to_its_mask() {
    let bands = "pass 0 to 0.3 ripple 0.1; stop 0.7 to 1 attenuation 20 dB";
    let page = page_of(&Folder::with(&format!("filter top(x: signed(8)) -> signed(10) {{ {bands}; method = iir }}")));
    assert!(!page.contains("as written"));
    let [whole] = &Plot::new(&page, "The gain").curves[..] else { panic!("{page}") };
    assert!(whole.iter().filter(|point| point.0 > 0.7).all(|point| point.1 < -19.9));
    let enlarged = &Plot::new(&page, "The pass band, 0 to 0.3").curves[0];
    assert!(enlarged.len() > 200 && enlarged.iter().all(|point| point.0 < 0.301 && (-0.93..0.84).contains(&point.1)));
}

#[test]
fn a_scrambler_has_polynomials_and_no_plots() {
    let page =
        page_of(&Folder::with("filter top(x: bit) { coefficients = [1]; denominator = [1, 0, 0, 0, 1, 0, 0, 1] }"));
    assert_eq!(headings(&page)[4..], ["Error budget", "Polynomials", "Circuit"]);
    assert_eq!(table(&page, "Polynomials"), [["numerator", "1"], ["denominator", "1 + z−4 + z−7"]]);
    assert_eq!([page.matches(">delay</text>").count(), page.matches("\n<path class=\"back\"").count()], [7, 1]);
}

#[test]
fn a_cascade_lists_and_plots_its_stages() {
    for change in ["decimate", "interpolate"] {
        let bands = "pass 0 to 0.015 ripple 0.02; stop 0.04 to 1 attenuation 40 dB";
        let settings = format!("{bands}; {change} = 16; method = multistage");
        let folder = Folder::with(&format!("filter top(x: signed(8)) -> signed(10) {{ {settings} }}"));
        let (page, report) = (page_of(&folder), folder.report());
        let stages = report["stages"].as_array().unwrap();
        let rows = table(&page, "Stages");
        assert!(rows.len() > 1 && rows.len() == stages.len());
        for (row, stage) in rows.iter().zip(stages) {
            assert_eq!(
                [&row[2], &row[5]].map(|cell| cell.parse::<usize>().unwrap()),
                [count(stage, "taps"), count(stage, "cycles")]
            );
            assert_eq!(stage["form"], row[3]);
        }

        let whole = Plot::new(&page, "The gain");
        assert!(whole.across.is_logarithmic());
        assert!(
            whole.curves[0].iter().all(|&(at, gain)| (at < 0.0401 || gain < -39.8) && (at > 0.015 || gain.abs() < 0.3))
        );
        // The slowest stage ends where its own rate does. The fastest goes on, until its lobes are below the plot.
        let mut ends: Vec<f64> =
            Plot::new(&page, "The gain of each stage").curves.iter().map(|curve| curve.last().unwrap().0).collect();
        let mut slowest = &stages[stages.len() - 1];
        if change == "interpolate" {
            ends.reverse();
            slowest = &stages[0];
        }
        let own_nyquist = count(slowest, change) as f64 / 16.0;
        assert!(ends.len() == stages.len() && ends[0] > 1.5 * own_nyquist, "{ends:?}");
        assert!((0.7 * own_nyquist..1.01 * own_nyquist).contains(&ends[ends.len() - 1]), "{ends:?}");
    }
}

#[test]
fn a_long_cic_shows_its_main_lobe_in_a_small_page() {
    let page = page_of(&Folder::with(
        "use std.filters\nfilter top(x: signed(4)) { coefficients = cic(4096, 3); decimate = 4096 }",
    ));
    let mut gain = Plot::new(&page, "The gain");
    assert!(gain.across.is_logarithmic() && page.len() < 100_000);
    gain.curves[0].retain(|point| point.0 < 1.2 / 4096.0);
    let peak = gain.curves[0][0].1;
    let sinc = |angle: f64| angle.sin() / angle;
    assert!(gain.curves[0].len() > 50);
    assert!(gain.curves[0].iter().all(|&(at, own)| (own - peak - 60.0 * sinc(PI * at * 2048.0).log10()).abs() < 0.2));
    assert_eq!(page.matches("\n<path class=\"back\"").count(), 3);
}

#[test]
fn a_promise_on_sfdr_brings_the_spectrum() {
    let value = "value = 1000 * cos(2 * pi * 3 * x) + 10 * cos(2 * pi * 20 * x)";
    let source = |promise: &str| format!("function f(x: unsigned(8, 8)) -> signed(12) {{ {value}; {promise} }}");
    assert!(!headings(&page_of(&Folder::with(&source("")))).contains(&"Spectrum".into()));
    let page = page_of(&Folder::with(&source("require sfdr > 30 dB")));
    let row = &table(&page, "Spectrum")[0];
    assert!(row[..3] == ["y", "3", "20"] && (number(&row[3]) - 40.0).abs() < 0.3, "{row:?}");
}

#[test]
fn every_band_has_a_plot_of_its_deviation() {
    // The gain of these taps is 2 |cos(π f / 2)|, so against 2 - f² it deviates by a known curve.
    let page = page_of(&Folder::with(
        "fn wanted(f) = 1 - (f / 20000000)^2
        filter top(x: signed(4)) {
            coefficients = [1, 1]; rate = 40 MHz; gain = 2
            pass 0 MHz to 1 MHz ripple 0.01; pass 2 MHz to 3 MHz ripple 0.1; pass 4 MHz to 5 MHz ripple 0.1
            pass 6 MHz to 7 MHz ripple 0.2; pass 8 MHz to 12 MHz gain wanted ripple 0.1
            stop 19.9991 MHz to 19.9993 MHz attenuation 80 dB
        }",
    ));
    assert!(page.contains("Normalised: 0 dB is a gain of 2 (+6.02 dB)"));
    assert_eq!(["<b>The pass band", "<b>The stop band"].map(|title| page.matches(title).count()), [5, 1]);
    let gain = |mhz: f64| (PI * mhz / 40.0).cos();
    let sloped = Plot::new(&page, "The pass band, 8 to 12 MHz");
    sloped.follows(|mhz| 20.0 * (gain(mhz) / (1.0 - (mhz / 20.0).powi(2))).log10());
    let limits: Vec<f64> = sloped.pieces("fill-opacity").iter().map(|outline| outline[0].1).collect();
    assert!((limits[0] - 0.828).abs() < 0.005 && (limits[1] + 0.915).abs() < 0.005, "{limits:?}");

    let narrow = Plot::new(&page, "The stop band, 19.9991 to 19.9993 MHz");
    narrow.follows(|mhz| 20.0 * gain(mhz).log10());
    assert!(narrow.across.0.len() > 1 && narrow.across.0.is_sorted_by(|one, next| one.1 < next.1));
}

#[test]
fn each_output_of_a_function_has_its_own_scale_and_bound() {
    let page = page_of(&Folder::with(
        "function f(x: unsigned(6, 6)) -> unsigned(8, 6) { value = [x, 3 * sin(x)]; method = table; rounding = floor }",
    ));
    let dots = |title: &str| Plot::new(&page, title).pieces("stroke-linecap").concat();
    assert!(dots("The error of y_0").iter().all(|dot| dot.1.abs() < 0.001));
    assert_eq!([dots("The error of y_1").len(), dots("The value of y_1").len()], [64, 64]);
    for (step, (error, value)) in dots("The error of y_1").into_iter().zip(dots("The value of y_1")).enumerate() {
        let ideal = 192.0 * (step as f64 / 64.0).sin();
        assert!((error.1 + ideal.fract()).abs() < 0.002 && (64.0 * value.1 - ideal.floor()).abs() < 0.1, "{step}");
    }
    let bound = |title: &str| Plot::new(&page, title).curves[0][0].1;
    assert!(bound("The error of y_0") < 0.01 && bound("The error of y_1") > 0.9);
}

#[test]
fn a_large_matrix_is_a_heat_map_with_numbered_rows() {
    let entry = "if j == i + 2 then 8 else if j == 0 and i == 12 then -1 else 0";
    let source = format!("matrix m(x: signed(4)) {{ coefficients = [[{entry} for j in 0..16] for i in 0..13] }}");
    let page = page_of(&Folder::with(&source));
    let map = Plot::new(&page, "The 13 × 16 matrix");
    let cells = |style: &str| -> Vec<(f64, f64)> {
        map.pieces(style).iter().map(|outline| ((outline[0].1 + 0.5).round(), (outline[0].0 + 0.5).round())).collect()
    };
    let diagonal: Vec<(f64, f64)> = (0..13).map(|row| (f64::from(row), f64::from(row + 2))).collect();
    assert_eq!((cells("fill-opacity=\"1.00"), cells("fill-opacity=\"0.25")), (diagonal, vec![(12.0, 0.0)]));
    assert!(page.contains("<th>row&nbsp;12</th><td>-1</td>"));
}

#[test]
fn a_matrix_over_bit_lists_its_rows() {
    let page = page_of(&Folder::with("matrix m(x: bit) { coefficients = [[1, 0, 1, 0, 1], [0, 1, 1, 1, 0]] }"));
    assert_eq!(table(&page, "Coefficients"), [["0", "15", "0, 2, 4"], ["1", "0e", "1, 2, 3"]]);
}
