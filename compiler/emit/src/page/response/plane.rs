//! Poles and zeros, in the complex plane and in a table.

use std::f64::consts::PI;

use linc_spec::FrequencyUnit;

use super::factored::{Factored, Root};
use crate::page::chart::{Axis, Chart, GREY, Pen, SERIES, Shape, significant};
use crate::page::html::{side_by_side, table};

/// A zero that is further out would shrink the circle, and is left to the table.
const MOST_RADIUS: f64 = 2.5;
/// Roots this near to 1 get a diagram of their own, where a pole is among them.
const CROWD: f64 = 0.08;
const ARC_STEPS: i32 = 180;
/// Roots that are nearer, as a part of the diagram's side, get one mark.
const SAME_PLACE: f64 = 0.0015;

#[derive(Clone, Copy)]
enum Kind {
    Pole,
    Zero,
}

impl Kind {
    const BOTH: [Self; 2] = [Self::Pole, Self::Zero];

    fn of(self, form: &Factored) -> &[Root] {
        match self {
            Self::Pole => &form.poles,
            Self::Zero => &form.zeros,
        }
    }

    fn name(self, is_pair: bool) -> &'static str {
        match (self, is_pair) {
            (Self::Pole, false) => "pole",
            (Self::Pole, true) => "pair of poles",
            (Self::Zero, false) => "zero",
            (Self::Zero, true) => "pair of zeros",
        }
    }

    /// The written marks are larger, so that both show where they coincide.
    fn shape(self, is_built: bool) -> Shape {
        match (self, is_built) {
            (Self::Pole, true) => Shape::Cross,
            (Self::Pole, false) => Shape::LargeCross,
            (Self::Zero, true) => Shape::Ring,
            (Self::Zero, false) => Shape::LargeRing,
        }
    }
}

fn distance(one: (f64, f64), other: (f64, f64)) -> f64 {
    libm::hypot(one.0 - other.0, one.1 - other.1)
}

fn distance_from_one(root: &Root) -> f64 {
    distance(root.offset_from_one(), (0.0, 0.0))
}

/// The whole plane, and the part around 1 where poles crowd there.
pub(super) fn diagrams(built: &Factored, written: Option<&Factored>) -> String {
    let forms: Vec<&Factored> = [built].into_iter().chain(written).collect();
    let roots = || forms.iter().flat_map(|form| form.poles.iter().chain(&form.zeros));
    let axes = |across: [f64; 2], title: &str| {
        let reach = (across[1] - across[0]) / 2.0;
        Chart::square(Axis::linear(across, title), Axis::linear([-reach, reach], "imaginary part"))
    };
    let reach = 1.15 * roots().map(|root| root.radius()).filter(|&radius| radius <= MOST_RADIUS).fold(1.0, f64::max);
    let whole = axes([-reach, reach], "real part");
    let caption = "A number counts the built roots in one place. None at the origin is shown.";
    let mut figures = vec![diagram(whole, 1.0, PI, &forms).finish("The z-plane", caption)];
    if built.poles.iter().any(|pole| distance_from_one(pole) < CROWD) {
        let reach = 1.25 * roots().map(distance_from_one).filter(|&away| away < CROWD).fold(0.0, f64::max);
        let near_one = axes([-reach, reach], "real part, less 1");
        let caption = "The same, enlarged where the poles crowd, with the real axis counted from 1.";
        figures.push(diagram(near_one, 0.0, libm::asin(reach), &forms).finish("The z-plane near 1", caption));
    }
    side_by_side(figures)
}

/// The number 1 stands at `one` on the real axis. The unit circle is drawn to the angle `arc` on either side of it.
fn diagram(mut chart: Chart, one: f64, arc: f64, forms: &[&Factored]) -> Chart {
    let point = |root: &Root| (root.offset_from_one().0 + one, root.offset_from_one().1);
    let circle =
        (-ARC_STEPS..=ARC_STEPS).map(|step| Root { gap: 0.0, angle: arc * f64::from(step) / f64::from(ARC_STEPS) });
    chart.draw(Pen::Line(GREY), circle.map(|root| point(&root)));
    for (series, form) in forms.iter().enumerate().rev() {
        let (colour, is_built) = (SERIES[series], series == 0);
        for kind in Kind::BOTH {
            let shown: Vec<(f64, f64)> = kind.of(form).iter().map(point).filter(|&at| chart.contains(at)).collect();
            let places = tallied(shown, |&one, &other| distance(chart.place(one), chart.place(other)) < SAME_PLACE);
            for (at, count) in places {
                chart.mark(kind.shape(is_built), colour, at, "");
                if count > 1 && is_built {
                    chart.label(at, &count.to_string());
                }
            }
            let meaning = format!("{} as {}", kind.name(false), if is_built { "built" } else { "written" });
            chart.key((kind.shape(is_built), colour), &meaning);
        }
    }
    chart.key(Pen::Line(GREY), "unit circle");
    chart
}

