//! The review page, read back as a reviewer reads it: curves against their axes, and tables.

use std::f64::consts::PI;

use crate::support::{Folder, count};

fn page_of(folder: &Folder) -> String {
    folder.linc("build case.lin -o out --emit html");
    let page = folder.read("out/case.html");
    assert!(!page.contains("NaN") && !page.contains("inf "), "{page}");
    page
}

/// Each stretch of text between two marks.
fn between<'a>(text: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).map(move |rest| rest.split(end).next().unwrap())
}

fn headings(page: &str) -> Vec<&str> {
    between(page, "<h3>", "</h3>").collect()
}

fn table<'a>(page: &'a str, heading: &str) -> Vec<Vec<&'a str>> {
    let below = page.split_once(&format!("<h3>{heading}</h3>")).unwrap().1;
    let table = below.split("</table>").next().unwrap();
    between(table, "<tr><td>", "</td></tr>").map(|row| row.split("</td><td>").collect()).collect()
}

fn number(text: &str) -> f64 {
    let (digits, scale) = text.strip_suffix('k').map_or((text, 1.0), |digits| (digits, 1e3));
    digits.trim_end_matches(" Hz").parse::<f64>().unwrap() * scale
}

/// The pixels and values of an axis's ticks.
struct Ticks(Vec<(f64, f64)>);

impl Ticks {
    fn is_logarithmic(&self) -> bool {
        let slope = |step: usize| (self.0[step + 1].1 - self.0[step].1) / (self.0[step + 1].0 - self.0[step].0);
        slope(1) / slope(0) > 1.5
    }

    fn value(&self, pixel: f64) -> f64 {
        let (first, last) = (self.0[0], self.0[self.0.len() - 1]);
        let part = (pixel - first.0) / (last.0 - first.0);
        if self.is_logarithmic() {
            first.1 * (last.1 / first.1).powf(part)
        } else {
            first.1 + (last.1 - first.1) * part
        }
    }
}

struct Plot {
    is_logarithmic: bool,
    /// The value of one pixel upwards.
    resolution: f64,
    /// Without the points at the lower edge, which stand for all that is below it.
    curves: Vec<Vec<(f64, f64)>>,
}

fn pair(text: &str) -> (f64, f64) {
    let (x, y) = text.split_once(' ').unwrap();
    (number(x), number(y))
}

fn plot(page: &str, title: &str) -> Plot {
    let svg = page.split_once(&format!("<title>{title}</title>")).unwrap().1.split("</svg>").next().unwrap();
    let [mut across, mut up] = [Vec::new(), Vec::new()];
    let mut lower_edge = 0.0;
    let mut paths = Vec::new();
    for line in svg.lines() {
        let Some(path) = between(line, "<path d=\"M", "\"").next() else { continue };
        let label = || number(line.trim_end_matches("</text>").rsplit('>').next().unwrap());
        if let Some((start, end)) = path.split_once('V') {
            across.push((pair(start).0, label()));
            lower_edge = number(end);
        } else if let Some((start, _)) = path.split_once('H') {
            up.push((pair(start).1, label()));
        } else if line.contains("fill=\"none\"") {
            paths.push(path);
        }
    }
    let [across, up] = [across, up].map(Ticks);
    let curve = |path: &str| {
        let pixels = path.split('L').map(pair).filter(|pixel| pixel.1 < lower_edge);
        pixels.map(|(x, y)| (across.value(x), up.value(y))).collect()
    };
    Plot {
        is_logarithmic: across.is_logarithmic(),
        resolution: up.value(0.0) - up.value(1.0),
        curves: paths.into_iter().map(curve).collect(),
    }
}

impl Plot {
    /// Every curve is within a pixel of the formula.
    fn follows(&self, formula: impl Fn(f64) -> f64) {
        for curve in &self.curves {
            assert!(curve.len() > 200);
            for &(at, value) in curve {
                assert!((value - formula(at)).abs() < self.resolution, "{value} at {at}, and not {}", formula(at));
            }
        }
    }
}

#[test]
fn a_dc_blocker_shows_its_response_at_20_hz_of_192_khz() {
    let settings = "rate = 192 kHz; sections = dc_blocker(20 Hz / nyquist(192 kHz))";
    let page =
        page_of(&Folder::with(&format!("use std.iir\nfilter top(x: signed(12)) -> signed(14) {{ {settings} }}")));
    let expected =
        ["Response", "Phase", "Group delay", "Poles and zeros", "Error budget", "Circuit", "Ports", "Instantiation"];
    assert_eq!(headings(&page), expected);
    assert!(!page.contains(" tap") && page.contains("Poles and zeros near 1"));

    let warped = |hertz: f64| (PI * hertz / 192e3).tan();
    let gain = plot(&page, "The gain");
    assert!(gain.is_logarithmic && gain.curves.len() == 2 && gain.curves[0][0].0 < 5.0);
    gain.follows(|hertz| -10.0 * (1.0 + (warped(20.0) / warped(hertz)).powi(2)).log10());
    plot(&page, "The phase, unwrapped").follows(|hertz| (warped(20.0) / warped(hertz)).atan().to_degrees());
    assert!(page.contains("group delay, ms"));
    plot(&page, "The group delay").follows(|hertz| 1e3 * 20.0 / (2.0 * PI * (400.0 + hertz * hertz)));

    let roots = table(&page, "Poles and zeros");
    let radius = (1.0 - warped(20.0)) / (1.0 + warped(20.0));
    assert!(roots[0][0] == "pole" && (number(roots[0][4]) - radius).abs() < 1e-9, "{roots:?}");
    assert!((number(roots[0][2]) - radius).abs() < 1e-6, "{roots:?}");
    assert_eq!(roots[1][4..], ["1", "0 Hz"]);
    assert!(page.contains("<path class=\"back\""));
}