/// The first of each kind, and how many there are of it.
fn tallied<T>(items: Vec<T>, is_same: impl Fn(&T, &T) -> bool) -> Vec<(T, usize)> {
    let mut tally: Vec<(T, usize)> = Vec::new();
    for item in items {
        match tally.iter_mut().find(|(first, _)| is_same(first, &item)) {
            Some((_, count)) => *count += 1,
            None => tally.push((item, 1)),
        }
    }
    tally
}

/// Each built root beside the nearest written one, by rising frequency. The upper root of a pair stands for both.
/// Rounding can make a pair of two real roots, or remove a root, and those then stand alone.
fn matched(built: &[Root], written: &[Root]) -> Vec<[Option<Root>; 2]> {
    let [mut built, mut written] =
        [built, written].map(|roots| roots.iter().copied().filter(|root| root.angle >= 0.0).collect::<Vec<_>>());
    let mut rows = Vec::new();
    loop {
        let pairs = (0..built.len()).flat_map(|one| (0..written.len()).map(move |other| (one, other)));
        let alike = pairs.filter(|&(one, other)| built[one].is_real() == written[other].is_real());
        let apart =
            |(one, other): (usize, usize)| distance(built[one].offset_from_one(), written[other].offset_from_one());
        let Some((one, other)) = alike.min_by(|&one, &other| apart(one).total_cmp(&apart(other))) else { break };
        rows.push([Some(built.remove(one)), Some(written.remove(other))]);
    }
    rows.extend(built.into_iter().map(|root| [Some(root), None]));
    rows.extend(written.into_iter().map(|root| [None, Some(root)]));
    let key = |row: &[Option<Root>; 2]| row[0].or(row[1]).map_or([0.0; 2], |root| [root.angle, root.gap]);
    rows.sort_by(|one, other| key(one)[0].total_cmp(&key(other)[0]).then(key(one)[1].total_cmp(&key(other)[1])));
    rows
}

/// With six digits after the nines, since it is the distance from 1 that matters.
fn radius_text(root: Root) -> String {
    if root.gap == 0.0 {
        return "1".into();
    }
    let nines = libm::floor(-libm::log10(root.gap.abs())).max(0.0) as usize;
    match nines {
        0..9 => format!("{:.*}", nines + 6, root.radius()),
        _ => format!("1 {} {}", if root.gap > 0.0 { '−' } else { '+' }, significant(root.gap.abs(), 6)),
    }
}

fn frequency_text(root: Root, sample_rate: Option<f64>) -> String {
    let frequency = root.angle / PI;
    let Some(hertz) = sample_rate.map(|rate| frequency * rate / 2.0) else { return significant(frequency, 7) };
    let unit = FrequencyUnit::suiting(hertz);
    format!("{} {}", significant(hertz / unit.hertz, 7), unit.name)
}

pub(super) fn root_table(built: &Factored, written: Option<&Factored>, sample_rate: Option<f64>) -> String {
    let heads: &[&str] = match written {
        Some(_) => {
            &["root", "times", "radius as built", "frequency as built", "radius as written", "frequency as written"]
        }
        None => &["root", "times", "radius", "frequency"],
    };
    let figures = |root: Option<Root>| match root {
        Some(root) => [radius_text(root), frequency_text(root, sample_rate)],
        None => Default::default(),
    };
    let mut rows: Vec<Vec<String>> = Vec::new();
    for kind in Kind::BOTH {
        for roots in matched(kind.of(built), written.map_or(&[], |written| kind.of(written))) {
            let name = kind.name(roots.iter().flatten().any(|root| !root.is_real()));
            rows.push([name.into()].into_iter().chain(roots.into_iter().flat_map(figures)).collect());
        }
    }
    let with_count = |(mut row, count): (Vec<String>, usize)| {
        row.insert(1, count.to_string());
        row.truncate(heads.len());
        row
    };
    table(heads, tallied(rows, Vec::eq).into_iter().map(with_count))
}