#[test]
fn the_table_of_roots_tells_written_from_built() {
    // The poles are at 0.9 exp(±jπ / 3).
    let folder = Folder::with("filter top(x: signed(6)) -> signed(12) { sections = [[1, 2, 1, 1, -0.9, 0.81]] }");
    let page = page_of(&folder);
    let roots = table(&page, "Poles and zeros");
    assert_eq!([roots[0][0], roots[0][4], roots[0][5]], ["pair of poles", "0.9000000", "0.3333333"]);
    let denominator = &folder.report()["transfer"]["denominator"];
    let built = (denominator[2].as_f64().unwrap() / denominator[0].as_f64().unwrap()).sqrt();
    assert!((number(roots[0][2]) - built).abs() < 1e-6 && roots[0][2] != roots[0][4], "{roots:?}");
    assert!(roots.iter().any(|row| row[..2] == ["zero", "2"] && row[4..] == ["1", "1"]), "{roots:?}");
    assert!(page.contains("difference, dB") && !plot(&page, "The gain").is_logarithmic);
}

#[test]
fn a_designed_recursive_filter_keeps_to_its_mask() {
    let bands = "pass 0 to 0.3 ripple 0.1; stop 0.7 to 1 attenuation 20 dB";
    let page = page_of(&Folder::with(&format!("filter top(x: signed(8)) -> signed(10) {{ {bands}; method = iir }}")));
    assert!(!page.contains("as written"));
    let [whole] = &plot(&page, "The gain, with what the bands forbid").curves[..] else { panic!("{page}") };
    assert!(whole.iter().filter(|point| point.0 > 0.7).all(|point| point.1 < -19.9));
    let enlarged = &plot(&page, "A pass band, enlarged").curves[0];
    assert!(enlarged.len() > 200 && enlarged.iter().all(|point| point.0 < 0.301 && (-0.93..0.84).contains(&point.1)));
}

#[test]
fn a_scrambler_has_polynomials_and_no_plots() {
    let page =
        page_of(&Folder::with("filter top(x: bit) { coefficients = [1]; denominator = [1, 0, 0, 0, 1, 0, 0, 1] }"));
    assert_eq!(headings(&page), ["Polynomials", "Error budget", "Circuit", "Ports", "Instantiation"]);
    assert_eq!(
        table(&page, "Polynomials"),
        [["numerator", "1"], ["denominator", "1 + z<sup>−4</sup> + z<sup>−7</sup>"]]
    );
    assert_eq!([page.matches(">z</text>").count(), page.matches("<path class=\"back\"").count()], [7, 1]);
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
                [row[2], row[6]].map(|cell| cell.parse::<usize>().unwrap()),
                [count(stage, "taps"), count(stage, "cycles")]
            );
            assert_eq!(row[3], stage["form"]);
        }

        let whole = plot(&page, "The gain, with what the bands forbid");
        assert!(whole.is_logarithmic);
        assert!(
            whole.curves[0].iter().all(|&(at, gain)| (at < 0.0401 || gain < -39.8) && (at > 0.015 || gain.abs() < 0.3))
        );
        // The slowest stage ends where its own rate does. The fastest goes on, until its lobes are below the plot.
        let mut ends: Vec<f64> =
            plot(&page, "The gain of each stage").curves.iter().map(|curve| curve.last().unwrap().0).collect();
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
    let mut gain = plot(&page, "The gain");
    assert!(gain.is_logarithmic && page.len() < 100_000);
    gain.curves[0].retain(|point| point.0 < 1.2 / 4096.0);
    let peak = gain.curves[0][0].1;
    let sinc = |angle: f64| angle.sin() / angle;
    assert!(gain.curves[0].len() > 50);
    assert!(gain.curves[0].iter().all(|&(at, own)| (own - peak - 60.0 * sinc(PI * at * 2048.0).log10()).abs() < 0.2));
    assert_eq!(page.matches("<path class=\"back\"").count(), 3);
}

#[test]
fn a_promise_on_sfdr_brings_the_spectrum() {
    let value = "value = 1000 * cos(2 * pi * 3 * x) + 10 * cos(2 * pi * 20 * x)";
    let source = |promise: &str| format!("function f(x: unsigned(8, 8)) -> signed(12) {{ {value}; {promise} }}");
    assert!(!headings(&page_of(&Folder::with(&source("")))).contains(&"Spectrum"));
    let page = page_of(&Folder::with(&source("require sfdr > 30 dB")));
    let row = &table(&page, "Spectrum")[0];
    assert!(row[..3] == ["y", "3", "20"] && (number(row[3]) - 40.0).abs() < 0.3, "{row:?}");
}
